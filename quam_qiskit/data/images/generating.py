"""Makes the test images of Schuetzhold's paper: random points, with lines in one region."""

import math
from collections.abc import Sequence
from numbers import Integral

import numpy as np
from numpy.typing import NDArray

from quam_qiskit.data.limits import check_image_size
from quam_qiskit.errors import InputError


def line_image(
    width: int,
    height: int,
    *,
    spacing: float = 8.0,
    angle: float = 0.0,
    region: Sequence[int] | None = None,
    contrast: float | None = None,
    density: float = 0.5,
    offset: float = 0.0,
    seed: int | None = None,
) -> NDArray[np.bool_]:
    """Return a height x width array of random points, with parallel lines in ``region``.

    Args:
        width: Columns.
        height: Rows.
        spacing: Pixels from one line to the next, across them. Lines and gaps are equally wide.
        angle: Degrees from vertical, positive when a line moves right going down.
        region: (x0, y0, x1, y1), x1 and y1 excluded. The default is the whole image.
        contrast: How far the density lies above ``density`` on a line, and below it in a gap. The
            default is the most possible, which at density 0.5 gives perfect lines. With 0 there
            are no lines.
        density: The mean share of pixels that are points.
        offset: Pixels by which the lines are shifted across themselves.
        seed: Seed of the random points.

    Returns:
        True for each point.

    Raises:
        InputError: A size, share or region is out of range.

    >>> line_image(8, 1, spacing=4).astype(int).tolist()
    [[1, 1, 0, 0, 1, 1, 0, 0]]
    """
    if not all(isinstance(side, Integral) and side > 0 for side in (width, height)):
        raise InputError(f"The size must be two positive whole numbers, not {width} x {height}.")
    check_image_size(width, height, "The image")
    if not 0 <= density <= 1:
        raise InputError(f"density must be from 0 to 1, not {density}.")
    most = min(density, 1 - density)
    contrast = most if contrast is None else contrast
    if not 0 <= contrast <= most + 1e-12:
        raise InputError(f"contrast must be from 0 to {most:g} at this density, not {contrast}.")
    if not spacing >= 2:
        raise InputError(f"spacing must be at least 2 pixels, not {spacing}.")
    if not math.isfinite(angle + offset):
        raise InputError(f"angle and offset must be finite, not {angle} and {offset}.")
    x0, y0, x1, y1 = _checked_region(region, width, height)

    y, x = np.ogrid[y0:y1, x0:x1]
    across = x * math.cos(math.radians(angle)) - y * math.sin(math.radians(angle)) - offset
    # Rounding keeps cos(90 degrees), which is not quite 0, from fraying the lines' edges.
    on_line = np.round(across / spacing, 9) % 1 < 0.5
    chance = np.full((height, width), float(density))
    chance[y0:y1, x0:x1] += np.where(on_line, contrast, -contrast)
    return np.random.default_rng(seed).random((height, width)) < chance


def _checked_region(region: Sequence[int] | None, width: int, height: int) -> Sequence[int]:
    if region is None:
        return 0, 0, width, height
    if len(region) == 4 and all(isinstance(edge, Integral) for edge in region):
        x0, y0, x1, y1 = region
        if 0 <= x0 < x1 <= width and 0 <= y0 < y1 <= height:
            return region
    raise InputError(
        f"region must be whole pixels (x0, y0, x1, y1) inside {width} x {height}, not {region}."
    )
