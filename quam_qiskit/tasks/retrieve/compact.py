"""Retrieval on as many qubits as the memory's rank, laid out for a device.

The distance is a sum of terms, each a coefficient times (-1) to a parity P of the stored bits. A
control c in |+> that takes the phase exp(i a d (-1)^c) is still in |+> with amplitude cos(a d), so
each term is one RZ on a qubit that holds c + P. One qubit, the hub, visits every P, and at each it
passes through all the controls. CX gates onto the controls leave |+> as it is, so nothing has to be
prepared or undone on their side. The data's last basis is undone in the decoding.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import reduce
from itertools import pairwise
from operator import xor
from typing import Any

from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister

from quam_qiskit.cache import cached
from quam_qiskit.device.model import Device
from quam_qiskit.errors import InputError
from quam_qiskit.synthesis.gates import CX
from quam_qiskit.synthesis.hub_walks import Stop, walk_parities
from quam_qiskit.synthesis.mismatches import Symbols, distance_terms
from quam_qiskit.synthesis.placing.hubs import HubSite, choose_sites, path_to_hub
from quam_qiskit.tasks.common.circuits.limits import refuse_past_gate_limit
from quam_qiskit.tasks.common.circuits.registers import CONTROL, add_qubits
from quam_qiskit.tasks.common.circuits.span import Expansion, Span
from quam_qiskit.tasks.common.circuits.stages import stage
from quam_qiskit.tasks.common.circuits.storage import compile_storage
from quam_qiskit.tasks.common.options import StorageOptions

MAX_PARITIES = 4096
"""The search for a tour takes time in proportion to the square of their number."""


@dataclass(frozen=True)
class _Course:
    """All that the query's values do not change. The data's qubits come first, then the hub.

    Attributes:
        storage: Prepares the codes. Its own helper qubits, if any, come after the controls.
        branching: As for a Preparation.
        places: Where the storage leaves each qubit of the codes.
        stops: The hub's tour of the parities.
        laps: The gates that take the hub from each control to the next.
        layout: The physical qubits.
    """

    storage: QuantumCircuit
    branching: list[int]
    places: list[int]
    stops: list[Stop]
    laps: list[list[CX]]
    layout: list[int] | None

    @property
    def gates(self) -> int:
        laps = len(self.stops) * sum(map(len, self.laps))
        return int(self.storage.num_nonlocal_gates()) + laps + sum(len(s.gates) for s in self.stops)


def compact_filter(
    span: Span,
    symbols: Symbols,
    unseen: int,
    angles: Sequence[float],
    reuse: bool,
    storage: StorageOptions,
    target: Device | None,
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
    course = cached(_course, span, tuple(terms), controls, storage, target)
    passes = len(angles) // controls
    refuse_past_gate_limit(passes * course.gates + len(angles) * len(terms), "use fewer controls")

    circuit = QuantumCircuit(QuantumRegister(rank, "memory"), name="retrieval")
    filtering = add_qubits(circuit, controls, "filter")
    add_qubits(circuit, course.storage.num_qubits - circuit.num_qubits, "utility")
    if reuse:
        circuit.add_register(ClassicalRegister(passes, CONTROL))
    with stage(circuit, "storage"):
        circuit.compose(course.storage, inplace=True)
    coefficients, stops = values or list(terms.values()), course.stops
    with stage(circuit, "filter"):
        for index in range(passes):
            if reset and index:
                circuit.reset(filtering)
            circuit.h(filtering)
            turns = angles[index * controls : (index + 1) * controls]
            _append_tour(circuit, stops, course.laps, coefficients, turns)
            circuit.h(filtering)
            if reuse:
                circuit.measure(rank, index)
            stops = _backwards(stops)
    parities = [_moved(mask, course.places) for mask in span.parities]
    for stop in course.stops if passes % 2 else ():
        for control, changed in stop.gates:
            parities = [mask ^ (mask >> changed & 1) << control for mask in parities]
    circuit.metadata["expansion"] = asdict(Expansion.of(parities, span.offset, rank))
    if course.layout is not None:
        circuit.metadata["layout"] = list(course.layout)
    return circuit, course.branching


def parity_terms(span: Span, symbols: Symbols, unseen: int) -> dict[int, float]:
    """Return the distance as mask of the codes' qubits -> coefficient of that parity's sign."""
    terms: dict[int, float] = defaultdict(float, {0: unseen})
    for qubits, coefficient in distance_terms(symbols):
        flips = sum(span.offset >> qubit & 1 for qubit in qubits)
        mask = reduce(xor, (span.parities[qubit] for qubit in qubits), 0)
        terms[mask] += (-1) ** flips * coefficient
    return terms


def _append_tour(
    circuit: QuantumCircuit,
    stops: Sequence[Stop],
    laps: Sequence[Sequence[CX]],
    coefficients: Sequence[float],
    angles: Sequence[float],
) -> None:
    hub = circuit.qregs[0].size
    for stop in stops:
        for gates, angle in zip([stop.gates, *laps], angles, strict=True):
            for gate in gates:
                circuit.cx(*gate)
            circuit.rz(2 * angle * coefficients[stop.parity], hub)
        laps, angles = [lap[::-1] for lap in laps[::-1]], angles[::-1]


def _backwards(stops: Sequence[Stop]) -> list[Stop]:
    steps = [Stop(later.gates[::-1], earlier.parity) for earlier, later in pairwise(stops)]
    return [Stop((), stops[-1].parity), *reversed(steps)]


def _moved(mask: int, places: Sequence[int]) -> int:
    return sum((mask >> qubit & 1) << place for qubit, place in enumerate(places))


def _course(
    span: Span,
    parities: tuple[int, ...],
    controls: int,
    storage: StorageOptions,
    device: Device | None,
) -> _Course:
    if device and (device.all_to_all or storage.storage != "short"):
        device = None
    courses = list(_on_device(span, parities, controls, storage, device)) if device else []
    if courses:
        return min(courses, key=lambda course: course.gates)
    rank, stored = span.codes.width, compile_storage(span.codes, storage)
    qubits = [*range(rank), *range(rank + controls, stored.core.num_qubits + controls)]
    return _Course(
        QuantumCircuit(len(qubits) + controls).compose(stored.circuit, qubits),
        [qubits[each] for each in stored.branching],
        qubits[:rank],
        walk_parities(parities, {qubit: [rank, *range(qubit)] for qubit in range(rank)}),
        [[CX(rank + other, rank)] for other in range(1, controls)],
        None,
    )


def _on_device(
    span: Span, parities: Sequence[int], controls: int, storage: StorageOptions, device: Device
) -> Iterator[_Course]:
    for site in choose_sites(device, controls, span.codes.width, len(parities)):
        layout = [*site.data, site.hub, *site.controls]
        index = {physical: qubit for qubit, physical in enumerate(layout)}
        stored, places = _stored_at(span, storage, device, site, index)
        upward = {
            index[qubit]: [index[parent]]
            + [
                index[other]
                for other in device.couplers[qubit]
                if other != parent and index.get(other, len(layout)) < index[qubit]
            ]
            for qubit, parent in site.data.items()
        }
        stops = walk_parities([_moved(mask, places) for mask in parities], upward)
        paths = ([index[each] for each in path_to_hub(site.controls, q)] for q in site.controls)
        laps = [[CX(*pair) for pair in pairwise(path)] for path in paths]
        yield _Course(stored, [], places, stops, laps, layout)


def _stored_at(
    span: Span, storage: StorageOptions, device: Device, site: HubSite, index: Mapping[int, int]
) -> tuple[QuantumCircuit, list[int]]:
    """Prepare the codes on the data's qubits, and return where each of their qubits is."""
    # Only the hub may join the data's branches. It then stands in for a leaf, and is emptied after.
    vacated = [site.hub]
    if list(site.data.values()).count(site.hub) > 1:
        vacated = path_to_hub(site.data, next(q for q in site.data if q not in site.data.values()))
    used = [qubit for qubit in (*site.data, site.hub) if qubit != vacated[0]]
    stored = compile_storage(span.codes, storage, device.within(used) if used[1:] else None)
    places = [index[qubit] for qubit in stored.layout or used]
    circuit = QuantumCircuit(len(index)).compose(stored.circuit, places)
    for empty, full in pairwise(index[qubit] for qubit in vacated):
        circuit.cx(full, empty)
        circuit.cx(empty, full)
        places[places.index(full)] = empty
    return circuit, places
