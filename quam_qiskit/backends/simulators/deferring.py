"""Turning a circuit that measures as it goes into one pass that ends in all its measurements.

Aer simulates a circuit anew for every shot once it holds a measurement or reset. Here a
postselected measurement becomes a projection onto its kept branch, and any other moves to the end
on a wire of its own, so that a single pass gives every probability.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction, Clbit, Qubit
from qiskit.circuit.library import CXGate, UnitaryGate

COPY = CircuitInstruction(CXGate())
_WIDEST_CONDITIONED_GATE = 6  # With its condition's bits, since it becomes one dense matrix.

WiredOperation = tuple[CircuitInstruction, tuple[int, ...]]


@dataclass(frozen=True)
class SinglePass:
    """A circuit as one pass over ``wires`` wires.

    Attributes:
        steps: Operations and their wires. A ``measure`` among them is a projection onto reading
            0, and ``COPY`` is a perfect CX that records a measurement.
        wires: How many wires the steps use.
        readings: For each wire measured at the end, its clbit's index and the measurement.
    """

    steps: list[WiredOperation]
    wires: int
    readings: dict[int, tuple[int, CircuitInstruction]]


def defer(circuit: QuantumCircuit, postselect: str | None, *, mixed: bool) -> SinglePass | None:
    """Return the circuit as one pass, or None if its control flow has to be followed shot by shot.

    A ``mixed`` state can undergo a reset; a pure one goes on with a fresh wire instead. On a pure
    state, gates under an ``if`` become gates controlled by the wires that hold its bits.
    """
    data = [each for each in circuit.data if each.name != "barrier"]
    if any(
        each.name == "store" or (each.is_control_flow() and (mixed or not _is_plain_if(each)))
        for each in data
    ):
        return None
    kept = {bit for register in circuit.cregs if register.name == postselect for bit in register}
    last_write = {each.clbits[0]: at for at, each in enumerate(data) if each.name == "measure"}
    wiring = _Wiring()
    for at, (each, following) in enumerate(zip(data, _next_operations(data), strict=True)):
        if each.name == "measure" and each.clbits[0] in kept and last_write[each.clbits[0]] == at:
            wiring.project(each)
        elif each.name == "measure":
            is_last_use = following is None or (following == "reset" and not mixed)
            wiring.measure(each, is_last_use=is_last_use)
        elif each.name == "if_else":
            wiring.apply_if(each)
        elif each.name not in ("reset", "delay") or (mixed and each.qubits[0] in wiring.wire):
            wiring.apply(each)
        elif each.name == "reset" and each.qubits[0] not in wiring.zero:
            wiring.wire.pop(each.qubits[0], None)
    readings = {
        wire: (circuit.find_bit(bit).index, made) for bit, (wire, made) in wiring.records.items()
    }
    return SinglePass(wiring.steps, max(wiring.count, 1), readings)


class _Wiring:
    """Where each qubit, and each measured bit, lives while a circuit is rewritten."""

    def __init__(self) -> None:
        self.steps: list[WiredOperation] = []
        self.count = 0
        self.wire: dict[Qubit, int] = {}
        # A bit without a record reads 0.
        self.records: dict[Clbit, tuple[int, CircuitInstruction]] = {}
        self.zero: set[Qubit] = set()

    def apply(self, instruction: CircuitInstruction) -> None:
        self.steps.append((instruction, self._wires(instruction.qubits)))

    def project(self, measurement: CircuitInstruction) -> None:
        self.apply(measurement)
        self.zero.add(measurement.qubits[0])
        self.records.pop(measurement.clbits[0], None)

    def measure(self, measurement: CircuitInstruction, *, is_last_use: bool) -> None:
        (qubit,), (wire,) = measurement.qubits, self._wires(measurement.qubits)
        if is_last_use:
            record = self.wire.pop(qubit)
        else:
            record = self._fresh()
            self.steps.append((COPY, (wire, record)))
        self.records[measurement.clbits[0]] = (record, measurement)

    def apply_if(self, choice: CircuitInstruction) -> None:
        bits, value = _condition(choice)
        controls = tuple(self.records[bit][0] for bit in bits if bit in self.records)
        holds = np.array([value >> len(bits) == 0])
        for place, bit in enumerate(bits):
            readings = np.array([0, 1] if bit in self.records else [0])
            holds = np.outer(readings == value >> place & 1, holds).ravel()
        for block, active in zip(choice.operation.blocks, (holds, ~holds), strict=False):
            outer = dict(zip(block.qubits, choice.qubits, strict=True))
            for gate in block.data:
                idle = np.eye(len(gate.matrix))
                matrix = np.kron(np.diag(active), gate.matrix) + np.kron(np.diag(~active), idle)
                wires = self._wires([outer[qubit] for qubit in gate.qubits]) + controls
                controlled = UnitaryGate(matrix, check_input=False)
                self.steps.append((CircuitInstruction(controlled), wires))

    def _fresh(self) -> int:
        self.count += 1
        return self.count - 1

    def _wires(self, qubits: Sequence[Qubit]) -> tuple[int, ...]:
        self.zero.difference_update(qubits)
        for qubit in qubits:
            if qubit not in self.wire:
                self.wire[qubit] = self._fresh()
        return tuple([self.wire[qubit] for qubit in qubits])


def _condition(choice: CircuitInstruction) -> tuple[list[Clbit], int]:
    subject, value = choice.operation.condition
    return [subject] if isinstance(subject, Clbit) else list(subject), int(value)


def _is_plain_if(instruction: CircuitInstruction) -> bool:
    """Say whether control flow only chooses standard gates by the value of a few bits."""
    if instruction.name != "if_else" or not isinstance(instruction.operation.condition, tuple):
        return False
    room = _WIDEST_CONDITIONED_GATE - len(_condition(instruction)[0])
    return room > 0 and all(
        gate.is_standard_gate() and len(gate.qubits) <= room
        for block in instruction.operation.blocks
        for gate in block.data
    )


def _next_operations(data: list[CircuitInstruction]) -> list[str | None]:
    """Return, for each instruction, the name of what next acts on its first qubit."""
    upcoming: dict[Qubit, str] = {}
    names = []
    for instruction in reversed(data):
        names.append(upcoming.get(instruction.qubits[0]) if instruction.qubits else None)
        if instruction.name != "delay":
            upcoming.update(dict.fromkeys(instruction.qubits, instruction.name))
    return names[::-1]
