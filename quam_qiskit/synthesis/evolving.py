"""Following a sparse state through the compiler's gates, to learn what they really do."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from qiskit import QuantumCircuit

from quam_qiskit.synthesis.gates import CX, Gate, Local, runs_by_target, without_phase
from quam_qiskit.synthesis.regrouping import by_target
from quam_qiskit.synthesis.support import Move, Support, phase_and_state

DUST = 1e-13
"""Smaller amplitudes are rounding errors, which would fill the whole space if they were kept."""


def as_arrays(support: Support) -> tuple[NDArray[Any], NDArray[Any]]:
    """Return the rows and their values."""
    kind = np.int64 if max(support.live) < 63 else object
    return np.array(support.rows, kind), np.array(support.values)


def paired(
    rows: NDArray[Any], values: NDArray[Any], qubit: int
) -> tuple[NDArray[Any], NDArray[Any]]:
    """Return the values of the other qubits, and for each a column of ``qubit``'s amplitudes."""
    others, places = np.unique(rows & ~(1 << qubit), return_inverse=True)
    pairs = np.zeros((2, len(others)), values.dtype)
    pairs[(rows >> qubit & 1).astype(int), places] = values
    return others, pairs


def evolve(support: Support, gates: Sequence[Gate], freed: Collection[int]) -> dict[int, complex]:
    """Return the amplitudes after ``gates``, of the basis states in which ``freed`` are all 0.

    >>> evolve(Support([0b00, 0b01, 0b11], [0.6, 0.64, 0.48], (0, 1)), [CX(0, 1)], [1])
    {0: 0.6, 1: 0.48}
    """
    runs = runs_by_target(gates)
    # A qubit's other rows go as soon as its last gate has run, before they can multiply.
    last_use = dict.fromkeys(freed, 0)
    for index, (target, run) in enumerate(runs, 1):
        used = {target, *(gate.control for gate in run if isinstance(gate, CX))}
        last_use.update(dict.fromkeys(used & last_use.keys(), index))
    done = [0] * (len(runs) + 1)
    for qubit, index in last_use.items():
        done[index] |= 1 << qubit

    keys, amplitudes = as_arrays(support)
    kept = keys & done[0] == 0
    keys, amplitudes = keys[kept], amplitudes[kept]
    for (target, run), zero in zip(runs, done[1:], strict=True):
        others, pairs = paired(keys, amplitudes, target)
        for gate in run:
            if isinstance(gate, CX):
                pairs = np.where(others & 1 << gate.control, pairs[::-1], pairs)
            else:
                pairs = np.array(gate.matrix).reshape(2, 2) @ pairs
        keys = np.concatenate([others, others | 1 << target])
        kept = (abs(pairs.ravel()) > DUST) & (keys & zero == 0)
        keys, amplitudes = keys[kept], pairs.ravel()[kept]
    return dict(zip(keys.tolist(), amplitudes.tolist(), strict=True))


def follow(support: Support, move: Move) -> Move | None:
    """Return ``move`` with what it leaves of a state that it was not made for, if anything."""
    if not (left := evolve(support, move.gates, support.without(*move.after.live))):
        return None
    phase, after = phase_and_state(list(left), list(left.values()), move.after.live)
    return Move([*move.gates, without_phase(support.live[0], phase)], after, move.mixed)


def fidelity_of(state: Support, circuit: QuantumCircuit) -> float:
    """Return |<state|circuit|0>|^2, for a circuit of CX and one-qubit gates."""
    index = {qubit: place for place, qubit in enumerate(circuit.qubits)}
    # Backwards, since rows that will not return to |0...0> can then be dropped on the way.
    gates: list[Gate] = [
        CX(index[each.qubits[0]], index[each.qubits[1]])
        if each.name == "cx"
        else Local(index[each.qubits[0]], tuple(each.matrix.conj().T.ravel().tolist()))
        for each in by_target(reversed(circuit.data))
    ]
    return min(abs(evolve(state, gates, state.live).get(0, 0j)) ** 2, 1.0)
