"""Flattens the points' results into rows, writes them as CSV, and chooses what to plot of them."""

import csv
import io
import json
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from quam_qiskit.data.files.text import csv_safe
from quam_qiskit.errors import did_you_mean
from quam_qiskit.experiments.options import PlotOptions
from quam_qiskit.experiments.points import Point, PointRecord
from quam_qiskit.tasks.common.chance import wilson_interval
from quam_qiskit.tasks.common.plots.chart import Chart, Series

_LEFT_OUT = ("task", "format_version", "version", "notes", "stages", "transpiled_stages")
_LONGEST_LIST = 8
_ENDS = ("low", "high")
_OF_ALL_SHOTS = re.compile(
    r"((memory|dummy)\.)?success_probability|decisions\.\d+\.recognition\..+"
)
_OF_OUTCOMES = re.compile(r"distribution\.[01]+|(answer|candidates\.\d+)\.share")
_OF_QUERIES = ("right_share", "no_answer_share", "wrong_share")

# The first of these that the results have is plotted.
_MAIN_FIGURES = (
    ("success_probability", "predicted_probability"),
    ("accuracy",),
    _OF_QUERIES,
    ("patterns.0.coverage",),
    ("circuit.two_qubit_gates",),
    ("found",),
)


@dataclass(frozen=True)
class ResultRow:
    """A point, or one query of a point that asked many.

    Attributes:
        own: What the sweep knows: number, case, settings and status.
        labels: The part of that which tells rows apart.
        result: The task's JSON.
    """

    own: dict[str, Any]
    labels: dict[str, Any]
    result: Mapping[str, Any]

    def get(self, column: str) -> Any:
        """Return a setting, or else a field of the result, such as "circuit.depth"."""
        if self.own.get(column) is not None:
            return self.own[column]
        whole, _, end = column.rpartition(".")
        if end in _ENDS and (interval := self.interval(whole)):
            return interval[_ENDS.index(end)]
        value: Any = self.result
        for step in column.removeprefix("result.").split("."):
            if isinstance(value, list):
                value = {str(index): item for index, item in enumerate(value)}
            if not isinstance(value, Mapping):
                return None
            # A distribution leaves out the outcomes that never came.
            is_outcome = not step.strip("01") and all(len(key) == len(step) for key in value)
            value = value.get(step, 0.0 if is_outcome and "distribution" in column else None)
        return value

    def trials(self, column: str) -> int:
        """Return how many shots or queries a field is a measured share of, or else 0."""
        shots: int = self.result.get("shots") or 0
        if column in _OF_QUERIES:
            return int(self.result.get("queries", 0))
        if shots and column == "accuracy":
            return sum(each["expected"] is not None for each in self.result.get("decisions", ()))
        if _OF_OUTCOMES.fullmatch(column) and self.result.get("task") == "retrieve":
            return round(shots * float(self.result["success_probability"]))
        return shots if _OF_ALL_SHOTS.fullmatch(column) or _OF_OUTCOMES.fullmatch(column) else 0

    def interval(self, column: str) -> Sequence[float] | None:
        """Return a field that is an interval, or the 95% interval of one that is a share."""
        value, trials = self.get(column), self.trials(column)
        if column.endswith("interval") and isinstance(value, list):
            return value
        return (
            wilson_interval(round(value * trials), trials) if trials and value is not None else None
        )


def rows_of(points: Sequence[Point], records: Sequence[PointRecord]) -> list[ResultRow]:
    """Return the rows of a sweep, in the order of its file."""
    rows = []
    for number, (point, record) in enumerate(zip(points, records, strict=True), start=1):
        case = {"case": point.case} if point.case else {}
        labels = case | {key: point.settings[key] for key in point.swept}
        own = {"point": number, **case, "task": point.task_name, **point.settings}
        own |= {"status": record.status, "found": record.found, "error": record.error}
        own |= {"id": record.id, "job_id": record.job_id}
        result = record.result or {}
        if result.get("task") != "queries":
            rows.append(ResultRow(own, labels, result))
            continue
        for index, answer in enumerate(result["results"], start=1):
            query = {"query_number": index}
            found = {"found": answer["pattern"] is not None}
            rows.append(ResultRow(own | query | found, labels | query, answer))
    return rows


def columns_of(rows: Sequence[ResultRow], extra: Sequence[str] = ()) -> list[str]:
    """Name the columns: the sweep's own, ``extra``, the short fields, then intervals' ends."""
    last = ("status", "found", "error", "id", "job_id")
    own = dict.fromkeys(key for row in rows for key in row.own if key not in last)
    own |= dict.fromkeys(last)
    fields: dict[str, None] = {}
    for row in rows:
        for name, value in _short_fields(row.result):
            if name not in own:
                fields[name] = None
            elif row.own.get(name) not in (None, value):
                fields[f"result.{name}"] = None  # Such as the simulator that "auto" chose.
    columns = list(own | dict.fromkeys(extra) | fields)
    bounded = [name for name in columns if any(row.interval(name) for row in rows)]
    ends = [f"{name}.{end}" for name in bounded for end in _ENDS]
    return list(dict.fromkeys(columns + ends))


