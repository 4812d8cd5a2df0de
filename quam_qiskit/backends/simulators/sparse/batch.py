"""Runs one circuit for many sets of values at once.

The gates before the first parameter are simulated once. From there the basis states are shared,
and only the amplitudes have an axis for the sets. One wire at a time is held open, as a pair of
amplitudes, which suits a long run of rotations and CX gates on one control.
"""

from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction, ParameterExpression

from quam_qiskit.backends.simulators.resources import TooDenseError
from quam_qiskit.backends.simulators.sampling import spell_outcomes
from quam_qiskit.backends.simulators.sparse import bits
from quam_qiskit.backends.simulators.sparse.bits import Numbers, Words
from quam_qiskit.backends.simulators.sparse.simulate import final_state
from quam_qiskit.backends.simulators.sparse.state import DUST
from quam_qiskit.progress import Advance

# So many amplitudes at a time still fit the processor's cache.
_AMPLITUDES_AT_ONCE = 2**16
# A circuit that spreads its state further than this gains nothing from shared basis states.
_MOST_GROWTH = 4
_AXES = {"ry": np.array([[0, -1], [1, 0]]), "rz": np.diag([-1j, 1j])}


def simulate_batch(
    circuit: QuantumCircuit,
    sets: Sequence[Sequence[float]],
    postselect: str | None,
    advance: Advance,
) -> Iterator[dict[str, float]]:
    """Yield the exact probabilities of the kept outcomes, for each set of values.

    Raises:
        TooDenseError: The circuit is not of the kind that this suits.
    """
    start = next(
        (at for at, each in enumerate(circuit.data) if each.is_parameterized() or each.clbits), 0
    )
    head = circuit.copy()
    del head.data[start:]
    steps, read = _steps(circuit, start, postselect)
    words, amplitudes = final_state(head)
    size = max(1, _AMPLITUDES_AT_ONCE // len(amplitudes))
    for first in range(0, len(sets), size):
        batch = _Batch(words, amplitudes, sets[first : first + size])
        for instruction, wires in steps:
            batch.apply(instruction, wires)
        yield from batch.probabilities(read, circuit)
        advance(len(batch.sets))


def _steps(
    circuit: QuantumCircuit, start: int, postselect: str | None
) -> tuple[list[tuple[CircuitInstruction, list[int]]], dict[int, int]]:
    """Return the gates and projections from ``start`` on, and the wire read into each other bit."""
    wire = {qubit: at for at, qubit in enumerate(circuit.qubits)}
    zeros = {bit for register in circuit.cregs if register.name == postselect for bit in register}
    steps, read = [], dict[int, int]()
    for each in (each for each in circuit.data[start:] if each.name != "barrier"):
        wires = [wire[qubit] for qubit in each.qubits]
        is_gate = each.is_standard_gate() and len(wires) == 1 and not each.is_parameterized()
        known = is_gate or each.name in ("cx", "measure", *_AXES)
        if not known or (read and not set(read.values()).isdisjoint(wires)):
            raise TooDenseError(f"A batch cannot take {each.name} there.")
        if each.clbits and each.clbits[0] not in zeros:
            read[circuit.find_bit(each.clbits[0]).index] = wires[0]
        else:
            steps.append((each, wires))
    return steps, read


class _Batch:
    """Basis states, with ``amplitudes[value of the open wire, set, basis state]``."""

    def __init__(self, words: Words, amplitudes: Numbers, sets: Sequence[Sequence[float]]) -> None:
        self.words, self.sets, self.opened = words.copy(), sets, -1
        self.amplitudes = np.tile(amplitudes.astype(complex), (1, len(sets), 1))
        self._most_rows = _MOST_GROWTH * len(amplitudes)
        self._rotations = cache(self._rotation)

    def apply(self, instruction: CircuitInstruction, wires: Sequence[int]) -> None:
        if instruction.name == "cx":
            self._flip(*wires)
            return
        self._open(wires[0])
        if instruction.name == "measure":
            self.amplitudes[1] = 0
            return
        if instruction.is_parameterized():
            matrix = self._rotations(instruction.name, instruction.params[0])
        else:
            matrix = instruction.matrix[:, :, None, None]
        self.amplitudes = matrix[:, 0] * self.amplitudes[0] + matrix[:, 1] * self.amplitudes[1]

    def probabilities(
        self, read: dict[int, int], circuit: QuantumCircuit
    ) -> list[dict[str, float]]:
        self._close()
        records = np.zeros((self.words.shape[1], circuit.num_clbits), bool)
        for clbit, wire in read.items():
            records[:, clbit] = bits.read(self.words, wire)
        outcomes, groups = np.unique(spell_outcomes(records, circuit), return_inverse=True)
        totals = (np.bincount(groups, abs(row) ** 2) for row in self.amplitudes[0])
        return [
            dict(zip(outcomes[each > DUST**2].tolist(), each[each > DUST**2].tolist(), strict=True))
            for each in totals
        ]

    def _rotation(self, name: str, angle: ParameterExpression) -> Numbers:
        places = {each: each.index for each in angle.parameters}
        turns = [angle.bind_all({p: row[at] for p, at in places.items()}) for row in self.sets]
        halves = np.array(turns, float)[:, None] / 2
        outer = np.multiply.outer
        return np.asarray(outer(np.eye(2), np.cos(halves)) + outer(_AXES[name], np.sin(halves)))

    def _flip(self, control: int, target: int) -> None:
        if control == self.opened:
            self._close()
        where = bits.read(self.words, control)
        if target == self.opened:
            self.amplitudes = np.where(where, self.amplitudes[::-1], self.amplitudes)
        else:
            bits.toggle(self.words, target, where)

    def _open(self, wire: int) -> None:
        if wire == self.opened:
            return
        self._close()
        values = bits.read(self.words, wire)
        bits.toggle(self.words, wire, values)
        groups, leaders = bits.group_equal(self.words)
        pairs = np.zeros((2, len(self.sets), len(leaders)), complex)
        pairs[values.astype(int), :, groups] = self.amplitudes[0].T
        self.words, self.amplitudes, self.opened = self.words.take(leaders, axis=1), pairs, wire

    def _close(self) -> None:
        if self.opened < 0:
            return
        values, rows = np.nonzero((abs(self.amplitudes) > DUST).any(axis=1))
        if len(rows) > self._most_rows:
            raise TooDenseError("The batch's state has spread too far.")
        self.words = self.words.take(rows, axis=1)
        bits.toggle(self.words, self.opened, values.astype(bool))
        self.amplitudes, self.opened = self.amplitudes[values, :, rows].T[None], -1
