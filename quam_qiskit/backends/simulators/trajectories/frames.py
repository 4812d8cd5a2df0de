"""Choosing for each qubit, after each block, the basis in which the state is sparsest.

A transpiled circuit writes a CX as a CZ between rotations, and merges those with their neighbours,
so a qubit that is really a bit spends most of its time in superposition. A *frame* is a 2x2 unitary
whose columns are the basis in which a qubit is stored. Any frames give the same outcomes. They are
chosen to suit one shot without faults: the *pilot*.
"""

import math
from dataclasses import dataclass, field

import numpy as np
from qiskit import QuantumCircuit

from quam_qiskit.backends.simulators.batch import Batch
from quam_qiskit.backends.simulators.channels import kron
from quam_qiskit.backends.simulators.sparse import bits
from quam_qiskit.backends.simulators.sparse.bits import Indices, Numbers
from quam_qiskit.backends.simulators.trajectories.blocks import (
    EXCHANGED,
    Block,
    fuse_blocks,
    in_quick_order,
    on_one_of_two,
)
from quam_qiskit.bits import gather_bits, mask_of
from quam_qiskit.device.model import Device
from quam_qiskit.progress import working

ZERO = 1e-6
"""Entries of a block's matrix below this are rounding error."""

# A chance of 1 would be an infinite hazard.
_SURE = 1 - 1e-12
_FLIPS = np.arange(4)[:, None] ^ np.arange(4)

# The pilot only guides the choice of frames, so it is measured when it grows past this.
_MOST_PILOT_AMPLITUDES = 2**12
_PHYSICAL = np.eye(2, dtype=complex)

# How much of the pilot's state judges frames, and how much proposes them. Set by trial.
_COLUMNS_SCORED = 24
_COLUMNS_PROPOSING = 3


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
        known = gather_bits(after, self.wires)
        outputs, inputs = (each.tolist() for each in self._present.nonzero())
        before = after & ~mask_of(self.wires)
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


@dataclass(frozen=True)
class FramedCircuit:
    """A circuit on a device, as steps on ``wires`` wires."""

    circuit: QuantumCircuit
    device: Device
    steps: list[FramedBlock]
    wires: int


def frame_circuit(circuit: QuantumCircuit, device: Device) -> FramedCircuit:
    """Frame a circuit in standard gates on one or two qubits, without control flow."""
    blocks = in_quick_order(fuse_blocks(circuit, device))
    pilot = _Pilot(sorted({qubit for block in blocks for qubit in block.qubits}))
    steps = []
    with working("Planning the simulation", len(blocks)) as advance:
        for block in blocks:
            steps.append(pilot.follow(block))
            advance(1)
    settled = 2 ** len(pilot.wire) - 1
    for step in reversed(steps):
        settled = step.settled = step.settled_before(settled)
    return FramedCircuit(circuit, device, steps, len(pilot.wire))


class _Pilot:
    """Follows the blocks, and keeps each qubit's wire and frame."""

    def __init__(self, qubits: list[int]) -> None:
        self.wire = {qubit: wire for wire, qubit in enumerate(qubits)}
        self._frame = dict.fromkeys(qubits, _PHYSICAL)
        self._state = Batch.zeros(len(qubits), 1, complex)
        self._rng = np.random.default_rng(0)

    def follow(self, block: Block) -> FramedBlock:
        if block.ending is None:
            return self._follow_pair(block)
        (qubit,) = block.qubits
        wire, frame = self.wire[qubit], self._frame[qubit]
        step = FramedBlock(block, (wire,), frame, block.matrix @ frame)
        self._frame[qubit] = _PHYSICAL
        step.apply(self._state)
        self._state.collapse(1 << wire, self._rng)
        if block.ending.name == "reset":
            bits.toggle(self._state.words, wire, bits.read(self._state.words, wire))
        return step

    def _follow_pair(self, block: Block) -> FramedBlock:
        low, high = block.qubits
        wires = self.wire[low], self.wire[high]
        if self._state.amplitudes.size > _MOST_PILOT_AMPLITUDES:
            self._state.collapse((2 ** len(self.wire) - 1) ^ mask_of(wires), self._rng)
        self._state.make_room(wires)
        frame = kron(self._frame[high], self._frame[low])
        physical = block.matrix @ frame
        frames = sparsest_frames(physical, self._state.table(wires).reshape(4, -1))
        self._frame[low], self._frame[high] = frames
        matrix = kron(self._frame[high], self._frame[low]).conj().T @ physical
        if _mixing(matrix[EXCHANGED]) < _mixing(matrix):
            # The qubits change wires, so that a swap costs nothing.
            matrix = matrix[EXCHANGED]
            self.wire[high], self.wire[low] = wires
        self._state.transform(wires, matrix)
        return FramedBlock(block, wires, frame, matrix)


