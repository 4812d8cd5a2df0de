"""The figure of Deutsch's algorithm."""

from matplotlib.figure import Figure

from quam_qiskit.tasks.common.plots.answers import draw_panels
from quam_qiskit.tasks.papers.deutsch.run import DeutschResult


def draw(result: DeutschResult) -> Figure:
    """Draw the top qubit's readings."""
    balanced = float(len(set(result.function)) == 2)
    measured = {"0: constant": result.distribution["0"], "1: balanced": result.distribution["1"]}
    predicted = dict(zip(measured, (1 - balanced, balanced), strict=True))
    title = "f(0) = {}, f(1) = {}".format(*result.function)
    figure = draw_panels({title: (measured, predicted)}, result.shots)
    figure.axes[0].tick_params(axis="x", labelrotation=0)
    return figure
