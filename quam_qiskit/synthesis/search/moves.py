"""The moves worth trying from a state: which of the ``methods``, on which qubits and directions.

Each move frees at least one qubit, and the search compares them. The kinds of move are tried from
the quickest to find to the slowest, until one is cheap enough. The numbers here were set by trial
on random and real sets. They trade time for gates, and none can make a circuit wrong.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from quam_qiskit.bits import mask_of, set_bits, to_words
from quam_qiskit.synthesis.evolving import follow
from quam_qiskit.synthesis.gates import CX
from quam_qiskit.synthesis.methods import linear
from quam_qiskit.synthesis.methods.directions import deciding_controls, fan_out, is_crowded, merges
from quam_qiskit.synthesis.methods.formulas import Problem, Trial, apply_formula, find_formulas
from quam_qiskit.synthesis.methods.multiplexers import multiplex
from quam_qiskit.synthesis.methods.pairs import clear_pairs
from quam_qiskit.synthesis.methods.separation import separate
from quam_qiskit.synthesis.search.efforts import MANY_ROWS, Budget, Scope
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
WIDE = 32
"""Past this width there are too many levels to weigh every cheap move against the others."""
MOST_BASES, BASIS_WORK = 24, 2500
"""Random bases searched for short sums: at most, and the bit operations for each of a batch."""
REGROUPED_WIDTH, REGROUPED_LENGTHS = 10, range(4, 8)
"""Past this width, sums of so many qubits are regrouped, which saves 5% on a few wide patterns.
Shorter ones have no part to regroup, and longer ones too many."""
SUMS_VARIED = 4
"""Of so many of the shortest sums, every member is weighed as the one to clear."""
MOST_NEARBY = 64
"""On a device, only so many of the shortest sums are ranked by how close their qubits lie."""
RARITY_COST = 0.3
"""Roughly the CX that each row on a target's rarer side adds."""
MOST_PIVOTS = 24
"""Only so many of the most nearly constant qubits are tried: the rest cost more to free."""
LIGHT, HEAVIEST = 4, 8
"""A direction costs a CX a qubit. Those of up to LIGHT qubits are tried, or else the lightest."""
SHUFFLED_WIDTH, SHUFFLED_WIDTH_ONCE = 7, 3
"""Up to this width random orders of the controls find the deciding ones: many tries, or one."""
CROWDED, EMPTY = 2.5, 6.5
"""Qubits beyond log2 of the rows: below CROWDED most rows merge, and past EMPTY few do."""
FEW_ROWS = 10
"""With so few rows a multiplexer over all the controls is quick, whatever it merges."""
DIRECTIONS_A_FULL = 6
"""Where such a multiplexer is slow, there is one for every so many directions in the budget."""
FULL_ROWS = 16
"""Its time grows with the rows, so past this many there are fewer in proportion."""
FORMULA_ROWS = range(5, 161)
"""With fewer rows a multiplexer is as short as a formula, and with more none is found in time."""
FORMULAS_KEPT = 6
RETRIED_ROWS = 20
"""Past this many rows one round may find no formula, and a multiplexer costs twice as much."""
FEWEST_FOR_PAIRS = 28
"""With fewer rows, two formulas are shorter than the gates that clear a pair of columns."""
FULLEST = 1.9
"""Rows can be separated at a fair cost until they fill one part in this many of the space."""
MOST_SEPARATED, SEPARATED_ROWS, TIGHT = 6, 100, 8
"""Columns cleared after one separation, the rows from which that is more than a pair, and the
spare qubits up to which separating is tried even though a pair could be cleared without."""
MANY_COLUMNS = 48
"""Past this width one elimination is too slow to spend on a single pair of columns."""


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
        (_sum_moves, _good_enough_sum(scope, support)),
        (_merge_moves, CHEAP_IF_WIDE if width > WIDE else CHEAP),
        (_formula_moves, PAIRED_COST * size),
    ):
        moves += propose(scope, support)
        if moves and min(map(cost_a_qubit, moves)) <= good_enough:
            return moves
    if FEWEST_SEPARATED <= size <= scope.budget.most_paired:
        moves += _separating_moves(scope, support)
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
    rarest = min(_rarer_rows(support, qubit) for qubit in support.live)
    if rarest > size // NEARLY_CONSTANT and (
        size in SLOW_FORMULA_ROWS or width > scope.budget.wide
    ):
        return min(DEAREST_SUM, max(CHEAP_IF_WIDE, FORMULA_COST * size))
    return CHEAP_IF_WIDE


