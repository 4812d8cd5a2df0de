"""Whitfield's figure: the rotation of Grover's search."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from quam_qiskit.tasks.common.plots.answers import draw_intervals
from quam_qiskit.tasks.common.plots.style import MEASURED, MUTED, PREDICTED, new_figure
from quam_qiskit.tasks.common.schedules import start_angle
from quam_qiskit.tasks.papers.search.run import SearchResult


def draw(result: SearchResult) -> Figure:
    """Draw the state turning towards the marked items, and their probability."""
    figure = new_figure(9, 4)
    plane, curve = figure.subplots(1, 2)
    _draw_rotation(plane, result)
    lengths = np.linspace(0, max(result.iterations, 2 * result.best_iterations, 1) + 0.5, 2000)
    angles = (2 * lengths + 1) * start_angle(len(result.marked) / result.items)
    curve.plot(lengths, np.sin(angles) ** 2, color=PREDICTED, label="predicted")
    places, shares = zip(*((step.iterations, step.measured) for step in result.steps), strict=True)
    curve.plot(places, shares, "o", color=MEASURED, label="measured")
    draw_intervals(curve, places, shares, result.shots)
    curve.set(xlabel="iterations k", ylabel="share of marked outcomes", ylim=(-0.03, 1.05))
    curve.set_title(f"{len(result.marked):,} marked among {result.items:,}")
    curve.xaxis.set_major_locator(MaxNLocator(integer=True))
    curve.legend(frameon=False, fontsize="small")
    return figure


def _draw_rotation(axes: Axes, result: SearchResult) -> None:
    arc = np.radians(np.linspace(0, min(360, max(90, result.steps[-1].degrees)), 200))
    axes.plot(np.cos(arc), np.sin(arc), color=MUTED, linewidth=0.8)
    for step in result.steps:
        across, up = np.cos(np.radians(step.degrees)), np.sin(np.radians(step.degrees))
        # Counts give the two amplitudes' sizes only, so their signs are the predicted ones.
        tip = np.copysign(np.sqrt([max(0, 1 - step.measured), step.measured]), (across, up))
        axes.annotate("", tuple(tip), (0, 0), arrowprops={"arrowstyle": "->", "color": MEASURED})
        axes.plot(across, up, "D", color=PREDICTED, markersize=5)
        axes.text(1.12 * across, 1.1 * up, f"k = {step.iterations}", ha="center", va="center")
    axes.update_datalim(
        [(-0.05, -0.05), (1.2, 1.15), (1.2 * np.cos(arc).min(), 1.15 * np.sin(arc).min())]
    )
    axes.autoscale_view()
    axes.set(aspect="equal", xlabel="unmarked items |r>", ylabel="marked items |w>")
    start = result.steps[0].degrees / (2 * result.steps[0].iterations + 1)
    axes.set_title(f"Each iteration turns by {2 * start:.3g} degrees")
