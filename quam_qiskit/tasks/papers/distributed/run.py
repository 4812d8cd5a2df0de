"""Running a distributed query, and reading its outcomes."""

from collections.abc import Mapping
from typing import Any

from quam_qiskit.backends.destination import Destination
from quam_qiskit.backends.results import RunResult
from quam_qiskit.data.memory import Memory, as_memory
from quam_qiskit.data.query import Query
from quam_qiskit.errors import InputError
from quam_qiskit.options.declare import Options, accepts
from quam_qiskit.options.running import RUN_OPTIONS
from quam_qiskit.tasks.common.answers import Answer
from quam_qiskit.tasks.common.circuits.building import guard_zeros
from quam_qiskit.tasks.common.execution import Deferred, Plan, run_task
from quam_qiskit.tasks.common.measured import run_fields
from quam_qiskit.tasks.common.outcomes import (
    NEGLIGIBLE,
    confidence_interval,
    ranked_prediction,
    read_pattern_shares,
)
from quam_qiskit.tasks.common.queries import QueryDecoder, plan_queries
from quam_qiskit.tasks.entry import Functions
from quam_qiskit.tasks.papers.distributed.circuit import distributed_circuit
from quam_qiskit.tasks.papers.distributed.design import choose_iterations, spreads_of
from quam_qiskit.tasks.papers.distributed.predict import distributed_prediction
from quam_qiskit.tasks.papers.options import DistributedOptions

MAX_BITS = 16
"""Nearly all 2^n patterns have an amplitude, in the circuit and in its prediction."""
_SHOTS = 4096


class DistributedResult(Answer):
    """A distributed query. A shot succeeds if it gives a stored pattern."""

    task = "distributed"
    _method_keys = "spread iterations"

    spread: float
    iterations: int

    def _headline(self) -> str:
        if self.pattern is None and self.ranking:
            return f"No answer: {self.evidence.shortfall('of the shots gave the leading pattern')}"
        if self.pattern is None:
            return "No match: no shot gave a stored pattern"
        return f"Recalled {self._title()}, at distance {self._distances[self.pattern]}"

    def _method_facts(self) -> list[tuple[str, str]]:
        return [
            ("spread", f"{self.spread:g}"),
            ("iterations", f"{self.iterations:,}"),
            ("stored outcomes", self._success()),
        ]


@accepts(DistributedOptions, *RUN_OPTIONS)
def distributed(memory: Memory, query: Any, **options: Any) -> DistributedResult | Deferred:
    """Correct a pattern by the distributed query of Ezhov, Nifanova and Ventura.

    The state starts as |m>, uniform over the patterns that are not stored. Each iteration applies
    (2|m><m| - I)(I - 2|b><b|), where b_x = sqrt(A^d (1 - A)^(n - d)) and d is the distance in bits
    from x to the query. Stored patterns come out in proportion to b_x^2.

    Args:
        memory: Patterns of at most 16 bits, without weights.
        query: A pattern, in which ? marks what is unknown.

    Returns:
        The most frequent stored outcome as ``pattern``, and the whole ``distribution``.

    Raises:
        InputError: The memory is too wide, is weighted, or holds every pattern.

    >>> distributed(Memory(["010", "100"]), "011", spread=0.25, seed=1).pattern
    '010'
    """
    return run_task(plan_distributed, decode_distributed.one, options, memory, query)


def plan_distributed(
    memory: Memory, query: Any, destination: Destination, options: Options
) -> Plan:
    """Build the circuit of one distributed query."""
    memory, chosen = as_memory(memory), DistributedOptions.pick(options)
    if memory.width > MAX_BITS:
        raise InputError(
            f"distributed takes at most {MAX_BITS} bits, not {memory.width:,}: use retrieve."
        )
    if len(memory) == 2**memory.width:
        raise InputError("A distributed query starts from the patterns not stored: there are none.")
    if memory.weighted:
        raise InputError("A distributed query stores by leaving out, so it cannot take weights.")
    asked, iterations = memory.parse_query(query), chosen.iterations
    if iterations is None:
        iterations = choose_iterations(memory, spreads_of(asked.bits, chosen.spread))
    circuit = distributed_circuit(memory, asked.bits, chosen.spread, iterations)
    if not destination.free_shots:
        circuit = guard_zeros(circuit, memory, destination.device(memory.width))
    settings = {"spread": chosen.spread, "iterations": iterations, "notes": []}
    return plan_queries(
        "distributed",
        memory,
        [asked],
        destination,
        lambda _: (circuit, settings),
        _SHOTS,
        many=False,
    )


def _decode_run(
    memory: Memory, query: Query, settings: Mapping[str, Any], run: RunResult
) -> DistributedResult:
    spread, iterations = settings["spread"], settings["iterations"]
    outcomes = read_pattern_shares(run, memory)
    ranking = tuple(pattern for pattern, share in outcomes.sound.items() if share > NEGLIGIBLE)
    success = min(1.0, sum(outcomes.raw.get(pattern, 0.0) for pattern in memory))
    predicted = distributed_prediction(memory, query.bits, spread, iterations)
    evidence = outcomes.against_noise(ranking[:1], predicted, candidates=len(memory))
    return DistributedResult(
        pattern=ranking[0] if evidence.significant else None,
        evidence=evidence,
        query=query,
        memory=memory,
        ranking=ranking,
        distribution=outcomes.raw,
        success_probability=success,
        confidence_interval=confidence_interval(success, run.shots),
        predicted_probability=sum(predicted[pattern] for pattern in memory),
        predicted_distribution=ranked_prediction(predicted),
        filtered=None,
        spread=spread,
        iterations=iterations,
        **run_fields([run], memory.notes),
    )


decode_distributed = QueryDecoder(_decode_run)
FUNCTIONS = Functions(distributed, plan_distributed, decode_distributed)
