"""Sweeps on a device, against the stand-in for IBM's service: no job is ever bought twice."""

import shutil
from dataclasses import replace

import pytest

from quam_qiskit import InputError, run_experiment
from quam_qiskit.experiments.running import hardware
from tests.backends.jobs.commands import here
from tests.backends.jobs.stand_in import Instance

pytestmark = pytest.mark.usefixtures("no_figure")

SWEEP = """
task = "deutsch"
function = ["01", "11"]
backend = ["ibm_perth", "aer"]
shots = 64
workers = 1
"""
ONE_JOB = 'task = "deutsch"\nfunction = "01"\nbackend = "ibm_perth"\nshots = 64\ntwirling = false\n'


def many_jobs(count):
    shots = list(range(64, 64 + count))
    return ONE_JOB.replace("64", str(shots))


def statuses(result):
    return [point.status for point in result.points]


def test_estimate_submit_and_collect_later(config, ibm):
    path = config(SWEEP)
    estimate = run_experiment(path, dry_run=True)
    assert estimate.qpu_seconds > 0
    assert not ibm.jobs

    ibm.hold = True
    for _ in range(2):
        waiting = run_experiment(path, wait=False, resubmit=True)
        assert statuses(waiting) == ["submitted", "done"] * 2
    assert run_experiment(path, dry_run=True).qpu_seconds == 0

    ibm.hold = False
    result = run_experiment(path)
    assert statuses(result) == ["done"] * 4
    assert [point.job_id for point in result.points] == [point.job_id for point in waiting.points]
    assert [point.result["backend"] for point in result.points] == ["ibm_perth", "aer"] * 2
    assert [point.result["answer"] for point in result.points] == ["balanced"] * 2 + [
        "constant"
    ] * 2
    assert len(ibm.jobs) == 2

    ibm.requests.clear()
    assert run_experiment(path).reused == 4
    assert not ibm.requests


@pytest.mark.parametrize("sent", [False, True])
def test_an_interruption_around_the_submission(config, ibm, monkeypatch, sent):
    real = hardware.call

    def interrupted(*arguments, **options):
        if sent:
            real(*arguments, **options)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(hardware, "call", interrupted)
        with pytest.raises(KeyboardInterrupt):
            run_experiment(config(ONE_JOB))
    assert len(ibm.jobs) == sent
    assert statuses(run_experiment(config(ONE_JOB))) == ["done"]
    assert len(ibm.jobs) == 1


def test_a_failed_job_is_resubmitted_only_on_request(config, ibm):
    ibm.ending = {"status": "Failed", "reason": "made-up fault"}
    for _ in range(2):
        result = run_experiment(config(ONE_JOB))
        assert (result.failed[0].exit_status, len(ibm.jobs)) == (3, 1)
        assert "--resubmit" in result.notes[-1]
    ibm.ending = {"status": "Completed"}
    assert statuses(run_experiment(config(ONE_JOB), resubmit=True)) == ["done"]
    assert len(ibm.jobs) == 2


def test_a_point_that_failed_before_sending_is_simply_tried_again(config, ibm):
    ibm.devices["ibm_perth"].online = False
    (failed,) = run_experiment(config(ONE_JOB)).failed
    assert ("offline" in failed.error, failed.job_id) == (True, None)
    ibm.devices["ibm_perth"].online = True
    assert statuses(run_experiment(config(ONE_JOB))) == ["done"]


def test_ten_points_keep_to_five_jobs_a_minute(config, ibm, capsys):
    path = config(many_jobs(10))
    printed = here(capsys, "run", path, "--no-wait", "--json")
    assert [point["status"] for point in printed.json["points"]] == ["done"] * 10
    assert (len(ibm.jobs), ibm.rate_limited) == (10, 0)
    assert printed.err.count("IBM takes 5 jobs a minute: waiting 61 s.") == 1


def test_a_point_that_was_interrupted_while_it_waited_its_turn_goes_on(config, ibm, monkeypatch):
    def interrupt(seconds):
        raise KeyboardInterrupt

    path = config(many_jobs(6))
    with monkeypatch.context() as patch:
        patch.setattr(ibm.clock, "sleep", interrupt)
        with pytest.raises(KeyboardInterrupt):
            run_experiment(path)
    assert (statuses(run_experiment(path)), len(ibm.jobs)) == (["done"] * 6, 6)