def _sum_moves(scope: Scope, support: Support) -> Iterator[Move]:
    """Yield moves that clear a column which is the sum of a few others."""
    width, allowed = len(support.live), scope.allowed
    # Finding a basis takes a pass over the rows and the columns for each column.
    affordable = BASIS_WORK * scope.budget.batch // (width * (len(support) + width))
    trials = min(scope.budget.batch, MOST_BASES, 1 + affordable)
    sums = linear.short_sums(support, trials, np.random.default_rng(scope.rng.getrandbits(64)))
    sums = [members for members in sums if any(allowed >> qubit & 1 for qubit in members)]
    if not sums:
        return
    # The member that the fewest other short sums need is the one to give up. A sum counts a
    # quarter as much for each further member.
    uses = dict.fromkeys(support.live, 0.0)
    for members in sums:
        for qubit in members:
            uses[qubit] += 0.25 ** (len(members) - len(sums[0]))
    sums = [tuple(sorted(s, key=lambda q: (not allowed >> q & 1, uses[q]))) for s in sums]
    sums.sort(key=lambda members: (len(members), uses[members[0]]))
    if scope.distance:
        yield from _nearby_sums(scope, support, sums, scope.distance)
    elif width > scope.budget.wide or (width > WIDE and len(sums[0]) == 3):
        # Every sum of three is worth taking, but longer ones only if nothing is much shorter.
        longest = len(sums[0]) + (len(sums[0]) > 3)
        good = [members for members in sums if len(members) <= longest]
        yield linear.clear_sums(support, _compatible(good, width // scope.budget.stride))
    elif width > REGROUPED_WIDTH and len(sums[0]) in REGROUPED_LENGTHS:
        for members in sums[: scope.budget.beam]:
            yield linear.regroup(support, members, allowed, uses)
    else:
        options = [
            (target, *(qubit for qubit in members if qubit != target))
            for members in sums[:SUMS_VARIED]
            for target in members
            if allowed >> target & 1
        ]
        options.sort(key=lambda members: (len(members), uses[members[0]]))
        for members in options[: scope.budget.beam + 1]:
            yield linear.clear_sums(support, [members])


def _nearby_sums(
    scope: Scope, support: Support, sums: list[linear.Sum], distance: Callable[[int, int], float]
) -> Iterator[Move]:
    def span(members: linear.Sum) -> float:
        return sum(min(distance(a, b) for b in members[:i]) for i, a in enumerate(members) if i)

    for members in sorted(sums[:MOST_NEARBY], key=span)[: scope.budget.beam + 1]:
        yield linear.clear_sums(support, [members])
        for turn in range(min(len(members), scope.budget.beam + 1)):
            yield linear.clear_along_tree(support, members[turn:] + members[:turn], distance)


def _compatible(sums: list[linear.Sum], most: int) -> list[linear.Sum]:
    """Return the first sums that do not need a qubit which an earlier one frees."""
    chosen: list[linear.Sum] = []
    freed: set[int] = set()
    for members in sums:
        if len(chosen) < most and freed.isdisjoint(members):
            chosen.append(members)
            freed.add(members[0])
    return chosen


def _merge_moves(scope: Scope, support: Support) -> Iterator[Move]:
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
    count = budget.directions if quick else 1 + budget.directions // DIRECTIONS_A_FULL
    return min(count, 1 + count * FULL_ROWS // size)


def _rarer_rows(support: Support, qubit: int) -> int:
    """Return the number of rows in which a qubit has its rarer value."""
    ones = support.columns[qubit].bit_count()
    return min(ones, len(support) - ones)


def _directions(scope: Scope, support: Support) -> list[tuple[int, int]]:
    """Return directions, each with the qubit to free, the most promising first."""
    counts = merges(support.rows, scope.allowed & mask_of(support.live))
    pivots = scope.changeable(support)
    rarity = {qubit: _rarer_rows(support, qubit) for qubit in pivots}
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


def _formula_moves(scope: Scope, support: Support) -> Iterator[Move]:
    """Yield moves that clear one column by a quadratic formula."""
    if len(support) in FORMULA_ROWS and len(support.live) > 2:
        targets = _determined(scope, support)
        moves = list(_formulas(scope, support, targets))
        if not moves and scope.budget.rounds == 1 and len(support) > RETRIED_ROWS:
            harder = replace(scope, budget=replace(scope.budget, rounds=2))
            moves = list(_formulas(harder, support, targets))
        yield from moves


def _separating_moves(scope: Scope, support: Support) -> Iterator[Move]:
    """Yield moves that clear a column or pairs of them, after separating rows that need them."""
    size, width, budget = len(support), len(support.live), scope.budget
    spare = width - math.ceil(math.log2(FULLEST * size))
    most = max(MOST_SEPARATED, width // 3) if size >= SEPARATED_ROWS else 2
    order, unneeded = _least_needed(scope, support, min(spare, most))
    counts = []
    if unneeded >= 2:
        # Large states share one elimination among many pairs.
        counts.append(unneeded // 2 * 2 if size > MANY_ROWS or width > MANY_COLUMNS else 2)
    if spare <= TIGHT or unneeded < 2:
        counts += range(unneeded + 1, min(len(order), MOST_SEPARATED) + 1)
    for count in counts:
        single = count == 1 and size in FORMULA_ROWS
        if not single and (count % 2 or size < FEWEST_FOR_PAIRS):
            continue
        if not (first := separate(support, order[:count], scope.allowed, budget.rounds, scope.rng)):
            continue
        if single:
            moves = list(_formulas(scope, first.after, [(order[0], None)]))
        else:
            effort = budget.tries, budget.spare, scope.rng
            move = clear_pairs(first.after, order[:count], *effort, shared=not scope.distance)
            moves = [move] if move else []
        yield from (move.preceded_by(first.gates) for move in moves)


def _determined(scope: Scope, support: Support) -> list[tuple[int, int | None]]:
    """Return the qubits that the others determine, at once or after a CX to one other."""
    qubits = scope.changeable(support)
    found: list[tuple[int, int | None]] = [(q, None) for q in qubits if not support.collisions[q]]
    if len(found) < len(qubits):
        taken = merges(support.rows, scope.allowed)
        for qubit in (q for q in qubits if support.collisions[q]):
            others = [q for q in qubits if q != qubit and 1 << qubit | 1 << q not in taken]
            found += [(qubit, q) for q in scope.rng.sample(others, min(len(others), 2))]
    return found


def _formulas(
    scope: Scope, support: Support, targets: Sequence[tuple[int, int | None]]
) -> Iterator[Move]:
    if not targets:
        return
    live, size = support.live, len(support)
    place = {qubit: index for index, qubit in enumerate(live)}
    starts = [
        Trial(place[target], () if other is None else (CX(place[target], place[other]),))
        for target, other in targets
    ]
    columns = to_words(list(support.columns.values()), size)
    problem = Problem(columns[None], size, starts, [place[q] for q in scope.changeable(support)])
    found = find_formulas(problem, scope.budget.rounds, scope.budget.batch, scope.rng)
    for formula in found[:FORMULAS_KEPT]:
        yield apply_formula(support, formula, frees=True)


def _least_needed(scope: Scope, support: Support, count: int) -> tuple[list[int], int]:
    """Return qubits whose loss merges the fewest rows, and how many of them merge none."""
    order: list[int] = []
    rows, clear = set(support.rows), 0
    candidates = scope.changeable(support)
    while candidates and len(order) < count:
        kept = {}
        for qubit in candidates:
            kept[qubit] = len({row & ~(1 << qubit) for row in rows})
            if kept[qubit] == len(rows):
                break
        order.append(max(kept, key=kept.__getitem__))
        candidates.remove(order[-1])
        rows = {row & ~(1 << order[-1]) for row in rows}
        clear += len(rows) == len(support)
    return order, clear
