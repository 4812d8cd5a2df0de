"""Classical comparisons with a query, for predictions and for checking outcomes.

Builders never use them.
"""

from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from quam_qiskit.data.cells import key_of, number_of
from quam_qiskit.data.describing import Description, describe_rows
from quam_qiskit.data.memory import Memory, reading_of, rows_of
from quam_qiskit.data.query import Query


def distances(memory: Memory, query: Any) -> NDArray[np.int64]:
    """Count, for each stored pattern, the query's symbols that differ from it.

    A symbol differs when any of its known bits does. Unseen symbols differ from every pattern.

    >>> distances(Memory(["000", "011", "111"]), "1?1").tolist()
    [2, 1, 0]
    """
    parsed = memory.parse_query(query)
    characters = np.frombuffer(parsed.bits.encode(), dtype=np.uint8)
    differing = (memory.array != characters - ord("0")) & (characters != ord("?"))
    starts = np.cumsum((0, *memory.symbol_widths[:-1]))
    symbols = np.logical_or.reduceat(differing, starts, axis=1)
    return np.asarray(symbols.sum(axis=1) + parsed.unseen, dtype=np.int64)


def checks_numbers(memory: Memory, query: Query) -> bool:
    """Whether the query gives a number for a binned column, and the rows have kept theirs."""
    return bool(query.numbers and reading_of(memory).numbers)


def describe_exactly(memory: Memory, pattern: str, query: Query) -> Description | None:
    """Describe a pattern's rows that hold the query's very numbers and not only bins, if any."""
    reading = reading_of(memory)
    if not checks_numbers(memory, query):
        return memory.describe(pattern)
    rows = [
        row
        for row in rows_of(memory, pattern)
        if all(map(_agrees, reading.numbers[row], query.numbers))
    ]
    return describe_rows(reading, pattern, rows) if rows else None


def _agrees(held: str, asked: str) -> bool:
    # Decimals tell apart long whole numbers that are one float.
    return not asked or (number_of(held) is not None and Decimal(key_of(held)) == Decimal(asked))
