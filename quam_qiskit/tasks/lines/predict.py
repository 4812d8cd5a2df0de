"""Closed forms for line patterns: where their peaks lie, and how high and wide they are.

A frequency is (u, v), in cycles a pixel along x (rightwards) and y (downwards).
"""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray


def frequency_of(spacing: float, angle: float) -> tuple[float, float]:
    """Return (cos, -sin) of the angle over the spacing. The angle is in degrees from vertical."""
    return math.cos(math.radians(angle)) / spacing, -math.sin(math.radians(angle)) / spacing


def spacing_and_angle(u: float, v: float) -> tuple[float, float]:
    """Invert ``frequency_of``, with the angle above -90 and at most 90 degrees.

    >>> spacing_and_angle(0.0, 0.25)
    (4.0, 90.0)
    """
    return 1 / math.hypot(u, v), 90 - (90 - math.degrees(math.atan2(-v, u))) % 180


def laue(length: ArrayLike, offset: ArrayLike) -> NDArray[np.float64]:
    """Return sin^2(pi L d) / (L sin(pi d))^2, the shape of a peak from a region L pixels long.

    ``offset`` is d, in cycles a pixel from the peak's centre.
    """
    wrapped = wrap(offset)
    return np.asarray((np.sinc(np.multiply(length, wrapped)) / np.sinc(wrapped)) ** 2)


def wrap(frequency: ArrayLike) -> NDArray[np.float64]:
    """Return the alias from -1/2 to 1/2, which a grid of pixels cannot tell from the frequency."""
    cycles = np.asarray(frequency, dtype=np.float64)
    return cycles - np.round(cycles)


def peak_probability(coverage: float, contrast: float, oracle: str) -> float:
    """Return the share of all shots at the centre of each of the two peaks (equation 12).

    Lines as wide as their gaps give (2 coverage contrast / pi)^2 with the amplitude oracle, which
    is 1 / density times more among the kept shots, and four times that with the phase oracle.

    >>> round(peak_probability(1, 0.5, "phase"), 3)
    0.405
    """
    return ((4 if oracle == "phase" else 2) * coverage * contrast / math.pi) ** 2
