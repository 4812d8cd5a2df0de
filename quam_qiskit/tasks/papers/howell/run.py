"""Running Howell's four memories, and voting on the counts of each."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

from quam_qiskit.backends.destination import Destination
from quam_qiskit.backends.results import RunResult
from quam_qiskit.data.memory import Memory
from quam_qiskit.options.declare import Options, accepts
from quam_qiskit.options.running import RUN_OPTIONS
from quam_qiskit.tasks.common.execution import Deferred, Plan, run_task
from quam_qiskit.tasks.common.measured import Measured, run_fields
from quam_qiskit.tasks.common.options import StorageOptions
from quam_qiskit.tasks.common.outcomes import pattern_shares
from quam_qiskit.tasks.common.result import Report, Table
from quam_qiskit.tasks.entry import Functions
from quam_qiskit.tasks.recall.run import recall_circuit
from quam_qiskit.tasks.vote.cases import (
    HOWELL_CASES,
    HOWELL_QUERY,
    HOWELL_ROUNDS,
    every_outcome,
    howell_hypotheses,
)
from quam_qiskit.tasks.vote.options import VotingOptions
from quam_qiskit.tasks.vote.run import VoteResult, vote_between

_SHOTS = 1000
_OUTCOMES = every_outcome(len(HOWELL_QUERY))


@dataclass(frozen=True)
class CaseRun:
    """One of the four recalls. An exact run has no counts, and so no ``vote``."""

    stored: tuple[str, ...]
    intended: tuple[str, ...]
    distribution: dict[str, float]
    predicted: dict[str, float]
    vote: VoteResult | None


class HowellResult(Measured):
    """The good, corrupted, invented and degenerate recalls of 11?, by name."""

    task = "howell"

    cases: dict[str, CaseRun]

    def report(self) -> Report:
        runs = self.cases.values()
        columns = {
            "case": list(self.cases),
            "stored": [" ".join(run.stored) for run in runs],
            "intended": [" ".join(run.intended) for run in runs],
            "111": [f"{run.distribution['111']:.4f}" for run in runs],
            "predicted": [f"{run.predicted['111']:.4f}" for run in runs],
            "commonest": [max(run.distribution, key=run.distribution.__getitem__) for run in runs],
            "vote": [run.vote.verdict if run.vote else "needs shots" for run in runs],
        }
        findings = ", ".join(f"{name} {_finding(run)}" for name, run in self.cases.items())
        headline = f"Howell's four memories, asked for {HOWELL_QUERY}: {findings}"
        return Report(headline, self._run_facts(), [Table.of_columns("", columns)])

    def _json_fields(self) -> dict[str, Any]:
        cases = {
            name: asdict(replace(run, vote=None)) | {"vote": run.vote and run.vote.to_dict()}
            for name, run in self.cases.items()
        }
        return super()._json_fields() | {"cases": cases}


def _finding(run: CaseRun) -> str:
    if run.vote is None:
        return f"gives 111 in {run.distribution['111']:.1%}"
    return f"voted {' or '.join(run.vote.fitting) or 'none of the four'}"


def plan_howell(destination: Destination, options: Options) -> Plan:
    """Build the four recalls, in the order good, corrupted, invented, degenerate."""
    circuits = [
        recall_circuit(
            Memory(stored),
            HOWELL_QUERY,
            method="ventura-martinez",
            iterations=HOWELL_ROUNDS,
            intended=intended,
            **StorageOptions.select(options),
        )
        for stored, intended in HOWELL_CASES.values()
    ]
    return Plan("howell", circuits, {"voting": asdict(VotingOptions.pick(options))}, _SHOTS)


@accepts(VotingOptions, StorageOptions, *RUN_OPTIONS)
def howell(**options: Any) -> HowellResult | Deferred:
    """Run the paper's four memories, and let a vote on each one's counts say which it was.

    Returns:
        The ``cases``, each with its distribution and its vote.

    Raises:
        InputError: An input or option cannot be used, or is past a limit.
        BackendError: The backend failed.

    >>> [run.vote.case for run in howell(seed=1).cases.values()]
    ['good', 'corrupted', 'invented', 'degenerate']
    """
    return run_task(plan_howell, decode_howell, options)


def decode_howell(context: Mapping[str, Any], runs: Sequence[RunResult]) -> HowellResult:
    """Vote on each run. A vote sees the counts alone, and not which circuit made them."""
    hypotheses, cases = howell_hypotheses(), {}
    for truth, run in zip(hypotheses, runs, strict=True):
        shares, vote = dict.fromkeys(_OUTCOMES, 0.0) | pattern_shares(run), None
        if run.shots:
            counts = {outcome: round(share * run.shots) for outcome, share in shares.items()}
            vote = vote_between(counts, hypotheses, VotingOptions(**context["voting"]))
        predicted = dict(zip(_OUTCOMES, truth.distribution.tolist(), strict=True))
        cases[truth.case] = CaseRun(*HOWELL_CASES[truth.case], shares, predicted, vote)
    notes = [note for each in cases.values() if each.vote for note in each.vote.notes]
    return HowellResult(cases=cases, **run_fields(runs, notes))


FUNCTIONS = Functions(howell, plan_howell, decode_howell)
