"""The controls of a retrieval, chosen from its options and the query's known positions."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from quam_qiskit.data.memory import Memory
from quam_qiskit.data.query import Query
from quam_qiskit.errors import InputError
from quam_qiskit.tasks.common.damage import symbol_positions
from quam_qiskit.tasks.retrieve.angles import default_controls, paper_angle, radius_angles
from quam_qiskit.tasks.retrieve.options import RetrievalOptions

# The most that are chosen where each control is costly: under noise, or when amplifying.
FEW_CONTROLS = 4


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
    known = ([at for at in each if query.bits[at] != "?"] for each in symbol_positions(memory))
    return [positions for positions in known if positions]


def design_filter(
    memory: Memory, query: Query, options: RetrievalOptions, *, costly: bool = False
) -> Filter:
    """Return the filter that the options name. ``costly`` keeps the default controls few."""
    if options.radius is None:
        return Filter(paper_angles(memory, options, costly=costly))
    farthest = len(known_symbols(memory, query)) + query.unseen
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


def fill_unknown(query: Query, seed: int) -> Query:
    """Give each unknown bit a random value, the first of the paper's two treatments."""
    if query.unseen:
        raise InputError(f"Cannot fill {query.text!r} at random: it has a value with no code.")
    draws = np.random.default_rng(seed).integers(0, 2, len(query.bits))
    bits = (str(draw) if bit == "?" else bit for bit, draw in zip(query.bits, draws, strict=True))
    return replace(query, bits="".join(bits))
