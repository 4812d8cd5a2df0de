import math

import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Duration, Parameter
from qiskit.circuit.classical import expr
from qiskit_aer import AerSimulator

from quam_qiskit import InputError, Runner
from quam_qiskit.device.snapshots import fake_target

DT = fake_target("fake_manila").dt
US = Duration.us


def waiting(length, **unit):
    circuit = QuantumCircuit(1, 1)
    circuit.x(0)
    circuit.delay(length(circuit) if callable(length) else length, 0, **unit)
    circuit.measure(0, 0)
    return circuit


def still_excited(run, seconds):
    target, (qubit,) = fake_target("fake_manila"), run.measured_qubits
    left, error = math.exp(-seconds / target.qubit_properties[qubit].t1), target["measure"][qubit,]
    return pytest.approx(left + error.error * (1 - 2 * left), abs=1e-3)


@pytest.mark.parametrize("idle_noise", [True, False])
@pytest.mark.parametrize(
    "length",
    [
        expr.lift(US(100)),
        expr.lift(Duration.ms(0.1)),
        expr.add(expr.mul(US(25), 2.0), Duration.dt(round(50e-6 / DT))),
        expr.sub(expr.div(Duration.s(1), 5000.0), Duration.ns(100_000)),
        expr.mul(US(50), expr.div(US(8), US(4))),
        lambda circuit: expr.add(circuit.add_stretch("fill"), US(100)),
    ],
)
def test_a_delay_that_is_an_expression_lasts_its_time(length, idle_noise):
    run = Runner("fake_manila", idle_noise=idle_noise).run(waiting(length), exact=True)
    assert run.probabilities["1"] == still_excited(run, 100e-6)
    assert 100e-6 < run.circuit.duration < 106e-6


@pytest.mark.parametrize("idle_noise", [True, False])
def test_a_delay_may_be_the_counter_of_a_loop(idle_noise):
    circuit = QuantumCircuit(1, 1)
    circuit.x(0)
    with circuit.for_loop([10, 90]) as counter:
        circuit.delay(counter, 0, unit="us")
    circuit.measure(0, 0)
    run = Runner("fake_manila", idle_noise=idle_noise).run(circuit, exact=True)
    assert run.probabilities["1"] == still_excited(run, 100e-6)
    assert 100e-6 < run.circuit.duration < 106e-6


@pytest.mark.parametrize("backend", ["aer", "sparse", AerSimulator()])
def test_an_ideal_simulator_takes_an_expression_in_a_conditional(backend):
    circuit = waiting(expr.lift(US(1)))
    with circuit.if_test((0, 1)):
        circuit.delay(expr.lift(US(100)), 0)
    assert Runner(backend).run(circuit, 5).counts == {"1": 5}


def test_a_delay_that_is_a_parameter_is_transpiled_and_has_no_duration_yet():
    runner, circuit = Runner("fake_manila"), waiting(Parameter("t"), unit="us")
    assert (runner.cost(circuit).duration, runner.cost(circuit).estimated_success) == (None, None)
    with pytest.raises(InputError, match="unbound parameter 't'"):
        runner.run(circuit)
    run = runner.run(runner.transpile(circuit).assign_parameters([40]), exact=True)
    assert run.probabilities["1"] == still_excited(run, 40e-6)


def test_a_time_that_the_model_cannot_know_is_refused():
    with pytest.raises(InputError, match="does not say how long dt is"):
        Runner("fake_london").run(waiting(1000))
    with pytest.raises(InputError, match="does not say how long dt is"):
        Runner("fake_london").run(waiting(expr.add(Duration.dt(1000), US(1))))
    with pytest.raises(InputError, match="cannot be worked out"):
        Runner("fake_manila").run(waiting(expr.div(US(1), 0.0)))
    circuit = QuantumCircuit(1)
    with circuit.box(duration=100, unit="us"):
        circuit.x(0)
    with pytest.raises(InputError, match=r"it has no box\. The backend auto has no such limit"):
        Runner("fake_manila").run(circuit)
    assert Runner("auto").run(circuit, 5).counts == {"1": 5}


@pytest.mark.parametrize(
    "runner", [Runner(), Runner("aer"), Runner(AerSimulator()), Runner("fake_fez", noise_scale=0)]
)
def test_a_box_runs_as_its_body(runner):
    circuit = QuantumCircuit(3, 3)
    with circuit.box():
        circuit.x(2)
        with circuit.box():
            circuit.measure(2, 1)
        with circuit.if_test((1, 1)), circuit.box():
            circuit.cx(2, 0)
    circuit.measure([0, 1], [2, 0])
    assert runner.run(circuit, 5).counts == {"110": 5}
    assert runner.cost(circuit).two_qubit_gates == 1


def test_a_delay_in_a_box_lasts_on_a_model():
    circuit = QuantumCircuit(1, 1)
    with circuit.box():
        circuit.x(0)
        circuit.delay(40, 0, unit="us")
    circuit.measure(0, 0)
    run = Runner("fake_manila").run(circuit, exact=True)
    assert run.probabilities["1"] == still_excited(run, 40e-6)
