"""A transpiled circuit's measurements: which qubit each one reads, and with which instruction."""

from qiskit import QuantumCircuit
from qiskit.circuit import Bit

from quam_qiskit.backends.circuits import operation_names
from quam_qiskit.device.model import Device

MIDWAY = "measure_2"


def is_measurement(name: str) -> bool:
    """Say whether an operation is a measurement, IBM's own kinds included."""
    return name.startswith("measure")


def measured_qubits(circuit: QuantumCircuit) -> tuple[int | None, ...]:
    """Return the qubit that was last read into each classical bit; None where that is not known."""
    sources: dict[Bit, int | None] = {}
    for instruction in circuit.data:
        if is_measurement(instruction.name):
            sources[instruction.clbits[0]] = circuit.find_bit(instruction.qubits[0]).index
        elif instruction.is_control_flow():
            inner = set().union(*map(operation_names, instruction.operation.blocks))
            if any(map(is_measurement, inner)):
                sources |= dict.fromkeys(instruction.clbits)
    return tuple(sources.get(bit) for bit in circuit.clbits)


def with_midway_measurements(circuit: QuantumCircuit, device: Device) -> QuantumCircuit:
    """Use the device's shorter measurement wherever something waits for the qubit or the bit."""
    if MIDWAY not in device.operations:
        return circuit
    changed = circuit.copy()
    needed: set[Bit] = set()
    for position in reversed(range(len(circuit.data))):
        instruction = circuit.data[position]
        wires = (*instruction.qubits, *instruction.clbits)
        if instruction.name == "measure" and not needed.isdisjoint(wires):
            if device.supports(MIDWAY, (circuit.find_bit(wires[0]).index,)):
                midway = device.operations[MIDWAY]
                changed.data[position] = instruction.replace(operation=midway)
        elif instruction.name not in ("measure", "barrier", "delay"):
            needed.update(wires)
    return changed
