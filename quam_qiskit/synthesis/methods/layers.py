"""Solving for the one-qubit gates between a fixed pattern of CZ gates, many patterns at once.

A layer turns two qubits and then joins them by a CZ, and the last few layers only turn.
Levenberg-Marquardt steps adjust the turns until they take a dense state to |0...0>.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from quam_qiskit.bits import gather_bits
from quam_qiskit.synthesis.gates import Gate, Local, mirror, without_phase
from quam_qiskit.synthesis.support import Move, Support, phase_and_state

Edge = tuple[int, int]
Array = NDArray[Any]

SOLVED = 1e-28
"""The squared error, which is 1 - fidelity, at which a fit counts as exact."""
MOST_STEPS, CHECKED_EVERY, HOPEFUL = 120, 8, 0.8
"""A trial goes on while each few steps cut its excess error to this share."""

_GENERATORS = np.array([[[0, -1], [1, 0]], [[0, 1j], [1j, 0]]])
"""Of turns about Y and X. Real gates need only the first, and Z would pass through the CZ."""


def closing_layers(qubits: int) -> list[Edge]:
    """Return the layers without a CZ that give every qubit a last turn."""
    return [(qubit, (qubit + 1) % qubits) for qubit in range(0, qubits, 2)]


def rotations(angles: Array) -> Array:
    """Return a 2 x 2 matrix for each row of one angle about Y, or of two about Y and X."""
    generators = _GENERATORS if angles.shape[-1] == 2 else _GENERATORS[:1].real
    size = np.linalg.norm(angles, axis=-1)[..., None, None]
    axis = np.tensordot(angles, generators, 1)
    matrices: Array = np.cos(size) * np.eye(2) + np.sinc(size / np.pi) * axis
    return matrices


def dense(support: Support) -> Array:
    """Return the state of the live qubits as a vector of length 1."""
    values = np.array(support.values)
    state = np.zeros(2 ** len(support.live), values.dtype)
    state[[gather_bits(row, support.live) for row in support.rows]] = values
    state /= np.linalg.norm(values)
    return state


@dataclass(frozen=True)
class Layers:
    """Trials on ``qubits``: ``pairs[trial, layer]`` get the matrices ``turns[trial, layer]``."""

    qubits: int
    pairs: Array
    turns: Array

    @property
    def length(self) -> int:
        """The number of CZ gates in each trial."""
        return int(self.pairs.shape[1]) - len(closing_layers(self.qubits))

    def select(self, trials: Sequence[int] | Array) -> "Layers":
        """Return some of the trials."""
        return Layers(self.qubits, self.pairs[trials], self.turns[trials])

    @cached_property
    def _shuffles(self) -> Array:
        """For each layer the indices that put its two qubits in front, and then those back."""
        trials, size = len(self.pairs), 2**self.qubits
        index = np.arange(size)
        front = 2 * (index >> self.pairs[..., :1] & 1) + (index >> self.pairs[..., 1:] & 1)
        plain = np.broadcast_to(index, (trials, 1, size))
        orders = np.concatenate([plain, np.argsort(front, kind="stable"), plain], axis=1)
        steps = np.take_along_axis(np.argsort(orders[:, :-1]), orders[:, 1:], axis=2)
        steps += size * np.arange(trials)[:, None, None]
        return steps.transpose(1, 0, 2).reshape(-1, trials * size)

    def run(self, state: Array, turns: Array, *, derivatives: bool = True) -> Array:
        """Return, in columns, each trial's final state and then its derivative by each angle."""
        trials, size = len(turns), len(state)
        generators = _GENERATORS if np.iscomplexobj(turns) else _GENERATORS[:1].real
        first, second = turns[:, :, :1], turns[:, :, 1:]
        firsts, seconds = [first], [second]
        if derivatives:
            firsts += generators @ first, first.repeat(len(generators), axis=2)
            seconds += second.repeat(len(generators), axis=2), generators @ second
        left, right = np.concatenate(firsts, axis=2), np.concatenate(seconds, axis=2)
        gates = left[..., :, None, :, None] * right[..., None, :, None, :]
        gates = gates.reshape(*left.shape[:3], 4, 4)
        gates[:, : self.length, :, 3] *= -1
        slopes = gates[:, :, 1:].transpose(1, 0, 3, 4, 2)
        columns = np.tile(state, trials)[:, None]
        for layer, shuffle in enumerate(self._shuffles[:-1]):
            block = columns.take(shuffle, axis=0).reshape(trials, 4, size // 4, -1)
            columns = gates[:, layer, 0] @ block.reshape(trials, 4, -1)
            columns = columns.reshape(trials * size, -1)
            if derivatives:
                new = block[:, None, :, :, 0].swapaxes(2, 3) @ slopes[layer]
                columns = np.concatenate([columns, new.reshape(trials * size, -1)], axis=1)
        in_order: Array = columns.take(self._shuffles[-1], axis=0)
        return in_order.reshape(trials, size, -1)

    def as_move(self, support: Support) -> Move:
        """Return the first trial as a move that frees every live qubit."""
        live, gates = support.live, list[Gate]()
        for layer, pair in enumerate(self.pairs[0].tolist()):
            matrices = self.turns[0, layer].reshape(2, 4).tolist()
            gates += [Local(live[q], tuple(m)) for q, m in zip(pair, matrices, strict=True)]
            if layer < self.length:
                gates += mirror(live[pair[0]], live[pair[1]], 0)
        left = self.run(dense(support), self.turns, derivatives=False)[0, 0, 0].item()
        phase, after = phase_and_state([0], [left * support.weight**0.5], ())
        return Move([*gates, without_phase(live[0], phase)], after, live)


def solve(state: Array, layers: Layers, allowed: float = SOLVED) -> Layers | None:
    """Return the first trial to bring the squared error below ``allowed``, if one does."""
    turns = layers.turns.copy()
    columns = _residuals(layers.run(state, turns))
    earlier = errors = (columns[..., 0] ** 2).sum(axis=1)
    damping = np.ones(len(turns))
    for step in range(1, MOST_STEPS + 1):
        change = _step(columns[..., 1:], columns[..., :1], damping * errors + 1e-14)
        tried = rotations(-change.reshape(*turns.shape[:3], -1)) @ turns
        new_columns = _residuals(layers.run(state, tried))
        new_errors = (new_columns[..., 0] ** 2).sum(axis=1)
        better = new_errors < errors
        turns[better], columns[better] = tried[better], new_columns[better]
        errors = np.where(better, new_errors, errors)
        damping = np.clip(damping * np.where(better, 0.5, 4.0), 1e-3, 1e12)
        if errors.min() < allowed:
            return Layers(layers.qubits, layers.pairs, turns).select([int(errors.argmin())])
        if step % CHECKED_EVERY == 0:
            hopeful = errors - allowed < HOPEFUL * (earlier - allowed)
            if not hopeful.any():
                break
            layers = layers if hopeful.all() else layers.select(hopeful)
            turns, columns, damping = turns[hopeful], columns[hopeful], damping[hopeful]
            earlier = errors = errors[hopeful]
    return None


def _residuals(columns: Array) -> Array:
    """Return the amplitudes that should be zero, as real numbers."""
    rest = columns[:, 1:]
    return np.concatenate([rest.real, rest.imag], axis=1) if np.iscomplexobj(rest) else rest


def _step(jacobian: Array, residual: Array, damping: Array) -> Array:
    """Return the damped least-squares step, by the smaller of its two systems."""
    transposed = jacobian.swapaxes(1, 2)
    ridge = damping[:, None, None] * np.eye(min(jacobian.shape[1:]))
    step: Array = (
        transposed @ np.linalg.solve(jacobian @ transposed + ridge, residual)
        if jacobian.shape[1] <= jacobian.shape[2]
        else np.linalg.solve(transposed @ jacobian + ridge, transposed @ residual)
    )
    return step
