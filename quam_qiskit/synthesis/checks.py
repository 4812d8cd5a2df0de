"""What the compiler accepts, and its limits."""

import math
from collections.abc import Collection, Sequence
from numbers import Integral, Real

import numpy as np

from quam_qiskit.errors import InputError, did_you_mean
from quam_qiskit.synthesis.support import REAL_ENOUGH, Support

EFFORTS = ("fast", "default", "best")
MOST_QUBITS = 4096
MOST_WORK = 500_000
"""The limit on ``work``, which is close to the most CX that a circuit can have."""


def work(size: int, width: int) -> int:
    """Return p (n - log2 p + 1) for p patterns of n bits, which is about their information.

    >>> work(16_384, 16), work(2_000, 64)
    (49152, 108068)
    """
    return round(size * (width - math.log2(size) + 1))


def check_effort(effort: str) -> None:
    """Refuse an unknown effort."""
    if effort not in EFFORTS:
        hint = did_you_mean(str(effort), EFFORTS)
        raise InputError(f"The effort is {effort!r}, but must be fast, default or best.{hint}")


def check_columns(columns: Collection[int], width: int, fidelity: float) -> tuple[int, ...]:
    """Return the columns of a core in order, or refuse them."""
    for qubit in columns:
        if not isinstance(qubit, Integral) or not 0 <= qubit < width:
            raise InputError(f"The core holds {qubit!r}, but the qubits are 0 to {width - 1}.")
    if columns and fidelity < 1:
        raise InputError("A state whose core is prepared first must have the fidelity 1.")
    return tuple(sorted({int(qubit) for qubit in columns}))


def check_fidelity(fidelity: float) -> float:
    """Return the fidelity as a float, or refuse it."""
    if isinstance(fidelity, bool) or not isinstance(fidelity, Real) or not 0 < fidelity <= 1:
        raise InputError(f"The fidelity is {fidelity!r:.60}, but must be above 0 and at most 1.")
    return float(fidelity)


def check_size(size: int, width: int) -> None:
    """Refuse ``size`` patterns of ``width`` bits if they are past a limit."""
    if width > MOST_QUBITS:
        raise InputError(f"The patterns have {width:,} bits, past the limit of {MOST_QUBITS:,}.")
    if work(size, width) > MOST_WORK:
        raise InputError(
            f"{size:,} patterns of {width:,} bits are too many to compile: p (n - log2 p + 1) is "
            f"{work(size, width):,}, past the limit of {MOST_WORK:,}."
        )


def read_state(patterns: Sequence[str], amplitudes: Sequence[complex] | None) -> Support:
    """Return the normalised state, without patterns whose amplitude is zero, or refuse it."""
    check_patterns(patterns)
    values = normalised_amplitudes(amplitudes, len(patterns))
    rows, values = in_order([int(pattern, 2) for pattern in patterns], values)
    live = tuple(range(len(patterns[0])))
    if isinstance(values[0], float):
        return Support(rows, [value.real for value in values], live)
    return Support(rows, [*map(abs, values)], live, [value / abs(value) for value in values])


def in_order(rows: Sequence[int], values: Sequence[complex]) -> tuple[list[int], list[complex]]:
    """Return the terms that are not zero by value of row, so that no circuit depends on order."""
    places = sorted((place for place, value in enumerate(values) if value), key=rows.__getitem__)
    return [rows[place] for place in places], [values[place] for place in places]


def check_patterns(patterns: Sequence[str]) -> None:
    """Refuse anything but distinct bit strings of one length."""
    if isinstance(patterns, str) or len(patterns) == 0:
        raise InputError("The patterns must be a list of at least one bit string.")
    first_seen: dict[str, int] = {}
    for number, pattern in enumerate(patterns, 1):
        if not isinstance(pattern, str) or not pattern or pattern.strip("01"):
            raise InputError(
                f"Pattern {number} is {pattern!r:.60}, but must be a string of 0 and 1."
            )
        if len(pattern) != len(patterns[0]):
            raise InputError(
                f"Pattern {number} has {len(pattern)} bits, but pattern 1 has {len(patterns[0])}."
            )
        if first_seen.setdefault(pattern, number) != number:
            raise InputError(f"Pattern {number} repeats pattern {first_seen[pattern]}.")


def normalised_amplitudes(amplitudes: Sequence[complex] | None, size: int) -> list[complex]:
    """Return ``size`` amplitudes at length 1, as floats if they are all real, or refuse them."""
    try:
        values = np.ones(size, complex) if amplitudes is None else np.asarray(amplitudes, complex)
    except (TypeError, ValueError, OverflowError):
        raise InputError("The amplitudes must be complex or real numbers.") from None
    if values.shape != (size,):
        raise InputError(
            f"There are {size:,} patterns, but the amplitudes have the shape {values.shape}."
        )
    if len(wrong := np.flatnonzero(~np.isfinite(values))):
        value = np.real_if_close(values[wrong[0]])
        raise InputError(f"Amplitude {wrong[0] + 1} is {value}, but must be a finite number.")
    if not (largest := max(abs(values.real).max(initial=0), abs(values.imag).max(initial=0))):
        raise InputError("The amplitudes are all zero.")
    scaled = values.real / largest
    if abs(values.imag).max() > REAL_ENOUGH * largest:
        scaled = scaled + 1j * (values.imag / largest)
    normalised: list[complex] = (scaled / math.hypot(*abs(scaled).tolist())).tolist()
    return normalised
