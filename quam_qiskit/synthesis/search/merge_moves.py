"""Choosing the multiplexers to try."""

import math
from collections.abc import Iterator

from quam_qiskit.bits import mask_of, set_bits
from quam_qiskit.synthesis.methods.directions import deciding_controls, fan_out, merges
from quam_qiskit.synthesis.methods.multiplexers import multiplex
from quam_qiskit.synthesis.search.efforts import MANY_ROWS, Budget
from quam_qiskit.synthesis.search.scope import Scope
from quam_qiskit.synthesis.support import Move, Support

RARITY_COST = 0.3
"""Roughly the CX that each row on a target's rarer side adds."""
MOST_PIVOTS = 24
"""Only so many of the most nearly constant qubits are tried: the rest cost more to free."""
SHUFFLED_WIDTH, SHUFFLED_WIDTH_ONCE = 7, 3
"""Up to this width random orders of the controls find the deciding ones: many tries, or one."""
CROWDED, EMPTY = 2.5, 6.5
"""Qubits beyond what the rows need: below the first most rows merge, and past the second few."""
FEW_ROWS = 10
"""With so few rows a full multiplexer is quick, whatever it merges."""
FULL_SHARE, FULL_ROWS = 6, 16
"""Otherwise one direction in the first gets one, and fewer as the rows grow past the second."""
LIGHT, HEAVIEST = 4, 8
"""A direction's fan-out costs a CX a qubit: light ones are tried, or else the lightest there is."""


def merge_moves(scope: Scope, support: Support) -> Iterator[Move]:
    """Yield multiplexers along the most promising directions."""
    budget, in_full = scope.budget, _full_multiplexers(scope.budget, support)
    for rank, (direction, pivot) in enumerate(_directions(scope, support)[: budget.directions]):
        prefix = fan_out(direction, pivot)
        turned = support.after(prefix)
        controls = None
        # A random order of the controls may drop the one that matters, unless many are tried.
        many_tries = budget.beam * budget.restarts > 1
        if len(support.live) > (SHUFFLED_WIDTH if many_tries else SHUFFLED_WIDTH_ONCE):
            controls = deciding_controls(turned, pivot)
        if controls is not None or rank < in_full:
            tries = (
                multiplex(turned, pivot, scope.rng, controls=controls)
                for _ in range(budget.restarts)
            )
            yield min(tries, key=lambda move: move.cost).preceded_by(prefix)


def _full_multiplexers(budget: Budget, support: Support) -> int:
    """Return how many may use all the controls, which is slow and only pays if many rows merge."""
    size = len(support)
    emptiness = len(support.live) - math.log2(size)
    if size > MANY_ROWS or emptiness > EMPTY:
        return 0
    quick = emptiness < CROWDED or size <= FEW_ROWS
    count = budget.directions if quick else 1 + budget.directions // FULL_SHARE
    return min(count, 1 + count * FULL_ROWS // size)


def _directions(scope: Scope, support: Support) -> list[tuple[int, int]]:
    """Return directions, each with the qubit to free, the most promising first."""
    counts = merges(support.rows, scope.allowed & mask_of(support.live))
    # Qubits that are nearly constant are the cheapest to free.
    ones = {qubit: column.bit_count() for qubit, column in support.columns.items()}
    rarity = {qubit: min(count, len(support) - count) for qubit, count in ones.items()}
    pivots = scope.changeable(support)
    if not scope.distance:
        pivots = sorted(pivots, key=rarity.__getitem__)[:MOST_PIVOTS]
    lightest = min((direction.bit_count() for direction in counts), default=1)
    mask, heaviest = mask_of(pivots), max(LIGHT, min(lightest, HEAVIEST))
    light = (d for d in counts if d & mask and d.bit_count() <= heaviest)
    options = [(direction, pivot) for direction in light for pivot in set_bits(direction & mask)]
    options += [(1 << qubit, qubit) for qubit in pivots if 1 << qubit not in counts]

    def expense(option: tuple[int, int]) -> float:
        direction, pivot = option
        cost: float = direction.bit_count() - 1
        if scope.distance:
            # Each coupler beyond the first takes a swap, at three CX.
            cost = sum(3 * scope.distance(*gate) - 2 for gate in fan_out(direction, pivot))
        # A qubit that merges no rows is better left to a formula.
        return cost - (counts[direction] or -1) + RARITY_COST * rarity[pivot] + scope.rng.random()

    return sorted(options, key=expense)
