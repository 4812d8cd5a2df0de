"""The optical memory's outputs, and Howell's Fig. 3 and 4."""

from matplotlib.figure import Figure

from quam_qiskit.tasks.common.plots.answers import draw_outcomes
from quam_qiskit.tasks.common.plots.style import MEASURED, PREDICTED, new_figure
from quam_qiskit.tasks.optics.run import OpticsResult


def draw(result: OpticsResult) -> Figure:
    """Draw every port's intensity, and what faults do to the wanted port."""
    figure = new_figure(11, 3.6)
    ports, faults, sweep = figure.subplots(1, 3, width_ratios=(4, 3, 3))
    draw_outcomes(ports, result.distribution, result.ideal, labels=("this circuit", "ideal"))
    ports.set(
        title=f"Outputs ({result.survival:.1%} not absorbed)",
        xlabel="port",
        ylabel="share of the light that leaves",
    )
    ports.legend(frameon=False, fontsize="small")
    names = [name.replace(" ", "\n", 1) for name in result.faults]
    bars = faults.bar(names, list(result.faults.values()), color=(PREDICTED, MEASURED, MEASURED))
    faults.bar_label(bars, fmt="%.4f")
    faults.set(title=f"Port {result.port} as faults are added", ylim=(0, 1.08))
    sweep.plot(*zip(*result.phase_sweep, strict=True), color=MEASURED)
    sweep.set(
        title=f"Port {result.port} under one phase error",
        xlabel="degrees in its path of the first inversion",
        xticks=range(0, 181, 45),
        ylim=(0, 1.08),
    )
    return figure
