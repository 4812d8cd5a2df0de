"""Choosing an IBM device."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any, Self

from qiskit import QuantumCircuit
from qiskit.transpiler import Target

from quam_qiskit.backends.circuits import operation_names
from quam_qiskit.backends.engine import Engine
from quam_qiskit.backends.jobs.ibm.accounts import Access, access, digest_of, instance_of
from quam_qiskit.backends.jobs.ibm.devices import (
    LEAST_BUSY,
    IbmDevice,
    Variant,
    Workload,
    devices_of,
)
from quam_qiskit.backends.transpiling.cost import circuit_cost
from quam_qiskit.device.model import Device
from quam_qiskit.errors import BackendError, InputError, did_you_mean
from quam_qiskit.options.running import DEFAULT_SHOTS, AccountOptions
from quam_qiskit.progress import announce

# A guess at a circuit that has not been built yet. The choice is made again once it has.
_USUAL_GATES_A_QUBIT = 10


class IbmEngine(Engine):
    """One of IBM's devices, found when it is first needed."""

    noisy = True
    takes_seed = False
    paid = True

    # Also the defaults for what a pickle leaves out.
    _login = AccountOptions()
    _variant = Variant()
    _chosen: IbmDevice | None = None
    _settled = False

    def __init__(self, name: str, backend: Any = None) -> None:
        self.name = name
        self.backend = backend
        self._any_device = name == LEAST_BUSY
        if backend is not None:
            self._login = AccountOptions(instance=digest_of(backend._instance))
            self._variant = Variant(backend.calibration_id, backend.options.use_fractional_gates)

    def __getstate__(self) -> dict[str, Any]:
        """Keep what finds the device again, but not the user's object, which holds their key."""
        name = LEAST_BUSY if self._any_device else self.name
        return vars(IbmEngine(name)) | {"_login": self._login, "_variant": self._variant}

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        """Let scikit-learn's clones go on using the connection and the user's object."""
        return self

    def logged_in(self, login: AccountOptions) -> "IbmEngine":
        """Return an engine that has yet to find its device, through this account and instance."""
        if self.backend is not None:
            return super().logged_in(login)
        other = IbmEngine(LEAST_BUSY if self._any_device else self.name)
        other._login, other._variant = login, self._variant
        return other

    @property
    def chosen(self) -> IbmDevice:
        """The device, and with it the instance."""
        return self._device_for(1, ())

    def refresh(self) -> None:
        """Have each device fetch its calibration when it is next used or ranked."""
        offered = self._offered[0].values() if "_offered" in vars(self) else ()
        for device in filter(None, (self._chosen, *offered)):
            device.is_current = False

    def target(self, qubits: int, operations: Collection[str] = ()) -> Target:
        """Return the client's description of the device."""
        return self._device_for(qubits, operations).backend.target

    def device(self, qubits: int, operations: Collection[str] = ()) -> Device:
        """Return the device, which is read once for each calibration."""
        return self._device_for(qubits, operations).model

    def configuration(self) -> Mapping[str, Any]:
        """Return the chosen device's."""
        return self.chosen.configuration

    def expect(self, circuits: Sequence[QuantumCircuit], shots: int) -> None:
        """Choose the least busy device for the first real job, unless that is laid out already."""
        if not self._any_device or any(circuit.layout for circuit in circuits):
            return
        work = Workload(
            max(circuit.num_qubits for circuit in circuits),
            set().union(*map(operation_names, circuits)),
            max(map(_two_qubit_gates, circuits)),
            shots * len(circuits),
        )
        if not (self._settled and self.chosen.can_run(work)):
            device, failures = self._least_busy(work)
            for failure in failures:
                announce(f"{failure} It is left out of the choice.")
            self._chosen, self.name, self._settled = device, device.name, True

    @cached_property
    def _access(self) -> Access:
        found = access(self._login)
        if not found.usable:
            raise BackendError(
                "This IBM account has several instances, and none that is known to be free. Name "
                f"the one to pay with --instance: {', '.join(map(str, found.unnamed))}."
            )
        return found

    @cached_property
    def _offered(self) -> tuple[dict[str, IbmDevice], list[BackendError]]:
        return devices_of(self._access.usable)

    def _device_for(self, qubits: int, operations: Collection[str]) -> IbmDevice:
        """The least busy device is kept until a circuit needs more than it has."""
        work = Workload(qubits, operations, _USUAL_GATES_A_QUBIT * qubits, DEFAULT_SHOTS)
        if self._chosen is None or (self._any_device and not self._chosen.can_run(work)):
            self._chosen = self._least_busy(work)[0] if self._any_device else self._named()
        self.name = self._chosen.name
        return self._chosen

    def _named(self) -> IbmDevice:
        if self.backend is not None:
            instance = instance_of(self.backend)
        elif self.name in self._offered[0]:
            instance = self._offered[0][self.name].instance
        else:
            raise self._why_missing()
        device = IbmDevice(self.name, instance, self._variant, self.backend)
        device.require_online()
        return device

    def _why_missing(self) -> BackendError:
        devices, failures = self._offered
        del self._offered  # The next try asks again.
        if failures:
            return failures[0]
        with suppress(BackendError):
            if paid := devices_of(self._access.unnamed)[0].get(self.name):
                return BackendError(
                    f"No free instance has {self.name}, and {paid.instance} is used only when you "
                    f"name it: add --instance {paid.instance.name!r}."
                )
        hint = did_you_mean(self.name, devices) or f" It has {', '.join(devices) or 'none'}."
        places = " and ".join(each.name for each in self._access.usable)
        return BackendError(f"This IBM account ({places}) has no device {self.name!r}.{hint}")

    def _least_busy(self, work: Workload) -> tuple[IbmDevice, list[BackendError]]:
        """Return the best device for the work, and why any could not be considered."""
        devices, failures = self._offered[0], list(self._offered[1])
        prices = {}
        for name, device in devices.items():
            try:
                state = device.state()
                if state.online and state.message == "active" and device.can_run(work):
                    prices[name] = device.price(work, state.queue)
            except BackendError as error:
                failures.append(error)
        if prices:
            return devices[min(prices, key=prices.__getitem__)], failures
        del self._offered
        special = sorted({"reset", "if_else"}.intersection(work.operations))
        problem = (
            f"No device of this account that is known to be online can run a circuit of "
            f"{work.qubits:,} qubits{' with ' + ' and '.join(special) if special else ''}: see "
            "'quam-qiskit backends'."
        )
        if self._access.unnamed:
            problem += " A paid instance is used only when you name it with --instance."
        raise BackendError(" ".join([problem, *map(str, failures[:1])]))


def _two_qubit_gates(circuit: QuantumCircuit) -> int:
    try:
        return circuit_cost(circuit).two_qubit_gates
    except InputError:  # It has an instruction that only a device knows.
        return int(circuit.num_nonlocal_gates())
