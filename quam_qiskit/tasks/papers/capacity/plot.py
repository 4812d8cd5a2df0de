"""The figure of the capacity curve."""

from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from quam_qiskit.tasks.common.plots.answers import draw_intervals
from quam_qiskit.tasks.common.plots.style import MEASURED, MUTED, PREDICTED, new_figure
from quam_qiskit.tasks.papers.capacity.run import CapacityResult

_HOPFIELD_LIMIT = 0.14


def draw(result: CapacityResult) -> Figure:
    """Draw both memories' recall quality against the load, and what the quantum one pays."""
    figure = new_figure(9.5, 3.8)
    quality, price = figure.subplots(1, 2, sharex=True)
    loads = [point.load for point in result.points]

    def series(name: str) -> list[float]:
        return [getattr(point, name) for point in result.points]

    quality.plot(loads, series("predicted"), color=PREDICTED, label="retrieval, predicted")
    quality.plot(loads, series("quantum"), "o", color=MEASURED, label="retrieval, measured")
    shots, passing = (result.shots or 0) * result.trials, series("recognition_probability")
    draw_intervals(quality, loads, series("quantum"), [shots * share for share in passing])
    quality.plot(loads, series("hopfield"), "s-", color="black", label="Hopfield network")
    quality.axvline(_HOPFIELD_LIMIT, color=MUTED, linestyle=":", label=f"p/n = {_HOPFIELD_LIMIT}")
    quality.set(ylabel="share that gives the original", ylim=(-0.03, 1.05))
    quality.set_title(f"{result.bits} bits, {result.errors} of them wrong")
    quality.legend(frameon=False, fontsize="small")
    price.plot(loads, passing, "o-", color=MEASURED)
    draw_intervals(price, loads, passing, shots)
    if any(passing):
        price.set_yscale("log")
    price.set(ylabel="share of the shots that pass", title=f"The price, at b = {result.controls}")
    for axes in (quality, price):
        axes.set(xscale="log", xlabel="load p/n")
        axes.xaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_minor_formatter(NullFormatter())
    return figure
