"""Bringing any user's circuit into the plain form that the backends expect."""

from collections.abc import Callable, Collection, Iterable, Iterator

from qiskit import ClassicalRegister, QuantumCircuit
from qiskit.circuit import (
    CircuitInstruction,
    ControlFlowOp,
    Gate,
    Instruction,
    Measure,
    Operation,
    Qubit,
    Reset,
    get_control_flow_name_mapping,
)
from qiskit.circuit.equivalence_library import SessionEquivalenceLibrary
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.exceptions import QiskitError
from qiskit.transpiler import PassManager
from qiskit.transpiler.passes import BasisTranslator, HighLevelSynthesis

from quam_qiskit.errors import InputError, one_line

Registers = tuple[tuple[str, int], ...]

CONTROL_FLOW = frozenset(get_control_flow_name_mapping())
LOOP_EXITS = frozenset({"break_loop", "continue_loop"})
NOT_GATES = CONTROL_FLOW | LOOP_EXITS | {"measure", "reset", "delay", "barrier", "store"}
STANDARD_GATES = {
    name: gate
    for name, gate in get_standard_gate_name_mapping().items()
    if name not in NOT_GATES and gate.num_qubits
}
ONE_QUBIT_GATES = frozenset(name for name, gate in STANDARD_GATES.items() if gate.num_qubits == 1)
# IBM's shorter measurement and reset, for use midway, and what each does.
MIDWAY = {"measure_2": Measure, "reset_2": Reset}
CHANNELS = frozenset({"kraus", "quantum_channel", "superop"})
# Qiskit's transpiler and Aer go by names alone, so a subcircuit called "s" would run as S.
_TAKEN = {*get_standard_gate_name_mapping(), "mcx", "mcphase", "diagonal", "unitary"}


def instructions_of(circuit: QuantumCircuit) -> Iterator[CircuitInstruction]:
    """Yield every instruction, those inside control flow included."""
    for instruction in circuit.data:
        yield instruction
        if instruction.is_control_flow():
            for block in instruction.operation.blocks:
                yield from instructions_of(block)


def operation_names(circuit: QuantumCircuit) -> set[str]:
    """Return the names of all operations, those inside control flow included."""
    if circuit.has_control_flow_op():
        return {instruction.name for instruction in instructions_of(circuit)}
    return set(circuit.count_ops())


def is_measurement(name: str) -> bool:
    """Say whether an operation is a measurement, IBM's own kinds included."""
    return name.startswith("measure")


def is_backends_own(name: str) -> bool:
    """Say whether an operation is no gate, but one that Aer or IBM adds to Qiskit's."""
    return name in CHANNELS or name.startswith(("save_", "set_", "measure_", "reset_"))


def qubits_in_use(circuit: QuantumCircuit) -> list[Qubit]:
    """Return the qubits that something other than a barrier or a delay acts on, in order."""
    used: set[Qubit] = set()
    for instruction in circuit.data:
        if instruction.name not in ("barrier", "delay"):
            used.update(instruction.qubits)
    return [qubit for qubit in circuit.qubits if qubit in used]


def empty_on(qubits: Iterable[Qubit], circuit: QuantumCircuit) -> QuantumCircuit:
    """Return an empty circuit on ``qubits``, with the classical data of ``circuit``."""
    empty = QuantumCircuit(list(qubits), circuit.clbits, *circuit.cregs)
    for variable in circuit.iter_captured_vars():
        empty.add_capture(variable)
    for variable in circuit.iter_declared_vars():
        empty.add_uninitialized_var(variable)
    return empty


def registers_of(circuit: QuantumCircuit) -> Registers:
    """Return the name and size of each classical register."""
    return tuple((register.name, register.size) for register in circuit.cregs)


def unroll(circuit: QuantumCircuit, gates: Collection[str]) -> QuantumCircuit:
    """Rewrite a circuit in the named gates, as the same operator: nothing is optimised or rerouted.

    A gate may borrow idle qubits, but counts on their being 0 only in a whole task.
    """
    basis = NOT_GATES.union(gates)
    others = operation_names(circuit) - basis
    if not others:
        return circuit
    # A task's circuit, from storage to measurement, means nothing on other inputs than zeros.
    whole = "stages" in circuit.metadata and "measure" in circuit.count_ops()
    names, rules = sorted(basis), SessionEquivalenceLibrary
    synthesis = HighLevelSynthesis(
        basis_gates=names, equivalence_library=rules, qubits_initially_zero=whole
    )
    try:
        # Not `transpile`, which loads every stage plugin, and with them IBM's client: seconds.
        return PassManager([synthesis, BasisTranslator(rules, names)]).run(circuit)
    except QiskitError as error:
        if saves := sorted(name for name in others if name.startswith("save_")):
            raise InputError(
                f"Circuit {circuit.name!r} has Aer's {saves[0]}, but a Runner returns only "
                "outcomes: remove it, and give exact=True for probabilities."
            ) from error
        if own := sorted(filter(is_backends_own, others)):
            able = "fake_boston" if own[0] in MIDWAY else "AerSimulator()"
            raise InputError(
                f"Circuit {circuit.name!r} has {own[0]}, which this backend lacks: use one that "
                f"has it, such as {able}."
            ) from error
        raise InputError(
            f"Circuit {circuit.name!r} cannot be written in standard gates: {one_line(error)}"
        ) from error


