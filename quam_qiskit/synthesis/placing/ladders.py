"""A phase on the state in which some qubits all read 1, with every gate on a coupler.

Each of those qubits holds a *flag*, and the phase is due if all flags are 1. A ladder moves flags
and joins neighbouring ones by AND, until a few coupled ones are left. Those take the phase, and the
ladder is undone. A flag can go only to a qubit whose value is known. A qubit that has given up its
flag reads 1 wherever that flag is 1, which is all that matters (arXiv:2407.17966), so it can take
any other. Its *guard* is the set of flags on which that knowledge rests.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import combinations, permutations, product
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from quam_qiskit.beams import SCORE_DIGITS, best_few
from quam_qiskit.cache import cached
from quam_qiskit.device.model import distances_from
from quam_qiskit.synthesis.gates import CX
from quam_qiskit.synthesis.scheduling import cx_depth

Couplers = frozenset[tuple[int, int]]
"""The pairs of a circuit's qubits that are coupled, in both orders."""
Integers = NDArray[np.int64]

NETWORKS = {
    1: [""],
    2: ["01 01"],
    3: ["21 10 21 10 21 10 21 10"],  # A line.
    4: [
        "10 32 03 12 32 10 12 03 32 10 03 12 32 10 12 03",  # A ring.
        "01 32 21 10 32 21 01 32 21 10 32 21 01 32 21 32 10 21",  # A line.
        "02 10 03 20 30 02 10 20 30 02 10 20 03 30 10 03 30",  # A star.
    ],
}
"""Parity networks that pass through every parity of so many qubits, and change nothing in the end.
Each CX is the digit of its control and that of its target."""
MOST_AT_TOP = max(NETWORKS)
MOST_FLAGS = 32
"""A wider phase belongs to a circuit that no device can run, so it is left to the transpiler."""
MOST_CX_A_FLAG = 16
"""The search gives up here, at about four times the usual length."""
# The rest were set by trial.
DEPTH_COST = 0.7
"""The CX that one more layer of gates counts as, for the waiting that it adds."""
FLAG_COST, GAP_COST, HELPER_COST = 7.0, 1.3, 1.8
"""The CX that a ladder is taken to have ahead of it: for each flag, each qubit in a gap between
flags, and each coupler between a helper and the two flags that it could join."""
WIDEST_BEAM, BEAM_TIMES_FLAGS = 24, 300
"""Ladders kept at each cost. More flags take longer to search, so they get fewer."""

_IN_USE = -1
"""The guard of a qubit that holds a flag or other data. It has every bit, so no flag goes there."""


