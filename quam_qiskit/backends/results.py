"""What one circuit gave when it ran, on any backend."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from heapq import nlargest
from math import isclose

from quam_qiskit.backends.circuits import Registers
from quam_qiskit.backends.engine import SIMULATORS
from quam_qiskit.backends.transpiling.cost import CircuitCost
from quam_qiskit.display.report import Report, Table, render

_OUTCOMES_SHOWN = 16


@dataclass(frozen=True, kw_only=True)
class RunResult:
    """The outcomes of one circuit.

    Outcomes are written as Qiskit's ``get_counts`` writes them: the first register rightmost,
    with spaces between registers. After postselection only the kept outcomes appear.

    Attributes:
        counts: Outcome -> shots that gave it; None for an exact run.
        probabilities: Outcome -> share of all shots, rejected ones included.
        shots: All the shots that came back; None for an exact run.
        seed: What repeats the run; None where no seed can.
        backend: The name of what ran.
        noisy: Whether that is a device or a model of one.
        circuit: The cost of the circuit.
        registers: Name and size of each classical register, in the circuit's order.
        notes: What the user should know about the run.
        job_id: The id of a hardware job.
        layout: On a device or a model of one, the physical qubit on which each qubit ended.
        measured_qubits: There, the physical qubit that each classical bit was read from, starting
            with an outcome's rightmost bit; None for a bit that no one measurement decides.
    """

    counts: dict[str, int] | None = field(repr=False)
    probabilities: dict[str, float] = field(repr=False)
    shots: int | None
    seed: int | None
    backend: str
    noisy: bool
    circuit: CircuitCost
    registers: Registers
    notes: tuple[str, ...] = ()
    job_id: str | None = None
    layout: tuple[int, ...] | None = None
    measured_qubits: tuple[int | None, ...] | None = None

    def __str__(self) -> str:
        shares, counts, cost = self.probabilities, self.counts, self.circuit
        shown = nlargest(_OUTCOMES_SHOWN, shares, key=shares.__getitem__)
        columns = {
            "outcome": shown,
            "shots": [f"{counts[each]:,}" for each in shown] if counts else [],
            "probability" if counts is None else "share": [f"{shares[each]:.4g}" for each in shown],
        }
        kept = sum(shares.values())
        facts = {
            "shots": "none: the probabilities are exact" if counts is None else f"{self.shots:,}",
            "kept by postselection": None if isclose(kept, 1, rel_tol=1e-6) else f"{kept:.4g}",
            "seed": self.seed,
            "job": self.job_id,
            "registers, left to right": " ".join(name for name, _ in reversed(self.registers)),
            "noise scale": None if cost.noise_scale == 1 else cost.noise_scale,
            "qubits": cost.qubits,
            "depth": f"{cost.depth:,}",
            "two-qubit gates": f"{cost.two_qubit_gates:,}",
        }
        some = f"The {len(shown)} most frequent of {len(shares):,} outcomes"
        table = Table.of_columns(some if len(shown) < len(shares) else "", columns)
        known = [(name, str(value)) for name, value in facts.items() if value is not None]
        return render(Report(f"Ran on {self.backend}", known, [table] if shown else []), self.notes)

    def by_registers(self, *names: str) -> dict[tuple[str, ...], float]:
        """Return the share of all shots for each joint value of the named registers.

        A register that the circuit lacks reads "".
        """
        spans = register_spans(self.registers)
        chosen = [spans.get(name, slice(0)) for name in names]
        # Whole counts add up without rounding, so that all shots make exactly 1.
        weights: Mapping[str, float] = self.probabilities if self.counts is None else self.counts
        totals: dict[tuple[str, ...], float] = defaultdict(float)
        for outcome, weight in weights.items():
            totals[tuple([outcome[span] for span in chosen])] += weight
        return {values: total / (self.shots or 1) for values, total in totals.items()}


def is_noiseless(run: RunResult) -> bool:
    """Say whether a run surely met no noise. A user's own sampler may have some without saying."""
    return run.backend in SIMULATORS


def register_spans(registers: Registers) -> dict[str, slice]:
    """Say where each register stands in an outcome.

    >>> register_spans((("a", 1), ("b", 3)))
    {'b': slice(0, 3, None), 'a': slice(4, 5, None)}
    """
    spans, start = {}, 0
    for name, size in reversed(registers):
        spans[name] = slice(start, start + size)
        start += size + 1
    return spans


def kept_counts(
    counts: Mapping[str, int], registers: Registers, wanted: Mapping[str, int]
) -> dict[str, int]:
    """Keep the outcomes in which each register reads its value, in sorted order."""
    spans, sizes = register_spans(registers), dict(registers)
    kept = sorted(counts)
    for name, value in wanted.items():
        span, bits = spans[name], format(value, f"0{sizes[name]}b")
        kept = [key for key in kept if key[span] == bits]
    return {key: counts[key] for key in kept}
