"""Freeing all the remaining qubits by methods that work for any amplitudes."""

from dataclasses import dataclass
from itertools import pairwise
from random import Random

from quam_qiskit.bits import mask_of, set_bits
from quam_qiskit.synthesis.gates import CX
from quam_qiskit.synthesis.methods.directions import fan_out, merges
from quam_qiskit.synthesis.methods.fitting import fewest_for_any_state, fit
from quam_qiskit.synthesis.methods.multiplexers import multiplex
from quam_qiskit.synthesis.methods.spinors import is_regular, multiplex_with_partner
from quam_qiskit.synthesis.search.efforts import Finish
from quam_qiskit.synthesis.search.nodes import Node
from quam_qiskit.synthesis.support import Move, Support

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
    """A plan to finish from ``node``, and what the whole circuit should then cost.

    The ``prefix`` lets rows merge early. Each qubit of ``order`` but the last is then freed with
    the next as its partner. A complex state has no use for partners, and each is freed alone.
    """

    node: Node
    prefix: list[CX]
    order: list[int]
    total: float


def plan_ending(node: Node, allowed: int, finish: Finish) -> Ending:
    """Plan to free the live qubits in the mask ``allowed``."""
    support = node.support
    if mask_of(support.live) & ~allowed:
        # Only a multiplexer can free the last of them and leave the other qubits alone.
        prefix, order, cost = _descent(support, allowed, 1)
        last = len({row & ~allowed for row in support.rows}) - 1
    else:
        prefix, order, cost = _descent(support, allowed, finish.fitted)
        last = fewest_for_any_state(min(len(support.live), finish.fitted))
        if node.placement and not order:
            last += round(node.gathered()[0].cost - node.cost)
    return Ending(node, prefix, order, node.cost + node.detour * cost + last)


def _descent(support: Support, allowed: int, keep: int) -> tuple[list[CX], list[int], int]:
    """Return a prefix, an order and their CX, which leave ``keep`` of the qubits ``allowed``."""
    remaining = mask_of(support.live) & allowed
    steps = remaining.bit_count() - keep
    prefix: list[CX] = []
    order: list[int] = []
    rows, cost = support.rows, 0
    partnered = not support.phases
    for step in range(steps + partnered if steps > 0 else 0):
        direction = 1 << next(set_bits(remaining))
        if len(rows) < 2 ** (len(support.live) - step):
            # A merge saves a CX at this level and about one more below it. With partners, the
            # first level is not paid for, and the last has none below.
            counts, worth = merges(rows, remaining), 1 if partnered and step in (0, steps) else 2
            direction = max(
                [direction, *counts], key=lambda d: worth * counts.get(d, 0) - d.bit_count()
            )
        pivot = direction.bit_length() - 1
        prefix += fan_out(direction, pivot)
        order.append(pivot)
        rows = list({row ^ direction if row >> pivot & 1 else row for row in rows})
        remaining ^= 1 << pivot
        if step > 0 or not partnered:
            cost += len(rows) + (1 if partnered else -1)
    return prefix, order, cost + len(prefix)


def carry_out(ending: Ending, allowed: int, finish: Finish, rng: Random) -> Node:
    """Return the node at which the plan ends."""
    node, prefix, order = ending.node, ending.prefix, ending.order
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
