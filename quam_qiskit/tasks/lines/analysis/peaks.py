"""Finds the peaks that stand out from their own neighbourhood."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from quam_qiskit.tasks.lines.analysis.fit import Peak, fit_peak
from quam_qiskit.tasks.lines.analysis.significance import speckle_grain, surprise
from quam_qiskit.tasks.lines.analysis.spectrum import Cells, Floats, PowerSpectrum, folded
from quam_qiskit.tasks.lines.analysis.windows import Hotspot, arms, box, screen, windows_for

FEWEST_LINES = 1.7
# However sure it is, a rise lower than this many times its surroundings is a texture.
LOWEST_PROMINENCE = 5
# Pixel edges make faint copies of every strong peak all over the spectrum.
FAINTEST_SHARE = 0.01
_MOST_HOTSPOTS = 300
_MOST_PEAKS = 40
_RIDGE_SURPRISE = 4


@dataclass(frozen=True)
class Standard:
    """What a peak must reach.

    Attributes:
        false_alarm: The chance allowed for any peak at all in a random image.
        trials: All the windows that are looked at, which share that chance.
        faintest: Its least share of the highest peak.
        leak: Its least share of the most frequent outcome, k = 0 included.
        fewest_lines: The least number of lines that its width must imply.
    """

    false_alarm: float
    trials: float = 1
    faintest: float = FAINTEST_SHARE
    leak: float = 0.0
    fewest_lines: float = FEWEST_LINES

    @property
    def needed(self) -> float:
        """The surprise that one window must reach."""
        return math.log(max(self.trials, 1) / self.false_alarm)


@dataclass(frozen=True, eq=False)
class Swell:
    """Counts that no random image would show, but that an edge or a single object might."""

    frequency: Floats
    height: float
    surprise: float


def count_trials(shape: tuple[int, int]) -> float:
    """Return how many different windows one spectrum has."""
    return math.prod(shape) / 2 * len(windows_for(shape))


class PeakSearch:
    """Looks through spectra of one size: a whole image, or all the tiles of one run."""

    def __init__(self, spectra: Sequence[PowerSpectrum], standard: Standard) -> None:
        self.spectra, self.standard = spectra, standard
        first = spectra[0]
        planes = folded(np.stack([each.counts for each in spectra])) * (first.cycles >= 1)
        rows, columns = first.shape
        crowding = (rows / first.height, columns / first.width)
        self.grain = math.prod(map(max, speckle_grain(planes), crowding))
        self._hotspots: dict[int, list[Hotspot]] = defaultdict(list)
        for window in windows_for(first.shape):
            for each in screen(planes, window, self.grain, standard.needed / 3):
                cycles = first.cycles[each.row, each.column]
                if cycles >= FEWEST_LINES and each.is_apart(first.shape):
                    self._hotspots[each.plane].append(each)

    def promising(self) -> list[tuple[float, int]]:
        """Return the best rough surprise and the index of each spectrum that may hold a peak."""
        return [
            (max(each.score for each in hotspots), plane)
            for plane, hotspots in self._hotspots.items()
        ]

    def peaks(self, plane: int = 0) -> tuple[list[Peak], list[Swell]]:
        """Return the significant peaks of one spectrum, highest first, and its swells."""
        spectrum = self.spectra[plane]
        free = spectrum.cycles >= 1
        # Flipped bits beside a sharp peak would pull its centre, so all below them is levelled.
        floor = self.standard.leak / 3
        trusted = (
            replace(spectrum, runs=[np.maximum(run, floor * run.max()) for run in spectrum.runs])
            if floor
            else spectrum
        )
        found: list[Peak] = []
        swells: dict[int, Swell] = {}
        for height, tip, hotspot in self._tallest_first(plane):
            if len(found) == _MOST_PEAKS or height < self.standard.leak * spectrum.counts.max():
                break
            centre = hotspot.frequency(spectrum.shape)
            if any(self._overshadows(peak, centre, height) for peak in found):
                continue
            evidence = self._evidence(spectrum, hotspot, free)
            if evidence < self.standard.needed:
                continue
            evidence -= math.log(self.standard.trials)
            on_ridge = _on_ridge(spectrum, hotspot, free)
            peak = None if on_ridge else fit_peak(trusted, hotspot, evidence, found)
            if peak is None or peak.lines < self.standard.fewest_lines:
                if spectrum.cycles.flat[tip] >= FEWEST_LINES:
                    place = np.ravel(spectrum.frequencies(np.array([tip])))[:: len(spectrum.runs)]
                    swells.setdefault(tip, Swell(place, height, evidence))
            elif not any(
                self._overshadows(earlier, peak.frequency, peak.height) for earlier in found
            ):
                # The counts that levelling added are no part of the image.
                added = math.sqrt(trusted.counts.sum() / spectrum.counts.sum())
                found.append(replace(peak, amplitude=peak.amplitude * added))
                # A peak that is accounted for is no longer background to its neighbours.
                free.flat[_main_lobe(spectrum, peak)] = False
        return sorted(found, key=lambda peak: -peak.height), list(swells.values())

    def _overshadows(self, peak: Peak, frequency: Floats, height: float) -> bool:
        """Say whether something lower could be a flank, side lobe or faint copy of a peak."""
        lobes = peak.lobes_from(frequency)
        # Side lobes reach 1 / (pi lobes)^2; the background can double their amplitude.
        return lobes < 1.2 or height < peak.height * max(
            4 / (math.pi * lobes) ** 2, self.standard.faintest
        )

    def _tallest_first(self, plane: int) -> list[tuple[float, int, Hotspot]]:
        """Return the hotspots, each after the height and the index of its tallest cell."""
        spectrum = self.spectra[plane]
        tips = []
        for each in sorted(self._hotspots[plane], key=lambda each: -each.score)[:_MOST_HOTSPOTS]:
            cells = spectrum.cells(*box(each.row, each.column, each.window.size))
            heights = spectrum.both_sides(*np.divmod(cells, spectrum.shape[1])) / 2
            tips.append((float(heights.max()), int(cells[heights.argmax()]), each))
        return sorted(tips, key=lambda tip: -tip[0])

    def _evidence(
        self, spectrum: PowerSpectrum, hotspot: Hotspot, free: NDArray[np.bool_]
    ) -> float:
        """Return a window's surprise, or 0 if it rises too little above its ring."""
        inner, guard, outer = _boxes(spectrum, hotspot)
        peak = _tally(spectrum, free, inner, inner[:0]).least_without_spill()
        ring = _tally(spectrum, free, outer, guard)
        if peak.mean < LOWEST_PROMINENCE * ring.mean:
            return 0.0
        return surprise(peak.counts, peak.cells, ring.counts, ring.cells, self.grain)


