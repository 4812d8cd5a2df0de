"""States in files: JSON, .npy, or lines of a basis state and its amplitude."""

import cmath
import math
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from quam_qiskit.data.cells import text_of
from quam_qiskit.data.files.foreign import OCCUPATIONS, holds_occupations, refuse_foreign
from quam_qiskit.data.files.opening import load_json, load_npy
from quam_qiskit.data.files.text import FilePath, decode, read_bytes
from quam_qiskit.data.limits import MAX_WIDTH
from quam_qiskit.data.tables.roles import INDEX_HEADING
from quam_qiskit.data.wording import quoted
from quam_qiskit.errors import InputError
from quam_qiskit.tasks.state.options import StateOptions

Entry = tuple[str, Any, Any]
"""A place in the file, and the basis state and amplitude that stand there."""
Term = tuple[str, list[Any]]
"""A place in the file, and all the cells that stand there."""

NORM_NOTED = 1e-6
"""A squared length further than this from 1 is mentioned, as it may be a sign of lost terms."""

_EXPECTED = (
    "expected on every line a bit string and its amplitude, or on every line its real and "
    "imaginary parts."
)
_KET = re.compile(r"['|]?(?:0b)?(\d+)['>\u27e9]?", re.ASCII)
_GAP_IN_NUMBER = re.compile(r" ?([+-]) (?=[\d.][\d.eE+-]{0,30}[ij]\b)")  # As in 0.6 + 0.8i.
_BITS = re.compile(r"['|]?[01]{2,}['>\u27e9]?")
_ANY_BITS, _WHOLE = re.compile(r"['|]?[01]+['>\u27e9]?"), re.compile(r"[-+]?\d+")
_MISTYPED_BITS = re.compile(r".[01]{2,}")
_COLUMN_GAP = re.compile(r"[\s;:]+")
_OTHER_HEADING = re.compile(r"phase|angle|arg|theta|phi|prob|weight|count|err|sigma|std")
_WHOLE_HEADING = re.compile(r"coef|amp|ci?$")
_REAL_HEADING = re.compile(r"(.*_)?re(al|\b|_)")
_IMAGINARY_HEADING = re.compile(r"(.*_)?im(ag|\b|_)")
_SPIN_HEADINGS = re.compile(r"(.*_)?(alpha|\u03b1|up)"), re.compile(r"(.*_)?(beta|\u03b2|down)")


def read_state_file(path: FilePath, options: StateOptions) -> tuple[Any, list[str]]:
    """Return a file's state, as a vector or a dict, and remarks on how it was read."""
    content, name, suffix = read_bytes(path), str(path), Path(path).suffix.lower()
    if content.startswith(b"\x93NUMPY") or suffix == ".npy":
        return load_npy(content, name), []
    refuse_foreign(content, name)
    text, encoding = decode(content, name, options.encoding)
    text = re.sub(r"(?m)^```.*", "", text)
    if not options.indices and holds_occupations(text):
        raise InputError(f"{name} seems to hold {OCCUPATIONS}. For numbers, give --indices.")
    remarks = [encoding] if encoding else []
    state: Any
    if suffix != ".json" and not re.match(r'\s*(\{|\[\s*[\[{"\d-])', text):
        state = _of_entries(_of_columns(*_of_lines(text, name), options, remarks), name, options)
    else:
        state = _of_json(load_json(text, name), name, options, remarks)
    norm = math.hypot(*map(abs, state.values() if isinstance(state, dict) else state))
    if abs(norm * norm - 1) > NORM_NOTED:
        remarks.append(f"normalised from a length of {norm:.6g}")
    return state, remarks


