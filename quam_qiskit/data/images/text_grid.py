"""Reads an image that is typed as text: rows of numbers, or a drawing in two characters."""

import math
import re
from collections import Counter
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from quam_qiskit.data.cells import flag_of, is_missing, split_at, text_of
from quam_qiskit.data.limits import check_image_size
from quam_qiskit.data.wording import counted, listed, quoted
from quam_qiskit.errors import InputError

# Of two characters, the one that comes first here is the background.
_BLANKS = " .\u00b7_-0\u25a1\u25cb\u2b1c\u2591oO"
# A spreadsheet's #DIV/0! or #N/A starts no comment.
_COMMENT = re.compile(r"\s*(#(?![A-Z/0]+[!?]|N/A)|//|%).*[^\W\d_]{2}|\s*sep=.$")
_TRAILING_COMMENT = re.compile(r"(?<=\d)\s+(#|//)\s*[^\W\d_].*")

Line = tuple[int, str]
Parsed = tuple[NDArray[np.float64], list[str]]


def parse_grid(text: str, source: str) -> Parsed:
    """Return the levels of a text grid, and notes on what was left out.

    >>> parse_grid("#.#\\n.#.", "drawing")[0].tolist()
    [[1.0, 0.0, 1.0], [0.0, 1.0, 0.0]]
    """
    lines = [
        (number, _TRAILING_COMMENT.sub("", line).replace("\xa0", " "))
        for number, line in enumerate(text.split("\n"), start=1)
        if not (line.startswith("```") or (_COMMENT.match(line) and len(set(line) - {" "}) > 2))
    ]
    filled = [(number, line) for number, line in lines if line.strip(' \t,;"')]
    if not filled:
        raise InputError(f"{source} holds no rows of pixels.")
    typical = filled[len(filled) // 2][1]
    delimiter = max(";\t|", key=typical.count)
    if delimiter not in typical:
        delimiter = "," if "," in typical.strip().rstrip(",") else " "
    cells = _split(typical, delimiter)
    if len(cells) > 1 and sum(_value(cell) is None for cell in cells) <= (len(cells) > 2):
        return _numbers(filled, delimiter, source)
    return _drawing(lines, filled, source)


def _split(line: str, delimiter: str) -> list[str]:
    line = line.strip(" ")
    if line.startswith("["):  # As Python prints a list or an array.
        line = line.strip("[], ")
    if delimiter == " ":
        return line.replace('"', "").split()
    return split_at(line, delimiter) or [""]


@lru_cache(maxsize=1 << 16)
def _value(cell: str) -> float | None:
    """Return a cell's number, NaN if it is marked as missing, or None if it is something else."""
    cell = text_of(cell)
    if is_missing(cell):
        return math.nan
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return flag_of(cell) if len(cell) > 1 else None


def _numbers(rows: list[Line], delimiter: str, source: str) -> Parsed:
    table = [(number, _split(line, delimiter)) for number, line in rows]
    notes = []
    while len(table) > 1 and _is_heading(table[0][1], table[1][1]):
        notes.append(f"Line {table.pop(0)[0]} is taken for a heading and left out.")
    # Spreadsheets pad rows with empty cells on either side.
    start = min(next((i for i, cell in enumerate(row) if cell.strip()), 0) for _, row in table)
    stop = max(
        len(row) - next((i for i, cell in enumerate(row[::-1]) if cell.strip()), 0)
        for _, row in table
    )
    table = [(number, row[start:stop]) for number, row in table]
    first = [row[0] if row else "" for _, row in table]
    if all(_value(cell) is None for cell in first) or (notes and _counts_up(first)):
        notes.append("The first column is taken for row names and left out.")
        table = [(number, row[1:]) for number, row in table]
    _check_lengths([(number, len(row)) for number, row in table], source)
    values = []
    for number, row in table:
        values.append(list(map(_value, row)))
        if None in values[-1]:
            cell = quoted(row[values[-1].index(None)].strip())
            raise InputError(f"{source}, line {number}: {cell} is not a number.")
    return np.array(values, dtype=np.float64), notes


def _is_heading(cells: list[str], following: list[str]) -> bool:
    """A heading is words, or column numbers over a row that does not count up as well."""
    filled = [cell for cell in cells if cell.strip()]
    if sum(_value(cell) is None for cell in filled) > len(filled) / 2:
        return True
    return _counts_up(filled) and not _counts_up(following, start=_value(following[0]))


def _counts_up(cells: list[str], start: float | None = None) -> bool:
    values = list(map(_value, cells))
    starts = (0, 1) if start is None else (start,)
    return len(values) > 3 and any(values == [at + i for i in range(len(values))] for at in starts)


def _drawing(lines: list[Line], filled: list[Line], source: str) -> Parsed:
    notes = []
    while len(filled) > 1 and len({char for char in filled[0][1] if char.isalpha()}) > 2:
        notes.append(f"Line {filled.pop(0)[0]} is taken for a heading and left out.")
    used = Counter("".join(line for _, line in filled))
    marks = [char for char, _ in used.most_common() if char not in ' \t,;"']
    if len(marks) == 1 and " " in used:
        # Spaces are the background, and editors trim them, so short and empty rows are pixels too.
        rows = [line for number, line in lines if filled[0][0] <= number <= filled[-1][0]]
        width = max(len(line.rstrip()) for line in rows)
        check_image_size(width, len(rows), source)
        rows = [line[:width].ljust(width) for line in rows]
        return (_characters(rows) == ord(marks[0])).astype(np.float64), notes
    tight = [(number, re.sub(r'[\s,;"]', "", line)) for number, line in filled]
    digits = all(char in "0123456789" for char in marks)
    if len(marks) > 2 and not digits:
        odd = next(char for char in marks[2:] if char not in "0123456789" or char == marks[-1])
        number = next(number for number, line in filled if odd in line)
        raise InputError(
            f"{source}, line {number}: {quoted(odd)} does not fit a drawing in "
            f"{listed(marks[:2])}. An image is a picture file, a .npy array, rows of numbers or a "
            "drawing in two characters."
        )
    _check_lengths([(number, len(line)) for number, line in tight], source)
    codes = _characters([line for _, line in tight])
    if digits:
        return (codes - ord("0")).astype(np.float64), notes
    blank = min(marks, key=lambda char: (_BLANKS + char).index(char))
    return (codes != ord(blank)).astype(np.float64), notes


def _characters(rows: list[str]) -> NDArray[np.uint32]:
    return np.array(rows).view(np.uint32).reshape(len(rows), -1)


def _check_lengths(lengths: list[tuple[int, int]], source: str) -> None:
    usual = Counter(length for _, length in lengths).most_common(1)[0][0]
    for number, length in lengths:
        if length != usual:
            raise InputError(
                f"{source}, line {number}: this row has {counted(length, 'pixel')}, not {usual:,}."
            )
