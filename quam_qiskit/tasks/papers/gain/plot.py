"""The figure of amplification against repetition."""

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from quam_qiskit.tasks.common.plots.answers import draw_intervals
from quam_qiskit.tasks.common.plots.style import MEASURED, MUTED, PREDICTED, new_figure
from quam_qiskit.tasks.papers.gain.run import GainResult

# The least of x / sin^2(x sqrt(P)), for small P, is this number over sqrt(P).
_AMPLIFIED_COST = 1.38


def draw(result: GainResult) -> Figure:
    """Draw recognition against the rounds, and the two costs against each other."""
    figure = new_figure(9.5, 3.8)
    rounds, costs = figure.subplots(1, 2)
    shown = result.points[:: -max(1, len(result.points) // 3)][::-1]
    colours = colormaps["viridis"](np.linspace(0.75, 0, len(shown)))
    for point, colour in zip(shown, colours, strict=True):
        rounds.plot(point.predicted, color=colour, linewidth=0.8)
        rounds.plot(point.measured, "o", color=colour, markersize=4, label=f"b = {point.controls}")
        draw_intervals(rounds, range(len(point.measured)), point.measured, result.shots)
    rounds.set(xlabel="rounds of amplification", ylabel="share of the shots that pass")
    rounds.set(title="Measured (dots) and predicted (lines)", ylim=(-0.03, 1.2))
    rounds.xaxis.set_major_locator(MaxNLocator(integer=True))
    rounds.legend(
        frameon=False, fontsize="small", ncols=len(shown) + 1, loc="upper center", columnspacing=0.5
    )

    seen = [point for point in result.points if point.repetition_cost]
    repeated = np.array([point.repetition_cost for point in seen], dtype=float)
    amplified = np.array([point.amplified_cost for point in seen], dtype=float)
    span = np.geomspace(1, 2 * repeated.max(initial=5), 50)
    costs.loglog(span, span, color=MUTED, label="repetition, 1 / P")
    costs.loglog(span, _AMPLIFIED_COST * span**0.5, color=PREDICTED, label=r"1.38 / $\sqrt{P}$")
    costs.loglog(repeated, amplified, "o", color=MEASURED, label="amplification, measured")
    costs.set(xlabel="1 / P, measured", ylabel="uses of the memory for one pass")
    costs.set_title("Cost" if result.exponent is None else f"Fitted power {result.exponent:.2f}")
    costs.legend(frameon=False, fontsize="small")
    return figure
