"""The look that all figures share, the fonts that users' text needs, and saving a figure."""

import re
import unicodedata
from bisect import bisect_left
from contextlib import suppress
from dataclasses import replace
from functools import cache
from io import BytesIO
from itertools import accumulate
from os import PathLike
from pathlib import Path

from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.figure import Figure
from matplotlib.font_manager import FontEntry, findfont, findSystemFonts, fontManager, get_font
from matplotlib.text import Text

from quam_qiskit.errors import InputError
from quam_qiskit.progress import announce

# Okabe and Ito's blue and orange stay apart for colour-blind readers.
MEASURED = "#0072B2"
PREDICTED = "#E69F00"
MUTED = "#999999"

_CODE = re.compile(r"\\u[0-9a-f]{4}|\\U[0-9a-f]{8}")
_NO_FONT = "Characters that no installed font has are shown as codes: install one, such as Noto."

_USUAL_FAMILY = "DejaVu Sans"
_REGULAR = 400


class _NotebookFigure(Figure):
    """A figure that a notebook shows by itself, with no pyplot state behind it."""

    def _repr_png_(self) -> bytes:
        picture = BytesIO()
        self.savefig(picture, format="png")
        return picture.getvalue()


def new_figure(width: float, height: float) -> Figure:
    """Return an empty figure of that size in inches, which lays itself out."""
    return _NotebookFigure(figsize=(width, height), dpi=110, layout="constrained")


def plain(text: str) -> str:
    """Keep Matplotlib from reading a user's text as mathematics, or drawing it as boxes."""
    return "".join(map(_drawable, text)).replace("$", r"\$")


def short_label(text: str, longest: int) -> str:
    """Fit a user's text on one line of a figure, as plain text."""
    line = " ".join(text.split())
    ends = list(accumulate(map(_width, line[: longest + 1]), initial=0))
    if ends[-1] > longest:
        line = line[: bisect_left(ends, longest) - 1] + "\N{HORIZONTAL ELLIPSIS}"
    return plain(line)


def _drawable(character: str) -> str:
    return character if character == "\n" or family_with(character) else ascii(character)[1:-1]


def _width(character: str) -> int:
    """Count in Latin letters."""
    shown = _drawable(character)
    return 2 if shown == character and unicodedata.east_asian_width(shown) in "WF" else len(shown)


def fit_fonts(figure: Figure) -> None:
    """Give a figure's texts the fonts that they need, and say once if some had none."""
    texts = figure.findobj(Text)
    written = "".join(text.get_text() for text in texts)
    needed = {family_with(each) for each in set(written) if not each.isascii()}
    for text in texts:
        families = [*text.get_fontfamily(), *sorted(filter(None, needed))]
        text.set_fontfamily(list(dict.fromkeys(families)))
    if _CODE.search(written):
        figure.supxlabel(_NO_FONT, fontsize="x-small", color="#555555")
        announce(f"note: {_NO_FONT}")


def check_figure_path(path: str | PathLike[str]) -> None:
    """Refuse a path whose ending names no picture format."""
    if Path(path).suffix.lower().lstrip(".") not in FigureCanvasBase.get_supported_filetypes():
        raise InputError(f"Cannot save a figure as {path}: end the name in .png, .svg or .pdf.")


def save_figure(figure: Figure, path: str | PathLike[str]) -> None:
    """Write a figure in the format that the path's ending names."""
    check_figure_path(path)
    try:
        Path(path).parent.mkdir(parents=True, exist_ok=True)
        figure.savefig(path)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}.") from error


@cache
def family_with(character: str) -> str | None:
    """Return a font family that can draw a character, or None if none is installed.

    >>> family_with("é")
    'DejaVu Sans'
    """
    if unicodedata.category(character) in ("Cc", "Cs"):
        return None
    if ord(character) in _characters(findfont(_USUAL_FAMILY)):
        return _USUAL_FAMILY
    having = (font for font in _installed() if ord(character) in _characters(font.fname))
    return next(map(_as_regular, having), None)


@cache
def _installed() -> list[FontEntry]:
    """Return the plainest font of each family, the most regular first."""
    # Matplotlib lists the fonts once and for all, and so misses any that were installed since.
    for path in sorted(set(findSystemFonts()) - {font.fname for font in fontManager.ttflist}):
        with suppress(OSError, RuntimeError, ValueError):  # Damaged, or made of bitmaps.
            fontManager.addfont(path)

    def oddness(font: FontEntry) -> tuple[bool, int, bool, str, str]:
        weight = font.weight if isinstance(font.weight, int) else _REGULAR
        upright = font.style == "normal"
        return not upright, abs(weight - _REGULAR), "Sans" not in font.name, font.name, font.fname

    families: dict[str, FontEntry] = {}
    for font in sorted(fontManager.ttflist, key=oddness):
        # A font of last resort has a box for every character.
        if not font.name.replace(" ", "").lstrip(".").startswith("LastResort"):
            families.setdefault(font.name, font)
    return list(families.values())


@cache
def _characters(path: str) -> frozenset[int]:
    try:
        return frozenset(get_font(path).get_charmap())
    except (OSError, RuntimeError):  # It was removed after Matplotlib listed it.
        return frozenset()


@cache
def _as_regular(font: FontEntry) -> str:
    """List a font as a family by itself, since Matplotlib complains of any weight but the usual."""
    regular = replace(font, name=f"{font.name} as fallback", weight=_REGULAR, style="normal")
    fontManager.ttflist.append(regular)
    return regular.name
