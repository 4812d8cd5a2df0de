"""A multiplexed rotation made for the couplers: its target walks among the controls.

Turn the target, apply Z if a neighbour is 1, turn it again, and so on. Up to a sign, its angle is
then the sum of each turn times (-1)^(the parity of the neighbours met so far). Once those signs
span the wanted angles, as vectors over the keys (the values that the controls take), the turns
solve a linear system. Almost any new parity will do, so the walk takes the ones that are cheap: a
neighbour costs one CX, swapping with it one more, and adding a further control to it two.
"""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from quam_qiskit.beams import Trail, unwind
from quam_qiskit.bits import pack, unpack
from quam_qiskit.synthesis.gates import CX, turn
from quam_qiskit.synthesis.placing.routing import VACANT, Action, Bind, Placement, Route, Swap

Floats = NDArray[np.float64]

RANK_COST, ERROR_COST = 2.0, 3.0
"""The CX that a walk is taken to have ahead of it, for each dimension that its signs lack, and for
each factor e in its squared error. Set by trial."""
FEWEST_SITES = 4
"""The beam is spread over at least this many sites, or all of it would linger at one."""
INDEPENDENT = 1e-3
"""A parity is new if its signs have this much squared length left. Less would need huge turns."""
NEARLY_SOLVED, SOLVED = 1e-7, 1e-22
"""The squared errors at which the turns are solved for, and at which they are then accepted."""
SIGN_CHOICES, MOST_KEYS_CHOSEN_FOR = 256, 24
"""An angle's sign is free, so many choices are followed at once. Among few keys, one often fits."""
MOST_RETURNED = 4
DIGITS = 6
"""Scores and errors that agree to so many decimals are equal, so that rounding decides nothing."""


class _Step(NamedTuple):
    """A CX onto the target from the site ``source``, after which the target is on ``end``.

    Attributes:
        added: The CX gates between controls, by their sites, that are in force at the time.
        summed: The sites whose own values then sum to that of ``source``.
    """

    source: int
    end: int
    cost: float
    added: frozenset[CX]
    summed: tuple[int, ...]


class _Walk(NamedTuple):
    """A walk whose last step is ``step``.

    Attributes:
        entry: The site on which the target began.
        parity: That of the neighbours met so far, with a bit for each key.
        rank: The dimensions that the signs of all its parities span.
    """

    cost: float
    entry: int
    step: _Step
    occupants: tuple[int, ...]
    parity: int = 0
    rank: int = 1
    trail: "Trail[_Walk]" = None


class _Beam(NamedTuple):
    """Walks of as many steps each. The arrays have an entry for each, so that all move at once.

    Attributes:
        basis: The signs of its parities made orthonormal, followed by rows of zeros.
        errors: The squared distance of the angles from their span, for each choice of signs.
    """

    walks: list[_Walk]
    basis: Floats
    errors: Floats


def walk(
    start: Placement, target: int, angles: Mapping[int, float], beam: int, limit: float
) -> list[Route]:
    """Return ways to turn ``target`` from |0> to plus or minus its angle, the cheapest first.

    ``angles`` has a key for each value that the placed qubits take. The target starts on a vacant
    site. The search gives up on walks that cost more than ``limit``, and may find none.
    """
    return _Search(start, target, angles).run(beam, limit)


