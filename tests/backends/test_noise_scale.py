import pickle

import pytest
from qiskit import QuantumCircuit
from qiskit.providers import QubitProperties
from qiskit.transpiler import InstructionProperties
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel
from qiskit_ibm_runtime.fake_provider import FakeManilaV2

from quam_qiskit import InputError, Runner, compile_task, inspect, recall
from quam_qiskit.backends.transpiling.transpiler import Transpiler
from tests.backends.reference import fits_shots, ghz, largest_gap

PATTERNS = ["0000", "0110", "1011", "1101"]


def worse_manila(factor):
    """The device with its calibration edited by hand."""
    backend = FakeManilaV2()
    target = backend.target
    for name, places in list(target.items()):
        for qubits, known in list(places.items()):
            if known is not None and known.error:
                worse = InstructionProperties(known.duration, known.error * factor)
                target.update_instruction_properties(name, qubits, worse)
    target.qubit_properties = [
        QubitProperties(each.t1 / factor, each.t2 / factor, each.frequency)
        for each in target.qubit_properties
    ]
    return backend


@pytest.mark.parametrize("factor", [0.5, 1.6])
def test_a_scaled_model_is_the_device_with_a_worse_calibration(factor):
    circuit = ghz(3)
    circuit.delay(20, 1, unit="us")
    circuit.measure_all()
    laid_out, edited = Runner("fake_manila").transpile(circuit), worse_manila(factor)
    scaled = Runner("fake_manila", noise_scale=factor, idle_noise=False).run(laid_out, exact=True)
    by_hand = Runner(edited, idle_noise=False).run(laid_out, exact=True)
    assert largest_gap(scaled.probabilities, by_hand.probabilities) < 1e-9
    assert scaled.circuit.estimated_success == pytest.approx(by_hand.circuit.estimated_success)
    aer = AerSimulator(noise_model=NoiseModel.from_backend(edited))
    counts = aer.run(laid_out, shots=20_000, seed_simulator=1).result().get_counts()
    assert fits_shots(
        {key: it / 20_000 for key, it in counts.items()}, scaled.probabilities, 20_000
    )


def test_scale_0_is_ideal_and_the_largest_leaves_coin_flips():
    ideal = Runner("fake_manila", noise_scale=0).run(ghz(3), exact=True)
    assert largest_gap(ideal.probabilities, {"000": 0.5, "111": 0.5}) < 1e-12
    assert ideal.circuit.estimated_success == 1
    coins = Runner("fake_manila", noise_scale=1000).run(ghz(3), exact=True)
    assert [*coins.probabilities.values()] == pytest.approx([1 / 8] * 8)


def test_trajectories_follow_the_scale():
    circuit = QuantumCircuit(16)
    circuit.x(range(16))
    run = Runner("fake_kingston", noise_scale=8).run(circuit, 4000, seed=1)
    assert run.circuit.estimated_success < 0.7
    assert run.probabilities["1" * 16] == pytest.approx(run.circuit.estimated_success, abs=0.03)


@pytest.mark.parametrize("scale", [-1, float("nan"), float("inf"), "1.6", 1e9])
def test_a_scale_that_is_no_factor_is_refused(scale):
    with pytest.raises(InputError, match="noise_scale must be"):
        Runner("fake_manila", noise_scale=scale)


def test_one_compiled_circuit_serves_every_scale(monkeypatch):
    def run(scale):
        return recall(PATTERNS, "01??", backend="fake_manila", iterations=1, exact=True, **scale)

    first = run({})
    monkeypatch.setattr(Transpiler, "transpile", lambda *_: pytest.fail("It compiled again."))
    worse, again = run({"noise_scale": 3}), run({})
    assert worse.success_probability < first.success_probability - 0.1
    assert (again.circuit, again.distribution) == (first.circuit, first.distribution)
    assert "at noise scale 3" in str(worse)
    assert "noise scale" not in str(first)


def test_every_way_in_takes_the_scale():
    runner = pickle.loads(pickle.dumps(Runner("fake_manila").with_options(noise_scale=2)))
    task = "recall", PATTERNS, "01??"
    costs = [
        inspect(*task, backend="fake_manila", noise_scale=2).circuit,
        inspect(*task, backend=runner.with_options(idle_noise=True), noise_scale=None).circuit,
        compile_task(*task[:2], ["01??"], backend=runner).costs[0],
        recall(*task[1:], backend=runner, shots=1).circuit,
    ]
    assert set(costs) == {costs[0]}
    assert costs[0].noise_scale == 2


def test_a_backend_whose_noise_cannot_be_scaled_says_so():
    (note,) = Runner("aer", noise_scale=2).run(ghz(2)).notes
    assert "noise scale is ignored" in note
    assert note in inspect(ghz(2), backend="aer", noise_scale=2).notes
    assert note in Runner("aer", noise_scale=2).estimate(ghz(2)).notes
    run = Runner(AerSimulator.from_backend(FakeManilaV2()), noise_scale=2).run(ghz(2))
    assert "changes only the plan" in run.notes[0]
    assert run.circuit.expected_success < run.circuit.estimated_success
