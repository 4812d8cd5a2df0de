"""The papers' own storage circuits, gate for gate, to run and to compare with the short method.

Each is unitary, leaves the memory on qubits 0..n-1, and returns its helper qubits to |0>.
"""

import cmath
from collections.abc import Callable

import numpy as np
from qiskit import QuantumCircuit, QuantumRegister
from qiskit.circuit import Qubit

from quam_qiskit.data.memory import Memory
from quam_qiskit.errors import InputError
from quam_qiskit.synthesis.reflections import negated
from quam_qiskit.tasks.common.schedules import (
    amplified_amplitude,
    best_iterations,
    phase_matched_schedule,
)

MAX_TWO_QUBIT_GATES = 1_000_000
"""A circuit estimated to need more is refused: no device runs it, and building it takes minutes.

Each method's estimate is rough: so many gates for each bit of each pattern.
"""


def ventura_martinez_storage(memory: Memory) -> QuantumCircuit:
    """Store by the S, F and A gates of Ventura and Martinez (eq. 7 to 10), on 2n+1 qubits.

    The term with c2 = 0 changes from pattern to pattern (F), sheds each one's amplitude into a
    term with c2 = 1 (S), and a chain of ANDs through g (A) then clears the flag c1.
    """
    width = memory.width
    _refuse_past_limit("ventura-martinez", memory, 13 * len(memory) * width)
    x, g, c = QuantumRegister(width, "m"), QuantumRegister(width - 1, "g"), QuantumRegister(2, "c")
    circuit = QuantumCircuit(*(register for register in (x, g, c) if register.size))
    previous = "0" * width
    for pattern, angle in zip(memory.patterns, _splitting_angles(memory), strict=True):
        changed = set(_qubits_with("1", pattern, x)) ^ set(_qubits_with("1", previous, x))
        with negated(circuit, [c[1]]):
            for qubit in [*(each for each in x if each in changed), c[0]]:
                circuit.cx(c[1], qubit)
        circuit.cry(angle, c[0], c[1])
        with negated(circuit, _qubits_with("0", pattern, x)):
            conjunctions = [x[0], *g]
            chain = list(zip(x[1:], conjunctions, g, strict=False))
            for link in chain:
                circuit.ccx(*link)
            circuit.cx(conjunctions[-1], c[0])
            for link in reversed(chain):
                circuit.ccx(*link)
        previous = pattern
    circuit.x(c[1])
    return circuit


def trugenberger_storage(memory: Memory) -> QuantumCircuit:
    """Store by Trugenberger's sequential algorithm (eq. 4 to 10), on 2n+2 qubits.

    Each pattern is loaded into the register p, copied into the term with u2 = 1, and split off.
    """
    width = memory.width
    _refuse_past_limit("trugenberger", memory, 30 * len(memory) * width)
    m, p, u = QuantumRegister(width, "m"), QuantumRegister(width, "p"), QuantumRegister(2, "u")
    circuit = QuantumCircuit(m, p, u)
    circuit.x(u[1])
    for pattern, angle in zip(memory.patterns, _splitting_angles(memory), strict=True):
        with negated(circuit, _qubits_with("1", pattern, p)):
            circuit.ccx(p, [u[1]] * width, m)
            circuit.cx(p, m)
            with negated(circuit, m):
                circuit.mcx(list(m), u[0])
                circuit.cry(-angle, u[0], u[1])
                circuit.mcx(list(m), u[0])
            circuit.cx(p, m)
            circuit.ccx(p, [u[1]] * width, m)
    return circuit


