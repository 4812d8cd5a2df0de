"""Adding a quadratic function of other qubits to a target, at about one CX for three bits.

Let the target hold a bit y, in the Z basis where a function h of the controls is 0 and in the X
basis where it is 1. Each of these controlled reflections, or *mirrors*, costs one CX:

    controlled H from a:  h += a     (and y += a too, at no cost, if wanted)
    controlled Z from b:  y += h b
    controlled X from b:  y += (h + 1) b

So with a few controls a, b, c as *factors*, h runs through a, a + b, b, b + c, c and back to 0, and
on the way any product with h costs one CX. ``decoding`` finds the products for given factors, and
the factors improve by mutation.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from random import Random
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from quam_qiskit.bits import Words, pack_words, set_bits, unpack
from quam_qiskit.synthesis.gates import CX, Gate, mirror, turn
from quam_qiskit.synthesis.methods.decoding import MOST_CONTROLS, Solutions, decode
from quam_qiskit.synthesis.support import Move, Support

Mirror = tuple[int, int]
"""A control, and the axis of its mirror in units of pi/8. Adding X's to an axis flips y too."""
Z_AXIS, H_AXIS, X_AXIS = 0, 1, 2

# These were all set by trial.
USUAL_FACTORS, MOST_FACTORS = 4, 9
"""The factors to begin with if no number of them is sure to do, and the most that are tried."""
SOLVED_BITS = 4
"""The first round takes so many factors that about two to this power of its trials succeed."""
ROWS_FOR_TWO_FACTORS = 32
"""From here on a second factor pays even where one would do, by up to 30% on random columns."""
ROWS_A_FACTOR = 24
"""A round that solves nothing is followed by one with a factor more, and one for so many rows."""
SCORED, PARENTS = 5, 8
"""The best trials that each round adds to the ranking, and the best of that which are mutated."""
INHERITED_SHARE, PREFIXED_SHARE = 0.6, 0.3
"""The shares of the trials that are mutations, and that get a new CX in front."""


class Trial(NamedTuple):
    """Look for a formula for ``target``, with these ``factors``, once ``prefix`` has run."""

    target: int
    prefix: tuple[CX, ...] = ()
    factors: tuple[int, ...] = ()


@dataclass(frozen=True)
class Formula:
    """A solved trial. Its numbers are places among the problem's columns."""

    trial: Trial
    mirrors: Sequence[Mirror]

    @property
    def cost(self) -> int:
        """The number of CX gates."""
        return len(self.trial.prefix) + len(self.mirrors)


@dataclass(frozen=True)
class Problem:
    """The live qubits' columns ``sides[side, word, column]`` of ``length`` bits, and first trials.

    With one side, a formula must equal its target. With two, the formula plus the target must
    differ between the sides in every row. A prefix may change the columns in ``changeable``.
    """

    sides: Words
    length: int
    starts: Sequence[Trial]
    changeable: Sequence[int] = ()


def enough_factors(width: int, length: int) -> int | None:
    """Return how many factors give as many unknowns as there are equations, if any number does."""
    unknowns = width = min(width, MOST_CONTROLS + 1)
    for size in range(min(width, MOST_FACTORS + 1)):
        if unknowns >= length:
            return size
        unknowns += width - 2 - size  # No product with the target, itself or an earlier factor.
    return None


def find_formulas(problem: Problem, rounds: int, batch: int, rng: Random) -> list[Formula]:
    """Return the cheapest formula found for each target that has one, cheapest first."""
    candidates, size = _first_factors(problem, batch)
    most = min(len({*candidates} - {problem.starts[0].target}), MOST_FACTORS)
    if most < 1:
        return []
    best: dict[int, Formula] = {}
    scores: dict[Trial, int] = {}
    # Many factors hide a formula that needs only one, so if one more round can try a fair share of
    # the single factors, it does.
    few_singles = len(problem.starts) * problem.sides.shape[2] <= 4 * batch
    for index in range(rounds + (rounds > 1 and size > 2 and few_singles)):
        parents = sorted(scores, key=scores.__getitem__)[:PARENTS]
        if best:  # Every other round tries a factor more than the best trial has.
            size = len(parents[0].factors) + index % 2
        elif index:
            size += 1 + problem.length // ROWS_A_FACTOR
        size = min(max(size, 1), most)
        if index == rounds:
            parents, size = [], 1
        trials = []
        for _ in range(batch):
            pool = parents if parents and rng.random() < INHERITED_SHARE else problem.starts
            trials.append(_mutated(rng.choice(pool), size, candidates, problem, rng))
        controls, found = _decode_trials(problem, trials, rng)
        costs = found.costs + [len(trial.prefix) for trial in trials]
        for place in np.argsort(costs, kind="stable")[:SCORED].tolist():
            trial, score = trials[place], int(costs[place])
            if found.solved[place]:
                formula = _formula(trial, controls[place].tolist(), found.masks[:, place].tolist())
                trial, score = formula.trial, formula.cost
                if trial.target not in best or score < best[trial.target].cost:
                    best[trial.target] = formula
            scores[trial] = min(score, scores.get(trial, score))
    return sorted(best.values(), key=lambda formula: formula.cost)


