"""Reads bitmaps that are drawn in text."""

import re
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from itertools import groupby

from quam_qiskit.data.cells import key_of, text_of
from quam_qiskit.data.limits import MAX_WIDTH, TooWideError, check_lines, check_size
from quam_qiskit.data.wording import counted, quoted
from quam_qiskit.errors import InputError

# Of two characters, the one that comes first here is the ink.
_BY_DARKNESS = "█■●⬛▓#@Xx*1+Oo░□○⬜0-_·. "
_PAPER = frozenset("░□○⬜0-_·. ")
_DRAWN = frozenset(_BY_DARKNESS + "?")
_SPACED = re.compile(r"\S([ ,;\t]\S)+[,;]?")
_NUMBER = re.compile(r"[-+\u2212]?\d(?:\.\d*)?(?:[eE][-+]\d+)?(?!\d)|\?")
_NUMBERS = re.compile(rf"[\s\[(\"]*+(?:(?:{_NUMBER.pattern})[\s,;\"]*+){{2,}}+[\s\]),;]*+")


@dataclass(frozen=True)
class Drawing:
    """One bitmap: its caption, the line on which it starts, and its rows over 0, 1 and ?."""

    caption: str
    line: int
    rows: list[str]


def looks_drawn(text: str) -> bool:
    """Whether most lines are drawn in two characters, other than 0 and 1."""
    lines = [line.rstrip() for line in text[:20_000].split("\n") if line.strip()]
    drawn = [line for line in lines if _DRAWN.issuperset(line)]
    bits = [line for line in drawn if {"0", "1"} <= set(line)]
    longest = max(map(len, drawn), default=0)
    if len(drawn) < len(lines) / 2 or len(bits) > len(drawn) / 4 or longest < 2:
        return False
    if all(map(_SPACED.fullmatch, drawn)):
        drawn = [line[::2] for line in drawn]
        if any(map(str.isalnum, "".join(drawn))):
            return False
    # One letter or digit on a line, such as X or 0, is a caption.
    drawn = [line for line in drawn if len(line) > 1 or not line.isalnum()]
    counts = Counter("".join(drawn).replace("?", ""))
    commonest = dict(counts.most_common(2))
    inked = not (set(commonest) <= {"0", "1"} or set(commonest) <= {"0", " ", "."})
    return inked and sum(commonest.values()) >= 0.9 * counts.total()


def read_art(
    text: str,
    source: str,
    ink: str | None = None,
    shape: tuple[int, int] | None = None,
    first: int | None = None,
) -> tuple[list[Drawing], str]:
    """Return the drawings in ``text``, all of one shape, and the characters that stand for 1.

    An empty line parts two drawings, and a line of other text above one is its caption. Where
    spaces are the paper, a full line of them is a blank row and a short row is padded. With a
    ``shape``, a line of spaces may part drawings too, or nothing at all.
    """
    lines = text.rstrip("\n").split("\n")
    check_lines(lines, source)
    if signs := _signs_as_marks(lines, ink, source):
        lines, ink = signs, ink or "+"
    ink, paper, spaced = _alphabet(lines, ink)
    allowed = set(ink + paper + "?")
    if spaced:
        lines = [line.strip()[::2] if _SPACED.fullmatch(line.strip()) else line for line in lines]
    lines = [line if paper == " " else line.strip() for line in lines]
    longest = max(map(len, filter(allowed.issuperset, lines)), default=0)
    gaps = [len(line) for line in lines if not line.strip() and len(line) < longest / 2]
    # Spaces that were added to every line show on the lines between the drawings.
    padded = all(line.endswith(" ") for line in lines if line)
    width = shape[1] if shape else longest - (min(gaps, default=0) if padded else 0)
    sheet = _Sheet(lines, source, ink, paper, width, shape)
    if first is None:
        sheet.check_count()
    if shape is not None and paper == " ":
        # A line of spaces after a whole drawing may part it from the next, or be that one's top.
        for parting in ("first", "all"):
            with suppress(InputError):
                return sheet.drawings(first, parting), ink
    return sheet.drawings(first, "none"), ink


