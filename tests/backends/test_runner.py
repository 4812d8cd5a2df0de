import numpy as np
import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, transpile
from qiskit.circuit import Clbit, Gate, Parameter
from qiskit.circuit.classical import expr
from qiskit.circuit.library import DiagonalGate, StatePreparation
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import Statevector, random_statevector
from qiskit_aer import AerSimulator

from quam_qiskit import InputError, Runner, job_result
from tests.backends.reference import (
    branch_by_branch,
    fits_shots,
    ghz,
    largest_gap,
    measuring_circuit,
)


@pytest.mark.parametrize("seed", range(25))
def test_one_pass_on_aer_equals_following_every_branch(seed):
    circuit = measuring_circuit(seed)
    expected = branch_by_branch(circuit)
    assert largest_gap(Runner("aer").run(circuit, exact=True).probabilities, expected) < 1e-12
    kept = {key: share for key, share in expected.items() if key.startswith("00 ")}
    result = Runner("aer").run(circuit, exact=True, postselect="keep")
    assert largest_gap(result.probabilities, kept) < 1e-12
    assert (result.counts, result.shots, result.seed) == (None, None, None)


def reused_control(width, rounds):
    pattern, control = ClassicalRegister(width, "pattern"), ClassicalRegister(rounds, "control")
    circuit = QuantumCircuit(QuantumRegister(width + 1), pattern, control)
    circuit.h(range(width))
    for turn in range(rounds):
        circuit.reset(width)
        circuit.cry(0.6 / (turn + 1), range(width), width)
        circuit.measure(width, control[turn])
    circuit.measure(range(width), pattern)
    return circuit


@pytest.mark.parametrize("backend", ["aer", "sparse", "auto"])
def test_postselection_agrees_with_plain_aer_shots(backend):
    circuit, shots = reused_control(3, 4), 8000
    plain = AerSimulator(seed_simulator=1).run(circuit, shots=shots).result().get_counts()
    kept = {key: count / shots for key, count in plain.items() if key.startswith("0000")}
    result = Runner(backend).run(circuit, 100_000_000, seed=1, postselect="control")
    assert result.shots == 100_000_000 > sum(result.counts.values())
    assert fits_shots(result.probabilities, kept, shots)


def test_64_rounds_on_a_wide_state_give_the_closed_form():
    width, rounds = 13, 64
    result = Runner("aer").run(reused_control(width, rounds), exact=True, postselect="control")
    found = result.by_registers("pattern")
    for ones in (0, 1, 2, 3):
        expected = np.prod(np.cos(ones * 0.3 / np.arange(1, rounds + 1)) ** 2) / 2**width
        assert found[("1" * ones).zfill(width),] == pytest.approx(expected, rel=1e-9)


def test_a_projection_counts_even_when_no_other_reading_depends_on_it():
    flag, value = ClassicalRegister(1, "flag"), ClassicalRegister(1, "value")
    circuit = QuantumCircuit(QuantumRegister(2), flag, value)
    circuit.h(1)
    circuit.measure([1, 0], [0, 1])
    result = Runner("aer").run(circuit, exact=True, postselect="flag")
    assert result.probabilities == pytest.approx({"0 0": 0.5})


@pytest.mark.parametrize("backend", ["aer", "sparse"])
def test_nothing_may_be_kept(backend):
    circuit = QuantumCircuit(1, 1)
    circuit.x(0)
    circuit.measure(0, 0)
    result = Runner(backend).run(circuit, 50, postselect="c")
    assert (result.counts, result.shots, result.by_registers("c")) == ({}, 50, {})


def test_other_control_flow_runs_shot_by_shot_and_has_no_exact_form():
    circuit = QuantumCircuit(100, 3)
    circuit.h([7, 50])
    circuit.measure([7, 50], [0, 1])
    with circuit.if_test(expr.bit_xor(*circuit.clbits[:2])):
        circuit.x(99)
    circuit.measure(99, 2)
    assert set(Runner("aer").run(circuit, 200, seed=1).counts) == {"000", "101", "110", "011"}
    with pytest.raises(InputError, match=r"exact probabilities.*sparse"):
        Runner("aer").run(circuit, exact=True)
    assert Runner("auto").run(circuit, exact=True).probabilities["101"] == pytest.approx(0.25)


