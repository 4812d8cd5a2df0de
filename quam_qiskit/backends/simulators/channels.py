"""A device's noise as channels, for the qubits that a circuit uses and no others.

The model is Aer's own for a device: each gate is followed by depolarising noise and thermal
relaxation that together have its calibrated error, and each measurement may be misread. Idle time
is written into a circuit as delays, during which qubits decay.
A channel is a superoperator on column-stacked density matrices, as in ``qiskit.quantum_info``:
that of a unitary U is kron(conj(U), U).
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import reduce

import numpy as np
from numpy.typing import NDArray
from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction, Delay
from qiskit.transpiler.passes import UnrollForLoops

from quam_qiskit.backends.circuits import MIDWAY, instructions_of, replace_operations
from quam_qiskit.backends.delays import delay_seconds
from quam_qiskit.backends.transpiling.cost import steps_of, waits_of
from quam_qiskit.device.model import Device

Channel = NDArray[np.complex128]
Placed = tuple[Channel, tuple[int, ...]]

_IDENTITY = np.eye(4, dtype=complex)
_RESET = np.outer([1, 0, 0, 0], [1, 0, 0, 1]).astype(complex)

# Seconds. Shorter waits are the rounding error of the schedule's clock.
_NO_TIME = 1e-13


def kron(high: NDArray[np.complex128], low: NDArray[np.complex128]) -> NDArray[np.complex128]:
    """Return ``np.kron`` of two square matrices, without its overhead."""
    return (high[:, None, :, None] * low[None, :, None, :]).reshape(len(high) * len(low), -1)


def side_by_side(low: Channel, high: Channel) -> Channel:
    """Return the channel of two qubits that undergo one each."""
    shape = (2, 1) * 4
    return (high.reshape(shape) * low.reshape(shape[::-1])).reshape(16, 16)


def kraus_operators(channel: Channel) -> list[NDArray[np.complex128]]:
    """Return a channel's Kraus operators, the likeliest first, since Aer tries them in order."""
    size = math.isqrt(len(channel))
    choi = channel.reshape((size,) * 4).transpose(3, 1, 2, 0).reshape(channel.shape)
    weights, vectors = np.linalg.eigh(choi)
    return [
        math.sqrt(weight) * vector.reshape(size, size).T
        for weight, vector in zip(weights[::-1], vectors.T[::-1], strict=True)
        if weight > 1e-14
    ]


def relaxation(device: Device, qubit: int, seconds: float) -> Channel:
    """Return the decay of a qubit: populations as exp(-t / T1), coherence as exp(-t / T2)."""
    excited, coherent = device.lifetimes[qubit].surviving(seconds)
    channel = np.diag([1, coherent, coherent, excited]).astype(complex)
    channel[0, 3] = 1 - excited
    return channel


def depolarising_strength(device: Device, name: str, qubits: tuple[int, ...]) -> float:
    """Return p = d (F - (1 - error)) / (d F - 1), F being the gate fidelity of decay alone."""
    error, seconds = device.calibration(name, qubits)
    size = 2 ** len(qubits)
    trace = math.prod(relaxation(device, qubit, seconds).trace().real for qubit in qubits)
    fidelity = (trace / size + 1) / (size + 1)
    excess = max(min(error, size / (size + 1)) - (1 - fidelity), 0.0)
    if size * fidelity <= 1:  # Decay alone has left nothing of the state.
        return 0.0
    return float(min(size * excess / (size * fidelity - 1), size**2 / (size**2 - 1)))


