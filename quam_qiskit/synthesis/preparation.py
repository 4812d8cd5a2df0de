"""What the compiler returns."""

import cmath
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from qiskit import QuantumCircuit

from quam_qiskit.synthesis.gates import Gate, to_circuit
from quam_qiskit.synthesis.scheduling import schedule


@dataclass(frozen=True)
class Preparation:
    """Two equally wide circuits, which together take |0...0> to a state on qubits 0..n-1.

    Attributes:
        core: Prepares the chosen columns, or else the whole state. Other qubits stay in |0>.
        extension: Takes a stored value of those columns to the patterns that have it.
        holders: The qubit that holds each of those columns between the two.
        branching: The only qubits that can be non-zero after ``core.inverse()`` acts on a state in
            the span of the stored values.
        layout: On a device, the physical qubit of each circuit qubit. Every CX is then on a
            working coupler.
        couplers: With columns on a device, the pairs of circuit qubits that are coupled.
    """

    core: QuantumCircuit
    extension: QuantumCircuit
    holders: dict[int, int]
    branching: tuple[int, ...]
    layout: tuple[int, ...] | None = None
    couplers: frozenset[tuple[int, int]] | None = None

    @property
    def circuit(self) -> QuantumCircuit:
        """A new circuit of the core and then the extension."""
        return self.core.compose(self.extension)


def emit(
    gates: Sequence[Gate], width: int, *, loaded: Collection[int] = (), phase: complex = 1
) -> QuantumCircuit:
    """Schedule gates whose qubits start in |0>, but for those ``loaded``, with a global phase."""
    circuit = to_circuit(schedule(gates), width, fresh={*range(width)} - {*loaded})
    circuit.global_phase += cmath.phase(phase)
    return circuit
