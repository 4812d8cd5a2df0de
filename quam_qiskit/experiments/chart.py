"""Chooses what a sweep's plot shows."""

from collections.abc import Sequence
from typing import Any

from quam_qiskit.errors import did_you_mean
from quam_qiskit.experiments.options import PlotOptions
from quam_qiskit.experiments.table import ResultRow, cell_of, columns_of
from quam_qiskit.tasks.common.plots.sweep import Chart, Series

# The first of these that the results have is plotted.
_MAIN_FIGURES = (
    ("success_probability", "predicted_probability"),
    ("accuracy",),
    ("patterns.0.coverage",),
    ("circuit.two_qubit_gates",),
    ("found",),
)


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
            pairs = [(row.get(x), row.get(y)) for row in members if _is_number(row.get(y))]
            pairs = [
                (at if numeric else cell_of(at), float(v)) for at, v in pairs if at is not None
            ]
            if pairs:
                series.append(Series(label, y, tuple(pairs)))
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
