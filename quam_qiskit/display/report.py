"""A result in words, and the ways to lay it out: as text, and as HTML."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from html import escape
from itertools import zip_longest

from quam_qiskit.display.text import fold, printable, width_of

_GAP = "   "
_NARROWEST_COLUMN = 4
# Sentences are folded even where tables are not.
_PROSE_WIDTH = 100


@dataclass(frozen=True)
class Table:
    """Rows of plain text. A cell may hold several lines."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]

    @classmethod
    def of_columns(cls, title: str, columns: Mapping[str, Sequence[str]]) -> "Table":
        """Make a table of those columns that hold anything."""
        used = {name: cells for name, cells in columns.items() if any(cells)}
        return cls(title, list(used), list(zip(*used.values(), strict=True)))


@dataclass(frozen=True)
class Report:
    """A result in words. All of it is plain text: whoever displays it escapes it.

    ``legend`` holds sentences that tell a newcomer how to read the rest.
    """

    headline: str
    facts: Sequence[tuple[str, str]] = ()
    tables: Sequence[Table] = ()
    legend: Sequence[str] = ()


def render(
    report: Report, notes: Sequence[str] = (), width: int | None = None, encoding: str = "utf-8"
) -> str:
    """Lay a report out. Without a ``width`` no cell is folded, so a long pattern stays one word.

    >>> print(render(Report("Found", [("shots", "8")], [Table("", ["bits", "n"], [["01", "8"]])])))
    Found
    <BLANKLINE>
    shots   8
    <BLANKLINE>
    bits   n
    ────────
    01     8
    """
    rule = printable("─", encoding).replace("?", "-")

    def grid(rows: Sequence[Sequence[str]]) -> list[list[str]]:
        return _grid([[printable(cell, encoding) for cell in row] for row in rows], width)

    def prose(text: str) -> list[str]:
        return fold(printable(text, encoding), min(width or _PROSE_WIDTH, _PROSE_WIDTH))

    blocks = [[printable(report.headline, encoding)]]
    blocks.append([line for row in grid(report.facts) for line in row])
    for table in report.tables:
        header, *rows = grid([table.columns, *table.rows])
        lines = [*(prose(table.title) if table.title else ()), *header]
        lines.append(rule * max(map(width_of, header), default=0))
        # Bitmaps would run into each other.
        tall = any("\n" in cell for row in table.rows for cell in row)
        for index, row in enumerate(rows):
            lines += ["", *row] if tall and index else row
        blocks.append(lines)
    blocks.append(prose(" ".join(report.legend)) if report.legend else [])
    blocks.append([f"note: {printable(note, encoding)}" for note in notes])
    return "\n\n".join("\n".join(line.rstrip() for line in block) for block in blocks if block)


def _grid(rows: Sequence[Sequence[str]], width: int | None) -> list[list[str]]:
    """Return each row's lines, with the cells padded into columns."""
    widths = [
        max(width_of(line) for cell in column for line in cell.split("\n"))
        for column in zip_longest(*rows, fillvalue="")
    ]
    if width is not None:
        widths = [min(each, width) for each in widths]
        room = width - len(_GAP) * (len(widths) - 1)
        while sum(widths) > room and max(widths) > _NARROWEST_COLUMN:
            widths[widths.index(max(widths))] -= 1

    def joined(parts: Sequence[str]) -> str:
        sized = zip(parts, widths, strict=False)
        return _GAP.join(part + " " * (size - width_of(part)) for part, size in sized)

    return [[*map(joined, zip_longest(*map(fold, row, widths), fillvalue=""))] for row in rows]


def render_html(report: Report, notes: Sequence[str] = ()) -> str:
    """Lay a report out for a notebook."""
    parts = [f"<p><strong>{escape(report.headline)}</strong></p>"]
    if report.facts:
        parts.append(_html_table(Table("", (), report.facts)))
    parts += map(_html_table, report.tables)
    if report.legend:
        parts.append(f"<p>{escape(' '.join(report.legend))}</p>")
    parts += (f"<p><em>{escape(note)}</em></p>" for note in notes)
    # The classes stop notebooks from typesetting a user's dollar signs as mathematics.
    return printable(f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>')


def _html_table(table: Table) -> str:
    def row(cells: Sequence[str], tag: str) -> str:
        style = "text-align:left;white-space:pre-wrap;font-family:monospace"
        inner = "".join(f'<{tag} style="{style}">{escape(cell)}</{tag}>' for cell in cells)
        return f"<tr>{inner}</tr>" if cells else ""

    caption = f"<caption>{escape(table.title)}</caption>" if table.title else ""
    body = "".join(row(cells, "td") for cells in table.rows)
    return f"<table>{caption}{row(table.columns, 'th')}{body}</table>"
