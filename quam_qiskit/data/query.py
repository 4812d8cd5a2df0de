"""A query, in the bits of a memory's code."""

from dataclasses import dataclass, field

from quam_qiskit.data.wording import quoted
from quam_qiskit.errors import InputError


@dataclass(frozen=True)
class Query:
    """What is asked of a memory.

    ``bits`` is a string over 0, 1 and ? (unknown). ``unseen`` counts the symbols whose value has
    no code: they are ? in ``bits`` and differ from every pattern. ``text`` is the query in the
    user's terms, and ``name`` is its caption in a file. Results pass on its ``notes``.
    ``numbers`` has an entry for each binned column of a table: the number asked for, or ''.
    ``cells`` are what was given: a word, or a text or None for each column of a table.
    """

    bits: str
    unseen: int = 0
    text: str = ""
    name: str = ""
    notes: tuple[str, ...] = ()
    numbers: tuple[str, ...] = ()
    cells: tuple[str | None, ...] = field(default=(), compare=False, repr=False)

    def __post_init__(self) -> None:
        if not self.bits or self.bits.strip("01?"):
            raise InputError(f"A query's bits must be 0, 1 or ?, not {quoted(self.bits)}.")
        if not self.text:
            object.__setattr__(self, "text", self.bits)
        # A job's context gives them back as lists.
        for name in ("notes", "numbers", "cells"):
            object.__setattr__(self, name, tuple(getattr(self, name)))


@dataclass(frozen=True)
class Example:
    """A query from a file, with the name, the label and the weight that it has there, if any."""

    query: Query
    name: str = ""
    label: str = ""
    weight: float | None = None
