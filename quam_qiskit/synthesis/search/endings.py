"""Freeing all the remaining qubits by methods that work for any amplitudes."""

from dataclasses import dataclass
from itertools import pairwise
from random import Random

from quam_qiskit.bits import mask_of
from quam_qiskit.synthesis.gates import Gate
from quam_qiskit.synthesis.methods.directions import Descent, plan_descent
from quam_qiskit.synthesis.methods.fitting import fewest_for_any_state, fit
from quam_qiskit.synthesis.methods.multiplexers import multiplex
from quam_qiskit.synthesis.methods.spinors import is_regular, multiplex_with_partner
from quam_qiskit.synthesis.search.efforts import Finish
from quam_qiskit.synthesis.search.nodes import Node
from quam_qiskit.synthesis.support import Move, Support

TRIALS = {3: 6, 4: 16, 5: 8}
"""Patterns fitted at once, for each number of qubits. Larger states get one."""
MOST_MISSES = 6


@dataclass(frozen=True)
class Ending:
    """A plan to finish from ``node``, and what the whole circuit should then cost."""

    node: Node
    descent: Descent
    total: float


def plan_ending(node: Node, allowed: int, finish: Finish) -> Ending:
    """Plan to free the live qubits in the mask ``allowed``."""
    support = node.support
    if mask_of(support.live) & ~allowed:
        # Only a multiplexer can free the last of them and leave the other qubits alone.
        descent = plan_descent(support, allowed, 1)
        last = len({row & ~allowed for row in support.rows}) - 1
    else:
        descent = plan_descent(support, allowed, finish.fitted)
        last = fewest_for_any_state(min(len(support.live), finish.fitted))
        if node.placement and not descent.order:
            last += round(node.gathered()[0].cost - node.cost)
    return Ending(node, descent, node.cost + node.detour * descent.cost + last)


def carry_out(ending: Ending, allowed: int, finish: Finish, rng: Random) -> Node:
    """Return the node at which the plan ends."""
    node, (prefix, order) = ending.node, (ending.descent.prefix, ending.descent.order)
    node = node.then(Move([*prefix], node.support.after(prefix)), finish.routes)
    if node.support.phases:
        for target in order:
            node = node.then(multiplex(node.support, target), finish.routes)
        order = []
    shared = False
    for target, partner in pairwise(order):
        # On a device, a second target would have to be brought to the controls too.
        shared = shared or not (node.placement or is_regular(node.support, target, partner))
        move = multiplex_with_partner(node.support, target, partner, shared=shared)
        node = node.then(move, finish.routes)
    live = node.support.live
    if len(live) > 2 and not mask_of(live) & ~allowed:
        near, edges = node.gathered()
        for extra in range(MOST_MISSES):
            # A second try at the shortest length often succeeds where the first did not.
            length = fewest_for_any_state(len(live)) + max(extra - (len(live) < 7), 0)
            if found := fit(near.support, edges, length, min(TRIALS.get(len(live), 1), 4), rng):
                return near.then(found)
    for qubit in live:
        if allowed >> qubit & 1:
            node = node.then(multiplex(node.support, qubit), finish.routes)
    return node


def shorten(best: Node, visited: list[Node], gambles: int, rng: Random) -> Node:
    """Try to beat ``best`` with shorter fits than a general state needs."""
    starts = [node.gathered() for node in visited if len(node.support.live) in TRIALS]

    def room(node: Node) -> int:
        return int(best.cost - node.cost - 0.5)

    def shortfall(node: Node) -> float:
        return 1 - room(node) / fewest_for_any_state(len(node.support.live))

    tried: set[Node] = set()
    for _ in range(gambles):
        hopeful = [
            (node, edges)
            for node, edges in starts
            if room(node) >= len(node.support.live) - 1 and shortfall(node) < 0.4
        ]
        if not hopeful:
            break
        node, edges = min(
            hopeful, key=lambda start: shortfall(start[0]) + 0.2 * (start[0] in tried)
        )
        tried.add(node)
        size, move = len(node.support.live), None
        general = fewest_for_any_state(size)
        for length in range(min(room(node), general), size - 2, -1):
            # A state that has proved special deserves a harder look.
            trials = TRIALS[size] * (4 if move and length < general - 1 else 1)
            if not (move := fit(node.support, edges, length, trials, rng)):
                break
            best = min(best, node.then(move), key=lambda end: end.cost)
    return best


def moves_to(end: Node) -> list[Move]:
    """Return the moves on the way to a node that is on no device."""
    return [
        Move([gate for gate in node.actions if isinstance(gate, Gate)], node.support, node.mixed)
        for node in end.lineage()[1:]
    ]


def last_moves(start: Support, moves: list[Move], qubits: int, most_cx: int) -> int | None:
    """Return where the last moves begin that take at most so many qubits and CX, and some CX."""
    for index, before in enumerate([start, *(move.after for move in moves)]):
        cost = sum(move.cost for move in moves[index:])
        if len(before.live) <= qubits and 0 < cost <= most_cx:
            return index
    return None
