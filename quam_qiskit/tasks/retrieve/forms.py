"""The forms that a retrieval's circuit may take, compiled once for each set of known positions."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from math import ceil, exp, log, log10

from qiskit import QuantumCircuit

from quam_qiskit.backends.destination import Destination
from quam_qiskit.backends.pubs import Compiled, Filled, slots
from quam_qiskit.backends.transpiling.cost import stage_costs
from quam_qiskit.data.memory import Memory
from quam_qiskit.data.query import Query
from quam_qiskit.device.model import Device
from quam_qiskit.errors import InputError
from quam_qiskit.tasks.common.circuits.span import span_of
from quam_qiskit.tasks.common.compiling import Form, compile_best, likely_gates, refuse_early
from quam_qiskit.tasks.common.options import StorageOptions
from quam_qiskit.tasks.retrieve.circuit import RetrievalRequest, build_retrieval
from quam_qiskit.tasks.retrieve.design import FEW_CONTROLS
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
# What one more control takes on a device for each term of the distance. Compact circuits took 1.2
# to 3.2, mostly under 2. In full it is two gates, and a guess at their routing.
_GATES_A_TERM = {True: 1.4, False: 3.0}
# What a two-qubit gate loses with all that goes with it, on a backend that gives no error rates.
# It lies between fake_boston's 0.0025 and the 0.007 of fake_kingston at noise scale 1.6.
_USUAL_LOSS = 0.004
# The share of a filter's faults that scramble the controls and leave the pattern a stored one. This
# is the median over six memories with one to three controls, which ranged from 0.18 to 0.61.
_CONTROL_FAULTS = 0.35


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
        may_be_compact &= memory.width > max(qubits, 0 if destination.noisy else _WIDEST_IN_FULL)
    # Every known bit costs a gate for each control, and as many again for the first two. Each
    # column takes about one more to store.
    in_full = (controls + min(controls, 2)) * sum(map(len, request.symbols)) + memory.width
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


def likely_successes(single: Retrieval) -> list[float]:
    """Predict from the circuit with one control the success with each number that may be chosen."""
    cost, options = single.compiled.cost, single.request.options
    success, gates = cost.expected_success, max(cost.two_qubit_gates, 1)
    loss = _USUAL_LOSS * gates if success is None else -log(max(success, 1e-300))
    more = _GATES_A_TERM[bool(options.compact)] * len(single.request.values) / gates
    return [exp(-loss * (1 + more * extra)) for extra in range(FEW_CONTROLS)]


def likely_contrast(compiled: Compiled) -> float:
    """Predict the share of the shots with a stored pattern whose controls noise leaves alone."""
    if (success := compiled.cost.expected_success) is None:
        return 1.0
    gates = {name: it.two_qubit_gates for name, it in stage_costs(compiled.source).items()}
    return float(success ** (_CONTROL_FAULTS * gates.get("filter", 0) / (sum(gates.values()) or 1)))


def room_for_controls(
    single: Retrieval, options: RetrievalOptions, destination: Destination
) -> int:
    """Return how many controls the device has qubits for, as far as they may be chosen."""
    device = destination.device(single.compiled.source.num_qubits)
    if not (device and device.width) or (
        destination.can_reuse_qubits and options.reuse is not False
    ):
        return FEW_CONTROLS
    usable = device.width if device.all_to_all else device.capacity
    return 1 + max(0, usable - single.compiled.source.num_qubits)


def wants_rejected(retrievals: Iterable[Retrieval], destination: Destination) -> bool:
    """Say whether to keep the shots that the controls reject.

    Under noise they are evidence. But to simulate them takes a wire for each reuse of a control.
    """
    most = 1 if destination.sampling.exact else FEW_CONTROLS
    costly = any(it.request.options.reuse and len(it.request.angles) > most for it in retrievals)
    return not (destination.free_shots or costly)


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
