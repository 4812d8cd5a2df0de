"""What a dry run shows."""

from dataclasses import asdict, dataclass
from typing import Any

from quam_qiskit.backends.jobs.estimate import Estimate
from quam_qiskit.backends.jobs.ibm.accounts import instance_label
from quam_qiskit.data.wording import counted
from quam_qiskit.tasks.common.formatting import duration, percent
from quam_qiskit.tasks.common.result import Report, Result, json_of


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
        if cost.duration is not None and cost.estimated_success is not None:
            facts.append(("duration", duration(cost.duration)))
            facts.append(("estimated success", percent(cost.estimated_success)))
        if estimate.signal is not None and estimate.suppression is not None:
            used = [name for name, on in asdict(estimate.suppression).items() if on]
            jobs = counted(len(estimate.parts), "job")
            facts += [
                ("error-free shots", f"{percent(estimate.signal)}, with idling and suppression"),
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
            "circuits": len(estimate.circuits),
            "circuit": estimate.largest.to_dict(),
            "jobs": len(estimate.parts) or None,
        }
