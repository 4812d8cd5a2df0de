"""A job is bought once, and nothing is said of it that is not known."""

import copy
import errno
import os
import socket
from dataclasses import replace

import pytest
from requests.adapters import HTTPAdapter

from quam_qiskit import BackendError, Runner, cancel_job, job_status
from quam_qiskit.backends.jobs import estimate, store
from quam_qiskit.backends.jobs.ibm import submit
from quam_qiskit.backends.jobs.store import job_ids
from tests.backends.jobs.stand_in import INSTANCE
from tests.backends.reference import ghz


@pytest.mark.parametrize(("reply", "posts"), [(429, 10), (400, 1)])
def test_a_refused_submission(reply, posts, recall_on_ibm, ibm, command):
    ibm.fail("POST /jobs", reply, text=f"No such thing as {INSTANCE}")
    error = recall_on_ibm().error()
    assert str(reply) in error
    assert "nothing was charged" in error
    assert (ibm.requests.count("POST /jobs"), ibm.jobs) == (posts, [])
    assert "did not reach IBM" in command("jobs", "result", *job_ids()).error()


def test_a_submission_that_never_connected_is_sent_again(recall_on_ibm, ibm, monkeypatch):
    send = HTTPAdapter.send

    def refusing_once(adapter, request, **settings):
        if request.method == "POST" and request.url.endswith("/jobs") and not ibm.clock.slept:
            request.url = f"http://127.0.0.1:{deaf.getsockname()[1]}/jobs"
        return send(adapter, request, **settings)

    monkeypatch.setattr(HTTPAdapter, "send", refusing_once)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        printed = recall_on_ibm("--no-wait")
    assert (printed.json["status"], len(ibm.jobs)) == ("queued", 1)
    assert "is not available: waiting 5 s" in printed.err


def test_the_limit_that_another_process_used_up_is_waited_out(recall_on_ibm, ibm):
    runner = Runner("ibm_perth", twirling=False)
    for _ in range(5):
        runner.submit(ghz(2))
    submit._submissions.clear()
    ibm.clock.sleep(18)
    assert "limiting submissions: waiting 42 s." in recall_on_ibm("--no-wait").err
    assert (len(ibm.jobs), ibm.rate_limited, ibm.clock.slept) == (6, 1, 60)


@pytest.mark.parametrize(
    "route", ["POST /jobs", "GET /backends", "POST /identity/token", r"GET /jobs/\w+"]
)
def test_retry_after_is_honoured_within_reason(route, recall_on_ibm, ibm):
    ibm.fail(route, 429, times=1, retry_after=90)
    assert "waiting 90 s" in recall_on_ibm().err
    ibm.fail(route, 429, retry_after=3600)
    assert "a wait of 3,600 s" in recall_on_ibm().error()
    assert ibm.clock.slept == 90


@pytest.mark.parametrize("reply", [500, 503, "drop", 200])
def test_a_submission_whose_reply_is_lost_buys_one_job(reply, recall_on_ibm, ibm):
    ibm.lag = 20
    ibm.fail("POST /jobs", reply, accepted=True)
    assert recall_on_ibm().json["pattern"] == "111"
    assert len(ibm.jobs) == 1


@pytest.mark.parametrize("reply", [500, 503, 504, "drop"])
def test_a_job_that_the_list_does_not_show_yet_is_not_resent(reply, recall_on_ibm, ibm, command):
    ibm.lag = 600
    ibm.fail("POST /jobs", reply, accepted=True)
    error = recall_on_ibm().error()
    (job_id,) = job_ids()
    assert f"may have arrived, so it was not resent. 'quam-qiskit jobs status {job_id}'" in error
    assert "may or may not have reached IBM" in command("jobs", "status", job_id).out
    assert "not known whether it arrived" in command("jobs", "result", job_id).error()
    ibm.clock.sleep(600)
    assert command("jobs", "result", job_id, "--json").json["pattern"] == "111"
    assert len(ibm.jobs) == 1


def test_a_job_that_never_shows_is_unsent_only_after_a_long_time(recall_on_ibm, ibm):
    ibm.fail("POST /jobs", 500)
    assert "nothing was charged" not in recall_on_ibm().error()
    assert job_status(*job_ids()).status == "unconfirmed"
    ibm.clock.sleep(15 * 60)
    assert job_status(*job_ids()).status == "unsent"


@pytest.mark.parametrize("reply", [500, 503])
def test_nothing_is_resent_while_it_cannot_be_looked_up(reply, recall_on_ibm, ibm, command):
    ibm.fail("POST /jobs", reply, accepted=True)
    ibm.fail("GET /jobs", 500)
    assert "It may have arrived" in recall_on_ibm().error()
    ibm.faults.clear()
    assert command("jobs", "result", *job_ids(), "--json").json["pattern"] == "111"
    assert len(ibm.jobs) == 1


def test_a_duplicate_that_shows_up_late_is_cancelled(recall_on_ibm, ibm):
    def as_a_proxy_would():
        ibm.jobs.append(replace(copy.deepcopy(ibm.jobs[0]), id="second"))

    ibm.fail("POST /jobs", 503, accepted=True, times=1)
    ibm.fail(r"GET /jobs/\w+", as_a_proxy_would, times=1)
    ibm.fail(r"GET /jobs/\w+", lambda: None, times=2)
    ibm.fail(r"GET /jobs/\w+", lambda: setattr(ibm, "hold", False), times=1)
    ibm.hold = True
    printed = recall_on_ibm()
    assert (printed.json["pattern"], len(ibm.live_jobs())) == ("111", 1)
    assert "Cancelled second, a duplicate" in printed.err


