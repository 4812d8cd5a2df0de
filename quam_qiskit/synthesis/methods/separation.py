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

from quam_qiskit.bits import mask_of, pack_words, unpack
from quam_qiskit.synthesis.gates import Gate
from quam_qiskit.synthesis.methods import formulas
from quam_qiskit.synthesis.support import Move, Support

MOST_CHANGED, BATCH = 4, 16
"""The most columns that are changed, and the trials in a round for each. Set by trial."""


def separate(
    support: Support, targets: Sequence[int], allowed: int, rounds: int, rng: Random
) -> Move | None:
    """Make the other qubits determine ``targets``, changing only those in the mask ``allowed``."""
    kept = mask_of(support.without(*targets))
    changed: list[int] = []
    # With k columns left to change, up to 2^k rows may agree on all the others that are kept.
    while _surplus(support.rows, kept, 2 ** len(changed)):
        options = [qubit for qubit in support.live if (kept & allowed) >> qubit & 1]
        if not options or len(changed) == MOST_CHANGED:
            return None
        room = 2 ** (len(changed) + 1)
        changed.append(min(options, key=lambda q: _surplus(support.rows, kept ^ 1 << q, room)))
        kept ^= 1 << changed[-1]
    gates: list[Gate] = []
    for level, qubit in reversed(list(enumerate(changed))):
        move = _split_groups(support, kept, qubit, 2**level, rounds, rng)
        if move is None:
            return None
        gates += move.gates
        support = move.after
        kept |= 1 << qubit
    return Move(gates, support)


def _surplus(rows: list[int], kept: int, room: int) -> int:
    """Count the rows past ``room`` among those that agree on the mask ``kept``."""
    return sum(max(size - room, 0) for size in Counter(row & kept for row in rows).values())


def _split_groups(
    support: Support, kept: int, qubit: int, room: int, rounds: int, rng: Random
) -> Move | None:
    """Change ``qubit`` so that at most ``room`` rows agree on it and on ``kept``."""
    groups: dict[int, list[int]] = {}
    for row in sorted(support.rows, key=lambda row: row >> qubit & 1):
        groups.setdefault(row & kept, []).append(row)
    # Each pair has to end up differing in the qubit. Sorting pairs up rows that already do.
    pairs = [
        (group[i], group[-1 - i]) for group in groups.values() for i in range(len(group) - room)
    ]
    live = list(support.live)
    if formulas.enough_factors(len(live), len(pairs)) is None:
        return None
    sides = [
        pack_words(unpack(rows, max(live) + 1).T[live] > 0) for rows in zip(*pairs, strict=True)
    ]
    problem = formulas.Problem(np.stack(sides), len(pairs), [formulas.Trial(live.index(qubit))])
    found = formulas.find_formulas(problem, max(1, rounds // 2), BATCH, rng)
    return formulas.apply_formula(support, found[0], frees=False) if found else None