def _mixing(matrix: Numbers) -> tuple[int, int]:
    """Rank a pair's matrix: by the bits that it keeps, then by how far it is from two gates."""
    by_qubit = matrix.reshape(2, 2, 2, 2).transpose(0, 2, 1, 3).reshape(4, 4)
    return -len(controls_of(matrix)), int(np.linalg.matrix_rank(by_qubit, ZERO))


def sparsest_frames(matrix: Numbers, table: Numbers) -> tuple[Numbers, Numbers]:
    """Return frames for a block's two qubits, the low one first.

    ``matrix`` leads from the stored basis to the physical one, and each column of ``table`` is the
    pair's state for one value of all other qubits. The frames leave the fewest amplitudes in a
    sample of the columns, and among equals the fewest entries in the matrix.
    """
    norms = np.linalg.norm(table, axis=0)
    (alive,) = (norms > 100 * ZERO).nonzero()
    sample = alive[_spread(len(alive), _COLUMNS_SCORED)]
    states = matrix @ (table[:, sample] / norms[sample])
    proposing = np.hstack((matrix[:, ::3], states[:, _spread(len(sample), _COLUMNS_PROPOSING)]))
    by_high = proposing.T.reshape(-1, 2, 2)
    lows, highs = _candidates(by_high.transpose(0, 2, 1)), _candidates(by_high)
    # Rows run over a candidate and then its basis state, for the high qubit and then the low.
    columns = np.hstack((matrix, states)).reshape(2, -1)
    seen = _bras(lows) @ (_bras(highs) @ columns).reshape(2 * len(highs), 2, -1)
    # One amplitude outweighs all 16 entries of the matrix.
    prices = np.repeat([1.0, 17.0], [4, len(sample)])
    costs = ((abs(seen) > ZERO) @ prices).reshape(len(highs), 2, len(lows), 2).sum(axis=(1, 3))
    high, low = divmod(int(costs.argmin()), len(lows))
    return lows[low], highs[high]


def _spread(count: int, most: int) -> slice:
    return slice(None, None, -(-count // most))


def _bras(frames: Numbers) -> Numbers:
    return frames.conj().transpose(0, 2, 1).reshape(-1, 2)


def _candidates(states: Numbers) -> Numbers:
    """Propose frames for a qubit, from ``states[k, its value, the other's value]``.

    They are the physical basis, each state's Schmidt basis, and the qubit's state given the
    other's likelier value, since a maximally entangled state has no Schmidt basis of its own.
    """
    reduced = states @ states.conj().transpose(0, 2, 1)
    sizes = np.linalg.norm(states, axis=1)
    given = states[np.arange(len(states)), :, sizes.argmax(axis=1)] / sizes.max(axis=1)[:, None]
    zero, one = np.vstack(([1, 0], given, np.linalg.eigh(reduced)[1][:, :, 1])).T
    return np.array([[zero, -one.conj()], [one, zero.conj()]]).transpose(2, 0, 1)
