"""Phases on single basis states: the oracles and reflections of amplitude amplification."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise
from math import pi

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Qubit
from qiskit.circuit.library import DiagonalGate, RC3XGate

from quam_qiskit.bits import gray_code
from quam_qiskit.synthesis.gates import CX, to_circuit
from quam_qiskit.synthesis.placing.ladders import Couplers, Ladder, Rung, find_ladder
from quam_qiskit.synthesis.placing.routing import signed_swap

# Up to this many qubits a network of all parities is about as short as a ladder with a helper.
MOST_WITHOUT_HELPER = 4
# An AND takes 6 CX up and down, and a network 6 on three qubits but 14 on four.
_LADDER_TOP = 3
# A diagonal gate lists a phase for every basis state.
_WIDEST_DIAGONAL = 16


@contextmanager
def negated(circuit: QuantumCircuit, qubits: Sequence[int | Qubit]) -> Iterator[None]:
    """Flip some qubits for the length of the context, so that controls on them test for 0."""
    for qubit in qubits:
        circuit.x(qubit)
    yield
    for qubit in qubits:
        circuit.x(qubit)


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
    with negated(circuit, zeros):
        if not qubits:
            circuit.global_phase += angle
        elif couplers and (found := find_ladder(couplers, frozenset(qubits), frozenset(clean))):
            _append_ladder(circuit, found, angle)
        elif len(qubits) > MOST_WITHOUT_HELPER and not clean:
            circuit.mcp(angle, list(qubits[:-1]), qubits[-1])
        else:
            _append_ladder(circuit, _all_to_all_ladder(qubits, clean), angle)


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


def _all_to_all_ladder(qubits: Sequence[int], clean: Sequence[int]) -> Ladder:
    """Join the flags in pairs until three are left, if there is any helper."""
    top, rungs = list(qubits), []

    def join(first: int, second: int, target: int) -> int:
        rungs.append(Rung("and", (first, second), target))
        return target

    if len(clean) >= len(qubits) - _LADDER_TOP:
        for helper in clean[: max(len(qubits) - _LADDER_TOP, 0)]:  # A tree, of logarithmic depth.
            top.append(join(top.pop(0), top.pop(0), helper))
    elif clean:
        # Up, each pair's second qubit takes the next AND. Down, the first qubits take the rest.
        joined: list[int] = []
        while len(top) >= 2 and len(top) + len(joined) > _LADDER_TOP:
            joined.append(join(top.pop(0), top.pop(0), rungs[-1].sources[1] if rungs else clean[0]))
        top = joined + top
        while len(top) > _LADDER_TOP:
            top.append(join(top.pop(), top.pop(), rungs[len(top) - 1].sources[0]))
    # Each qubit passes through the sums of those before it, in the order of a Gray code.
    network = [
        CX(top[(code ^ following).bit_length() - 1], top[count])
        for count in range(1, len(top))
        for code, following in pairwise([*gray_code(count).tolist(), 0])
    ]
    return Ladder(tuple(rungs), tuple(top), tuple(network))


def _append_ladder(circuit: QuantumCircuit, ladder: Ladder, angle: float) -> None:
    up = _rung_circuit(ladder.rungs, circuit.num_qubits)
    circuit.compose(up, inplace=True)
    if len(ladder.top) == 2 and angle == pi:
        circuit.cz(*ladder.top)
    else:
        # x1...xk is 2^(1-k) times the sum over subsets of (-1)^(size+1) times their parity.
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
    circuit.compose(up.inverse(), inplace=True)


def _rung_circuit(rungs: Sequence[Rung], width: int) -> QuantumCircuit:
    circuit = QuantumCircuit(width)
    given_up = [False] * width
    for kind, sources, target in rungs:
        if kind == "swap":
            circuit.compose(to_circuit(signed_swap(0, 1), 2), [*sources, target], inplace=True)
            given_up[sources[0]], given_up[target] = given_up[target], given_up[sources[0]]
            continue
        if given_up[target]:  # It reads 1 wherever the phase can still be due.
            circuit.x(target)
        if len(sources) == 3:
            circuit.compose(RC3XGate().definition, [*sources, target], inplace=True)
        elif len(sources) == 2:  # Margolus's Toffoli, in 3 CX and with a stray sign.
            for turn, control in ((pi / 4, 1), (pi / 4, 0), (-pi / 4, 1)):
                circuit.ry(turn, target)
                circuit.cx(sources[control], target)
            circuit.ry(-pi / 4, target)
        else:
            circuit.cx(*sources, target)
        for source in sources:
            given_up[source] = True
    return circuit
