"""The quantum state: a sum of rows, each a basis state times a two-vector for every loose wire."""

from copy import copy
from typing import Self

import numpy as np

from quam_qiskit.backends.simulators.resources import TooDenseError, check_memory
from quam_qiskit.backends.simulators.sparse import bits
from quam_qiskit.backends.simulators.sparse.bits import Flags, Indices, Numbers
from quam_qiskit.bits import Words, mask_of, set_bits

DUST = 1e-10
"""Amplitudes below this, in a state of norm 1, are rounding error."""

Vector = tuple[Numbers, Numbers]


class Wavefunction:
    """``sum_r amplitudes[r] |words[:, r]> prod_w (loose[w][0][r] |0> + loose[w][1][r] |1>)``.

    Wires are the circuit's qubits, then whatever measurements and resets have set aside. A loose
    wire reads 0 in ``words`` and has a unit vector in each row. No two rows have equal words, so
    rows are orthogonal and ``|amplitudes[r]|^2`` is a row's probability. Only ``words`` is ever
    changed in place; the other arrays may be shared between states.
    """

    def __init__(self, qubits: int, max_terms: int) -> None:
        self.words: Words = np.zeros((qubits // 64 + 1, 1), np.uint64)
        self.amplitudes: Numbers = np.ones(1)
        self.loose: dict[int, Vector] = {}  # The most recently changed wire comes last.
        self.loose_mask = 0
        self.max_terms = max_terms
        self._wires = qubits

    def __len__(self) -> int:
        return len(self.amplitudes)

    def copy(self) -> Self:
        """Return a state that can change without changing this one."""
        twin = copy(self)
        twin.words, twin.loose = self.words.copy(), dict(self.loose)
        return twin

    def new_wire(self) -> int:
        """Add a wire in |0>. It takes up a bit of each row only once ``toggle`` needs one."""
        self._wires += 1
        return self._wires - 1

    def read(self, wire: int) -> Flags:
        """Return each row's value of a wire that is not loose."""
        return bits.read(self.words, wire)

    def is_zero(self, wire: int) -> bool:
        """Tell whether a wire is a bit that reads 0 in every row."""
        return wire not in self.loose and not np.count_nonzero(self.read(wire))

    def toggle(self, wire: int, where: Flags | bool) -> None:
        """Invert a wire that is not loose, in some rows."""
        if (missing := wire // 64 + 1 - len(self.words)) > 0:
            self.words = np.pad(self.words, ((0, missing), (0, 0)))
        bits.toggle(self.words, wire, where)

    def check_room(self, rows: float) -> None:
        """Refuse to grow to this many rows if that is past the limits."""
        self._check_terms(rows)
        check_memory(rows * (8 * len(self.words) + 16 + 32 * len(self.loose)))

    def _check_terms(self, terms: float) -> None:
        if terms > self.max_terms:
            raise TooDenseError(
                f"The state grows past {self.max_terms:,} terms, too dense for the sparse "
                "simulator: try the backend 'aer'."
            )

    def take(self, rows: Indices) -> None:
        """Keep these rows, in this order."""
        self.words = self.words.take(rows, axis=1)
        self.amplitudes = self.amplitudes[rows]
        self.loose = {wire: (zero[rows], one[rows]) for wire, (zero, one) in self.loose.items()}

    def pop_vector(self, wire: int) -> Vector:
        """Remove a loose wire's vectors and return them, which leaves the wire in |0>."""
        self.loose_mask ^= 1 << wire
        return self.loose.pop(wire)

    def put_vector(self, wire: int, zero: Numbers, one: Numbers) -> None:
        """Give a wire in |0> these vectors. If each is a basis state, the wire stays a bit."""
        size_zero, size_one = abs(zero), abs(one)
        if not np.count_nonzero(np.minimum(size_zero, size_one) * abs(self.amplitudes) > DUST):
            is_one = size_one > size_zero
            self.amplitudes = self.amplitudes * np.where(is_one, one, zero)
            self.toggle(wire, is_one)
        else:
            self.loose[wire] = zero, one
            self.loose_mask |= 1 << wire
            self.check_room(len(self))

    def expand(self, mask: int) -> None:
        """Turn the loose wires of ``mask`` into bits, by splitting each row in up to two."""
        if not mask & self.loose_mask:
            return
        wires = list(set_bits(mask & self.loose_mask))
        if len(wires) > 2:
            # Refuse before the work rather than after it.
            splits = sum(np.minimum(*map(abs, self.loose[wire])) > 0.01 for wire in wires)
            self._check_terms(np.exp2(np.minimum(splits, 64)).sum())
        for wire in wires:
            zero, one = self.pop_vector(wire)
            both = np.concatenate((self.amplitudes * zero, self.amplitudes * one))
            kept = (abs(both) > DUST).nonzero()[0]
            self.check_room(len(kept))
            self.take(kept % len(zero))
            self.amplitudes = both[kept]
            self.toggle(wire, kept >= len(zero))

    def gather(self, wires: tuple[int, ...], columns: int) -> Numbers:
        """Merge the rows that differ only on ``wires``, which must be bits, and clear those.

        Returns ``table[value of the wires, merged row]``, from which the caller must set the
        amplitudes. Rows merge only if their loose vectors are parallel, so any loose wire that
        would tell them apart is expanded first.
        """
        mask = mask_of(wires)
        groups, leaders = self._group_without(mask)
        if self.loose and len(leaders) < len(self):
            if skewed := self._skewed_wires(leaders[groups]):
                self.expand(skewed)
                groups, leaders = self._group_without(mask)
            self._align_with(leaders[groups])
        check_memory(16 * columns * len(leaders))
        table = np.zeros((columns, len(leaders)), self.amplitudes.dtype)
        values = bits.read_number(self.words, wires)
        if len(leaders) < len(self):
            table[values, groups] = self.amplitudes
            self.take(leaders)
        else:
            table[values, np.arange(len(self))] = self.amplitudes
        self.words &= bits.as_row(~mask, self.words)
        return table

    def _group_without(self, mask: int) -> tuple[Indices, Indices]:
        return bits.group_equal(self.words & bits.as_row(~mask, self.words))

    def _skewed_wires(self, leader: Indices) -> int:
        return mask_of(
            wire
            for wire, (zero, one) in self.loose.items()
            if abs((zero * one[leader] - one * zero[leader]) * self.amplitudes).max() > DUST
        )

    def _align_with(self, leader: Indices) -> None:
        """Move into the amplitudes the phase by which each vector differs from its leader's."""
        for zero, one in self.loose.values():
            overlap = zero[leader].conj() * zero + one[leader].conj() * one
            self.amplitudes = self.amplitudes * overlap

    def take_vector(self, wire: int) -> Vector:
        """Like ``pop_vector``, for a wire that may still be a bit."""
        if wire in self.loose:
            return self.pop_vector(wire)
        if self.is_zero(wire):
            return np.ones(len(self)), np.zeros(len(self))
        zero, one = self.gather((wire,), 2)
        self.amplitudes = np.hypot(abs(zero), abs(one))
        return zero / self.amplitudes, one / self.amplitudes

    def swap(self, first: int, second: int) -> None:
        """Exchange two wires; ``second`` may be new."""
        vectors = {
            other: self.pop_vector(wire)
            for wire, other in ((first, second), (second, first))
            if wire in self.loose
        }
        differ = self.read(first)
        if second < 64 * len(self.words):
            differ ^= self.read(second)
        if differ.any():
            self.toggle(first, differ)
            self.toggle(second, differ)
        self.loose.update(vectors)
        self.loose_mask |= mask_of(vectors)

    def project(self, wire: int, value: int) -> float:
        """Keep the part where a wire has this value, renormalised, and return its probability.

        The wire is left in |0>. After a probability of 0 the state is of no further use.
        """
        if wire in self.loose:
            component = self.pop_vector(wire)[value]
            kept = self.amplitudes * np.where(abs(component) > DUST, component, 0)
        else:
            is_one = self.read(wire)
            kept = self.amplitudes * (is_one == value)
            self.toggle(wire, is_one)
        weights = abs(kept) ** 2
        probability = float(weights.sum())
        if probability > 0:
            self.amplitudes = kept / probability**0.5
            if not weights.all():
                self.take(weights.nonzero()[0])
        return min(probability, 1.0)
