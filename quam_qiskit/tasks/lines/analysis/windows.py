"""The windows that slide over a spectrum, a first look through all, and the ridges beside one."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter, uniform_filter
from scipy.special import xlogy

from quam_qiskit.tasks.lines.analysis.spectrum import Cells, Floats, PowerSpectrum
from quam_qiskit.tasks.lines.predict import wrap

# Rows and columns. A pattern in 1/w of the image's width makes a peak w cells wide.
_SIZES = ((1, 1), (2, 2), (3, 3), (5, 5), (9, 9), (1, 3), (3, 1), (3, 9), (9, 3))
_FEWEST_RING_CELLS = 200
_LOWEST_RATIO = 3
# Of the paths along which `arms` looks for a ridge.
_SLOPES = [np.array([math.sin(turn), math.cos(turn)]) for turn in np.arange(12) * math.pi / 12]
_ARM_CELLS = 10
_NEAR_ORIGIN = 12


@dataclass(frozen=True)
class Window:
    """Three boxes about one cell, as (rows, columns): a peak, its flanks, its neighbourhood."""

    size: tuple[int, int]
    guard: tuple[int, int]
    outer: tuple[int, int]

    @property
    def cells(self) -> int:
        """Cells in the innermost box."""
        return math.prod(self.size)

    @property
    def ring_cells(self) -> int:
        """Cells of the neighbourhood outside the flanks."""
        return math.prod(self.outer) - math.prod(self.guard)


@dataclass(frozen=True)
class Hotspot:
    """A window whose counts are the highest nearby. ``plane`` says in which spectrum of a stack."""

    plane: int
    row: int
    column: int
    window: Window
    score: float

    def frequency(self, shape: tuple[int, int]) -> Floats:
        """Return (u, v) at the window's middle, which lies between cells if its size is even."""
        middle = np.array([self.row, self.column]) - (np.array(self.window.size) + 1) % 2 / 2
        return wrap(middle / shape)[::-1]

    def is_apart(self, shape: tuple[int, int]) -> bool:
        """Say whether the window keeps clear of the origin, where all shading gathers."""
        cells = np.abs(self.frequency(shape)[::-1]) * shape
        return bool(np.any(cells >= 0.74 * np.array(self.window.size)))


def box(row: int, column: int, size: tuple[int, int]) -> tuple[Cells, Cells]:
    """Return the rows and columns of a box about a cell, centred as SciPy's filters centre it."""
    rows, columns = np.indices(size)
    return rows + (row - size[0] // 2), columns + (column - size[1] // 2)


def windows_for(shape: tuple[int, int]) -> list[Window]:
    """Return the windows that leave room for a neighbourhood in a spectrum of that shape."""
    windows = []
    tallest, widest = map(_longest_window, shape)
    for size in dict.fromkeys((min(down, tallest), min(across, widest)) for down, across in _SIZES):
        guard = _grown(size, [side // 3 + 1 + side // 5 for side in size], shape)
        window = Window(size, guard, _grown(guard, [side + 2 for side in size], shape))
        while window.ring_cells < _FEWEST_RING_CELLS and window.outer != shape:
            window = Window(window.size, guard, _grown(window.outer, (1, 1), shape))
        if window.ring_cells:
            windows.append(window)
    return windows


def _longest_window(side: int) -> int:
    return 9 if side >= 64 else 5 if side >= 32 else 3 if side >= 16 else 1 + side // 8


def _grown(size: Sequence[int], margin: Sequence[int], shape: Sequence[int]) -> tuple[int, int]:
    return min(size[0] + 2 * margin[0], shape[0]), min(size[1] + 2 * margin[1], shape[1])


def screen(planes: Floats, window: Window, grain: float, lowest: float) -> list[Hotspot]:
    """Return the windows of a stack of folded spectra whose rough surprise passes ``lowest``."""

    def sums(size: tuple[int, int]) -> Floats:
        return np.asarray(uniform_filter(planes, (1, *size), mode="wrap") * math.prod(size))

    inside = sums(window.size).round(3)
    outside = np.maximum(sums(window.outer) - sums(window.guard), 0)
    expected = (outside + 1) * (window.cells / window.ring_cells)
    highest = inside >= maximum_filter(inside, (1, *window.guard), mode="wrap")
    places = np.nonzero(highest & (inside > _LOWEST_RATIO * expected) & (inside >= 3))
    seen, mean = inside[places], expected[places]
    # Chernoff's bound on a negative binomial tail.
    speckles = max(1, window.cells / grain)
    scores = xlogy(seen, seen / mean) - (seen + speckles) * np.log(
        (seen + speckles) / (mean + speckles)
    )
    kept = scores >= lowest
    found = zip(*(each[kept].tolist() for each in (*places, scores)), strict=True)
    return [Hotspot(plane, row, column, window, score) for plane, row, column, score in found]


def arms(spectrum: PowerSpectrum, hotspot: Hotspot) -> Iterator[tuple[Cells, int]]:
    """Yield the cells that a window sweeps as it moves away to both sides, for each path.

    A path is where a ridge could run. A straight edge makes one through the origin, which wraps
    round and returns at the same slope. A round edge makes a circle about the origin. Neither
    repeats in the image, however high it is.

    With the cells comes the number of speckles that such a path crosses in the whole spectrum.
    """
    sides = np.array(spectrum.shape)
    pixels = (spectrum.height, spectrum.width)
    window = hotspot.window
    here = wrap(np.divide([hotspot.row, hotspot.column], sides))
    across = np.array([here[1], -here[0]])
    rows, columns = box(hotspot.row, hotspot.column, window.size)

    def swept(moves: Floats) -> Cells:
        down, right = np.round(moves * sides).astype(np.intp).T
        return spectrum.cells(rows.ravel() + down[:, None], columns.ravel() + right[:, None])

    # Near the origin the arms below are too short to know much, so look further: halfway between
    # the harmonics, where true lines put nothing, and at everything of no higher frequency.
    radius = float(np.hypot(*here))
    if np.hypot(*(here * sides)) < _NEAR_ORIGIN * max(window.size):
        valleys = np.arange(0.5, _ARM_CELLS)[:, None] * here - here
        inside = np.all(np.abs(valleys + here) <= 0.5, axis=1)
        yield swept(valleys[inside]), pixels[int(np.abs(here * sides).argmax())]
        flanks = spectrum.cells(
            *box(hotspot.row, hotspot.column, (window.size[0] + 2, window.size[1] + 2))
        )
        yield np.setdiff1d(np.flatnonzero(spectrum.radii <= 1.2 * radius), flanks), max(pixels)

    for direction in (here, across, *_SLOPES):
        # One step moves one cell along the path's main axis.
        step = direction / np.abs(direction * sides).max()
        main = int(np.abs(step * sides).argmax())
        to_origin = float(np.hypot(*here) / np.hypot(*step))
        halfway = max(round(to_origin / 2), 1)
        first = (window.guard[main] + window.size[main]) // 2
        # Stop short of the peaks at the origin and the second harmonic, and of coming round again.
        lobe = sides[main] / pixels[main] + window.size[main] / 2
        short_of_origin = max(min(0.75 * to_origin, to_origin - lobe), halfway)
        last = min(short_of_origin, first + _ARM_CELLS + window.size[main], sides[main] - first)
        steps = np.arange(min(first, halfway) if direction is here else first, math.floor(last) + 1)
        steps = np.concatenate([steps, -steps])[:, None]
        moves = steps * step
        if direction is across:
            turn = steps / to_origin
            moves = here * (np.cos(turn) - 1) + across * np.sin(turn)
        yield swept(moves), pixels[main]
