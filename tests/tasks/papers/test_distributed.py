from itertools import product

import numpy as np
import pytest

from quam_qiskit import InputError, Memory, inspect, job_result, papers, plot
from quam_qiskit.backends.runner import destination_for
from quam_qiskit.tasks.papers.distributed.run import plan_distributed
from tests.memories import full_memory, hamming, random_memory, skeleton


def by_matrices(memory, query, spread, iterations):
    strings = ["".join(bits) for bits in product("01", repeat=memory.width)]
    known = len(query.replace("?", ""))
    distances = np.array([hamming(each, query) for each in strings])
    b = np.sqrt(spread**distances * (1 - spread) ** (known - distances))
    m = np.array([each not in memory for each in strings], float)
    b, m, one = b / np.linalg.norm(b), m / np.linalg.norm(m), np.eye(len(strings))
    step = (2 * np.outer(m, m) - one) @ (one - 2 * np.outer(b, b))
    return dict(zip(strings, (np.linalg.matrix_power(step, iterations) @ m) ** 2, strict=True))


@pytest.mark.parametrize(
    ("width", "count", "query", "spread", "iterations"),
    [
        (1, 1, "1", 0.3, 1),
        (3, 2, "011", 0.25, 4),
        (3, 7, "101", 0.5, 2),
        (4, 5, "1?00", 0.1, 0),
        (5, 9, "1?0?1", 0.05, 3),
        (8, 2, "10110001", 0.02, 2),
        (9, 6, "1011?0001", 0.2, 1),
    ],
)
def test_the_circuit_and_its_prediction_are_numpys(width, count, query, spread, iterations):
    memory = random_memory(width, width, count)
    result = papers.distributed(memory, query, spread=spread, iterations=iterations, exact=True)
    expected = by_matrices(memory, query, spread, iterations)
    for outcome, share in expected.items():
        assert result.distribution.get(outcome, 0) == pytest.approx(share, abs=1e-9)
        assert result.predicted_distribution.get(outcome, 0) == pytest.approx(share, abs=1e-9)
    assert result.found == (max(map(expected.get, memory)) > 2**-width)


@pytest.mark.parametrize("spread", [0.02, 0.1, 0.25, 0.4])
def test_the_chosen_iterations_come_near_the_best(spread):
    memory = random_memory(1, 6, 4)
    query = memory.patterns[0]
    result = papers.distributed(memory, query, spread=spread, exact=True)
    best = max(by_matrices(memory, query, spread, count)[query] for count in range(1, 30))
    assert result.pattern == query
    assert result.distribution[query] > 0.85 * best


def test_the_query_reaches_only_rotations():
    memory = random_memory(2, 4, 3)
    plans = [plan_distributed(memory, each, destination_for({}), {}) for each in full_memory(4)]
    first, *others = (skeleton(each.circuits[0]) for each in plans)
    assert others == [first] * 15


@pytest.mark.usefixtures("data_folder")
def test_the_registry_gives_it_jobs_inspect_and_a_figure():
    memory = Memory(["010", "100"])
    result = papers.distributed(memory, "011", seed=1)
    later = job_result(papers.distributed(memory, "011", seed=1, wait=False))
    assert later.distribution == result.distribution
    assert inspect("distributed", memory, "011").circuit == result.circuit
    assert plot(result).get_suptitle() == "Recalled 010, at distance 1"


@pytest.mark.parametrize(
    ("memory", "options", "cause"),
    [
        (Memory(["0" * 17]), {}, "at most 16 bits"),
        (full_memory(2), {}, "there are none"),
        (Memory(["00", "11"], [1, 2]), {}, "weights"),
        (Memory(["00"]), {"spread": 0}, "more than 0"),
    ],
)
def test_what_it_cannot_take(memory, options, cause):
    with pytest.raises(InputError, match=cause):
        papers.distributed(memory, "0" * memory.width, **options)
