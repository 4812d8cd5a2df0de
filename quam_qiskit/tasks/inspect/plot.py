"""One circuit's chip, timeline and error budget; or several circuits side by side."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from itertools import cycle
from typing import Any

import numpy as np
import rustworkx
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from quam_qiskit.data.wording import counted
from quam_qiskit.device.model import Calibration, Device
from quam_qiskit.device.snapshots import coordinates
from quam_qiskit.tasks.common.formatting import at_scale, percent, success_in_words
from quam_qiskit.tasks.common.plots.style import MEASURED, MUTED, PREDICTED, new_figure, plain
from quam_qiskit.tasks.inspect.result import SOURCES, CostRow, Inspection
from quam_qiskit.tasks.inspect.timeline import IDLE, READOUT, Timeline, kind_of, staged_steps

_STAGE_COLOURS = (MEASURED, PREDICTED, "#009E73", "#CC79A7", "#56B4E9")
_DARK, _PALE, _BAR = "#555555", "#D5D5D5", 0.38
# Past so many two-qubit gates, lines that join their qubits hide them; and a timeline is a smear.
_MOST_JOINED, _MOST_DRAWN = 400, 30_000


def draw_costs(result: Inspection) -> Figure:
    """Draw where and when one circuit runs, or compare the rows."""
    rows, title = result.rows, result.report().headline
    if len(rows) == 1 and result.circuit.qubits and result.circuit.two_qubit_gates <= _MOST_DRAWN:
        return _draw_circuit(rows[0], title)
    success, labels = [row.circuit.expected_success for row in rows], result.labels()
    noisy = any(each is not None for each in success)
    figure = new_figure(8 + 2 * noisy, 1.7 + 0.5 * len(rows))
    figure.suptitle(title)
    gates, *others = figure.subplots(1, 2 + noisy, sharey=True, width_ratios=[2, 1, 1][: 2 + noisy])
    _draw_gates(gates, rows)
    _draw_bars(others[0], [row.circuit.depth for row in rows], "{:,}".format, "depth")
    if noisy:
        scales = {at_scale(row.circuit) for row in rows if row.error_budget}
        scale = "at each one's noise scale" if len(scales) > 1 else "".join(scales)
        _draw_bars(others[1], success, percent, f"error-free shots\n{scale}")
    gates.set_yticks(range(len(rows)), [*map(plain, labels)])
    figure.legend(loc="outside lower center", ncols=6, frameon=False)
    return figure


def _draw_bars(axes: Axes, values: Sequence[Any], words: Callable[[Any], str], name: str) -> None:
    bars = axes.barh(range(len(values)), [each or 0 for each in values], 0.6, color=MUTED)
    axes.bar_label(bars, ["" if each is None else words(each) for each in values], padding=3)
    axes.set(xlabel=name, xticks=[], xmargin=0.3, yinverted=True)
    axes.spines[["top", "right"]].set_visible(False)


def _draw_gates(axes: Axes, rows: Sequence[CostRow]) -> None:
    """Draw a stacked bar for each row as built, and a grey one for each that was transpiled."""
    transpiled = np.array([row.optimization_level is not None for row in rows])
    places = np.arange(len(rows))
    built_at, transpiled_at = places - transpiled * _BAR / 2, places[transpiled] + _BAR / 2
    built = [row.stages or {"as built": row.before} for row in rows]
    left = np.zeros(len(rows))
    names = dict.fromkeys(name for stages in built for name in stages)
    for name, colour in zip(names, cycle(_STAGE_COLOURS)):
        gates = [stages[name].two_qubit_gates if name in stages else 0 for stages in built]
        bars = axes.barh(built_at, gates, _BAR, left, color=colour, label=plain(name))
        left += gates
    axes.bar_label(bars, [f"{total:,.0f}" for total in left], padding=3)
    if transpiled.any():
        gates = [row.circuit.two_qubit_gates for row in rows if row.optimization_level is not None]
        bars = axes.barh(transpiled_at, gates, _BAR, color=MUTED, label="transpiled")
        axes.bar_label(bars, [f"{count:,}" for count in gates], padding=3)
    axes.set(xlabel="two-qubit gates", xticks=[], xlim=(0, 1.15 * axes.get_xlim()[1]))
    axes.spines[["top", "right"]].set_visible(False)


def _draw_circuit(row: CostRow, title: str) -> Figure:
    """Draw a timeline, and above it the chip and the error budget if there are any."""
    cost, qubits = row.circuit, min(row.circuit.qubits, 120)
    # The inches of the two parts, which grow until a whole chip's qubits have legible numbers.
    upper, lower = 3.2 + qubits / 50 if row._timeline else 0, min(qubits / 3, 2.5 + qubits / 18)
    figure = new_figure(11, upper + lower + 1.4)
    size = f"depth {cost.depth:,}, {counted(cost.two_qubit_gates, 'two-qubit gate')}"
    figure.suptitle(plain(f"{title} on {row.backend}: {counted(cost.qubits, 'qubit')}, {size}"))
    if row._timeline is None:
        _draw_timeline(figure.subplots(), row, lower)
        return figure
    parts = figure.add_gridspec(2, height_ratios=[upper, lower + 1])
    top, bottom = map(figure.add_subfigure, (parts[0], parts[1]))
    panels = top.subplot_mosaic([["near", "whole"], ["near", "budget"]], width_ratios=[2, 1])
    _draw_chip(panels["near"], panels["whole"], row._timeline)
    _draw_timeline(bottom.subplots(), row, lower)
    panels["budget"].set_visible(row.error_budget is not None)
    if row.error_budget:
        words = f"chance of a fault\n{success_in_words(cost, ' error-free')}".replace(" (", "\n(")
        _draw_bars(panels["budget"], [*row.error_budget.values()], percent, words)
        panels["budget"].set_yticks(range(len(SOURCES)), SOURCES)
    return figure


def _draw_chip(near: Axes, whole: Axes, timeline: Timeline) -> None:
    """Draw the whole chip with the part in use marked, and that part with its couplers' errors."""
    device, busy = timeline.device, [step for step in timeline.steps if kind_of(*step) != IDLE]
    used = sorted({qubit for _, qubits in busy for qubit in qubits})
    gates = Counter(tuple(sorted(qubits)) for _, qubits in busy if len(qubits) == 2)
    couplers = list(device.coupler_errors or gates)
    graph = rustworkx.PyGraph[None, None]()
    graph.add_nodes_from([None] * (device.width or used[-1] + 1))
    graph.add_edges_from_no_data([(first, second) for first, second in couplers])
    known: Any = coordinates(device) or rustworkx.kamada_kawai_layout(graph, max_outer=20_000)
    places = np.array([known[qubit] for qubit in range(len(graph))])
    margin = np.ptp(places) / len(places) ** 0.5 / 2 or 1  # About half a coupler.
    shown = places[[qubit for pair in gates for qubit in pair] or used]
    (left, top), (right, bottom) = shown.min(0) - margin, shown.max(0) + margin
    crowding = min(np.ptp(shown, axis=0).max() / margin / 20, 1)  # Full at ten couplers across.
    for axes, size, colour in ((whole, 10, _DARK), (near, 400 - 250 * crowding, "white")):
        axes.add_collection(LineCollection([places[[*on]] for on in couplers], color=_PALE))
        axes.scatter(places[:, 0], places[:, 1], s=size / 5, c=_PALE)
        axes.scatter(places[used, 0], places[used, 1], s=size, c=colour, edgecolors=_DARK, zorder=3)
        axes.set(aspect="equal", yinverted=True, frame_on=False, xticks=[], yticks=[])
    near.set(
        xlim=(left, right),
        ylim=(bottom, top),
        xlabel="qubits in use; a wider coupler runs more gates",
    )
    for qubit in used:
        near.annotate(str(qubit), places[qubit], ha="center", va="center", size=9 - 3.5 * crowding)
    widths = [2.5 + 7 * count / max(gates.values()) for count in gates.values()]
    lines = LineCollection([places[[*on]] for on in gates], linewidths=widths, cmap="plasma_r")
    near.add_collection(lines, autolim=False)
    if any(errors := [100 * device.coupler_errors.get(on, 0) for on in gates]):
        # Three times the chip's median is poor, and one far worse would make all others alike.
        lines.set(array=errors, clim=(0, 3 * 100 * (device.median_error or 1)))
        near.figure.colorbar(lines, label="error of a gate (%)", extend="max", panchor=(0.5, 0.5))


