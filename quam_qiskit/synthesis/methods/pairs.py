"""Clearing two determined columns at once, with functions of any degree.

In the frame of ``spinors``, the four values of two qubits are the quaternions 1, i, j and k, and
one CX multiplies by any pure quaternion. Multiplying by i, j or k *flips* one qubit, the other or
both. Multiplying by (j + k) / sqrt 2, a *shuffle*, keeps the effect of i and swaps those of j and
k. With shuffles controlled by a[1], a[2], ..., the flips that they keep add to the pair

    E[0] = (1, 0),  E[1] = (0, 1),  E[r + 1] = E[r - 1] + a[r] E[r],

so each shuffle brings a new function b E[r] for every control b, at one CX. The sum
b (E[r] + E[r + 1]) is one CX too, so a random solution pays for only a third of its unknowns.

The shuffles must cancel in the end. A *lap* of them that uses each control an even number of times
is an even permutation of the flips, and the same lap with two flips exchanged is its inverse.
"""

import math
from collections.abc import Sequence
from random import Random

import numpy as np
from numpy.typing import NDArray

from quam_qiskit import gf2
from quam_qiskit.bits import Words, hamming_weights, pack, set_bits, to_words, unpack
from quam_qiskit.synthesis.gates import ROOT_HALF, Gate
from quam_qiskit.synthesis.methods.spinors import Chain, Spinor, in_frame, times, undo
from quam_qiskit.synthesis.support import Move, Support

Step = tuple[int | None, Spinor]
"""Multiply by a pure quaternion where a control is 1, or everywhere."""

MOST_FAILURES = 5
"""Laps without a solution after which the pair is given up. Set by trial."""
MOST_SHUFFLING = 24
"""Only so many of the most balanced controls shuffle: a nearly constant one moves too few rows."""
KERNEL_BLOCKS = 4
"""Blocks of the kernel that are searched for a cheaper solution. The rest would gain about 1%."""

FLIPS: dict[int, Spinor] = {1: (1j, 0), 2: (0, 1), 3: (0, 1j)}
"""Numbered so that the product of two flips has the exclusive or of their numbers."""
SHUFFLES: dict[int, Spinor] = {
    1: (0, ROOT_HALF + 1j * ROOT_HALF),
    2: (1j * ROOT_HALF, 1j * ROOT_HALF),
    3: (1j * ROOT_HALF, ROOT_HALF),
}
"""The shuffle that keeps each flip."""


def clear_pairs(
    support: Support, targets: Sequence[int], tries: int, spare: int, rng: Random, *, shared: bool
) -> Move | None:
    """Free ``targets``, which the other qubits determine, two at a time.

    One elimination serves them all. Each try compares 2^``spare`` solutions at a time. If
    ``shared``, each qubit of a pair takes half of its gates.
    """
    size, columns = len(support), support.columns
    controls = support.without(*targets)
    pairs = list(zip(targets[::2], targets[1::2], strict=True))
    balanced = sorted(controls, key=lambda c: abs(2 * columns[c].bit_count() - size))
    # There are two equations a row, an unknown for each shuffle and control, and four shuffles for
    # each control that is drawn for a lap.
    length = math.ceil((2 * size + spare / 2) / (4 * len(controls)))
    solutions: list[list[list[Step]]] = []
    failures = 0
    while len(solutions) < tries and failures < MOST_FAILURES:
        shuffles = _lap(balanced[:MOST_SHUFFLING], length, rng) * 2
        found, missing = _solve(support, pairs, controls, shuffles, spare)
        if found:
            solutions.append(found)
            continue
        failures += 1
        if not solutions:  # Three and not four, since some of the new unknowns will be dependent.
            length += math.ceil(missing / (3 * len(controls)))
        if missing > size:
            break  # With under half the rank that is needed, a longer lap is not worth its time.
    if not solutions:
        return None
    gates: list[Gate] = []
    for pair, options in zip(pairs, zip(*solutions, strict=True), strict=True):
        steps = min(options, key=lambda steps: sum(step[0] is not None for step in steps))
        move = _as_move(support, *pair, steps, shared)
        gates += move.gates
        support = move.after
    return Move(gates, support)


def _lap(controls: list[int], length: int, rng: Random) -> list[int]:
    """Return ``length`` controls twice over, in two random orders."""
    drawn: list[int] = []
    while len(drawn) < length:
        drawn += rng.sample(controls, len(controls))
    return drawn[:length] + rng.sample(drawn[:length], length)


