"""The controls of a retrieval, chosen from its options and the query's known positions."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate

import numpy as np

from quam_qiskit.data.memory import Memory
from quam_qiskit.data.query import Query
from quam_qiskit.errors import InputError
from quam_qiskit.tasks.retrieve.angles import default_controls, paper_angle, radius_angles
from quam_qiskit.tasks.retrieve.options import RetrievalOptions

# The default where each control is costly: under noise, or when amplifying undoes them all.
FEW_CONTROLS = 4
_SYMBOLS_A_MISTAKE = 8
# More patterns than this are close together anyway.
_MOST_PATTERNS_COMPARED = 128


@dataclass(frozen=True)
class Filter:
    """A control turns by its angle for each differing symbol.

    No answer lies beyond ``radius``, nor at ``reject`` or beyond, where the filter keeps no order.
    """

    angles: Sequence[float]
    radius: int | None = None
    reject: int | None = None


def known_symbols(memory: Memory, query: Query) -> list[list[int]]:
    """Return, for each symbol of which the query knows any bits, their positions."""
    stops = accumulate(memory.symbol_widths)
    symbols = (
        [position for position in range(stop - width, stop) if query.bits[position] != "?"]
        for width, stop in zip(memory.symbol_widths, stops, strict=True)
    )
    return [positions for positions in symbols if positions]


def design_filter(
    memory: Memory, query: Query, options: RetrievalOptions, *, costly: bool = False
) -> Filter:
    """Choose the angles. ``costly`` keeps the default number of controls small."""
    known = known_symbols(memory, query)
    farthest = len(known) + query.unseen
    if options.radius is None:
        plain = options.controls is None and options.scale == 1 and not options.amplify
        if costly and plain and farthest >= _SYMBOLS_A_MISTAKE:
            return _selective_filter(memory, known, farthest, query.unseen)
        return Filter(paper_angles(memory, options, costly=costly))
    if options.radius >= farthest:
        raise InputError(
            f"radius {options.radius} accepts every pattern: the query knows only {farthest} "
            "symbols."
        )
    reject = options.reject or min(2 * options.radius + 1, farthest)
    if reject > farthest:
        raise InputError(f"reject is {reject}, but no pattern can be farther than {farthest}.")
    return Filter(radius_angles(farthest, options.radius, reject), options.radius, reject)


def paper_angles(memory: Memory, options: RetrievalOptions, *, costly: bool) -> list[float]:
    """Return the paper's angle once for each control."""
    symbols = len(memory.symbol_widths)
    default = default_controls(symbols, options.scale)
    if costly or options.amplify:
        default = min(default, FEW_CONTROLS)
    return [paper_angle(symbols, options.scale)] * (options.controls or default)


def _selective_filter(memory: Memory, known: list[list[int]], farthest: int, unseen: int) -> Filter:
    """Accept an eighth of the symbols wrong, or as many as no two stored patterns could confuse.

    A few of the paper's controls would let a wide memory's far patterns through almost as often.
    """
    radius = farthest // _SYMBOLS_A_MISTAKE
    if 1 < len(memory) <= _MOST_PATTERNS_COMPARED:
        columns = (memory.array[:, positions] for positions in known)
        apart = sum((each[:, None] != each[None]).any(axis=2).astype(int) for each in columns)
        closest = int(np.asarray(apart)[np.triu_indices(len(memory), 1)].min()) if known else 0
        radius = max(radius, (closest - 1) // 2)
    radius = min(radius + unseen, farthest - 1)
    reject = min(2 * radius + 1, farthest)
    return Filter(radius_angles(farthest, radius, reject), None, reject)


def fill_unknown(query: Query, seed: int) -> Query:
    """Give each unknown bit a random value, the first of the paper's two treatments."""
    if query.unseen:
        raise InputError(f"Cannot fill {query.text!r} at random: it has a value with no code.")
    draws = np.random.default_rng(seed).integers(0, 2, len(query.bits))
    bits = (str(draw) if bit == "?" else bit for bit, draw in zip(query.bits, draws, strict=True))
    return replace(query, bits="".join(bits))
