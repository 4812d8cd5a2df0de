"""The script that a user would write with qclib, Qiskit and Aer to run or inspect one recall.

    python -m benchmarks.scripted FILE QUERY {aer,fake_boston,inspect}

It imports nothing of ours, so that timing it times the peers alone.
"""

import math
import sys
from pathlib import Path

from qclib.state_preparation import MergeInitialize
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import ZGate, grover_operator

SHOTS = 1024
INSPECTED_ITERATIONS = 6


def grover_recall(storage, query, iterations, spare=0):
    """Return Grover's search for the query inside the state that ``storage`` prepares.

    Qiskit makes its many-controlled gates shorter with the ``spare`` qubits.
    """
    known = {qubit: bit for qubit, bit in enumerate(reversed(query)) if bit != "?"}
    zeros = [qubit for qubit, bit in known.items() if bit == "0"]
    oracle = QuantumCircuit(storage.num_qubits)
    for qubit in zeros:
        oracle.x(qubit)
    oracle.append(ZGate().control(len(known) - 1, annotated=False), list(known))
    for qubit in zeros:
        oracle.x(qubit)
    circuit = QuantumCircuit(storage.num_qubits + spare, len(query))
    circuit.compose(storage, range(oracle.num_qubits), inplace=True)
    for _ in range(iterations):
        circuit.compose(grover_operator(oracle, storage), range(oracle.num_qubits), inplace=True)
    circuit.measure(range(len(query)), range(len(query)))
    return circuit


def main(file, query, mode):
    patterns = Path(file).read_text().split()
    amplitude = len(patterns) ** -0.5
    # Merging reads bit strings in the opposite order to Qiskit.
    storage = MergeInitialize({pattern[::-1]: amplitude for pattern in patterns}).definition
    storage = transpile(storage, basis_gates=["u", "cx"], seed_transpiler=1)
    ideal = int(math.pi / (4 * math.asin(amplitude)))
    circuit = grover_recall(storage, query, INSPECTED_ITERATIONS if mode == "inspect" else ideal)
    if mode == "aer":
        from qiskit_aer import AerSimulator

        backend = AerSimulator()
    else:
        from qiskit_ibm_runtime.fake_provider import FakeBoston

        backend = FakeBoston()
    circuit = transpile(circuit, backend, seed_transpiler=1)
    if mode == "inspect":
        print(circuit.depth(), circuit.count_ops())
    else:
        print(backend.run(circuit, shots=SHOTS).result().get_counts())


if __name__ == "__main__":
    main(*sys.argv[1:])
