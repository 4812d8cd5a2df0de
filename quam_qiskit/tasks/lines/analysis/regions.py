"""Where the tiles show a frequency: the likeliest rectangle, or their share if the lines bend."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from quam_qiskit.tasks.lines.analysis.fit import Peak
from quam_qiskit.tasks.lines.analysis.peaks import FEWEST_LINES
from quam_qiskit.tasks.lines.analysis.spectrum import Cells, Floats, folded
from quam_qiskit.tasks.lines.analysis.tiles import Tiling
from quam_qiskit.tasks.lines.predict import laue, wrap

Region = tuple[int, int, int, int]

# A tile must hold a period to tell it from plain shading.
_FEWEST_CYCLES = 1.0
_EDGE_POSITIONS = 128
_MOST_SWEEPS = 6
# The counts of a tile scatter about like a sum of this many speckles.
_SPECKLES = 2
# From tile to tile the frequency may stray by this share of itself.
_STRAY = 0.35
_LOWEST_RATIO = 2
_FAINTEST_TILE = 0.15


class Reading(Protocol):
    """What some runs say about where a frequency shows."""

    def log_likelihood(self, regions: Cells, strengths: Floats) -> Floats:
        """Return the log-likelihood of each of some rectangles, up to a constant."""


@dataclass(frozen=True)
class _Reading:
    """What one grid of tiles says about a frequency. Arrays have one entry a tile, or a pixel.

    ``responses[axis][n]`` is the signal, along x and along y, when n pixels of a tile are lined.
    """

    tiling: Tiling
    counts: Floats
    background: Floats
    responses: list[Floats]
    shots: float

    def log_likelihood(self, regions: Cells, strengths: Floats) -> Floats:
        tiling, along = self.tiling, []
        columns = tiling.x + tiling.tile_width * np.arange(tiling.columns + 1)
        rows = tiling.y + tiling.tile_height * np.arange(tiling.rows + 1)
        for axis, edges in enumerate((columns, rows)):
            inside = np.diff(np.clip(edges, regions[:, [axis]], regions[:, [axis + 2]]))
            along.append(self.responses[axis][inside.astype(np.intp)])
        signal = (along[1][:, :, None] * along[0][:, None, :]).reshape(len(regions), -1)
        mean = self.background + self.shots * strengths[:, None] * signal
        terms = self.counts * np.log(mean) - (self.counts + _SPECKLES) * np.log(mean + _SPECKLES)
        return np.asarray(terms.sum(axis=1))


def locate(
    frequency: Floats,
    tiles: Mapping[Tiling, Floats],
    size: tuple[int, int],
    start: Region | None = None,
) -> Region | None:
    """Return the most likely (x0, y0, x1, y1), or None if no tile can show the frequency.

    ``tiles`` holds each grid's stack of spectra, and ``start`` a tile known to show the lines.
    """
    readings = [
        _read(frequency, tiling, planes)
        for tiling, planes in tiles.items()
        if np.hypot(*(frequency * (tiling.tile_width, tiling.tile_height))) >= _FEWEST_CYCLES
    ]
    if not readings:
        return None
    starts = [start] if start else [(0, 0, *size), _brightest_tile(readings)]
    return max((climb(readings, each, size) for each in starts), key=lambda found: found[0])[1]


def _read(frequency: Floats, tiling: Tiling, planes: Floats) -> _Reading:
    width, height = tiling.tile_width, tiling.tile_height
    u, v = frequency
    near, around, responses = [], [], []
    # The cells of a direct run are shifted along u by v / N.
    for centre, length in ((u - v / width, width), (v, height)):
        offsets = wrap(np.fft.fftfreq(length) - centre)
        near.append(laue(length, offsets) > 0.1)
        around.append(np.abs(offsets) * length)
        lined = np.arange(length + 1)[:, None]
        responses.append(((lined / length) ** 2 * laue(lined, offsets[near[-1]])).sum(axis=1))
    peak = folded(np.outer(near[1], near[0]).astype(np.float64)) > 0
    distance = np.maximum(around[1][:, None], around[0])
    ring = (folded(1.0 * (distance < 3.5)) > 0) & (folded(1.0 * (distance < 1.5)) == 0)
    peak[0, 0] = ring[0, 0] = False
    shots = float(planes.sum()) / len(planes)
    beside = planes[:, ring].sum(axis=1)
    # With few counts, a tile's own ring says less about its background than all tiles' do.
    usual = beside.mean() + 0.5 / len(planes)
    background = (beside + 4) * usual / (usual + 4) * peak.sum() / max(ring.sum(), 1)
    # Lines that end in a tile, and other edges, put a little into any cell.
    background += shots * 0.1 / (width * height)
    return _Reading(tiling, planes[:, peak].sum(axis=1), background + 1e-9, responses, shots)


def _brightest_tile(readings: list[_Reading]) -> Region:
    excesses = [(each.counts - each.background) / (each.background + 1) for each in readings]
    best = int(np.argmax([excess.max() for excess in excesses]))
    return readings[best].tiling.corners(int(excesses[best].argmax()))


def climb(
    readings: Sequence[Reading], start: Region, size: tuple[int, int]
) -> tuple[float, Region]:
    """Move one edge at a time to its best place, with the lines' strength in between."""

    def scores(regions: Cells, strengths: Floats) -> Floats:
        return np.asarray(sum(each.log_likelihood(regions, strengths) for each in readings))

    region = np.array(start)
    strengths = np.geomspace(1e-4, 1, 40)
    for _ in range(_MOST_SWEEPS):
        before = region.copy()
        for edge in range(4):
            fits = scores(np.tile(region, (len(strengths), 1)), strengths)
            length = size[edge % 2]
            places = np.unique(np.linspace(0, length, _EDGE_POSITIONS + 1).round().astype(int))
            # The outermost place comes first, and so wins where no tile can tell.
            places = (
                places[places < region[edge + 2]]
                if edge < 2
                else places[places > region[edge - 2]][::-1]
            )
            moved = np.tile(region, (len(places), 1))
            moved[:, edge] = places
            fits = scores(moved, strengths[[fits.argmax()]])
            region = moved[fits.argmax()]
        if np.array_equal(region, before):
            break
    x0, y0, x1, y1 = region.tolist()
    return float(fits.max()), (x0, y0, x1, y1)


