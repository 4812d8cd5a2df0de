"""Who pays: accounts, instances, and what they have left."""

import math
import re

import pytest
from qiskit_ibm_runtime import QiskitRuntimeService, Sampler
from sklearn.base import clone

from quam_qiskit import BackendError, InputError, Memory, Runner, inspect, job_status, recall
from quam_qiskit.backends.jobs.store import job_ids
from quam_qiskit.tasks.classify.estimator import QuantumMemoryClassifier
from tests.backends.jobs.stand_in import INSTANCE, TOKEN, Device, Instance
from tests.backends.reference import ghz


@pytest.fixture
def two_plans(ibm, monkeypatch):
    """The paid instance is listed first, and alone has the device without a queue."""
    monkeypatch.delenv("QISKIT_IBM_INSTANCE", raising=False)
    ibm.devices["ibm_jakarta"] = Device("fake_jakarta")
    ibm.devices["ibm_perth"].queue = 500
    ibm.instances = [Instance("lab", "paygo"), Instance("open-instance", devices=("ibm_perth",))]
    return ibm


def payers(ibm):
    return [(job.instance, job.request["backend"]) for job in ibm.jobs]


@pytest.mark.parametrize("backend", ["ibm:least-busy", "ibm_perth"])
def test_a_free_instance_is_preferred_and_named(backend, two_plans, recall_on_ibm, command):
    printed = recall_on_ibm("--backend", backend, "--no-wait")
    assert payers(two_plans) == [("open-instance", "ibm_perth")]
    assert "through open-instance (open plan)" in printed.err
    assert (printed.json["instance"], printed.json["plan"]) == ("open-instance", "open")
    assert "open-instance (open plan)" in command("jobs", "status", *job_ids()).out
    assert "open-instance" in command("jobs", "list").out


def test_a_paid_instance_is_used_only_when_named(two_plans, recall_on_ibm, monkeypatch):
    assert "add --instance 'lab'" in recall_on_ibm("--backend", "ibm_jakarta").error()
    two_plans.devices["ibm_perth"].online = False
    assert "only when you name it" in recall_on_ibm("--backend", "ibm:least-busy").error()
    dry = recall_on_ibm("--backend", "ibm:least-busy", "--instance", "lab", "--dry-run").json
    assert (dry["instance"], dry["plan"], two_plans.jobs) == ("lab", "pay-as-you-go", [])
    monkeypatch.setenv("QISKIT_IBM_INSTANCE", INSTANCE)
    answer = recall_on_ibm("--backend", "ibm:least-busy", "--instance", "lab").json
    assert "The job is charged to lab (pay-as-you-go plan)." in answer["notes"]
    assert payers(two_plans) == [("lab", "ibm_jakarta")]
    assert "Did you mean 'lab'?" in recall_on_ibm("--instance", "labs").error()


def test_a_paid_instance_is_used_unnamed_only_if_it_is_the_only_one(two_plans, recall_on_ibm):
    two_plans.instances[1] = Instance("team", "premium")
    assert "--instance: lab (pay-as-you-go plan), team (premium plan)" in recall_on_ibm().error()
    del two_plans.instances[1]
    assert "charged to lab" in recall_on_ibm().err
    assert payers(two_plans) == [("lab", "ibm_perth")]


@pytest.mark.parametrize("route", ["GET /catalog/open", "GET /backends"])
def test_a_fault_of_the_free_instance_moves_no_job_to_a_paid_one(route, two_plans, recall_on_ibm):
    two_plans.fail(route, 500, times=4)
    assert recall_on_ibm().status == 3
    assert two_plans.jobs == []


def test_a_failed_request_for_a_plan_is_made_again(two_plans, recall_on_ibm):
    two_plans.fail("GET /catalog/open", 500, times=1)
    assert recall_on_ibm("--no-wait").json["plan"] == "open"
    two_plans.fail("GET /catalog/open", 403)
    printed = recall_on_ibm("--no-wait", "--instance", "open-instance")
    assert "catalogue does not give the plan of open-instance" in printed.err


def test_two_instances_of_one_name_are_told_apart(two_plans, recall_on_ibm, command):
    two_plans.instances = [Instance(each, "paygo", shown_as="lab") for each in ("old", "new")]
    error = recall_on_ibm("--instance", "lab").error()
    names = re.findall(r"(lab@\w{6}) \(pay-as-you-go plan\) in us-east", error)
    assert len(set(names)) == 2
    for name in (*names, two_plans.instances[0].crn):
        recall_on_ibm("--instance", name, "--no-wait")
    assert [job.instance for job in two_plans.jobs] == ["old", "new", "old"]
    listed = [command("jobs", "list", "--json", "--instance", each) for each in (*names, "lab")]
    assert [len(each.json["jobs"]) for each in listed] == [2, 1, 3]


def test_backends_names_each_devices_instance(two_plans, command):
    def listed(*flags):
        backends = command("backends", "--ibm", "--json", *flags).json["backends"]
        return {each["name"]: each["instance"] for each in backends}

    assert listed() == {"ibm_jakarta": "lab", "ibm_perth": "open-instance"}
    assert listed("--instance", "lab") == {"ibm_jakarta": "lab", "ibm_perth": "lab"}
    assert "used only with --instance 'lab'" in command("backends", "--ibm").err


@pytest.mark.parametrize("default", [None, INSTANCE])
def test_a_backend_object_runs_on_its_own_instance_once(default, two_plans):
    backend = QiskitRuntimeService(instance=default).backend("ibm_perth", instance="lab")
    two_plans.fail("POST /jobs", "drop", accepted=True, times=1)
    job = job_status(Runner(backend, twirling=False).submit(ghz(2)))
    assert payers(two_plans) == [("lab", "ibm_perth")]
    assert (job.instance, job.status) == ("lab", "done")
    for own in (backend, Sampler(backend)):
        with pytest.raises(InputError, match="has its own account and instance"):
            Runner(own, instance="open-instance")


