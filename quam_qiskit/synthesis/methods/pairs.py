"""Clearing two determined columns at once, with functions of any degree.

In the frame of ``spinors``, the four values of two qubits are the quaternions 1, i, j and k, and
one CX multiplies by any pure quaternion. Multiplying by i, j or k *flips* one qubit, the other or
both. Multiplying by (j + k) / sqrt 2, a *shuffle*, keeps the effect of i and swaps those of j and
k. With shuffles controlled by a[1], a[2], ..., the flips that they keep add to the pair

    E[0] = (1, 0),  E[1] = (0, 1),  E[r + 1] = E[r - 1] + a[r] E[r],

so each shuffle brings a new function b E[r] for every control b, at one CX. The sum
b (E[r] + E[r + 1]) is one CX too, so a random solution pays for only a third of its unknowns.

The shuffles must cancel in the end. A lap that uses each control an even number of times is an
even permutation of the flips, and a mirror image of the same lap is its inverse.
"""

import math
from collections.abc import Sequence
from random import Random

import numpy as np
from numpy.typing import NDArray

from quam_qiskit import gf2
from quam_qiskit.bits import (
    Words,
    hamming_weights,
    pack,
    pack_words,
    set_bits,
    unpack,
)
from quam_qiskit.synthesis.gates import Gate
from quam_qiskit.synthesis.methods.spinors import Chain, Spinor, in_frame, times, undo
from quam_qiskit.synthesis.support import Move, Support

Step = tuple[int | None, Spinor]
"""Multiply by a pure quaternion where a control is 1, or everywhere."""

MOST_FAILURES = 5

_HALF = math.sqrt(0.5)
FLIPS: dict[int, Spinor] = {1: (1j, 0), 2: (0, 1), 3: (0, 1j)}
"""Numbered so that the product of two flips has the exclusive or of their numbers."""
SHUFFLES: dict[int, Spinor] = {
    1: (0, _HALF + 1j * _HALF),
    2: (1j * _HALF, 1j * _HALF),
    3: (1j * _HALF, _HALF),
}
"""The shuffle that keeps each flip."""


def clear_pairs(
    support: Support, targets: Sequence[int], tries: int, spare: int, rng: Random, *, shared: bool
) -> Move | None:
    """Free ``targets``, which the other qubits determine, two at a time.

    One elimination serves them all. Each try weighs 2^``spare`` solutions for each pair. If
    ``shared``, each qubit of a pair takes half of its gates.
    """
    size, columns = len(support), support.columns
    controls = support.without(*targets)
    pairs = list(zip(targets[::2], targets[1::2], strict=True))
    # A control that is nearly constant would shuffle too few rows.
    balanced = sorted(controls, key=lambda c: abs(2 * columns[c].bit_count() - size))[:24]
    length = max(0, math.ceil(((2 * size + spare / 2) / len(controls) - 2) / 4))
    solutions: list[list[list[Step]]] = []
    failures = 0
    while len(solutions) < tries and failures < MOST_FAILURES:
        found, missing = _solve(support, pairs, controls, _lap(balanced, length, rng) * 2, spare)
        if found:
            solutions.append(found)
            continue
        failures += 1
        length += 0 if solutions else math.ceil(missing / len(controls) / 3)
        if missing > size:
            break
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
    """Return ``length`` controls twice over, with repeats kept apart."""
    drawn: list[int] = []
    while len(drawn) < length:
        drawn += rng.sample(controls, len(controls))
    lap = drawn[:length] * 2
    for index in range(length, 2 * length):
        other = rng.randrange(index, 2 * length)
        if lap[other] not in lap[index - 2 : index]:
            lap[index], lap[other] = lap[other], lap[index]
    return lap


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
    for stop, shuffle in enumerate(shuffles, 1):
        effect = effects[-2] ^ effects[-1] & doubled[shuffle]
        effects.append(effect if flips[stop + 1] == flips[stop - 1] else effect ^ effects[-1])
    # A product with the stop's own shuffle is a sum of effects, which cost nothing.
    terms = {
        stop * len(controls) + index: effect if control is None else effect & doubled[control]
        for stop, effect in enumerate(effects)
        for index, control in enumerate(controls)
        if not (0 < stop <= len(shuffles) and control == shuffles[stop - 1])
    }
    # The two laps leave the flips' meanings as they were, but they do flip some rows.
    laps = [(shuffle, SHUFFLES[flips[stop]]) for stop, shuffle in enumerate(shuffles, 1)]
    left = [
        np.concatenate([abs((first + second).imag), abs(second)]) > 0.5
        for first, second in (_run(support, *pair, laps) for pair in pairs)
    ]
    sums, kernel = gf2.solve(pack(np.array(left, np.uint8)), terms, 2 * size)
    if sums is None:
        return [], 2 * size - len(terms) + len(kernel)
    lightest = (_lightest(found, kernel, spare, len(effects), len(controls)) for found in sums)
    return [_steps(chosen, controls, shuffles) for chosen in lightest], 0


