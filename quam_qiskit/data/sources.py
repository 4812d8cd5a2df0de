"""Works out what a source holds, and hands it to the reader for that."""

import os
import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from quam_qiskit.data.bitmaps.art import looks_drawn
from quam_qiskit.data.bitmaps.reading import read_drawings, read_folder, read_pictures
from quam_qiskit.data.code import BitCode, Reading
from quam_qiskit.data.files.declared import declared_reader
from quam_qiskit.data.files.opening import Opened, content_of, open_file, unwrap
from quam_qiskit.data.files.text import FilePath
from quam_qiskit.data.flat_bitmaps import has_flat_rows, pictures_of_matrix, read_flat_grid
from quam_qiskit.data.limits import MAX_ROWS, check_size
from quam_qiskit.data.saved import from_saved, is_saved
from quam_qiskit.data.sequences import looks_like_sequence, read_sequences
from quam_qiskit.data.tables.delimited import read_delimited
from quam_qiskit.data.tables.grid import Grid
from quam_qiskit.data.tables.objects import grid_of, labelled_grid
from quam_qiskit.data.tables.reading import COLUMN_OPTIONS, names_columns, read_grid
from quam_qiskit.data.tables.sizing import check_text, check_values
from quam_qiskit.data.wording import counted, how_read, quoted
from quam_qiskit.data.words import WORD_DELIMITER, may_be_words, read_words
from quam_qiskit.errors import InputError
from quam_qiskit.options.reading import ReadingOptions

_FASTA_SUFFIXES = frozenset({".fa", ".fasta", ".fna", ".fas", ".ffn"})
_HEXADECIMAL_COUNT = re.compile(r"(0x[0-9a-f]+ )+[\d.]+", re.IGNORECASE)
# Options that would be ignored, with the kinds of memory to which they apply.
_APPLIES_TO = {
    **dict.fromkeys((*COLUMN_OPTIONS, "bins", "width"), ("bits", "table")),
    "ink": ("bitmaps",),
    "bitmap_size": ("bitmaps",),
    "kmer": ("sequence",),
}


def read_source(path: FilePath, options: ReadingOptions) -> Reading:
    """Read the patterns of a file or a folder."""
    if not isinstance(path, str | os.PathLike) or not str(path):
        raise InputError(f"A file's name is needed, not {quoted(path)}.")
    file, source = Path(path).expanduser() if str(path).startswith("~/") else Path(path), str(path)
    if options.first and options.first > MAX_ROWS:  # It cannot bring a source within the limit.
        options = replace(options, first=None)
    opened = open_file(file, content_of(file), options)
    if opened.kind == "folder":
        reading = read_folder(file, options)
    elif opened.kind == "picture":
        reading = read_pictures([file], source, options, [file.stem])
    elif opened.kind == "grid":
        reading = _read_cells(opened.content, options)
    elif opened.kind == "text":
        reading = _read_text(opened.content, file, options, list(opened.remarks))
    elif is_saved(opened.content):
        reading = from_saved(opened.content, source)
        if options.first or names_columns(options):
            raise InputError(f"{source} is a saved memory: --first and columns do not apply.")
    else:
        data = unwrap(opened.content, options.sheet, source)
        reading = _read_values(data, source, options, opened)
    if reading.options is options:  # Bitmaps in the rows of a table, whose columns they chose.
        return reading
    for name, kinds in _APPLIES_TO.items():
        if name == "label_column" and opened.labels:  # It named a variable beside the bitmaps.
            continue
        if getattr(options, name) not in (None, ()) and reading.code.kind not in kinds:
            raise InputError(
                f"--{name.replace('_', '-')} does not apply to {source}, which was read as "
                f"{reading.code.kind}. --format says what a file holds."
            )
    return replace(reading, options=options)


def _read_cells(grid: Grid, options: ReadingOptions) -> Reading:
    if options.bitmap_size:
        return read_flat_grid(grid, options)
    undecided = options.format == "auto" and not names_columns(options)
    if options.format == "words" or (undecided and may_be_words(grid)):
        return read_words(grid, options)
    last = [" ".join(row.filled) for row in grid.rows[1:][-3:]]
    if undecided and last and all(map(_HEXADECIMAL_COUNT.fullmatch, last)):
        raise InputError(
            f"{grid.source} has hexadecimal numbers beside counts. For outcomes, write them as bit "
            'strings or as JSON such as {"0x5": 30}. --format table reads them as names.'
        )
    return read_grid(grid, options)


