"""Lets any layer report long work without knowing whether anything displays it."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from typing import Protocol

from quam_qiskit.display.bars import Bars

Advance = Callable[[float], None]


class Listener(Protocol):
    """Whatever shows progress: bars, unless another listener is set."""

    def working(self, description: str, total: float | None) -> AbstractContextManager[Advance]:
        """Show one piece of work for as long as the context lasts."""

    def announce(self, message: str) -> None:
        """Show a message now."""


_BARS = Bars()
_listener: ContextVar[Listener | None] = ContextVar("listener", default=_BARS)


@contextmanager
def listening(listener: Listener | None) -> Iterator[None]:
    """Send the progress of everything inside the context to ``listener``, or with None nowhere."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def working(description: str, total: float | None = None) -> AbstractContextManager[Advance]:
    """Mark a piece of work, and give a function to call with each amount of it that is done."""
    listener = _listener.get()
    return listener.working(description, total) if listener else nullcontext(lambda amount: None)


def announce(message: str) -> None:
    """Tell the user something that cannot wait for the result, such as a job's id."""
    listener = _listener.get()
    if listener is not None:
        listener.announce(message)


def current_listener() -> Listener | None:
    """Return whatever is listening now."""
    return _listener.get()
