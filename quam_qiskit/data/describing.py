"""Shows patterns as the rows that they were made of."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from quam_qiskit.data.code import Reading
from quam_qiskit.data.tables.code import TableCode
from quam_qiskit.data.wording import listed_plainly
from quam_qiskit.display.report import Report, Table, render_html


@dataclass(frozen=True)
class SourceRow:
    """A row of a table, with each stored cell as the source spells it."""

    name: str
    label: str
    cells: dict[str, str] = field(hash=False)


@dataclass(frozen=True)
class Description:
    """A bit string in the user's terms, with the names and labels of the rows that hold it.

    Where those ``rows`` of a table differ in a number, ``text`` has the bin that they share.
    """

    text: str
    names: tuple[str, ...] = ()
    labels: tuple[str, ...] = ()
    rows: tuple[SourceRow, ...] = ()


def describe_rows(reading: Reading, pattern: str, rows: Sequence[int]) -> Description:
    """Describe a pattern by these rows of a reading."""
    code, cells = reading.code, [own_cells(reading, row) for row in rows]
    names, labels = (
        [texts[row] if texts else "" for row in rows] for texts in (reading.names, reading.labels)
    )
    whole: tuple[SourceRow, ...] = ()
    if isinstance(code, TableCode):
        headings = [column.name for column in code.columns]
        by_heading = (dict(zip(headings, each, strict=True)) for each in cells)
        whole = tuple(map(SourceRow, names, labels, by_heading))
    named, labelled = (tuple(dict.fromkeys(filter(None, texts))) for texts in (names, labels))
    return Description(code.spell_rows(pattern, cells), named, labelled, whole)


def overview(headline: str, described: Sequence[Description], shares: Sequence[float]) -> str:
    """Return HTML with a line for each pattern, and its probability if there are ``shares``."""
    columns = {
        "name": [listed_plainly(each.names) for each in described],
        "label": [listed_plainly(each.labels) for each in described],
        "pattern": [each.text for each in described],
        "probability": [f"{share:.3g}" for share in shares],
    }
    return render_html(Report(headline, tables=[Table.of_columns("", columns)]))


def own_cells(reading: Reading, row: int) -> tuple[str, ...]:
    """Return a row's cells. Memories that were saved without them have values, bins and numbers."""
    if reading.cells or not isinstance(reading.code, TableCode):
        return reading.cells[row] if reading.cells else ()
    cells = reading.code.cells_of(reading.rows[row])
    if reading.numbers:
        for at, number in zip(reading.code.binned, reading.numbers[row], strict=True):
            cells[at] = number
    return tuple(cells)
