"""The dummy state and the probabilistic cloner (Trugenberger eq. 15 to 17)."""

import numpy as np
import pytest
from qiskit.quantum_info import Statevector

from quam_qiskit import InputError, Memory, papers, storage_circuit
from quam_qiskit.tasks.common.circuits.paper_storage import trugenberger_operator_storage
from tests.tasks.common.test_paper_storage import random_patterns


def states_of(memory):
    stored, dummy = np.zeros((2, 2**memory.width))
    for index, pattern in enumerate(memory):
        stored[int(pattern, 2)] = memory.probabilities[index] ** 0.5
        dummy[int(pattern, 2)] = (-1) ** index * stored[int(pattern, 2)]
    return stored, dummy


@pytest.mark.parametrize("count", range(2, 8))
def test_the_dummy_overlaps_by_zero_or_one_over_p(count):
    memory = Memory(random_patterns(3, count, seed=count))
    dummy = Statevector(papers.dummy_circuit(memory))
    assert dummy.equiv(Statevector(states_of(memory)[1]))
    overlap = abs(dummy.inner(Statevector(storage_circuit(memory))))
    assert overlap == pytest.approx(count % 2 / count, abs=1e-9)
    # Equation 16: every second S of the storage is inverted.
    storage = trugenberger_operator_storage(memory)
    for at in [at for at, each in enumerate(storage.data) if each.name == "cry"][1::2]:
        storage.data[at] = storage.data[at].replace(operation=storage.data[at].operation.inverse())
    by_the_paper = Statevector(storage)
    np.testing.assert_allclose(by_the_paper.data[:8], states_of(memory)[1], atol=1e-9)


@pytest.mark.parametrize(
    "memory",
    [
        *(
            Memory(random_patterns(n, p, seed=p))
            for n, p in [(1, 2), (2, 3), (3, 4), (3, 7), (4, 9)]
        ),
        Memory(["001", "110", "111"], [5, 1, 2]),
        Memory(["001", "110", "111"], [1, 9, 2]),
    ],
    ids=repr,
)
def test_the_cloner_meets_the_bound_and_keeps_the_memory(memory):
    cloner, size = papers.cloner_circuit(memory), 2**memory.width
    stored, dummy = states_of(memory)
    success = 1 / (1 + abs(stored @ dummy))
    for state in (stored, dummy):
        start = Statevector(np.pad(state, (0, 2**cloner.num_qubits - size)))
        # The axes are work, flag, copy and master.
        cloned, failed = start.evolve(cloner).data.reshape(4, 2, size, size)[0]
        assert abs(state @ cloned @ state) ** 2 == pytest.approx(success)
        assert np.linalg.norm(failed @ stored) ** 2 == pytest.approx(1 - success, abs=1e-9)


@pytest.mark.parametrize(("width", "count"), [(3, 3), (3, 4), (20, 7)])
def test_the_experiment_measures_the_bound(width, count):
    result = papers.clone(Memory(random_patterns(width, count, seed=1)), exact=True)
    overlap = count % 2 / count
    assert result.bound == pytest.approx(2 / (1 + overlap))
    for cloning in (result.memory, result.dummy):
        assert cloning.success_probability == pytest.approx(1 / (1 + overlap))
        assert (cloning.copy_fidelity, cloning.master_fidelity) == pytest.approx((1, 1))
    assert result.memory.master_kept == pytest.approx(1)
    assert result.dummy.master_kept == pytest.approx((1 + overlap**3) / (1 + overlap))


def test_one_pattern_has_no_dummy():
    with pytest.raises(InputError, match="two or more"):
        papers.clone(Memory(["01"]))
