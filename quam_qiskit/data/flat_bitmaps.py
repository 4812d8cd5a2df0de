"""Bitmaps that are kept one to a row, as MNIST's CSV files and many matrices keep them."""

from dataclasses import replace
from typing import Any

import numpy as np

from quam_qiskit.data.bitmaps.reading import read_pictures, shape_of
from quam_qiskit.data.cells import flag_of, key_of, looks_numeric, number_of, split_row
from quam_qiskit.data.code import Reading
from quam_qiskit.data.tables.delimited import holds_cells
from quam_qiskit.data.tables.grid import Grid
from quam_qiskit.data.tables.reading import read_grid
from quam_qiskit.data.wording import counted, quoted
from quam_qiskit.errors import InputError
from quam_qiskit.options.reading import ReadingOptions

_REMARK = "one in each row, its top line first"


def has_flat_rows(text: str, size: str | None) -> bool:
    """Whether the last line holds all the pixels of a bitmap, and not one line of them."""
    height, width = shape_of(size) or (1, 1)
    if height == 1:
        return False
    cells = split_row(next(filter(holds_cells, reversed(text.split("\n"))), ""))
    is_string = any(len(cell) == height * width and not cell.strip("01") for cell in cells)
    values = sum(looks_numeric(cell) or cell.lower() in ("true", "false") for cell in cells)
    return is_string or values >= height * width


def read_flat_grid(grid: Grid, options: ReadingOptions) -> Reading:
    """Read a table with a bitmap in each row, beside any name, label and weight."""
    height, width = shape_of(options.bitmap_size) or (1, 1)
    # With two bins a pixel takes one bit, so the table is within the limits if the bitmaps are.
    table = read_grid(grid, replace(options, format="table", bins=2))
    rows = table.cells or table.rows
    if len(rows[0]) != height * width:
        raise InputError(
            f"{grid.source} has {counted(len(rows[0]), 'value')} in a row, but a bitmap of "
            f"{width}x{height} has {height * width}. --label-column, --name-column and "
            "--ignore-columns set other columns aside."
        )
    levels = {cell: number_of(key_of(cell)) for cell in set().union(*rows)}
    levels |= {cell: flag_of(cell) for cell, level in levels.items() if level is None}
    if wrong := sorted(cell for cell, level in levels.items() if level is None):
        raise InputError(f"{grid.source} has {quoted(wrong[0])} where a pixel's value belongs.")
    pictures = [np.reshape([levels[cell] for cell in row], (height, width)) for row in rows]
    remarks = (*grid.remarks, _REMARK)
    reading = read_pictures(pictures, grid.source, options, table.names, table.labels, remarks)
    return replace(reading, weights=table.weights, options=options)


def pictures_of_matrix(matrix: Any, source: str, options: ReadingOptions) -> tuple[Any, list[str]]:
    """Return a matrix as a picture in each row, or else as one picture, with a remark on that."""
    height, width = shape_of(options.bitmap_size) or matrix.shape
    rows, columns = matrix.shape
    in_proportion = rows * width == columns * height
    whole = f"save it with the shape (1, {rows}, {columns}) to scale it as one picture"
    if columns == height * width:
        doubt = [whole] if in_proportion and rows > 1 else []
        return matrix.reshape(rows, height, width), [_REMARK, *doubt]
    if not in_proportion and (rows == height * width or options.format != "bitmaps"):
        raise InputError(
            f"{source} has {counted(rows, 'row')} of {columns:,}, and a bitmap in each row needs "
            f"{height * width} columns. Transpose it if each column is a bitmap, or {whole}."
        )
    return [matrix], []
