"""The result of an evaluation: how the circuits did, beside two classical memories."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from quam_qiskit.data.distance import distances
from quam_qiskit.data.wording import counted
from quam_qiskit.tasks.common.answers import Answer, Answers
from quam_qiskit.tasks.common.chance import wilson_interval
from quam_qiskit.tasks.common.hopfield import hopfield_recall
from quam_qiskit.tasks.common.measured import Measured
from quam_qiskit.tasks.common.result import Report, Table, json_of
from quam_qiskit.tasks.evaluate.queries import symbols_in

OUTCOMES = {"right": "right", "no_answer": "no answer", "wrong": "wrong"}
PEERS = {"nearest_neighbour": "nearest neighbour", "hopfield": "Hopfield network"}
_LEGEND = (
    "An answer is right if it is the pattern that was damaged. Nearest neighbour draws lots among "
    "equally near patterns. A Hopfield network has no answer when it settles on nothing stored. "
    "The ranges are 95% intervals.",
)


@dataclass(frozen=True)
class Score:
    """How many queries got the pattern that they were made from, none, or another."""

    right: int
    no_answer: int
    wrong: int

    @classmethod
    def of(cls, answers: Sequence[str | None], originals: Sequence[str]) -> "Score":
        """Count some answers."""
        right = sum(each == it for each, it in zip(answers, originals, strict=True))
        absent = sum(each is None for each in answers)
        return cls(right, absent, len(answers) - right - absent)

    @property
    def queries(self) -> int:
        """How many were asked."""
        return self.right + self.no_answer + self.wrong

    def interval(self, outcome: str) -> tuple[float, float]:
        """Return the 95% interval of the share of "right", "no_answer" or "wrong"."""
        return wilson_interval(getattr(self, outcome), self.queries)

    def to_dict(self) -> dict[str, Any]:
        """Return each count, with the interval of its share."""
        return vars(self) | {f"{each}_interval": list(self.interval(each)) for each in OUTCOMES}


@dataclass(frozen=True)
class EvaluationPoint:
    """The scores at one kind of damage.

    ``as_near`` counts the circuit's wrong answers that are as near to the query as the original.
    """

    wrong: int
    unknown: int
    quantum: Score
    nearest_neighbour: Score
    hopfield: Score
    as_near: int


class EvaluationResult(Measured):
    """How often damaged patterns came back right.

    Attributes:
        method: "retrieve", "recall" or "lookup".
        answers: The result of every query, with its refusal if it has no answer.
        originals: The pattern that each query was made from.
        damage: Each query's numbers of wrong and of unknown symbols.
    """

    task = "evaluate"

    method: str
    answers: Answers[Any] = field(repr=False)
    originals: tuple[str, ...] = field(repr=False)
    damage: tuple[tuple[int, int], ...] = field(repr=False)

    @cached_property
    def points(self) -> tuple[EvaluationPoint, ...]:
        """The scores for each kind of damage."""
        groups: dict[tuple[int, int], list[int]] = {}
        for at, kind in enumerate(self.damage):
            groups.setdefault(kind, []).append(at)
        return tuple(self._point(kind, places) for kind, places in groups.items())

    @property
    def score(self) -> Score:
        """The circuits' score over all the queries."""
        return Score.of([each.pattern for each in self.answers], self.originals)

    def _point(self, kind: tuple[int, int], places: Sequence[int]) -> EvaluationPoint:
        answers: list[Answer] = [self.answers[at] for at in places]
        originals, memory = [self.originals[at] for at in places], answers[0].memory
        rng, nearest, as_near = np.random.default_rng([self.seed or 0, *kind]), [], 0
        for each, original in zip(answers, originals, strict=True):
            apart = distances(memory, each.query)
            nearest.append(memory.patterns[rng.choice(np.flatnonzero(apart == apart.min()))])
            if each.answer and each.pattern != original:
                as_near += int(each.answer.distance <= apart[memory.patterns.index(original)])
        asked = [[np.nan if bit == "?" else int(bit) for bit in it.query.bits] for it in answers]
        states = hopfield_recall(memory.array, asked, seed=self.seed or 0)
        settled = ("".join(map(str, each)) for each in states)
        given = (
            [each.pattern for each in answers],
            nearest,
            [each if each in memory else None for each in settled],
        )
        quantum, neighbour, hopfield = (Score.of(each, originals) for each in given)
        return EvaluationPoint(*kind, quantum, neighbour, hopfield, as_near)

    def report(self) -> Report:
        """Tabulate the scores."""
        rows = []
        for point in self.points:
            damage = [str(point.wrong), str(point.unknown), f"{point.quantum.queries:,}"]
            for key, name in {"quantum": self.method, **PEERS}.items():
                score = getattr(point, key)
                rows.append([*damage, name, *(_cell(score, each) for each in OUTCOMES)])
                damage = [""] * len(damage)
        columns = ["errors", "unknown", "queries", "method", *OUTCOMES.values()]
        score, memory = self.score, self.answers[0].memory
        headline = (
            f"Right for {score.right:,} of {counted(score.queries, 'query')}, "
            f"no answer for {score.no_answer:,}, and wrong for {score.wrong:,}"
        )
        size = counted(len(memory), "pattern"), counted(symbols_in(memory), "symbol")
        facts = [("memory", " of ".join(size)), *self._run_facts()]
        if as_near := sum(each.as_near for each in self.points):
            told = f"{as_near:,} at least as near to the query as the pattern that was damaged"
            facts.append(("wrong answers", told))
        return Report(headline, facts, [Table("", columns, rows)], _LEGEND)

    def _json_fields(self) -> dict[str, Any]:
        points = [
            {name: it.to_dict() if isinstance(it, Score) else it for name, it in vars(each).items()}
            for each in self.points
        ]
        score = self.score
        shares = {f"{each}_share": getattr(score, each) / score.queries for each in OUTCOMES}
        own = json_of(self, "method") | {"queries": score.queries, **shares, "points": points}
        return own | self._run_json()


def _cell(score: Score, outcome: str) -> str:
    low, high = score.interval(outcome)
    return f"{getattr(score, outcome):,} ({100 * low:.0f} to {high:.0%})"
