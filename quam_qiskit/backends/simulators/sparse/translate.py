"""Turns a circuit into a flat list of steps, with jumps in place of its control flow.

A jump's condition becomes a function of the classical bits.
"""

import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from qiskit import QuantumCircuit, circuit
from qiskit.circuit import CASE_DEFAULT, Clbit
from qiskit.circuit.classical import expr, types
from qiskit.circuit.library import Initialize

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
from quam_qiskit.bits import mask_of
from quam_qiskit.errors import InputError
from quam_qiskit.synthesis.regrouping import by_target

Value = Callable[[int], Any]

ALWAYS = Condition(0, lambda record: True)

_BINARY: dict[str, Callable[[Any, Any], Any]] = {
    "BIT_AND": operator.and_,
    "BIT_OR": operator.or_,
    "BIT_XOR": operator.xor,
    "LOGIC_AND": operator.and_,
    "LOGIC_OR": operator.or_,
    "EQUAL": operator.eq,
    "NOT_EQUAL": operator.ne,
    "LESS": operator.lt,
    "LESS_EQUAL": operator.le,
    "GREATER": operator.gt,
    "GREATER_EQUAL": operator.ge,
    "SHIFT_LEFT": operator.lshift,
    "SHIFT_RIGHT": operator.rshift,
    "ADD": operator.add,
    "SUB": operator.sub,
    "MUL": operator.mul,
}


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
    elif isinstance(operation, Initialize) and len(operation.params) == 2**operation.num_qubits:
        # A state vector. The other forms, a label or a number, go by their definition.
        for qubit in scope.qubits:
            steps.add(Reset(qubit))
        column = np.array(operation.params, complex)[:, None]
        steps.add(Unitary(tuple(scope.qubits), column / np.linalg.norm(column), NO_CONTROLS))
    elif getattr(operation, "definition", None) is not None:
        _add_block(steps, operation.definition, scope)
    else:
        add_gate(steps, operation, scope.qubits)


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


def condition_of(condition: Any, index: Mapping[Clbit, int]) -> Condition:
    """Translate the condition of an ``if_test`` or a ``while_loop``."""
    if isinstance(condition, tuple):
        return case_of(condition[0], (int(condition[1]),), index)
    value = _value_of(condition, index)
    return Condition(_clbits_of(condition, index), lambda record: bool(value(record)))


def case_of(target: Any, labels: tuple[Any, ...], index: Mapping[Clbit, int]) -> Condition:
    """Translate the test that ``target`` has one of the values ``labels``."""
    if CASE_DEFAULT in labels:
        return ALWAYS
    node = expr.lift(target)
    value = _value_of(node, index)
    return Condition(_clbits_of(node, index), lambda record: value(record) in labels)


def _clbits_of(node: expr.Expr, index: Mapping[Clbit, int]) -> int:
    return mask_of({place for each in expr.iter_vars(node) for place in _places(each, index)})


def _places(variable: expr.Var, index: Mapping[Clbit, int]) -> list[int]:
    if variable.standalone:
        raise _unsupported(f"the variable {variable.name!r}")
    clbits = [variable.var] if isinstance(variable.var, Clbit) else variable.var
    return [index[clbit] for clbit in clbits]


def _value_of(node: expr.Expr, index: Mapping[Clbit, int]) -> Value:
    """Return the function that evaluates ``node``, wrapped to the width of its type."""
    raw = _unwrapped_value_of(node, index)
    if node.type.kind is types.Bool:
        return lambda record: bool(raw(record))
    if node.type.kind is types.Uint:
        return lambda record: int(raw(record)) % 2**node.type.width
    raise _unsupported(f"a value of type {node.type}")


def _unwrapped_value_of(node: expr.Expr, index: Mapping[Clbit, int]) -> Value:
    if isinstance(node, expr.Value):
        return lambda record: node.value
    if isinstance(node, expr.Var):
        places = list(enumerate(_places(node, index)))
        return lambda record: sum((record >> place & 1) << digit for digit, place in places)
    if isinstance(node, expr.Cast):
        return _value_of(node.operand, index)
    if isinstance(node, expr.Index):
        target, digit = _value_of(node.target, index), _value_of(node.index, index)
        return lambda record: target(record) >> digit(record) & 1
    if isinstance(node, expr.Unary) and node.op.name in ("BIT_NOT", "LOGIC_NOT"):
        operand = _value_of(node.operand, index)
        negate = operator.not_ if node.type.kind is types.Bool else operator.invert
        return lambda record: negate(operand(record))
    if isinstance(node, expr.Binary) and node.op.name in _BINARY:
        left, right = _value_of(node.left, index), _value_of(node.right, index)
        combine = _BINARY[node.op.name]
        return lambda record: combine(left(record), right(record))
    raise _unsupported(f"the operation {getattr(node, 'op', type(node).__name__)}")


def _unsupported(what: str) -> InputError:
    return InputError(f"The sparse simulator cannot evaluate {what} in a condition: try 'aer'.")
