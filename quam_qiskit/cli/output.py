"""What a command prints: its result, as tables or JSON, and on standard error notes and bars."""

import json
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from quam_qiskit.display.bars import Bars
from quam_qiskit.display.report import Report, render
from quam_qiskit.display.text import terminal_columns, write
from quam_qiskit.progress import Advance, current_listener

if TYPE_CHECKING:
    from quam_qiskit.tasks.common.result import Result


class TerminalListener(Bars):
    """Bars, and notes that are each shown once."""

    def __init__(self) -> None:
        super().__init__()
        self._waiting: list[str] = []
        self._told: set[str] = set()

    @contextmanager
    def working(self, description: str, total: float | None) -> Iterator[Advance]:
        """Show the notes that are waiting, and then the work."""
        self.tell()
        with super().working(description, total) as advance:
            yield advance

    def hold(self, notes: Iterable[str]) -> None:
        """Keep notes until work begins, so that a refused option still gets just its one line."""
        self._waiting += notes

    def tell(self, notes: Iterable[str] = ()) -> None:
        """Show the notes that are waiting, and these, unless they were shown before."""
        for note in (*self._waiting, *notes):
            if note not in self._told:
                self._told.add(note)
                self.announce(f"note: {note}")
        self._waiting.clear()


def listener() -> TerminalListener:
    """Return the listener of the command that is running."""
    found = current_listener()
    assert isinstance(found, TerminalListener)
    return found


def present(result: "Result", *, as_json: bool = False, plot: Path | None = None) -> None:
    """Print a result and its notes, save its figure, and exit 1 if it found nothing."""
    listener().tell(result.notes)
    if as_json:
        write(sys.stdout, json.dumps(result.to_dict(), indent=2, allow_nan=False) + "\n")
    else:
        write(sys.stdout, _render(result.report()) + "\n")
    # The figure comes last, so that a path that cannot be written does not cost the answer.
    if plot is not None:
        from quam_qiskit.tasks import figures

        if figures.figure_for(result) is not None:
            figures.plot(result, plot)
        else:
            listener().tell([f"There is nothing to plot, so {plot} was not written."])
    if not result.found:
        raise typer.Exit(1)


def _render(report: Report) -> str:
    width = terminal_columns(sys.stdout)
    text = render(report, width=width, encoding=getattr(sys.stdout, "encoding", None) or "utf-8")
    headline, newline, rest = text.partition("\n")
    bold = width is not None and os.environ.get("TERM", "dumb") != "dumb"
    return typer.style(headline, bold=True) + newline + rest if bold else text
