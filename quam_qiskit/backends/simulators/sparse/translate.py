"""Turns a circuit into a flat list of steps, with jumps in place of its control flow.

A jump's condition becomes a function of the classical bits. Controls are kept out of matrices.
"""

import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from qiskit import QuantumCircuit, circuit
from qiskit.circuit import CASE_DEFAULT, Clbit, library
from qiskit.circuit.classical import expr, types
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Clifford, Operator
from qiskit.synthesis import synth_permutation_basic

from quam_qiskit.backends.simulators.sparse.bits import Numbers
from quam_qiskit.backends.simulators.sparse.steps import (
    Controls,
    Diagonal,
    Jump,
    Measure,
    Reset,
    Step,
    StepList,
    Swap,
    Unitary,
)
from quam_qiskit.bits import mask_of
from quam_qiskit.errors import InputError
from quam_qiskit.synthesis.regrouping import by_target

Value = Callable[[int], Any]

_NO_CONTROLS = Controls()
_MAX_MATRIX_QUBITS = 12  # The matrix is then 256 MiB.
_X = library.XGate().to_matrix()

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
        if instruction.is_standard_gate() and _add_common_gate(steps, instruction, qubit_index):
            continue
        operation = instruction.operation
        qubits = [qubit_index[qubit] for qubit in instruction.qubits]
        clbits = [clbit_index[clbit] for clbit in instruction.clbits]
        if isinstance(operation, circuit.Measure):
            steps.add(Measure(qubits[0], clbits[0]))
        elif isinstance(operation, circuit.Reset):
            steps.add(Reset(qubits[0]))
        elif isinstance(operation, circuit.Gate):
            _add_gate(steps, operation, qubits)
        else:
            inner = replace(scope, qubits=qubits, clbits=clbits)
            _add_instruction(steps, operation, inner, clbit_index)


def _add_instruction(
    steps: StepList, operation: Any, scope: _Scope, clbit_index: dict[Any, int]
) -> None:
    if isinstance(operation, circuit.IfElseOp):
        skips = (_unless(operation.condition, clbit_index), Jump(lambda record: True))
        _add_cases(steps, zip(skips, operation.blocks, strict=False), scope)
    elif isinstance(operation, circuit.SwitchCaseOp):
        cases = [
            (_unless_among(operation.target, labels, clbit_index), block)
            for labels, block in operation.cases_specifier()
        ]
        _add_cases(steps, cases, scope)
    elif isinstance(operation, circuit.WhileLoopOp):
        leave = _unless(operation.condition, clbit_index)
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
    elif (
        isinstance(operation, library.Initialize)
        and len(operation.params) == 2**operation.num_qubits
    ):
        # A state vector. The other forms, a label or a number, go by their definition.
        for qubit in scope.qubits:
            steps.add(Reset(qubit))
        column = np.array(operation.params, complex)[:, None]
        steps.add(Unitary(tuple(scope.qubits), column / np.linalg.norm(column), _NO_CONTROLS))
    elif getattr(operation, "definition", None) is not None:
        _add_block(steps, operation.definition, scope)
    else:
        _add_gate(steps, operation, scope.qubits)


def _add_cases(
    steps: StepList, cases: Iterable[tuple[Jump, QuantumCircuit]], scope: _Scope
) -> None:
    """Run the first block that its jump does not skip."""
    ends = []
    for skip, block in cases:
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


def _add_common_gate(steps: StepList, instruction: Any, index: dict[Any, int]) -> bool:
    """Append a standard gate that needs no Python gate object, or return False.

    Long circuits consist almost wholly of these, and creating the objects would dominate.
    """
    name, qubits = instruction.name, instruction.qubits
    if name == "cx":
        steps.cx(index[qubits[0]], index[qubits[1]])
    elif name == "ry":
        steps.ry(float(instruction.params[0]), index[qubits[0]])
    elif name == "x":
        steps.x(index[qubits[0]])
    elif name == "cry":
        for sign in (1, -1):
            steps.ry(sign * float(instruction.params[0]) / 2, index[qubits[1]])
            steps.cx(index[qubits[0]], index[qubits[1]])
    elif len(qubits) == 1:
        steps.one_qubit(instruction.matrix, index[qubits[0]], _NO_CONTROLS)
    else:
        return name == "cz" and steps.fuse_cz(index[qubits[0]], index[qubits[1]])
    return True


def _add_gate(
    steps: StepList, gate: Any, qubits: Sequence[int], controls: Controls = _NO_CONTROLS
) -> None:
    """Append ``gate`` on ``qubits``, to act only where ``controls`` hold."""
    if isinstance(gate, circuit.Barrier | circuit.Delay):
        return
    if isinstance(gate, circuit.AnnotatedOperation):
        _add_annotated(steps, gate, qubits, controls)
    elif isinstance(gate, library.CUGate):
        matrix = np.exp(1j * float(gate.params[3])) * library.UGate(*gate.params[:3]).to_matrix()
        _add_matrix(steps, matrix, qubits[1:], _with(controls, qubits[:1], gate.ctrl_state))
    elif isinstance(gate, circuit.ControlledGate) and _is_its_base_gate_controlled(gate):
        count = gate.num_ctrl_qubits
        controls = _with(controls, qubits[:count], gate.ctrl_state)
        _add_gate(steps, gate.base_gate, qubits[count:], controls)
    elif isinstance(gate, library.DiagonalGate):
        steps.add(Diagonal(tuple(qubits), np.array(gate.params, complex), controls))
    elif isinstance(gate, library.SwapGate):
        _add_swap(steps, qubits[0], qubits[1], controls)
    elif isinstance(gate, library.PermutationGate):
        _add_definition(steps, synth_permutation_basic(gate.pattern), qubits, controls)
    elif isinstance(gate, Clifford):
        _add_definition(steps, gate.to_circuit(), qubits, controls)
    elif hasattr(gate, "__array__") and (len(qubits) <= 2 or isinstance(gate, library.UnitaryGate)):
        _add_matrix(steps, gate.to_matrix(), qubits, controls)
    elif getattr(gate, "definition", None) is not None:
        _add_definition(steps, gate.definition, qubits, controls)
    else:
        _add_matrix(steps, _matrix_of(gate), qubits, controls)


