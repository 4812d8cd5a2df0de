"""The whole analysis: the image's peaks, what only its tiles show, and what neither could show."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from quam_qiskit.tasks.lines.analysis.families import Family, explain
from quam_qiskit.tasks.lines.analysis.fit import Peak, refit_peak
from quam_qiskit.tasks.lines.analysis.peaks import PeakSearch, Standard, count_trials
from quam_qiskit.tasks.lines.analysis.regions import Region, locate
from quam_qiskit.tasks.lines.analysis.significance import surprise
from quam_qiskit.tasks.lines.analysis.spectrum import Floats, PowerSpectrum
from quam_qiskit.tasks.lines.analysis.tiles import Tiling
from quam_qiskit.tasks.lines.analysis.windows import windows_for
from quam_qiskit.tasks.lines.predict import peak_probability

_MOST_TILES_EXAMINED = 40
_MOST_FINDINGS = 12
# In lobes, times the number of lines.
_TILE_ERROR = 0.25

# Coverage and contrast, from the paper's own example up to perfect lines everywhere.
_YARDSTICKS = ((0.1, 0.25), (0.25, 0.25), (0.25, 0.5), (1.0, 0.5))
# A window catches about this share of a peak on an unlucky day: off its cell's centre, and with
# the speckle and the shots against it.
_SHARE_CAUGHT = 0.4
_ROUND_SHOTS = [digit * 10**power for power in range(1, 6) for digit in (1, 2, 3, 5, 7)]


@dataclass(frozen=True)
class Finding:
    """A family of lines, its region if one was found, and whether only a tile showed it."""

    family: Family
    region: Region | None = None
    in_tile: bool = False


def _for_whole_image(spectrum: PowerSpectrum, standard: Standard, with_tiles: bool) -> Standard:
    """Count the whole image's windows; tiles, if any, get half of the chance of a false alarm."""
    return replace(standard, trials=count_trials(spectrum.shape) * (1 + with_tiles))


def find_lines(
    spectrum: PowerSpectrum, tiles: Mapping[Tiling, Floats], standard: Standard
) -> list[Finding]:
    """Return the families of lines, strongest first. ``tiles`` holds each grid's spectra."""
    size = spectrum.width, spectrum.height
    search = PeakSearch([spectrum], _for_whole_image(spectrum, standard, bool(tiles)))
    peaks, swells = search.peaks()
    findings = [
        Finding(family, locate(_highest(family), tiles, size))
        for family in explain(spectrum, peaks, swells)
    ]
    # A tile that cuts known lines short sees them distorted, so it has nothing to add.
    unexplained = (
        (tile, search, plane)
        for tile, search, plane in _promising_tiles(tiles, standard)
        if not any(each.region is None or _overlap(each.region, tile) for each in findings)
    )
    for tile, search, plane in islice(unexplained, _MOST_TILES_EXAMINED):
        # Among hundreds of tiles some edges are evenly spaced by chance, so swells are left out.
        for family in explain(search.spectra[plane], search.peaks(plane)[0]):
            region = locate(_highest(family), tiles, size, tile) or tile
            if family.peak.height >= max(peak.height for peak in family.members):
                pooled = _pooled(tiles, search.spectra[plane], region)
                family = replace(family, peak=_less_sure(refit_peak(pooled, family.peak)))
            findings.append(Finding(family, region, in_tile=True))
    return findings[:_MOST_FINDINGS]


def _less_sure(peak: Peak) -> Peak:
    """Allow for a tile's coarse cells, between which a few stray pixels can move a peak."""
    doubt = _TILE_ERROR / max(peak.lines, 1) / peak.extent
    return replace(peak, covariance=peak.covariance + np.diag(doubt**2))


def _pooled(tiles: Mapping[Tiling, Floats], like: PowerSpectrum, region: Region) -> PowerSpectrum:
    """Add up the tiles of one size that best fill a region: each cuts the lines differently."""
    shared = [
        (_overlap(region, tiling.corners(number)), plane)
        for tiling, planes in tiles.items()
        if planes.shape[1:] == like.shape
        for number, plane in enumerate(planes)
    ]
    most = max(area for area, _ in shared)
    return replace(
        like, runs=[np.sum([plane for area, plane in shared if area >= 0.7 * most], axis=0)]
    )


def _highest(family: Family) -> Floats:
    return max(family.members, key=lambda peak: peak.height).frequency


def _promising_tiles(
    tiles: Mapping[Tiling, Floats], standard: Standard
) -> Iterator[tuple[Region, PeakSearch, int]]:
    trials = 2 * sum(len(planes) * count_trials(planes.shape[1:]) for planes in tiles.values())
    ranked = []
    for tiling, planes in tiles.items():
        spectra = [PowerSpectrum([each], tiling.tile_width, tiling.tile_height) for each in planes]
        search = PeakSearch(spectra, replace(standard, trials=trials))
        ranked += [
            (score, tiling.corners(plane), search, plane) for score, plane in search.promising()
        ]
    ranked.sort(key=lambda entry: -entry[0])
    return (entry[1:] for entry in ranked)


def _overlap(first: Region, second: Region) -> int:
    """Return the pixels that two regions share."""
    return math.prod(
        max(min(first[axis + 2], second[axis + 2]) - max(first[axis], second[axis]), 0)
        for axis in (0, 1)
    )


@dataclass(frozen=True)
class Sensitivity:
    """Lines of this coverage and contrast nearly always show within ``shots`` shots."""

    coverage: float
    contrast: float
    shots: int


def sensitivity(
    spectrum: PowerSpectrum, oracle: str, standard: Standard, with_tiles: bool
) -> Sensitivity | None:
    """Return the faintest yardstick that a noisy image of this size can show, if it can show any.

    Shots do not help beyond that: the image's own speckle then hides what is fainter.
    """
    needed = _for_whole_image(spectrum, standard, with_tiles).needed
    cells = math.prod(spectrum.shape)
    crowding = cells / (spectrum.width * spectrum.height)
    kept = peak_probability(1, 1, oracle) / peak_probability(1, 1, "phase")
    for coverage, contrast in _YARDSTICKS:
        both_peaks = 2 * peak_probability(coverage, contrast, oracle) / coverage
        window = min(
            windows_for(spectrum.shape),
            key=lambda each: abs(math.log(each.cells * coverage / crowding)),
            default=None,
        )
        if window is None:
            break
        a_cell = 2 * (kept - both_peaks) / cells
        inside = _SHARE_CAUGHT * both_peaks + a_cell * window.cells
        ring = min(window.ring_cells, cells / 2)
        for shots in _ROUND_SHOTS:
            evidence = surprise(shots * inside, window.cells, shots * a_cell * ring, ring, crowding)
            if evidence >= needed:
                return Sensitivity(coverage, contrast, shots)
    return None
