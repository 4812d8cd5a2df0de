"""Turns the grey levels of an image into 0, 1 and ?."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL.Image import Resampling

from quam_qiskit.data.images.reading import GreyImage
from quam_qiskit.data.images.threshold import otsu_threshold, resized

# An image whose levels span less than this share of the brightest is blank: its grain is not ink.
_LEAST_CONTRAST = 0.1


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
        one_colour = image.opacity is not None and (
            solid.size == 0 or np.ptp(solid) < _LEAST_CONTRAST
        )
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
