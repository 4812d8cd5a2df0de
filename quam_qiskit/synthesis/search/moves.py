"""The moves worth trying from a state, each of which frees at least one qubit.

The kinds of move are tried from the quickest to find to the slowest, until one is cheap enough. The
thresholds for that were set by trial, and only save time.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from quam_qiskit.synthesis.evolving import follow
from quam_qiskit.synthesis.methods import linear
from quam_qiskit.synthesis.methods.directions import is_crowded
from quam_qiskit.synthesis.methods.multiplexers import multiplex
from quam_qiskit.synthesis.search.efforts import MANY_ROWS, Scope
from quam_qiskit.synthesis.search.proposals import (
    MANY_COLUMNS,
    WIDE,
    formula_moves,
    merge_moves,
    rarer_rows,
    separating_moves,
    sum_moves,
)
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
FEWEST_SEPARATED = 12
"""Fewer rows are told apart by so few qubits that separating them gains nothing."""
SPARE_COLUMNS = 9
"""With this many more qubits than its rows need, a state has many pairs of columns to clear."""
WORTHS = (2.0, 5.0)
"""In turn, the rows worth less than each of these many CX are left to their luck."""
WORTHLESS = 0.7
"""A row worth less than this many CX is dropped, since carrying it further costs more."""


@dataclass(frozen=True)
class Tolerance:
    """A state may lose weight down to ``floor``, and each unit lost counts as ``price`` CX."""

    floor: float
    price: float

    def heavy(self, support: Support, worth: float) -> Support:
        """Return the rows that are worth at least so many CX, or else the heaviest."""
        least = min((worth / self.price) ** 0.5, max(map(abs, support.amplitudes)))
        return support.keeping([i for i, a in enumerate(support.amplitudes) if abs(a) >= least])


def propose_moves(scope: Scope, support: Support) -> list[Move]:
    """Return moves, leaving out the slower kinds once one is too cheap for them to beat.

    There are none only for a crowded state, which can be finished without search.
    """
    sums = linear.constants(support, scope.allowed)
    # On a device a copy may be far from its original, so it competes with the other sums.
    if sums or (not scope.distance and (sums := linear.copies(support, scope.allowed))):
        return [linear.clear_sums(support, sums)]
    size, width = len(support), len(support.live)

    def cost_a_qubit(move: Move) -> float:
        return move.cost / (width - len(move.after.live))

    moves: list[Move] = []
    for propose, good_enough in (
        (sum_moves, _good_enough_sum(scope, support)),
        (merge_moves, CHEAP_IF_WIDE if width > WIDE else CHEAP),
        (formula_moves, PAIRED_COST * size),
    ):
        moves += propose(scope, support)
        if moves and min(map(cost_a_qubit, moves)) <= good_enough:
            return moves
    if FEWEST_SEPARATED <= size <= scope.budget.most_paired:
        moves += separating_moves(scope, support)
        large = size > MANY_ROWS or width > MANY_COLUMNS
        if moves and large and width > math.log2(size) + SPARE_COLUMNS:
            # Moves that free different numbers of qubits would each start a slow line of search.
            return [min(moves, key=cost_a_qubit)]
    if moves or is_crowded(support):
        return moves
    return [multiplex(support, max(scope.changeable(support), key=support.collisions.__getitem__))]


def lossy_moves(scope: Scope, support: Support, tolerance: Tolerance) -> Iterator[Move]:
    """Yield moves that suit the heavy rows. Light rows are kept if they happen to come through."""
    size = len(support)
    for worth in WORTHS:
        heavy = tolerance.heavy(support, worth)
        if len(heavy) == size:
            continue
        size = len(heavy)
        for move in propose_moves(scope, heavy):
            if followed := follow(support, move):
                states = tolerance.heavy(followed.after, WORTHLESS), followed.after
                if after := next((s for s in states if s.weight >= tolerance.floor), None):
                    yield Move(followed.gates, after, move.mixed)


def _good_enough_sum(scope: Scope, support: Support) -> float:
    """Return the CX a qubit at which a sum is taken. With columns to spare, little beats one."""
    size, width = len(support), len(support.live)
    if width <= max(NARROW, size + scope.budget.surplus):
        return CHEAP if width > NARROW else -math.inf
    rarest = min(rarer_rows(support, qubit) for qubit in support.live)
    if rarest > size // NEARLY_CONSTANT and (
        size in SLOW_FORMULA_ROWS or width > scope.budget.wide
    ):
        return min(DEAREST_SUM, max(CHEAP_IF_WIDE, FORMULA_COST * size))
    return CHEAP_IF_WIDE
