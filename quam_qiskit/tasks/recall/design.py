"""How a recall amplifies, chosen from the memory and the known positions."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import floor, pi, sqrt

import numpy as np
from numpy.typing import NDArray

from quam_qiskit.data.memory import Memory
from quam_qiskit.data.query import Query
from quam_qiskit.errors import InputError
from quam_qiskit.tasks.common.options import MAX_ITERATIONS
from quam_qiskit.tasks.common.schedules import (
    Schedule,
    best_noisy_schedule,
    fixed_point_iterations,
    fixed_point_schedule,
    grover_schedule,
    phase_matched_schedule,
)
from quam_qiskit.tasks.recall.options import RecallOptions


@dataclass(frozen=True)
class RecallDesign:
    """All that fixes a recall's circuit, apart from the memory and the query's values.

    ``kind`` is "fixed-point", "phase-matched", "grover", "noise-tuned", "ventura-martinez" or
    "lookup".
    """

    kind: str
    schedule: Schedule
    intended: Sequence[str] | None = None
    diffuser: str = "hadamard"

    @property
    def iterations(self) -> int:
        """How often the oracle and the reflection run."""
        return len(self.schedule)


def design_recall(memory: Memory, query: Query, options: RecallOptions) -> RecallDesign:
    """Choose the schedule from the options and from which positions the query knows."""
    if options.method == "lookup":
        return RecallDesign("lookup", [])
    if options.method == "ventura-martinez":
        rounds = options.iterations
        if rounds is None:
            rounds = _within_limit(floor(pi / 4 * sqrt(2.0 ** min(memory.width, 100))))
        intended = _checked_patterns(options.intended, memory.width) if options.intended else None
        return RecallDesign(options.method, grover_schedule(rounds), intended, options.diffuser)
    if options.iterations is not None:
        return RecallDesign("grover", grover_schedule(options.iterations))
    if options.matches is None:
        least_share = min(possible_shares(memory, query))
        iterations = _within_limit(fixed_point_iterations(least_share))
        return RecallDesign("fixed-point", fixed_point_schedule(iterations, least_share))
    if options.matches > len(memory):
        raise InputError(f"matches is {options.matches}, but only {len(memory)} are stored.")
    if memory.weighted:
        raise InputError(
            "matches cannot reach probability 1 in a weighted memory, where the matches' share "
            "depends on which they are: leave it out, or give iterations."
        )
    return RecallDesign("phase-matched", phase_matched_schedule(options.matches / len(memory)))


def _within_limit(iterations: int) -> int:
    if iterations > MAX_ITERATIONS:
        raise InputError(
            f"This recall needs more than the limit of {MAX_ITERATIONS:,} iterations: "
            "give iterations, or use retrieve."
        )
    return iterations


def _checked_patterns(patterns: Sequence[str], width: int) -> list[str]:
    for pattern in patterns:
        if len(pattern) != width or pattern.strip("01"):
            raise InputError(f"The intended pattern {pattern!r} is not a string of {width} bits.")
    return list(dict.fromkeys(patterns))


def possible_shares(memory: Memory, query: Query) -> list[float]:
    """Return the probability of each value that the stored patterns take at the known positions.

    The query's values play no part. Whatever they are, its matches have one of these shares.
    """
    shares: list[float] = np.bincount(_values(memory, query), memory.probabilities).tolist()
    return shares


def tune_recall(memory: Memory, query: Query, survival: float) -> RecallDesign:
    """Choose the schedule most likely to give back the stored pattern that a query was cut from.

    A pattern of probability w is the source with chance w. If its matches have the share s, it is
    w / s of their shots. Each iteration runs without a fault with probability ``survival``.
    """
    shares = possible_shares(memory, query)
    squares = np.bincount(_values(memory, query), np.square(memory.probabilities))
    schedule = best_noisy_schedule(shares, (squares / shares).tolist(), survival)
    return RecallDesign("noise-tuned", schedule)


def _values(memory: Memory, query: Query) -> NDArray[np.intp]:
    """Number the patterns by their value at the known positions."""
    positions = [position for position, bit in enumerate(query.bits) if bit != "?"]
    if not positions:
        return np.zeros(len(memory), np.intp)
    return np.unique(memory.array[:, positions], axis=0, return_inverse=True)[1].ravel()