def tile_coverage(peak: Peak, planes: Floats) -> tuple[float, float] | None:
    """Return the share of the tiles that show a peak, and its error.

    Lines in perspective, or on a curled page, make as wide a peak as straight lines in a small
    patch do. Only counts that know their place can tell the two apart. The result is None if the
    tiles are no more than the rectangle that fits the peak's width could touch.
    """
    tile = np.array(planes.shape[:0:-1])
    if np.hypot(*(peak.frequency * tile)) < FEWEST_LINES:
        return None
    u, v = np.fft.fftfreq(tile[0]), np.fft.fftfreq(tile[1])[:, None]
    radius = float(np.hypot(*peak.frequency))
    gaps = np.hypot(wrap(u - peak.frequency[0]), wrap(v - peak.frequency[1]))
    near = folded((gaps <= max(_STRAY * radius, 0.8 / tile.min())).astype(np.float64)) > 0
    # Cells as far from the origin, so that the shapes of things weigh on both alike.
    around = ~near & (np.abs(np.hypot(u, v) / radius - 1) < 2 * _STRAY)
    if not (near.any() and around.any()):
        return None
    inside, outside = (planes[:, cells].mean(axis=1) for cells in (near, around))
    excess = inside - outside
    showing = int(
        np.sum((inside > _LOWEST_RATIO * outside) & (excess >= _FAINTEST_TILE * excess.max()))
    )
    if showing <= np.prod(np.ceil(peak.extent / tile) + 1):
        return None
    # The tiles along the border are only partly filled.
    return showing / len(planes), math.sqrt(showing) / 2 / len(planes)
