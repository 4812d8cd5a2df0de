"""Freeing all the remaining qubits by methods that work for any amplitudes."""

from dataclasses import dataclass
from itertools import pairwise
from random import Random

from quam_qiskit.bits import mask_of
from quam_qiskit.synthesis.methods.directions import Descent, plan_descent
from quam_qiskit.synthesis.methods.fitting import fewest_for_any_state, fit
from quam_qiskit.synthesis.methods.multiplexers import multiplex
from quam_qiskit.synthesis.methods.spinors import is_regular, multiplex_with_partner
from quam_qiskit.synthesis.search.efforts import Finish
from quam_qiskit.synthesis.search.nodes import Node
from quam_qiskit.synthesis.support import Move

TRIALS = {3: 6, 4: 16, 5: 8}
"""Patterns fitted at once, for each number of qubits. Larger states get one."""
GENERAL_TRIALS = 4
"""The most at the length that suits any state, where nearly every pattern succeeds."""
MOST_MISSES = 6
"""Fits that may fail, each a CX longer than the last, before multiplexers finish the state."""
MOST_SHORTFALL, RETRY_SHORTFALL = 0.4, 0.2
"""No fit is tried that has to save this share of a general state's CX, and one that has been tried
ranks as if it had to save this much more. Both were set by trial."""
SPECIAL_TRIALS = 4
"""A state that has proved to need fewer CX than most gets this many times the trials."""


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
            # A second try at the shortest length often succeeds, but is too slow on 7 qubits.
            length = fewest_for_any_state(len(live)) + max(extra - (len(live) < 7), 0)
            if found := fit(
                near.support, edges, length, min(TRIALS.get(len(live), 1), GENERAL_TRIALS), rng
            ):
                return near.then(found)
    for qubit in live:
        if allowed >> qubit & 1:
            node = node.then(multiplex(node.support, qubit), finish.routes)
    return node


def shorten(best: Node, visited: list[Node], attempts: int, rng: Random) -> Node:
    """Try to beat ``best`` with shorter fits than a general state needs."""
    starts = [node.gathered() for node in visited if len(node.support.live) in TRIALS]

    def room(node: Node) -> int:
        return int(best.cost - node.cost - 0.5)

    def shortfall(node: Node) -> float:
        return 1 - room(node) / fewest_for_any_state(len(node.support.live))

    tried: set[Node] = set()
    for _ in range(attempts):
        hopeful = [
            (node, edges)
            for node, edges in starts
            if room(node) >= len(node.support.live) - 1 and shortfall(node) < MOST_SHORTFALL
        ]
        if not hopeful:
            break
        node, edges = min(
            hopeful, key=lambda start: shortfall(start[0]) + RETRY_SHORTFALL * (start[0] in tried)
        )
        tried.add(node)
        size, move = len(node.support.live), None
        general = fewest_for_any_state(size)
        for length in range(min(room(node), general), size - 2, -1):
            trials = TRIALS[size] * (SPECIAL_TRIALS if move and length < general - 1 else 1)
            if not (move := fit(node.support, edges, length, trials, rng)):
                break
            best = min(best, node.then(move), key=lambda end: end.cost)
    return best
