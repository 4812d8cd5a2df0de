"""A phase on the state in which some qubits all read 1, with every gate on a coupler.

Each of those qubits holds a *flag*, and the phase is due if all flags are 1. A ladder moves flags
and joins neighbouring ones by AND, until a few coupled ones are left. Those take the phase, and the
ladder is undone. A flag can go only to a qubit that is known to be 0. A qubit that has given up its
flag is known wherever that flag is 1, which is all that matters (arXiv:2407.17966), so it can take
any other. Its *guard* is the set of flags on which that knowledge rests.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import combinations, permutations
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from quam_qiskit.device.model import distances_from
from quam_qiskit.synthesis.gates import CX
from quam_qiskit.synthesis.ordering.scheduling import cx_depth

Couplers = frozenset[tuple[int, int]]
"""The pairs of a circuit's qubits that are coupled, in both orders."""
Integers = NDArray[np.int64]

NETWORKS = (
    "",
    "01 01",
    "21 10 21 10 21 10 21 10",
    "10 32 03 12 32 10 12 03 32 10 03 12 32 10 12 03",
    "01 32 21 10 32 21 01 32 21 10 32 21 01 32 21 32 10 21",
    "02 10 03 20 30 02 10 20 30 02 10 20 03 30 10 03 30",
)
"""CX gates, as control and target, that pass through every parity and change nothing in the end:
on one qubit, a pair, a line of three, and a ring, a line and a star of four."""
MOST_AT_TOP = 4
DEPTH_COST = 0.7
"""What one more layer of gates costs in waiting, against one more gate."""
FLAG_COST, GAP_COST, HELPER_COST = 7.0, 1.3, 1.8
"""The CX that a ladder is taken to have ahead of it: for each flag, each qubit in a gap between
flags, and each coupler between a helper and the two flags that it could join."""
WIDEST_BEAM, BEAM_TIMES_FLAGS = 32, 300
"""Ladders kept at each cost. More flags take longer to search, so they get fewer."""
MOST_CX_A_FLAG = 16
"""The search gives up here, at about four times the usual length."""
MOST_FLAGS = 32
"""A wider phase belongs to a circuit that no device can run, so it is left to the transpiler."""
_ROUNDING = 1e-9


class Rung(NamedTuple):
    """One step of a ladder, from the qubits ``sources`` to ``target``.

    "and" and "copy" put the sources' AND in the target, which is 0, and then flip the sources.
    "swap" exchanges two qubits. Each may leave signs, which cancel when the ladder is undone.
    """

    kind: Literal["and", "copy", "swap"]
    sources: tuple[int, ...]
    target: int

    @property
    def cost(self) -> int:
        """The number of CX gates."""
        return {"and": 3 * len(self.sources) - 3, "copy": 1, "swap": 2}[self.kind]


@dataclass(frozen=True)
class Ladder:
    """Rungs that leave the flags on the qubits ``top``, and a network of their parities."""

    rungs: tuple[Rung, ...]
    top: tuple[int, ...]
    network: tuple[CX, ...]
    cost: float
    """The CX gates up, across and down, with ``DEPTH_COST`` for each layer."""


class _Climbs(NamedTuple):
    """Unfinished ladders, one in each row."""

    holds: Integers
    """For each qubit, a flag's bit if it holds that flag, and otherwise minus its guard."""
    times: Integers
    """The layer after which each qubit is free."""
    trails: Integers
    """The number of the climb that this one continues, and of the rung that it adds."""

    def rows(self, chosen: Integers | NDArray[np.bool_]) -> "_Climbs":
        return _Climbs(*(each[chosen] for each in self))


