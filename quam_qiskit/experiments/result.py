"""What running an experiment file gives back."""

from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from quam_qiskit.data.wording import counted
from quam_qiskit.experiments.points import PointRecord
from quam_qiskit.experiments.table import ResultRow, cell_of
from quam_qiskit.tasks.common.formatting import field_in_words
from quam_qiskit.tasks.common.plots.chart import Chart
from quam_qiskit.tasks.common.result import Report, Result, Table, json_of

_ROWS_SHOWN = 40
_STATES = {"done": "done", "submitted": "waiting", "planned": "to run", "failed": "failed"}


@dataclass(frozen=True, kw_only=True)
class ExperimentResult(Result):
    """The points of a sweep, in the order of its file.

    Attributes:
        title: The file's title.
        points: Each point's settings, status and result.
        reused: How many were finished already.
        output: The folder of results.
        table: The CSV; None after a dry run.
        figure: The plot; None while no point has a result.
    """

    task = "run"

    title: str
    points: tuple[PointRecord, ...] = field(repr=False)
    reused: int
    output: Path
    table: Path | None
    figure: Path | None
    notes: tuple[str, ...]
    chart: Chart = field(repr=False)
    _rows: tuple[ResultRow, ...] = field(repr=False)

    @property
    def failed(self) -> tuple[PointRecord, ...]:
        """The points that failed. A query that finds no match is a result, not a failure."""
        return tuple(point for point in self.points if point.status == "failed")

    @property
    def qpu_seconds(self) -> float:
        """After a dry run, the estimated QPU time of the points that are still to run."""
        planned = [point.result or {} for point in self.points if point.status == "planned"]
        return sum((estimate.get("qpu_seconds") or 0.0 for estimate in planned), 0.0)

    def report(self) -> Report:
        """Count the points by their status, and list them."""
        counts = Counter[str](point.status for point in self.points)
        states = ", ".join(f"{counts[s]:,} {word}" for s, word in _STATES.items() if s in counts)
        facts = [("from earlier runs", counted(self.reused, "point"))] if self.reused else []
        if self.qpu_seconds:
            facts.append(("QPU time", f"about {self.qpu_seconds:,.1f} s"))
        files = {"table": self.table, "figure": self.figure}
        facts += [(name, str(path)) for name, path in files.items() if path is not None]
        headline = f"{self.title}: {counted(len(self.points), 'point')}, {states}"
        return Report(headline, facts, [self._table()])

    def _table(self) -> Table:
        # Failures are shown first when not all rows fit.
        rows = sorted(self._rows, key=lambda row: row.own["status"] != "failed")[:_ROWS_SHOWN]
        rows.sort(key=lambda row: row.own["point"])
        labels = list(dict.fromkeys(key for row in rows for key in row.labels))
        quantities = list(dict.fromkeys(each.quantity for each in self.chart.series))
        cells = [
            [
                str(row.own["point"]),
                *(cell_of(row.labels.get(key)) for key in labels),
                *(_rounded(row.get(name)) for name in quantities),
                self._outcome(row),
            ]
            for row in rows
        ]
        title = f"{len(rows)} of {len(self._rows):,} rows" if len(rows) < len(self._rows) else ""
        return Table(title, ["#", *map(field_in_words, [*labels, *quantities]), "outcome"], cells)

    def _outcome(self, row: ResultRow) -> str:
        point = self.points[row.own["point"] - 1]
        if point.status == "failed":
            return f"failed: {point.error}"
        if point.status == "planned":
            refusal, seconds = row.result.get("refusal"), row.result.get("qpu_seconds")
            cost = f", about {seconds:,.1f} QPU seconds" if seconds else ""
            return f"would be refused: {refusal}" if refusal and seconds else f"to run{cost}"
        if "query_number" in row.own:
            return cell_of(row.get("answer.names") or row.get("pattern") or "no answer")
        return point.headline or f"job {point.job_id}"

    def _json_fields(self) -> dict[str, Any]:
        return {
            **json_of(self, "title points reused qpu_seconds"),
            "failed": len(self.failed),
            "output": str(self.output),
            "table": self.table and str(self.table),
            "figure": self.figure and str(self.figure),
        }


def _rounded(value: Any) -> str:
    return f"{value:.4g}" if isinstance(value, float) else cell_of(value)
