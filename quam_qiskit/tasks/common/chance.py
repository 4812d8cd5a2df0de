"""What a finite number of shots can tell, and whether an answer beats noise alone.

A bit that noise has scrambled reads 1 with probability q, whatever the circuit did: q = 1/2 for
random bits, and less as the qubits decay to zeros. The worst q counts.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from math import hypot, sqrt

import numpy as np

from quam_qiskit.tasks.common.formatting import percent

FALSE_ALARM = 0.001
"""The most often that noise alone gives an answer."""
_CHANCES_OF_A_ONE = np.linspace(0, 0.5, 201)
# Shares that agree to this many digits are equal but for rounding, so neither beats the other.
ROUNDING = 1e-9

_Z_95 = 1.959963984540054
# Nine runs in ten fall less than this many standard errors short of their mean.
BAD_LUCK = 1.3
# The numbers of shots that are suggested: round ones, up to the most that a run takes.
_ROUND_SHOTS = [lead * 10**power for power in range(1, 8) for lead in (2, 3, 5, 10)]


@dataclass(frozen=True)
class Evidence:
    """A measured share, beside the share that it has to beat.

    Attributes:
        shots: What the share is a share of; None for an exact run.
        candidates: Among how many outcomes this one was picked as the most frequent.
        expected: The share that the circuit is predicted to give under its noise.
    """

    share: float
    chance: float
    shots: int | None
    candidates: int = 1
    expected: float = 0.0

    @property
    def significant(self) -> bool:
        """Whether chance would give so high a share less often than ``FALSE_ALARM``."""
        if self.share <= self.chance * (1 + ROUNDING):
            return False
        if self.shots is None:
            return True
        hits = round(self.share * self.shots)
        # Hoeffding's bound settles a clear case, without the wait for SciPy.
        lead = max(hits / self.shots - self.chance, 0)
        if self.candidates * np.exp(-2 * self.shots * lead**2) <= FALSE_ALARM:
            return True
        from scipy.special import betainc

        as_many_or_more = betainc(hits, self.shots - hits + 1, self.chance)
        return bool(self.candidates * as_many_or_more <= FALSE_ALARM)

    def shots_needed(self) -> int | None:
        """Predict the shots in which it would be significant nine times in ten, if any."""
        if self.shots is None or not 0 < self.chance < 1:
            return None
        likely = max(self.chance, min(self.expected, 0.5))
        error = sqrt(likely * (1 - likely) / max(self.shots, 1))
        lead = trusted_effect(self.share - self.chance, error, self.expected - self.chance)
        share = min(1.0, self.chance + lead)

        def is_enough(shots: int) -> bool:
            unlucky = share - BAD_LUCK * sqrt(share * (1 - share) / shots)
            return replace(self, share=unlucky, shots=shots).significant

        return fewest_shots(is_enough, self.shots)

    def shortfall(self, what: str) -> str:
        """Say why noise could have given this. ``what`` names the outcome and its shots."""
        comparison = f"{percent(self.share)} {what}, and noise alone gives {percent(self.chance)}"
        return comparison + advice_on_shots(self.shots_needed(), self.shots)


def trusted_effect(measured: float, error: float, predicted: float) -> float:
    """Return the effect to expect of a longer run.

    That is the measured one if it stands out, else the predicted one unless the run rules it out.
    """
    if measured > _Z_95 * error:
        return measured
    return max(predicted, 0.0) if measured > predicted - _Z_95 * error else 0.0


def fewest_shots(is_enough: Callable[[int], bool], tried: int) -> int | None:
    """Return the least round number of shots, above those tried, that is enough."""
    return next((each for each in _ROUND_SHOTS if each > tried and is_enough(each)), None)


def advice_on_shots(needed: int | None, shots: int | None) -> str:
    """Return the end of a refusal, which says whether more shots are predicted to help."""
    if shots is None:
        return ""
    if needed is None:
        return "; nothing suggests that more shots would help"
    return f"; about {needed:,} shots should do"


def noise_share(outcomes: Mapping[str, float], *, decay: bool) -> float:
    """Return the largest share of the shots that scrambled bits give to some weighted bit strings.

    >>> noise_share({"0001": 1}, decay=False), round(noise_share({"0001": 1}, decay=True), 4)
    (0.0625, 0.1055)
    """
    one = _CHANCES_OF_A_ONE if decay else np.array([0.5])
    kinds: dict[tuple[int, int], float] = defaultdict(float)
    for outcome, weight in outcomes.items():
        kinds[outcome.count("1"), outcome.count("0")] += weight
    shares = [count * one**ones * (1 - one) ** zeros for (ones, zeros), count in kinds.items()]
    return min(1.0, float(np.sum(shares, axis=0).max()))


def wilson_interval(successes: int, trials: int) -> tuple[float, float]:
    """Return Wilson's 95% confidence interval for a probability.

    Unlike the normal approximation it stays inside [0, 1] and is not empty at zero successes.

    >>> [round(end, 4) for end in wilson_interval(81, 263)]
    [0.2553, 0.3662]
    """
    squared = _Z_95**2
    centre = (successes + squared / 2) / (trials + squared)
    spread = sqrt(successes * (trials - successes) / trials + squared / 4)
    half_width = _Z_95 * spread / (trials + squared)
    low = 0.0 if successes == 0 else centre - half_width
    high = 1.0 if successes == trials else centre + half_width
    return low, high


def clearly_ahead(lead: float, *standard_errors: float) -> bool:
    """Say whether a difference is more than three times the joint error of its two sides."""
    return lead > 3 * hypot(*standard_errors)
