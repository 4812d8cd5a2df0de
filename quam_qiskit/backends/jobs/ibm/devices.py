"""An account's devices, and what a job would cost on each."""

import json
import math
import statistics
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from quam_qiskit.backends.jobs.estimate import SECONDS_A_PART, usual_shot_gap
from quam_qiskit.backends.jobs.ibm.accounts import Instance
from quam_qiskit.backends.transpiling.cost import what_device_lacks
from quam_qiskit.device.model import Device
from quam_qiskit.errors import BackendError

LEAST_BUSY = "ibm:least-busy"
# Routing about doubles a circuit's two-qubit gates.
_ROUTING_GROWTH = 2
# A queue of this many jobs counts as much as twice the QPU time, or half the success. A guess.
_QUEUE_THAT_DOUBLES = 10


@dataclass(frozen=True)
class DeviceState:
    """Whether a device takes jobs, what it says of itself, and how many are waiting."""

    online: bool
    message: str
    queue: int


@dataclass(frozen=True)
class Workload:
    """What a device is wanted for: the widest and longest circuit, and all the shots."""

    qubits: int
    operations: Collection[str]
    two_qubit_gates: int
    shots: int


class Variant(NamedTuple):
    """What a user chose when asking IBM's client for a device object."""

    calibration_id: str | None = None
    use_fractional_gates: bool | None = False


class _Snapshot(NamedTuple):
    """A calibration as IBM sent it, with the client's reading of it and ours."""

    calibration: str
    backend: Any
    model: Device


class IbmDevice:
    """A device as one instance offers it. ``given`` is the user's own object for it.

    Unless it ``is_current``, its next use fetches the calibration.
    """

    def __init__(
        self, name: str, instance: Instance, variant: Variant | None = None, given: Any = None
    ) -> None:
        self.name, self.instance, self.given = name, instance, given
        self.is_current = False
        self._variant = variant or Variant()
        self._snapshot: _Snapshot | None = None

    @property
    def backend(self) -> Any:
        """The client's description of it."""
        return self._current().backend

    @property
    def model(self) -> Device:
        """Its gates and calibration."""
        return self._current().model

    @property
    def configuration(self) -> dict[str, Any]:
        """What IBM says of it beside its calibration."""
        return dict(self.backend.configuration().to_dict())

    def state(self) -> DeviceState:
        """Ask how it is doing now."""
        purpose = f"get the status of {self.name}"
        said = self.instance.ask(purpose, lambda api: api.backend_status(self.name))
        return DeviceState(said["operational"], said["status_msg"], said["pending_jobs"])

    def require_online(self) -> DeviceState:
        """Return its state, or fail if it takes no jobs."""
        if not (state := self.state()).online:
            raise BackendError(
                f"{self.name} is offline ({state.message or 'no reason given'}): "
                f"use another device, or {LEAST_BUSY}."
            )
        return state

    def can_run(self, work: Workload) -> bool:
        """Say whether it has the operations, and enough working qubits that are joined."""
        lack = what_device_lacks(self.model, work.qubits, set(work.operations))
        return lack is None and work.qubits <= self.model.capacity

    def price(self, work: Workload, queue: int) -> float:
        """Return the logarithm of (10 + queue) x QPU seconds / success, from median errors."""
        readout = statistics.median(self.model.readouts.values())
        gates = _ROUTING_GROWTH * work.two_qubit_gates
        loss = gates * (self.model.median_error or 0.0) + work.qubits * readout
        seconds = SECONDS_A_PART + work.shots * usual_shot_gap(self.configuration)
        return math.log((_QUEUE_THAT_DOUBLES + queue) * seconds) + loss

    def _current(self) -> _Snapshot:
        if self._snapshot is None or not self.is_current:
            self._snapshot = self.instance.ask(f"describe {self.name}", self._fetch)
            self.is_current = True
        return self._snapshot

    def _fetch(self, api: Any) -> _Snapshot:
        properties = api.backend_properties(self.name, None, self._variant.calibration_id)
        calibration = json.dumps(properties)
        if self._snapshot and self._snapshot.calibration == calibration:
            return self._snapshot
        backend = api.calibrated_backend(self.name, calibration, *self._variant, self.given)
        return _Snapshot(calibration, backend, Device.of(backend.target, self.name))


def devices_of(instances: Sequence[Instance]) -> tuple[dict[str, IbmDevice], list[BackendError]]:
    """Return each device through the first instance that has it, and why any instance is left out.

    Raises:
        BackendError: No instance answered.
    """
    devices: dict[str, IbmDevice] = {}
    failures = []
    for instance in instances:
        try:
            listed = instance.ask(
                f"list the devices of {instance.name}", lambda api: api.list_backends()
            )
        except BackendError as error:
            failures.append(error)
        else:
            real = [each["name"] for each in listed if each.get("class") != "mock"]
            devices = {name: IbmDevice(name, instance) for name in real} | devices
    if failures and len(failures) == len(instances):
        raise failures[0]
    return dict(sorted(devices.items())), failures
