"""The one compile step: build each form of a circuit, transpile and cost it, and keep the best."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

from qiskit import QuantumCircuit

from quam_qiskit.backends.destination import Destination
from quam_qiskit.backends.pubs import Compiled
from quam_qiskit.backends.transpiling.transpiler import MisfitError, Transpiler
from quam_qiskit.cache import cached
from quam_qiskit.data.memory import Memory
from quam_qiskit.device.model import Device
from quam_qiskit.errors import InputError
from quam_qiskit.options.declare import Options
from quam_qiskit.synthesis.completions import MOST_PATTERNS_PLACED
from quam_qiskit.tasks.common.circuits.building import guard_zeros
from quam_qiskit.tasks.common.options import StorageOptions

# Past this many two-qubit gates no form gives a signal, and each takes seconds to transpile.
_MOST_GATES_COMPARED = 5_000
# A form that differs only in its storage gains little, so it is given up sooner.
_MOST_GATES_UNFITTED = 1_000
# A longer search leaves at least this share of a large draft's gates.
_SHARE_AFTER_SEARCH = 0.8
# Random patterns take about 0.3 two-qubit gates for each stored bit.
_GATES_A_STORED_BIT = 0.5

Build = Callable[[StorageOptions, Device | None], QuantumCircuit]


@dataclass(frozen=True)
class Form:
    """One way to build a task's circuit.

    Attributes:
        build: A pure function, or a ``partial`` of one, whose arguments thus name the cache entry.
        fitted: Whether it is told the device. If not, all routing is left to the transpiler.
        fewest_gates: A lower bound on its two-qubit gates. A shorter form spares trying this.
        most_gates: Nor is it tried if the forms before it all have more two-qubit gates than this.
    """

    build: Build
    fitted: bool = True
    fewest_gates: int = 0
    most_gates: int = _MOST_GATES_COMPARED


def fitted_or_not(build: Build) -> list[Form]:
    """Return the forms with and without the device: later gates can favour either storage."""
    return [Form(build), Form(build, fitted=False, most_gates=_MOST_GATES_UNFITTED)]


def storage_for(options: Options, destination: Destination) -> StorageOptions:
    """Settle the effort. Where shots are free, nothing is gained by a long search."""
    storage = StorageOptions.pick(options)
    usual = "fast" if destination.free_shots else "default"
    return storage if storage.effort else StorageOptions.pick({**options, "effort": usual})


def likely_gates(patterns: int, columns: int) -> float:
    """Return a generous guess at the two-qubit gates that store some columns of a memory."""
    return _GATES_A_STORED_BIT * min(patterns, 1 << columns) * columns


def refuse_early(
    forms: Sequence[Form],
    memory: Memory,
    storage: StorageOptions,
    destination: Destination,
    qubits: int,
    gates: float,
    shots: int,
) -> None:
    """Refuse a run that would be refused after the long search for its circuit.

    It has at least ``qubits``, and likely no more two-qubit ``gates``. ``shots`` is its default.
    """
    device, quick = destination.device(qubits), replace(storage, effort="fast")
    # Keeping to a device's couplers adds more gates than a longer search saves.
    placed = device is not None and not device.all_to_all and len(memory) <= MOST_PATTERNS_PLACED
    drafts = [partial(form.build, quick, None) for form in forms if form.fitted]
    destination.refuse_early(qubits, shots, gates, drafts, 1.0 if placed else _SHARE_AFTER_SEARCH)


def compile_best(
    forms: Sequence[Form],
    storage: StorageOptions,
    destination: Destination,
    qubits: int,
    answers: Memory | None = None,
) -> tuple[Compiled, int]:
    """Return the form with the highest estimated success, and its place among ``forms``.

    Without a device that is the first which can be built. ``answers`` are the patterns that its
    outcomes stand for.
    """
    device = destination.device(qubits)
    transpiler = destination.transpiler(device)
    # A file is sure to keep only standard gates, and without a device the rest is quick.
    on_disk = storage.cache and storage.storage == "short" and transpiler is not None
    guarded = None if destination.free_shots else answers
    try:
        compiled, place = cached(_best, forms, storage, transpiler, guarded, on_disk=on_disk)
    except MisfitError as error:
        # ``qubits`` was a lower bound. With a choice of devices, a wider one may be had.
        wider = destination.device(error.qubits)
        if not (wider and device) or wider.digest == device.digest:
            raise
        return compile_best(forms, storage, destination, error.qubits, answers)
    return destination.costed(compiled, device), place


def _best(
    forms: Sequence[Form],
    storage: StorageOptions,
    transpiler: Transpiler | None,
    answers: Memory | None,
) -> tuple[Compiled, int]:
    device = transpiler.device if transpiler else None
    tried: list[tuple[Compiled, int]] = []
    failure = None
    for place, form in enumerate(forms):
        gates = [each.cost.two_qubit_gates for each, _ in tried]
        if gates and not (device and form.fewest_gates <= min(gates) <= form.most_gates):
            continue
        try:
            source = form.build(storage, device if form.fitted else None)
            source = source if answers is None else guard_zeros(source, answers, device)
            if all(source != each.source for each, _ in tried):
                tried.append((Compiled.of(source, transpiler), place))
        except InputError as error:  # This form does not fit the device, but another may.
            failure = error
    if failure and not tried:
        raise failure
    return max(tried, key=lambda each: _merit(each[0]))


def _merit(compiled: Compiled) -> tuple[float, int]:
    return compiled.cost.estimated_success or 0.0, -compiled.cost.two_qubit_gates
