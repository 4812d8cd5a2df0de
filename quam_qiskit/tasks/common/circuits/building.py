"""What the builders share: registers, named stages, the query's flips and the limit on gates."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from math import pi

from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.circuit import Parameter, Qubit

from quam_qiskit.data.memory import Memory
from quam_qiskit.device.model import Device
from quam_qiskit.errors import InputError

PATTERN = "pattern"
CONTROL = "control"
HELPER = "helper"
WITNESS = "witness"
MAX_GATES = 5_000_000


def add_qubits(circuit: QuantumCircuit, count: int, name: str) -> list[int]:
    """Add a register, unless it would be empty, and return the indices of its qubits."""
    if count:
        circuit.add_register(QuantumRegister(count, name))
    return list(range(circuit.num_qubits - count, circuit.num_qubits))


def measure_into(circuit: QuantumCircuit, name: str, qubits: Sequence[int]) -> None:
    """Measure some qubits, if there are any, into a new register."""
    if qubits:
        register = ClassicalRegister(len(qubits), name)
        circuit.add_register(register)
        circuit.measure(qubits, register)


def flip_where(circuit: QuantumCircuit, values: Mapping[int, int | Parameter], bit: int) -> None:
    """Flip each qubit whose value is ``bit``, by a rotation where the value is not known yet."""
    for qubit, value in values.items():
        if isinstance(value, Parameter):
            circuit.rx(pi * (value if bit else 1 - value), qubit)
        elif value == bit:
            circuit.x(qubit)


def guard_zeros(circuit: QuantumCircuit, answers: Memory, device: Device | None) -> QuantumCircuit:
    """Add a witness qubit where noise that decays to zeros would spell one of the answers.

    The witness must read 1. A circuit that fills the device has to do without.
    """
    width, layout = circuit.num_qubits, circuit.metadata.get("layout", ())
    expansion = circuit.metadata.get("expansion")
    zeros = expansion["offset"] if expansion else "0" * answers.width
    if zeros not in answers or (device and device.width == width):
        return circuit
    circuit = circuit.copy()
    witness = add_qubits(circuit, 1, "one")
    circuit.x(witness)
    measure_into(circuit, WITNESS, witness)
    if device and len(layout) == width < device.capacity:
        # A circuit whose layout is complete needs no search for one.
        beside = {other for qubit in layout for other in device.couplers[qubit]} - {*layout}
        circuit.metadata["layout"] = [*layout, min(sorted(beside), key=device.readouts.__getitem__)]
    return circuit


def spared_positions(circuit: QuantumCircuit) -> list[int]:
    """Return the positions of the pattern whose qubits meet no gate on two qubits."""
    touched: set[Qubit] = set()
    sources = {}
    for each in circuit.data:
        if each.clbits:
            sources[each.clbits[0]] = each.qubits[0]
        elif len(each.qubits) > 1 and each.name != "barrier":
            touched.update(each.qubits)
    pattern = next(each for each in circuit.cregs if each.name == PATTERN)
    return [at for at, bit in enumerate(pattern[::-1]) if sources[bit] not in touched]


@contextmanager
def stage(circuit: QuantumCircuit, name: str) -> Iterator[None]:
    """Record what is appended inside the context as ``[name, start, stop]`` in the metadata."""
    start = len(circuit.data)
    yield
    if len(circuit.data) > start:
        circuit.metadata.setdefault("stages", []).append([name, start, len(circuit.data)])


def append_stage(circuit: QuantumCircuit, name: str, piece: QuantumCircuit) -> None:
    """Append a piece on the circuit's first qubits, as a named stage."""
    with stage(circuit, name):
        circuit.compose(piece, range(piece.num_qubits), inplace=True)


def refuse_past_gate_limit(gates: int, remedy: str) -> None:
    """Stop before building a circuit that would exhaust the machine."""
    if gates > MAX_GATES:
        raise InputError(
            f"The circuit would have about {gates:,} gates, and the limit is {MAX_GATES:,}: "
            f"{remedy}."
        )
