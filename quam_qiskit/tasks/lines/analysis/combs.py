"""Finds, from combs, rows that no single peak shows, and the fundamentals of harmonics.

A few thin lines or rows of print put their power on a ridge through the origin, as any straight
edge does, and no single peak need stand clear of it. But the power rises at every multiple of their
frequency, like the teeth of a comb. For N lines, the power at the phase p between two teeth is in
proportion to 1 + 2 (1 - 1/N) cos p + 2 (1 - 2/N) cos 2p + ..., so cos 2p tells three lines or more
from the two edges of one object.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
from scipy.ndimage import gaussian_filter1d

from quam_qiskit.tasks.lines.analysis.families import Family, is_harmonic, is_sum_of
from quam_qiskit.tasks.lines.analysis.fit import Peak, fit_peak
from quam_qiskit.tasks.lines.analysis.peaks import Swell
from quam_qiskit.tasks.lines.analysis.spectrum import Cells, Floats, PowerSpectrum
from quam_qiskit.tasks.lines.analysis.windows import Hotspot, windows_for

# Rows that bend spread their harmonics over a wedge, this many radians to either side.
_WEDGE = 0.06
_SAME_RIDGE = 0.15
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

_MOST_RIDGES = 4
_SAME_RAY = 0.01
# The best comb of random bars reaches these scores in about one image in 100, and one in 20.
_CLEAR_SCORE = 5.0
_FAIR_SCORE = 4.0
# A fair comb counts if one tooth is a proven peak, or if it is as sharp as three lines make it.
_SHARP = 0.45
# Pairs of a score and the first tooth's share of the ridge, which are as rare as a clear score.
_LEADING = ((4.0, 0.38), (3.5, 0.44), (3.0, 0.5))
# Where fewer periods fit, the chance spacing of a few edges makes a blunt comb too often.
_FEWEST_BLUNT_PERIODS = 4
# Against the rows' own peak: how high the shapes of letters make others, and how high headings
# and gaps make them nearer the origin.
_DETAIL = 0.12
_LAYOUT = 2
# In periods of the comb.
_TOOTH_TOLERANCE = 0.25
_WIDEST_TOOTH = 1 / 3
# The fit knows nothing of the ridge under a tooth, which turns it by about this many radians over
# the periods, and changes its area by this share.
_TURN_ERROR = 0.1
_AREA_ERROR = 0.3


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


def _leeway(spectrum: PowerSpectrum, frequency: Floats) -> float:
    """Return the radians by which a ridge may miss a peak that belongs to it."""
    cycles = float(np.hypot(*(frequency * spectrum.pixels)))
    return min(_WEDGE / 2 + 1 / cycles, _SAME_RIDGE)


def _ridge_direction(spectrum: PowerSpectrum, near: Floats) -> Floats:
    """Return the unit vector of the strongest ray that passes close to a frequency."""
    rows, columns = spectrum.shape
    side = max(rows, columns)
    turns = _leeway(spectrum, near) * np.linspace(-1, 1, 2 * min(side // 8, 64) + 1)[:, None]
    radii = np.arange(1, side // 2 + 1) / side
    best = math.atan2(near[1], near[0])
    # The strongest ray may lie past the last that was tried, so look once more from there.
    for _ in range(2):
        angles = best + turns
        row, column = (
            np.round(radii * length * part(angles)).astype(np.intp) % length
            for length, part in ((rows, np.sin), (columns, np.cos))
        )
        spill = spectrum.spill((row * columns + column).ravel()).reshape(row.shape)
        # Roots keep the tall cells by the origin, which all rays share, from deciding.
        roots = np.sqrt(spectrum.both_sides(row, column) / 2) - np.sqrt(spill)
        strongest = int(gaussian_filter1d(np.maximum(roots, 0).sum(axis=1), 1.5).argmax())
        best = float(angles[strongest, 0])
        if 0 < strongest < len(turns) - 1:
            break
    return np.array([math.cos(best), math.sin(best)])


def _best_comb(spectrum: PowerSpectrum, direction: Floats) -> Comb | None:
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
        sides, pixels = spectrum.sides, spectrum.pixels
        sideways = np.array([-direction[1], direction[0]])
        along, beside = spectrum.distances(direction), spectrum.distances(sideways)
        lobe = float(np.abs(sideways / pixels).max())
        self.cells = np.flatnonzero((along > 0) & (np.abs(beside) <= lobe + _WEDGE * along))
        self.along = along.flat[self.cells]
        self.counts = spectrum.both_sides(*np.divmod(self.cells, sides[0])) / 2
        self.spill = spectrum.spill(self.cells)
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


def with_rows(
    spectrum: PowerSpectrum, families: Sequence[Family], swells: Sequence[Swell] = ()
) -> list[Family]:
    """Look for a comb through each family and swell, and return the families, strongest first.

    Every comb thus starts from counts that a random image would not show, and adds no false alarm.
    """
    found = list(families)
    seeds: list[Peak | Swell] = [*(family.peak for family in families), *swells]
    tried: list[Floats] = []
    for seed in sorted(seeds, key=lambda each: -each.height):
        within = _leeway(spectrum, seed.frequency)
        if len(tried) == _MOST_RIDGES or any(_aligned(seed.frequency, d, within) for d in tried):
            continue
        direction = _ridge_direction(spectrum, seed.frequency)
        again = any(_aligned(direction, each, _SAME_RAY) for each in tried)
        tried.append(direction)
        comb = None if again else _best_comb(spectrum, direction)
        if comb is not None and comb.heights.any() and (comb.score >= _FAIR_SCORE or _leads(comb)):
            found = _with_comb(spectrum, comb, found, seed.surprise)
    return found


def _with_comb(
    spectrum: PowerSpectrum, comb: Comb, families: list[Family], surprise: float
) -> list[Family]:
    """Give the comb's family, be it known or new, all the peaks that the comb accounts for."""
    rows = next((family for family in families if _tooth(comb, family.peak) == 1), None)
    if rows is None:
        if not _is_news(comb, families):
            return families
        rows = Family(_fundamental(spectrum, comb, surprise))
        if _is_diagonal(rows.peak, [family.peak for family in families[:3]]):
            return families
    others = [family for family in families if family is not rows]
    taken = [family for family in others if _accounts_for(comb, rows.peak, family.peak)]
    members = [peak for family in taken for peak in family.members]
    rows = Family(rows.peak, [*rows.folded, *members])
    kept = [family for family in others if family not in taken]
    stronger = [family for family in kept if family.height > rows.height]
    return [*stronger, rows, *(family for family in kept if family not in stronger)]


