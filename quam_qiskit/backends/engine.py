"""What the Runner needs from each kind of backend."""

import math
from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from qiskit import QuantumCircuit
from qiskit.transpiler import Target

from quam_qiskit.backends.pubs import Pub
from quam_qiskit.device.model import Device
from quam_qiskit.errors import InputError
from quam_qiskit.options.running import AccountOptions

SIMULATORS = {
    "auto": "the quicker of aer and sparse that fits the circuit",
    "aer": "Aer's statevector, without noise",
    "sparse": "states with few non-zero amplitudes, at any width",
}


@dataclass(frozen=True)
class Request:
    """How to run one circuit. Without ``shots`` the exact probabilities are wanted.

    An engine may leave out the outcomes in which the register ``postselect`` is not all zeros.
    """

    shots: int | None
    seed: int
    postselect: str | None = None
    idle_noise: bool = True
    noise_scale: float = 1.0

    def spread(self, index: int) -> "Request":
        """Return the request for circuit ``index`` of a job, with a seed unlike its neighbours'.

        Aer gives shot k the seed s + k, so nearby seeds would share almost all their shots.
        """
        state = np.random.SeedSequence(self.seed, spawn_key=(index,)).generate_state(1, np.uint64)
        return replace(self, seed=int(state[0]) >> 2)


@dataclass(frozen=True)
class Outcomes:
    """Counts out of ``shots``, or probabilities when ``shots`` is None, from ``backend``."""

    counts: dict[str, Any]
    shots: int | None
    backend: str


class Engine:
    """One kind of backend.

    Attributes:
        name: The backend's name.
        noisy: Whether it is a device or a model of one.
        free_shots: Whether it draws any number of shots from one simulation, without noise.
        scales_noise: Whether its noise is ours to scale, as that of a device model is.
        takes_seed: Whether a seed repeats its shots.
        paid: Whether its time is spent from the user's account.
        safe_gates: Up to this many two-qubit gates, no draft of a circuit would be refused.
    """

    name: str
    noisy = False
    free_shots = False
    scales_noise = False
    takes_seed = True
    paid = False
    safe_gates = math.inf

    def logged_in(self, login: AccountOptions) -> Self:
        """Return the engine for this IBM account and instance, which most backends ignore."""
        if self.paid and login != AccountOptions():
            raise InputError(
                f"The object for {self.name} has its own account and instance. To choose them "
                f"here, give the name {self.name!r} as the backend."
            )
        return self

    def refresh(self) -> None:
        """Forget a calibration that the device may have replaced since it was fetched."""

    def configuration(self) -> Mapping[str, Any]:
        """Return what IBM says of the device beside its calibration, if it is one of IBM's."""
        return {}

    def expect(self, circuits: Sequence[QuantumCircuit], shots: int) -> None:
        """Learn what is about to run, in case there is a choice of device."""

    def target(self, qubits: int, operations: Collection[str] = ()) -> Target | None:
        """Return Qiskit's description of the device for such a circuit, which a user may change.

        Without a device, circuits run as they are.
        """
        return None

    def device(self, qubits: int, operations: Collection[str] = ()) -> Device | None:
        """Return that device as it is now."""
        target = self.target(qubits, operations)
        return None if target is None else Device.of(target, self.name)

    def can_reuse_qubits(self) -> bool:
        """Say whether a qubit can be measured, reset and used again."""
        device = self.device(1)
        return device is None or "reset" in device.operations

    def check(self, circuit: QuantumCircuit, request: Request) -> None:
        """Refuse, before any time goes into transpiling, a circuit that cannot run."""
        if request.shots is None:
            raise InputError(
                f"{self.name} can only draw shots. For exact probabilities use the backend auto, "
                "aer or sparse, or a device model such as fake_boston."
            )

    def check_width(self, probe: QuantumCircuit, request: Request) -> None:
        """Refuse if no circuit as wide as ``probe`` can run."""
        self.check(probe, request)

    def check_draft(self, draft: QuantumCircuit, share: float, request: Request) -> None:
        """Refuse as ``check`` would a circuit that has this share of the gates of a draft."""

    def runnable(self, circuit: QuantumCircuit) -> QuantumCircuit:
        """Return a circuit, transpiled already if there is a device, in the gates that it takes."""
        return circuit

    def success(self, circuit: QuantumCircuit) -> float | None:
        """Return a circuit's chance of no fault, where that is known without a calibration."""
        return None

    def notes_on(self, circuits: Sequence[QuantumCircuit]) -> tuple[str, ...]:
        """Say what the user should know about how these runnable circuits will run."""
        return ()


class DirectEngine(Engine, ABC):
    """A backend that answers within the call."""

    @abstractmethod
    def run(self, pubs: Sequence[Pub], request: Request) -> list[Outcomes]:
        """Return the outcomes of each row of each PUB. They are transpiled if there is a device."""
