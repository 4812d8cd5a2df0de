"""The one path from a task's inputs to its result: plan, prepare, run and decode."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias, TypeVar

from quam_qiskit.backends.destination import Destination, Runnable
from quam_qiskit.backends.prepared import PreparedJob, prepare
from quam_qiskit.backends.results import RunResult
from quam_qiskit.backends.runner import destination_for
from quam_qiskit.options.declare import Options
from quam_qiskit.tasks.common.job_results import DryRun, Job
from quam_qiskit.tasks.common.result import Result

# What a task returns in place of its result with wait=False or dry_run=True.
Deferred: TypeAlias = Job | DryRun
Decoded = TypeVar("Decoded", bound=Result)
Decode: TypeAlias = Callable[[Mapping[str, Any], Sequence[RunResult]], Decoded]


@dataclass(frozen=True)
class Plan:
    """A task's circuits, with all that is needed to run them and read their outcomes.

    Attributes:
        task: The task's name, by which a job's record finds its decoder.
        circuits: What runs, as one job, in the order in which the decoder reads the outcomes.
        context: What the decoder needs beside the counts. It is JSON, so that a job can be
            decoded by another process after the input files have gone.
        shots: Shots of each circuit, where the user gives none.
        postselect: The classical register that must read all zeros for a shot to count.
        seed: What the planner drew from, if it drew anything. The shots then take it too.
        sharing: Among how many circuits the shots, the user's or these, are shared out.
        keep_rejected: Whether the decoder wants the shots that fail ``postselect`` too.
        retry: Runs again what a result leaves open, and returns the result with that in it.
    """

    task: str
    circuits: Sequence[Runnable]
    context: dict[str, Any]
    shots: int
    postselect: str | None = None
    seed: int | None = None
    sharing: int = 1
    keep_rejected: bool = False
    retry: Callable[[Any], Any] | None = None


Planner: TypeAlias = Callable[..., Plan]
"""Takes a task's inputs, then the Destination and the options."""


def run_task(
    planner: Planner, decode: Decode[Decoded], options: Options, *inputs: Any
) -> Decoded | Deferred:
    """Run a task where its options say; or give its Job or DryRun, if they ask for that."""
    destination = destination_for(options)
    plan, prepared = prepare_task(planner, inputs, destination, options)
    if destination.hardware.dry_run:
        estimate = prepared.estimate()
        return DryRun(plan.task, estimate, (*plan.context.get("notes", ()), *estimate.notes))
    if destination.hardware.wait:
        result = decode(plan.context, prepared.run())
        return plan.retry(result) if plan.retry else result
    record = prepared.submit()
    if record.instance_digest is not None:
        return Job.of(record)
    return Job.of(record, f"{destination.name} is not an IBM device, so the job ran at once.")


def prepare_task(
    planner: Planner, inputs: Sequence[Any], destination: Destination, options: Options
) -> tuple[Plan, PreparedJob]:
    """Plan a task, and bring its circuits into the form that the backend takes."""
    inputs = [list(each) if isinstance(each, Iterator) else each for each in inputs]
    plan = planner(*inputs, destination, options)
    shots = -(-destination.shots(plan.shots) // plan.sharing)
    # ibm:least-busy can choose well only once the length of the circuits is known.
    destination.expect(plan.circuits, shots)
    if not destination.suits(plan.circuits):
        plan = planner(*inputs, destination, options)
    if drew := plan.seed is not None:
        destination = replace(destination, sampling=replace(destination.sampling, seed=plan.seed))
    context = {"task": plan.task, "context": plan.context}
    postselect = None if plan.keep_rejected else plan.postselect
    prepared = prepare(destination, plan.circuits, shots, postselect, context, seed_was_used=drew)
    return plan, prepared


def plan_to_show(
    planner: Planner, inputs: Sequence[Any], destination: Destination, options: Options
) -> Plan:
    """Plan circuits that are looked at and not run: short ones, and the same every time."""
    given = {name: value for name, value in options.items() if value is not None}
    settled = {"effort": "default", "seed": 0} | given
    return planner(*inputs, replace(destination, will_run=False), settled)
