"""Freeing a qubit by a multiplexed rotation, whatever the amplitudes."""

import math
from collections.abc import Sequence
from random import Random

from quam_qiskit.synthesis.gates import CX, Gate, turn, without_phase
from quam_qiskit.synthesis.methods.bisection import Bisection
from quam_qiskit.synthesis.methods.spinors import Chain, Sphere, normalised, times
from quam_qiskit.synthesis.support import Move, Support, phase_and_state

SAME_ANGLE = 1e-11
"""Angles that differ by less differ only by rounding."""

Isometry = tuple[int, float]
"""The map of angles a -> sign a + shift."""


class Circle:
    """Real states, as angles. Those that differ by pi are the same, so signs fall as they may."""

    def same(self, first: float, second: float, depth: int) -> bool:
        # A midpoint is half a sum of angles, so each level of them halves the period.
        return abs(math.remainder(first - second, math.pi / 2**depth)) < SAME_ANGLE

    def midpoint(self, first: float, second: float) -> float:
        return (first + second) / 2

    def to_zero(self, point: float) -> Isometry:
        return 1, -math.remainder(point, math.tau)

    def apply(self, rotation: Isometry, point: float, mirrored: bool) -> float:
        return (1 - 2 * mirrored) * (
            (rotation[0] * point + rotation[1] + math.pi) % math.tau - math.pi
        )

    def compose(self, first: Isometry, mirrored: bool, second: Isometry) -> Isometry:
        sign = (1 - 2 * mirrored) * second[0]
        return sign * first[0], sign * first[1] + second[1]


def angles_of(groups: dict[int, list[float]]) -> dict[int, float]:
    """Return the target's angle in each group."""
    return {key: math.atan2(one, zero) for key, (zero, one) in groups.items()}


def _real_chain(target: int, controls: Sequence[int], turns: Sequence[float]) -> list[Gate]:
    """Return the gates for: turn by ``turns[0]``, Z if ``controls[0]``, ``turns[1]``, ..."""
    # A controlled Z is a CX between two turns by pi/4, which join their neighbours.
    gates: list[Gate] = []
    owed = 0.0
    for control, angle in zip(controls, turns, strict=False):
        gates += turn(target, owed + angle + math.pi / 4), CX(control, target)
        owed = -math.pi / 4
    return [*gates, turn(target, owed + turns[-1])]


def multiplex(
    support: Support, target: int, rng: Random | None = None, *, controls: int | None = None
) -> Move:
    """Free ``target`` with fewer CX than the other qubits have values.

    ``controls`` is a mask of qubits known to determine the target's angle.
    """
    groups = support.groups(target)
    mask = -1 if controls is None else controls
    mixed = (target,) if len(groups) < len(support) else ()
    if support.phases:
        spinors = {key: (zero, one) for key, (zero, one) in groups.items()}
        points = {key & mask: normalised(spinor) for key, spinor in spinors.items()}
        solved = Bisection(Sphere(), points, rng)
        values = [times(solved.totals[key & mask], spinor)[0] for key, spinor in spinors.items()]
        phase, after = phase_and_state(list(groups), values, support.without(target))
        gates = Chain(solved.controls, solved.rotations).steps(target)
        return Move([*gates, without_phase(target, phase)], after, mixed)
    angles, circle = angles_of(groups), Circle()
    found = Bisection(circle, {key & mask: angle for key, angle in angles.items()}, rng)
    amplitudes = [
        math.copysign(
            math.hypot(*pair), math.cos(circle.apply(found.totals[key & mask], angles[key], False))
        )
        for key, pair in groups.items()
    ]
    return Move(
        _real_chain(target, found.controls, [shift for _, shift in found.rotations]),
        Support(list(groups), amplitudes, support.without(target)),
        mixed,
    )
