"""The figure of Howell's four cases."""

from matplotlib.figure import Figure

from quam_qiskit.tasks.common.plots.answers import draw_outcomes
from quam_qiskit.tasks.common.plots.style import new_figure
from quam_qiskit.tasks.papers.howell.run import HowellResult


def draw(result: HowellResult) -> Figure:
    """Draw the four recalls side by side."""
    figure = new_figure(11, 3.3)
    panels = figure.subplots(1, len(result.cases), sharey=True)
    for axes, (name, run) in zip(panels, result.cases.items(), strict=True):
        draw_outcomes(axes, run.distribution, run.predicted)
        axes.set_title(f"{name}\nstored: {' '.join(run.stored)}", fontsize="medium")
    panels[0].set_ylabel("share of the shots")
    panels[0].legend(frameon=False, fontsize="small")
    return figure
