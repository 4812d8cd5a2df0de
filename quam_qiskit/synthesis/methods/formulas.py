"""Adding a quadratic function of other qubits to a target, at about one CX for three bits.

Let the target hold a bit y, in the Z basis where a function h of the controls is 0 and in the X
basis where it is 1. Each of these gates costs one CX:

    controlled H from a:  h += a     (and y += a too, at no cost, if wanted)
    controlled Z from b:  y += h b
    controlled X from b:  y += (h + 1) b

So h goes on a closed tour through sums of a few *factors*, and at each stop any product with h
costs one CX. ``decoding`` finds the products for given factors, and factors improve by mutation.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import permutations
from random import Random
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from quam_qiskit.bits import (
    Words,
    gray_code,
    mask_of,
    pack_words,
    set_bits,
)
from quam_qiskit.synthesis.gates import CX
from quam_qiskit.synthesis.methods.decoding import MOST_CONTROLS, Solutions, decode
from quam_qiskit.synthesis.methods.mirrors import Mirror

Mirrors = tuple[Mirror, ...]

MOST_FACTORS = 9
PARENTS = 8
INHERITED_SHARE = 0.6
PREFIXED_SHARE = 0.3


class Trial(NamedTuple):
    """Look for a formula for ``target``, with these ``factors``, once ``prefix`` has run."""

    target: int
    prefix: tuple[CX, ...] = ()
    factors: tuple[int, ...] = ()


@dataclass(frozen=True)
class Formula:
    """A solved trial. Its numbers are places among the problem's columns."""

    trial: Trial
    mirrors: Mirrors

    @property
    def cost(self) -> int:
        return len(self.trial.prefix) + len(self.mirrors)


@dataclass(frozen=True)
class Problem:
    """Columns ``sides[side, word, column]`` of ``length`` bits, and where to start.

    With one side, a formula must equal its target. With two, the formula plus the target must
    differ between the sides in every row. A prefix may change the columns in ``changeable``.
    """

    sides: Words
    length: int
    starts: Sequence[Trial]
    changeable: Sequence[int] = ()

    @cached_property
    def useful_factors(self) -> list[int]:
        """With two sides, a product tells them apart only if a factor does."""
        first, last = self.sides[0], self.sides[-1]
        useful = (first != last).any(axis=0) if len(self.sides) == 2 else np.ones(first.shape[1])
        return np.flatnonzero(useful).tolist()


def spanning_size(width: int, length: int) -> int | None:
    """Return how many factors give as many unknowns as there are equations, if any number does."""
    unknowns = width = min(width, MOST_CONTROLS + 1)
    for size in range(min(width, MOST_FACTORS + 1)):
        if unknowns >= length:
            return size
        unknowns += width - 2 - size
    return None


