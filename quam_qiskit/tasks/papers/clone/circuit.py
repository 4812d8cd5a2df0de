"""Trugenberger's dummy state, and a probabilistic cloner for it and the memory (eq. 15 to 17).

With |+> and |-> for the normalised patterns of each sign, the two states are
cos(a) |+> + sin(a) |-> and cos(a) |+> - sin(a) |->. The cloner moves that plane onto one qubit,
clones the qubit, and expands both qubits again.
"""

import math
from collections.abc import Sequence

import numpy as np
from qiskit import QuantumCircuit, QuantumRegister
from qiskit.quantum_info import Statevector

from quam_qiskit.data.memory import Memory, as_memory
from quam_qiskit.errors import InputError
from quam_qiskit.synthesis.driver import StateRequest, synthesize
from quam_qiskit.synthesis.reflections import append_phase_on
from quam_qiskit.tasks.common.circuits.building import add_qubits, stage

MAX_CLONED_BITS = 100_000
"""Patterns times their width."""


def dummy_circuit(memory: Memory) -> QuantumCircuit:
    """Return a circuit that prepares the memory with every second pattern's sign turned.

    Args:
        memory: The stored patterns.

    Returns:
        The circuit for the sum of (-1)^k sqrt(w_k)|x_k>.

    Raises:
        InputError: An input or option cannot be used, or the circuit would be past a limit.

    >>> dummy_circuit(Memory(["000", "010", "111"])).num_qubits
    3
    """
    memory = _checked(memory)
    signs = (-1) ** np.arange(len(memory))
    amplitudes = tuple(signs * np.sqrt(memory.probabilities))
    return synthesize(StateRequest(tuple(memory.patterns), amplitudes)).circuit


def dummy_overlap(memory: Memory) -> float:
    """Return |<d|m>|: without weights, 0 for an even number p of patterns and 1/p for an odd."""
    return abs(float(memory.probabilities[::2].sum() - memory.probabilities[1::2].sum()))


def cloner_circuit(memory: Memory) -> QuantumCircuit:
    """Return the cloner, with the registers master (n), copy (n), flag (1) and work (2).

    Given the memory or its dummy in master, the flag reads 0 with probability
    1 / (1 + |<d|m>|), and then master and copy both hold that state. That is the bound of eq. 15.
    At the bound a failure must leave one state whatever came in, and here that is the memory: so
    a master copy of the memory survives every attempt.

    Args:
        memory: The stored patterns.

    Returns:
        The circuit, without measurements.

    Raises:
        InputError: An input or option cannot be used, or the circuit would be past a limit.

    >>> cloner_circuit(Memory(["000", "010", "111"])).num_qubits
    9
    """
    memory = _checked(memory)
    circuit = QuantumCircuit(QuantumRegister(memory.width, "master"), name="cloner")
    master, copy = range(memory.width), add_qubits(circuit, memory.width, "copy")
    (flag,), (first, second) = add_qubits(circuit, 1, "flag"), add_qubits(circuit, 2, "work")
    expand = _expansion(memory)
    with stage(circuit, "compress"):
        circuit.compose(expand.inverse(), [*master, first, second], inplace=True)
    with stage(circuit, "clone"):
        _clone_qubit(circuit, first, second, flag, dummy_overlap(memory))
    with stage(circuit, "expand"):
        # Each expansion borrows a qubit that is in |0> at the time.
        circuit.compose(expand, [*master, first, copy[0]], inplace=True)
        circuit.compose(expand, [*copy, second, first], inplace=True)
    return circuit


def _clone_qubit(
    circuit: QuantumCircuit, qubit: int, blank: int, flag: int, overlap: float
) -> None:
    """Clone cos(a) |0> +- sin(a) |1>, whose overlap is cos(2a)."""
    cos_squared, sin_squared = (1 + overlap) / 2, (1 - overlap) / 2
    # State separation: giving up part of |0> lowers the overlap to its square, that of two copies.
    kept = math.hypot(cos_squared, sin_squared) / math.sqrt(cos_squared * (1 + overlap))
    circuit.x(qubit)
    circuit.cry(2 * math.acos(min(kept, 1.0)), qubit, flag)
    circuit.x(qubit)
    # Distinguishability transfer: |0> -> cos^2 |00> + sin^2 |11> and |1> -> |01> + |10>.
    turn = 2 * math.atan2(sin_squared, cos_squared)
    circuit.ry(turn, blank)
    circuit.cry(math.pi / 2 - turn, qubit, blank)
    circuit.cry(-turn, flag, blank)
    circuit.cx(blank, qubit)
    # A failure leaves the qubit in |0>, from which the memory is made again.
    circuit.cry(math.acos(overlap), flag, qubit)


def _expansion(memory: Memory) -> QuantumCircuit:
    """Map |0> and |1> of qubit n to |+> and |-> on qubits 0..n-1. Qubit n+1 is a clean helper."""
    width, shares = memory.width, memory.probabilities
    # The lighter half gets the tag 1, so that the overlap is never negative.
    lighter = int(shares[::2].sum() >= shares[1::2].sum())
    tags = [int(index % 2 == lighter) for index in range(len(memory))]
    tagged = [f"{tag}{pattern}" for tag, pattern in zip(tags, memory.patterns, strict=True)]
    preparation = synthesize(StateRequest(tuple(tagged), tuple(np.sqrt(shares)), columns=(width,)))
    circuit = QuantumCircuit(width + 2)
    # The extension expects the signs that the core would have given the tag.
    zero, one = np.angle(_state_of_tag(preparation.core))
    circuit.global_phase += zero
    circuit.p(one - zero, width)
    circuit.compose(preparation.extension, range(width + 1), inplace=True)
    circuit.h(width)
    for index in np.flatnonzero(tags):
        columns = _telling_columns(memory, int(index))
        qubits = [width - 1 - column for column in columns]
        values = memory.array[index, columns].tolist()
        append_phase_on(circuit, [*qubits, width], [*values, 1], math.pi, [width + 1])
    circuit.h(width)
    return circuit


def _state_of_tag(core: QuantumCircuit) -> Sequence[complex]:
    alone = QuantumCircuit(1, global_phase=core.global_phase)
    for instruction in core.data:
        alone.append(instruction.operation, [0])
    return list(Statevector(alone).data)


def _telling_columns(memory: Memory, index: int) -> list[int]:
    """Choose, greedily, a few columns on which one pattern differs from every other."""
    differences = np.delete(memory.array, index, axis=0) != memory.array[index]
    columns = []
    while len(differences):
        columns.append(int(differences.sum(axis=0).argmax()))
        differences = differences[~differences[:, columns[-1]]]
    return columns


def _checked(memory: Memory) -> Memory:
    memory = as_memory(memory)
    if len(memory) < 2:
        raise InputError(
            "With one pattern the dummy state is the memory itself: store two or more."
        )
    if len(memory) * memory.width > MAX_CLONED_BITS:
        raise InputError(
            f"The cloner takes at most {MAX_CLONED_BITS:,} stored bits, and this memory has "
            f"{len(memory) * memory.width:,}."
        )
    return memory
