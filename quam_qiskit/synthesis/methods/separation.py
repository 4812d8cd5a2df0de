"""Changing a few columns in place, so that fewer qubits tell all the rows apart.

A formula costs less than half as much as a multiplexer, but can only clear a column that the
others determine. Rows that agree on all but the last of the kept columns need only differ in
that one, which is one equation a pair, so a short formula added to it removes every collision.
Where three rows agree, the column before is mended first in the same way.
"""

from collections import Counter
from collections.abc import Sequence
from random import Random

import numpy as np

from quam_qiskit.bits import (
    mask_of,
    pack,
    to_words,
    unpack,
)
from quam_qiskit.synthesis.gates import Gate
from quam_qiskit.synthesis.methods.formulas import Problem, Trial, find_formulas, spanning_size
from quam_qiskit.synthesis.methods.mirrors import apply_mirrors
from quam_qiskit.synthesis.support import Move, Support


def separate(
    support: Support, targets: Sequence[int], allowed: int, rounds: int, rng: Random
) -> Move | None:
    """Make the other qubits determine ``targets``, changing only those in the mask ``allowed``."""
    keys = mask_of(support.without(*targets))
    changed: list[int] = []
    while _crowding(support.rows, keys, 1 << len(changed)):
        options = [qubit for qubit in support.live if (keys & allowed) >> qubit & 1]
        if not options or len(changed) == 4:
            return None
        room = 2 << len(changed)
        changed.append(min(options, key=lambda q: _crowding(support.rows, keys ^ 1 << q, room)))
        keys ^= 1 << changed[-1]
    gates: list[Gate] = []
    for level, qubit in reversed(list(enumerate(changed))):
        move = _split_cells(support, keys, qubit, 1 << level, rounds, rng)
        if move is None:
            return None
        gates += move.gates
        support = move.after
        keys |= 1 << qubit
    return Move(gates, support)


def _crowding(rows: list[int], keys: int, room: int) -> int:
    """Count the rows past ``room`` among those that agree on the mask ``keys``."""
    return sum(max(size - room, 0) for size in Counter(row & keys for row in rows).values())


def _split_cells(
    support: Support, keys: int, qubit: int, room: int, rounds: int, rng: Random
) -> Move | None:
    """Change ``qubit`` so that at most ``room`` rows agree on it and on ``keys``."""
    cells: dict[int, list[int]] = {}
    for row in sorted(support.rows, key=lambda row: row >> qubit & 1):
        cells.setdefault(row & keys, []).append(row)
    pairs = [(cell[i], cell[-1 - i]) for cell in cells.values() for i in range(len(cell) - room)]
    live = list(support.live)
    if spanning_size(len(live), len(pairs)) is None:
        return None
    sides = np.stack(
        [
            to_words(pack(unpack(rows, max(live) + 1).T[live]), len(pairs))
            for rows in zip(*pairs, strict=True)
        ]
    )
    formulas = find_formulas(
        Problem(sides, len(pairs), [Trial(live.index(qubit))]), max(1, rounds // 2), 16, rng
    )
    if not formulas:
        return None
    mirrors = [(live[control], axis) for control, axis in formulas[0].mirrors]
    return apply_mirrors(support, qubit, mirrors, frees=False)
