"""What recall and retrieval give back, for one query or for many."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import Any, ClassVar, Generic, TypeVar

from quam_qiskit.data.describing import Description, SourceRow
from quam_qiskit.data.distance import distances
from quam_qiskit.data.memory import Memory
from quam_qiskit.data.query import Query
from quam_qiskit.data.wording import counted, listed_plainly
from quam_qiskit.tasks.common.chance import Evidence
from quam_qiskit.tasks.common.formatting import percent
from quam_qiskit.tasks.common.measured import Measured
from quam_qiskit.tasks.common.outcomes import Filtered
from quam_qiskit.tasks.common.result import Report, Table, json_of

_ROWS_SHOWN = 8
_DISTANCE = "Distance counts the known positions at which a pattern differs from the query."
_FILTERED = "Filtered figures leave out the discarded shots, which only noise can give."


@dataclass(frozen=True)
class Candidate:
    """A measured stored pattern, in the user's terms, with its distance from the query."""

    pattern: str
    share: float
    distance: int
    text: str
    names: tuple[str, ...]
    labels: tuple[str, ...]
    rows: tuple[SourceRow, ...] = field(default=(), repr=False)


class Answer(Measured):
    """The outcome of one query.

    Attributes:
        pattern: The answer as a bit string, or None. It is always a stored pattern.
        distribution: Measured bit string -> share, most frequent first.
        success_probability: The measured share of the shots that succeed.
        confidence_interval: Its 95% interval; None for an exact run.
        predicted_probability: The same share by the closed form, without noise.
        predicted_distribution: The distribution by the closed form.
        filtered: On a noisy backend, the figures without the shots that cannot be right.
        ranking: The measured patterns that could be the answer, most frequent first.
        evidence: The answer's share beside what noise alone would give it.
    """

    _success_name: ClassVar[str] = "success rate"
    _outcomes_among: ClassVar[str] = ""
    _method_keys: ClassVar[str]  # The attributes that a kind of answer adds to the JSON.

    pattern: str | None
    query: Query
    success_probability: float
    confidence_interval: tuple[float, float] | None
    predicted_probability: float
    memory: Memory = field(repr=False)
    distribution: dict[str, float] = field(repr=False)
    predicted_distribution: dict[str, float] = field(repr=False)
    filtered: Filtered | None = field(repr=False)
    ranking: tuple[str, ...] = field(repr=False)
    evidence: Evidence = field(repr=False)

    @property
    def chance(self) -> float:
        """The share that noise alone would give the answer."""
        return self.evidence.chance

    @property
    def significant(self) -> bool:
        """Whether the answer beats that. If it does not, ``pattern`` is None."""
        return self.evidence.significant

    @property
    def found(self) -> bool:
        """Whether there is an answer."""
        return self.pattern is not None

    @property
    def answer(self) -> Candidate | None:
        """The answer in the terms of the data: its text, names, labels, rows and distance."""
        return None if self.pattern is None else self._candidate(self.pattern)

    @property
    def candidates(self) -> list[Candidate]:
        """Every measured pattern that could be the answer, most frequent first."""
        return [self._candidate(pattern) for pattern in self.ranking]

    @cached_property
    def _distances(self) -> dict[str, int]:
        return dict(zip(self.memory, distances(self.memory, self.query).tolist(), strict=True))

    def _describe(self, pattern: str) -> Description:
        return self.memory.describe(pattern)

    def _distance_text(self, pattern: str) -> str:
        return str(self._distances.get(pattern, "not stored"))

    def _candidate(self, pattern: str) -> Candidate:
        described = self._describe(pattern)
        share, distance = self.distribution[pattern], self._distances[pattern]
        return Candidate(pattern, share, distance, **vars(described))

    @abstractmethod
    def _headline(self) -> str:
        """Say what was found, or that nothing was."""

    @abstractmethod
    def _method_facts(self) -> list[tuple[str, str]]:
        """Say how the circuit was set up, and how often it succeeded."""

    def _legend(self) -> list[str]:
        """Say what the success rate and the shares are shares of."""
        return []

    def _title(self) -> str:
        """Name the answer in one line: by its rows' names if it has any."""
        described = self._describe(self.pattern or "")
        one_line = "a stored bitmap" if "\n" in described.text else described.text
        return listed_plainly(described.names) if described.names else one_line

    def _success(self) -> str:
        interval = ""
        if self.confidence_interval is not None:
            interval = " (95% interval {} to {})".format(*map(percent, self.confidence_interval))
        measured, predicted = percent(self.success_probability), percent(self.predicted_probability)
        ideal = "" if self.filtered is None else " without noise"
        return f"{measured} {self._obtained}{interval}, {predicted} predicted{ideal}"

    @property
    def _obtained(self) -> str:
        return "simulated" if self.shots is None else "measured"

    def report(self) -> Report:
        """Describe the answer, how it was found, and the most frequent outcomes."""
        facts = [("query name", self.query.name)] if self.query.name else []
        facts.append(("query", self.query.text))
        if (answer := self.answer) is not None and (answer.names or answer.rows):
            facts.append(("answer", _in_full(answer)))
        facts += self._method_facts()
        legend = [*self._legend(), _DISTANCE]
        if self.filtered is not None:
            facts.append(("noise alone", f"would give the answer {percent(self.chance)}"))
            facts += _filtered_facts(self.filtered, self._success_name)
            legend.append(_FILTERED)
        facts += self._run_facts()
        if not self.distribution:
            return Report(self._headline(), facts)
        return Report(self._headline(), facts, [self._outcome_table()], legend)

    def _outcome_table(self) -> Table:
        tall = self.memory.kind == "bitmaps"
        shown = list(islice(self.distribution, 3 if tall else _ROWS_SHOWN))
        if self.pattern is not None and self.pattern not in shown:
            shown.append(self.pattern)
        described = [self._describe(pattern) for pattern in shown]
        columns = {
            "name": [listed_plainly(each.names) for each in described],
            "label": [listed_plainly(each.labels) for each in described],
            "outcome": [each.text for each in described],
            "distance": [self._distance_text(pattern) for pattern in shown],
            self._obtained: [percent(self.distribution[pattern]) for pattern in shown],
            "predicted": [percent(self.predicted_distribution.get(each, 0)) for each in shown],
        }
        if self.filtered is not None:
            kept = self.filtered.distribution
            columns["filtered"] = [percent(kept[each]) if each in kept else "-" for each in shown]
        # A table's rows are long and have names, so the names stand for them here.
        if self.memory.kind == "table" and all(columns["name"]) and columns["outcome"] != shown:
            del columns["outcome"]
        title = counted(len(self.distribution), "outcome") + self._outcomes_among
        if len(shown) < len(self.distribution):
            title = f"{len(shown)} of {title}"
        return Table.of_columns(title, columns)

    def _json_fields(self) -> dict[str, Any]:
        return {
            **json_of(self, "pattern answer success_probability confidence_interval"),
            "query": self.query.text,
            "query_name": self.query.name or None,
            "query_bits": self.query.bits,
            **json_of(self, "predicted_probability distribution predicted_distribution"),
            **json_of(self, "chance significant candidates filtered"),
            **self._run_json(),
            **json_of(self, self._method_keys),
        }


