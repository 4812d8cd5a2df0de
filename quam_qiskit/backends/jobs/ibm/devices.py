"""An account's devices, and what a run would cost on each."""

import math
import statistics
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from quam_qiskit.backends.jobs.estimate import SECONDS_A_JOB
from quam_qiskit.backends.jobs.ibm.accounts import Instance
from quam_qiskit.backends.transpiling.fitting import what_device_lacks
from quam_qiskit.device.model import Device
from quam_qiskit.device.snapshots import USUAL_SHOT_GAP
from quam_qiskit.errors import BackendError

# Routing about doubles a circuit's two-qubit gates.
_ROUTING_GROWTH = 2
# A queue of this many jobs counts as much as twice the QPU time, or half the success.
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


@dataclass(frozen=True)
class IbmDevice:
    """A device as one instance offers it. ``given`` is the user's own object for it."""

    name: str
    instance: Instance
    given: Any = None

    @cached_property
    def backend(self) -> Any:
        """The client's description of it."""
        from quam_qiskit.backends.jobs.ibm.client import calibrated_backend

        return self.instance.ask(
            f"describe {self.name}", lambda api: calibrated_backend(api, self.name, self.given)
        )

    @property
    def shot_gap(self) -> float:
        """Seconds that it rests between shots."""
        return getattr(self.backend.configuration(), "default_rep_delay", USUAL_SHOT_GAP)

    @cached_property
    def model(self) -> Device:
        """Its gates and calibration."""
        return Device.of(self.backend.target, self.name)

    def state(self) -> DeviceState:
        """Ask how it is doing now."""
        purpose = f"get the status of {self.name}"
        said = self.instance.ask(purpose, lambda api: api.backend_status(self.name))
        return DeviceState(said["operational"], said["status_msg"], said["pending_jobs"])

    def can_run(self, work: Workload) -> bool:
        """Say whether it has the operations, and enough working qubits that are joined."""
        lack = what_device_lacks(self.model, work.qubits, set(work.operations))
        return lack is None and work.qubits <= self.model.capacity

    def price(self, work: Workload, queue: int) -> float:
        """Return the logarithm of (10 + queue) x QPU seconds / success, from median errors."""
        readout = statistics.median(self.model.readouts.values())
        gates = _ROUTING_GROWTH * work.two_qubit_gates
        faults = gates * (self.model.median_error or 0.0) + work.qubits * readout
        seconds = SECONDS_A_JOB + work.shots * self.shot_gap
        return math.log((_QUEUE_THAT_DOUBLES + queue) * seconds) + faults


def devices_of(instances: Sequence[Instance]) -> tuple[dict[str, IbmDevice], list[BackendError]]:
    """Return each device through the first instance that has it, and why any instance is left out.

    Raises:
        BackendError: No instance answered.
    """
    devices: dict[str, IbmDevice] = {}
    failures = []
    for instance in instances:
        try:
            listed = instance.ask(f"list the devices of {instance.name}", _device_names)
        except BackendError as error:
            failures.append(error)
        else:
            devices = {name: IbmDevice(name, instance) for name in listed} | devices
    if failures and len(failures) == len(instances):
        raise failures[0]
    return dict(sorted(devices.items())), failures


def _device_names(api: Any) -> list[str]:
    return [each["name"] for each in api.list_backends() if each.get("class") != "mock"]