def apply_formula(support: Support, formula: Formula, *, frees: bool) -> Move:
    """Return the move that adds ``formula`` to its target, which is then constant if ``frees``."""
    live, target = support.live, support.live[formula.trial.target]
    prefix = [CX(live[control], live[changed]) for control, changed in formula.trial.prefix]
    rows = support.after(prefix).rows
    bits = unpack(rows, max(live) + 1).T
    # Each row's angle in units of pi/4: |0>, |1>, -|0> and -|1> are 0, 2, 4 and 6 modulo 8.
    angles = 2 * bits[target].astype(int)
    gates: list[Gate] = [*prefix]
    for control, axis in formula.mirrors:
        gates += mirror(live[control], target, axis * math.pi / 8)
        angles = np.where(bits[live[control]], axis - angles, angles)
    if frees and angles[0] % 4:
        gates.append(turn(target, -math.pi / 2))
        angles -= 2
    changes = (bits[target] ^ (angles % 4 > 0)).tolist()
    rows = [row ^ change << target for row, change in zip(rows, changes, strict=True)]
    amplitudes = (np.where(angles % 8 < 4, 1, -1) * support.amplitudes).tolist()
    live = support.without(target) if frees else live
    return Move(gates, Support(rows, amplitudes, live, support.phases))


def _first_factors(problem: Problem, batch: int) -> tuple[list[int], int]:
    """Return the columns that may be factors, and how many the first round takes."""
    sides, _, width = problem.sides.shape
    if sides == 2:
        # A product does little to tell the sides apart unless its factor differs between them.
        differing = np.flatnonzero((problem.sides[0] != problem.sides[1]).any(axis=0))
        return differing.tolist(), 1 + math.ceil(problem.length / max(width - 3, 1))
    # One trial in 2^k solves k more equations than it has unknowns.
    size = enough_factors(width, problem.length - batch.bit_length() + SOLVED_BITS)
    fewest = 2 if problem.length >= ROWS_FOR_TWO_FACTORS else 1
    return list(range(width)), USUAL_FACTORS if size is None else max(size, fewest)


def _mutated(
    trial: Trial, size: int, candidates: list[int], problem: Problem, rng: Random
) -> Trial:
    """Return a trial with ``size`` factors that differs a little from ``trial``."""
    target, prefix, factors = trial.target, trial.prefix, list(trial.factors)
    if problem.changeable and rng.random() < PREFIXED_SHARE:
        gate = CX(rng.randrange(problem.sides.shape[2]), rng.choice(problem.changeable))
        if gate.control != gate.target and target not in gate:
            # A start's CX from the target stays: without it the others do not determine the target.
            prefix = (*(old for old in prefix if old.control == target), gate)
    unchanged = len(factors) == size and prefix == trial.prefix
    while len(factors) > (size - 1 if unchanged else size):
        factors.pop(rng.randrange(len(factors)))
    while len(factors) < size:
        if (new := rng.choice(candidates)) != target and new not in factors:
            factors.insert(rng.randint(0, len(factors)), new)
    return Trial(target, prefix, tuple(factors))


def _decode_trials(
    problem: Problem, trials: list[Trial], rng: Random
) -> tuple[NDArray[np.intp], Solutions]:
    """Return each trial's controls, the factors first and the rest shuffled, and its solution."""
    sides, _, width = problem.sides.shape
    each, size = np.arange(len(trials)), len(trials[0].factors)
    columns = np.repeat(problem.sides[:, :, None, :], len(trials), axis=2)
    for depth in range(max(len(trial.prefix) for trial in trials)):
        gates = [
            (i, *trial.prefix[depth]) for i, trial in enumerate(trials) if len(trial.prefix) > depth
        ]
        which, control, target = np.array(gates).T
        columns[:, :, which, target] ^= columns[:, :, which, control]
    targets = [trial.target for trial in trials]
    ranks = np.random.default_rng(rng.getrandbits(64)).random((len(trials), width))
    ranks[each[:, None], [trial.factors for trial in trials]] = np.arange(-size, 0)
    ranks[each, targets] = np.inf
    controls = np.argsort(ranks, axis=1, kind="stable")[:, : min(width - 1, MOST_CONTROLS)]
    wanted = np.bitwise_xor.reduce(columns[:, :, each, targets])
    if sides == 2:
        wanted ^= pack_words(np.ones((1, problem.length), bool))
    return controls, decode(columns[:, :, each[:, None], controls], wanted, problem.length, size)


def _formula(trial: Trial, controls: list[int], masks: list[int]) -> Formula:
    """Lay out a solution, whose ``masks`` are those of ``Solutions``, as mirrors."""
    alone = masks[0]
    used = [(1 << factor, mask) for factor, mask in enumerate(masks[1:]) if mask]
    # Each value that h takes, and the controls that it multiplies. Both are masks of places.
    products, shared = list[tuple[int, int]](), 0
    for (factor, mask), (next_factor, next_mask) in pairwise([*used, (0, 0)]):
        mask &= ~shared
        shared = mask & next_mask
        products += (factor, mask & ~shared), (factor | next_factor, shared)
    steps, h = [], 0
    for new_h, mask in [*(product for product in products if product[1]), (0, 0)]:
        steps += [(place, H_AXIS) for place in set_bits(h ^ new_h)]
        steps += [(place, Z_AXIS) for place in set_bits(mask)]
        h = new_h
    # A control is added alone by its first mirror, and needs one of its own only if it has none.
    mirrors = []
    for place, axis in steps:
        mirrors.append((controls[place], axis + X_AXIS if alone >> place & 1 else axis))
        alone &= ~(1 << place)
    mirrors[:0] = [(controls[place], X_AXIS) for place in set_bits(alone)]
    factors = tuple(controls[factor] for factor, mask in enumerate(masks[1:]) if mask)
    return Formula(trial._replace(factors=factors), mirrors)
