from contextlib import nullcontext

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.random import random_circuit
from qiskit.transpiler import PassManager
from qiskit.transpiler.passes import ALAPScheduleAnalysis, PadDelay
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel
from qiskit_ibm_runtime.circuit import MidCircuitMeasure, MidCircuitReset
from qiskit_ibm_runtime.fake_provider import FakeBoston, FakeManilaV2

from quam_qiskit import InputError, Runner, inspect
from quam_qiskit.device.snapshots import fake_target
from tests.backends.reference import fits_shots, ghz, largest_gap, measuring_circuit


@pytest.fixture(scope="module")
def aer_model():
    return AerSimulator(noise_model=NoiseModel.from_backend(FakeManilaV2()))


def aers_probabilities(aer_model, circuit, qubits):
    saved = circuit.remove_final_measurements(inplace=False)
    saved.save_probabilities(qubits)
    expected = aer_model.run(saved, method="density_matrix").result().data()["probabilities"]
    misreading = np.eye(1)
    for qubit in qubits:
        error = fake_target("fake_manila")["measure"][qubit,].error
        misreading = np.kron([[1 - error, error], [error, 1 - error]], misreading)
    return {f"{index:04b}": share for index, share in enumerate(misreading @ expected)}


@pytest.mark.parametrize("seed", range(3))
def test_exact_probabilities_equal_those_of_aers_own_device_model(seed, aer_model):
    runner, circuit = Runner("fake_manila", idle_noise=False), random_circuit(4, 4, seed=seed)
    circuit.delay(32_000, 1)
    transpiled = runner.transpile(circuit)
    expected = aers_probabilities(aer_model, transpiled, transpiled.layout.final_index_layout())
    assert largest_gap(runner.run(transpiled, exact=True).probabilities, expected) < 1e-9


@pytest.mark.parametrize("seed", range(2))
def test_idle_qubits_decay_as_in_aer_with_the_delays_of_qiskits_schedule(seed, aer_model):
    target, circuit = fake_target("fake_manila"), random_circuit(4, 4, seed=seed)
    circuit.reset(0)
    circuit.cx(0, 1)
    circuit.delay(32_000, 1)
    circuit.measure_all()
    runner = Runner("fake_manila")
    transpiled = runner.transpile(circuit)
    scheduling = [ALAPScheduleAnalysis(target=target), PadDelay(target=target)]
    padded = PassManager(scheduling).run(transpiled)
    padded._layout = transpiled.layout
    expected = aers_probabilities(aer_model, padded, transpiled.layout.final_index_layout())
    found = runner.run(transpiled, exact=True).probabilities
    assert largest_gap(found, expected) < 1e-8
    # Aer's own channels are less exact than this, so ours are held to the same delays too.
    plain = runner.with_options(idle_noise=False)
    assert largest_gap(found, plain.run(padded, exact=True).probabilities) < 1e-12
    assert largest_gap(found, plain.run(transpiled, exact=True).probabilities) > 1e-3


@pytest.mark.parametrize("in_loop", [False, True])
def test_a_qubit_decays_while_another_is_measured(in_loop):
    target, circuit = fake_target("fake_manila"), QuantumCircuit(2, 2)
    circuit.x(0)
    circuit.barrier()
    with circuit.for_loop(range(10)) if in_loop else nullcontext():
        for _ in range(1 if in_loop else 10):
            circuit.measure(1, 1)
    circuit.barrier()
    circuit.measure(0, 0)
    laid_out = transpile(circuit, target=target, initial_layout=[0, 1], optimization_level=0)
    shares = Runner("fake_manila").run(laid_out, 2000, seed=1).probabilities
    excited = np.exp(-10 * target["measure"][1,].duration / target.qubit_properties[0].t1)
    error = target["measure"][0,].error
    assert excited < 0.8
    expected = excited * (1 - error) + (1 - excited) * error
    assert shares["01"] + shares["11"] == pytest.approx(expected, abs=0.04)


@pytest.mark.parametrize("seed", [1, 2])
def test_measuring_midway_agrees_with_aers_shots(seed, aer_model):
    runner, shots = Runner("fake_manila", idle_noise=False), 2500
    circuit = runner.transpile(measuring_circuit(seed, conditions=False))
    job = aer_model.run(circuit, shots=shots, seed_simulator=1, method="density_matrix")
    sampled = {key: count / shots for key, count in job.result().get_counts().items()}
    exact = runner.run(circuit, exact=True).probabilities
    assert fits_shots(sampled, exact, shots)
    kept = {key: share for key, share in exact.items() if key.startswith("00 ")}
    postselected = runner.run(circuit, exact=True, postselect="keep").probabilities
    assert largest_gap(postselected, kept) < 1e-12


