"""Each fault gives one clear line and exit status 3, and loses nothing."""

import logging
import os
import threading
import time
from traceback import format_exception
from types import SimpleNamespace

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit_ibm_runtime import QiskitRuntimeService
from requests.adapters import HTTPAdapter

from quam_qiskit import BackendError, Runner
from quam_qiskit.backends.jobs.ibm import client
from quam_qiskit.backends.jobs.store import job_ids
from tests.backends.jobs.stand_in import TOKEN, Device, Instance

POLL = r"GET /jobs/\w+"


def test_no_account(recall_on_ibm, monkeypatch, ibm):
    monkeypatch.delenv("QISKIT_IBM_TOKEN")
    assert "No IBM Quantum account was found: set QISKIT_IBM_TOKEN" in recall_on_ibm().error()
    assert ibm.requests == []


def test_a_bad_key_is_never_quoted(recall_on_ibm, monkeypatch, caplog):
    monkeypatch.setenv("QISKIT_IBM_TOKEN", "mistyped-key")
    caplog.set_level(logging.DEBUG)
    printed = recall_on_ibm()
    assert "IBM refused the API key" in printed.error()
    assert "mistyped-key" not in printed.err + caplog.text
    with pytest.raises(BackendError) as raised:
        Runner("ibm_perth").run(QuantumCircuit(1))
    assert os.environ["QISKIT_IBM_TOKEN"] not in "".join(format_exception(raised.value))


def test_an_instance_of_another_account(recall_on_ibm, ibm):
    ibm.instances = [Instance("other")]
    assert "does not have access to the instance [hidden]" in recall_on_ibm().error()


def test_a_saved_account_without_an_instance_works(recall_on_ibm, save_accounts, command):
    saved_accounts = save_accounts(mine={})
    job = recall_on_ibm("--no-wait").json
    assert command("jobs", "result", job["job_id"], "--json").json["pattern"] == "111"
    saved_accounts.write_text("{")
    assert "saved accounts (~/.qiskit/qiskit-ibm.json) are damaged" in recall_on_ibm().error()


def test_an_unknown_or_offline_device(recall_on_ibm, ibm):
    unknown = recall_on_ibm("--backend", "ibm_pert").error()
    assert "no device 'ibm_pert'. Did you mean 'ibm_perth'?" in unknown
    ibm.devices["ibm_perth"].online = False
    assert "ibm_perth is offline" in recall_on_ibm().error()
    assert "No device of this account" in recall_on_ibm("--backend", "ibm:least-busy").error()
    assert ibm.jobs == job_ids() == []


@pytest.mark.parametrize(
    ("ending", "message"),
    [
        ({"status": "Failed", "reason": f"Bad\npulse {TOKEN}"}, "failed: Bad pulse [hidden]."),
        ({"status": "Cancelled"}, "was cancelled"),
        ({"status": "Cancelled", "reason": "Long", "reason_code": 1305}, "past its limit of QPU"),
    ],
)
def test_a_job_that_ends_badly(ending, message, recall_on_ibm, ibm, command, data_folder):
    ibm.ending = ending
    assert message in recall_on_ibm().error()
    (job_id,) = job_ids()
    ibm.requests.clear()
    assert message in command("jobs", "result", job_id).error()
    assert ibm.requests == []
    record = (data_folder / f"{job_id}.json").read_text()
    assert TOKEN not in record
    assert "made-up" not in record


@pytest.mark.parametrize(
    ("route", "reply", "message"),
    [
        (POLL, "drop", "the connection to IBM's service failed"),
        (POLL, 429, "limiting requests (HTTP 429)"),
        (POLL + "/results", 500, "failing (HTTP 500)"),
    ],
)
def test_faults_while_waiting(route, reply, message, recall_on_ibm, ibm, command):
    ibm.fail(route, reply)
    error = recall_on_ibm().error()
    (job_id,) = job_ids()
    assert message in error
    assert f"quam-qiskit jobs result {job_id}" in error
    ibm.faults[0].times = 9  # It now passes, after more failures than one request rides out.
    assert command("jobs", "result", job_id, "--json").json["pattern"] == "111"
    assert len(ibm.jobs) == 1


@pytest.mark.parametrize("route", ["POST /identity/token", "GET /backends"])
def test_a_busy_service_is_not_taken_for_a_bad_key_or_an_unknown_device(route, recall_on_ibm, ibm):
    ibm.fail(route, 429)
    assert "HTTP 429" in recall_on_ibm().error()


