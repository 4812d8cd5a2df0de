"""Translates between a table's rows and bit strings."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate
from typing import Any, ClassVar

from quam_qiskit.data.cells import (
    BLANKS,
    holds_words,
    is_missing,
    is_nested,
    key_of,
    number_of,
    plain_list,
    split_row,
    text_of,
)
from quam_qiskit.data.code import MIXED_SIGNS, Code
from quam_qiskit.data.query import Query
from quam_qiskit.data.tables.columns import MISSING_WORD, Column
from quam_qiskit.data.tables.roles import STORING_OPTIONS, Heading
from quam_qiskit.data.wording import counted, listed, quoted
from quam_qiskit.errors import InputError, did_you_mean

_MOST_NAMED = 3  # Of a query's bins or unseen values, in its notes.
_PAIR = re.compile(
    r"""\s*([^=,;]+?)\s*=\s*("[^"]*"|'[^']*'|[^,;]*?)\s*(?:[,;]|$|\s(?=[^\s,;]+=))"""
)


@dataclass(frozen=True)
class TableCode(Code):
    """The stored ``columns`` side by side. ``headings`` lists every column of the source."""

    kind: ClassVar[str] = "table"
    columns: tuple[Column, ...]
    has_header: bool
    headings: tuple[Heading, ...] = field(compare=False)

    @cached_property
    def symbol_widths(self) -> tuple[int, ...]:
        return tuple(column.width for column in self.columns)

    @property
    def is_plain_bits(self) -> bool:
        """Whether a row is best shown as the bit string that it is."""
        return not self.has_header and all(each.values == ("0", "1") for each in self.columns)

    @cached_property
    def binned(self) -> tuple[int, ...]:
        """The positions of the columns whose values are bins."""
        return tuple(at for at, column in enumerate(self.columns) if column.edges)

    def cells_of(self, bits: str) -> list[str]:
        """Return the value or the bin that each column's bits stand for."""
        parts = zip(self.columns, accumulate(self.symbol_widths), strict=True)
        return [each.spell(bits[end - each.width : end]) for each, end in parts]

    def spell(self, bits: str) -> str:
        return self._join(self.cells_of(bits), bits)

    def spell_rows(self, bits: str, cells: Sequence[Sequence[str]]) -> str:
        shown = self.cells_of(bits)
        for at, own in enumerate(zip(*cells, strict=True)):
            if len(set(map(key_of, own))) == 1 and own[0] not in BLANKS:
                shown[at] = own[0]
        return self._join(shown, bits)

    def _join(self, cells: Sequence[str], bits: str) -> str:
        if self.is_plain_bits:
            return bits
        cells = [f'"{cell}"' if re.search("[,;]", cell) else cell for cell in cells]
        if not self.has_header:
            return ",".join(cells)
        pairs = zip(self.columns, cells, strict=True)
        return ", ".join(f"{each.name}={cell}" for each, cell in pairs if cell != "?") or "?"

    def parse(self, query: Any) -> Query:
        if hasattr(query, "to_dict") and self._names_columns(list(query.keys())):
            query = query.to_dict()  # A row of a data frame.
        if isinstance(query, Mapping):
            pairs = [(text_of(key), text_of(value)) for key, value in query.items()]
            unstored = {each.name for each in self.headings if each.role != "stored"}
            if (given := dict(pairs)).keys() >= {column.name for column in self.columns}:
                return self.encode_row([given[column.name] for column in self.columns])
            return self._by_name([pair for pair in pairs if pair[0] not in unstored] or pairs)
        if is_nested(query):
            return self._by_position([text_of(cell) for cell in plain_list(query)])
        if not isinstance(query, str):
            raise InputError(f"A query is text, a list or a dictionary, not {quoted(query)}.")
        cells = split_row(query)
        if query.strip() == "?":
            return self._by_name([])
        if self.is_by_name(query):
            return self._by_name(named_values(query))
        if len(cells) == 1 and len(self.columns) > 1:
            return self._from_characters(cells[0])
        return self._by_position(cells)

    def _names_columns(self, keys: list[Any]) -> bool:
        """Whether the index of a series names columns, rather than only counts its values."""
        numbered = self.has_header and {*map(text_of, keys)} == {each.name for each in self.columns}
        return numbered or any(isinstance(key, str) for key in keys)

    def is_by_name(self, query: str) -> bool:
        """Whether a query starts with column=, and not with a value that has = in it: '<=50'."""
        cells = split_row(query)
        is_row = len(cells) == len(self.columns) and self.columns[0].encode(cells[0]) is not None
        return re.match(r"[^,;]*=", query) is not None and not is_row

    def heading_at(self, name: str) -> int | None:
        """Find a column of the source by its name, in any letter case."""
        for same in (str, str.casefold):
            for at, heading in enumerate(self.headings):
                if same(heading.name) == same(name):
                    return at
        return None

    def headings_of_row(self, length: int) -> list[Heading] | None:
        """The columns of a row of that length: those stored, or all, with or without label."""
        stored = [each for each in self.headings if each.role == "stored"]
        unlabelled = [each for each in self.headings if each.role != "label"]
        layouts = (stored, list(self.headings), unlabelled)
        return next((headings for headings in layouts if len(headings) == length), None)

    def _by_name(self, pairs: list[tuple[str, str]]) -> Query:
        names = [column.name for column in self.columns]
        cells: dict[str, str] = {}
        for name, value in pairs:
            at = self.heading_at(name)
            if at is None:
                raise InputError(
                    f"The query names {quoted(name)}, but the columns are {listed(names)}."
                    + did_you_mean(name, names)
                )
            heading = self.headings[at]
            if heading.role != "stored":
                cure = STORING_OPTIONS.get(heading.role)
                raise InputError(
                    f"The query names {quoted(name)}, the {heading.role} column, which is not "
                    f"stored{f' ({cure} stores it)' if cure else ''}."
                )
            if cells.setdefault(heading.name, value) != value:
                raise InputError(f"The query gives {quoted(name)} two values.")
        return self.encode_row([cells.get(name) for name in names])

    def _by_position(self, cells: list[str]) -> Query:
        headings = self.headings_of_row(len(cells))
        if headings is None:
            raise self.wrong_length(len(cells))
        pairs = zip(headings, cells, strict=True)
        return self.encode_row([cell for heading, cell in pairs if heading.role == "stored"])

    def _from_characters(self, word: str) -> Query:
        """Read 'xo?' as one character a column, or else as the bits of the code."""
        is_bits = not word.strip("01?")
        if is_bits and len(word) == sum(self.symbol_widths):
            pairs = zip(self.columns, word, strict=False)
            values = all(bit == "?" or each.encode(bit) for each, bit in pairs)
            if len(word) != len(self.columns) or not values:
                return self.query_of(word)
        if len(word) != len(self.columns):
            raise self.wrong_length(len(word) if is_bits or self.is_plain_bits else 1)
        for column, character in zip(self.columns, word, strict=True):
            if self.is_plain_bits and character not in "01?":
                raise InputError(_no_such_value(column, character))
        query = self.encode_row(list(word))
        if query.unseen == len(word):  # It is one value that happens to be of this length.
            raise self.wrong_length(1)
        return query

    def wrong_length(self, length: int) -> InputError:
        """Return the error for a row of that many values."""
        unlabelled = all(each.role != "label" for each in self.headings)
        if length == len(self.columns) - 1 > 1 and unlabelled:
            hint = "If one column is a label, name it with --label-column."
        else:
            example = self.columns[0]
            hint = f"Write ? for an unknown one, or name some: {example.name}={example.values[0]}."
        return InputError(
            f"The query has {counted(length, 'value')}, but a row has {len(self.columns)}. {hint}"
        )

    def encode_columns(self, columns: Sequence[Sequence[str]]) -> list[str]:
        """Return the pattern of each row, given the cells to which the columns were fitted."""
        encoded = []
        for column, cells in zip(self.columns, columns, strict=True):
            codes = {cell: column.encode(cell) or "" for cell in set(cells)}
            encoded.append([codes[cell] for cell in cells])
        return ["".join(parts) for parts in zip(*encoded, strict=True)]

    def encode_row(self, cells: Sequence[str | None], *, as_data: bool = False) -> Query:
        """Translate one cell for each stored column. None, ? and an empty cell are unknown.

        ``as_data`` reads the row as stored rows were read: a missing cell is then the missing
        category where the column has one, and no value is refused.
        """
        if not as_data and self._mixes_signs(cells):
            raise InputError(f"The query {MIXED_SIGNS}")
        bits, shown, notes, unseen = [], [], [], 0
        for column, given in zip(self.columns, cells, strict=True):
            cell = given or ""
            if as_data:
                cell = "" if is_missing(cell) and cell not in column.values else column.nearly(cell)
            is_category = as_data and given is not None and "" in column.values
            unknown = cell in BLANKS and not is_category
            code = "?" * column.width if unknown else column.encode(cell)
            if code is None and not as_data:
                if self.is_plain_bits or (column.edges and cell != MISSING_WORD):
                    raise InputError(_no_such_value(column, cell))
                notes.append(_no_such_value(column, cell))
            unseen += code is None
            bits.append(code or "?" * column.width)
            if code is None:
                shown.append(f"{cell} (in no row)")
            else:
                shown.append(cell if column.edges and not is_missing(cell) else column.spell(code))
        text = self._join(shown, "".join(bits))
        query = Query("".join(bits), unseen, text, notes=(*notes[:_MOST_NAMED],), cells=(*cells,))
        return query if as_data else self._with_numbers(query, cells, bits)

    def _with_numbers(self, query: Query, cells: Sequence[str | None], codes: list[str]) -> Query:
        """Keep the numbers of which a query's bits hold only the bins, and name those bins."""
        keys = {at: key_of(cells[at] or "") for at in self.binned}
        given = [at for at, key in keys.items() if number_of(key, leading_zeros=True) is not None]
        if not given:
            return query
        bins = [
            f"{self.columns[at].name}={keys[at]} as the bin '{self.columns[at].spell(codes[at])}'"
            for at in given[:_MOST_NAMED]
        ]
        rest = f" and {len(given) - len(bins):,} more likewise" if len(given) > len(bins) else ""
        note = f"The circuit takes {', '.join(bins)}{rest}; --bins sets how many bins there are."
        numbers = tuple(key if at in given else "" for at, key in keys.items())
        return replace(query, notes=(*query.notes, note), numbers=numbers)

    def _mixes_signs(self, cells: Sequence[str | None]) -> bool:
        """Whether columns that spell no and yes alike were given both -1 and 0."""
        pairs = zip(self.columns, cells, strict=True)
        given = {(each.values[:2], key_of(cell or "")) for each, cell in pairs if each.flag}
        return any((words, "0") in given for words, key in given if key == "-1")


def _no_such_value(column: Column, cell: str) -> str:
    values = [value or MISSING_WORD for value in column.values]
    wanted = "a number" if column.edges else listed(values)
    hint = did_you_mean(cell, values) if holds_words([cell]) and not column.edges else ""
    return (
        f"The query has {quoted(cell)} in column {quoted(column.name)}, which takes {wanted}, "
        f"or ? for unknown.{hint}"
    )


def named_values(query: str) -> list[tuple[str, str]]:
    """Read column=value pairs. Nothing after the = is the missing category."""
    pairs, position = [], 0
    while query[position:].strip():
        found = _PAIR.match(query, position)
        if found is None:
            raise InputError(
                f"The query has {quoted(query[position:].strip())} where column=value belongs."
            )
        value = found[2][1:-1] if found[2][:1] + found[2][-1:] in ('""', "''") else found[2]
        pairs.append((text_of(found[1]), text_of(value) or MISSING_WORD))
        position = found.end()
    return pairs
