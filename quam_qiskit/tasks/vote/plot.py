"""Counts beside what each of Howell's cases predicts."""

from matplotlib.figure import Figure

from quam_qiskit.tasks.common.plots.answers import draw_panels
from quam_qiskit.tasks.vote.run import VoteResult


def draw(result: VoteResult) -> Figure:
    """Draw the counts once for each case, under that case's prediction."""
    shares = {outcome: count / result.shots for outcome, count in result.counts.items()}
    titled = {f"{each.case}: {'fits' if each.fits else 'ruled out'}": each for each in result.cases}
    panels = {title: (shares, each.predicted) for title, each in titled.items()}
    return draw_panels(panels, result.shots)
