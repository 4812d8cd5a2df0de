"""A multiplexed rotation made for the couplers: its target walks among the controls.

Turn the target, apply Z if a neighbour is 1, turn it again, and so on. Up to a sign, its angle is
then the sum of each turn times (-1)^(the parity of the neighbours met so far). Once those signs
span the wanted angles, as vectors over the values that the controls take, the turns solve a linear
system. Almost any new parity will do, so the walk takes the ones that are cheap: a neighbour costs
one CX, changing places with it one more, and lending it a further qubit's value two.
"""

import math
from collections.abc import Iterator, Mapping
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from quam_qiskit.bits import unpack
from quam_qiskit.synthesis.gates import CX, turn
from quam_qiskit.synthesis.placing.routing import VACANT, Action, Bind, Placement, Route, Swap

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Loan = tuple[int, int]
"""A site, and the target's neighbour to which its value is added for a while."""

RANK_COST, ERROR_COST, DETOUR_COST = 2.0, 3.0, 2.0
"""The CX that a walk is taken to have ahead of it: for each dimension that its signs lack, each
factor e in its error, and, if its last step was in vain, each coupler to a useful qubit."""
LIKENESS = 0.88
"""Few parities tell apart two keys that differ in few bits, so a walk must see to those early.
Lengths are therefore measured by the inverse of the matrix LIKENESS^(bits that differ)."""
INDEPENDENT = 1e-3
"""A parity is new if this much of its squared length is. Less would need huge turns."""
NEARLY_SOLVED, SOLVED = 1e-7, 1e-22
"""The squared errors at which the turns are solved for, and at which they are then accepted."""
SIGNINGS, MOST_KEYS_SIGNED = 256, 24
"""An angle's sign is free, so many choices are followed at once. Among few keys, one often fits."""
MOST_RETURNED = 4
DIGITS = 6
"""Scores and errors that agree to so many decimals are equal."""
SPARE_ROWS = 4
"""The basis grows by so many rows at a time, which saves copying it."""
FEWEST_PLACES = 4
"""The beam is spread over at least this many sites, or all of it would linger at one."""


class _Step(NamedTuple):
    """Change the loans to ``loans``, meet the neighbour at ``site``, and go to ``end``."""

    site: int
    end: int
    loans: frozenset[Loan]
    cost: float
    parity: tuple[int, ...]
    """The sites whose values the neighbour then holds."""


class _Walk(NamedTuple):
    cost: float
    entry: int
    site: int
    loans: frozenset[Loan]
    trail: "tuple[_Walk, _Step] | None" = None


class _Beam(NamedTuple):
    """Walks of as many steps each. Every array has a row for each, so that they move at once."""

    walks: list[_Walk]
    occupants: Indices
    """The qubit at each site, and then ``VACANT``, which pads a short parity."""
    signs: Floats
    basis: Floats
    """The signs so far, made orthonormal and multiplied by the metric. Zeros follow them."""
    ranks: Indices
    errors: Floats
    """The squared distance of the angles from those signs' span, for each choice of their own."""
    lingered: NDArray[np.bool_]
    """Whether the last step neither moved nor gained anything."""


def walk(
    start: Placement, target: int, angles: Mapping[int, float], beam: int, limit: float
) -> list[Route]:
    """Return ways to turn ``target`` from |0> to plus or minus its angle, the cheapest first.

    ``angles`` has a key for each value that the placed qubits take. The target starts on a vacant
    site. The search gives up on walks that cost more than ``limit``, and may find none.
    """
    return _Walker(start, target, angles).search(beam, limit)


