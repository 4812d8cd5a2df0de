"""Which hypotheses fit some counts, and how many shots tell two of them apart.

A hypothesis is ruled out when the others together explain the counts far better, or when counts
so far from it would be rare. Each test rules out the true one with probability at most
(1 - confidence) / 2, at any number of shots: the first by Markov's inequality, the second up to
the sampling of its p-value.

``noise`` is the largest share of the shots that may be uniformly random instead.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import logsumexp, xlogy

from quam_qiskit.tasks.vote.cases import Floats, Hypothesis, every_outcome

_NOISE_LEVELS = 9
_FEWEST_SIMULATED_RUNS = 1000
_SAME = 1e-12


@dataclass(frozen=True)
class CaseFit:
    """How one case fares, by its likeliest set of ``stored`` patterns and share of ``noise``.

    ``shots_needed`` rule it out if the likeliest case is true. That is None for the likeliest case
    itself, and for one that predicts the same counts.
    """

    case: str
    fits: bool
    stored: tuple[str, ...]
    p_value: float
    noise: float
    shots_needed: int | None
    predicted: dict[str, float] = field(repr=False)


def judge(
    seen: Mapping[str, int], hypotheses: Sequence[Hypothesis], confidence: float, noise: float
) -> tuple[CaseFit, ...]:
    """Return how each case fares, the likeliest first."""
    outcomes = every_outcome(len(hypotheses[0].stored[0]))
    counts = np.array([seen.get(outcome, 0) for outcome in outcomes], dtype=float)
    risk = (1 - confidence) / 2
    levels = np.linspace(0, noise, _NOISE_LEVELS if noise else 1)
    score = partial(_log_likelihood, counts)
    on_grid = [score(_blurred(each.distribution, level)) for each in hypotheses for level in levels]
    needed = logsumexp(on_grid) - math.log(len(on_grid)) + math.log(risk)
    fitted = [(each, *_best_noise(score, each.distribution, noise)) for each in hypotheses]
    fitted.sort(key=lambda entry: -entry[2])
    truth = _blurred(fitted[0][0].distribution, fitted[0][1])
    cases: dict[str, CaseFit] = {}
    for each, level, likelihood in fitted:
        if each.case not in cases:
            predicted = _blurred(each.distribution, level)
            p_value = _p_value(counts, predicted, risk)
            fits = bool(likelihood > needed and p_value > risk)
            rivals = [other.distribution for other in hypotheses if other.case == each.case]
            shots = _shots_to_rule_out(truth, rivals, len(hypotheses), confidence, noise)
            shares = dict(zip(outcomes, predicted.tolist(), strict=True))
            cases[each.case] = CaseFit(each.case, fits, each.stored, p_value, level, shots, shares)
    return tuple(cases.values())


def _shots_to_rule_out(
    truth: Floats, rivals: Sequence[Floats], hypotheses: int, confidence: float, noise: float
) -> int | None:
    """Return shots enough for :func:`judge` to rule out all ``rivals``, or None if none are.

    After N shots a rival's likelihood exceeds 1/K of the truth's with probability at most
    sqrt(K) B^N, where B = sum of sqrt(p q) is their Bhattacharyya coefficient.
    """
    closeness = max(
        _best_noise(lambda q: float(np.sqrt(truth * q).sum()), rival, noise)[1] for rival in rivals
    )
    if closeness > 1 - _SAME:
        return None
    ratio = hypotheses * (_NOISE_LEVELS if noise else 1) * 2 / (1 - confidence)
    allowed = (1 - confidence) / (len(rivals) * math.sqrt(ratio))
    return math.ceil(math.log(allowed) / math.log(max(closeness, _SAME)))


def _blurred(distribution: Floats, noise: float) -> Floats:
    """Mix a share of uniform outcomes into a distribution."""
    return (1 - noise) * distribution + noise / len(distribution)


def _log_likelihood(counts: Floats, distribution: Floats) -> float:
    # The floor keeps an impossible outcome finite, and still rules its hypothesis out.
    return float(xlogy(counts, np.maximum(distribution, 1e-300)).sum())


def _best_noise(
    score: Callable[[Floats], float], distribution: Floats, most: float
) -> tuple[float, float]:
    """Return the share of noise at which a concave score of a distribution peaks, and the score."""

    def at(level: float) -> float:
        return score(_blurred(distribution, level))

    inside = 0.0
    if most:
        inside = minimize_scalar(lambda x: -at(x), bounds=(0, most), options={"xatol": 1e-9}).x
    best = max((0.0, float(inside), most), key=at)  # SciPy tries neither end.
    return best, at(best)


def _p_value(counts: Floats, distribution: Floats, risk: float) -> float:
    """Return how often a run from ``distribution`` deviates from it as much as ``counts`` do."""
    shots = round(counts.sum())
    expected = np.maximum(shots * distribution, 1e-300)
    count = max(_FEWEST_SIMULATED_RUNS, round(4 / risk))
    runs = np.random.default_rng(0).multinomial(shots, distribution, count)
    deviances = xlogy(runs, runs / expected).sum(axis=1)
    observed = (xlogy(counts, counts) - xlogy(counts, expected)).sum()
    return (1 + int((deviances >= observed - 1e-9).sum())) / (1 + count)
