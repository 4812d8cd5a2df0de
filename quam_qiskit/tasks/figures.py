"""One entry point that draws any result."""

from collections.abc import Callable
from importlib import import_module
from os import PathLike
from typing import TYPE_CHECKING, Any

from quam_qiskit.errors import InputError
from quam_qiskit.tasks.common.answers import Answer, Answers
from quam_qiskit.tasks.common.plots.chart import Charted
from quam_qiskit.tasks.common.result import Result
from quam_qiskit.tasks.inspect.result import Inspection
from quam_qiskit.tasks.registry import TASKS

if TYPE_CHECKING:  # Matplotlib takes most of a second, which a sweep's refusal need not wait for.
    from matplotlib.figure import Figure


def figure_for(result: Result) -> Callable[[Any], "Figure"] | None:
    """Return what draws this kind of result. A job that is still queued has no figure."""
    from quam_qiskit.tasks.common.plots.answers import draw_answer, draw_answers
    from quam_qiskit.tasks.common.plots.sweep import draw_sweep
    from quam_qiskit.tasks.inspect.plot import draw_costs

    match result:
        case Answer():
            return draw_answer
        case Answers():
            return draw_answers
        case Inspection():
            return draw_costs
        case Charted():
            return draw_sweep
    return import_module(f"{TASKS[result.task].folder}.plot").draw if result.task in TASKS else None


def plot(result: Result, path: str | PathLike[str] | None = None) -> "Figure":
    """Draw a result, with what was measured beside what its closed form predicts.

    Args:
        result: What a task returned.
        path: Where to save the figure too, as .png, .svg or .pdf.

    Returns:
        A Matplotlib figure, which a notebook shows by itself.

    Raises:
        InputError: This kind of result has no figure, or the file cannot be written.

    >>> from quam_qiskit import Memory, recall
    >>> plot(recall(Memory(["000", "010", "111"]), "11?"))
    <...Figure size ...>
    """
    from quam_qiskit.tasks.common.plots.style import fit_fonts, save_figure

    draw = figure_for(result)
    if draw is None:
        raise InputError(f"A result of the kind {result.task!r} has no figure.")
    figure = draw(result)
    fit_fonts(figure)
    if path is not None:
        save_figure(figure, path)
    return figure
