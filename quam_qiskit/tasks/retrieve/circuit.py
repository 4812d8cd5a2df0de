"""Circuits that correct a noisy pattern by Trugenberger's method, in full or compact."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import cached_property, partial, reduce
from math import pi
from operator import xor
from typing import Any

from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister

from quam_qiskit.cache import cached
from quam_qiskit.data.memory import Memory
from quam_qiskit.data.query import Query
from quam_qiskit.device.model import Device
from quam_qiskit.errors import InputError
from quam_qiskit.synthesis.mismatches import (
    Symbols,
    distance_terms,
    mismatch_circuit,
    mismatch_network,
)
from quam_qiskit.synthesis.placing.hubs import plan_hub_filter
from quam_qiskit.synthesis.reflections import (
    MOST_WITHOUT_HELPER,
    append_phase_on,
    append_reflection,
)
from quam_qiskit.tasks.common.circuits.building import (
    CONTROL,
    HELPER,
    PATTERN,
    add_qubits,
    append_stage,
    flip_where,
    measure_into,
    refuse_past_gate_limit,
    stage,
)
from quam_qiskit.tasks.common.circuits.span import Expansion, span_of
from quam_qiskit.tasks.common.circuits.storage import compile_storage, empty_circuit
from quam_qiskit.tasks.common.options import StorageOptions
from quam_qiskit.tasks.retrieve.design import known_symbols
from quam_qiskit.tasks.retrieve.options import RetrievalOptions

MAX_PARITIES = 4096
"""Of a compact circuit. The search for their order takes time as the square of their number."""


@dataclass(frozen=True)
class RetrievalRequest:
    """All that fixes a retrieval's circuit, apart from its storage and its device.

    Attributes:
        angles: One for each control.
        stand_ins: Parameters in place of ``values``, with which the circuit serves every query that
            knows the same positions.
        reset: Whether to reset a reused control. Kept shots do not need it, as it has just read 0.
            Without it, a simulation of the other shots branches at every control.
    """

    memory: Memory
    query: Query
    angles: Sequence[float]
    options: RetrievalOptions
    stand_ins: Sequence[Any] | None = None
    reset: bool = False

    @cached_property
    def symbols(self) -> Symbols:
        """For each symbol that the query knows, its value at each qubit."""
        return [
            {self.memory.width - 1 - at: int(self.query.bits[at]) for at in positions}
            for positions in known_symbols(self.memory, self.query)
        ]

    @property
    def values(self) -> tuple[float, ...]:
        """The numbers by which the query enters the filter's rotations, or its own register."""
        if self.options.query_register:
            return tuple(value for symbol in self.symbols for value in symbol.values())
        if self.options.compact:
            return tuple(_parity_terms(self).values())
        return tuple(mismatch_network(self.symbols, len(self.angles), self.query.unseen).values)


def build_retrieval(
    request: RetrievalRequest, storage: StorageOptions, device: Device | None, measure: bool = True
) -> QuantumCircuit:
    """Build the storage, the filter, any amplification and the measurements."""
    options = request.options
    build = _compact_filter if options.compact else _full_filter
    circuit, branching = build(request, storage, device)
    qubits = {each.name: [circuit.find_bit(bit).index for bit in each] for each in circuit.qregs}
    controls, helpers = qubits["filter"], qubits.get("utility", [])
    if options.amplify:
        refuse_past_gate_limit(
            len(circuit.data) * (2 * options.amplify + 1), "use fewer controls or rounds"
        )
        register = qubits.get("query", [])
        helpers += _amplify(circuit, [*branching, *controls], controls, register, options.amplify)
    if measure:
        measure_into(circuit, CONTROL, [] if options.reuse else controls)
        measure_into(circuit, PATTERN, qubits["memory"])
        measure_into(circuit, HELPER, helpers)
    return circuit


def _add_controls(circuit: QuantumCircuit, request: RetrievalRequest) -> list[int]:
    """Add a qubit for each control, or else one qubit and a bit for each."""
    if request.options.reuse:
        circuit.add_register(ClassicalRegister(len(request.angles), CONTROL))
    return add_qubits(circuit, 1 if request.options.reuse else len(request.angles), "filter")


