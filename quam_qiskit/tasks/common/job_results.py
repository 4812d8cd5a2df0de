"""What is shown about jobs: one job, the list of them, undecoded counts, and a dry run."""

from dataclasses import asdict, dataclass, field
from typing import Any

from quam_qiskit.backends.jobs.estimate import Estimate
from quam_qiskit.backends.jobs.ibm.accounts import instance_label
from quam_qiskit.backends.jobs.records import JobRecord, Usage
from quam_qiskit.backends.results import RunResult
from quam_qiskit.data.wording import counted
from quam_qiskit.tasks.common.formatting import (
    at_scale,
    duration,
    percent,
    run_facts,
    success_in_words,
)
from quam_qiskit.tasks.common.result import Report, Result, Table, json_of

_STATES = {
    "unsent": "has not reached IBM",
    "unconfirmed": "may or may not have reached IBM",
    "deleted": "is no longer at IBM",
    "queued": "is queued",
    "running": "is running",
    "done": "is done",
    "failed": "failed",
    "cancelled": "was cancelled",
}
_OUTCOMES_SHOWN = 16


@dataclass(frozen=True, kw_only=True)
class Job(Result):
    """A submitted job, as it was last seen.

    Attributes:
        id: What ``job_status``, ``job_result`` and ``cancel_job`` take.
        status: unconfirmed, unsent, queued, running, done, failed, cancelled or deleted.
        backend: Where it runs.
        runs_task: The task that it answers; None for a bare circuit.
        created: When it was submitted, in ISO 8601.
        ibm_job_ids: IBM's own ids, several for a batch.
        reason: Why it failed or was cancelled.
        solution: What IBM suggests doing about that.
        instance: The name of the IBM instance that it is charged to.
        plan: That instance's plan.
        used_seconds: The QPU seconds that IBM counted for it, once it has ended.
        used_resource_units: The same in resource units.
    """

    task = "job"
    id: str
    status: str
    backend: str
    runs_task: str | None
    created: str
    ibm_job_ids: tuple[str, ...]
    reason: str | None
    solution: str | None = None
    instance: str | None = None
    plan: str | None = None
    used_seconds: float | None = None
    used_resource_units: float | None = None
    _record: JobRecord = field(repr=False)
    notes: tuple[str, ...] = ()

    @classmethod
    def of(cls, record: JobRecord, *notes: str) -> "Job":
        """Describe the job of a record."""
        usage = record.usage or Usage()
        return cls(
            id=str(record.id),
            status=record.status,
            backend=record.backend,
            runs_task=task_of(record),
            created=record.created,
            ibm_job_ids=tuple(part.ibm_id for part in record.parts if part.ibm_id),
            reason=record.worst_part.reason,
            solution=record.worst_part.solution,
            instance=record.instance,
            plan=record.plan,
            used_seconds=usage.seconds,
            used_resource_units=usage.resource_units,
            _record=record,
            notes=(*record.notes, *notes),
        )

    def report(self) -> Report:
        """Say what state the job is in, and what to do next."""
        record = self._record
        facts = [("task", self.runs_task or "circuits"), ("submitted", self.created)]
        facts += run_facts(self.backend, record.shots, record.seed, record.largest_circuit)
        counting = record.usage is not None and not record.usage.final
        seconds, ask = record.qpu_seconds, f"quam-qiskit jobs status {self.id}"
        optional = {
            "instance": self._instance_label(),
            "QPU time": seconds and f"about {seconds:,.1f} s, as estimated beforehand",
            "used": f"not counted yet; ask again with {ask}" if counting else record.used,
            "IBM's id": ", ".join(self.ibm_job_ids),
            "reason": self.reason,
            "IBM suggests": self.solution,
        }
        facts += [(name, str(text)) for name, text in optional.items() if text]
        if self.status == "unconfirmed":
            facts.append(("to find out", f"IBM's list can lag, so ask again with {ask}"))
        elif self.status in ("queued", "running", "done"):
            facts.append(("answer", f"quam-qiskit jobs result {self.id}"))
        return Report(f"Job {self.id} {_STATES[self.status]}.", facts)

    def _instance_label(self) -> str:
        return instance_label(self.instance, self.plan) if self.instance else ""

    def _json_fields(self) -> dict[str, Any]:
        record = self._record
        return {
            "job_id": self.id,
            **json_of(self, "status reason solution runs_task created ibm_job_ids backend"),
            **json_of(self, "instance plan used_seconds used_resource_units"),
            **json_of(record, "shots seed qpu_seconds"),
            "circuit": record.largest_circuit.to_dict(),
        }


def task_of(record: JobRecord) -> str | None:
    """Return the name of the task that made a record, or None if it holds bare circuits."""
    context = record.context or {}
    return str(context["task"]) if context.keys() == {"task", "context"} else None


