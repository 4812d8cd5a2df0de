"""Two-qubit gates by stage, beside the count after transpiling."""

import numpy as np
from matplotlib.figure import Figure

from quam_qiskit.tasks.common.formatting import at_scale, percent
from quam_qiskit.tasks.common.plots.style import MEASURED, MUTED, PREDICTED, new_figure, plain
from quam_qiskit.tasks.inspect.result import Inspection

_STAGE_COLOURS = (MEASURED, PREDICTED, "#009E73", "#CC79A7", "#56B4E9")
_BAR = 0.38


def draw_costs(result: Inspection) -> Figure:
    """Draw a stacked bar for each row as built, and a grey one for each that was transpiled."""
    rows = result.rows
    figure = new_figure(7.5, 1.7 + 0.55 * len(rows))
    figure.suptitle(result.report().headline)
    axes = figure.subplots()
    transpiled = np.array([row.optimization_level is not None for row in rows])
    places = np.arange(len(rows))
    built_at, transpiled_at = places - transpiled * _BAR / 2, places[transpiled] + _BAR / 2
    built = [row.stages or {"as built": row.before} for row in rows]
    left = np.zeros(len(rows))
    for index, name in enumerate(dict.fromkeys(name for stages in built for name in stages)):
        gates = [stages[name].two_qubit_gates if name in stages else 0 for stages in built]
        colour = _STAGE_COLOURS[index % len(_STAGE_COLOURS)]
        bars = axes.barh(built_at, gates, _BAR, left, color=colour, label=name)
        left += gates
    axes.bar_label(bars, [f"{total:,.0f}" for total in left], padding=3)
    if transpiled.any():
        costs = [row.circuit for row in rows if row.optimization_level is not None]
        gates = [cost.two_qubit_gates for cost in costs]
        bars = axes.barh(transpiled_at, gates, _BAR, color=MUTED, label="transpiled")
        chances = [
            ""
            if cost.expected_success is None
            else f" ({percent(cost.expected_success)} success{at_scale(cost)})"
            for cost in costs
        ]
        texts = [f"{count:,}{chance}" for count, chance in zip(gates, chances, strict=True)]
        axes.bar_label(bars, texts, padding=3)
    axes.set_yticks(places, [plain(label) for label in result.labels()])
    axes.invert_yaxis()
    room = 1.9 if any(at_scale(row.circuit) for row in rows) else 1.35  # For the longest label.
    axes.set_xlim(0, room * max(1, *left, *(row.circuit.two_qubit_gates for row in rows)))
    axes.set_xlabel("two-qubit gates")
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=5, frameon=False)
    return figure
