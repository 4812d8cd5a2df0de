"""Reads the cells of data frames, arrays, lists and dictionaries, which JSON files become too."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from quam_qiskit.data.cells import is_nested, plain_list, text_of
from quam_qiskit.data.files.counts import COUNTS_HEADER, counts_in, outcome_bits
from quam_qiskit.data.limits import check_filled
from quam_qiskit.data.tables.grid import Grid, Row, check_cells, rows_wanted
from quam_qiskit.data.wording import counted, quoted
from quam_qiskit.errors import InputError


def grid_of(data: Any, source: str, first: int | None = None) -> Grid:
    """Return the cells of rows, records, named columns, an array or a data frame."""
    if hasattr(data, "columns") and hasattr(data, "shape"):
        return _frame(data, source, first)
    if counts := counts_in(data, source):
        bits, remarks = outcome_bits(counts, source)
        return replace(_grid(list(bits.items()), source, COUNTS_HEADER), remarks=remarks)
    if isinstance(data, Mapping):
        return _mapping(data, source, first)
    if not is_nested(data):
        raise InputError(
            f"{source}: a table is a data frame, an array, a list of rows or records, or a "
            f"dictionary of columns, not {quoted(data)}."
        )
    if hasattr(data, "dtype") and hasattr(data, "shape") and data.shape:
        check_cells(len(data[:first]), data.size // max(len(data), 1), source)
        data = data[: rows_wanted(first)]
        if names := getattr(data.dtype, "names", None):
            return _grid(data.tolist(), source, names)
        return _grid(data.tolist(), source, [] if data.dtype.kind in "biuf" else None)
    rows = plain_list(data)[: rows_wanted(first)]
    if rows and all(isinstance(row, Mapping) for row in rows):
        return _records(rows, source)
    return _grid(rows, source, getattr(rows[0], "_fields", None) if rows else None)


def labelled_grid(grid: Grid, labels: Sequence[str], heading: str = "label") -> Grid:
    """Put ``labels``, if there are any, in a column after the numbered ones of an array."""
    if not labels:
        return grid
    header = [*map(str, range(1, len(grid.rows[0].cells) + 1)), heading]
    rows = [Row(row.number, [*row.cells, labels[row.number - 1]]) for row in grid.rows]
    return replace(grid, rows=rows, header=header)


def _frame(frame: Any, source: str, first: int | None) -> Grid:
    frame = frame.head(first) if first and hasattr(frame, "head") else frame
    check_cells(frame.shape[0], frame.shape[1], source)
    names = list(frame.columns)
    if not hasattr(frame, "iloc"):
        return _grid(list(zip(*(frame[name] for name in names), strict=True)), source, names)
    columns = [frame.iloc[:, at].tolist() for at in range(len(names))]
    if frame.index.dtype.kind not in "iu":
        names, columns = ["", *names], [frame.index.tolist(), *columns]
    return _grid(list(zip(*columns, strict=True)), source, names)


def _mapping(data: Mapping[Any, Any], source: str, first: int | None) -> Grid:
    if is_nested(data.get("columns")) and is_nested(data.get("data")):  # pandas' "split".
        return _grid(plain_list(data["data"]), source, data["columns"])
    values = list(data.values())
    if values and all(isinstance(value, Mapping) for value in values):
        if all(str(key).isdecimal() for key in values[0]):  # pandas' default: a column a key.
            keys = dict.fromkeys(key for column in values for key in column)
            check_filled(len(keys), len(values), sum(map(len, values)), source)
            return _grid([[column.get(key) for column in values] for key in keys], source, data)
        grid = _records([{"": key, **record} for key, record in data.items()], source)
        return replace(grid, remarks=("a row for each key",))
    if not all(map(is_nested, values)):
        return _grid(list(data.items()), source, ["name", "pattern"])
    columns = [plain_list(value)[:first] for value in values]
    for name, column in zip(data, columns, strict=True):
        if len(column) != len(columns[0]):
            raise InputError(
                f"{source}: column {quoted(name)} has {counted(len(column), 'value')}, "
                f"but the first has {len(columns[0])}."
            )
    grid = _grid(list(zip(*columns, strict=True)), source, data)
    return replace(grid, remarks=("a column for each key",))


def _records(records: list[Mapping[Any, Any]], source: str) -> Grid:
    keys = dict.fromkeys(key for record in records for key in record)
    check_cells(len(records), len(keys), source)
    check_filled(len(records), len(keys), sum(map(len, records)), source)
    return _grid([[record.get(key) for key in keys] for record in records], source, keys)


def _grid(rows: list[Any], source: str, header: Iterable[Any] | None) -> Grid:
    check_cells(len(rows), 1, source)
    made = []
    for number, row in enumerate(rows, 1):
        place = f"{source}, row {number}"
        values = plain_list(row) if is_nested(row) and not isinstance(row, Mapping) else [row]
        if values in ([], [""]):
            raise InputError(f"{place} is empty.")
        if number == 1:
            check_cells(len(rows), len(values), source)
        made.append(Row(number, [_cell(value, place) for value in values]))
    return Grid(source, made, header=None if header is None else [*map(text_of, header)])


def _cell(value: Any, place: str) -> str:
    if isinstance(value, str | int | float) or not is_nested(value):
        return text_of(value)
    bits = [text_of(item) for item in plain_list(value)]
    if isinstance(value, Mapping) or not set(bits) <= {"0", "1"}:
        raise InputError(f"{place}: a cell holds one value or a list of bits, not {quoted(value)}.")
    return "".join(bits)
