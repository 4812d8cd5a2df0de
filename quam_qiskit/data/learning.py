"""Adds rows to a reading and takes rows out of it, and keeps its code as far as that fits."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import accumulate
from typing import Any

from quam_qiskit.data.cells import is_missing, is_nested, key_of, number_of, split_row
from quam_qiskit.data.code import Reading
from quam_qiskit.data.describing import own_cells
from quam_qiskit.data.limits import check_size
from quam_qiskit.data.patterns import checked_texts, checked_weights, texts_of
from quam_qiskit.data.query import Example, Query
from quam_qiskit.data.query_files import is_one_query, names_file, read_examples
from quam_qiskit.data.sequences import SequenceCode, read_sequences
from quam_qiskit.data.sources import read_source
from quam_qiskit.data.tables.code import TableCode, named_values
from quam_qiskit.data.tables.columns import Column
from quam_qiskit.data.tables.reading import spell_labels
from quam_qiskit.data.wording import quoted
from quam_qiskit.data.words import WordCode, word_reading
from quam_qiskit.errors import InputError, did_you_mean
from quam_qiskit.options.reading import ReadingOptions

_SOURCE = "The new rows"


def with_rows(old: Reading, rows: Any, weights: Any, names: Any, labels: Any) -> Reading:
    """Append rows. The weights, names and labels that are given replace any that they carry."""
    code = old.code
    if isinstance(code, TableCode) and isinstance(rows, str) and not names_file(code, rows):
        rows = dict(named_values(rows)) if code.is_by_name(rows) else split_row(rows)
    elif not isinstance(code, TableCode) and isinstance(rows, Mapping) and weights is None:
        rows, weights = list(rows), list(rows.values())
    new = _examples(old, rows)
    queries = [each.query for each in new]
    if isinstance(code, WordCode):
        words = [word for (word,) in old.cells] + [each.text for each in queries]
        whole = word_reading(words, _SOURCE, code)
    elif isinstance(code, TableCode):
        whole = _longer_table(old, code, [_full_row(code, each) for each in queries])
    elif any("?" in each.bits for each in queries):
        raise InputError(f"{_SOURCE} have unknown parts, which only a query can have.")
    else:
        whole = Reading([*old.rows, *(each.bits for each in queries)], code)
    check_size(len(whole.rows), len(whole.rows[0]), _SOURCE)
    added = whole.rows[len(old.rows) :]
    names = checked_texts(names, "name", added) or _names(old, new)
    labels = checked_texts(labels, "label", added) or [each.label for each in new]
    labels = _joined(old, old.labels, labels)
    if weights is None and all(each.weight is not None for each in new):
        weights = [each.weight for each in new]
    return replace(
        whole,
        names=_joined(old, old.names, names),
        labels=spell_labels(labels) if code.kind == "table" else labels,
        weights=_weights(old, checked_weights(weights, list(added)), len(added)),
        options=old.options,
    )


def without_rows(old: Reading, rows: Any, names: Any, labels: Any) -> Reading:
    """Leave out the rows that agree with any of ``rows``, or have any of the names or labels."""
    gone: set[int] = set()
    for each in [] if rows is None else _examples(old, rows):
        if not (found := _agreeing(old, each)):
            asked = quoted(f"{each.name}: {each.query.text}" if each.name else each.query.text, 80)
            raise InputError(" ".join([f"No row agrees with {asked}.", *each.query.notes]))
        gone.update(found)
    for what, given, own in (("name", names, old.names), ("label", labels, old.labels)):
        for text in () if given is None else texts_of(given):
            if text not in own:
                raise InputError(f"No row has the {what} {quoted(text)}.{did_you_mean(text, own)}")
            gone.update(at for at, each in enumerate(own) if each == text)
    kept = old.subset([at for at in range(len(old.rows)) if at not in gone])
    if not any(kept.weights or kept.rows):
        raise InputError("That would forget every row, and a memory needs at least one.")
    return replace(kept, notes=())


def _examples(stored: Reading, rows: Any) -> list[Example]:
    """Read rows as the stored ones were read, so that an empty cell is the missing category."""
    code, is_file = stored.code, names_file(stored.code, rows)
    if hasattr(rows, "symbol_widths"):
        raise InputError("Give rows, and not a Memory, whose bits may stand for other values.")
    is_bases = isinstance(rows, str) and len(rows) > len(code.symbol_widths) and rows.strip("01?")
    if isinstance(code, SequenceCode) and (is_file or is_bases):
        kmer = ReadingOptions(format="fasta", kmer=code.length)
        kmers = read_source(rows, kmer) if is_file else read_sequences(rows, "The text", kmer, [])
        labels = kmers.labels or [""] * len(kmers.rows)
        return list(map(Example, map(code.query_of, kmers.rows), kmers.names, labels))
    if not isinstance(code, TableCode):
        return read_examples(stored, rows, {})
    if is_nested(rows) and not hasattr(rows, "columns") and is_one_query(code, rows):
        rows = [rows.to_dict() if hasattr(rows, "to_dict") else rows]
    # A first row of nothing but new words would pass for a header.
    return read_examples(stored, rows, {} if code.has_header else {"header": False}, as_data=True)


def _full_row(code: TableCode, query: Query) -> tuple[str, ...]:
    cells = query.cells or code.cells_of(query.bits)
    for column, cell in zip(code.columns, cells, strict=True):
        if cell is None:
            raise InputError(f"{_SOURCE} lack the column {quoted(column.name)}.")
        if column.edges and not is_missing(cell) and column.encode(cell) is None:
            raise InputError(f"Column {quoted(column.name)} takes numbers, not {quoted(cell)}.")
    return tuple(map(str, cells))


def _longer_table(old: Reading, code: TableCode, rows: list[tuple[str, ...]]) -> Reading:
    """Every value keeps its number and every bin its edges, but a column may need another bit."""
    given = list(zip(*rows, strict=True))
    wider = replace(code, columns=tuple(map(Column.extended, code.columns, given)))
    widths = code.symbol_widths
    spans = list(zip(accumulate(widths), widths, wider.symbol_widths, strict=True))
    recoded = ["".join(row[to - was : to].zfill(now) for to, was, now in spans) for row in old.rows]
    keys = [[*map(column.key, cells)] for column, cells in zip(code.columns, given, strict=True)]
    numbers = [tuple(key_of(row[at]) for at in code.binned) for row in rows]
    return Reading(
        recoded + wider.encode_columns(keys),
        wider,
        numbers=[*old.numbers, *numbers] if old.numbers else (),
        cells=[*(own_cells(old, at) for at in range(len(old.rows))), *rows],
    )


def _agreeing(stored: Reading, asked: Example) -> list[int]:
    """Find the rows that have a query's known bits and, in a table, its very numbers and name."""
    query = asked.query
    fits = re.compile(query.bits.replace("?", ".")).fullmatch
    found = [] if query.unseen else [at for at, row in enumerate(stored.rows) if fits(row)]
    if not isinstance(stored.code, TableCode) or not query.cells:
        return found
    for column in stored.code.binned:
        if number_of(number := key_of(query.cells[column] or "")) is not None:
            found = [at for at in found if key_of(own_cells(stored, at)[column]) == number]
    return [at for at in found if not asked.name or stored.names[at] == asked.name]


def _names(old: Reading, new: Sequence[Example]) -> list[str]:
    """Where rows are named by their numbers, new ones without a name go on counting."""
    counted = [found for name in old.names if (found := re.fullmatch(r"(row|bitmap) (\d+)", name))]
    return [
        each.name or (f"{counted[-1][1]} {int(counted[-1][2]) + at}" if counted else "")
        for at, each in enumerate(new, 1)
    ]


def _joined(old: Reading, had: Sequence[str], new: Sequence[str]) -> list[str]:
    return [*(had or [""] * len(old.rows)), *new] if had or any(new) else []


def _weights(old: Reading, given: list[float], count: int) -> list[float]:
    if not old.weights:
        # Each pattern had a weight of 1, however many rows held it.
        repeats = Counter(old.rows)
        return [*(1 / repeats[row] for row in old.rows), *given] if given else []
    if not given and set(old.weights) != {1}:
        raise InputError("The memory is weighted, so give weights for the new rows.")
    return [*old.weights, *(given or [1.0] * count)]
