"""Translates between bitmaps and bit strings."""

import os
import textwrap
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray
from PIL.Image import Resampling

from quam_qiskit.data.bitmaps.art import Drawing, read_art
from quam_qiskit.data.code import Code, parse_bits
from quam_qiskit.data.images.reading import GreyImage, read_image
from quam_qiskit.data.images.threshold import otsu_threshold, resized
from quam_qiskit.data.query import Query
from quam_qiskit.data.wording import quoted
from quam_qiskit.errors import InputError

# An image whose levels span less than this share of the brightest is blank: its grain is not ink.
_LEAST_CONTRAST = 0.1


@dataclass(frozen=True)
class BitmapCode(Code):
    """Pixels row by row from the top left, 1 for ink.

    The other fields let a query be read as the stored bitmaps were.

    Attributes:
        ink: Whether "dark" or "light" pixels of an image are 1.
        marks: The characters that are 1 in text art, if the bitmaps were drawn.
        scaled: Whether images of any proportions are scaled to fit.
        clear_paper: Whether transparency is paper, and so cannot be a mask.
        array_ink: What ``ink`` is for an array of grey levels, where the two differ.
    """

    kind: ClassVar[str] = "bitmaps"
    height: int
    width: int
    ink: str = "dark"
    marks: str = ""
    scaled: bool = False
    clear_paper: bool = False
    array_ink: str = ""

    @property
    def shape(self) -> tuple[int, int]:
        """Rows and columns of a bitmap."""
        return self.height, self.width

    @property
    def symbol_widths(self) -> tuple[int, ...]:
        return (1,) * (self.height * self.width)

    def spell(self, bits: str) -> str:
        drawn = bits.translate(str.maketrans("01", ".#"))
        return "\n".join(drawn[at : at + self.width] for at in range(0, len(drawn), self.width))

    def drawings(self, text: str, source: str, first: int | None = None) -> list[Drawing]:
        """Read text art of this shape."""
        return read_art(text, source, self.marks or None, self.shape, first)[0]

    def parse(self, query: Any) -> Query:
        if isinstance(query, list | tuple) and query and all(isinstance(row, str) for row in query):
            query = ("\n" if len(query) == self.height else "").join(query)
        if isinstance(query, str):
            return self.query_of(self._bits_of_text(query))
        if not isinstance(query, os.PathLike) and not hasattr(query, "getbands"):
            try:
                query = np.asanyarray(query)
            except ValueError:
                raise InputError("The query's rows differ in length.") from None
            if query.shape == (self.height * self.width,):
                query = query.reshape(self.shape)
            if query.ndim < 2:
                return self.query_of(parse_bits(query, self.height * self.width))
            if (bits := bits_of_array(query)) is not None:
                if query.shape != self.shape:
                    raise self._wrong_shape("The query", query.shape)
                return self.query_of(bits)
        return self.query_of(self._bits_of_image(query))

    def _bits_of_text(self, text: str) -> str:
        if "\n" not in text and "/" not in text:
            if len(text) != self.height * self.width:
                if not text.strip("01?, +-"):
                    return parse_bits(text, self.height * self.width)
                raise InputError(
                    f"The query {quoted(text)} is neither a file nor a bitmap of {self.width}x"
                    f"{self.height} pixels, with / between its rows."
                )
            text = "/".join(text[at : at + self.width] for at in range(0, len(text), self.width))
        rows = text.replace("/", "\n") if "\n" not in text else text
        # Art in a Python string is often indented, which matters only if spaces are the paper.
        indented = max(map(len, rows.split("\n"))) > self.width
        drawings = self.drawings(textwrap.dedent(rows) if indented else rows, "The query")
        if len(drawings) > 1:
            raise InputError(f"The query holds {len(drawings)} bitmaps, where one belongs.")
        return "".join(drawings[0].rows)

    def _bits_of_image(self, source: Any) -> str:
        image = read_image(source)
        height, width = image.levels.shape
        if not self.scaled and abs(width * self.height / (height * self.width) - 1) > 0.02:
            place = str(source) if isinstance(source, os.PathLike) else "The query"
            raise self._wrong_shape(place, (height, width))
        is_array = isinstance(source, np.ndarray) and source.ndim == 2
        ink = self.array_ink if is_array and self.array_ink else self.ink
        return bits_of_image(image, self.shape, ink, masks=not self.clear_paper)

    def _wrong_shape(self, place: str, shape: tuple[int, ...]) -> InputError:
        return InputError(
            f"{place} is {shape[1]}x{shape[0]} pixels, but the bitmaps are "
            f"{self.width}x{self.height}."
        )


def bits_of_array(array: NDArray[Any]) -> str | None:
    """Return a two-dimensional array of 0/1 or -1/+1 as bits, with ? for NaN or masked entries."""
    if array.ndim != 2 or array.dtype.kind == "c":
        return None
    try:
        values = np.ma.filled(np.ma.asarray(array).astype(float), np.nan)
    except (TypeError, ValueError):
        return None
    known = set(np.unique(values[~np.isnan(values)]).tolist())
    if not known <= {-1, 0, 1}:
        return None
    # Among spins of -1 and +1, a zero is undecided.
    return _spelled(values == 1, np.isnan(values) | ((values == 0) & (-1 in known)))


def bits_of_image(image: GreyImage, shape: tuple[int, int], ink: str, *, masks: bool) -> str:
    """Scale an image to ``shape`` and split it at Otsu's threshold.

    With ``masks``, transparent pixels are unknown, as is a flat grey in a black and white image.
    Without, transparent pixels are paper.
    """
    levels = image.levels if ink == "light" else 1 - image.levels
    opacity = np.ones_like(levels) if image.opacity is None else image.opacity
    if not masks:
        solid = levels[opacity > 0.5]
        flat = solid.size == 0 or np.ptp(solid) < _LEAST_CONTRAST
        one_colour = image.opacity is not None and flat
        levels, opacity = opacity if one_colour else levels * opacity, np.ones_like(levels)
    else:
        opacity = opacity * ~_grey_patch(levels, opacity)
    cover = resized(opacity, shape[::-1], Resampling.BOX)
    darkness = resized(levels * opacity, shape[::-1], Resampling.BOX) / np.maximum(cover, 1e-6)
    seen = darkness[cover >= 0.5]
    brightness = seen if ink == "light" else 1 - seen
    drawn = seen.size and np.ptp(brightness) > _LEAST_CONTRAST * brightness.max()
    threshold = otsu_threshold(seen) if drawn else 0.5
    return _spelled(darkness > threshold, cover < 0.5)


def _grey_patch(levels: NDArray[np.float32], opacity: NDArray[np.float32]) -> NDArray[np.bool_]:
    between = (levels > 0.25) & (levels < 0.75) & (opacity > 0.5)
    others = levels[~between & (opacity > 0.5)]
    flat = between.any() and np.ptp(levels[between]) < 0.02
    pure = others.size > 0 and bool(np.all((others < 0.02) | (others > 0.98)))
    # Grey and one other level may be a faint drawing; only a third level makes the grey a mask.
    return between if flat and pure and np.ptp(others) > 0.5 else np.zeros_like(between)


def _spelled(ink: NDArray[np.bool_], unknown: NDArray[np.bool_]) -> str:
    return "".join(np.where(unknown, "?", np.where(ink, "1", "0")).ravel().tolist())
