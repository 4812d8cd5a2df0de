"""Reading a retrieval's outcomes, and judging whether they hold an answer."""

import math
from collections.abc import Mapping
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from quam_qiskit.backends.results import RunResult
from quam_qiskit.data.distance import distances
from quam_qiskit.data.memory import Memory
from quam_qiskit.data.query import Query
from quam_qiskit.tasks.common.chance import Evidence, advice_on_shots
from quam_qiskit.tasks.common.contest import Contest, Floats, Tally
from quam_qiskit.tasks.common.formatting import percent
from quam_qiskit.tasks.common.measured import run_fields
from quam_qiskit.tasks.common.outcomes import (
    PatternShares,
    confidence_interval,
    filtered,
    normalised,
    ranked_prediction,
    read_pattern_shares,
)
from quam_qiskit.tasks.common.queries import QueryDecoder
from quam_qiskit.tasks.retrieve.design import Filter
from quam_qiskit.tasks.retrieve.predict import NEVER_PASSES, pass_probability, retrieval_prediction
from quam_qiskit.tasks.retrieve.result import RetrievalResult


def _decode_one(
    memory: Memory, query: Query, settings: Mapping[str, Any], run: RunResult
) -> RetrievalResult:
    design = Filter(**settings["filter"])
    outcomes = read_pattern_shares(run, memory, settings.get("expansion"))
    success = min(1.0, sum(outcomes.raw.values(), 0.0))
    recognition, shares = retrieval_prediction(memory, query, design.angles, settings["amplify"])
    result = RetrievalResult(
        pattern=None,
        query=query,
        memory=memory,
        ranking=tuple(outcomes.sound),
        distribution=normalised(outcomes.raw),
        success_probability=success,
        confidence_interval=confidence_interval(success, run.shots),
        predicted_probability=recognition,
        predicted_distribution=ranked_prediction(shares),
        filtered=filtered(outcomes, sum(outcomes.sound.values(), 0.0)) if run.noisy else None,
        angles=tuple(design.angles),
        reuse=settings["reuse"],
        compact=settings.get("expansion") is not None,
        amplify=settings["amplify"],
        threshold=settings["threshold"] or run.shots or settings["default_shots"],
        evidence=Evidence(0.0, 0.0, run.shots),
        radius=design.radius,
        reject=design.reject,
        **run_fields([run], [*memory.notes, *settings["notes"]], settings.get("seed")),
    )
    return _judged(result, outcomes, settings.get("chosen", False))


def _contest(result: RetrievalResult, outcomes: PatternShares, ideal: Floats) -> Contest:
    """``ideal`` has each pattern's share of all shots that pass, without noise or amplification."""
    weights, rate = result.memory.probabilities, result.predicted_probability
    # Amplification scales all the shots that pass alike, and so all that do not.
    passed = ideal * rate / (ideal.sum() or 1)
    rejected = (weights - ideal) * (1 - rate) / ((weights - ideal).sum() or 1)
    tally = outcomes.tally(result.memory)
    without_noise = Tally(passed, passed + rejected if tally.counted else weights, 1, tally.counted)
    return Contest(tally, without_noise, result.shots, outcomes.success)


def _judged(result: RetrievalResult, outcomes: PatternShares, chosen: bool) -> RetrievalResult:
    """Make the most frequent stored pattern the answer, or say why it is none.

    Distances and closed forms may veto that pattern here, and never put another in its place.
    ``chosen`` says that the filter is our own, which is meant to give the nearest pattern.
    """
    memory, predicted = result.memory, result.predicted_distribution
    apart, weights = distances(memory, result.query), memory.probabilities
    ideal = weights * pass_probability(apart, result.angles)
    limit = (result.reject or math.inf) - 1 if result.radius is None else result.radius
    # The ideal circuit's answer. Weights can put patterns outside the radius ahead of it.
    rightful = int(np.argmax(np.where(apart <= limit, ideal, -1)))
    outside = {*compress(memory, (apart > limit) & (ideal > ideal[rightful]))}
    eligible = [each for each in result.ranking if each not in outside] or result.ranking
    evidence = outcomes.against_noise(eligible[:1], predicted, candidates=len(memory), of_kept=True)
    result, shots = replace(result, evidence=evidence), result.shots

    contest = _contest(result, outcomes, ideal)

    def refuse(
        reason: str, *, favoured: bool = False, by_luck: bool = True, passes: float = 0
    ) -> RetrievalResult:
        reachable = by_luck and apart[rightful] <= limit and not is_misordered(rightful)
        needed = contest.shots_needed(rightful, passes) if reachable else None
        reason += advice_on_shots(needed, shots) if by_luck else ""
        return replace(result, refusal=reason, shots_needed=needed, _favoured=favoured)

    def is_misordered(at: int) -> bool:
        return chosen and bool(((apart < apart[at]) & (weights >= weights[at])).any())

    if not result.distribution:
        return refuse("no shot passed the controls")
    if result.success_probability * result.threshold < 1 - 1e-12:
        tries = f"a pass takes {1 / result.success_probability:,.4g} tries"
        reason = f"{tries}, past the threshold of {result.threshold:,}"
        return refuse(reason, favoured=True, by_luck=False)
    if not eligible:
        return refuse("no shot that passed gave a stored pattern")
    leader = memory.patterns.index(eligible[0])
    leading = f"the most frequent pattern is at distance {apart[leader]}"
    if apart[leader] > limit:
        where = "outside the radius" if result.radius is not None else "which the controls reject"
        return refuse(f"{leading}, {where}", by_luck=apart[rightful] <= limit)
    if ideal[leader] < NEVER_PASSES:
        result = replace(result, evidence=replace(evidence, chance=1.0))
        return refuse("only noise lets the most frequent pattern pass the controls")
    if is_misordered(rightful):
        reason = "the query is too far for the filter that was chosen: give --controls or --radius"
        return refuse(reason, by_luck=False)
    if ((apart < apart[leader]) & (ideal > ideal[leader])).any() or is_misordered(leader):
        return refuse(f"{leading}, and noise made a nearer one lose")
    if not contest.favours(leader):
        return refuse("the filter did not significantly favour the most frequent pattern")
    if not contest.separates(leader):
        return refuse("these shots do not tell the most frequent pattern from its rivals")
    if not evidence.significant:
        share, chance = percent(evidence.share), percent(evidence.chance)
        passed = "of the shots that passed gave the leading pattern"
        passes = (evidence.shots_needed() or math.inf) * evidence.share
        return refuse(f"{share} {passed}, and noise alone gives {chance}", passes=passes)
    return replace(result, pattern=eligible[0], notes=(*result.notes, *result._doubts(eligible[0])))


decode_retrieval = QueryDecoder(_decode_one)