@pytest.mark.parametrize(
    "route",
    [
        "POST /identity/token",
        "POST /v3/resources/search",
        "GET /backends",
        "GET /backends/.*/configuration",
        "GET /backends/.*/properties",
        "GET /backends/.*/status",
        "GET /instances/usage",
    ],
)
def test_a_passing_503_is_ridden_out_wherever_a_repeat_is_free(route, recall_on_ibm, ibm):
    ibm.fail(route, 503, times=2)
    assert recall_on_ibm().json["pattern"] == "111"
    assert (ibm.faults[0].times, len(ibm.jobs)) == (0, 1)


def test_a_token_that_cannot_be_renewed_is_asked_for_again_at_once(recall_on_ibm, ibm, monkeypatch):
    library = "ibm_cloud_sdk_core.token_managers.token_manager.time"
    clock = SimpleNamespace(time=time.time, sleep=lambda seconds: pytest.fail("It slept."))
    monkeypatch.setattr(library, clock)
    ibm.fail("POST /identity/token", lambda: None, times=1)
    ibm.fail("POST /identity/token", 503, times=1)
    assert recall_on_ibm().json["pattern"] == "111"


def test_every_request_has_a_timeout(recall_on_ibm, ibm, command, monkeypatch):
    own = QiskitRuntimeService().backend("ibm_perth")
    ibm.requests.clear()
    timeouts, send = [], HTTPAdapter.send

    def recording(adapter, request, **settings):
        timeouts.append(np.array(settings["timeout"], dtype=float).max())
        return send(adapter, request, **settings)

    monkeypatch.setattr(HTTPAdapter, "send", recording)
    command("jobs", "cancel", recall_on_ibm("--no-wait").json["job_id"])
    command("backends", "--ibm")
    Runner(own, twirling=False).run(QuantumCircuit(1), 1)
    assert {"POST /identity/token", "GET /backends", "POST /jobs"} <= set(ibm.requests)
    assert len(timeouts) == len(ibm.requests)
    assert all(seconds <= 300 for seconds in timeouts)


def test_a_service_that_never_answers_is_given_up(recall_on_ibm, ibm, monkeypatch):
    monkeypatch.setitem(client.TIMEOUTS, "reply", 0.05)
    released = threading.Event()
    ibm.fail("GET /backends", lambda: released.wait(30))
    printed = recall_on_ibm()
    released.set()
    assert "did not answer in time" in printed.error()


@pytest.mark.parametrize("page", ["status", "configuration", "properties"])
def test_one_failing_device_leaves_the_others(page, recall_on_ibm, ibm, command):
    ibm.devices["ibm_broken"] = Device("fake_jakarta")
    ibm.fail(f"GET /backends/ibm_broken/{page}", 500)
    printed = recall_on_ibm("--backend", "ibm:least-busy")
    assert (printed.json["backend"], "ibm_broken" in printed.err) == ("ibm_perth", True)
    listing = command("backends", "--ibm", "--json").json
    assert [each["status"] for each in listing["backends"]] == ["unknown", "active"]
    assert "ibm_broken: IBM's service is failing" in listing["notes"][0]
    assert "None" not in command("backends", "--ibm").out


def test_result_and_cancel_need_no_list(recall_on_ibm, ibm, command):
    first, second = (recall_on_ibm("--no-wait").json["ibm_job_ids"][0] for _ in range(2))
    ibm.fail("GET /jobs", 500)
    assert command("jobs", "result", first, "--json").json["pattern"] == "111"
    assert command("jobs", "cancel", second, "--json").json["status"] == "cancelled"
    assert [job.id for job in ibm.live_jobs()] == [first]


@pytest.mark.parametrize("status", ["Failed", "Cancelled"])
def test_ibms_reason_and_solution_are_kept(status, recall_on_ibm, ibm, command):
    said = {"reason": "Recalibrating.", "reason_code": 1517, "reason_solution": "Try tomorrow."}
    ibm.ending = {"status": status, **said}
    error = recall_on_ibm().error()
    assert "Error code 1517; Recalibrating" in error
    assert "IBM suggests: Try tomorrow. It used 3 QPU seconds" in error
    ibm.reset()
    job = command("jobs", "status", *job_ids(), "--json").json
    assert (job["reason"], job["solution"]) == ("Error code 1517; Recalibrating", "Try tomorrow")
    assert "Try tomorrow" in command("jobs", "status", *job_ids()).out


def test_a_job_is_not_declared_lost_under_another_account(recall_on_ibm, ibm, command, monkeypatch):
    job = recall_on_ibm("--no-wait").json
    ibm.instances = [Instance("other")]
    monkeypatch.setenv("QISKIT_IBM_INSTANCE", ibm.instances[0].crn)
    assert "use the account that submitted it" in command("jobs", "status", job["job_id"]).error()