def _full_filter(
    request: RetrievalRequest, storage: StorageOptions, device: Device | None
) -> tuple[QuantumCircuit, list[int]]:
    """Return the storage on a qubit a bit followed by the filter, and its branching qubits."""
    memory, symbols, angles = request.memory, request.symbols, request.angles
    options, values = request.options, request.stand_ins
    stored = compile_storage(memory, storage, device)
    gates = len(stored.core.data) + 2 * len(angles) * sum(2 ** len(each) for each in symbols)
    refuse_past_gate_limit(gates * (2 * options.amplify + 1), "use fewer controls or rounds")

    circuit = empty_circuit("retrieval", memory, stored)
    controls = _add_controls(circuit, request)
    known = {qubit: value for symbol in symbols for qubit, value in symbol.items()}
    register = add_qubits(circuit, len(known) if options.query_register else 0, "query")
    with stage(circuit, "query"):
        flip_where(circuit, dict(zip(register, values or known.values(), strict=False)), 1)
    append_stage(circuit, "storage", stored.circuit)
    if register:  # XOR with it leaves the differences, which are compared with zero.
        symbols, values = [dict.fromkeys(symbol, 0) for symbol in symbols], None
    network = mismatch_network(symbols, len(angles), request.query.unseen)
    turns = {angle: mismatch_circuit(network, memory.width, angle, values) for angle in set(angles)}
    pairs = [*zip(register, known, strict=False), *network.basis]
    with stage(circuit, "filter"):
        for pair in pairs:
            circuit.cx(*pair)
        for index, angle in enumerate(angles):
            control = controls[index % len(controls)]
            if request.reset and index >= len(controls):
                circuit.reset(control)
            circuit.compose(turns[angle], [*range(memory.width), control], inplace=True)
            if options.reuse:
                circuit.measure(control, index)
        for pair in reversed(pairs):
            circuit.cx(*pair)
    return circuit, list(stored.branching)


def _compact_filter(
    request: RetrievalRequest, storage: StorageOptions, device: Device | None
) -> tuple[QuantumCircuit, list[int]]:
    """Return the same on as many qubits as the memory's rank, laid out for a device.

    The distance is a sum over parities of the stored columns, which ``synthesis.placing.hubs``
    turns into the controls' angles. That leaves the columns in a basis that the decoding undoes.
    """
    span, terms, angles = span_of(request.memory), _parity_terms(request), request.angles
    if len(terms) > MAX_PARITIES:
        raise InputError(
            f"Compact retrieval takes at most {MAX_PARITIES:,} different columns, and this memory "
            f"has {len(terms):,}: leave out compact."
        )
    rank, controls = span.codes.width, 1 if request.options.reuse else len(angles)
    # The papers' storage is not built for couplers, and no layout provides for amplifying.
    fitted = device if storage.storage == "short" and not request.options.amplify else None
    store = partial(compile_storage, span.codes, storage)
    plan = cached(plan_hub_filter, store, rank, tuple(terms), controls, fitted)
    passes = len(angles) // controls
    refuse_past_gate_limit(passes * plan.cost + len(angles) * len(terms), "use fewer controls")

    circuit = QuantumCircuit(QuantumRegister(rank, "memory"), name="retrieval")
    filtering = _add_controls(circuit, request)
    add_qubits(circuit, plan.storage.num_qubits - circuit.num_qubits, "utility")
    append_stage(circuit, "storage", plan.storage)
    coefficients = request.stand_ins or list(terms.values())
    with stage(circuit, "filter"):
        for index in range(passes):
            if request.reset and index:
                circuit.reset(filtering)
            circuit.h(filtering)
            plan.append_pass(circuit, index, coefficients, angles[index * controls :])
            circuit.h(filtering)
            if request.options.reuse:
                circuit.measure(rank, index)
    parities = plan.parities_after(passes, span.parities)
    circuit.metadata["expansion"] = asdict(Expansion.of(parities, span.offset, rank))
    if plan.layout is not None:
        circuit.metadata["layout"] = list(plan.layout)
    return circuit, plan.branching


def _parity_terms(request: RetrievalRequest) -> dict[int, float]:
    """Return the distance as mask of the codes' qubits -> coefficient of that parity's sign."""
    span = span_of(request.memory)
    terms: dict[int, float] = defaultdict(float, {0: request.query.unseen})
    for qubits, coefficient in distance_terms(request.symbols):
        flips = sum(span.offset >> qubit & 1 for qubit in qubits)
        mask = reduce(xor, (span.parities[qubit] for qubit in qubits), 0)
        terms[mask] += (-1) ** flips * coefficient
    return terms


def _amplify(
    circuit: QuantumCircuit,
    branching: Sequence[int],
    controls: Sequence[int],
    register: Sequence[int],
    rounds: int,
) -> list[int]:
    """Append the paper's Q = -R M S0 M^-1 R^-1 S (eq. 29), and return the helpers that it adds."""
    # The query's register stays loaded, so its gates are no part of what is undone.
    start = next(first for name, first, _ in circuit.metadata["stages"] if name != "query")
    preparation = circuit.copy()
    del preparation.data[:start]
    work = add_qubits(circuit, int(len(branching) > MOST_WITHOUT_HELPER), "work")
    for _ in range(rounds):
        with stage(circuit, "oracle"):
            append_phase_on(circuit, controls, [0] * len(controls), pi, work)
        with stage(circuit, "reflection"):
            append_reflection(circuit, preparation, branching, pi, busy=register)
            circuit.global_phase += pi
    return work
