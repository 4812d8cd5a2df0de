"""The forms that a retrieval's circuit may take, compiled once for each set of known positions."""

from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from math import ceil, log10

from qiskit import QuantumCircuit

from quam_qiskit.backends.destination import Destination
from quam_qiskit.backends.pubs import Compiled, Filled, slots
from quam_qiskit.data.memory import Memory
from quam_qiskit.data.query import Query
from quam_qiskit.device.model import Device
from quam_qiskit.errors import InputError
from quam_qiskit.tasks.common.circuits.span import span_of
from quam_qiskit.tasks.common.compiling import Form, compile_best, likely_gates, refuse_early
from quam_qiskit.tasks.common.options import StorageOptions
from quam_qiskit.tasks.retrieve.circuit import RetrievalRequest, build_retrieval
from quam_qiskit.tasks.retrieve.options import RetrievalOptions

# IBM's own default.
_DEAR_SHOTS = 4096
# Separate controls share one pass over the parities, but each further one stands further away.
_MOST_SEPARATE_CONTROLS = 8
# Past this rank a compact circuit is far too long for any device, so none is looked for.
_HIGHEST_RANK_TRIED = 64
# A sampler without a device is mostly a statevector, which more bits than this make slow.
_WIDEST_IN_FULL = 16
# What a filter takes for each control and known bit.
_GATES_A_BIT = 2


@dataclass(frozen=True)
class Retrieval:
    """A compiled retrieval, with the ``request`` in which ``compact`` and ``reuse`` are settled."""

    request: RetrievalRequest
    compiled: Compiled

    def of(self, query: Query) -> Filled:
        """Return it with the values of a query that knows the same positions."""
        return Filled(self.compiled, replace(self.request, query=query).values)


def compile_retrieval(
    request: RetrievalRequest, storage: StorageOptions, destination: Destination
) -> Retrieval:
    """Compile the form with the highest estimated success, for all queries like this one."""
    memory, options, controls = request.memory, request.options, len(request.angles)
    may_be_compact = not destination.free_shots and _may_be_compact(memory, options)
    qubits = span_of(memory).codes.width if options.compact or may_be_compact else memory.width
    if destination.device(qubits + 1) is None:
        may_be_compact &= memory.width > max(qubits, _WIDEST_IN_FULL)
    # Every known bit costs a gate for each control, and each column about one more to store.
    in_full = controls * sum(map(len, request.symbols)) + memory.width
    # As (compact, fitted). Fitted storage is shorter, but the filter may favour the general one.
    shapes = [(True, True), (False, True)] if may_be_compact else [(False, True), (False, False)]
    build = build_retrieval if query_as_gates(options, destination) else _build_with_slots
    settled, forms = [], []
    for (compact, fitted), reuse in product(
        [(True, True)] if options.compact else shapes, _reuses(controls, options, destination)
    ):
        settled.append(replace(request, options=replace(options, compact=compact, reuse=reuse)))
        forms.append(Form(partial(build, settled[-1]), fitted, 0 if compact else in_full))
    gates = likely_gates(len(memory), memory.width) + _GATES_A_BIT * controls * memory.width
    shots = default_shots(memory, destination)
    refuse_early(forms, memory, storage, destination, qubits, gates, shots)
    compiled, place = compile_best(forms, storage, destination, qubits + 1, memory)
    return Retrieval(settled[place], compiled)


def query_as_gates(options: RetrievalOptions, destination: Destination) -> bool:
    """Say whether each query has a circuit of its own, which loads its register with X gates."""
    return options.query_register and destination.free_shots


def default_shots(memory: Memory, destination: Destination) -> int:
    """Where shots are free, 10,000 a pattern, as a power of ten from a million to 100 million."""
    if not destination.free_shots:
        return _DEAR_SHOTS
    return int(10 ** min(8, max(6, ceil(log10(len(memory))) + 4)))


def _build_with_slots(
    request: RetrievalRequest, storage: StorageOptions, device: Device | None
) -> QuantumCircuit:
    return build_retrieval(replace(request, stand_ins=slots(len(request.values))), storage, device)


def _reuses(controls: int, options: RetrievalOptions, destination: Destination) -> list[bool]:
    """Say whether to reuse one qubit for all the controls; both ways, if either may be better."""
    possible = destination.can_reuse_qubits
    if options.reuse and not possible:
        raise InputError(f"{destination.name} lists no support for reusing a measured qubit.")
    if options.reuse is not None:
        return [options.reuse]
    if not possible or controls == 1 or options.amplify:
        return [False]
    return [True, False] if controls <= _MOST_SEPARATE_CONTROLS else [True]


def _may_be_compact(memory: Memory, options: RetrievalOptions) -> bool:
    if options.compact is False or options.query_register:
        return False
    return span_of(memory).codes.width <= _HIGHEST_RANK_TRIED
