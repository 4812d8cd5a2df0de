"""Short circuits for any sparse state, real or complex, exactly or to a fidelity."""

import cmath
from collections.abc import Iterator
from random import Random

import numpy as np
from qiskit import QuantumCircuit

from quam_qiskit.bits import mask_of
from quam_qiskit.synthesis.any_state.forms import Terms, read_terms
from quam_qiskit.synthesis.checks import MOST_WORK, check_size, work
from quam_qiskit.synthesis.evolving import follow, overlap
from quam_qiskit.synthesis.gates import inverse, to_circuit, without_phase
from quam_qiskit.synthesis.methods.pruning import prune
from quam_qiskit.synthesis.search.beam import search
from quam_qiskit.synthesis.search.efforts import APPROXIMATIONS
from quam_qiskit.synthesis.search.endings import last_moves, moves_to
from quam_qiskit.synthesis.search.lossy_moves import WORTHLESS, Tolerance
from quam_qiskit.synthesis.search.nodes import Node
from quam_qiskit.synthesis.states import one_thread
from quam_qiskit.synthesis.support import Move, Support

MARGIN = 1e-12
"""Aimed above the fidelity that was asked for, so that rounding cannot leave it short."""
MOST_ROWS_FOLLOWED, MOST_ROWS_LOSSY = 4096, 256
"""Past these, following every row through a circuit, or through each move tried, is too slow."""
MOST_PRUNED = 64
"""The most CX that are refitted together, in a time that grows with their square."""
QUICK_WORK = 10_000
"""Up to this much ``work`` an exact circuit takes a few seconds, so it is always tried."""


def check_terms(terms: Terms, fidelity: float) -> None:
    """Refuse a state if too many of its terms are needed for ``fidelity``."""
    check_size(len(_largest_terms(terms.split[1], fidelity)), terms.width)


def prepare(terms: Terms, effort: str, fidelity: float = 1.0) -> QuantumCircuit:
    """Return the shortest circuit found whose state has at least ``fidelity`` with ``terms``.

    Its overlap with the wanted state is positive, so an exact circuit has the global phase too.
    """
    phase, state = terms.split
    with one_thread():
        if fidelity + MARGIN < 1:
            moves = _approximate(state, effort, fidelity + MARGIN)
        else:
            moves = _moves(state, effort)
    gates = [gate for move in moves for gate in move.gates]
    circuit = to_circuit(inverse(gates), terms.width, fresh=state.live)
    circuit.global_phase += cmath.phase(phase * moves[-1].after.values[0])
    return circuit


def fidelity_of(terms: Terms, circuit: QuantumCircuit) -> float:
    """Return |<terms|circuit|0>|^2, by simulating the circuit."""
    return min(abs(overlap(terms.split[1], circuit)) ** 2, 1.0)


def _moves(state: Support, effort: str, tolerance: Tolerance | None = None) -> list[Move]:
    return moves_to(search(Node(state), mask_of(state.live), effort, tolerance=tolerance))


def _cost(moves: list[Move]) -> int:
    return sum(move.cost for move in moves)


def _largest_terms(state: Support, fidelity: float) -> Support:
    """Return the fewest terms that have the weight ``fidelity``."""
    weights = np.square(state.amplitudes)
    order = np.argsort(-weights, kind="stable")
    count = np.searchsorted(np.cumsum(weights[order]), fidelity) + 1 if fidelity < 1 else None
    return state.keeping(sorted(order[:count].tolist()))


def _approximate(state: Support, effort: str, fidelity: float) -> list[Move]:
    """Return the cheapest of several ways to ``fidelity``, after pruning the most promising."""
    ways = sorted(_ways(state, effort, fidelity), key=_cost)
    if effort == "best":
        ways.append(_approximate(state, "default", fidelity))
    plan = APPROXIMATIONS[effort]
    for moves in ways[: plan.pruned] if len(state) <= MOST_ROWS_FOLLOWED else ():
        followed = _followed(state, moves) or []
        if (start := last_moves(state, followed, plan.qubits, MOST_PRUNED)) is None:
            continue
        support = followed[start - 1].after if start else state
        gates = [gate for move in followed[start:] for gate in move.gates]
        if end := prune(support, gates, plan.refits, Random(0), 1 - fidelity / support.weight):
            ways.append([*followed[:start], end])
    return min(ways, key=_cost)


def _ways(state: Support, effort: str, fidelity: float) -> Iterator[list[Move]]:
    """Yield moves that reach ``fidelity``: exactly, by dropping terms, and by lossy moves."""
    largest = _largest_terms(state, fidelity)
    # First, so that it wins a tie. Dropping terms can spoil a structure that made it cheap.
    whole, part = (work(len(each), len(state.live)) for each in (state, largest))
    if whole <= max(QUICK_WORK, part, min(2 * part, MOST_WORK)):
        yield _moves(state, effort)
    if len(largest) < len(state):
        # Normalised, as it would be for someone who dropped the terms by hand.
        alone = read_terms(largest.rows, largest.values, len(state.live))
        phase, support = alone.split
        yield [Move([without_phase(state.live[0], phase)], support), *_moves(support, effort)]
    if 1 < len(largest) <= MOST_ROWS_LOSSY and len(state) <= MOST_ROWS_FOLLOWED:
        lightest = min(map(abs, largest.amplitudes)) ** 2
        plan = APPROXIMATIONS[effort]
        for worth in plan.worths:
            tolerance = Tolerance(fidelity, worth / lightest)
            moves = _moves(tolerance.heavy(state, WORTHLESS), plan.effort, tolerance)
            # Rows that were dropped on the way may come back, with either sign.
            if (followed := _followed(state, moves)) and followed[-1].after.weight >= fidelity:
                yield followed


def _followed(state: Support, moves: list[Move]) -> list[Move] | None:
    """Return the moves with what they leave of the whole state."""
    followed = []
    for move in moves:
        if (step := follow(state, move)) is None:
            return None
        followed.append(step)
        state = step.after
    return followed
