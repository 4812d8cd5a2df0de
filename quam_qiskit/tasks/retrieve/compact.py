"""Retrieval on as many qubits as the memory's rank, laid out for a device.

The distance is a sum over parities of the stored columns, which ``synthesis.placing.hubs`` turns
into the controls' angles. That leaves the columns in another basis, which the decoding undoes.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict
from functools import partial, reduce
from operator import xor
from typing import Any

from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister

from quam_qiskit.cache import cached
from quam_qiskit.device.model import Device
from quam_qiskit.errors import InputError
from quam_qiskit.synthesis.mismatches import Symbols, distance_terms
from quam_qiskit.synthesis.placing.hubs import plan_hub_filter
from quam_qiskit.tasks.common.circuits.building import (
    CONTROL,
    add_qubits,
    refuse_past_gate_limit,
    stage,
)
from quam_qiskit.tasks.common.circuits.span import Expansion, Span
from quam_qiskit.tasks.common.circuits.storage import compile_storage
from quam_qiskit.tasks.common.options import StorageOptions

MAX_PARITIES = 4096
"""The search for their order takes time in proportion to the square of their number."""


def compact_filter(
    span: Span,
    symbols: Symbols,
    unseen: int,
    angles: Sequence[float],
    reuse: bool,
    storage: StorageOptions,
    device: Device | None,
    values: Sequence[Any] | None,
    reset: bool,
) -> tuple[QuantumCircuit, list[int]]:
    """Return the storage followed by the filter, and the storage's branching qubits.

    ``values`` stand in for the coefficients of :func:`parity_terms`.
    """
    terms = parity_terms(span, symbols, unseen)
    if len(terms) > MAX_PARITIES:
        raise InputError(
            f"Compact retrieval takes at most {MAX_PARITIES:,} different columns, and this memory "
            f"has {len(terms):,}: leave out compact."
        )
    rank, controls = span.codes.width, 1 if reuse else len(angles)
    # The papers' storage is not built for couplers.
    fitted = device if storage.storage == "short" else None
    store = partial(compile_storage, span.codes, storage)
    plan = cached(plan_hub_filter, store, rank, tuple(terms), controls, fitted)
    passes = len(angles) // controls
    refuse_past_gate_limit(passes * plan.cost + len(angles) * len(terms), "use fewer controls")

    circuit = QuantumCircuit(QuantumRegister(rank, "memory"), name="retrieval")
    filtering = add_qubits(circuit, controls, "filter")
    add_qubits(circuit, plan.storage.num_qubits - circuit.num_qubits, "utility")
    if reuse:
        circuit.add_register(ClassicalRegister(passes, CONTROL))
    with stage(circuit, "storage"):
        circuit.compose(plan.storage, inplace=True)
    coefficients = values or list(terms.values())
    with stage(circuit, "filter"):
        for index in range(passes):
            if reset and index:
                circuit.reset(filtering)
            circuit.h(filtering)
            plan.append_pass(circuit, index, coefficients, angles[index * controls :])
            circuit.h(filtering)
            if reuse:
                circuit.measure(rank, index)
    parities = plan.parities_after(passes, span.parities)
    circuit.metadata["expansion"] = asdict(Expansion.of(parities, span.offset, rank))
    if plan.layout is not None:
        circuit.metadata["layout"] = list(plan.layout)
    return circuit, plan.branching


def parity_terms(span: Span, symbols: Symbols, unseen: int) -> dict[int, float]:
    """Return the distance as mask of the codes' qubits -> coefficient of that parity's sign."""
    terms: dict[int, float] = defaultdict(float, {0: unseen})
    for qubits, coefficient in distance_terms(symbols):
        flips = sum(span.offset >> qubit & 1 for qubit in qubits)
        mask = reduce(xor, (span.parities[qubit] for qubit in qubits), 0)
        terms[mask] += (-1) ** flips * coefficient
    return terms
