"""Schedules of amplitude amplification, and the success probability that each reaches.

A schedule lists, for each iteration, the phase that the oracle gives the matching states and the
phase that the reflection gives the stored state. ``share`` is the matches' initial probability.
"""

from collections.abc import Sequence
from itertools import product
from math import acosh, asin, atan2, atanh, ceil, pi, sin, sqrt, tan
from typing import Any

import numpy as np
from numpy.typing import NDArray

Schedule = Sequence[Sequence[float]]

FIXED_POINT_SUCCESS = 0.95
# Keeps rounding from adding an iteration where the count is a whole number.
_SLACK = 1e-9
_MOST_NOISY_ITERATIONS = 100


def grover_schedule(iterations: int) -> Schedule:
    """Return plain Grover iterations, which succeed with sin^2((2k+1) arcsin sqrt(share))."""
    return [(pi, pi)] * iterations


def phase_matched_schedule(share: float) -> Schedule:
    """Return the fewest iterations that reach probability 1 (Long, quant-ph/0106071)."""
    iterations = ceil(pi / (4 * asin(sqrt(share))) - 0.5 - _SLACK)
    phase = 2 * asin(min(1.0, sin(pi / (4 * iterations + 2)) / sqrt(share)))
    return [(phase, phase)] * iterations


def fixed_point_iterations(least_share: float) -> int:
    """Return the fewest iterations that reach 95% for every share from ``least_share`` to 1."""
    if least_share >= FIXED_POINT_SUCCESS:
        return 0
    length = acosh(1 / sqrt(1 - FIXED_POINT_SUCCESS)) / atanh(sqrt(least_share))
    return ceil((length - 1) / 2)


def fixed_point_schedule(iterations: int, edge: float) -> Schedule:
    """Return the phases of Yoder, Low and Chuang (arXiv:1409.3305) for shares from ``edge`` to 1.

    More iterations raise the success that is guaranteed there. Edge 0 is plain Grover.
    """
    if edge == 0:
        return grover_schedule(iterations)
    phases = [
        -2 * atan2(1, tan(2 * pi * step / (2 * iterations + 1)) * sqrt(edge))
        for step in range(1, iterations + 1)
    ]
    return list(zip(reversed(phases), phases, strict=True))


def _amplified_shares(shares: NDArray[np.float64], iterations: int, edge: float) -> Any:
    """Return 1 - T(sqrt((1 - share) / (1 - edge)))^2 / T(1 / sqrt(1 - edge))^2, T of order 2k+1."""
    order = 2 * iterations + 1
    inside = np.sqrt((1 - shares) / (1 - edge))
    return 1 - (_chebyshev(order, inside) / _chebyshev(order, 1 / sqrt(1 - edge))) ** 2


def _chebyshev(order: int, x: Any) -> Any:
    """Return T(x) = cos(order arccos x), which past 1 is the same with cosh."""
    return np.cosh(order * np.arccosh(x + 0j)).real


def best_noisy_schedule(
    shares: Sequence[float], weights: Sequence[float], survival: float
) -> Schedule:
    """Return the schedule with the highest expected success under noise.

    Each iteration runs without a fault with probability ``survival``, and success at each of the
    possible ``shares`` counts by its weight. Plain iterations compete with fixed-point ones, which
    cost the same and do not overshoot.
    """
    values, which = np.unique(np.minimum(shares, 1.0), return_inverse=True)
    totals = np.bincount(which, weights)
    longest = min(fixed_point_iterations(values[0]) + 1, _MOST_NOISY_ITERATIONS)
    edges = [0.0, *np.geomspace(values[0] / 16, min(values[-1], 0.9), 24)]

    def expected(choice: tuple[int, float]) -> float:
        ideal = _amplified_shares(values, *choice) @ totals
        return round(float(np.nan_to_num(ideal)) * survival ** choice[0], 12)

    return fixed_point_schedule(*max(product(range(longest + 1), edges), key=expected))


def start_angle(share: float) -> float:
    """Return phi, the angle between the start and the unmarked states: sin(phi)^2 = share."""
    return asin(sqrt(min(share, 1.0)))


def best_iterations(share: float) -> int:
    """Return the whole number nearest pi / (4 phi) - 1/2, the smaller one in a tie.

    >>> best_iterations(1 / 4), best_iterations(1 / 1024)
    (1, 25)
    """
    return max(0, ceil(pi / (4 * start_angle(share)) - 1 - _SLACK))


def search_probability(share: float, iterations: int) -> float:
    """Return sin^2((2k + 1) phi), the probability of a marked outcome after k iterations.

    >>> round(search_probability(1 / 8, 2), 4)
    0.9453
    """
    return sin((2 * iterations + 1) * start_angle(share)) ** 2


def amplified_share(share: float, schedule: Schedule) -> float:
    """Return the matches' probability after a schedule.

    >>> round(amplified_share(1 / 4, [(pi, pi)]), 12)
    1.0
    """
    return min(1.0, abs(amplified_amplitude(share, schedule)) ** 2)


def amplified_amplitude(share: float, schedule: Schedule) -> complex:
    """Return the matches' amplitude after a schedule, from the plane in which the state turns."""
    stored = np.sqrt([min(share, 1.0), max(1 - share, 0.0)])
    state = stored.astype(complex)
    for oracle_phase, reflection_phase in schedule:
        state[0] *= np.exp(1j * oracle_phase)
        state += (np.exp(1j * reflection_phase) - 1) * (stored @ state) * stored
    return complex(state[0])
