"""A Runner compiles for the device that it runs on, as that device is now."""

import copy
import pickle

import pytest
from qiskit.quantum_info import Statevector
from qiskit.transpiler import InstructionProperties
from qiskit_ibm_runtime import QiskitRuntimeService

from quam_qiskit import (
    BackendError,
    Memory,
    Runner,
    compile_task,
    recall,
    recall_many,
    retrieve,
    storage_circuit,
)
from quam_qiskit.backends.jobs.store import load_record
from quam_qiskit.backends.runner import device_for
from tests.backends.jobs.executor import program_of, target_of
from tests.backends.jobs.stand_in import INSTANCE, TOKEN, Device, Instance
from tests.backends.jobs.test_pubs import ANSWERS, EARLIER, MEMORY, QUERIES, patterns
from tests.backends.reference import ghz

KINDS = ["ibm_perth", "ibm:least-busy", "object"]


def own_backend(**choices):
    return QiskitRuntimeService().backend("ibm_perth", **choices)


def runner_of(kind, **options):
    return Runner(own_backend() if kind == "object" else kind, twirling=False, **options)


def last_sent(ibm):
    return [item.circuit for item in program_of(ibm.jobs[-1].request["params"]).items]


def couplers_of(circuit):
    pairs = (each.qubits for each in circuit if each.name in ("cx", "cz"))
    return frozenset(frozenset(circuit.find_bit(qubit).index for qubit in pair) for pair in pairs)


def kill_couplers_in_use(ibm):
    ibm.devices["ibm_perth"].dead = dead = couplers_of(*last_sent(ibm))
    assert dead
    return dead


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("task", [False, True])
def test_the_next_job_avoids_couplers_that_have_died(task, kind, ibm):
    runner, memory = runner_of(kind), Memory(["01", "10"])

    def submit():
        recall(memory, "1?", backend=runner, wait=False) if task else runner.submit(ghz(2))

    submit()
    dead = kill_couplers_in_use(ibm)
    submit()
    assert couplers_of(*last_sent(ibm)).isdisjoint(dead)


def test_a_circuit_that_is_laid_out_already_shows_the_loss(ibm):
    runner = runner_of("ibm_perth")
    circuit = runner.transpile(ghz(2))
    assert runner.estimate(circuit).signal > 0.9
    ibm.devices["ibm_perth"].dead = couplers_of(circuit)
    assert "lost in noise" in runner.estimate(circuit).refusal


@pytest.mark.parametrize("kind", KINDS)
def test_an_unchanged_calibration_costs_one_request_and_no_rebuilding(kind, ibm):
    runner = runner_of(kind)
    runner.estimate(ghz(2))
    target, device = runner.device(2), device_for(runner, 2)
    ibm.requests.clear()
    repr(runner.with_options(force=True))
    runner.estimate(ghz(2))
    assert ibm.requests == ["GET /backends/ibm_perth/properties"]
    assert runner.device(2) is target
    assert device_for(runner, 2) is device


def test_a_runner_connects_to_nothing_until_it_is_used(ibm):
    repr(pickle.loads(pickle.dumps(Runner("ibm:least-busy").with_options(instance="lab"))))
    assert ibm.requests == []


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("reply", [500, 404])
def test_a_calibration_that_cannot_be_fetched_stops_the_job(reply, kind, ibm):
    runner = runner_of(kind)
    runner.estimate(ghz(2))
    ibm.fail("GET /backends/ibm_perth/properties", reply)
    for _ in range(2):
        with pytest.raises(BackendError, match="Could not describe ibm_perth"):
            runner.submit(ghz(2))
    assert ibm.jobs == []
    ibm.faults.clear()
    runner.submit(ghz(2))


def test_least_busy_ranks_devices_by_their_calibrations_of_now(ibm):
    ibm.devices["ibm_twin"] = Device("fake_perth", queue=9)
    runner = Runner("ibm:least-busy")
    runner.device(2)
    assert runner.name == "ibm_perth"
    every = frozenset(map(frozenset, target_of("fake_perth")["cx"]))
    ibm.devices["ibm_perth"].dead = every
    assert runner.estimate(ghz(2)).backend == "ibm_twin"
    ibm.devices["ibm_perth"].dead, ibm.devices["ibm_twin"].dead = frozenset(), every
    assert runner.estimate(ghz(2)).backend == "ibm_perth"


def test_the_users_object_lends_its_target_and_is_never_changed(ibm):
    backend = own_backend()
    target, properties = backend.target, backend.properties()
    target.update_instruction_properties("measure", (0,), InstructionProperties(1e-6, 0.125))
    runner = Runner(backend, twirling=False)
    assert runner.device(2)["measure"][0,].error == 0.125
    runner.submit(ghz(2))
    (pair,) = map(tuple, kill_couplers_in_use(ibm))
    assert runner.device(2)["cx"][pair].error == 1 > target["cx"][pair].error
    assert backend.target is target
    assert backend.properties() is properties


