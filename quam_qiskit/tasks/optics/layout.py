"""The associative memory of Howell, Yeazell and Ventura, laid out as optical elements."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from quam_qiskit.tasks.optics.elements import CROSSING, WAVE_PLATE, Field, OpticalElement, propagate

HOWELL_PHASE_ERRORS = (14.4, 10.8, -18.0, 1.8, -3.6, 10.8, 0.0, -7.2)
"""The paper's spurious phases in the eight paths of the first inversion, in degrees."""


@dataclass(frozen=True)
class OpticalMemory:
    """A design. Modes are numbered as the patterns read in binary.

    When ``polarised``, the last bit is the polarisation (Fig. 2); otherwise every pattern has a
    path of its own (Fig. 1). ``stored`` gives the power in each mode that is lit.
    """

    width: int
    polarised: bool
    stored: Mapping[int, float]
    asked: Collection[int]
    intended: Collection[int]
    rounds: int

    @property
    def polarisations(self) -> int:
        return 2 if self.polarised else 1

    @property
    def paths(self) -> int:
        return (1 << self.width) // self.polarisations

    def elements(self, phase_errors: NDArray[np.float64]) -> Iterator[OpticalElement]:
        """Yield the elements in the order that the photon meets them (eq. 5).

        ``phase_errors`` has a row for each inversion, with degrees for each path inside it.
        """
        yield from self._storage()
        for index, errors in enumerate(phase_errors):
            name, flipped = ("memory", self.intended) if index == 1 else ("query", self.asked)
            yield from self._flip(f"flip {name}", flipped)
            yield from self._inversion(f"inversion {index + 1}", errors)

    def output(self, coupler: Field, phase_errors: NDArray[np.float64]) -> Field:
        """Return the amplitude in each mode, without the overall sign of each inversion."""
        return propagate(self.elements(phase_errors), coupler, self.polarisations)

    @cached_property
    def _names(self) -> list[str]:
        return [f"{path:0{self.width - self.polarised}b}" for path in range(self.paths)]

    def _plate(self, stage: str, path: int, degrees: float) -> OpticalElement:
        return OpticalElement(stage, WAVE_PLATE, (self._names[path],), degrees)

    def _storage(self) -> Iterator[OpticalElement]:
        powers = np.zeros((self.paths, self.polarisations))
        powers.flat[list(self.stored)] = list(self.stored.values())
        lit = np.flatnonzero(powers.any(axis=1)).tolist()
        kind, shares = f"{len(lit)}x{len(lit)} input coupler", powers[lit].sum(axis=1).tolist()
        names = tuple(self._names[path] for path in lit)
        yield OpticalElement("storage", kind, names, powers=tuple(shares))
        if self.polarised:
            for path in np.flatnonzero(powers[:, 1]).tolist():
                horizontal, vertical = np.sqrt(powers[path])
                degrees = math.degrees(math.atan2(vertical, horizontal)) / 2
                yield self._plate("storage", path, degrees)

    def _flip(self, stage: str, modes: Collection[int]) -> Iterator[OpticalElement]:
        chosen = set(modes)
        for path in sorted({mode // self.polarisations for mode in chosen}):
            if not self.polarised or {2 * path, 2 * path + 1} <= chosen:
                yield OpticalElement(stage, "phase delay", (self._names[path],), 180)
            else:
                yield self._plate(stage, path, 90 if 2 * path in chosen else 0)

    def _inversion(self, stage: str, errors: Sequence[float]) -> Iterator[OpticalElement]:
        """Invert about the average: F, a flip of mode 0, then F again with its outputs crossed."""
        coupler = OpticalElement(stage, f"{self.paths}x{self.paths} coupler")
        # A half-wave plate is its own inverse, so both rows stand at +22.5 degrees.
        hadamards = [self._plate(stage, path, 22.5) for path in range(self.paths) if self.polarised]
        yield from (coupler, *hadamards, *self._flip(stage, [0]))
        for path, degrees in enumerate(errors):
            if degrees:
                yield OpticalElement(stage, "phase error", (self._names[path],), float(degrees))
        yield from (*hadamards, coupler, OpticalElement(stage, CROSSING))
