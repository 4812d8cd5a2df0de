"""The figure of a sweep."""

from itertools import cycle
from statistics import fmean, harmonic_mean
from textwrap import fill
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from quam_qiskit.errors import InputError
from quam_qiskit.tasks.common.formatting import field_in_words
from quam_qiskit.tasks.common.plots.answers import draw_intervals
from quam_qiskit.tasks.common.plots.chart import Chart, Charted
from quam_qiskit.tasks.common.plots.style import (
    MEASURED,
    PREDICTED,
    new_figure,
    plain,
    short_label,
    short_labels,
)

_COLOURS = (MEASURED, PREDICTED, "#009E73", "#CC79A7", "#D55E00", "#56B4E9", "#000000", "#8C564B")
_MARKERS = "osD^v"
_LINES = ("-", "--", ":", "-.")
_MOST_NAMED = 16
_MOST_ROWS = 40
_MOST_TICKS = 8
_LONGEST_LABEL = 48


def draw_sweep(result: Charted) -> Figure:
    """Draw lines along a numeric setting, or a row of dots for each named one."""
    chart = result.chart
    if not chart.series:
        raise InputError("No point has a result to plot.")
    groups = list(dict.fromkeys(each.group for each in chart.series))
    quantities = list(dict.fromkeys(each.quantity for each in chart.series))
    places = list(dict.fromkeys(at for each in chart.series for at, _ in each.points))
    named = isinstance(places[0], str)
    height = min(len(places), _MOST_ROWS) * (0.25 + 0.06 * min(len(groups), 5)) + 1.6
    figure = new_figure(8.5, max(height, 3) if named else 4.6)
    axes = figure.add_subplot()
    colours = dict(zip(groups, cycle(_COLOURS)))
    rows = {name: index for index, name in enumerate(places)}
    for each in chart.series:
        group, quantity = groups.index(each.group), quantities.index(each.quantity)
        points = list(each.points)
        if named:
            shift = 0.6 * ((group + 0.5) / len(groups) - 0.5)
            points = [(rows[name] + shift, value) for name, value in points]
        _draw_series(axes, points, each.trials, _style(colours[each.group], quantity, named), named)
    _label_axes(axes, chart, quantities, places, named)
    keys = [
        Line2D([], [], label=label, **_style(colours[name], 0, named))
        for name, label in zip(groups, short_labels(groups, _LONGEST_LABEL), strict=True)
        if 1 < len(groups) <= _MOST_NAMED
    ]
    ink = "#555555" if len(groups) > 1 else MEASURED
    keys += [
        Line2D([], [], label=label, **_style(ink, index, named))
        for index, label in enumerate(
            short_labels([*map(field_in_words, quantities)], _LONGEST_LABEL)
        )
        if len(quantities) > 1
    ]
    if keys:
        labels = [str(key.get_label()) for key in keys]
        axes.legend(keys, labels, loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)
    figure.suptitle(plain(fill(chart.title[:240], 80)))
    return figure


def _style(colour: str, quantity: int, named: bool) -> dict[str, Any]:
    return {
        "color": colour,
        "marker": _MARKERS[quantity % len(_MARKERS)],
        "markersize": 8 if quantity else 5,
        "markerfacecolor": "none" if quantity else colour,
        "linestyle": "none" if named else _LINES[quantity % len(_LINES)],
        "linewidth": 1 if quantity else 1.6,
    }


def _draw_series(
    axes: Axes,
    points: list[tuple[float, float]],
    trials: tuple[int, ...],
    style: dict[str, Any],
    named: bool,
) -> None:
    repeats: dict[float, list[tuple[float, int]]] = {}
    for (place, value), count in sorted(zip(points, trials, strict=True)):
        repeats.setdefault(place, []).append((value, count))
    means = [fmean(value for value, _ in each) for each in repeats.values()]
    # A mean of shares varies as one share of this many trials: of all, if each has as many.
    pooled = [len(each) * harmonic_mean(n for _, n in each) for each in repeats.values()]
    order = -1 if named else 1
    if len(repeats) < len(points):
        axes.plot(*list(zip(*points, strict=True))[::order], ".", color=style["color"], alpha=0.3)
    axes.plot(*[list(repeats), means][::order], **style)
    draw_intervals(axes, repeats, means, pooled, style["color"], upright=not named)


def _label_axes(
    axes: Axes, chart: Chart, quantities: list[str], places: list[Any], named: bool
) -> None:
    along, across = (axes.yaxis, axes.xaxis) if named else (axes.xaxis, axes.yaxis)
    along.set_label_text(_words(chart.x))
    measured = [name for name in quantities if not name.startswith("predicted")]
    name = _words((measured or quantities)[0]) if len(measured) <= 1 else ""
    across.set_label_text(name + " (95% intervals)" * any(any(s.trials) for s in chart.series))
    values = [value for each in chart.series for _, value in each.points]
    if chart.log_y and max(values) > 0:
        (axes.set_xscale if named else axes.set_yscale)("log")
    elif min(values) >= 0:
        top = (axes.dataLim.x1 if named else axes.dataLim.y1) or 1
        (axes.set_xlim if named else axes.set_ylim)(-0.03 * top, 1.06 * top)
    if named:
        stride = -(-len(places) // _MOST_ROWS)
        along.set_ticks(
            range(0, len(places), stride), short_labels(places[::stride], _LONGEST_LABEL)
        )
        axes.set_ylim(len(places) - 0.5, -0.5)
    elif chart.log_x and max(places) > 0:
        least = min(place for place in places if place > 0)
        if min(places) == least:
            axes.set_xscale("log")
        else:  # A plain log axis would lose the point at 0.
            axes.set_xscale("symlog", linthresh=least)
        if len(places) <= _MOST_TICKS:
            along.set_ticks(places, [f"{place:,g}" for place in places])
            along.set_ticks([], minor=True)
    elif all(isinstance(place, int) for place in places):
        along.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.grid(alpha=0.25)
    axes.spines[["top", "right"]].set_visible(False)


def _words(column: str) -> str:
    return short_label(field_in_words(column), _LONGEST_LABEL)
