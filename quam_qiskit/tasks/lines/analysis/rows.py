"""Turns combs into families: rows that no single peak shows, and the fundamentals of harmonics."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from quam_qiskit.tasks.lines.analysis.combs import (
    SAME_RIDGE,
    Comb,
    best_comb,
    leeway,
    ridge_direction,
)
from quam_qiskit.tasks.lines.analysis.families import Family, is_harmonic, is_sum_of
from quam_qiskit.tasks.lines.analysis.fit import Peak, fit_peak
from quam_qiskit.tasks.lines.analysis.peaks import Swell
from quam_qiskit.tasks.lines.analysis.spectrum import Floats, PowerSpectrum
from quam_qiskit.tasks.lines.analysis.windows import Hotspot, windows_for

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
        within = leeway(spectrum, seed.frequency)
        if len(tried) == _MOST_RIDGES or any(_aligned(seed.frequency, d, within) for d in tried):
            continue
        direction = ridge_direction(spectrum, seed.frequency)
        again = any(_aligned(direction, each, _SAME_RAY) for each in tried)
        tried.append(direction)
        comb = None if again else best_comb(spectrum, direction)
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


def _aligned(first: Floats, second: Floats, within: float = SAME_RIDGE) -> bool:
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
