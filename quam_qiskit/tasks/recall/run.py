"""Recall: completing a partial pattern."""

import json
from collections.abc import Sequence
from dataclasses import asdict
from functools import cache, partial
from typing import Any

from qiskit import QuantumCircuit

from quam_qiskit.backends.runner import DEFAULT_SHOTS, Runner
from quam_qiskit.backends.templates import Filled, slots
from quam_qiskit.data.memory import Memory
from quam_qiskit.data.query import Query
from quam_qiskit.data.wording import counted
from quam_qiskit.options.declare import Options, accepts
from quam_qiskit.options.running import RUN_OPTIONS
from quam_qiskit.tasks.common.answers import Answers
from quam_qiskit.tasks.common.drafts import likely_gates, refuse_if_too_long
from quam_qiskit.tasks.common.execution import Deferred, Plan, execute
from quam_qiskit.tasks.common.formatting import percent
from quam_qiskit.tasks.common.options import StorageOptions
from quam_qiskit.tasks.common.queries import (
    fit_to_device,
    guard_zeros,
    memory_and_runner,
    plan_queries,
    template_for,
    with_effort,
)
from quam_qiskit.tasks.recall.circuit import build_iteration, build_recall, known_qubits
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
    memory, runner = memory_and_runner(memory, options)
    options = with_effort(options, runner)
    queries = [memory.parse_query(query)]
    _refuse_if_too_long(memory, queries[0], runner, options)
    plan = _plan(memory, queries, runner, options, many=False)
    return execute(plan, decode_recall.one, runner, options)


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
    memory, runner = memory_and_runner(memory, options)
    options = with_effort(options, runner)
    queries = memory.parse_queries(queries)
    _refuse_if_too_long(memory, queries[0], runner, options)
    plan = _plan(memory, queries, runner, options, many=True)
    return execute(plan, decode_recall.many, runner, options)


def plan_recall(memory: Memory, query: Any, runner: Runner, options: Options) -> Plan:
    """Build the circuit of one recall, as it would run on ``runner``."""
    return _plan(memory, [memory.parse_query(query)], runner, options, many=False)


def _refuse_if_too_long(memory: Memory, query: Query, runner: Runner, options: Options) -> None:
    if not runner.noisy:
        return
    chosen = RecallOptions.pick(options)
    if chosen == RecallOptions():
        chosen = RecallOptions(iterations=0)  # Noise will decide, and may leave none.
    design, known = design_recall(memory, query, chosen), len(known_qubits(query))
    iteration = 2 * likely_gates(len(memory), known) + _GATES_A_KNOWN_BIT * known
    gates = likely_gates(len(memory), memory.width) + design.iterations * iteration
    draft = partial(build_recall, memory, query, design)
    refuse_if_too_long([draft], gates, memory, runner, options, DEFAULT_SHOTS)


def _plan(
    memory: Memory, queries: Sequence[Query], runner: Runner, options: Options, *, many: bool
) -> Plan:
    chosen, storage = RecallOptions.pick(options), StorageOptions.pick(options)
    core = {qubit for query in queries for qubit in known_qubits(query)}
    target = runner._engine.device(memory.width)

    @cache
    def survival() -> float | None:
        if not runner.noisy or chosen != RecallOptions():
            return None
        return runner.cost(build_iteration(memory, core, storage, target)).estimated_success

    def build(query: Query) -> QuantumCircuit:
        if (each_iteration := survival()) is None:
            design, notes = design_recall(memory, query, chosen), []
        else:
            design = tune_recall(memory, query, each_iteration)
            notes = [_noise_note(design.iterations, each_iteration, runner.name)]
        values = None if target is None else slots(len(known_qubits(query)))
        on = partial(build_recall, memory, query, design, storage, core=core, values=values)
        # Only the phases of ventura-martinez are left for the transpiler to route.
        blind = design.kind == "ventura-martinez"
        circuit = fit_to_device(on, runner, memory.width) if blind else on(target)
        circuit = guard_zeros(circuit, runner, "0" * memory.width in memory)
        circuit.metadata["settings"] = json.dumps({"design": asdict(design), "notes": notes})
        return circuit

    def prepare(query: Query) -> tuple[Filled, dict[str, Any]]:
        known = known_qubits(query)
        key = "recall", runner.name, sorted(known), sorted(core), chosen
        template = template_for(key, partial(build, query), memory, storage, runner, target)
        values = () if target is None else tuple(known.values())
        return Filled(template, values), json.loads(template.circuit.metadata["settings"])

    return plan_queries("recall", memory, queries, runner, prepare, DEFAULT_SHOTS, many=many)


def _noise_note(iterations: int, survival: float, backend: str) -> str:
    note = (
        f"Chose {counted(iterations, 'iteration')} for the highest expected success under "
        f"the noise of {backend}, where each runs without a fault {percent(survival)} of the time."
    )
    return note if iterations else f"{note} The circuit only samples the stored patterns."
