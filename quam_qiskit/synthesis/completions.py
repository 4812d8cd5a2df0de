"""Storage in two parts for recall: some columns first, and then the rest of each pattern.

Only probabilities matter here, so any pattern may end with either sign. That spares the gates that
would mend signs, and on a device it lets both parts be built on the couplers.
"""

import math
import statistics
from random import Random

import numpy as np

from quam_qiskit.bits import gather_bits, mask_of
from quam_qiskit.device.model import Device
from quam_qiskit.synthesis.factors import factorise
from quam_qiskit.synthesis.gates import Gate, count_cx, inverse
from quam_qiskit.synthesis.methods.fitting import fit_sizes
from quam_qiskit.synthesis.placing.ladders import MOST_AT_TOP, find_ladder
from quam_qiskit.synthesis.placing.regions import Region, choose_regions
from quam_qiskit.synthesis.preparation import Preparation, emit
from quam_qiskit.synthesis.search.beam import Goal, search
from quam_qiskit.synthesis.search.extension import WALK_COST, extend
from quam_qiskit.synthesis.search.nodes import Node, remaining_cost
from quam_qiskit.synthesis.search.wiring import Wired, joined, renamed, wire
from quam_qiskit.synthesis.states import Setting, undo, undo_as_one
from quam_qiskit.synthesis.support import Support

BRANCHING_COST = 2.0
"""What a reflection costs for each branching qubit, in CX for each run of the core."""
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


def complete(
    state: Support, inner: tuple[int, ...], setting: Setting, *, with_core: bool
) -> Preparation:
    """Return circuits that prepare the columns ``inner`` of a positive state before the others.

    Off a device, signs are given up only if that shortens the core. So one column keeps them.
    """
    if setting.device and len(state) <= MOST_PATTERNS_PLACED:
        return _on_device(state, inner, setting.effort, setting.device, with_core)
    return _all_to_all(state, inner, setting.effort, with_core)


def _all_to_all(
    state: Support, inner: tuple[int, ...], effort: str, with_core: bool
) -> Preparation:
    # If nothing is left to write, this is a whole storage, and is compiled as usual.
    setting = Setting(effort, branching_cost=BRANCHING_COST if state.without(*inner) else 0)
    cores, extensions = [], []
    for qubits, factor in factorise(state).factors:
        names = dict(zip(factor.live, qubits, strict=True))
        outer = [qubit for qubit in factor.live if names[qubit] not in inner]
        end = search(Node(factor), Goal(mask_of(outer)), effort) if outer else Node(factor)
        extensions.append(wire(end).on(names))
        if with_core:
            cores.append(_core(end.support, setting).on(names))
    core, holders = joined(cores), {qubit: qubit for qubit in inner}
    first = emit(inverse(core.gates), len(state.live), phase=core.amplitude)
    second = emit(inverse(joined(extensions).gates), len(state.live), loaded=inner)
    return Preparation(first, second, holders, core.branching)


def _core(marginal: Support, setting: Setting) -> Wired:
    """The signs that the extension leaves may suit the core better than none, or worse."""
    if not marginal.live:
        return Wired([], (), amplitude=marginal.values[0])
    options = [marginal, marginal.unsigned()][: 1 + (min(marginal.amplitudes) < 0)]
    cores = [undo(each, setting) for each in options]
    return min(cores, key=lambda core: count_cx(core.gates) + BRANCHING_COST * len(core.branching))


def _on_device(
    state: Support, inner: tuple[int, ...], effort: str, device: Device, with_core: bool
) -> Preparation:
    """Place the core, which runs most often, and then the extension on a region around it."""
    width, marginal = len(state.live), _marginal(state, inner)
    gates = WALK_COST * (remaining_cost(state) - remaining_cost(marginal)) + width
    core: list[Gate] = []
    if with_core:
        helpers = math.ceil(max(len(inner) - MOST_AT_TOP, 0) / FLAGS_A_HELPER)
        size = min(max(width, len(inner) + helpers), device.capacity)
        most = 1 if helpers else MOST_REGIONS  # A ladder depends on where its helpers are.
        setting = Setting(effort, device, BRANCHING_COST)
        # Lone qubits gain nothing by being split off, and would lose the region's good shape.
        entangled = [each for each in factorise(marginal).factors if len(each.qubits) > 1]
        found = [undo(marginal, setting)] if entangled[1:] else undo_as_one(marginal, setting)
        heads = [_with_free_phases(head, marginal, device, FITS[effort]) for head in found]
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
    return Preparation(
        emit(renamed(core, names), size),
        emit(renamed(rest.gates, names), size, loaded=holders.values()),
        holders,
        tuple(sorted(holders[column] for column in head.branching)),
        layout=tuple(region.qubits[names.index(qubit)] for qubit in range(size)),
        couplers=frozenset((names[first], names[second]) for first, second in region.losses),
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
        sizes[gather_bits(row, placed)] = size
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
