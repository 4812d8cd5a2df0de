"""Reading the patterns that a run measured."""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any

from quam_qiskit.backends.results import RunResult, is_noiseless
from quam_qiskit.data.memory import Memory
from quam_qiskit.tasks.common.chance import Evidence, noise_share, wilson_interval
from quam_qiskit.tasks.common.circuits.building import HELPER, PATTERN, WITNESS
from quam_qiskit.tasks.common.circuits.span import Expansion
from quam_qiskit.tasks.common.formatting import percent

# Below this an exact probability is rounding, not an outcome.
NEGLIGIBLE = 1e-14


@dataclass(frozen=True)
class PatternShares:
    """Shares of all shots, for the shots that postselection kept.

    Attributes:
        raw: Every outcome of the memory's qubits.
        sound: Only shots that give a stored pattern and leave every helper qubit at 0.
        not_stored: The share that gives no stored pattern.
        helper_set: The share that leaves a helper qubit at 1.
        witnessed: As ``raw``, without the shots whose witness qubit, if any, read 0.
        run: Where they came from.
        reading: What the qubits read for a stored pattern, with the witness in front.
    """

    raw: dict[str, float]
    sound: dict[str, float]
    not_stored: float
    helper_set: float
    witnessed: dict[str, float]
    run: RunResult
    reading: Callable[[str], str]

    def against_noise(
        self, patterns: Collection[str], *, candidates: int = 1, of_kept: bool = False
    ) -> Evidence:
        """Set the share of some stored patterns beside what noise alone would give them."""
        readings = [self.reading(pattern) for pattern in patterns]
        ideal = is_noiseless(self.run)
        all_zeros = any("1" not in each for each in readings)
        chance = noise_share(readings, decay=not (ideal or all_zeros))
        if all_zeros and (sound := self.run.circuit.estimated_success) is not None:
            # There was no room for a witness. At worst, every shot with a fault decayed.
            chance = max(chance, 1 - sound)
        share = sum(self.witnessed.get(pattern, 0.0) for pattern in sorted(patterns))
        if ideal and chance == 1:  # No outcome could be wrong, and there is no noise to rule out.
            return Evidence(share, 0.0, None)
        return self._evidence(share, chance, candidates, of_kept)

    def against_sampling(
        self, patterns: Collection[str], memory: Memory, *, of_kept: bool = False
    ) -> list[str]:
        """Return a note if measuring the stored state would give these patterns as often."""
        wanted = [pattern in patterns for pattern in memory]
        share = sum(self.raw.get(pattern, 0.0) for pattern in sorted(patterns))
        found = self._evidence(share, float(memory.probabilities[wanted].sum()), 1, of_kept)
        if all(wanted) or found.significant:
            return []
        return [
            f"The circuit did no better than sampling the memory: {percent(found.share)} against "
            f"{percent(found.chance)}."
        ]

    def _evidence(self, share: float, chance: float, candidates: int, of_kept: bool) -> Evidence:
        whole = sum(self.raw.values()) if of_kept else 1.0
        shots = None if self.run.shots is None else round(self.run.shots * whole)
        return Evidence(min(1.0, share / (whole or 1)), chance, shots, candidates)


@dataclass(frozen=True)
class Filtered:
    """A noisy run once the shots that cannot be right are discarded.

    The first three are shares of the shots in the raw distribution. A shot can be both not stored
    and leave a helper set, so ``discarded`` can be less than their sum.
    """

    discarded: float
    not_stored: float
    helper_set: float
    success_probability: float
    distribution: dict[str, float]


def pattern_shares(run: RunResult) -> dict[str, float]:
    """Return the share of all shots for each value of the register "pattern"."""
    return {pattern: share for (pattern,), share in sorted(run.by_registers(PATTERN).items())}


def read_pattern_shares(
    run: RunResult, memory: Memory, expansion: Mapping[str, Any] | None = None
) -> PatternShares:
    """Split a run's outcomes into those that can be right and those that only noise gives.

    ``expansion`` is that of a compact circuit, whose outcomes it puts into the user's bits.
    """
    compact = None if expansion is None else Expansion(**expansion)
    raw: dict[str, float] = defaultdict(float)
    sound, witnessed, not_stored, helper_set = raw.copy(), raw.copy(), 0.0, 0.0
    for (read, helpers, witness), share in run.by_registers(PATTERN, HELPER, WITNESS).items():
        pattern = compact.pattern(read) if compact else read
        raw[pattern] += share
        if witness != "0":
            witnessed[pattern] += share
        if "1" in helpers:
            helper_set += share
        if pattern not in memory:
            not_stored += share
        elif "1" not in helpers:
            sound[pattern] += share
    mark = "1" if WITNESS in dict(run.registers) else ""

    def reading(pattern: str) -> str:
        return mark + (compact.outcome(pattern) if compact else pattern)

    return PatternShares(
        ranked(raw), ranked(sound), not_stored, helper_set, witnessed, run, reading
    )


def filtered(outcomes: PatternShares, success_probability: float) -> Filtered:
    """Summarise what discarding leaves."""
    kept = sum(outcomes.raw.values()) or 1.0
    return Filtered(
        discarded=max(0.0, sum(outcomes.raw.values()) - sum(outcomes.sound.values())) / kept,
        not_stored=outcomes.not_stored / kept,
        helper_set=outcomes.helper_set / kept,
        success_probability=success_probability,
        distribution=normalised(outcomes.sound),
    )


def ranked(shares: Mapping[str, float]) -> dict[str, float]:
    """Sort by falling share. Shares equal up to rounding stand in the order of their patterns."""
    return dict(sorted(shares.items(), key=lambda item: (-float(f"{item[1]:.9e}"), item[0])))


def ranked_prediction(shares: Mapping[str, float]) -> dict[str, float]:
    """Rank a closed form's shares, without those that are only rounding."""
    return ranked({pattern: share for pattern, share in shares.items() if share > NEGLIGIBLE})


def normalised(shares: Mapping[str, float]) -> dict[str, float]:
    """Scale shares to add up to 1."""
    total = sum(shares.values())
    return {pattern: share / total for pattern, share in shares.items()}


def confidence_interval(share: float, shots: int | None) -> tuple[float, float] | None:
    """Return the 95% interval of a measured share; an exact run has none."""
    return None if shots is None else wilson_interval(round(share * shots), shots)
