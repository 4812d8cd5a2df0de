"""Inspect: what a circuit costs, before and after transpiling, without running it."""

from collections.abc import Mapping
from itertools import product
from os import PathLike
from pathlib import Path
from typing import Any, get_args

from qiskit import QuantumCircuit

from quam_qiskit.backends.circuits import rename_clashing_gates
from quam_qiskit.backends.destination import Destination
from quam_qiskit.backends.export import check_circuit_path, write_circuit
from quam_qiskit.backends.pubs import Filled, bind
from quam_qiskit.backends.runner import destination_for
from quam_qiskit.backends.transpiling.cost import circuit_cost, stage_costs
from quam_qiskit.data.memory import Memory, as_memory
from quam_qiskit.errors import InputError, did_you_mean
from quam_qiskit.options.declare import Options
from quam_qiskit.options.running import BackendOptions
from quam_qiskit.progress import working
from quam_qiskit.tasks.common.execution import Plan, plan_to_show
from quam_qiskit.tasks.common.options import StorageMethod, StorageOptions
from quam_qiskit.tasks.entry import Functions, Input, Task
from quam_qiskit.tasks.inspect.result import CostRow, Inspection
from quam_qiskit.tasks.registry import SUBJECTS

_ANY_CIRCUIT = Task("circuit", inputs=(Input("circuit", object, "", ""),), module="inspect.run")


def inspect(
    subject: str | QuantumCircuit,
    *inputs: Any,
    output: str | PathLike[str] | None = None,
    **options: Any,
) -> Inspection:
    """Report the qubits, depth and two-qubit gates of a task's circuit, or of any circuit.

    Give ``backend``, ``optimization_level`` or ``storage`` a list to compare them;
    ``storage="all"`` compares every method.

    Args:
        subject: A circuit, or a task's name, such as "storage", "state", "recall" or "lines".
        inputs: That task's inputs.
        output: Where to write the circuit, transpiled if the backend is a device: .qpy, .qasm, or a
            .txt, .png, .svg or .pdf drawing.
        options: The task's options.

    Returns:
        The cost as ``circuit``, and one of the ``rows`` for each combination compared.

    Raises:
        InputError: An input or option cannot be used, or the circuit would be past a limit.

    >>> inspect("storage", Memory(["000", "111"])).circuit.two_qubit_gates
    2
    """
    chosen = _subject_of(subject)
    name, inputs = chosen.name, (subject, *inputs) if chosen is _ANY_CIRCUIT else inputs
    chosen.check_call(f"inspect {name}", inputs, options, (*chosen.options, BackendOptions))
    if "memory" in chosen.keys:
        inputs = (as_memory(inputs[0]), *inputs[1:])
    variants = _variants(options, StorageOptions in chosen.options)
    if output is not None:
        check_circuit_path(Path(output))
        if len(variants) > 1:
            raise InputError("output writes one circuit: give one backend, level and storage.")

    planner = chosen.functions().plan
    assert planner is not None, "Every subject has a planner."
    notes = [note for each in inputs if isinstance(each, Memory) for note in each.notes]
    rows, failures = [], []
    with working("Inspecting", len(variants)) as advance:
        for destination, settings in variants:
            try:
                plan = plan_to_show(planner, inputs, destination, settings)
                rows.append(_measure(plan, destination, settings, notes))
            except InputError as error:
                failures.append(error)
                notes.append(
                    f"Left out {settings.get('storage', name)} on {destination.name}: {error}"
                )
            advance(1)
    if not rows:
        raise failures[0]
    if output is not None:
        write_circuit(rows[0].quantum_circuit, output)
        notes.append(f"Wrote {output}.")
    return Inspection(name, tuple(rows), tuple(dict.fromkeys(notes)))


def _subject_of(subject: str | QuantumCircuit) -> Task:
    if isinstance(subject, QuantumCircuit):
        return _ANY_CIRCUIT
    if not isinstance(subject, str) or subject not in SUBJECTS:
        raise InputError(
            f"Cannot inspect {subject!r}: give a circuit, or one of {', '.join(SUBJECTS)}."
            + did_you_mean(str(subject), SUBJECTS)
        )
    return SUBJECTS[subject]


def _variants(options: Options, stores: bool) -> list[tuple[Destination, dict[str, Any]]]:
    """Return a destination and the options for each combination to compare, all of them checked."""
    methods: list[dict[str, Any]] = [{}]
    if stores:
        named = _several(options.get("storage"), StorageOptions.storage)
        named = list(get_args(StorageMethod)) if "all" in named else named
        methods = [{"storage": StorageOptions(storage=method).storage} for method in named]
    variants = []
    for backend in _several(options.get("backend"), BackendOptions.backend):
        levels = _several(options.get("optimization_level"), BackendOptions.optimization_level)
        places = [{**options, "backend": backend, "optimization_level": each} for each in levels]
        destinations = [(destination_for(place), place) for place in places]
        if destinations[0][0].free_shots:  # Nothing is transpiled for an ideal simulator.
            del destinations[1:]
        variants += [
            (destination, {**place, **method})
            for (destination, place), method in product(destinations, methods)
        ]
    return variants


def _several(value: Any, default: Any) -> list[Any]:
    """Accept one value, a list, or words with commas between them."""
    values: list[Any] = []
    for each in value if isinstance(value, list | tuple) else [value]:
        values += each.replace(",", " ").split() if isinstance(each, str) else [each]
    return [each for each in values if each is not None] or [default]


def _measure(
    plan: Plan, destination: Destination, settings: Mapping[str, Any], notes: list[str]
) -> CostRow:
    first = plan.circuits[0]
    if not isinstance(first, Filled):
        first = Filled(destination.compile([rename_clashing_gates(first)])[0])
    if len(plan.circuits) > 1:
        notes.append(f"The task runs {len(plan.circuits):,} circuits, and this is the first.")
    for item in plan.context.get("queries", ()):
        notes += item["notes"]
    state = plan.context if plan.task == "state" else {}
    notes += state.get("notes", ())
    notes += destination.scale_notes()
    compiled, on_device = first.compiled, destination.device(1) is not None
    return CostRow(
        backend=destination.name,
        optimization_level=destination.level if on_device else None,
        storage=settings.get("storage"),
        before=circuit_cost(compiled.source) if on_device else compiled.cost,
        circuit=compiled.cost,
        stages=stage_costs(compiled.source),
        quantum_circuit=bind(compiled.circuit, first.values).copy(),
        fidelity=state.get("fidelity"),
    )


FUNCTIONS = Functions(inspect, lambda circuit, *_: Plan("circuit", [circuit], {}, shots=0))
