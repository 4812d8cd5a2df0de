"""The circuit of Grover's search, as in Whitfield's notes."""

from collections.abc import Sequence
from math import pi

from qiskit import QuantumCircuit, QuantumRegister

from quam_qiskit.synthesis.reflections import MOST_WITHOUT_HELPER, append_phase_on
from quam_qiskit.tasks.common.circuits.building import (
    PATTERN,
    add_qubits,
    measure_into,
    refuse_past_gate_limit,
    stage,
)

_GATES_PER_PHASED_QUBIT = 18


def search_circuit(
    marked: Sequence[str], iterations: int, *, bit_flip: bool = False, measure: bool = True
) -> QuantumCircuit:
    """Return (U_s U_o)^k |s>, where |s> is uniform and U_s = 2 |s><s| - 1.

    U_o is 1 - 2 |w><w| for each marked w. With ``bit_flip`` it is |x>|y> -> |x>|y + f(x)>
    instead, on one more qubit, which is held in |-> and so takes the same sign.
    """
    width = len(marked[0])
    gates = iterations * (len(marked) + 1) * width * _GATES_PER_PHASED_QUBIT
    refuse_past_gate_limit(gates, "search fewer bits, or give fewer iterations")
    circuit = QuantumCircuit(QuantumRegister(width, "item"), name="search")
    items = list(range(width))
    answer = add_qubits(circuit, int(bit_flip), "answer")
    work = add_qubits(circuit, int(circuit.num_qubits > MOST_WITHOUT_HELPER), "work")
    with stage(circuit, "start"):
        for qubit in answer:
            circuit.x(qubit)
        circuit.h(items + answer)
    for _ in range(iterations):
        with stage(circuit, "oracle"):
            # A multi-controlled X is a multi-controlled Z between Hadamard gates.
            for qubit in answer:
                circuit.h(qubit)
            for item in marked:
                append_phase_on(circuit, items + answer, item[::-1] + "1" * len(answer), pi, work)
            for qubit in answer:
                circuit.h(qubit)
        with stage(circuit, "reflection"):
            circuit.h(items)
            append_phase_on(circuit, items, [0] * width, pi, work)
            circuit.h(items)
            circuit.global_phase += pi
    if measure:
        measure_into(circuit, PATTERN, items)
    return circuit
