"""Measures how evenly the power rises and falls along a ridge through the origin.

A few thin lines or rows of print put their power on such a ridge, as any straight edge does, and no
single peak need stand clear of it. But the power rises at every multiple of their frequency, like
the teeth of a comb. For N lines, the power at the phase p between two teeth is in proportion to
1 + 2 (1 - 1/N) cos p + 2 (1 - 2/N) cos 2p + ..., so cos 2p tells three lines or more from the two
edges of one object.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from quam_qiskit.tasks.lines.analysis.spectrum import Cells, Floats, PowerSpectrum

# Rows that bend spread their harmonics over a wedge, this many radians to either side.
_WEDGE = 0.06
SAME_RIDGE = 0.15
_FEWEST_TEETH = 3
_MOST_TEETH = 40
# With fewer periods across the plane, twice the spacing wraps round onto the spacing itself.
_FEWEST_PERIODS = 3.2
# Trial frequencies lie so close that the last tooth moves by this share of a period.
_STEP = 0.08
_BINS_A_CELL = 8
# The least mean of cos p and cos 2p. Three perfect lines have 2/3 and 1/3.
_LEAST_COSINE = 0.1
# One Laue function is as wide as this many of its lobes, by the measure used here.
_LAUE_WIDTH = 1.5
# Speckles side by side share the same rows, so no more than these count as separate evidence.
_MOST_ABREAST = 4


@dataclass(frozen=True, eq=False)
class Comb:
    """Evenly spaced teeth along a ridge.

    Attributes:
        frequency: The first tooth's (u, v).
        periods: How many times the spacing goes into the image.
        score: How far the teeth stand above those of random bars, in standard deviations.
        sharpness: The mean of cos p over the teeth, which is 1 - 1/N for N lines alone.
        lead: The first tooth's share of the ridge's power, from halfway to it onwards.
        heights: The highest count at each tooth, from the first; 0 where k = 0 spills over it.
        tips: The cell of each of those counts.
    """

    frequency: Floats
    periods: float
    score: float
    sharpness: float
    lead: float
    heights: Floats
    tips: Cells


def leeway(spectrum: PowerSpectrum, frequency: Floats) -> float:
    """Return the radians by which a ridge may miss a peak that belongs to it."""
    cycles = float(np.hypot(*(frequency * (spectrum.width, spectrum.height))))
    return min(_WEDGE / 2 + 1 / cycles, SAME_RIDGE)


def ridge_direction(spectrum: PowerSpectrum, near: Floats) -> Floats:
    """Return the unit vector of the strongest ray that passes close to a frequency."""
    rows, columns = spectrum.shape
    side = max(rows, columns)
    turns = leeway(spectrum, near) * np.linspace(-1, 1, 2 * min(side // 8, 64) + 1)[:, None]
    radii = np.arange(1, side // 2 + 1) / side
    best = math.atan2(near[1], near[0])
    # The strongest ray may lie past the last that was tried, so look once more from there.
    for _ in range(2):
        angles = best + turns
        row, column = (
            np.round(radii * length * part(angles)).astype(np.intp) % length
            for length, part in ((rows, np.sin), (columns, np.cos))
        )
        spill = spectrum.spills((row * columns + column).ravel()).reshape(row.shape)
        # Roots keep the tall cells by the origin, which all rays share, from deciding.
        roots = np.sqrt(spectrum.both_sides(row, column) / 2) - np.sqrt(spill)
        strongest = int(gaussian_filter1d(np.maximum(roots, 0).sum(axis=1), 1.5).argmax())
        best = float(angles[strongest, 0])
        if 0 < strongest < len(turns) - 1:
            break
    return np.array([math.cos(best), math.sin(best)])


def best_comb(spectrum: PowerSpectrum, direction: Floats) -> Comb | None:
    """Return the clearest comb along a unit vector, or None if nothing there is like one."""
    ridge = _Ridge(spectrum, direction)
    trials, frequency = [], _FEWEST_PERIODS * ridge.step
    while frequency < 0.5 / _FEWEST_TEETH:
        trials.append((*ridge.judge(frequency), frequency))
        frequency *= 1 + _STEP / _teeth(frequency)
    score, sharpness, frequency = max(trials, default=(0, 0, 0))
    if score <= 0:
        return None
    orders = np.arange(1, _teeth(frequency) + 1)[:, None]
    near = np.abs(ridge.along - orders * frequency) <= frequency / 4
    clear = near * ridge.counts * (ridge.counts > 4 * ridge.spill)
    tips = ridge.cells[clear.argmax(axis=1)]
    periods = frequency * ridge.length
    power = np.maximum(ridge.counts - ridge.spill, 0) * (ridge.along > frequency / 2)
    lead = float(power[near[0]].sum() / max(power.sum(), 1))
    return Comb(frequency * direction, periods, score, sharpness, lead, clear.max(axis=1), tips)


def _teeth(frequency: float) -> int:
    return min(int(0.5 / frequency), _MOST_TEETH)


class _Ridge:
    """The cells of a wedge, with their distance ``along`` it.

    In its direction one cell has the length ``step``, and the image has ``length`` pixels.
    """

    def __init__(self, spectrum: PowerSpectrum, direction: Floats) -> None:
        sides, pixels = np.array(spectrum.shape[::-1]), (spectrum.width, spectrum.height)
        sideways = np.array([-direction[1], direction[0]])
        along, beside = spectrum.distances(direction), spectrum.distances(sideways)
        lobe = float(np.abs(sideways / pixels).max())
        self.cells = np.flatnonzero((along > 0) & (np.abs(beside) <= lobe + _WEDGE * along))
        self.along = along.flat[self.cells]
        self.counts = spectrum.both_sides(*np.divmod(self.cells, sides[0])) / 2
        self.spill = spectrum.spills(self.cells)
        self.step = float(np.abs(direction / sides).max())
        self.length = 1 / float(np.abs(direction / pixels).max())

        # A bar right across the image makes a ridge one speckle wide, and a row of letters more.
        slices = np.round(self.along / self.step).astype(np.intp)
        sums, squares = (np.bincount(slices, self.counts**power) for power in (1, 2))
        cells_a_lobe = lobe * self.step * sides.prod()
        abreast = sums**2 / (squares + 1) / (_LAUE_WIDTH * cells_a_lobe)
        abreast = np.clip(abreast, 1, _MOST_ABREAST)[slices]

        # Every trial then reads a short profile, and not the whole wedge.
        bins, members = np.unique(
            np.round(self.along / self.step * _BINS_A_CELL), return_inverse=True
        )
        self._places = bins * self.step / _BINS_A_CELL
        self._profiles = [
            np.bincount(members, values).astype(np.float64)
            for values in (None, self.counts, self.spill, self.counts * abreast)
        ]

    def judge(self, frequency: float) -> tuple[float, float]:
        """Return a comb's score and sharpness. All teeth weigh alike, tall or low."""
        periods, last = self._places / frequency, _teeth(frequency)
        tooth = np.round(periods).astype(np.intp)

        def by_tooth(values: Floats) -> Floats:
            return np.asarray(np.bincount(tooth, values, last + 1)[1 : last + 1], dtype=np.float64)

        cells, power, spill, abreast = map(by_tooth, self._profiles)
        usable = power > 2 * spill
        teeth = np.maximum(np.cumsum(usable), 1)
        shares = []
        for multiple in (1, 2):
            cosine = np.cos(2 * math.pi * multiple * periods)
            even, seen = (by_tooth(profile * cosine) for profile in self._profiles[:2])
            shares.append(usable * (seen - power * even / np.maximum(cells, 1)) / (power + 2))
        first, second = np.cumsum(shares, axis=1) / teeth
        # A tooth of random bars holds one speckle for each period across the image.
        speckles = (self.length * frequency + 1) * abreast / np.maximum(power, 1e-9)
        # The lines' width or the noise puts an end to the teeth, so every end is tried.
        scores = np.cumsum(sum(shares) * np.sqrt(speckles)) / np.sqrt(teeth)
        scores *= np.minimum(first, second) >= _LEAST_COSINE
        end = int(np.argmax(scores * (teeth >= _FEWEST_TEETH)))
        return float(scores[end]) if teeth[end] >= _FEWEST_TEETH else 0.0, float(first[end])
