"""States in files: JSON, .npy, or lines of a basis state and its amplitude."""

import cmath
import math
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from quam_qiskit.data.cells import text_of
from quam_qiskit.data.files.opening import load_json, load_npy
from quam_qiskit.data.files.text import FilePath, decode, read_bytes
from quam_qiskit.data.limits import MAX_WIDTH
from quam_qiskit.data.wording import quoted
from quam_qiskit.errors import InputError
from quam_qiskit.tasks.state.options import StateOptions

Entry = tuple[str, Any, Any]
"""A place in the file, and the basis state and amplitude that stand there."""

NORM_NOTED = 1e-6
"""A squared length further than this from 1 is mentioned, as it may be a sign of lost terms."""

_KET = re.compile(r"['|]?(?:0b)?(\d+)['>\u27e9]?", re.ASCII)
_GAP_IN_NUMBER = re.compile(r" ?([+-]) (?=[\d.][\d.eE+-]{0,30}[ij]\b)")  # As in 0.6 + 0.8i.
_BITS = re.compile(r"['|]?[01]{2,}['>\u27e9]?")
_MISTYPED_BITS = re.compile(r".[01]{2,}")
_COLUMN_GAP = re.compile(r"[\s;:]+")
_OTHER_HEADING = re.compile(r"phase|angle|arg|prob|weight|count", re.IGNORECASE)


def read_state_file(path: FilePath, options: StateOptions) -> tuple[Any, list[str]]:
    """Return a file's state, as a vector or a dict, and remarks on how it was read."""
    content, name, suffix = read_bytes(path), str(path), Path(path).suffix.lower()
    if content.startswith(b"\x93NUMPY") or suffix == ".npy":
        return load_npy(content, name), []
    text, encoding = decode(content, name, options.encoding)
    text = re.sub(r"(?m)^```.*", "", text)
    state: Any
    if suffix != ".json" and not re.match(r'\s*(\{|\[\s*[\[{"\d-])', text):
        state = _of_entries(_states_first(list(_of_lines(text, name))), name, options)
    else:
        # Python prints its dictionaries with single quotes.
        text = text if '"' in text else text.replace("'", '"')
        state = _of_json(load_json(text, name), name, options)
    remarks = [encoding] if encoding else []
    norm = math.hypot(*map(abs, state.values() if isinstance(state, dict) else state))
    if abs(norm * norm - 1) > NORM_NOTED:
        remarks.append(f"normalised from a length of {norm:.6g}")
    return state, remarks


def _of_json(data: Any, name: str, options: StateOptions) -> Any:
    if isinstance(data, dict) and not any(_KET.fullmatch(text_of(key)) for key in data):
        inner = [value for value in data.values() if isinstance(value, dict | list)]
        data = inner[0] if len(inner) == 1 else data
    if isinstance(data, dict):
        entries = [(f"{name}, at {quoted(key)}", key, value) for key, value in data.items()]
        return _of_entries(entries, name, options)
    if not isinstance(data, list):
        raise InputError(f"{name} holds neither an object of amplitudes nor a vector.")
    places = [f"{name}, entry {number}" for number in range(1, len(data) + 1)]
    rows = [list(row.values()) if isinstance(row, dict) else row for row in data]
    if not any(isinstance(row, list) for row in rows):
        return [_amplitude(value, place) for place, value in zip(places, rows, strict=True)]
    for place, row in zip(places, rows, strict=True):
        # Two numbers could also be the parts of one entry of a vector.
        if not (isinstance(row, list) and row and (options.indices or isinstance(row[0], str))):
            raise InputError(
                f"{place}: expected a bit string in quotes and its amplitude. Write complex "
                'entries of a vector as "0.6+0.8j", and give --indices for numbered basis states.'
            )
    entries = [(place, row[0], row[1:]) for place, row in zip(places, rows, strict=True)]
    return _of_entries(entries, name, options)


def _of_lines(text: str, name: str) -> Iterator[Entry]:
    columns = None
    for number, line in enumerate(text.split("\n"), 1):
        place, cells = f"{name}, line {number}", _cells(line)
        if not cells:
            continue
        # Before the first term, a line that starts with a word is a heading.
        if columns is None and cells[0][0].isalpha() and not _MISTYPED_BITS.fullmatch(cells[0]):
            if len(cells) in (2, 3) and _OTHER_HEADING.match(cells[-1]):
                raise InputError(
                    f"{place}: a column headed {quoted(cells[-1])} is not an amplitude, nor its "
                    "imaginary part."
                )
            continue
        if len(cells) not in (2, 3) or len(cells) != (columns := columns or len(cells)):
            raise InputError(
                f"{place}: expected on every line a bit string and its amplitude, or on every line "
                "its real and imaginary parts. For bit strings alone, use inspect storage."
            )
        yield place, cells[0], cells[1:]


def _states_first(entries: list[Entry]) -> list[Entry]:
    """Swap two columns if only the second can hold the basis states."""
    if all(_KET.fullmatch(key) for _, key, _ in entries):
        return entries
    if not all(len(rest) == 1 and _BITS.fullmatch(rest[0]) for _, _, rest in entries):
        return entries
    return [(place, rest[0], key) for place, key, rest in entries]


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
    return match[1].zfill(min(options.qubits or 0, MAX_WIDTH + 1))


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
        return math.nan if text.startswith("(") and "j" not in text else complex(text)
    except ValueError:
        return math.nan
