"""Progress bars with counts and the time left, in a terminal or a notebook's cell."""

import os
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import copy_context
from dataclasses import dataclass, field
from time import monotonic
from typing import Any

from quam_qiskit.display.text import fold, printable, terminal_columns, write

SWITCH = "QUAM_QISKIT_PROGRESS"
_OFF = ("0", "false", "no", "off")
_ERASE_BELOW, _LINE_UP = "\r\x1b[J", "\x1b[A"

QUIET_SECONDS = 1.0  # Work that ends sooner is never shown.
_REDRAW_SECONDS = 0.2
_BAR_WIDTH = 12
_ROUNDING = 1e-6  # Ten tenths add up to just under one.


class Terminal:
    """Standard error. The cursor is never hidden, so even a killed process leaves it usable."""

    def __init__(self) -> None:
        self._height = 0

    def show(self, lines: Sequence[str]) -> None:
        """Put these lines in the place of the last ones."""
        if not lines and not self._height:
            return
        # A line that wrapped would take a row that is not erased. Two are left for an echoed ^C.
        width = max((terminal_columns(sys.stderr) or 0) - 3, 1)
        fitted = [fold(printable(line, sys.stderr.encoding), width)[0] for line in lines]
        write(sys.stderr, _LINE_UP * (self._height - 1) + _ERASE_BELOW + "\n".join(fitted))
        self._height = len(lines)


class Cell:
    """One output of a notebook's cell, which needs no widgets and is emptied at the end."""

    def __init__(self) -> None:
        self._output: Any = None

    def show(self, lines: Sequence[str]) -> None:
        """Put these lines in the place of the last ones."""
        content = {"text/plain": "\n".join(map(printable, lines))} if lines else {}
        if self._output is not None:
            self._output.update(content, raw=True)
        elif lines:
            display = sys.modules["IPython.display"].display
            self._output = display(content, raw=True, display_id=True)


def _notebook_kernel() -> Any:
    """Return the Jupyter kernel that this code runs in, or None."""
    ipython = sys.modules.get("IPython")
    return ipython and getattr(ipython.get_ipython(), "kernel", None)


def _watched_screen() -> Terminal | Cell | None:
    """Return where somebody is watching, unless bars are switched off."""
    if os.environ.get(SWITCH, "").lower() in _OFF:
        return None
    if kernel := _notebook_kernel():
        # A program that runs a notebook to save it says that nobody can be asked for input.
        request = kernel.get_parent() if hasattr(kernel, "get_parent") else {}
        return Cell() if request.get("content", {}).get("allow_stdin", True) else None
    if terminal_columns(sys.stderr) and os.environ.get("TERM") != "dumb":
        return Terminal()
    return None


@dataclass(eq=False)
class Bar:
    """One piece of work. Times are readings of the monotonic clock."""

    description: str
    total: float | None
    started: float = field(default_factory=monotonic)
    done: float = 0.0
    advanced: float = 0.0

    def advance(self, amount: float) -> None:
        """Count some more of the work as done."""
        self.done += amount
        self.advanced = monotonic()

    def line(self, now: float) -> str:
        """Say how far the work is. The time left assumes the average pace so far.

        >>> Bar("Simulating", 10, started=0, done=2.5, advanced=30).line(now=35)
        'Simulating [###.........] 2/10, 0:35, about 1:25 left'
        """
        elapsed = _clock(now - self.started)
        if not self.total:
            return f"{self.description}, {elapsed}"
        share = min((self.done + _ROUNDING) / self.total, 1.0)
        bar = ("#" * int(share * _BAR_WIDTH)).ljust(_BAR_WIDTH, ".")
        count = f"{int(share * self.total):,}/{self.total:,.0f}"
        parts = [count if self.total > 1 else f"{int(100 * share)}%", elapsed]
        # Before the first step, and once the estimate has run out, there is none to give.
        if self.done and (left := (self.advanced - self.started) / share - now + self.started) > 0:
            parts.append(f"about {_clock(max(left, 1))} left")
        return f"{self.description} [{bar}] {', '.join(parts)}"


def _clock(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    hours, minutes = divmod(minutes, 60)
    return f"{hours}:{minutes:02}:{rest:02}" if hours else f"{minutes}:{rest:02}"


def _in_worker() -> bool:
    """A worker would draw over its parent's bars, and if forked may have inherited a held lock."""
    multiprocessing = sys.modules.get("multiprocessing")
    return multiprocessing is not None and multiprocessing.parent_process() is not None


class Bars:
    """Shows a bar for each long piece of work under way, if somebody is watching."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._bars: list[Bar] = []
        self._screen: Terminal | Cell | None = None
        self._finished = threading.Event()

    @contextmanager
    def working(self, description: str, total: float | None) -> Iterator[Callable[[float], None]]:
        """Show one bar for as long as the context lasts."""
        bar = Bar(" ".join(description.splitlines()), total)
        if _in_worker():
            yield bar.advance
            return
        try:
            with self._lock:
                self._bars.append(bar)
                if len(self._bars) == 1:
                    self._start()
            yield bar.advance
        finally:
            with self._lock:
                self._bars = [each for each in self._bars if each is not bar]
                if not self._bars:
                    self._finished.set()
                    self._draw()

    def announce(self, message: str) -> None:
        """Print a message above any bars."""
        with self._lock:
            if _notebook_kernel():  # There, standard error looks like a failure.
                write(sys.stdout, f"{printable(message)}\n")
                return
            if self._bars and self._screen is not None:
                self._screen.show([])
            write(sys.stderr, f"{printable(message)}\n")

    def _start(self) -> None:
        self._screen = _watched_screen()
        if self._screen is not None:
            self._finished = threading.Event()
            # The context tells Jupyter which cell the thread's output belongs to.
            redraw = (self._keep_drawing, self._finished)
            threading.Thread(target=copy_context().run, args=redraw, daemon=True).start()

    def _keep_drawing(self, finished: threading.Event) -> None:
        while not finished.wait(_REDRAW_SECONDS):
            self._draw()

    def _draw(self) -> None:
        with self._lock:
            if self._screen is not None:
                now = monotonic()
                long = [bar for bar in self._bars if now - bar.started >= QUIET_SECONDS]
                self._screen.show([bar.line(now) for bar in long])
