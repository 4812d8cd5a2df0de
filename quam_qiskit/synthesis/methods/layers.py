"""Solving for the one-qubit gates between a fixed pattern of CZ gates, many patterns at once.

A layer rotates two qubits and then joins them by a CZ, and the last few layers only rotate. A
*trial* is one pattern with its own rotations. Levenberg-Marquardt steps adjust the rotations until
the state that they leave meets some conditions, by default that it is |0...0>.
"""

from collections.abc import Callable, Sequence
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
"""The squared error at which a fit counts as exact: amplitudes are then right to 1e-14."""
MOST_STEPS, CHECKED_EVERY, HOPEFUL = 120, 8, 0.8
"""A trial goes on while each few steps cut its excess error to this share. Set by trial."""

_GENERATORS = np.array([[[0, -1], [1, 0]], [[0, 1j], [1j, 0]]])
"""Of rotations about Y and X. Real gates need only the first, and Z would pass through the CZ."""


def closing_layers(qubits: int) -> list[Edge]:
    """Return the layers without a CZ that give every qubit a last rotation."""
    return [(qubit, (qubit + 1) % qubits) for qubit in range(0, qubits, 2)]


def rotations_by(angles: Array) -> Array:
    """Return a 2 x 2 matrix for each row of one angle about Y, or of two about Y and X."""
    generators = _GENERATORS if angles.shape[-1] == 2 else _GENERATORS[:1].real
    size = np.linalg.norm(angles, axis=-1)[..., None, None]
    axis = np.tensordot(angles, generators, 1)
    matrices: Array = np.cos(size) * np.eye(2) + np.sinc(size / np.pi) * axis
    return matrices


def state_vector(support: Support) -> Array:
    """Return the state of the live qubits as a vector of length 1."""
    values = np.array(support.values)
    state = np.zeros(2 ** len(support.live), values.dtype)
    state[[gather_bits(row, support.live) for row in support.rows]] = values
    state /= np.linalg.norm(values)
    return state