@dataclass(frozen=True)
class _Sheet:
    """Lines of text art, once it is known what they are drawn in."""

    lines: list[str]
    source: str
    ink: str
    paper: str
    width: int
    shape: tuple[int, int] | None

    def check_count(self) -> None:
        """Refuse too many drawings before any is read."""
        allowed = set(self.ink + self.paper + "?")
        drawn = [bool(line.strip()) and allowed.issuperset(line) for line in self.lines]
        if self.shape is not None:
            height = self.shape[0]
        elif self.paper != " " and any(drawn):
            height = [*drawn, False].index(False, drawn.index(True)) - drawn.index(True)
        else:
            parts = [len(line) < max(self.width / 2, 1) for line in self.lines]
            height = max(len(list(run)) for _, run in groupby(parts))
        if height * self.width <= MAX_WIDTH:  # Otherwise the first drawing names its own fault.
            check_size(sum(drawn) // height, height * self.width, self.source)

    def drawings(self, first: int | None, parting: str) -> list[Drawing]:
        """Cut the lines into drawings.

        ``parting`` says which lines of spaces after a whole drawing are no rows: the "first",
        "all" or "none". Only with "none" may one drawing follow another directly.
        """
        source, width, shape, on_spaces = self.source, self.width, self.shape, self.paper == " "
        bits = {self.paper: "0", "?": "?"} | dict.fromkeys(self.ink, "1")
        allowed, to_bits = set(bits), str.maketrans(bits)
        drawings: list[Drawing] = []
        caption, inside = "", False
        for number, line in enumerate(self.lines, 1):
            whole = inside and shape is not None and len(drawings[-1].rows) == shape[0]
            short = len(line) < max(width / 2, 1)
            parts = short or (whole and parting == "first") or parting == "all"
            is_row = on_spaces and inside and shape is not None and not whole
            if not line.strip() and parts and not is_row:
                caption, inside = "", False
            elif allowed.issuperset(line):
                if whole and parting != "none":
                    raise InputError(f"{source}, line {number}: nothing parts two bitmaps.")
                if whole or not inside:
                    if len(drawings) == first:
                        break
                    drawings.append(Drawing(caption, number, []))
                row = line.translate(to_bits)
                if on_spaces and len(line.rstrip()) <= width:
                    row = row[:width].ljust(width, "0")
                drawings[-1].rows.append(row)
                pixels = len(drawings[-1].rows) * len(row)
                if pixels > MAX_WIDTH:  # It may go on, so its size is not known yet.
                    raise TooWideError(
                        f"{source}, line {number}: the bitmap is past the limit, "
                        f"{MAX_WIDTH:,} pixels."
                    )
                check_size(len(drawings), pixels, f"{source}, line {number}")
                caption, inside = "", True
            elif _is_damaged_row(line, allowed, width):
                at = next(at for at, mark in enumerate(line) if mark not in allowed)
                raise InputError(
                    f"{source}, line {number}: {quoted(line[at])} at position {at + 1} is neither "
                    f"the ink, {quoted(self.ink)}, nor the paper, {quoted(self.paper)}. --ink "
                    "lists what is ink."
                )
            else:
                caption, inside = text_of(line).lstrip("#>/; ").rstrip(":"), False
        _check_shapes(drawings, source, shape, stripped=on_spaces)
        return drawings


def _signs_as_marks(lines: list[str], ink: str | None, source: str) -> list[str]:
    """Redraw rows of +1 and -1 with one character a pixel. Other art gives no lines."""
    rows = [line for line in lines[:5_000] if _NUMBERS.fullmatch(line)]
    if not any("-1" in row or "+1" in row or (ink == "+" and "0" not in row) for row in rows):
        return []
    mark = (ink or "+")[0]
    paper = "." if "-" in (ink or "") else "-"
    high, low = (paper, mark) if ink == "-1" else (mark, paper)
    # Among spins of -1 and +1, a zero is undecided.
    marks = {"1": high, "-1": low, "0": "?", "": "?"}

    @cache
    def redrawn(line: str) -> str:
        keys = [*map(key_of, _NUMBER.findall(line))] if _NUMBERS.fullmatch(line) else []
        others = [key for key in keys if key not in marks]
        if 0 < len(others) < len(keys):
            raise InputError(
                f"{source}, line {lines.index(line) + 1}: {quoted(others[0])} is neither +1 nor -1."
            )
        return "".join(map(marks.__getitem__, keys)) if keys and not others else line.rstrip(",;")

    return [redrawn(line) for line in lines]


def _alphabet(lines: list[str], ink: str | None) -> tuple[str, str, bool]:
    """Return the ink, the paper, and whether every second character only spaces them out."""
    marks = _DRAWN | set(ink or "") | set(",;\t")
    filled = [line for line in lines[:5_000] if line.strip()]
    drawn = [line for line in filled if marks.issuperset(line.strip())]
    drawn = drawn if len(drawn) >= len(filled) / 2 else filled
    drawn = [line for line in drawn if len(line.strip()) > 1 or " " in line] or drawn
    spaced = sum(bool(_SPACED.fullmatch(line.strip())) for line in drawn) > 0.9 * len(drawn)
    spaced = spaced and len(set("".join(line.strip()[::2] for line in drawn)) - {"?"}) > 1
    counts = Counter("".join(line.strip()[::2] if spaced else line for line in drawn))
    del counts["?"]
    if counts.keys() & (_PAPER - {" "} - set(ink or "")) and len(counts) > 2:
        del counts[" "]  # With another paper, spaces only indent or trail.
    commonest = [mark for mark, _ in counts.most_common()]
    if ink and (set(ink) & counts.keys() or len(counts) < 2):
        return ink, next((mark for mark in commonest if mark not in ink), "."), spaced
    pair = sorted(commonest[:2], key=lambda mark: (_BY_DARKNESS.find(mark), mark))
    if len(pair) == 2:
        return pair[0], pair[1], spaced
    return ("#", pair[0], spaced) if set(pair) & _PAPER else ("".join(pair) or "#", ".", spaced)


def _is_damaged_row(line: str, allowed: set[str], width: int) -> bool:
    drawn = sum(mark in allowed for mark in line)
    return len(line.rstrip()) <= width and drawn >= max(2, 0.7 * len(line), width - 2)


def _check_shapes(
    drawings: list[Drawing], source: str, shape: tuple[int, int] | None, *, stripped: bool
) -> None:
    if not drawings:
        raise InputError(f"{source} holds no bitmaps.")
    heights = Counter(len(each.rows) for each in drawings)
    widths = Counter(len(row) for each in drawings for row in each.rows)
    height, width = shape or (heights.most_common(1)[0][0], widths.most_common(1)[0][0])
    for drawing in drawings:
        for offset, row in enumerate(drawing.rows):
            if len(row) != width:
                raise InputError(
                    f"{source}, line {drawing.line + offset}: the row has "
                    f"{counted(len(row), 'pixel')}, but the bitmaps are {width} wide."
                )
        if len(drawing.rows) != height:
            hint = " If blank rows lost their spaces, give --bitmap-size WIDTHxHEIGHT."
            raise InputError(
                f"{source}, line {drawing.line}: the bitmap has "
                f"{counted(len(drawing.rows), 'row')}, but the bitmaps are {height} high."
                + (hint if stripped and shape is None else "")
            )
