"""What every result of running circuits says about the run."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, dataclass_transform

from quam_qiskit.backends.results import RunResult
from quam_qiskit.backends.transpiling.cost import CircuitCost
from quam_qiskit.tasks.common.formatting import run_facts
from quam_qiskit.tasks.common.result import Result, json_of


@dataclass_transform(kw_only_default=True, frozen_default=True, field_specifiers=(field,))
@dataclass(frozen=True, kw_only=True)
class Measured(Result):
    """A result of one job. ``shots`` are each circuit's, and ``circuit`` is the largest.

    Each subclass is a frozen dataclass too.
    """

    backend: str
    shots: int | None
    seed: int | None
    circuit: CircuitCost
    job_id: str | None
    notes: tuple[str, ...]

    def __init_subclass__(cls, eq: bool = True) -> None:
        super().__init_subclass__()
        dataclass(cls, frozen=True, kw_only=True, eq=eq)

    def _run_facts(self) -> list[tuple[str, str]]:
        job = [] if self.job_id is None else [("job", self.job_id)]
        return [*run_facts(self.backend, self.shots, self.seed, self.circuit), *job]

    def _run_json(self) -> dict[str, Any]:
        return json_of(self, "backend shots seed job_id circuit")


def run_fields(
    runs: Sequence[RunResult], notes: Sequence[str] = (), seed: int | None = None
) -> dict[str, Any]:
    """Return the fields of :class:`Measured`, with ``notes`` before the runs' own.

    ``seed`` is one that the task itself drew from, which counts even where the backend takes none.
    """
    own = [note for run in runs for note in run.notes]
    return {
        "backend": " and ".join(dict.fromkeys(run.backend for run in runs)),
        "shots": runs[0].shots,
        "seed": runs[0].seed if seed is None else seed,
        "circuit": max((run.circuit for run in runs), key=lambda cost: cost.two_qubit_gates),
        "job_id": runs[0].job_id,
        "notes": tuple(dict.fromkeys([*notes, *own])),
    }
