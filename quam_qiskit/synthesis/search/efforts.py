"""How hard to search. Every budget counts steps, so that no result depends on the clock.

The numbers were set by trial, for the fewest gates in about a second at the default effort.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from random import Random

from quam_qiskit.synthesis.support import Support

MANY_ROWS = 256
"""Past this many rows one move takes so long that effort buys no wider beam and few restarts."""
LAST_LEVELS, FULL_LEVELS = 12, 22
"""The search has a level for each qubit. The last LAST_LEVELS get the whole budget each, and the
others a part, as if the budget of FULL_LEVELS were spread over all."""
MOST_TRIES, PAIR_ROWS = 4, 512
"""The most tries at clearing a pair of columns, and the most rows that they handle between them."""
SMALLEST_BATCH = 12
"""Fewer trials at once would only waste NumPy's overhead."""
TIERS = (
    # Most rows, most qubits: beam, rounds, batch, directions. Small states are quick to expand and
    # gain most from a wide beam. Middling ones are decided by formulas, so they get the rounds.
    (20, 8, (10, 2, 64, 8)),
    (20, math.inf, (2, 1, 160, 3)),
    (40, math.inf, (2, 3, 96, 4)),
    (80, 10, (2, 3, 56, 4)),
    (80, math.inf, (1, 3, 56, 4)),
    (math.inf, math.inf, (1, 2, 24, 3)),
)


@dataclass(frozen=True)
class Budget:
    """What to spend on freeing one more qubit."""

    beam: int
    """States kept."""
    rounds: int
    """Rounds of mutation for a formula."""
    batch: int
    """Trials in a round, and bases searched for a linear relation."""
    directions: int
    """Directions tried for a multiplexer."""
    restarts: int
    """Orders of the controls tried for each multiplexer."""
    tries: int
    """Tries at clearing a pair of columns."""
    spare: int
    """The logarithm of the number of solutions weighed in each try."""
    surplus: int
    """With this many more qubits than rows, a short linear relation is taken at once."""
    wide: int
    """Past this many qubits, linear relations are cleared several at a time."""
    stride: int
    """At most one in this many qubits is then cleared at a time."""
    most_paired: int
    """The most rows for which pairs are solved, which takes cubic time."""


@dataclass(frozen=True)
class Scope:
    """What a move may change, which is the mask ``allowed``, and what may be spent on finding it.

    On a device, ``distance`` says how far apart two qubits now are.
    """

    allowed: int
    budget: Budget
    rng: Random
    distance: Callable[[int, int], float] | None = None

    def changeable(self, support: Support) -> list[int]:
        """Return the live qubits that may change."""
        return [qubit for qubit in support.live if self.allowed >> qubit & 1]


@dataclass(frozen=True)
class Finish:
    """What to spend on the last few qubits, and on placing gates on a device."""

    fitted: int
    """The most qubits whose state is fitted numerically."""
    short_fits: int
    """Fits tried with fewer gates than a general state needs."""
    routes: int
    """Placements kept while a move is routed."""


FINISHES = {
    "fast": Finish(fitted=3, short_fits=0, routes=2),
    "default": Finish(fitted=6, short_fits=2, routes=6),
    "best": Finish(fitted=6, short_fits=12, routes=16),
}


@dataclass(frozen=True)
class Approximation:
    """What to spend on a circuit that need not be exact."""

    effort: str
    """That of each search with lossy moves."""
    worths: tuple[float, ...]
    """One search for each: what the lightest term that plain dropping keeps is worth, in CX."""
    pruned: int
    """Circuits whose last gates are pruned."""
    qubits: int
    """The most qubits on which those gates act."""
    refits: int
    """Batches of shorter patterns tried for each."""


APPROXIMATIONS = {
    "fast": Approximation("fast", worths=(1.5,), pruned=1, qubits=5, refits=6),
    "default": Approximation("default", worths=(1.0, 1.5), pruned=1, qubits=7, refits=25),
    "best": Approximation("default", worths=(0.8, 1.25, 1.75, 2.5), pruned=2, qubits=7, refits=80),
}


def budget_for(effort: str, size: int, width: int, levels: int) -> Budget:
    """Return the budget for ``size`` rows on ``width`` live qubits, of ``levels`` at the start."""
    if effort == "fast":
        return Budget(
            beam=1,
            rounds=1,
            batch=SMALLEST_BATCH,
            directions=2,
            restarts=1,
            tries=1,
            spare=6,
            surplus=-2,
            wide=14,
            stride=6,
            most_paired=2048,
        )
    more = 1 if effort == "default" else 3
    share = 1.0 if width <= LAST_LEVELS else min(1.0, FULL_LEVELS / levels)
    beam, rounds, batch, directions = next(
        tier for rows, qubits, tier in TIERS if size <= rows and width <= qubits
    )
    return Budget(
        beam=max(1, round(beam * share * (more if size <= MANY_ROWS else 1))),
        rounds=max(1, round(rounds * share * more)),
        batch=max(SMALLEST_BATCH, round(batch * min(1.0, 2 * share))),
        directions=directions * more,
        restarts=(1 if size > MANY_ROWS else 2) * more,
        tries=max(1, round(share * more * min(MOST_TRIES, PAIR_ROWS // size))),
        spare=11 + more,
        surplus=8,
        wide=96,
        stride=16,
        most_paired=4096,
    )
