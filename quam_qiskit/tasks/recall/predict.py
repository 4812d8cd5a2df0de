"""What a recall measures on an ideal machine."""

import re
from collections.abc import Collection, Iterable

import numpy as np

from quam_qiskit.data.distance import distances
from quam_qiskit.data.memory import Memory
from quam_qiskit.data.query import Query
from quam_qiskit.tasks.common.schedules import Schedule, amplified_share


def agrees(pattern: str, query: Query) -> bool:
    """Say whether a bit string has the query's value at every known position."""
    return re.fullmatch(query.bits.replace("?", "."), pattern) is not None


def recall_distribution(memory: Memory, query: Query, schedule: Schedule) -> dict[str, float]:
    """Return each stored pattern's probability after amplifying about the stored state."""
    matching = distances(memory, query) == query.unseen
    probabilities = np.array(memory.probabilities)
    if matching.any() and not matching.all():
        after = amplified_share(float(probabilities[matching].sum()), schedule)
        probabilities[matching] *= after / probabilities[matching].sum()
        probabilities[~matching] *= (1 - after) / probabilities[~matching].sum()
    return dict(zip(memory.patterns, probabilities.tolist(), strict=True))


def lookup_distribution(memory: Memory, query: Query) -> dict[str, float]:
    """Return the matches' shares of the memory. Without a match no stored pattern comes out."""
    shares = np.where(distances(memory, query) == query.unseen, memory.probabilities, 0)
    return dict(zip(memory.patterns, (shares / (shares.sum() or 1)).tolist(), strict=True))


def ventura_martinez_distribution(
    memory: Memory,
    query: Query,
    rounds: int,
    intended: Collection[str] | None = None,
    others: Iterable[str] = (),
) -> dict[str, float]:
    """Return probabilities after Ventura and Martinez's recall.

    Each round flips some signs and inverts about the average: the second round flips the
    ``intended`` patterns (by default those stored), and every other round the query's. The result
    covers the stored and intended patterns, and any ``others``.
    """
    flipped = set(memory.patterns if intended is None else intended)
    listed = list(dict.fromkeys([*memory.patterns, *sorted(flipped), *others]))
    matching = [agrees(pattern, query) for pattern in listed]
    # All unlisted strings that agree with the query move as one, and so do all that do not.
    everything, agreeing = 2**memory.width, 2 ** query.bits.count("?") - sum(matching)
    sizes = [1] * len(listed) + [agreeing, everything - len(listed) - agreeing]
    weights = np.array([size / everything for size in sizes])
    query_signs = np.where([*matching, True, False], -1, 1)
    memory_signs = np.where([*(pattern in flipped for pattern in listed), False, False], -1, 1)
    amplitudes = np.zeros(len(sizes))
    amplitudes[: len(memory)] = np.sqrt(memory.probabilities)
    for index in range(rounds):
        amplitudes *= memory_signs if index == 1 else query_signs
        amplitudes = 2 * (weights @ amplitudes) - amplitudes
    return dict(zip(listed, (amplitudes[:-2] ** 2).tolist(), strict=True))
