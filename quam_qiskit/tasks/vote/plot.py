"""Counts beside what each of Howell's cases predicts."""

from matplotlib.figure import Figure

from quam_qiskit.tasks.common.plots.answers import draw_outcomes
from quam_qiskit.tasks.common.plots.style import new_figure
from quam_qiskit.tasks.vote.run import VoteResult


def draw(result: VoteResult) -> Figure:
    """Draw the counts once for each case, under that case's prediction."""
    figure = new_figure(1 + 2.6 * len(result.cases), 3.4)
    (panels,) = figure.subplots(1, len(result.cases), sharey=True, squeeze=False)
    shares = {outcome: count / result.shots for outcome, count in result.counts.items()}
    for axes, each in zip(panels, result.cases, strict=True):
        draw_outcomes(axes, shares, each.predicted)
        axes.set_title(f"{each.case}: {'fits' if each.fits else 'ruled out'}")
    panels[0].set_ylabel(f"share of {result.shots:,} shots")
    panels[0].legend(frameon=False, fontsize="small")
    return figure
