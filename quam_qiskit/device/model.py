"""A device's gates and calibration at one moment, and the one model of what it loses.

A loss is -log of the chance that nothing goes wrong, so the losses of a circuit's gates, readouts
and waits add up, and exp(-loss) is its estimated success.
"""

import hashlib
import math
import statistics
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

from qiskit.providers import QubitProperties
from qiskit.transpiler import InstructionProperties, Target

DEAD_ERROR = 0.25
"""A coupler or a qubit with an error this large is never used. Calibration gives a broken one 1."""
# A coupler without calibration counts as a usual one, so that fewer gates still lose less.
_USUAL_COUPLER_ERROR = 1e-3
# SX gates that stand between one two-qubit gate and the next, on average.
_SX_A_GATE = 1.5

Qubits = tuple[int, ...]


class Calibration(NamedTuple):
    """The error and the length of an operation, each 0 where the device does not say."""

    error: float = 0.0
    seconds: float = 0.0


class Lifetimes(NamedTuple):
    """A qubit's T1 and T2 in seconds, each infinite where the device does not say."""

    t1: float = math.inf
    t2: float = math.inf

    def surviving(self, seconds: float) -> tuple[float, float]:
        """Return what is left of the excitation, exp(-t / T1), and the coherence, exp(-t / T2)."""
        return math.exp(-seconds / self.t1), math.exp(-seconds / self.t2)


