"""A parity network in which one qubit, the hub, takes each of some parities of the others in turn.

Nothing is undone: the other qubits end in another basis, which their readings can be decoded from.
Each parity still to come is kept as its difference from the hub's, written in the basis that the
qubits hold now. A CX from a to b then flips coordinate a wherever coordinate b is 1, and for this
the hub counts as a coordinate that is always 1. The hub has a parity once all the others are 0.
"""

from collections.abc import Mapping, Sequence
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from quam_qiskit.beams import SCORE_DIGITS, Trail, unwind
from quam_qiskit.bits import unpack
from quam_qiskit.synthesis.gates import CX

MOST_WORK = 60_000_000
"""The coordinates that a search may update, which sets its beam. This takes a fifth of a second."""
# The rest were set by trial.
WIDEST_BEAM = 400
GOALS, TRIES_A_GOAL = 3, 2
"""Each network is continued to so many of the nearest parities, each in so many random ways."""
SHORTCUTS_TRIED = 3
"""The neighbours, other than its parent, to which a qubit may be added."""
NEARNESS = np.append(0.0, 1.2 * 0.62 ** np.arange(1, 4096))
"""The CX that a network is credited for each parity to come, by the gates that it lies away."""

Booleans = NDArray[np.bool_]
HubNetwork = list[CX | int]
"""CX gates, and the number of each parity at the point where the hub has it."""
Inward = Mapping[int, Sequence[int]]
"""For each qubit of a tree around the hub, its parent and then its other neighbours that are listed
before it. The qubits are 0 to n - 1 in some order, and the hub is n."""


def find_hub_network(parities: Sequence[int], inward: Inward) -> HubNetwork:
    """Return a short network through distinct parities, each a mask of qubits.

    The first one takes no gate: the hub starts in |+>, which a CX onto it would leave as it is.

    >>> find_hub_network([0b00, 0b11, 0b01], {0: [2], 1: [2, 0]})
    [0, CX(control=0, target=2), 2, CX(control=1, target=2), 1]
    """
    width, count = len(inward), len(parities)
    beam = max(1, min(WIDEST_BEAM, MOST_WORK // (GOALS * TRIES_A_GOAL * width * count**2)))
    rng = np.random.default_rng(0)
    wanted = unpack(parities, width).T.astype(bool)
    starts = min(count, beam)
    # Indexed by coordinate, network and parity.
    differences = np.ones((width + 1, starts, count), bool)
    differences[:width] = wanted[:, None, :] ^ wanted[:, :starts, None]
    distances, costs = _distances(differences, inward), np.zeros(starts, int)
    to_come = distances > 0
    trails: list[Trail[CX | int]] = [(None, [start]) for start in range(starts)]
    for remaining in range(count - 1, 0, -1):
        nearest = np.argsort(np.where(to_come, distances, len(NEARNESS)), kind="stable")
        goals = nearest[:, : min(GOALS, remaining)].repeat(TRIES_A_GOAL, axis=1)
        parents, goals = np.arange(len(goals)).repeat(goals.shape[1]), goals.ravel()
        differences, to_come = differences[:, parents], to_come[parents]
        gates, used = _reach(differences, goals, inward, rng)
        to_come[np.arange(len(goals)), goals] = False
        distances, costs = _distances(differences, inward), costs[parents] + used.sum(axis=1)
        scores = costs - NEARNESS[np.minimum(distances * to_come, len(NEARNESS) - 1)].sum(axis=1)
        # As best_few does, but on arrays.
        kept = np.unique(scores.round(SCORE_DIGITS), return_index=True)[1][:beam]
        differences, distances = differences[:, kept], distances[kept]
        to_come, costs = to_come[kept], costs[kept]
        trails = [(trails[parents[k]], [*compress(gates, used[k]), int(goals[k])]) for k in kept]
    return unwind(trails[costs.argmin()])


def _distances(differences: Booleans, inward: Inward) -> NDArray[np.int16]:
    """Count the gates to each parity: one for a qubit in it, two for one that it passes through."""
    needed, gates = differences.copy(), np.zeros(differences.shape[1:], np.int16)
    for qubit in reversed(list(inward)):
        needed[inward[qubit][0]] |= needed[qubit]
        gates += needed[qubit]
        gates += needed[qubit] & ~differences[qubit]
    return gates


def _reach(
    differences: Booleans, goals: NDArray[np.intp], inward: Inward, rng: np.random.Generator
) -> tuple[list[CX], Booleans]:
    """Take each network to its goal, in place. Return some gates, and which each network used."""
    in_goal = differences[:, np.arange(len(goals)), goals]
    gates, used = [], []

    def apply(gate: CX, where: Booleans) -> None:
        if where.any():
            differences[gate.control, where] ^= differences[gate.target, where]
            in_goal[gate.control] ^= where
            gates.append(gate)
            used.append(where)

    def coin() -> Booleans:
        return rng.random(len(goals)) < 0.5

    passed_through = np.zeros_like(in_goal)
    for qubit in reversed(list(inward)):
        parent, *others = inward[qubit]
        # Adding one member to another leaves their sum on a qubit, which later parities may use.
        for other in rng.permutation(others)[:SHORTCUTS_TRIED].tolist():
            both = in_goal[qubit] & in_goal[other]
            apply(CX(qubit, other), both & ~passed_through[qubit] & coin())
        passed_through[parent] |= in_goal[qubit] | passed_through[qubit]
        # A qubit on the way to the hub has to join the parity, by its child or else by its parent.
        apply(CX(parent, qubit), in_goal[qubit] & ~in_goal[parent] & coin())
    for qubit, (parent, *_) in inward.items():
        apply(CX(qubit, parent), passed_through[qubit] & ~in_goal[qubit])
    # The members now form a subtree, which is summed from its leaves into the hub.
    for qubit in reversed(list(inward)):
        apply(CX(qubit, inward[qubit][0]), in_goal[qubit].copy())
    return gates, np.array(used).T