def test_copies_that_are_listed_after_the_job_has_ended_are_counted(recall_on_ibm, ibm, command):
    ibm.fail("POST /jobs", 503, accepted=True)
    job_id = recall_on_ibm().json["job_id"]
    assert job_status(job_id).used_seconds == 3
    ibm.jobs += [replace(copy.deepcopy(ibm.jobs[0]), id=name) for name in ("a", "z")]
    job = job_status(job_id)
    assert (job.used_seconds, job.used_resource_units) == (9, 13.5)
    assert job.ibm_job_ids == (ibm.jobs[0].id,)
    del ibm.jobs[1:]
    assert job_status(job_id).used_seconds == 9
    assert command("jobs", "list", "--json").json["jobs"][0]["used_seconds"] == 9


def test_duplicates_are_found_on_every_page_and_one_that_ran_is_owned_up_to(recall_on_ibm, ibm):
    ibm.hold, ibm.page_size = True, 2
    job_id = recall_on_ibm("--no-wait").json["job_id"]
    ibm.jobs += [replace(copy.deepcopy(ibm.jobs[0]), id=f"copy{number}") for number in range(4)]
    for job in ibm.jobs[1:3]:
        job.state = {"status": "Completed"}
    job = job_status(job_id)
    assert (job.status, job.ibm_job_ids) == ("done", ("copy0",))
    assert [job.id for job in ibm.live_jobs()] == ["copy0", "copy1"]
    assert "IBM also ran copy1" in job.notes[-1]
    assert job.used_seconds == 3 * len(ibm.jobs)


def test_a_disk_that_fills_after_the_first_write(recall_on_ibm, ibm, command, monkeypatch):
    def write_once(path, *content, write=store.write_atomically, **settings):
        if path.exists():
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        write(path, *content, **settings)

    monkeypatch.setattr(store, "write_atomically", write_once)
    printed = recall_on_ibm("--no-wait")
    assert (printed.json["status"], printed.json["ibm_job_ids"]) == ("queued", [ibm.jobs[0].id])
    assert "cannot write the job's record" in printed.err
    assert command("jobs", "list", "--json").json["jobs"][0]["status"] == "unconfirmed"
    assert command("jobs", "result", *job_ids(), "--json").json["pattern"] == "111"


def test_cancelling_during_another_submission(ibm):
    ibm.hold, seen = True, []
    ibm.fail("POST /jobs", lambda: seen.append(cancel_job(*job_ids())))
    with pytest.raises(BackendError, match="cancelled while it was being submitted"):
        Runner("ibm_perth", twirling=False).submit(ghz(2))
    assert (seen[0].status, "is not cancelled yet" in seen[0].notes[-1]) == ("unconfirmed", True)
    assert (len(ibm.jobs), ibm.live_jobs()) == (1, [])


def test_a_job_that_is_cancelled_while_it_waits_its_turn_is_never_sent(ibm, monkeypatch):
    ibm.fail("POST /jobs", 429, times=1, retry_after=1)
    monkeypatch.setattr(ibm.clock, "sleep", lambda seconds: cancel_job(*job_ids()))
    with pytest.raises(BackendError, match=r"was cancelled.*nothing was charged"):
        Runner("ibm_perth", twirling=False).submit(ghz(2))
    assert ibm.jobs == []


def test_a_part_in_doubt_is_cancelled_when_it_shows_up(ibm, monkeypatch):
    monkeypatch.setattr(estimate, "MOST_EXECUTIONS", 10)
    ibm.hold, ibm.lag = True, 600
    ibm.fail("POST /jobs", 500, accepted=True)
    with pytest.raises(BackendError, match=r"may still be queued or running.*jobs status"):
        Runner("ibm_perth", twirling=False).run([ghz(2)] * 2, 10)
    ibm.clock.sleep(600)
    assert job_status(*job_ids()).status == "cancelled"
    assert (len(ibm.jobs), ibm.live_jobs()) == (1, [])


def test_a_cancellation_that_ibm_has_not_carried_out(recall_on_ibm, ibm):
    ibm.hold = True
    ibm.fail(r"POST /jobs/\w+/cancel", 200)
    job = cancel_job(recall_on_ibm("--no-wait").json["job_id"])
    assert (job.status, "has not confirmed" in job.notes[-1]) == ("queued", True)


def test_a_job_deleted_at_ibm(recall_on_ibm, ibm, command):
    job_id = recall_on_ibm("--no-wait").json["job_id"]
    ibm.jobs.clear()
    assert job_status(job_id).status == "deleted"
    assert "deleted" in command("jobs", "list").out
    assert "is no longer at IBM" in command("jobs", "result", job_id).error()


def test_a_passing_404_does_not_make_a_job_deleted(recall_on_ibm, ibm, command):
    ibm.hold = True
    job_id = recall_on_ibm("--no-wait").json["job_id"]
    ibm.fail(r"GET /jobs/\w+", 404, times=1)
    assert job_status(job_id).status == "queued"
    ibm.fail(r"GET /jobs/\w+", 404, times=12)  # The list goes on showing it.
    assert "does not show it at present" in command("jobs", "status", job_id).error()
    ibm.hold = False
    assert command("jobs", "result", job_id, "--json").json["pattern"] == "111"


def test_a_new_job_that_ibm_does_not_show_yet_is_not_taken_for_deleted(recall_on_ibm, ibm):
    ibm.fail(r"GET /jobs/\w+", 404, times=2)
    assert recall_on_ibm().json["pattern"] == "111"
