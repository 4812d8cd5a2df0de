"""Reading a state however people hold it: as a mapping, a vector, or a list of patterns."""

from collections.abc import Mapping, Sequence
from numbers import Integral, Number
from typing import Any

import numpy as np
from qiskit.quantum_info import Statevector

from quam_qiskit.errors import InputError
from quam_qiskit.synthesis.checks import check_patterns, check_size, in_order, normalised_amplitudes
from quam_qiskit.synthesis.driver import StateRequest
from quam_qiskit.synthesis.support import Support, phase_and_state

MOST_TERMS = 2**20
"""Terms that are read. A fidelity below 1 may leave few enough of so many to compile."""
DUST = 1e-14
"""In a dense vector, entries below this share of the largest are taken for rounding errors."""

_ACCEPTED = (
    "Give a dict of amplitudes, a Statevector, a NumPy or SciPy vector, or a list of bit strings "
    "or of rows of bits."
)


def read_request(state: Any, amplitudes: Any = None, qubits: int | None = None) -> StateRequest:
    """Return any state that ``SparseStateGate`` takes, normalised and in order, or refuse it.

    >>> request = read_request({4: -4, 1: 3})
    >>> request.patterns, request.amplitudes
    (('001', '100'), (0.6, -0.8))
    """
    if qubits is not None and (not _is_index(qubits) or qubits < 1):
        raise InputError(f"The number of qubits is {qubits!r:.60}, but must be 1 or more.")
    if isinstance(state, Statevector) and state.num_qubits is None:
        raise InputError(f"The Statevector has the dimensions {state.dims()}, not those of qubits.")
    state = state.data if isinstance(state, Statevector) else state
    keys, values, width = _terms(state, amplitudes)
    if not 0 < len(keys) <= MOST_TERMS:
        raise InputError(f"The state has {len(keys):,} terms, but must have 1 to {MOST_TERMS:,}.")
    if width is None and isinstance(keys[0], str):
        check_patterns(keys)
        keys, width = [int(key, 2) for key in keys], len(keys[0])
    rows = _indices(keys)
    width = width or qubits or max(max(rows).bit_length(), 1)
    if qubits not in (None, width) or max(rows) >> width:
        needed = max(width, max(rows).bit_length())
        raise InputError(f"The state is on {needed:,} qubits, but {qubits:,} were asked for.")
    check_size(1, width)
    rows, values = in_order(rows, normalised_amplitudes(values, len(rows)))
    return StateRequest(tuple(format(row, f"0{width}b") for row in rows), tuple(values))


def support_of(request: StateRequest) -> Support:
    """Return the state of a request from ``read_request``, up to its global phase."""
    assert request.amplitudes
    rows = [int(pattern, 2) for pattern in request.patterns]
    return phase_and_state(rows, request.amplitudes, tuple(range(len(request.patterns[0]))))[1]


_Found = tuple[Sequence[Any], Any, int | None]
"""Bit strings or indices, their amplitudes, and the number of qubits if the input gives it."""


def _of_sparse(state: Any) -> _Found:
    entries = state.tocoo(copy=True)
    if entries.ndim > 2 or (entries.ndim == 2 and 1 not in entries.shape):
        raise InputError(f"A sparse state must be one row or column, not {entries.shape}.")
    entries.sum_duplicates()
    indices = entries.col if entries.shape[-1] > 1 else entries.row
    return indices.tolist(), entries.data, _width_of(max(entries.shape))


def _terms(state: Any, amplitudes: Any) -> _Found:
    if (is_sparse := hasattr(state, "tocoo")) or isinstance(state, Mapping):
        if amplitudes is not None:
            raise InputError("The amplitudes are given twice: in the state and after it.")
        return _of_sparse(state) if is_sparse else (list(state), list(state.values()), None)
    if isinstance(state, str | bytes) or not (isinstance(state, Sequence) or np.ndim(state)):
        raise InputError(f"The state is {state!r:.60}. {_ACCEPTED}")
    first = next(iter(state), "")
    if isinstance(first, str) or (amplitudes is not None and isinstance(first, Number)):
        return list(state), amplitudes, None
    try:
        array = np.asarray(state)
    except ValueError:
        raise InputError("The rows of bits differ in length.") from None
    if array.dtype.kind not in "biufc" or array.ndim > 2:
        raise InputError(f"The state holds {array.dtype} in the shape {array.shape}. {_ACCEPTED}")
    is_thin = amplitudes is None and 1 in array.shape
    are_bits = bool(((array == 0) | (array == 1)).all())
    if amplitudes is None and (array.ndim == 1 or (is_thin and not are_bits)):
        return _of_vector(array.ravel())
    if not are_bits or array.ndim == 1:
        raise InputError("Rows of bits may hold only 0 and 1, and a vector is one row or column.")
    if is_thin and array.size > 1 and array.size.bit_count() == 1:
        raise InputError(
            f"Zeros and ones in the shape {array.shape} may be a vector or rows of bits. Flatten a "
            "vector, and give rows their amplitudes."
        )
    digits = (array != 0).astype(np.uint8) + ord("0")
    return [row.tobytes().decode() for row in digits], amplitudes, None


def _of_vector(vector: Any) -> _Found:
    width = _width_of(len(vector))
    sizes = abs(vector if vector.dtype.kind in "fc" else vector.astype(float))
    if len(wrong := np.flatnonzero(~np.isfinite(sizes))):
        raise InputError(
            f"Entry {wrong[0]} of the vector is {vector[wrong[0]]}, but must be finite."
        )
    if not len(indices := np.flatnonzero(sizes > DUST * sizes.max())):
        raise InputError("The amplitudes are all zero.")
    return indices.tolist(), vector[indices], width


def _width_of(length: int) -> int:
    if length < 2 or int(length).bit_count() != 1:
        raise InputError(
            f"The vector has {length:,} entries, but one on n qubits has 2^n. To name basis states "
            "by number, give a dict from numbers to amplitudes."
        )
    return int(length).bit_length() - 1


def _is_index(value: object) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)


def _indices(keys: Sequence[Any]) -> list[int]:
    for key in keys:
        if not (type(key) is int or _is_index(key)) or key < 0:
            raise InputError(
                f"The basis state {key!r:.60} is not a whole number from 0. Name them all by "
                "numbers, or all by bit strings."
            )
    if len(set(keys)) < len(keys):
        raise InputError("A basis state is named twice.")
    return [int(key) for key in keys]
