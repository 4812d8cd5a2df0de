import io
import pickle

import numpy as np
import pytest
from qiskit import QuantumCircuit, qpy, transpile
from qiskit.quantum_info import Operator, Statevector
from qiskit.transpiler.passes import HLSConfig
from qiskit.transpiler.passes.synthesis.plugin import high_level_synthesis_plugin_names
from qiskit_aer import AerSimulator
from scipy import sparse

from quam_qiskit.errors import InputError
from quam_qiskit.synthesis import state_gate
from quam_qiskit.synthesis.driver import synthesize
from quam_qiskit.synthesis.state_gate import SparseStateGate
from tests.synthesis.helpers import count_cx, random_patterns

STATE = {"001": 1, "110": -2, "111": 2}
VECTOR = np.array([0, 1, 0, 0, 0, 0, -2, 2]) / 3


def holding(*gates):
    circuit = QuantumCircuit(max(gate.num_qubits for gate in gates))
    for gate in gates:
        circuit.append(gate, range(gate.num_qubits))
    return circuit


def flattened(circuit, **options):
    return transpile(circuit, basis_gates=["u", "cx"], optimization_level=0, **options)


@pytest.fixture
def efforts_compiled(monkeypatch):
    efforts = []

    def spy(request):
        efforts.append(request.effort)
        return synthesize(request)

    monkeypatch.setattr(state_gate, "synthesize", spy)
    return efforts


def test_a_mapping_and_two_lists_make_the_same_gate():
    gate = SparseStateGate(STATE)
    assert gate == SparseStateGate(["111", "110", "001"], [4, -4, 2])
    assert gate != SparseStateGate(list(STATE))
    assert gate != gate.inverse()
    assert gate != SparseStateGate(STATE, fidelity=0.9)
    assert gate == gate.inverse().inverse()
    assert np.allclose(Statevector(gate), VECTOR)


@pytest.mark.parametrize("annotated", [False, True])
def test_the_inverse_undoes_the_gate_on_every_input(annotated):
    gate = SparseStateGate(STATE)
    assert np.allclose(Operator(flattened(holding(gate, gate.inverse(annotated)))), np.eye(8))


@pytest.mark.parametrize("annotated", [False, True])
def test_the_controlled_gate_keeps_the_phase(annotated):
    circuit = QuantumCircuit(4)
    circuit.h(3)
    circuit.append(SparseStateGate(STATE).control(annotated=annotated), [3, 0, 1, 2])
    assert np.allclose(Statevector(flattened(circuit)), np.r_[np.eye(8)[0], VECTOR] / np.sqrt(2))


@pytest.mark.parametrize("seed", range(12))
def test_control_from_zero_gives_the_same_state_with_few_more_gates(seed):
    rng, active = np.random.default_rng(seed), seed % 2
    patterns = random_patterns(6, 2 + 2 * seed, seed)
    amplitudes = rng.normal(size=len(patterns)) + 1j * (seed % 3) * rng.normal(size=len(patterns))
    gate = SparseStateGate(patterns, amplitudes, effort="fast", fidelity=1 - 0.1 * (seed % 4 == 3))
    controlled, undoing = (
        each.control(ctrl_state=active, from_zero=True) for each in (gate, gate.inverse())
    )
    start = Statevector.from_label("000000+")
    wanted = np.zeros((64, 2), complex)
    wanted[:, active], wanted[0, 1 - active] = Statevector(gate).data, 1
    assert np.allclose(start.evolve(controlled), wanted.ravel() / np.sqrt(2), rtol=0, atol=1e-9)
    assert np.allclose(start.evolve(controlled).evolve(undoing), start)
    assert count_cx(controlled.definition) <= 2 * count_cx(gate.definition) + 6


def test_gates_survive_qpy():
    gate, other = SparseStateGate(STATE), SparseStateGate(["000", "011"])
    circuit = holding(gate, other.inverse(), other.control(), other)
    file = io.BytesIO()
    qpy.dump(circuit, file)
    (loaded,) = qpy.load(io.BytesIO(file.getvalue()))
    assert np.allclose(Statevector(flattened(loaded)), Statevector(circuit))


def test_a_plain_transpile_compiles_once_for_a_gate_and_its_inverse(efforts_compiled):
    gate = SparseStateGate(STATE, effort="fast")
    circuit = holding(gate, gate.inverse(), gate)
    assert not efforts_compiled
    assert np.allclose(Statevector(flattened(circuit)), VECTOR)
    assert efforts_compiled == ["fast"]


def test_the_installed_plugin_takes_an_effort(efforts_compiled):
    assert high_level_synthesis_plugin_names("sparse_state_dg") == ["default"]
    config = HLSConfig(sparse_state=[("default", {"effort": "best"})])
    circuit = flattened(holding(SparseStateGate(STATE)), hls_config=config)
    assert np.allclose(Statevector(circuit), VECTOR)
    assert efforts_compiled == ["best"]


def test_the_gate_runs_on_aer():
    circuit, backend = holding(SparseStateGate(STATE)), AerSimulator()
    circuit.measure_all()
    assert set(
        backend.run(transpile(circuit, backend), seed_simulator=1).result().get_counts()
    ) == set(STATE)


