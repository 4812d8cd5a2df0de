"""One history of a run: a state, its classical record, and the shots that are read from it."""

from dataclasses import dataclass, field, replace

import numpy as np

from quam_qiskit.backends.simulators.resources import TooDenseError, check_memory
from quam_qiskit.backends.simulators.sparse import bits
from quam_qiskit.backends.simulators.sparse.bits import Numbers, Words
from quam_qiskit.backends.simulators.sparse.state import DUST, Wavefunction
from quam_qiskit.bits import to_words

_SHOTS_WORTH_GROUPING = 8  # The mean size of a group of shots. Set by trial.
_BYTES_OF_AN_OUTCOME = 100  # A rough figure for its entry in a dictionary, besides its text.


@dataclass
class Branch:
    """A measurement draws nothing: it *seals* its wire, whose value may then never change.

    A gate that would change it works on a copy, and a reset sets the wire aside for a fresh one.
    So one state holds all outcomes, and its wires are read when the circuit ends. Only when a
    value is needed earlier is a wire *decided*, which forks the branch.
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

    def unseal(self, qubit: int) -> None:
        """Copy a measured qubit's value to a new wire, so that the qubit may change."""
        self.state.expand(1 << qubit)
        self.state.toggle(self._move_seal(qubit), self.state.read(qubit))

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


def read_out(branch: Branch, clbits: int, rng: np.random.Generator) -> tuple[Words, Numbers]:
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


def tally(parts: list[tuple[Words, Numbers]]) -> tuple[Words, Numbers]:
    """Add up the amounts of equal records, and sort them."""
    records = np.concatenate([records for records, _ in parts], axis=1)
    amounts = np.concatenate([amounts for _, amounts in parts])
    groups, leaders = bits.group_equal(records)
    totals = np.zeros(len(leaders), amounts.dtype)
    np.add.at(totals, groups, amounts)
    return records.take(leaders, axis=1), totals
