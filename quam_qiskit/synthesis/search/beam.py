"""Beam search over the ways to free one qubit after another."""

import math
from dataclasses import dataclass, replace
from random import Random

from quam_qiskit.beams import best_few
from quam_qiskit.bits import mask_of
from quam_qiskit.progress import working
from quam_qiskit.synthesis.gates import Gate, collector_paused
from quam_qiskit.synthesis.methods.directions import is_crowded
from quam_qiskit.synthesis.methods.pruning import prune
from quam_qiskit.synthesis.search.efforts import FINISHES, Budget, Scope, budget_for
from quam_qiskit.synthesis.search.endings import Ending, carry_out, plan_ending, shorten
from quam_qiskit.synthesis.search.moves import Tolerance, lossy_moves, propose_moves
from quam_qiskit.synthesis.search.nodes import Node, remaining_cost

ENDING_SLACK = 2
"""The CX by which an ending may turn out dearer than planned."""
FITTED_ON_DEVICE = 7
"""The most qubits fitted on a device, where a fit needs no swaps and so pays sooner."""
EXTRA_ROUTED = 3
"""Routing is slow, so only the beam's worth of the best moves is routed, and so many more."""
MOST_BITS_RETRIED = 8192
"""Up to this many bits in all, many narrow searches beat a wide one. Beyond, they take too long."""
JITTER = 1.0
"""The CX by which every other repeated search misjudges each node, so that it takes other paths."""
FRESH_STARTS, RETRIES = 6, 24
"""Searches from the start, and in all. Each later one keeps more of the best way so far."""
FEWEST_RETRIED = 5
"""With fewer live qubits, the first search has seen all there is."""
PRUNINGS = ((5, 4, 20), (6, 2, 24))
"""Qubits, how many of the cheapest circuits are pruned on so many, and the refits for each."""
MOST_PRUNED_EXACTLY = 26
"""Longer endings are fits of dense states, which have no gate to spare."""


@dataclass(frozen=True)
class Goal:
    """To free the qubits in the mask ``allowed``, and change no other.

    Each qubit that a move mixes counts as ``branching_cost`` CX. With a ``tolerance``, moves may
    lose some of the state's weight.
    """

    allowed: int
    branching_cost: float = 0.0
    tolerance: Tolerance | None = None

    def penalty(self, node: Node) -> float:
        """Return what the qubits that were mixed, and the weight that was lost, count in CX."""
        lost = self.tolerance.price * (1 - node.support.weight) if self.tolerance else 0
        return self.branching_cost * node.branching + lost

    def price(self, node: Node) -> float:
        """Return the cost and the penalty."""
        return node.cost + self.penalty(node)


def search(start: Node, goal: Goal, effort: str) -> Node:
    """Return the cheapest node found that meets the goal."""
    if effort != "best":
        return _Search(start, goal, effort).run()
    # Starting from the default's answer, the best effort can only improve on it.
    usual = _Search(start, goal, "default").run()
    if start.placement or len(start.support) * len(start.support.live) > MOST_BITS_RETRIED:
        return min(usual, _Search(start, goal, effort).run(), key=goal.price)
    return _improved(usual, goal)


def _improved(end: Node, goal: Goal) -> Node:
    """Return a node that is no dearer than ``end``, by searches with new seeds and by pruning."""
    rng, ends = Random(0), [end]
    with working("Looking for a shorter circuit", RETRIES + len(PRUNINGS)) as advance:
        for retry in range(RETRIES):
            way = ends[0].lineage()
            if starts := [node for node in way[:-1] if len(node.support.live) >= FEWEST_RETRIED]:
                # Later retries may start further along, and the last third anywhere.
                share = rng.random() * min(1, 1.5 * retry / RETRIES) if retry >= FRESH_STARTS else 0
                found = _Search(starts[int(share * len(starts))], goal, "default", retry + 1).run()
                ends = sorted([found, *ends], key=goal.price)
            advance(1)
        for qubits, count, refits in () if end.support.live else PRUNINGS:
            pruned = [_pruned(each, qubits, refits, rng) for each in ends[:count]]
            ends = sorted([*pruned, *ends[count:]], key=goal.price)
            advance(1)
    return min(end, ends[0], key=goal.price)


