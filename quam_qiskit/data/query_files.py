"""Reads one query, or many from a file, a folder, a list or a table."""

import os
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Any

from quam_qiskit.data.bit_strings import bare_bits, is_title
from quam_qiskit.data.bitmaps.code import BitmapCode
from quam_qiskit.data.bitmaps.reading import pictures_in
from quam_qiskit.data.cells import is_missing, is_nested, plain_list, split_row
from quam_qiskit.data.code import Code, Reading
from quam_qiskit.data.files.declared import declared_reader
from quam_qiskit.data.files.opening import content_of, open_file, unwrap
from quam_qiskit.data.limits import MAX_QUERIES
from quam_qiskit.data.query import Example, Query
from quam_qiskit.data.sequences import SequenceCode, records_of
from quam_qiskit.data.sources import depth_of
from quam_qiskit.data.tables.code import TableCode
from quam_qiskit.data.tables.delimited import read_delimited
from quam_qiskit.data.tables.grid import TOP_ROWS, Grid, Row
from quam_qiskit.data.tables.objects import grid_of
from quam_qiskit.data.tables.queries import set_columns_aside, table_examples
from quam_qiskit.data.tables.reading import COLUMN_OPTIONS, names_columns
from quam_qiskit.data.words import WORD_DELIMITER, WordCode
from quam_qiskit.errors import InputError
from quam_qiskit.options.declare import Options
from quam_qiskit.options.reading import ReadingOptions

_FILE_NAME = re.compile(r"[^=,\n]*[\w\])]\.[A-Za-z][A-Za-z0-9]{1,4}")
_NAMED_VALUE = re.compile(r"[^,;<>]+=")

# How values are spelled is likelier to be shared than where they stand.
_SPELLING = ("encoding", "delimiter", "decimal", "width")
_PLACES = ("sheet", "skip_lines", "header")


def read_examples(
    stored: Reading, queries: Any, given: Options, *, as_data: bool = False
) -> list[Example]:
    """Translate a query, or all that ``queries`` names or holds, with their names and labels.

    ``given`` are reading options for the queries alone. ``as_data`` reads the rows of a table as
    stored rows were read: see TableCode.encode_row.
    """
    options = ReadingOptions.pick(given)
    code = stored.code
    if isinstance(code, BitmapCode) and options.ink in ("dark", "light"):
        code = replace(code, ink=options.ink, array_ink=options.ink)
    elif isinstance(code, BitmapCode) and options.ink:
        code = replace(code, marks=options.ink)
    if names_file(code, queries):
        source, content = str(queries), content_of(Path(queries))
        readers = [_Reader(code, source, way, as_data) for way in _layouts(stored, given, content)]
        examples = _best_reading(readers, Path(queries), content)
    else:
        source = "The queries"
        examples = _Reader(code, source, options, as_data).values(queries)
    if not examples:
        raise InputError(f"{source}: there is no query.")
    examples = examples[: options.first]
    _check_count(len(examples), source)
    return [
        replace(each, query=replace(each.query, name=each.name)) if each.name else each
        for each in examples
    ]


def names_file(code: Code, query: Any) -> bool:
    """Whether ``query`` is the name of a file, present or not, and not a query itself."""
    if not isinstance(query, str):
        return isinstance(query, os.PathLike)
    named_like_one = _FILE_NAME.fullmatch(query) is not None
    exists = os.path.exists(query)  # noqa: PTH110  Path.exists raises on a very long query.
    if isinstance(code, WordCode) and exists and Path(query).is_dir():
        return False
    if named_like_one == exists:
        return exists
    try:
        return code.parse(query).unseen > 0
    except InputError:
        return True


def _check_count(count: int, source: str) -> None:
    if count > MAX_QUERIES:
        raise InputError(f"{source}: there are more than the limit of {MAX_QUERIES:,} queries.")


