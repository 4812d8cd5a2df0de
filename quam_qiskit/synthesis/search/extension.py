"""Writing the other columns of each pattern beside some that are in place, on a device.

No sign matters here. The order of the columns is found backwards, from the compiler's own moves,
each priced as it will run. The gates are then placed forwards, so that a new qubit enters at the
rim and no gap opens among the others. Each column is written by its move, routed, or by a walk.
"""

import math
import statistics
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import cycle, islice, product
from operator import attrgetter
from random import Random

from quam_qiskit.beams import best_few
from quam_qiskit.bits import mask_of
from quam_qiskit.progress import working
from quam_qiskit.synthesis.gates import CX, Gate, Local, count_cx, inverse, runs_by_target
from quam_qiskit.synthesis.methods import linear
from quam_qiskit.synthesis.methods.multiplexers import angles_of, multiplex
from quam_qiskit.synthesis.placing.regions import Region
from quam_qiskit.synthesis.placing.routing import VACANT, Action, Bind, Placement, Route, Router
from quam_qiskit.synthesis.placing.walks import walk
from quam_qiskit.synthesis.search.efforts import Scope, budget_for
from quam_qiskit.synthesis.search.moves import propose_moves
from quam_qiskit.synthesis.search.wiring import first_holders, on_sites
from quam_qiskit.synthesis.support import Move, Support

# All of these were set by trial.
WALK_COST = 1.5
"""The CX that a walk takes for each value of its controls."""
WORTH_A_WALK, SHORTEST_WALK = 0.6, 2
"""A lucky walk takes about so many for each value, and in all, so none is sought to beat that."""
SLACK = 4
"""A placement that costs this many CX more than the best may still suit the next column."""
FAR_BEHIND = 1.3
"""A move whose route costs this many times a walk is not routed from the other placements."""
LATER_SHARE = 0.7
"""The columns still to come cost about this share of a walk each, since some have formulas."""
EQUAL_LOSS = 1.01
"""A loss is only an estimate, so within this factor of the least the fewer gates win."""
PLAIN_TARGETS = 3
"""Columns tried as they are, beside the moves: those whose loss merges the most rows."""
WIDTHS = {"fast": (1, 8), "default": (6, 24), "best": (24, 48)}
"""For each effort, the most tries at placing the gates, and the walks or routes kept in each."""
FEWER_TRIES, NARROWER = 200, 600
"""Past so many patterns times columns to write, there are fewer tries, and then narrower ones."""
SHORT_MOVE = 8
"""A move with more CX is routed with a narrower beam, so that it takes no longer."""
WALKS_A_PLACEMENT = 8
"""From one column to the next, a placement is kept for every so many walks in the beam."""


@dataclass(frozen=True)
class Extension:
    """Gates on the sites of a region, with the column that each site holds before and after."""

    region: Region
    gates: list[Gate]
    before: list[int]
    after: list[int]


@dataclass(frozen=True)
class _Step:
    """Gates that undo ``column``, whose ``angles`` the others decide, or else only permute rows."""

    gates: list[Gate]
    column: int = VACANT
    angles: dict[int, float] | None = None


@dataclass(frozen=True)
class _Order:
    """Steps that undo some columns, their likely cost on the device, and the state left."""

    support: Support
    steps: tuple[_Step, ...] = ()
    cost: float = 0.0


