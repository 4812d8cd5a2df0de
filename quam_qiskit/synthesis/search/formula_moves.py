"""Choosing the columns to clear by nonlinear formulas, singly or in pairs."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from quam_qiskit.bits import to_words
from quam_qiskit.synthesis.gates import CX
from quam_qiskit.synthesis.methods.directions import merges
from quam_qiskit.synthesis.methods.formulas import Problem, Trial, apply_formula, find_formulas
from quam_qiskit.synthesis.methods.pairs import clear_pairs
from quam_qiskit.synthesis.methods.separation import separate
from quam_qiskit.synthesis.search.efforts import MANY_ROWS
from quam_qiskit.synthesis.search.scope import Scope
from quam_qiskit.synthesis.support import Move, Support

MOST_FOR_FORMULAS = 160
FEWEST_FOR_PAIRS = 28
MOST_SEPARATED = 6
MANY_COLUMNS = 48
"""Past this width one elimination is too slow to spend on a single pair of columns."""


def formula_moves(scope: Scope, support: Support) -> Iterator[Move]:
    """Yield moves that clear one column by a quadratic formula."""
    if 4 < len(support) <= MOST_FOR_FORMULAS and len(support.live) > 2:
        targets = _determined(scope, support)
        moves = list(_formulas(scope, support, targets))
        if not moves and scope.budget.rounds == 1 and len(support) > 20:
            # One small round can miss, and a multiplexer would cost twice as much.
            harder = replace(scope, budget=replace(scope.budget, rounds=2))
            moves = list(_formulas(harder, support, targets))
        yield from moves


def compression_moves(scope: Scope, support: Support) -> Iterator[Move]:
    """Yield moves that clear pairs of columns, or that first separate the rows."""
    size, width, budget = len(support), len(support.live), scope.budget
    # Rows can be separated at a fair cost until they fill half the space.
    room = width - math.ceil(math.log2(1.9 * size))
    most = max(MOST_SEPARATED, width // 3) if size >= 100 else 2
    order, clear = _least_needed(scope, support, min(room, most))
    counts = []
    if clear >= 2:
        # Large states share one elimination among many pairs.
        counts.append(clear // 2 * 2 if size > MANY_ROWS or width > MANY_COLUMNS else 2)
    if room <= 8 or clear < 2:
        counts += range(clear + 1, min(len(order), MOST_SEPARATED) + 1)
    for count in counts:
        single = count == 1 and size <= MOST_FOR_FORMULAS
        if not single and (count % 2 or size < FEWEST_FOR_PAIRS):
            continue
        first = separate(support, order[:count], scope.allowed, budget.rounds, scope.rng)
        if first is None:
            continue
        if single:
            moves = list(_formulas(scope, first.after, [(order[0], None)]))
        else:
            move = clear_pairs(
                first.after,
                order[:count],
                budget.tries,
                budget.spare,
                scope.rng,
                shared=not scope.distance,
            )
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
    for formula in find_formulas(problem, scope.budget.rounds, scope.budget.batch, scope.rng)[:6]:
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
