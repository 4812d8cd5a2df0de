"""Queries go to IBM as rows of PUBs, in jobs that keep within its limit on bytes."""

import json
from pathlib import Path

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit.random import random_circuit
from qiskit_ibm_runtime import QiskitRuntimeService, Sampler

from quam_qiskit import (
    BackendError,
    InputError,
    Memory,
    Runner,
    compile_task,
    job_result,
    recall_many,
    retrieve_many,
)
from quam_qiskit.backends.jobs import estimate
from quam_qiskit.backends.jobs.store import job_ids, load_record
from tests.backends.jobs.commands import elsewhere
from tests.backends.jobs.executor import program_of
from tests.backends.jobs.stand_in import Device, StoredJob
from tests.backends.reference import ghz

# Written by those releases, from the stand-in. Never regenerate them.
EARLIER = Path(__file__).with_name("earlier-releases")
MEMORY = Memory(["0001", "0110", "1011", "1100"])
# Two kinds of query take turns, so the rows are sent in another order than they were asked in.
QUERIES = ["00??", "??10", "11??", "??11", "01??"]
ANSWERS = ["0001", "0110", "1100", "1011", "0110"]
QUICK = {"backend": "ibm_perth", "shots": 128, "effort": "fast"}
each_twirling = pytest.mark.parametrize("twirling", [False, True])


def items_of(job):
    return program_of(job.request["params"]).items


def patterns(results):
    return [each.pattern for each in results]


@each_twirling
def test_each_row_gives_its_query_its_own_answer_in_a_later_process(twirling, ibm):
    job = recall_many(MEMORY, QUERIES, twirling=twirling, wait=False, **QUICK)
    twirls = (2,) if twirling else ()
    assert [item.shape for item in items_of(*ibm.jobs)] == [(*twirls, 3), (*twirls, 2)]
    assert [part.circuits for part in load_record(job.id).parts] == [(0, 2, 4, 1, 3)]
    results = elsewhere("jobs", "result", job.id, "--json").json["results"]
    assert [each["pattern"] for each in results] == ANSWERS
    assert {(each["shots"], each["success_probability"]) for each in results} == {(128, 1)}


def test_a_job_sends_the_pubs_of_the_program(ibm):
    recall_many(MEMORY, QUERIES, twirling=False, dynamical_decoupling=False, wait=False, **QUICK)
    program = compile_task("recall", MEMORY, QUERIES, **QUICK)
    for item, pub in zip(items_of(*ibm.jobs), program.pubs, strict=True):
        assert item.circuit.data == pub.circuit.data
        assert np.array_equal(item.circuit_arguments, pub.parameter_values)


@each_twirling
def test_ibms_own_sampler_runs_a_program(twirling, ibm):
    program = compile_task("recall", MEMORY, QUERIES, **QUICK)
    options = {"twirling": {"enable_gates": twirling, "enable_measure": twirling}}
    sampler = Sampler(QiskitRuntimeService().backend("ibm_perth"), options)
    assert patterns(program.decode(sampler.run(program.pubs).result())) == ANSWERS


@each_twirling
def test_queries_that_share_a_circuit_without_parameters_each_run(twirling, ibm):
    memory, queries = Memory(["001", "010"]), ["0??", "1??"]
    found = recall_many(memory, queries, twirling=twirling, **QUICK)
    assert [item.shape for item in items_of(*ibm.jobs)] == [(2,) if twirling else ()] * 2
    assert [(each.shots, each.pattern is None) for each in found] == [(128, False), (128, True)]


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0"])
def test_a_job_that_an_earlier_release_left_in_the_queue_is_decoded(release, ibm, data_folder):
    kept = json.loads((EARLIER / f"queued-{release}.json").read_text())
    record = kept["record"]
    data_folder.mkdir(parents=True)
    (data_folder / f"{record['id']}.json").write_text(json.dumps(record))
    ibm.jobs.append(StoredJob(record["parts"][0]["ibm_id"], kept["request"], "open-instance", 0, 0))
    assert [item.shape for item in items_of(*ibm.jobs)] == [()] * len(QUERIES)
    assert patterns(job_result(record["id"])) == ANSWERS


def test_qpu_time_counts_every_row(ibm):
    found = recall_many(MEMORY, QUERIES, twirling=False, dry_run=True, **QUICK).estimate
    assert len(found.circuits) == len(QUERIES)
    shots = sum(128 * (250e-6 + cost.duration) for cost in found.circuits)
    assert found.qpu_seconds == pytest.approx(2 + shots)


