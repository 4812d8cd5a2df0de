"""From a circuit to steps, with frames that suit one shot without faults: the pilot."""

from dataclasses import dataclass

import numpy as np
from qiskit import QuantumCircuit

from quam_qiskit.backends.simulators.sparse import bits
from quam_qiskit.backends.simulators.sparse.bits import Numbers
from quam_qiskit.backends.simulators.trajectories.batch import Batch
from quam_qiskit.backends.simulators.trajectories.blocks import EXCHANGED, Block, fuse_blocks
from quam_qiskit.backends.simulators.trajectories.frames import ZERO, both, sparsest_frames
from quam_qiskit.backends.simulators.trajectories.order import in_quick_order
from quam_qiskit.backends.simulators.trajectories.steps import Step, controls_of
from quam_qiskit.device.model import Device
from quam_qiskit.progress import working

# A rough figure for one core.
SECONDS_A_BLOCK = 1e-3
# The pilot only guides the choice of frames, so it is measured when it grows past this.
_MOST_PILOT_AMPLITUDES = 2**12
_PHYSICAL = np.eye(2, dtype=complex)


@dataclass(frozen=True)
class Plan:
    """A circuit on a device, as steps on ``wires`` wires."""

    circuit: QuantumCircuit
    device: Device
    steps: list[Step]
    wires: int


def plan_trajectories(circuit: QuantumCircuit, device: Device) -> Plan:
    """Plan a circuit in standard gates on one or two qubits, without control flow."""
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
    return Plan(circuit, device, steps, len(pilot.wire))


class _Pilot:
    """Follows the blocks, and keeps each qubit's wire and frame."""

    def __init__(self, qubits: list[int]) -> None:
        self.wire = {qubit: wire for wire, qubit in enumerate(qubits)}
        self._frame = dict.fromkeys(qubits, _PHYSICAL)
        self._state = Batch.zeros(len(qubits), 1, complex)
        self._rng = np.random.default_rng(0)

    def follow(self, block: Block) -> Step:
        if block.ending is None:
            return self._follow_pair(block)
        (qubit,) = block.qubits
        wire, frame = self.wire[qubit], self._frame[qubit]
        step = Step(block, (wire,), frame, block.matrix @ frame)
        self._frame[qubit] = _PHYSICAL
        step.apply(self._state)
        self._state.collapse(1 << wire, self._rng)
        if block.ending.name == "reset":
            bits.toggle(self._state.words, wire, bits.read(self._state.words, wire))
        return step

    def _follow_pair(self, block: Block) -> Step:
        low, high = block.qubits
        wires = self.wire[low], self.wire[high]
        if self._state.amplitudes.size > _MOST_PILOT_AMPLITUDES:
            self._state.collapse((2 ** len(self.wire) - 1) ^ bits.mask_of(wires), self._rng)
        self._state.make_room(wires)
        frame = both(self._frame[low], self._frame[high])
        physical = block.matrix @ frame
        frames = sparsest_frames(physical, self._state.table(wires).reshape(4, -1))
        self._frame[low], self._frame[high] = frames
        matrix = both(*frames).conj().T @ physical
        if _mixing(matrix[EXCHANGED]) < _mixing(matrix):
            # The qubits change wires, so that a swap costs nothing.
            matrix = matrix[EXCHANGED]
            self.wire[high], self.wire[low] = wires
        self._state.transform(wires, matrix)
        return Step(block, wires, frame, matrix)


def _mixing(matrix: Numbers) -> tuple[int, int]:
    """Rank a pair's matrix: by the bits that it keeps, then by how far it is from two gates."""
    by_qubit = matrix.reshape(2, 2, 2, 2).transpose(0, 2, 1, 3).reshape(4, 4)
    return -len(controls_of(matrix)), int(np.linalg.matrix_rank(by_qubit, ZERO))
