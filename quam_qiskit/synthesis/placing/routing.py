"""Placing a move's gates on a device's couplers, while the compiler still searches.

``backends.transpiling.beam_swap`` routes a finished circuit. Three things make this cheaper.
A qubit has no place until its first CX, since the state ends as |0...0> wherever it is. A swap
right after a CX on the same coupler adds one CX, not three. And a swap with a freed qubit takes
two. So does any swap of two qubits that only hold bits, if it may change signs.
"""

from collections.abc import Iterator, Sequence, Set
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from quam_qiskit.synthesis.gates import CX, HADAMARD, Gate, Local, Matrix, product
from quam_qiskit.synthesis.placing.regions import Region
from quam_qiskit.synthesis.support import Move

VACANT = -1


class Swap(NamedTuple):
    """Exchange what two coupled sites hold.

    With ``into_zero``, the second holds |0>. With ``signed``, the state 11 may change its sign.
    """

    first: int
    second: int
    into_zero: bool
    signed: bool = False


def signed_swap(first: int, second: int) -> list[Gate]:
    """Return a swap and a CZ, which together take two CX."""
    return [Local(second, HADAMARD), CX(second, first), CX(first, second), Local(first, HADAMARD)]


class Bind(NamedTuple):
    """Settle that ``site`` holds ``qubit``."""

    qubit: int
    site: int


Action = Gate | Swap | Bind
"""Gates name qubits, and the others name sites."""


@dataclass(frozen=True)
class Placement:
    """Which qubit each site of a region holds, and the sites of the last gate if it was a CX."""

    region: Region
    occupants: tuple[int, ...]
    last: tuple[int, int] | None = None

    def distance(self, first: int, second: int) -> float:
        """Return the couplers between two qubits, at best, with a nudge towards placed ones."""
        placed = [self.occupants.index(q) for q in (first, second) if q in self.occupants]
        if len(placed) == 2:
            return self.region.distances[placed[0]][placed[1]]
        if not placed:
            return 1.3
        return min(self.region.distances[placed[0]][site] for site in self.vacant())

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
    """Actions so far, what they cost and where they leave the qubits."""

    cost: float
    occupants: tuple[int, ...]
    last: tuple[int, int] | None
    trail: "tuple[Route, tuple[Action, ...]] | None" = None

    def actions(self) -> list[Action]:
        """Return every action, in order."""
        parts, route = [], self
        while route.trail:
            route, part = route.trail
            parts.append(part)
        return [action for part in reversed(parts) for action in part]


def route_move(
    start: Placement, move: Move, live: Sequence[int], beam: int, plain: Set[int] = frozenset()
) -> list[Route]:
    """Return the cheapest ways found to run ``move``.

    Qubits outside ``live`` are |0>. A sign that depends on the qubits in ``plain`` does no harm.
    """
    region = start.region
    busy = {VACANT, *live}
    leaving = set(live) - set(move.after.live)
    routes = [Route(0.0, start.occupants, start.last)]
    blocks = list(_blocks(move.gates))
    for index, (locals_before, block) in enumerate(blocks):
        coming = [gate for _, later in blocks[index + 1 : index + 4] for gate in later][:3]
        states = [(route._replace(trail=(route, locals_before)), block) for route in routes]
        for _ in block:
            found: dict[object, tuple[float, Route, tuple[CX, ...]]] = {}
            for route, waiting in states:
                here = Placement(region, route.occupants)
                for gate in (
                    sorted(waiting, key=lambda gate: here.distance(*gate))[:2]
                    if len(waiting) > 1
                    else waiting
                ):
                    rest = list(waiting)
                    rest.remove(gate)
                    for step in _run_gate(region, route, gate, busy, plain):
                        score = step.cost + _outlook(
                            region, step.occupants, [*rest, *coming][:3], gate, leaving
                        )
                        key = step.occupants, step.last, tuple(rest)
                        if key not in found or score < found[key][0]:
                            found[key] = score, step, tuple(rest)
            states = [
                entry[1:] for entry in sorted(found.values(), key=lambda entry: entry[0])[:beam]
            ]
        routes = [route for route, _ in states]
    return sorted(routes, key=lambda route: route.cost)


def _outlook(
    region: Region, occupants: tuple[int, ...], coming: list[CX], gate: CX, leaving: set[int]
) -> float:
    """Guess what the next gates will add, and prefer to free qubits at the region's rim."""
    score = 0.0
    for control, target in coming:
        if control in occupants and target in occupants:
            score += 0.8 * (region.distances[occupants.index(control)][occupants.index(target)] - 1)
    return score - sum(0.05 * region.remoteness[occupants.index(q)] for q in gate if q in leaving)