@pytest.mark.parametrize("seed", range(4))
def test_an_unmeasured_circuit_gives_its_statevector(seed):
    circuit = random_circuit(5, 4, max_operands=4, seed=seed)
    result = Runner("aer").run(circuit, exact=True)
    assert largest_gap(result.probabilities, Statevector(circuit).probabilities_dict()) < 1e-12
    assert circuit.num_clbits == 0


def test_an_inverted_state_preparation_does_not_crash_aer():
    preparation = StatePreparation(random_statevector(8, seed=1))
    circuit = QuantumCircuit(3)
    circuit.append(preparation, range(3))
    circuit.append(preparation.inverse(), range(3))
    for backend in ("aer", AerSimulator()):
        assert Runner(backend).run(circuit, 20).counts == {"000": 20}


def test_registers_are_read_jointly_whatever_the_order_of_the_bits():
    low, high = ClassicalRegister(2, "low"), ClassicalRegister(1, "high")
    circuit = QuantumCircuit(QuantumRegister(3), [high[0], Clbit(), *low], low, high)
    circuit.x([0, 2])
    circuit.measure([0, 1, 2], [low[1], high[0], circuit.clbits[1]])
    result = Runner().run(circuit, 5)
    assert result.counts == {"1 0 10": 5}
    assert result.by_registers("low", "absent", "high") == {("10", "", "0"): 1.0}


@pytest.mark.parametrize("backend", ["aer", "sparse", "fake_lagos"])
def test_seeds_are_drawn_reported_and_spread(backend):
    circuit, runner = QuantumCircuit(4), Runner(backend)
    circuit.h(range(4))
    first, second = runner.run([circuit, circuit])
    assert first.counts != second.counts
    assert runner.run(circuit, seed=first.seed).counts == first.counts
    assert runner.run(circuit).seed != first.seed


def test_neighbouring_seeds_do_not_share_shots():
    circuit = QuantumCircuit(4, 4)
    with circuit.for_loop(range(1)):
        circuit.h(range(4))
    circuit.measure(range(4), range(4))
    one, two = (Runner("aer").run(circuit, 500, seed=seed).counts for seed in (1, 2))
    assert sum(abs(one[key] - two[key]) for key in one) > 20


def test_auto_takes_the_simulator_that_suits_each_circuit():
    dense, imaged = QuantumCircuit(14), QuantumCircuit(14)
    dense.h(range(14))
    dense.cz(range(13), range(1, 14))
    imaged.append(DiagonalGate([1, -1] * 2**12), range(13))
    imaged.x(13)
    results = Runner().run([ghz(2), ghz(20), ghz(200), dense, imaged], 10)
    assert [result.backend for result in results] == ["aer", "sparse", "sparse", "aer", "aer"]


def test_too_much_memory_is_refused_with_a_backend_that_works(monkeypatch):
    with pytest.raises(InputError, match=r"aer needs .* of memory for 60 qubits.*sparse"):
        Runner("aer").run(ghz(60))
    monkeypatch.setattr("quam_qiskit.backends.simulators.aer.usable_memory", lambda: 2**20)
    with pytest.raises(InputError, match=r"2\.5 MiB of memory for 16 qubits, and 1\.0 MiB"):
        Runner("aer").run(ghz(16))
    assert Runner("auto").run(ghz(16)).backend == "sparse"


def test_auto_refuses_what_is_both_wide_and_dense():
    circuit = QuantumCircuit(50)
    circuit.h(range(50))
    circuit.cz(range(49), range(1, 50))
    with pytest.raises(InputError, match=r"No local simulator.*aer needs.*ibm:least-busy"):
        Runner().run(circuit)


def test_idle_qubits_cost_nothing():
    circuit = QuantumCircuit(200, 1)
    circuit.x(150)
    circuit.barrier()
    circuit.measure(150, 0)
    result = Runner("aer").run(circuit, 3)
    assert (result.counts, result.circuit.qubits) == ({"1": 3}, 1)


def test_a_transpiled_circuit_is_measured_through_its_layout():
    circuit = QuantumCircuit(3)
    circuit.x(0)
    circuit.cx(0, 2)
    laid_out = transpile(circuit, coupling_map=[[0, 1], [1, 2], [2, 3]], initial_layout=[3, 2, 0])
    assert Runner("aer").run(laid_out, 3).counts == {"101": 3}


