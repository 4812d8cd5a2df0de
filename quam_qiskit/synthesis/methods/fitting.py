"""Any state of a few qubits, by solving for the angles of a random pattern of CZ gates.

A multiplexer gets one free angle from each CX. Rotating both qubits gets two, so a state of n
qubits needs about (2^n - n) / 2, on a line as on a complete graph. A complex state has twice
the numbers to match, and complex gates have twice the angles, so it needs no more. Where only the
probabilities matter, complex gates need about half as many.
"""

import math
from collections.abc import Sequence
from random import Random

import numpy as np

from quam_qiskit.synthesis.gates import Gate
from quam_qiskit.synthesis.methods.layers import (
    Array,
    Edge,
    Layers,
    closing_layers,
    rotations_by,
    solve,
    state_vector,
)
from quam_qiskit.synthesis.support import Move, Support

DISORDER = 6
"""The random part of an edge's age, in gates, which makes patterns differ. Set by trial."""


def fewest_for_any_state(qubits: int) -> int:
    """Return the number of CZ gates with as many free angles as a state has amplitudes."""
    return (2**qubits - qubits + 1) // 2 if qubits > 1 else 0


def fit(
    support: Support, edges: Sequence[Edge], length: int, trials: int, rng: Random
) -> Move | None:
    """Free every live qubit with ``length`` CX on ``edges``, which connect them, if possible."""
    live = support.live
    places = [(live.index(first), live.index(second)) for first, second in edges]
    patterns = [_random_pattern(places, length, rng)[::-1] for _ in range(trials)]
    start = _random_layers(len(live), patterns, rng, real=not support.phases)
    found = solve(state_vector(support), start)
    return found.as_move(support) if found else None


def fit_sizes(
    sizes: Array, edges: Sequence[Edge], fewer_than: int, trials: int, rng: Random
) -> list[Gate] | None:
    """Return gates that take |0...0> to amplitudes of these ``sizes``, if few enough CX do.

    The phases fall as they may. Every CX is on one of ``edges``, which connect the qubits.
    """

    def residuals(columns: Array) -> Array:
        # Once each amplitude is turned real, only a wanted zero has an imaginary part to lose.
        columns = columns * np.exp(-1j * np.angle(columns[..., :1]))
        columns[..., 0] -= sizes
        return np.concatenate([columns.real, columns.imag[:, sizes == 0]], axis=1)

    qubits = len(sizes).bit_length() - 1
    # A CZ brings four angles. A wanted probability takes one of them, and a wanted zero two.
    conditions = len(sizes) - 1 + int((sizes == 0).sum())
    fewest = max(math.ceil((conditions - qubits) / 4), qubits - 1)
    zero, best = np.eye(len(sizes))[0], None
    for length in reversed(range(fewest, fewer_than)):
        patterns = [_random_pattern(edges, length, rng) for _ in range(trials)]
        start = _random_layers(qubits, patterns, rng, real=False)
        if not (found := solve(zero, start, residuals=residuals)):
            break
        best = found.gates(range(qubits))
    return best


def _random_layers(qubits: int, patterns: list[list[Edge]], rng: Random, *, real: bool) -> Layers:
    pairs = np.array([[*pattern, *closing_layers(qubits)] for pattern in patterns])
    shape = *pairs.shape, 1 if real else 2
    angles = np.random.default_rng(rng.getrandbits(64)).uniform(-math.pi, math.pi, shape)
    return Layers(qubits, pairs, rotations_by(angles))


def _random_pattern(edges: Sequence[Edge], length: int, rng: Random) -> list[Edge]:
    """Return ``length`` edges to follow |0...0>: a growing tree, and then an even spread."""
    pattern = [rng.choice(edges)]
    reached = set(pattern[0])
    while frontier := [edge for edge in edges if (edge[0] in reached) != (edge[1] in reached)]:
        pattern.append(rng.choice(frontier))
        reached.update(pattern[-1])
    last_use = dict.fromkeys(edges, -len(edges)) | {edge: i for i, edge in enumerate(pattern)}
    last_touch = {qubit: i for i, edge in enumerate(pattern) for qubit in edge}

    def recency(edge: Edge) -> float:
        first, second = last_touch[edge[0]], last_touch[edge[1]]
        # A CZ on the same pair as the one before adds fewer free angles.
        repeat = 2 * len(edges) * (first == second)
        return last_use[edge] + first + second + repeat + rng.uniform(0, DISORDER)

    while len(pattern) < length:
        edge = min(edges, key=recency)
        last_use[edge] = last_touch[edge[0]] = last_touch[edge[1]] = len(pattern)
        pattern.append(edge)
    return pattern