def _lightest(
    solution: int, kernel: list[int], spare: int, stops: int, width: int
) -> NDArray[np.uint8]:
    """Return the cheapest solution found, as bits indexed [control, stop]."""
    bits = (
        unpack([solution, *kernel[::-1][: 4 * spare]], stops * width)
        .reshape(-1, stops, width)
        .transpose(0, 2, 1)
    )
    # A zero after each control's stops keeps its runs apart from the next control's.
    paid = np.pad(bits[:, 1:], ((0, 0), (0, 0), (0, 1))).reshape(len(bits), -1)
    words = pack_words(paid.astype(bool))
    chosen = [0]
    current = words[:, :1]
    for start in range(1, len(bits), max(spare, 1)) if spare else ():
        block = range(start, min(start + spare, len(bits)))
        for index in block:
            current = np.concatenate([current, current ^ words[:, index, None]], axis=1)
        best = int(_halved_runs(current).argmin())
        chosen += [block[bit] for bit in set_bits(best)]
        current = current[:, best, None]
    lightest: NDArray[np.uint8] = np.bitwise_xor.reduce(bits[chosen])
    return lightest


def _halved_runs(words: Words) -> NDArray[np.integer]:
    """Return the sum of ceil(length / 2) over each vector's runs of ones."""
    even = np.uint64(0x5555555555555555)
    starts = words & ~(words << np.uint64(1))
    # Adding 1 at the start of a run carries through it, which marks the runs that start evenly.
    marked = (words + (starts & even)) ^ words
    return hamming_weights(words & (marked ^ ~even))


def _steps(
    terms: NDArray[np.uint8], controls: Sequence[int | None], shuffles: list[int]
) -> list[Step]:
    """Lay out a solution: E[r] and E[r + 1] are both at hand after shuffle r."""
    flips = _kept_flips(len(shuffles))
    places: list[list[Step]] = [[]]
    places += [[(shuffle, SHUFFLES[flips[r]])] for r, shuffle in enumerate(shuffles, 1)]
    for control, row in zip(controls, terms.tolist(), strict=True):
        for stop, flip in enumerate(flips):
            if row[stop] and any(row[stop + 1 : stop + 2]):
                places[stop].append((control, FLIPS[flip ^ flips[stop + 1]]))
                row[stop + 1] = 0
            elif row[stop]:
                places[max(stop - 1, 0)].append((control, FLIPS[flip]))
    return [step for place in places for step in place]


def _run(
    support: Support, target: int, partner: int, steps: Sequence[Step]
) -> tuple[NDArray[np.complex128], NDArray[np.complex128]]:
    """Return the two parts of each row's spinor after ``steps``."""
    bits = unpack(list(support.columns.values()), len(support))
    active = dict(zip(support.live, bits > 0, strict=True))
    values = np.where(active[partner], 1j, 1)
    first, second = values * ~active[target], values * active[target]
    for control, (a, b) in steps:
        where = True if control is None else active[control]
        first, second = (
            np.where(where, a * first - b.conjugate() * second, first),
            np.where(where, b * first + a.conjugate() * second, second),
        )
    return first, second


def _as_move(support: Support, target: int, partner: int, steps: list[Step], shared: bool) -> Move:
    controls: list[int] = []
    motions: list[Spinor] = [(1, 0)]
    for control, (a, b) in steps:
        if control is None:
            motions[-1] = times((a, b), motions[-1])
            continue
        # The quaternion is iZ in the basis of its eigenvector.
        length = math.hypot(abs(a + 1j), abs(b))
        axis = (a + 1j) / length, b / length
        controls.append(control)
        motions[-1:] = times(undo(axis), motions[-1]), axis
    signs = np.sign(_run(support, target, partner, steps)[0].real)
    rows = [row & ~(1 << target | 1 << partner) for row in support.rows]
    amplitudes = (signs * support.amplitudes).tolist()
    after = Support(rows, amplitudes, support.without(target, partner), support.phases)
    chain = Chain(controls, motions)
    return Move(in_frame(target, partner, *chain.halves() if shared else (chain, Chain())), after)
