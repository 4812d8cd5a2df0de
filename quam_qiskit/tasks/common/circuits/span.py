"""A memory in as few bits as its rank, and the linear map that gives its patterns back.

With one pattern subtracted from all, the columns of p patterns span at most p - 1 dimensions over
GF(2). So a few columns are kept, and every other is a parity of those. No query plays a part.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

from quam_qiskit import gf2
from quam_qiskit.bits import pack, set_bits
from quam_qiskit.data.memory import Memory


@dataclass(frozen=True)
class Span:
    """The kept columns as a memory of their own.

    Attributes:
        codes: The patterns, cut down to the kept columns.
        parities: For each of the memory's qubits, the mask of the codes' qubits that sum to it.
        offset: The mask of the memory's qubits that are the negation of that sum.
    """

    codes: Memory
    parities: tuple[int, ...]
    offset: int


@lru_cache(maxsize=32)
def span_of(memory: Memory) -> Span:
    """Keep each column that is not a sum of those on lower qubits.

    >>> span_of(Memory(["0000", "1011", "0110"])).codes.patterns
    ('00', '11', '10')
    """
    by_qubit = memory.array[:, ::-1]
    parities, kept = gf2.coordinates(pack((by_qubit ^ by_qubit[0]).T))
    if not kept:  # A lone pattern still needs a qubit to be read from.
        parities[0], kept = 1, [0]
    codes = Memory(by_qubit[:, kept[::-1]], memory.probabilities if memory.weighted else None)
    first = int(codes.patterns[0], 2)
    unflipped = sum((mask & first).bit_count() % 2 << qubit for qubit, mask in enumerate(parities))
    return Span(codes, tuple(parities), unflipped ^ int(memory.patterns[0], 2))


@dataclass(frozen=True)
class Expansion:
    """An outcome stands for ``offset`` plus, over GF(2), the row of each of its ones."""

    offset: str
    rows: Sequence[str]

    @classmethod
    def of(cls, parities: Sequence[int], offset: int, rank: int) -> "Expansion":
        """Return the map for qubits of which each pattern bit is the given parity."""
        rows = [
            "".join(str(mask >> qubit & 1) for mask in reversed(parities))
            for qubit in reversed(range(rank))
        ]
        return cls(f"{offset:0{len(parities)}b}", rows)

    @cached_property
    def _rows(self) -> list[int]:
        return [int(row, 2) for row in reversed(self.rows)]

    def pattern(self, outcome: str) -> str:
        """Return the pattern that an outcome stands for."""
        value = int(self.offset, 2)
        for qubit in set_bits(int(outcome, 2)):
            value ^= self._rows[qubit]
        return f"{value:0{len(self.offset)}b}"

    def outcome(self, pattern: str) -> str:
        """Return the outcome that stands for a stored pattern."""
        masks, _ = gf2.coordinates([*self._rows, int(pattern, 2) ^ int(self.offset, 2)])
        return f"{masks[-1]:0{len(self.rows)}b}"
