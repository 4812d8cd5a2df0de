"""Exact, short circuits for sparse states with real amplitudes."""

import math
from collections.abc import Collection, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import cache

from qiskit import QuantumCircuit
from threadpoolctl import ThreadpoolController

from quam_qiskit.bits import mask_of
from quam_qiskit.device.model import Device
from quam_qiskit.errors import InputError
from quam_qiskit.synthesis.checks import check_core, check_effort, read_state
from quam_qiskit.synthesis.gates import CX, Gate, count_cx, inverse, to_circuit
from quam_qiskit.synthesis.methods.multiplexers import multiplex
from quam_qiskit.synthesis.placing.regions import choose_regions, extend_layout
from quam_qiskit.synthesis.placing.routing import VACANT, Placement
from quam_qiskit.synthesis.search.beam import search
from quam_qiskit.synthesis.search.nodes import Node, remaining_cost
from quam_qiskit.synthesis.search.wiring import Wired, wire
from quam_qiskit.synthesis.support import Support

CORE_REPEATS = 3
"""How often a core is taken to run for each time its extension does."""
BRANCHING_COST = 2.0
"""What a reflection costs for each branching qubit, in CX for each run of the core."""
REGIONS = {"fast": 1, "default": 2, "best": 4}
TANGLED_QUBITS, TANGLED_ROWS_A_QUBIT = 7, 2
"""A core this large takes long to search, and does not gain from a second region, a path."""


@dataclass(frozen=True)
class Preparation:
    """A circuit that prepares a state from |0...0>, and its two parts, all equally wide."""

    circuit: QuantumCircuit
    """``core`` followed by ``extension``."""
    core: QuantumCircuit
    """Acts on the core qubits alone, and prepares their marginal state up to signs."""
    extension: QuantumCircuit
    """Never changes the value of a core qubit, so it commutes with a diagonal gate on them."""
    branching: tuple[int, ...]
    """The only qubits that can be non-zero after ``core.inverse()`` acts on a state in the span
    of the stored core patterns."""
    layout: tuple[int, ...] | None
    """For a device, the physical qubit of each circuit qubit. Every CX of ``core`` is then on a
    working coupler."""


def synthesize_state(
    patterns: Sequence[str],
    amplitudes: Sequence[float] | None = None,
    *,
    effort: str = "default",
    core: Collection[int] | None = None,
    device: Device | None = None,
) -> Preparation:
    """Return a short circuit for the normalised sum of ``amplitudes[i] |patterns[i]>``.

    The result is exact, global phase included, and the same for the same input.

    Args:
        patterns: Distinct bit strings of one length, with qubit 0 on the right.
        amplitudes: Real numbers, equal if not given.
        effort: ``"fast"``, ``"default"`` or ``"best"``.
        core: The qubits to prepare first, by a part of the circuit kept especially short. All
            qubits if not given.
        device: A device whose coupling map and error rates the circuit should suit.

    >>> synthesize_state(["000", "111"]).circuit.count_ops()["cx"]
    2
    """
    check_effort(effort)
    state = read_state(patterns, amplitudes)
    width = len(state.live)
    inner = state.live if core is None else check_core(core, width)
    device = device_for(device, width)
    with one_thread():
        head, tail, sign = _undo(
            state, inner, effort, device, 0 if core is None else BRANCHING_COST
        )

    first = to_circuit(inverse(head.gates), width, fresh=inner)
    first.global_phase += math.pi * (sign < 0)
    second = to_circuit(inverse(tail), width, fresh=state.without(*inner))
    layout = None
    if device:
        links = [gate for gate in reversed(tail) if isinstance(gate, CX)]
        layout = extend_layout(device, head.layout, links, width)
    return Preparation(first.compose(second), first, second, head.branching, layout)


def device_for(device: Device | None, width: int) -> Device | None:
    """Return the device if it has couplers, having checked that it has room."""
    if device is None or device.all_to_all:
        return None
    if device.capacity < width:
        raise InputError(
            f"The patterns have {width:,} bits, but the device has only {device.capacity} working "
            "qubits that are connected to each other."
        )
    return device


def one_thread() -> AbstractContextManager[object]:
    """Hold BLAS to one thread. With more it may round differently, and fits find other angles."""
    limit: AbstractContextManager[object] = _thread_pools().limit(limits=1)
    return limit


def _undo(
    state: Support,
    inner: tuple[int, ...],
    effort: str,
    device: Device | None,
    branching_cost: float,
) -> tuple[Wired, list[Gate], float]:
    """Return what undoes the core, what undoes the extension before it, and the amplitude left."""
    outer = state.without(*inner)
    end = search(Node(state), mask_of(outer), effort) if outer else Node(state)
    marginal, tail = end.support, wire(end).gates
    head, sign = undo_core(marginal, effort, device, branching_cost)[0]
    if outer and min(marginal.amplitudes) < 0 < max(marginal.amplitudes):
        # Signs that burden the core can be mended in the extension instead, which runs only once.
        plain, plain_sign = undo_core(marginal.unsigned(), effort, device, branching_cost)[0]
        with_spare = Support(marginal.rows, marginal.amplitudes, (*inner, outer[0]))
        mend = multiplex(with_spare, outer[0], positive=True)
        if mend.cost < CORE_REPEATS * (count_cx(head.gates) - count_cx(plain.gates)):
            return plain, tail + mend.gates, plain_sign
    return head, tail, sign


def undo_core(
    support: Support, effort: str, device: Device | None, branching_cost: float
) -> list[tuple[Wired, float]]:
    """Return gates that free every live qubit, and the amplitude that they leave.

    On a device there is one such pair for each region tried, the one that loses least first.
    """
    size = len(support.live)
    starts = [Node(support)]
    if not size:
        return [(Wired([], ()), support.amplitudes[0])]
    if device:
        gates = size + remaining_cost(support)
        tangled = size >= TANGLED_QUBITS and len(support) >= TANGLED_ROWS_A_QUBIT * size
        alone = gates >= 200 or (tangled and branching_cost and effort != "best")
        regions = choose_regions(device, size, gates, 1 if alone else REGIONS[effort])
        starts = [Node(support, Placement(region, (VACANT,) * size)) for region in regions]
    ends = [search(start, mask_of(support.live), effort, branching_cost) for start in starts]
    return sorted(
        ((wire(end), end.support.amplitudes[0]) for end in ends), key=lambda found: found[0].loss
    )


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()
