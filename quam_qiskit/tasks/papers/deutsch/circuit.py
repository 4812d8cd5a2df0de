"""The circuit of Deutsch's algorithm."""

from qiskit import QuantumCircuit, QuantumRegister

from quam_qiskit.tasks.common.circuits.building import PATTERN, measure_into, stage


def deutsch_circuit(values: str) -> QuantumCircuit:
    """Return the circuit that reads f(0) xor f(1) with one call of f. ``values`` is f(0) f(1)."""
    circuit = QuantumCircuit(
        QuantumRegister(1, "top"), QuantumRegister(1, "bottom"), name="deutsch"
    )
    with stage(circuit, "start"):
        circuit.x(1)
        circuit.h([0, 1])
    with stage(circuit, "oracle"):
        # One NOT for each x with f(x) = 1, so that the builder never compares the two values.
        for argument, value in enumerate(values):
            if value == "1":
                circuit.cx(0, 1, ctrl_state=argument)
    with stage(circuit, "readout"):
        circuit.h(0)
    measure_into(circuit, PATTERN, [0])
    return circuit
