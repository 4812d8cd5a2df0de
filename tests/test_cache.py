"""The cache saves time, and changes nothing else."""

import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial

import pytest
from qiskit import QuantumCircuit

from quam_qiskit import SparseStateGate, cache
from quam_qiskit.backends.transpiling.cost import CircuitCost
from quam_qiskit.cache import cached, key_of

calls = []


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("QUAM_QISKIT_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(cache, "_in_memory", {})
    return tmp_path / "cache"


def turn(angle):
    calls.append(angle)
    circuit = QuantumCircuit(1)
    circuit.ry(angle, 0)
    return circuit


def is_built(angle, on_disk=True):
    """Ask as a new process would, and say whether the circuit had to be built."""
    cache._in_memory.clear()
    calls.clear()
    assert cached(turn, angle, on_disk=on_disk).data[0].params == [angle]
    return bool(calls)


def test_an_entry_is_found_by_its_arguments(folder):
    assert [is_built(1), is_built(2), is_built(1)] == [True, True, False]
    assert [is_built(1, on_disk=False), is_built(3, on_disk=False)] == [True, True]
    assert len(list(folder.iterdir())) == 2


@pytest.mark.usefixtures("folder")
def test_memory_keeps_what_was_used_last(monkeypatch):
    monkeypatch.setattr(cache, "_MOST_GATES", 2)
    calls.clear()
    for angle in (1, 2, 1, 3, 1, 2):
        cached(turn, angle)
    assert calls == [1, 2, 3, 2]


def mixture():
    return [CircuitCost(1, 2, 3, 4, 0.1), {1: (2, None)}, frozenset({(0, 1)}), turn(0.5), "text"]


@pytest.mark.usefixtures("folder")
def test_what_comes_back_from_disk_is_what_went_there():
    first = cached(mixture, on_disk=True)
    cache._in_memory.clear()
    second = cached(mixture, on_disk=True)
    assert second is not first
    assert second == first


@dataclass(frozen=True)
class Settings:
    level: int
    names: tuple


def holding(state):
    circuit = QuantumCircuit(2)
    circuit.append(SparseStateGate(state), [0, 1])
    return circuit


def test_values_that_differ_anywhere_have_different_keys():
    values = [
        *(None, 0, 0.5, "0", (), (0,), ((0,),), {0}, {0: 0}, {0: 1}, turn, mixture),
        *(Settings(1, ()), Settings(2, ()), Settings(1, ("a",))),
        *(partial(turn, 1), partial(turn, 2), partial(turn, angle=1)),
        *(holding(["00", "11"]), holding(["01", "10"])),
    ]
    assert len({*map(key_of, values)}) == len(values)


@pytest.mark.parametrize("hiding", [lambda: 1, object(), QuantumCircuit(1).x])
def test_what_could_hide_state_names_no_entry(hiding):
    with pytest.raises(TypeError, match="no content"):
        key_of(hiding)


@pytest.mark.parametrize(
    "damage",
    [lambda _: b"", lambda old: old[:-1], lambda old: old[:-9] + b"x" + old[-8:], lambda _: b"{}"],
)
def test_a_damaged_entry_is_built_again(folder, damage):
    is_built(1)
    (entry,) = folder.iterdir()
    entry.write_bytes(damage(entry.read_bytes()))
    assert [is_built(1), is_built(1)] == [True, False]


def test_a_folder_that_cannot_be_written_only_costs_time(folder):
    folder.write_text("a file in its place")
    assert [is_built(1), is_built(1)] == [True, True]


def test_the_entries_used_longest_ago_go_first_and_other_files_stay(folder, monkeypatch):
    old, used, new = 1.0, 2.0, 3.0
    is_built(old), is_built(used)
    for entry in folder.iterdir():
        os.utime(entry, (0, 0))
    monkeypatch.setattr(cache, "MOST_BYTES", 2.5 * entry.stat().st_size)
    (folder / "thesis.circuits").write_bytes(bytes(10_000))
    assert [is_built(used), is_built(new)] == [False, True]
    assert len(list(folder.iterdir())) == 3
    assert [is_built(used), is_built(old)] == [False, True]
    assert (folder / "thesis.circuits").exists()


@pytest.mark.usefixtures("folder")
def test_writers_that_race_never_mix_entries(monkeypatch):
    monkeypatch.setattr(cache, "MOST_BYTES", 1000)
    monkeypatch.setattr(cache, "_MOST_ENTRIES", 2)
    angles = [1, 2, 3, 4, 5] * 12
    with ThreadPoolExecutor(4) as pool:
        circuits = pool.map(partial(cached, turn, on_disk=True), angles)
        assert [each.data[0].params[0] for each in circuits] == angles
