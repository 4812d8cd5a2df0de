"""Shortening the gates that free a few qubits: leave out one CX, and refit all the others.

Refitting starts from the old gates, so it finds what random starts would not. When no CX can go,
moving one to another place often leads to a pattern in which one can.
"""

from collections.abc import Iterator, Sequence
from itertools import count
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
    best, batches = None, _batches(layers, size, rng)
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
            layers, batches = found, _batches(found, size, rng)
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


def _batches(layers: Layers, size: int, rng: Random) -> Iterator[list[Layers]]:
    """Yield in turn trials with one CZ fewer, until each has been left out, and with one moved."""
    places = rng.sample(range(layers.length), layers.length)
    for start in count(0, size):
        if start < len(places):
            yield [_without(layers, place) for place in places[start : start + size]]
        yield [_with_another(_without(layers, at), rng) for at in rng.choices(places, k=size)]


def _without(layers: Layers, place: int) -> Layers:
    """Leave out a layer's CZ, and multiply its rotations into the next ones on their qubits."""
    pairs, rotations = layers.pairs[0], layers.rotations[0].copy()
    for qubit, rotation in zip(pairs[place], rotations[place], strict=True):
        later, side = np.argwhere(pairs[place + 1 :] == qubit)[0]
        rotations[place + 1 + later, side] @= rotation
    return Layers(layers.qubits, *(np.delete(each, place, 0)[None] for each in (pairs, rotations)))


def _with_another(layers: Layers, rng: Random) -> Layers:
    """Insert a CZ on a random pair at a random place."""
    place, pair = rng.randint(0, layers.length), rng.sample(range(layers.qubits), 2)
    pairs = np.insert(layers.pairs, place, pair, axis=1)
    return Layers(layers.qubits, pairs, np.insert(layers.rotations, place, np.eye(2), axis=1))
