"""Whether a device can run a circuit."""

from qiskit import QuantumCircuit

from quam_qiskit.backends.circuits import NOT_GATES, operation_names
from quam_qiskit.backends.transpiling.cost import steps
from quam_qiskit.device.model import Device


def what_device_lacks(device: Device, qubits: int, operations: set[str]) -> str | None:
    """Say why a device cannot run a circuit of this width with these operations, or None."""
    if device.width is not None and qubits > device.width:
        return f"it has {device.width} qubits, and {qubits:,} are needed"
    if "initialize" in operations and "reset" not in device.operations:
        return "it has no reset, which initialize needs; prepare_state does without"
    missing = (operations & NOT_GATES) - {"barrier", "store", "box", *device.operations}
    return f"it has no {' and no '.join(sorted(missing))}" if missing else None


def misfit(circuit: QuantumCircuit, device: Device) -> str | None:
    """Name an operation that the device cannot do as it stands, or None."""
    if lack := what_device_lacks(device, circuit.num_qubits, operation_names(circuit)):
        return lack
    for name, qubits in {(instruction.name, qubits) for instruction, qubits, _ in steps(circuit)}:
        if name not in ("barrier", "store") and not device.supports(name, qubits):
            return f"it has no {name} on qubits {qubits}"
    return None