class DeviceNoise:
    """The noisy channels of a device's operations, each worked out when it is first needed."""

    def __init__(self, device: Device) -> None:
        self._device = device
        self._errors: dict[tuple[str, tuple[int, ...]], Channel] = {}

    def misreading(self, qubit: int, label: str | None = None) -> NDArray[np.float64]:
        """Return the probability of each reading (column) given the qubit's value (row)."""
        error, _ = self._device.calibration(label if label in MIDWAY else "measure", (qubit,))
        return np.array([[1 - error, error], [error, 1 - error]])

    def channel(self, instruction: CircuitInstruction, qubits: tuple[int, ...]) -> Channel:
        """Return an operation on some physical qubits, with its noise.

        Of a measurement, this is the part that reads 0, rightly or wrongly.
        """
        name = instruction.name
        if name == "delay":
            seconds = delay_seconds(instruction.operation, self._device.dt)
            return relaxation(self._device, qubits[0], seconds)
        if name == "measure":
            from_zero, from_one = self.misreading(qubits[0], instruction.label)[:, 0]
            return np.diag([from_zero, 0, 0, from_one]).astype(complex)
        if name == "reset":
            return _RESET
        if (name, qubits) not in self._errors:
            self._errors[name, qubits] = self._error(name, qubits)
        matrix = instruction.matrix
        return self._errors[name, qubits] @ kron(matrix.conj(), matrix)

    def _error(self, name: str, qubits: tuple[int, ...]) -> Channel:
        seconds = self._device.calibration(name, qubits).seconds
        decay = reduce(side_by_side, (relaxation(self._device, each, seconds) for each in qubits))
        size, strength = 2 ** len(qubits), depolarising_strength(self._device, name, qubits)
        flat = np.eye(size).ravel()
        depolarising = (1 - strength) * np.eye(size**2) + strength * np.outer(flat, flat) / size
        return np.asarray(decay @ depolarising, dtype=complex)


def fuse(channels: Sequence[Placed]) -> list[Placed]:
    """Multiply channels together into one for each run of gates on a pair of wires.

    A simulator's time goes by passes over the state, and this leaves about a tenth of them.
    """
    blocks: list[Placed] = []
    latest: dict[int, int] = {}
    waiting: dict[int, Channel] = {}
    for channel, wires in channels:
        if len(wires) == 1:
            waiting[wires[0]] = channel @ waiting.get(wires[0], _IDENTITY)
            continue
        first, second = wires
        channel = channel @ side_by_side(*(waiting.pop(wire, _IDENTITY) for wire in wires))
        if first in latest and latest[first] == latest.get(second):
            earlier, order = blocks[latest[first]]
            if order != wires:
                earlier = earlier.reshape((2,) * 8).transpose(1, 0, 3, 2, 5, 4, 7, 6)
            blocks[latest[first]] = (channel @ earlier.reshape(16, 16), wires)
        else:
            latest[first] = latest[second] = len(blocks)
            blocks.append((channel, wires))
    return blocks + [(channel, (wire,)) for wire, channel in waiting.items()]


def without_counters(circuit: QuantumCircuit) -> QuantumCircuit:
    """Write out the loops if a gate or a delay uses a counter, since its channel then varies."""
    loops = (each.operation for each in instructions_of(circuit) if each.name == "for_loop")
    counted = circuit.has_control_flow_op() and any(each.blocks[0].parameters for each in loops)
    return UnrollForLoops()(circuit) if counted else circuit


def with_plain_readings(circuit: QuantumCircuit) -> QuantumCircuit:
    """Make IBM's midway operations ordinary ones, whose labels name their calibration."""
    return replace_operations(
        circuit, lambda each: MIDWAY[each.name](label=each.name) if each.name in MIDWAY else each
    )


def with_waits(circuit: QuantumCircuit, device: Device) -> QuantumCircuit:
    """Return the circuit with a delay wherever the schedule leaves a qubit idle. Others last 0.

    What a qubit waits within control flow, it waits just before it.
    """
    flat, owners = [], []
    index = {qubit: place for place, qubit in enumerate(circuit.qubits)}
    for position, instruction in enumerate(circuit.data):
        qubits = tuple([index[qubit] for qubit in instruction.qubits])
        for step in steps_of(instruction, qubits):
            flat.append(step)
            owners.append(position)
    before = defaultdict(list)
    for ended_by, qubit, seconds in waits_of(flat, device)[1]:
        if seconds > _NO_TIME:
            delay = CircuitInstruction(Delay(seconds, "s"), [circuit.qubits[qubit]])
            before[owners[ended_by]].append(delay)
    # The waits include the circuit's own delays, which would otherwise count twice.
    bare = replace_operations(circuit, lambda each: Delay(0) if each.name == "delay" else each)
    padded = circuit.copy_empty_like()
    for position, instruction in enumerate(bare.data):
        for each in (*before.get(position, ()), instruction):
            padded._append(each)
    return padded
