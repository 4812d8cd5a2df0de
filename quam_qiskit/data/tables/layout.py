"""Finds the table in a grid: its header and its rows, without titles, totals or margins."""

import re
from collections import Counter
from dataclasses import replace

from quam_qiskit.data.cells import looks_numeric
from quam_qiskit.data.tables.grid import TOP_ROWS, Grid, Row
from quam_qiskit.data.tables.headers import HeaderClues
from quam_qiskit.data.wording import counted, quoted
from quam_qiskit.errors import InputError

# Bounds on the chance that a first row of words is data: a header below one, a doubt above it.
_SURELY_HEADER = 0.02
_PROBABLY_HEADER = 0.3
_TOTAL = re.compile(r"((grand )?totals?|sum(me)?|gesamt):?", re.IGNORECASE)


def find_table(grid: Grid, header: bool | None) -> Grid:
    """Return ``grid`` as rows of one length, with its header settled ([] for none)."""
    if not grid.rows:
        raise InputError(f"{grid.source} holds no patterns.")
    later = Counter(len(row.cells) for row in grid.rows[len(grid.rows) // 3 :])
    usual = max(later, key=lambda length: (later[length], length == len(grid.rows[0].cells)))
    if grid.header is None:
        grid = _without_footer(_split_top(grid, usual, header), usual)
    if not grid.rows:
        raise InputError(f"{grid.source} has a header but no rows of data.")
    return _rectangular(grid, usual)


def _split_top(grid: Grid, width: int, header: bool | None) -> Grid:
    rows = grid.rows
    clues = HeaderClues(
        [row for row in rows if row is rows[0] or row.cells != rows[0].cells], width
    )
    if not clues.typed and len(set(rows[0].filled)) < 3:
        clues = HeaderClues(rows, width)  # So short a row may well come again as data.
    start = _after_preamble(rows, clues)
    top = start
    while top < min(len(rows), TOP_ROWS) and _is_above_data(rows[top], clues, top == start):
        top += 1
    used = len({at for row in rows[-TOP_ROWS:] for at, cell in enumerate(row.cells) if cell})
    full = [row for row in rows[start:top] if len(row.filled) >= max(used - 1, used / 2 + 0.1)]
    names = max(full, key=lambda row: len(set(row.filled)), default=None)

    if header is False and names is not None:
        top, names = rows.index(names), None
    elif header and names is None and top < len(rows):
        names, top = rows[top], top + 1
    elif names is not None:
        below = rows.index(names) + 1
        top = below + (below < top and _is_units(rows[below], clues))
    cells, remark = [] if names is None else names.cells, _header_remark(grid, names, clues, header)
    if names is None and header is not False and len(set(grid.comment)) == width > 1:
        if not any(map(looks_numeric, grid.comment)):
            cells, remark = grid.comment, "header in the comment"
    elif len(cells) == width - 1 == used - 1 and _has_row_names(rows[top:]):
        cells = ["", *cells]  # R leaves out the heading of its row names.
    remarks = [*grid.remarks, remark]
    if skipped := [row for row in rows[:top] if row is not names]:
        example = quoted(" ".join(skipped[0].filled))
        remarks.append(f"{counted(len(skipped), grid.unit)} above the data skipped ({example})")
    body = [row for row in rows[top:] if names is None or row.cells != names.cells]
    return replace(grid, rows=body, header=cells, remarks=tuple(remarks))


def _after_preamble(rows: list[Row], clues: HeaderClues) -> int:
    """Where a header starts that an empty line parts from the lines above it, or 0."""
    for at in range(1, min(len(rows) - 1, TOP_ROWS)):
        parted = rows[at].number > rows[at - 1].number + 1
        narrow = all(len(row.filled) <= 2 or len(row.cells) != clues.width for row in rows[:at])
        if parted and narrow and clues.chance_of_data(rows[at]) < _SURELY_HEADER:
            return at
    return 0


def _is_above_data(row: Row, clues: HeaderClues, first: bool) -> bool:
    chance = clues.chance_of_data(row)
    if first or not clues.typed or clues.chance_if_numbered(row) < 1:
        return chance < 1
    return chance == 0


def _is_units(row: Row, clues: HeaderClues) -> bool:
    """Whether a row of words below the header has them above numbers only, and so names nothing."""
    others = (cell for at, cell in enumerate(row.cells) if at not in clues.typed)
    return bool(clues.typed) and not any(any(map(str.isalnum, cell)) for cell in others)


def _has_row_names(rows: list[Row]) -> bool:
    first = [row.cells[0] for row in rows]
    return len(set(first)) == len(first) and not set(first) <= {"0", "1"}


def _header_remark(grid: Grid, names: Row | None, clues: HeaderClues, given: bool | None) -> str:
    if names is None:
        return "no header"
    chance = 0 if given else clues.chance_of_data(names)
    if chance > _PROBABLY_HEADER:
        raise InputError(
            f"{grid.place(names)}: {quoted(','.join(names.cells))} may be a header or data. "
            "Say which with --header or --no-header."
        )
    doubt = " (--no-header if it is data)" if chance > _SURELY_HEADER else ""
    return f"header on {grid.unit} {names.number}{doubt}"


def _without_footer(grid: Grid, width: int) -> Grid:
    rows, remarks = list(grid.rows), list(grid.remarks)
    while len(rows) > 1:
        filled = rows[-1].filled
        parted = rows[-1].number > rows[-2].number + 1
        is_note = width > 2 and len(filled) == 1 and parted and " " in filled[0]
        is_total = _TOTAL.fullmatch(filled[0]) and all(map(looks_numeric, filled[1:]))
        if not is_note and not (is_total and all(filled[0] not in row.cells for row in rows[:-1])):
            break
        remarks.append(f"{grid.unit} {rows.pop().number} ({quoted(filled[0])}) skipped")
    return replace(grid, rows=rows, remarks=tuple(remarks))


def _rectangular(grid: Grid, usual: int) -> Grid:
    """Refuse ragged rows, and take off the empty columns at either side."""
    header = grid.header or []
    regular = [row for row in grid.rows if len(row.cells) == usual] or grid.rows
    columns = zip(*(row.cells for row in regular), strict=False)
    used = [at for at, column in enumerate(columns) if any(column)]
    used += [at for at, name in enumerate(header) if name]
    if not used:
        raise InputError(f"{grid.source} holds no values.")
    left, right = min(used), max(used) + 1
    if header and len(header) < right:
        raise InputError(
            f"{grid.place(regular[0])} has {counted(right, 'cell')}, but the header has "
            f"{len(header)}."
        )
    for row in grid.rows:
        if len(row.cells) < right or any(row.cells[right:]) or any(row.cells[:left]):
            other = "the header" if header else f"{grid.unit} {regular[0].number}"
            on_top = row is grid.rows[0] and not header
            hint = " Pass over a title with --skip-lines." if on_top else ""
            raise InputError(
                f"{grid.place(row)} has {counted(len(row.cells), 'cell')}, but {other} has "
                f"{right}.{hint}"
            )
    rows = [Row(row.number, row.cells[left:right]) for row in grid.rows]
    margin = [f"{counted(left, 'empty column')} at the left not counted"] if left > 0 else []
    return replace(grid, rows=rows, header=header[left:right], remarks=(*grid.remarks, *margin))
