"""Measured outcomes beside predicted ones."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import islice, repeat
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure, FigureBase
from matplotlib.ticker import MaxNLocator, PercentFormatter
from numpy.typing import NDArray

from quam_qiskit.data.memory import Memory
from quam_qiskit.data.query import Query
from quam_qiskit.tasks.common.answers import Answer, Answers
from quam_qiskit.tasks.common.chance import wilson_interval
from quam_qiskit.tasks.common.formatting import percent
from quam_qiskit.tasks.common.plots.style import (
    MEASURED,
    MUTED,
    PREDICTED,
    new_figure,
    plain,
    short_label,
    short_labels,
)

_MOST_BARS = 10
_MOST_BITMAPS = 4
_MOST_OUTCOMES = 16
_MOST_QUERIES = 40
_LONGEST_NAME = 16
_LONGEST_LABEL = 34
_BAR = 0.4
_INK = "#222222"
_INTERVAL = "95% interval"
_PAPER_INK_UNKNOWN = ListedColormap(["white", _INK, "#BBD7EA"])

Shares = Mapping[str, float]


def draw_answer(result: Answer) -> Figure:
    """Draw the most frequent outcomes, under the query and the answers if they are bitmaps."""
    measured, predicted = result.distribution, result.predicted_distribution
    outcomes = {*islice(measured, _MOST_BARS), *islice(predicted, _MOST_BARS)}
    shown = sorted(
        outcomes, key=lambda each: (-max(measured.get(each, 0), predicted.get(each, 0)), each)
    )[:_MOST_BARS]
    height = 1.6 + 0.3 * max(len(shown), 3)
    bitmaps = result.memory.kind == "bitmaps"
    figure = new_figure(7.5, height + 2.2 if bitmaps else height)
    asked = f"{short_label(result.query.name, 20)}: " if result.query.name else ""
    figure.suptitle(asked + short_label(result.report().headline, 60 if asked else 80))
    bars: FigureBase = figure
    if bitmaps:
        pictures, bars = figure.subfigures(2, 1, squeeze=False, height_ratios=(2.2, height)).flat
        answers = [(each, measured[each]) for each in result.ranking[:_MOST_BITMAPS]]
        draw_bitmaps(pictures, result.memory, result.query, answers)
    axes = bars.subplots()
    whole, shots = "all shots", result.shots
    if result.task == "retrieve":
        whole = f"the shots that passed ({percent(result.success_probability)} of all)"
        shots = shots and round(shots * result.success_probability)
    names = short_labels([_label(result, each) for each in shown], _LONGEST_LABEL)
    marks = ["" if each in result.memory else " (not stored)" for each in shown]
    labels = [name + mark for name, mark in zip(names, marks, strict=True)]
    found, expected = ([shares.get(each, 0) for each in shown] for shares in (measured, predicted))
    draw_shares(axes, labels, found, expected, _source(result), shots)
    for label, pattern in zip(axes.get_yticklabels(), shown, strict=True):
        if pattern not in result.memory:
            label.set_color(MUTED)
    axes.set_xlabel(f"share of {whole}")
    return figure


def draw_answers(results: Answers[Answer]) -> Figure:
    """Draw each query's success probability, or for bitmaps each query over its answer."""
    shown = results.results[:_MOST_QUERIES]
    headline = results.report().headline
    if len(shown) < len(results):
        headline += f" (the first {len(shown)} are shown)"
    if shown[0].memory.kind == "bitmaps":
        figure = _bitmap_pairs(shown)
    else:
        figure = new_figure(7.5, 1.6 + 0.3 * len(shown))
        axes = figure.subplots()
        asked = short_labels([each.query.name or each.query.text for each in shown], 20)
        given = short_labels(
            [_label(each, each.pattern) if each.pattern else "none" for each in shown], 20
        )
        labels = [*map(" \N{RIGHTWARDS ARROW} ".join, zip(asked, given, strict=True))]
        measured = [each.success_probability for each in shown]
        predicted = [each.predicted_probability for each in shown]
        shots = [each.shots for each in shown]
        draw_shares(axes, labels, measured, predicted, _source(shown[0]), shots)
        axes.set_xlabel("success probability")
    figure.suptitle(headline)
    return figure


