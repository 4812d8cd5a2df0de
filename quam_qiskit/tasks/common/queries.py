"""The steps that recall and retrieval share: queries into one plan, and answers out of it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any, Generic

from qiskit import QuantumCircuit

from quam_qiskit.backends.names import SIMULATORS
from quam_qiskit.backends.results import RunResult
from quam_qiskit.backends.runner import Runner
from quam_qiskit.backends.templates import Filled, Template, remembered
from quam_qiskit.data.memory import Memory, as_memory
from quam_qiskit.data.query import Query
from quam_qiskit.device.model import Device
from quam_qiskit.options.declare import Options
from quam_qiskit.options.running import SamplingOptions
from quam_qiskit.progress import working
from quam_qiskit.synthesis.placing.regions import extend_layout
from quam_qiskit.tasks.common.answers import Answers, OneAnswer
from quam_qiskit.tasks.common.circuits.registers import with_witness
from quam_qiskit.tasks.common.execution import Plan, runner_for
from quam_qiskit.tasks.common.measured import run_fields
from quam_qiskit.tasks.common.options import StorageOptions

# Beyond this size no device gives a signal, so a second candidate is not worth transpiling.
_MOST_GATES_COMPARED = 2_000


def memory_and_runner(patterns: Any, options: Options) -> tuple[Memory, Runner]:
    """Return a task's memory and its Runner, unless compiling would be wasted on that backend."""
    memory, runner = as_memory(patterns), runner_for(options)
    runner.check_width(memory.width, exact=SamplingOptions.pick(options).exact)
    return memory, runner


def with_effort(options: Options, runner: Runner) -> dict[str, Any]:
    """Settle the effort of a run. An ideal simulator gains nothing from a long search."""
    quick = runner.name in SIMULATORS and options.get("effort") is None
    return {**options, "effort": "fast"} if quick else dict(options)


def fit_to_device(
    build: Callable[[Device | None], QuantumCircuit], runner: Runner, qubits: int
) -> QuantumCircuit:
    """Build a circuit around the storage that serves it best on the runner's device.

    Storage fitted to the coupling map is the shorter by itself, but the gates that follow it can
    favour the general one, so the transpiled circuits decide.
    """
    target = runner._engine.device(qubits)
    fitted = build(target)
    if "layout" not in fitted.metadata or len(fitted.data) > _MOST_GATES_COMPARED:
        return fitted

    def merit(circuit: QuantumCircuit) -> tuple[float, int]:
        cost = runner.cost(circuit)
        return cost.estimated_success or 0.0, -cost.two_qubit_gates

    return max(fitted, build(None), key=merit)


def guard_zeros(circuit: QuantumCircuit, runner: Runner, zeros_stored: bool) -> QuantumCircuit:
    """Add a witness qubit where noise that decays to zeros would spell a stored pattern."""
    if not zeros_stored or runner.name in SIMULATORS:
        return circuit
    target = runner._engine.device(circuit.num_qubits)
    is_full = target is not None and target.width == circuit.num_qubits
    if is_full:
        return circuit
    circuit, layout = with_witness(circuit), circuit.metadata.get("layout", ())
    device = (
        target
        if target and not target.all_to_all and len(layout) == circuit.num_qubits - 1
        else None
    )
    if device is not None and device.capacity > len(layout):
        # A circuit whose layout is complete needs no search for one.
        placed = extend_layout(device, dict(enumerate(layout)), [], circuit.num_qubits)
        circuit.metadata["layout"] = list(placed)
    return circuit


def template_for(
    key: object,
    build: Callable[[], QuantumCircuit],
    memory: Memory,
    storage: StorageOptions,
    runner: Runner,
    target: Device | None,
) -> Template:
    """Return a task's template. For a device it is built once, whatever process asks again."""
    if target is None:
        return Template(build())
    whole = key, memory, storage, runner._on(target).transpiler
    # Only our own storage is made of standard gates, which a file is sure to keep.
    return remembered(whole, build, on_disk=storage.cache and storage.storage == "short")


def plan_queries(
    task: str,
    memory: Memory,
    queries: Sequence[Query],
    runner: Runner,
    prepare: Callable[[Query], tuple[Filled, dict[str, Any]]],
    shots: int,
    *,
    many: bool,
    postselect: str | None = None,
) -> Plan:
    """Plan one job. ``prepare`` gives a query's circuit, and the JSON that its decoder needs.

    A repeated query runs once. An ideal simulator, where shots cost nothing, draws it new ones.
    """
    distinct = {(query.bits, query.unseen): query for query in queries}
    prepared = {}
    with working("Building circuits", len(distinct)) as advance:
        for key, query in distinct.items():
            prepared[key] = prepare(query)
            advance(1)
    keys = [(query.bits, query.unseen) for query in queries]
    shared = runner.name not in SIMULATORS
    position = {key: at for at, key in enumerate(distinct)}
    items = [
        {"query": asdict(query), "circuit": position[key] if shared else at, **prepared[key][1]}
        for at, (key, query) in enumerate(zip(keys, queries, strict=True))
    ]
    circuits = [prepared[key][0] for key in (distinct if shared else keys)]
    context = {"memory": memory.to_dict(), "queries": items, "many": many}
    return Plan(task, circuits, context, shots, postselect)


@dataclass(frozen=True)
class QueryDecoder(Generic[OneAnswer]):
    """Turns the runs of a plan of queries into its result, by decoding each query's run."""

    decode_run: Callable[[Memory, Query, Mapping[str, Any], RunResult], OneAnswer]

    def __call__(
        self, context: Mapping[str, Any], runs: Sequence[RunResult]
    ) -> OneAnswer | Answers[OneAnswer]:
        return self.many(context, runs) if context["many"] else self.one(context, runs)

    def one(self, context: Mapping[str, Any], runs: Sequence[RunResult]) -> OneAnswer:
        """Return the only answer."""
        return self.many(context, runs)[0]

    def many(self, context: Mapping[str, Any], runs: Sequence[RunResult]) -> Answers[OneAnswer]:
        """Return all the answers. Notes that they share become the notes of the whole."""
        memory = Memory.from_dict(context["memory"])
        decoded = (
            self.decode_run(memory, Query(**item["query"]), item, runs[item.get("circuit", at)])
            for at, item in enumerate(context["queries"])
        )
        answers = tuple(replace(each, notes=(*each.notes, *each.query.notes)) for each in decoded)
        seed = context["queries"][0].get("seed")
        shared = [note for note in answers[0].notes if all(note in each.notes for each in answers)]
        return Answers(results=answers, **run_fields(runs, shared, seed))
