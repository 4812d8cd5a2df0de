"""Choosing which rows to merge, and which controls a multiplexer needs.

Freeing a qubit merges the rows that differ in it alone. After a CX from it to each of some other
qubits, it merges the rows that differ in exactly those, so any *direction* can be had.
"""

from collections import Counter
from collections.abc import Sequence
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from quam_qiskit.bits import mask_of, set_bits, unpack
from quam_qiskit.synthesis.gates import CX
from quam_qiskit.synthesis.support import Support, count_pairs

MOST_PAIRS = 40_000
"""With more pairs of rows than this, comparing them all is too slow."""
MOST_LOOKUPS_OF_TWO, MOST_LOOKUPS_OF_ONE, NEAREST = 800_000, 2_000_000, 4
"""Rows times directions up to which all of two qubits, or of one, are counted, or else so few."""
MOST_DECIDING, FEW_DECIDING = 32, 6
"""The most deciding controls. More than a few have to put two keys in a group, on average."""
RESOLUTION = 2**38
"""States count as one if they round to the same of this many steps."""
MANY_STATES, NO_PROGRESS = 8192, 0.99
"""With more states than this, controls that tell nothing about them end the search early."""
CROWDED = 24
"""A state is crowded if it has a row for so many basis states. Set by trial."""


def fan_out(direction: int, pivot: int) -> list[CX]:
    """Return the gates that turn a difference of ``direction`` into one of ``pivot`` alone."""
    return [CX(pivot, qubit) for qubit in set_bits(direction ^ 1 << pivot)]


def merges(rows: Sequence[int], allowed: int) -> Counter[int]:
    """Count the pairs of rows that differ by each direction within the mask ``allowed``.

    With many rows, only the lightest directions are counted.
    """
    if len(rows) ** 2 <= 2 * MOST_PAIRS:
        differences = Counter(first ^ second for first, second in combinations(rows, 2))
        return Counter({d: count for d, count in differences.items() if not d & ~allowed})
    singles = [1 << qubit for qubit in set_bits(allowed)]
    if len(singles) ** 2 * len(rows) <= MOST_LOOKUPS_OF_TWO:
        directions = singles + [first | second for first, second in combinations(singles, 2)]
    elif len(singles) * len(rows) <= MOST_LOOKUPS_OF_ONE and len(singles) <= 64:
        directions = singles
    else:
        nearest = (rows[-1] ^ row for row in rows[:-1] if not (rows[-1] ^ row) & ~allowed)
        directions = sorted(nearest, key=int.bit_count)[:NEAREST]
    return +Counter(count_pairs(rows, directions))


def is_crowded(support: Support) -> bool:
    """Say whether the rows fill enough of the space for an ending to be worth planning."""
    return 1 << len(support.live) <= CROWDED * len(support)


def deciding_controls(support: Support, target: int) -> int | None:
    """Return a mask of a few controls that determine the target's state, chosen greedily."""
    states, controls = support.groups(target), support.without(target)
    bits = unpack(list(states), max(controls) + 1).T[list(controls)].astype(np.int32)
    kinds = _kinds(np.array(list(states.values())))
    groups = np.zeros(len(states), np.int64)  # The value of the chosen controls.
    chosen: list[int] = []
    doubts: list[float] = []  # The share of pairs within a group whose states differ.
    while True:
        with_kinds = groups * len(states) + kinds
        count = len(np.unique(groups))
        if len(np.unique(with_kinds)) == count:
            return mask_of(controls[index] for index in chosen)
        # Controls that are mostly 0 make few groups, so a multiplexer can afford many of them.
        if len(chosen) == MOST_DECIDING or (
            len(chosen) >= FEW_DECIDING and count > len(states) / 2
        ):
            return None
        together = _agreeing_pairs(bits, groups)
        undecided = together - _agreeing_pairs(bits, with_kinds)
        chosen.append(int(undecided.argmin()))
        doubts.append(undecided[chosen[-1]] / max(together[chosen[-1]] - len(states), 1))
        if len(states) > MANY_STATES and len(chosen) > 3 and doubts[-1] > NO_PROGRESS * doubts[0]:
            return None
        groups = 2 * groups + bits[chosen[-1]]


def _kinds(states: NDArray[np.inexact]) -> NDArray[np.intp]:
    """Number the states of a qubit so that those which differ only by a factor are alike."""
    zero, one = states.T
    if not np.iscomplexobj(states):
        steps = np.round(np.arctan2(one, zero) / np.pi * RESOLUTION).astype(np.int64) % RESOLUTION
        return np.unique(steps, return_inverse=True)[1]
    zero, one = states.T / np.hypot(abs(zero), abs(one))
    across = zero.conj() * one
    bloch = np.round(np.stack([across.real, across.imag, abs(one) ** 2], axis=1) * RESOLUTION)
    return np.unique(bloch.astype(np.int64), axis=0, return_inverse=True)[1].ravel()


def _agreeing_pairs(bits: NDArray[np.int32], labels: NDArray[np.int64]) -> NDArray[np.int64]:
    """Count, for each control, the ordered pairs of rows with the same label and value."""
    order = np.argsort(labels, kind="stable")
    _, starts, sizes = np.unique(labels[order], return_index=True, return_counts=True)
    ones = np.add.reduceat(bits[:, order], starts, axis=1, dtype=np.int64)
    pairs: NDArray[np.int64] = (ones**2 + (sizes - ones) ** 2).sum(axis=1)
    return pairs
