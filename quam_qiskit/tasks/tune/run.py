"""Choosing the controls and the threshold of a retrieval, from closed forms alone."""

import math
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from quam_qiskit.data.memory import Memory, as_memory
from quam_qiskit.data.wording import counted
from quam_qiskit.errors import InputError
from quam_qiskit.options.declare import accepts
from quam_qiskit.tasks.common.result import Report, Result
from quam_qiskit.tasks.entry import Functions
from quam_qiskit.tasks.retrieve.options import MAX_CONTROLS
from quam_qiskit.tasks.tune.options import TuningOptions
from quam_qiskit.tasks.tune.predict import (
    amplification_gates,
    average_spectrum,
    corrupted_inputs,
    least_whole,
    potentials,
    repetition_gates,
    repetitions_for,
)

_PAPER_BITS = 8_000_000
_DEFAULT_PATTERNS = 1000
_MOST_CONTROLS = 10**12
_LEAST_RECOGNITION = 1e-250
_LEGEND = (
    "These are predictions for retrieve, whose control qubits (b in the papers) pass near patterns "
    "more often than far ones. More controls give a better answer and a lower pass rate, which "
    "only costs shots. The threshold (T) is how many shots to allow for a pass. The gate counts "
    "are Trugenberger's (his equations 48 and 49); inspect gives those of our circuits.",
)


@dataclass(frozen=True)
class TuningPoint:
    """What b controls give. ``original_share`` is None for the average memory."""

    controls: float
    accuracy: float
    original_share: float | None
    recognition_probability: float
    effective_distance: float
    free_energy: float
    internal_energy: float
    entropy: float


@dataclass(frozen=True)
class TuningResult(Result):
    """The chosen controls b, the thresholds T that go with them, and the paper's gate counts."""

    task = "tune"

    average_memory: bool
    symbols: int
    patterns: int
    errors: int
    controls: int
    threshold: int
    reliable_threshold: int | None
    amplified_threshold: int
    repetition_gates: int
    amplification_gates: int
    wanted_accuracy: float
    chosen: TuningPoint
    curve: tuple[TuningPoint, ...] = field(repr=False)
    notes: tuple[str, ...] = ()

    def __getattr__(self, name: str) -> Any:
        """Give the chosen point's figures, which the JSON has at its top level too."""
        if name not in TuningPoint.__annotations__:
            raise AttributeError(f"'TuningResult' object has no attribute {name!r}")
        return getattr(self.chosen, name)

    def report(self) -> Report:
        point = self.chosen
        kind = "an average memory" if self.average_memory else "this memory"
        meaning = "of the passing shots give a nearest pattern"
        if self.average_memory:
            meaning = "= 1 - (effective distance - share of the query that is wrong)"
        facts = [
            ("memory", f"{counted(self.patterns, 'pattern')} of {counted(self.symbols, 'symbol')}"),
            ("wrong in a query", f"{self.errors:,} ({self.errors / self.symbols:.1%})"),
            ("accuracy", f"{point.accuracy:.4f} {meaning}"),
        ]
        if point.original_share is not None:
            facts.append(("original pattern", f"{point.original_share:.4f} of the passing shots"))
        reliable = _rounded(self.reliable_threshold) if self.reliable_threshold else "out of reach"
        repeating, amplifying = map(_rounded, (self.repetition_gates, self.amplification_gates))
        facts += [
            ("effective distance", f"{point.effective_distance:.4f} of a pattern's length"),
            ("pass rate", f"{point.recognition_probability:.3g}"),
            ("shots for a pass", f"{_rounded(self.threshold)} on average"),
            (f"to be {100 * self.wanted_accuracy:g}% sure of one", reliable),
            ("or, amplifying", f"{_rounded(self.amplified_threshold)} rounds in one shot"),
            ("gates, by repeating", f"{repeating} x those that copy the memory"),
            ("gates, by amplifying", f"{amplifying} + those of two oracles"),
        ]
        choice = f"{counted(self.controls, 'control')} and threshold {_rounded(self.threshold)}"
        return Report(f"For {kind}: {choice}", facts, legend=_LEGEND)

    def _json_fields(self) -> dict[str, Any]:
        fields = asdict(self)
        return {**fields.pop("chosen"), **fields, "curve": list(fields["curve"])}