def test_a_pinned_calibration_is_kept_even_by_a_pickle(ibm):
    runner = Runner(own_backend(calibration_id="mine"), twirling=False)
    runner.submit(ghz(2))
    dead = kill_couplers_in_use(ibm)
    for each in (runner, pickle.loads(pickle.dumps(runner))):
        each.submit(ghz(2))
        assert couplers_of(*last_sent(ibm)) == dead
        assert ibm.jobs[-1].request["calibration_id"] == "mine"


def test_least_busy_runs_a_task_as_compiled_for_the_device_that_it_ends_on(ibm):
    ibm.devices = {"ibm_boston": Device("fake_boston", 30), "ibm_miami": Device("fake_miami")}
    runner = Runner("ibm:least-busy", twirling=False, dynamical_decoupling=False)
    runner.device(4)
    assert runner.name == "ibm_miami"  # Its long rest between shots counts only for many of them.
    options = {"shots": 4000, "effort": "fast"}
    found = recall_many(MEMORY, QUERIES, backend=runner, **options)
    assert (patterns(found), ibm.jobs[0].request["backend"]) == (ANSWERS, "ibm_boston")
    program = compile_task("recall", MEMORY, QUERIES, backend="ibm_boston", **options)
    assert [each.data for each in last_sent(ibm)] == [pub.circuit.data for pub in program.pubs]


def test_least_busy_moves_to_a_wider_device_once_the_circuit_is_built(ibm):
    ibm.devices = {"ibm_boston": Device("fake_boston", 900), "ibm_manila": Device("fake_manila")}
    options = {"controls": 1, "query_register": True, "dry_run": True, "effort": "fast"}
    run = retrieve(["0001", "0110", "1011"], "0001", backend="ibm:least-busy", **options)
    assert (run.estimate.backend, run.estimate.largest.qubits > 8) == ("ibm_boston", True)


def test_a_record_has_the_layout_of_the_circuit_that_was_sent(ibm):
    ibm.devices = {"ibm_boston": Device("fake_boston")}
    job = recall(MEMORY, "00??", backend="ibm_boston", twirling=False, wait=False)
    (kept,), (sent,) = load_record(job.id).circuits, last_sent(ibm)
    read = {each.clbits[0]: each.qubits[0] for each in sent if each.name == "measure"}
    (pattern,) = (each for each in sent.cregs if each.name == "pattern")
    assert kept.layout == tuple(sent.find_bit(read[bit]).index for bit in pattern)


def test_storage_is_fitted_to_a_named_device(ibm):
    circuit = storage_circuit(MEMORY, target="ibm_perth")
    shares = Statevector(circuit).probabilities_dict(range(4), decimals=9)
    assert {key: it for key, it in shares.items() if it} == dict.fromkeys(set(ANSWERS), 0.25)
    layout, couplers = circuit.metadata["layout"], target_of("fake_perth")["cx"]
    assert all(tuple(layout[at] for at in pair) in couplers for pair in couplers_of(circuit))


@pytest.mark.parametrize("kind", KINDS)
def test_a_used_runner_is_pickled_without_its_key(kind, ibm):
    runner = runner_of(kind)
    runner.run(ghz(2), 10)
    kept = pickle.dumps(runner)
    for secret in (TOKEN, INSTANCE, ibm.url, "eyJ", "qiskit_ibm_runtime"):
        assert secret.encode() not in kept
    assert set(pickle.loads(kept).run(ghz(2), 50).counts) == {"00", "11"}


def test_a_pickle_of_the_users_object_stays_with_its_instance(ibm):
    ibm.instances.append(Instance("lab", "premium"))
    runner = Runner(QiskitRuntimeService(instance="lab").backend("ibm_perth"))
    kept = pickle.dumps(runner)
    pickle.loads(kept).submit(ghz(2))
    assert [job.instance for job in ibm.jobs] == ["lab"]
    ibm.instances.pop()
    with pytest.raises(BackendError, match="does not have access to the instance"):
        pickle.loads(kept).submit(ghz(2))


def test_a_copy_needs_no_account_but_that_of_the_users_object(ibm, monkeypatch):
    runner = runner_of("object")
    monkeypatch.delenv("QISKIT_IBM_TOKEN")
    assert copy.deepcopy(runner).run(ghz(2), 10).shots == 10


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0"])
def test_an_earlier_releases_pickled_runners_work(release, ibm):
    runners = pickle.loads((EARLIER / f"runners-{release}.pickle").read_bytes())
    assert [each.name for each in runners] == ["ibm_perth", "ibm:least-busy"]
    assert [each.run(ghz(2), 10).shots for each in runners] == [10, 10]
