"""Amplification against repetition (Trugenberger eq. 29): the quadratic gain, from circuits."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from quam_qiskit.backends.destination import Destination
from quam_qiskit.backends.results import RunResult
from quam_qiskit.data.memory import Memory, as_memory
from quam_qiskit.data.wording import counted
from quam_qiskit.options.declare import Options, accepts
from quam_qiskit.options.running import RUN_OPTIONS
from quam_qiskit.tasks.common.circuits.building import CONTROL, refuse_past_gate_limit
from quam_qiskit.tasks.common.execution import Deferred, Plan, run_task
from quam_qiskit.tasks.common.measured import Measured, run_fields
from quam_qiskit.tasks.common.options import StorageOptions
from quam_qiskit.tasks.common.result import Report, Table
from quam_qiskit.tasks.common.schedules import search_probability
from quam_qiskit.tasks.entry import Functions
from quam_qiskit.tasks.papers.options import MOST_CONTROLS, GainOptions
from quam_qiskit.tasks.retrieve.angles import paper_angle
from quam_qiskit.tasks.retrieve.predict import retrieval_prediction
from quam_qiskit.tasks.retrieve.run import retrieval_circuit

_SHOTS = 100_000
# Smaller probabilities are rounding errors.
_NEVER = 1e-20


@dataclass(frozen=True)
class GainPoint:
    """One number of controls. ``measured[k]`` is the share that passes after k rounds.

    Costs are mean uses of storage and filter for one pass: 1 / P_0 by repetition, and the least
    (2k + 1) / P_k by amplification, which ``rounds`` reaches. They are None if nothing passed.
    """

    controls: int
    measured: tuple[float, ...] = field(repr=False)
    predicted: tuple[float, ...] = field(repr=False)
    rounds: int
    repetition_cost: float | None
    amplified_cost: float | None


class GainResult(Measured):
    """The sweep. The amplified cost grows as the repeated one to the power ``exponent``."""

    task = "gain"

    points: tuple[GainPoint, ...]
    exponent: float | None

    def report(self) -> Report:
        columns = {
            "controls": [str(at.controls) for at in self.points],
            "pass rate": [f"{at.measured[0]:.4g}" for at in self.points],
            "best rounds": [str(at.rounds) for at in self.points],
            "then": [f"{at.measured[at.rounds]:.4f}" for at in self.points],
            "repeated cost": [_uses(at.repetition_cost) for at in self.points],
            "amplified cost": [_uses(at.amplified_cost) for at in self.points],
        }
        table = Table.of_columns("Uses of storage and filter for one pass", columns)
        return Report(self._headline(), self._run_facts(), [table])

    def _headline(self) -> str:
        if self.exponent is not None:
            return f"Amplified cost grows as repeated cost to the power {self.exponent:.2f}"
        passed = [point for point in self.points if point.repetition_cost]
        if not passed:
            return "No shot passed without amplification, so there are no costs to compare"
        last = passed[-1]
        controls, repeated = counted(last.controls, "control"), f"{last.repetition_cost:,.1f}"
        if not last.rounds:
            return f"Amplification gains nothing: a pass takes {repeated} uses at {controls}"
        return (
            f"Amplification cuts a pass from {repeated} uses of the memory to "
            f"{last.amplified_cost:,.1f}, at {controls}"
        )


def _uses(cost: float | None) -> str:
    return "no pass" if cost is None else f"{cost:,.1f}"


def plan_gain(memory: Memory, query: Any, destination: Destination, options: Options) -> Plan:
    """Build a retrieval for every number of controls and of rounds, the longest first."""
    memory, sweep = as_memory(memory), GainOptions.pick(options)
    query, storage = memory.parse_query(query), StorageOptions.select(options)
    controls, rounds = range(1, sweep.controls + 1), range(sweep.amplify + 1)

    def build(count: int, amplify: int) -> Any:
        return retrieval_circuit(memory, query, controls=count, amplify=amplify, **storage)

    gates = len(build(sweep.controls, 1).data) * len(controls) * len(rounds) ** 2 // 3
    refuse_past_gate_limit(gates, "sweep fewer controls or rounds")
    angle = paper_angle(len(memory.symbol_widths))
    context = {
        "recognition": [retrieval_prediction(memory, query, [angle] * b)[0] for b in controls],
        "notes": list(memory.notes),
    }
    circuits = [build(count, amplify) for count in controls for amplify in rounds][::-1]
    return Plan("gain", circuits, context, _SHOTS, postselect=CONTROL)


@accepts(GainOptions, StorageOptions, *RUN_OPTIONS)
def gain(memory: Memory, query: Any, **options: Any) -> GainResult | Deferred:
    """Measure what one recognised retrieval costs, by repetition and by amplification.

    Each control makes recognition rarer. At probability P, repetition takes 1 / P runs and
    amplification about 1 / sqrt(P). The gain shows for a query far from every pattern.

    Args:
        memory: The stored patterns.
        query: A pattern with mistakes.

    Returns:
        Both costs as ``points`` over the controls, and the fitted ``exponent`` between them.

    Raises:
        InputError: An input or option cannot be used, or is past a limit.
        BackendError: The backend failed.

    >>> len(gain(Memory(["000", "001"]), "110", controls=2, exact=True).points)
    2
    """
    return run_task(plan_gain, decode_gain, options, memory, query)


def decode_gain(context: Mapping[str, Any], runs: Sequence[RunResult]) -> GainResult:
    """Find the cheapest rounds for each number of controls, and fit the power law."""
    passing = np.reshape(
        [sum(run.probabilities.values()) for run in reversed(runs)],
        (len(context["recognition"]), -1),
    )
    uses = 2 * np.arange(passing.shape[1]) + 1
    points = []
    for index, (measured, share) in enumerate(zip(passing, context["recognition"], strict=True)):
        best = int(np.argmax(measured / uses))
        repeated, amplified = (
            float(uses[at] / measured[at]) if measured[at] > _NEVER else None for at in (0, best)
        )
        predicted = tuple(search_probability(share, rounds) for rounds in range(len(uses)))
        points.append(
            GainPoint(index + 1, tuple(measured.tolist()), predicted, best, repeated, amplified)
        )
    # A best number at either end of the sweep is no minimum of the amplified cost.
    inside = [each for each in points if each.repetition_cost and 0 < each.rounds < len(uses) - 1]
    costs = np.log(np.array([(at.repetition_cost, at.amplified_cost) for at in inside], float))
    exponent, notes = None, list(context["notes"])
    if len(inside) > 1 and np.ptp(costs[:, 0]) > np.log(2):
        exponent = float(np.polyfit(costs[:, 0], costs[:, 1], 1)[0])
    else:
        notes.append(f"No power is fitted to the costs, because {_cure(points)}.")
    return GainResult(points=tuple(points), exponent=exponent, **run_fields(runs, notes))


def _cure(points: Sequence[GainPoint]) -> str:
    """Say what keeps the costs from spanning a range, and which option widens it."""
    last = points[-1]
    if last.predicted[0] < _NEVER:
        return "this query is never recognised: take one that is nearer to some pattern"
    if last.repetition_cost is None:
        return "passes are too rare to count: raise --shots, or use --exact"
    if last.rounds == len(last.measured) - 1:
        return (
            f"the best number of rounds may lie past the last: raise --amplify above {last.rounds}"
        )
    farther = "take a query that is farther from every pattern"
    if last.controls >= MOST_CONTROLS:
        return f"they span too narrow a range: {farther}"
    more = min(2 * last.controls, MOST_CONTROLS)
    return f"they span too narrow a range: try --controls {more}, or {farther}"


FUNCTIONS = Functions(gain, plan_gain, decode_gain)
