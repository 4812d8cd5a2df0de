"""The simulator's own instructions, and the list that fuses gates into them as they arrive.

Qubits and classical bits are numbers, and sets of them are masks.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from quam_qiskit.backends.simulators.sparse.bits import Numbers

_ROUNDING = 1e-15
_MOST_ANGLES_ABSORBED = 8  # A longer real chain is quicker by itself. Set by trial.


class Controls(NamedTuple):
    """A gate acts where the qubits of ``mask`` read ``values``."""

    mask: int = 0
    values: int = 0


@dataclass(slots=True)
class RealChain:
    """A run of real one-qubit gates and CX on one target, fused.

    With ``s(m)`` the parity of the qubits in mask ``m``, it is
    ``X^(s(flips) + inverted) RY(sum_m (-1)^s(m) angles[m])``, because ``X RY(a) = RY(-a) X``.
    """

    target: int
    angles: dict[int, float] = field(default_factory=dict)
    flips: int = 0
    inverted: bool = False
    reads: int = 0

    def rotate(self, angle: float) -> None:
        """Append ``RY(angle)``."""
        signed = -angle if self.inverted else angle
        self.angles[self.flips] = self.angles.get(self.flips, 0.0) + signed


Link = tuple[int, Numbers]
"""X where an odd number of the qubits in a mask read 1, and then a 2x2 matrix."""


@dataclass(slots=True)
class ComplexChain:
    """A run of arbitrary one-qubit gates and CX on one target."""

    target: int
    links: list[Link]
    reads: int = 0


@dataclass(frozen=True, slots=True)
class Unitary:
    """A matrix on a few qubits. Columns may be missing for inputs that cannot occur."""

    qubits: tuple[int, ...]
    matrix: Numbers
    controls: Controls


@dataclass(frozen=True, slots=True)
class Diagonal:
    """A factor for each value of some qubits."""

    qubits: tuple[int, ...]
    factors: Numbers
    controls: Controls


@dataclass(frozen=True, slots=True)
class Swap:
    """An exchange of two qubits."""

    qubits: tuple[int, int]


@dataclass(frozen=True, slots=True)
class Measure:
    """A measurement in the computational basis."""

    qubit: int
    clbit: int


@dataclass(frozen=True, slots=True)
class Reset:
    """A return to |0>."""

    qubit: int


@dataclass(slots=True)
class Jump:
    """Go on at step ``to``, unless a test of ``clbits`` holds, given all classical bits."""

    unless: Callable[[int], bool] = lambda record: False
    clbits: int = 0
    to: int = -1


GateStep = RealChain | ComplexChain | Unitary | Diagonal | Swap
Step = GateStep | Measure | Reset | Jump


class StepList:
    """A list of steps under construction.

    Several chains may be open at once, as long as none changes a qubit that another reads. They
    then commute, so gates that take turns between targets still fuse.
    """

    def __init__(self) -> None:
        self._steps: list[Step] = []
        self._open: dict[int, RealChain] = {}
        self._read = 0
        self._last_landing = 0

    def closed(self) -> list[Step]:
        """Close all chains and return the steps so far."""
        if self._open:
            self._steps += self._open.values()
            self._open, self._read = {}, 0
        return self._steps

    def add(self, step: Step) -> None:
        """Append a step that does not fuse."""
        self.closed().append(step)

    def land(self, *jumps: Jump) -> None:
        """Make these jumps lead to the next step."""
        for jump in jumps:
            jump.to = self._last_landing = len(self.closed())

    def _chain(self, target: int) -> RealChain:
        chain = self._open.get(target)
        if chain is None:
            if self._read >> target & 1:
                self.closed()
            chain = self._open[target] = RealChain(target)
        return chain

    def x(self, target: int) -> None:
        """Append X."""
        self._chain(target).inverted ^= True

    def ry(self, angle: float, target: int) -> None:
        """Append RY."""
        self._chain(target).rotate(angle)

    def cx(self, control: int, target: int) -> None:
        """Append CX."""
        if control in self._open:
            self.closed()
        chain, mask = self._chain(target), 1 << control
        chain.flips ^= mask
        chain.reads |= mask
        self._read |= mask

    def fuse_cz(self, first: int, second: int) -> bool:
        """Append CZ as ``RY(-pi/2) CX RY(pi/2)`` if just one of its qubits is being rotated."""
        for control, target in ((first, second), (second, first)):
            if control not in self._open and target in self._open and self._open[target].angles:
                self.ry(math.pi / 2, target)
                self.cx(control, target)
                self.ry(-math.pi / 2, target)
                return True
        return False

    def one_qubit(self, matrix: Numbers, target: int, controls: Controls) -> None:
        """Append any one-qubit gate, under any controls, as the cheapest step that holds it."""
        a, b, c, d = matrix.ravel().tolist()
        is_real = max(abs(a.imag), abs(b.imag), abs(c.imag), abs(d.imag)) < _ROUNDING
        if is_real:
            matrix, a, b, c, d = matrix.real, a.real, b.real, c.real, d.real
        is_diagonal = abs(b) < _ROUNDING
        rotating = target in self._open and self._open[target].angles
        if is_real and not controls.mask and (rotating or not is_diagonal):
            reflects = a * d < b * c
            self.ry(2 * (math.atan2(a, c) if reflects else math.atan2(c, a)), target)
            if reflects:
                self.x(target)
        elif not controls.mask and self._extend_complex_chain(matrix, target):
            return
        elif is_diagonal:
            self.add(Diagonal((target,), matrix.diagonal(), controls))
        elif controls.mask or a == 0:
            self.add(Unitary((target,), matrix, controls))
        else:
            self.add(ComplexChain(target, [(0, matrix)]))

    def _extend_complex_chain(self, matrix: Numbers, target: int) -> bool:
        """Add a gate, and any real chain before it, to a complex chain that is the last step."""
        last = self._steps[-1] if len(self._steps) > self._last_landing else None
        chain = self._open.get(target) or RealChain(target)
        alone = len(self._open) == (target in self._open)
        if not (alone and isinstance(last, ComplexChain) and last.target == target):
            return False
        if len(chain.angles) > _MOST_ANGLES_ABSORBED:
            return False
        flips = 0
        for mask, angle in chain.angles.items():
            cos, sin = math.cos(angle / 2), math.sin(angle / 2)
            last.links.append((flips ^ mask, np.array([[cos, -sin], [sin, cos]], complex)))
            flips = mask
        last.links.append((flips ^ chain.flips, matrix[:, ::-1] if chain.inverted else matrix))
        last.reads |= chain.reads
        self._open, self._read = {}, 0
        return True