def _blocks(gates: Sequence[Gate]) -> Iterator[tuple[tuple[Local, ...], tuple[CX, ...]]]:
    """Yield one-qubit gates, and then a run of CX gates that commute as they share a target."""
    before: dict[int, Matrix] = {}
    since: dict[int, Matrix] = {}
    block: list[CX] = []

    def as_gates(matrices: dict[int, Matrix]) -> tuple[Local, ...]:
        return tuple(Local(qubit, matrix) for qubit, matrix in matrices.items())

    for gate in gates:
        if isinstance(gate, Local):
            matrix = product(gate.matrix, since.pop(gate.qubit, (1, 0, 0, 1)))
            if abs(matrix[0] - 1) + abs(matrix[1]) + abs(matrix[3] - 1) > 1e-15:
                since[gate.qubit] = matrix
        elif block and not since and gate.target == block[0].target:
            block.append(gate)
        else:
            if block:
                yield as_gates(before), tuple(block)
            before, since, block = since, {}, [gate]
    yield as_gates(before), tuple(block)
    yield as_gates(since), ()


def _run_gate(
    region: Region, route: Route, gate: CX, busy: set[int], plain: Set[int]
) -> Iterator[Route]:
    """Yield the ways to run ``gate``: where to put new qubits, and where the two should meet."""
    for occupants, binds in _bindings(region, route.occupants, gate):
        ends = occupants.index(gate.control), occupants.index(gate.target)
        for path in region.paths(*ends):
            for meeting in range(len(path) - 1):
                hops = [*pairwise(path[: meeting + 1]), *pairwise(path[:meeting:-1])]
                if route.last in (path[-2:], path[:-3:-1]):
                    hops = hops[meeting:] + hops[:meeting]
                moved, cost, swaps = _hop(region, occupants, route.last, hops, busy, plain)
                last = path[meeting], path[meeting + 1]
                cost += route.cost + region.weights[last]
                yield Route(cost, moved, last, (route, (*binds, *swaps, gate)))


def _bindings(
    region: Region, occupants: tuple[int, ...], gate: CX
) -> Iterator[tuple[tuple[int, ...], tuple[Bind, ...]]]:
    """Yield the occupants once both qubits of ``gate`` have sites, as near each other as can be."""
    new = [qubit for qubit in gate if qubit not in occupants]
    if not new:
        yield occupants, ()
        return
    vacant = [site for site, occupant in enumerate(occupants) if occupant == VACANT]
    controls, targets = (vacant if q in new else [occupants.index(q)] for q in gate)
    options = [(region.distances[c][t], c, t) for c in controls for t in targets if c != t]
    nearest = min(options)[0]
    for _, *sites in [option for option in options if option[0] == nearest][:48]:
        binds = tuple(Bind(q, site) for q, site in zip(gate, sites, strict=True) if q in new)
        bound = list(occupants)
        for qubit, site in binds:
            bound[site] = qubit
        yield tuple(bound), binds


def _hop(
    region: Region,
    occupants: tuple[int, ...],
    last: tuple[int, int] | None,
    hops: Sequence[tuple[int, int]],
    busy: set[int],
    plain: Set[int] = frozenset(),
) -> tuple[tuple[int, ...], float, list[Swap]]:
    """Swap along ``hops``, and return the occupants, the cost and the swaps."""
    moved, cost, swaps = list(occupants), 0.0, []
    for here, there in hops:
        into_zero, signed = moved[there] not in busy, moved[here] in plain and moved[there] in plain
        swaps.append(Swap(here, there, into_zero, signed))
        gates = 1 if last in ((here, there), (there, here)) else 3 - (into_zero or signed)
        cost += gates * region.weights[here, there]
        moved[here], moved[there], last = moved[there], moved[here], None
    return tuple(moved), cost, swaps


def gather(start: Placement, live: Sequence[int]) -> Route:
    """Return the cheapest way found to bring the qubits in ``live`` onto connected sites."""
    region, busy = start.region, {VACANT, *live}
    anchors = [site for site, occupant in enumerate(start.occupants) if occupant in busy]
    routes = []
    for anchor in anchors:
        occupants, cost, last = start.occupants, 0.0, start.last
        actions: list[Action] = []
        cluster: list[int] = []
        while len(cluster) < len(live):
            unplaced = [qubit for qubit in live if qubit not in occupants]
            outside = [
                site
                for site, occupant in enumerate(occupants)
                if site not in cluster and (occupant in live or (occupant == VACANT and unplaced))
            ]
            _, site, goal = min(
                (region.distances[s][g], s, g) for s in outside for g in cluster or [anchor]
            )
            if occupants[site] == VACANT:
                actions.append(Bind(unplaced[0], site))
                occupants = (*occupants[:site], unplaced[0], *occupants[site + 1 :])
            path = region.paths(site, goal)[0][:-1] if cluster else (site,)
            occupants, more, swaps = _hop(region, occupants, last, list(pairwise(path)), busy)
            cost, last = cost + more, None if swaps else last
            actions += swaps
            cluster.append(path[-1])
        routes.append(
            Route(cost, occupants, last, (Route(0.0, start.occupants, start.last), tuple(actions)))
        )
    return min(routes, key=lambda route: route.cost)
