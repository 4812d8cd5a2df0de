"""Fusing a circuit into blocks on one or two qubits, each with the faults that lie within it.

A fault is a rare event. Together they average to the channels of ``channels`` exactly.
"""

from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import cache, partial

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction, Clbit
from qiskit.quantum_info import pauli_basis

from quam_qiskit.backends.delays import delay_seconds
from quam_qiskit.backends.simulators.channels import depolarising_strength
from quam_qiskit.backends.simulators.sparse.bits import Numbers
from quam_qiskit.backends.transpiling.cost import steps
from quam_qiskit.device.model import Device, Lifetimes

# As T2 nears 2 T1, damping events become ever weaker and more frequent. This holds T2 to 1.95 T1.
_WEAKEST_DAMPING = 0.95

EXCHANGED = [0, 2, 1, 3]
"""The basis states of two qubits, with the qubits exchanged."""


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


# A gate's matrix, its qubits, and the faults that follow it.
_Gate = tuple[Numbers | None, tuple[int, ...], list[Fault]]


@dataclass
class Block:
    """A run of gates. The first of its qubits is the lowest bit of its matrices.

    Attributes:
        qubits: One or two physical qubits.
        matrix: The product of the gates.
        faults: Each fault in order, with the product of the gates before it.
        ending: The measurement or reset that ends a block on one qubit.
    """

    qubits: tuple[int, ...]
    matrix: Numbers
    faults: list[tuple[Fault, Numbers]] = field(default_factory=list)
    ending: CircuitInstruction | None = None

    @property
    def clbits(self) -> tuple[Clbit, ...]:
        """The bit that the block writes, if any."""
        return () if self.ending is None else tuple(self.ending.clbits)

    def add(self, gate: _Gate) -> None:
        """Append a gate."""
        matrix, qubits, faults = gate
        if matrix is not None:
            if len(qubits) < len(self.qubits):
                matrix = on_one_of_two(matrix, self.qubits.index(qubits[0]))
            elif qubits != self.qubits:
                matrix = matrix[EXCHANGED][:, EXCHANGED]
            self.matrix = matrix @ self.matrix
        self.faults += [(fault, self.matrix) for fault in faults]


def on_one_of_two(matrices: Numbers, place: int) -> Numbers:
    """Return one-qubit matrices as they act on the low (0) or the high (1) qubit of two."""
    wide = np.zeros((*matrices.shape[:-2], 4, 4), complex)
    for half in (slice(0, 4, 2), slice(1, 4, 2)) if place else (slice(0, 2), slice(2, 4)):
        wide[..., half, half] = matrices
    return wide


def fuse_blocks(circuit: QuantumCircuit, device: Device) -> list[Block]:
    """Return the blocks of a circuit in standard gates, without those after the last reading."""
    blocks: list[Block] = []
    latest: dict[int, Block] = {}
    waiting: dict[int, list[_Gate]] = {}
    faults_of = cache(partial(gate_faults, device))
    for instruction, qubits, _ in steps(circuit):
        if not qubits or instruction.name == "barrier":
            continue
        gate: _Gate = (None, qubits, [])
        is_ending = instruction.name in ("measure", "reset")
        if instruction.name == "delay":
            seconds = delay_seconds(instruction.operation, device.dt)
            gate = (None, qubits, decay_faults(device.lifetimes[qubits[0]], qubits[0], seconds))
        elif not is_ending:
            gate = (instruction.matrix, qubits, faults_of(instruction.name, qubits))
        if len(qubits) == 1 and not is_ending:
            waiting.setdefault(qubits[0], []).append(gate)
            continue
        block = latest.get(qubits[0])
        if is_ending or block is None or block is not latest.get(qubits[1]):
            block = Block(qubits, np.eye(2 ** len(qubits), dtype=complex))
            block.ending = instruction if is_ending else None
            blocks.append(block)
        for qubit in qubits:
            latest[qubit] = block
            for earlier in waiting.pop(qubit, ()):
                block.add(earlier)
        block.add(gate)
    return blocks


def in_quick_order(blocks: list[Block]) -> list[Block]:
    """Reorder blocks that share no bit: readings at once, and else on from the latest block.

    A transpiled circuit interleaves the runs of gates on many targets, and each unfinished run
    doubles the state.
    """
    followers: list[list[int]] = [[] for _ in blocks]
    unmet = [0] * len(blocks)
    latest: dict[Hashable, int] = {}
    for index, block in enumerate(blocks):
        for bit in (*block.qubits, *block.clbits):
            if bit in latest:
                followers[latest[bit]].append(index)
                unmet[index] += 1
            latest[bit] = index
    ready = [index for index in reversed(range(len(blocks))) if not unmet[index]]
    ordered = []
    while ready:
        index = ready.pop()
        ordered.append(blocks[index])
        for follower in sorted(followers[index], key=lambda at: (len(blocks[at].qubits) == 1, -at)):
            unmet[follower] -= 1
            if not unmet[follower]:
                ready.append(follower)
    return ordered