def _bitmap_pairs(results: tuple[Answer, ...]) -> Figure:
    columns = min(3, len(results))
    rows = -(-len(results) // columns)
    figure = new_figure(3.2 * columns, 0.4 + 1.9 * rows)
    cells = figure.subfigures(rows, columns, squeeze=False, wspace=0.08)
    names = [each.query.name for each in results]
    names += [_name(each.memory, each.pattern) for each in results if each.pattern]
    for cell, result in zip(cells.flat, results, strict=False):
        answer = result.answer
        answers = [] if answer is None else [(answer.pattern, answer.share)]
        draw_bitmaps(cell, result.memory, result.query, answers, names)
    return figure


def draw_intervals(
    axes: Axes, places: Any, shares: Any, shots: Any, colour: str = _INK, *, upright: bool = True
) -> None:
    """Draw the 95% interval of each share. ``shots`` is a number, one for each, or None."""
    counts = shots if isinstance(shots, Iterable) else repeat(shots)
    bars = [
        (place, *wilson_interval(round(min(share, 1) * round(count)), round(count)))
        for place, share, count in zip(places, shares, counts, strict=False)
        if round(count or 0)
    ]
    if bars:
        at, low, high = map(np.array, zip(*bars, strict=True))
        errors: dict[str, Any] = {"yerr" if upright else "xerr": (high - low) / 2}
        label = "" if _INTERVAL in axes.get_legend_handles_labels()[1] else _INTERVAL
        x, y = (at, (low + high) / 2)[:: 1 if upright else -1]
        axes.errorbar(
            x, y, fmt="none", color=colour, linewidth=0.8, capsize=2, label=label, **errors
        )


def draw_shares(
    axes: Axes,
    labels: list[str],
    measured: list[float],
    predicted: list[float],
    source: str,
    shots: Any,
) -> None:
    """Draw a pair of bars for each label. ``source`` says how the first was obtained."""
    places = np.arange(len(labels))
    axes.barh(places - _BAR / 2, measured, _BAR, color=MEASURED, label=plain(source))
    axes.barh(places + _BAR / 2, predicted, _BAR, color=PREDICTED, label="predicted, no noise")
    draw_intervals(axes, places - _BAR / 2, measured, shots, upright=False)
    axes.set_yticks(places, labels, family="monospace")
    axes.invert_yaxis()
    axes.set_xlim(left=0)
    axes.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.spines[["top", "right"]].set_visible(False)
    if labels:
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, frameon=False)


def _source(result: Answer) -> str:
    return f"{result._obtained} on {result.backend}"


def _label(result: Answer, pattern: str) -> str:
    described = result._describe(pattern)
    text = ", ".join(described.names) or described.text
    return pattern if "\n" in text else text


def draw_bitmaps(
    figure: FigureBase,
    memory: Memory,
    query: Query,
    answers: Sequence[tuple[str, float]],
    beside: Sequence[str] = (),
) -> None:
    """Draw the query, then each (pattern, share), in a row that fills ``figure``.

    Unknown pixels are pale blue, and a dot marks each pixel in which an answer differs. Their names
    are kept apart from those that stand ``beside`` them.
    """
    first, *others = figure.subplots(1, 1 + max(len(answers), 1))
    names = [*beside, query.name, *(_name(memory, pattern) for pattern, _ in answers)]
    name, *titles = short_labels(names, _LONGEST_NAME)[len(beside) :]
    asked = _pixels(memory, query.bits)
    _show(first, asked, f"query\n{name}")
    for axes, title, (pattern, share) in zip(others, titles, answers, strict=False):
        pixels = _pixels(memory, pattern)
        _show(axes, pixels, f"{title}\n{percent(share)}")
        rows, columns = np.nonzero((pixels != asked) & (asked < 2))
        axes.scatter(columns, rows, s=(30 / max(pixels.shape)) ** 2, color=PREDICTED, linewidths=0)
    if not answers:
        others[0].set_axis_off()
        others[0].text(0.5, 0.5, "no answer", ha="center", va="center", color=MUTED)


def _name(memory: Memory, pattern: str) -> str:
    return (*memory.describe(pattern).names, "stored" if pattern in memory else "not stored")[0]


def _pixels(memory: Memory, bits: str) -> NDArray[np.int64]:
    rows = memory.describe(bits).text.split("\n")
    return np.array([[".#?".index(mark) for mark in row] for row in rows])


def _show(axes: Axes, pixels: NDArray[np.int64], title: str) -> None:
    axes.imshow(pixels, cmap=_PAPER_INK_UNKNOWN, vmin=0, vmax=2, interpolation="nearest")
    axes.set_title(title, fontsize="small")
    axes.set(xticks=[], yticks=[])
    axes.spines[:].set_color(MUTED)


def draw_outcomes(
    axes: Axes,
    measured: Shares,
    predicted: Shares,
    labels: Sequence[str] = ("measured", "predicted"),
    shots: int | None = None,
) -> None:
    """Draw measured bars under predicted marks, for the likeliest outcomes in binary order."""
    by_height = sorted(predicted, key=lambda key: -max(predicted[key], measured.get(key, 0)))
    shown = sorted(by_height[:_MOST_OUTCOMES])
    shares = [measured.get(key, 0) for key in shown]
    axes.bar(shown, shares, color=MEASURED, label=labels[0])
    draw_intervals(axes, range(len(shown)), shares, shots)
    heights = [predicted[key] for key in shown]
    axes.plot(shown, heights, "D", color=PREDICTED, markersize=5, label=labels[1], clip_on=False)
    axes.tick_params(axis="x", labelrotation=90, labelfontfamily="monospace")
    axes.set_ylim(0, 1.08)


def draw_panels(panels: Mapping[str, tuple[Shares, Shares]], shots: int | None) -> Figure:
    """Draw measured and predicted outcomes side by side, under each of some titles."""
    figure = new_figure(1.6 + 2.4 * len(panels), 3.3)
    (row,) = figure.subplots(1, len(panels), sharey=True, squeeze=False)
    for axes, (title, shares) in zip(row, panels.items(), strict=True):
        draw_outcomes(axes, *shares, shots=shots)
        axes.set_title(title, fontsize="medium")
    row[0].set_ylabel(f"share of {shots:,} shots" if shots else "share of the shots")
    row[0].legend(frameon=False, fontsize="small")
    return figure