@pytest.mark.parametrize(
    "options", [{}, {"fidelity": 0.7}, {"fidelity": 0.7, "effort": "fast"}], ids=str
)
def test_a_complex_state_and_its_fidelity_survive_qpy_pickle_inverse_and_the_plugin(options):
    gate = SparseStateGate({"001": 1, "110": -2j, "111": 2 + 1j, "100": 0.3j}, **options)
    prepared = Statevector(gate).data
    wanted = np.array([0, 1, 0, 0, 0.3j, 0, -2j, 2 + 1j]) / np.sqrt(10.09)
    assert np.vdot(wanted, prepared) == pytest.approx(gate.fidelity**0.5)
    assert (gate.fidelity < 0.999) == bool(options)
    assert gate.inverse().fidelity == gate.fidelity

    file = io.BytesIO()
    qpy.dump([holding(gate), holding(gate, gate.inverse())], file)
    forward, both = qpy.load(io.BytesIO(file.getvalue()))
    for circuit in (forward, flattened(holding(gate)), pickle.loads(pickle.dumps(gate))):
        assert np.allclose(Statevector(circuit), prepared)
    assert np.allclose(Operator(flattened(both)), np.eye(8))


def test_a_gate_pickled_before_there_was_a_fidelity_is_exact():
    gate = SparseStateGate(STATE)
    del gate.target_fidelity
    loaded = pickle.loads(pickle.dumps(gate))
    assert loaded == SparseStateGate(STATE)
    assert loaded.fidelity == pytest.approx(1)


@pytest.mark.parametrize(
    "arguments",
    [
        [{1: 1, 6: -2, np.int64(7): 2}],
        [[1, 6, 7], [1, -2, 2]],
        [np.array(["001", "110", "111"]), np.array([1, -2, 2])],
        [Statevector(VECTOR)],
        [VECTOR + 1e-17],
        [[0, 1, 0, 0, 0, 0, -2, 2]],
        [VECTOR[:, None]],
        [sparse.csr_matrix(VECTOR)],
        [sparse.csc_array(VECTOR[:, None])],
        [sparse.coo_array(VECTOR)],
        [sparse.dok_array(VECTOR[None])],
        [sparse.coo_array(([1, -1, -1, 2], ([1, 6, 6, 7], [0] * 4)), shape=(8, 1))],
        [[[0, 0, 1], [1, 1, 0], [1, 1, 1]], [1, -2, 2]],
        [np.array([[0, 0, 1], [1, 1, 0], [1, 1, 1]], bool), [1, -2, 2]],
    ],
)
def test_every_form_of_a_state_gives_the_same_terms(arguments):
    gate = SparseStateGate(*arguments)
    assert gate.patterns == tuple(STATE)
    assert np.allclose(gate.amplitudes, [1 / 3, -2 / 3, 2 / 3])


def test_integers_take_any_width():
    assert SparseStateGate({1: 1, 2: 1}, num_qubits=4).patterns == ("0001", "0010")
    assert SparseStateGate({0: 1}).patterns == ("0",)
    assert SparseStateGate({0: 1, 2**80: 1j}, effort="fast").fidelity == pytest.approx(1)
    wide = SparseStateGate([1, 2**63, 2**64 - 1], [1, 1, 0.01], fidelity=0.99, effort="fast")
    assert wide.fidelity == pytest.approx(2 / 2.0001)


def test_a_fidelity_can_bring_a_state_within_the_limit():
    state = {index << 500: 1.0 if index < 2 else 1e-4 for index in range(1100)}
    with pytest.raises(InputError, match="too many to compile"):
        SparseStateGate(state)
    assert SparseStateGate(state, fidelity=0.99, effort="fast").fidelity > 0.9999


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ([STATE, [1, 2, 3]], {}, "given twice"),
        ([{"0": 1, "1": float("inf")}], {}, "Amplitude 2"),
        ([{"0": 1, 1: 1}], {}, "Pattern 2 is 1"),
        ([{0: 1, "1": 1}], {}, "all by numbers"),
        ([{-1: 1}], {}, "not a whole number"),
        ([[1, 1], [1, 2]], {}, "named twice"),
        ([{}], {}, "0 terms"),
        ([{9: 1}], {"num_qubits": 3}, "on 4 qubits, but 3"),
        ([STATE], {"num_qubits": 4}, "on 3 qubits, but 4"),
        ([{0: 1}], {"num_qubits": 5000}, "limit of 4,096"),
        ([[0.6, 0.8, 0]], {}, "3 entries"),
        ([np.zeros(4)], {}, "all zero"),
        ([[1, np.nan]], {}, "Entry 1 of the vector"),
        ([[[0, 1, 0, 0]]], {}, "may be a vector or rows"),
        ([[[0, 1], [2, 0]]], {}, "only 0 and 1"),
        ([[[0, 1], [1]]], {}, "differ in length"),
        ([sparse.eye_array(4)], {}, "one row or column"),
        ([Statevector([1, 0, 0])], {}, "not those of qubits"),
        ([None], {}, "Give a dict"),
        (["0101"], {}, "Give a dict"),
        ([STATE], {"fidelity": 99}, "at most 1"),
        ([STATE], {"fidelity": float("nan")}, "above 0"),
    ],
)
def test_bad_input_is_refused_when_the_gate_is_made(arguments, options, message):
    with pytest.raises(InputError, match=message):
        SparseStateGate(*arguments, **options)