def trugenberger_operator_storage(memory: Memory) -> QuantumCircuit:
    """Store by Trugenberger's operator M (eq. 14, corrected), on n+2 qubits.

    As printed, M clears u1 with a plain NOT, which also sets it on the terms already stored.
    Here the NOT acts only where the memory register holds the pattern. Patterns are loaded with
    X, since the i sigma_2 of eq. 11 would give those of odd weight a minus sign.
    """
    _refuse_past_limit("trugenberger-operator", memory, 20 * len(memory) * memory.width)
    m, u = QuantumRegister(memory.width, "m"), QuantumRegister(2, "u")
    circuit = QuantumCircuit(m, u)
    circuit.x(u[1])
    for pattern, angle in zip(memory.patterns, _splitting_angles(memory), strict=True):
        ones = _qubits_with("1", pattern, m)
        for qubit in ones:
            circuit.cx(u[1], qubit)
        circuit.cx(u[1], u[0])
        circuit.cry(-angle, u[0], u[1])
        with negated(circuit, _qubits_with("0", pattern, m)):
            circuit.mcx(list(m), u[0])
        for qubit in ones:
            circuit.cx(u[1], qubit)
    return circuit


def grover_storage(memory: Memory) -> QuantumCircuit:
    """Store by zero-failure search from the uniform state (Trugenberger eq. 51 and 52).

    |m> = (-W J0 W J)^q W |0>, where J and J0 turn the stored patterns and |0> by one phase.
    It needs no helper qubits, and about (pi / 4) sqrt(2^n / p) rounds.
    """
    width = memory.width
    if memory.weighted:
        raise InputError(
            "Storage method 'grover' gives every pattern the same amplitude, and this memory has "
            "weights: use another storage method."
        )
    # Past a thousand bits the share of patterns underflows, long after the limit is passed.
    share = len(memory) / 2 ** min(width, 1000)
    _refuse_past_limit("grover", memory, (best_iterations(share) + 1) * len(memory) * 4 * width**2)
    schedule = phase_matched_schedule(share)
    m = QuantumRegister(width, "m")
    circuit = QuantumCircuit(m, global_phase=-cmath.phase(amplified_amplitude(share, schedule)))
    circuit.h(m)
    for phase, _ in schedule:
        for pattern in memory.patterns:
            _phase_on_pattern(circuit, pattern, m, phase)
        circuit.h(m)
        _phase_on_pattern(circuit, "0" * width, m, phase)
        circuit.h(m)
    return circuit


PAPER_STORAGE: dict[str, Callable[[Memory], QuantumCircuit]] = {
    "ventura-martinez": ventura_martinez_storage,
    "trugenberger": trugenberger_storage,
    "trugenberger-operator": trugenberger_operator_storage,
    "grover": grover_storage,
}


def _splitting_angles(memory: Memory) -> list[float]:
    """Return the RY angle that sheds each pattern's share of what is not yet stored.

    Without weights sin(angle / 2) = 1 / sqrt(patterns left), as in the papers' S gates.
    """
    shares = np.asarray(memory.probabilities)
    later = np.append(np.cumsum(shares[:0:-1])[::-1], 0.0)
    return [float(angle) for angle in 2 * np.arctan2(np.sqrt(shares), np.sqrt(later))]


def _phase_on_pattern(
    circuit: QuantumCircuit, pattern: str, register: QuantumRegister, phase: float
) -> None:
    with negated(circuit, _qubits_with("0", pattern, register)):
        if register.size == 1:
            circuit.p(phase, register[0])
        else:
            circuit.mcp(phase, register[1:], register[0])


def _qubits_with(bit: str, pattern: str, register: QuantumRegister) -> list[Qubit]:
    """List the qubits of ``register`` on which ``pattern`` has ``bit``."""
    return [qubit for qubit, own in zip(register, reversed(pattern), strict=True) if own == bit]


def _refuse_past_limit(method: str, memory: Memory, estimate: int) -> None:
    if estimate > MAX_TWO_QUBIT_GATES:
        raise InputError(
            f"Storage method '{method}' would need more than {MAX_TWO_QUBIT_GATES:,} two-qubit "
            f"gates for {len(memory):,} patterns of {memory.width:,} bits: use storage 'short'."
        )
