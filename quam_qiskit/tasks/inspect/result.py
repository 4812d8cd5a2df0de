"""The result of inspecting circuits."""

from dataclasses import dataclass, field
from typing import Any

from qiskit import QuantumCircuit

from quam_qiskit.backends.transpiling.cost import CircuitCost
from quam_qiskit.tasks.common.formatting import duration, success_in_words
from quam_qiskit.tasks.common.result import Report, Result, Table, json_of

_SIZE_COLUMNS = ("qubits", "depth", "two-qubit gates", "two-qubit depth")


@dataclass(frozen=True, kw_only=True)
class CostRow:
    """One circuit on one backend.

    Attributes:
        optimization_level: The transpiler's level; None where nothing is transpiled.
        before: The cost as built, in the basis u, cx.
        circuit: The cost after transpiling for a device; otherwise the same as ``before``.
        stages: The cost of each stage as built, its repeats taken together.
        quantum_circuit: The circuit that ``circuit`` describes.
        fidelity: For the subject "state", the fidelity that the circuit as built reaches.
    """

    backend: str
    optimization_level: int | None
    storage: str | None
    before: CircuitCost
    circuit: CircuitCost
    stages: dict[str, CircuitCost]
    quantum_circuit: QuantumCircuit = field(repr=False, compare=False)
    fidelity: float | None = None

    def to_dict(self) -> dict[str, Any]:
        """Return the row as JSON values."""
        keys = "backend optimization_level storage circuit before stages"
        return json_of(self, keys if self.fidelity is None else f"{keys} fidelity")


@dataclass(frozen=True)
class Inspection(Result):
    """Circuit costs, with one row for each backend, level and storage method compared."""

    task = "inspect"

    subject: str
    rows: tuple[CostRow, ...]
    notes: tuple[str, ...]

    @property
    def circuit(self) -> CircuitCost:
        """The cost of the first row, which is often the only one."""
        return self.rows[0].circuit

    def labels(self) -> list[str]:
        """Name each row by what tells it from the others."""
        parts = [
            (row.storage, row.backend, level if level is None else f"level {level}")
            for row in self.rows
            for level in [row.optimization_level]
        ]
        differing = [i for i in range(3) if len({part[i] for part in parts} - {None}) > 1] or [1]
        return [", ".join(filter(None, (part[i] for i in differing))) for part in parts]

    def report(self) -> Report:
        """Tabulate the costs, as built and as transpiled, and by stage."""
        title = "Cost of the circuit" if self.subject == "circuit" else f"Cost of {self.subject}"
        labelled = list(zip(self.labels(), self.rows, strict=True))
        on_devices = [(label, row) for label, row in labelled if row.optimization_level is not None]
        tables = [self._as_built(labelled)]
        if on_devices:
            rows = [(label, *_size(row.circuit), *_noise(row.circuit)) for label, row in on_devices]
            columns = ("", *_SIZE_COLUMNS, "duration", "error-free shots")
            tables.append(Table("Transpiled", columns, rows))
        reached = [row.fidelity for row in self.rows if row.fidelity is not None]
        return Report(title, [("Fidelity", f"{min(reached):.6f}")] if reached else [], tables)

    def _as_built(self, labelled: list[tuple[str, CostRow]]) -> Table:
        title = "As built, in the basis u, cx"
        stages = list(dict.fromkeys(name for row in self.rows for name in row.stages))
        stages = stages if len(stages) > 1 else []
        if len(labelled) == 1:
            (row,) = self.rows
            costs = [*((name, row.stages[name]) for name in stages), ("whole", row.before)]
            rows = [(name, *_size(cost)) for name, cost in costs]
            return Table(title, ("stage", *_SIZE_COLUMNS), rows)
        rows = [
            (label, *_size(row.before), *(_stage_gates(row, name) for name in stages))
            for label, row in labelled
        ]
        return Table(
            title, ("", *_SIZE_COLUMNS, *(f"two-qubit gates in {name}" for name in stages)), rows
        )

    def _json_fields(self) -> dict[str, Any]:
        rows = [row.to_dict() for row in self.rows]
        return {"subject": self.subject, **rows[0], "rows": rows}


def _size(cost: CircuitCost) -> list[str]:
    counts = (cost.qubits, cost.depth, cost.two_qubit_gates, cost.two_qubit_depth)
    return [f"{count:,}" for count in counts]


def _noise(cost: CircuitCost) -> tuple[str, str]:
    return "-" if cost.duration is None else duration(cost.duration), success_in_words(cost)


def _stage_gates(row: CostRow, name: str) -> str:
    return f"{row.stages[name].two_qubit_gates:,}" if name in row.stages else "-"
