"""The figure of Deutsch's algorithm."""

from matplotlib.figure import Figure

from quam_qiskit.tasks.common.plots.answers import draw_outcomes
from quam_qiskit.tasks.common.plots.style import new_figure
from quam_qiskit.tasks.papers.deutsch.run import DeutschResult


def draw(result: DeutschResult) -> Figure:
    """Draw the top qubit's readings."""
    figure = new_figure(4.2, 3.2)
    axes = figure.subplots()
    balanced = float(len(set(result.function)) == 2)
    measured = {"0: constant": result.distribution["0"], "1: balanced": result.distribution["1"]}
    draw_outcomes(axes, measured, dict(zip(measured, (1 - balanced, balanced), strict=True)))
    axes.tick_params(axis="x", labelrotation=0)
    axes.set(title="f(0) = {}, f(1) = {}".format(*result.function), ylabel="share of the shots")
    axes.legend(frameon=False, fontsize="small")
    return figure
