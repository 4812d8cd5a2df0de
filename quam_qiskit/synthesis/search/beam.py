"""Beam search over the ways to free one qubit after another."""

import math
from dataclasses import replace
from random import Random

from quam_qiskit.bits import mask_of
from quam_qiskit.progress import working
from quam_qiskit.synthesis.gates import collector_paused
from quam_qiskit.synthesis.methods.directions import is_crowded
from quam_qiskit.synthesis.search.efforts import FINISHES, Budget, budget_for
from quam_qiskit.synthesis.search.endings import Ending, carry_out, plan_ending, shorten
from quam_qiskit.synthesis.search.improving import Goal, improve
from quam_qiskit.synthesis.search.lossy_moves import Tolerance, lossy_moves
from quam_qiskit.synthesis.search.moves import propose_moves
from quam_qiskit.synthesis.search.nodes import Node, remaining_cost
from quam_qiskit.synthesis.search.scope import Scope

MOST_ROWS_FOR_SECOND_ENDING = 128
MOST_BITS_RETRIED = 8192
"""Up to this many bits in all, many narrow searches beat a wide one. Beyond, they take too long."""
WHIM = 1.0
"""The CX by which every other repeated search misjudges each node, so that it takes other paths."""


def search(
    start: Node,
    allowed: int,
    effort: str,
    branching_cost: float = 0.0,
    tolerance: Tolerance | None = None,
) -> Node:
    """Return the cheapest node found at which the qubits in the mask ``allowed`` are all free.

    No move changes another qubit. Each qubit that a move mixes counts as ``branching_cost`` CX.
    With a ``tolerance``, moves may lose some of the state's weight.
    """
    goal = Goal(allowed, branching_cost, tolerance)
    if effort != "best":
        return _Search(start, goal, effort).run()
    # Starting from the default's answer, the best effort can only improve on it.
    usual = _Search(start, goal, "default").run()
    if start.placement or len(start.support) * len(start.support.live) > MOST_BITS_RETRIED:
        return min(usual, _Search(start, goal, effort).run(), key=goal.price)
    return improve(usual, goal, lambda node, seed: _Search(node, goal, "default", seed).run())


class _Search:
    """One search. A ``seed`` other than 0 makes it one of many, with a quicker finish."""

    def __init__(self, start: Node, goal: Goal, effort: str, seed: int = 0) -> None:
        self.start, self.goal, self.effort, self.allowed = start, goal, effort, goal.allowed
        self.rng = Random(seed)
        self.whim = WHIM if seed % 2 else 0.0
        self.finish = FINISHES[effort]
        if seed:
            self.finish = replace(self.finish, endings=1, gambles=0)
        if start.placement and effort != "fast":
            self.finish = replace(self.finish, fitted=7)  # A fit needs no swaps, so pays sooner.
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
                    budget = replace(budget, beam=budget.beam // 2 + 1, restarts=1)
                for node in self._ranked(nodes)[: budget.beam]:
                    for child in self._expand(node, budget):
                        waiting.setdefault(len(child.support.live), []).append(child)
                advance(width - max(waiting, default=last))
            best = self._best_end(waiting.get(last, []))
            if not last:
                shorter = shorten(best, self.visited, self.finish.gambles, self.rng)
                best = min(best, shorter, key=self.goal.price)
            advance(1)
        return best

    def _ending_price(self, ending: Ending) -> float:
        live = len(ending.node.support.live)
        return ending.total + self.goal.penalty(ending.node) + self.goal.branching_cost * live

    def _ranked(self, nodes: list[Node]) -> list[Node]:
        """Return the nodes that could still win, the most promising first."""
        # An ending may cost a little more than planned.
        bound = min(map(self._ending_price, self.endings), default=math.inf) + 2
        # Nodes with the same score are nearly always one state under different names.
        distinct = {round(n.score, 9): n for n in reversed(nodes) if self.goal.price(n) < bound}
        return sorted(distinct.values(), key=self._promise)

    def _promise(self, node: Node) -> float:
        whim = self.rng.gauss(0, self.whim) if self.whim else 0
        return node.score + self.goal.penalty(node) + whim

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
            # Routing is slow, so it is kept for the best moves.
            moves.sort(key=lambda move: move.cost + remaining_cost(move.after))
            del moves[budget.beam + 3 :]
        return [child for move in moves for child in node.children(move, self.finish.routes)]

    def _best_end(self, ends: list[Node]) -> Node:
        """Carry out the endings that promise to beat ``ends``, and return the best of all."""
        for ending in sorted(self.endings, key=self._ending_price)[: self.finish.endings]:
            if self._ending_price(ending) >= min(map(self.goal.price, ends), default=math.inf):
                break
            ends.append(carry_out(ending, self.allowed, self.finish, self.rng))
            if len(ending.node.support) > MOST_ROWS_FOR_SECOND_ENDING:
                break
        return min(ends, key=self.goal.price)
