"""Reading the patterns that a run measured."""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from math import isclose
from typing import Any

import numpy as np

from quam_qiskit.backends.results import RunResult, is_noiseless
from quam_qiskit.data.memory import Memory
from quam_qiskit.tasks.common.chance import ROUNDING, Evidence, noise_share, wilson_interval
from quam_qiskit.tasks.common.circuits.building import CONTROL, HELPER, PATTERN, WITNESS
from quam_qiskit.tasks.common.circuits.span import Expansion
from quam_qiskit.tasks.common.contest import Tally

# Below this an exact probability is rounding, not an outcome.
NEGLIGIBLE = 1e-14
# With fewer shots than this free of faults, decay may be what gives a pattern of zeros.
_FEW_SOUND_SHOTS = 0.1


@dataclass(frozen=True)
class PatternShares:
    """Shares of all shots, for the shots that postselection kept.

    Attributes:
        raw: Every outcome of the memory's qubits.
        sound: Only shots that give a stored pattern and leave every helper qubit at 0.
        not_stored: The share that gives no stored pattern.
        helper_set: The share that leaves a helper qubit at 1.
        witnessed: As ``raw``, without the shots whose witness qubit, if any, read 0.
        shown: As ``sound``, with the rejected shots too; None if the run did not keep those.
        run: Where they came from.
        reading: What the qubits read for a stored pattern.
    """

    raw: dict[str, float]
    sound: dict[str, float]
    not_stored: float
    helper_set: float
    witnessed: dict[str, float]
    shown: dict[str, float] | None
    run: RunResult
    reading: Callable[[str], str]

    @property
    def success(self) -> float | None:
        """The share of the shots that are expected to meet no fault, where that is known."""
        cost = self.run.circuit
        if is_noiseless(self.run):
            return 1.0
        if cost.expected_success is None or not cost.two_qubit_gates:
            return cost.expected_success
        # A gate that scrambles its qubits wholly counts as faultless 1 time in 16.
        return max(0.0, cost.expected_success - 16.0**-cost.two_qubit_gates)

    def against_noise(
        self,
        patterns: Collection[str],
        predicted: Mapping[str, float],
        spared: Collection[int] = (),
        *,
        candidates: int = 1,
        of_kept: bool = False,
    ) -> Evidence:
        """Set the share of some stored patterns beside what noise alone would give them.

        Noise may scramble every readout. Or it may scramble the gates, and spare the witness and
        the ``spared`` positions of the pattern. ``predicted`` is the distribution without noise.
        """
        readings = [self.reading(pattern) for pattern in patterns]
        mark = "1" if WITNESS in dict(self.run.registers) else ""
        ideal = is_noiseless(self.run)
        all_zeros = not mark and any("1" not in each for each in readings)
        marked = {mark + each: 1.0 for each in readings}
        chance = noise_share(marked, decay=not (ideal or all_zeros))
        success = self.success
        # A witness shows decay in the readout, but not in gates that it takes no part in.
        rests_on_zeros = not of_kept and any("1" not in _without(each, spared) for each in readings)
        if success is not None and (all_zeros or (rests_on_zeros and success < _FEW_SOUND_SHOTS)):
            # At worst, every shot with a fault decayed.
            chance = max(chance, 1 - success)
        share = sum(self.witnessed.get(pattern, 0.0) for pattern in sorted(patterns))
        if ideal and chance == 1:  # No outcome could be wrong, and there is no noise to rule out.
            return Evidence(share, 0.0, None)
        best = sum(predicted.get(pattern, 0.0) for pattern in sorted(patterns))
        for decay in () if ideal else (True, False):
            # Where scrambled gates would do as well as sound ones, the answer rests on none.
            if _scrambled_share(readings, predicted, spared, decay) < best * (1 - ROUNDING):
                chance = max(chance, _scrambled_share(readings, self.raw, spared, decay))
                break
        whole = sum(self.raw.values()) if of_kept else 1.0
        shots = None if self.run.shots is None else round(self.run.shots * whole)
        expected = chance + (best - chance) * (1.0 if success is None else success)
        return Evidence(min(1.0, share / (whole or 1)), chance, shots, candidates, expected)

    def tally(self, memory: Memory) -> Tally:
        """Return how often each stored pattern was shown, and how often it passed."""
        passed = np.array([self.sound.get(pattern, 0.0) for pattern in memory])
        if self.shown is None:
            return Tally(passed, memory.probabilities, counted=False)
        return Tally(passed, np.array([self.shown.get(pattern, 0.0) for pattern in memory]))


def _scrambled_share(
    readings: Collection[str], shares: Mapping[str, float], spared: Collection[int], decay: bool
) -> float:
    """Return the share of some readings, if all but the spared bits of each shot were scrambled."""
    kept: dict[str, float] = defaultdict(float)
    for outcome, share in normalised(shares).items() if spared else [("", 1.0)]:
        kept["".join(outcome[at] for at in spared)] += share
    rest: dict[str, float] = defaultdict(float)
    for each in readings:
        rest[_without(each, spared)] += kept["".join(each[at] for at in spared)]
    return noise_share(rest, decay=decay)


def _without(bits: str, positions: Collection[int]) -> str:
    return "".join(bit for at, bit in enumerate(bits) if at not in positions)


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
    sound, witnessed, shown, not_stored, helper_set = raw.copy(), raw.copy(), raw.copy(), 0.0, 0.0
    shares = run.by_registers(PATTERN, HELPER, WITNESS, CONTROL)
    for (read, helpers, witness, controls), share in shares.items():
        pattern = compact.pattern(read) if compact else read
        if is_sound := pattern in memory and "1" not in helpers:
            shown[pattern] += share
        if "1" in controls:
            continue
        raw[pattern] += share
        if witness != "0":
            witnessed[pattern] += share
        if "1" in helpers:
            helper_set += share
        if pattern not in memory:
            not_stored += share
        if is_sound:
            sound[pattern] += share
    # An ideal simulator stores every pattern as it should, so there is nothing to learn.
    is_whole = not is_noiseless(run) and isclose(sum(shares.values()), 1, rel_tol=1e-6)
    reading = compact.outcome if compact else str
    return PatternShares(
        ranked(raw),
        ranked(sound),
        not_stored,
        helper_set,
        witnessed,
        shown if is_whole else None,
        run,
        reading,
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
