"""Turning a control qubit in proportion to the number of symbols that differ from given values.

A symbol of k bits with signs s_i = +-1 differs by 1 - 2^-k * (sum over subsets S of s_S Z_S).
So the rotation is a constant plus one term for each parity Z_S, and a network of CX gates onto the
control visits those parities. The values enter the angles alone.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import pi, prod
from typing import Any

from qiskit import QuantumCircuit

from quam_qiskit.bits import gray_code

Symbols = Sequence[Mapping[int, int]]
"""For each symbol, the value that each of its qubits is compared with."""

# From this many controls on, changing basis once costs less than it saves.
_CONTROLS_WORTH_A_CHANGE_OF_BASIS = 3


@dataclass(frozen=True)
class MismatchNetwork:
    """The parity network that is run onto each control.

    Attributes:
        basis: CX gates, as (control, target), to apply before all the runs and undo after them.
        toggles: For each parity, the qubits whose CX lead on to the next.
        values: Each parity's coefficient, and last the part of the distance that depends on no
            qubit. Nothing else depends on what the symbols are compared with.
    """

    basis: Sequence[tuple[int, int]]
    toggles: Sequence[Sequence[int]]
    values: Sequence[float]


def distance_terms(symbols: Symbols) -> Iterator[tuple[list[int], float]]:
    """Yield the distance as terms: some qubits, and the coefficient of their parity's sign."""
    for symbol in symbols:
        yield [], 1 - 0.5 ** len(symbol)
        for gray in gray_code(len(symbol))[1:].tolist():
            subset = [qubit for place, qubit in enumerate(symbol) if gray >> place & 1]
            yield subset, -prod(1 - 2 * symbol[qubit] for qubit in subset) / 2 ** len(symbol)


def mismatch_network(symbols: Symbols, controls: int, offset: int = 0) -> MismatchNetwork:
    """Return the network for some symbols. ``offset`` adds to every distance.

    With three or more controls, each lone bit is first replaced by its XOR with the next, so that
    one CX both leaves a bit's parity and enters its neighbour's: q bits cost q CX a control.
    """
    symbols = sorted(symbols, key=len)
    lone = [qubit for symbol in symbols if len(symbol) == 1 for qubit in symbol]
    if controls < _CONTROLS_WORTH_A_CHANGE_OF_BASIS:
        lone = []
    wires = {qubit: frozenset(lone[index:]) for index, qubit in enumerate(lone)}
    terms = [term for term in distance_terms(symbols) if term[0]]
    parities = [wires.get(qubits[0], frozenset(qubits)) for qubits, _ in terms]
    toggles = [sorted(here ^ there) for here, there in pairwise([*parities, frozenset()])]
    basis = [(later, earlier) for earlier, later in pairwise(lone)]
    constant = offset + sum(1 - 0.5 ** len(symbol) for symbol in symbols)
    return MismatchNetwork(basis, toggles, [*(coefficient for _, coefficient in terms), constant])


def mismatch_circuit(
    network: MismatchNetwork, width: int, angle: float, values: Sequence[Any] | None = None
) -> QuantumCircuit:
    """Take qubit ``width`` from |0> to cos(angle d)|0> + sin(angle d)|1>, d being the distance.

    ``values`` stand in for the network's own, and may be parameters.
    """
    *coefficients, constant = values or network.values
    circuit = QuantumCircuit(width + 1)
    # X leaves |+> alone, so a control that starts there takes its first parity with no CX.
    circuit.ry(pi / 2, width)
    for coefficient, toggles in zip(coefficients, network.toggles, strict=True):
        circuit.ry(2 * angle * coefficient, width)
        for qubit in toggles:
            circuit.cx(qubit, width)
    circuit.ry(2 * angle * constant - pi / 2, width)
    return circuit
