import json

import numpy as np
import pytest
from qiskit import qasm3
from qiskit.quantum_info import Statevector

from quam_qiskit import InputError, inspect, run_experiment
from quam_qiskit.cli.main import run_command
from quam_qiskit.tasks.state.options import StateOptions
from quam_qiskit.tasks.state.reading import read_state_file

DETERMINANTS = "1100 0.98\n0011 -0.17\n1001 0.07\n0110 -0.07\n"
COMPLEX = {"01": 0.6, "10": -0.48 + 0.64j}


def saved(folder, content, name="state.txt"):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder / name


def test_the_command_reports_and_writes_the_circuit(tmp_path, capsys):
    path, output = saved(tmp_path, DETERMINANTS), tmp_path / "state.qasm"
    wanted = np.zeros(16)
    wanted[[0b1100, 0b0011, 0b1001, 0b0110]] = 0.98, -0.17, 0.07, -0.07
    wanted /= np.linalg.norm(wanted)
    for fidelity, gates, reached in (("1", 3, 1), ("0.95", 0, 0.98**2 / 0.9991)):
        arguments = [str(path), "--fidelity", fidelity, "--output", str(output), "--json"]
        assert run_command(["inspect", "state", *arguments]) == 0
        report = json.loads(capsys.readouterr().out)
        assert report["circuit"]["two_qubit_gates"] == gates
        assert report["fidelity"] == pytest.approx(reached)
        assert np.vdot(wanted, Statevector(qasm3.load(output))) == pytest.approx(reached**0.5)
        assert "4 terms on 4 qubits: normalised" in report["notes"][0]


@pytest.mark.parametrize("state", [COMPLEX, {"011": 1, "100": -2, "111": 1}])
def test_a_state_in_python_goes_to_a_device(state):
    (row,) = inspect("state", state, backend="fake_manila", effort="fast").rows
    assert row.fidelity == pytest.approx(1)
    assert 0.9 < row.circuit.estimated_success < 1


def test_an_experiment_sweeps_the_fidelity(tmp_path):
    saved(tmp_path, DETERMINANTS)
    text = 'task="inspect"\nsubject="state"\nstate="state.txt"\nfidelity=[1, 0.9]\nworkers=1'
    rows = run_experiment(saved(tmp_path, text, "sweep.toml")).to_dict()["points"]
    assert [row["result"]["circuit"]["two_qubit_gates"] for row in rows] == [3, 0]


@pytest.mark.parametrize(
    "content",
    [
        "01 0.6\n10 -0.48+0.64j",
        "# CI vector\r\ndeterminant,amplitude\r\n01,0.6\r\n\r\n10,(-0.48+0.64j)\r\n",
        "0.6 |01>\n-0.48+0.64j |10>",
        '01,"0,6",0\n10,"-0,48","0,64"',
        "bits;re;im\n01;0,6;0\n10;-0,48;0,64",
        "|01>\t6.0D-01\n|10>\t\u22120.48 + 0.64i\n".encode("utf-16"),
        '{"01": 0.6, "10": [-0.48, 0.64]}',
        '{"name": "x", "state": {"01": "0.6", "10": {"imag": 0.64, "real": -0.48}}}',
        '[["01", 0.6], ["10", -0.48, 0.64]]',
        '[{"bits": "01", "amplitude": 0.6}, {"bits": "10", "amplitude": "-0.48+0.64j"}]',
    ],
)
def test_spellings_of_one_state(content, tmp_path):
    assert read_state_file(saved(tmp_path, content), StateOptions())[0] == COMPLEX


@pytest.mark.parametrize(
    "content",
    [
        "alpha beta coeff\n01 10 0.8\n11 00 -0.6",
        "coeff,beta_string,alpha_string\n0.8,10,01\n-0.6,00,11",
        ",alpha,beta,imag,real\n0,01,10,0,0.8\n1,11,00,0,-0.6",
        ",det,coef\n0,1001,0.8\n1,0011,-0.6",
        '"","det","coef"\n"7","1001",0.8\n"3","0011",-0.6',
        "Unnamed: 0,coef,det\n0,0.8,1001\n1,-0.6,0011",
        "    det  coef\n0  1001   0.8\n1  0011  -0.6",
        "index;bits;re;im\n1;1001;0,8;0\n2;0011;-0,6;0",
        '[{"alpha": "01", "beta": "10", "c": 0.8}, {"c": -0.6, "beta": "00", "alpha": "11"}]',
        '[{"index": 0, "det": "1001", "c": 0.8}, {"index": 1, "det": "0011", "c": -0.6}]',
    ],
)
def test_headings_say_which_columns_are_the_basis_state(content, tmp_path):
    circuit = inspect("state", saved(tmp_path, content)).rows[0].quantum_circuit
    assert Statevector(circuit).to_dict(9) == pytest.approx({"1001": 0.8, "0011": -0.6})