def _draw_timeline(axes: Axes, row: CostRow, inches: float) -> None:
    """Give each qubit a row. Without durations, every operation takes one layer."""
    timeline, unit = row._timeline, 1e6 if row.circuit.duration else 1
    if timeline is None or not row.circuit.duration:
        flat, stages = staged_steps(row.quantum_circuit)
        layers: Any = {each.name: {None: Calibration(0, 1)} for each, _, _ in flat}
        clock = Device("", None, None, {}, layers, (), frozenset())
        timeline = Timeline(flat, stages if row.stages and not timeline else None, clock, False)
    busy = {at: step for at, step in enumerate(timeline.steps) if kind_of(*step) != IDLE}
    used = sorted({qubit for _, qubits in busy.values() for qubit in qubits})
    bars, lives, joins = defaultdict(list), dict[int, list[float]](), []
    for at, step in busy.items():
        start, stop, kind = unit * timeline.starts[at], unit * timeline.stops[at], kind_of(*step)
        name = timeline.stages[at][1] if timeline.stages else "gates"
        for y in (rows := [*map(used.index, step[1])]):
            lives.setdefault(y, [y, start, stop, 0.3])[2] = stop
            bar = y, start, stop, 0.8 if rows[1:] or kind == READOUT else 0.4
            bars["measurement" if kind == READOUT else name].append(bar)
        if rows[1:] and row.circuit.two_qubit_gates <= _MOST_JOINED:
            joins.append([((start + stop) / 2, y) for y in rows])
    colours = dict(zip([*row.stages, "gates"], cycle(_STAGE_COLOURS))) | {"waiting": _PALE}
    shares = row.transpiled_stages or {}
    for name, found in {"waiting": [*lives.values()], **bars}.items():
        ys, starts, stops, heights = np.array(found).T
        share = f": {shares[name].loss_share:.0%} of the loss" if name in shares else ""
        points, colour = heights * 72 * inches / len(used), colours.get(name, _DARK)
        axes.hlines(ys, starts, stops, colour, linewidths=points, snap=False)
        axes.fill([], [], colour, label=plain(name) + share)
    axes.add_collection(LineCollection(joins, color="black", linewidths=0.5))
    every = 1 + len(used) // 128  # More labels would not fit.
    axes.set_yticks(range(0, len(used), every), [*map(str, used[::every])])
    axes.set(xlim=(0, unit * timeline.duration or 1), ylim=(len(used) - 0.5, -0.5), ylabel="qubit")
    axes.set_xlabel("layers of gates" if unit == 1 else "microseconds")
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=5, frameon=False, fontsize=9)
