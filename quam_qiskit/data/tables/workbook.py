"""Reads the cells of an Excel workbook.

Only values, number formats and merged cells are looked at. openpyxl's loader builds an object for
every style and every cell of a range, and calamine loses formats, errors and unsaved formulas.
"""

import io
import posixpath
import re
from collections.abc import Callable
from functools import cache, cached_property
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat
from zipfile import ZipFile

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format, is_timedelta_format
from openpyxl.utils import column_index_from_string, get_column_letter
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel
from openpyxl.utils.escape import unescape

from quam_qiskit.data.cells import text_of
from quam_qiskit.data.code import Reading
from quam_qiskit.data.files.text import check_length, choose_entry, refusing_damage, unzip
from quam_qiskit.data.limits import MAX_WORKBOOK_BYTES, check_filled
from quam_qiskit.data.tables.grid import TOP_ROWS, Grid, Row, check_cells, rows_wanted
from quam_qiskit.data.tables.reading import read_grid
from quam_qiskit.data.tables.sizing import check_by_ends
from quam_qiskit.data.wording import listed, quoted
from quam_qiskit.errors import InputError
from quam_qiskit.options.reading import ReadingOptions

_ROW_END = b"</row>"
_MERGED = re.compile(r"([A-Z]+)(\d+):[A-Z]+(\d+)")
_LONGEST_FORMAT = 255  # Excel's own limit.
# A small file may not take long. It is allowed the tags that are parsed in half a second, and two
# more for each of its bytes: spreadsheets save fewer than one.
_QUICK_TAGS, _TAGS_A_BYTE = 250_000, 2
# Opening a file of the archive takes as long as so many tags, and so many bytes as long as one.
_TAGS_A_FILE, _BYTES_A_TAG = 100, 40

_Cells = dict[int, dict[int, str | None]]
"""The cells that hold something, by the numbers of their row and their column, from 1."""


def read_workbook(content: bytes, source: str, options: ReadingOptions) -> Grid:
    """Read the sheet that ``options`` names, or the only one that holds a table.

    A long sheet takes seconds, so no more rows are parsed than are wanted, or than show it to be
    past a limit.
    """
    with refusing_damage(source, "an .xlsx workbook: save it as .xlsx or CSV"):
        book = _Book(content, source)
        sheets = {title: xml.split(_ROW_END) for title, xml in book.sheets(options.sheet).items()}

        def read(top: int | None = None, bottom: int = 0) -> Grid:
            parts = {title: _parse(_ends(each, top, bottom)) for title, each in sheets.items()}
            return _only_table(book, parts, options.skip_lines)

        def read_ends(end: int) -> Reading:
            return read_grid(read(end, end), options)

        if wanted := rows_wanted(options.first):
            return read(options.skip_lines + wanted)
        longest, second, *_ = sorted([0, 0, *map(len, map(_filled, sheets.values()))], reverse=True)
        if second <= TOP_ROWS:
            check_by_ends(longest, 1, read_ends, source)
        return read()


