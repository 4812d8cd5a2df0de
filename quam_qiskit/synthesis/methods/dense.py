"""Finishing a state whose rows fill much of the space, at a cost known in advance."""

from dataclasses import dataclass

from quam_qiskit.bits import mask_of, set_bits
from quam_qiskit.synthesis.gates import CX
from quam_qiskit.synthesis.methods.directions import fan_out, merges
from quam_qiskit.synthesis.support import Support


@dataclass(frozen=True)
class Descent:
    """After ``prefix``, free each qubit of ``order`` but the last with the next as its partner.

    A complex state has no use for partners, and each of ``order`` is freed alone.
    """

    prefix: list[CX]
    order: list[int]
    cost: int


def is_crowded(support: Support) -> bool:
    """Say whether the rows fill enough of the space for a descent to be worth planning."""
    return 1 << len(support.live) <= 24 * len(support)


def plan_descent(support: Support, allowed: int, keep: int) -> Descent:
    """Plan to leave ``keep`` of the qubits in the mask ``allowed`` live, merging rows early."""
    remaining = mask_of(support.live) & allowed
    steps = remaining.bit_count() - keep
    prefix: list[CX] = []
    order: list[int] = []
    rows, cost = support.rows, 0
    partnered = not support.phases
    for step in range(steps + partnered if steps > 0 else 0):
        # A merge saves a CX at this level, and part of one at each level below.
        paid = step > 0 or not partnered
        worth = min(steps - step + (step > 0), 2) * (1 if paid else 0.6)
        direction = 1 << next(set_bits(remaining))
        if len(rows) < 2 ** (len(support.live) - step):
            counts = merges(rows, remaining)
            direction = max(
                [direction, *counts], key=lambda d: worth * counts.get(d, 0) - d.bit_count()
            )
        pivot = direction.bit_length() - 1
        prefix += fan_out(direction, pivot)
        order.append(pivot)
        rows = list({row ^ direction if row >> pivot & 1 else row for row in rows})
        remaining ^= 1 << pivot
        if paid:
            cost += len(rows) + (1 if partnered else -1)
    return Descent(prefix, order, cost + len(prefix))
