"""Phases on single basis states: the oracles and reflections of amplitude amplification."""

from collections.abc import Sequence
from math import pi

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit.library import DiagonalGate, RC3XGate

from quam_qiskit.synthesis.gates import to_circuit
from quam_qiskit.synthesis.placing.ladders import Couplers, Ladder, Rung, find_ladder
from quam_qiskit.synthesis.placing.routing import signed_swap

# Up to this many qubits a walk over all parities is about as short as a ladder with a helper.
MOST_WITHOUT_HELPER = 4
_LADDER_TOP = 3
_WIDEST_DIAGONAL = 16


def append_phase_on(
    circuit: QuantumCircuit,
    qubits: Sequence[int],
    values: Sequence[int | str],
    angle: float,
    clean: Sequence[int] = (),
    couplers: Couplers | None = None,
) -> None:
    """Multiply the states where ``qubits`` read ``values`` by exp(i ``angle``).

    With one or more ``clean`` qubits, which are in |0> and return there, k >= 3 qubits cost
    6k - 12 CX. ``values`` decides only where X gates go. With ``couplers``, which connect the
    circuit's qubits, the gates keep to those wherever a way is found.
    """
    zeros = [qubit for qubit, value in zip(qubits, values, strict=True) if not int(value)]
    for qubit in zeros:
        circuit.x(qubit)
    if couplers and qubits and (found := find_ladder(couplers, *map(frozenset, (qubits, clean)))):
        _append_on_couplers(circuit, found, angle)
    elif len(qubits) > MOST_WITHOUT_HELPER and not clean:
        circuit.mcp(angle, list(qubits[:-1]), qubits[-1])
    elif len(qubits) <= _LADDER_TOP or not clean:
        _append_parity_walk(circuit, qubits, angle)
    else:
        ladder = QuantumCircuit(circuit.num_qubits)
        enough = len(clean) >= len(qubits) - _LADDER_TOP
        top = _and_tree(ladder, qubits, clean) if enough else _and_ladder(ladder, qubits, clean[0])
        circuit.compose(ladder, inplace=True)
        _append_parity_walk(circuit, top, angle)
        circuit.compose(ladder.inverse(), inplace=True)
    for qubit in zeros:
        circuit.x(qubit)


def append_phase_on_each(
    circuit: QuantumCircuit, patterns: Sequence[str], angle: float, clean: Sequence[int] = ()
) -> None:
    """Multiply each of some distinct patterns, held on qubits 0..n-1, by exp(i ``angle``)."""
    width = len(patterns[0])
    if width <= _WIDEST_DIAGONAL and 2**width - 2 < len(patterns) * (6 * width - 12):
        phases = np.ones(2**width, dtype=complex)
        phases[[int(pattern, 2) for pattern in patterns]] = np.exp(1j * angle)
        circuit.append(DiagonalGate(phases), range(width))
    else:
        for pattern in patterns:
            append_phase_on(circuit, range(width), pattern[::-1], angle, clean)


def append_reflection(
    circuit: QuantumCircuit,
    preparation: QuantumCircuit,
    branching: Sequence[int],
    angle: float,
    busy: Sequence[int] = (),
    couplers: Couplers | None = None,
) -> None:
    """Multiply the state that ``preparation`` makes from |0> by exp(i ``angle``).

    Once the preparation is undone, every qubit of the circuit outside ``branching`` and ``busy``
    must be in |0>. Those need no test, and serve as helpers.
    """
    clean = sorted(set(range(circuit.num_qubits)) - {*branching, *busy})
    prepared = range(preparation.num_qubits)
    circuit.compose(preparation.inverse(), prepared, inplace=True)
    append_phase_on(circuit, branching, [0] * len(branching), angle, clean, couplers)
    circuit.compose(preparation, prepared, inplace=True)


