"""How bit strings stand for what the user stored, and what every reader returns."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

from quam_qiskit.data.cells import (
    BLANKS,
    flag_of,
    is_missing,
    key_of,
    plain_list,
    split_row,
    text_of,
)
from quam_qiskit.data.query import Query
from quam_qiskit.data.wording import counted, quoted
from quam_qiskit.errors import InputError
from quam_qiskit.options.reading import ReadingOptions

# Among -1 and +1, a 0 usually stands for an unknown bit, so it must not pass as another -1.
MIXED_SIGNS = "has both -1 and 0: use 0 and 1, or -1 and +1, and ? for an unknown bit."
_DEFAULT_OPTIONS = ReadingOptions()


@dataclass(frozen=True)
class Code(ABC):
    """A translation between bit strings and the user's terms."""

    kind: ClassVar[str]

    @property
    @abstractmethod
    def symbol_widths(self) -> tuple[int, ...]:
        """Bits of each symbol, from the left."""

    @abstractmethod
    def spell(self, bits: str) -> str:
        """Write any string over 0, 1 and ? in the user's terms."""

    @abstractmethod
    def parse(self, query: Any) -> Query:
        """Translate a query in the user's terms."""

    def spell_rows(self, bits: str, cells: Sequence[Sequence[str]]) -> str:
        """Write a stored pattern, given the own ``cells`` of the rows that hold it, if any."""
        return self.spell(bits)

    def query_of(self, bits: str) -> Query:
        """Return bits as a query whose text is their spelling."""
        return Query(bits, text=self.spell(bits))


@dataclass(frozen=True)
class BitCode(Code):
    """Bits that stand for themselves."""

    kind: ClassVar[str] = "bits"
    width: int

    @property
    def symbol_widths(self) -> tuple[int, ...]:
        return (1,) * self.width

    def spell(self, bits: str) -> str:
        return bits

    def parse(self, query: Any) -> Query:
        return Query(parse_bits(query, self.width))


def parse_bits(query: Any, width: int) -> str:
    """Read '10?', '1,0,?' or [1, 0, None] as a string of ``width`` characters over 0, 1 and ?."""
    if isinstance(query, str):
        cells = split_row(query)
        if len(cells) == 1 or (len(cells) != width and re.fullmatch(r"[01?\s]*", query)):
            cells = list("".join(cells))
    elif isinstance(query, Iterable) and not isinstance(query, Mapping | bytes):
        cells = [text_of(cell) for cell in plain_list(query)]
    else:
        raise InputError(f"A query is text such as '01?' or a list of bits, not {quoted(query)}.")
    shown = quoted(query if isinstance(query, str) else ",".join(cells))
    bits = ["?" if is_missing(cell) else flag_of(cell) for cell in cells]
    for position, (cell, bit) in enumerate(zip(cells, bits, strict=True), 1):
        is_word = (cell.isalpha() and len(cell) == 1) or (bit == "?" and cell not in BLANKS)
        if bit is None or (isinstance(query, str) and is_word):
            raise InputError(
                f"The query {shown} has {quoted(cell)} at position {position}: "
                "use 0, 1, and ? for an unknown bit."
            )
    if {"-1", "0"} <= set(map(key_of, cells)):
        raise InputError(f"The query {shown} {MIXED_SIGNS}")
    if len(bits) != width:
        raise InputError(
            f"The query {shown} has {counted(len(bits), 'bit')}, but the patterns have {width}."
        )
    return "".join(map(str, bits))


@dataclass(frozen=True)
class Reading:
    """The rows of a source, repeats included. Each of BY_ROW is empty or has an entry a row.

    ``numbers`` are a row's own values in the columns that were binned without being asked to.
    ``cells`` are a row's stored cells, or its word, as the source spells them.
    ``options`` are those with which its file was read, for files of queries to be read alike.
    """

    BY_ROW: ClassVar = ("rows", "names", "labels", "weights", "numbers", "cells")

    rows: Sequence[str]
    code: Code
    names: Sequence[str] = ()
    labels: Sequence[str] = ()
    weights: Sequence[float] = ()
    notes: Sequence[str] = ()
    numbers: Sequence[tuple[str, ...]] = ()
    options: ReadingOptions = _DEFAULT_OPTIONS
    cells: Sequence[tuple[str, ...]] = ()

    def subset(self, rows: Sequence[int]) -> "Reading":
        """Keep the rows at these positions."""
        lists = {name: values for name in self.BY_ROW if (values := getattr(self, name))}
        picked: dict[str, Any] = {name: [lists[name][row] for row in rows] for name in lists}
        return replace(self, **picked)
