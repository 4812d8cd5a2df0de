"""The counts along one ray from the origin, and the comb that explains most of them.

Evenly spaced lines put their power at the multiples of one frequency, like the teeth of a comb.
An edge, or bars at random places, put it anywhere along the same ridge. For N lines, the power at
the phase p between two teeth goes as 1 + 2 (1 - 1/N) cos p + 2 (1 - 2/N) cos 2p + ...
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from quam_qiskit.tasks.lines.analysis.peaks import FEWEST_LINES
from quam_qiskit.tasks.lines.analysis.spectrum import Floats, PowerSpectrum

# Beyond this order, the least perspective runs the teeth together.
MOST_TEETH = 40
# Lines in perspective spread their harmonics over a wedge, this many radians to either side.
_WEDGE = 0.06
# With fewer teeth, the aliases of plain stripes pass for a comb.
_FEWEST_TEETH = 3
# With fewer periods across the plane, twice the spacing wraps round onto the spacing itself.
_FEWEST_PERIODS = 3.2
# Speckles side by side share the same rows, so no more than these count as separate evidence.
_MOST_ABREAST = 4
# In periods: how far perspective may move a tooth's tallest cell.
_TOOTH_TOLERANCE = 0.15
# Half the frequency explains the same peaks at twice the order. Tooth n is divided by n to this
# power, so the half wins only if the teeth in between add a fifth.
_PRICE_OF_ORDER = 0.25
# A tooth is divided by its counts to this power, so that the many low teeth of thin rules outvote
# one tall tooth of the print between them. More would let the aliases of plain stripes do so.
_DAMPING = 0.4
# Standard deviations that a comb gains for explaining its whole ridge, and at most as many again
# for a tall first tooth. Print has few teeth, but random bars seldom gather their power so.
_BONUS = 1.5


@dataclass(frozen=True, eq=False)
class Comb:
    """Evenly spaced teeth along a ridge.

    Attributes:
        frequency: The first tooth's (u, v).
        power: The counts that the teeth explain, on one side of the origin.
        clarity: How far they stand above the teeth of random bars, in about standard deviations.
        tall: The order of the first tall tooth.
    """

    frequency: Floats
    power: float
    clarity: float
    tall: int


class Ridge:
    """The strongest wedge of a spectrum that passes close to a frequency."""

    def __init__(self, spectrum: PowerSpectrum, near: Floats) -> None:
        self.direction = direction = _strongest_ray(spectrum, near)
        sideways = np.array([-direction[1], direction[0]])
        along, beside = spectrum.distances(direction), spectrum.distances(sideways)
        self._lobe = lobe = float(np.abs(sideways / spectrum.pixels).max())
        self._length = 1 / float(np.abs(direction / spectrum.pixels).max())
        cells = np.flatnonzero((along > 0) & (np.abs(beside) <= lobe + _WEDGE * along))
        counts = spectrum.both_sides(*np.divmod(cells, spectrum.sides[0])) / 2
        self._step = step = float(np.abs(direction / spectrum.sides).max())
        steps = along.flat[cells] / step

        # A bar right across the image makes a ridge one speckle wide, and a row of letters more.
        # By this measure, a Laue function is 1.5 of its lobes wide.
        slices = np.round(steps).astype(np.intp)
        sums, squares = (np.bincount(slices, counts**power) for power in (1, 2))
        abreast = sums**2 / (squares + 1) / (1.5 * lobe * step * spectrum.sides.prod())
        abreast = np.clip(abreast, 1, _MOST_ABREAST)[slices]

        # Every trial then reads a short profile in eighths of a cell, and not the whole wedge.
        eighths, members = np.unique(np.round(8 * steps), return_inverse=True)
        self._places = eighths / 8 * step
        kinds = (None, counts, counts - spectrum.spill(cells), counts * abreast)
        self._profiles = np.array([np.bincount(members, each) for each in kinds], np.float64)
        self._raised = self._profiles[2] - self._profiles[0] * spectrum.background

    def power(self, below: float = 1) -> float:
        """Return the counts above the background, from the longest lines up to a frequency."""
        wanted = (self._places * self._length > FEWEST_LINES) & (self._places < below)
        return float(self._raised[wanted].sum())

    def holds(self, frequency: Floats) -> bool:
        """Say whether a frequency lies in the wedge."""
        u, v = self.direction
        return bool(abs(frequency @ (-v, u)) <= self._lobe + _WEDGE * abs(frequency @ (u, v)))

    def comb(self, tooth: Floats) -> Comb | None:
        """Return the comb with a tooth at this frequency that explains most, if any has room."""
        # From one trial to the next, the last tooth moves by an eighth of a period.
        orders = np.exp(np.arange(-0.2, math.log(MOST_TEETH), 1 / 8 / MOST_TEETH))
        trials = np.hypot(*tooth) / orders
        periods = trials * self._length
        fits = np.abs(orders - np.round(orders)) < _TOOTH_TOLERANCE + 0.5 / periods
        fits &= (trials < 0.5 / _FEWEST_TEETH) | (orders < 1.5)
        fits &= (trials > _FEWEST_PERIODS * self._step) & (periods > _FEWEST_PERIODS - 0.4)
        if not fits.any():
            return None
        trials, periods = trials[fits, None], periods[fits, None]
        counts, power, abreast, excess = self._teeth(trials)
        numbers = np.arange(1, MOST_TEETH + 1)
        # Where the spill from k = 0 makes most of the counts, a tooth can only speak against.
        clear = power > counts / 2
        votes = np.where(clear, excess, np.minimum(excess, 0)) / numbers**_PRICE_OF_ORDER
        density = (counts + 2 + counts.max(axis=1, keepdims=True) / 10) / trials
        merit = np.sum(votes / density**_DAMPING, axis=1)

        # A tooth of random bars holds one speckle for each period across the image. All teeth
        # weigh alike here, and since the lines' width or the noise ends them, every end is tried.
        usable = clear & (numbers * trials <= 0.5)
        teeth = np.cumsum(usable, axis=1)
        scores = usable * excess / (counts + 2) * np.sqrt((periods + 1) * abreast / (counts + 1))
        scores = np.cumsum(scores, axis=1) / np.sqrt(np.maximum(teeth, 1))
        shares = excess / (np.maximum(power, 0).sum(axis=1, keepdims=True) + 1)
        scores += _BONUS * shares.sum(axis=1, keepdims=True)
        scores += np.minimum(periods * shares[:, :1].clip(0) ** 2, _BONUS)
        clarity = np.max(scores * (teeth >= _FEWEST_TEETH), axis=1)

        # The far teeth place the comb more finely than its merit does.
        close = np.abs(trials[:, 0] / trials[merit.argmax()] - 1) < 0.03
        best = int(np.argmax(np.where(close, clarity + 1e-9 * merit, -np.inf)))
        tall = 1 + int(np.argmax(excess[best] >= excess[best].max() / 2))
        frequency = trials[best] * self.direction
        return Comb(frequency, float(excess[best].sum()), float(clarity[best]), tall)

    def _teeth(self, trials: Floats) -> list[Floats]:
        """Sum the profiles over each trial's periods. Last comes the excess at each tooth."""
        phases, slots = self._places / trials, MOST_TEETH + 2
        index = np.minimum(np.round(phases).astype(np.intp), slots - 1)
        index += slots * np.arange(len(trials))[:, None]

        def by_tooth(values: Floats) -> Floats:
            spread = np.broadcast_to(values, index.shape).ravel()
            sums = np.bincount(index.ravel(), spread, len(trials) * slots)
            return np.asarray(sums.reshape(-1, slots)[:, 1:-1], np.float64)

        cells, counts, power, abreast = map(by_tooth, self._profiles)
        # The second term tells three lines or more from the two edges of one object.
        shape = np.cos(2 * math.pi * phases) + np.cos(4 * math.pi * phases) / 2
        even = np.maximum(power, 0) * by_tooth(shape * self._profiles[0]) / np.maximum(cells, 1)
        return [counts, power, abreast, by_tooth(shape * self._profiles[2]) - even]


def _strongest_ray(spectrum: PowerSpectrum, near: Floats) -> Floats:
    """Return the unit vector of the strongest ray within a lobe and half a wedge of a frequency."""
    rows, columns = spectrum.shape
    side = max(rows, columns)
    leeway = _WEDGE / 2 + 1 / np.hypot(*(near * spectrum.pixels))
    angles = math.atan2(near[1], near[0]) + leeway * np.linspace(-1, 1, 2 * min(side // 8, 64) + 1)
    radii = np.arange(1, side // 2 + 1) / side
    row, column = (
        np.round(np.outer(part(angles), radii * length)).astype(np.intp) % length
        for length, part in ((rows, np.sin), (columns, np.cos))
    )
    spill = spectrum.spill((row * columns + column).ravel()).reshape(row.shape)
    # Roots keep the tall cells by the origin, which all rays share, from deciding.
    roots = np.sqrt(spectrum.both_sides(row, column) / 2) - np.sqrt(spill)
    best = angles[gaussian_filter1d(np.maximum(roots, 0).sum(axis=1), 1.5).argmax()]
    return np.array([math.cos(best), math.sin(best)])