@dataclass(frozen=True)
class _Reader:
    """Reads the queries of one source in one layout."""

    code: Code
    source: str
    options: ReadingOptions
    as_data: bool

    @property
    def most(self) -> int:
        """One more than the limit is enough to know that a source is past it."""
        return min(self.options.first or MAX_QUERIES + 1, MAX_QUERIES + 1)

    def file(self, path: Path, content: bytes | None) -> list[Example]:
        opened = open_file(path, content, replace(self.options, first=self.most))
        if opened.kind in ("folder", "picture"):
            return self.pictures(path, is_folder=opened.kind == "folder")
        if opened.kind == "grid":
            return self.grid(opened.content)
        if opened.kind == "text":
            return self.text(opened.content, path)
        data = opened.content
        one_record = isinstance(data, dict) and not any(map(is_nested, data.values()))
        data = data if one_record else unwrap(data, self.options.sheet, self.source)
        examples = self.values(data)
        labelled = zip(examples, opened.labels, strict=False)
        return [replace(each, label=label) for each, label in labelled] or examples

    def pictures(self, path: Path, *, is_folder: bool) -> list[Example]:
        if not isinstance(self.code, BitmapCode):
            kind = "a folder" if is_folder else "an image"
            raise InputError(f"{self.source} is {kind}, but the memory does not hold bitmaps.")
        files = pictures_in(path)[0][: self.most] if is_folder else [path]
        _check_count(len(files), self.source)
        labels = [file.parent.name if file.parent.parent == path else "" for file in files]
        return [
            Example(self.code.parse(file), file.stem, label)
            for file, label in zip(files, labels, strict=True)
        ]

    def text(self, text: str, path: Path) -> list[Example]:
        code, source = self.code, self.source
        if isinstance(code, SequenceCode):
            return [
                _example(code, f"{source}, line {record.line}", record.bases, record.name)
                for record in records_of(text, source, self.most)
            ]
        numbered = (each for each in enumerate(text.split("\n"), 1) if each[1].strip())
        lines = [(f"{source}, line {at}", line) for at, line in islice(numbered, 2 * MAX_QUERIES)]
        if isinstance(code, BitmapCode):
            if code.height > 1 and lines and all(_is_whole_bitmap(code, line) for _, line in lines):
                return [_example(code, place, line) for place, line in lines[: self.most]]
            drawings = code.drawings(text, source, self.most)
            return [Example(code.query_of("".join(each.rows)), each.caption) for each in drawings]
        if read_declared := declared_reader(text, path, self.options):
            return self.grid(read_declared(text, source, self.most))
        lines = [(place, line) for place, line in lines if not line.lstrip().startswith("#")]
        if isinstance(code, TableCode) and all(_NAMED_VALUE.match(line) for _, line in lines):
            return [_example(code, place, line) for place, line in lines[: self.most]]
        delimiter = self.options.delimiter or (WORD_DELIMITER if code.kind == "words" else None)
        return self.grid(read_delimited(text, source, delimiter, self.most))

    def grid(self, grid: Grid) -> list[Example]:
        code, options = self.code, self.options
        if isinstance(code, BitmapCode):
            pixels = [
                [None if is_missing(cell) else cell for cell in row.cells] for row in grid.rows
            ]
            return [_example(code, grid.source, pixels)]
        if len(grid.rows) > MAX_QUERIES + TOP_ROWS and options.first is None:
            _check_count(len(grid.rows), self.source)
        grid, names, labels = set_columns_aside(code, grid, options)
        if isinstance(code, TableCode) and _has_columns(code, grid):
            examples = table_examples(code, grid, options.decimal, as_data=self.as_data)
        elif isinstance(code, WordCode):
            examples = [_example(code, grid.place(row), *row.filled[:3]) for row in grid.rows]
        else:
            rows = grid.rows
            is_bits = code.is_plain_bits if isinstance(code, TableCode) else code.kind == "bits"
            while is_bits and len(rows) > 1 and all(map(is_title, rows[0].filled)):
                rows = rows[1:]
            examples = [_row_example(code, row, grid.place(row), options.width) for row in rows]
        # Rows are only ever passed over at the top.
        for at in range(-len(examples), 0) if names else ():
            each = examples[at]
            name, label = names[at] or each.name, labels[at] or each.label
            examples[at] = replace(each, name=name, label=label)
        return examples

    def values(self, data: Any) -> list[Example]:
        code, source = self.code, self.source
        if isinstance(data, Query):
            return [Example(data)]
        is_frame = hasattr(data, "columns")
        if not is_frame and is_one_query(code, data):
            return [Example(code.parse(data))]
        if not is_frame and not isinstance(data, Mapping):
            data = sorted(data, key=str) if isinstance(data, set | frozenset) else data
            data = (data if hasattr(data, "shape") else list(data))[: self.most]
            _check_count(len(data), source)
            as_table = names_columns(self.options) or (isinstance(code, TableCode) and self.as_data)
            if not as_table or not all(map(is_nested, data)):
                numbered = enumerate(data, 1)
                return [_example(code, f"{source}, number {at}", each) for at, each in numbered]
        return self.grid(grid_of(data, source, self.most))


