"""From the runs of a classification to its decisions, and the classical ones beside them."""

from collections import Counter
from collections.abc import Mapping, Sequence
from math import sqrt
from typing import Any

from quam_qiskit.backends.results import RunResult
from quam_qiskit.data.classes import Classes, classes_of, labels_of
from quam_qiskit.data.distance import distances
from quam_qiskit.data.memory import Memory, reading_of
from quam_qiskit.data.query import Query
from quam_qiskit.data.wording import counted
from quam_qiskit.tasks.classify.result import ClassificationResult, Decision
from quam_qiskit.tasks.common.chance import clearly_ahead
from quam_qiskit.tasks.common.measured import run_fields
from quam_qiskit.tasks.common.outcomes import read_pattern_shares
from quam_qiskit.tasks.retrieve.predict import retrieval_prediction

# Below this, an exact run holds nothing but rounding error.
_LEAST_PROBABILITY = 1e-24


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
