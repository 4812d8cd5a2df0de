"""Turns a grid of cells into patterns."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from quam_qiskit.data.bit_strings import (
    bare_bits,
    checked_bits,
    holds_bit_strings,
    read_bit_strings,
)
from quam_qiskit.data.cells import (
    BLANKS,
    flag_of,
    holds_words,
    is_missing,
    key_of,
    looks_numeric,
    number_of,
)
from quam_qiskit.data.code import BitCode, Code, Reading
from quam_qiskit.data.limits import check_size
from quam_qiskit.data.tables.code import TableCode
from quam_qiskit.data.tables.columns import (
    fit_columns,
    fit_verbatim,
    keys_of,
    needs_bins,
    plain_case,
    spelled_alike,
    unread_cells,
    usual_spellings,
    with_decimal_points,
)
from quam_qiskit.data.tables.grid import Grid, Row
from quam_qiskit.data.tables.layout import find_table
from quam_qiskit.data.tables.roles import PATTERN_HEADING, STORING_OPTIONS, Heading, assign_roles
from quam_qiskit.data.wording import counted, how_read, listed, quoted
from quam_qiskit.errors import InputError
from quam_qiskit.options.reading import ReadingOptions

Stored = dict[str, Sequence[str]]
"""The cells of each stored column, by its name."""

COLUMN_OPTIONS = ("name_column", "label_column", "weight_column", "ignore_columns")
_MOST_REMARKS = 10


def read_grid(grid: Grid, options: ReadingOptions) -> Reading:
    """Read a grid as a table, or as bit strings if that is all it holds."""
    if options.format != "table" and not names_columns(options):
        later = grid.rows[len(grid.rows) // 2 :][:100]
        if len(grid.rows) == 1 and _are_bit_groups(grid.rows) and options.format == "auto":
            line = grid.rows[0]  # 000, 010, 111
            grid = replace(grid, rows=[Row(line.number, [cell]) for cell in line.filled])
            return read_bit_strings(grid, options)
        single = len({at for row in later for at, cell in enumerate(row.cells) if cell}) <= 1
        if options.format == "bits" or single or _are_bit_groups(later):
            return read_bit_strings(grid, options)
    table = find_table(grid, options.header)
    return read_table(replace(table, rows=table.rows[: options.first]), options)


def names_columns(options: ReadingOptions) -> bool:
    """Whether any option gives a column a role."""
    return any(getattr(options, name) not in (None, ()) for name in COLUMN_OPTIONS)


def _are_bit_groups(rows: list[Row]) -> bool:
    cells = [cell for row in rows for cell in row.filled]
    groups = all(len(cell) > 1 and not cell.strip("01") for cell in cells)
    return groups and any(cell.startswith("0") for cell in cells)


def read_table(table: Grid, options: ReadingOptions) -> Reading:
    """Read a table whose header is settled."""
    headings = assign_roles(table, options)
    row_names = {row.number: f"row {at}" for at, row in enumerate(table.rows, 1)}
    table = _settle_missing(table, headings, options.missing)
    columns = list(zip(headings, table.columns, strict=True))
    stored = {heading.name: cells for heading, cells in columns if heading.role == "stored"}
    by_role = {heading.role: cells for heading, cells in columns}
    remarks = [*table.remarks, *_role_remarks(headings, bool(table.header))]
    names = list(by_role.get("name", ()))

    code: Code
    numbers, cells = [], []
    if _is_one_bit_column(table, stored, options):
        rows = checked_bits(table, by_role["stored"], options.width)
        code = BitCode(len(rows[0]))
        what = f"{counted(len(rows), 'pattern')} of {counted(len(rows[0]), 'bit')}"
    else:
        cells = [
            with_decimal_points(column, options.decimal, f"{table.source}, column {quoted(name)}")
            for name, column in stored.items()
        ]
        remarks += _check_stray_cells(table, list(stored), cells, options)
        fitted = list(fit_columns(list(stored), cells, options.bins, table.categorical))
        for at, name in enumerate(stored):
            if not fitted[at].edges and (alike := spelled_alike(cells[at])):
                outcome = "taken as one number (--format table keeps them apart)"
                if options.format == "table":
                    fitted[at], outcome = fit_verbatim(name, cells[at]), "kept apart"
                remarks.append(f"{listed(alike)} in column {quoted(name)} {outcome}")
        code = TableCode(tuple(fitted), bool(table.header), headings)
        check_size(len(table.rows), sum(code.symbol_widths), table.source)
        if code.binned:
            remarks.append(f"numbers in {listed(fitted[at].name for at in code.binned)} binned")
        if options.bins is None:
            numbers = list(zip(*(map(key_of, cells[at]) for at in code.binned), strict=True))
        rows = code.encode_columns(cells)
        what = f"a table of {counted(len(rows), 'row')} and {counted(len(stored), 'column')}"
        what += f" in {counted(len(rows[0]), 'bit')}"
        names = names or [row_names[row.number] for row in table.rows]
    for heading, column in columns:
        has_text = heading.role in ("stored", "label") and unread_cells(set(column))
        if has_text and len(remarks) < _MOST_REMARKS:
            remarks += _look_alike_remark(heading.name, column)
    labels = spell_labels(by_role.get("label", ()))
    weights = _weights(table, by_role["weight"], options.decimal) if "weight" in by_role else []
    notes = [how_read(table.source, what, remarks)]
    own = list(zip(*cells, strict=True))
    return Reading(rows, code, names, labels, weights, notes, numbers, cells=own)


def _is_one_bit_column(table: Grid, stored: Stored, options: ReadingOptions) -> bool:
    strings = [name for name in stored if len(stored) <= 2 and holds_bit_strings(stored[name])]
    if len(strings) != 1:
        return False
    cells = stored[strings[0]]
    padded = (re.match("0.", bare_bits(cell) or "") for cell in cells)
    if others := [name for name in stored if name not in strings]:
        if options.format != "table" and any(padded):
            raise InputError(
                f"{table.source}: column {quoted(others[0])} stands beside bit strings. Give it to "
                "--name-column, --label-column, --weight-column or --ignore-columns."
            )
        return False
    if options.format != "table" or options.width or PATTERN_HEADING.fullmatch(strings[0]):
        return True
    # In what the user calls a table, 10, 100 and 20 are numbers, but 010 is still a pattern.
    return any(padded) or len({len(bare_bits(cell) or "") for cell in cells}) == 1


def _settle_missing(table: Grid, headings: Sequence[Heading], rule: str) -> Grid:
    stored = [at for at, heading in enumerate(headings) if heading.role == "stored"]
    cells = table.columns
    holed = {at: marks for at in stored if (marks := _marks_of_gaps(set(cells[at])))}
    gaps = [(row, at) for row in table.rows for at in holed if row.cells[at] in holed[at]]
    if not gaps:
        return table
    if rule == "refuse":
        row, at = gaps[0]
        raise InputError(f"{table.place(row)}: column {quoted(headings[at].name)} has no value.")
    rows, outcome = table.rows, "kept as a category of their own"
    if rule == "drop":
        dropped = {row.number for row, _ in gaps}
        rows = [row for row in rows if row.number not in dropped]
        outcome = f"dropped with {counted(len(dropped), 'row')}"
        if not rows:
            raise InputError(f"{table.source}: every row has a missing cell, so none is left.")
    elif rule == "fill":
        rows = [Row(row.number, list(row.cells)) for row in rows]
        for at, marks in holed.items():
            usual = Counter(cell for cell in cells[at] if cell not in marks).most_common(1)[0][0]
            for row in rows:
                row.cells[at] = usual if row.cells[at] in marks else row.cells[at]
        outcome = "filled with the commonest value"
    remark = f"missing cells ({len(gaps):,}, first on {table.unit} {gaps[0][0].number}) {outcome}"
    return replace(table, rows=rows, remarks=(*table.remarks, remark))


def _marks_of_gaps(cells: set[str]) -> set[str]:
    """Where a column of words has empty cells, those are its gaps, and NA is one of its words."""
    blanks = cells & BLANKS
    return blanks if blanks and holds_words(cells) else set(filter(is_missing, cells))


def _role_remarks(headings: Sequence[Heading], has_header: bool) -> list[str]:
    def named(role: str) -> str:
        names = [heading.name for heading in headings if heading.role == role]
        return listed(names) if has_header else ", ".join(names)

    remarks = [
        f"{role}s from column {named(role)}" for role in ("name", "label", "weight") if named(role)
    ]
    if named("index"):
        cure = STORING_OPTIONS["index"]
        remarks.append(f"index column {named('index')} left out ({cure} stores it)")
    if named("empty"):
        remarks.append(f"empty column {named('empty')} left out")
    if not has_header and not named("label"):
        remarks.append("no label column (--label-column names one)")
    return remarks


def spell_labels(cells: Sequence[str]) -> list[str]:
    """Give each class one spelling, whether it was saved as 1 or 1.0, or as Bird or bird."""
    keys = keys_of(cells)
    usual = usual_spellings(Counter(keys))
    return [usual[plain_case(key)] for key in keys]


def _weights(table: Grid, cells: Sequence[str], decimal: str) -> list[float]:
    weights = []
    cells = with_decimal_points(cells, decimal, table.source)
    for row, cell in zip(table.rows, cells, strict=True):
        weight = number_of(cell, leading_zeros=True)
        if weight is None or weight < 0:
            raise InputError(
                f"{table.place(row)}: the weight {quoted(cell)} is not a number from 0 up."
            )
        weights.append(weight)
    if not any(weights):
        raise InputError(f"{table.source}: every weight is 0, so nothing would be stored.")
    return weights


def _check_stray_cells(
    table: Grid, names: Sequence[str], columns: Sequence[Sequence[str]], options: ReadingOptions
) -> list[str]:
    """Stop at a typing mistake: a word among measurements, or a stray value among bits.

    A source that the user calls a table is taken as it is, with a remark on its measurements.
    """
    remarks = []
    for at, cell, among in _stray_cells(table, columns, options.bins):
        row = table.rows[columns[at].index(cell)]
        fault = f"column {quoted(names[at])} has {quoted(cell)} among {among}"
        if options.format != "table":
            on_top = row is table.rows[0] and not table.header
            hint = ", or --header if it is a heading" if on_top else ""
            raise InputError(
                f"{table.place(row)}: {fault}. Correct it, or give --format table to store it as "
                f"a category{hint}."
            )
        if among == "numbers":
            remarks.append(f"{fault}, so it is not binned")
    return remarks


def _stray_cells(
    table: Grid, columns: Sequence[Sequence[str]], bins: int | None
) -> Iterator[tuple[int, str, str]]:
    counts = [Counter(cells) for cells in columns]
    not_flags = [
        {cell: n for cell, n in count.items() if flag_of(cell) is None and not is_missing(cell)}
        for count in counts
    ]
    strays = sum(sum(each.values()) for each in not_flags)
    table_of_bits = strays <= max(1, len(columns) * len(table.rows) / 500)
    for at, odd in enumerate(not_flags):
        unread = unread_cells(odd)
        words = [cell for cell in unread if not looks_numeric(cell)]
        numbers = {x for cell in counts[at] if (x := number_of(key_of(cell))) is not None}
        # Numbers with a decimal comma are still unread if a word stands among them.
        fractions = [0.5] * (len(unread) - len(words)) if words or numbers else []
        measured = [*numbers, *fractions]
        rare = 0 < sum(odd.values()) <= max(1, len(table.rows) / 50)
        if unread and len(words) < len(measured) and needs_bins(measured, bins):
            yield at, (words or unread)[0], "numbers"
        elif rare and {0, 1} <= numbers and (table_of_bits or words):
            yield at, next(iter(odd)), "0 and 1"
        elif rare and table_of_bits and not table.header and len(columns) > 1:
            yield at, next(iter(odd)), "bits"


def _look_alike_remark(name: str, cells: Sequence[str]) -> list[str]:
    """Point out a column's values that differ only in letter case or in a final stop."""
    groups: dict[str, list[str]] = {}
    for key in dict.fromkeys(map(key_of, dict.fromkeys(cells))):
        if flag_of(key) is None:
            groups.setdefault(key.casefold().rstrip(".,;") or key, []).append(key)
    for group in groups.values():
        if len(group) > 1:
            merged = len(set(map(plain_case, group))) == 1
            outcome = "taken as one value" if merged else "kept apart"
            return [f"{listed(group)} in column {quoted(name)} {outcome}"]
    return []
