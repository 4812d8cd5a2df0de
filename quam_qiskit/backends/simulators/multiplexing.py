"""Joining gates into multiplexers, so that Aer makes fewer passes over a large state.

Memory circuits are long runs of rotations of one qubit between CX gates from many others. Such a
run is one 2 x 2 matrix for each value of its controls, which Aer applies in a single pass. Its own
fusion builds dense matrices instead, and gains nothing here.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache

import numpy as np
from numpy.typing import NDArray
from qiskit.circuit import CircuitInstruction, Instruction
from qiskit.circuit.library import UnitaryGate

from quam_qiskit.backends.circuits import STANDARD_GATES
from quam_qiskit.backends.simulators.deferring import WiredOperation

_MOST_CONTROLS = 9  # Each doubles the work of building a multiplexer. Set by trial.
# A multiplexer takes about as long as this many plain gates.
_FEWEST_GATES = 4


@dataclass
class _Run:
    """Gates that change the value of no wire but ``target``."""

    target: int
    controls: set[int] = field(default_factory=set)
    steps: list[WiredOperation] = field(default_factory=list)


def join_runs(steps: Iterable[WiredOperation]) -> Iterator[WiredOperation]:
    """Yield steps with the same effect. The runs that are open at any time all commute."""
    runs: dict[int, _Run] = {}
    for step in steps:
        instruction, wires = step
        is_standard = instruction.name in STANDARD_GATES and instruction.is_standard_gate()
        target = None
        if is_standard and len(changed := _changed_by(instruction.name)) <= 1:
            choices = [wires[at] for at in changed] or [wire for wire in wires if wire in runs]
            target = (choices or wires)[-1]
        controls = set(wires) - {target}
        for run in list(runs.values()):
            is_full = run.target == target and len(run.controls | controls) > _MOST_CONTROLS
            written = controls if target is None else {target}
            if is_full or run.target in controls or not run.controls.isdisjoint(written):
                yield from _closed(runs.pop(run.target))
        if target is None:
            yield step
        else:
            run = runs.setdefault(target, _Run(target))
            run.controls |= controls
            run.steps.append(step)
    for run in runs.values():
        yield from _closed(run)


@cache
def _changed_by(name: str) -> tuple[int, ...]:
    """Return which of a standard gate's qubits can change value."""
    gate = STANDARD_GATES[name]
    # One radian is no special angle, so an entry that is zero for it is zero for all.
    rows, columns = np.nonzero(gate.base_class(*[1.0] * len(gate.params)).to_matrix())
    flipped = np.bitwise_or.reduce(rows ^ columns)
    return tuple(position for position in range(gate.num_qubits) if flipped >> position & 1)


def _closed(run: _Run) -> list[WiredOperation]:
    if len(run.steps) < (_FEWEST_GATES if run.controls else 2):
        return run.steps
    controls = sorted(run.controls)
    # The last axis of controls is the first control, which is the lowest bit of the table's index.
    table = np.eye(2, dtype=complex)
    for step in run.steps:
        table = _table(step, run.target, controls[::-1]) @ table
    matrices = list(table.reshape(-1, 2, 2))
    if controls:
        joined = Instruction("multiplexer", len(controls) + 1, 0, matrices)
    else:
        joined = UnitaryGate(matrices[0], check_input=False)
    return [(CircuitInstruction(joined), (run.target, *controls))]


def _table(step: WiredOperation, target: int, axes: list[int]) -> NDArray[np.complex128]:
    """Return a gate's matrix on the target for each value of the controls, ready to broadcast."""
    instruction, wires = step
    rows = [0 if wire == target else 2 + axes.index(wire) for wire in reversed(wires)]
    columns = [label or 1 for label in rows]
    tensor = instruction.matrix.reshape((2,) * (2 * len(wires)))
    blocks = np.einsum(tensor, rows + columns, [*sorted(filter(None, rows)), 0, 1])
    return np.reshape(blocks, [2 if wire in wires else 1 for wire in axes] + [2, 2])
