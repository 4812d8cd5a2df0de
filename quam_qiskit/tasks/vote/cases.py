"""Howell's good, corrupted, invented and degenerate memories, and what each makes a recall read."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from quam_qiskit.data.memory import Memory
from quam_qiskit.data.query import Query
from quam_qiskit.tasks.recall.predict import agrees, ventura_martinez_distribution

Floats = NDArray[np.float64]

HOWELL_QUERY = "11?"
HOWELL_ROUNDS = 2
# Case -> the patterns actually stored, and those that the recall flips.
HOWELL_CASES = {
    "good": (("000", "010", "111"), ("000", "010", "111")),
    "corrupted": (("000", "010", "110"), ("000", "010", "111")),
    "invented": (("000", "010"), ("000", "010", "111")),
    "degenerate": (("000", "110", "111"), ("000", "110", "111")),
}


@dataclass(frozen=True, eq=False)
class Hypothesis:
    """One way in which a case can come about, with the probability of every outcome."""

    case: str
    stored: tuple[str, ...]
    distribution: Floats


def every_outcome(width: int) -> list[str]:
    """Return all bit strings of a width, in binary order."""
    return [f"{value:0{width}b}" for value in range(2**width)]


def howell_hypotheses() -> list[Hypothesis]:
    """Return the paper's four examples."""
    query = Query(HOWELL_QUERY)
    return [
        Hypothesis(
            case, stored, _outcomes(dict.fromkeys(stored, 1), intended, query, HOWELL_ROUNDS)
        )
        for case, (stored, intended) in HOWELL_CASES.items()
    ]


def hypotheses_about(intended: Memory, query: Query, rounds: int) -> list[Hypothesis]:
    """List what may really be stored, when a recall flips the ``intended`` patterns.

    Stored as intended, the memory is good, or degenerate if some other outcome is at least as
    likely as every match. It is corrupted if one bit of one pattern is wrong. The recall is
    invented if no stored pattern agrees with the query.
    """
    recall = partial(_outcomes, intended=intended.patterns, query=query, rounds=rounds)
    shares = dict(zip(intended.patterns, intended.probabilities.tolist(), strict=True))
    matches = [pattern for pattern in shares if agrees(pattern, query)]
    others = {pattern: share for pattern, share in shares.items() if pattern not in matches}
    candidates = [("corrupted", changed) for changed in _one_bit_changes(shares)]
    if others:
        candidates.append(("invented", others))
    if matches:
        outcomes, wanted = recall(shares), [int(pattern, 2) for pattern in matches]
        beaten = np.delete(outcomes, wanted).max(initial=0) > outcomes[wanted].max() - 1e-12
        candidates.insert(0, ("degenerate" if beaten else "good", shares))
    return [Hypothesis(case, tuple(stored), recall(stored)) for case, stored in candidates]


def _outcomes(
    shares: dict[str, float], intended: Sequence[str], query: Query, rounds: int
) -> Floats:
    """Return the probability of every bit string, in binary order."""
    every = every_outcome(len(query.bits))
    found = ventura_martinez_distribution(Memory(shares), query, rounds, intended, every)
    return np.array([found[outcome] for outcome in every])


def _one_bit_changes(shares: dict[str, float]) -> Iterator[dict[str, float]]:
    for pattern, share in shares.items():
        for position, bit in enumerate(pattern):
            wrong = f"{pattern[:position]}{1 - int(bit)}{pattern[position + 1 :]}"
            changed = {other: shares[other] for other in shares if other != pattern}
            changed[wrong] = changed.get(wrong, 0) + share
            yield changed
