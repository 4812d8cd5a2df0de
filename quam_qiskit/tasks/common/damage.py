"""Copies of stored patterns with some of their symbols wrong."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from quam_qiskit.data.memory import Memory

Positions = Sequence[Sequence[int]]
"""For each of some symbols, the positions of its bits in a pattern."""


def symbol_positions(memory: Memory) -> list[list[int]]:
    """Return the positions of every symbol."""
    stops = zip(memory.symbol_widths, accumulate(memory.symbol_widths), strict=True)
    return [list(range(stop - width, stop)) for width, stop in stops]


@dataclass(frozen=True)
class SymbolTable:
    """A memory with a number for each value of a symbol.

    Attributes:
        rows: For each pattern, the number of each symbol's value.
        values: For each symbol, the bits of each of its values. There are at least two.
    """

    rows: NDArray[np.int32]
    values: Sequence[NDArray[np.uint8]]

    @classmethod
    def of(cls, memory: Memory, symbols: Positions) -> "SymbolTable":
        """Give each symbol the values that it takes in the memory, and another if that is one."""
        rows, values = np.zeros((len(memory), len(symbols)), np.int32), []
        for at, positions in enumerate(symbols):
            seen, numbers = np.unique(memory.array[:, positions], axis=0, return_inverse=True)
            rows[:, at] = numbers.ravel()
            values.append(seen if len(seen) > 1 else np.vstack([seen, 1 - seen]))
        return cls(rows, values)

    def damaged(
        self, pattern: int, places: NDArray[np.intp], rng: np.random.Generator
    ) -> NDArray[np.int32]:
        """Return a pattern's row with another value, drawn at random, at each of some places."""
        row = np.array(self.rows[pattern], np.int32)
        choices = np.array([len(self.values[at]) for at in places], np.intp)
        row[places] = (row[places] + rng.integers(1, choices)) % choices
        return row