def _is_its_base_gate_controlled(gate: circuit.ControlledGate) -> bool:
    """Tell whether ``base_gate`` and the controls say all that there is to say."""
    base = gate.base_gate
    if gate.num_qubits != gate.num_ctrl_qubits + base.num_qubits:
        return False  # It has helper qubits or several targets.
    if type(gate) is not circuit.ControlledGate:
        return True
    # Controlling a CUGate loses its phase from base_gate, and binding parameters does not reach
    # the definition of a composite base_gate.
    stale = base.params and base.definition is not None and base.definition.num_parameters
    return not (stale or (isinstance(base, library.UGate) and gate.num_ctrl_qubits > 1))


def _with(controls: Controls, qubits: Sequence[int], state: int) -> Controls:
    mask, values = controls
    for place, qubit in enumerate(qubits):
        mask |= 1 << qubit
        values |= (state >> place & 1) << qubit
    return Controls(mask, values)


def _add_annotated(
    steps: StepList, gate: circuit.AnnotatedOperation, qubits: Sequence[int], controls: Controls
) -> None:
    # Controls commute with inverses and powers, and the outermost ones come first.
    powers = []
    for modifier in reversed(gate.modifiers):
        if isinstance(modifier, circuit.ControlModifier):
            count = modifier.num_ctrl_qubits
            controls, qubits = _with(controls, qubits[:count], modifier.ctrl_state), qubits[count:]
        else:
            powers.append(-1 if isinstance(modifier, circuit.InverseModifier) else modifier.power)
    if all(power == int(power) for power in powers):
        repeats = int(np.prod(powers))
        base = gate.base_op.inverse() if repeats < 0 else gate.base_op
        for _ in range(abs(repeats)):
            _add_gate(steps, base, qubits, controls)
    else:
        raised = Operator(_matrix_of(gate.base_op))
        for power in reversed(powers):
            raised = raised.power(power)
        _add_matrix(steps, raised.data, qubits, controls)


def _add_swap(steps: StepList, first: int, second: int, controls: Controls) -> None:
    if controls.mask:
        steps.cx(second, first)
        steps.one_qubit(_X, second, _with(controls, [first], 1))
        steps.cx(second, first)
    else:
        steps.add(Swap((first, second)))


def _add_definition(
    steps: StepList, definition: QuantumCircuit, qubits: Sequence[int], controls: Controls
) -> None:
    index = dict(zip(definition.qubits, qubits, strict=True))
    if controls.mask and definition.global_phase:
        phase = np.exp([1j * float(definition.global_phase)])
        steps.add(Diagonal((), phase, controls))
    for instruction in definition.data:
        plain = not controls.mask and instruction.is_standard_gate()
        if not (plain and _add_common_gate(steps, instruction, index)):
            inner = [index[qubit] for qubit in instruction.qubits]
            _add_gate(steps, instruction.operation, inner, controls)


def _add_matrix(
    steps: StepList, matrix: Numbers, qubits: Sequence[int], controls: Controls
) -> None:
    if len(qubits) == 1:
        steps.one_qubit(matrix, qubits[0], controls)
    elif np.count_nonzero(matrix) == np.count_nonzero(matrix.diagonal()):
        steps.add(Diagonal(tuple(qubits), matrix.diagonal(), controls))
    else:
        steps.add(Unitary(tuple(qubits), matrix, controls))


def _matrix_of(gate: Any) -> Numbers:
    reason = f"it needs a matrix, on more than {_MAX_MATRIX_QUBITS} qubits"
    if gate.num_qubits <= _MAX_MATRIX_QUBITS:
        try:
            return np.asarray(Operator(gate).data)
        except QiskitError:
            reason = "it has neither a definition nor a unitary matrix"
    raise InputError(f"The sparse simulator cannot run the instruction {gate.name!r}: {reason}.")


def _unless(condition: Any, index: Mapping[Clbit, int]) -> Jump:
    """Return the jump for the condition of an ``if_test`` or a ``while_loop``."""
    target, value = condition if isinstance(condition, tuple) else (condition, True)
    return _unless_among(target, (int(value),), index)


def _unless_among(target: Any, labels: tuple[Any, ...], index: Mapping[Clbit, int]) -> Jump:
    """Return a jump that is taken unless ``target`` has one of the values ``labels``."""
    if CASE_DEFAULT in labels:
        return Jump(lambda record: True)
    node = expr.lift(target)
    value = _value_of(node, index)
    clbits = {place for each in expr.iter_vars(node) for place in _places(each, index)}
    return Jump(lambda record: value(record) in labels, mask_of(clbits))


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