def _short_fields(fields: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in fields.items():
        if name in _LEFT_OUT or value is None:
            continue
        if isinstance(value, Mapping):
            if all(key.isidentifier() for key in value):
                yield from _short_fields(value, f"{prefix}{name}.")
        elif not isinstance(value, list) or (
            0 < len(value) <= _LONGEST_LIST and not isinstance(value[0], list | Mapping)
        ):
            yield prefix + name, value


def cell_of(value: Any) -> str:
    """Write a setting or a field as one cell.

    >>> cell_of(["00", "11"]), cell_of({"legs": 4}), cell_of(True), cell_of(None)
    ('00 11', 'legs=4', 'true', '')
    """
    if isinstance(value, list):
        return " ".join(map(cell_of, value))
    if isinstance(value, Mapping):
        return ",".join(f"{key}={cell_of(item)}" for key, item in value.items())
    return value if isinstance(value, str) else "" if value is None else json.dumps(value)


def as_csv(rows: Sequence[ResultRow], columns: Sequence[str]) -> bytes:
    """Return the table as UTF-8, with a byte-order mark only where Excel needs one."""
    buffer = io.StringIO()
    writer = csv.writer(buffer)
    writer.writerow(map(csv_safe, columns))
    writer.writerows([csv_safe(cell_of(row.get(column))) for column in columns] for row in rows)
    text = buffer.getvalue()
    return text.encode("utf-8" if text.isascii() else "utf-8-sig", "replace")


def chart_of(
    title: str, rows: Sequence[ResultRow], options: PlotOptions, notes: list[str]
) -> Chart:
    """Plot along one swept key, with a series for each value of the others. Seeds are repeats."""
    rows = [row for row in rows if row.own["status"] == "done"]
    ys = [name for name in options.y if _present(rows, name, notes, numeric=True)]
    for names in _MAIN_FIGURES:
        ys = ys or [name for name in names if _has_numbers(rows, name)]
    keys = list(dict.fromkeys(key for row in rows for key in row.labels if key != "seed"))
    along = _longest_axis(rows, keys) or ("seed" if any(row.labels for row in rows) else "point")
    x = options.x if options.x and _present(rows, options.x, notes, numeric=False) else along
    # A result, such as the depth, stands in for the key that it grows with.
    others = [key for key in keys if key != (x if x in keys or x == "seed" else along)]
    numeric = _has_numbers(rows, x, every=True)
    groups: dict[str, list[ResultRow]] = {}
    for row in rows:
        label = ", ".join(_label(key, row.labels[key]) for key in others if key in row.labels)
        groups.setdefault(label, []).append(row)
    series = []
    for label, members in groups.items():
        for y in ys:
            shown = [row for row in members if _is_number(row.get(y)) and row.get(x) is not None]
            places = [row.get(x) if numeric else cell_of(row.get(x)) for row in shown]
            points = tuple(zip(places, [float(row.get(y)) for row in shown], strict=True))
            if shown:
                series.append(Series(label, y, points, tuple(row.trials(y) for row in shown)))
    log_x, log_y = (options.log in (axis, "both") for axis in "xy")
    return Chart(title, x, tuple(series), log_x and numeric, log_y)


def _longest_axis(rows: Sequence[ResultRow], keys: Sequence[str]) -> str | None:
    def merit(key: str) -> tuple[bool, bool, int]:
        values = {cell_of(row.get(key)) for row in rows}
        everywhere = all(row.get(key) is not None for row in rows)
        return everywhere, _has_numbers(rows, key, every=True), len(values)

    return max(keys, key=merit, default=None)


def _label(key: str, value: Any) -> str:
    is_name = isinstance(value, str) and key in ("case", "backend", "method", "storage")
    return value if is_name else f"{key.replace('_', ' ')} {cell_of(value)}"


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and abs(value) < 1e300


def _has_numbers(rows: Sequence[ResultRow], column: str, every: bool = False) -> bool:
    values = [value for row in rows if (value := row.get(column)) is not None]
    if every:
        return bool(values) and all(_is_number(v) and not isinstance(v, bool) for v in values)
    return any(map(_is_number, values))


def _present(rows: Sequence[ResultRow], column: str, notes: list[str], *, numeric: bool) -> bool:
    if _has_numbers(rows, column) or (not numeric and any(r.get(column) is not None for r in rows)):
        return True
    if rows:
        hint = did_you_mean(column, set(columns_of(rows)) - {column})
        notes.append(
            f"No result has a {'number' if numeric else 'value'} {column!r} to plot.{hint}"
        )
    return False
