"""Runs a circuit on the sparse simulator."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from qiskit import QuantumCircuit

from quam_qiskit.backends.simulators.resources import TooDenseError, check_memory
from quam_qiskit.backends.simulators.sampling import spell_outcomes
from quam_qiskit.backends.simulators.sparse import bits
from quam_qiskit.backends.simulators.sparse.bits import Numbers
from quam_qiskit.backends.simulators.sparse.gates import apply_gate
from quam_qiskit.backends.simulators.sparse.state import DUST, Wavefunction
from quam_qiskit.backends.simulators.sparse.steps import (
    ComplexChain,
    Diagonal,
    GateStep,
    Jump,
    Measure,
    RealChain,
    Reset,
    Step,
)
from quam_qiskit.backends.simulators.sparse.translate import translate
from quam_qiskit.bits import Words, set_bits, to_words, unpack_words
from quam_qiskit.errors import InputError

MAX_TERMS = 2**22
MAX_EXACT_BRANCHES = 2**14
MAX_LOOP_PASSES = 10_000
_SHOTS_WORTH_GROUPING = 8  # The mean size of a group of shots. Set by trial.
_BYTES_OF_AN_OUTCOME = 100  # A rough figure for its entry in a dictionary, besides its text.


def simulate(
    circuit: QuantumCircuit,
    *,
    shots: int | None,
    seed: int | None = None,
    postselect: str | None = None,
    max_terms: int | None = None,
) -> dict[str, Any]:
    """Return counts, or exact probabilities when ``shots`` is None, keyed as ``get_counts``.

    With ``postselect``, only outcomes in which that classical register ends as all zeros are
    followed and returned, so the values add up to less than the whole. A state of more than
    ``max_terms`` rows raises ``TooDenseError``, and one too large for memory ``NoMemoryError``.

    >>> circuit = QuantumCircuit(200, 2)
    >>> _ = circuit.h(0), circuit.cx(0, range(1, 200)), circuit.measure([0, 199], [0, 1])
    >>> {key: round(value, 9) for key, value in simulate(circuit, shots=None).items()}
    {'00': 0.5, '11': 0.5}
    """
    if shots is not None and shots < 1:
        raise InputError(f"shots must be at least 1, not {shots}.")
    rng = np.random.default_rng(seed)
    state = Wavefunction(circuit.num_qubits, MAX_TERMS if max_terms is None else max_terms)
    kept = [bit for register in circuit.cregs if register.name == postselect for bit in register]
    zeros = [circuit.find_bit(bit).index for bit in kept]
    ends = _finish(Branch(state, shots), translate(circuit), zeros, rng)
    parts = [_read_out(branch, circuit.num_clbits, rng) for branch in ends]
    if not parts:
        return {}
    records, amounts = (np.concatenate(each, axis=-1) for each in zip(*parts, strict=True))
    groups, leaders = bits.group_equal(records)
    totals = np.zeros(len(leaders), amounts.dtype)
    np.add.at(totals, groups, amounts)
    outcomes = spell_outcomes(unpack_words(records[:, leaders], circuit.num_clbits), circuit)
    return dict(zip(outcomes, totals.tolist(), strict=True))


def final_state(circuit: QuantumCircuit) -> tuple[Words, Numbers]:
    """Return the basis states and amplitudes that a circuit of gates alone makes from zeros."""
    start = Branch(Wavefunction(circuit.num_qubits, MAX_TERMS), None)
    (end,) = _finish(start, translate(circuit), [], np.random.default_rng(0))
    end.state.expand(end.state.loose_mask)
    return end.state.words, end.state.amplitudes


@dataclass
class Branch:
    """One history of a run: a state, its classical record, and the shots that are read from it.

    A measurement draws nothing: it *seals* its wire, whose value may then never change. A gate
    that would change it works on a copy, and a reset sets the wire aside for a fresh one. So one
    state holds all outcomes, and its wires are read when the circuit ends. Only when a value is
    needed earlier is a wire *decided*, which forks the branch.
    """

    state: Wavefunction
    shots: int | None
    probability: float = 1.0
    position: int = 0
    loop_passes: int = 0
    record: int = 0
    """The classical bits that are decided."""
    sources: dict[int, int] = field(default_factory=dict)
    """The wire that each of the other classical bits reads."""
    sealed: dict[int, frozenset[int]] = field(default_factory=dict)
    """The classical bits, perhaps none, that read each sealed wire."""
    to_decide: list[int] = field(default_factory=list)

    def measure(self, qubit: int, clbit: int) -> None:
        """Let a classical bit read a qubit's present value."""
        if clbit in self.sources:
            self.sealed[self.sources[clbit]] -= {clbit}
        self.record &= ~(1 << clbit)
        self.sources[clbit] = qubit
        self.sealed[qubit] = self.sealed.get(qubit, frozenset()) | {clbit}

    def reset(self, qubit: int) -> None:
        """Set a qubit's wire aside, and continue with one in |0>."""
        if self.state.is_zero(qubit):
            self._note(qubit, 0)
        else:
            self.state.swap(qubit, self._move_seal(qubit))

    def apply(self, gate: GateStep) -> None:
        """Apply a gate. The measured value of a qubit that it changes is copied to a new wire."""
        state, rows = self.state, len(self.state)
        if self.sealed and not isinstance(gate, Diagonal):
            changed = (gate.target,) if isinstance(gate, RealChain | ComplexChain) else gate.qubits
            for qubit in changed:
                if qubit in self.sealed:
                    state.expand(1 << qubit)
                    state.toggle(self._move_seal(qubit), state.read(qubit))
        apply_gate(state, gate)
        if self.shots and len(state) > max(rows, min(256 + 16 * self.shots, state.max_terms // 8)):
            # Most outcomes of the measurements so far will never be drawn: draw them now.
            self.to_decide = [wire for wire in self.sealed if wire not in state.loose]

    def follow(self, jump: Jump) -> None:
        """Move on from a jump, unless the wires that it tests have yet to be decided."""
        clbits = set_bits(jump.clbits)
        self.to_decide = sorted({self.sources[c] for c in clbits if c in self.sources})
        if self.to_decide:
            return
        to = self.position + 1 if jump.unless(self.record) else jump.to
        self.loop_passes += to <= self.position
        self.position = to
        if self.loop_passes > MAX_LOOP_PASSES:
            raise InputError(f"A while loop is still running after {MAX_LOOP_PASSES:,} passes.")

    def _move_seal(self, qubit: int) -> int:
        wire = self.state.new_wire()
        self.sealed[wire] = self.sealed.pop(qubit, frozenset())
        self.sources.update(dict.fromkeys(self.sealed[wire], wire))
        return wire

    def _note(self, wire: int, value: int) -> None:
        for clbit in self.sealed.pop(wire, ()):
            del self.sources[clbit]
            self.record |= value << clbit

    def _decide(self, wire: int, value: int) -> float:
        chance = self.state.project(wire, value)
        if value:
            self.state.toggle(wire, True)
        self._note(wire, value)
        self.probability *= chance
        return chance

    def keep_zero(self, clbit: int, rng: np.random.Generator) -> bool:
        """Drop the shots in which a classical bit reads 1. Return whether any are left."""
        if clbit not in self.sources:
            return not self.record >> clbit & 1
        chance = self._decide(self.sources[clbit], 0)
        if self.shots is not None:
            self.shots = int(rng.binomial(self.shots, chance))
        return chance > 0 and self.shots != 0

    def fork(self, wire: int, rng: np.random.Generator) -> list["Branch"]:
        """Decide a wire, and return a branch for each value that occurs. This one is used up."""
        other = replace(
            self,
            state=self.state.copy(),
            sources=dict(self.sources),
            sealed=dict(self.sealed),
            to_decide=list(self.to_decide),
        )
        zero, one = self._decide(wire, 0), other._decide(wire, 1)
        if self.shots is not None:
            other.shots = int(rng.binomial(self.shots, one / (zero + one)))
            self.shots -= other.shots
        return [each for each, chance in ((self, zero), (other, one)) if chance and each.shots != 0]


def _finish(
    start: Branch, steps: list[Step], zeros: list[int], rng: np.random.Generator
) -> Iterator[Branch]:
    """Yield every branch that reaches the end with 0 in the classical bits ``zeros``.

    They go through the steps one at a time, so that few states are alive at once.
    """
    final_writes = _final_writes(steps, zeros)
    waiting, branches = [start], 1
    while waiting:
        branch = waiting.pop()
        if not _advance(branch, steps, final_writes, rng):
            continue
        if not branch.to_decide:
            if all(branch.keep_zero(clbit, rng) for clbit in zeros):
                yield branch
            continue
        forks = branch.fork(branch.to_decide.pop(), rng)
        if branch.shots is None:
            # A loop that ends by chance has endless branches, ever less likely.
            forks = [fork for fork in forks if not fork.loop_passes or fork.probability > DUST**2]
            branches += len(forks) - 1
            if branches > MAX_EXACT_BRANCHES:
                raise TooDenseError(
                    f"The circuit's control flow takes more than {MAX_EXACT_BRANCHES:,} "
                    "paths, too many to follow exactly: draw shots instead."
                )
        waiting += forks


def _advance(
    branch: Branch, steps: list[Step], final_writes: set[int], rng: np.random.Generator
) -> bool:
    """Run until the end or until wires must be decided. Return False if no shot is left."""
    while branch.position < len(steps) and not branch.to_decide:
        step = steps[branch.position]
        if isinstance(step, Jump):
            branch.follow(step)
            continue
        if isinstance(step, Measure):
            branch.measure(step.qubit, step.clbit)
            if branch.position in final_writes and not branch.keep_zero(step.clbit, rng):
                return False
        elif isinstance(step, Reset):
            branch.reset(step.qubit)
        else:
            branch.apply(step)
        branch.position += 1
    return True


def _final_writes(steps: list[Step], clbits: list[int]) -> set[int]:
    """Find the measurements after which nothing can write to one of ``clbits`` again."""
    if not clbits:
        return set()
    last = {step.clbit: place for place, step in enumerate(steps) if isinstance(step, Measure)}
    loops = [range(step.to, place) for place, step in enumerate(steps) if isinstance(step, Jump)]
    loops = [loop for loop in loops if loop]
    places = (last[clbit] for clbit in clbits if clbit in last)
    return {place for place in places if not any(place in loop for loop in loops)}


def _read_out(branch: Branch, clbits: int, rng: np.random.Generator) -> tuple[Words, Numbers]:
    """Return classical records, which may repeat, and the count or probability of each.

    Rows are orthogonal and each is a product, so a shot picks a row and then each loose wire on
    its own. Shots that have agreed so far are drawn together, as one binomial, until the
    groups are so small that a draw for each shot is quicker.
    """
    state, shots = branch.state, branch.shots
    weights = abs(state.amplitudes) ** 2
    weights /= weights.sum()
    amounts = weights if shots is None else rng.multinomial(shots, weights)
    rows = amounts.nonzero()[0]
    amounts = amounts[rows]
    records = to_words([branch.record], clbits + 1).repeat(len(rows), axis=1)
    words = state.words.take(rows, axis=1)
    for clbit, wire in branch.sources.items():
        if wire not in state.loose:
            bits.toggle(records, clbit, bits.read(words, wire))
    for wire, readers in branch.sealed.items():
        if not readers or wire not in state.loose:
            continue
        zero, one = (abs(component) ** 2 for component in state.loose[wire])
        if shots is not None and len(rows) < shots <= _SHOTS_WORTH_GROUPING * len(rows):
            _check_outcomes(shots, branch, clbits)
            rows, records = rows.repeat(amounts), records.repeat(amounts, axis=1)
            amounts = np.ones(shots, int)
        if len(rows) == shots:
            is_one = rng.random(shots) < one[rows]
        else:
            if shots is None:
                parts = [amounts * np.where(each > DUST**2, each, 0)[rows] for each in (zero, one)]
            else:
                ones = rng.binomial(amounts, (one / (zero + one))[rows])
                parts = [amounts - ones, ones]
            both = np.concatenate(parts)
            occurring = both.nonzero()[0]
            _check_outcomes(len(occurring), branch, clbits)
            is_one, kept = occurring >= len(rows), occurring % len(rows)
            amounts, rows, records = both[occurring], rows[kept], records.take(kept, axis=1)
        for clbit in readers:
            bits.toggle(records, clbit, is_one)
    return records, amounts * branch.probability if shots is None else amounts


def _check_outcomes(count: int, branch: Branch, clbits: int) -> None:
    if branch.shots is None and count > branch.state.max_terms:
        raise TooDenseError(
            f"The circuit has more than {branch.state.max_terms:,} outcomes, too many to list "
            "exactly: draw shots instead."
        )
    check_memory(count * (_BYTES_OF_AN_OUTCOME + clbits))
