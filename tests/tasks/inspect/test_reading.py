import io
import math
from pathlib import Path

import pytest
from qiskit import QuantumCircuit, qasm2, qasm3, qpy
from qiskit.circuit import Parameter
from qiskit.circuit.library import CCXGate, QFTGate
from qiskit.quantum_info import Operator

from quam_qiskit import InputError, Memory, Runner, inspect
from quam_qiskit.cli.app import run_command

TWO = 'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[3];\n'
THREE = 'OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[3] q;\n'
DOUBLING = "gate g0 a { x a; }\n" + "".join(
    f"gate g{n + 1} a {{ g{n} a; g{n} a; }}\n" for n in range(60)
)


def sample():
    circuit = QuantumCircuit(3)
    circuit.sx(0)
    circuit.rzz(0.3, 0, 1)
    circuit.ecr(1, 2)
    circuit.cswap(2, 0, 1)
    return circuit


def as_qpy(circuits, **options):
    qpy.dump(circuits, file := io.BytesIO(), **options)
    return file.getvalue()


@pytest.fixture
def saved(tmp_path):
    def save(content, name="circuit"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


@pytest.mark.parametrize("dumps", [qasm2.dumps, qasm3.dumps])
@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: f'// Größe; include "x";\n/* qubit[9999999] a;\n*/\n{text}'.encode("cp1252"),
        lambda text: text.partition("\n")[2],
    ],
    ids=["windows", "utf-16", "comments", "no header"],
)
def test_openqasm_is_read_as_people_save_it(saved, dumps, change):
    (row,) = inspect(saved(change(dumps(sample())))).rows
    assert Operator(row.quantum_circuit).equiv(sample())


@pytest.mark.parametrize("version", [qpy.QPY_COMPATIBILITY_VERSION, qpy.QPY_VERSION])
def test_of_several_circuits_in_qpy_the_first_is_taken(saved, version):
    report = inspect(str(saved(as_qpy([sample(), QuantumCircuit(1)], version=version))))
    assert report.rows[0].quantum_circuit == sample()
    assert "holds 2 circuits" in report.notes[0]


@pytest.mark.parametrize("path", sorted(Path(__file__).parents[2].glob("released/*/*.qpy")))
def test_qpy_files_of_earlier_releases_are_read(path):
    with path.open("rb") as file:
        assert inspect(path).circuit == Runner().cost(qpy.load(file)[0])


@pytest.mark.parametrize("head", [TWO, THREE])
def test_includes_are_found_beside_the_file_and_its_own_gates_keep_their_meaning(saved, head):
    saved("// Not Qiskit's.\ngate rzz(t) a, b {\n cx a, b;\n}\n", "own.inc")
    (row,) = inspect(saved(f'{head}include "own.inc";\nrzz(1) q[0], q[1];')).rows
    assert row.circuit.two_qubit_gates == 1


def test_parameters_slices_and_control_flow_are_read(saved):
    body = """input float[64] theta; bit[3] c; let pair = q[0:1]; h q[{0, 2}];
        for int i in [1:4] { ctrl @ inv @ rz(theta / 2) pair[0], pair[1]; }
        c[0] = measure q[0]; if (c[0]) { cx q[1], q[2]; } else { delay[8dt] q[1]; }
        while (c == 1) { reset q[0]; c = measure q; } gphase(pi);"""
    (row,) = inspect(saved(THREE + body)).rows
    assert row.circuit.two_qubit_gates == 4 * 2 + 1
    assert [each.name for each in row.quantum_circuit.parameters] == ["theta"]


@pytest.mark.parametrize("kind", ["qpy", "qasm", "qasm2"])
def test_a_transpiled_file_stays_as_it_is_on_its_device_and_moves_to_another(tmp_path, kind):
    path = tmp_path / f"circuit.{kind.rstrip('2')}"
    memory = Memory(["001", "010", "111"])
    (row,) = inspect("recall", memory, "11?", backend="fake_brisbane", output=path).rows
    if kind == "qasm2":
        qasm2.dump(row.quantum_circuit, path)
    report = inspect(path, backend=["fake_brisbane", "fake_manila"])
    assert report.circuit == row.circuit
    assert [each.routing_gates is None for each in report.rows] == [True, False]
    assert report.notes == (
        "The circuit is transpiled already, and fits fake_brisbane as it stands.",
    )