@dataclass(frozen=True)
class Layers:
    """Trials on ``qubits``: the two ``pairs[trial, layer]`` get ``rotations[trial, layer]``."""

    qubits: int
    pairs: Array
    rotations: Array

    @property
    def length(self) -> int:
        """The number of CZ gates in each trial."""
        return int(self.pairs.shape[1]) - len(closing_layers(self.qubits))

    def select(self, trials: Sequence[int] | Array) -> "Layers":
        """Return some of the trials."""
        return Layers(self.qubits, self.pairs[trials], self.rotations[trials])

    @cached_property
    def _reorderings(self) -> Array:
        """For each layer, the indices that sort every trial's amplitudes by that layer's qubits.

        Each starts from the order that the layer before left, and one more restores the usual one.
        """
        trials, size = len(self.pairs), 2**self.qubits
        index = np.arange(size)
        pair_value = 2 * (index >> self.pairs[..., :1] & 1) + (index >> self.pairs[..., 1:] & 1)
        usual = np.broadcast_to(index, (trials, 1, size))
        orders = np.concatenate([usual, np.argsort(pair_value, kind="stable"), usual], axis=1)
        steps = np.take_along_axis(np.argsort(orders[:, :-1]), orders[:, 1:], axis=2)
        steps += size * np.arange(trials)[:, None, None]
        return steps.transpose(1, 0, 2).reshape(-1, trials * size)

    def run(self, state: Array, rotations: Array) -> Array:
        """Return, in columns, each trial's final state and then its derivative by each angle."""
        trials, size = len(rotations), len(state)
        generators = _GENERATORS if np.iscomplexobj(rotations) else _GENERATORS[:1].real
        # Along axis 2 come a layer's 4 x 4 matrix, and its derivatives by each qubit's angles.
        first, second, angles = rotations[:, :, :1], rotations[:, :, 1:], len(generators)
        left = np.concatenate([first, generators @ first, first.repeat(angles, 2)], axis=2)
        right = np.concatenate([second.repeat(1 + angles, 2), generators @ second], axis=2)
        gates = left[..., :, None, :, None] * right[..., None, :, None, :]
        gates = gates.reshape(*left.shape[:3], 4, 4)
        gates[:, : self.length, :, 3] *= -1  # The CZ.
        derivatives = gates[:, :, 1:].transpose(1, 0, 3, 4, 2)
        columns = np.tile(state, trials)[:, None]
        for layer, reordering in enumerate(self._reorderings[:-1]):
            block = columns.take(reordering, axis=0).reshape(trials, 4, size // 4, -1)
            old = gates[:, layer, 0] @ block.reshape(trials, 4, -1)
            new = block[:, None, :, :, 0].swapaxes(2, 3) @ derivatives[layer]
            columns = np.concatenate([each.reshape(trials * size, -1) for each in (old, new)], 1)
        in_order: Array = columns.take(self._reorderings[-1], axis=0)
        return in_order.reshape(trials, size, -1)

    def gates(self, qubits: Sequence[int]) -> list[Gate]:
        """Return the first trial's gates, on ``qubits``."""
        gates: list[Gate] = []
        for layer, (first, second) in enumerate(self.pairs[0].tolist()):
            one, other = map(tuple, self.rotations[0, layer].reshape(2, 4).tolist())
            gates += Local(qubits[first], one), Local(qubits[second], other)
            if layer < self.length:
                gates += mirror(qubits[first], qubits[second], 0)
        return gates

    def as_move(self, support: Support) -> Move:
        """Return the first trial as a move that frees every live qubit."""
        amplitude = self.run(state_vector(support), self.rotations)[0, 0, 0].item()
        phase, after = phase_and_state([0], [amplitude * support.weight**0.5], ())
        gates = [*self.gates(support.live), without_phase(support.live[0], phase)]
        return Move(gates, after, support.live)


def _outside_zero(columns: Array) -> Array:
    """Return the amplitudes of all basis states but |0...0>, as real numbers."""
    rest = columns[:, 1:]
    return np.concatenate([rest.real, rest.imag], axis=1) if np.iscomplexobj(rest) else rest


def solve(
    state: Array,
    layers: Layers,
    allowed: float = SOLVED,
    residuals: Callable[[Array], Array] = _outside_zero,
) -> Layers | None:
    """Return the first trial to bring the squared error below ``allowed``, if one does.

    ``residuals`` turns the columns of ``Layers.run`` into real numbers that should be zero, and
    their derivatives. With the default, the squared error is 1 - fidelity.
    """
    rotations = layers.rotations.copy()
    columns = residuals(layers.run(state, rotations))
    earlier = errors = (columns[..., 0] ** 2).sum(axis=1)
    damping = np.ones(len(rotations))
    for step in range(1, MOST_STEPS + 1):
        # Damping that falls with the error keeps convergence quadratic. Its floor keeps the
        # system regular, since there are often more angles than conditions.
        change = _damped_step(columns[..., 1:], columns[..., :1], damping * errors + 1e-14)
        tried = rotations_by(-change.reshape(*rotations.shape[:3], -1)) @ rotations
        new_columns = residuals(layers.run(state, tried))
        new_errors = (new_columns[..., 0] ** 2).sum(axis=1)
        better = new_errors < errors
        rotations[better], columns[better] = tried[better], new_columns[better]
        errors = np.where(better, new_errors, errors)
        damping = np.clip(damping * np.where(better, 0.5, 4.0), 1e-3, 1e12)
        if errors.min() < allowed:
            return Layers(layers.qubits, layers.pairs, rotations).select([int(errors.argmin())])
        if step % CHECKED_EVERY == 0:
            hopeful = errors - allowed < HOPEFUL * (earlier - allowed)
            if not hopeful.any():
                break
            layers = layers if hopeful.all() else layers.select(hopeful)
            rotations, columns, damping = rotations[hopeful], columns[hopeful], damping[hopeful]
            earlier = errors = errors[hopeful]
    return None


def _damped_step(jacobian: Array, residual: Array, damping: Array) -> Array:
    """Return the damped least-squares step, by the smaller of its two systems."""
    transposed = jacobian.swapaxes(1, 2)
    ridge = damping[:, None, None] * np.eye(min(jacobian.shape[1:]))
    step: Array = (
        transposed @ np.linalg.solve(jacobian @ transposed + ridge, residual)
        if jacobian.shape[1] <= jacobian.shape[2]
        else np.linalg.solve(transposed @ jacobian + ridge, transposed @ residual)
    )
    return step