@dataclass(frozen=True, eq=False, repr=False)
class Device:
    """A copy of all that a Target says, which no later change to that Target reaches.

    Attributes:
        name: What messages call it. No circuit depends on it.
        width: Its qubits, working or not; None for a simulator that has no size.
        dt: The seconds in which delays are counted.
        operations: Qiskit's object for each operation, by name.
        calibrations: For each operation, the qubits that can run it. None stands for any.
        lifetimes: Those of each qubit.
        bounded: The gates that take only some angles, which the transpiler does without.
    """

    name: str
    width: int | None
    dt: float | None
    operations: Mapping[str, Any]
    calibrations: Mapping[str, Mapping[Qubits | None, Calibration]]
    lifetimes: tuple[Lifetimes, ...]
    bounded: frozenset[str]

    @classmethod
    def of(cls, target: Target, name: str = "The device") -> "Device":
        """Read a Target as it is now."""
        # In order, because IBM's client fills a target in an order that varies by process.
        names = sorted(target.operation_names)
        known = target.qubit_properties or [None] * (target.num_qubits or 0)
        return cls(
            name,
            target.num_qubits or None,
            target.dt,
            {each: target.operation_from_name(each) for each in names},
            {each: _calibrations(target[each]) for each in names},
            tuple(map(_lifetimes, known)),
            frozenset(filter(target.gate_has_angle_bounds, names)),
        )

    @property
    def __cache_key__(self) -> str:
        return self.digest

    def __repr__(self) -> str:
        return f"Device({self.name!r}, {self.digest[:8]})"

    @cached_property
    def digest(self) -> str:
        """A name for its content, the same in every process."""
        # A gate may be offered at one angle only.
        gates = (each for each in self.operations.values() if not isinstance(each, type))
        angles = [[*map(str, each.params)] for each in gates]
        content = self.width, self.dt, self.calibrations, self.lifetimes, sorted(self.bounded)
        return hashlib.sha256(repr((content, angles)).encode()).hexdigest()

    @cached_property
    def target(self) -> Target:
        """The device as Qiskit's transpiler takes it."""
        finite = ([None if math.isinf(t) else t for t in each] for each in self.lifetimes)
        known = [QubitProperties(*each) for each in finite]
        target = Target(num_qubits=self.width, dt=self.dt, qubit_properties=known or None)
        for name, operation in self.operations.items():
            places = {
                # Qiskit takes errors of 0 to mean that no gate is worth saving.
                on: InstructionProperties(it.seconds, it.error)
                if any(it) and self.is_calibrated
                else None
                for on, it in self.calibrations[name].items()
                if len(on or ()) <= 2  # Qiskit's routing refuses a target with wider gates.
            }
            if isinstance(operation, type):
                target.add_instruction(operation, name=name)
            elif places and name not in self.bounded:
                target.add_instruction(operation, places, name=name)
        return target

    def keeping(self, keep: Callable[[Qubits, Calibration], bool]) -> "Device":
        """Return the device with only those two-qubit gates that pass a test."""
        kept = {
            name: {
                on: it for on, it in places.items() if on is None or len(on) != 2 or keep(on, it)
            }
            for name, places in self.calibrations.items()
        }
        return replace(self, calibrations=kept)

    def scaled(self, factor: float) -> "Device":
        """Return the device with its errors multiplied, and its lifetimes divided, by a factor.

        It is for simulating and costing. Circuits are laid out by the calibration itself, so that
        no factor makes a working coupler dead.
        """
        if factor == 1:
            return self

        def worse(on: Qubits | None, it: Calibration) -> Calibration:
            # An operation whose outcome is wholly random has this error, and can get no worse.
            random = 1 - 0.5 ** len(on or (0,))
            return Calibration(min(factor * it.error, max(it.error, random)), it.seconds)

        calibrations = {
            name: {on: worse(on, it) for on, it in places.items()}
            for name, places in self.calibrations.items()
        }
        lifetimes = tuple(
            Lifetimes(t1 / factor, t2 / factor) if factor else Lifetimes()
            for t1, t2 in self.lifetimes
        )
        return replace(self, calibrations=calibrations, lifetimes=lifetimes)

    def within(self, qubits: Collection[int]) -> "Device":
        """Return the device without any coupler that leaves these qubits."""
        return self.keeping(lambda pair, _: all(qubit in qubits for qubit in pair))

    def without(self, names: Collection[str]) -> "Device":
        """Return the device without some operations."""
        kept = {name: each for name, each in self.operations.items() if name not in names}
        places = {name: self.calibrations[name] for name in kept}
        return replace(self, operations=kept, calibrations=places)

    def uncoupled(self) -> "Device":
        """Return a device with the same operations, on any qubits and without errors."""
        return replace(self, calibrations={name: {None: Calibration()} for name in self.operations})

    def supports(self, name: str, qubits: Qubits) -> bool:
        """Say whether it can run an operation on these qubits."""
        places = self.calibrations.get(name, ())
        return qubits in places or None in places

    def calibration(self, name: str, qubits: Qubits) -> Calibration:
        """Return the error and the length of an operation."""
        places = self.calibrations.get(name, {})
        return places.get(qubits) or places.get(None) or Calibration()

    def loss(self, name: str, qubits: Qubits) -> float:
        """Return the loss of an operation. It is finite, so that circuits can still be ranked."""
        return _loss(self.calibration(name, qubits).error)

    def idle_loss(self, qubit: int, seconds: float) -> float:
        """Return the loss of a wait, which is harmless with chance (1 + e^-t/T1 + 2e^-t/T2) / 4."""
        lifetimes = self.lifetimes[qubit] if self.lifetimes else Lifetimes()
        excited, coherent = lifetimes.surviving(seconds)
        return -math.log((1 + excited + 2 * coherent) / 4)

    def gate_loss(self, first: int, second: int) -> float:
        """Return the loss of a gate on a working coupler, with an SX on each of its qubits."""
        return self.couplers[first][second] + self._sx_losses[first] + self._sx_losses[second]

    @cached_property
    def is_calibrated(self) -> bool:
        """Whether it gives an error for anything."""
        return any(it.error for places in self.calibrations.values() for it in places.values())

    @cached_property
    def all_to_all(self) -> bool:
        """Whether it has no coupling map, so that any two qubits can meet."""
        return not self.coupler_errors or any(
            None in self.calibrations[name] and getattr(operation, "num_qubits", None) == 2
            for name, operation in self.operations.items()
        )

    @cached_property
    def coupler_errors(self) -> dict[Qubits, float]:
        """The error of the best gate on each coupler, working or not, lower qubit first."""
        errors: dict[Qubits, float] = {}
        for places in self.calibrations.values():
            for on, it in places.items():
                if on is not None and len(on) == 2:
                    pair = min(on), max(on)
                    errors[pair] = min(errors.get(pair, it.error), it.error)
        return dict(sorted(errors.items()))

    @cached_property
    def median_error(self) -> float | None:
        """The median error of the working couplers, if they are calibrated."""
        errors = [error for error in self.coupler_errors.values() if 0 < error < DEAD_ERROR]
        return statistics.median(errors) if errors else None

    @cached_property
    def dead_qubits(self) -> frozenset[int]:
        """The qubits that cannot be turned or read."""
        return frozenset(
            qubit
            for qubit in range(self.width or 0)
            for name in ("sx", "measure")
            if self.calibration(name, (qubit,)).error >= DEAD_ERROR
        )

    @cached_property
    def couplers(self) -> dict[int, dict[int, float]]:
        """The largest connected set of working qubits, each with the losses of its couplers."""
        working = (qubit for qubit in range(self.width or 0) if qubit not in self.dead_qubits)
        losses: dict[int, dict[int, float]] = {qubit: {} for qubit in working}
        for (first, second), error in self.coupler_errors.items():
            if error < DEAD_ERROR and first in losses and second in losses:
                losses[first][second] = losses[second][first] = _loss(error or _USUAL_COUPLER_ERROR)
        largest: dict[int, int] = {}
        for qubit in losses:
            if qubit not in largest:
                largest = max(largest, distances_from(qubit, losses), key=len)
        return {qubit: losses[qubit] for qubit in sorted(largest)}

    @property
    def capacity(self) -> int:
        """How many working qubits are connected to each other."""
        return len(self.couplers)

    @cached_property
    def readouts(self) -> dict[int, float]:
        """The loss of measuring each connected qubit."""
        return {qubit: self.loss("measure", (qubit,)) for qubit in self.couplers}

    @cached_property
    def decays(self) -> dict[int, float]:
        """What each connected qubit loses by waiting while others run one two-qubit gate."""
        every = (item for places in self.calibrations.values() for item in places.items())
        gate = _median_seconds(it for on, it in every if len(on or ()) == 2)
        seconds = gate + _SX_A_GATE * _median_seconds(self.calibrations.get("sx", {}).values())
        return {qubit: self.idle_loss(qubit, seconds) for qubit in self.couplers}

    @cached_property
    def _sx_losses(self) -> dict[int, float]:
        return {qubit: self.loss("sx", (qubit,)) for qubit in self.couplers}


def distances_from(start: int, neighbours: Mapping[int, Iterable[int]]) -> dict[int, int]:
    """Return the fewest couplers from ``start`` to each qubit that it is connected to."""
    reached, queue = {start: 0}, [start]
    for here in queue:
        for other in neighbours[here]:
            if other not in reached:
                reached[other] = reached[here] + 1
                queue.append(other)
    return reached


def _loss(error: float) -> float:
    return -math.log(max(1 - error, 1e-300))


def _calibrations(places: Mapping[Qubits | None, Any]) -> dict[Qubits | None, Calibration]:
    return {
        on: Calibration(float(it.error or 0), float(it.duration or 0)) if it else Calibration()
        for on, it in sorted(places.items(), key=lambda item: item[0] or ())
    }


def _lifetimes(known: QubitProperties | None) -> Lifetimes:
    t1, t2 = (float(getattr(known, name, None) or math.inf) for name in ("t1", "t2"))
    return Lifetimes(t1, min(t2, 2 * t1))  # Calibration can report a T2 past what T1 allows.


def _median_seconds(calibrations: Iterable[Calibration]) -> float:
    return statistics.median([each.seconds for each in calibrations if each.seconds] or [0.0])
