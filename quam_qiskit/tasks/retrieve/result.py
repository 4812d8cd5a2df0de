"""The result of a retrieval."""

from dataclasses import field

from quam_qiskit.data.wording import counted
from quam_qiskit.tasks.common.answers import Answer
from quam_qiskit.tasks.common.chance import clearly_ahead


class RetrievalResult(Answer):
    """A retrieval. A shot succeeds if its controls all read 0; the distribution is of those.

    Attributes:
        angles: How far each control turns for one differing symbol.
        reuse: Whether one qubit served as every control.
        compact: Whether the memory was held in as few qubits as its rank.
        amplify: Rounds of amplitude amplification.
        threshold: T, the most tries that a pass may take on average.
        radius: The largest distance accepted, if one was given.
        reject: The distance from which the controls reject, with a radius.
        refusal: Why there is no answer, if there is none.
        shots_needed: The shots that are then predicted to give one, if any would.
    """

    task = "retrieve"
    _success_name = "pass rate"
    _outcomes_among = " among the shots that passed"
    _method_keys = (
        "controls reuse compact amplify threshold radius reject angles refusal shots_needed"
    )

    angles: tuple[float, ...] = field(repr=False)
    reuse: bool
    compact: bool
    amplify: int
    threshold: int
    radius: int | None
    reject: int | None
    refusal: str | None = None
    shots_needed: int | None = None
    _favoured: bool = field(default=True, repr=False)

    @property
    def controls(self) -> int:
        """The number of controls, b."""
        return len(self.angles)

    @property
    def significant(self) -> bool:
        """Whether the leading pattern beats noise, and the filter favoured it over its rivals."""
        return self._favoured and self.evidence.significant

    def _doubts(self, first: str) -> list[str]:
        """Say if another pattern came out as often, within shot noise, or is nearer."""
        shares = self.distribution if self.filtered is None else self.filtered.distribution
        passing = self if self.filtered is None else self.filtered
        # An exact run is as good as so many shots that only equal shares stay in doubt.
        scale = 1e18 if self.shots is None else self.shots * passing.success_probability
        counts, own = {each: shares[each] * scale for each in self.ranking}, self._distances[first]
        leader = counts.pop(first)
        rivals = [
            self._distances[each]
            for each, count in counts.items()
            if not clearly_ahead(leader - count, leader**0.5, count**0.5)
        ]
        notes, count = [], counted(len(rivals), "other pattern")
        if (least := min(self._distances.values())) < own:
            notes.append(
                f"A nearer pattern is stored, at distance {least}, but weights or scale made it "
                "the rarer. A radius accepts only near patterns."
            )
        if set(rivals) - {own}:
            notes.append(f"The answer's share is within shot noise of that of {count}.")
        elif rivals:
            notes.append(f"The answer ties with {count} at the same distance.")
        return notes

    def _headline(self) -> str:
        if self.pattern is None:
            return f"Not recognised: {self.refusal}"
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
