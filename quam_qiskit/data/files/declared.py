"""Reads the tables that declare their columns: Weka's ARFF, and LIBSVM or SVMlight.

SciPy's reader of ARFF takes neither sparse rows nor strings. A line of LIBSVM has a label, and then
index:value for what is not 0.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from quam_qiskit.data.cells import is_missing, key_of, looks_numeric, number_of, text_of
from quam_qiskit.data.limits import check_lines
from quam_qiskit.data.tables.grid import Grid, Row, check_cells
from quam_qiskit.data.wording import counted, listed, quoted
from quam_qiskit.errors import InputError
from quam_qiskit.options.reading import ReadingOptions

_QUOTED = r"""'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+\""""
_DECLARATION = re.compile(r"(?im)^[ \t]*@(relation|attribute)[ \t]")
_ATTRIBUTE = re.compile(rf"@attribute\s+({_QUOTED}|[^\s{{]+)\s*(\S.*)", re.IGNORECASE)
_BEFORE_COMMENT = re.compile(rf"(?:(?<![\w\\])(?:{_QUOTED})|[^%])*+")
_VALUE = re.compile(rf"\s*+({_QUOTED}|(?!['\"])[^,\t]*+) *(?:([,\t])|$)")
_SPARSE_VALUE = re.compile(rf"\s*(\d{{1,9}})\s+({_QUOTED}|[^,]*+)\s*(?:,|$)")
_ROW_WEIGHT = re.compile(r",\s*\{\s*[\d.]+\s*\}$")
_NUMERIC_TYPES = ("numeric", "real", "integer")

# No index starts with 0 and no value with 00 to 09, which tells most times of day from features.
_LIBSVM_ROW = re.compile(
    r"([^\s:]+\s+)?(qid:\d+\s+)?((0|[1-9]\d*):(?!0\d)[-+.\de]+\s*)++", re.IGNORECASE
)
_FEATURE = re.compile(r"(?<!\S)([0-9]{1,12}):")
_LINES_SAMPLED = 50
_LIBSVM_SUFFIXES = frozenset({".svm", ".libsvm", ".svmlight"})


@dataclass(frozen=True)
class _Attribute:
    """A column, with the ``values`` that it declares if it is nominal."""

    name: str
    numeric: bool
    values: tuple[str, ...]


def declared_reader(
    text: str, file: Path, options: ReadingOptions
) -> Callable[[str, str, int | None], Grid] | None:
    """Return the reader for ARFF or LIBSVM, if ``text`` is one of them."""
    suffixes = set(map(str.lower, file.suffixes))
    if options.format not in ("auto", "table"):
        return None
    if ".arff" in suffixes or ("@" in text and _DECLARATION.search(text[:200_000])):
        return _read_arff
    if suffixes & _LIBSVM_SUFFIXES or (options.delimiter is None and _looks_like_libsvm(text)):
        return _read_libsvm
    return None


def _read_arff(text: str, source: str, first: int | None) -> Grid:
    """Read the attributes as a header, and dense or sparse rows as cells."""
    lines = text.split("\n")
    check_lines(lines, source)
    content = [(number, bare) for number, line in enumerate(lines, 1) if (bare := _bare(line))]
    start = next((at for at, (_, line) in enumerate(content) if line.lower() == "@data"), None)
    if start is None:
        raise InputError(f"{source} has no @data line, which an ARFF file needs above its rows.")
    attributes = [
        _attribute(line, f"{source}, line {number}")
        for number, line in content[:start]
        if line.lower().startswith("@attribute")
    ]
    data = content[start + 1 :][:first]
    check_cells(len(data), len(attributes), source)
    rows = [
        Row(number, _arff_cells(_ROW_WEIGHT.sub("", line), attributes, f"{source}, line {number}"))
        for number, line in data
    ]
    for at, attribute in enumerate(attributes):
        _check_column(attribute, {row.cells[at]: row.number for row in reversed(rows)}, source)
    weighted = any(_ROW_WEIGHT.search(line) for _, line in data)
    return Grid(
        source,
        rows,
        "line",
        [each.name for each in attributes],
        remarks=("ARFF", "the rows' weights left out") if weighted else ("ARFF",),
        categorical=frozenset(each.name for each in attributes if not each.numeric),
    )


def _bare(line: str) -> str:
    found = _BEFORE_COMMENT.match(line) if "%" in line else None
    return (found[0] if found else line).strip()


def _attribute(line: str, place: str) -> _Attribute:
    found = _ATTRIBUTE.fullmatch(line)
    if found is None:
        raise InputError(f"{place}: an @attribute needs a name and a type.")
    name, kind = _unquoted(found[1]), found[2]
    if kind.startswith("{") and kind.endswith("}"):
        return _Attribute(name, False, tuple(_values(kind[1:-1], place)))
    if not kind.lower().startswith((*_NUMERIC_TYPES, "string", "date")):
        raise InputError(
            f"{place}: the type {quoted(kind)} cannot be read. Use numeric, string, date, or "
            "values in braces."
        )
    return _Attribute(name, kind.lower().startswith(_NUMERIC_TYPES), ())


