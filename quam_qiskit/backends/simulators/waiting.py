"""Writing a circuit's idle time into it, so that a device model lets waiting qubits decay."""

from collections import defaultdict

from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction, Delay

from quam_qiskit.backends.transpiling.cost import steps_of, waits_of
from quam_qiskit.device.model import Device

# Seconds. Shorter waits are the rounding error of the schedule's clock.
_NO_TIME = 1e-13


def with_waits(circuit: QuantumCircuit, device: Device) -> QuantumCircuit:
    """Return the circuit with a delay wherever the schedule leaves a qubit idle, and no others.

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
    padded = circuit.copy_empty_like()
    for position, instruction in enumerate(circuit.data):
        for delay in before.get(position, ()):
            padded._append(delay)
        if instruction.name != "delay":
            padded._append(_without_inner_delays(instruction))
    return padded


def _without_delays(circuit: QuantumCircuit) -> QuantumCircuit:
    bare = circuit.copy_empty_like()
    for instruction in circuit.data:
        if instruction.name != "delay":
            bare._append(_without_inner_delays(instruction))
    return bare


def _without_inner_delays(instruction: CircuitInstruction) -> CircuitInstruction:
    if not instruction.is_control_flow():
        return instruction
    blocks = map(_without_delays, instruction.operation.blocks)
    return instruction.replace(operation=instruction.operation.replace_blocks(blocks))