@dataclass(frozen=True)
class JobList(Result):
    """The recorded jobs, newest first, and why each of the ``unreadable`` ids is so."""

    task = "jobs"
    jobs: tuple[Job, ...]
    unreadable: dict[str, str]
    notes: tuple[str, ...] = ()

    def report(self) -> Report:
        """List the jobs."""
        blanks = [""] * len(self.unreadable)
        columns = {
            "id": [job.id for job in self.jobs] + list(self.unreadable),
            "task": [job.runs_task or "circuits" for job in self.jobs] + blanks,
            "backend": [job.backend for job in self.jobs] + blanks,
            "instance": [job._instance_label() for job in self.jobs] + blanks,
            "submitted": [job.created for job in self.jobs] + blanks,
            "last known status": [job.status for job in self.jobs] + ["unreadable"] * len(blanks),
        }
        tables = [Table.of_columns("", columns)] if columns["id"] else []
        return Report(f"{counted(len(columns['id']), 'job')}.", tables=tables)

    def _json_fields(self) -> dict[str, Any]:
        return {"jobs": [job._json_fields() for job in self.jobs], "unreadable": self.unreadable}


@dataclass(frozen=True)
class JobCounts(Result):
    """The outcomes of each circuit of a job, undecoded."""

    task = "counts"
    runs: tuple[RunResult, ...]
    notes: tuple[str, ...] = ()

    def report(self) -> Report:
        """Show the most frequent outcomes of each circuit."""
        first = self.runs[0]
        tables = []
        for number, run in enumerate(self.runs, start=1):
            ranked = sorted(run.probabilities.items(), key=lambda item: -item[1])
            rows = [(outcome, percent(share)) for outcome, share in ranked[:_OUTCOMES_SHOWN]]
            title = f"Circuit {number}: {counted(len(ranked), 'outcome')}"
            tables.append(Table(title, ("outcome", "share"), rows))
        facts = run_facts(first.backend, first.shots, first.seed, first.circuit)
        return Report(f"Outcomes of job {first.job_id}.", facts, tables)

    def _json_fields(self) -> dict[str, Any]:
        names = "counts probabilities backend shots seed circuit layout measured_qubits"
        runs = [{"registers": dict(run.registers), **json_of(run, names)} for run in self.runs]
        return {"job_id": self.runs[0].job_id, "runs": runs}


@dataclass(frozen=True)
class DryRun(Result):
    """What a task would cost. Nothing has run."""

    task = "dry-run"
    runs_task: str
    estimate: Estimate
    notes: tuple[str, ...] = ()

    def report(self) -> Report:
        """Show the circuit's size and, for a device, its chances and its QPU time."""
        estimate, cost = self.estimate, self.estimate.largest
        many = len(estimate.circuits) > 1
        facts = [
            ("backend", estimate.backend),
            ("circuits", f"{len(estimate.circuits):,}{', the largest shown' if many else ''}"),
            ("shots", "exact" if estimate.shots is None else f"{estimate.shots:,}"),
            ("qubits", f"{cost.qubits:,}"),
            ("depth", f"{cost.depth:,}"),
            ("two-qubit gates", f"{cost.two_qubit_gates:,}, {cost.two_qubit_depth:,} deep"),
        ]
        if estimate.instance is not None:
            facts.insert(1, ("instance", instance_label(estimate.instance, estimate.plan)))
        if cost.duration is not None:
            facts.append(("duration", duration(cost.duration)))
        if cost.estimated_success is not None:
            facts.append(("estimated success", success_in_words(cost)))
        if estimate.expected_signal is not None and estimate.suppression is not None:
            used = [name for name, on in asdict(estimate.suppression).items() if on]
            jobs = counted(len(estimate.parts), "job")
            signal = f"{percent(estimate.expected_signal)}{at_scale(cost)}"
            facts += [
                ("error-free shots", f"{signal}, with idling and suppression"),
                ("QPU time", f"about {estimate.qpu_seconds:,.1f} s in {jobs}"),
                ("error suppression", ", ".join(used).replace("_", " ") or "none"),
            ]
        if estimate.refusal is not None:
            facts.append(("refused on hardware", estimate.refusal))
        return Report(f"Dry run of {self.runs_task}: nothing was run.", facts)

    def _json_fields(self) -> dict[str, Any]:
        estimate = self.estimate
        return {
            "runs_task": self.runs_task,
            **json_of(
                estimate, "backend instance plan shots signal qpu_seconds suppression refusal"
            ),
            "expected_signal": estimate.expected_signal,
            "circuits": len(estimate.circuits),
            "circuit": estimate.largest.to_dict(),
            "jobs": len(estimate.parts) or None,
        }
