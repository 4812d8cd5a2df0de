import pytest
from qiskit import QuantumCircuit

from quam_qiskit import InputError, Runner
from quam_qiskit.backends.jobs import estimate
from tests.backends.reference import ghz


def test_an_ideal_simulator_has_sizes_only():
    found = Runner("aer").estimate(ghz(80), 10)
    assert (found.largest.two_qubit_gates, found.qpu_seconds, found.refusal) == (79, None, None)


@pytest.mark.parametrize(
    ("device", "twirling", "shots", "count", "jobs"),
    [
        ("fake_boston", False, 4_000_000, 5, 3),
        ("fake_boston", False, 25_000_001, 1, 3),
        ("fake_boston", True, 10_000_000, 1, 1),
        ("fake_boston", True, 3_333_333, 3, 2),  # Twirling rounds up past the limit.
        ("fake_miami", False, 10_000_000, 1, 4),  # It rests 4 ms a shot: 11 hours in all.
    ],
)
def test_every_job_keeps_within_the_limits(device, twirling, shots, count, jobs):
    found = Runner(device, twirling=twirling).estimate([ghz(2)] * count, shots)
    assert len(found.parts) == jobs
    for part in found.parts:
        assert len(part.circuits) * found.suppression.executions(part.shots) <= 10_000_000
        assert part.seconds <= 3 * 3600
    for index in range(count):
        assert sum(part.shots for part in found.parts if index in part.circuits) == shots


def test_a_circuit_past_a_limit_of_the_service_is_refused(monkeypatch):
    monkeypatch.setattr(estimate, "MOST_INSTRUCTIONS_A_QUBIT", 60)
    with pytest.raises(InputError, match="it takes 60 instructions a qubit"):
        Runner("fake_manila").estimate(ghz(3))


def test_idle_decay_counts_against_the_signal():
    circuit = ghz(3)
    circuit.delay(5, range(3), unit="ms")
    found = Runner("fake_boston", twirling=False, idle_noise=False).estimate(circuit)
    assert found.signal == pytest.approx(found.largest.estimated_success / 4**3, rel=1e-3)
    assert Runner("fake_boston").estimate(circuit).largest.estimated_success < 4**-3


def test_twirling_is_on_by_default_only_where_it_costs_little():
    def chain(gates):
        circuit = QuantumCircuit(2)
        for _ in range(gates):
            circuit.cz(0, 1)
            circuit.barrier()
        return circuit

    runner = Runner("fake_boston", optimization_level=1)
    assert runner.estimate(chain(200)).suppression.gate_twirling
    long = chain(1200)
    plain, twirled = (runner.with_options(twirling=on).estimate(long) for on in (None, True))
    assert (plain.suppression.gate_twirling, twirled.suppression.gate_twirling) == (False, True)
    assert twirled.signal < 0.9 * plain.signal