def test_a_gate_is_a_subject_and_a_tasks_name_wins_over_a_file(saved, tmp_path, monkeypatch):
    assert inspect(CCXGate()).circuit.two_qubit_gates == 6
    assert inspect(QFTGate(4)).circuit.two_qubit_gates == 2 * math.comb(4, 2) + 3 * 2
    monkeypatch.chdir(tmp_path)
    saved(f"{TWO}cx q[0], q[1];", "storage")
    assert inspect(Path("storage")).circuit.two_qubit_gates == 1
    with pytest.raises(InputError, match="takes memory"):
        inspect("storage")


def test_a_users_own_metadata_is_not_taken_for_stages(saved):
    circuit = QuantumCircuit(1, metadata={"stages": 3})
    circuit.rx(Parameter("a"), 0)
    assert inspect(saved(as_qpy(circuit)), backend="fake_manila").rows[0].stages == {}


def with_bytes(at, new):
    content = as_qpy(sample(), version=16)
    return content[:at] + new + content[at + len(new) :]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (f"{TWO}cx q[0] q[1];", "line 4, column 1: "),
        (f"{TWO}\nfoo q[0];", "line 5, column 1: 'foo' is not defined"),
        (f"{THREE}cx q[0] q[1];", "line 4, column 9: 'q' was not expected"),
        (f"{THREE}h q[0]", "line 4, column 7: the end of the file"),
        (f"{THREE}h ` q;", "line 4, column 3: "),
        (f"{THREE}\nfoo q[0];", "line 5, column 1: gate 'foo' is not defined"),
        (f"{THREE}cx q[0], q[0];", "line 4: duplicate"),
        (f"{THREE}qubit[10 ** 9] r;", "line 4: this needs a plain number"),
        (f"{TWO}x q[{10**30}];", "line 4: this needs a plain number"),
        (f"{TWO}gate g(t) a {{ rx(1 / t) a; }} g(0) q[0];", "cannot divide by zero"),
        (as_qpy(sample()).replace(b"q\0\0\0\2", b"q\0\0\0\1"), "'ecr' has the wrong qubits"),
        (f'{TWO}include "gone.inc";', "gone.inc: no such file"),
        (f'{TWO}include "circuit";', "includes itself"),
        (f"{TWO}qreg r[1000000000];", "limit of 20,000 qubits"),
        (f"{THREE}bit[1000000000] r;", "limit of 20,000 qubits"),
        ("OPENQASM 3;\nU(0, 0, 0) $1000000000;", "limit of 20,000 qubits"),
        (f"{TWO}{DOUBLING}g60 q[0];", "limit of 1,000,000 operations"),
        (f"{THREE}box {{ x q; }} {DOUBLING}inv @ g60 q[0];", "limit of 1,000,000 operations"),
        (f"{TWO}qreg r[9999];{'h r;' * 200}", "limit of 1,000,000 operations"),
        (f"{THREE}for int i in [1:1000000000] {{ x q[0]; }}", "limit of 1,000,000 operations"),
        ("// Nothing.", "holds no circuit"),
        (bytes(range(256)), "Give OpenQASM or QPY"),
        (as_qpy(sample())[:150], "byte 150: the QPY file is damaged or cut short"),
        (with_bytes(6, b"\x63"), "version 99 of QPY"),
        (with_bytes(33, b"\x7f"), "byte 33: the circuit is past the limit"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) and "\n" not in value else "",
)
def test_a_bad_file_gets_one_line_with_its_place(saved, capfd, content, cause):
    assert run_command(["inspect", "circuit", str(saved(content))]) == 2
    out, error = capfd.readouterr()
    assert (out, error.count("\n")) == ("", 1)
    assert cause in error
