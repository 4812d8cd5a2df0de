"""Cells as they stand in a source, before anything is known about their meaning."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from quam_qiskit.data.limits import MAX_CELLS, MAX_ROWS, MAX_WIDTH
from quam_qiskit.errors import InputError

# Titles, notes and headers are looked for among this many rows at the top.
TOP_ROWS = 30


@dataclass(frozen=True)
class Row:
    """A row's cells, with its line or row number in the source."""

    number: int
    cells: list[str]

    @property
    def filled(self) -> list[str]:
        """The cells that are not empty."""
        return [cell for cell in self.cells if cell]


@dataclass(frozen=True)
class Grid:
    """The non-empty rows of a source.

    Attributes:
        source: What messages call the source.
        unit: What a row's number counts: "line" or "row".
        header: The columns' names, where the source itself marks them; [] where it has none.
        comment: The cells of a comment just above the rows, which is how NumPy saves a header.
        remarks: How the source was read, as clauses for the note.
        categorical: The columns that the source declares to be categories, even if of numbers.
        absent: The value of a column that the source lacks, if that does not mean unknown.
    """

    source: str
    rows: list[Row]
    unit: str = "row"
    header: list[str] | None = None
    comment: list[str] = field(default_factory=list)
    remarks: tuple[str, ...] = ()
    categorical: frozenset[str] = frozenset()
    absent: str | None = None

    @cached_property
    def columns(self) -> list[Sequence[str]]:
        """The cells of each column, once the rows are of one length."""
        return list(zip(*(row.cells for row in self.rows), strict=True))

    def place(self, row: Row) -> str:
        """Say where a row is."""
        return f"{self.source}, {self.unit} {row.number}"


def rows_wanted(first: int | None) -> int | None:
    """How many rows of a source surely hold its ``first`` rows of data."""
    return None if first is None else first + 2 * TOP_ROWS


def check_cells(rows: int, columns: int, source: str) -> None:
    """Refuse a table that is past a limit, before its cells are looked at."""
    if columns > 2 * MAX_WIDTH:
        raise InputError(f"{source}: {columns:,} columns are past the limit of {MAX_WIDTH:,} bits.")
    if rows > MAX_ROWS + TOP_ROWS or rows * columns > MAX_CELLS:
        raise InputError(
            f"{source} is past the limit of {MAX_ROWS:,} rows and {MAX_CELLS:,} cells. Take some "
            "of its rows with --first."
        )
