"""A labelled memory as one memory for each class."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from quam_qiskit.data.cells import category_of, is_missing, key_of, natural_order, text_of
from quam_qiskit.data.code import Reading
from quam_qiskit.data.limits import check_size
from quam_qiskit.data.memory import Memory, memory_of, reading_of
from quam_qiskit.data.query import Example
from quam_qiskit.data.query_files import read_examples
from quam_qiskit.data.tables.code import TableCode
from quam_qiskit.data.tables.columns import Column, fit_columns, fit_verbatim, plain_case
from quam_qiskit.data.tables.roles import Heading
from quam_qiskit.errors import InputError


@dataclass(frozen=True)
class Classes:
    """The classes in sorted order, each with its memory and its share of the training rows."""

    labels: tuple[str, ...]
    memories: tuple[Memory, ...]
    shares: tuple[float, ...]


# Compiled circuits last as long as their memory does, so the classes last as long as the whole.
_split: WeakKeyDictionary[Memory, Classes] = WeakKeyDictionary()


def classes_of(memory: Memory) -> Classes:
    """Split a memory by its rows' labels. Bitmaps without labels go by their names."""
    if memory not in _split:
        reading = reading_of(memory)
        rows = _rows_by_label(reading)
        sizes = [
            sum(reading.weights[row] for row in each) if reading.weights else len(each)
            for each in rows.values()
        ]
        memories = (memory_of(replace(reading.subset(each), notes=())) for each in rows.values())
        _split[memory] = Classes(
            tuple(rows), tuple(memories), tuple(size / sum(sizes) for size in sizes)
        )
    return _split[memory]


def labels_of(reading: Reading) -> Sequence[str]:
    """Each row's class, or '' for a row without one."""
    if any(reading.labels):
        return reading.labels
    if reading.code.kind == "bitmaps":
        return reading.names
    raise InputError(
        "Classifying needs a label for each row: name the column that holds it with "
        "--label-column, or give labels to Memory."
    )


def _rows_by_label(reading: Reading) -> dict[str, list[int]]:
    rows: dict[str, list[int]] = {}
    for row, label in enumerate(labels_of(reading)):
        if label and (not reading.weights or reading.weights[row] > 0):
            rows.setdefault(label, []).append(row)
    if not rows:
        raise InputError("No row with a label is stored.")
    return {label: rows[label] for label in sorted(rows, key=natural_order)}


def hold_out(memory: Memory, share: float, seed: int) -> tuple[Memory, list[Example]]:
    """Take ``share`` of each class's rows out of a memory at random; each class keeps a row."""
    reading, generator = reading_of(memory), np.random.default_rng(seed)
    taken: dict[int, str] = {}
    for label, rows in _rows_by_label(reading).items():
        count = min(round(share * len(rows)), len(rows) - 1)
        taken |= dict.fromkeys(generator.permutation(rows)[:count].tolist(), label)
    if not taken:
        raise InputError(f"A holdout of {share:g} takes no row of any class: raise it.")
    names = reading.names or [""] * len(reading.rows)
    examples = [
        Example(reading.code.query_of(reading.rows[row]), names[row], taken[row])
        for row in sorted(taken)
    ]
    kept = [row for row in range(len(reading.rows)) if row not in taken]
    return memory_of(reading.subset(kept)), examples


def examples_for(memory: Memory, queries: Any, encoding: str | None = None) -> list[Example]:
    """Read queries as the stored rows were read, with their labels in the memory's spelling."""
    if isinstance(queries, list) and queries and isinstance(queries[0], Example):
        return queries
    spelling = {plain_case(category_of(label)): label for label in classes_of(memory).labels}
    examples = read_examples(reading_of(memory), queries, {"encoding": encoding}, as_data=True)

    def known(text: str) -> str | None:
        return spelling.get(plain_case(category_of(text)))

    # Outside tables, a query has one text beside it, a caption say, which may be its class.
    names_are_labels = (
        memory.kind != "table"
        and not any(each.label for each in examples)
        and sum(known(each.name) is not None for each in examples) > len(examples) / 2
    )
    labels = [each.name if names_are_labels else each.label for each in examples]
    return [
        Example(memory.parse_query(each.query), each.name, known(label) or key_of(label))
        for each, label in zip(examples, labels, strict=True)
    ]


def memory_of_features(
    features: Any, labels: Sequence[str], names: Sequence[str], bins: int | None, weights: str
) -> Memory:
    """Store every column of a two-dimensional array, with nothing guessed about its layout."""
    values = features.T.tolist()
    cells = [[text_of(value) for value in column] for column in values]
    columns = tuple(map(_keeping_texts, fit_columns(names, cells, bins), values, cells))
    code = TableCode(columns, True, tuple(Heading(name, "stored") for name in names))
    check_size(len(labels), sum(code.symbol_widths), "X")
    return memory_of(Reading(code.encode_columns(cells), code, labels=labels), weights)


def _keeping_texts(column: Column, values: list[Any], cells: list[str]) -> Column:
    """Strings are categories as they stand, unless they plainly spell measurements."""
    given = {cell: value for cell, value in zip(cells, values, strict=True) if not is_missing(cell)}
    measured = column.edges and len(set(map(key_of, given))) == len(given)
    if measured or not all(isinstance(value, str) for value in given.values()):
        return column
    return fit_verbatim(column.name, cells)


def examples_of_features(memory: Memory, features: Any) -> list[Example]:
    """Translate the rows of an array like that given to ``memory_of_features``."""
    code = reading_of(memory).code
    assert isinstance(code, TableCode)
    rows = ([text_of(value) for value in row] for row in features.tolist())
    return [Example(code.encode_row(row, as_data=True)) for row in rows]
