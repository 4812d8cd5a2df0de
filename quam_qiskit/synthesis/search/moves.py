"""The moves worth trying from a state, each of which frees at least one qubit.

The thresholds here come from trials on random and real sets. They trade time for gates, and no
value of them can make a circuit wrong.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from quam_qiskit.synthesis.methods import linear
from quam_qiskit.synthesis.methods.directions import is_crowded
from quam_qiskit.synthesis.methods.multiplexers import multiplex
from quam_qiskit.synthesis.search.efforts import MANY_ROWS
from quam_qiskit.synthesis.search.formula_moves import (
    MANY_COLUMNS,
    compression_moves,
    formula_moves,
)
from quam_qiskit.synthesis.search.merge_moves import merge_moves
from quam_qiskit.synthesis.search.scope import Scope
from quam_qiskit.synthesis.search.sum_moves import WIDE, sum_moves
from quam_qiskit.synthesis.support import Move, Support

NARROW = 8
"""Up to this width every kind is quick, so no sum ends the search for a move."""
CHEAP, CHEAP_IF_WIDE = 2, 3
"""CX a qubit that slower kinds rarely beat. A wide state has too many levels to be choosy."""
PAIRED_COST = 0.33
"""Clearing columns in pairs costs at least about this many CX a row."""
FORMULA_COST, DEAREST_SUM = 0.45, 39
"""A formula costs about this many CX a row, so a sum below that, and below the cap, is taken."""
SLOW_FORMULA_ROWS = range(25, 128)
"""With fewer rows a formula is quick to find, and with more a pair of columns is cheaper."""
NEARLY_CONSTANT = 12
"""A column whose rarer value is in one row of this many may well be cheaper to merge away."""
FEWEST_ROWS_COMPRESSED = 12
"""Fewer rows are told apart by so few qubits that separating them gains nothing."""
SPARE_COLUMNS = 9
"""With this many more qubits than its rows need, a state has many steps of compression ahead."""


@dataclass(frozen=True)
class MoveKind:
    """One method of freeing qubits, as the search sees it.

    Attributes:
        propose: Yields its moves from a state, or none.
        good_enough: The CX a qubit at which no later kind is tried. By default any move will do.
        only_the_best: Whether all moves but the cheapest are then dropped.
    """

    propose: Callable[[Scope, Support], Iterable[Move]]
    good_enough: Callable[[Scope, Support], float] = lambda scope, support: math.inf
    only_the_best: Callable[[Scope, Support], bool] = lambda scope, support: False


def propose_moves(scope: Scope, support: Support) -> list[Move]:
    """Return moves, leaving out the slower kinds once one is too cheap for them to beat.

    There are none only for a crowded state, which can be finished without search.
    """

    def cost_a_qubit(move: Move) -> float:
        return move.cost / (len(support.live) - len(move.after.live))

    moves: list[Move] = []
    for kind in KINDS:
        moves += kind.propose(scope, support)
        best = min(moves, key=cost_a_qubit, default=None)
        if best is not None and cost_a_qubit(best) <= kind.good_enough(scope, support):
            return [best] if kind.only_the_best(scope, support) else moves
    return moves


def _constants_or_copies(scope: Scope, support: Support) -> Iterator[Move]:
    sums = linear.constants(support, scope.allowed)
    # On a device a copy may be far from its original, so it competes with the other sums.
    if sums or (not scope.distance and (sums := linear.copies(support, scope.allowed))):
        yield linear.clear_sums(support, sums)


def _good_enough_sum(scope: Scope, support: Support) -> float:
    """With columns to spare, little beats a sum."""
    size, width = len(support), len(support.live)
    if width <= max(NARROW, size + scope.budget.surplus):
        return CHEAP if width > NARROW else -math.inf
    rarest = min(min(ones, size - ones) for ones in map(int.bit_count, support.columns.values()))
    if rarest > size // NEARLY_CONSTANT and (
        size in SLOW_FORMULA_ROWS or width > scope.budget.wide
    ):
        return min(DEAREST_SUM, max(CHEAP_IF_WIDE, FORMULA_COST * size))
    return CHEAP_IF_WIDE


def _compressible(scope: Scope, support: Support) -> bool:
    return FEWEST_ROWS_COMPRESSED <= len(support) <= scope.budget.most_paired


def _slow_to_compress(scope: Scope, support: Support) -> bool:
    """Steps of different lengths would each start a slow line of search."""
    size, width = len(support), len(support.live)
    large = size > MANY_ROWS or width > MANY_COLUMNS
    return large and width > math.log2(size) + SPARE_COLUMNS and _compressible(scope, support)


def _any_multiplexer(scope: Scope, support: Support) -> Iterator[Move]:
    if not is_crowded(support):
        yield multiplex(support, max(scope.changeable(support), key=support.collisions.__getitem__))


KINDS = (
    MoveKind(_constants_or_copies),
    MoveKind(sum_moves, _good_enough_sum),
    MoveKind(merge_moves, lambda _, support: CHEAP_IF_WIDE if len(support.live) > WIDE else CHEAP),
    MoveKind(formula_moves, lambda _, support: PAIRED_COST * len(support)),
    MoveKind(
        lambda *state: compression_moves(*state) if _compressible(*state) else (),
        only_the_best=_slow_to_compress,
    ),
    MoveKind(_any_multiplexer),
)
"""From the quickest to find to the slowest. The last always has a move."""
