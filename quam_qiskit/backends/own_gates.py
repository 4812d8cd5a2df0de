"""Replacing a user's own gates, so that none passes for the standard gate of the same name."""

from collections.abc import Callable

from qiskit import QuantumCircuit
from qiskit.circuit import ControlFlowOp, Gate, Instruction, Operation
from qiskit.circuit.library import get_standard_gate_name_mapping

# Qiskit's transpiler and Aer go by names alone, so a subcircuit called "s" would run as S.
_TAKEN = {*get_standard_gate_name_mapping(), "mcx", "mcphase", "diagonal", "unitary"}


def rename_clashing_gates(circuit: QuantumCircuit) -> QuantumCircuit:
    """Rename subcircuits that have a standard name. A circuit without any is returned itself."""
    return replace_operations(circuit, _renamed)


def _renamed(operation: Operation) -> Operation:
    # These two classes are what to_gate and to_instruction make.
    if type(operation) not in (Gate, Instruction) or operation.definition is None:
        return operation
    definition = rename_clashing_gates(operation.definition)
    if definition is operation.definition and operation.name not in _TAKEN:
        return operation
    renamed = operation.copy(name=f"own_{operation.name}")
    renamed.definition = definition
    return renamed


def replace_operations(
    circuit: QuantumCircuit, change: Callable[[Operation], Operation]
) -> QuantumCircuit:
    """Apply ``change`` to all but the standard gates. If nothing changes, return ``circuit``."""

    def changed(operation: Operation) -> Operation:
        if not isinstance(operation, ControlFlowOp):
            return change(operation)
        before = operation.blocks
        blocks = [replace_operations(block, change) for block in before]
        same = all(new is old for new, old in zip(blocks, before, strict=True))
        return operation if same else operation.replace_blocks(blocks)

    changes = {}
    for at, instruction in enumerate(circuit.data):
        if not instruction.is_standard_gate():
            operation = instruction.operation
            if (other := changed(operation)) is not operation:
                changes[at] = other
    if not changes:
        return circuit
    result = circuit.copy_empty_like()
    for at, each in enumerate(circuit.data):
        result.append(changes.get(at, each.operation), each.qubits, each.clbits, copy=False)
    return result
