"""Finds the table in a grid: its header and its rows, without titles, totals or margins."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

from quam_qiskit.data.cells import flag_of, is_missing, key_of, looks_numeric, number_of
from quam_qiskit.data.tables.grid import TOP_ROWS, Grid, Row
from quam_qiskit.data.wording import counted, quoted
from quam_qiskit.errors import InputError

_USUAL_NAMES = frozenset({"name", "id", "label", "class", "target", "pattern"})
_YEARS = range(1800, 2101)
# Chances of being data: of a header, of one that gets a remark, of a row to ask about, of data.
_HEADER, _LIKELY_HEADER, _DOUBTFUL, _DATA = 0.0, 0.1, 0.5, 1.0
# So many numbers in equal steps are no accident, whatever stands below them.
_LONG_SERIES = 5
# Fewer rows say little about the range of a column.
_ROWS_FOR_A_RANGE = 5
_DECADE = 10
# Bounds on the chance that a first row of words is data: a header below one, a doubt above it.
_SURELY_HEADER = 0.02
_PROBABLY_HEADER = 0.3
_TOTAL = re.compile(r"((grand )?totals?|sum(me)?|gesamt):?", re.IGNORECASE)


@dataclass(frozen=True)
class _HeaderClues:
    """What the later rows of a table show about its columns."""

    rows: list[Row]
    width: int

    @cached_property
    def typed(self) -> dict[int, bool]:
        """The columns of numbers (True) and of words for no and yes (False)."""
        later = self.rows[len(self.rows) // 2 :][:100]
        kinds = {}
        for at in range(self.width):
            cells = [cell for cell in _column(later, at) if not is_missing(cell)]
            if cells and sum(map(looks_numeric, cells)) >= 0.8 * len(cells):
                kinds[at] = True
            elif cells and all(flag_of(cell) is not None and len(cell) > 1 for cell in cells):
                kinds[at] = False
        return kinds

    @cached_property
    def counts(self) -> list[Counter[str]]:
        """How often each value comes in each column. A header that comes again counts once."""
        rows = self.rows[:500]
        return [Counter(map(key_of, _column(rows, at))) for at in range(self.width)]

    def chance_of_data(self, row: Row) -> float:
        """Estimate how often a row of data would look as unlike the others as ``row`` does."""
        if len(row.filled) == 1 and self.width > 1 and len(row.cells) == 1:
            return float(not any(map(str.isalpha, row.cells[0])))
        if self._counts_columns(row):
            return 0.0
        if (chance := self.chance_if_numbered(row)) < 1:
            return chance
        cells = [(at, cell) for at, cell in enumerate(row.cells[: self.width]) if cell]
        fitting = [
            (self.typed[at] and looks_numeric(cell))
            or (len(cell) > 1 and flag_of(cell) is not None)
            for at, cell in cells
            if at in self.typed and not is_missing(cell)
        ]
        if fitting:
            mostly_words = sum(fitting) < len(fitting) / 2 and len(set(row.cells)) > 1
            return 0.0 if mostly_words or not any(fitting) else 1.0
        if len(cells) == 1 and self.width > 2:
            return float(self.counts[cells[0][0]][key_of(cells[0][1])] > 1)
        recurring = sum(self.counts[at][key_of(cell)] > 1 for at, cell in cells)
        if recurring > len(cells) // 4 or len(set(row.filled)) < len(cells):
            return 1.0
        if _USUAL_NAMES.intersection(cell.casefold() for _, cell in cells):
            return 0.0
        # Good and Turing: a new value turns up about as often as the values seen once.
        chances = (
            list(self.counts[at].values()).count(1) / self.counts[at].total() for at, _ in cells
        )
        return min(math.prod(chances), 0.99)

    def chance_if_numbered(self, row: Row) -> float:
        """The chance of data for the first full row, as far as its numbers show; 1 for others."""
        full = [each for each in self.rows[:100] if len(each.filled) > self.width / 2]
        if not full or row is not full[0]:
            return 1.0
        # One word among bits is a stray cell, which has a message of its own.
        if sum(flag_of(cell) is None for each in full for cell in each.filled) < 2:
            return 1.0
        return _chance_of_numbered_data(row.cells[: self.width], [each.cells for each in full[1:]])

    def _counts_columns(self, row: Row) -> bool:
        """Whether the row is ',0,1,2' or 'name,1,2,3': numbers that only count the columns."""
        numbers = [number_of(cell) for cell in row.cells[: self.width]]
        if not numbers or len(self.rows) < 2:
            return False
        if row.cells == ["", "0"]:  # A series.
            return _column(self.rows[1:3], 0) == ["0", "1"]
        start = int(numbers[0] is None)
        counted = [number for number in numbers[start:] if number is not None]
        steps = {after - before for before, after in pairwise(counted)}
        if len(counted) < self.width - start or steps != {1}:
            return False
        if row.cells[0] == "" and counted[0] == 0:
            return True
        last = key_of(row.cells[self.width - 1])
        if self.counts[-1][last] > 1 or flag_of(last) is not None:
            return False
        below = {cell for each in self.rows[1:50] for cell in each.cells[start:] if cell}
        only_flags = all(flag_of(cell) is not None for cell in below)
        only_whole = all(key_of(cell).isdecimal() for cell in below)
        return only_flags or (counted[0] == 0 and (len(counted) > 4 or not only_whole))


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
    unrepeated = [row for row in rows if row is rows[0] or row.cells != rows[0].cells]
    clues = _HeaderClues(unrepeated, width)
    if not clues.typed and len(set(rows[0].filled)) < 3:
        clues = _HeaderClues(rows, width)  # So short a row may well come again as data.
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


def _after_preamble(rows: list[Row], clues: _HeaderClues) -> int:
    """Where a header starts that an empty line parts from the lines above it, or 0."""
    for at in range(1, min(len(rows) - 1, TOP_ROWS)):
        parted = rows[at].number > rows[at - 1].number + 1
        narrow = all(len(row.filled) <= 2 or len(row.cells) != clues.width for row in rows[:at])
        if parted and narrow and clues.chance_of_data(rows[at]) < _SURELY_HEADER:
            return at
    return 0


def _is_above_data(row: Row, clues: _HeaderClues, first: bool) -> bool:
    chance = clues.chance_of_data(row)
    if first or not clues.typed or clues.chance_if_numbered(row) < 1:
        return chance < 1
    return chance == 0


def _is_units(row: Row, clues: _HeaderClues) -> bool:
    """Whether a row of words below the header has them above numbers only, and so names nothing."""
    others = (cell for at, cell in enumerate(row.cells) if at not in clues.typed)
    return bool(clues.typed) and not any(any(map(str.isalnum, cell)) for cell in others)


def _has_row_names(rows: list[Row]) -> bool:
    first = [row.cells[0] for row in rows]
    return len(set(first)) == len(first) and not set(first) <= {"0", "1"}


def _header_remark(grid: Grid, names: Row | None, clues: _HeaderClues, given: bool | None) -> str:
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
        is_total = filled and _TOTAL.fullmatch(filled[0]) and all(map(looks_numeric, filled[1:]))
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


def _column(rows: list[Row], at: int) -> list[str]:
    return [row.cells[at] for row in rows if at < len(row.cells)]


def _chance_of_numbered_data(row: Sequence[str], below: Sequence[Sequence[str]]) -> float:
    """Estimate the chance that a first row, such as 'country,2019,2020', is data by its numbers."""
    keys, rows = [*map(key_of, row)], [[*map(key_of, each[: len(row)])] for each in below]
    rows = [each for each in rows if len(each) == len(row)]
    numbers = {at: number for at, key in enumerate(keys) if (number := number_of(key)) is not None}
    words = {at: key for at, key in enumerate(keys) if _is_word(key)}
    if not numbers or not rows or len(set(keys)) < len(keys):
        return _DATA
    columns = list(zip(*rows, strict=True))
    if any(word in columns[at] for at, word in words.items()):
        return _DATA
    if _USUAL_NAMES.intersection(map(str.casefold, words.values())):
        return _HEADER

    series = list(numbers.values())
    alike = sum(_is_series([number_of(each[at]) for at in numbers]) for each in rows)
    ordered = _is_series(series) and alike <= len(rows) / 10
    odd = sum(_is_odd(number, columns[at]) for at, number in numbers.items()) > len(series) / 2
    if any(flag_of(word) is None and _all_numbers(columns[at]) for at, word in words.items()):
        # A word above numbers is either a heading or a typing mistake.
        rising = len(series) > 1 and series == sorted(series)
        if ordered or (odd and rising) or (len(words) > len(series) and odd):
            return _HEADER
        return _LIKELY_HEADER if len(words) > len(series) else _DOUBTFUL
    years = _are_years(series)
    if not ordered or not (words or years or not keys[0]):
        return _DATA
    if len(series) >= _LONG_SERIES or (odd and years and len(series) > 1):
        return _HEADER
    if odd:
        return _LIKELY_HEADER if len(series) > 1 and len(rows) >= _ROWS_FOR_A_RANGE else _DOUBTFUL
    return _DOUBTFUL if years and 0 < max(series) - min(series) <= _DECADE * len(series) else _DATA


def _is_word(key: str) -> bool:
    return any(map(str.isalpha, key)) and number_of(key) is None


def _all_numbers(keys: Sequence[str]) -> bool:
    return any(keys) and all(looks_numeric(key) for key in keys if key)


def _are_years(numbers: Sequence[float]) -> bool:
    return all(number.is_integer() and int(number) in _YEARS for number in numbers)


def _is_series(cells: Sequence[float | None]) -> bool:
    """Whether these are years, or three or more numbers in equal steps."""
    numbers = [number for number in cells if number is not None]
    steps = {round(after - before, 9) for before, after in pairwise(numbers)}
    equal = len(numbers) > 2 and len(steps) == 1 and 0 not in steps
    return len(numbers) == len(cells) and (equal or _are_years(numbers))


def _is_odd(number: float, keys: Sequence[str]) -> bool:
    """Whether a number is unlike its column: far from its values, or whole among fractions."""
    values = [value for key in keys if (value := number_of(key.replace(",", "."))) is not None]
    if not values:
        return True
    # The first row of a sorted table lies just outside the range of the others.
    margin = (max(values) - min(values)) / len(values)
    outside = not min(values) - margin <= number <= max(values) + margin
    fractions = sum(not value.is_integer() for value in values) > 0.75 * len(values)
    near_years = _are_years([number, *values])
    return not near_years and (outside or (number.is_integer() and fractions))
