"""Reads a column of bit strings, as files and spreadsheets keep them."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal

from quam_qiskit.data.cells import flag_of, looks_numeric
from quam_qiskit.data.code import BitCode, Reading
from quam_qiskit.data.files.counts import COUNTS_HEADER
from quam_qiskit.data.limits import check_size
from quam_qiskit.data.tables.grid import Grid, Row
from quam_qiskit.data.wording import counted, how_read, quoted
from quam_qiskit.errors import InputError
from quam_qiskit.options.reading import ReadingOptions

# 0b01, |01>, '01', and the two ways in which a spreadsheet is told to keep zeros: '01 and ="01".
_WRAPPED = re.compile(r"""(?:0b|\||'|=")?([01][01_ ]*?)(?:\.0+|[>⟩'"])?[,;]?""")
_SCIENTIFIC = re.compile(r"[01](?:[.,]([01]+))?[eE]\+?(\d{1,4})")


def bare_bits(cell: str) -> str | None:
    """Return the bits that a cell spells, if it does.

    >>> bare_bits("|0110>"), bare_bits("110.0"), bare_bits("0110 1001"), bare_bits("012")
    ('0110', '110', '01101001', None)
    """
    if not cell.strip("01"):
        return cell or None
    if found := _WRAPPED.fullmatch(cell):
        return found[1].replace("_", "").replace(" ", "")
    found = _SCIENTIFIC.fullmatch(cell)
    # Past 15 digits a spreadsheet has rounded, however many it shows.
    if found and int(found[2]) <= min(len(found[1] or ""), 14):
        bits = str(int(Decimal(cell.replace(",", "."))))
        return bits if Decimal(bits) == Decimal(cell.replace(",", ".")) else None
    return None


def holds_bit_strings(cells: Sequence[str]) -> bool:
    """Whether most cells are strings of bits, and not single bits."""
    sample = cells[:200]
    bits = [bare_bits(cell) or ("00" if _SCIENTIFIC.fullmatch(cell) else "") for cell in sample]
    return sum(map(bool, bits)) >= len(sample) / 2 and any(len(each) > 1 for each in bits)


def _joined(row: Row) -> str:
    """Join the cells of a row such as '0110 1001' or '0,1,1'."""
    if len(row.cells) == 1 or any(bare_bits(cell) is None for cell in row.filled):
        flags = [flag_of(cell) for cell in row.cells]
        is_flags = len(flags) > 1 and None not in flags
        return "".join(map(str, flags)) if is_flags else " ".join(row.filled)
    return "".join(bare_bits(cell) or "" for cell in row.cells)


def read_bit_strings(grid: Grid, options: ReadingOptions) -> Reading:
    """Read each row of a grid as one pattern, below any title or heading."""
    cells, remarks = [*map(_joined, grid.rows)], list(grid.remarks)
    if not cells:
        raise InputError(f"{grid.source} holds no patterns.")
    titles = 0
    if options.header is not False and not grid.header:
        titles = next((at for at, cell in enumerate(cells) if not is_title(cell)), 0)
        # pandas heads an unnamed series with 0.
        padded = any(re.match("0[01]", cell) for cell in cells[1:])
        titles += bool(cells[0] == "0" and padded and options.width is None)
    if titles := max(titles, bool(options.header and not grid.header)):
        remarks.append(f"{counted(titles, grid.unit)} skipped ({quoted(cells[0])})")
    rows = grid.rows[titles:][: options.first]
    if not rows:
        raise InputError(f"{grid.source} has a header but no patterns.")
    patterns = checked_bits(replace(grid, rows=rows), cells[titles:][: len(rows)], options.width)
    what = f"{counted(len(patterns), 'pattern')} of {counted(len(patterns[0]), 'bit')}"
    note = how_read(grid.source, what, remarks)
    return Reading(patterns, BitCode(len(patterns[0])), notes=[note])


def is_title(cell: str) -> bool:
    """Words, as against a pattern with a typing mistake in it."""
    mostly_bits = sum(character in "01?" for character in cell) >= len(cell) / 3
    is_value = flag_of(cell) is not None or _SCIENTIFIC.fullmatch(cell)
    return any(map(str.isalpha, cell)) and not mostly_bits and not is_value


def checked_bits(grid: Grid, cells: Sequence[str], width: int | None) -> list[str]:
    """Return ``cells``, one for each row of ``grid``, as bit strings of one length."""
    flags = [flag_of(cell) for cell in set(cells)]
    if None not in flags and not any(len(cell) == 1 and cell.isalpha() for cell in cells):
        cells = [str(flag_of(cell)) for cell in cells]
    patterns = []
    for row, cell in zip(grid.rows, cells, strict=True):
        bits = bare_bits(cell)
        if bits is None:
            raise InputError(f"{grid.place(row)}: {_fault(cell)}{_table_hint(cells)}")
        patterns.append(bits)
    usual = width or Counter(map(len, patterns)).most_common(1)[0][0]
    check_size(len(patterns), usual, grid.source)
    for row, bits in zip(grid.rows, patterns, strict=True):
        if len(bits) > usual or (width is None and len(bits) < usual):
            other = f"--width is {width}" if width else f"other patterns have {usual}"
            lost = width is None and not any(re.match("0.", each) for each in patterns)
            numbers = "--format table stores them as numbers."
            if grid.header == COUNTS_HEADER:
                numbers = "If they are decimal numbers, write them in hexadecimal, as 0xa."
            hint = (
                " If a spreadsheet dropped leading zeros, give the patterns' length with --width "
                f"(at least {max(map(len, patterns))}). {numbers}"
            )
            raise InputError(
                f"{grid.place(row)}: {quoted(bits)} has {counted(len(bits), 'bit')}, "
                f"but {other}.{hint if lost else ''}"
            )
    return [bits.zfill(usual) for bits in patterns]


def _table_hint(cells: Sequence[str]) -> str:
    """Name the cure for a column of other values, which one mistyped pattern does not make."""
    others = [cell for cell in cells if bare_bits(cell) is None]
    others = [cell for cell in others if cell.strip("01?") and not _SCIENTIFIC.fullmatch(cell)]
    is_table = len(others) > 1 or any(looks_numeric(c) or not set(c) & set("01?") for c in others)
    hint = " --format table stores a column of other numbers or words." if is_table else ""
    return hint + " --format words stores a word's letters." * any(map(str.isalpha, others))


def _fault(cell: str) -> str:
    if not cell:
        return "the pattern is empty."
    if _SCIENTIFIC.fullmatch(cell):
        return (
            f"a spreadsheet has rounded this pattern to {quoted(cell)}, and bits are lost. "
            "Format the column as text and enter it again."
        )
    at = len(cell) - len(cell.lstrip("01"))
    hint = " Only a query can have unknown bits." if cell[at] == "?" else ""
    return (
        f"{quoted(cell)} has {quoted(cell[at])} at position {at + 1}, where 0 or 1 belongs.{hint}"
    )
