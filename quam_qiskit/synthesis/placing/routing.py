"""Routing: the swaps that bring the two qubits of each CX together, found by beam search.

Few swaps take the usual three CX. One right after a CX on the same coupler adds only one. One with
a qubit in |0> takes two, and so does one that may change signs. Besides, a qubit needs no site
until its first CX, since the compiler's gates end in |0...0> wherever the qubits are.
"""

from collections.abc import Iterable, Iterator, Sequence, Set
from dataclasses import dataclass
from functools import cache, lru_cache, partial
from itertools import pairwise
from operator import attrgetter
from typing import NamedTuple

from quam_qiskit.beams import Trail, best_few, unwind
from quam_qiskit.synthesis.gates import CX, HADAMARD, IDENTITY, Gate, Local, Matrix, product
from quam_qiskit.synthesis.placing.regions import Region

VACANT = -1
"""The occupant of a site whose qubit is not settled yet."""
# The rest were set by trial.
LOOK_AHEAD = tuple(1.5 * 0.75**step for step in range(8))
"""For each gate to come, the CX that it is taken to add for each site between its qubits."""
RIM_CREDIT = 0.05
"""Breaks ties towards freeing a qubit at the region's rim, where it is in no later gate's way."""
UNPLACED_DISTANCE = 1.3
"""Two qubits without sites can be neighbours, but a gate between placed neighbours goes first."""
NEAREST_TRIED, MOST_BINDINGS = 2, 48
"""The commuting gates that are tried as the next, and the sites tried for a gate's new qubits."""

Pair = tuple[int, int]


class Swap(NamedTuple):
    """Exchange what two coupled sites hold.

    With ``into_zero``, the second holds |0>. With ``signed``, the state 11 may change its sign.
    """

    first: int
    second: int
    into_zero: bool = False
    signed: bool = False


def signed_swap(first: int, second: int) -> list[Gate]:
    """Return a swap and a CZ, which together take two CX."""
    return [Local(second, HADAMARD), CX(second, first), CX(first, second), Local(first, HADAMARD)]


class Bind(NamedTuple):
    """Settle that a vacant ``site`` holds ``qubit``."""

    qubit: int
    site: int


Action = Gate | Swap | Bind
"""Gates name qubits, and the others name sites."""
Run = tuple[Sequence[Local], tuple[CX, ...]]
"""One-qubit gates, and then CX gates that may go in any order."""


@dataclass(frozen=True)
class Placement:
    """Which qubit each site of a region holds, and the sites of the last gate if it was a CX."""

    region: Region
    occupants: tuple[int, ...]
    last: Pair | None = None

    def distance(self, first: int, second: int) -> float:
        """Return the couplers between two qubits. One without a site takes the nearest."""
        placed = [self.occupants.index(q) for q in (first, second) if q in self.occupants]
        if not placed:
            return UNPLACED_DISTANCE
        return min(map(self.region.distances[placed[0]].__getitem__, placed[1:] or self.vacant()))

    def vacant(self) -> list[int]:
        """Return the sites whose qubit is not settled."""
        return [site for site, occupant in enumerate(self.occupants) if occupant == VACANT]

    def spread(self, live: Sequence[int]) -> float:
        """Return the mean distance between the sites that may hold a live qubit."""
        wanted = {VACANT, *live}
        sites = [site for site, occupant in enumerate(self.occupants) if occupant in wanted]
        total = sum(self.region.distances[first][second] for first in sites for second in sites)
        return total / (len(sites) * (len(sites) - 1)) if len(sites) > 1 else 1.0


class Route(NamedTuple):
    """One way to run some gates: what it costs in CX, where it leaves the qubits, and its steps."""

    cost: float
    occupants: tuple[int, ...]
    last: Pair | None = None
    trail: "Trail[Action]" = None

    def actions(self) -> list[Action]:
        """Return every action, in order."""
        return unwind(self.trail)

    def binding(self, binds: Sequence[Bind]) -> "Route":
        """Return the route with more qubits settled."""
        occupants = list(self.occupants)
        for qubit, site in binds:
            occupants[site] = qubit
        return Route(self.cost, tuple(occupants), self.last, (self.trail, binds))


