import pytest
from qiskit import QuantumCircuit

from quam_qiskit import InputError, Runner, job_status, recall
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


@pytest.mark.parametrize(
    ("device", "twirling", "count", "sub_jobs"),
    [
        ("fake_boston", False, 300, 1),
        ("fake_boston", False, 301, 2),
        ("fake_boston", True, 19, 3),  # 2,048 shots make 32 twirls, so there are 608 circuits.
        ("fake_miami", False, 76, 2),
    ],
)
def test_each_sub_job_costs_two_seconds(device, twirling, count, sub_jobs):
    found = Runner(device, twirling=twirling, rep_delay=1e-3).estimate([ghz(2)] * count, 2048)
    shots = count * 2048 * (1e-3 + found.largest.duration)
    assert (len(found.parts), found.qpu_seconds) == (1, pytest.approx(2 * sub_jobs + shots))


@pytest.mark.parametrize(
    ("device", "seconds", "message"),
    [
        ("fake_miami", 250e-6, "from 0.001 to 0.004 seconds on fake_miami"),
        ("fake_boston", 250, "from 0 to 0.002 seconds"),
        ("fake_boston", -1e-6, "at least 0"),
        ("fake_london", 1e-4, "cannot be set here for fake_london"),
    ],
)
def test_a_rest_that_the_device_does_not_allow_is_refused(device, seconds, message):
    with pytest.raises(InputError, match=message):
        Runner(device, rep_delay=seconds).estimate(ghz(2))


@pytest.mark.parametrize("twirling", ["--twirling", "--no-twirling"])
def test_the_rest_is_sent_with_the_job(twirling, recall_on_ibm, ibm):
    usual, short = (
        recall_on_ibm(twirling, "--shots", 128, "--no-wait", *flags).json["qpu_seconds"]
        for flags in ((), ("--rep-delay", 1e-4))
    )
    assert usual - short == pytest.approx(128 * 150e-6)
    assert [job.request["params"]["options"]["rep_delay"] for job in ibm.jobs] == [None, 1e-4]
    assert "from 0 to 0.0005 seconds" in recall_on_ibm("--rep-delay", 0.001).error(2)
    assert len(ibm.jobs) == 2


def test_hardware_is_planned_for_at_the_measured_factor(ibm):
    memory = [f"{value * 37 % 256:08b}" for value in range(1, 13)]

    def planned(backend, **options):
        found = recall(memory, "0010????", backend=backend, effort="fast", dry_run=True, **options)
        return found.estimate.largest, str(found)

    ibm.devices["ibm_perth"].model = "fake_kingston"
    real, text = planned("ibm_perth")
    worse, _ = planned("fake_kingston", noise_scale=1.6)
    assert (real.noise_scale, real.two_qubit_gates) == (1.6, worse.two_qubit_gates)
    assert real.expected_success == pytest.approx(worse.estimated_success)
    assert real.expected_success == pytest.approx(real.estimated_success**1.6, rel=0.01)
    assert f"at noise scale 1.6 ({real.estimated_success:.1%} by the calibration)" in text
    hopeless, _ = planned("ibm_perth", noise_scale=30)
    assert hopeless.two_qubit_gates < real.two_qubit_gates


def test_a_weak_signal_is_refused_at_the_measured_factor(ibm):
    circuit = ghz(2)
    for _ in range(750):
        circuit.cx(0, 1)
        circuit.barrier()
    runner = Runner("ibm_perth", twirling=False, optimization_level=1)
    assert 0.01 < runner.cost(circuit).estimated_success < 0.01 ** (1 / 1.6)
    with pytest.raises(InputError, match=r"lost in noise.*at noise scale 1\.6"):
        runner.submit(circuit)
    job_id = runner.with_options(noise_scale=1).submit(circuit, 1)
    assert job_status(job_id).to_dict()["circuit"]["noise_scale"] == 1


def test_a_jobs_result_has_both_estimates(recall_on_ibm, command):
    printed = recall_on_ibm("--no-wait")
    cost = command("jobs", "result", printed.json["job_id"], "--json").json["circuit"]
    assert cost["expected_success"] == pytest.approx(cost["estimated_success"] ** 1.6, rel=0.01)
    assert f"estimated success {cost['estimated_success']:.1%}" in printed.err
    assert f"At noise scale 1.6 the success is {cost['expected_success']:.1%}" in printed.err