def test_a_condition_sees_the_misread_bit():
    circuit = QuantumCircuit(2, 2)
    circuit.measure(0, 0)
    with circuit.if_test((0, 1)):
        circuit.x(1)
    circuit.measure(1, 1)
    runner, target = Runner("fake_manila"), fake_target("fake_manila")
    shares = runner.run(transpile(circuit, target=target, initial_layout=[2, 3]), 4000, seed=1)
    expected = target["measure"][2,].error * (1 - target["measure"][3,].error)
    assert expected > 0.05
    assert shares.probabilities["11"] == pytest.approx(expected, abs=0.02)
    with pytest.raises(InputError, match="control flow: draw shots"):
        runner.run(circuit, exact=True)


def test_a_large_device_is_simulated_on_the_qubits_in_use():
    result = Runner("fake_boston").run(ghz(5), exact=True)
    assert (result.backend, result.noisy, result.circuit.qubits) == ("fake_boston", True, 5)
    right = result.probabilities["00000"] + result.probabilities["11111"]
    assert result.circuit.estimated_success - 0.01 < right < 0.999


def ladders(qubits, count):
    circuit = QuantumCircuit(qubits)
    for _ in range(count):
        circuit.compose(ghz(qubits), inplace=True)
    return circuit


@pytest.mark.parametrize(
    ("circuit", "settings", "message"),
    [
        (ladders(30, 20), {"shots": 10**8}, r"would take at least .* hours.*backend auto"),
        (ladders(30, 200), {}, r"too long for 30 qubits and 5,800 gates.*backend auto"),
        (ghz(22), {"exact": True}, r"Exact simulation .* of memory.*Draw shots"),
        (ghz(157), {}, "it has 156 qubits, and 157 are needed.*auto"),
    ],
)
def test_what_cannot_be_simulated_is_refused_before_transpiling(
    circuit, settings, message, monkeypatch
):
    monkeypatch.delattr("quam_qiskit.backends.transpiling.transpiler.Transpiler.transpile")
    with pytest.raises(InputError, match=message):
        Runner("fake_boston").run(circuit, **settings)


def test_a_device_without_reset_says_so():
    runner = Runner("fake_miami")
    assert not runner.can_reuse_qubits
    assert Runner("fake_boston").can_reuse_qubits
    circuit = ghz(2)
    circuit.reset(0)
    with pytest.raises(InputError, match="fake_miami cannot run the circuit: it has no reset"):
        runner.run(circuit)


@pytest.mark.parametrize("way", ["density matrix", "trajectories", "control flow"])
def test_measure_2_and_reset_2_run_with_their_own_calibration(way):
    circuit = QuantumCircuit(16 if way == "trajectories" else 1, 2)
    circuit.x(range(circuit.num_qubits))
    circuit.append(MidCircuitMeasure(), [0], [0])
    circuit.append(MidCircuitReset(), [0])
    if way == "control flow":
        with circuit.if_test((0, 1)):
            circuit.z(0)
    circuit.measure(0, 1)
    target = FakeBoston().target
    errors = [[target[name][q,].error for name in ("measure_2", "measure")] for q in range(156)]
    qubit = max(range(156), key=lambda q: (errors[q][0] - errors[q][1]) * (errors[q][0] < 0.2))
    layout = [qubit, *(each for each in range(16) if each != qubit)][: circuit.num_qubits]
    laid_out = transpile(circuit, target=target, initial_layout=layout, optimization_level=0)
    shares = Runner("fake_boston").run(laid_out, 20_000, seed=1).probabilities
    misread = [shares.get(one, 0) + shares.get("10", 0) for one in ("00", "11")]
    assert errors[qubit][0] > errors[qubit][1] + 0.015
    assert misread == pytest.approx(errors[qubit], abs=0.005)


def test_measure_2_is_transpiled_only_for_a_device_that_has_it():
    circuit = QuantumCircuit(2, 2)
    circuit.x(0)
    circuit.append(MidCircuitMeasure(), [0], [0])
    circuit.cx(0, 1)
    circuit.measure(1, 1)
    for backend in ("fake_boston", FakeBoston()):
        assert Runner(backend).run(circuit, exact=True).probabilities["11"] > 0.97
    assert inspect(circuit, backend="fake_boston").circuit.two_qubit_gates == 1
    with pytest.raises(InputError, match="it has no measure_2"):
        Runner("fake_fez").run(circuit)
