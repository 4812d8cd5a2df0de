"""The backends there are, with their size, error rate and queue."""

from dataclasses import dataclass, replace

from quam_qiskit.backends.engine import SIMULATORS
from quam_qiskit.backends.jobs.ibm.accounts import access
from quam_qiskit.backends.jobs.ibm.devices import IbmDevice, devices_of
from quam_qiskit.backends.simulators.resources import usable_memory
from quam_qiskit.device.snapshots import fake_device, fake_devices
from quam_qiskit.errors import BackendError
from quam_qiskit.options.running import AccountOptions


@dataclass(frozen=True)
class BackendInfo:
    """One backend.

    Attributes:
        name: What ``backend`` takes.
        kind: simulator, model or device.
        qubits: Its size; None if there is no fixed limit.
        two_qubit_error: The median over its working two-qubit gates.
        queue: Jobs waiting for a device.
        status: A device's state, or what a simulator is for.
        instance: The IBM instance through which a device would be used.
        plan: That instance's plan.
    """

    name: str
    kind: str
    qubits: int | None
    two_qubit_error: float | None = None
    queue: int | None = None
    status: str | None = None
    instance: str | None = None
    plan: str | None = None


def local_backends() -> list[BackendInfo]:
    """List the simulators, then the device models from the largest down."""
    widest = {"aer": (usable_memory() // 16).bit_length() - 1}  # An amplitude takes 16 bytes.
    simulators = [
        BackendInfo(name, "simulator", widest.get(name), status=purpose)
        for name, purpose in SIMULATORS.items()
    ]
    models = [
        BackendInfo(device.name, "model", device.width, device.median_error)
        for device in map(fake_device, fake_devices())
    ]
    return simulators + sorted(models, key=lambda model: -(model.qubits or 0))


def ibm_backends(login: AccountOptions) -> tuple[list[BackendInfo], list[str]]:
    """List the devices that an account reaches, with notes on what is paid or not known."""
    found = access(login)
    devices, failures = devices_of([*found.usable, *found.unnamed])
    notes = list(map(str, failures))
    listed = [_described(device, notes) for device in devices.values()]
    notes += [f"{each} is used only with --instance {each.name!r}." for each in found.unnamed]
    return listed, notes


def _described(device: IbmDevice, notes: list[str]) -> BackendInfo:
    """Say as much of a device as IBM will."""
    owner = device.instance
    info = BackendInfo(
        device.name, "device", None, status="unknown", instance=owner.name, plan=owner.plan
    )
    try:
        info = replace(info, qubits=device.model.width, two_qubit_error=device.model.median_error)
        state = device.state()
    except BackendError as error:
        notes.append(str(error))
        return info
    return replace(info, queue=state.queue, status=state.message if state.online else "offline")