class _Search:
    def __init__(self, start: Placement, target: int, angles: Mapping[int, float]) -> None:
        self.start, self.region, self.target = start, start.region, target
        choices = SIGN_CHOICES if len(angles) <= MOST_KEYS_CHOSEN_FOR else 1
        signs = np.random.default_rng(0).choice([1, -1], (len(angles), choices))
        signs[:, 0] = 1
        self.angles = np.array(list(angles.values()))[:, None] * signs
        self.columns = pack(unpack(list(angles), max(start.occupants) + 1).T)
        self.steps = cache(lambda *situation: list(self._steps(*situation)))
        self.seen: set[object] = set()
        self.finished: list[tuple[_Walk, Floats]] = []

    def run(self, width: int, limit: float) -> list[Route]:
        beam = self._starts()
        while any(each.cost < limit for each in beam.walks):
            beam = self._next(beam, width, limit)
            limit = min([limit, *(each.cost for each, _ in self.finished)])
        self.finished.sort(key=lambda each: each[0].cost)
        return [route for each in self.finished[:MOST_RETURNED] if (route := self._route(*each))]

    def _starts(self) -> _Beam:
        """Put the target on each vacant site beside a control. Its first turn suits all keys."""
        before, keys, walks = self.start.occupants, len(self.angles), []
        for site in self.start.vacant():
            if any(before[other] != VACANT for other in self.region.neighbours[site]):
                occupants = (*before[:site], self.target, *before[site + 1 :])
                walks.append(_Walk(0.0, site, _Step(site, site, 0.0, frozenset(), ()), occupants))
        basis = np.full((len(walks), 1, keys), keys**-0.5)
        return _Beam(walks, basis, np.tile(keys * self.angles.var(axis=0), (len(walks), 1)))

    def _steps(self, entry: int, here: int, added: frozenset[CX]) -> Iterator[_Step]:
        """Yield the steps from ``here``. Adding one control to another is charged for both CX."""
        neighbours, weights = self.region.neighbours, self.region.weights
        taken = {entry, *(site for site, q in enumerate(self.start.occupants) if q != VACANT)}
        for source in filter(taken.__contains__, neighbours[here]):
            yield _Step(source, source, 2 * weights[here, source], frozenset(), (source,))
            choices = [(added, 0.0)]
            for further in filter(taken.__contains__, neighbours[source]):
                if self.region.distances[here][further] == 2:
                    gate = CX(further, source)
                    choices.append((added ^ {gate}, 0 if gate in added else 2 * weights[gate]))
            for gates, cost in choices:
                summed = (source, *(gate.control for gate in gates if gate.target == source))
                yield _Step(source, here, cost + weights[here, source], gates, summed)

    def _next(self, beam: _Beam, width: int, limit: float) -> _Beam:
        """Take the best next steps. A walk that reaches the angles goes to ``finished``."""
        places, steps, parities, costs = [], [], [], []
        for row, each in enumerate(beam.walks):
            possible = self.steps(each.entry, each.step.end, each.step.added)
            for place, step in enumerate(possible if each.cost < limit else ()):
                parity = each.parity
                for site in step.summed:
                    parity ^= self.columns[each.occupants[site]]
                places.append((row, place))
                steps.append(step)
                parities.append(parity)
                costs.append(each.cost + step.cost - RANK_COST * each.rank)
        rows, slots = np.array(places).T
        directions, new = self._new_directions(beam, rows, slots, parities)
        errors = beam.errors[rows] - np.square(directions @ self.angles)
        least = errors.min(axis=1)
        least[least < NEARLY_SOLVED] = SOLVED
        scores = np.array(costs) - RANK_COST * new + ERROR_COST * np.log(least)

        walks, kept, crowds = [], [], Counter[int]()
        rounded = least.round(DIGITS).tolist()
        for index in np.argsort(scores.round(DIGITS), kind="stable").tolist():
            parent, step, parity = beam.walks[places[index][0]], steps[index], parities[index]
            situation = step.end, step.added, parent.rank, parity, rounded[index]
            if least[index] == SOLVED:
                angles = self.angles[:, errors[index].argmin()]
                self.finished.append((_after(parent, step, parity, True), angles))
            elif crowds[step.end] * FEWEST_SITES < width and situation not in self.seen:
                crowds[step.end] += 1
                self.seen.add(situation)
                walks.append(_after(parent, step, parity, bool(new[index])))
                kept.append(index)
                if len(walks) == width:
                    break
        basis = beam.basis[rows[kept]]
        ranks = [beam.walks[row].rank for row in rows[kept]]
        if basis.shape[1] in ranks:
            basis = np.concatenate([basis, np.zeros_like(basis[:, :1])], axis=1)
        basis[range(len(kept)), ranks] = directions[kept]
        return _Beam(walks, basis, errors[kept])

    def _new_directions(
        self, beam: _Beam, rows: NDArray[np.intp], slots: NDArray[np.intp], parities: Sequence[int]
    ) -> tuple[Floats, NDArray[np.bool_]]:
        """Return the unit vector that each parity adds to the basis of its row, and whether any."""
        signs = np.zeros((len(beam.walks), slots.max() + 1, len(self.angles)))
        signs[rows, slots] = self._signs(parities)
        left = (signs - signs @ beam.basis.transpose(0, 2, 1) @ beam.basis)[rows, slots]
        lengths = np.einsum("pk,pk->p", left, left)
        new = lengths > INDEPENDENT
        return left * (new / np.sqrt(np.maximum(lengths, INDEPENDENT)))[:, None], new

    def _signs(self, parities: Sequence[int]) -> Floats:
        return 1.0 - 2.0 * unpack(parities, len(self.angles))

    def _route(self, end: _Walk, angles: Floats) -> Route | None:
        """Solve for the turns, unless they fall short of the angles, and spell out the gates."""
        path = [*unwind(end.trail), end]
        signs = self._signs([each.parity for each in path]).T
        turns = np.linalg.lstsq(signs, angles)[0]
        if ((signs @ turns - angles) ** 2).sum() > SOLVED:
            return None
        # Between a turn by pi/4 and its reverse, each CX acts as a CZ.
        turns[0] += math.pi / 4
        turns[-1] -= math.pi / 4
        actions: list[Action] = [Bind(self.target, end.entry)]
        for (before, after), angle in zip(pairwise(path), turns.tolist(), strict=False):
            actions += _on_qubits(before.step.added ^ after.step.added, before.occupants)
            actions += (
                turn(self.target, angle),
                CX(before.occupants[after.step.source], self.target),
            )
            if after.step.end != before.step.end:
                actions.append(Swap(before.step.end, after.step.end))
        actions += *_on_qubits(end.step.added, end.occupants), turn(self.target, float(turns[-1]))
        return Route(end.cost, end.occupants, None, (None, actions))


def _after(parent: _Walk, step: _Step, parity: int, is_new: bool) -> _Walk:
    occupants, here = list(parent.occupants), parent.step.end
    occupants[here], occupants[step.end] = occupants[step.end], occupants[here]
    cost, rank, trail = parent.cost + step.cost, parent.rank + is_new, (parent.trail, (parent,))
    return _Walk(cost, parent.entry, step, tuple(occupants), parity, rank, trail)


def _on_qubits(gates: frozenset[CX], occupants: tuple[int, ...]) -> list[CX]:
    return [CX(occupants[control], occupants[target]) for control, target in sorted(gates)]
