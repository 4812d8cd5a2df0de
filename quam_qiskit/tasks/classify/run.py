"""Classification: one memory for each class, and the class that best recognises a query wins."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from functools import cache, partial
from typing import Any

from quam_qiskit.backends.destination import Destination
from quam_qiskit.backends.pubs import Filled
from quam_qiskit.data.classes import classes_of, examples_for, hold_out, labels_of
from quam_qiskit.data.memory import Memory, reading_of
from quam_qiskit.data.query import Example, Query
from quam_qiskit.data.wording import counted, quoted
from quam_qiskit.errors import InputError
from quam_qiskit.options.declare import Options, accepts
from quam_qiskit.options.running import RUN_OPTIONS, draw_seed
from quam_qiskit.tasks.classify.decode import decode_classification, with_decisions
from quam_qiskit.tasks.classify.options import CLASSIFY_OPTIONS, ClassifierOptions
from quam_qiskit.tasks.classify.result import ClassificationResult
from quam_qiskit.tasks.common.circuits.building import CONTROL
from quam_qiskit.tasks.common.compiling import storage_for
from quam_qiskit.tasks.common.execution import Deferred, Plan, run_task
from quam_qiskit.tasks.common.queries import distinct_queries, positions_of, with_progress
from quam_qiskit.tasks.common.retries import next_try, retry_note, worth_retrying
from quam_qiskit.tasks.entry import Functions
from quam_qiskit.tasks.retrieve.circuit import RetrievalRequest
from quam_qiskit.tasks.retrieve.design import paper_angles
from quam_qiskit.tasks.retrieve.forms import (
    Retrieval,
    compile_retrieval,
    default_shots,
    likely_contrast,
    wants_rejected,
)
from quam_qiskit.tasks.retrieve.options import RetrievalOptions

# All the circuits of a job are in memory at once.
MAX_JOB_GATES = 20_000_000


@accepts(*CLASSIFY_OPTIONS, *RUN_OPTIONS)
def classify(
    memory: Memory, queries: Any = None, **options: Any
) -> ClassificationResult | Deferred:
    """Give each query the class whose memory recognises it most often.

    A class's recognition probability is the share of its retrieval's shots whose b controls all
    read 0: the mean of cos^2b(pi d / 2nt) over its patterns.

    Args:
        memory: Patterns with labels.
        queries: One query, a list, a table or a file. Those that carry a label are scored.

    Returns:
        The ``labels`` given, each query's ``decisions``, and the ``accuracy``.

    Raises:
        InputError: An input or option cannot be used, or is past a limit.
        BackendError: The backend failed.

    >>> memory = Memory(["0000", "0001", "1111", "1110"], labels=["low", "low", "high", "high"])
    >>> classify(memory, ["0010", "11?1"], seed=1).labels
    ('low', 'high')
    """
    return run_task(plan_classification, decode_classification, options, memory, queries)


def plan_classification(
    memory: Memory, queries: Any, destination: Destination, options: Options
) -> Plan:
    """Compile the classification of some queries, or of the rows that are held out."""
    chosen, seed = ClassifierOptions.pick(options), None
    if not isinstance(memory, Memory):
        raise InputError(f"classify takes a Memory with labels, not {quoted(memory)}.")
    labels = classes_of(memory).labels
    if len(labels) < 2:
        raise InputError(f"Every row has the label {quoted(labels[0])}, so there is no choice.")
    if (queries is None) == (chosen.holdout is None):
        raise InputError(
            "Give either queries to classify, or --holdout with the share of the rows to test on."
        )
    notes = list(memory.notes)
    if unlabelled := list(labels_of(reading_of(memory))).count(""):
        notes.append(f"Left out {counted(unlabelled, 'row')} without a label.")
    if chosen.holdout is None:
        examples = examples_for(memory, queries)
    else:
        if (seed := options.get("seed")) is None:
            seed = 0 if destination.sampling.exact else draw_seed()
        memory, examples = hold_out(memory, chosen.holdout, seed)
        notes.append(f"Held out {counted(len(examples), 'row')}, chosen by the seed.")
    return plan_examples(memory, examples, destination, options, notes, seed)


def plan_examples(
    memory: Memory,
    examples: Sequence[Example],
    destination: Destination,
    options: Options,
    notes: Sequence[str] = (),
    seed: int | None = None,
) -> Plan:
    """Compile a retrieval from every class, for each set of positions that the examples know."""
    chosen, classes = ClassifierOptions.pick(options), classes_of(memory)
    retrieval = RetrievalOptions(
        controls=chosen.controls, scale=chosen.scale, compact=chosen.compact
    )
    # Every class has the same filter, or their recognition probabilities could not be compared.
    angles = paper_angles(memory, retrieval, costly=not destination.free_shots)
    storage = storage_for(options, destination)

    @cache
    def compiled_for(query: Query) -> list[Retrieval]:
        requests = (RetrievalRequest(each, query, angles, retrieval) for each in classes.memories)
        return [compile_retrieval(each, storage, destination) for each in requests]

    distinct, places = distinct_queries(each.query for each in examples)

    def prepare(query: Query) -> list[Filled]:
        retrievals = compiled_for(positions_of(query))
        if query is distinct[0]:
            gates = sum(len(each.compiled.source.data) for each in retrievals)
            _refuse_large_job(gates, len(distinct))
        return [each.of(query) for each in retrievals]

    circuits = [circuit for row in with_progress(prepare, distinct) for circuit in row]
    contrast_of = cache(likely_contrast)
    context = {
        "memory": memory.to_dict(),
        "examples": [
            {**asdict(each), "circuits": at} for each, at in zip(examples, places, strict=True)
        ],
        "angles": angles,
        "expansions": [each.compiled.source.metadata.get("expansion") for each in circuits],
        "contrasts": [contrast_of(each.compiled) for each in circuits],
        "scale": chosen.scale,
        "prior": chosen.prior,
        "seed": seed,
        "notes": list(notes),
    }
    shots = max(default_shots(each, destination) for each in classes.memories)
    retrievals = (each for query in distinct for each in compiled_for(positions_of(query)))
    keep = wants_rejected(retrievals, destination)
    plan = Plan("classify", circuits, context, shots, CONTROL, seed, keep_rejected=keep)
    again = next_try(options, destination, filter_is_ours=retrieval.leave_filter_open)
    return plan if again is None else replace(plan, retry=partial(_retry, memory, examples, again))


def _retry(
    memory: Memory, examples: Sequence[Example], options: Options, result: ClassificationResult
) -> ClassificationResult:
    """Ask again, with these options, for the examples that have no label."""
    decisions, queries = list(result.decisions), [each.query for each in examples]
    if not (places := worth_retrying(memory, queries, [each.significant for each in decisions])):
        return result
    again = [examples[at] for at in places]
    note = retry_note(counted(len(places), "query"), options)
    found = run_task(plan_examples, decode_classification, options, memory, again)
    assert isinstance(found, ClassificationResult), "The first try waited too."
    for at, each in zip(places, found.decisions, strict=True):
        decisions[at] = each
    notes = (*result.notes, note, *with_decisions(found, ()).notes)
    return with_decisions(replace(result, notes=tuple(dict.fromkeys(notes))), tuple(decisions))


def _refuse_large_job(gates_a_query: int, queries: int) -> None:
    if gates_a_query * queries > MAX_JOB_GATES and queries > 1:
        raise InputError(
            f"{queries:,} queries need {gates_a_query * queries:,} gates, past the limit of "
            f"{MAX_JOB_GATES:,} in one job: classify at most "
            f"{max(1, MAX_JOB_GATES // gates_a_query):,} at a time, or use fewer controls."
        )


FUNCTIONS = Functions(classify, decode=decode_classification, plan_many=plan_classification)