def _read_text(text: str, file: Path, options: ReadingOptions, remarks: list[str]) -> Reading:
    source, kind = str(file), options.format
    read_declared = declared_reader(text, file, options)
    if read_declared is not None:
        # Its columns are declared, so nothing in it is a stray cell or a bit string.
        options = replace(options, format="table")
    elif has_flat_rows(text, options.bitmap_size):
        kind = "table"
    elif kind == "auto" and not names_columns(options):
        if _FASTA_SUFFIXES.intersection(map(str.lower, file.suffixes)) or looks_like_sequence(text):
            kind = "fasta"
        elif options.ink or options.bitmap_size or looks_drawn(text):
            kind = "bitmaps"
        else:
            remarks += _blocks_remark(text, source)
    if kind == "fasta":
        return read_sequences(text, source, options, remarks)
    if kind == "bitmaps":
        return read_drawings(text, source, options, remarks)

    def read(text: str) -> Reading:
        if read_declared is None:
            delimiter = options.delimiter or (WORD_DELIMITER if kind == "words" else None)
            grid = read_delimited(text, source, delimiter, options.first)
            grid = replace(grid, remarks=()) if kind == "words" else grid
        else:
            grid = read_declared(text, source, options.first)
        return _read_cells(replace(grid, remarks=(*remarks, *grid.remarks)), options)

    if options.first is None:
        check_text(text, read, source)
    return read(text)


def _blocks_remark(text: str, source: str) -> list[str]:
    """Blocks of 0 and 1 of one height may be bitmaps. Two could be chance; three are a question."""
    if re.search(r"[^01+\-,;\s]", text):
        return []
    heights = [block.count("\n") + 1 for block in re.split(r"\n\s*\n", text.strip())]
    if len(heights) < 2 or len(set(heights)) > 1 or heights[0] < 3:
        return []
    if len(heights) == 2:
        return ["an empty line ignored (--format bitmaps reads each block as a bitmap)"]
    raise InputError(
        f"{source} has {len(heights)} blocks of {heights[0]} lines. Give --format bitmaps if each "
        "block is a bitmap, or --format bits if each line is a pattern."
    )


def _read_values(data: Any, source: str, options: ReadingOptions, opened: Opened) -> Reading:
    remarks, labels = opened.remarks, opened.labels[: options.first]
    if isinstance(data, np.ndarray) and (data.ndim == 0 or data.size == 0):
        raise InputError(f"{source} holds no patterns: its array has shape {data.shape}.")
    if depth_of(data) > 2:
        return read_pictures(data[: options.first], source, options, (), labels, remarks)
    if options.format == "bitmaps" and not options.bitmap_size:
        return read_pictures([data], source, options, remarks=remarks)
    if options.bitmap_size and not names_columns(options) and (matrix := _matrix(data)) is not None:
        pictures, how = pictures_of_matrix(matrix, source, options)
        labels = labels if len(pictures) == len(matrix) else ()
        pictures, remarks = pictures[: options.first], (*remarks, *how)
        return read_pictures(pictures, source, options, (), labels, remarks)
    if isinstance(data, np.ndarray) and data.dtype.kind in "biuf":
        if data.ndim == 1 and options.width is None and np.isin(data, (-1, 0, 1)).all():
            data = data[None]
        if data.ndim == 2 and not names_columns(options):
            rows = data[: options.first]
            if np.isin(rows, (0, 1)).all() or np.isin(rows, (-1, 1)).all():
                return replace(_read_bit_array(rows, source, remarks), labels=labels)

    def read(data: Any) -> Reading:
        grid = labelled_grid(grid_of(data, source, options.first), opened.labels)
        return _read_cells(replace(grid, remarks=(*remarks, *grid.remarks)), options)

    if options.first is None:
        check_values(data, read, source)
    return read(data)


def _matrix(data: Any) -> Any:
    """Return numbers in rows of one length as an array, and None for anything else."""
    with suppress(ValueError):
        if (array := np.atleast_2d(data)).dtype.kind in "biuf":
            return array
    return None


def depth_of(data: Any) -> int:
    """The dimensions of an array, or of nested lists."""
    depth = 0
    while isinstance(data, list | tuple) and data:
        data, depth = data[0], depth + 1
    return depth + getattr(data, "ndim", 0)


def _read_bit_array(array: Any, source: str, remarks: tuple[str, ...]) -> Reading:
    count, width = array.shape
    check_size(count, width, source)
    rows = [row.tobytes().decode() for row in (array == 1).astype(np.uint8) + ord("0")]
    what = f"{counted(count, 'pattern')} of {counted(width, 'bit')}"
    names = [f"row {number}" for number in range(1, count + 1)]
    return Reading(rows, BitCode(width), names, notes=[how_read(source, what, remarks)])
