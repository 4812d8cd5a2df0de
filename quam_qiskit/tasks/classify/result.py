"""The result of a classification, with the classical ones beside it."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from quam_qiskit.data.query import Query
from quam_qiskit.data.wording import counted
from quam_qiskit.tasks.common.chance import advice_on_shots, wilson_interval
from quam_qiskit.tasks.common.formatting import percent
from quam_qiskit.tasks.common.measured import Measured
from quam_qiskit.tasks.common.outcomes import confidence_interval
from quam_qiskit.tasks.common.result import Report, Table, json_of

NO_CLASS = "(none)"
_ROWS_SHOWN = 20
_MOST_CLASSES_TABULATED = 12
_LEGEND = (
    "Each class has a memory of its own, whose shots pass more often the nearer its patterns are "
    "to the query. Low pass rates are normal: the scores compare them, and add up to 100%.",
)


@dataclass(frozen=True)
class Decision:
    """The class of one query. Each dictionary has an entry for every class.

    Attributes:
        label: The class with the highest score, or None unless it is ``significant``.
        expected: The label that came with the query, if any.
        recognition: The measured share of the shots whose controls all read 0.
        predicted_recognition: The same by the closed form, without noise.
        scores: Recognition times the prior, scaled to add up to 1 (or all 0). Under noise, only
            the shots that show one of the class's patterns count.
        clear: Whether the best score leads the next by more than three standard errors.
        chance: The share of that class's passing shots that noise alone would make its patterns.
        significant: Whether more of them are its patterns than that, and it beat the other classes.
        shots: Those of each class's circuit; None for exact probabilities.
        refusal: Why there is no label, if there is none.
        shots_needed: The shots that are then predicted to give one, if any would.
    """

    label: str | None
    expected: str | None
    name: str
    query: Query
    recognition: dict[str, float]
    predicted_recognition: dict[str, float] = field(repr=False)
    scores: dict[str, float] = field(repr=False)
    clear: bool
    chance: float
    significant: bool
    shots: int | None = None
    refusal: str | None = None
    shots_needed: int | None = None


class ClassificationResult(Measured):
    """The classes of some queries, from one job.

    Attributes:
        baselines: The accuracy of classical classifiers on the queries that came with labels.
    """

    task = "classify"

    classes: tuple[str, ...]
    decisions: tuple[Decision, ...] = field(repr=False)
    baselines: dict[str, float]
    controls: int
    scale: float
    prior: str

    @property
    def labels(self) -> tuple[str | None, ...]:
        """The class of each query, or None where no class recognised it."""
        return tuple(each.label for each in self.decisions)

    @property
    def found(self) -> bool:
        """Whether every query has a class."""
        return None not in self.labels

    @property
    def chance(self) -> float:
        """The largest ``chance`` of any decision."""
        return max(each.chance for each in self.decisions)

    @property
    def significant(self) -> bool:
        """Whether every decision beats noise."""
        return all(each.significant for each in self.decisions)

    @property
    def accuracy(self) -> float | None:
        """The share of the queries with labels that were given that label; None if none has one."""
        right, scored = self._tally()
        return right / scored if scored else None

    @property
    def confusion(self) -> dict[str, dict[str, int]]:
        """Expected label -> class given -> number of queries."""
        pairs = Counter((each.expected, each.label or NO_CLASS) for each in self.decisions)
        given = [*self.classes, *([NO_CLASS] if not self.found else [])]
        expected = {each.expected: None for each in self.decisions if each.expected is not None}
        rows = [label for label in dict.fromkeys([*self.classes, *expected]) if label in expected]
        return {row: {column: pairs[row, column] for column in given} for row in rows}

    def _tally(self) -> tuple[int, int]:
        scored = [each for each in self.decisions if each.expected is not None]
        return sum(each.label == each.expected for each in scored), len(scored)

    def report(self) -> Report:
        """Show one query's classes, or many queries' decisions and how many were right."""
        prior = "count equally" if self.prior == "equal" else "are weighted by their size"
        method = (
            f"{counted(self.controls, 'control')}, distance scale {self.scale:g}; classes {prior}"
        )
        facts = [("method", method), *self._run_facts()]
        if len(self.decisions) == 1:
            (only,) = self.decisions
            headline = f"Classified as {only.label}"
            if only.label is None:
                advice = advice_on_shots(only.shots_needed, only.shots)
                headline = f"Not recognised: {only.refusal}{advice}"
            expected = [("expected", only.expected)] if only.expected is not None else []
            facts = [("query", only.query.text), *expected, *facts]
            return Report(headline, facts, [self._class_table(only)], _LEGEND)
        decided = sum(label is not None for label in self.labels)
        headline, tables = f"Classified {decided:,} of {len(self.decisions):,} queries", []
        right, scored = self._tally()
        if scored:
            headline += f": {right:,} of {scored:,} as labelled"
            low, high = map(percent, wilson_interval(right, scored))
            accuracy = [("accuracy", f"{percent(right / scored)} (95% interval {low} to {high})")]
            peers = [
                (f"classical {name.replace('_', ' ')}", percent(x))
                for name, x in self.baselines.items()
            ]
            facts = [*accuracy, *peers, *facts]
        if scored and len(self.classes) <= _MOST_CLASSES_TABULATED:
            confusion = self.confusion
            rows = [[label, *map(str, row.values())] for label, row in confusion.items()]
            columns = ["expected", *next(iter(confusion.values()))]
            tables.append(Table("Queries by the class that they were given", columns, rows))
        return Report(headline, facts, [*tables, self._decision_table()], _LEGEND)

    def _class_table(self, decision: Decision) -> Table:
        rows = []
        for label in sorted(self.classes, key=lambda each: -decision.scores[each]):
            measured, predicted = decision.recognition[label], decision.predicted_recognition[label]
            interval = confidence_interval(measured, decision.shots)
            spread = [" to ".join(map(percent, interval))] if interval else []
            score = percent(decision.scores[label])
            rows.append([label, percent(measured), *spread, percent(predicted), score])
        spread = ["95% interval"] if decision.shots is not None else []
        return Table("", ["class", "pass rate", *spread, "predicted", "score"], rows)

    def _decision_table(self) -> Table:
        numbered = list(enumerate(self.decisions, 1))
        title = ""
        if len(numbered) > _ROWS_SHOWN and self.accuracy is not None:
            wrong = [pair for pair in numbered if pair[1].expected not in (None, pair[1].label)]
            numbered = (wrong or numbered)[:_ROWS_SHOWN]
            title = "The first decisions" if not wrong else "The wrong decisions"
            if len(wrong) > _ROWS_SHOWN:
                title = f"The first {_ROWS_SHOWN} of {len(wrong):,} wrong decisions"
        columns = {
            "#": [str(number) for number, _ in numbered],
            "query": [each.name or each.query.text for _, each in numbered],
            "class": [each.label or NO_CLASS for _, each in numbered],
            "expected": [each.expected or "" for _, each in numbered],
            "pass rate": [
                percent(each.recognition.get(each.label or "", 0)) for _, each in numbered
            ],
            "score": [percent(max(each.scores.values())) for _, each in numbered],
            "note": ["close call" if each.label and not each.clear else "" for _, each in numbered],
        }
        return Table.of_columns(title, columns)

    def _json_fields(self) -> dict[str, Any]:
        decisions = [
            {**vars(each), "query": each.query.text, "query_bits": each.query.bits}
            for each in self.decisions
        ]
        own = json_of(self, "labels classes accuracy baselines confusion controls scale prior")
        own |= json_of(self, "chance significant")
        return {**own, "decisions": decisions, **self._run_json()}
