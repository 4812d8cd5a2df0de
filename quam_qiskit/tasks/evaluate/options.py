"""Options of an evaluation."""

from typing import Literal

from quam_qiskit.options.declare import OptionGroup, option
from quam_qiskit.tasks.common.options import StorageOptions
from quam_qiskit.tasks.retrieve.options import FilterOptions, RecognitionOptions

MAX_QUERIES = 10_000


class EvaluationOptions(OptionGroup):
    """How stored patterns are damaged, and what is to mend them."""

    wrong: tuple[str, ...] | None = option(
        None, "Numbers of wrong symbols, such as 0,2,4. By default 0, a tenth and a fifth of them."
    )
    unknown: tuple[str, ...] | None = option(
        None, "Numbers of unknown symbols. Given alone, it leaves no symbol wrong."
    )
    trials: int = option(20, "Queries for each kind of damage.", minimum=1, maximum=MAX_QUERIES)
    method: Literal["retrieve", "recall", "lookup"] = option(
        "retrieve",
        "Retrieval corrects wrong symbols. Recall and its lookup only fill unknown ones.",
    )


EVALUATE_OPTIONS = (EvaluationOptions, FilterOptions, RecognitionOptions, StorageOptions)
