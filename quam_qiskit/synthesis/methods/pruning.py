"""Shortening the gates that free a few qubits: leave out one CX, and refit all the others.

Refitting starts from the old gates, so it finds what random starts would not. When no CX can go,
moving one to another place often leads to a pattern in which one can.
"""

from collections.abc import Iterator, Sequence
from itertools import islice
from random import Random

import numpy as np

from quam_qiskit.synthesis.gates import CX, HADAMARD, Gate
from quam_qiskit.synthesis.methods.layers import (
    SOLVED,
    Array,
    Layers,
    closing_layers,
    rotations_by,
    solve,
    state_vector,
)
from quam_qiskit.synthesis.support import Move, Support

BATCH_AMPLITUDES, LARGEST_BATCH = 256, 8
"""Trials are refitted together, which saves NumPy's overhead while their states are small."""
SHAKE = 0.05
"""Radians by which gates are disturbed first, since exact zeros often sit on a saddle."""


def prune(
    support: Support,
    gates: Sequence[Gate],
    refits: int,
    rng: Random,
    allowed: float = SOLVED,
    *,
    complex_gates: bool = False,
) -> Move | None:
    """Return a move that frees every qubit with fewer CX than ``gates``, if one is found.

    It may lose the share ``allowed`` of the state's weight. At most ``refits`` batches are tried.
    """
    state, noise_rng = state_vector(support), np.random.default_rng(rng.getrandbits(64))
    layers = _as_layers(gates, support.live, complex if complex_gates or support.phases else float)
    size = min(max(BATCH_AMPLITUDES // len(state), 1), LARGEST_BATCH)
    best, batches = None, _batches(state, layers, size, rng)
    # A very short circuit has few patterns to try.
    for _ in range(min(refits, 2**layers.length // 2)):
        if not layers.length:
            break
        trials = next(batches)
        pairs = np.concatenate([trial.pairs for trial in trials])
        rotations = np.concatenate([trial.rotations for trial in trials])
        noise = noise_rng.normal(0, SHAKE, (*pairs.shape, 2 if np.iscomplexobj(rotations) else 1))
        shaken = Layers(layers.qubits, pairs, rotations_by(noise) @ rotations)
        if found := solve(state, shaken, allowed):
            best = found if found.length < layers.length else best
            layers, batches = found, _batches(state, found, size, rng)
    return best.as_move(support) if best else None


def _as_layers(gates: Sequence[Gate], live: tuple[int, ...], kind: type) -> Layers:
    """Write each CX as a CZ between Hadamards, and gather the one-qubit gates before it."""
    hadamard = np.reshape(HADAMARD, (2, 2))
    waiting: list[Array] = [np.eye(2, dtype=kind)] * len(live)
    pairs, rotations = [], []
    for gate in gates:
        if isinstance(gate, CX):
            control, target = live.index(gate.control), live.index(gate.target)
            pairs.append((control, target))
            rotations.append((waiting[control], hadamard @ waiting[target]))
            waiting[control], waiting[target] = np.eye(2), hadamard
        elif gate.qubit in live:
            place = live.index(gate.qubit)
            waiting[place] = np.reshape(gate.matrix, (2, 2)) @ waiting[place]
    for first, second in closing_layers(len(live)):
        pairs.append((first, second))
        rotations.append((waiting[first], waiting[second]))
        waiting[first] = waiting[second] = np.eye(2)
    return Layers(len(live), np.array([pairs]), np.array([rotations]))


def _batches(state: Array, layers: Layers, size: int, rng: Random) -> Iterator[list[Layers]]:
    """Yield trials with one CZ fewer, and after two batches in turn with trials that move one.

    Up to Z gates, a CZ negates any one value of its two qubits. The rarer that value, the less
    the CZ is missed and the sooner a refit ends, so those with the rarest go first.
    """
    shares = _pair_probabilities(state, layers)
    order = np.argsort(shares.min(axis=1), kind="stable").tolist()
    rarest = shares.argmin(axis=1).tolist()
    shorter = (_without(layers, place, rarest[place]) for place in order)
    yield list(islice(shorter, size))
    while True:
        if batch := list(islice(shorter, size)):
            yield batch
        places = rng.choices(order, k=size)
        yield [_with_another(_without(layers, place, rarest[place]), rng) for place in places]


def _pair_probabilities(state: Array, layers: Layers) -> Array:
    """Return, for each CZ, the probabilities with which its two qubits read 00, 01, 10 and 11."""
    tensor, shares = state.reshape((2,) * layers.qubits).T, []
    for pair, rotations in zip(layers.pairs[0].tolist(), layers.rotations[0], strict=True):
        block = np.kron(*rotations) @ np.moveaxis(tensor, pair, (0, 1)).reshape(4, -1)
        shares.append((abs(block) ** 2).sum(axis=1))
        block[3] *= -1
        tensor = np.moveaxis(block.reshape(tensor.shape), (0, 1), pair)
    return np.array(shares[: layers.length])


def _without(layers: Layers, place: int, value: int) -> Layers:
    """Replace a CZ by the Z gates that differ from it only where its qubits read ``value``."""
    pairs, rotations = layers.pairs[0], layers.rotations[0].copy()
    for side, other_is_one in enumerate((value & 1, value & 2)):
        later, its_side = np.argwhere(pairs[place + 1 :] == pairs[place, side])[0]
        z_or_not = np.diag([1, 1 if other_is_one else -1])
        rotations[place + 1 + later, its_side] @= z_or_not @ rotations[place, side]
    return Layers(layers.qubits, *(np.delete(each, place, 0)[None] for each in (pairs, rotations)))


def _with_another(layers: Layers, rng: Random) -> Layers:
    """Insert a CZ on a random pair at a random place."""
    place, pair = rng.randint(0, layers.length), rng.sample(range(layers.qubits), 2)
    pairs = np.insert(layers.pairs, place, pair, axis=1)
    return Layers(layers.qubits, pairs, np.insert(layers.rotations, place, np.eye(2), axis=1))
