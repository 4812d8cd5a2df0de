import json
import math

import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Delay, Measure, Parameter, Reset
from qiskit.circuit.library import CXGate, QFTGate, RZGate, SXGate, XGate
from qiskit.providers import QubitProperties
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import InstructionProperties, Target

from quam_qiskit import Memory, Runner, inspect, plot, recall, retrieve
from quam_qiskit.backends.simulators.noisy import NoisyEngine

MEMORY = Memory(["0001", "0110", "1011", "1100", "1110"])
GATE, T2 = 1e-7, 1e-4


def line(pair=0.0, single=0.0, readout=0.0, lifetime=None):
    """Three qubits in a line, with only the given noise. Only X on qubit 2 takes time."""
    lifetimes = [QubitProperties(lifetime, lifetime), QubitProperties(), QubitProperties()]
    target = Target(num_qubits=3, dt=1e-9, qubit_properties=lifetimes)
    couplers = [(0, 1), (1, 0), (1, 2), (2, 1)]
    target.add_instruction(CXGate(), {on: InstructionProperties(0, pair) for on in couplers})
    # A device without any error counts as not calibrated.
    errors = [(SXGate(), 1e-12), (RZGate(Parameter("a")), 0), (Measure(), readout), (Reset(), 0)]
    for gate, error in [*errors, (Delay(Parameter("t")), 0)]:
        target.add_instruction(gate, {(q,): InstructionProperties(0, error) for q in range(3)})
    flips = {(q,): InstructionProperties(GATE * (q == 2), single) for q in range(3)}
    target.add_instruction(XGate(), flips)
    runner = Runner(optimization_level=0)
    runner._engine = NoisyEngine("line", target)
    return runner


def bell_test():
    """Between making a Bell pair and undoing it, X, Y and Z on qubit 0 all show."""
    circuit = QuantumCircuit(3, 2, metadata={"layout": [0, 1, 2]})
    circuit.h(0)
    circuit.cx(0, 1)
    circuit.barrier()
    for _ in range(4):
        circuit.x([0, 2])
    circuit.barrier()
    circuit.cx(0, 1)
    circuit.h(0)
    circuit.measure([0, 1], [0, 1])
    return circuit


# A gate's error r is an average over states. Its depolarising channel applies some Pauli with
# chance r (d + 1) / d, each of the d^2 - 1 alike. Of the 15 after a CX, 3 leave the state as it is.
# Of the 8 X gates, the 4 on qubit 2 are never read.
@pytest.mark.parametrize(
    ("noise", "kind", "showing"),
    [
        ({"pair": 1e-3}, "two_qubit_gates", 5 / 4 * 12 / 15),
        ({"single": 1e-3}, "one_qubit_gates", 3 / 2 * 4 / 8),
        ({"readout": 1e-2}, "readout", 1),
        ({"lifetime": T2}, "idle", 1),
    ],
)
@pytest.mark.parametrize("scale", [1, 1.6])
def test_each_kind_of_noise_alone_loses_what_the_budget_says(noise, kind, showing, scale):
    runner = line(**noise).with_options(noise_scale=scale)
    budget = dict(inspect(bell_test(), backend=runner, optimization_level=0).error_budget)
    lost = 1 - runner.run(bell_test(), exact=True).probabilities["00"]
    assert lost > 1e-3
    assert lost == pytest.approx(showing * budget.pop(kind), rel=0.005)
    assert list(budget.values()) == pytest.approx([0, 0, 0], abs=1e-10)


@pytest.mark.parametrize(
    "options", [{}, {"noise_scale": 0}, {"noise_scale": 30}, {"idle_noise": False}]
)
def test_the_budget_multiplies_to_the_estimated_success(options):
    circuit = bell_test()
    circuit.reset(0)
    circuit.delay(3, 0, "us")
    with circuit.if_test((1, 1)):
        circuit.cx(0, 2)
    circuit.measure(0, 0)
    found = json.loads(json.dumps(inspect(circuit, backend="fake_boston", **options).to_dict()))
    budget = found["error_budget"]
    assert list(budget) == ["two_qubit_gates", "one_qubit_gates", "readout", "idle"]
    assert budget == found["rows"][0]["error_budget"]
    left = math.prod(1 - chance for chance in budget.values())
    assert left == pytest.approx(found["circuit"]["estimated_success"], rel=1e-12)
    assert (budget["idle"] == 0) == (0 in options.values())


def test_without_a_calibration_there_is_no_budget_but_a_picture():
    for backend in ("aer", GenericBackendV2(3, noise_info=False)):
        report = inspect(bell_test(), backend=backend)
        assert report.error_budget is None
        assert plot(report).axes[-1].get_xlabel() == "layers of gates"


def test_the_worst_places_are_those_that_lose_most():
    circuit = QuantumCircuit(3, metadata={"layout": [0, 1, 2]})
    circuit.cx([0, 1, 2, 1], [1, 2, 1, 2])
    circuit.x([0, 2, 2])
    report = inspect(circuit, backend=line(pair=0.1, single=0.2), optimization_level=0)
    (row,) = report.rows
    assert list(row.worst_couplers) == ["1-2", "0-1"]
    assert row.worst_couplers == pytest.approx({"1-2": 1 - 0.9**3, "0-1": 0.1})
    assert row.worst_qubits == pytest.approx({"2": 1 - 0.8**2, "0": 0.2})
    assert "1-2 (27.1%), 0-1 (10.0%)" in str(report)


