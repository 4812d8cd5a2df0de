"""The steps that recall and retrieval share: queries into one plan, and answers out of it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any, Generic, TypeVar

from quam_qiskit.backends.destination import Destination, Runnable
from quam_qiskit.backends.results import RunResult
from quam_qiskit.data.memory import Memory
from quam_qiskit.data.query import Query
from quam_qiskit.progress import working
from quam_qiskit.tasks.common.answers import Answers, OneAnswer
from quam_qiskit.tasks.common.execution import Plan
from quam_qiskit.tasks.common.measured import run_fields

Prepared = TypeVar("Prepared")


def positions_of(query: Query) -> Query:
    """Return the query that stands for all those which know the same positions."""
    return Query(query.bits.replace("0", "1"), query.unseen)


def distinct_queries(queries: Iterable[Query]) -> tuple[list[Query], list[int]]:
    """Return the queries that differ to a circuit, and the place of each query among those."""
    places: dict[Query, int] = {}
    each_place = [places.setdefault(Query(each.bits, each.unseen), len(places)) for each in queries]
    return list(places), each_place


def with_progress(prepare: Callable[[Query], Prepared], queries: Sequence[Query]) -> list[Prepared]:
    """Prepare each query, and show how many are done."""
    prepared = []
    with working("Building circuits", len(queries)) as advance:
        for query in queries:
            prepared.append(prepare(query))
            advance(1)
    return prepared


def plan_queries(
    task: str,
    memory: Memory,
    queries: Sequence[Query],
    destination: Destination,
    prepare: Callable[[Query], tuple[Runnable, dict[str, Any]]],
    shots: int,
    *,
    many: bool,
) -> Plan:
    """Plan one job. ``prepare`` gives a query's circuit, and the JSON that its decoder needs.

    A repeated query runs once. Where shots are free, each repeat draws new ones.
    """
    distinct, places = distinct_queries(queries)
    prepared = with_progress(prepare, distinct)
    if destination.free_shots:
        prepared, places = [prepared[place] for place in places], list(range(len(places)))
    items = [
        {"query": asdict(query), "circuit": place, **prepared[place][1]}
        for query, place in zip(queries, places, strict=True)
    ]
    context = {"memory": memory.to_dict(), "queries": items, "many": many}
    return Plan(task, [circuit for circuit, _ in prepared], context, shots)


@dataclass(frozen=True)
class QueryDecoder(Generic[OneAnswer]):
    """Turns the runs of a plan of queries into its result, by decoding each query's run."""

    decode_run: Callable[[Memory, Query, Mapping[str, Any], RunResult], OneAnswer]

    def __call__(
        self, context: Mapping[str, Any], runs: Sequence[RunResult]
    ) -> OneAnswer | Answers[OneAnswer]:
        return self.many(context, runs) if context["many"] else self.one(context, runs)

    def one(self, context: Mapping[str, Any], runs: Sequence[RunResult]) -> OneAnswer:
        """Return the only answer."""
        return self.many(context, runs)[0]

    def many(self, context: Mapping[str, Any], runs: Sequence[RunResult]) -> Answers[OneAnswer]:
        """Return all the answers. Notes that they share become the notes of the whole."""
        memory = Memory.from_dict(context["memory"])
        decoded = (
            self.decode_run(memory, Query(**item["query"]), item, runs[item.get("circuit", at)])
            for at, item in enumerate(context["queries"])
        )
        answers = tuple(replace(each, notes=(*each.notes, *each.query.notes)) for each in decoded)
        seed = context["queries"][0].get("seed")
        shared = [note for note in answers[0].notes if all(note in each.notes for each in answers)]
        return Answers(results=answers, **run_fields(runs, shared, seed))
