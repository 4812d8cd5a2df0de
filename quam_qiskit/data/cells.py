"""What one cell means, however it was spelled."""

import csv
import math
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import numpy as np

FLAG_WORDS = (
    ("0", "1"),
    ("false", "true"),
    ("no", "yes"),
    ("n", "y"),
    ("f", "t"),
    ("off", "on"),
    ("-1", "1"),
    ("falsch", "wahr"),
    ("faux", "vrai"),
    ("falso", "verdadero"),
)
_FLAGS = {word: bit for pair in FLAG_WORDS for bit, word in enumerate(pair)}
BLANKS = frozenset({"", "?"})
# Programs write these for no value, but among words they may be one: NA is North America.
_MISSING = BLANKS | {"NA", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "NaT", "NULL", "null"}
_DOUBLE_DIGITS = 15
_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d{1,3})?", re.ASCII)
_GROUPED_NUMBER = re.compile(r"[+-]?\d[\d.,' ]*([eE][+-]?\d+)?")
# Colour codes and control characters would act on the terminal that shows an answer.
_CONTROL = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f-\x9f\ud800-\udfff]")
_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"))


def text_of(value: Any) -> str:
    """Return a Python, NumPy or pandas value as the text that a CSV file would hold."""
    if value is None:
        return ""
    if isinstance(value, bytes):
        value = value.decode("utf-8", "replace")
    if isinstance(value, float) and math.isfinite(value):
        return _number_text(value)
    text = str(value)
    if text in _MISSING and not isinstance(value, str):
        return "?"  # NaN and its like, which unlike the word "nan" are never a value.
    if not text.isprintable():
        text = " ".join(_CONTROL.sub("", text).split())
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).translate(_INVISIBLE)
        text = text.replace("\u2212", "-").replace("\xa0", " ").replace("\u202f", " ")
    return text.strip()


def _number_text(number: float) -> str:
    if number.is_integer() and abs(number) < 1e15:
        return str(int(number))
    text = str(number)
    if len(text) > _DOUBLE_DIGITS and as_float32(number) == number:
        return str(np.float32(number))  # Widening made 0.10000000149011612 of 0.1.
    return text


def as_float32(number: float) -> float:
    """Round a number to single precision, if it is in that range."""
    return float(np.float32(number)) if abs(number) < 2.0**127 else math.nan


def is_nested(value: Any) -> bool:
    """Whether ``value`` holds other values."""
    is_single = isinstance(value, str | bytes) or getattr(value, "ndim", 1) == 0
    return isinstance(value, Iterable) and not is_single


def plain_list(values: Iterable[Any]) -> list[Any]:
    """Return an array, a series or any other iterable as a list of Python values."""
    items = values.tolist() if hasattr(values, "tolist") else list(values)
    return items if isinstance(items, list) else [items]


def is_missing(cell: str) -> bool:
    """Whether a cell is empty or one of the usual marks for no value."""
    return cell in _MISSING


@lru_cache(maxsize=4096)
def number_of(cell: str, *, leading_zeros: bool = False) -> float | None:
    """Return the cell's finite number, if it is one. The zeros of '007' may matter."""
    if not _NUMBER.fullmatch(cell) or (
        not leading_zeros and cell[0] == "0" and cell[1:2].isdigit()
    ):
        return None
    number = float(cell)
    return number if math.isfinite(number) else None


@lru_cache(maxsize=4096)
def key_of(cell: str) -> str:
    """Return one spelling for all cells that mean the same.

    >>> key_of("4.0"), key_of("+1"), key_of("1.0e+00"), key_of("TRUE"), key_of("NA"), key_of("Red")
    ('4', '1', '1', 'true', '', 'Red')
    """
    if is_missing(cell):
        return ""
    cell = cell if cell.isascii() else cell.translate(_FULL_WIDTH)
    number = number_of(cell)
    if number is not None and abs(number) < 1e15:
        return _number_text(number)
    return cell.lower() if len(cell) > 1 and cell.lower() in _FLAGS else cell


def category_of(cell: str) -> str:
    """Return ``key_of`` for a cell among words, where NA and its like are values too."""
    return key_of(cell) or ("" if cell in BLANKS else cell)


def natural_order(key: str) -> tuple[bool, float, str, str]:
    """Sort numbers by their value, and after them words in any letter case."""
    number = number_of(key)
    return number is None, number or 0, key.casefold(), key


def holds_words(cells: Iterable[str]) -> bool:
    """Whether any cell is other than a number, a no or yes, or a mark for no value."""
    others = (cell for cell in cells if not _NUMBER.fullmatch(cell) and not is_missing(cell))
    return any(not looks_numeric(cell) and flag_of(cell) is None for cell in others)


def looks_numeric(cell: str) -> bool:
    """Whether a cell is a number in any country's spelling."""
    return _GROUPED_NUMBER.fullmatch(key_of(cell)) is not None


def flag_of(cell: str) -> int | None:
    """Return 0 or 1 for any spelling of no or yes, and None for other cells."""
    return _FLAGS.get(key_of(cell).lower())


def split_row(line: str) -> list[str]:
    """Split one typed row at its commas, semicolons, tabs or spaces."""
    line = " ".join(line.splitlines()).strip(" ")
    if line[:1] + line[-1:] in ("[]", "()"):
        line = line[1:-1]
    delimiter = max(",;\t", key=line.count)
    if delimiter not in line:
        delimiter = " "
    return [text_of(cell) for cell in split_at(line, delimiter)]


def split_at(line: str, delimiter: str) -> list[str]:
    """Split one line of CSV, where quotes may protect a delimiter."""
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return line.split(delimiter)
