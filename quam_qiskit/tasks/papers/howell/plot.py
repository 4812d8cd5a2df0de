"""The figure of Howell's four cases."""

from matplotlib.figure import Figure

from quam_qiskit.tasks.common.plots.answers import draw_panels
from quam_qiskit.tasks.papers.howell.run import HowellResult


def draw(result: HowellResult) -> Figure:
    """Draw the four recalls side by side."""
    titled = {f"{name}\nstored: {' '.join(run.stored)}": run for name, run in result.cases.items()}
    panels = {title: (run.distribution, run.predicted) for title, run in titled.items()}
    return draw_panels(panels, result.shots)
