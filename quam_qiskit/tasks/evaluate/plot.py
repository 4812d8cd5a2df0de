"""The figure of an evaluation."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from quam_qiskit.tasks.common.plots.style import MEASURED, MUTED, PREDICTED, new_figure, plain
from quam_qiskit.tasks.evaluate.result import OUTCOMES, PEERS, EvaluationResult

_MOST_TICKS = 9


def draw(result: EvaluationResult) -> Figure:
    """Draw the shares of right, absent and wrong answers against the damage, with intervals."""
    points = result.points
    by_wrong = len({each.wrong for each in points}) > 1 or not points[-1].unknown
    along = "wrong" if by_wrong else "unknown"
    # With both kinds of damage, each number of unknown symbols has a row of panels.
    rows = sorted({each.unknown for each in points}) if by_wrong else [None]
    figure = new_figure(10, 1.1 + 2.5 * len(rows))
    panels = figure.subplots(len(rows), len(OUTCOMES), sharex=True, sharey=True, squeeze=False)
    names = {"quantum": plain(f"{result.method} on {result.backend}"), **PEERS}
    looks = zip(names.items(), (MEASURED, PREDICTED, MUTED), "os^", (0, -1, 1), strict=True)
    places = sorted({getattr(each, along) for each in points})
    nudge = 0.015 * (places[-1] - places[0] or 1)  # Equal shares would hide each other.
    for (key, name), colour, marker, side in looks:
        for unknown, row in zip(rows, panels, strict=True):
            scores = [getattr(each, key) for each in points if unknown in (None, each.unknown)]
            for outcome, axes in zip(OUTCOMES, row, strict=True):
                shares = np.array([getattr(each, outcome) / each.queries for each in scores])
                errors = np.abs(np.array([each.interval(outcome) for each in scores]).T - shares)
                style = {"color": colour, "marker": marker, "zorder": 3 - abs(side)}
                axes.errorbar(np.add(places, side * nudge), shares, errors, label=name, **style)
            hidden = points[0].wrong if unknown is None else unknown
            other = f"\n{hidden} {'unknown' if by_wrong else 'wrong'}" if hidden or rows[1:] else ""
            row[0].set_ylabel(f"share of the queries{other}")
    for title, top, bottom in zip(OUTCOMES.values(), panels[0], panels[-1], strict=True):
        top.set_title(title)
        bottom.set(xlabel=f"{along} symbols", ylim=(-0.04, 1.04))
    panels[0, 0].set_xticks(places[:: -(-len(places) // _MOST_TICKS)])
    panels[0, 0].yaxis.set_major_formatter(PercentFormatter(1))
    handles, labels = panels[0, 0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside upper center", ncols=len(names), frameon=False)
    return figure
