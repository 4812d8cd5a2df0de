"""Whether a filter favoured the leader among some rivals, and how many shots would show it.

The rivals are a retrieval's stored patterns, or a classifier's classes. What is compared is each
one's pass rate: of the shots that show it, the share whose controls all read 0. Noise stores some
patterns more often than others, but that raises their rejected shots as much as their kept ones.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from quam_qiskit.tasks.common.chance import (
    BAD_LUCK,
    FALSE_ALARM,
    ROUNDING,
    fewest_shots,
    trusted_effect,
)

Floats = NDArray[np.float64]

RIVAL_LEAD = 2.0
"""Standard errors by which a leader has to beat each rival: about 98% confidence for each."""
# Many faults only change a phase that no outcome shows. So if a share s of the shots meets none,
# about s^0.8 are filtered as they should be and s^0.6 still show a stored pattern. On six
# memories with one to three controls, and s from 0.005 to 0.5, they were 0.7 to 0.9 and 0.5 to 0.7.
FILTERED_POWER, STORED_POWER = 0.8, 0.6
# With about so many shots, even a pattern of two bits stands out from random ones.
_FEWEST_PASSES = 10


@dataclass(frozen=True)
class Tally:
    """For each rival, the share of all shots that show it, and the share that also pass.

    Attributes:
        prior: What each pass rate is multiplied by.
        counted: Whether ``shown`` was measured. If not, it is what the memory should have given.
    """

    passed: Floats
    shown: Floats
    prior: Floats | float = 1.0
    counted: bool = True

    @cached_property
    def rates(self) -> Floats:
        """The pass rates, and 0 for what was never shown."""
        return self.passed / np.where(self.shown > 0, self.shown, 1)

    def behind(self, leader: int) -> NDArray[np.bool_]:
        """Say which rivals pass less often than the leader, priors counted."""
        scores = self.rates * self.prior
        return np.asarray(scores < scores[leader] * (1 - ROUNDING))

    def leads(self, leader: int, rivals: NDArray[np.bool_], shots: int | None) -> Floats:
        """Return the lead in standard errors over all the rivals together, then over each.

        It is the root of the likelihood-ratio statistic, with half a shot's correction for
        continuity. In an exact run every true lead is infinite.
        """
        columns = np.array([self.passed, self.shown, self.shown / self.prior])
        passed, shown, exposure = columns[:, leader]
        others = np.column_stack([columns[:, rivals].sum(axis=1), columns[:, rivals]])
        both = passed + others[0]
        with np.errstate(divide="ignore", invalid="ignore"):
            even = both * exposure / (exposure + others[2])
            if shots is None:
                return np.where(passed > even * (1 + ROUNDING / 2), np.inf, 0.0)
            excess = np.maximum(passed - even - 0.5 / shots, 0)
            ours, theirs = even + excess, both - even - excess
            statistic = ours * np.log(ours / even) + theirs * np.log(theirs / (both - even))
            # A shot that is known to have been rejected is evidence too.
            rejected = 1 - both / (shown + others[1]) if self.counted else 1.0
            return np.where(excess > 0, np.sqrt(2 * shots * np.abs(statistic) / rejected), 0.0)


@dataclass(frozen=True)
class Contest:
    """A run's tally beside that of a circuit without noise.

    ``success`` is the share of the shots that are expected to meet no fault, where that is known.
    """

    measured: Tally
    ideal: Tally
    shots: int | None
    success: float | None = None

    def favours(self, leader: int) -> bool:
        """Say whether it passed significantly more often than those that should pass less."""
        return bool(self._margins(self.measured, leader, self.shots)[0] >= 0)

    def separates(self, leader: int) -> bool:
        """Say whether it also beat each of those, as far as an ideal circuit surely would."""
        return bool(self._margins(self.measured, leader, self.shots).min() >= 0)

    def shots_needed(self, leader: int, passes: float = 0) -> int | None:
        """Predict the shots in which it would do both nine times in ten; None if none would.

        It also has to pass so many times, and often enough for any test at all.
        """
        if self.shots is None:
            return None
        expected = self._expected()

        def is_enough(shots: int) -> bool:
            passes_often = expected.passed[leader] * shots >= max(passes, _FEWEST_PASSES)
            return bool(
                passes_often and self._margins(expected, leader, shots, BAD_LUCK).min() >= 0
            )

        return fewest_shots(is_enough, self.shots)

    def _margins(self, tally: Tally, leader: int, shots: int | None, spare: float = 0) -> Floats:
        """Return by how much each lead exceeds what is asked of it."""
        rivals = self.ideal.behind(leader)
        if not rivals.any():
            return np.zeros(1)
        bar = significant_lead(len(rivals))
        asked = np.minimum(RIVAL_LEAD, self.ideal.leads(leader, rivals, shots) - bar)
        asked[0] = bar
        return np.asarray(tally.leads(leader, rivals, shots) - asked - spare * (asked > 0))

    def _expected(self) -> Tally:
        """Return the tally of a long run, in which noise flattens the ideal pass rates."""
        measured, ideal = self.measured, self.ideal
        if self.success == 1:
            return ideal
        success = 1.0 if self.success is None else self.success
        kept = measured.shown.sum() / ideal.shown.sum() or success**STORED_POWER or 1.0
        shown = ideal.shown * kept
        spread = ideal.rates - np.average(ideal.rates, weights=shown)
        leverage = float(shown @ spread**2) or 1.0
        # Half a shot is added to each side, so that none passing is not taken for certainty.
        half = 0.5 / (self.shots or 1)
        mean = (measured.passed.sum() + half) / (shown.sum() + 2 * half)
        slope = spread @ (measured.passed - mean * measured.shown) / leverage
        variance = mean * (abs(1 - mean) if measured.counted else 1)
        error = np.sqrt(variance / leverage / (self.shots or 1))
        contrast = min(1.0, trusted_effect(slope, error, success**FILTERED_POWER / kept))
        floor = max(0.0, mean - contrast * np.average(ideal.rates, weights=shown))
        passed = shown * np.minimum(1, floor + contrast * ideal.rates)
        return replace(measured, passed=passed, shown=shown)


def significant_lead(candidates: int) -> float:
    """Return the standard errors that luck gives any of so many at most once in 1,000 runs.

    >>> round(significant_lead(1), 2), round(significant_lead(10), 2)
    (3.09, 3.72)
    """
    return -NormalDist().inv_cdf(FALSE_ALARM / candidates)