def _of_json(data: Any, name: str, options: StateOptions, remarks: list[str]) -> Any:
    if isinstance(data, dict) and not any(_KET.fullmatch(text_of(key)) for key in data):
        inner = [value for value in data.values() if isinstance(value, dict | list)]
        data = inner[0] if len(inner) == 1 else data
    if isinstance(data, dict):
        entries = [(f"{name}, at {quoted(key)}", key, value) for key, value in data.items()]
        return _of_entries(entries, name, options)
    if not isinstance(data, list):
        raise InputError(f"{name} holds neither an object of amplitudes nor a vector.")
    places = [f"{name}, entry {number}" for number in range(1, len(data) + 1)]
    keys = list(data[0]) if data and isinstance(data[0], dict) else []
    rows = [[*map(row.get, keys)] if isinstance(row, dict) else row for row in data]
    if not any(isinstance(row, list) for row in rows):
        return [_amplitude(value, place) for place, value in zip(places, rows, strict=True)]
    for place, row in zip(places, rows, strict=True):
        # Two numbers could also be the parts of one entry of a vector.
        if not (isinstance(row, list) and row and (options.indices or str in map(type, row))):
            raise InputError(
                f"{place}: expected a bit string in quotes and its amplitude. Write complex "
                'entries of a vector as "0.6+0.8j", and give --indices for numbered basis states.'
            )
    terms = list(zip(places, rows, strict=True))
    return _of_entries(_of_columns(terms, keys, options, remarks), name, options)


def _of_lines(text: str, name: str) -> tuple[list[Term], list[str]]:
    """Return the terms, and the cells of the last line of words above them."""
    terms: list[Term] = []
    headings: list[str] = []
    for number, line in enumerate(text.split("\n"), 1):
        place, cells = f"{name}, line {number}", _cells(line)
        if not cells:
            continue
        if not terms and cells[0][0].isalpha() and not _MISTYPED_BITS.fullmatch(cells[0]):
            unnamed = re.match(r'("")?[,;\t]|Unnamed: 0', line)  # The index of a data frame.
            headings = ["", *_cells(line[unnamed.end() :])] if unnamed else cells
        elif len(cells) < 2 or (terms and len(cells) != len(terms[0][1])):
            raise InputError(f"{place}: {_EXPECTED} For bit strings alone, use inspect storage.")
        else:
            terms.append((place, cells))
    return terms, headings


def _of_columns(
    terms: list[Term], headings: list[str], options: StateOptions, remarks: list[str]
) -> list[Entry]:
    """Tell from the headings which cells give the basis state, and which its amplitude."""
    if len({len(cells) for _, cells in terms}) != 1:  # JSON may leave out an imaginary part.
        return [(place, cells[0], cells[1:]) for place, cells in terms]
    places, rows = zip(*terms, strict=True)
    columns: list[Any] = list(zip(*rows, strict=True))
    names = [each.lower() for each in headings]
    if len(names) == len(columns) - 1 > 1 and _all(_BITS, columns[1]) and _counts_rows(columns[0]):
        names = ["", *names]
    names = names if len(names) == len(columns) else ["?"] * len(columns)  # Or else a title.

    def take(heading: re.Pattern[str]) -> Any:
        at = next(at for at, name in enumerate(names) if heading.match(name))
        return names.pop(at), columns.pop(at)

    def has(*wanted: re.Pattern[str]) -> bool:
        return all(any(map(heading.match, names)) for heading in wanted)

    is_indexed = len(names) > 2 and INDEX_HEADING.fullmatch(names[0])
    if is_indexed and not _REAL_HEADING.match(names[1]):
        del names[0], columns[0]
        remarks.append("index column left out")
    if has(*_SPIN_HEADINGS):
        (_, alpha), (_, beta) = map(take, _SPIN_HEADINGS)
        if options.indices or len({len(text_of(each)) for each in alpha + beta}) > 1:
            raise InputError(f"{places[0]}: alpha and beta must be bit strings of one length.")
        names, columns = ["?", *names], [[*map("{}{}".format, beta, alpha)], *columns]
        remarks.append("alpha on the low qubits, beta on the high ones")
    if has(_REAL_HEADING, _IMAGINARY_HEADING):
        for name, column in map(take, (_REAL_HEADING, _IMAGINARY_HEADING)):
            names, columns = [*names, name], [*columns, column]
    elif len(columns) == 3 and _may_be_bits(columns[1], columns[2], options):
        raise InputError(
            f"{places[0]}: the second column may be the real part of an amplitude, or bits. Head "
            "the columns 'bits real imag', 'alpha beta amplitude' or 'index bits amplitude'."
        )
    if len(columns) not in (2, 3):
        raise InputError(f"{places[0]}: {_EXPECTED}")
    is_extra = len(names) == 3 and _WHOLE_HEADING.match(names[1]) and not has(_IMAGINARY_HEADING)
    if is_extra or _OTHER_HEADING.match(names[-1]):
        raise InputError(
            f"{places[0]}: a column headed {quoted(names[-1])} is not an amplitude, nor its "
            "imaginary part."
        )
    if len(columns) == 2 and _all(_KET, columns[1]):
        is_first = _WHOLE_HEADING.match(names[0])
        if is_first or (not _all(_KET, columns[0]) and _all(_BITS, columns[1])):
            columns.reverse()
    return [(place, key, rest) for place, key, *rest in zip(places, *columns, strict=True)]