def _in_full(answer: Candidate) -> str:
    """Give each row a line, where rows that share a pattern differ in their own numbers."""
    if all(row.cells == answer.rows[0].cells for row in answer.rows):
        return answer.text
    lines = [
        f"{row.name or 'row'}: " + ", ".join(map("=".join, row.cells.items()))
        for row in answer.rows[:_ROWS_SHOWN]
    ]
    rest = len(answer.rows) - len(lines)
    return "\n".join(lines) + (f"\nand {rest:,} more" if rest else "")


def _filtered_facts(kept: Filtered, name: str) -> list[tuple[str, str]]:
    causes = f"{percent(kept.not_stored)} gave no stored pattern"
    if kept.helper_set:
        causes += f" and {percent(kept.helper_set)} left a helper qubit at 1"
    return [
        ("discarded", f"{percent(kept.discarded)} of those shots: {causes}"),
        ("filtered", f"{percent(kept.success_probability)} is the {name} without them"),
    ]


OneAnswer = TypeVar("OneAnswer", bound=Answer)


class Answers(Measured, Generic[OneAnswer]):
    """The outcomes of several queries that ran as one job. Index it, or loop over it."""

    task = "queries"

    results: tuple[OneAnswer, ...]

    @property
    def found(self) -> bool:
        """Whether every query has an answer."""
        return all(result.found for result in self.results)

    def __getitem__(self, index: int) -> OneAnswer:
        return self.results[index]

    def __iter__(self) -> Iterator[OneAnswer]:
        return iter(self.results)

    def __len__(self) -> int:
        return len(self.results)

    def report(self) -> Report:
        """List each query with its answer."""
        answers = [result.answer for result in self]
        columns = {
            "#": [str(number + 1) for number in range(len(self))],
            "query name": [result.query.name for result in self],
            "query": [result.query.text for result in self],
            "answer": [_in_full(each) if each else "none" for each in answers],
            "name": [listed_plainly(each.names) if each else "" for each in answers],
            "label": [listed_plainly(each.labels) if each else "" for each in answers],
            "distance": [str(each.distance) if each else "" for each in answers],
            "answer's share": [percent(each.share) if each else "" for each in answers],
            self[0]._success_name: [percent(result.success_probability) for result in self],
            "note": [self._own_notes(result) for result in self],
        }
        headline = f"Answered {sum(each.found for each in self.results):,} of {len(self):,} queries"
        legend = [*self[0]._legend(), _DISTANCE]
        return Report(headline, self._run_facts(), [Table.of_columns("", columns)], legend)

    def _own_notes(self, result: OneAnswer) -> str:
        refusal = [] if result.found else [f"{result._headline()}."]
        return " ".join([*refusal, *(note for note in result.notes if note not in self.notes)])

    def _json_fields(self) -> dict[str, Any]:
        return {"results": [result.to_dict() for result in self.results], **self._run_json()}