@pytest.mark.parametrize(
    ("content", "options", "state"),
    [
        ("00 1 0\n11 0 1", {}, {"00": 1, "11": 1j}),
        ("bits real imag\n00 10 0.5\n11 11 0", {}, {"00": 10 + 0.5j, "11": 11}),
        ("index,re,im\n0,1,0.5\n3,0,1", {"indices": True}, {0: 1 + 0.5j, 3: 1j}),
        (",det,coef\n0,3,0.8\n1,12,-0.6", {"indices": True}, {3: 0.8, 12: -0.6}),
        ("20 0.8\n22 -0.6", {"indices": True}, {20: 0.8, 22: -0.6}),
    ],
)
def test_whole_numbers_that_are_no_bits(content, options, state, tmp_path):
    assert read_state_file(saved(tmp_path, content), StateOptions(**options))[0] == state


def test_too_many_qubits_are_quoted_as_they_were_given(tmp_path):
    with pytest.raises(InputError, match=r"2,?000,?000,?000"):
        inspect("state", saved(tmp_path, DETERMINANTS), qubits=2_000_000_000)


def test_vectors_numbers_and_lost_zeros(tmp_path):
    np.save(tmp_path / "v.npy", [0, 0.6, -0.48 + 0.64j, 0])
    for path, options in [
        (tmp_path / "v.npy", {}),
        (saved(tmp_path, '[0, 0.6, "-0.48+0.64j", 0]', "v.json"), {}),
        (saved(tmp_path, "1 0.6\n2 -0.48+0.64j", "numbers.txt"), {"indices": True}),
        (saved(tmp_path, "1 0.6\n10 -0.48+0.64j", "short.txt"), {"qubits": 2}),
    ]:
        circuit = inspect("state", path, **options).rows[0].quantum_circuit
        assert np.allclose(Statevector(circuit), [0, 0.6, -0.48 + 0.64j, 0])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "holds no basis states"),
        ("01\n10", "line 1: .*inspect storage"),
        ("01 0.6\n10 0.8 0", "line 2: expected"),
        ("01 0.6\n01 0.8", "line 2: .* comes twice"),
        ("1100 0.6\n11 0.8", "line 2: .*--qubits"),
        ("2200 0.6\n2020 0.8", "line 1: .*--indices"),
        ("l100 0.6\n0011 0.8", "line 1: .* not a bit string"),
        ("01 0.6\n10 nan", "line 2: .* not an amplitude"),
        ("01 0.6\n10 (0.8)", "line 2: .* not an amplitude"),
        ("bits size phase\n01 0.6 1.2", "headed 'phase'"),
        ("01 0\n10 0", "state.txt: .*all zero"),
        ("[[0.6, 0], [0, 0.8]]", "entry 1: expected a bit string"),
        ('{"01": true}', "not an amplitude"),
        ("01 01 0.8\n10 10 -0.6", "real part of an amplitude, or bits.*alpha beta"),
        ("CI vector\n10 11 0.8\n11 10 -0.6", "real part of an amplitude, or bits"),
        ("0,0011,0.8\n1,1100,-0.6", "real part of an amplitude, or bits.*index bits"),
        ("0 1 0.8\n1 0 -0.6", "real part of an amplitude, or bits"),
        ('[["01", "01", 0.8], ["10", "10", -0.6]]', "real part of an amplitude, or bits"),
        ("0,0011\n1,1100", "line 1: .* not an amplitude"),
        ("det coef energy\n01 0.6 -1.1\n10 0.8 -0.3", "headed 'energy'"),
        ("state size theta\n01 0.6 0\n10 0.8 3.14", "headed 'theta'"),
        ("det value sigma\n01 0.6 0.01\n10 0.8 0.02", "headed 'sigma'"),
        ("alpha beta c\n1 10 0.8\n10 1 0.6", "of one length"),
        ("2 2 1 1\n0.8 20\n-0.6 02", "occupations of orbitals.*spin orbital.*--indices"),
        ("2ud0 0.8\n2du0 -0.6", "occupations of orbitals"),
    ],
)
def test_a_file_that_cannot_be_read_is_refused_with_the_place(content, message, tmp_path):
    with pytest.raises(InputError, match=message):
        inspect("state", saved(tmp_path, content))