class Rung(NamedTuple):
    """One step of a ladder, from the qubits ``sources`` to ``target``.

    "and" and "copy" put the sources' AND in the target, and "swap" exchanges two qubits. Each may
    leave signs, which cancel when the ladder is undone.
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
    cost: float = 0.0
    """The CX gates up, across and down, with ``DEPTH_COST`` for each layer."""


class _Beam(NamedTuple):
    """Unfinished ladders, one in each row, with a column for each qubit.

    Attributes:
        flags: The bit that stands for the qubit's flag, or 0.
        guards: The bits of the flags on which its known value rests.
        times: The layer after which it is free.
        trails: For each ladder, the number of the one that it continues and of its last rung.
    """

    flags: Integers
    guards: Integers
    times: Integers
    trails: Integers

    def rows(self, chosen: Sequence[int] | Integers | NDArray[np.bool_]) -> "_Beam":
        return _Beam(*(each[chosen] for each in self))


def find_ladder(couplers: Couplers, flags: frozenset[int], clean: frozenset[int]) -> Ladder | None:
    """Return the cheapest ladder found for ``flags``, if any. The qubits ``clean`` are in |0>."""
    return cached(_search, couplers, flags, clean) if len(flags) <= MOST_FLAGS else None


def _search(couplers: Couplers, flags: frozenset[int], clean: frozenset[int]) -> Ladder | None:
    """A beam search in which a ladder competes with those that have as many CX."""
    size = 1 + max([*flags, *clean, *map(max, couplers)])
    start = _Beam(*(np.zeros((1, columns), np.int64) for columns in (size, size, size, 2)))
    start.flags[0, sorted(flags)] = 1 << np.arange(len(flags))
    start.guards[0, sorted(set(range(size)) - clean)] = _IN_USE
    graph, width = _Graph(couplers, size), min(WIDEST_BEAM, BEAM_TIMES_FLAGS // len(flags))
    waiting, best = {0: [start]}, Ladder((), (), (), math.inf)
    rungs_of: list[tuple[Rung, ...]] = []
    while waiting and (cost := min(waiting)) < MOST_CX_A_FLAG * len(flags):
        beam = graph.best_of(waiting.pop(cost), width)
        first, hopeful = len(rungs_of), []
        for held, _, times, (parent, rung) in zip(*(each.tolist() for each in beam), strict=True):
            rungs_of.append((*rungs_of[parent], graph.rungs[rung]) if cost else ())
            up_and_down = 2 * (cost + DEPTH_COST * max(times))
            top = graph.top(tuple(qubit for qubit, flag in enumerate(held) if flag))
            if top and (total := round(up_and_down + top.cost, SCORE_DIGITS)) < best.cost:
                best = Ladder(rungs_of[-1], top.top, top.network, total)
            hopeful.append(up_and_down < best.cost)
        children = graph.continued(beam, np.array(hopeful), first)
        costs = cost + graph.costs[children.trails[:, 1]]
        for each in set(costs.tolist()):
            waiting.setdefault(each, []).append(children.rows(costs == each))
    return best if best.top else None


class _Graph:
    def __init__(self, couplers: Couplers, size: int) -> None:
        self.couplers = couplers
        neighbours = {q: sorted(b for a, b in couplers if a == q) for q in range(size)}
        reached = [distances_from(qubit, neighbours) for qubit in range(size)]
        self.distances = [[row.get(qubit, size) for qubit in range(size)] for row in reached]
        self.rungs = [rung for each in neighbours.items() for rung in _rungs_onto(*each)]
        self.costs = np.array([rung.cost for rung in self.rungs], int)
        self._swaps = np.array([rung.kind == "swap" for rung in self.rungs], bool)
        self._targets = np.array([[rung.target] for rung in self.rungs], int)
        # Three for each rung, which repeat if it has fewer.
        self._sources = np.array([(3 * rung.sources)[:3] for rung in self.rungs], int)
        # Many ladders hold their flags on the same qubits.
        self._gap, self.top = cache(self._find_gap), cache(self._find_top)

    def continued(self, beam: _Beam, hopeful: NDArray[np.bool_], first: int) -> _Beam:
        """Add each rung that keeps the flags true. The ladders are numbered from ``first``."""
        offered, target_flags = beam.flags[:, self._sources], beam.flags[:, self._targets]
        target_guards = beam.guards[:, self._targets]
        can_join = ((offered != 0) & (offered & target_guards == 0)).all(axis=2)
        differ = (offered != target_flags) | (beam.guards[:, self._sources] != target_guards)
        rows, rungs = (np.where(self._swaps, differ[..., 0], can_join) & hopeful[:, None]).nonzero()

        flags, guards, times, _ = beam.rows(rows)
        each, is_swap = np.arange(len(rows))[:, None], self._swaps[rungs, None]
        sources, target = (each, self._sources[rungs]), (each, self._targets[rungs])
        # The AND keeps the first source's bit, and is true only where its target's guard is.
        new_guard = flags[sources][:, :1] | guards[target]
        # What rested on the sources' flags now rests on that.
        given_up = np.where(is_swap, 0, np.bitwise_or.reduce(flags[sources], axis=1)[:, None])
        rested = (guards != _IN_USE) & (guards & given_up != 0)
        guards = np.where(rested, guards & ~given_up | new_guard, guards)
        # Every rung exchanges what its sources and its target hold, but for the guard after an AND.
        left_behind = np.where(is_swap, guards[target], new_guard)
        flags[sources], flags[target] = flags[target], flags[sources][:, :1]
        guards[sources], guards[target] = left_behind, guards[sources][:, :1]
        ready = np.maximum(times[sources].max(axis=1, keepdims=True), times[target])
        times[sources] = times[target] = ready + self.costs[rungs, None]
        return _Beam(flags, guards, times, np.column_stack([first + rows, rungs]))

    def best_of(self, parts: Sequence[_Beam], width: int) -> _Beam:
        """Keep the ladders whose waiting so far and guessed rest cost least."""
        beam = _Beam(*map(np.concatenate, zip(*parts, strict=True)))
        counts = np.count_nonzero(beam.flags, axis=1)
        flagged = np.argsort(beam.flags == 0, axis=1, kind="stable")[:, : counts.max()]
        listed = zip(flagged.tolist(), counts.tolist(), strict=True)
        gaps = np.array([self._gap(tuple(row[:count])) for row, count in listed])
        # Three flags are best left to the top, which needs no helper.
        reach = np.where(counts > 3, self._helper_distances(beam, flagged), 0)
        guess = FLAG_COST * counts + GAP_COST * gaps + HELPER_COST * reach
        scores = (guess + DEPTH_COST * beam.times.max(axis=1)).tolist()
        held = [row.tobytes() for row in np.hstack([beam.flags, beam.guards])]
        return beam.rows(best_few(range(len(held)), scores.__getitem__, width, held.__getitem__))

    def _helper_distances(self, beam: _Beam, flagged: Integers) -> Integers:
        """Return the fewest couplers from any qubit to two flags that it could join."""
        distances, too_far = np.array(self.distances), 2 * len(self.distances)
        nearest = second = np.full(beam.flags.shape, too_far)
        for qubits in flagged.T:
            flag = beam.flags[range(len(qubits)), qubits]
            can_take = (flag != 0)[:, None] & (beam.guards & flag[:, None] == 0)
            far = np.where(can_take, distances[qubits], too_far)
            nearest, second = np.minimum(nearest, far), np.minimum(second, np.maximum(nearest, far))
        fewest: Integers = (nearest + second).min(axis=1, initial=too_far)
        return fewest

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
        for text, top in product(NETWORKS[len(flags)], permutations(flags)):
            network = tuple(CX(*(top[int(digit)] for digit in gate)) for gate in text.split())
            if self.couplers.issuperset(network):
                cost = len(network) + DEPTH_COST * cx_depth(network)
                ladders.append(Ladder((), top, network, cost))
        return min(ladders, key=lambda ladder: ladder.cost, default=None)


def _rungs_onto(target: int, neighbours: Sequence[int]) -> Iterator[Rung]:
    for source in neighbours:
        yield Rung("copy", (source,), target)
        if source < target:
            yield Rung("swap", (source,), target)
    for count in (2, 3):
        yield from (Rung("and", some, target) for some in combinations(neighbours, count))
