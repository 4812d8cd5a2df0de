"""The classical Hopfield network, as a baseline for the quantum memories."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from quam_qiskit.errors import InputError


def hopfield_recall(
    patterns_array: ArrayLike, query_array: ArrayLike, *, seed: int = 0
) -> NDArray[np.uint8]:
    """Return the state in which a Hopfield network settles, which need not be a stored pattern.

    The weights are Hebb's, w_ij = sum over patterns of s_i s_j with s = 2 bit - 1 and w_ii = 0.
    Neurons take the sign of their field one at a time, in random order, until none changes.

    Args:
        patterns_array: One row of 0 and 1 for each pattern.
        query_array: One such row or several. NaN marks an unknown bit, which sends no signal until
            its own first update.
        seed: Seed of the order of updates.

    Returns:
        The settled bits, in the shape of the query.

    Raises:
        InputError: The arrays are not bits, or differ in width.

    >>> hopfield_recall([[1, 1, 1, 0, 0, 0], [1, 0, 1, 0, 1, 0]], [1, 1, 1, 0, 0, 1]).tolist()
    [1, 1, 1, 0, 0, 0]
    """
    patterns, queries = _spins(patterns_array, "patterns"), _spins(query_array, "query")
    if patterns.ndim != 2 or patterns.size == 0 or not patterns.all():
        raise InputError("A Hopfield network needs its patterns as rows of 0 and 1.")
    if queries.ndim not in (1, 2) or queries.shape[-1] != patterns.shape[1]:
        raise InputError(
            f"The query has shape {queries.shape}, and the patterns have {patterns.shape[1]} bits."
        )
    # A generator for each query, so that its answer does not depend on the other queries.
    settled = [
        _settle(patterns, query, np.random.default_rng(seed)) for query in np.atleast_2d(queries)
    ]
    return (np.reshape(settled, queries.shape) > 0).astype(np.uint8)


def _spins(bits: ArrayLike, name: str) -> NDArray[np.float64]:
    try:
        values = np.asarray(bits, dtype=float)
    except (TypeError, ValueError):
        values = np.array([-1.0])
    if not (np.isin(values, (0, 1)) | np.isnan(values)).all():
        raise InputError(f"A Hopfield network needs its {name} as equally long rows of 0 and 1.")
    return np.where(np.isnan(values), 0.0, 2 * values - 1)


def _settle(patterns: NDArray[Any], query: NDArray[Any], rng: np.random.Generator) -> NDArray[Any]:
    """Update until nothing changes, which must happen since every flip lowers the energy."""
    state = query.copy()
    by_neuron = np.ascontiguousarray(patterns.T)
    # Fields come from the overlaps with the patterns, so no n x n matrix is needed.
    overlaps = patterns @ state
    changed = True
    while changed:
        changed = False
        for neuron in rng.permutation(len(state)):
            field = by_neuron[neuron] @ overlaps - len(patterns) * state[neuron]
            spin = np.sign(field) or state[neuron] or rng.choice((-1.0, 1.0))
            if spin != state[neuron]:
                overlaps += (spin - state[neuron]) * by_neuron[neuron]
                state[neuron], changed = spin, True
    return state