def gather(start: Placement, live: Sequence[int]) -> Route:
    """Return the cheapest way found to bring the qubits in ``live`` onto connected sites."""
    region, router = start.region, Router(start.region, {VACANT, *live})

    def around(anchor: int) -> Route:
        route, cluster = Route(0.0, start.occupants, start.last), list[int]()
        for _ in live:
            unplaced = [qubit for qubit in live if qubit not in route.occupants]
            wanted = {*live, VACANT} if unplaced else live
            outside = [s for s, q in enumerate(route.occupants) if q in wanted and s not in cluster]
            _, site, goal = min(
                (region.distances[s][g], s, g) for s in outside for g in cluster or [anchor]
            )
            if route.occupants[site] == VACANT:
                route = route.binding([Bind(unplaced[0], site)])
            path = region.paths(site, goal)[0][:-1] if cluster else (site,)
            route = router.swapping(route, pairwise(path))
            cluster.append(path[-1])
        return route

    anchors = (site for site, occupant in enumerate(start.occupants) if occupant in router.busy)
    return min(map(around, anchors), key=lambda route: route.cost)


class _Partial(NamedTuple):
    """A route part of the way through a run, and its cost plus a guess at the swaps to come."""

    score: float
    route: Route
    rest: tuple[CX, ...]


