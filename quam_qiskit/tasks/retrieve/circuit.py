"""Circuits that correct a noisy pattern by Trugenberger's method."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from math import pi
from typing import Any

from qiskit import ClassicalRegister, QuantumCircuit

from quam_qiskit.data.memory import Memory
from quam_qiskit.data.query import Query
from quam_qiskit.device.model import Device
from quam_qiskit.synthesis.mismatches import (
    MismatchNetwork,
    Symbols,
    mismatch_circuit,
    mismatch_network,
)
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
from quam_qiskit.tasks.common.circuits.span import span_of
from quam_qiskit.tasks.common.circuits.storage import compile_storage, empty_circuit
from quam_qiskit.tasks.common.options import StorageOptions
from quam_qiskit.tasks.retrieve.compact import compact_filter, parity_terms
from quam_qiskit.tasks.retrieve.design import known_symbols
from quam_qiskit.tasks.retrieve.options import RetrievalOptions


def build_retrieval(
    memory: Memory,
    query: Query,
    angles: Sequence[float],
    options: RetrievalOptions,
    storage: StorageOptions,
    device: Device | None,
    *,
    measure: bool = True,
    values: Sequence[Any] | None = None,
    reset: bool = False,
) -> QuantumCircuit:
    """Build a retrieval with one control for each angle.

    ``values`` stand in for those of :func:`query_values`. With parameters there, the circuit serves
    every query that knows the same positions. Kept shots need no ``reset`` of a reused control,
    which has just read 0. Without it, a simulation of the other shots branches at every control.
    """
    symbols = _symbols(memory, query)
    if options.compact:
        # Amplifying needs gates that no layout provides for.
        where = None if options.amplify else device
        circuit, branching = compact_filter(
            span_of(memory),
            symbols,
            query.unseen,
            angles,
            bool(options.reuse),
            storage,
            where,
            values,
            reset,
        )
    else:
        circuit, branching = _full_filter(
            memory, symbols, query.unseen, angles, options, storage, device, values, reset
        )
    held, controls, helpers, register = (
        [
            circuit.find_bit(qubit).index
            for each in circuit.qregs
            if each.name == name
            for qubit in each
        ]
        for name in ("memory", "filter", "utility", "query")
    )
    if options.amplify:
        refuse_past_gate_limit(
            len(circuit.data) * (2 * options.amplify + 1), "use fewer controls or rounds"
        )
        helpers += _amplify(circuit, [*branching, *controls], controls, register, options.amplify)
    if measure:
        measure_into(circuit, CONTROL, [] if options.reuse else controls)
        measure_into(circuit, PATTERN, held)
        measure_into(circuit, HELPER, helpers)
    return circuit


def query_values(
    memory: Memory, query: Query, controls: int, options: RetrievalOptions
) -> tuple[float, ...]:
    """Return the numbers by which a query enters the filter's rotations, or its own register."""
    symbols = _symbols(memory, query)
    if options.query_register:
        return tuple(value for symbol in symbols for value in symbol.values())
    if options.compact:
        return tuple(parity_terms(span_of(memory), symbols, query.unseen).values())
    return tuple(mismatch_network(symbols, controls, query.unseen).values)


def _symbols(memory: Memory, query: Query) -> Symbols:
    return [
        {memory.width - 1 - position: int(query.bits[position]) for position in positions}
        for positions in known_symbols(memory, query)
    ]


def _full_filter(
    memory: Memory,
    symbols: Symbols,
    unseen: int,
    angles: Sequence[float],
    options: RetrievalOptions,
    storage: StorageOptions,
    device: Device | None,
    values: Sequence[Any] | None,
    reset: bool,
) -> tuple[QuantumCircuit, list[int]]:
    """Return the storage on a qubit a bit followed by the filter, and its branching qubits."""
    stored = compile_storage(memory, storage, device)
    gates = len(stored.core.data) + 2 * len(angles) * sum(2 ** len(each) for each in symbols)
    refuse_past_gate_limit(gates * (2 * options.amplify + 1), "use fewer controls or rounds")

    circuit = empty_circuit("retrieval", memory, stored)
    controls = add_qubits(circuit, 1 if options.reuse else len(angles), "filter")
    if options.reuse:
        circuit.add_register(ClassicalRegister(len(angles), CONTROL))
    known = {qubit: value for symbol in symbols for qubit, value in symbol.items()}
    register = add_qubits(circuit, len(known) if options.query_register else 0, "query")
    comparisons = list(zip(register, known, strict=False))
    with stage(circuit, "query"):
        flip_where(circuit, dict(zip(register, values or known.values(), strict=False)), 1)
    append_stage(circuit, "storage", stored.circuit)
    with stage(circuit, "filter"), _after_cx(circuit, comparisons):
        # XOR with the register leaves the differences, which are compared with zero.
        compared = [dict.fromkeys(symbol, 0) for symbol in symbols] if register else symbols
        network = mismatch_network(compared, len(angles), unseen)
        _append_filter(circuit, network, angles, controls, None if register else values, reset)
    return circuit, list(stored.branching)


def _append_filter(
    circuit: QuantumCircuit,
    network: MismatchNetwork,
    angles: Sequence[float],
    controls: Sequence[int],
    values: Sequence[Any] | None,
    reset: bool,
) -> None:
    """Turn each control by its angle times the distance. A reused one is measured as it goes."""
    width = circuit.qregs[0].size
    turns = {angle: mismatch_circuit(network, width, angle, values) for angle in set(angles)}
    with _after_cx(circuit, network.basis):
        for index, angle in enumerate(angles):
            control = controls[index % len(controls)]
            if reset and index >= len(controls):
                circuit.reset(control)
            circuit.compose(turns[angle], [*range(width), control], inplace=True)
            if circuit.clbits:
                circuit.measure(control, index)


@contextmanager
def _after_cx(circuit: QuantumCircuit, pairs: Sequence[tuple[int, int]]) -> Iterator[None]:
    """Apply CX gates on entry, and undo them on exit."""
    for pair in pairs:
        circuit.cx(*pair)
    yield
    for pair in reversed(pairs):
        circuit.cx(*pair)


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
