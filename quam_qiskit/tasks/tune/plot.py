"""Trugenberger's Fig. 1, and the price of accuracy."""

import numpy as np
from matplotlib.figure import Figure

from quam_qiskit.tasks.common.plots.style import MEASURED, MUTED, PREDICTED, new_figure
from quam_qiskit.tasks.tune.run import TuningResult


def draw(result: TuningResult) -> Figure:
    """Draw the order parameter, or a memory's accuracy, and the threshold against b."""
    figure = new_figure(9.5, 3.8)
    quality, price = figure.subplots(1, 2)
    curve = result.curve
    controls = np.array([point.controls for point in curve])
    if result.average_memory:
        entropy = np.array([point.entropy for point in curve])
        distance = [point.effective_distance for point in curve]
        quality.plot(controls, distance, color=MEASURED, label="effective distance D")
        rescaled = 1 - entropy / entropy.min()
        quality.plot(controls, rescaled, "--", color=PREDICTED, label="entropy, rescaled to [0, 1]")
    else:
        nearest = [point.accuracy for point in curve]
        original = np.array([point.original_share for point in curve], dtype=float)
        quality.plot(controls, nearest, color=MEASURED, label="a nearest pattern")
        quality.plot(controls, original, "--", color=PREDICTED, label="the original pattern")
        quality.set_ylabel("share of the runs that pass")
    quality.set(ylim=(-0.02, 1.02), title=f"{result.errors:,} of {result.symbols:,} symbols wrong")

    # T soon grows exponentially, and would flatten the part that matters.
    recognition = np.array([point.recognition_probability for point in curve])
    shown = (controls >= 1) & (recognition > 1e-3 * result.chosen.recognition_probability)
    waits = 1 / recognition[shown]
    price.plot(controls[shown], waits, color=MEASURED, label="by repetition")
    price.plot(controls[shown], np.sqrt(waits), "--", color=PREDICTED, label="by amplification")
    price.set(yscale="log", ylabel="threshold T", title="The price of accuracy")
    for axes in (quality, price):
        axes.axvline(result.controls, color=MUTED, linestyle=":", label=f"b = {result.controls:,}")
        axes.set(xscale="log", xlabel="controls b (inverse temperature)")
        axes.legend(frameon=False, fontsize="small")
    return figure