def _append_parity_walk(circuit: QuantumCircuit, qubits: Sequence[int], angle: float) -> None:
    """Phase the all-ones state: x1...xk = 2^(1-k) * sum over subsets of (-1)^(size+1) parity."""
    if not qubits:
        circuit.global_phase += angle
    elif len(qubits) == 2 and angle == pi:
        circuit.cz(*qubits)
    else:
        step = angle / 2 ** (len(qubits) - 1)
        for count, target in enumerate(qubits):
            for index in range(2**count):
                # Successive Gray codes differ in one bit, so the subset's size alternates.
                circuit.p(step * (-1) ** index, target)
                if count:
                    changing = ((index + 1) & -(index + 1)).bit_length() - 1
                    circuit.cx(qubits[min(changing, count - 1)], target)


def _append_on_couplers(circuit: QuantumCircuit, ladder: Ladder, angle: float) -> None:
    rungs = QuantumCircuit(circuit.num_qubits)
    for rung in ladder.rungs:
        _append_rung(rungs, rung)
    circuit.compose(rungs, inplace=True)
    if len(ladder.top) <= 2:
        _append_parity_walk(circuit, ladder.top, angle)
    else:
        step = angle / 2 ** (len(ladder.top) - 1)
        parities = {qubit: 1 << qubit for qubit in ladder.top}
        phased = set(parities.values())
        circuit.p(step, ladder.top)
        for control, target in ladder.network:
            circuit.cx(control, target)
            parities[target] ^= parities[control]
            if parities[target] not in phased:
                phased.add(parities[target])
                circuit.p(-step * (-1) ** parities[target].bit_count(), target)
    circuit.compose(rungs.inverse(), inplace=True)


def _append_rung(circuit: QuantumCircuit, rung: Rung) -> None:
    kind, sources, target = rung
    if len(sources) == 3:
        circuit.compose(RC3XGate().definition, [*sources, target], inplace=True)
    elif len(sources) == 2:
        _append_and(circuit, sources[0], sources[1], target)
    elif kind == "copy":
        circuit.cx(sources[0], target)
    else:
        circuit.compose(to_circuit(signed_swap(0, 1), 2), [*sources, target], inplace=True)
    if kind != "swap":
        circuit.x(sources)


def _append_and(circuit: QuantumCircuit, first: int, second: int, target: int) -> None:
    """Margolus's Toffoli in 3 CX. Its stray sign cancels when the ladder is undone."""
    for angle, control in ((pi / 4, second), (pi / 4, first), (-pi / 4, second)):
        circuit.ry(angle, target)
        circuit.cx(control, target)
    circuit.ry(-pi / 4, target)


def _and_tree(circuit: QuantumCircuit, qubits: Sequence[int], clean: Sequence[int]) -> list[int]:
    """Reduce ``qubits`` to three with the same AND, in logarithmic depth."""
    pending = list(qubits)
    for helper in clean[: len(qubits) - _LADDER_TOP]:
        _append_and(circuit, pending.pop(0), pending.pop(0), helper)
        pending.append(helper)
    return pending


def _and_ladder(circuit: QuantumCircuit, qubits: Sequence[int], helper: int) -> list[int]:
    """Reduce ``qubits`` to three with the same AND, with one helper (arXiv:2407.17966).

    Once the AND of a pair is held elsewhere, the pair reads 11 wherever the outcome still
    matters, so an X turns either of its qubits into a helper.
    """
    pending, spares = list(qubits), []
    held: list[int] = []
    target = helper
    while len(pending) >= 2 and len(pending) + len(held) > _LADDER_TOP:
        first, second = pending.pop(0), pending.pop(0)
        if target != helper:
            circuit.x(target)
        _append_and(circuit, first, second, target)
        held.append(target)
        spares.append(first)
        target = second
    held += pending
    while len(held) > _LADDER_TOP:
        first, second = held.pop(), held.pop()
        target = spares[len(held) - 1]
        circuit.x(target)
        _append_and(circuit, first, second, target)
        held.append(target)
    return held