def _all(pattern: re.Pattern[str], column: Iterable[Any]) -> bool:
    return all(pattern.fullmatch(text_of(cell)) for cell in column)


def _counts_rows(column: Iterable[Any]) -> bool:
    cells = [*map(text_of, column)]
    return any(cells == [str(start + at) for at in range(len(cells))] for start in (0, 1))


def _may_be_bits(second: Any, third: Any, options: StateOptions) -> bool:
    """Whether a column of 0 and 1 is more than real parts such as those of 1 and i."""
    cells = [cell for cell in second if isinstance(cell, str)]
    if len(cells) < len(second) or not _all(_KET if options.indices else _ANY_BITS, cells):
        return False
    return any(len(cell) > 1 for cell in cells) or ("1" in cells and not _all(_WHOLE, third))


def _cells(line: str) -> list[str]:
    """Split a line. Commas part its cells only if one follows the first."""
    line = _GAP_IN_NUMBER.sub(r"\1", text_of(line.partition("#")[0]))
    if re.match(r"[^\s;:,]* *,", line) and ";" not in line:
        line = re.sub(r'("[^"]*")|,', lambda match: match[1] or ";", line)
    return [cell for cell in _COLUMN_GAP.split(line.replace('"', "")) if cell]


def _of_entries(entries: Iterable[Entry], name: str, options: StateOptions) -> dict[Any, complex]:
    state: dict[Any, complex] = {}
    for place, key, value in entries:
        basis = _basis_state(text_of(key), place, options)
        if basis in state:
            raise InputError(f"{place}: the basis state {quoted(key)} comes twice.")
        if isinstance(basis, str) and len(basis) != len(first := next(iter(state), basis)):
            raise InputError(
                f"{place}: {quoted(basis)} has {len(basis)} bits, but the first has {len(first)}. "
                "If leading zeros were lost, give the width with --qubits; for numbers, --indices."
            )
        state[basis] = _amplitude(value, place)
    if not state:
        raise InputError(f"{name} holds no basis states with amplitudes.")
    return state


def _basis_state(key: str, place: str, options: StateOptions) -> str | int:
    match = _KET.fullmatch(key)
    if match and options.indices and len(match[1]) <= MAX_WIDTH:
        return int(match[1])
    if not match or match[1].strip("01") or options.indices:
        wanted = "a number" if options.indices else "a bit string. For numbers, give --indices"
        raise InputError(f"{place}: {quoted(key)} is not {wanted}.")
    return match[1].zfill(options.qubits or 0)


def _amplitude(value: Any, place: str) -> complex:
    """Read one number, real or complex, or a list or an object of its two parts."""
    if isinstance(value, list) and len(value) == 1:
        value = value[0]
    if isinstance(value, dict) and sorted(key[:2].lower() for key in value) == ["im", "re"]:
        value = [value[key] for key in sorted(value, key=str.lower, reverse=True)]
    parts = [_number(part) for part in (value if isinstance(value, list) else [value])]
    if len(parts) == 2 and not (parts[0].imag or parts[1].imag):
        parts = [complex(parts[0].real, parts[1].real)]
    if len(parts) != 1 or not cmath.isfinite(parts[0]):
        raise InputError(f"{place}: {quoted(value)} is not an amplitude, such as -0.5 or 0.6+0.8j.")
    return parts[0]


def _number(value: Any) -> complex:
    """Read Python's, Fortran's and MATLAB's spellings, and a decimal comma; otherwise NaN."""
    text = text_of(value).lower().replace(" ", "").translate(str.maketrans("id,", "je.", "*"))
    try:
        # Python puts complex numbers in brackets, but a spreadsheet puts negative ones.
        # A whole number with a leading zero is a bit string in the wrong column.
        return math.nan if re.fullmatch(r"\([^j]*|0[01]+", text) else complex(text)
    except ValueError:
        return math.nan