def _on_ridge(spectrum: PowerSpectrum, hotspot: Hotspot, free: NDArray[np.bool_]) -> bool:
    """Say whether a window could be a speckle of some ridge or circle through it."""
    inner, guard, outer = _boxes(spectrum, hotspot)
    peak = _tally(spectrum, free, inner, inner[:0]).least_without_spill()
    for cells, length in arms(spectrum, hotspot):
        # The tallest of n speckles along a ridge is about ln n times their mean.
        prominence = 2 + 2 * math.log(length)
        arm = _tally(spectrum, free, cells, inner).without_spill()
        if peak.mean >= prominence * arm.mean:
            continue
        rest = _tally(spectrum, free, outer, np.union1d(guard, cells)).without_spill()
        is_ridge = surprise(arm.counts, arm.cells, rest.counts, rest.cells) > _RIDGE_SURPRISE
        if is_ridge and peak.mean - rest.mean < prominence * (arm.mean - rest.mean):
            return True
    return False


def _boxes(spectrum: PowerSpectrum, hotspot: Hotspot) -> list[Cells]:
    window = hotspot.window
    sizes = window.size, window.guard, window.outer
    return [spectrum.cells(*box(hotspot.row, hotspot.column, size)) for size in sizes]


def _tally(
    spectrum: PowerSpectrum, free: NDArray[np.bool_], cells: Cells, without: Cells
) -> "_Tally":
    cells = np.setdiff1d(cells[free.flat[cells]], without, assume_unique=True)
    counts, spill = spectrum.counts.flat[cells].sum(), spectrum.spill(cells).sum()
    return _Tally(float(counts), len(cells) / 2, float(spill))


@dataclass(frozen=True)
class _Tally:
    """The counts in some cells, a cell and its mirror image being one, and the spill among them."""

    counts: float
    cells: float
    spill: float = 0.0

    def without_spill(self) -> "_Tally":
        return _Tally(max(self.counts - self.spill, 0), self.cells)

    def least_without_spill(self) -> "_Tally":
        """Amplitudes add, so at worst the spill's square root is part of the counts'."""
        return _Tally(max(math.sqrt(self.counts) - math.sqrt(self.spill), 0) ** 2, self.cells)

    @property
    def mean(self) -> float:
        return self.counts / self.cells if self.cells else 0.0


def _main_lobe(spectrum: PowerSpectrum, peak: Peak) -> Cells:
    column, row = np.round(peak.frequency * spectrum.sides).astype(int)
    across, down = 2 * np.round(spectrum.sides / peak.extent).astype(int) + 1
    return spectrum.cells(*box(row, column, (down, across)))
