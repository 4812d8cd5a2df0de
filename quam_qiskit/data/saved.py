"""The JSON form of a memory."""

import json
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from quam_qiskit.data.bitmaps.code import BitmapCode
from quam_qiskit.data.code import BitCode, Code, Reading
from quam_qiskit.data.patterns import bit_strings, checked_texts, checked_weights
from quam_qiskit.data.sequences import SequenceCode
from quam_qiskit.data.tables.code import TableCode
from quam_qiskit.data.tables.columns import Column
from quam_qiskit.data.tables.roles import Heading
from quam_qiskit.data.words import WordCode
from quam_qiskit.errors import InputError

# Version 2 added word lists, verbatim columns and cells, so version 1 is read as one without them.
MEMORY_FORMAT_VERSION = 2
_CODES = {code.kind: code for code in (BitCode, TableCode, BitmapCode, SequenceCode, WordCode)}
_LISTS = ("rows", "names", "labels", "weights", "notes")


def to_saved(reading: Reading) -> dict[str, Any]:
    """Return a reading as JSON values."""
    return {
        "format_version": MEMORY_FORMAT_VERSION,
        "code": json.loads(json.dumps({"kind": reading.code.kind, **asdict(reading.code)})),
        **{key: list(getattr(reading, key)) for key in _LISTS},
        **{key: [list(row) for row in getattr(reading, key)] for key in ("numbers", "cells")},
    }


def is_saved(data: Any) -> bool:
    """Whether parsed JSON is a saved memory."""
    return isinstance(data, Mapping) and {"format_version", "code"} <= data.keys()


def from_saved(saved: Mapping[str, Any], source: str) -> Reading:
    """Rebuild a reading from ``to_saved``."""
    if not is_saved(saved):
        raise InputError(f"{source} is not a memory from Memory.to_dict.")
    if saved["format_version"] not in range(1, MEMORY_FORMAT_VERSION + 1):
        raise InputError(
            f"{source} has format version {saved['format_version']!r}, and this release reads "
            f"up to {MEMORY_FORMAT_VERSION}."
        )
    try:
        code = _code_of(dict(saved["code"]))
        rows, names, labels, weights, notes = (saved[key] for key in _LISTS)
        rows = bit_strings(rows)
        if sum(code.symbol_widths) != len(rows[0]):
            raise ValueError("its code and its patterns differ in width")
        names = checked_texts(names or None, "name", rows)
        labels = checked_texts(labels or None, "label", rows)
        weights = checked_weights(weights or None, rows)
        binned = len(code.binned) if isinstance(code, TableCode) else 0
        numbers = _texts_by_row(saved, "numbers", binned)
        cells = _texts_by_row(
            saved, "cells", len(code.columns) if isinstance(code, TableCode) else 1
        )
        if isinstance(code, WordCode) and [code.encode(word) for (word,) in cells] != rows:
            raise ValueError("its words do not fit its rows")
        notes = tuple(map(str, notes))
        return Reading(rows, code, names, labels, weights, notes, numbers, cells=cells)
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"{source} is a damaged memory: {error!r}.") from None


def _texts_by_row(saved: Mapping[str, Any], key: str, length: int) -> list[tuple[str, ...]]:
    texts = [tuple(map(str, row)) for row in saved.get(key, ())]
    if texts and (len(texts), *set(map(len, texts))) != (len(saved["rows"]), length):
        raise ValueError(f"its {key} do not fit its rows")
    return texts


def _code_of(fields: dict[str, Any]) -> Code:
    code: type[Code] = _CODES[fields.pop("kind")]
    if code is not TableCode:
        return code(**fields)
    columns = tuple(
        Column(**{**each, "values": tuple(each["values"]), "edges": tuple(each["edges"])})
        for each in fields["columns"]
    )
    headings = tuple(Heading(**each) for each in fields["headings"])
    return TableCode(columns, fields["has_header"], headings)