def in_u_and_cx(circuit: QuantumCircuit, kept: Collection[str] = ()) -> QuantumCircuit:
    """Rewrite a circuit's gates as U and CX, but for the ``kept`` and those of a backend."""
    own = filter(is_backends_own, operation_names(circuit))
    return unroll(circuit, {"u", "cx", *kept, *own, *CHANNELS, *MIDWAY})


def rename_clashing_gates(circuit: QuantumCircuit) -> QuantumCircuit:
    """Rename subcircuits that have a standard name. A circuit without any is returned itself."""
    return replace_operations(circuit, _renamed)


def _renamed(operation: Operation) -> Operation:
    # These classes are what to_gate, to_instruction and Qiskit's reader of OpenQASM 2 make.
    is_own = type(operation) in (Gate, Instruction) or type(operation).__name__ == "_DefinedGate"
    if not is_own or operation.definition is None:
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
        result._append(each.replace(operation=changes[at]) if at in changes else each)
    return result


def without_boxes(circuit: QuantumCircuit, *, ideal: bool) -> QuantumCircuit:
    """Put each box's body in its place, between barriers. A circuit without any is returned itself.

    A duration or an annotation may matter on a device, so such a box goes only if ``ideal``.
    """
    if "box" not in operation_names(circuit):
        return circuit
    flat = circuit.copy_empty_like()
    for each in circuit.data:
        if each.is_control_flow():
            operation = each.operation
            blocks = [without_boxes(block, ideal=ideal) for block in operation.blocks]
            if each.name == "box" and (ideal or not (operation.duration or operation.annotations)):
                flat.barrier(each.qubits)
                flat.compose(*blocks, each.qubits, each.clbits, inplace=True, inline_captures=True)
                flat.barrier(each.qubits)
                continue
            each = each.replace(operation=operation.replace_blocks(blocks))
        flat._append(each)
    return flat


def ready_to_run(circuit: QuantumCircuit) -> QuantumCircuit:
    """Check a circuit, and return it with measurements and with every bit in one register."""
    if not isinstance(circuit, QuantumCircuit):
        raise InputError(f"Expected a QuantumCircuit to run, not {type(circuit).__name__}.")
    if not circuit.num_qubits:
        raise InputError(f"Circuit {circuit.name!r} has no qubits.")
    if circuit.num_parameters:
        raise InputError(
            f"Circuit {circuit.name!r} has the unbound parameter {circuit.parameters[0].name!r}: "
            "call assign_parameters first."
        )
    circuit = _with_ordered_bits(rename_clashing_gates(circuit))
    if not any(instruction.clbits for instruction in reversed(circuit.data)):
        circuit = _with_all_measured(circuit)
    return circuit


def _free_name(circuit: QuantumCircuit, name: str) -> str:
    taken = {register.name for register in (*circuit.qregs, *circuit.cregs)}
    while name in taken:
        name += "_"
    return name


def _with_all_measured(circuit: QuantumCircuit) -> QuantumCircuit:
    # In a transpiled circuit, the qubits that matter are those of the original.
    qubits = circuit.layout.final_index_layout() if circuit.layout else range(circuit.num_qubits)
    register = ClassicalRegister(len(qubits), _free_name(circuit, "meas"))
    measured = circuit.copy()
    measured.add_register(register)
    measured.measure(qubits, register)
    return measured


def _with_ordered_bits(circuit: QuantumCircuit) -> QuantumCircuit:
    """Samplers report registers and Aer reports bits: make the two orders one."""
    registers = [register for register in circuit.cregs if register.size]
    bits = [bit for register in registers for bit in register]
    if bits == list(circuit.clbits) and len(registers) == len(circuit.cregs):
        return circuit
    registered = set(bits)
    if len(registered) < len(bits):
        raise InputError(f"Circuit {circuit.name!r} has classical registers that share a bit.")
    if loose := [bit for bit in circuit.clbits if bit not in registered]:
        registers.append(ClassicalRegister(bits=loose, name=_free_name(circuit, "bits")))
    ordered = QuantumCircuit(
        circuit.qubits, *registers, name=circuit.name, metadata=circuit.metadata
    )
    return ordered.compose(circuit, clbits=circuit.clbits)
