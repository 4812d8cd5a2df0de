import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit.library import XGate
from qiskit.quantum_info import Kraus, SuperOp
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, ReadoutError, depolarizing_error, pauli_error, reset_error
from qiskit_aer.primitives import SamplerV2
from qiskit_ibm_runtime.fake_provider import FakeManilaV2

from quam_qiskit import InputError, Runner, inspect, recall, retrieve
from tests.backends.reference import fits_shots, ghz

PATTERNS = ["0000", "0110", "1011", "1101"]
LINE = [[one, other] for one in range(3) for other in range(3) if abs(one - other) == 1]


def model_with(gates, error):
    model = NoiseModel()
    model.add_all_qubit_quantum_error(error, gates)
    return model


@pytest.mark.parametrize("gate", ["cx", "cz", "ecr", "rzz"])
@pytest.mark.parametrize(
    "make",
    [
        lambda model: AerSimulator(noise_model=model),
        lambda model: AerSimulator(noise_model=model, coupling_map=LINE),
        lambda model: SamplerV2(seed=1, options={"backend_options": {"noise_model": model}}),
        lambda model: SamplerV2(seed=1, options={"run_options": {"noise_model": model}}),
    ],
)
def test_a_bell_pair_meets_the_error_of_any_entangling_gate(gate, make):
    run = Runner(make(model_with(gate, depolarizing_error(0.4, 2)))).run(ghz(2), 4000, seed=1)
    assert fits_shots(run.probabilities, {"00": 0.4, "01": 0.1, "10": 0.1, "11": 0.4}, 4000)
    assert run.noisy
    assert run.circuit.expected_success == pytest.approx(1 - 0.4 * 15 / 16)
    assert not any(" met " in note for note in run.notes)


@pytest.mark.parametrize("gates", ["u3", "u", "r", ["u1", "u2", "u3"], ["sx", "x"]])
def test_recall_meets_the_errors_of_one_qubit_gates(gates):
    backend = AerSimulator(noise_model=model_with(gates, depolarizing_error(0.3, 1)))
    result = recall(PATTERNS, "01??", backend=backend, iterations=1, seed=1)
    assert result.success_probability < 0.35
    assert not any(" met " in note for note in result.notes)


def test_a_labelled_gate_meets_its_error_and_a_task_says_that_it_has_none():
    model = model_with([XGate(label="shaky")], pauli_error([("X", 1)]))
    model.add_all_qubit_quantum_error(depolarizing_error(1e-9, 1), "u3")
    backend, circuit = AerSimulator(noise_model=model), QuantumCircuit(2)
    circuit.append(XGate(label="shaky"), [0])
    circuit.y(1)
    run = Runner(backend).run(circuit, 20, seed=1)
    assert (run.counts, run.notes) == ({"10": 20}, ())
    for options in ({}, {"dry_run": True}):
        notes = recall(PATTERNS, "01??", backend=backend, **options).notes
        assert "No gate met the noise model's errors on shaky." in notes


def test_gates_on_qubits_without_errors_are_counted():
    circuit = ghz(3)
    circuit.cx(0, 2)
    by_qubit = AerSimulator(noise_model=NoiseModel.from_backend(FakeManilaV2()))
    (note,) = Runner(by_qubit).run(circuit).notes
    assert note.startswith("1 of 3 cx gates met no noise")
    assert Runner(AerSimulator.from_backend(FakeManilaV2())).run(circuit).notes == ()


def test_a_model_that_is_set_later_counts_with_its_readout():
    runner, model = Runner(backend := AerSimulator()), NoiseModel()
    model.add_all_qubit_readout_error(ReadoutError([[0.9, 0.1], [0.3, 0.7]]))
    backend.set_options(noise_model=model)
    run = runner.run(ghz(2))
    assert (run.noisy, run.notes) == (True, ())
    assert run.circuit.estimated_success == pytest.approx(0.8**2)


def test_tasks_plan_for_the_users_noise():
    mild, harsh = (
        AerSimulator(noise_model=model_with("cz", depolarizing_error(error, 2)))
        for error in (1e-3, 0.9)
    )
    assert [recall(PATTERNS, "01??", backend=it).iterations for it in (mild, harsh)] == [1, 0]
    wide = np.random.default_rng(0).integers(2, size=(4, 40))
    result = retrieve(wide, wide[2], backend=mild, shots=500, seed=1)
    assert (result.compact, result.pattern) == (True, "".join(map(str, wide[2])))


EXCITING = Kraus([np.diag([0, 1]), np.eye(2, k=-1)])


@pytest.mark.parametrize("channel", [EXCITING, SuperOp(EXCITING), reset_error(0, 1)])
@pytest.mark.parametrize("model", [None, model_with("cz", depolarizing_error(1e-9, 2))])
def test_a_channel_runs_on_aer(channel, model):
    inner, circuit = QuantumCircuit(1), QuantumCircuit(2)
    inner.append(channel, [0])
    circuit.append(inner.to_instruction(), [0])
    circuit.cx(0, 1)
    circuit.append(channel, [0])
    circuit.x(0)
    runner = Runner(AerSimulator(noise_model=model))
    assert runner.run(circuit, 10, seed=1).counts == {"10": 10}
    assert inspect(circuit, backend=runner).circuit.two_qubit_gates == 1
    assert runner.transpile(circuit).size() == 4


@pytest.mark.parametrize("backend", ["auto", "aer", "sparse", "fake_manila"])
@pytest.mark.parametrize("channel", [EXCITING, pauli_error([("X", 0.5), ("I", 0.5)])])
def test_other_backends_refuse_a_channel_by_name(backend, channel):
    circuit = QuantumCircuit(1)
    circuit.append(channel, [0])
    with pytest.raises(InputError, match=r"kraus|quantum_channel"):
        Runner(backend).run(circuit)


def test_aer_sets_and_saves_states():
    circuit = QuantumCircuit(2)
    circuit.set_statevector([0, 0, 1, 0])
    circuit.save_statevector()
    run = Runner(AerSimulator()).run(circuit, 10)
    assert (run.counts, run.circuit.two_qubit_gates) == ({"10": 10}, 0)
