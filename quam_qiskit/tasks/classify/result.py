"""Reading a classification's outcomes, and its result with the classical ones beside it."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from math import sqrt
from typing import Any

from quam_qiskit.backends.results import RunResult
from quam_qiskit.data.classes import Classes, classes_of, labels_of
from quam_qiskit.data.distance import distances
from quam_qiskit.data.memory import Memory, reading_of
from quam_qiskit.data.query import Query
from quam_qiskit.data.wording import counted
from quam_qiskit.tasks.common.chance import clearly_ahead, wilson_interval
from quam_qiskit.tasks.common.formatting import percent
from quam_qiskit.tasks.common.measured import Measured, run_fields
from quam_qiskit.tasks.common.outcomes import confidence_interval, read_pattern_shares
from quam_qiskit.tasks.common.result import Report, Table, json_of
from quam_qiskit.tasks.retrieve.predict import retrieval_prediction

NO_CLASS = "(none)"
_ROWS_SHOWN = 20
_MOST_CLASSES_TABULATED = 12
_LEGEND = (
    "Each class has a memory of its own, whose shots pass more often the nearer its patterns are "
    "to the query. Low pass rates are normal: the scores compare them, and add up to 100%.",
)
# Below this, an exact run holds nothing but rounding error.
_LEAST_PROBABILITY = 1e-24


@dataclass(frozen=True)
class Decision:
    """The class of one query. Each dictionary has an entry for every class.

    Attributes:
        label: The class with the highest score, or None unless it is ``significant``.
        expected: The label that came with the query, if any.
        recognition: The measured share of the shots whose controls all read 0.
        predicted_recognition: The same by the closed form, without noise.
        scores: Recognition times the prior, scaled to add up to 1 (or all 0).
        clear: Whether the best score leads the next by more than three standard errors.
        chance: The share of that class's passing shots that noise alone would make its patterns.
        significant: Whether more of them are its patterns than that.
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
                headline = "Not recognised"
                if any(only.scores.values()):
                    headline += ": noise alone would give these shots"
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
            interval = confidence_interval(measured, self.shots)
            spread = [" to ".join(map(percent, interval))] if interval else []
            score = percent(decision.scores[label])
            rows.append([label, percent(measured), *spread, percent(predicted), score])
        spread = ["95% interval"] if self.shots is not None else []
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


def decode_classification(
    context: Mapping[str, Any], runs: Sequence[RunResult]
) -> ClassificationResult:
    """Turn the runs, one for each class of each distinct query, into the result."""
    memory = Memory.from_dict(context["memory"])
    classes = classes_of(memory)
    size = len(classes.labels)
    decisions = tuple(
        _decide(classes, example, runs[example["circuits"] * size :][:size], context)
        for example in context["examples"]
    )
    notes = [*context["notes"]]
    if noise := sum(each.label is None and any(each.scores.values()) for each in decisions):
        notes.append(
            f"For {counted(noise, 'query')} the shots that passed are what noise alone would give."
        )
    if lost := sum(not any(each.scores.values()) for each in decisions):
        notes.append(
            f"No class recognised {counted(lost, 'query')}: use more shots or fewer controls."
        )
    if close := sum(each.label is not None and not each.clear for each in decisions):
        cause = "equal" if runs[0].shots is None else "within shot noise of each other"
        notes.append(f"For {counted(close, 'query')} the two best classes are {cause}.")
    return ClassificationResult(
        classes=classes.labels,
        decisions=decisions,
        baselines=_baselines(memory, decisions),
        controls=len(context["angles"]),
        scale=context["scale"],
        prior=context["prior"],
        **run_fields(runs, notes, context.get("seed")),
    )


def _decide(
    classes: Classes,
    example: Mapping[str, Any],
    runs: Sequence[RunResult],
    context: Mapping[str, Any],
) -> Decision:
    query = Query(**example["query"])
    measured = [min(1.0, run.by_registers().get((), 0.0)) for run in runs]
    measured = [share if share > _LEAST_PROBABILITY else 0.0 for share in measured]
    priors = classes.shares if context["prior"] == "frequency" else [1.0] * len(runs)
    # Rounding makes classes that tie in theory tie here too, and the first of them wins.
    scores = [float(f"{share * prior:.9e}") for share, prior in zip(measured, priors, strict=True)]
    errors = [
        prior * _standard_error(share, run.shots)
        for share, prior, run in zip(measured, priors, runs, strict=True)
    ]
    best, *others = sorted(range(len(scores)), key=lambda at: -scores[at])
    clear = all(clearly_ahead(scores[best] - scores[at], errors[best], errors[at]) for at in others)
    winner = classes.memories[best]
    expansions = context.get("expansions")  # Release 0.1.0 kept none.
    expansion = expansions[example["circuits"] * len(runs) + best] if expansions else None
    evidence = read_pattern_shares(runs[best], winner, expansion).against_noise(
        winner.patterns, candidates=len(runs), of_kept=True
    )
    significant = bool(scores[best]) and evidence.significant
    predicted = (retrieval_prediction(each, query, context["angles"]) for each in classes.memories)

    def by_class(values: Sequence[float]) -> dict[str, float]:
        return dict(zip(classes.labels, values, strict=True))

    return Decision(
        label=classes.labels[best] if significant else None,
        expected=example["label"] or None,
        name=example["name"],
        query=query,
        recognition=by_class(measured),
        predicted_recognition=by_class([recognition for recognition, _ in predicted]),
        scores=by_class([score / (sum(scores) or 1) for score in scores]),
        clear=clear,
        chance=evidence.chance,
        significant=significant,
    )


def _standard_error(share: float, shots: int | None) -> float:
    """Agresti and Coull's, which does not vanish when all shots or none pass."""
    if shots is None:
        return 0.0
    adjusted = (share * shots + 2) / (shots + 4)
    return sqrt(adjusted * (1 - adjusted) / shots)


def _baselines(memory: Memory, decisions: Sequence[Decision]) -> dict[str, float]:
    scored = [each for each in decisions if each.expected is not None]
    if not scored:
        return {}
    majority = Counter(filter(None, labels_of(reading_of(memory)))).most_common(1)[0][0]
    right = {
        "nearest_neighbour": sum(nearest_label(memory, x.query) == x.expected for x in scored),
        "majority_class": sum(majority == each.expected for each in scored),
    }
    return {name: count / len(scored) for name, count in right.items()}


def nearest_label(memory: Memory, query: Query) -> str:
    """Return the commonest class among the rows nearest to ``query``; then the larger class.

    >>> memory = Memory(["000", "011", "111"], labels=["low", "high", "high"])
    >>> nearest_label(memory, Query("100")), nearest_label(memory, Query("001"))
    ('low', 'high')
    """
    reading = reading_of(memory)
    distance_of = dict(zip(memory, distances(memory, query).tolist(), strict=True))
    rows = zip(reading.rows, labels_of(reading), strict=True)
    labelled = [(distance_of[row], label) for row, label in rows if label and row in distance_of]
    least = min(labelled)[0]
    votes = Counter(label for distance, label in labelled if distance == least)
    sizes = Counter(label for _, label in labelled)
    return max(votes, key=lambda label: (votes[label], sizes[label]))
