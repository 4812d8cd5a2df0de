"""One photon in linear optics: couplers, phase delays and half-wave plates, mode by mode.

A field is an array of amplitudes with a row for each path, and a column for each polarisation
in use: one, or horizontal then vertical. Flattened, it is a state vector in Qiskit's order.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq

Field = NDArray[np.complex128]

WAVE_PLATE = "half-wave plate"
# Fibres that take path k to path -k, which makes the coupler before them its own inverse.
CROSSING = "crossing, k to -k"


@dataclass(frozen=True)
class OpticalElement:
    """One part to build.

    Attributes:
        paths: Those that it stands in, as bit strings; none for a part that spans them all.
        degrees: A phase delay's angle, or that of a plate's fast axis from the horizontal.
        powers: How an input coupler, which is fed one horizontal photon, shares it among its paths.
    """

    stage: str
    kind: str
    paths: tuple[str, ...] = ()
    degrees: float | None = None
    powers: tuple[float, ...] | None = None


def propagate(elements: Iterable[OpticalElement], coupler: Field, polarisations: int) -> Field:
    """Return the amplitude at each output. Their squares sum to the chance of no absorption.

    ``coupler`` is the matrix of every coupler across all paths, for both polarisations alike.
    """
    field = np.zeros((len(coupler), polarisations), dtype=complex)
    for element in elements:
        if element.powers is not None:
            field[[int(name, 2) for name in element.paths], 0] = np.sqrt(element.powers)
        elif element.kind == CROSSING:
            field = field[-np.arange(len(field))]
        elif element.degrees is None:
            field = coupler @ field
        elif element.kind == WAVE_PLATE:
            path, angle = int(element.paths[0], 2), 2 * math.radians(element.degrees)
            cos, sin = math.cos(angle), math.sin(angle)
            field[path] = np.array([[cos, sin], [sin, -cos]]) @ field[path]
        else:
            field[int(element.paths[0], 2)] *= np.exp(1j * math.radians(element.degrees))
    return field.ravel()


def coupler_matrix(size: int, *, loss: float = 0, imbalance: float = 0, seed: int = 0) -> Field:
    """Return a symmetric coupler, F_ab = exp(2 pi i a b / N) / sqrt(N), with its faults.

    ``loss`` is the share of the power absorbed. ``imbalance``, at most 0.5, is the relative
    standard deviation of the N^2 power splittings, drawn from ``seed``. The unbalanced matrix is
    made unitary again, so that it cannot amplify and absorbs nothing more than ``loss``.
    """
    ideal = np.exp(2j * np.pi * np.outer(range(size), range(size)) / size) / math.sqrt(size)
    if imbalance < 1e-12 or size == 1:
        return np.asarray(math.sqrt(1 - loss) * ideal, dtype=complex)

    def unbalanced(strength: float) -> Field:
        left, _, right = np.linalg.svd(ideal * (1 + strength * errors))
        return np.asarray(left @ right, dtype=complex)

    def excess(strength: float) -> float:
        return float(np.std(size * np.abs(unbalanced(strength)) ** 2)) - imbalance

    rng = np.random.default_rng(seed)
    errors = rng.normal(size=(size, size))
    # In a small coupler, restoring unitarity can undo nearly all of one draw.
    while excess(1) < 0:
        errors = rng.normal(size=(size, size))
    return math.sqrt(1 - loss) * unbalanced(brentq(excess, 0, 1))
