"""Many states in one array, dense on some wires and sparse on the others."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from quam_qiskit.backends.simulators.sparse import bits
from quam_qiskit.backends.simulators.sparse.bits import Flags, Indices, Numbers
from quam_qiskit.bits import Words, mask_of

SHOT_BITS = 16
_SHOT_SHIFT = np.uint64(64 - SHOT_BITS)
_SINGLE_DUST = 3e-5  # The rounding error of single precision, over thousands of gates.
# Above one half, so that a wire that is a bit in nearly every row is closed.
_LEAST_FILL = 0.55


@dataclass
class Batch:
    """Rows, each a shot's number, a value of the *closed* wires, and a vector over the *open* ones.

    Attributes:
        words: The closed wires' bits, and the shot's number at the top. No two rows are equal.
        amplitudes: An axis of length 2 for each open wire, and last the row.
        opened: The open wires, in the order of their axes. They read 0 in ``words``.
            One that is never closed may stand for an axis of any length.
        dust: Amplitudes below this are rounding error.
    """

    words: Words
    amplitudes: Numbers
    opened: list[int]
    dust: float = _SINGLE_DUST

    @classmethod
    def zeros(cls, wires: int, shots: int, dtype: Any) -> Self:
        """Return some shots, each with all wires in |0>."""
        words = np.zeros(((wires + SHOT_BITS + 63) // 64, shots), np.uint64)
        words[-1] = np.arange(shots, dtype=np.uint64) << _SHOT_SHIFT
        return cls(words, np.ones(shots, dtype), [])

    def shots(self) -> Indices:
        """Return each row's shot."""
        shots: Indices = (self.words[-1] >> _SHOT_SHIFT).view(np.int64)
        return shots

    def part(self, rows: Flags) -> "Batch":
        """Return a copy of some rows."""
        words, amplitudes = self.words.compress(rows, -1), self.amplitudes.compress(rows, -1)
        return Batch(words, amplitudes, list(self.opened), self.dust)

    def keep(self, rows: Flags) -> None:
        """Drop all other rows."""
        kept = self.part(rows)
        self.words, self.amplitudes = kept.words, kept.amplitudes

    def replace(self, rows: Flags, other: "Batch") -> None:
        """Put another batch in the place of some rows, which are all the rows of its shots."""
        other.close([wire for wire in other.opened if wire not in self.opened])
        other.open(self.opened)
        other.to_front(self.opened)
        (places,) = rows.nonzero()
        shared = min(len(places), other.words.shape[1])
        self.words[:, places[:shared]] = other.words[:, :shared]
        self.amplitudes[..., places[:shared]] = other.amplitudes[..., :shared]
        if shared < len(places):
            kept = np.ones(len(rows), bool)
            kept[places[shared:]] = False
            self.keep(kept)
        elif shared < other.words.shape[1]:
            self.words = np.concatenate((self.words, other.words[:, shared:]), -1)
            self.amplitudes = np.concatenate((self.amplitudes, other.amplitudes[..., shared:]), -1)

    def to_front(self, wires: Sequence[int]) -> None:
        """Make these open wires the first axes."""
        order = [*wires, *(wire for wire in self.opened if wire not in wires)]
        self.amplitudes = self.amplitudes.transpose([*map(self.opened.index, order), len(order)])
        self.opened = order

    def table(self, wires: Sequence[int]) -> Numbers:
        """Return ``[value of these wires, value of the other open ones, row]``, opening them."""
        self.open(wires)
        self.to_front(wires[::-1])
        return self.amplitudes.reshape(2 ** len(wires), -1, self.words.shape[1])

    def open(self, wires: Sequence[int]) -> None:
        """Give these wires axes, by merging the rows that differ only on them."""
        if not (new := [wire for wire in wires if wire not in self.opened]):
            return
        values = bits.read_number(self.words, new)
        self.words &= bits.as_row(~mask_of(new), self.words)
        groups, leaders = bits.group_equal(self.words)
        before = self.amplitudes.reshape(-1, len(groups))
        after = np.zeros((len(before), len(leaders) << len(new)), before.dtype)
        after[:, values * len(leaders) + groups] = before
        self.words = self.words.take(leaders, axis=1)
        self.opened = [*self.opened, *new[::-1]]
        self.amplitudes = after.reshape(self.amplitudes.shape[:-1] + (2,) * len(new) + (-1,))

    def close(self, wires: Sequence[int]) -> None:
        """Make these wires bits, by splitting the rows and dropping those that are empty."""
        if not (wires := [wire for wire in wires if wire in self.opened]):
            return
        rest = [wire for wire in self.opened if wire not in wires]
        self.to_front([*rest, *wires[::-1]])
        axes = self.amplitudes.shape[: len(rest)]
        split = self.amplitudes.reshape(math.prod(axes), -1)
        alive = np.flatnonzero((abs(split) > self.dust).any(axis=0))
        values, rows = np.divmod(alive, self.words.shape[1])
        self.words = self.words.take(rows, axis=1)
        for place, wire in enumerate(wires):
            bits.toggle(self.words, wire, (values & 1 << place).astype(bool))
        self.opened = rest
        self.amplitudes = split.take(alive, axis=1).reshape(*axes, -1)

    def make_room(self, wires: Sequence[int]) -> None:
        """Before any of these wires is opened, close others while most amplitudes are zero."""
        if all(wire in self.opened for wire in wires):
            return
        while spare := [wire for wire in self.opened if wire not in wires]:
            alive = abs(self.amplitudes) > self.dust
            if np.count_nonzero(alive) > _LEAST_FILL * alive.size:
                return
            self.close([min(spare, key=lambda wire: self._halves_alive(alive, wire))])

    def _halves_alive(self, alive: Flags, wire: int) -> int:
        others = tuple(axis for axis, other in enumerate(self.opened) if other != wire)
        return int(np.count_nonzero(alive.any(axis=others)))

    def transform(self, wires: Sequence[int], matrix: Numbers) -> None:
        """Apply any matrix."""
        table = self.table(wires)
        self.amplitudes = (matrix @ table.reshape(len(matrix), -1)).reshape(self.amplitudes.shape)

    def transform_rows(self, wires: Sequence[int], matrices: Numbers) -> None:
        """Apply ``matrices[:, :, row]`` to each row, on wires that are open."""
        table = self.table(wires)
        result = matrices[:, 0, None] * table[0]
        for column in range(1, len(table)):
            result += matrices[:, column, None] * table[column]
        self.amplitudes = result.reshape(self.amplitudes.shape)

    def permute(self, wires: Sequence[int], images: Indices, phases: Numbers) -> None:
        """Take each value of some closed wires to its image, with a phase."""
        values = bits.read_number(self.words, wires)
        self.amplitudes *= phases.take(values)
        changes = images ^ np.arange(len(images))
        for place, wire in enumerate(wires):
            if (flipped := (changes & 1 << place).astype(bool)).any():
                bits.toggle(self.words, wire, flipped.take(values))

    def weights(self) -> Numbers:
        """Return each row's probability."""
        squares = abs(self.amplitudes).reshape(-1, self.words.shape[1]) ** 2
        weights: Numbers = squares.sum(axis=0, dtype=float)
        return weights

    def collapse(self, mask: int, rng: np.random.Generator) -> None:
        """Measure the wires of ``mask`` in every shot."""
        self.close([wire for wire in self.opened if mask >> wire & 1])
        shots, weights = self.shots(), self.weights()
        # Each row draws a time at the rate of its weight, and a shot's first row is chosen.
        times = rng.standard_exponential(len(shots)) / np.maximum(weights, self.dust**4)
        first = np.full(shots.max() + 1, np.inf)
        np.minimum.at(first, shots, times)
        (winners,) = (times == first[shots]).nonzero()
        chosen = np.zeros(len(first), np.intp)
        chosen[shots[winners]] = winners
        differ = (self.words ^ self.words[:, chosen[shots]]) & bits.as_row(mask, self.words)
        if differ.any():
            self.keep(np.count_nonzero(differ, axis=0) == 0)
            self.normalise()

    def normalise(self) -> None:
        """Give each shot the norm 1."""
        shots = self.shots()
        norms = np.bincount(shots, self.weights())[shots] ** 0.5
        self.amplitudes *= (1 / norms).astype(self.amplitudes.real.dtype)
