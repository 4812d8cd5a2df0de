"""Reading a classification's outcomes, and judging each decision."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import sqrt
from typing import Any

import numpy as np

from quam_qiskit.backends.results import RunResult
from quam_qiskit.data.classes import Classes, classes_of, labels_of
from quam_qiskit.data.distance import distances
from quam_qiskit.data.memory import Memory, reading_of
from quam_qiskit.data.query import Query
from quam_qiskit.data.wording import counted
from quam_qiskit.tasks.classify.result import ClassificationResult, Decision
from quam_qiskit.tasks.common.chance import advice_on_shots, clearly_ahead
from quam_qiskit.tasks.common.contest import Contest, Floats, Tally
from quam_qiskit.tasks.common.measured import run_fields
from quam_qiskit.tasks.common.outcomes import PatternShares, read_pattern_shares
from quam_qiskit.tasks.retrieve.predict import retrieval_prediction

# Below this, an exact run holds nothing but rounding error.
_LEAST_PROBABILITY = 1e-24
_NO_PASS = "no shot passed the controls of any class"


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
    on_queries = (note for each in decisions for note in each.query.notes)
    result = ClassificationResult(
        classes=classes.labels,
        decisions=(),
        baselines=_baselines(memory, decisions),
        controls=len(context["angles"]),
        scale=context["scale"],
        prior=context["prior"],
        **run_fields(runs, [*context["notes"], *on_queries], context.get("seed")),
    )
    return with_decisions(result, decisions)


def with_decisions(
    result: ClassificationResult, decisions: tuple[Decision, ...]
) -> ClassificationResult:
    """Return a result with these decisions in place of its own, and the notes on them."""
    outdated = _notes_on(result.decisions)
    notes = [note for note in result.notes if note not in outdated]
    return replace(result, decisions=decisions, notes=(*notes, *_notes_on(decisions)))


def _notes_on(decisions: Sequence[Decision]) -> list[str]:
    notes = []
    refused = [each for each in decisions if each.label is None]
    if len(decisions) > 1:  # A lone decision's refusal is the headline.
        for reason, count in Counter(each.refusal for each in refused).items():
            alike = [each for each in refused if each.refusal == reason]
            needed = max((each.shots_needed or 0 for each in alike), default=0) or None
            advice = advice_on_shots(needed, alike[0].shots)
            some = counted(count, "query")
            said = f"No class recognised {some}" if reason == _NO_PASS else f"For {some} {reason}"
            notes.append(f"{said}{advice}.")
    if close := [each for each in decisions if each.label is not None and not each.clear]:
        exact = all(each.shots is None for each in close)
        cause = "equal" if exact else "within shot noise of each other"
        notes.append(f"For {counted(len(close), 'query')} the two best classes are {cause}.")
    return notes


def _decide(
    classes: Classes,
    example: Mapping[str, Any],
    runs: Sequence[RunResult],
    context: Mapping[str, Any],
) -> Decision:
    """Give the class with the highest measured score, unless a test or a prediction vetoes it."""
    query, shots, first = Query(**example["query"]), runs[0].shots, example["circuits"] * len(runs)
    expansions = context.get("expansions")  # Release 0.1.0 kept none.
    outcomes = [
        read_pattern_shares(run, memory, expansions[first + at] if expansions else None)
        for at, (run, memory) in enumerate(zip(runs, classes.memories, strict=True))
    ]
    recognition = [min(1.0, sum(each.raw.values(), 0.0)) for each in outcomes]
    recognition = [share if share > _LEAST_PROBABILITY else 0.0 for share in recognition]
    predictions = [retrieval_prediction(it, query, context["angles"]) for it in classes.memories]
    predicted = [share for share, _ in predictions]
    priors = np.array(classes.shares) if context["prior"] == "frequency" else np.ones(len(runs))
    passed, shown = np.array([*map(_sound_shares, outcomes, recognition)]).T
    if "contrasts" in context and all(each.shown is not None for each in outcomes):
        contrasts = np.array(context["contrasts"][first:][: len(runs)])
        passed = _levelled(passed, shown, contrasts, len(context["angles"]))
    measured = Tally(passed, shown, priors)
    ideal = Tally(np.array(predicted), np.ones(len(runs)), priors)
    success = min((each.success for each in outcomes if each.success is not None), default=None)
    contest = Contest(measured, ideal, shots, success)

    # Rounding makes classes that tie in theory tie here too, and the first of them wins.
    scores = [float(f"{each:.9e}") for each in measured.rates * priors]
    errors = [
        prior * _standard_error(rate, shots and shots * share)
        for rate, prior, share in zip(measured.rates, priors, shown, strict=True)
    ]
    best, *others = sorted(range(len(scores)), key=lambda at: -scores[at])
    clear = all(clearly_ahead(scores[best] - scores[at], errors[best], errors[at]) for at in others)
    evidence = outcomes[best].against_noise(
        classes.memories[best].patterns, predictions[best][1], candidates=len(runs), of_kept=True
    )
    rightful, refusal = int(np.argmax(ideal.rates * priors)), None
    if not any(recognition):
        refusal = _NO_PASS
    elif not (scores[best] and evidence.significant):
        refusal = "the shots that passed are what noise alone would give"
    elif ideal.behind(rightful)[best]:
        refusal = "noise put a class ahead that an ideal circuit would not"
    elif not contest.separates(best):
        refusal = "the shots do not tell the best class from the others"

    def by_class(values: Sequence[float]) -> dict[str, float]:
        return dict(zip(classes.labels, values, strict=True))

    return Decision(
        label=None if refusal else classes.labels[best],
        expected=example["label"] or None,
        name=example["name"],
        query=query,
        recognition=by_class(recognition),
        predicted_recognition=by_class(predicted),
        scores=by_class([score / (sum(scores) or 1) for score in scores]),
        clear=clear,
        chance=evidence.chance,
        significant=refusal is None,
        shots=shots,
        refusal=refusal,
        shots_needed=contest.shots_needed(rightful) if refusal else None,
    )


def _levelled(passed: Floats, shown: Floats, contrasts: Floats, controls: int) -> Floats:
    """Return what would have passed if every class's filter were as noisy as the noisiest."""
    by_luck = shown / 2**controls
    kept = (contrasts.min() + _LEAST_PROBABILITY) / (contrasts + _LEAST_PROBABILITY)
    return np.asarray(kept * passed + (1 - kept) * by_luck)


def _sound_shares(outcomes: PatternShares, recognition: float) -> tuple[float, float]:
    """Return the shares of a class's shots that pass, and that count.

    Only shots that show one of its patterns count, where the rejected ones are known. The others
    met a fault and pass by luck, which would tell against a class with a long circuit.
    """
    if outcomes.shown is None:
        return recognition, 1.0
    return sum(outcomes.sound.values()) if recognition else 0.0, sum(outcomes.shown.values())


def _standard_error(share: float, shots: float | None) -> float:
    """Agresti and Coull's, which does not vanish when all shots or none pass."""
    if shots is None:
        return 0.0
    adjusted = (share * shots + 2) / (shots + 4)
    return sqrt(adjusted * (1 - adjusted) / max(shots, 1))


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
