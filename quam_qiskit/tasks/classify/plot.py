"""How well each class recognised the queries, and which classes they were given."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter
from numpy.typing import NDArray

from quam_qiskit.tasks.classify.result import ClassificationResult
from quam_qiskit.tasks.common.plots.answers import draw_intervals, draw_shares
from quam_qiskit.tasks.common.plots.style import (
    MEASURED,
    PREDICTED,
    new_figure,
    plain,
    short_label,
    short_labels,
)

_MOST_ROWS = 30
_LONGEST_TICK = 20
_MOST_CELLS_NUMBERED = 400


def draw(result: ClassificationResult) -> Figure:
    """Draw one query's classes, or a table of many queries beside all their measurements."""
    if len(result.decisions) == 1:
        figure = new_figure(7, 1.8 + 0.3 * min(len(result.classes), _MOST_ROWS))
        _one_query(figure.subplots(), result)
    else:
        rows = min(len(result.confusion) or len(result.decisions), _MOST_ROWS)
        figure = new_figure(10, max(4.4, 1.8 + 0.25 * rows))
        table, measurements = figure.subplots(1, 2)
        (_confusion if result.confusion else _scores)(table, result)
        _measured_against_predicted(measurements, result)
    figure.suptitle(short_label(result.report().headline, 80))
    return figure


def _one_query(axes: Axes, result: ClassificationResult) -> None:
    (decision,) = result.decisions
    labels = sorted(result.classes, key=lambda each: -decision.scores[each])[:_MOST_ROWS]
    measured = [decision.recognition[each] for each in labels]
    predicted = [decision.predicted_recognition[each] for each in labels]
    names, source = short_labels(labels, _LONGEST_TICK), f"measured on {result.backend}"
    draw_shares(axes, names, measured, predicted, source, decision.shots)
    axes.set_xlabel("recognition probability")


def _confusion(axes: Axes, result: ClassificationResult) -> None:
    confusion = result.confusion
    counts = np.array([list(row.values()) for row in confusion.values()])
    _table(axes, counts, list(confusion), list(next(iter(confusion.values()))), "{:,}")
    axes.set(xlabel="class given", ylabel="expected")


def _scores(axes: Axes, result: ClassificationResult) -> None:
    shown = result.decisions[:_MOST_ROWS]
    scores = np.array([list(each.scores.values()) for each in shown])
    names = [each.name or f"query {number}" for number, each in enumerate(shown, 1)]
    _table(axes, scores, names, list(result.classes), "{:.0%}")
    part = f", first {len(shown)} queries" if len(shown) < len(result.decisions) else ""
    axes.set(xlabel=f"score of each class{part}")


def _table(
    axes: Axes, values: NDArray[np.float64], rows: list[str], columns: list[str], form: str
) -> None:
    axes.imshow(values, cmap="Blues", vmin=0, aspect="auto")
    if max(values.shape) <= 2 * _MOST_ROWS:
        labels = short_labels(columns + rows, _LONGEST_TICK)
        is_crowded = len(columns) * max(map(len, columns)) > 36
        axes.set_xticks(range(len(columns)), labels[: len(columns)], rotation=90 * is_crowded)
        axes.set_yticks(range(len(rows)), labels[len(columns) :])
    if values.size <= _MOST_CELLS_NUMBERED:
        for (row, column), value in np.ndenumerate(values):
            colour = "white" if value > values.max() / 2 else "black"
            axes.text(column, row, form.format(value), ha="center", va="center", color=colour)


def _measured_against_predicted(axes: Axes, result: ClassificationResult) -> None:
    measured = [share for each in result.decisions for share in each.recognition.values()]
    predicted = [x for each in result.decisions for x in each.predicted_recognition.values()]
    axes.axline((0, 0), slope=1, color=PREDICTED, linewidth=1)
    axes.scatter(predicted, measured, s=14, color=MEASURED, zorder=3)
    shots = [each.shots for each in result.decisions for _ in each.recognition]
    draw_intervals(axes, predicted, measured, shots)
    axes.set_xlabel("predicted recognition, no noise")
    axes.set_ylabel(plain(f"measured on {result.backend}"))
    if any(shots):
        axes.legend(loc="upper left", frameon=False)
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.spines[["top", "right"]].set_visible(False)
