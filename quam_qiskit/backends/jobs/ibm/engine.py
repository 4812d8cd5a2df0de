"""Choosing an IBM device."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

from qiskit import QuantumCircuit
from qiskit.transpiler import Target

from quam_qiskit.backends.circuits import operation_names
from quam_qiskit.backends.engine import Engine
from quam_qiskit.backends.jobs.ibm.accounts import Access, access, instance_of
from quam_qiskit.backends.jobs.ibm.devices import DeviceState, IbmDevice, Workload, devices_of
from quam_qiskit.backends.transpiling.cost import circuit_cost
from quam_qiskit.errors import BackendError, InputError, did_you_mean
from quam_qiskit.options.running import AccountOptions
from quam_qiskit.progress import announce

LEAST_BUSY = "ibm:least-busy"

# What is assumed of a circuit that has not been built yet.
_USUAL_GATES_A_QUBIT = 10
_USUAL_SHOTS = 1024


class IbmEngine(Engine):
    """One of IBM's devices, found when it is first needed."""

    noisy = True
    takes_seed = False
    paid = True

    _login = AccountOptions()
    _chosen: IbmDevice | None = None
    _settled = False

    def __init__(self, name: str, backend: Any = None) -> None:
        self.name = name
        self.backend = backend
        self._any_device = name == LEAST_BUSY

    def logged_in(self, login: AccountOptions) -> "IbmEngine":
        """Return an engine that has yet to find its device, through this account and instance."""
        if self.backend is not None:
            return super().logged_in(login)
        other = IbmEngine(LEAST_BUSY if self._any_device else self.name)
        other._login = login
        return other

    @property
    def chosen(self) -> IbmDevice:
        """The device, and with it the instance."""
        self.target(1)
        assert self._chosen is not None
        return self._chosen

    def target(self, qubits: int, operations: Collection[str] = ()) -> Target:
        """Return the device; the least busy one is kept until a circuit needs more than it has."""
        work = Workload(qubits, operations, _USUAL_GATES_A_QUBIT * qubits, _USUAL_SHOTS)
        chosen = self._chosen
        if chosen is None or (self._any_device and not chosen.can_run(work)):
            chosen = self._take(self._least_busy(work)[0] if self._any_device else self._named())
        return chosen.backend.target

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
            self._take(device)
            self._settled = True

    @cached_property
    def _access(self) -> Access:
        found = access(self._login.account, self._login.instance)
        if not found.usable:
            raise BackendError(
                "This IBM account has several instances, and none that is known to be free. Name "
                f"the one to pay with --instance: {', '.join(map(str, found.unnamed))}."
            )
        return found

    @cached_property
    def _offered(self) -> tuple[dict[str, IbmDevice], list[BackendError]]:
        return devices_of(self._access.usable)

    def _take(self, device: IbmDevice) -> IbmDevice:
        self.shot_gap = device.shot_gap
        self._chosen, self.name = device, device.name
        return device

    def _named(self) -> IbmDevice:
        if self.backend is not None:
            device = IbmDevice(self.name, instance_of(self.backend), self.backend)
        elif self.name in self._offered[0]:
            device = self._offered[0][self.name]
        else:
            raise self._why_missing()
        require_online(device)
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


def require_online(device: IbmDevice) -> DeviceState:
    """Return a device's state, or fail if it takes no jobs."""
    state = device.state()
    if not state.online:
        raise BackendError(
            f"{device.name} is offline ({state.message or 'no reason given'}): "
            f"use another device, or {LEAST_BUSY}."
        )
    return state
