"""Leading one qubit, the hub, through a set of parities of other qubits, on given couplers.

Nothing is undone: the other qubits end in another basis, which their readings can be decoded from.
Each parity still to visit is kept as its difference from the hub's, written in the basis that the
qubits hold now. A CX from a to b then flips coordinate a wherever coordinate b is 1, and for this
the hub counts as a coordinate that is always 1.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from quam_qiskit.bits import unpack
from quam_qiskit.synthesis.gates import CX

# The search's work, in coordinates updated. This much takes about a fifth of a second.
_WORK = 60_000_000
_WIDEST_BEAM = 400
# From each state, the nearest few parities are tried, each in a few random ways.
_NEAREST, _WAYS = 3, 2
_OTHERS_TRIED = 3
# How much a state is worth for each parity, by the gates that it lies away.
_NEARNESS = np.append(0.0, 1.2 * 0.62 ** np.arange(1, 4096))

Flags = NDArray[np.bool_]
Couplers = Mapping[int, Sequence[int]]


@dataclass(frozen=True)
class Stop:
    """The gates that lead to a parity, and that parity's index."""

    gates: tuple[CX, ...]
    parity: int


def walk_parities(parities: Sequence[int], upward: Couplers) -> list[Stop]:
    """Return a short tour of distinct parities, each a mask of qubits. The first stop is free.

    ``upward`` gives each qubit's neighbours that come before it, the one nearest the hub first.
    The qubits are 0 to n - 1 in some order, and the hub is n.
    """
    width, count = len(upward), len(parities)
    beam = max(1, min(_WIDEST_BEAM, _WORK // (_NEAREST * _WAYS * width * count**2)))
    random = np.random.default_rng(0)
    wanted = unpack(parities, width).T.astype(bool)
    starts = np.arange(min(count, beam))
    # Indexed by coordinate, state and parity.
    states = np.ones((width + 1, len(starts), count), bool)
    states[:width] = wanted[:, None, :] ^ wanted[:, starts, None]
    distances, spent = _distances(states, upward), np.zeros(len(starts), int)
    left, history = distances > 0, []
    for remaining in range(count - 1, 0, -1):
        nearest = np.argsort(np.where(left, distances, len(_NEARNESS)), kind="stable")
        goals = nearest[:, : min(_NEAREST, remaining)].repeat(_WAYS, axis=1)
        parents, goals = np.arange(len(goals)).repeat(goals.shape[1]), goals.ravel()
        states, left = states[:, parents], left[parents]
        gates, used = _reach(states, goals, upward, random)
        left[np.arange(len(goals)), goals] = False
        distances, spent = _distances(states, upward), spent[parents] + used.sum(axis=0)
        scores = spent - _NEARNESS[np.minimum(distances * left, len(_NEARNESS) - 1)].sum(axis=1)
        # Equal scores are nearly always the same state twice.
        kept = np.unique(scores.round(9), return_index=True)[1][:beam]
        states, left, distances, spent = states[:, kept], left[kept], distances[kept], spent[kept]
        history.append((gates, used[:, kept], parents[kept], goals[kept]))
    stops, at = [], int(spent.argmin())
    for gates, used, parents, goals in reversed(history):
        taken = tuple(gate for gate, flag in zip(gates, used[:, at], strict=True) if flag)
        stops.append(Stop(taken, int(goals[at])))
        at = int(parents[at])
    return [Stop((), at), *reversed(stops)]


def _distances(states: Flags, upward: Couplers) -> NDArray[np.int16]:
    """Count the gates to each parity: one for a qubit in it, two for one that it passes through."""
    needed, gates = states.copy(), np.zeros(states.shape[1:], np.int16)
    for qubit in reversed(list(upward)):
        needed[upward[qubit][0]] |= needed[qubit]
        gates += needed[qubit]
        gates += needed[qubit] & ~states[qubit]
    return gates


def _reach(
    states: Flags, goals: NDArray[np.intp], upward: Couplers, random: np.random.Generator
) -> tuple[list[CX], Flags]:
    """Take each state to its goal, in place. Return a list of gates, and which states used each."""
    rows = np.arange(len(goals))
    goal = states[:, rows, goals]
    gates, used = [], []

    def apply(gate: CX, where: Flags) -> None:
        if where.any():
            states[gate.control, where] ^= states[gate.target, where]
            goal[gate.control] ^= where
            gates.append(gate)
            used.append(where)

    def coin() -> Flags:
        return random.random(len(goals)) < 0.5

    passed_through = np.zeros_like(goal)
    for qubit in reversed(list(upward)):
        parent, *others = upward[qubit]
        # Joining another member leaves their sum on a qubit, which later stops may use.
        for other in random.permutation(others)[:_OTHERS_TRIED].tolist():
            apply(CX(qubit, other), goal[qubit] & goal[other] & ~passed_through[qubit] & coin())
        passed_through[parent] |= goal[qubit] | passed_through[qubit]
        # A qubit on the way to the hub has to join the parity, from below or else from above.
        apply(CX(parent, qubit), goal[qubit] & ~goal[parent] & coin())
    for qubit, (parent, *_) in upward.items():
        apply(CX(qubit, parent), passed_through[qubit] & ~goal[qubit])
    for qubit in reversed(list(upward)):
        apply(CX(qubit, upward[qubit][0]), goal[qubit].copy())
    return gates, np.array(used)