@accepts(TuningOptions)
def tune(memory: Memory | None = None, **options: Any) -> TuningResult:
    """Find the fewest controls b that reach an accuracy, and what a retrieval then costs.

    Without a memory this is Trugenberger's average memory, and the accuracy is his
    1 - (D - corruption), with D the effective distance. With one, inputs are drawn by corrupting
    its patterns, and the accuracy is the share of passing runs that give a nearest pattern.

    Args:
        memory: The patterns to tune for.

    Returns:
        The controls, the ``threshold`` and the gates that a retrieval then takes.

    Raises:
        InputError: An option is out of range, or does not go with a memory.

    >>> result = tune(corruption=0.01, controls=10_000)
    >>> result.threshold, result.amplified_threshold
    (6668, 82)
    """
    wanted = TuningOptions.pick(options)
    memory = None if memory is None else as_memory(memory)
    if memory is None:
        symbols, patterns = wanted.bits or _PAPER_BITS, wanted.patterns or _DEFAULT_PATTERNS
    elif wanted.bits or wanted.patterns:
        raise InputError("bits and patterns describe the average memory: give them or a memory.")
    else:
        symbols, patterns = len(memory.symbol_widths), len(memory)
    errors = max(1, round(wanted.corruption * symbols)) if wanted.corruption else 0
    if errors >= symbols:
        raise InputError("A pattern of one symbol cannot be corrected once that symbol is wrong.")
    inputs = None if memory is None else corrupted_inputs(memory, errors, wanted.seed)
    spectrum = average_spectrum(symbols, errors) if inputs is None else inputs.spectrum

    def point(controls: float) -> TuningPoint:
        state = potentials(spectrum, controls)
        accuracy, original = 1 - (state.effective_distance - errors / symbols), None
        if inputs is not None:
            _, accuracy, original = inputs.outcomes(controls)
        return TuningPoint(
            accuracy=accuracy,
            original_share=original,
            recognition_probability=state.partition_function,
            **asdict(state),
        )

    controls = wanted.controls or least_whole(
        lambda count: point(count).accuracy >= wanted.accuracy, _MOST_CONTROLS
    )
    if controls is None or point(controls).recognition_probability < _LEAST_RECOGNITION:
        change = "controls" if wanted.controls else "the accuracy"
        raise InputError(
            f"Fewer than one run in 1e250 would be recognised: lower {change} or the corruption."
        )
    chosen = point(controls)
    threshold = math.ceil((1 - 1e-12) / chosen.recognition_probability)
    passing = [chosen.recognition_probability] if inputs is None else inputs.outcomes(controls)[0]
    rounds = math.isqrt(threshold - 1) + 1
    width = symbols if memory is None else memory.width
    lowest, highest = (1e-6, 1e6) if memory is None else (1, 100)
    grid = np.geomspace(lowest, max(highest, 10 * controls), 61)
    notes = () if memory is None else memory.notes
    if memory is not None and controls > MAX_CONTROLS:
        advice = f"give it radius {errors} instead"
        notes = (*notes, f"retrieve takes at most {MAX_CONTROLS:,} controls: {advice}.")
    return TuningResult(
        average_memory=memory is None,
        symbols=symbols,
        patterns=patterns,
        errors=errors,
        controls=controls,
        threshold=threshold,
        reliable_threshold=repetitions_for(np.array(passing), wanted.accuracy),
        amplified_threshold=rounds,
        repetition_gates=repetition_gates(threshold, controls, width),
        amplification_gates=amplification_gates(rounds, controls, width, patterns),
        wanted_accuracy=wanted.accuracy,
        chosen=chosen,
        curve=tuple(map(point, grid.tolist())),
        notes=notes,
    )


def _rounded(count: int) -> str:
    return f"{count:,}" if count < 10**9 else f"{count:.3g}"


FUNCTIONS = Functions(tune)