class _Book:
    """A workbook's files, each opened when it is needed and counted against the limits."""

    def __init__(self, content: bytes, source: str) -> None:
        self.archive, self.source = ZipFile(io.BytesIO(content)), source
        self.bytes_left = MAX_WORKBOOK_BYTES
        self.tags_left = _QUICK_TAGS + _TAGS_A_BYTE * len(content)
        main = dict(self._links("").values())["officeDocument"]
        self.index, self.links = _parse(self._read(main)), self._links(main)
        from_1904 = any(each.get("date1904") in ("1", "true") for each in self.index)
        self.epoch = MAC_EPOCH if from_1904 else WINDOWS_EPOCH
        self.string, self.spelling = cache(self._string), cache(self._spelling)

    def _read(self, name: str) -> bytes:
        xml = unzip(self.archive, name, MAX_WORKBOOK_BYTES)
        self.bytes_left -= len(xml)
        tags = xml.count(b"<") - xml.count(b"</")
        self.tags_left -= _TAGS_A_FILE + len(xml) // _BYTES_A_TAG + tags
        if min(self.bytes_left, self.tags_left) < 0:
            limit = f", {MAX_WORKBOOK_BYTES / 1e6:g} MB" if self.bytes_left < 0 else " for its size"
            raise InputError(
                f"{self.source} unpacks to more than the limit{limit}: save the sheet as CSV."
            )
        return xml

    def _links(self, name: str) -> dict[str, tuple[str, str]]:
        """Return the kind and the name of each file to which a file refers, by its id."""
        folder, file = posixpath.split(f"/{name}")
        listing = _parse(self._read(posixpath.join(folder, "_rels", f"{file}.rels")[1:]))
        return {
            link["Id"]: (
                posixpath.basename(link["Type"]),
                posixpath.normpath(posixpath.join(folder, link["Target"]))[1:],
            )
            for link in (each.attrib for each in listing)
        }

    def _shared(self, kind: str) -> Element:
        name = dict(self.links.values()).get(kind)
        return _parse(self._read(name)) if name in self.archive.namelist() else Element(kind)

    def sheets(self, wanted: object) -> dict[str, bytes]:
        """Return the XML of the sheet that is ``wanted``, or else of each that is visible."""
        files, titles = {}, []
        for sheet in self.index.iter("sheet"):
            link = next((value for key, value in sheet.items() if key.endswith(":id")), "")
            kind, file = self.links.get(link, ("", ""))
            if kind == "worksheet":
                files[title := sheet.attrib["name"]] = file
                titles += [title] if sheet.get("state", "visible") == "visible" else []
        if wanted is not None:
            titles = [choose_entry(list(files), wanted, self.source)]
        return {title: self._read(files[title]) for title in titles}

    def text(self, cell: Element) -> str | None:
        """Return what a cell shows, or None for a formula that has no saved value."""
        kind, value = cell.get("t", "n"), cell.findtext("v")
        if kind == "inlineStr":
            return "".join(map(_joined_runs, cell.findall("is")))
        if not value:
            return None if kind == "n" and cell.find("f") is not None else ""
        if kind == "n":
            number = int(value) if value.lstrip("-").isdecimal() else float(value)
            return self.spelling(int(cell.get("s") or 0))(number)
        if kind == "s":
            return self.string(int(value))
        if kind == "d":
            return value.removesuffix("Z").removesuffix("T00:00:00").replace("T", " ")
        return str(bool(int(value))) if kind == "b" else text_of(value)

    @cached_property
    def _strings(self) -> list[Element]:
        return self._shared("sharedStrings").findall("si")

    def _string(self, index: int) -> str:
        return _joined_runs(self._strings[index])

    @cached_property
    def _formats(self) -> list[str]:
        """The number format of each style."""
        styles = self._shared("styles")
        codes = {str(number): code for number, code in BUILTIN_FORMATS.items()}
        for each in styles.iterfind("numFmts/numFmt"):
            codes[each.attrib["numFmtId"]] = each.get("formatCode", "")[:_LONGEST_FORMAT]
        return [codes.get(each.get("numFmtId", "0"), "") for each in styles.iterfind("cellXfs/xf")]

    def _spelling(self, style: int) -> Callable[[float], str]:
        """Return what writes a number of a style: as a date, with leading zeros, or plainly."""

        def date(number: float) -> str:
            try:
                moment = from_excel(number, self.epoch, is_timedelta_format(code))
            except (OverflowError, ValueError):
                return "#VALUE!"
            return str(moment).removesuffix(" 00:00:00")

        code = "".join(self._formats[style : style + 1])
        if re.fullmatch("00+", code):
            return lambda number: text_of(number).zfill(len(code))
        return date if is_date_format(code) else _plain_number


def _parse(xml: bytes) -> Element:
    """Parse XML without its namespaces, which differ between programs."""
    parser, builder = expat.ParserCreate(), TreeBuilder()
    parser.StartElementHandler, parser.EndElementHandler = builder.start, builder.end
    parser.CharacterDataHandler, parser.buffer_text = builder.data, True
    # No workbook has a document type, whose entities could unfold to any size.
    if b"<!DOCTYPE" in xml.replace(b"\0", b""):
        raise ValueError
    parser.Parse(xml, True)
    root = builder.close()
    for each in root.iter() if ":" in root.tag else ():
        each.tag = each.tag.rpartition(":")[2]
    return root


