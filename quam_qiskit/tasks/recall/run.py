"""Recall: completing a partial pattern."""

from dataclasses import asdict, replace
from functools import cache, partial
from typing import Any

from qiskit import QuantumCircuit

from quam_qiskit.backends.destination import Destination
from quam_qiskit.backends.pubs import Compiled, Filled, slots
from quam_qiskit.backends.runner import AnyTarget, device_for
from quam_qiskit.backends.transpiling.cost import CircuitCost
from quam_qiskit.data.memory import Memory, as_memory
from quam_qiskit.data.query import Query
from quam_qiskit.data.wording import counted
from quam_qiskit.device.model import Device
from quam_qiskit.options.declare import Options, accepts
from quam_qiskit.options.running import DEFAULT_SHOTS, RUN_OPTIONS
from quam_qiskit.tasks.common.answers import Answers
from quam_qiskit.tasks.common.circuits.building import spared_positions
from quam_qiskit.tasks.common.compiling import (
    Form,
    compile_best,
    fitted_or_not,
    likely_gates,
    refuse_early,
    storage_for,
)
from quam_qiskit.tasks.common.execution import Deferred, Plan, run_task
from quam_qiskit.tasks.common.formatting import at_scale, percent
from quam_qiskit.tasks.common.options import StorageOptions
from quam_qiskit.tasks.common.queries import plan_queries, positions_of
from quam_qiskit.tasks.entry import Functions
from quam_qiskit.tasks.recall.circuit import (
    RecallRequest,
    build_iteration,
    build_recall,
    known_qubits,
)
from quam_qiskit.tasks.recall.design import design_recall, tune_recall
from quam_qiskit.tasks.recall.options import RECALL_OPTIONS, RecallOptions
from quam_qiskit.tasks.recall.result import RecallResult, decode_recall

# In the oracle and the reflection of one iteration together.
_GATES_A_KNOWN_BIT = 12


@accepts(*RECALL_OPTIONS, *RUN_OPTIONS)
def recall(memory: Memory, query: Any, **options: Any) -> RecallResult | Deferred:
    """Complete a partial pattern, in which ? marks what is unknown.

    Amplitude amplification turns the stored state towards the patterns that agree with the query.
    If they start with probability s, k plain iterations raise it to sin^2((2k + 1) arcsin sqrt(s)).
    By default a schedule is used that reaches 95% of ideal shots, however many agree.
    The method "lookup" skips the amplification, and writes the unknown bits beside the query.

    Args:
        memory: The stored patterns.
        query: Such as "11?0" or "hair=1,legs=4", or a row, a bitmap or a file.

    Returns:
        The completed ``pattern``, or None, with the measured ``distribution``.

    Raises:
        InputError: An input or option cannot be used, or is past a limit.
        BackendError: The backend failed.

    >>> result = recall(Memory(["000", "010", "111"]), "11?", seed=1)
    >>> result.pattern, result.success_probability > 0.9
    ('111', True)
    """
    return run_task(plan_recall, decode_recall.one, options, memory, query)


@accepts(*RECALL_OPTIONS, *RUN_OPTIONS)
def recall_many(memory: Memory, queries: Any, **options: Any) -> Answers[RecallResult] | Deferred:
    """Complete several partial patterns, with one compiled memory and one job.

    Args:
        memory: The stored patterns.
        queries: A list, a table or a file of queries.

    Returns:
        A sequence with what :func:`recall` gives for each query.

    Raises:
        InputError: An input or option cannot be used, or is past a limit.
        BackendError: The backend failed.

    >>> results = recall_many(Memory(["000", "010", "111"]), ["11?", "?00", "10?"], seed=1)
    >>> [(each.pattern, each.success_probability > 0.9) for each in results]
    [('111', True), ('000', True), (None, False)]
    """
    return run_task(_plan_many, decode_recall.many, options, memory, queries)


