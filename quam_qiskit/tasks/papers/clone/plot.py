"""The figure of the cloner."""

import numpy as np
from matplotlib.figure import Figure

from quam_qiskit.tasks.common.plots.answers import draw_intervals
from quam_qiskit.tasks.common.plots.style import MEASURED, PREDICTED, new_figure
from quam_qiskit.tasks.papers.clone.run import CloneResult


def draw(result: CloneResult) -> Figure:
    """Draw the successes beside the bound, and the fidelities."""
    figure = new_figure(7.5, 3.4)
    panels = figure.subplots(1, 2, sharey=True)
    for axes, name in zip(panels, ("memory", "dummy"), strict=True):
        cloning = getattr(result, name)
        measured = {
            "success": cloning.success_probability,
            "copy's\nfidelity": cloning.copy_fidelity or 0,
            "master's\nfidelity": cloning.master_fidelity or 0,
        }
        axes.bar(list(measured), list(measured.values()), color=MEASURED, label="measured")
        cloned = (result.shots or 0) * cloning.success_probability
        draw_intervals(axes, range(3), measured.values(), [result.shots, cloned, cloned])
        axes.plot(list(measured), [result.bound / 2, 1, 1], "D", color=PREDICTED, label="predicted")
        axes.set(title=f"Cloning the {name}", ylim=(0, 1.3), yticks=np.linspace(0, 1, 5))
    panels[0].legend(frameon=False, fontsize="small", ncols=2)
    return figure
