"""Explains a spectrum's peaks and swells by the fewest families of lines.

This is the paper's largest common factor of the wave numbers. Each peak or swell proposes the comb
that best explains its ridge. The proposals are taken by the counts that they explain, and one is
kept only if it explains what those before it do not. Every family thus starts from counts that a
random image would not show, and adds no false alarm.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations

import numpy as np

from quam_qiskit.tasks.lines.analysis.fit import Peak, fit_tooth
from quam_qiskit.tasks.lines.analysis.peaks import FEWEST_LINES, Swell
from quam_qiskit.tasks.lines.analysis.ridge import MOST_TEETH, Ridge
from quam_qiskit.tasks.lines.analysis.spectrum import Floats, PowerSpectrum
from quam_qiskit.tasks.lines.analysis.windows import box
from quam_qiskit.tasks.lines.predict import wrap

# Each takes a pass over the plane, and later ones are the mixtures of the first.
_MOST_RIDGES = 8
# The best comb of a few bars at random places is this clear in about one image in 20.
_CLEAR = 4.6
# Of the strongest family's counts. Pixel edges and the shapes of letters make less.
_LEAST_SHARE = 0.1
# Of all the counts: perfect lines in a patch with a twelfth of the picture's side.
_OWN_PATCH = 0.003
# Peaks this close, as a share of their frequency, are one pattern that is bent or in pieces.
_SAME_PATTERN = 0.1
# Where two families cross, their mixtures stay under this share of either: 0.41 for stripes.
_MIXTURE = 0.6
# How far a fitted peak may lie from its true place, in its own lobes.
_LOBE_TOLERANCE = 0.3


@dataclass(eq=False)
class Family:
    """Parallel lines: the fundamental peak, the other peaks that they explain, and their counts."""

    peak: Peak
    power: float
    folded: list[Peak] = field(default_factory=list)

    @property
    def members(self) -> list[Peak]:
        """All its peaks."""
        return [self.peak, *self.folded]


def explain(
    spectrum: PowerSpectrum, peaks: Sequence[Peak], swells: Sequence[Swell] = ()
) -> list[Family]:
    """Return the fewest families that account for the peaks and swells, strongest first."""
    families: list[Family] = []
    proposals = sorted(_proposals(spectrum, peaks, swells), key=lambda pair: -pair[0].power)
    for each, tall in proposals:
        if families and each.power < _LEAST_SHARE * families[0].power:
            break
        if any(_explains(spectrum, known, each, tall) for known in families):
            continue
        # The strokes of digits are evenly spaced, but their columns hold more of the same ridge.
        ridge = Ridge(spectrum, tall)
        coarser = ridge.power(below=float(np.hypot(*each.peak.frequency)) / 2)
        coarser -= sum(known.power for known in families if ridge.holds(known.peak.frequency))
        alone = not families and each.power > _OWN_PATCH * spectrum.counts.sum()
        if alone or each.power > coarser:
            families.append(each)
    two, offered = (
        sum(each.power for each in some) for some in (families[:2], [p for p, _ in proposals])
    )
    if len(families) > 2 or offered > (1 + _MIXTURE) * two > 0:
        families = _as_lattice(peaks) or families
    for peak in peaks:
        echo = Family(peak, _power(spectrum, peak))
        owners = [each for each in families if _explains(spectrum, each, echo, peak.frequency)]
        if owners and all(peak is not each.peak for each in families):
            max(
                owners, key=lambda each: _alignment(each.peak.frequency, peak.frequency)
            ).folded.append(peak)
    return [_sharpened(each) for each in families]


def _proposals(
    spectrum: PowerSpectrum, peaks: Sequence[Peak], swells: Sequence[Swell]
) -> list[tuple[Family, Floats]]:
    """Return the families that could be there, each with the frequency of its first tall tooth."""
    found: list[tuple[Family, Floats]] = []
    ridges: list[Ridge] = []
    clues: list[Peak | Swell] = [*peaks, *swells]
    for clue in sorted(clues, key=lambda each: -each.height / np.hypot(*each.frequency) ** 0.25):
        # As in Euclid's algorithm, what is left of a mixture points to the second family.
        rests = [_rest(spectrum, clue.frequency, first.peak.frequency) for first, _ in found[:1]]
        for place in (clue.frequency, *rests):
            if len(ridges) == _MOST_RIDGES or any(each.holds(place) for each in ridges):
                continue
            ridge = Ridge(spectrum, place)
            comb = ridge.comb(place)
            if comb and not any(each.holds(comb.frequency) for each in ridges):
                teeth = [peak for peak in peaks if _order(peak.frequency, comb.frequency)]
                first = [peak for peak in teeth if abs(_order(peak.frequency, comb.frequency)) == 1]
                if first or comb.clarity >= _CLEAR:
                    peak = (
                        first[0]
                        if first
                        else fit_tooth(spectrum, comb.frequency, comb.tall, clue.surprise)
                    )
                    fitted = min(sum(_power(spectrum, each) for each in teeth), ridge.power())
                    found.append((Family(peak, max(comb.power, fitted)), place))
            ridges.append(ridge)
    lone = [p for p in peaks if not any(_order(p.frequency, f.peak.frequency) for f, _ in found)]
    return found + [(Family(peak, _power(spectrum, peak)), peak.frequency) for peak in lone]


def _power(spectrum: PowerSpectrum, peak: Peak) -> float:
    return peak.height * float(np.prod(spectrum.sides / peak.extent))


def _counts_at(spectrum: PowerSpectrum, frequency: Floats) -> float:
    """Return the counts in the four cells about a frequency, apart from those of k = 0."""
    column, row = np.floor(frequency * spectrum.sides).astype(int) + 1
    cells = spectrum.cells(*box(row, column, (2, 2)))
    cells = cells[spectrum.cycles.flat[cells] >= FEWEST_LINES]
    return float(np.sum(spectrum.counts.flat[cells] - spectrum.spill(cells)))


def _rest(spectrum: PowerSpectrum, frequency: Floats, base: Floats) -> Floats:
    """Take the nearest multiple of ``base`` from a frequency, if the rest has more counts."""
    rest = frequency - round(float(frequency @ base / (base @ base))) * base
    mixed = _counts_at(spectrum, frequency) < _MIXTURE * _counts_at(spectrum, rest)
    return rest if mixed else frequency


def _order(frequency: Floats, base: Floats) -> int:
    """Return n, of either sign, if a frequency lies close to n times ``base``; otherwise 0."""
    order = round(float(frequency @ base / (base @ base)))
    gap = np.hypot(*wrap(frequency - order * base)) / np.hypot(*base)
    # Perspective smears the harmonics, but they must not fill the gaps between them.
    return order if gap < min(_SAME_PATTERN * math.sqrt(abs(order)), 0.25) else 0


def _explains(spectrum: PowerSpectrum, known: Family, other: Family, tall: Floats) -> bool:
    """Say whether lines are only a harmonic of known ones, an alias or a mixture with them."""
    base = known.peak.frequency
    if _order(other.peak.frequency, base) or _is_alias(other.peak, known.peak):
        return True
    # Lines copy whatever they cross to every multiple of their frequency. So a mixture has a twin
    # or a source some whole steps away and no further from the origin, and a true family has none.
    steps = np.arange(1, MOST_TEETH + 1)[:, None]
    twins = np.concatenate([tall + steps * base, tall - steps * base])
    twins = twins[np.abs(twins).max(axis=1) < 0.6]
    inward = np.hypot(*twins.T) < (1 + _SAME_PATTERN) * np.hypot(*tall)
    least = np.where(inward, _MIXTURE, 1 / _MIXTURE) * _counts_at(spectrum, tall)
    weak = other.power < _MIXTURE * known.power
    return weak and any(
        _counts_at(spectrum, twin) > bar for twin, bar in zip(twins, least, strict=True)
    )


def _is_alias(peak: Peak, base: Peak) -> bool:
    """Say whether a peak lies where a harmonic of ``base`` wraps round to, and is faint enough."""
    orders = np.arange(-MOST_TEETH, MOST_TEETH + 1)[:, None]
    orders = orders[orders[:, 0] != 0]
    variance = orders**2 * np.diag(base.covariance) + np.diag(peak.covariance)
    tolerance = _LOBE_TOLERANCE / peak.extent + 3 * np.sqrt(variance)
    there = np.abs(wrap(orders * base.frequency - peak.frequency)) < tolerance
    # Harmonic n of lines w wide has at most 1 / (n sin(pi w / D))^2 of the fundamental's power,
    # and the thinnest line has one pixel in each row or column. Speckle can add 70% to that.
    limit = np.minimum(1, (orders * np.sin(math.pi * np.abs(base.frequency).max())) ** -2)
    return bool(np.any(np.all(there & (peak.height < 1.7 * limit * base.height), axis=1)))


def _sharpened(family: Family) -> Family:
    """Average the fundamental with its harmonics, whose errors count n times less."""
    base = family.peak
    weights, places = [np.linalg.inv(base.covariance)], [base.frequency]
    for peak in family.folded:
        if abs(order := _order(peak.frequency, base.frequency)) > 1:
            gap, spread = peak.frequency / order - base.frequency, peak.covariance / order**2
            if gap @ np.linalg.solve(base.covariance + spread, gap) < 4**2:
                weights.append(np.linalg.inv(spread))
                places.append(peak.frequency / order)
    covariance = np.linalg.inv(np.sum(weights, axis=0))
    frequency = covariance @ np.einsum("nij,nj->i", weights, places)
    return replace(family, peak=replace(base, frequency=frequency, covariance=covariance))


def _as_lattice(peaks: Sequence[Peak]) -> list[Family]:
    """Return the lattice's shortest vectors if the peaks lie on one, as those of wallpaper do.

    The motif decides which peaks are high, so the fundamentals may be faint or absent.
    """
    telling = [peak for peak in peaks if peak.height >= _LEAST_SHARE * peaks[0].height]
    # Any three peaks lie on some lattice, or close to one.
    if len(telling) < 4:
        return []
    top, points = peaks[0], np.array([peak.frequency for peak in telling])
    gaps = [a + sign * b for a, b in combinations(points, 2) for sign in (1, -1)]
    vectors = sorted(
        (each for each in (*points, *gaps) if np.hypot(*(each * top.extent)) >= FEWEST_LINES),
        key=np.linalg.norm,
    )
    crossing = [each for each in vectors if _alignment(each, vectors[0]) < 0.9]
    if not crossing:
        return []
    basis = np.array([vectors[0], crossing[0]])
    # Near peaks sharpen the basis before it has to number the far ones.
    lengths = np.hypot(*points.T)
    for reach in sorted(lengths)[1:]:
        near = points[lengths <= reach]
        orders = np.round(near @ np.linalg.pinv(basis))
        basis += np.linalg.lstsq(orders, near - orders @ basis)[0]
    misses = np.hypot(*((points - orders @ basis) * top.extent).T)
    if np.mean(misses < _LOBE_TOLERANCE) < 0.9 or np.count_nonzero(orders[:, 1]) < 2:
        return []
    third = min(basis[0] + basis[1], basis[0] - basis[1], key=np.linalg.norm)
    honeycomb = np.linalg.norm(third) < (1 + _SAME_PATTERN) * np.linalg.norm(basis[0])
    return [
        Family(replace(top, frequency=each), math.inf) for each in (*basis, third)[: 2 + honeycomb]
    ]


def _alignment(first: Floats, second: Floats) -> float:
    return float(abs(first @ second) / (np.linalg.norm(first) * np.linalg.norm(second)))
