"""What an ideal retrieval measures (Trugenberger, eq. 30 and 31), for any angles."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from quam_qiskit.data.distance import distances
from quam_qiskit.data.memory import Memory
from quam_qiskit.data.query import Query
from quam_qiskit.tasks.common.schedules import amplified_share, grover_schedule

# What is left of cos(pi / 2) in floating point, squared, is not a pattern that can pass.
NEVER_PASSES = 1e-30


def pass_probability(distance: ArrayLike, angles: Sequence[float]) -> NDArray[np.float64]:
    """Return the probability that all controls read 0: the product of cos^2(angle * distance)."""
    values, repeats = np.unique(angles, return_counts=True)
    turns = np.multiply.outer(np.asarray(distance), values)
    return np.asarray(np.prod(np.cos(turns) ** (2 * repeats), axis=-1))


def retrieval_prediction(
    memory: Memory, query: Query, angles: Sequence[float], amplify: int = 0
) -> tuple[float, dict[str, float]]:
    """Return the recognition probability, and each pattern's share of the shots that pass."""
    passing = memory.probabilities * pass_probability(distances(memory, query), angles)
    recognition = float(passing.sum())
    if recognition < NEVER_PASSES:
        return 0.0, {}
    shares = dict(zip(memory.patterns, (passing / recognition).tolist(), strict=True))
    return amplified_share(recognition, grover_schedule(amplify)), shares