def test_routing_is_counted_apart_from_what_optimising_saves():
    circuit = QuantumCircuit(3)
    for pair in [(0, 1), (1, 2), (0, 2), (0, 2), (0, 2), (0, 2), (0, 2)]:
        circuit.cz(*pair)
    for subject, needed in ((circuit, 3), (QFTGate(4), 2 * math.comb(4, 2))):
        (row,) = inspect(subject, backend="fake_manila").rows
        assert 0 < row.routing_gates == row.circuit.two_qubit_gates - needed


def test_a_stage_has_its_own_gates_and_the_waits_while_it_runs():
    circuit = QuantumCircuit(3, 1)
    circuit.cx(0, 1)
    circuit.cx([1, 1], [2, 2])
    circuit.x([2, 2, 2])
    circuit.cx(2, 1)
    circuit.cx(1, 0)
    circuit.measure(0, 0)
    circuit.metadata = {"layout": [0, 1, 2], "stages": [["a", 0, 1], ["b", 1, 7], ["a", 7, 8]]}
    backend = line(pair=0.01, readout=0.02, lifetime=T2)
    stages = inspect(circuit, backend=backend, optimization_level=0).rows[0].transpiled_stages
    gate, reading = -math.log(0.99), -math.log(0.98)
    losses = [2 * gate, 3 * gate - math.log((1 + 3 * math.exp(-3 * GATE / T2)) / 4), reading]
    assert {name: (it.gates, it.two_qubit_gates) for name, it in stages.items()} == {
        "a": (2, 2),
        "b": (6, 3),
        "measurement": (0, 0),
    }
    assert [it.duration for it in stages.values()] == pytest.approx([0, 3 * GATE, 0])
    shares = [loss / sum(losses) for loss in losses]
    assert [it.loss_share for it in stages.values()] == pytest.approx(shares)


@pytest.mark.parametrize(
    ("task", "query", "backend"), [(recall, "10??", "fake_miami"), (retrieve, "1010", "fake_perth")]
)
def test_a_tasks_stages_add_up_to_the_circuit_that_runs(task, query, backend):
    report = inspect(task.__name__, MEMORY, query, backend=backend)
    (row,), dry = report.rows, task(MEMORY, query, backend=backend, dry_run=True).estimate
    assert (row.circuit, row.qpu_seconds) == (dry.largest, dry.qpu_seconds)
    stages, names = row.transpiled_stages.values(), row.quantum_circuit.count_ops()
    assert list(row.transpiled_stages) == [*row.stages, "measurement"]
    assert sum(it.gates for it in stages) == sum(names.values()) - names["measure"]
    assert sum(it.two_qubit_gates for it in stages) == row.circuit.two_qubit_gates
    assert sum(it.duration for it in stages) == pytest.approx(row.circuit.duration)
    assert sum(it.loss_share for it in stages) == pytest.approx(1)
    assert row.routing_gates == 0
    timeline = plot(report).axes[-1]
    assert len(timeline.get_yticks()) == row.circuit.qubits
    assert timeline.get_xlim()[1] == pytest.approx(1e6 * row.circuit.duration)


def test_routed_stages_are_absent_with_the_reason():
    backend = GenericBackendV2(5, coupling_map=[[q, q + 1] for q in range(4)], seed=1)
    circuit = QuantumCircuit(3, metadata={"stages": [["a", 0, 2], ["b", 2, 3]]})
    circuit.cx([0, 1, 2], [1, 2, 0])
    report = inspect(circuit, backend=backend, optimization_level=1)
    assert report.rows[0].transpiled_stages is None
    assert "routing has mixed" in str(report)
    assert len(plot(report).axes[0].texts) == report.circuit.qubits


def test_all_devices_come_best_first_without_those_that_cannot_run_it():
    circuit = QuantumCircuit(1, 1)
    circuit.measure(0, 0)
    report = inspect(circuit, backend="all", optimization_level=1)
    successes = [row.circuit.estimated_success for row in report.rows]
    assert successes == sorted(successes, reverse=True)
    seconds = {row.backend: row.qpu_seconds for row in report.rows}
    assert seconds["fake_boston"] == pytest.approx(2 + 1024 * 250e-6, abs=0.01)
    assert seconds["fake_miami"] == pytest.approx(2 + 1024 * 4e-3, abs=0.01)
    labels = [axes.get_xlabel().strip() for axes in plot(report).axes]
    assert labels == ["two-qubit gates", "depth", "error-free shots"]
    report = inspect(QuantumCircuit(121), backend="all", optimization_level=0)
    assert {*seconds} - {row.backend for row in report.rows} == {"fake_berlin", "fake_miami"}
    assert report.notes[0].startswith("Left out circuit on fake_berlin")
