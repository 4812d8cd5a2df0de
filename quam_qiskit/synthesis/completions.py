"""Storage in two parts for recall: some columns first, and then the rest of each pattern.

Only probabilities matter here, so any pattern may end with either sign. That spares the gates that
would mend signs, and on a device it lets both parts be built on the couplers.
"""

import math
import statistics
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from random import Random

import numpy as np
from qiskit import QuantumCircuit

from quam_qiskit.bits import mask_of
from quam_qiskit.device.model import Device
from quam_qiskit.synthesis.checks import check_core, check_effort, read_state
from quam_qiskit.synthesis.gates import Gate, count_cx, inverse, to_circuit
from quam_qiskit.synthesis.methods.sizes import fit_sizes
from quam_qiskit.synthesis.placing.ladders import MOST_AT_TOP, Couplers, find_ladder
from quam_qiskit.synthesis.placing.regions import Region, choose_regions
from quam_qiskit.synthesis.search.beam import search
from quam_qiskit.synthesis.search.extension import WALK_COST, extend
from quam_qiskit.synthesis.search.nodes import Node, remaining_cost
from quam_qiskit.synthesis.search.wiring import Wired, renamed, wire
from quam_qiskit.synthesis.states import BRANCHING_COST, device_for, one_thread, undo_core
from quam_qiskit.synthesis.support import Support

MOST_PATTERNS_PLACED = 256
"""More take many thousands of gates, which no device can run, so the transpiler routes them."""
MOST_REGIONS = 3
"""Regions of different shapes that share the tries at placing an extension."""
FITTED = range(3, 6)
"""The sizes of a core that is fitted. Smaller ones cannot gain, and larger ones take too long."""
FITS = {"fast": 2, "default": 12, "best": 48}
"""Random starts for each length of that fit."""
FLAGS_A_HELPER = 3
"""On a device, a ladder is much shorter with a helper for every so many qubits past its top."""


@dataclass(frozen=True)
class Completion:
    """Two equally wide circuits, which leave each pattern on qubits 0..n-1 with its probability."""

    core: QuantumCircuit
    """Prepares the values of the chosen columns, and leaves every other qubit in |0>."""
    extension: QuantumCircuit
    """Takes a stored value of those columns to the patterns that have it, in proportion."""
    holders: Mapping[int, int]
    """The qubit that holds each of those columns between the two."""
    branching: tuple[int, ...]
    """As in ``Preparation``."""
    layout: tuple[int, ...] | None = None
    """For a device, the physical qubit of each circuit qubit."""
    couplers: Couplers | None = None
    """The circuit's qubits that are then coupled. Every CX of both parts is on one of these."""


def synthesize_completion(
    patterns: Sequence[str],
    amplitudes: Sequence[float] | None,
    columns: Collection[int],
    *,
    effort: str = "default",
    device: Device | None = None,
    with_core: bool = True,
) -> Completion:
    """Return storage that prepares ``columns``, of which there must be some, before the others.

    The other arguments are those of ``synthesize_state``. Without ``with_core`` the core is left
    empty, for a caller that loads the columns itself.

    >>> found = synthesize_completion(["00", "11"], None, [1], with_core=False)
    >>> dict(found.core.count_ops()), dict(found.extension.count_ops())
    ({}, {'cx': 1})
    """
    check_effort(effort)
    state = read_state(patterns, amplitudes).unsigned()
    inner = check_core(columns, len(state.live))
    device = device_for(device, len(state.live))
    with one_thread():
        if device and len(state) <= MOST_PATTERNS_PLACED:
            return _on_device(state, inner, effort, device, with_core)
        return _all_to_all(state, inner, effort, with_core)


def _all_to_all(state: Support, inner: tuple[int, ...], effort: str, with_core: bool) -> Completion:
    width, outer = len(state.live), state.without(*inner)
    end = search(Node(state), mask_of(outer), effort) if outer else Node(state)
    head = Wired([], ())
    if with_core:
        # The signs that the extension leaves may suit the core better than none, or worse.
        marginals = [end.support, end.support.unsigned()][: 1 + (min(end.support.amplitudes) < 0)]
        branching_cost = BRANCHING_COST if outer else 0  # A whole storage is compiled as usual.
        heads = [undo_core(each, effort, None, branching_cost)[0][0] for each in marginals]
        head = min(heads, key=lambda h: count_cx(h.gates) + BRANCHING_COST * len(h.branching))
    core = to_circuit(inverse(head.gates), width, fresh=inner)
    extension = to_circuit(inverse(wire(end).gates), width, fresh=outer)
    return Completion(core, extension, {qubit: qubit for qubit in inner}, head.branching)