@lru_cache(maxsize=256)
def find_ladder(couplers: Couplers, flags: frozenset[int], clean: frozenset[int]) -> Ladder | None:
    """Return the cheapest ladder found for ``flags``, if any. The qubits ``clean`` are in |0>."""
    if len(flags) > MOST_FLAGS:
        return None
    size = 1 + max([*flags, *clean, *map(max, couplers)])
    # A qubit that is in use counts as guarded by every flag, so that none is put there.
    holds = np.full((1, size), 1 - (2 << len(flags)))
    holds[0, sorted(clean)] = 0
    holds[0, sorted(flags)] = 1 << np.arange(len(flags))
    graph, best = _Graph(couplers, size), None
    waiting = {0: [_Climbs(holds, np.zeros_like(holds), np.full((1, 2), -1))]}
    histories: list[tuple[Rung, ...]] = []
    for cost in range(MOST_CX_A_FLAG * len(flags)):
        if cost not in waiting:
            continue
        climbs = _distinct(waiting.pop(cost))
        order = np.argsort(graph.outlook(climbs), kind="stable")
        climbs = climbs.rows(order[: min(WIDEST_BEAM, BEAM_TIMES_FLAGS // len(flags))])
        first, hopeful = len(histories), []
        for held, times, (parent, rung) in zip(*(each.tolist() for each in climbs), strict=True):
            histories.append((*histories[parent], graph.rungs[rung]) if cost else ())
            so_far = 2 * (cost + DEPTH_COST * max(times))
            top = graph.top(tuple(qubit for qubit, each in enumerate(held) if each > 0))
            if top and (best is None or so_far + top.cost < best.cost - _ROUNDING):
                best = Ladder(histories[-1], top.top, top.network, so_far + top.cost)
            hopeful.append(best is None or so_far < best.cost)
        children = graph.continued(climbs, np.array(hopeful), first)
        prices = graph.prices[children.trails[:, 1]]
        for price in set(prices.tolist()):
            waiting.setdefault(cost + price, []).append(children.rows(prices == price))
    return best


def _distinct(parts: Sequence[_Climbs]) -> _Climbs:
    """Keep the shallowest of the climbs that hold the same, in the place of the first of them."""
    climbs = _Climbs(*map(np.concatenate, zip(*parts, strict=True)))
    depths = climbs.times.sum(axis=1).tolist()
    kept: dict[bytes, int] = {}
    for row, held in enumerate(map(np.ndarray.tobytes, climbs.holds)):
        if depths[row] < depths[kept.setdefault(held, row)]:
            kept[held] = row
    return climbs.rows(np.array([*kept.values()]))


class _Graph:
    def __init__(self, couplers: Couplers, size: int) -> None:
        self.couplers = couplers
        neighbours = {q: sorted(b for a, b in couplers if a == q) for q in range(size)}
        reached = [distances_from(qubit, neighbours) for qubit in range(size)]
        self.distances = [[row.get(qubit, size) for qubit in range(size)] for row in reached]
        self.rungs = [rung for each in neighbours.items() for rung in _rungs_onto(*each)]
        self.prices = np.array([rung.cost for rung in self.rungs], int)
        self._swaps = np.array([rung.kind == "swap" for rung in self.rungs], bool)
        # The target and three sources, which repeat if there are fewer.
        qubits = [(rung.target, *(3 * rung.sources)[:3]) for rung in self.rungs]
        self._qubits = np.array(qubits, int).reshape(-1, 4)
        # Many climbs hold their flags on the same qubits.
        self._gap, self.top = cache(self._find_gap), cache(self._find_top)

    def continued(self, climbs: _Climbs, hopeful: NDArray[np.bool_], first: int) -> _Climbs:
        """Take each step that keeps the flags true. The climbs are numbered from ``first``."""
        touched = climbs.holds[:, self._qubits]
        target, sources = touched[..., :1], touched[..., 1:]
        joins = ((sources > 0) & (target <= 0) & (sources & -target == 0)).all(axis=2)
        possible = np.where(self._swaps, sources[..., 0] != target[..., 0], joins)
        rows, rungs = (possible & hopeful[:, None]).nonzero()
        holds, times, _ = climbs.rows(rows)
        target, sources = target[rows, rungs], sources[rows, rungs]
        each, qubits = np.arange(len(rows))[:, None], self._qubits[rungs]
        swaps, flag = self._swaps[rungs, None], sources[:, :1]
        # What rested on the old flags now rests on the new one, and on what that rests on.
        old = np.where(swaps, 0, np.bitwise_or.reduce(sources, axis=1, keepdims=True))
        guard = flag | -target
        holds = np.where((holds < 0) & (-holds & old != 0), -(-holds & ~old | guard), holds)
        holds[each, qubits[:, 1:]] = np.where(swaps, target, -guard)
        holds[each, qubits[:, :1]] = flag
        times[each, qubits] = (times[each, qubits].max(axis=1) + self.prices[rungs])[:, None]
        return _Climbs(holds, times, np.column_stack([first + rows, rungs]))

    def outlook(self, climbs: _Climbs) -> NDArray[np.float64]:
        """Guess what the rest of each ladder costs, and add the waiting so far."""
        holds, size = climbs.holds, len(self.distances)
        counts = (holds > 0).sum(axis=1)
        flags = np.argsort(holds <= 0, axis=1, kind="stable")[:, : counts.max()]
        listed = zip(flags.tolist(), counts.tolist(), strict=True)
        gaps = np.array([self._gap(tuple(row[:count])) for row, count in listed])
        # For each helper, the distances of the two nearest flags that it could take.
        distances, guards = np.array(self.distances), np.where(holds > 0, -1, -holds)
        nearest = second = np.full(holds.shape, 2 * size)
        for qubits, held in zip(flags.T, np.take_along_axis(holds, flags, 1).T, strict=True):
            fits = (held > 0)[:, None] & (guards & held[:, None] == 0)
            far = np.where(fits, distances[qubits], 2 * size)
            nearest, second = np.minimum(nearest, far), np.minimum(second, np.maximum(nearest, far))
        reach = np.where(counts > 3, np.minimum((nearest + second).min(axis=1), 2 * size), 0)
        guess = FLAG_COST * counts + GAP_COST * gaps + HELPER_COST * reach
        outlook: NDArray[np.float64] = guess + DEPTH_COST * climbs.times.max(axis=1)
        return outlook

    def _find_gap(self, flags: tuple[int, ...]) -> int:
        """Return the length of a shortest tree through the flags, beyond a coupler for each."""
        far = {flag: self.distances[flags[0]][flag] for flag in flags[1:]}
        total = 0
        while far:
            nearest = min(far, key=far.__getitem__)
            total += far.pop(nearest) - 1
            row = self.distances[nearest]
            far = {flag: d if d < row[flag] else row[flag] for flag, d in far.items()}
        return total

    def _find_top(self, flags: tuple[int, ...]) -> Ladder | None:
        """Return the cheapest ladder without rungs, if there is any."""
        if len(flags) > MOST_AT_TOP or self._gap(flags):
            return None
        ladders = []
        for text in NETWORKS:
            pairs = [(int(gate[0]), int(gate[1])) for gate in text.split()]
            for top in permutations(flags) if len(flags) == 1 + int(max(text or "0")) else ():
                if all((top[control], top[target]) in self.couplers for control, target in pairs):
                    network = tuple(CX(top[control], top[target]) for control, target in pairs)
                    price = len(network) + DEPTH_COST * cx_depth(network)
                    ladders.append(Ladder((), top, network, price))
        return min(ladders, key=lambda ladder: ladder.cost, default=None)


def _rungs_onto(target: int, neighbours: Sequence[int]) -> Iterator[Rung]:
    for source in neighbours:
        yield Rung("copy", (source,), target)
        if source < target:
            yield Rung("swap", (source,), target)
    for count in (2, 3):
        yield from (Rung("and", some, target) for some in combinations(neighbours, count))
