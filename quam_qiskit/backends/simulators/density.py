"""Evolving a density matrix through fused channels.

The state is held as its 4^n real Pauli coefficients tr(P rho). A channel is then one real matrix
product, which is several times quicker than Aer's complex kernel for the same channel.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.typing import NDArray
from qiskit import QuantumCircuit
from qiskit.quantum_info import pauli_basis

from quam_qiskit.backends.engine import Request
from quam_qiskit.backends.simulators.channels import Channel, DeviceNoise, fuse, kron
from quam_qiskit.backends.simulators.deferring import COPY, SinglePass
from quam_qiskit.backends.simulators.sampling import draw_outcomes
from quam_qiskit.progress import Advance

# The state, a reordered copy of it, and the product.
BYTES_A_COEFFICIENT = 24

_COPYING = kron(COPY.matrix.conj(), COPY.matrix)
_ZERO_STATE = np.array([1.0, 0, 0, 1])
# From the coefficients of I, X, Y and Z to the probabilities of 0 and 1, and to their sum.
_VALUES = np.array([[0.5, 0, 0, 0.5], [0.5, 0, 0, -0.5]])
_TRACE = _VALUES.sum(axis=0, keepdims=True)


def run_density(
    circuit: QuantumCircuit,
    plan: SinglePass,
    noise: DeviceNoise,
    request: Request,
    advance: Advance,
) -> dict[str, float]:
    """Return the kept counts or probabilities. A wire joins the state when it is first acted on."""
    physical = {qubit: index for index, qubit in enumerate(circuit.qubits)}
    channels = []
    for instruction, wires in plan.steps:
        qubits = tuple([physical[qubit] for qubit in instruction.qubits])
        channel = _COPYING if instruction is COPY else noise.channel(instruction, qubits)
        channels.append((channel, wires))
    state, order, read = np.ones(()), list[int](), list(plan.readings)
    for channel, wires in (fused := fuse(channels)):
        state, order = _apply(_pauli_transfer(channel), wires[::-1], state, order)
        advance(1 / len(fused))
    for wire in dict.fromkeys([*order, *read]):
        state, order = _apply(_VALUES if wire in read else _TRACE, (wire,), state, order)
    unread = [wire for wire in order if wire not in read]
    shares = state.transpose([order.index(wire) for wire in (*unread, *read[::-1])]).ravel()
    for place, (_, measurement) in enumerate(plan.readings.values()):
        by_value = shares.reshape(-1, 2, 2**place)
        misreading = noise.misreading(physical[measurement.qubits[0]], measurement.label)
        shares = np.einsum("avb,vr->arb", by_value, misreading)
    return draw_outcomes(shares.ravel(), plan, circuit, request)


def _apply(
    matrix: NDArray[np.float64], wires: Sequence[int], state: NDArray[np.float64], order: list[int]
) -> tuple[NDArray[np.float64], list[int]]:
    """Multiply the axes of ``wires`` by a matrix. They are left in front: moving back is waste."""
    for wire in wires:
        if wire not in order:
            state, order = np.multiply.outer(_ZERO_STATE, state), [wire, *order]
    moved = [*wires, *(wire for wire in order if wire not in wires)]
    state = state.transpose([order.index(wire) for wire in moved])
    product = matrix @ state.reshape(matrix.shape[1], -1)
    front = (4, 4) if len(wires) == 2 else (len(matrix),)
    return product.reshape(front + state.shape[len(wires) :]), moved


def _pauli_transfer(channel: Channel) -> NDArray[np.float64]:
    basis = _stacked_paulis(1 if len(channel) == 4 else 2)
    return np.ascontiguousarray((basis.conj() @ channel @ basis.T).real)


@cache
def _stacked_paulis(qubits: int) -> Channel:
    """Return the Pauli matrices as orthonormal rows, each stacked by columns."""
    paulis = pauli_basis(qubits).to_matrix(array=True)
    return np.asarray(paulis.transpose(0, 2, 1).reshape(4**qubits, -1) / 2 ** (qubits / 2))
