"""What the beam searches share.

A beam search extends each of a few partial solutions by one step in every way, and keeps only the
most promising few of the results: the beam.
"""

from collections.abc import Callable, Hashable, Iterable, Sequence
from operator import itemgetter
from typing import TypeAlias, TypeVar

Candidate = TypeVar("Candidate")
Step = TypeVar("Step")

Trail: TypeAlias = "tuple[Trail[Step], Sequence[Step]] | None"
"""The steps to a candidate: its parent's trail and its own last steps, so that none are copied."""

SCORE_DIGITS = 9
"""Scores that agree to so many decimals differ only by rounding."""


def best_few(
    candidates: Iterable[Candidate],
    score: Callable[[Candidate], float],
    width: int | None = None,
    same: Callable[[Candidate], Hashable] | None = None,
) -> list[Candidate]:
    """Return up to ``width`` distinct candidates, by rising score and then in the given order.

    Of the candidates for which ``same`` gives one value, only the best is kept. Without ``same``,
    those with equal scores count as one: they are nearly always one state under other names.

    >>> best_few(["pear", "fig", "plum", "feijoa", "apple"], len, 2, same=lambda word: word[0])
    ['fig', 'pear']
    >>> best_few(["pear", "fig", "plum", "apple"], len)
    ['fig', 'pear', 'apple']
    """
    best: dict[Hashable, tuple[float, Candidate]] = {}
    for candidate in candidates:
        value = score(candidate)
        if same:
            key = same(candidate)
        else:
            key = value = round(value, SCORE_DIGITS)
        if key not in best or value < best[key][0]:
            best[key] = value, candidate
    return [candidate for _, candidate in sorted(best.values(), key=itemgetter(0))[:width]]


def unwind(trail: "Trail[Step]") -> list[Step]:
    """Return the steps of a trail, in order.

    >>> unwind(((None, "ab"), "c"))
    ['a', 'b', 'c']
    """
    parts = []
    while trail:
        trail, part = trail
        parts.append(part)
    return [step for part in reversed(parts) for step in part]
