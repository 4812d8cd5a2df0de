"""Rotations whose angle is any function of other qubits, as Gray-code parity networks.

A function of n bits is its Walsh series: a sum over masks m of c[m] (-1)^(parity of z & m). CX
gates gather one parity after another on a target, which turns by c[m] at each. Only non-zero terms
are visited, in Gray-code order, so few terms are cheap and no function takes more than 2^n CX.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from qiskit import QuantumCircuit
from qiskit.circuit import Qubit

from quam_qiskit.bits import gray_code, set_bits, walsh_transform

Table = NDArray[np.int64]


@dataclass(frozen=True)
class MultiplexedRotation:
    """Turns ``target`` about ``axis`` by the sum of angles[j] (-1)^(parity of z & masks[j]).

    Qubits are numbered as the bits of z. ``axis`` is "y" or "z".
    """

    target: int
    axis: str
    masks: Table
    angles: NDArray[np.floating]

    @property
    def cost(self) -> int:
        """The number of CX gates."""
        return int(np.bitwise_count(self._changes()).sum())

    def append_to(self, circuit: QuantumCircuit, qubits: list[Qubit]) -> None:
        """Write the gates."""
        rotate = circuit.ry if self.axis == "y" else circuit.rz
        for change, angle in zip(self._changes().tolist(), [*self.angles, None], strict=True):
            for control in set_bits(change):
                circuit.cx(qubits[control], qubits[self.target])
            if angle is not None:
                rotate(float(angle), qubits[self.target])

    def _changes(self) -> Table:
        """Return the controls of the CX gates before each rotation, and after the last."""
        path = np.concatenate([[0], self.masks, [0]])
        return np.asarray(path[1:] ^ path[:-1])


def multiplexed_rotation(
    table: NDArray[np.integer], target: int, axis: str, first: int = 0
) -> MultiplexedRotation:
    """Return the rotation of ``target`` by pi table[z], z starting at qubit ``first``."""
    masks, terms = _in_gray_order(walsh_transform(table))
    return MultiplexedRotation(target, axis, masks << first, terms * (math.pi / len(table)))


def sign_rotations(table: NDArray[np.integer]) -> Iterator[MultiplexedRotation]:
    """Yield rotations that multiply |z> by (-1)^table[z], up to one overall phase."""
    series = walsh_transform(table)
    # Each qubit is the target of the terms whose highest bit it is.
    for target in range(len(table).bit_length() - 1):
        # RZ(2 pi) is only a sign, so terms count modulo the table's length.
        masks, terms = _in_gray_order(series[2**target : 2 ** (target + 1)] % len(table))
        if len(masks):
            yield MultiplexedRotation(target, "z", masks, terms * (-2 * math.pi / len(table)))


def _in_gray_order(series: Table) -> tuple[Table, Table]:
    masks = gray_code(len(series).bit_length() - 1)
    masks = masks[series[masks] != 0]
    return masks, series[masks]
