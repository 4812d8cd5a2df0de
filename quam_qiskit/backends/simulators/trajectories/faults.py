"""A device's noise as rare events, which average to the channels of ``channels`` exactly."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from qiskit.quantum_info import pauli_basis

from quam_qiskit.backends.simulators.channels import depolarising_strength
from quam_qiskit.backends.simulators.sparse.bits import Numbers
from quam_qiskit.device.model import Device, Lifetimes

# As T2 nears 2 T1, damping events become ever weaker and more frequent. This holds T2 to 1.95 T1.
_WEAKEST_DAMPING = 0.95


@dataclass(frozen=True, slots=True)
class Fault:
    """With some chance, one of several equally likely events befalls a gate's qubits.

    Attributes:
        chance: The probability that any of them happens.
        events: ``events[k]`` is the two Kraus operators of event k. A unitary's second is zero.
        qubit: The qubit that is struck, or None for both of a pair.
    """

    chance: float
    events: Numbers
    qubit: int | None


def gate_faults(device: Device, name: str, qubits: tuple[int, ...]) -> list[Fault]:
    """Return what may follow a gate: a random Pauli operator, then decay for its duration."""
    events = _pauli_events(len(qubits))
    chance = depolarising_strength(device, name, qubits) * len(events) / (len(events) + 1)
    seconds = device.calibration(name, qubits).seconds
    faults = [Fault(chance, events, qubits[0] if len(qubits) == 1 else None)] if chance else []
    for qubit in qubits:
        faults += decay_faults(device.lifetimes[qubit], qubit, seconds)
    return faults


def decay_faults(lifetimes: Lifetimes, qubit: int, seconds: float) -> list[Fault]:
    """Return the events that leave a share e of a qubit's excitation and c of its coherence.

    An event that multiplies the amplitude of |1> by s, or else takes it to |0>, has
    1 - e = p (1 - s^2) and 1 - c = p (1 - s) at chance p. Where even s = 0 leaves too much
    coherence, a phase flip takes the rest.
    """
    excited, coherent = lifetimes.surviving(seconds)
    faults = []
    if excited < 1:
        # Rounding makes the events of all short waits of one qubit the same.
        left = round(min(max((1 - excited) / (1 - coherent) - 1, 0.0), _WEAKEST_DAMPING), 4)
        faults.append(Fault((1 - excited) / (1 - left**2), _damping_event(left), qubit))
    if coherent < excited:
        faults.append(Fault((1 - coherent / excited) / 2, _pauli_events(1)[-1:], qubit))
    return faults


@cache
def _damping_event(left: float) -> Numbers:
    return np.array([[[[1, 0], [0, left]], [[0, (1 - left**2) ** 0.5], [0, 0]]]], complex)


@cache
def _pauli_events(qubits: int) -> Numbers:
    """Return every Pauli operator but the identity; the last is Z on all qubits."""
    paulis = pauli_basis(qubits).to_matrix(array=True)[1:]
    return np.stack([paulis, np.zeros_like(paulis)], axis=1)