def _pruned(end: Node, qubits: int, refits: int, rng: Random) -> Node:
    """Prune the longest end of the way to ``end`` that has few enough qubits and CX."""
    way = end.lineage()
    for later, node in enumerate(way, 1):
        if len(node.support.live) <= qubits and 0 < end.cost - node.cost <= MOST_PRUNED_EXACTLY:
            gates = [
                gate for each in way[later:] for gate in each.actions if isinstance(gate, Gate)
            ]
            # Complex gates have more angles to spare, even for a real state.
            move = prune(node.support, gates, refits, rng, complex_gates=True)
            return node.then(move) if move else end
    return end


class _Search:
    """One search. A ``seed`` other than 0 makes it one of many, with a quicker finish."""

    def __init__(self, start: Node, goal: Goal, effort: str, seed: int = 0) -> None:
        self.start, self.goal, self.effort, self.allowed = start, goal, effort, goal.allowed
        self.rng = Random(seed)
        self.jitter = JITTER if seed % 2 else 0.0
        self.finish = FINISHES[effort]
        if seed:
            self.finish = replace(self.finish, short_fits=0)
        if start.placement and effort != "fast":
            self.finish = replace(self.finish, fitted=FITTED_ON_DEVICE)
        self.visited: list[Node] = []
        self.endings: list[Ending] = []

    @collector_paused()
    def run(self) -> Node:
        levels = len(self.start.support.live)
        last = (mask_of(self.start.support.live) & ~self.allowed).bit_count()
        # Nodes compete only with those that have as many live qubits.
        waiting = {levels: [self.start]}
        with working("Compiling the stored state", levels - last + 1) as advance:
            while waiting and (width := max(waiting)) > last:
                nodes = waiting.pop(width)
                budget = budget_for(self.effort, min(len(n.support) for n in nodes), width, levels)
                if self.start.placement:
                    # Routing takes most of the time, so the beam is halved.
                    budget = replace(budget, beam=budget.beam // 2 + 1, restarts=1)
                for node in self._ranked(nodes)[: budget.beam]:
                    for child in self._expand(node, budget):
                        waiting.setdefault(len(child.support.live), []).append(child)
                advance(width - max(waiting, default=last))
            best = self._best_end(waiting.get(last, []))
            if not last:
                shorter = shorten(best, self.visited, self.finish.short_fits, self.rng)
                best = min(best, shorter, key=self.goal.price)
            advance(1)
        return best

    def _ending_price(self, ending: Ending) -> float:
        live = len(ending.node.support.live)
        return ending.total + self.goal.penalty(ending.node) + self.goal.branching_cost * live

    def _ranked(self, nodes: list[Node]) -> list[Node]:
        """Return the nodes that could still win, the most promising first."""
        bound = min(map(self._ending_price, self.endings), default=math.inf) + ENDING_SLACK
        hopeful = (node for node in nodes if self.goal.price(node) < bound)
        return sorted(best_few(hopeful, lambda node: node.score), key=self._promise)

    def _promise(self, node: Node) -> float:
        jitter = self.rng.gauss(0, self.jitter) if self.jitter else 0
        return node.score + self.goal.penalty(node) + jitter

    def _expand(self, node: Node, budget: Budget) -> list[Node]:
        self.visited.append(node)
        if is_crowded(node.support):
            self.endings.append(plan_ending(node, self.allowed, self.finish))
        distance = node.placement.distance if node.placement else None
        scope = Scope(self.allowed, budget, self.rng, distance)
        moves = propose_moves(scope, node.support)
        if self.goal.tolerance:
            moves += lossy_moves(scope, node.support, self.goal.tolerance)
        if node.placement:
            moves.sort(key=lambda move: move.cost + remaining_cost(move.after))
            del moves[budget.beam + EXTRA_ROUTED :]
        return [child for move in moves for child in node.children(move, self.finish.routes)]

    def _best_end(self, ends: list[Node]) -> Node:
        """Carry out the best ending if it promises to beat ``ends``, and return the best of all."""
        ending = min(self.endings, key=self._ending_price, default=None)
        to_beat = min(map(self.goal.price, ends), default=math.inf)
        if ending and self._ending_price(ending) < to_beat:
            ends = [*ends, carry_out(ending, self.allowed, self.finish, self.rng)]
        return min(ends, key=self.goal.price)
