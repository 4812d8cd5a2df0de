"""The angles of the controls: the paper's, and those that separate near from far with few.

A control with angle a passes distance d with probability cos^2(a d), which is zero at
d = pi / 2a. The paper puts every zero at d = n. Spreading them over the distances to reject does
the same work with far fewer controls.
"""

from functools import cache
from math import ceil, cos, log, pi, sqrt

import numpy as np
from numpy.typing import NDArray

from quam_qiskit.errors import InputError

_MOST_DEFAULT_CONTROLS = 64
# A far pattern passes at most this often, relative to one at the radius.
SELECTIVITY = 0.01
_MOST_CONTROLS = 16
_DRAWN_STARTS = 400
_REFINED_STARTS = 5
# Amplitude ratios. The margin keeps the optimiser's tolerance on the right side of the promise.
_FAR_LIMIT = sqrt(SELECTIVITY)
_MARGIN = 0.999

Floats = NDArray[np.float64]


def paper_angle(symbols: int, scale: float = 1.0) -> float:
    """Return a control's angle for each unit of distance: pi / (2 n t)."""
    return pi / (2 * symbols * scale)


def default_controls(symbols: int, scale: float = 1.0) -> int:
    """Return the b at which a pattern with an eighth of its symbols wrong, or one, passes 1/e.

    >>> default_controls(3), default_controls(18), default_controls(1000)
    (4, 26, 26)
    """
    turn = paper_angle(symbols, scale) * max(1, symbols / 8)
    if turn >= pi / 2:
        return 1
    return ceil(1 / max(-2 * log(cos(turn)), 1 / _MOST_DEFAULT_CONTROLS))


@cache
def radius_angles(farthest: int, radius: int, reject: int) -> tuple[float, ...]:
    """Return the fewest angles found that reject every distance from ``reject`` to ``farthest``.

    The pass probability falls from 1 at distance 0 to the radius, stays below that value beyond,
    and is at most 1% of it from ``reject`` on. Of the designs with that many controls, the one
    that passes the radius most often is returned.
    """
    # Each control clears about one doubling of the distance, so fewer are not worth trying.
    for controls in range((farthest // reject).bit_length(), _MOST_CONTROLS + 1):
        designs = [
            design
            for start in _starts(controls, farthest, radius, reject)
            if (design := _refine(start, farthest, radius, reject)) is not None
        ]
        if designs:
            best = max(designs, key=lambda angles: float(np.cos(angles * radius).prod()))
            return tuple(sorted(best.tolist(), reverse=True))
    raise InputError(
        f"No {_MOST_CONTROLS} controls separate distance {radius} from {reject}: raise reject."
    )


def _starts(controls: int, farthest: int, radius: int, reject: int) -> list[Floats]:
    """Return the best of many designs whose zeros grow about geometrically from ``reject``."""
    random = np.random.default_rng(controls)
    drawn = [pi / 2 / np.geomspace(reject, farthest, controls)]
    for _ in range(_DRAWN_STARTS):
        first = reject * random.uniform(1, 1.3)
        last = max(first, farthest * random.uniform(0.45, 1))
        zeros = np.geomspace(first, last, controls) * random.uniform(0.9, 1.1, controls)
        drawn.append(pi / 2 / np.maximum(zeros, max(1, radius + 0.5)))
    drawn.sort(key=lambda angles: _excess(angles, farthest, radius, reject).max())
    return drawn[:_REFINED_STARTS]


def _excess(angles: Floats, farthest: int, radius: int, reject: int) -> Floats:
    """Return each amplitude beyond the radius as a multiple of what is allowed there."""
    beyond = np.arange(radius + 1, farthest + 1)
    allowed = np.where(beyond >= reject, _FAR_LIMIT, 1.0) * np.cos(angles * radius).prod()
    return np.asarray(np.abs(np.cos(np.outer(beyond, angles)).prod(axis=1)) / allowed)


def _refine(start: Floats, farthest: int, radius: int, reject: int) -> Floats | None:
    """Push the far distances under the limit, then spend any room on the pass rate."""
    from scipy.optimize import minimize

    # The variables are angle * reject, of order 1. No zero may fall inside the radius.
    bounds = [(0.0, pi / 2 * reject / max(1, radius + 0.5))] * len(start)

    def excess(scaled: Floats) -> Floats:
        return _excess(scaled / reject, farthest, radius, reject)

    scaled = start * reject
    scaled = minimize(
        lambda point: point[-1],
        np.append(scaled, excess(scaled).max()),
        method="SLSQP",
        bounds=[*bounds, (0.9, None)],
        constraints={"type": "ineq", "fun": lambda point: point[-1] - excess(point[:-1])},
    ).x[:-1]
    if excess(scaled).max() > _MARGIN:
        return None
    wider = minimize(
        lambda point: -np.log(np.cos(point * radius / reject)).sum(),
        scaled,
        method="SLSQP",
        bounds=bounds,
        constraints={"type": "ineq", "fun": lambda point: _MARGIN - excess(point)},
    ).x
    return np.asarray((wider if excess(wider).max() < 1 else scaled) / reject)