def test_the_instance_reaches_every_way_of_running(two_plans):
    memory = Memory(["01", "10"])
    free = Runner("ibm:least-busy", twirling=False)
    free.submit(ghz(2))
    paid = free.with_options(instance="lab")
    recall(memory, "1?", backend=paid, instance=None, wait=False)
    model = QuantumMemoryClassifier(backend=paid.with_options(force=True), shots=50, controls=1)
    clone(model).fit([[0], [1]], ["a", "b"]).predict([[0]])
    free.submit(ghz(2))
    assert [instance for instance, _ in payers(two_plans)] == [
        *("open-instance", "lab", "lab", "open-instance")
    ]
    with pytest.raises(BackendError, match="add --instance"):
        inspect("storage", memory, backend="ibm_jakarta")
    (row,) = inspect("storage", memory, backend="ibm_jakarta", instance="lab").rows
    left = math.prod(1 - chance for chance in row.error_budget.values())
    assert row.circuit.expected_success < left == pytest.approx(row.circuit.estimated_success)
    assert row.circuit.estimated_success > 0.5


def test_a_job_remembers_its_saved_account(save_accounts, recall_on_ibm, ibm, command):
    ibm.instances.append(Instance("office", "premium", key=f"{TOKEN}-2"))
    save_accounts(home={"is_default_account": True}, work={"token": f"{TOKEN}-2"})
    first, second = (recall_on_ibm("--account", "work", "--no-wait").json["job_id"] for _ in "12")
    recall_on_ibm("--no-wait")
    assert [job.instance for job in ibm.jobs] == ["office", "office", "open-instance"]
    assert command("jobs", "result", first, "--json").json["pattern"] == "111"
    for flags in (("--account", "work"), ("--instance", "office")):
        listed = command("jobs", "list", "--json", *flags).json["jobs"]
        assert {job["job_id"] for job in listed} == {first, second}
    assert "another instance" in command("jobs", "cancel", second, "--instance", "lab").error(2)

    save_accounts(renamed={"token": f"{TOKEN}-2"})
    assert "Saved: renamed" in command("jobs", "cancel", second).error()
    assert "was cancelled" in command("jobs", "cancel", second, "--account", "renamed").out
    assert "office" in command("backends", "--ibm", "--account", "renamed").out


def test_a_saved_preference_for_a_plan_is_followed(save_accounts, two_plans, recall_on_ibm):
    save_accounts(mine={"plans_preference": ["Pay-As-You-Go", "open"]})
    assert recall_on_ibm("--dry-run").json["instance"] == "lab"
    save_accounts(mine={"region": "eu-de"})
    assert "none with its saved region" in recall_on_ibm().error()


def test_whitespace_round_a_key_is_trimmed(save_accounts, recall_on_ibm, monkeypatch):
    save_accounts(mine={"token": f"{TOKEN} "})
    assert recall_on_ibm("--dry-run").status == 0
    monkeypatch.setenv("QISKIT_IBM_TOKEN", f" {TOKEN}\r\n")
    monkeypatch.setenv("QISKIT_IBM_INSTANCE", f"{INSTANCE}\n")
    assert recall_on_ibm().json["pattern"] == "111"


@pytest.mark.parametrize(
    ("usage", "message"),
    [
        ({"usage_limit_seconds": 600, "usage_consumed_seconds": 599}, "has 1 QPU seconds left"),
        ({"usage_limit_ru": 600, "usage_consumed_ru": 601.5}, "has 0 resource units left"),
        ({"usage_allocation_ru": 9, "usage_limit_reached": True}, "has reached its usage limit"),
    ],
)
def test_a_spent_limit_is_found_before_submitting(usage, message, recall_on_ibm, ibm):
    ibm.instances[0].usage = usage
    assert message in recall_on_ibm().error()
    assert ibm.jobs == []
    assert "may wait" in recall_on_ibm("--force", "--no-wait").err


@pytest.mark.parametrize(
    ("usage", "message"),
    [
        ({"usage_allocation_seconds": 60, "usage_consumed_seconds": 90}, "That is no limit"),
        ({"usage_allocation_ru": 60, "usage_consumed_ru": 90}, "That is no limit"),
        ({"usage_limit_ru": 60, "usage_consumed_ru": 12.5}, "47.5 resource units left"),
    ],
)
def test_what_is_no_bar_to_a_job_is_a_note(usage, message, recall_on_ibm, ibm):
    ibm.instances[0].usage = usage
    assert message in recall_on_ibm("--no-wait").json["notes"][-1]
    assert len(ibm.jobs) == 1


def test_what_a_job_used_is_recorded_and_shown(recall_on_ibm, ibm, command):
    assert "used 3 QPU seconds, 4.5 resource units." in recall_on_ibm().err
    ibm.reset()
    job = command("jobs", "status", *job_ids(), "--json").json
    assert (job["used_seconds"], job["used_resource_units"], ibm.requests) == (3, 4.5, [])


@pytest.mark.parametrize("failing", [False, True])
def test_usage_that_comes_late_costs_no_result(failing, recall_on_ibm, ibm, command):
    ibm.metrics = {"status": "pending", "value": 1}
    ibm.fail(r"GET /jobs/\w+/metrics", 500, times=2 * failing)
    job_id = recall_on_ibm().json["job_id"]
    assert "not counted yet" in command("jobs", "status", job_id).out
    ibm.metrics = {"status": "complete", "value": 7}
    job = job_status(job_id)
    assert (job.used_seconds, job.used_resource_units) == (None, 7)
