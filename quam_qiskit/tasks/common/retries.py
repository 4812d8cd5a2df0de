"""Further tries for the queries that an ideal simulator's shots leave open.

Shots may be too few to part two close rivals. And the default filter is so sharp that hardly any
pass for a query that is far from everything. No builder may look at the distances beforehand, but
where runs cost nothing a query can be run again.
"""

from collections.abc import Sequence

from quam_qiskit.backends.destination import Destination
from quam_qiskit.data.distance import distances
from quam_qiskit.data.memory import Memory
from quam_qiskit.data.query import Query
from quam_qiskit.options.declare import Options

# These pass even the farthest pattern once in 12,000 tries, well inside the default threshold.
_WIDE_FILTER = {"controls": 4, "scale": 1.25}
# With any of these, the user has said what is to count as no answer.
_LIMITS = ("shots", "threshold", "radius")


def next_try(options: Options, destination: Destination, *, filter_is_ours: bool) -> Options | None:
    """Return the options of another run, if any: for exact probabilities, then a wider filter."""
    if not destination.free_shots or any(options.get(name) is not None for name in _LIMITS):
        return None
    if not destination.sampling.exact:
        return {**options, "exact": True}
    return {**options, **_WIDE_FILTER} if filter_is_ours else None


def worth_retrying(memory: Memory, queries: Sequence[Query], found: Sequence[bool]) -> list[int]:
    """Return the places of the unanswered queries, but for those wholly unlike every pattern."""
    symbols = len(memory.symbol_widths)
    return [
        at
        for at, query in enumerate(queries)
        if not found[at] and distances(memory, query).min() < symbols
    ]


def retry_note(what: str, options: Options) -> str:
    """Say how some queries were run again, from the options of that run."""
    is_wide = _WIDE_FILTER.items() <= options.items()
    how = f"with {options['controls']} wider controls" if is_wide else "for exact probabilities"
    return f"Ran {what} again {how}, for want of a clear answer."
