"""Routing by beam search, counting what a swap costs once it is merged with its neighbours.

Sabre counts swaps. But a swap next to a CX on the same coupler adds one two-qubit gate, not three,
and memory circuits are long chains of CX onto one target, which can walk past its controls at
that price. This takes any finished circuit and keeps its operator; ``synthesis.placing.routing``
works inside the compiler, and may use that a qubit is still |0>.
"""

import heapq
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import pairwise
from typing import Any, NamedTuple

import rustworkx
from qiskit.circuit.library import SwapGate
from qiskit.dagcircuit import DAGCircuit, DAGOpNode
from qiskit.transpiler import Layout, Target, TransformationPass

Pair = tuple[int, int]
Graph = rustworkx.PyGraph[int, None]
# The gates so far on a coupler whose sites have met nothing else since: the other site, how many
# gates, and whether there was an odd number of swaps.
Block = tuple[int, int, bool]

_BEAM_WIDTH = 32
_NO_BLOCK: Block = (-1, 0, False)
# Two-qubit gates that a block compiles to, by its number of gates: without a swap, and with one.
_BLOCK_COST = ((0, 1, 2, 3), (3, 2, 3, 3))
_LOOK_AHEAD = tuple(1.5 * 0.75**step for step in range(8))


class _Route(NamedTuple):
    cost: int
    sites: tuple[int, ...]
    blocks: tuple[Block, ...]
    # Each swap with the number of gates before it, as a linked list that routes share.
    swaps: Any


def plan_swaps(pairs: Sequence[Pair], graph: Graph) -> dict[int, list[Pair]]:
    """Return the swaps of sites to make before each gate. Qubit k starts at node k of ``graph``."""
    size = len(graph)
    distance = rustworkx.distance_matrix(graph).astype(int).tolist()
    paths = cache(lambda start, end: sorted(rustworkx.all_shortest_paths(graph, start, end))[:2])
    beam = [_Route(0, tuple(range(size)), (_NO_BLOCK,) * size, None)]
    for index, (first, second) in enumerate(pairs):
        best: dict[object, _Route] = {}
        for route in beam:
            for child in _ways(route, index, paths(route.sites[first], route.sites[second])):
                if best.setdefault(child[1:3], child).cost > child.cost:
                    best[child[1:3]] = child
        upcoming = pairs[index + 1 : index + 1 + len(_LOOK_AHEAD)]
        ahead = list(zip(_LOOK_AHEAD, upcoming, strict=False))
        outlook = {
            sites: sum([weight * distance[sites[a]][sites[b]] for weight, (a, b) in ahead])
            for sites in {route.sites for route in best.values()}
        }
        beam = heapq.nsmallest(_BEAM_WIDTH, best.values(), key=lambda r: r.cost + outlook[r.sites])
    swaps: dict[int, list[Pair]] = {}
    link = beam[0].swaps
    while link is not None:
        index, pair, link = link
        swaps.setdefault(index, []).insert(0, pair)
    return swaps


def _ways(route: _Route, index: int, paths: Sequence[Sequence[int]]) -> Iterator[_Route]:
    """Meet on each coupler of each path, apply the gate, and then change places or not."""
    for path in paths:
        couplers = list(pairwise(path))
        forward = route
        for at, meeting in enumerate(couplers):
            met = forward
            for coupler in couplers[:at:-1]:
                met = _use(met, coupler, index)
            done = _use(met, meeting, None)
            yield done
            yield _use(done, meeting, index + 1)
            if at + 1 < len(couplers):
                forward = _use(forward, meeting, index)


def _use(route: _Route, coupler: Pair, swap_before: int | None) -> _Route:
    """Apply a gate on a coupler, or a swap that comes before the gate of that index."""
    cost, sites, blocks, swaps = route
    here, there = coupler
    partner, gates, swapped = blocks[here]
    if partner != there:
        gates, swapped = 0, False
    cost -= _BLOCK_COST[swapped][gates]
    if swap_before is None:
        gates = min(gates + 1, 3)
    else:
        swapped, swaps = not swapped, (swap_before, coupler, swaps)
        moved = list(sites)
        moved[sites.index(here)], moved[sites.index(there)] = there, here
        sites = tuple(moved)
    changed = list(blocks)
    for site in coupler:
        # A block ends for both its sites when either meets another.
        if (former := blocks[site][0]) >= 0:
            changed[former] = _NO_BLOCK
    changed[here], changed[there] = (there, gates, swapped), (here, gates, swapped)
    return _Route(cost + _BLOCK_COST[swapped][gates], sites, tuple(changed), swaps)


def region_graph(target: Target, region: Sequence[int]) -> Graph:
    """Return the couplers among some qubits of a device, the nodes being their positions."""
    node = {qubit: position for position, qubit in enumerate(region)}
    graph: Graph = rustworkx.PyGraph(multigraph=False)
    graph.add_nodes_from(region)
    inside = [(a, b) for a, b in target.build_coupling_map() if a in node and b in node]
    graph.add_edges_from_no_data(sorted((node[a], node[b]) for a, b in inside))
    return graph


class BeamSwap(TransformationPass):  # type: ignore[misc]
    """Routes a laid-out circuit without control flow, within a connected region of the device."""

    def __init__(self, graph: Graph) -> None:
        super().__init__()
        self._graph = graph

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        """Insert the swaps, and record where they leave each qubit."""
        region = [dag.qubits[physical] for physical in self._graph.nodes()]
        node = {qubit: position for position, qubit in enumerate(region)}
        operations = list(dag.topological_op_nodes())
        pairs = [(node[each.qargs[0]], node[each.qargs[1]]) for each in filter(_joins, operations)]
        swaps = plan_swaps(pairs, self._graph)
        routed = dag.copy_empty_like()
        layout = Layout(dict(enumerate(dag.qubits)))
        done = 0
        for operation in operations:
            if _joins(operation):
                for first, second in swaps.get(done, ()):
                    routed.apply_operation_back(SwapGate(), (region[first], region[second]))
                    layout.swap(self._graph[first], self._graph[second])
                done += 1
            qubits = [dag.qubits[layout[qubit]] for qubit in operation.qargs]
            routed.apply_operation_back(operation.op, qubits, operation.cargs, check=False)
        earlier = self.property_set["final_layout"]
        if earlier is not None:
            layout = earlier.compose(layout, dag.qubits)
        self.property_set["final_layout"] = layout
        return routed


def _joins(operation: DAGOpNode) -> bool:
    return len(operation.qargs) == 2 and operation.name != "barrier"
