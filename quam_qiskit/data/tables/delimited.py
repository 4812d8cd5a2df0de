"""Splits CSV, TSV and space-separated text into cells."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from quam_qiskit.data.cells import split_at, text_of
from quam_qiskit.data.limits import check_lines
from quam_qiskit.data.tables.grid import Grid, Row, check_cells, rows_wanted
from quam_qiskit.data.wording import counted, quoted
from quam_qiskit.errors import InputError

# In order of preference: a file of semicolons may hold a decimal comma on every line.
_DELIMITERS = {"\t": "tab", ";": "semicolon", "|": "bar", ",": "comma", " ": "space"}
_NO_DELIMITER = "\x1f"
_COMMENT = re.compile(r"\s*(#(?![,;\t]|N/A|[A-Z/0]+[!?])|//|%\s|%$)")
_NUMBERS = r"[\d\s,;.+\-?eE]"
_TRAILING_COMMENT = re.compile(rf"({_NUMBERS}*[\d?])[,;]?\s+(#|//).*")
_BRACKETED_NUMBERS = re.compile(r"\s*[\[(]+([\d\s,;.+\-?eE']*)[\])]+,?\s*")
_RULE = re.compile(r"[\s|:+]*[-=]{3}[-=\s|:+]*|\s*[\[\]]\s*")


def read_delimited(
    text: str, source: str, delimiter: str | None = None, first: int | None = None
) -> Grid:
    """Split ``text`` at ``delimiter``, or at the one that its lines agree on."""
    lines = text.split("\n")
    if first is None:
        check_cells(len(lines) - lines.count(""), 1, source)
    check_lines(lines, source)
    top = next((at for at, line in enumerate(lines) if line.strip()), 0)
    if declared := re.fullmatch(r'"?sep=(.)"?\W*', lines[top], re.IGNORECASE):
        delimiter, lines[top] = delimiter or declared[1], ""
    sample = [_bare(line) for line in islice(filter(holds_cells, lines), 200)]
    chosen = _named(delimiter) if delimiter else _sniff(sample)
    if first is None and sample:
        columns = len(_split(sample[len(sample) // 2], chosen))
        check_cells(len(lines) - lines.count(""), columns, source)

    comments: list[Row] = []
    rows = list(islice(_rows(lines, chosen, source, comments), rows_wanted(first)))
    above = [each for each in comments if rows and each.number < rows[0].number]
    _refuse_rows_like_comments(comments[len(above) :], rows, lines, source)
    name = _DELIMITERS.get(chosen, quoted(chosen))
    remarks = [f"{name}-separated"] if chosen != _NO_DELIMITER else []
    if comments:
        remarks.append(f"{counted(len(comments), 'comment line')} skipped")
    return Grid(source, rows, "line", None, above[-1].cells if above else [], tuple(remarks))


def holds_cells(line: str) -> bool:
    """Whether a line is neither empty nor a comment."""
    return bool(line.strip(" \t,;")) and not _COMMENT.match(line)


def _named(delimiter: str) -> str:
    by_name = {name: character for character, name in _DELIMITERS.items()} | {"\\t": "\t"}
    character = by_name.get(delimiter.lower(), delimiter)
    if len(character) != 1 or character in '"\r\n':
        raise InputError(f"delimiter must be one character, tab or space, not {quoted(delimiter)}.")
    return character


def _sniff(lines: list[str]) -> str:
    # The later half is past any title. A line with one quotation mark is only part of a row.
    sample = [line for line in lines[len(lines) // 2 :] if line and line.count('"') % 2 == 0]
    sample = sample or lines

    def agreement(delimiter: str) -> float:
        counts = Counter(len(_split(line, delimiter)) for line in sample)
        del counts[1]
        return max(counts.values()) if counts.total() > len(sample) / 2 else 0

    best = max("\t;|,", key=agreement)
    return best if agreement(best) else " " if agreement(" ") else _NO_DELIMITER


def _bare(line: str) -> str:
    """Take off what surrounds a row: a remark after it, brackets, or a Markdown table's bars."""
    if _RULE.fullmatch(line):
        return ""
    if ("#" in line or "//" in line) and (found := _TRAILING_COMMENT.fullmatch(line)):
        return found[1]
    if found := _BRACKETED_NUMBERS.fullmatch(line):
        return found[1].replace("'", "")
    trimmed = line.strip(" ")
    return trimmed[1:-1] if len(trimmed) > 1 and trimmed[0] == trimmed[-1] == "|" else trimmed


def _split(line: str, delimiter: str) -> list[str]:
    return split_at(line.replace("\t", " ").strip() if delimiter == " " else line, delimiter)


def _rows(lines: list[str], delimiter: str, source: str, comments: list[Row]) -> Iterator[Row]:
    """Yield the rows that hold anything, and collect the comments."""
    start = 0  # The line on which the row being read began, or 0 between rows.

    def feed() -> Iterator[str]:
        nonlocal start
        for number, line in enumerate(lines, 1):
            if start:  # A quoted cell goes on over this line.
                yield line + "\n"
            elif _COMMENT.match(line):
                cells = _split(line.strip().lstrip("#/% "), delimiter)
                comments.append(Row(number, [text_of(cell) for cell in cells]))
            else:
                start = number
                bare = _bare(line)
                yield (bare.replace("\t", " ").strip() if delimiter == " " else bare) + "\n"
        if start:
            raise csv.Error

    try:
        for cells in csv.reader(feed(), delimiter=delimiter, skipinitialspace=True):
            row, start = Row(start, [text_of(cell) for cell in cells]), 0
            if any(row.cells):
                yield row
    except csv.Error:
        raise InputError(f"{source}, line {start}: a quotation mark is never closed.") from None


def _refuse_rows_like_comments(
    comments: list[Row], rows: list[Row], lines: list[str], source: str
) -> None:
    """'#1,0,1' among the rows is a row switched off, but '#ff0000,0,1' may be data."""
    first_cells = {row.cells[0] for row in rows}
    for comment in comments:
        line = lines[comment.number - 1]
        whole = rows and len(comment.cells) == len(rows[-1].cells) > 1
        if whole and re.match(r"#\w", line) and comment.cells[0] not in first_cells:
            raise InputError(
                f"{source}, line {comment.number}: {quoted(line)} may be a comment or a row. Put "
                "a space after the # of a comment, or quotes round the first cell of a row."
            )