def _arff_cells(line: str, attributes: list[_Attribute], place: str) -> list[str]:
    if line.startswith("{") and line.endswith("}"):
        return _sparse_cells(line[1:-1].strip(), attributes, place)
    cells = _values(line, place)
    if len(cells) < len(attributes) and "," not in line:  # Weka takes spaces for commas.
        cells = [_unquoted(word) for word in re.findall(rf"{_QUOTED}|\S+", line)]
    if len(cells) < len(attributes) or any(cells[len(attributes) :]):
        raise InputError(
            f"{place} has {counted(len(cells), 'value')}, but the file declares "
            f"{counted(len(attributes), 'attribute')}."
        )
    return cells[: len(attributes)]


def _sparse_cells(pairs: str, attributes: list[_Attribute], place: str) -> list[str]:
    """A value that is left out is 0, which for a nominal attribute is its first value."""
    cells = [each.values[0] if each.values else "0" for each in attributes]
    position = 0
    while position < len(pairs):
        found = _SPARSE_VALUE.match(pairs, position)
        if found is None or int(found[1]) >= len(cells):
            raise InputError(
                f"{place}: {quoted(pairs[position:].strip())} is not an index from 0 to "
                f"{len(cells) - 1} followed by a value."
            )
        cells[int(found[1])], position = _unquoted(found[2]), found.end()
    return cells


def _values(line: str, place: str) -> list[str]:
    values, position = [], 0
    while found := _VALUE.match(line, position):
        values.append(_unquoted(found[1]))
        if not found[2]:
            return values
        position = found.end()
    raise InputError(f"{place}: a quotation mark is never closed, or no comma follows it.")


def _unquoted(value: str) -> str:
    if value.startswith(("'", '"')):
        value = re.sub(r"\\(.)", lambda mark: " " if mark[1] in "nrt" else mark[1], value[1:-1])
    return text_of(value)


def _check_column(attribute: _Attribute, lines: dict[str, int], source: str) -> None:
    """Refuse a value that is not of the declared type. ``lines`` says where each first stands."""
    declared = {key_of(value).casefold() for value in attribute.values}
    for cell, line in lines.items():
        undeclared = declared and key_of(cell).casefold() not in declared
        if not is_missing(cell) and (undeclared or (attribute.numeric and not looks_numeric(cell))):
            raise InputError(
                f"{source}, line {line}: attribute {quoted(attribute.name)} takes "
                f"{listed(attribute.values) or 'a number'}, not {quoted(cell)}."
            )


def _looks_like_libsvm(text: str) -> bool:
    """Whether the first line, and most that follow, are a label and features."""
    lines = [line for _, line in _content(text[:200_000].split("\n"), _LINES_SAMPLED)]
    # A row of zeros is its label alone.
    rows = [bool(_LIBSVM_ROW.fullmatch(line)) for line in lines if number_of(line) is None]
    # Names beside one score or time each, as in "Leeds 2:1", are a table.
    telling = any(line.count(":") > 1 or number_of(line.split()[0]) is not None for line in lines)
    return telling and bool(rows) and rows[0] and sum(rows) > len(rows) / 2


def _read_libsvm(text: str, source: str, first: int | None) -> Grid:
    """Return a column for each index up to the highest, and then the labels."""
    lines = text.split("\n")
    check_lines(lines, source)
    content = _content(lines, first)
    used = {int(index) for index in set(_FEATURE.findall(" ".join(line for _, line in content)))}
    indexes = range(0 if 0 in used else 1, max(used, default=1) + 1)
    check_cells(len(content), len(indexes) + 1, source)
    rows = [
        Row(number, _libsvm_cells(line, indexes, f"{source}, line {number}"))
        for number, line in content
    ]
    header = [*map(str, indexes), "label"]
    if not any(row.cells[-1] for row in rows):
        header, rows = header[:-1], [Row(row.number, row.cells[:-1]) for row in rows]
    return Grid(source, rows, "line", header, remarks=("LIBSVM",), absent="0")


def _content(lines: list[str], first: int | None) -> list[tuple[int, str]]:
    bare = ((number, line.partition("#")[0].strip()) for number, line in enumerate(lines, 1))
    return list(islice(((number, line) for number, line in bare if line), first))


def _libsvm_cells(line: str, indexes: range, place: str) -> list[str]:
    words = line.split()
    label = "" if ":" in words[0] else text_of(words.pop(0))
    values: dict[int, str] = {}
    for word in words:
        index, _, value = text_of(word).partition(":")
        if index.lower() == "qid":  # It groups rows for ranking, and is no feature.
            continue
        is_value = number_of(value, leading_zeros=True) is not None or (value and is_missing(value))
        if not _FEATURE.match(word) or not is_value:
            raise InputError(f"{place}: {quoted(word)} stands where index:number belongs.")
        if int(index) in values:
            raise InputError(f"{place}: feature {index} comes twice.")
        values[int(index)] = value
    return [*(values.get(index, "0") for index in indexes), label]
