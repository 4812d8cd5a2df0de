"""Straight strips of pixels, drawn from a seed and the image's size alone.

Measuring which piece of an image is transformed commutes with the oracle. So the piece can be drawn
beforehand, and its circuit needs only its own pixels.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

# Twice as many pixels take twice the gates, and on today's devices show lines no more clearly.
LONGEST_STRIP = 32
# A shorter strip has too few wave numbers to tell a peak from its neighbours.
SHORTEST_STRIP = 16
# A spacing shows in the strips of about two octaves of steps, and print needs some 400 of them.
# An image with room for more octaves gets up to twice as many.
USUAL_STRIPS = 512


@dataclass(frozen=True, eq=False)
class Strips:
    """Strip i holds the ``length`` pixels nearest to ``starts[i] + j steps[i]``, as (x, y).

    Lines of the frequency f make a peak in it at ``f @ steps[i]`` cycles a step.
    """

    length: int
    starts: NDArray[np.float64]
    steps: NDArray[np.float64]

    def __len__(self) -> int:
        return len(self.starts)

    @property
    def pixels(self) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """The rows and the columns of the pixels, with one row of each array for a strip."""
        places = self.starts[..., None] + self.steps[..., None] * np.arange(self.length)
        x, y = np.floor(places + 0.5).astype(np.intp).swapaxes(0, 1)
        return y, x

    def to_dict(self) -> dict[str, Any]:
        """Return the strips as JSON values, since NumPy may one day draw others from the seed."""
        return {"length": self.length, "starts": self.starts.tolist(), "steps": self.steps.tolist()}

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> "Strips":
        """Rebuild the strips that ``to_dict`` described."""
        return cls(stored["length"], np.array(stored["starts"]), np.array(stored["steps"]))


def draw_strips(width: int, height: int, seed: int, count: int | None = None) -> Strips:
    """Return strips in all directions, with steps from one pixel to the longest that fits.

    A device's faults make peaks at fixed wave numbers. Where every strip has a step of its own,
    those belong to no one frequency of the image.

    >>> strips = draw_strips(64, 64, seed=1)
    >>> len(strips), strips.length
    (512, 32)
    """
    length = LONGEST_STRIP if max(width, height) >= LONGEST_STRIP else SHORTEST_STRIP
    room = np.array([width - 1, height - 1])
    longest = room / (length - 1)
    count = count or USUAL_STRIPS * min(max(round(math.log2(longest.max())), 2), 4) // 2
    rng = np.random.default_rng(seed)
    steps = np.empty((0, 2))
    while len(steps) < count:
        turns = rng.uniform(0, math.pi, count)
        drawn = np.column_stack([np.cos(turns), np.sin(turns)])
        drawn /= np.abs(drawn).max(axis=1, keepdims=True)
        drawn = np.clip(drawn * longest.max() ** rng.random((count, 1)), -longest, longest)
        # A step of under a pixel would take some pixels twice.
        steps = np.vstack([steps, drawn[np.abs(drawn).max(axis=1) >= 1]])[:count]
    spans = steps * (length - 1)
    starts = rng.random(steps.shape) * (room - np.abs(spans)) - np.minimum(spans, 0)
    return Strips(length, starts.round(3), steps.round(3))