def _on_device(
    state: Support, inner: tuple[int, ...], effort: str, device: Device, with_core: bool
) -> Completion:
    """Place the core, which runs most often, and then the extension on a region around it."""
    width, marginal = len(state.live), _marginal(state, inner)
    gates = WALK_COST * (remaining_cost(state) - remaining_cost(marginal)) + width
    core: list[Gate] = []
    if with_core:
        helpers = math.ceil(max(len(inner) - MOST_AT_TOP, 0) / FLAGS_A_HELPER)
        size = min(max(width, len(inner) + helpers), device.capacity)
        most = 1 if helpers else MOST_REGIONS  # A ladder depends on where its helpers are.
        found = undo_core(marginal, effort, device, BRANCHING_COST)
        heads = [_with_free_phases(head, marginal, device, FITS[effort]) for head, _ in found]
        choices = [
            (head, _regions(device, size, gates, [*head.layout.values()])[:most]) for head in heads
        ]
        head, regions = min(choices, key=lambda choice: _iteration_loss(choice[0], choice[1][0]))
        placed = list(head.layout)
        core = renamed(inverse(head.gates), {column: site for site, column in enumerate(placed)})
    else:
        head, placed = Wired([], ()), list(inner)
        regions = _regions(device, width, gates, [])
    rest = extend(state, placed, regions, effort, movable=not with_core)

    # Each site's qubit is named after the column that it holds at the end.
    names, size, region = rest.after, len(rest.after), rest.region
    holders = {column: names[rest.before.index(column)] for column in inner}
    idle = set(names) - set(holders.values())
    return Completion(
        to_circuit(renamed(core, names), size, fresh=names),
        to_circuit(renamed(rest.gates, names), size, fresh=idle),
        holders,
        tuple(sorted(holders[column] for column in head.branching)),
        tuple(region.qubits[names.index(qubit)] for qubit in range(size)),
        frozenset((names[first], names[second]) for first, second in region.losses),
    )


def _regions(device: Device, size: int, gates: float, around: list[int]) -> list[Region]:
    """Return regions that branch, if there are any, since a walk is cheapest at a junction."""
    regions = choose_regions(device, size, gates, MOST_REGIONS + 1, around)
    branching = [each for each in regions if max(map(len, each.neighbours.values())) > 2]
    return (branching or regions)[:MOST_REGIONS]


def _marginal(state: Support, inner: tuple[int, ...]) -> Support:
    sizes: dict[int, float] = {}
    mask = mask_of(inner)
    for row, amplitude in zip(state.rows, state.amplitudes, strict=True):
        sizes[row & mask] = math.hypot(sizes.get(row & mask, 0.0), amplitude)
    return Support(list(sizes), list(sizes.values()), inner)


def _with_free_phases(head: Wired, marginal: Support, device: Device, trials: int) -> Wired:
    """Return a fit of a small core's probabilities on the same qubits, if that is shorter."""
    placed, region = list(head.layout), Region(device, tuple(head.layout.values()))
    if len(placed) not in FITTED:
        return head
    sizes = np.zeros(2 ** len(placed))
    for row, size in zip(marginal.rows, marginal.amplitudes, strict=True):
        sizes[mask_of(site for site, column in enumerate(placed) if row >> column & 1)] = size
    # After a fit, a reflection has to test every qubit.
    room = count_cx(head.gates) - int(BRANCHING_COST) * (len(placed) - len(head.branching))
    edges = [pair for pair in region.losses if pair[0] < pair[1]]
    gates = fit_sizes(sizes / np.linalg.norm(sizes), edges, room, trials, Random(0))
    if gates is None:
        return head
    loss = region.loss(gates) + region.readout
    return Wired(renamed(inverse(gates), placed), marginal.live, head.layout, loss)


def _iteration_loss(head: Wired, region: Region) -> float:
    """Return what the core, its inverse, an oracle and a reflection lose together."""
    placed, sites = list(head.layout), frozenset(range(len(region.qubits)))
    loss = 2 * head.loss
    for columns in (placed, head.branching) if len(placed) > 1 else ():
        flags = frozenset(map(placed.index, columns))
        ladder = find_ladder(frozenset(region.losses), flags, sites - flags) if flags else None
        if ladder:
            inside = [each for pair, each in region.losses.items() if max(pair) < len(placed)]
            loss += ladder.cost * statistics.fmean(inside)
        elif flags:
            loss += 1  # More than any ladder that keeps to the couplers.
    return loss
