"""Closed forms of Grover's search and of amplitude amplification.

``share`` is the probability of a marked outcome before any iteration: M / N for M of N items.
"""

import math

import numpy as np

from quam_qiskit.tasks.common.schedules import Schedule, start_angle


def search_probability(share: float, iterations: int) -> float:
    """Return sin^2((2k + 1) phi), the probability of a marked outcome after k iterations.

    >>> round(search_probability(1 / 8, 2), 4)
    0.9453
    """
    return math.sin((2 * iterations + 1) * start_angle(share)) ** 2


def amplified_share(share: float, schedule: Schedule) -> float:
    """Return the matches' probability after a schedule, from the plane in which the state turns.

    >>> round(amplified_share(1 / 4, [(math.pi, math.pi)]), 12)
    1.0
    """
    stored = np.sqrt([min(share, 1.0), max(1 - share, 0.0)])
    state = stored.astype(complex)
    for oracle_phase, reflection_phase in schedule:
        state[0] *= np.exp(1j * oracle_phase)
        state += (np.exp(1j * reflection_phase) - 1) * (stored @ state) * stored
    return min(1.0, float(abs(state[0]) ** 2))