def _is_whole_bitmap(code: BitmapCode, line: str) -> bool:
    """Whether a line has all of a bitmap's pixels, and is not one row with gaps between them."""
    return len(line) >= len(code.symbol_widths) and not 1 < len(split_row(line)) == code.width


def _has_columns(code: TableCode, grid: Grid) -> bool:
    """Whether the cells are values of columns, and not each a whole query."""
    headed = grid.header or any(code.heading_at(row.cells[0]) is not None for row in grid.rows[:1])
    several = any(len(row.cells) > 1 for row in grid.rows)
    return several or len(code.columns) == 1 or bool(code.has_header and headed)


def _row_example(code: Code, row: Row, place: str, padded_to: int | None) -> Example:
    """Read a row of bits, or one cell that is a whole query beside its name and its label."""
    width = sum(code.symbol_widths)
    cells = [bare_bits(cell) or cell for cell in row.filled]
    if padded_to and len(strings := [cell for cell in cells if not cell.strip("01")]) == 1:
        cells[cells.index(strings[0])] = strings[0].zfill(padded_to)
    whole = [cell for cell in cells if len(cell) == width > 1 and not cell.strip("01?")]
    if len(cells) != 1 and len(whole) != 1:
        return _example(code, place, row.cells)
    (query,) = whole or cells
    name, label, *_ = [*(cell for cell in cells if cell != query), "", ""]
    return _example(code, place, query, name, label)


def is_one_query(code: Code, data: Any) -> bool:
    if not is_nested(data) or hasattr(data, "getbands"):
        return True
    if isinstance(data, Mapping):
        return not any(map(is_nested, data.values()))
    if not hasattr(data, "__len__") or len(data) == 0:
        return False
    if isinstance(code, BitmapCode) and depth_of(data) == 2:
        flat = len(data[0]) == len(code.symbol_widths) and code.height > 1
        return not flat
    items = plain_list(data)
    if any(is_nested(item) or isinstance(item, Query | os.PathLike) for item in items):
        return False
    if not all(isinstance(item, str) for item in items):
        return not any(hasattr(item, "getbands") for item in items)
    try:
        code.parse(items[0])
    except InputError:
        if isinstance(code, TableCode):
            return code.headings_of_row(len(items)) is not None
        return len(items) in (len(code.symbol_widths), getattr(code, "height", None))
    return False


def _example(code: Code, place: str, query: Any, name: str = "", label: str = "") -> Example:
    try:
        return Example(query if isinstance(query, Query) else code.parse(query), name, label)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _layouts(stored: Reading, given: Options, content: bytes | None) -> list[ReadingOptions]:
    """List the options to try: those ``given``, with fewer and fewer of the memory's own."""
    own = asdict(stored.options)
    chosen = {name: value for name, value in given.items() if value is not None}
    with suppress(UnicodeError):
        if content and b"\0" not in content and content.decode("utf-8"):
            own["encoding"] = None  # Text in another encoding is hardly ever valid UTF-8.
    # A table's code already knows the role of each column of its file.
    columns = () if stored.code.kind == "table" else COLUMN_OPTIONS
    shared = [(*_SPELLING, *_PLACES, *columns), (*_SPELLING, *_PLACES), _SPELLING, ("encoding",)]
    if not columns and str(own["label_column"]).strip("-0123456789") not in ("", "first", "last"):
        shared.append(("label_column",))  # It may name a variable of a .mat or .npz file.
    merged = ({name: own[name] for name in names} | chosen for names in shared)
    return list(dict.fromkeys(ReadingOptions(**each) for each in merged))


def _best_reading(readers: list[_Reader], path: Path, content: bytes | None) -> list[Example]:
    """Return the reading with the most valid queries, and the earliest of equals.

    So --skip-lines passes over a title that the queries have too, but never over a query.
    """
    readings, errors = [], []
    for reader in readers:
        try:
            readings.append(reader.file(path, content))
        except InputError as error:
            errors.append(error)
    if errors and not any(readings):
        raise errors[0]
    return max(readings, key=lambda found: (sum(map(_is_valid, found)), bool(found)))


def _is_valid(example: Example) -> bool:
    """A title that passes for a query has no value that a row has."""
    return not example.query.unseen or bool(example.query.bits.strip("?"))
