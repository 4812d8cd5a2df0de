"""A block as a batch undergoes it: in the stored bases, by the cheapest means that will do."""

import math
from dataclasses import dataclass, field

import numpy as np

from quam_qiskit.backends.simulators.sparse import bits
from quam_qiskit.backends.simulators.sparse.bits import Indices, Numbers
from quam_qiskit.backends.simulators.trajectories.batch import Batch
from quam_qiskit.backends.simulators.trajectories.blocks import EXCHANGED, Block, on_one_of_two

ZERO = 1e-6
"""Entries of a block's matrix below this are rounding error."""

# A chance of 1 would be an infinite hazard.
_SURE = 1 - 1e-12
_FLIPS = np.arange(4)[:, None] ^ np.arange(4)


def controls_of(matrix: Numbers) -> list[tuple[int, bool]]:
    """List the places of the qubits that a pair's matrix leaves as bits, and if it inverts them."""
    flips = set(_FLIPS[abs(matrix) > ZERO].tolist()) if len(matrix) == 4 else {0, 3}
    seen = [{flip >> place & 1 for flip in flips} for place in (0, 1)]
    return [(place, bool(each.pop())) for place, each in enumerate(seen) if len(each) == 1]


@dataclass
class FramedBlock:
    """A block between frames.

    Attributes:
        block: The gates and faults, in the physical basis.
        wires: Where the batch holds the block's qubits.
        frame: From the stored basis before the block to the physical one.
        matrix: From the stored basis before the block to that after it.
        settled: The mask of the wires that may be measured before the step, since from then on
            they are only copied, permuted and read.
    """

    block: Block
    wires: tuple[int, ...]
    frame: Numbers
    matrix: Numbers
    settled: int = 0
    hazards: Numbers = field(init=False)
    """The running sum of -log(1 - chance) over the block's faults, from 0."""

    def __post_init__(self) -> None:
        rates = [-math.log1p(-min(fault.chance, _SURE)) for fault, _ in self.block.faults]
        self.hazards = np.cumsum([0.0, *rates])
        self._present = abs(self.matrix) > ZERO
        self._is_permutation = np.count_nonzero(self._present) == len(self.matrix)
        self._controls = controls_of(self.matrix)

    def apply(self, batch: Batch) -> None:
        """Apply the gates, without opening a wire that can stay closed."""
        matrix = self.matrix.astype(batch.amplitudes.dtype)
        if self._is_permutation and not any(wire in batch.opened for wire in self.wires):
            images = self._present.argmax(axis=0)
            batch.permute(self.wires, images, matrix[images, range(len(matrix))])
            return
        for place, inverts in self._controls:
            control, target = self.wires[place], self.wires[1 - place]
            if control not in batch.opened:
                batch.make_room([target])
                batch.open([target])
                by_bits = (matrix[EXCHANGED][:, EXCHANGED] if place else matrix).reshape(2, 2, 2, 2)
                choices = np.stack([by_bits[:, bit ^ inverts, :, bit] for bit in (0, 1)], -1)
                values = bits.read(batch.words, control).astype(np.intp)
                batch.transform_rows([target], choices.take(values, axis=-1))
                if inverts:
                    bits.toggle(batch.words, control, True)
                return
        batch.make_room(self.wires)
        batch.transform(self.wires, matrix)

    def settled_before(self, after: int) -> int:
        """Return the wires that may be measured before the step, given those that may after it.

        A wire may if the values of the settled wires afterwards tell its own.
        """
        if self.block.ending is not None:
            after |= 1 << self.wires[0]
        known = bits.mask_of(place for place, wire in enumerate(self.wires) if after >> wire & 1)
        outputs, inputs = (each.tolist() for each in self._present.nonzero())
        before = after & ~bits.mask_of(self.wires)
        for place, wire in enumerate(self.wires):
            told = {(out & known, at >> place & 1) for out, at in zip(outputs, inputs, strict=True)}
            if len(told) == len(dict(told)):
                before |= 1 << wire
        return before

    def events(self, faults: Indices, rng: np.random.Generator) -> Numbers:
        """Draw an event for each of these faults; return its Kraus pair, moved before the block."""
        size = len(self.matrix)
        drawn = np.empty((len(faults), 2, size, size), np.complex64)
        for index in set(faults.tolist()):
            fault, gates = self.block.faults[index]
            events = fault.events
            # Noise that depolarises the whole block is the same in every basis.
            if fault.qubit is not None:
                if size == 4:
                    events = on_one_of_two(events, self.block.qubits.index(fault.qubit))
                reach = gates @ self.frame
                events = reach.conj().T @ events @ reach
            (shots,) = (faults == index).nonzero()
            drawn[shots] = events[(rng.random(len(shots)) * len(events)).astype(np.intp)]
        return drawn
