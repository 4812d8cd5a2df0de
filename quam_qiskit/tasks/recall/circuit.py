"""Circuits that complete a partial pattern by amplitude amplification, or by lookup."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from math import pi
from typing import TypeAlias

from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.circuit.library import QFTGate

from quam_qiskit.data.memory import Memory
from quam_qiskit.data.query import Query
from quam_qiskit.device.model import Device
from quam_qiskit.errors import InputError
from quam_qiskit.synthesis.placing.ladders import Couplers
from quam_qiskit.synthesis.preparation import Preparation
from quam_qiskit.synthesis.reflections import (
    MOST_WITHOUT_HELPER,
    append_phase_on,
    append_phase_on_each,
    append_reflection,
)
from quam_qiskit.tasks.common.circuits.building import (
    HELPER,
    PATTERN,
    add_qubits,
    append_stage,
    flip_where,
    measure_into,
    refuse_past_gate_limit,
    stage,
)
from quam_qiskit.tasks.common.circuits.storage import compile_storage, empty_circuit
from quam_qiskit.tasks.common.options import StorageOptions
from quam_qiskit.tasks.common.schedules import Schedule
from quam_qiskit.tasks.recall.design import RecallDesign

# Gates of every kind that one more qubit adds to a phase on a basis state.
_PHASE_GATES_PER_QUBIT = 18

Known: TypeAlias = Mapping[int, int | Parameter]
"""The query's value at each qubit that it knows."""


def known_qubits(query: Query) -> dict[int, int]:
    """Return the query's value at each qubit that it knows."""
    return {qubit: int(bit) for qubit, bit in enumerate(reversed(query.bits)) if bit != "?"}


@dataclass(frozen=True)
class RecallRequest:
    """All that fixes a recall's circuit, apart from its storage and its device.

    The ``known`` values reach nothing but ``flip_where``, so with parameters in their place the
    circuit serves any query that knows the same qubits. ``core`` names more qubits to amplify on,
    so that queries share a storage.
    """

    memory: Memory
    known: Known
    design: RecallDesign
    core: Collection[int] = ()


def build_recall(
    request: RecallRequest, storage: StorageOptions, device: Device | None, measure: bool = True
) -> QuantumCircuit:
    """Build a recall by the method of its design."""
    methods = {"ventura-martinez": _about_uniform_state, "lookup": _lookup}
    circuit = methods.get(request.design.kind, _about_stored_state)(request, storage, device)
    if measure:
        measure_into(circuit, PATTERN, range(request.memory.width))
        measure_into(circuit, HELPER, range(request.memory.width, circuit.num_qubits))
    return circuit


def build_iteration(
    memory: Memory, columns: Collection[int], storage: StorageOptions, device: Device | None
) -> QuantumCircuit:
    """Build one plain iteration on ``columns`` by itself, to learn what each costs on a device."""
    stored = compile_storage(memory, storage, device, columns)
    circuit = empty_circuit("recall", memory, stored)
    _amplify(circuit, stored, dict.fromkeys(columns, 1), [(pi, pi)])
    return circuit


def _append_oracle(
    circuit: QuantumCircuit,
    values: Known,
    angle: float,
    clean: Sequence[int],
    couplers: Couplers | None = None,
) -> None:
    flip_where(circuit, values, 0)
    append_phase_on(circuit, [*values], [1] * len(values), angle, clean, couplers)
    flip_where(circuit, values, 0)


def _lookup(
    request: RecallRequest, storage: StorageOptions, device: Device | None
) -> QuantumCircuit:
    """Load the query on the known columns, and write the others beside it."""
    if storage.storage != "short":
        raise InputError(
            f"The storage {storage.storage} writes whole patterns, so lookup cannot start it from "
            "a query: use the storage short, or another method."
        )
    stored = compile_storage(request.memory, storage, device, request.known, with_core=False)
    circuit = empty_circuit("recall", request.memory, stored)
    append_stage(circuit, "storage", stored.core)  # Empty, unless the query knows nothing.
    with stage(circuit, "query"):
        flip_where(circuit, _held(stored, request.known), 1)
    append_stage(circuit, "storage", stored.extension)
    return circuit


def _about_stored_state(
    request: RecallRequest, storage: StorageOptions, device: Device | None
) -> QuantumCircuit:
    """Amplify on the known columns alone, and write the others once, at the end.

    Writing the other columns leaves the known ones as they are, so it commutes with the oracle
    and cancels between iterations. Until then their qubits serve as helpers.
    """
    memory, known, schedule = request.memory, request.known, request.design.schedule
    core = {*known, *request.core} if schedule else set()
    stored = compile_storage(memory, storage, device, core)
    gates = 2 * len(stored.core.data) + 2 * _PHASE_GATES_PER_QUBIT * len(core)
    refuse_past_gate_limit(len(schedule) * gates, "give fewer iterations, or use retrieve")
    circuit = empty_circuit("recall", memory, stored)
    append_stage(circuit, "storage", stored.core)
    if schedule:
        _amplify(circuit, stored, known, schedule)
    append_stage(circuit, "storage", stored.extension)
    return circuit


def _amplify(
    circuit: QuantumCircuit, stored: Preparation, known: Known, schedule: Schedule
) -> None:
    """Append the iterations, with a helper for the phases if they need one and none is idle."""
    couplers = stored.couplers
    idle = sorted(set(range(circuit.num_qubits)) - set(stored.holders.values()))
    if couplers is None:
        unwritten = [qubit for qubit in idle if qubit < circuit.qregs[0].size]
        idle += _helper_if_needed(circuit, unwritten, max(len(known), len(stored.branching)))
    for oracle, reflection in schedule:
        with stage(circuit, "oracle"):
            _append_oracle(circuit, _held(stored, known), oracle, idle, couplers)
        with stage(circuit, "reflection"):
            append_reflection(circuit, stored.core, stored.branching, reflection, couplers=couplers)


def _held(stored: Preparation, known: Known) -> Known:
    """Return the query's values by the qubit that holds each column before the extension."""
    return {stored.holders[column]: value for column, value in known.items()}


def _about_uniform_state(
    request: RecallRequest, storage: StorageOptions, device: Device | None
) -> QuantumCircuit:
    """Flip the query (in round two, the intended patterns) and invert about the average."""
    memory, design = request.memory, request.design
    width, flipped = memory.width, design.intended or memory.patterns
    phases = 2 * design.iterations + min(len(flipped), 2**width // width)
    refuse_past_gate_limit(phases * _PHASE_GATES_PER_QUBIT * width, "give fewer iterations")
    stored = compile_storage(memory, storage, device)
    circuit = empty_circuit("recall", memory, stored)
    clean = list(range(width, circuit.num_qubits))
    clean += _helper_if_needed(circuit, clean, width)
    spread = QuantumCircuit(width)
    if design.diffuser == "dft":
        spread.append(QFTGate(width), range(width))
    else:
        spread.h(range(width))
    append_stage(circuit, "storage", stored.circuit)
    for index in range(design.iterations):
        with stage(circuit, "oracle"):
            if index == 1:
                append_phase_on_each(circuit, flipped, pi, clean)
            else:
                _append_oracle(circuit, request.known, pi, clean)
        with stage(circuit, "reflection"):
            append_reflection(circuit, spread, range(width), pi)
            circuit.global_phase += pi
    return circuit


def _helper_if_needed(circuit: QuantumCircuit, clean: Sequence[int], phased: int) -> list[int]:
    return add_qubits(circuit, int(phased > MOST_WITHOUT_HELPER and not clean), "work")