@dataclass(frozen=True)
class Router:
    """Routes gates within a region.

    Attributes:
        busy: The qubits that may be in another state than |0>.
        unsigned: The qubits on which a sign may depend without harm.
        leaving: The qubits that no gate will need after these.
        swaps_ahead: Whether a gate's qubits may be swapped after it for the sake of later gates.
            That doubles the work, and pays on a whole circuit but not on the few gates of a move.
    """

    region: Region
    busy: Set[int]
    unsigned: Set[int] = frozenset()
    leaving: Set[int] = frozenset()
    swaps_ahead: bool = False

    def move_routes(self, start: Placement, gates: Sequence[Gate], beam: int) -> list[Route]:
        """Return up to ``beam`` ways to run a move's gates, the cheapest first."""
        return self.routes(Route(0.0, start.occupants, start.last), list(_runs(gates)), beam)

    def routes(self, start: Route, runs: Sequence[Run], beam: int) -> list[Route]:
        """Return up to ``beam`` ways to go on from ``start``, the cheapest first."""
        # Once the cheap swap has been tried, it no longer matters where the last CX was.
        same = attrgetter("route.occupants", "rest", *[] if self.swaps_ahead else ["route.last"])
        routes, gates, done = [start], tuple(gate for _, run in runs for gate in run), 0
        for turns, run in runs:
            done += len(run)
            later = gates[done : done + len(LOOK_AHEAD)]
            kept = [_Partial(0.0, each._replace(trail=(each.trail, turns)), run) for each in routes]
            for _ in run:
                found = self._one_gate_on(kept, later)
                kept = best_few(found, attrgetter("score"), beam, same)
            routes = [each.route for each in kept]
        return sorted(routes, key=lambda route: route.cost)

    def swapping(self, route: Route, couplers: Iterable[Pair]) -> Route:
        """Return the route after a swap on each of some couplers."""
        cost, occupants, last, swaps = route.cost, list(route.occupants), route.last, []
        for here, there in couplers:
            first, second = occupants[here], occupants[there]
            into_zero = second not in self.busy
            signed = first in self.unsigned and second in self.unsigned
            gates = 1 if last in ((here, there), (there, here)) else 2 if into_zero or signed else 3
            cost += gates * self.region.weights[here, there]
            occupants[here], occupants[there], last = second, first, None
            swaps.append(Swap(here, there, into_zero, signed))
        return Route(cost, tuple(occupants), last, (route.trail, swaps))

    def _one_gate_on(self, partials: list[_Partial], later: tuple[CX, ...]) -> Iterator[_Partial]:
        """Run one of the waiting gates in every way."""
        outlook = cache(partial(self._outlook, later))
        for _, route, waiting in partials:
            order = list(range(len(waiting)))
            if len(waiting) > NEAREST_TRIED:
                placement = Placement(self.region, route.occupants)
                order.sort(key=lambda index: placement.distance(*waiting[index]))
            for index in order[:NEAREST_TRIED]:
                gate, rest = waiting[index], waiting[:index] + waiting[index + 1 :]
                for way in self._meetings(route, gate):
                    yield _Partial(way.cost + outlook(way.occupants, gate, rest), way, rest)

    def _meetings(self, route: Route, gate: CX) -> Iterator[Route]:
        """Let the gate's qubits meet on each coupler between them."""
        for bound in self._bindings(route, gate):
            for path in self.region.paths(*map(bound.occupants.index, gate)):
                # The end that the last CX touched moves first, so that its swap is the cheap kind.
                backwards = route.last in (path[-2:], path[:-3:-1])
                for meeting, swaps in _meetings_on(path[::-1] if backwards else path):
                    cost, occupants, _, trail = self.swapping(bound, swaps) if swaps else bound
                    cost += self.region.weights[meeting]
                    met = Route(cost, occupants, meeting, (trail, (gate,)))
                    yield met
                    if self.swaps_ahead:
                        yield self.swapping(met, [meeting])

    def _bindings(self, route: Route, gate: CX) -> list[Route]:
        """Give the gate's new qubits sites, so that its two are as near as can be."""
        new = [qubit for qubit in gate if qubit not in route.occupants]
        if not new:
            return [route]
        vacant = Placement(self.region, route.occupants).vacant()
        controls, targets = (vacant if q in new else [route.occupants.index(q)] for q in gate)
        pairs = {(c, t): self.region.distances[c][t] for c in controls for t in targets if c != t}
        least = min(pairs.values())
        return [
            route.binding([bind for bind in map(Bind, gate, sites) if bind.qubit in new])
            for sites in [sites for sites in pairs if pairs[sites] == least][:MOST_BINDINGS]
        ]

    def _outlook(
        self, later: tuple[CX, ...], occupants: tuple[int, ...], gate: CX, rest: tuple[CX, ...]
    ) -> float:
        """Guess what the swaps will cost for the ``rest`` of the gate's run, and ``later`` ones."""
        site, distances, guess = occupants.index, self.region.distances, 0.0
        for weight, (control, target) in zip(LOOK_AHEAD, rest + later, strict=False):
            if control in occupants and target in occupants:
                guess += weight * (distances[site(control)][site(target)] - 1)
        for qubit in gate:
            if qubit in self.leaving:
                guess -= RIM_CREDIT * self.region.remoteness[site(qubit)]
        return guess


@lru_cache(maxsize=4096)
def _meetings_on(path: tuple[int, ...]) -> list[tuple[Pair, list[Pair]]]:
    """Return each coupler of a path, with the swaps that bring its two ends there."""
    couplers = list(pairwise(path))
    return [(each, [*couplers[:at], *pairwise(path[:at:-1])]) for at, each in enumerate(couplers)]


def _runs(gates: Sequence[Gate]) -> Iterator[Run]:
    """Cut gates into runs, whose CX gates commute because they share a target."""
    turns: list[Local] = []
    run: list[CX] = []
    since: dict[int, Matrix] = {}
    for gate in gates:
        if isinstance(gate, Local):
            matrix = product(gate.matrix, since.pop(gate.qubit, IDENTITY))
            # Turns that cancel do not end a run.
            if abs(matrix[0] - 1) + abs(matrix[1]) + abs(matrix[3] - 1) > 1e-15:
                since[gate.qubit] = matrix
        elif run and not since and gate.target == run[0].target:
            run.append(gate)
        else:
            yield turns, tuple(run)
            turns, run, since = [Local(*each) for each in since.items()], [gate], {}
    yield turns, tuple(run)
    yield [Local(*each) for each in since.items()], ()
