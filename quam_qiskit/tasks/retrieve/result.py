"""Reading a retrieval's outcomes, and its result."""

import math
from collections.abc import Mapping
from dataclasses import field, replace
from functools import cached_property
from typing import Any

from quam_qiskit.backends.results import RunResult
from quam_qiskit.data.memory import Memory
from quam_qiskit.data.query import Query
from quam_qiskit.data.wording import counted
from quam_qiskit.tasks.common.answers import Answer
from quam_qiskit.tasks.common.chance import Evidence, clearly_ahead
from quam_qiskit.tasks.common.measured import run_fields
from quam_qiskit.tasks.common.outcomes import (
    confidence_interval,
    filtered,
    normalised,
    ranked_prediction,
    read_pattern_shares,
)
from quam_qiskit.tasks.common.queries import QueryDecoder
from quam_qiskit.tasks.retrieve.design import Filter
from quam_qiskit.tasks.retrieve.predict import NEVER_PASSES, retrieval_prediction


class RetrievalResult(Answer):
    """A retrieval. A shot succeeds if its controls all read 0; the distribution is of those.

    Attributes:
        angles: How far each control turns for one differing symbol.
        reuse: Whether one qubit served as every control.
        compact: Whether the memory was held in as few qubits as its rank.
        amplify: Rounds of amplitude amplification.
        threshold: T, the most tries that a pass may take on average.
        radius: The largest distance accepted, if one was given.
        reject: The distance from which the controls reject, with a radius or on a device.
    """

    task = "retrieve"
    _success_name = "pass rate"
    _outcomes_among = " among the shots that passed"
    _method_keys = "controls reuse compact amplify threshold radius reject angles"

    angles: tuple[float, ...] = field(repr=False)
    reuse: bool
    compact: bool
    amplify: int
    threshold: int
    radius: int | None
    reject: int | None

    @property
    def controls(self) -> int:
        """The number of controls, b."""
        return len(self.angles)

    def _refusal(self) -> str | None:
        """Say why the most frequent stored pattern is no answer, if it is none."""
        if not self.distribution:
            return "no shot passed the controls"
        if self.success_probability * self.threshold < 1 - 1e-12:
            tries = 1 / self.success_probability
            return f"a pass takes {tries:,.4g} tries, past the threshold of {self.threshold:,}"
        if not self.ranking:
            return "no shot that passed gave a stored pattern"
        if not self._eligible:
            distance = self._distances[self.ranking[0]]
            limit = "outside the radius"
            if self.radius is None:
                limit = "which the default controls reject: give --radius or --controls"
            return f"the most frequent pattern is at distance {distance}, {limit}"
        if self.chance == 1:
            return "only noise lets the most frequent pattern pass the controls"
        if not self.significant:
            return self.evidence.shortfall("of the shots that passed gave the leading pattern")
        return None

    @cached_property
    def _eligible(self) -> list[str]:
        """The measured patterns inside the radius, most frequent first."""
        radius = (self.reject or math.inf) - 1 if self.radius is None else self.radius
        return [pattern for pattern in self.ranking if self._distances[pattern] <= radius]

    def _doubts(self) -> list[str]:
        """Say if another pattern came out as often, within shot noise, or is nearer."""
        shares = self.distribution if self.filtered is None else self.filtered.distribution
        passing = self if self.filtered is None else self.filtered
        # An exact run is as good as so many shots that only equal shares stay in doubt.
        scale = 1e18 if self.shots is None else self.shots * passing.success_probability
        first, *others = self._eligible
        leader, *counts = (shares[each] * scale for each in self._eligible)
        rivals = [
            each
            for each, count in zip(others, counts, strict=True)
            if not clearly_ahead(leader - count, leader**0.5, count**0.5)
        ]
        notes, count = [], counted(len(rivals), "other pattern")
        nearest = min(self._eligible, key=self._distances.__getitem__)
        if self._distances[nearest] < self._distances[first]:
            shares = self.predicted_distribution
            cause = "noise" if shares.get(nearest, 0) > shares.get(first, 0) else "weights or scale"
            notes.append(
                f"A nearer pattern was measured too, at distance {self._distances[nearest]}, but "
                f"{cause} made it the rarer. A radius accepts only near patterns."
            )
        if any(self._distances[each] != self._distances[first] for each in rivals):
            notes.append(f"These shots do not tell the answer from {count}: use more, or a radius.")
        elif rivals:
            notes.append(f"The answer ties with {count} at the same distance.")
        return notes

    def _headline(self) -> str:
        if self.pattern is None:
            return f"Not recognised: {self._refusal()}"
        return f"Retrieved {self._title()}, at distance {self._distances[self.pattern]}"

    def _method_facts(self) -> list[tuple[str, str]]:
        controls = [
            f"{self.controls}, all on one reused qubit" if self.reuse else str(self.controls)
        ]
        if self.radius is not None:
            controls.append(
                f"accepting distances up to {self.radius} and rejecting from {self.reject}"
            )
        elif self.reject is not None:
            controls.append(f"rejecting from distance {self.reject}")
        if self.compact:
            controls.append("on a memory packed into fewer qubits")
        if self.amplify:
            controls.append(f"amplified {counted(self.amplify, 'time')}")
        return [
            ("controls", ", ".join(controls)),
            (self._success_name, self._success()),
            ("threshold", f"recognised if at least 1 shot in {self.threshold:,} passes"),
        ]

    def _legend(self) -> list[str]:
        return [
            "Control qubits filter the shots: the nearer a stored pattern is to the query, the "
            "more often it passes. A low pass rate is normal, and only costs shots. The answer is "
            "read from the shots that pass, so its share of those says how clearly it leads."
        ]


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
    best = result._eligible[:1]
    evidence = outcomes.against_noise(best, candidates=len(memory), of_kept=True)
    if best and shares.get(best[0], 0) * recognition < NEVER_PASSES:
        evidence = replace(evidence, chance=1.0)
    result = replace(result, evidence=evidence)
    if result._refusal() is not None:
        return result
    notes = (*result.notes, *outcomes.against_sampling(best, memory, of_kept=True))
    return replace(result, pattern=best[0], notes=(*notes, *result._doubts()))


decode_retrieval = QueryDecoder(_decode_one)
