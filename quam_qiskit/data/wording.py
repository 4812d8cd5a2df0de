"""Small helpers for one-line messages."""

import re
from collections.abc import Iterable, Sequence
from pathlib import PurePath


def counted(number: int, noun: str) -> str:
    """Return a number with its noun.

    >>> counted(1, "row"), counted(1200, "query")
    ('1 row', '1,200 queries')
    """
    plural = re.sub(r"(?<=[^aeou])y$", "ie", noun) + "s"
    return f"{number:,} {noun if number == 1 else plural}"


def quoted(text: object, longest: int = 40) -> str:
    """Quote a user's text so that it fits in one line, whatever it holds."""
    whole = str(text)
    return repr(whole if len(whole) <= longest else whole[: longest - 3] + "...")


def listed(items: Iterable[object], most: int = 6) -> str:
    """Quote the first few of ``items``.

    >>> listed("abcd", most=2)
    "'a', 'b' and 2 more"
    """
    every = list(items)
    rest = f" and {len(every) - most:,} more" if len(every) > most else ""
    return ", ".join(map(quoted, every[:most])) + rest


def listed_plainly(names: Sequence[str], most: int = 4) -> str:
    """List the first few of ``names`` as they are."""
    rest = len(names) - most
    return ", ".join(names[:most]) + (f" and {rest:,} more" if rest > 0 else "")


def how_read(source: str, what: str, remarks: Iterable[str]) -> str:
    """Return the one line that says how a source was read."""
    details = "; ".join(remarks)
    return f"Read {PurePath(source).name or source} as {what}{': ' if details else ''}{details}."
