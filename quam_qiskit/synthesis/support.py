"""A sparse state part of the way to |0...0>, and a move that takes it further.

The state is a table of bits. Each basis state with an amplitude is a *row*, and each qubit a
*column*. A qubit is *live* until a move *frees* it, which returns it to |0> in every row.
"""

import cmath
import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from quam_qiskit.bits import pack, unpack
from quam_qiskit.synthesis.gates import CX, Gate, count_cx

FEWEST_SORTED = 128
"""With fewer rows, Python's sets find pairs sooner than NumPy's sort."""
REAL_ENOUGH = 1e-12
"""An imaginary part below this share of the largest amplitude is rounding."""


def count_pairs(rows: Sequence[int], differences: Iterable[int]) -> dict[int, int]:
    """Count the pairs of rows whose exclusive or is each of ``differences``.

    >>> count_pairs([0b00, 0b01, 0b11], [0b01, 0b11])
    {1: 1, 3: 1}
    """
    differences = list(differences)
    if len(rows) < FEWEST_SORTED or max(*rows, *differences).bit_length() > 64:
        present = set(rows)
        return {d: len(present.intersection([row ^ d for row in rows])) // 2 for d in differences}
    values = np.array(rows, np.uint64)
    # The two rows of a pair have the same minimum, so sorting makes them neighbours.
    merged = ((d, np.sort(np.minimum(values, values ^ np.uint64(d)))) for d in differences)
    return {d: int((each[1:] == each[:-1]).sum()) for d, each in merged}


@dataclass(frozen=True, eq=False)
class Support:
    """The basis states that have an amplitude. Qubits that are not ``live`` are 0 in all.

    A complex state has ``phases`` too, each of which multiplies its row's real amplitude.
    """

    rows: list[int]
    amplitudes: list[float]
    live: tuple[int, ...]
    phases: list[complex] | None = None

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def values(self) -> Sequence[complex]:
        """The amplitudes with their phases."""
        if self.phases is None:
            return self.amplitudes
        return [size * phase for size, phase in zip(self.amplitudes, self.phases, strict=True)]

    @cached_property
    def weight(self) -> float:
        """The squared length, which falls below 1 as approximate moves lose amplitude."""
        return math.hypot(*self.amplitudes) ** 2

    @cached_property
    def columns(self) -> dict[int, int]:
        """For each live qubit, the integer whose bit i is that qubit's value in row i."""
        bits = unpack(self.rows, max(self.live, default=0) + 1)
        return dict(zip(self.live, pack(bits.T[list(self.live)]), strict=True))

    @cached_property
    def collisions(self) -> Counter[int]:
        """For each qubit, the number of pairs of rows that differ in that qubit alone."""
        counts = count_pairs(self.rows, (1 << qubit for qubit in self.live))
        return Counter(dict(zip(self.live, counts.values(), strict=True)))

    def without(self, *qubits: int) -> tuple[int, ...]:
        """Return the live qubits other than ``qubits``."""
        return tuple(qubit for qubit in self.live if qubit not in qubits)

    def groups(self, qubit: int) -> dict[int, list[Any]]:
        """Return the two ``values`` of ``qubit`` for each value of the other qubits."""
        others = ~(1 << qubit)
        groups: dict[int, list[Any]] = {}
        for row, value in zip(self.rows, self.values, strict=True):
            groups.setdefault(row & others, [0.0, 0.0])[row >> qubit & 1] = value
        return groups

    def keeping(self, places: Sequence[int]) -> "Support":
        """Return the state with only the rows at ``places``."""
        rows, sizes = [self.rows[i] for i in places], [self.amplitudes[i] for i in places]
        return Support(rows, sizes, self.live, self.phases and [self.phases[i] for i in places])

    def unsigned(self) -> "Support":
        """Return the state with every amplitude positive."""
        return Support(self.rows, [abs(amplitude) for amplitude in self.amplitudes], self.live)

    def after(self, gates: Iterable[CX]) -> "Support":
        """Return the state after some CX gates."""
        rows = self.rows
        for control, target in gates:
            rows = [row ^ (row >> control & 1) << target for row in rows]
        return replace(self, rows=rows)


def phase_and_state(
    rows: list[int], values: Sequence[complex], live: tuple[int, ...]
) -> tuple[complex, Support]:
    """Return a global phase and the state that it multiplies, which is real if it can be."""
    largest = max(values, key=abs)
    rounding = REAL_ENOUGH * abs(largest)
    for phase in (1, largest / abs(largest)):
        if all(abs((value / phase).imag) <= rounding for value in values):
            return phase, Support(rows, [(value / phase).real for value in values], live)
    phases = [cmath.rect(1, cmath.phase(value)) for value in values]
    return 1, Support(rows, [abs(value) for value in values], live, phases)


@dataclass(frozen=True, eq=False)
class Move:
    """Gates, and the state that they leave.

    ``mixed`` names the qubits that would not have ended as they do, had the same rows had other
    amplitudes. It is empty for a move that only permutes the rows.
    """

    gates: list[Gate]
    after: Support
    mixed: tuple[int, ...] = ()

    @cached_property
    def cost(self) -> int:
        """The number of CX gates."""
        return count_cx(self.gates)

    def preceded_by(self, gates: Sequence[Gate]) -> "Move":
        """Return this move with ``gates``, which only permute rows, in front."""
        return Move([*gates, *self.gates], self.after, self.mixed) if gates else self