class _Walker:
    def __init__(self, start: Placement, target: int, angles: Mapping[int, float]) -> None:
        self.start, self.region, self.target = start, start.region, target
        choices = SIGNINGS if len(angles) <= MOST_KEYS_SIGNED else 1
        signs = np.random.default_rng(0).choice([1, -1], (len(angles), choices))
        signs[:, 0] = 1
        self.angles = np.array(list(angles.values()))[:, None] * signs
        # No key sets the last column, which therefore suits VACANT.
        self.columns = 1.0 - 2.0 * unpack(list(angles), max(target, *start.occupants) + 2).T
        apart = (len(self.columns) - self.columns.T @ self.columns) / 2
        metric = np.linalg.inv(LIKENESS**apart)
        # Every walk starts with equal signs, so that direction has no length.
        self.metric = metric - np.outer(metric.sum(axis=1), metric.sum(axis=1)) / metric.sum()
        sites, neighbours = range(len(start.occupants)), self.region.neighbours
        self.distances = np.array([[row[site] for site in sites] for row in self.region.distances])
        self.most_steps = max(sum(1 + len(neighbours[n]) for n in neighbours[s]) for s in sites)
        self.longest_parity = max(map(len, neighbours.values()))
        self.table = cache(self._table)

    def search(self, width: int, limit: float) -> list[Route]:
        beam = self._starts()
        done: list[tuple[_Walk, int]] = []
        seen: set[object] = set()
        while any(each.cost < limit for each in beam.walks):
            beam = self._next(beam, width, limit, seen, done)
            limit = min([limit, *(each.cost for each, _ in done)])
        done.sort(key=lambda each: each[0].cost)
        return [route for each in done[:MOST_RETURNED] if (route := self._route(*each))]

    def _starts(self) -> _Beam:
        before, neighbours = self.start.occupants, self.region.neighbours
        sites = [s for s in self.start.vacant() if any(before[n] != VACANT for n in neighbours[s])]
        count, keys = len(sites), len(self.angles)
        occupants = np.tile([*before, VACANT], (count, 1))
        occupants[range(count), sites] = self.target
        errors = (self.metric @ self.angles * self.angles).sum(axis=0)
        return _Beam(
            [_Walk(0.0, site, site, frozenset()) for site in sites],
            occupants,
            np.ones((count, keys)),
            np.zeros((count, 0, keys)),
            np.zeros(count, np.intp),
            np.tile(errors, (count, 1)),
            np.zeros(count, bool),
        )

    def _steps(self, entry: int, here: int, loans: frozenset[Loan]) -> Iterator[_Step]:
        """Yield the steps from ``here``. A loan is charged at once for the gate that repays it."""
        neighbours, weights = self.region.neighbours, self.region.weights
        taken = {entry, *(site for site, q in enumerate(self.start.occupants) if q != VACANT)}
        for site in filter(taken.__contains__, neighbours[here]):
            yield _Step(site, site, frozenset(), 2 * weights[here, site], (site,))
            choices = [(loans, 0.0)]
            for lender in filter(taken.__contains__, neighbours[site]):
                if self.region.distances[here][lender] == 2:
                    loan = lender, site
                    choices.append((loans ^ {loan}, 0 if loan in loans else 2 * weights[loan]))
            for after, cost in choices:
                parity = (site, *sorted(lender for lender, borrower in after if borrower == site))
                yield _Step(site, here, after, cost + weights[here, site], parity)

    def _table(self, entry: int, here: int, loans: frozenset[Loan]) -> tuple[list[_Step], Floats]:
        """Return the steps, and a row for each: cost, end and parity. Spare rows cost too much."""
        steps = list(self._steps(entry, here, loans))
        rows = np.full((self.most_steps, 2 + self.longest_parity), -1.0)
        rows[:, 0] = math.inf
        for row, step in zip(rows, steps, strict=False):
            row[: 2 + len(step.parity)] = step.cost, step.end, *step.parity
        return steps, rows

    def _next(
        self,
        beam: _Beam,
        width: int,
        limit: float,
        seen: set[object],
        done: list[tuple[_Walk, int]],
    ) -> _Beam:
        """Take the best next steps. A walk that ends goes to ``done``, with its choice of signs."""
        steps, tables = zip(
            *(self.table(w.entry, w.site, w.loans) for w in beam.walks), strict=True
        )
        table, each = np.array(tables), np.arange(len(steps))[:, None]
        ends, parities = table[..., 1].astype(np.intp), table[..., 2:].astype(np.intp)
        sites = np.array([walk.site for walk in beam.walks])
        signs = beam.signs[:, None]
        for qubits in beam.occupants[each, parities.transpose(2, 0, 1)]:
            signs = signs * self.columns[qubits]
        fresh = self._missing(beam, signs)
        lengths = np.einsum("wsk,wsk->ws", fresh, signs)
        new = lengths > INDEPENDENT
        fresh *= (new / np.sqrt(np.maximum(lengths, INDEPENDENT)))[..., None]
        errors = np.repeat(beam.errors.min(axis=1)[:, None], self.most_steps, axis=1)
        left = beam.errors[new.nonzero()[0]] - np.square(fresh[new] @ self.angles)
        errors[new] = left.min(axis=1)
        errors[errors < NEARLY_SOLVED] = SOLVED

        costs = np.array([w.cost if w.cost < limit else math.inf for w in beam.walks])
        scores = (costs - RANK_COST * beam.ranks)[:, None] + table[..., 0]
        scores += np.where(new, -RANK_COST, DETOUR_COST * self._detours(beam, sites, ends))
        scores += ERROR_COST * np.log(errors)
        idle = ~new & (ends == sites[:, None])
        scores[idle & beam.lingered[:, None]] = math.inf  # Staying is cheap, and could go on.
        # Rounded, so that the last digits of a sum do not decide between equals.
        order = np.argsort(scores.round(DIGITS), axis=None, kind="stable")
        order = order[: np.isfinite(scores).sum()]

        walks, taken, crowds = [], [], [0] * len(self.distances)
        ranks, marks = beam.ranks.tolist(), errors.round(DIGITS).tolist()
        packed = np.packbits(signs < 0, axis=2)
        for at in (divmod(index, self.most_steps) for index in order.tolist()):
            row, column = at
            parent, step = beam.walks[row], steps[row][column]
            if not marks[row][column] and errors[at] == SOLVED:
                signing = (beam.errors[row] - np.square(fresh[at] @ self.angles)).argmin()
                done.append((_after(parent, step), int(signing)))
            elif crowds[step.end] * FEWEST_PLACES < width:
                state = step.end, step.loans, ranks[row], packed[at].tobytes(), marks[row][column]
                if state not in seen:
                    seen.add(state)
                    crowds[step.end] += 1
                    walks.append(_after(parent, step))
                    taken.append(at)
                    if len(walks) == width:
                        break
        rows, columns = np.array(taken, np.intp).reshape(-1, 2).T
        kept = rows, columns
        return self._moved(beam, walks, rows, signs[kept], fresh[kept], idle[kept])

    def _missing(self, beam: _Beam, vectors: Floats) -> Floats:
        """Return the metric times what each walk's signs do not span of its own ``vectors``."""
        whole = (vectors.reshape(-1, len(self.metric)) @ self.metric).reshape(vectors.shape)
        missing: Floats = whole - vectors @ beam.basis.transpose(0, 2, 1) @ beam.basis
        return missing

    def _detours(self, beam: _Beam, sites: Indices, ends: Indices) -> Floats:
        """Return how far ``ends`` are from a qubit that lessens the error, or from two that do."""
        occupants, each = beam.occupants[:, :-1], np.arange(len(sites))[:, None]
        angles = self.angles.T[beam.errors.argmin(axis=1), None]
        error = self._missing(beam, angles)[:, 0] * beam.signs
        useful = (np.square(error @ self.columns.T) > NEARLY_SOLVED)[each, occupants]
        if (lost := ~useful.any(axis=1)).any():
            columns, far = self.columns[occupants[lost]], self.distances[sites[lost]]
            pairs = (columns * error[lost, None]) @ columns.transpose(0, 2, 1)
            farther = far[:, :, None] >= far[:, None]
            useful[lost] = ((np.square(pairs) > NEARLY_SOLVED) & farther).any(axis=2)
        useful &= occupants != VACANT
        nearest = np.where(useful[:, None], self.distances[ends], math.inf).min(axis=2)
        return np.where(nearest < math.inf, nearest, 0)

    def _moved(
        self,
        beam: _Beam,
        walks: list[_Walk],
        parents: Indices,
        signs: Floats,
        fresh: Floats,
        lingered: NDArray[np.bool_],
    ) -> _Beam:
        """Return the beam of ``walks``, each with ``fresh`` added to the basis of its parent."""
        each, occupants, ranks = np.arange(len(walks)), beam.occupants[parents], beam.ranks[parents]
        ends = [walk.site for walk in walks]
        occupants[occupants == self.target] = occupants[each, ends]
        occupants[each, ends] = self.target
        basis = beam.basis[parents]
        if basis.shape[1] <= ranks.max(initial=0):
            basis = np.concatenate([basis, np.zeros((len(walks), SPARE_ROWS, len(self.metric)))], 1)
        basis[each, ranks] = fresh
        errors = beam.errors[parents] - np.square(fresh @ self.angles)
        return _Beam(walks, occupants, signs, basis, ranks + fresh.any(axis=1), errors, lingered)

    def _route(self, end: _Walk, signing: int) -> Route | None:
        """Solve for the turns, unless they fall short of the angles, and spell out the gates."""
        path: list[tuple[_Walk, _Step]] = []
        first = end
        while first.trail:
            path.insert(0, first.trail)
            first = first.trail[0]
        occupants = list(self.start.occupants)
        occupants[end.entry] = self.target
        places, met = [], [self.columns[VACANT]]
        for before, step in path:
            places.append(tuple(occupants))
            met.append(self.columns[[occupants[site] for site in step.parity]].prod(axis=0))
            occupants[before.site], occupants[step.end] = occupants[step.end], self.target
        signs, angles = np.cumprod(met, axis=0).T, self.angles[:, signing]
        turns = np.linalg.lstsq(signs, angles)[0]
        if ((signs @ turns - angles) ** 2).sum() > SOLVED:
            return None
        # Between a turn by pi/4 and its reverse, each CX acts as a CZ.
        turns[0] += math.pi / 4
        turns[-1] -= math.pi / 4
        actions: list[Action] = [Bind(self.target, end.entry)]
        for (before, step), held, angle in zip(path, places, turns.tolist(), strict=False):
            actions += _lend(held, before.loans ^ step.loans)
            actions += turn(self.target, angle), CX(held[step.site], self.target)
            if step.end != before.site:
                actions.append(Swap(before.site, step.end, False))
        actions += *_lend(tuple(occupants), end.loans), turn(self.target, float(turns[-1]))
        start = Route(0.0, self.start.occupants, None)
        return Route(end.cost, tuple(occupants), None, (start, tuple(actions)))


def _after(walk: _Walk, step: _Step) -> _Walk:
    return _Walk(walk.cost + step.cost, walk.entry, step.end, step.loans, (walk, step))


def _lend(occupants: tuple[int, ...], loans: frozenset[Loan]) -> list[CX]:
    return [CX(occupants[lender], occupants[borrower]) for lender, borrower in sorted(loans)]
