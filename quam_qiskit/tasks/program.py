"""A compiled task that any sampler can run."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Generic

from quam_qiskit.backends.counts import outcomes_of
from quam_qiskit.backends.jobs.records import JobRecord
from quam_qiskit.backends.prepared import finished
from quam_qiskit.backends.pubs import Pub, SamplerPubTuple
from quam_qiskit.backends.runner import destination_for
from quam_qiskit.backends.transpiling.cost import CircuitCost
from quam_qiskit.errors import InputError, did_you_mean
from quam_qiskit.options.running import BackendOptions, ShotOptions
from quam_qiskit.tasks.common.execution import Decode, Decoded, prepare_task
from quam_qiskit.tasks.registry import PROGRAMS


@dataclass(frozen=True, eq=False)
class Program(Generic[Decoded]):
    """A task's circuits with the values of its queries, and the way to read their outcomes.

    ``compile_task`` makes one.

    Attributes:
        task: The task's name.
        backend: What it was compiled for; "sampler" if that is no device in particular.
        shots: The shots of each row of values.
        costs: The cost of each PUB's circuit.
        layouts: For each PUB, the physical qubit on which each qubit ends; None without a device.
    """

    task: str
    backend: str
    shots: int
    costs: tuple[CircuitCost, ...] = field(repr=False)
    layouts: tuple[tuple[int, ...] | None, ...] = field(repr=False)
    _pubs: Sequence[Pub] = field(repr=False)
    _record: JobRecord = field(repr=False)
    _context: dict[str, Any] = field(repr=False)
    _decode: Decode[Decoded] = field(repr=False)

    @property
    def pubs(self) -> list[SamplerPubTuple]:
        """What ``SamplerV2.run`` takes: each ``circuit``, its ``parameter_values`` and ``shots``.

        Queries that know the same positions share a PUB, in which each is a row of the values.
        """
        return [pub.for_sampler(self.shots) for pub in self._pubs]

    def decode(self, outcomes: Any) -> Decoded:
        """Return what the task's own function gives, from the outcomes of running ``pubs``.

        Args:
            outcomes: A sampler's result. Or counts over all the registers, such as Qiskit's
                ``get_counts`` gives, for each row of each PUB in turn.

        Raises:
            InputError: They cannot be the outcomes of these PUBs.
        """
        found = outcomes_of(outcomes, self._pubs, self.backend)
        return self._decode(self._context, finished(self._record, self._pubs, found).runs())


def compile_task(task: str, *inputs: Any, **options: Any) -> Program[Any]:
    """Compile a task for a sampler of your own, without running anything.

    With a device or a model of one as ``backend``, the circuits are transpiled for it, and are
    those that the task itself would run there. Otherwise they suit any sampler: they have few
    controls and shots, and no measurement midway unless ``reuse`` asks for it.

    Args:
        task: "recall", "retrieve", "classify" or "lines".
        inputs: Those of ``recall_many``, ``retrieve_many``, ``classify`` or ``detect_lines``.
        options: That function's options, but for ``exact`` and those of hardware jobs.

    Returns:
        The program, whose ``pubs`` a sampler runs, and whose ``decode`` reads the result.

    Raises:
        InputError: An input or option cannot be used, or a circuit would be past a limit.
        BackendError: IBM cannot be reached for the device's calibration.

    >>> from qiskit.primitives import StatevectorSampler
    >>> program = compile_task("recall", ["000", "010", "111"], ["11?", "00?"])
    >>> len(program.pubs)
    1
    >>> [each.pattern for each in program.decode(StatevectorSampler().run(program.pubs).result())]
    ['111', '000']
    """
    if not isinstance(task, str) or task not in PROGRAMS:
        raise InputError(
            f"Cannot compile {task!r:.60}: give one of {', '.join(PROGRAMS)}."
            + did_you_mean(str(task), PROGRAMS)
        )
    entry, functions = PROGRAMS[task], PROGRAMS[task].functions()
    groups = *entry.options, *entry.judging_options, BackendOptions, ShotOptions
    inputs = entry.check_call(f"compile_task for {task}", inputs, options, groups)
    assert functions.plan_many is not None, "Every program has a planner."
    assert functions.decode is not None, "And a decoder."
    destination = destination_for(options).for_own_sampler(bool(options.get("reuse")))
    plan, prepared = prepare_task(functions.plan_many, inputs, destination, options)
    record = prepared.record
    each = [record.circuits[pub.runs[0]] for pub in prepared.pubs]
    costs, layouts = tuple(it.cost for it in each), tuple(it.layout for it in each)
    public = task, record.backend, record.shots or 0, costs, layouts
    return Program(*public, prepared.pubs, record, plan.context, functions.decode)
