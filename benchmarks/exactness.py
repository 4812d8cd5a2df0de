"""Checking a preparation by a simulation of its own.

The package only lends the order of the gates, without which wide sets would fill the memory.
"""

from collections.abc import Sequence

import numpy as np
from qiskit import QuantumCircuit

from quam_qiskit.synthesis.regrouping import by_target


def infidelity(
    circuit: QuantumCircuit, patterns: Sequence[str], amplitudes: Sequence[complex] | None = None
) -> float:
    """Return 1 - |<wanted|prepared>|^2. The wanted amplitudes are equal if not given."""
    # Each row holds the two amplitudes of the latest target, for one value of the other qubits.
    keys = np.zeros(1, np.uint64 if circuit.num_qubits <= 64 else object)
    pairs, target = np.array([[1], [0]], complex), 0
    for instruction in by_target(circuit.data):
        *controls, qubit = (circuit.find_bit(qubit).index for qubit in instruction.qubits)
        if instruction.name == "p" and qubit != target:
            pairs = pairs * np.where(keys >> qubit & 1, instruction.matrix[1, 1], 1)
            continue
        if qubit != target:
            indices, values = _terms(keys, pairs, target)
            bits, target = indices >> qubit & 1, qubit
            keys, rows = np.unique(indices ^ bits << qubit, return_inverse=True)
            pairs = np.zeros((2, len(keys)), complex)
            pairs[bits.astype(int), rows] = values
        if instruction.name == "cx":
            pairs = np.where(keys >> controls[0] & 1, pairs[::-1], pairs)
        else:
            pairs = instruction.matrix @ pairs
    indices, values = _terms(keys, pairs, target)
    state = dict(zip(indices.tolist(), values, strict=True))
    wanted = np.ones(len(patterns)) if amplitudes is None else np.asarray(amplitudes)
    overlap = np.vdot(wanted, [state.get(int(pattern, 2), 0) for pattern in patterns])
    return float(1 - (abs(overlap) / np.linalg.norm(wanted)) ** 2)


def check_exact(
    name: str,
    circuit: QuantumCircuit,
    patterns: Sequence[str],
    amplitudes: Sequence[complex] | None = None,
) -> None:
    """Stop the benchmark unless ``circuit`` prepares the superposition of ``patterns``."""
    if not abs(error := infidelity(circuit, patterns, amplitudes)) < 1e-9:
        raise SystemExit(f"The circuit for {name} is wrong: its infidelity is {error:.3g}.")


def _terms(keys: np.ndarray, pairs: np.ndarray, target: int) -> tuple[np.ndarray, np.ndarray]:
    kept = np.abs(pairs.ravel()) > 1e-13
    return np.concatenate([keys, keys | 1 << target])[kept], pairs.ravel()[kept]
