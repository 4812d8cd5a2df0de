"""Rotations whose angle is any function of other qubits, as walks through its Walsh series.

A function of n bits is a sum over masks m of c[m] (-1)^(parity of z & m). CX gates gather one
parity after another on a target, which turns by c[m] at each. Only non-zero terms are visited, in
Gray-code order, so a function with few terms is cheap and none takes more than 2^n CX.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from qiskit import QuantumCircuit
from qiskit.circuit import Qubit

from quam_qiskit.bits import gray_code, set_bits, walsh_transform

Table = NDArray[np.int64]


@dataclass(frozen=True)
class Walk:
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
        path = np.concatenate([[0], self.masks, [0]])
        return np.asarray(path[1:] ^ path[:-1])


def rotation_walk(table: NDArray[np.integer], target: int, axis: str, first: int = 0) -> Walk:
    """Return the walk that turns ``target`` by pi table[z], z starting at qubit ``first``."""
    series = _in_gray_order(walsh_transform(table))
    return Walk(target, axis, series[0] << first, series[1] * (math.pi / len(table)))


def phase_walks(table: NDArray[np.integer], first: int = 0) -> list[Walk]:
    """Return walks that multiply |z> by (-1)^table[z], up to one overall phase."""
    series = walsh_transform(table)
    walks = []
    for top in range(len(table).bit_length() - 1):
        # RZ(2 pi) is only a sign, so terms count modulo the table's length.
        masks, terms = _in_gray_order(series[1 << top : 2 << top] % len(table))
        if len(masks):
            angles = terms * (-2 * math.pi / len(table))
            walks.append(Walk(first + top, "z", masks << first, angles))
    return walks


def _in_gray_order(series: Table) -> tuple[Table, Table]:
    masks = gray_code(len(series).bit_length() - 1)
    masks = masks[series[masks] != 0]
    return masks, series[masks]
