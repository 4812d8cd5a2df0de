"""Whatever changes a circuit changes its key, and a cache changes nothing."""

import copy
import json
import pickle
import subprocess
import sys

import pytest
from qiskit.providers import QubitProperties
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import CouplingMap, InstructionProperties

from quam_qiskit import (
    Memory,
    Runner,
    cache,
    compile_task,
    job_result,
    recall,
    retrieve,
    storage_circuit,
)
from quam_qiskit.device.model import Device
from quam_qiskit.tasks.common import compiling

PATTERNS = ["0001", "0110", "1011", "1100"]
MEMORY = Memory(PATTERNS)


def line():
    return GenericBackendV2(9, coupling_map=CouplingMap.from_line(9), seed=1)


def changed(change):
    backend = line()
    change(backend.target)
    return backend


def calibrating(name, qubits, **new):
    def change(target):
        old = target[name][qubits]
        known = {"duration": old.duration, "error": old.error} | new
        target.update_instruction_properties(name, qubits, InstructionProperties(**known))

    return change


def living(**new):
    def change(target):
        first, *others = target.qubit_properties
        lifetimes = {"t1": first.t1, "t2": first.t2} | new
        target.qubit_properties = [QubitProperties(**lifetimes), *others]

    return change


DEVICES = {
    "gate error": calibrating("cx", (3, 4), error=0.2),
    "gate time": calibrating("cx", (3, 4), duration=1e-5),
    "one-qubit error": calibrating("sx", (2,), error=0.01),
    "readout error": calibrating("measure", (2,), error=0.2),
    "readout time": calibrating("measure", (2,), duration=1e-4),
    "T1": living(t1=1.0),
    "T2": living(t2=1e-6),
    "dt": lambda target: setattr(target, "dt", 1e-9),
}
ANY_TASK = {
    "patterns": {"memory": Memory([*PATTERNS[:3], "1101"])},
    "weights": {"memory": Memory(PATTERNS, [1, 2, 3, 4])},
    "other weights": {"memory": Memory(PATTERNS, [1, 2, 3, 5])},
    "positions": {"query": "0?1?"},
    "effort": {"effort": "default"},
    "storage": {"storage": "trugenberger"},
    "level": {"optimization_level": 1},
    "idle noise": {"idle_noise": False},
    **{name: {"backend": changed(change)} for name, change in DEVICES.items()},
}
OWN = {
    "recall": [{"iterations": 2}, {"method": "ventura-martinez"}],
    "retrieve": [
        *({"controls": 3}, {"scale": 0.5}, {"reuse": True}, {"reuse": False}, {"compact": True}),
        *({"compact": False}, {"amplify": 1}, {"query_register": True}),
    ],
}
USUAL = {"recall": {"iterations": 1}, "retrieve": {"controls": 2}}


class KeyFoundError(Exception):
    pass


@pytest.fixture
def key_for(monkeypatch):
    """Return the key under which a task looks for its circuit, without compiling it."""

    def stop(function, *arguments, on_disk):
        raise KeyFoundError(cache.key_of(function, *arguments))

    monkeypatch.setattr(compiling, "cached", stop)

    def key(task, memory=MEMORY, query="01??", **options):
        options = {"backend": line(), "effort": "fast", **USUAL[task], **options}
        with pytest.raises(KeyFoundError) as found:
            compile_task(task, memory, [query], **options)
        return found.value.args[0]

    return key


@pytest.mark.parametrize("task", OWN)
def test_everything_that_changes_a_circuit_changes_its_key(task, key_for):
    changes = {"nothing": {}, **ANY_TASK, **{str(each): each for each in OWN[task]}}
    names_by_key = {}
    for name, change in changes.items():
        names_by_key.setdefault(key_for(task, **change), []).append(name)
    assert [names for names in names_by_key.values() if len(names) > 1] == []


@pytest.mark.parametrize("task", OWN)
def test_nothing_else_does(task, key_for):
    named = Memory(PATTERNS, names=[*"abcd"])
    others = [{"query": "10??"}, {"memory": named}, {"shots": 5, "seed": 3}]
    assert {key_for(task, **change) for change in others} == {key_for(task)}


def test_symbols_are_part_of_a_memorys_key():
    bases = Memory.from_sequence("ACGTT", 2)
    assert cache.key_of(bases) != cache.key_of(Memory(bases.patterns))


