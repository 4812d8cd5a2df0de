"""Reading a recall's outcomes, and its result."""

from collections.abc import Mapping
from typing import Any

from quam_qiskit.backends.results import RunResult
from quam_qiskit.data.describing import Description
from quam_qiskit.data.distance import checks_numbers, describe_exactly, distances
from quam_qiskit.data.memory import Memory
from quam_qiskit.data.query import Query
from quam_qiskit.data.wording import counted
from quam_qiskit.tasks.common.answers import Answer
from quam_qiskit.tasks.common.chance import Evidence, advice_on_shots
from quam_qiskit.tasks.common.formatting import percent
from quam_qiskit.tasks.common.measured import run_fields
from quam_qiskit.tasks.common.outcomes import (
    NEGLIGIBLE,
    confidence_interval,
    filtered,
    ranked_prediction,
    read_pattern_shares,
)
from quam_qiskit.tasks.common.queries import QueryDecoder
from quam_qiskit.tasks.recall.design import RecallDesign
from quam_qiskit.tasks.recall.predict import (
    agrees,
    lookup_distribution,
    recall_distribution,
    ventura_martinez_distribution,
)


class RecallResult(Answer):
    """A recall. A shot succeeds if it gives a stored pattern that agrees with the query.

    Attributes:
        schedule: "fixed-point", "phase-matched", "grover", "noise-tuned", "ventura-martinez" or
            "lookup".
        iterations: How often the oracle and the reflection ran.
        degenerate: Whether this method, even without noise, favours a wrong outcome.
    """

    task = "recall"
    _method_keys = "schedule iterations degenerate"

    schedule: str
    iterations: int
    degenerate: bool

    def _describe(self, pattern: str) -> Description:
        return describe_exactly(self.memory, pattern, self.query) or super()._describe(pattern)

    def _distance_text(self, pattern: str) -> str:
        text = super()._distance_text(pattern)
        ruled_out = text == "0" and describe_exactly(self.memory, pattern, self.query) is None
        return "0 by bins only" if ruled_out else text

    def _headline(self) -> str:
        matches = len(_matches(self.memory, self.query)[1])
        if self.pattern is not None:
            among = f" (one of {matches:,} matches)" if matches > 1 else ""
            return f"Recalled {self._title()}{among}"
        if self.ranking:
            return f"No answer: {self.evidence.shortfall('of the shots gave a match')}"
        if matches:
            advice = advice_on_shots(self.evidence.shots_needed(), self.shots)
            return f"No match: no shot gave a stored pattern that agrees with the query{advice}"
        return "No match: nothing stored agrees with the query"

    def _method_facts(self) -> list[tuple[str, str]]:
        unit = "round" if self.schedule == "ventura-martinez" else "iteration"
        schedule = "lookup, without amplification"
        if self.schedule != "lookup":
            schedule = f"{counted(self.iterations, unit)} of Grover's search"
        if self.schedule not in ("lookup", "grover"):
            schedule += f", on the {self.schedule} schedule"
        return [("method", schedule), (self._success_name, self._success())]

    def _legend(self) -> list[str]:
        return [
            "A shot succeeds if it gives a stored pattern that agrees with the query. Each shot is "
            "checked, so a low success rate costs more shots but gives no wrong answer."
        ]


def _matches(memory: Memory, query: Query) -> tuple[set[str], set[str]]:
    """Return the patterns that agree with the query's bits, and those that hold its numbers too."""
    found = zip(memory, distances(memory, query), strict=True)
    marked = {pattern for pattern, distance in found if distance == 0}
    return marked, {pattern for pattern in marked if describe_exactly(memory, pattern, query)}


def _against_sampling(
    success: float, matching: set[str], memory: Memory, shots: int | None
) -> list[str]:
    """Return a note if measuring the stored state could have given the matches as often."""
    wanted = [pattern in matching for pattern in memory]
    sampling = float(memory.probabilities[wanted].sum())
    if all(wanted) or Evidence(success, sampling, shots).significant:
        return []
    shares = f"{percent(success)} against {percent(sampling)}"
    if shots is not None and success > sampling + 2 * (sampling * (1 - sampling) / shots) ** 0.5:
        return [f"These shots are too few to show a gain over sampling the memory: {shares}."]
    return [f"The circuit did no better than sampling the memory: {shares}."]


def _decode_one(
    memory: Memory, query: Query, settings: Mapping[str, Any], run: RunResult
) -> RecallResult:
    design = RecallDesign(**settings["design"])
    outcomes = read_pattern_shares(run, memory)
    marked, matching = _matches(memory, query)
    ranking = tuple(
        pattern
        for pattern, share in outcomes.sound.items()
        if pattern in matching and share > NEGLIGIBLE
    )
    success = min(1.0, sum((outcomes.raw.get(pattern, 0.0) for pattern in sorted(matching)), 0.0))
    sound_success = sum(outcomes.sound[each] for each in ranking) / (
        sum(outcomes.sound.values()) or 1
    )

    if design.kind == "ventura-martinez":
        predicted = ventura_martinez_distribution(
            memory, query, design.iterations, design.intended, outcomes.raw
        )
    elif design.kind == "lookup":
        predicted = lookup_distribution(memory, query)
    else:
        predicted = recall_distribution(memory, query, design.schedule)
    predicted = ranked_prediction(predicted)
    favourite = next(iter(predicted), "")
    best_match = max((predicted.get(pattern, 0.0) for pattern in marked), default=None)
    degenerate = (
        design.iterations > 0
        and best_match is not None
        and predicted.get(favourite, 0.0) > best_match + 1e-9
        and not agrees(favourite, query)
    )

    notes = [*memory.notes, *settings["notes"]]
    if degenerate:
        notes.append(
            f"This recall is degenerate: even without noise it favours {favourite} "
            f"({percent(predicted[favourite])}), which does not agree with the query. "
            "The default schedule has no such case."
        )
    elif ranking and design.iterations and next(iter(outcomes.raw)) not in marked:
        notes.append("The most frequent outcome is no match, so the answer is a rarer one.")
    spared = {*settings.get("spared", ())}  # Releases up to 0.2.0 kept none.
    if design.kind == "lookup":  # The query's own bits are no evidence.
        spared |= {at for at, bit in enumerate(query.bits) if bit != "?"}
    evidence = outcomes.against_noise(matching, predicted, spared)
    found = bool(ranking) and evidence.significant
    no_gain = _against_sampling(success, matching, memory, run.shots) if found else []
    notes += no_gain
    if marked and checks_numbers(memory, query):
        notes.append(
            "Only a row with the very number asked for is a match. With --bins, any row in "
            "its bin is."
        )
        if matching and not found:
            notes.append("The shots are shared among the bin's rows: use more of them.")
    if not matching:
        notes.append("Use retrieve for the nearest stored pattern.")
    elif run.noisy and design.kind != "lookup" and (no_gain or not found):
        notes.append("--method lookup completes a query with a far shorter circuit.")
    return RecallResult(
        pattern=ranking[0] if found else None,
        evidence=evidence,
        query=query,
        memory=memory,
        ranking=ranking,
        distribution=outcomes.raw,
        success_probability=success,
        confidence_interval=confidence_interval(success, run.shots),
        predicted_probability=min(1.0, sum((predicted.get(m, 0.0) for m in sorted(matching)), 0.0)),
        predicted_distribution=predicted,
        filtered=filtered(outcomes, sound_success) if run.noisy else None,
        schedule=design.kind,
        iterations=design.iterations,
        degenerate=degenerate,
        **run_fields([run], notes),
    )


decode_recall = QueryDecoder(_decode_one)