def extend(
    state: Support, placed: Sequence[int], regions: Sequence[Region], effort: str, *, movable: bool
) -> Extension:
    """Write the columns of ``state`` that are not ``placed`` on the first sites of a region.

    If ``movable``, those may start in any order. Sites beyond the columns are numbered after them.
    """
    rng, outer = Random(0), state.without(*placed)
    most, beam = WIDTHS[effort]
    size = max(1, len(state) * len(outer))
    tries = min(most, 1 + most * FEWER_TRIES // size) if outer else 1
    beam = max(WALKS_A_PLACEMENT, min(beam, beam * NARROWER // size))
    constant = linear.clear_sums(state, linear.constants(state, mask_of(outer)))
    orders = _orders(constant.after, mask_of(outer), regions[0], effort, rng)
    choices = list(product(orders[: math.ceil(tries / len(regions))], regions))
    found = []
    with working("Placing the unknown columns", tries) as advance:
        for order, region in islice(cycle(choices) if movable else choices, tries):
            start = rng.sample(placed, len(placed)) if movable else placed
            actions = _place(order, region, [Bind(q, site) for site, q in enumerate(start)], beam)
            before = first_holders(actions, range(len(region.qubits)))
            gates, after = on_sites([*actions, *inverse(constant.gates)], before)
            found.append((region.loss(gates), Extension(region, gates, before, after)))
            advance(1)
    tolerated = EQUAL_LOSS * min(loss for loss, _ in found)
    equals = [(count_cx(each.gates), loss, each) for loss, each in found if loss <= tolerated]
    return min(equals, key=lambda each: each[:2])[2]


def _orders(state: Support, outer: int, region: Region, effort: str, rng: Random) -> list[_Order]:
    """Return ways to undo the columns in the mask ``outer``, the most promising first."""
    levels, last = len(state.live), (mask_of(state.live) & ~outer).bit_count()
    fewest = len({row & ~outer for row in state.rows})
    spread = statistics.fmean(region.remoteness)

    def score(order: _Order) -> float:
        later = (len(order.support.live) - last) * (len(order.support) + fewest) / 2
        return order.cost + LATER_SHARE * WALK_COST * later

    def ranked(orders: list[_Order]) -> list[_Order]:
        return best_few(orders, score, same=lambda each: tuple(step.column for step in each.steps))

    waiting = {levels: [_Order(state)]}
    while (width := max(waiting)) > last:
        # The live qubits fill only part of the region, and distances go as the root of its area.
        detour = max(1.0, spread * math.sqrt(width / len(region.qubits)))
        orders = ranked(waiting.pop(width))
        budget = budget_for(effort, len(orders[0].support), width, levels)
        # Pairs of columns take too many gates between far qubits to beat two walks.
        scope = Scope(outer, replace(budget, most_paired=0), rng)
        for order in orders[: min(WIDTHS[effort][0], 2 * budget.beam)]:
            for move in _moves(scope, order.support):
                if child := _followed_by(order, move, detour):
                    waiting.setdefault(len(child.support.live), []).append(child)
    return ranked(waiting[last])


def _moves(scope: Scope, support: Support) -> Iterator[Move]:
    yield from propose_moves(scope, support)
    merging = sorted(scope.changeable(support), key=lambda qubit: -support.collisions[qubit])
    yield from (multiplex(support, qubit) for qubit in merging[:PLAIN_TARGETS])


def _followed_by(order: _Order, move: Move, detour: float) -> _Order | None:
    """Cut ``move`` into steps. Give up on one that turns a qubit without freeing it."""
    support, steps, cost = order.support, list(order.steps), order.cost
    freed = set(support.live) - set(move.after.live)
    runs = runs_by_target(move.gates)
    for index, (qubit, gates) in enumerate(runs):
        routed = detour * count_cx(gates)
        if qubit in freed and all(qubit != later for later, _ in runs[index + 1 :]):
            groups = support.groups(qubit)
            steps.append(_Step(gates, qubit, angles_of(groups)))
            sizes = [math.hypot(*pair) for pair in groups.values()]
            support = Support(list(groups), sizes, support.without(qubit))
            cost += min(routed, WALK_COST * len(groups))
        elif len(links := [gate for gate in gates if isinstance(gate, CX)]) == len(gates):
            steps.append(_Step(gates))
            support, cost = support.after(links), cost + routed
        else:
            return None
    return _Order(support, tuple(steps), cost) if support.live == move.after.live else None


def _place(order: _Order, region: Region, binds: Sequence[Bind], beam: int) -> list[Action]:
    """Run the steps forwards, from the cheapest few placements so far."""
    routes = [Route(0.0, (VACANT,) * len(region.qubits)).binding(binds)]
    for step in reversed(order.steps):
        found: list[Route] = []
        worth_routing = True
        for route in routes:
            start = Placement(region, route.occupants)
            routed, walks = _routed(step, start, beam) if worth_routing else [], []
            rivals = [each.cost + SLACK - route.cost for each in found]
            limit = min(rivals + [each.cost for each in routed])
            if step.angles and limit > max(WORTH_A_WALK * len(step.angles), SHORTEST_WALK):
                walks = walk(start, step.column, step.angles, beam, limit)
            if routed and walks:
                worth_routing = routed[0].cost < FAR_BEHIND * walks[0].cost + SLACK
            for way in routed + walks:
                trail = route.trail, way.actions()
                found.append(Route(route.cost + way.cost, way.occupants, None, trail))
        kept = beam // WALKS_A_PLACEMENT
        routes = best_few(found, attrgetter("cost"), kept, attrgetter("occupants"))
    return routes[0].actions()


def _routed(step: _Step, start: Placement, beam: int) -> list[Route]:
    """Return the cheapest routes for the step's own gates, with a site for its column."""
    busy, cost = {VACANT, *range(len(start.occupants))}, count_cx(step.gates)
    # A sign does harm only to a qubit that a later turn mixes, and an X mixes nothing.
    turned = {gate.qubit for gate in step.gates if isinstance(gate, Local) and gate.matrix[0]}
    kept = max(2, beam * SHORT_MOVE // max(SHORT_MOVE, cost))
    routes = Router(start.region, busy, busy - turned).move_routes(start, inverse(step.gates), kept)
    return routes if cost else [routes[0].binding([Bind(step.column, start.vacant()[0])])]