def _leads(comb: Comb) -> bool:
    """Say whether the first tooth makes up for faint harmonics, as that of print does."""
    return any(comb.score >= score and comb.lead >= lead for score, lead in _LEADING)


def _aligned(first: Floats, second: Floats, within: float = _SAME_RIDGE) -> bool:
    return bool(abs(first @ second) > math.cos(within) * np.hypot(*first) * np.hypot(*second))


def _periods(comb: Comb, peak: Peak) -> float:
    return float(np.hypot(*peak.frequency) / np.hypot(*comb.frequency))


def _tooth(comb: Comb, peak: Peak) -> int:
    """Return the number of the tooth that a peak is, or 0."""
    periods = _periods(comb, peak)
    there = _aligned(comb.frequency, peak.frequency) and round(periods) <= len(comb.heights)
    return round(periods) if there and abs(periods - round(periods)) < _TOOTH_TOLERANCE else 0


def _is_news(comb: Comb, families: Sequence[Family]) -> bool:
    """Say whether a comb is clear, and is no mere echo of lines that are known."""
    peaks = [family.peak for family in families if _aligned(family.peak.frequency, comb.frequency)]
    if any(_periods(comb, peak) < 1 and not _is_detail(comb, peak) for peak in peaks):
        return False
    for peak in peaks:
        # Stripes 4.5 apart repeat exactly after 9 pixels, but the teeth between theirs are low.
        order = _tooth(comb, peak)
        if order and np.delete(comb.heights[: 2 * order - 1], order - 1).max() < peak.height / 2:
            return False
    if any(_tooth(comb, peak) or _is_detail(comb, peak) for peak in peaks):
        return True
    tallest = comb.heights.max()
    for family in families:
        borrowed = any(_tooth(comb, peak) and peak.height > tallest / 2 for peak in family.folded)
        if borrowed or tallest < _DETAIL * family.peak.height:
            return False
    telling = comb.score >= _CLEAR_SCORE or _leads(comb)
    return comb.sharpness >= _SHARP or (telling and comb.periods >= _FEWEST_BLUNT_PERIODS)


def _is_diagonal(peak: Peak, known: Sequence[Peak]) -> bool:
    """Say whether rows only join the crossings of known lines, as a grid's diagonals do."""
    others = [each for each in known if not _aligned(each.frequency, peak.frequency)]
    return any(is_sum_of(peak, *pair) for pair in combinations(others, 2))


def _is_detail(comb: Comb, peak: Peak) -> bool:
    """Say whether a peak on the ridge is too low to be more than the shape of the rows."""
    layout = _periods(comb, peak) < 1 and comb.score >= _CLEAR_SCORE
    return bool(peak.height < (_LAYOUT if layout else _DETAIL) * comb.heights[0])


def _accounts_for(comb: Comb, fundamental: Peak, peak: Peak) -> bool:
    if _aligned(comb.frequency, peak.frequency):
        return _tooth(comb, peak) > 0 or _is_detail(comb, peak)
    return peak.height < fundamental.height and is_harmonic(peak, fundamental)


def _fundamental(spectrum: PowerSpectrum, comb: Comb, surprise: float) -> Peak:
    """Take the frequency from all the teeth, and the rest from the first tall one."""
    order = int(np.argmax(comb.heights >= comb.heights.max() / 2)) + 1
    periods = np.abs(spectrum.distances(comb.frequency / (comb.frequency @ comb.frequency)))
    alone = np.abs(periods - order) < _WIDEST_TOOTH
    views = [replace(spectrum, runs=[run * alone for run in spectrum.runs])]
    if order == 1:
        views.append(spectrum)
    row, column = divmod(int(comb.tips[order - 1]), spectrum.shape[1])
    tip = Hotspot(0, row, column, windows_for(spectrum.shape)[0], comb.score)
    # A fit can take the rest of the ridge for the tooth's flanks, and so can it the edges of a
    # tooth that is cut out. Either widens the peak, so the narrower fit is the better.
    fits = [(fit_peak(view, tip, surprise), view) for view in views]
    tooth, seen = max(fits, key=lambda fit: fit[0].extent.prod())
    sideways = comb.frequency[::-1] * (1, -1) * _TURN_ERROR / comb.periods
    return replace(
        tooth,
        frequency=comb.frequency,
        covariance=tooth.covariance / order**2 + np.outer(sideways, sideways),
        area_error=max(tooth.area_error, _AREA_ERROR),
        amplitude=tooth.amplitude * math.sqrt(seen.counts.sum() / spectrum.counts.sum()),
    )