def with_gate(gate):
    circuit = QuantumCircuit(1)
    circuit.append(gate, [0])
    return circuit


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: Runner("fake_bostn"), "Did you mean 'fake_boston'"),
        (lambda: Runner("AER"), "Did you mean 'aer'"),
        (lambda: Runner("ibm_least_busy"), "Did you mean 'ibm:least-busy'"),
        (lambda: Runner("ibm-fez"), "Did you mean 'ibm_fez'"),
        (lambda: Runner(""), "'quam-qiskit backends' lists them"),
        (lambda: Runner(3), "a name, a BackendV2 or a SamplerV2, not int"),
        (lambda: Runner(twirl=True), "Did you mean 'twirling'"),
        (lambda: Runner().run([]), "no circuits"),
        (lambda: Runner().run("bell"), "QuantumCircuit to run, not str"),
        (lambda: Runner().run(QuantumCircuit()), "no qubits"),
        (lambda: Runner().run(ghz(2), 0), "shots must be at least 1"),
        (lambda: Runner().run(ghz(2), seed=-1), "seed must be at least 0"),
        (lambda: Runner().run(ghz(2), postselect="mes"), "Did you mean 'meas'"),
        (lambda: Runner().run(with_gate(Gate("g", 1, [Parameter("t")]))), "unbound parameter 't'"),
        (lambda: Runner().run(with_gate(Gate("opaque", 1, []))), "standard gates.*opaque"),
        (lambda: Runner(dry_run=True).run(ghz(2)), "nothing runs"),
        (lambda: Runner("ibm_fez", wait=False).run(ghz(2)), "Runner.submit"),
        (lambda: Runner("ibm_fez").run(ghz(2), exact=True), "can only draw shots"),
    ],
)
def test_bad_input_gets_one_line(attempt, message):
    with pytest.raises(InputError, match=message) as raised:
        attempt()
    assert "\n" not in str(raised.value)


@pytest.mark.parametrize("backend", ["aer", "sparse", "fake_manila"])
@pytest.mark.parametrize("place", ["top", "nested", "conditional"])
def test_a_subcircuit_named_like_a_standard_gate_runs_as_defined(backend, place):
    own = QuantumCircuit(1, name="s")
    own.x(0)
    gate = own.to_gate()
    if place == "nested":
        outer = QuantumCircuit(1, name="outer")
        outer.append(gate, [0])
        gate = outer.to_instruction()
    circuit = QuantumCircuit(2, 1)
    if place == "conditional":
        circuit.measure(1, 0)
        with circuit.if_test((circuit.clbits[0], 0)):
            circuit.append(gate, [0])
    else:
        circuit.append(gate, [0])
    circuit.measure(0, 0)
    before = circuit.copy()
    assert Runner(backend).run(circuit, shots=100, seed=1).counts.get("1", 0) > 80
    assert circuit == before


def test_a_subcircuit_named_like_a_standard_gate_costs_what_it_holds():
    own = QuantumCircuit(2, name="swap")
    own.cx(0, 1)
    circuit = QuantumCircuit(2)
    circuit.append(own.to_gate(), [0, 1])
    assert Runner("aer").cost(circuit).two_qubit_gates == 1
    assert Runner("aer").transpile(circuit).count_ops() == {"cx": 1}


def test_a_save_instruction_is_refused_by_name():
    circuit = QuantumCircuit(1)
    circuit.save_statevector()
    with pytest.raises(InputError, match="has Aer's save_statevector"):
        Runner("aer").run(circuit)


@pytest.mark.parametrize("backend", ["sparse", "aer", "auto"])
@pytest.mark.parametrize(("leave", "outcome"), [("break_loop", "01"), ("continue_loop", "11")])
def test_a_loop_can_be_left_early(backend, leave, outcome):
    circuit = QuantumCircuit(2, 2)
    with circuit.for_loop(range(3)):
        circuit.x(0)
        circuit.measure(0, 0)
        with circuit.if_test((0, 1)):
            getattr(circuit, leave)()
        circuit.x(1)
    circuit.measure(1, 1)
    run = Runner(backend).run(circuit, 10, seed=1)
    assert (run.counts, run.circuit.two_qubit_gates) == ({outcome: 10}, 0)
    with pytest.raises(InputError, match=f"it has no {leave}"):
        Runner("fake_boston").run(circuit)


def test_shots_may_be_a_numpy_integer():
    assert job_result(Runner("aer").submit(ghz(2), np.int64(10))).runs[0].shots == 10