def test_a_device_is_named_by_its_content_and_keeps_it():
    target = line().target
    device = Device.of(target)
    assert Device.of(copy.deepcopy(target), "another name").digest == device.digest
    DEVICES["gate error"](target)
    assert device.calibration("cx", (3, 4)).error < 0.2
    assert Device.of(device.target).digest == device.digest != Device.of(target).digest


def test_weights_reach_a_circuit_that_follows_an_equal_memorys():
    options = {"backend": "fake_manila", "iterations": 0, "exact": True}
    shares = [
        recall(Memory(PATTERNS, weights), "????", **options).distribution["1100"]
        for weights in (None, [1, 1, 1, 9])
    ]
    assert shares[0] < 0.3 < 0.55 < shares[1] < 0.75


def spoil(target, qubits):
    for pair in target["cx"]:
        if set(pair) & set(qubits):
            target.update_instruction_properties("cx", pair, InstructionProperties(1e-7, 1.0))


@pytest.mark.parametrize("cached", [True, False])
def test_a_recalibrated_target_gets_a_new_layout(cached):
    target = line().target
    small = Memory(["001", "110", "011"])
    before = storage_circuit(small, target=target, cache=cached).metadata["layout"]
    spoil(target, before)
    assert not {*before} & {*storage_circuit(small, target=target, cache=cached).metadata["layout"]}


@pytest.mark.parametrize("task", ["recall", "retrieve"])
def test_a_runner_follows_its_targets_calibration_and_no_other_runner_does(task):
    runner = Runner("fake_guadalupe")

    def program(backend):
        return compile_task(task, MEMORY, ["011?"], backend=backend, effort="fast", **USUAL[task])

    before = program(runner)
    spoil(runner.device(1), before.layouts[0][:2])
    after = program(runner)
    assert not {*before.layouts[0][:2]} & {*after.layouts[0]}
    assert after.costs[0].estimated_success > 0.2
    assert program("fake_guadalupe").layouts == before.layouts


@pytest.mark.usefixtures("data_folder")
@pytest.mark.parametrize("task", [recall, retrieve])
def test_a_job_record_has_the_layout_that_ran(task):
    job = task(MEMORY, "011?", backend="fake_boston", effort="fast", wait=False)
    (run,) = job_result(job, raw=True).runs
    assert len(run.layout) == run.circuit.qubits
    assert set(run.measured_qubits) <= set(run.layout)


def test_a_runner_that_has_transpiled_can_be_pickled():
    runner, options = Runner("fake_manila"), {"controls": 1, "seed": 1}
    runner.cost(storage_circuit(MEMORY))
    first = retrieve(MEMORY, "0111", backend=runner, **options)
    assert retrieve(MEMORY, "0111", backend=pickle.loads(pickle.dumps(runner)), **options) == first


@pytest.mark.parametrize("task", ["recall", "retrieve"])
def test_another_process_gets_the_same_result_with_and_without_the_cache(
    task, tmp_path, monkeypatch
):
    monkeypatch.setenv("QUAM_QISKIT_CACHE", str(folder := tmp_path / "cache"))
    (patterns := tmp_path / "patterns.txt").write_text("0000\n0110\n1011\n1101\n")

    def result(query, *flags, prelude=""):
        program = f"{prelude}from quam_qiskit.cli.main import run_command; run_command()"
        command = [task, patterns, query, "--backend", "fake_manila", "--seed", "1", "--json"]
        run = subprocess.run([sys.executable, "-c", program, *command, *flags], capture_output=True)
        return json.loads(run.stdout)

    without = result("011?", "--no-cache")
    assert not folder.exists()
    assert result("101?")["pattern"] == "1011"
    no_compiler = (
        "from quam_qiskit.backends.transpiling.transpiler import Transpiler; "
        "from quam_qiskit.tasks.common.circuits import storage; "
        "del Transpiler.transpile, storage.synthesize; "
    )
    assert result("011?", prelude=no_compiler) == without


def test_forms_with_the_same_gates_are_transpiled_once(monkeypatch):
    # A paper's storage is the same whether or not it is told the device.
    sources, compile_one = [], compiling.Compiled.of
    monkeypatch.setattr(
        compiling.Compiled, "of", lambda *given: sources.append(given[0]) or compile_one(*given)
    )
    options = {"controls": 2, "compact": False, "reuse": False, "storage": "trugenberger-operator"}
    compile_task("retrieve", Memory(["001", "110"]), ["101"], backend=line(), **options)
    assert len(sources) == 1
    assert sources[0].num_parameters
