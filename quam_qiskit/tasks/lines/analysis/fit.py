"""Measures one peak by fitting the Laue function to the counts around it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares

from quam_qiskit.tasks.lines.analysis.spectrum import Cells, Floats, PowerSpectrum
from quam_qiskit.tasks.lines.analysis.windows import Hotspot, box, windows_for
from quam_qiskit.tasks.lines.predict import laue, wrap

# Real regions are no exact rectangles, and other peaks' tails interfere, the more so the fewer the
# lines. The model's amplitude is trusted to this share of the peak's, plus the second over the
# number of lines, so that the errors do not shrink for ever with the shots.
_MODEL_ERROR = (0.02, 0.15)
# The tail of its own mirror image pulls a peak's frequency by about this share over lines squared.
_PULL = 0.12
_PATCH_IN_LOBES = 2.0
_PATCH_CELLS = (5, 30)
_START_OFFSETS = 21
_START_EXTENTS = 14
# Shifts in cells and stretches of the extent to descend from. Between two cells a narrow peak looks
# much like a wide one, and exactly on a cell lies a saddle.
_STARTS = ((0.01, 0.99), (0.05, 0.45), (-0.1, 1.5))
_TIE = 0.1
_STEP = 1e-6
# The fit knows nothing of the ridge under a tooth, which turns it by about this many radians over
# the periods, and changes its area by this share.
_TURN_ERROR = 0.1
_AREA_ERROR = 0.3


@dataclass(frozen=True, eq=False)
class Peak:
    """A fitted peak.

    Attributes:
        frequency: Its centre (u, v).
        covariance: Of the centre.
        extent: Width and height in pixels of the rectangle that would make a peak this wide.
        area_error: Relative standard error of that rectangle's area.
        height: Counts at the centre, above the background, in all runs together.
        amplitude: Of the wave in that rectangle, where the image's root mean square is 1.
        surprise: -ln of the chance that a random image shows such a peak anywhere.
    """

    frequency: Floats
    covariance: Floats
    extent: Floats
    area_error: float
    height: float
    amplitude: float
    surprise: float

    @property
    def lines(self) -> float:
        """How many periods cross its rectangle."""
        return float(np.hypot(*(self.frequency * self.extent)))

    def lobes_from(self, frequency: Floats) -> float:
        """Return the distance to a frequency or its mirror image; the main lobe ends at 1."""
        return min(
            float(np.hypot(*(wrap(frequency - sign * self.frequency) * self.extent)))
            for sign in (1, -1)
        )


def fit_peak(
    spectrum: PowerSpectrum, hotspot: Hotspot, surprise: float, earlier: Sequence[Peak] = ()
) -> Peak:
    """Fit background + height Laue(width, u - u0) Laue(height, v - v0), and its mirror image.

    A peak's height depends on coverage and contrast together, but its width on coverage alone.
    """
    sides, image = spectrum.sides, spectrum.pixels
    centre = hotspot.frequency(spectrum.shape)
    extent = np.minimum(image, sides / hotspot.window.size[::-1])
    for _ in range(3):
        before = extent
        centre, extent = _best_on_grid(spectrum, centre, extent)
        if np.all(np.abs(np.log(extent / before)) < 0.6):
            break
    # Harmonics are as wide as their fundamental, so for them one start is enough.
    familiar = any(np.all(np.abs(np.log(extent / peak.extent)) < 0.25) for peak in earlier)
    return _refined(spectrum, centre, extent, surprise, _STARTS[: 1 if familiar else None])


def refit_peak(spectrum: PowerSpectrum, peak: Peak) -> Peak:
    """Measure a known peak again, in another spectrum."""
    start = _best_on_grid(spectrum, peak.frequency, np.minimum(peak.extent, spectrum.pixels))
    return _refined(spectrum, *start, peak.surprise, _STARTS)


def fit_tooth(spectrum: PowerSpectrum, frequency: Floats, order: int, surprise: float) -> Peak:
    """Return the fundamental of a comb, with the width and height of one of its teeth."""
    periods = np.abs(spectrum.distances(frequency / (frequency @ frequency)))
    alone = np.abs(periods - order) < 1 / 3
    views = [replace(spectrum, runs=[run * alone for run in spectrum.runs])]
    column, row = np.round(order * frequency * spectrum.sides).astype(int)
    tip = Hotspot(0, row, column, windows_for(spectrum.shape)[0], 0)
    # A fit can take the rest of the ridge for the tooth's flanks, and so can it the edges of a
    # tooth that is cut out. Either widens the peak, so the narrower fit is the better.
    fits = [(fit_peak(view, tip, surprise), view) for view in views + [spectrum] * (order == 1)]
    tooth, seen = max(fits, key=lambda fit: fit[0].extent.prod())
    sideways = frequency[::-1] * (1, -1) * _TURN_ERROR / np.hypot(*(frequency * spectrum.pixels))
    return replace(
        tooth,
        frequency=frequency,
        covariance=tooth.covariance / order**2 + np.outer(sideways, sideways),
        area_error=max(tooth.area_error, _AREA_ERROR),
        amplitude=tooth.amplitude * math.sqrt(seen.counts.sum() / spectrum.counts.sum()),
    )


def _patch(
    spectrum: PowerSpectrum, centre: Floats, extent: Floats
) -> tuple[Cells, Cells, NDArray[np.bool_]]:
    """Return a box of cells about a peak, and which of them lie short of the next harmonics."""
    sides = spectrum.sides
    half = np.clip(np.ceil(_PATCH_IN_LOBES * sides / extent), *_PATCH_CELLS)
    column, row = np.round(centre * sides).astype(int)
    across, down = np.minimum(2 * half + 1, sides).astype(int)
    rows, columns = box(row, column, (down, across))
    offsets = np.stack([columns, rows], axis=-1) / sides - centre
    near = np.abs(offsets @ centre) < 0.6 * (centre @ centre)
    near |= np.abs(offsets * sides).max(axis=-1) <= 1.5
    near &= spectrum.cycles[rows % spectrum.shape[0], columns % spectrum.shape[1]] >= 1
    return rows, columns, near


def _best_on_grid(spectrum: PowerSpectrum, centre: Floats, extent: Floats) -> tuple[Floats, Floats]:
    """Return the centre and extent whose Laue function correlates best with the counts.

    Its side lobes give a descent many false minima, so every start is tried here.
    """
    sides, image = spectrum.sides, spectrum.pixels
    rows, columns, near = _patch(spectrum, centre, extent)
    roots = np.sqrt(spectrum.both_sides(rows, columns))
    weights = near / max(near.sum(), 1)
    trials, shapes = [], []
    for axis, cells in enumerate((columns[0], rows[:, 0])):
        # From the centre outwards, so that a tie leaves it where it is.
        offsets = np.array(sorted(np.linspace(-0.7, 0.7, _START_OFFSETS), key=abs)) / extent[axis]
        longest = min(image[axis], 3 * extent[axis])
        lengths = np.geomspace(longest, min(longest, max(extent[axis] / 3, 3)), _START_EXTENTS)
        middle, length = (each.ravel() for each in np.meshgrid(centre[axis] + offsets, lengths))
        trials.append((middle, length))
        shapes.append(np.sqrt(laue(length[:, None], cells / sides[axis] - middle[:, None])))
    along_u, along_v = shapes
    product = along_v @ (weights * (roots - np.sum(weights * roots))) @ along_u.T
    variance = along_v**2 @ weights @ along_u.T**2 - (along_v @ weights @ along_u.T) ** 2
    correlation = product / np.sqrt(np.maximum(variance, 1e-6))
    best_v, best_u = np.unravel_index(correlation.argmax(), correlation.shape)
    best = np.array([np.array(trials[0])[:, best_u], np.array(trials[1])[:, best_v]])
    return best[:, 0], best[:, 1]


def _refined(
    spectrum: PowerSpectrum,
    centre: Floats,
    extent: Floats,
    surprise: float,
    starts: Sequence[tuple[float, float]],
) -> Peak:
    """Fit each run at its own exact frequencies, and work out the errors."""
    sides, image = spectrum.sides, spectrum.pixels
    rows, columns, near = _patch(spectrum, centre, extent)
    cells = spectrum.cells(rows[near], columns[near])
    counts = np.concatenate([run.flat[cells] for run in spectrum.runs])
    unit = float(counts.max(initial=1))
    counts /= unit
    u, v = spectrum.frequencies(cells)
    mean = partial(_mean_counts, u.ravel(), v.ravel(), sides)
    reach = np.maximum(sides / extent / 2, 1)
    bounds = (
        np.array([*(centre * sides - reach), *np.log(np.maximum(extent / 3, 0.999)), 0, 0]),
        np.array([*(centre * sides + reach), *np.log(image), 8, 1]),
    )

    def descend(misfit: Callable[[Floats], Floats], start: Floats) -> Any:
        return least_squares(
            misfit,
            np.clip(start, *bounds),
            partial(_slopes, misfit),
            bounds=bounds,
            x_scale=[*reach, 1, 1, 1, 0.1],
            ftol=1e-3,
            max_nfev=20,
        )

    # Square roots have even noise whatever the model says, so their fits can be compared.
    roots = np.sqrt(counts + 0.375 / unit)
    background = float(np.median(counts)) + 0.1 / unit if len(counts) else 0
    fits = [
        descend(
            lambda values: np.sqrt(mean(values) + 0.25 / unit) - roots,
            np.array([*(centre * sides + shift), *np.log(extent * stretch), 1, background]),
        )
        for shift, stretch in starts
    ]
    values, doubt = _likeliest(fits, image)

    # The image's own noise interferes with the peak, on top of the noise of the shots. Mirror
    # cells, the two runs and cells crowded by padding all repeat the same speckle.
    repeats = 2 * len(spectrum.runs) * float(np.prod(sides / image))
    lines = max(float(np.hypot(*(centre * extent))), 1)
    floor = values[5] + spectrum.spill(cells).sum() / max(len(counts), 1) / unit
    floor += values[4] * (_MODEL_ERROR[0] + _MODEL_ERROR[1] / lines) ** 2
    expected = mean(values)
    speckle = floor * (floor + 2 * (expected - values[5]))
    spread = np.sqrt((expected + 0.1 / unit) / unit + repeats * speckle)
    fit = descend(lambda values: (mean(values) - counts) / spread, values)
    excess = max(1, 2 * fit.cost / max(len(counts) - len(values), 1))
    # What the counts leave open is still known to about a third of a lobe, or of the extent.
    vague = np.diag([*(3 * extent / sides) ** 2, 9, 9, 1, 1])
    covariance = np.linalg.inv(fit.jac.T @ fit.jac / excess + vague)
    shift = centre * _PULL / lines**2
    height = float(fit.x[4] * unit * len(spectrum.runs))
    share = height / max(float(spectrum.counts.sum()), 1)
    return Peak(
        frequency=wrap(fit.x[:2] / sides) * (image > 1),
        covariance=covariance[:2, :2] / np.outer(sides, sides) + np.outer(shift, shift),
        extent=np.exp(fit.x[2:4]),
        area_error=max(math.sqrt(covariance[2:4, 2:4].sum()), doubt),
        height=height,
        amplitude=math.sqrt(share * sides.prod() * image.prod()) / math.exp(fit.x[2:4].sum()),
        surprise=surprise,
    )


def _likeliest(fits: Sequence[Any], image: Floats) -> tuple[Floats, float]:
    """Return the values of the best fit, and the error of its area that its rivals imply.

    Halfway between two cells, lines across half of the image give the very counts that fainter
    lines across all of it give. A tie goes to the region that is more nearly square.
    """

    def oblongness(fit: Any) -> float:
        aspect = fit.x[2] - fit.x[3]
        return float(min(abs(aspect), abs(aspect - math.log(image[0] / image[1]))))

    best = min(fits, key=lambda fit: fit.cost * (1 + _TIE * min(oblongness(fit) / 0.5, 1)))
    rivals = [fit.x[2:4].sum() for fit in fits if fit.cost <= best.cost * (1 + _TIE / 2)]
    return best.x, float(np.abs(np.subtract(rivals, best.x[2:4].sum())).max()) / 2


def _mean_counts(u: Floats, v: Floats, sides: Cells, values: Floats) -> Floats:
    """Return the counts at (u, v) of a peak and its mirror image, for each row of ``values``."""
    column, row, log_width, log_height, height, background = values.T[..., None]
    shape = sum(
        laue(np.exp(log_width), u - sign * column / sides[0])
        * laue(np.exp(log_height), v - sign * row / sides[1])
        for sign in (1, -1)
    )
    return np.asarray(background + height * shape)


def _slopes(misfit: Callable[[Floats], Floats], values: Floats) -> Floats:
    """Return the Jacobian from one batched call, which is several times quicker than SciPy's."""
    moved = misfit(values + _STEP * np.eye(len(values) + 1, len(values)))
    return np.asarray((moved[:-1] - moved[-1]).T / _STEP)