def _kept_flips(shuffles: int) -> list[int]:
    """Return the flip with the effect E[r], which shuffle r keeps. Neighbours always differ."""
    return [1, *(2, 1) * (shuffles // 4), *(3, 1) * (shuffles // 4), 2]


def _solve(
    support: Support,
    pairs: list[tuple[int, int]],
    qubits: Sequence[int],
    shuffles: list[int],
    spare: int,
) -> tuple[list[list[Step]], int]:
    """Return each pair's steps if all have some, and how many dimensions are out of reach."""
    size, columns = len(support), support.columns
    controls = (None, *qubits)
    ones = (1 << size) - 1
    # Vectors hold the partner's column and then the target's.
    doubled = {qubit: column | column << size for qubit, column in columns.items()}
    flips = _kept_flips(len(shuffles))
    effects = [ones, ones << size]
    for r, shuffle in enumerate(shuffles[:-2], 1):
        effect = effects[-2] ^ effects[-1] & doubled[shuffle]
        effects.append(effect if flips[r + 1] == flips[r - 1] else effect ^ effects[-1])
    # The last two effects are left out, since the shuffles have cancelled and they repeat the first
    # two. So is a product with shuffle r's own control: it is a sum of effects, which cost nothing.
    terms = {
        index * len(flips) + r: effect if control is None else effect & doubled[control]
        for r, effect in enumerate(effects)
        for index, control in enumerate(controls)
        if r == 0 or control != shuffles[r - 1]
    }
    # The two laps leave the flips' meanings as they were, but they do flip some rows.
    laps = [(shuffle, SHUFFLES[flips[r]]) for r, shuffle in enumerate(shuffles, 1)]
    to_clear = [
        np.concatenate([abs((first + second).imag), abs(second)]) > 0.5
        for first, second in (_run(support, *pair, laps) for pair in pairs)
    ]
    sums, kernel = gf2.solve(pack(np.array(to_clear, np.uint8)), terms, 2 * size)
    if sums is None:
        return [], 2 * size - len(terms) + len(kernel)
    cheapest = (_cheapest(found, kernel[::-1], spare, len(flips)) for found in sums)
    return [_steps(solution, controls, shuffles) for solution in cheapest], 0


def _cheapest(solution: int, kernel: list[int], spare: int, free: int) -> int:
    """Add to ``solution`` the best sum from each block of ``spare`` kernel vectors in turn.

    Its lowest ``free`` bits are the flips without a control, which cost nothing.
    """
    for start in range(0, min(len(kernel), KERNEL_BLOCKS * spare), spare):
        block = kernel[start : start + spare]
        paid = [vector >> free for vector in (solution, *block)]
        sums, *changes = to_words(paid, max(*paid, 1).bit_length()).T[:, :, None]
        for change in changes:
            sums = np.concatenate([sums, sums ^ change], axis=1)
        for index in set_bits(int(_gates_needed(sums).argmin())):
            solution ^= block[index]
    return solution


def _gates_needed(solutions: Words) -> NDArray[np.integer]:
    """Count the first, third and so on of each run of ones, since two neighbours share a CX."""
    even_places = np.uint64(0x5555555555555555)
    starts = solutions & ~(solutions << np.uint64(1))
    # Adding 1 at the start of a run carries through it, which marks the runs that start evenly.
    in_even_run = (solutions + (starts & even_places)) ^ solutions
    return hamming_weights(solutions & (in_even_run ^ ~even_places))


def _steps(solution: int, controls: Sequence[int | None], shuffles: list[int]) -> list[Step]:
    """Lay out a solution: E[r] and E[r + 1] are both at hand after shuffle r."""
    flips = _kept_flips(len(shuffles))
    places: list[list[Step]] = [[]]
    places += [[(shuffle, SHUFFLES[flips[r]])] for r, shuffle in enumerate(shuffles, 1)]
    terms = unpack([solution], len(controls) * len(flips)).reshape(len(controls), -1)
    for control, row in zip(controls, terms.tolist(), strict=True):
        for r, flip in enumerate(flips):
            if row[r] and row[r + 1]:
                places[r].append((control, FLIPS[flip ^ flips[r + 1]]))
                row[r + 1] = 0
            elif row[r]:
                places[max(r - 1, 0)].append((control, FLIPS[flip]))
    return [step for place in places for step in place]


def _run(
    support: Support, target: int, partner: int, steps: Sequence[Step]
) -> NDArray[np.complex128]:
    """Return the two parts of each row's spinor after ``steps``."""
    bits = unpack(list(support.columns.values()), len(support))
    active = dict(zip(support.live, bits > 0, strict=True))
    values = np.where(active[partner], 1j, 1)
    spinors = np.array([values * ~active[target], values * active[target]])
    for control, quaternion in steps:
        where = True if control is None else active[control]
        spinors = np.where(where, times(quaternion, tuple(spinors)), spinors)
    return spinors


def _as_move(support: Support, target: int, partner: int, steps: list[Step], shared: bool) -> Move:
    """Write the steps as a chain of controlled iZ gates, which clears the pair."""
    controls: list[int] = []
    rotations: list[Spinor] = [(1, 0)]
    for control, (a, b) in steps:
        if control is None:
            rotations[-1] = times((a, b), rotations[-1])
            continue
        # The quaternion is iZ in the basis of its eigenvector.
        length = math.hypot(abs(a + 1j), abs(b))
        axis = (a + 1j) / length, b / length
        controls.append(control)
        rotations[-1:] = times(undo(axis), rotations[-1]), axis
    signs = np.sign(_run(support, target, partner, steps)[0].real)
    rows = [row & ~(1 << target | 1 << partner) for row in support.rows]
    amplitudes = (signs * support.amplitudes).tolist()
    after = Support(rows, amplitudes, support.without(target, partner), support.phases)
    chain = Chain(controls, rotations)
    return Move(in_frame(target, partner, *chain.halves() if shared else (chain, Chain())), after)
