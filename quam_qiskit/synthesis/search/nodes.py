"""A state reached by the search, with the moves that led to it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import combinations

from quam_qiskit.synthesis.placing.routing import VACANT, Action, Placement, Route, Router, gather
from quam_qiskit.synthesis.support import Move, Support

# These were all set by trial.
BITS_A_GATE = 2.4
"""The bits of a state's description that one CX stores."""
SIGN_SHARE, EARLY_SIGN_SHARE = 0.2, 0.02
"""What a bit of the signs counts for: near the end, and while later moves will scatter them."""
NEAR_THE_END = 8
"""The end is near once the rows fill one part in this many of the space."""
MAGNITUDE_COST = 0.15
"""The CX that each distinct size of amplitude adds."""
SHORT_MOVE = 40
"""A move with more CX or sites is routed with a narrower beam, so that it takes no longer."""
ROUTE_SLACK = 2.5
"""A route that costs this many CX more than the best may still suit the next move."""
SPREAD_COST = 0.6
"""The CX that a gate costs more for each further coupler between the live qubits, on average."""


@dataclass(frozen=True, eq=False)
class Node:
    """``cost`` counts CX gates. On a device it includes swaps, weighted by each coupler's error."""

    support: Support
    placement: Placement | None = None
    cost: float = 0
    parent: "Node | None" = None
    actions: Sequence[Action] = ()
    mixed: tuple[int, ...] = ()
    """The qubits that the last move mixed."""
    branching: int = 0
    """How many qubits all the moves have mixed."""

    def children(self, move: Move, routes: int = 1) -> list["Node"]:
        """Return the node after ``move``: on a device, one for each good way to route it."""
        if (start := self.placement) is None:
            return [self._child(move)]
        beam = max(2, routes * SHORT_MOVE // max(SHORT_MOVE, move.cost, len(start.occupants)))
        live = {*self.support.live}
        router = Router(start.region, busy={VACANT, *live}, leaving=live - {*move.after.live})
        found = router.move_routes(start, move.gates, beam)
        return [self._child(move, way) for way in found if way.cost < found[0].cost + ROUTE_SLACK]

    def then(self, move: Move, routes: int = 1) -> "Node":
        """Return the most promising node after ``move``."""
        children = self.children(move, routes)
        return min(children, key=lambda child: child.score) if children[1:] else children[0]

    def gathered(self) -> tuple["Node", list[tuple[int, int]]]:
        """Return a node whose live qubits are connected, and the pairs that are coupled."""
        pairs = list(combinations(self.support.live, 2))
        if self.placement is None:
            return self, pairs
        route = gather(self.placement, self.support.live)
        site, coupled = route.occupants.index, self.placement.region.weights
        node = self._child(Move([], self.support), route)
        return node, [(a, b) for a, b in pairs if (site(a), site(b)) in coupled]

    def lineage(self) -> list["Node"]:
        """Return the nodes from the start to this one."""
        nodes = [self]
        while parent := nodes[-1].parent:
            nodes.append(parent)
        return nodes[::-1]

    @cached_property
    def detour(self) -> float:
        """Roughly what one more CX between live qubits will cost."""
        spread = self.placement.spread(self.support.live) if self.placement else 1.0
        return 1 + SPREAD_COST * (spread - 1)

    @cached_property
    def score(self) -> float:
        """The cost so far, plus a guess at the rest."""
        return self.cost + self.detour * remaining_cost(self.support)

    def _child(self, move: Move, route: Route | None = None) -> "Node":
        cost, actions = (route.cost, route.actions()) if route else (move.cost, move.gates)
        placement = self.placement
        if placement and route:
            placement = Placement(placement.region, route.occupants, route.last)
        branching = self.branching + len(set(move.mixed).difference(move.after.live))
        return Node(move.after, placement, self.cost + cost, self, actions, move.mixed, branching)


def remaining_cost(support: Support) -> float:
    """Guess the CX that a state needs from the bits that describe its rows and signs."""
    size = len(support)
    ones = [column.bit_count() for column in support.columns.values()]
    bits = sum(_log_choose(size, count) for count in ones) - math.lgamma(size + 1) / math.log(2)
    share = SIGN_SHARE if 2 ** len(ones) <= NEAR_THE_END * size else EARLY_SIGN_SHARE
    bits += share * _log_choose(size, sum(amplitude < 0 for amplitude in support.amplitudes))
    largest = max(map(abs, support.amplitudes))
    magnitudes = len({round(abs(amplitude) / largest, 9) for amplitude in support.amplitudes})
    return max(bits / BITS_A_GATE + MAGNITUDE_COST * magnitudes, 0.0)


@cache
def _log_choose(size: int, count: int) -> float:
    logs = math.lgamma(size + 1) - math.lgamma(count + 1) - math.lgamma(size - count + 1)
    return logs / math.log(2)
