"""Columns that are sums of other columns, at one CX a term."""

from collections.abc import Callable
from dataclasses import replace
from functools import reduce
from itertools import combinations
from operator import xor

import numpy as np

from quam_qiskit import gf2
from quam_qiskit.bits import hamming_weights, mask_of, pack, set_bits, to_words, unpack_words
from quam_qiskit.synthesis.gates import CX, Gate, Local
from quam_qiskit.synthesis.support import Move, Support

Sum = tuple[int, ...]
"""Qubits whose values add up to a constant."""

MOST_PAIRED = 256
"""Only so many columns outside a basis are tried with each of the others, which bounds memory."""


def _centred_columns(support: Support) -> dict[int, int]:
    """Return the columns, each negated if it is 1 in the first row."""
    ones = (1 << len(support)) - 1
    return {q: column ^ ones if column & 1 else column for q, column in support.columns.items()}


def clear_sums(support: Support, sums: list[Sum]) -> Move:
    """Free the first qubit of each sum in turn, by a CX from each of the others."""
    gates: list[Gate] = []
    for target, *controls in sums:
        gates += [CX(control, target) for control in controls]
        if (support.rows[0] & mask_of([target, *controls])).bit_count() % 2:
            gates.append(Local(target, (0, 1, 1, 0)))
    freed = mask_of(target for target, *_ in sums)
    rows = [row & ~freed for row in support.rows]
    live = tuple(qubit for qubit in support.live if not freed >> qubit & 1)
    return Move(gates, replace(support, rows=rows, live=live))


def constants(support: Support, allowed: int) -> list[Sum]:
    """Return the constant columns among the qubits in the mask ``allowed``."""
    varying = 0
    for row in support.rows:
        varying |= row ^ support.rows[0]
    return [(qubit,) for qubit in support.live if (allowed & ~varying) >> qubit & 1]


def copies(support: Support, allowed: int) -> list[Sum]:
    """Return the columns that repeat or negate another, as trees, which keeps the depth low."""
    classes: dict[int, list[int]] = {}
    for qubit, column in _centred_columns(support).items():
        classes.setdefault(column, []).append(qubit)
    sums: list[Sum] = []
    for qubits in classes.values():
        qubits.sort(key=lambda qubit: allowed >> qubit & 1)
        # A copy's parent has its index without the highest bit, so each round doubles the copies.
        sums += [
            (qubits[index], qubits[index - 2 ** (index.bit_length() - 1)])
            for index in range(len(qubits) - 1, 0, -1)
            if allowed >> qubits[index] & 1
        ]
    return sums


def short_sums(support: Support, trials: int, rng: np.random.Generator) -> list[Sum]:
    """Return short linear relations between the columns, shortest first.

    This is information-set decoding. Each trial takes a random basis from the columns, and looks
    at the relations that hold one or two columns from outside it.
    """
    columns = _centred_columns(support)
    qubits = list(columns)
    count = len(qubits)
    if len(gf2.coordinates(columns.values())[1]) == count:
        return []
    orders = rng.permuted(np.tile(np.arange(count), (trials, 1)), axis=1)
    vectors = to_words(list(columns.values()), len(support))[:, orders]
    basis = gf2.eliminate_batch(vectors, len(support), count)
    inside = np.zeros((trials, count + 1), bool)
    inside[np.arange(trials)[:, None], basis] = True
    spare = count - int(inside[0, :count].sum())
    outside = np.argsort(inside[:, :count], axis=1, kind="stable")[:, :spare]
    vectors = vectors[:, np.arange(trials)[:, None], outside]
    # The size of the relation of each two columns outside the basis, and on the diagonal of one.
    firsts = min(spare, MOST_PAIRED)
    sizes = (
        hamming_weights(vectors[:, :, :firsts, None] ^ vectors[:, :, None, :]).astype(np.int32) + 2
    )
    sizes[:, np.arange(firsts), np.arange(firsts)] = hamming_weights(vectors[:, :, :firsts]) + 1
    partners, sizes = sizes.argmin(axis=2), sizes.min(axis=2)
    # Keep a quarter of a relation a column for each trial, and two at most. Set by trial.
    ranked = np.argsort(sizes, axis=None, kind="stable")[: count * min(trials, 8) // 4 + 1]
    trial, first = np.divmod(ranked, firsts)
    second = partners[trial, first]
    rest = vectors[:, trial, first] ^ vectors[:, trial, second] * (first != second)
    # The spare last column takes the bits outside the span, which are all zero.
    members = np.zeros((len(ranked), count + 1), np.uint8)
    each = np.arange(len(ranked))
    members[each[:, None], basis[trial]] = unpack_words(rest, len(support))
    members[each, outside[trial, first]] = members[each, outside[trial, second]] = 1
    in_order = members[each[:, None], np.argsort(orders, axis=1)[trial]]
    found = {tuple(qubits[place] for place in set_bits(mask)) for mask in set(pack(in_order))}
    return sorted(found, key=lambda members: (len(members), members))


def regroup(support: Support, members: Sum, allowed: int, uses: dict[int, float]) -> Move:
    """Clear one member of a sum, leaving in another a partial sum that is cheap to clear next.

    Adding up some of the members in place before the rest costs no more CX. ``uses`` says how
    much other sums need each qubit, and the least needed are changed.
    """
    columns = _centred_columns(support)
    # The qubits that sum to a value, for the values that one or two columns make.
    two = {columns[a] ^ columns[b]: (a, b) for a, b in combinations(support.live, 2)}
    one = {column: (qubit,) for qubit, column in columns.items()}
    changeable = sorted((q for q in members if allowed >> q & 1), key=uses.__getitem__)
    best, plan = (float(len(members)), 0.0), None
    for size in range(2, len(members) - 1):
        for part in combinations(members, size):
            holder = next((q for q in changeable if q in part), None)
            target = next((q for q in changeable if q not in part), None)
            if holder is None or target is None:
                continue
            value = reduce(xor, (columns[qubit] for qubit in part))
            sums: list[Sum | None] = [one.get(value), two.get(value)]
            sums += [(q, *two[value ^ c]) for q, c in columns.items() if value ^ c in two]
            for others in sums:
                if others and holder not in others and target not in others:
                    merit = len(others), uses[holder] + uses[target]
                    if merit < best:
                        best, plan = merit, (part, holder, target)
    if plan is None:
        return clear_sums(support, [members])
    part, holder, target = plan
    prefix = [CX(qubit, holder) for qubit in part if qubit != holder]
    rest = [qubit for qubit in members if qubit not in part and qubit != target]
    return clear_sums(support.after(prefix), [(target, holder, *rest)]).preceded_by(prefix)


def clear_along_tree(support: Support, members: Sum, distance: Callable[[int, int], float]) -> Move:
    """Clear the first member of a sum, adding up the others in place along a short tree."""
    tree: list[CX] = []
    joined, waiting = [members[0]], list(members[1:])
    while waiting:
        # Of equally near parents the latest wins, which makes a path of qubits not yet placed.
        edges = (CX(child, parent) for parent in reversed(joined) for child in waiting)
        tree.append(min(edges, key=lambda edge: distance(*edge)))
        joined.append(tree[-1].control)
        waiting.remove(tree[-1].control)
    gates = tree[::-1]
    return clear_sums(support.after(gates), [members[:1]]).preceded_by(gates)
