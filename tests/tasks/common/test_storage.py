import numpy as np
import pytest
from qiskit.quantum_info import Statevector

from quam_qiskit import Memory, recall_many, retrieve, storage_circuit
from quam_qiskit.synthesis import driver
from tests.memories import full_memory, random_memory

MEMORIES = [
    Memory(["0"]),
    Memory(["1"]),
    full_memory(1),
    full_memory(4),
    *(random_memory(seed, weighted=seed % 3 == 0) for seed in range(12)),
]


@pytest.mark.parametrize("memory", MEMORIES, ids=repr)
def test_the_state_is_exact_with_its_signs(memory):
    expected = np.zeros(2**memory.width)
    expected[[int(pattern, 2) for pattern in memory]] = np.sqrt(memory.probabilities)
    assert Statevector(storage_circuit(memory)).data == pytest.approx(expected, abs=1e-7)


def test_a_pattern_reads_as_qiskit_prints_it():
    assert Statevector(storage_circuit(Memory(["1101"]))) == Statevector.from_label("1101")


def test_a_memory_is_compiled_once_for_all_queries(monkeypatch):
    calls, undo = [], driver.undo_to_fidelity

    def counting(state, fidelity, setting):
        calls.append(setting.effort)
        return undo(state, fidelity, setting)

    monkeypatch.setattr(driver, "undo_to_fidelity", counting)
    patterns = ["00011", "01101", "10110", "11100"]
    storage_circuit(Memory(patterns))
    memory = Memory(patterns)  # An equal memory is not compiled again either.
    retrieve(memory, "00111", effort="default")
    assert calls == ["default"]
    retrieve(memory, "00111")  # An ideal simulator gains nothing from the long search.
    retrieve(memory, "1?1??")
    recall_many(memory, ["00???", "??110", "1???0"])
    assert calls == ["default", "fast"]


def test_changing_a_returned_circuit_leaves_the_next_one_whole():
    memory = Memory(["001", "110"])
    first = storage_circuit(memory)
    expected = first.copy()
    first.x(0)
    assert storage_circuit(memory) == expected