@accepts(RecallOptions, StorageOptions)
def recall_circuit(
    memory: Memory,
    query: Any,
    *,
    measure: bool = True,
    target: AnyTarget | None = None,
    **options: Any,
) -> QuantumCircuit:
    """Return the circuit that completes ``query``, where ? marks an unknown bit.

    With |m> the stored state and P the projector on the patterns that agree, each iteration
    applies (I + (e^(ib) - 1)|m><m|)(I + (e^(ia) - 1)P), with the phases a and b of the schedule.
    The method "lookup" takes |0> to P|m>, normalised, directly. Either way, only the patterns'
    probabilities are promised, and not their signs.

    Args:
        memory: The stored patterns.
        query: A pattern in which ? marks what is unknown.
        measure: Whether to end with the measurements.
        target: A Target, a backend, a CouplingMap or a device's name, to fit the gates to its
            couplers. ``metadata["layout"]`` then holds the physical qubits chosen.

    Returns:
        The circuit. It measures the answer into the register "pattern", and any helper qubits,
        which end in |0>, into "helper".

    Raises:
        InputError: An input or option cannot be used, or the circuit would be past a limit.

    >>> [each.name for each in recall_circuit(Memory(["000", "010", "111"]), "11?").cregs]
    ['pattern']
    """
    memory = as_memory(memory)
    query = memory.parse_query(query)
    design = design_recall(memory, query, RecallOptions.pick(options))
    storage, device = StorageOptions.pick(options), device_for(target, memory.width)
    request = RecallRequest(memory, known_qubits(query), design)
    return build_recall(request, storage, device, measure)


def plan_recall(
    memory: Memory, asked: Any, destination: Destination, options: Options, *, many: bool = False
) -> Plan:
    """Compile a circuit for each set of positions that one query, or ``many``, know."""
    memory = as_memory(memory)
    queries = memory.parse_queries(asked) if many else [memory.parse_query(asked)]
    chosen, storage = RecallOptions.pick(options), storage_for(options, destination)
    # Before any design, whose own limits would send the user after a remedy that cannot help.
    destination.refuse_early(memory.width, DEFAULT_SHOTS)
    core = sorted({qubit for query in queries for qubit in known_qubits(query)})
    tuned = destination.noisy and chosen == RecallOptions()
    # Where noise decides the iterations, it may leave none.
    least = design_recall(memory, queries[0], RecallOptions(iterations=0) if tuned else chosen)
    first = RecallRequest(memory, known_qubits(queries[0]), least)
    forms, gates = [Form(partial(build_recall, first))], _likely_gates(first)
    refuse_early(forms, memory, storage, destination, memory.width, gates, DEFAULT_SHOTS)
    survival = None
    if tuned:
        forms = [Form(partial(build_iteration, memory, core))]
        iteration, _ = compile_best(forms, storage, destination, memory.width)
        survival = iteration.cost.expected_success
    # Where shots are free each query has a circuit of its own, since X gates simulate quicker.
    builder = build_recall if destination.free_shots else _build_with_slots

    @cache
    def compiled_for(query: Query) -> tuple[Compiled, dict[str, Any]]:
        if survival is None:
            design, notes = design_recall(memory, query, chosen), []
        else:
            design = tune_recall(memory, query, survival)
            notes = [_noise_note(design.iterations, survival, iteration.cost, destination.name)]
        build = partial(builder, RecallRequest(memory, known_qubits(query), design, core))
        # Only the phases of ventura-martinez are left for the transpiler to route.
        forms = fitted_or_not(build) if design.kind == "ventura-martinez" else [Form(build)]
        compiled, _ = compile_best(forms, storage, destination, memory.width, memory)
        spared = [] if destination.free_shots else spared_positions(compiled.circuit)
        return compiled, {"design": asdict(design), "spared": spared, "notes": notes}

    def prepare(query: Query) -> tuple[Filled, dict[str, Any]]:
        compiled, settings = compiled_for(query if destination.free_shots else positions_of(query))
        return Filled(compiled, tuple(known_qubits(query).values())), settings

    return plan_queries("recall", memory, queries, destination, prepare, DEFAULT_SHOTS, many=many)


def _build_with_slots(
    request: RecallRequest, storage: StorageOptions, device: Device | None
) -> QuantumCircuit:
    known = dict(zip(request.known, slots(len(request.known)), strict=True))
    return build_recall(replace(request, known=known), storage, device)


def _likely_gates(request: RecallRequest) -> float:
    memory, known = request.memory, len(request.known)
    iteration = 2 * likely_gates(len(memory), known) + _GATES_A_KNOWN_BIT * known
    return likely_gates(len(memory), memory.width) + request.design.iterations * iteration


def _noise_note(iterations: int, survival: float, cost: CircuitCost, backend: str) -> str:
    note = (
        f"Chose {counted(iterations, 'iteration')} for the highest expected success under "
        f"the noise of {backend}{at_scale(cost)}, where each runs without a fault "
        f"{percent(survival)} of the time."
    )
    return note if iterations else f"{note} The circuit only samples the stored patterns."


_plan_many = partial(plan_recall, many=True)
FUNCTIONS = Functions(recall, plan_recall, decode_recall, recall_many, _plan_many)
