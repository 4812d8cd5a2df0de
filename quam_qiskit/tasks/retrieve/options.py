"""Options of a retrieval."""

from typing import Literal

from quam_qiskit.errors import InputError
from quam_qiskit.options.declare import OptionGroup, option
from quam_qiskit.tasks.common.options import MAX_ITERATIONS, StorageOptions

MAX_CONTROLS = 1024
COMPACT_HELP = "Pack a memory into fewer qubits than it has bits. By default, where a device gains."


class ControlOptions(OptionGroup):
    """How sharply near patterns are preferred to far ones."""

    controls: int | None = option(
        None,
        "Control qubits b: with more, nearer patterns count for more and fewer shots pass.",
        minimum=1,
        maximum=MAX_CONTROLS,
    )
    scale: float = option(1.0, "Below 1, controls reject wrong symbols more sharply.", above=0)


class FilterOptions(ControlOptions):
    """Which distances pass, and on how many qubits."""

    radius: int | None = option(
        None, "Accept up to this many wrong symbols, with far fewer controls.", minimum=0
    )
    reject: int | None = option(
        None, "With radius R: the distance from which to reject. By default 2R + 1.", minimum=1
    )
    reuse: bool | None = option(
        None, "Reuse one qubit for all the controls. By default, where it is better."
    )
    compact: bool | None = option(None, COMPACT_HELP)


class RetrievalOptions(FilterOptions):
    """How a noisy pattern is corrected."""

    amplify: int = option(
        0,
        "Rounds of amplitude amplification, in place of repetition.",
        minimum=0,
        maximum=MAX_ITERATIONS,
    )
    unknown: Literal["skip", "random"] = option(
        "skip", "Leave unknown bits out of the distance, or fill them at random."
    )
    query_register: bool = option(False, "Load the query into qubits of its own.")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.radius is None:
            if self.reject is not None:
                raise InputError("reject needs a radius.")
        elif self.controls is not None or self.scale != 1:
            raise InputError(
                "Give radius, or controls and scale, not both: radius sets the angles."
            )
        elif self.reject is not None and self.reject <= self.radius:
            raise InputError(f"reject ({self.reject}) must be more than radius ({self.radius}).")
        if self.compact and self.query_register:
            raise InputError("query_register compares bit by bit, so it cannot go with compact.")
        if self.amplify and self.reuse:
            raise InputError("amplify has to undo the controls, so it cannot go with reuse.")

    @property
    def leave_filter_open(self) -> bool:
        """Whether they say nothing of the controls or their angles."""
        return (
            self.controls is None and self.radius is None and self.scale == 1 and not self.amplify
        )


class RecognitionOptions(OptionGroup):
    """When a retrieval counts as recognised."""

    threshold: int | None = option(
        None,
        "Not recognised if fewer than 1 shot in this many passes. By default, the shots.",
        minimum=1,
    )


RETRIEVE_OPTIONS = (RetrievalOptions, RecognitionOptions, StorageOptions)
