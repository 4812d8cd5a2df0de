"""Further tries for the queries that an ideal simulator's shots leave open.

The default filter is sharp, so hardly a shot passes for a query that is far from everything. No
builder may look at the distances beforehand, but where runs cost nothing it can be run again.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

from quam_qiskit.data.distance import distances
from quam_qiskit.data.memory import Memory
from quam_qiskit.data.query import Query
from quam_qiskit.options.declare import Options

Item = TypeVar("Item")

# These pass even the farthest pattern once in 12,000 tries, well inside the threshold.
_WIDE_FILTER: Options = {"controls": 4, "scale": 1.25}


def shares_a_symbol(memory: Memory, query: Query) -> bool:
    """Say whether any pattern is less than wholly wrong. If none is, there is nothing to find."""
    return bool(distances(memory, query).min() < len(memory.symbol_widths))


def retried(
    items: Sequence[Item],
    is_open: Callable[[Item], bool],
    run_again: Callable[[list[int], Options], Iterable[Item]],
    options: Options,
    controls: int,
) -> tuple[Item, ...]:
    """Run the open items for exact probabilities, and those still open with a wider filter."""
    settled = list(items)
    same_filter: list[Options] = [] if options.get("exact") else [{"controls": controls}]
    for change in (*same_filter, _WIDE_FILTER):
        if places := [at for at, each in enumerate(settled) if is_open(each)]:
            again = run_again(places, {**options, **change, "exact": True})
            for at, each in zip(places, again, strict=True):
                settled[at] = each
    return tuple(settled)


def retry_note(what: str, options: Options) -> str:
    """Say how some queries were run again, from the options of that run."""
    is_wide = _WIDE_FILTER.items() <= options.items()
    how = f"with {options['controls']} wider controls and " if is_wide else ""
    return f"Ran {what} again {how}with exact probabilities, for want of a clear answer."
