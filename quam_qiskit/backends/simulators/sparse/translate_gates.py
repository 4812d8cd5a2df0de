"""Turns any unitary Qiskit operation into steps, keeping controls out of matrices."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import (
    AnnotatedOperation,
    Barrier,
    ControlledGate,
    ControlModifier,
    Delay,
    InverseModifier,
)
from qiskit.circuit.library import (
    CUGate,
    DiagonalGate,
    PermutationGate,
    SwapGate,
    UGate,
    UnitaryGate,
    XGate,
)
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Clifford, Operator

from quam_qiskit.backends.simulators.sparse.bits import Numbers
from quam_qiskit.backends.simulators.sparse.steps import Controls, Diagonal, StepList, Swap, Unitary
from quam_qiskit.errors import InputError

NO_CONTROLS = Controls()
_MAX_MATRIX_QUBITS = 12  # The matrix is then 256 MiB.
_X = XGate().to_matrix()


def add_common_gate(steps: StepList, instruction: Any, index: dict[Any, int]) -> bool:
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
        steps.one_qubit(instruction.matrix, index[qubits[0]], NO_CONTROLS)
    else:
        return name == "cz" and steps.fuse_cz(index[qubits[0]], index[qubits[1]])
    return True


def add_gate(
    steps: StepList, gate: Any, qubits: Sequence[int], controls: Controls = NO_CONTROLS
) -> None:
    """Append ``gate`` on ``qubits``, to act only where ``controls`` hold."""
    if isinstance(gate, Barrier | Delay):
        return
    if isinstance(gate, AnnotatedOperation):
        _add_annotated(steps, gate, qubits, controls)
    elif isinstance(gate, CUGate):
        matrix = np.exp(1j * float(gate.params[3])) * UGate(*gate.params[:3]).to_matrix()
        _add_matrix(steps, matrix, qubits[1:], _with(controls, qubits[:1], gate.ctrl_state))
    elif isinstance(gate, ControlledGate) and _is_its_base_gate_controlled(gate):
        count = gate.num_ctrl_qubits
        controls = _with(controls, qubits[:count], gate.ctrl_state)
        add_gate(steps, gate.base_gate, qubits[count:], controls)
    elif isinstance(gate, DiagonalGate):
        steps.add(Diagonal(tuple(qubits), np.array(gate.params, complex), controls))
    elif isinstance(gate, SwapGate):
        _add_swap(steps, qubits[0], qubits[1], controls)
    elif isinstance(gate, PermutationGate):
        _add_permutation(steps, list(gate.pattern), qubits, controls)
    elif isinstance(gate, Clifford):
        _add_definition(steps, gate.to_circuit(), qubits, controls)
    elif hasattr(gate, "__array__") and (len(qubits) <= 2 or isinstance(gate, UnitaryGate)):
        _add_matrix(steps, gate.to_matrix(), qubits, controls)
    elif getattr(gate, "definition", None) is not None:
        _add_definition(steps, gate.definition, qubits, controls)
    else:
        _add_matrix(steps, _matrix_of(gate), qubits, controls)


def _is_its_base_gate_controlled(gate: ControlledGate) -> bool:
    """Tell whether ``base_gate`` and the controls say all that there is to say."""
    base = gate.base_gate
    if gate.num_qubits != gate.num_ctrl_qubits + base.num_qubits:
        return False  # It has helper qubits or several targets.
    if type(gate) is not ControlledGate:
        return True
    # Controlling a CUGate loses its phase from base_gate, and binding parameters does not reach
    # the definition of a composite base_gate.
    stale = base.params and base.definition is not None and base.definition.num_parameters
    return not (stale or (isinstance(base, UGate) and gate.num_ctrl_qubits > 1))


def _with(controls: Controls, qubits: Sequence[int], state: int) -> Controls:
    mask, values = controls
    for place, qubit in enumerate(qubits):
        mask |= 1 << qubit
        values |= (state >> place & 1) << qubit
    return Controls(mask, values)


def _add_annotated(
    steps: StepList, gate: AnnotatedOperation, qubits: Sequence[int], controls: Controls
) -> None:
    # Controls commute with inverses and powers, and the outermost ones come first.
    powers = []
    for modifier in reversed(gate.modifiers):
        if isinstance(modifier, ControlModifier):
            count = modifier.num_ctrl_qubits
            controls, qubits = _with(controls, qubits[:count], modifier.ctrl_state), qubits[count:]
        else:
            powers.append(-1 if isinstance(modifier, InverseModifier) else modifier.power)
    if all(power == int(power) for power in powers):
        repeats = int(np.prod(powers))
        base = gate.base_op.inverse() if repeats < 0 else gate.base_op
        for _ in range(abs(repeats)):
            add_gate(steps, base, qubits, controls)
    else:
        operator = Operator(_matrix_of(gate.base_op))
        for power in reversed(powers):
            operator = operator.power(power)
        _add_matrix(steps, operator.data, qubits, controls)


def _add_swap(steps: StepList, first: int, second: int, controls: Controls) -> None:
    if controls.mask:
        steps.cx(second, first)
        steps.one_qubit(_X, second, _with(controls, [first], 1))
        steps.cx(second, first)
    else:
        steps.add(Swap((first, second)))


def _add_permutation(
    steps: StepList, pattern: list[int], qubits: Sequence[int], controls: Controls
) -> None:
    held = list(range(len(pattern)))
    for place, wanted in enumerate(pattern):
        source = held.index(wanted)
        if source != place:
            _add_swap(steps, qubits[place], qubits[source], controls)
            held[place], held[source] = held[source], held[place]


def _add_definition(
    steps: StepList, definition: QuantumCircuit, qubits: Sequence[int], controls: Controls
) -> None:
    index = dict(zip(definition.qubits, qubits, strict=True))
    if controls.mask and definition.global_phase:
        phase = np.exp([1j * float(definition.global_phase)])
        steps.add(Diagonal((), phase, controls))
    for instruction in definition.data:
        plain = not controls.mask and instruction.is_standard_gate()
        if not (plain and add_common_gate(steps, instruction, index)):
            inner = [index[qubit] for qubit in instruction.qubits]
            add_gate(steps, instruction.operation, inner, controls)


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
