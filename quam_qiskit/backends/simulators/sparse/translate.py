"""Turns a circuit into a flat list of steps, with jumps in place of its control flow."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from qiskit import QuantumCircuit, circuit
from qiskit.circuit.library import Initialize

from quam_qiskit.backends.simulators.sparse.conditions import ALWAYS, case_of, condition_of
from quam_qiskit.backends.simulators.sparse.steps import (
    Condition,
    Jump,
    Measure,
    Reset,
    Step,
    StepList,
    Unitary,
)
from quam_qiskit.backends.simulators.sparse.translate_gates import (
    NO_CONTROLS,
    add_common_gate,
    add_gate,
)
from quam_qiskit.errors import InputError
from quam_qiskit.synthesis.ordering.regrouping import by_target


@dataclass(frozen=True)
class _Scope:
    """Where a block's bits are, and the jumps that wait for the enclosing loop to land them."""

    qubits: Sequence[int]
    clbits: Sequence[int]
    breaks: list[Jump] = field(default_factory=list)
    continues: list[Jump] = field(default_factory=list)


def translate(source: QuantumCircuit) -> list[Step]:
    """Return the steps that do what the circuit does, up to a global phase."""
    if source.num_parameters:
        names = ", ".join(parameter.name for parameter in list(source.parameters)[:3])
        raise InputError(f"The circuit has parameters without values ({names}): assign them first.")
    steps = StepList()
    _add_block(steps, source, _Scope(range(source.num_qubits), range(source.num_clbits)))
    return steps.closed()


def _add_block(steps: StepList, block: QuantumCircuit, scope: _Scope) -> None:
    qubit_index = dict(zip(block.qubits, scope.qubits, strict=True))
    clbit_index = dict(zip(block.clbits, scope.clbits, strict=True))
    for instruction in by_target(block.data):
        if instruction.is_standard_gate() and add_common_gate(steps, instruction, qubit_index):
            continue
        operation = instruction.operation
        qubits = [qubit_index[qubit] for qubit in instruction.qubits]
        clbits = [clbit_index[clbit] for clbit in instruction.clbits]
        if isinstance(operation, circuit.Measure):
            steps.add(Measure(qubits[0], clbits[0]))
        elif isinstance(operation, circuit.Reset):
            steps.add(Reset(qubits[0]))
        elif isinstance(operation, circuit.Gate):
            add_gate(steps, operation, qubits)
        else:
            inner = replace(scope, qubits=qubits, clbits=clbits)
            _add_instruction(steps, operation, inner, clbit_index)


def _add_instruction(
    steps: StepList, operation: Any, scope: _Scope, clbit_index: dict[Any, int]
) -> None:
    if isinstance(operation, circuit.IfElseOp):
        conditions = (condition_of(operation.condition, clbit_index), ALWAYS)
        _add_cases(steps, zip(conditions, operation.blocks, strict=False), scope)
    elif isinstance(operation, circuit.SwitchCaseOp):
        cases = [
            (case_of(operation.target, labels, clbit_index), block)
            for labels, block in operation.cases_specifier()
        ]
        _add_cases(steps, cases, scope)
    elif isinstance(operation, circuit.WhileLoopOp):
        leave = Jump(condition_of(operation.condition, clbit_index))
        again = Jump(to=len(steps.closed()))
        steps.add(leave)
        breaks = _add_loop_pass(steps, operation.blocks[0], scope)
        steps.add(again)
        steps.land(leave, *breaks)
    elif isinstance(operation, circuit.ForLoopOp):
        _add_for_loop(steps, operation, scope)
    elif isinstance(operation, circuit.BreakLoopOp | circuit.ContinueLoopOp):
        jump = Jump()
        steps.add(jump)
        leaves = isinstance(operation, circuit.BreakLoopOp)
        (scope.breaks if leaves else scope.continues).append(jump)
    elif isinstance(operation, circuit.BoxOp):
        _add_block(steps, operation.body, scope)
    elif isinstance(operation, circuit.Store):
        raise InputError("The sparse simulator cannot store classical variables: try 'aer'.")
    elif isinstance(operation, Initialize) and _holds_amplitudes(operation):
        for qubit in scope.qubits:
            steps.add(Reset(qubit))
        column = np.array(operation.params, complex)[:, None]
        steps.add(Unitary(tuple(scope.qubits), column / np.linalg.norm(column), NO_CONTROLS))
    elif getattr(operation, "definition", None) is not None:
        _add_block(steps, operation.definition, scope)
    else:
        add_gate(steps, operation, scope.qubits)


def _holds_amplitudes(operation: Initialize) -> bool:
    """Tell a state vector from the other forms of ``initialize``: a label, or a number."""
    return bool(len(operation.params) == 2**operation.num_qubits)


def _add_cases(
    steps: StepList, cases: Iterable[tuple[Condition, QuantumCircuit]], scope: _Scope
) -> None:
    """Run the first block whose condition holds."""
    ends = []
    for condition, block in cases:
        skip = Jump(condition)
        steps.add(skip)
        _add_block(steps, block, scope)
        ends.append(Jump())
        steps.add(ends[-1])
        steps.land(skip)
    steps.land(*ends)


def _add_for_loop(steps: StepList, loop: circuit.ForLoopOp, scope: _Scope) -> None:
    values, parameter, body = loop.params
    breaks = []
    for value in values:
        uses_value = isinstance(parameter, circuit.Parameter) and parameter in body.parameters
        bound = body.assign_parameters({parameter: value}) if uses_value else body
        breaks += _add_loop_pass(steps, bound, scope)
    steps.land(*breaks)


def _add_loop_pass(steps: StepList, body: QuantumCircuit, scope: _Scope) -> list[Jump]:
    """Append one pass of a loop, and return the jumps that leave the loop."""
    inner = _Scope(scope.qubits, scope.clbits)
    _add_block(steps, body, inner)
    steps.land(*inner.continues)
    return inner.breaks
