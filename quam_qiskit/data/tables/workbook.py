"""Reads the cells of an Excel workbook."""

import datetime
import io
import re
import warnings
import zipfile
import zlib
from typing import Any

from quam_qiskit.data.cells import text_of
from quam_qiskit.data.code import Reading
from quam_qiskit.data.limits import MAX_WORKBOOK_BYTES
from quam_qiskit.data.tables.grid import TOP_ROWS, Grid, Row, check_cells, rows_wanted
from quam_qiskit.data.tables.reading import read_grid
from quam_qiskit.data.tables.sizing import check_by_ends
from quam_qiskit.data.wording import listed, quoted
from quam_qiskit.errors import InputError
from quam_qiskit.options.reading import ReadingOptions

_ROW_END = b"</row>"
_ADDRESS = re.compile(rb' r="[A-Z]*\d+"')


def read_workbook(content: bytes, source: str, options: ReadingOptions) -> Grid:
    """Read the sheet that ``options`` names, or the only one that holds a table.

    openpyxl takes ten seconds over a long sheet, so it is given no more rows than are wanted, or
    than show the sheet to be past a limit.
    """
    parts = _split_at_rows(content)
    longest, second, *_ = sorted([0, 0, *map(len, map(_filled, parts.values()))], reverse=True)
    wanted = rows_wanted(options.first)
    if wanted is not None and longest > options.skip_lines + wanted:
        content = _ends(parts, options.skip_lines + wanted, 0)
    elif wanted is None and second <= TOP_ROWS:

        def read_ends(end: int) -> Reading:
            return read_grid(_read_sheet(_ends(parts, end, end), source, options), options)

        check_by_ends(longest, 1, read_ends, source)
    return _read_sheet(content, source, options)


def _read_sheet(content: bytes, source: str, options: ReadingOptions) -> Grid:
    book = _load(content, source, values=True)
    if options.sheet is not None:
        sheets = {sheet.title: sheet for sheet in book.worksheets}
        wanted = [sheets[choose_entry(list(sheets), options.sheet, source)]]
    else:
        wanted = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    found = {sheet.title: _rows(sheet, source, options) for sheet in wanted}
    titles = [title for title, rows in found.items() if _holds_table(rows)]
    titles = titles or [title for title, rows in found.items() if rows]
    if len(titles) > 1:
        raise InputError(f"{source} has tables on {listed(titles)}: choose one with --sheet.")
    if not titles:
        return Grid(source, [])
    if any(cell.value is None for row in book[titles[0]].iter_rows() for cell in row):
        formulas = _load(content, source, values=False)
        _refuse_bare_formulas(book[titles[0]], formulas[titles[0]], source)
    return Grid(source, found[titles[0]], remarks=(f"sheet {quoted(titles[0])}",))


def choose_entry(names: list[str], wanted: object, source: str) -> str:
    """Find a sheet or entry by its name, or by its position from 1."""
    text = str(wanted)
    for name in (text, *(name for name in names if name.casefold() == text.casefold())):
        if name in names:
            return name
    if text.isdecimal() and 1 <= int(text) <= len(names):
        return names[int(text) - 1]
    raise InputError(f"{source} has no sheet or entry {quoted(text)}; it has {listed(names)}.")


def _load(content: bytes, source: str, *, values: bool) -> Any:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            unpacked = sum(each.file_size for each in archive.infolist() if ".xml" in each.filename)
        if unpacked <= MAX_WORKBOOK_BYTES:
            # It warns of styles and extensions, never of cells.
            with warnings.catch_warnings(action="ignore"):
                return openpyxl.load_workbook(io.BytesIO(content), data_only=values)
    except Exception:  # A damaged workbook raises whatever the zip and XML parsers do.
        raise InputError(
            f"{source} is damaged, or is not an .xlsx workbook: save it as .xlsx or CSV."
        ) from None
    raise InputError(
        f"{source} unpacks to more than the limit, {MAX_WORKBOOK_BYTES / 1e6:.0f} MB: "
        "save the sheet as CSV."
    )


def _rows(sheet: Any, source: str, options: ReadingOptions) -> list[Row]:
    last = min(sheet.max_row, options.skip_lines + (rows_wanted(options.first) or sheet.max_row))
    check_cells(last, sheet.max_column, source)
    cells = [[_text(cell) for cell in row] for row in sheet.iter_rows(max_row=last)]
    for merged in sheet.merged_cells.ranges:
        # A cell merged downwards is the value of each of its rows.
        for row in cells[merged.min_row : merged.max_row]:
            row[merged.min_col - 1] = cells[merged.min_row - 1][merged.min_col - 1]
    rows = [Row(number, row) for number, row in enumerate(cells, 1) if any(row)]
    rows = [row for row in rows if not row.cells[0].startswith("# ")]  # Comments.
    return [row for row in rows if row.number > options.skip_lines]


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        value = value.date()
    if type(value) in (int, float) and re.fullmatch(r"00+", cell.number_format):
        return text_of(value).zfill(len(cell.number_format))
    if type(value) is int and abs(value) >= 1e15:
        # Excel keeps 15 digits; the exponent lets the reader of bit strings notice the loss.
        return f"{value:.14E}"
    return text_of(value)


def _holds_table(rows: list[Row]) -> bool:
    like_data = [len(row.filled) > 1 or not row.filled[0].strip("01") for row in rows]
    return sum(like_data) >= 2


def _refuse_bare_formulas(values: Any, formulas: Any, source: str) -> None:
    for row in formulas.iter_rows():
        for cell in row:
            result = values[cell.coordinate] if cell.data_type == "f" else None
            if result is not None and result.value is None and result.data_type == "n":
                raise InputError(
                    f"{source}, cell {cell.coordinate}: the formula has no saved value. "
                    "Open the workbook in a spreadsheet and save it again."
                )


def _split_at_rows(content: bytes) -> dict[str, list[bytes]]:
    """Return a workbook's XML files by name, each split after its rows. The last piece is no row.

    A workbook that is damaged or too large gives none: ``_load`` says what is wrong with it.
    """
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = archive.infolist()
            if sum(each.file_size for each in members) > MAX_WORKBOOK_BYTES:
                return {}
            return {each.filename: archive.read(each).split(_ROW_END) for each in members}
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError):
        return {}


def _ends(parts: dict[str, list[bytes]], top: int, bottom: int) -> bytes:
    """Return the workbook with only so many rows at the top and the bottom of each sheet."""
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, pieces in parts.items():
            rows = _filled(pieces)
            if len(rows) > top + bottom:
                # A row without an address follows the one before it.
                last = [_ADDRESS.sub(b"", pieces[at]) for at in rows[len(rows) - bottom :]]
                pieces = [*pieces[: rows[top]], *last, pieces[-1]]
            archive.writestr(name, _ROW_END.join(pieces))
    return stream.getvalue()


def _filled(pieces: list[bytes]) -> list[int]:
    return [at for at, row in enumerate(pieces[:-1]) if b"</v>" in row or b"</is>" in row]
