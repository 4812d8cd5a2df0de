"""Grover's search among all bit strings, as in Whitfield's notes."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from quam_qiskit.backends.destination import Destination
from quam_qiskit.backends.results import RunResult
from quam_qiskit.data.memory import Memory, as_memory
from quam_qiskit.data.wording import counted
from quam_qiskit.errors import InputError
from quam_qiskit.options.declare import Options, accepts
from quam_qiskit.options.running import RUN_OPTIONS
from quam_qiskit.tasks.common.chance import Evidence
from quam_qiskit.tasks.common.circuits.building import guard_zeros
from quam_qiskit.tasks.common.execution import Deferred, Plan, run_task
from quam_qiskit.tasks.common.measured import Measured, run_fields
from quam_qiskit.tasks.common.outcomes import pattern_shares, read_pattern_shares
from quam_qiskit.tasks.common.result import Report, Table
from quam_qiskit.tasks.common.schedules import best_iterations, search_probability, start_angle
from quam_qiskit.tasks.entry import Functions
from quam_qiskit.tasks.papers.options import SearchOptions
from quam_qiskit.tasks.papers.search.circuit import search_circuit

MAX_SEARCH_BITS = 16
"""The state is dense and the iterations grow with it: this many bits simulate in minutes."""
_SHOTS = 4096


@dataclass(frozen=True)
class SearchStep:
    """One search: its predicted angle from the unmarked states, and its marked share."""

    iterations: int
    degrees: float
    measured: float
    predicted: float


class SearchResult(Measured):
    """A search. ``pattern`` is the commonest marked outcome, and ``steps`` end with the whole.

    ``chance`` is what noise alone gives the marked items. Unless their share is ``significant``
    beside that, there is no ``pattern``.
    """

    task = "search"

    pattern: str | None
    success_probability: float
    chance: float
    significant: bool
    distribution: dict[str, float] = field(repr=False)
    items: int
    marked: tuple[str, ...]
    oracle: str
    iterations: int
    best_iterations: int
    steps: tuple[SearchStep, ...] = field(repr=False)

    @property
    def found(self) -> bool:
        return self.pattern is not None

    def report(self) -> Report:
        rows = [
            (f"{at.iterations:,}", f"{at.degrees:.1f}", f"{at.measured:.4f}", f"{at.predicted:.4f}")
            for at in self.steps
        ]
        marked = f"{len(self.marked):,} of {self.items:,} items, by the {self.oracle} oracle"
        facts = [
            ("marked", marked),
            ("iterations", f"{self.iterations:,} (the best number is {self.best_iterations:,})"),
            *self._run_facts(),
        ]
        after = f"after {counted(self.iterations, 'iteration')}"
        evidence = Evidence(self.success_probability, self.chance, self.shots)
        lost = f"No better than sampling {after}: {evidence.shortfall('of the shots were marked')}"
        return Report(
            f"Found {self.pattern} {after}" if self.pattern else lost,
            facts,
            [Table("Share of marked outcomes", ("k", "degrees", "measured", "predicted"), rows)],
        )


def plan_search(
    marked: str | Iterable[str] | Memory, destination: Destination, options: Options
) -> Plan:
    """Build the search, and after it the shorter ones that show the rotation."""
    wanted = SearchOptions.pick(options)
    items = as_memory([marked] if isinstance(marked, str) else marked)
    if items.width > MAX_SEARCH_BITS:
        raise InputError(f"A search takes at most {MAX_SEARCH_BITS} bits, not {items.width:,}.")
    last = wanted.iterations
    if last is None:
        last = best_iterations(len(items) / 2**items.width)
    shorter = {last * step // wanted.snapshots for step in range(wanted.snapshots)}
    lengths = sorted({last, *shorter}, reverse=True)
    bit_flip = wanted.oracle == "bit-flip"
    circuits = [search_circuit(items.patterns, length, bit_flip=bit_flip) for length in lengths]
    if not destination.free_shots:
        circuits[0] = guard_zeros(circuits[0], items, destination.device(items.width))
    context = {"marked": list(items.patterns), "oracle": wanted.oracle, "iterations": lengths}
    return Plan("search", circuits, context, _SHOTS)


@accepts(SearchOptions, *RUN_OPTIONS)
def search(marked: str | Iterable[str] | Memory, **options: Any) -> SearchResult | Deferred:
    """Search all bit strings for the ``marked`` one, or ones, from the uniform state.

    With M of N strings marked, k iterations find one with sin^2((2k + 1) arcsin sqrt(M / N)).

    Args:
        marked: A bit string of at most 16 bits, or several.

    Returns:
        The commonest marked ``pattern``, and the ``steps`` of the rotation.

    Raises:
        InputError: An input or option cannot be used, or is past a limit.
        BackendError: The backend failed.

    >>> result = search("101", exact=True)
    >>> result.pattern, result.iterations, round(result.success_probability * 128, 9)
    ('101', 2, 121.0)
    """
    return run_task(plan_search, decode_search, options, marked)


def decode_search(context: Mapping[str, Any], runs: Sequence[RunResult]) -> SearchResult:
    """Count the marked outcomes of each search."""
    marked = tuple(context["marked"])
    items = 2 ** len(marked[0])
    share = len(marked) / items
    outcomes = [pattern_shares(run) for run in runs]
    steps = [
        SearchStep(
            length,
            math.degrees((2 * length + 1) * start_angle(share)),
            sum(seen.get(item, 0.0) for item in marked),
            search_probability(share, length),
        )
        for length, seen in zip(context["iterations"], outcomes, strict=True)
    ]
    commonest = max(marked, key=lambda item: round(outcomes[0].get(item, 0), 12))
    wanted = dict.fromkeys(marked, 1 / len(marked))
    evidence = read_pattern_shares(runs[0], Memory(marked)).against_noise(marked, wanted)
    return SearchResult(
        pattern=commonest if evidence.significant else None,
        chance=evidence.chance,
        significant=evidence.significant,
        success_probability=steps[0].measured,
        distribution=outcomes[0],
        items=items,
        marked=marked,
        oracle=context["oracle"],
        iterations=steps[0].iterations,
        best_iterations=best_iterations(share),
        steps=tuple(reversed(steps)),
        **run_fields(runs),
    )


FUNCTIONS = Functions(search, plan_search, decode_search)
