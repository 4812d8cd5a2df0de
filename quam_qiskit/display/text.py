"""Writing text safely, and measuring it in a terminal's columns."""

import os
import re
import unicodedata
from typing import TextIO

_CONTROL_CHARACTERS = re.compile(
    r"[\x00-\x09\x0b-\x1f\x7f-\x9f\xad\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]"
)
_USUAL_COLUMNS = 80


def printable(text: str, encoding: str = "utf-8") -> str:
    """Spell out control characters, so that text from a file cannot steer the terminal.

    What the encoding lacks becomes a question mark.
    """
    spelt = _CONTROL_CHARACTERS.sub(lambda found: repr(found[0])[1:-1], text)
    return spelt.encode(encoding, "replace").decode(encoding)


def write(stream: TextIO | None, text: str) -> None:
    """Write at once. A reader that has left, as ``head`` does, is no reason to stop the work."""
    if stream is None:  # The process was started without it.
        return
    try:
        stream.write(text)
        stream.flush()
    except BrokenPipeError:
        nowhere = os.open(os.devnull, os.O_WRONLY)
        os.dup2(nowhere, stream.fileno())
        os.close(nowhere)


def terminal_columns(stream: TextIO | None) -> int | None:
    """Return the width of the terminal that a stream goes to, or None if it goes to none."""
    if stream is None or not stream.isatty():
        return None
    try:
        return os.get_terminal_size(stream.fileno()).columns or _USUAL_COLUMNS
    except OSError:  # An editor's console may only pose as a terminal.
        return _USUAL_COLUMNS


def width_of(line: str) -> int:
    """Count the columns that a line takes: two for a Chinese character, none for an accent.

    >>> width_of("cat"), width_of("猫")
    (3, 2)
    """
    return len(line) if line.isascii() else sum(map(_character_width, line))


def _character_width(character: str) -> int:
    if unicodedata.category(character) in ("Mn", "Me", "Cf"):
        return 0
    return 2 if unicodedata.east_asian_width(character) in ("W", "F") else 1


def fold(text: str, width: int | None) -> list[str]:
    """Break text into lines of at most ``width`` columns, at spaces where there are any.

    >>> fold("to be 0110100", 5)
    ['to be', '01101', '00']
    """
    lines = []
    for line in text.split("\n"):
        while width is not None and len(line) > 1 and width_of(line) > width:
            end = width
            while end > 1 and width_of(line[:end]) > width:
                end -= 1
            space = line.rfind(" ", 1, end + 1)
            head, line = (
                (line[:space], line[space + 1 :]) if space > 0 else (line[:end], line[end:])
            )
            lines.append(head)
        lines.append(line)
    return lines