def _joined_runs(string: Element) -> str:
    text = "".join(run.findtext("t", "") for run in (string, *string.findall("r")))
    return text_of(unescape(text))


def _plain_number(number: float) -> str:
    # Excel keeps 15 digits; the exponent lets the reader of bit strings notice the loss.
    return f"{number:.14E}" if type(number) is int and abs(number) >= 1e15 else text_of(number)


def _only_table(book: _Book, sheets: dict[str, Element], skipped: int) -> Grid:
    found = {title: _cells(book, sheet, skipped) for title, sheet in sheets.items()}
    titles = [title for title, cells in found.items() if _holds_table(cells)]
    titles = titles or [title for title, cells in found.items() if cells]
    if len(titles) > 1:
        raise InputError(f"{book.source} has tables on {listed(titles)}: choose one with --sheet.")
    if not titles:
        return Grid(book.source, [])
    rows = _rows(found[titles[0]], sheets[titles[0]], book.source)
    return Grid(book.source, rows, remarks=(f"sheet {quoted(titles[0])}",))


def _cells(book: _Book, sheet: Element, skipped: int) -> _Cells:
    found, number = {}, 0
    for row in sheet.iterfind("sheetData/row"):
        # A row or a cell without an address follows the one before it.
        number, cells, at = int(float(row.get("r", number + 1))), {}, 0
        for cell in row:
            letters = cell.get("r", "").rstrip("0123456789")
            at = column_index_from_string(letters) if letters else at + 1
            if len(cell) and (text := book.text(cell)) != "":
                cells[at] = text
        if cells and number > skipped and not str(cells.get(1)).startswith("# "):  # A comment.
            found[number] = cells
    return found


def _holds_table(cells: _Cells) -> bool:
    rows = ([*row.values()] for row in cells.values())
    return sum(len(row) > 1 or not str(row[0]).strip("01") for row in rows) >= 2


def _rows(found: _Cells, sheet: Element, source: str) -> list[Row]:
    """Fill in the gaps. A cell that is merged downwards is the value of each of its rows."""
    width = max(map(max, found.values()))
    check_cells(len(found), width, source)
    check_filled(len(found), width, sum(map(len, found.values())), source)
    ranges = (_MERGED.fullmatch(each.get("ref", "")) for each in sheet.iter("mergeCell"))
    last_rows = {
        (int(each[2]), column_index_from_string(each[1])): int(each[3]) for each in ranges if each
    }
    rows, size, merged = [], 0, dict[int, tuple[int, str]]()
    for number in sorted(found):
        cells = [""] * width
        for at, (last, value) in merged.items():
            cells[at - 1] = value if number <= last else ""
        for at, text in found[number].items():
            if text is None:
                raise InputError(
                    f"{source}, cell {get_column_letter(at)}{number}: the formula has no saved "
                    "value. Open the workbook in a spreadsheet and save it again."
                )
            cells[at - 1] = cells[at - 1] or text
            if (number, at) in last_rows:
                merged[at] = last_rows[number, at], text
        rows.append(Row(number, cells))
        # One long string can stand in any number of cells.
        check_length(size := size + sum(map(len, cells)), f"{source}: the text of its cells")
    return rows


def _ends(pieces: list[bytes], top: int | None, bottom: int) -> bytes:
    """Join a sheet that was split after its rows, with only so many at the top and the bottom."""
    if top is not None and len(rows := _filled(pieces)) > top + bottom:
        last = [pieces[at] for at in rows[len(rows) - bottom :]]
        pieces = [*pieces[: rows[top]], *last, pieces[-1]]
    return _ROW_END.join(pieces)


def _filled(pieces: list[bytes]) -> list[int]:
    return [at for at, row in enumerate(pieces[:-1]) if b"</v>" in row or b"</is>" in row]