def find_formulas(problem: Problem, rounds: int, batch: int, rng: Random) -> list[Formula]:
    """Return the cheapest formula found for each target that has one, cheapest first."""
    width = problem.sides.shape[2]
    # Among many trials, some solve a few more equations than they have unknowns.
    spanning = spanning_size(width, problem.length - batch.bit_length() + 4)
    usual = 4 if spanning is None else spanning
    if len(problem.sides) == 2:
        usual = 1 + math.ceil(problem.length / max(width - 3, 1))
    most = min(len({*problem.useful_factors} - {problem.starts[0].target}), MOST_FACTORS)
    if most < 1:
        return []
    best: dict[int, Formula] = {}
    scores: dict[Trial, int] = {}
    # Where few columns could be the factor, one more round looks for the simplest kind of formula.
    glance = rounds > 1 and usual > 2 and len(problem.starts) * width <= 4 * batch
    for index in range(rounds + glance):
        parents = sorted(scores, key=scores.__getitem__)[: PARENTS if index < rounds else 0]
        # Until something is solved, each round takes more factors.
        size = usual + index * (1 + problem.length // 24)
        if best and parents:
            size = len(rng.choice(parents[:3]).factors) + (0, 1, 0, -1)[index % 4]
        size = min(max(size, 1), most) if index < rounds else 1
        trials = [
            _vary(
                rng.choice(
                    parents if parents and rng.random() < INHERITED_SHARE else problem.starts
                ),
                size,
                problem,
                rng,
            )
            for _ in range(batch)
        ]
        slots, found = _run(problem, trials, size, np.random.default_rng(rng.getrandbits(64)))
        costs = found.costs + [len(trial.prefix) for trial in trials]
        for place in np.argsort(costs, kind="stable")[:5].tolist():
            trial, score = trials[place], int(costs[place])
            if found.solved[place]:
                formula = _formula(trial, slots[place].tolist(), found.planes[:, place].tolist())
                trial, score = formula.trial, formula.cost
                if trial.target not in best or score < best[trial.target].cost:
                    best[trial.target] = formula
            scores[trial] = min(score, scores.get(trial, score))
    return sorted(best.values(), key=lambda formula: formula.cost)


def _vary(trial: Trial, size: int, problem: Problem, rng: Random) -> Trial:
    """Return a trial like ``trial`` with ``size`` factors."""
    target, prefix, inherited = trial
    width = problem.sides.shape[2]
    if problem.changeable and rng.random() < PREFIXED_SHARE:
        gate = CX(rng.randrange(width), rng.choice(problem.changeable))
        # A CX from the target alters which rows collide, so only the starts have one.
        if gate.control != gate.target and target not in gate:
            prefix = (
                *prefix[: 1 if prefix and prefix[0].control == target else rng.randrange(2)],
                gate,
            )
    factors = list(inherited)
    while len(factors) > size - (
        len(inherited) == size and prefix == trial.prefix and rng.random() < 0.8
    ):
        factors.pop(rng.randrange(len(factors)))
    while len(factors) < size:
        if (new := rng.choice(problem.useful_factors)) != target and new not in factors:
            factors.insert(rng.randint(0, len(factors)), new)
    return Trial(target, prefix, tuple(factors))


def _run(
    problem: Problem, trials: list[Trial], size: int, rng: np.random.Generator
) -> tuple[NDArray[np.intp], Solutions]:
    """Decode each trial with its controls in a random order. Return the orders too."""
    sides, _, width = problem.sides.shape
    each = np.arange(len(trials))
    columns = np.repeat(problem.sides[:, :, None, :], len(trials), axis=2)
    for depth in range(max(len(trial.prefix) for trial in trials)):
        gates = [
            (i, *trial.prefix[depth]) for i, trial in enumerate(trials) if len(trial.prefix) > depth
        ]
        which, control, target = np.array(gates).T
        columns[:, :, which, target] ^= columns[:, :, which, control]
    targets = [trial.target for trial in trials]
    keys = rng.random((len(trials), width))
    keys[each[:, None], [trial.factors for trial in trials]] = np.arange(-size, 0)
    keys[each, targets] = 2
    slots = np.argsort(keys, axis=1, kind="stable")[:, : min(width - 1, MOST_CONTROLS)]
    wanted = np.bitwise_xor.reduce(columns[:, :, each, targets])
    if sides == 2:
        wanted ^= pack_words(np.ones((1, problem.length), bool))
    return slots, decode(columns[:, :, each[:, None], slots], wanted, problem.length, size)


def _formula(trial: Trial, slots: list[int], planes: list[int]) -> Formula:
    """Lay out a solution on the cheapest of a few tours through the factors that it uses."""
    used = [index for index, plane in enumerate(planes[1:]) if plane]
    factors = tuple(slots[index] for index in used)
    symbols = {slots[slot]: 0 for plane in planes[1:] for slot in set_bits(plane)}
    for index in used:
        for slot in set_bits(planes[index + 1]):
            symbols[slots[slot]] |= 1 << slots[index]
    alone = sum(1 << slots[slot] for slot in set_bits(planes[0]))
    tours = [_path(factors)]
    if len(factors) == 3:
        tours += [_path(factors[1:] + factors[:1]), _path(factors[2:] + factors[:2])]
        tours += [_gray_code(order) for order in permutations(factors)]
    mirrors = min((_lay_out(tour, symbols, alone) for tour in tours), key=len)
    return Formula(trial._replace(factors=factors), mirrors)


def _path(factors: Sequence[int]) -> list[int]:
    """Return the stops a, a + b, b, b + c, c and so on, as masks."""
    stops = []
    for index, factor in enumerate(factors):
        stops += ([1 << factors[index - 1] | 1 << factor] if index else []) + [1 << factor]
    return stops


def _gray_code(factors: Sequence[int]) -> list[int]:
    return [
        mask_of(factors[index] for index in set_bits(code))
        for code in gray_code(len(factors))[1:].tolist()
    ]


def _lay_out(stops: list[int], symbols: dict[int, int], alone: int) -> Mirrors:
    """Return mirrors that add the controls in ``alone``, and each control times its symbol."""
    products: dict[int, list[int]] = {stop: [] for stop in stops}
    for control, symbol in symbols.items():
        if symbol in products:
            products[symbol].append(control)
            continue
        for index, stop in enumerate(stops):
            if stop & symbol == stop:
                wider = stops[index + 1] if index + 1 < len(stops) else stop
                stop = wider if wider & symbol == wider and wider & stop == stop else stop
                products[stop].append(control)
                symbol ^= stop
    mirrors = []
    here = 0
    for stop, controls in products.items():
        if controls:
            mirrors += [(factor, 1) for factor in set_bits(here ^ stop)]
            mirrors += [(control, 0) for control in controls]
            here = stop
    mirrors += [(factor, 1) for factor in set_bits(here)]
    for index, (control, axis) in enumerate(mirrors):
        if alone >> control & 1:
            mirrors[index] = control, axis + 2
            alone ^= 1 << control
    return (*((control, 2) for control in set_bits(alone)), *mirrors)
