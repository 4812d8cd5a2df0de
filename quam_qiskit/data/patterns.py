"""Checks the patterns and weights that are given in Python."""

import math
from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from os import PathLike
from typing import Any

from quam_qiskit.data.cells import flag_of, is_nested, plain_list, text_of
from quam_qiskit.data.code import BitCode, Reading
from quam_qiskit.data.limits import check_size
from quam_qiskit.data.wording import counted, quoted
from quam_qiskit.data.words import are_words, word_reading
from quam_qiskit.errors import InputError


def read_patterns(patterns: Any) -> tuple[Reading, list[str]]:
    """Read bits or words, and return also the texts by which a dictionary would name them."""
    given = _as_list(patterns)
    if are_words(given):
        return word_reading([*map(text_of, given)], "Memory"), given
    rows = bit_strings(given)
    return Reading(rows, BitCode(len(rows[0]))), rows


def _as_list(patterns: Any) -> list[Any]:
    if isinstance(patterns, str | bytes | PathLike) or not isinstance(patterns, Iterable):
        raise InputError(
            f"Memory takes a list of patterns, such as ['01', '10'], not {quoted(patterns)}. "
            "Read a file with Memory.from_file."
        )
    if len(getattr(patterns, "shape", ())) == 2:
        check_size(*patterns.shape, "Memory")  # type: ignore[attr-defined, call-arg]
    if hasattr(patterns, "to_numpy"):
        patterns = patterns.to_numpy()
    # A set's order changes from one process to the next, and the circuit would change with it.
    return sorted(patterns) if isinstance(patterns, set | frozenset) else plain_list(patterns)


def bit_strings(given: Sequence[Any]) -> list[str]:
    """Return strings or rows of bits as bit strings of one length."""
    if not given:
        raise InputError("A memory needs at least one pattern.")
    rows = [_bit_string(pattern, number) for number, pattern in enumerate(given, 1)]
    check_size(len(rows), len(rows[0]), "Memory")
    for number, row in enumerate(rows, 1):
        if len(row) != len(rows[0]):
            raise InputError(
                f"Pattern {number}, {quoted(row)}, has {counted(len(row), 'bit')}, "
                f"but pattern 1 has {len(rows[0])}."
            )
    return rows


def _bit_string(pattern: Any, number: int) -> str:
    if isinstance(pattern, str | bytes):
        row = text_of(pattern)
        wrong = [(at, bit) for at, bit in enumerate(row, 1) if bit not in "01"][:1]
    elif isinstance(pattern, Iterable) and not isinstance(pattern, Mapping):
        values = plain_list(pattern)
        cells = [text_of(value) for value in values]
        bits = [flag_of(cell) for cell in cells]
        wrong = [(at + 1, values[at]) for at, bit in enumerate(bits) if bit is None][:1]
        row = "".join(map(str, bits))
        if {"-1", "0"} <= set(cells):
            raise InputError(
                f"Pattern {number} has both -1 and 0: use 0 and 1, or -1 and +1. "
                "Memory.from_table stores other values."
            )
    else:
        raise InputError(
            f"Pattern {number} is {quoted(pattern)}: give each pattern as a string such as '010' "
            "or as a row of bits."
        )
    if wrong:
        raise InputError(
            f"Pattern {number} has {quoted(wrong[0][1])} at position {wrong[0][0]}, where 0 or 1 "
            "belongs. Memory.from_table stores other values."
        )
    if not row:
        raise InputError(f"Pattern {number} is empty.")
    return row


def _by_pattern(values: Any) -> Any:
    """Return a series that bit strings index, as ``value_counts`` gives, as a dictionary."""
    if getattr(values, "ndim", 0) != 1 or not hasattr(values, "to_dict"):
        return values
    entries = values.to_dict()
    keyed = all(isinstance(key, str) and key and not key.strip("01") for key in entries)
    return entries if keyed and len(entries) == len(values) else values


def checked_weights(weights: Any, rows: list[str]) -> list[float]:
    """Return one weight for each row, or none for equal weights."""
    if isinstance(weights, str) or weights is None:
        if weights not in (None, "equal", "counts"):
            raise InputError(f"weights must be numbers or 'counts', not {quoted(weights)}.")
        return [1.0] * len(rows) if weights == "counts" else []
    weights = _by_pattern(weights)
    values = _for_each_row(weights, "weight", rows)
    if isinstance(weights, Mapping):  # A pattern that comes again has its weight only once.
        unused = dict(weights)
        values = [unused.pop(row, 0) for row in rows]
    for number, value in enumerate(values, 1):
        if not isinstance(value, Real) or not 0 <= float(value) < math.inf:
            raise InputError(f"Weight {number} is {quoted(value)}, not a number from 0 up.")
    if not any(values):
        raise InputError("Every weight is 0, so nothing would be stored.")
    return [float(value) for value in values]


def checked_texts(texts: Any, what: str, rows: Sequence[str]) -> tuple[str, ...]:
    """Return one name or label for each row, or none. A dictionary gives them by pattern."""
    return () if texts is None else texts_of(_for_each_row(_by_pattern(texts), what, rows))


def _for_each_row(given: Any, what: str, rows: Sequence[str]) -> list[Any]:
    if isinstance(given, Mapping):
        if absent := [row for row in rows if row not in given]:
            raise InputError(f"{what}s has no entry for the pattern {quoted(absent[0])}.")
        return [given[row] for row in rows]
    values = plain_list(given) if is_nested(given) else [given]
    if len(values) != len(rows):
        raise InputError(
            f"{counted(len(values), what)} cannot go with {counted(len(rows), 'pattern')}."
        )
    return values


def texts_of(given: Any) -> tuple[str, ...]:
    """Return one value, or a list of them, as texts."""
    return tuple(map(text_of, plain_list(given) if is_nested(given) else [given]))
