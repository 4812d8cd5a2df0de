"""Retrieval: correcting a noisy or partial pattern."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from functools import cache, partial
from typing import Any

from qiskit import QuantumCircuit

from quam_qiskit.backends.destination import Destination
from quam_qiskit.backends.pubs import Filled
from quam_qiskit.backends.runner import AnyTarget, device_for
from quam_qiskit.data.memory import Memory, as_memory
from quam_qiskit.data.query import Query
from quam_qiskit.data.wording import counted
from quam_qiskit.errors import InputError
from quam_qiskit.options.declare import Options, accepts
from quam_qiskit.options.running import RUN_OPTIONS, draw_seed
from quam_qiskit.tasks.common.answers import Answers
from quam_qiskit.tasks.common.circuits.building import CONTROL
from quam_qiskit.tasks.common.compiling import storage_for
from quam_qiskit.tasks.common.execution import Deferred, Plan, run_task
from quam_qiskit.tasks.common.options import StorageOptions
from quam_qiskit.tasks.common.queries import plan_queries, positions_of
from quam_qiskit.tasks.common.retries import next_try, retry_note, worth_retrying
from quam_qiskit.tasks.entry import Functions
from quam_qiskit.tasks.retrieve.circuit import RetrievalRequest, build_retrieval
from quam_qiskit.tasks.retrieve.decode import decode_retrieval
from quam_qiskit.tasks.retrieve.design import Filter, design_filter, fill_unknown, known_symbols
from quam_qiskit.tasks.retrieve.forms import (
    Retrieval,
    compile_retrieval,
    default_shots,
    likely_successes,
    query_as_gates,
    room_for_controls,
    wants_rejected,
)
from quam_qiskit.tasks.retrieve.options import (
    RETRIEVE_OPTIONS,
    RecognitionOptions,
    RetrievalOptions,
)
from quam_qiskit.tasks.retrieve.result import RetrievalResult
from quam_qiskit.tasks.retrieve.tuning import tuned_angles


@accepts(*RETRIEVE_OPTIONS, *RUN_OPTIONS)
def retrieve(memory: Memory, query: Any, **options: Any) -> RetrievalResult | Deferred:
    """Correct a noisy or partial pattern by Trugenberger's method.

    Of the shots whose b controls all read 0, a stored pattern at distance d takes a share in
    proportion to cos^2b(pi d / 2n). The most frequent one is the answer, if the filter
    significantly favoured it. Under noise, the default controls and angles are chosen for that.

    Args:
        memory: The stored patterns.
        query: A pattern with mistakes, in which ? may mark what is unknown.

    Returns:
        The corrected ``pattern``, or None, with the ``distribution`` of the shots that passed.

    Raises:
        InputError: An input or option cannot be used, or is past a limit.
        BackendError: The backend failed.

    >>> retrieve(Memory(["000000", "010101", "111111"]), "110111", seed=1).pattern
    '111111'
    """
    return run_task(plan_retrieval, decode_retrieval.one, options, memory, query)


@accepts(*RETRIEVE_OPTIONS, *RUN_OPTIONS)
def retrieve_many(
    memory: Memory, queries: Any, **options: Any
) -> Answers[RetrievalResult] | Deferred:
    """Correct several patterns, with one compiled memory and one job.

    Args:
        memory: The stored patterns.
        queries: A list, a table or a file of queries.

    Returns:
        A sequence with what :func:`retrieve` gives for each query.

    Raises:
        InputError: An input or option cannot be used, or is past a limit.
        BackendError: The backend failed.

    >>> [each.pattern for each in retrieve_many(Memory(["0000", "1111"]), ["0100", "1?11"], seed=1)]
    ['0000', '1111']
    """
    return run_task(_plan_many, decode_retrieval.many, options, memory, queries)


@accepts(RetrievalOptions, StorageOptions)
def retrieval_circuit(
    memory: Memory,
    query: Any,
    *,
    measure: bool = True,
    target: AnyTarget | None = None,
    seed: int = 0,
    **options: Any,
) -> QuantumCircuit:
    """Return the circuit that corrects ``query``: keep the shots whose "control" reads all zeros.

    A control with angle a ends in cos(a d)|0> + sin(a d)|1> beside a pattern at distance d.

    Args:
        memory: The stored patterns.
        query: A pattern with mistakes, in which ? may mark what is unknown.
        measure: Whether to end with the measurements.
        target: A Target, a backend, a CouplingMap or a device's name, to fit the gates to its
            couplers. ``metadata["layout"]`` then holds the physical qubits chosen.
        seed: Seed for ``unknown="random"``.

    Returns:
        The circuit. It measures the memory into the register "pattern", and any helper qubits into
        "helper". It has b control qubits unless ``reuse`` is True. With ``compact``,
        "pattern" has only rank(memory) bits, and ``metadata["expansion"]`` gives the pattern: its
        "offset", plus over GF(2) the one of its "rows" for each bit that reads 1.

    Raises:
        InputError: An input or option cannot be used, or the circuit would be past a limit.

    >>> retrieval_circuit(Memory(["000", "111"]), "110", controls=2).num_qubits
    5
    """
    memory, retrieval = as_memory(memory), RetrievalOptions.pick(options)
    query = memory.parse_query(query)
    if retrieval.unknown == "random":
        query = fill_unknown(query, seed)
    if retrieval.reuse and not measure:
        raise InputError("reuse measures the control each time, so it needs measure=True.")
    angles = design_filter(memory, query, retrieval).angles
    storage, device = StorageOptions.pick(options), device_for(target, 1)
    request = RetrievalRequest(memory, query, angles, retrieval, reset=device is None)
    return build_retrieval(request, storage, device, measure)


def plan_retrieval(
    memory: Memory, asked: Any, destination: Destination, options: Options, *, many: bool = False
) -> Plan:
    """Compile a circuit for each set of positions that one query, or ``many``, know."""
    memory = as_memory(memory)
    queries = memory.parse_queries(asked) if many else [memory.parse_query(asked)]
    chosen, storage = RetrievalOptions.pick(options), storage_for(options, destination)
    threshold = RecognitionOptions.pick(options).threshold
    shots, seed = default_shots(memory, destination), None
    if chosen.unknown == "random":
        seed = draw_seed() if options.get("seed") is None else options["seed"]
        queries = [fill_unknown(query, seed) for query in queries]
    as_gates = query_as_gates(chosen, destination)
    retrievals = []

    def compile_with(query: Query, angles: Sequence[float]) -> Retrieval:
        request = RetrievalRequest(memory, query, angles, chosen)
        return compile_retrieval(request, storage, destination)

    @cache
    def compiled_for(query: Query) -> tuple[Filter, Retrieval]:
        design = design_filter(memory, query, chosen, costly=not destination.free_shots)
        if chosen.leave_filter_open and not destination.free_shots:
            single = compile_with(query, design.angles[:1])
            successes = likely_successes(single)[: room_for_controls(single, chosen, destination)]
            known, tries = known_symbols(memory, query), destination.shots(shots)
            design = Filter(tuned_angles(memory, known, query.unseen, successes, tries))
        retrievals.append(compile_with(query, design.angles))
        return design, retrievals[-1]

    def prepare(query: Query) -> tuple[Filled, dict[str, Any]]:
        design, retrieval = compiled_for(query if as_gates else positions_of(query))
        notes = []
        if chosen.controls is None and chosen.radius is None:
            choice = counted(len(design.angles), "control")
            if chosen.leave_filter_open and not destination.free_shots:
                choice += " and the angles for this memory, the noise and the shots"
            notes.append(f"Chose {choice}; set controls or radius to change that.")
        if seed is not None:
            notes.append(f"With its unknown bits filled at random, the query is {query.bits}.")
        return retrieval.of(query), {
            "filter": asdict(design),
            "chosen": chosen.leave_filter_open,
            "reuse": retrieval.request.options.reuse,
            "expansion": retrieval.compiled.source.metadata.get("expansion"),
            "amplify": chosen.amplify,
            "threshold": threshold,
            "default_shots": destination.shots(shots),
            "seed": seed,
            "notes": notes,
        }

    plan = plan_queries("retrieve", memory, queries, destination, prepare, shots, many=many)
    keep = wants_rejected(retrievals, destination)
    plan = replace(plan, postselect=CONTROL, keep_rejected=keep, seed=seed)
    # Unknown bits that were to be filled at random are filled by now.
    again = next_try(
        {**options, "unknown": "skip"}, destination, filter_is_ours=chosen.leave_filter_open
    )
    return plan if again is None else replace(plan, retry=partial(_retry, again))


def _retry(
    options: Options, result: RetrievalResult | Answers[RetrievalResult]
) -> RetrievalResult | Answers[RetrievalResult]:
    """Ask again, with these options, for what has no answer."""
    answers = list(result) if isinstance(result, Answers) else [result]
    memory, queries = answers[0].memory, [each.query for each in answers]
    if not (places := worth_retrying(memory, queries, [each.found for each in answers])):
        return result
    again = [queries[at] for at in places]
    found = run_task(_plan_many, decode_retrieval.many, options, memory, again)
    assert isinstance(found, Answers), "The first try waited too."
    for at, each in zip(places, found, strict=True):
        if each.found:
            notes = (*answers[at].notes, retry_note("this query", options), *each.notes)
            answers[at] = replace(each, seed=answers[at].seed, notes=tuple(dict.fromkeys(notes)))
    return replace(result, results=tuple(answers)) if isinstance(result, Answers) else answers[0]


_plan_many = partial(plan_retrieval, many=True)
FUNCTIONS = Functions(retrieve, plan_retrieval, decode_retrieval, retrieve_many, _plan_many)
