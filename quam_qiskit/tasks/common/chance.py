"""What a finite number of shots can tell, and whether an answer beats noise alone.

Noise alone means that every bit reads 1 with the same probability q, whatever the circuit did:
q = 1/2 for random bits, and less as the qubits decay to zeros. The worst q counts.
"""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from math import hypot, sqrt

import numpy as np

from quam_qiskit.tasks.common.formatting import percent

FALSE_ALARM = 0.001
"""The most often that noise alone gives an answer."""
_CHANCES_OF_A_ONE = np.linspace(0, 0.5, 201)
# An exact share that equals its chance up to rounding does not beat it.
_ROUNDING = 1e-9

_Z_95 = 1.959963984540054


@dataclass(frozen=True)
class Evidence:
    """A measured share, beside the share that it has to beat.

    Attributes:
        shots: What the share is a share of; None for an exact run.
        candidates: Among how many outcomes this one was picked as the most frequent.
    """

    share: float
    chance: float
    shots: int | None
    candidates: int = 1

    @property
    def significant(self) -> bool:
        """Whether chance would give so high a share less often than ``FALSE_ALARM``."""
        if self.share <= self.chance * (1 + _ROUNDING):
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

    def shortfall(self, what: str) -> str:
        """Say why noise could have given this. ``what`` names the outcome and its shots."""
        comparison = f"{percent(self.share)} {what}, and noise alone gives {percent(self.chance)}"
        return comparison if self.share <= self.chance else f"{comparison}: use more shots"


def noise_share(outcomes: Iterable[str], *, decay: bool) -> float:
    """Return the largest share of the shots that noise alone gives to some bit strings.

    >>> noise_share(["0001"], decay=False), round(noise_share(["0001"], decay=True), 4)
    (0.0625, 0.1055)
    """
    one = _CHANCES_OF_A_ONE if decay else np.array([0.5])
    kinds = Counter((each.count("1"), each.count("0")) for each in outcomes)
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