def test_a_job_that_may_have_arrived_is_not_resubmitted_even_on_request(config, ibm):
    ibm.lag = 600
    ibm.fail("POST /jobs", 500, accepted=True, times=1)
    assert "may have arrived" in run_experiment(config(ONE_JOB)).failed[0].error
    assert statuses(run_experiment(config(ONE_JOB), resubmit=True, wait=False)) == ["submitted"]
    ibm.clock.sleep(600)
    assert (statuses(run_experiment(config(ONE_JOB))), len(ibm.jobs)) == (["done"], 1)


def test_a_sweep_past_its_limit_sends_nothing(config, ibm):
    path = config(many_jobs(3) + "max_total_seconds = 8\n")
    assert "would be refused" in run_experiment(path, dry_run=True).notes[0]
    with pytest.raises(InputError, match=r"need about 9 QPU seconds.*more than the 8 allowed"):
        run_experiment(path)
    assert ibm.jobs == []


def test_the_limit_of_a_sweep_is_shared_out_and_counts_earlier_jobs(config, ibm):
    ibm.hold = True
    run_experiment(config(many_jobs(2)), max_total_seconds=21, wait=False)
    assert [job.request["cost"] for job in ibm.jobs] == [10, 10]
    with pytest.raises(InputError, match=r"earlier jobs used or may still use 20\.0"):
        run_experiment(config(many_jobs(3)), max_total_seconds=21)
    ibm.hold = False
    run_experiment(config(many_jobs(2)))  # Each turns out to have used 3 s.
    run_experiment(config(many_jobs(3)), max_total_seconds=21)
    run_experiment(config(many_jobs(4)), max_total_seconds=21, max_seconds=4)
    assert [job.request["cost"] for job in ibm.jobs[2:]] == [15, 4]


def test_the_limit_counts_every_copy_of_a_job_and_the_jobs_that_were_given_up(config, ibm):
    ibm.ending = {"status": "Failed", "reason": "made-up fault"}
    ibm.fail("POST /jobs", 503, accepted=True, times=1)
    run_experiment(config(many_jobs(1)))
    ibm.ending = {"status": "Completed"}
    assert statuses(run_experiment(config(many_jobs(1)), resubmit=True)) == ["done"]
    ibm.jobs += [replace(ibm.jobs[0], id=f"copy{number}") for number in range(2)]
    with pytest.raises(InputError, match=r"earlier jobs used or may still use 12\.0"):
        run_experiment(config(many_jobs(2)), max_total_seconds=14)


def test_under_a_limit_a_point_without_an_estimate_is_not_sent(config, ibm):
    ibm.fail("GET /backends", 400, times=1)
    result = run_experiment(config(many_jobs(2)), max_total_seconds=10)
    assert (statuses(result), len(ibm.jobs)) == (["failed", "done"], 1)


def test_the_instance_decides_who_pays_and_not_what_a_point_is(config, ibm, capsys):
    ibm.instances += [Instance("lab", "paygo"), Instance("team", "premium")]
    plain = run_experiment(config(ONE_JOB), dry_run=True).points[0].id
    named = run_experiment(config(ONE_JOB + 'instance = "lab"\n'))
    assert named.points[0].id == plain
    path = config(many_jobs(2) + 'instance = "lab"\n')
    assert (
        here(capsys, "run", path, "--instance", ibm.instances[2].crn, "--json").json["reused"] == 1
    )
    assert [job.instance for job in ibm.jobs] == ["lab", "team"]
    assert not any(b"crn:" in file.read_bytes() for file in named.output.rglob("*.*"))


def test_lost_records_are_no_reason_to_submit_again(config, ibm, data_folder):
    ibm.hold = True
    waiting = run_experiment(config(ONE_JOB), wait=False)
    shutil.rmtree(data_folder)
    for _ in range(2):
        assert "not on this machine" in run_experiment(config(ONE_JOB)).failed[0].error
    (waiting.output / "points" / f"{waiting.points[0].id}.json").write_text("{")
    with pytest.raises(InputError, match="Its job may have run"):
        run_experiment(config(ONE_JOB))
    assert len(ibm.jobs) == 1