def test_a_pub_with_too_many_executions_is_split_between_its_rows(ibm, monkeypatch):
    monkeypatch.setattr(estimate, "MOST_EXECUTIONS", 2 * 128)
    assert patterns(recall_many(MEMORY, QUERIES, twirling=False, **QUICK)) == ANSWERS
    shapes = [[item.shape for item in items_of(job)] for job in ibm.jobs]
    assert shapes == [[(2,)], [(1,), (1,)], [(1,)]]


def limit_bytes(ibm, monkeypatch, most):
    ibm.most_bytes = most
    monkeypatch.setattr(estimate, "MOST_BYTES", most)


def test_twirled_pubs_are_split_by_size_as_the_dry_run_says(ibm, monkeypatch):
    recall_many(MEMORY, QUERIES, twirling=True, wait=False, **QUICK)
    limit_bytes(ibm, monkeypatch, ibm.jobs.pop().size - 1)
    dry = recall_many(MEMORY, QUERIES, twirling=True, dry_run=True, **QUICK)
    assert patterns(recall_many(MEMORY, QUERIES, twirling=True, **QUICK)) == ANSWERS
    assert len(ibm.jobs) == dry.to_dict()["jobs"] == 2


def test_a_pub_with_too_many_values_is_split_between_its_rows(ibm, monkeypatch):
    limit_bytes(ibm, monkeypatch, 6_000)
    memory, queries = Memory(["000111", "011001"]), [f"{each:06b}" for each in range(64)]
    job = retrieve_many(memory, queries, controls=4, twirling=False, wait=False, **QUICK)
    rows = [item.shape[0] for each in ibm.jobs for item in items_of(each)]
    assert len(rows) == len(ibm.jobs) > 1
    assert sum(rows) == len(queries)
    assert [run for part in load_record(job.id).parts for run in part.circuits] == [*range(64)]


def rotations():
    circuit = QuantumCircuit(1)
    for angle in np.random.default_rng(0).random(300):
        circuit.rz(angle, 0)
        circuit.sx(0)
    return circuit


def measurements():
    circuit = QuantumCircuit(1, 30)
    for bit in range(30):
        circuit.sx(0)
        circuit.measure(0, bit)
    return circuit


def running(circuit):
    return lambda runner: runner.submit(circuit, 64)


SUBMISSIONS = {
    "one qubit": running(QuantumCircuit(1)),
    "wide": running(ghz(30)),
    "random": running(random_circuit(5, 15, max_operands=2, seed=1)),
    "rotations": running(rotations()),
    "measurements": running(measurements()),
    "queries": lambda runner: retrieve_many(
        MEMORY, ["0000", "0111", "1110"], backend=runner, effort="fast", shots=64, wait=False
    ),
}


@each_twirling
@pytest.mark.parametrize("kind", SUBMISSIONS)
def test_the_predicted_size_is_above_the_real_one(kind, twirling, ibm, monkeypatch):
    ibm.devices = {"ibm_boston": Device("fake_boston")}
    runner = Runner("ibm_boston", twirling=twirling, optimization_level=0, force=True)
    SUBMISSIONS[kind](runner)
    (job,) = ibm.jobs
    limit_bytes(ibm, monkeypatch, int(1.1 * job.size))
    with pytest.raises(InputError, match=r"cannot run the circuit: it takes .* MB at once"):
        SUBMISSIONS[kind](runner)
    assert len(ibm.jobs) == len(job_ids()) == 1


def test_nothing_is_sent_if_any_request_is_larger_than_predicted(ibm, monkeypatch):
    limit_bytes(ibm, monkeypatch, 30_000)
    monkeypatch.setattr(estimate, "_BYTES_TWIRLED", (20_000, 0, 0, 0))
    runner = Runner("ibm_perth", twirling=True, optimization_level=0)
    with pytest.raises(InputError, match=r"0.03 MB at once.*--no-twirling.*Nothing was sent"):
        runner.run([ghz(2), rotations()])
    assert ("POST /jobs" in ibm.requests, ibm.batches, job_ids()) == (False, [], [])


def test_a_job_that_ibm_finds_too_large_is_explained_and_not_resent(ibm):
    ibm.most_bytes = 100
    with pytest.raises(BackendError, match=r"too large.*fewer queries.*nothing was charged") as got:
        Runner("ibm_perth").run(ghz(2))
    assert "html" not in str(got.value)
    assert ibm.requests.count("POST /jobs") == 1
    assert load_record(*job_ids()).never_sent
