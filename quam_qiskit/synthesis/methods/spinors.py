"""Two real qubits as one complex qubit, which halves the cost of freeing a dense one.

Four real amplitudes a[t, u] make the spinor (a[0,0] + i a[0,1], a[1,0] + i a[1,1]). One CX takes
the pair to a frame where any SU(2) gate on t acts on that spinor, and one CX takes it back to
real amplitudes. A multiplexer in the frame frees t without u among its controls.

A gate on u multiplies the spinor from the right, by its transpose. So the two qubits can share the
gates of a chain and run them side by side, which halves its depth.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import NamedTuple

from quam_qiskit.synthesis.gates import (
    CX,
    HADAMARD,
    ROOT_HALF,
    Gate,
    Local,
    Matrix,
    inverse,
    product,
)
from quam_qiskit.synthesis.methods.bisection import Bisection
from quam_qiskit.synthesis.support import Move, Support, count_pairs

Spinor = tuple[complex, complex]
"""A state, or the member of SU(2) whose first column it is."""

SAME_STATE, NEGLIGIBLE = 1e-11, 1e-13
"""A smaller distance between states, and a smaller amplitude, are only rounding."""
REFERENCE: Spinor = math.cos(1), math.sin(1)
"""An arbitrary state that breaks ties, and that no regular state is likely to meet."""
SAMPLED_KEYS, REGULAR_SHARE = 2048, 0.98
"""A state is regular if this many of its keys need less than this share of the usual gates."""


def times(left: Spinor, right: Spinor) -> Spinor:
    """Return the product in SU(2), which is also ``left`` applied to the state ``right``."""
    (a, b), (c, d) = left, right
    return a * c - b.conjugate() * d, b * c + a.conjugate() * d


def undo(spinor: Spinor) -> Spinor:
    """Return the inverse in SU(2)."""
    return spinor[0].conjugate(), -spinor[1]


def transposed(spinor: Spinor) -> Spinor:
    """Return the transpose in SU(2)."""
    return spinor[0], -spinor[1].conjugate()


class Sphere:
    """Complex states of length 1. The mirror is iZ, which unlike Z is in SU(2).

    Choices are made by multiplying with truth values, which works for numbers and arrays alike.
    """

    def same(self, first: Spinor, second: Spinor, depth: int) -> bool:
        if abs(first[0] * second[1] - first[1] * second[0]) < SAME_STATE:
            return True
        # Opposite points lie on one axis.
        return depth > 0 and abs(_overlap(first, second)) < SAME_STATE

    def midpoint(self, first: Spinor, second: Spinor) -> Spinor:
        (a, b), (c, d) = first, second
        overlap = a * c.conjugate() + b * d.conjugate()
        if (opposite := abs(overlap) < NEGLIGIBLE) is not False:
            # Any point on the equator will do, and a consistent choice makes midpoints agree.
            chosen = _overlap(first, REFERENCE) * _overlap(REFERENCE, second)
            overlap = overlap + opposite * (chosen + (abs(chosen) < NEGLIGIBLE) - overlap)
        phase = overlap / abs(overlap)
        return normalised((a + phase * c, b + phase * d))

    def to_zero(self, point: Spinor) -> Spinor:
        return undo(normalised(point))

    def apply(self, rotation: Spinor, point: Spinor, mirrored: bool) -> Spinor:
        (a, b), (c, d), phase = rotation, point, 1 + mirrored * (1j - 1)
        return (a * c - b.conjugate() * d) * phase, (b * c + a.conjugate() * d) / phase

    def compose(self, first: Spinor, mirrored: bool, second: Spinor) -> Spinor:
        phase = 1 + mirrored * (1j - 1)
        return times(second, (first[0] * phase, first[1] / phase))


def _overlap(first: Spinor, second: Spinor) -> complex:
    return first[0] * second[0].conjugate() + first[1] * second[1].conjugate()


def normalised(spinor: Spinor) -> Spinor:
    """Return the spinor at length 1."""
    a, b = spinor
    length = abs(abs(a) + 1j * abs(b))  # A hypotenuse that takes arrays too.
    return a / length, b / length


class Chain(NamedTuple):
    """``rotations[0]``, iZ if ``controls[0]``, ``rotations[1]``, and so on."""

    controls: Sequence[int] = ()
    rotations: Sequence[Spinor] = ((1, 0),)

    def steps(self, qubit: int) -> Iterator[Gate]:
        """Yield the gates that run the chain on ``qubit``."""
        for index, (a, b) in enumerate(self.rotations):
            matrix: Matrix = (a, -b.conjugate(), b, a.conjugate())
            if index:
                matrix = product(matrix, HADAMARD)
            if index < len(self.controls):
                yield Local(qubit, product(HADAMARD, matrix))
                yield CX(self.controls[index], qubit)
            else:
                yield Local(qubit, matrix)
        for control, count in Counter(self.controls).items():
            yield Local(control, (1, 0, 0, 1j ** (count % 4)))  # This makes each Z an iZ.

    def halves(self) -> "tuple[Chain, Chain]":
        """Share a chain that ends at 1 or -1 between target and partner: if BAq = 1, AqB = 1."""
        cut = len(self.controls) // 2
        later = [transposed(rotation) for rotation in self.rotations[:cut:-1]]
        return (
            Chain(self.controls[:cut], self.rotations[: cut + 1]),
            Chain(self.controls[cut:][::-1], [*later, (1, 0)]),
        )


def in_frame(target: int, partner: int, left: Chain, right: Chain) -> list[Gate]:
    """Return the gates that enter the frame, run a chain on each qubit, and leave it."""
    enter: list[Gate] = [
        Local(partner, (ROOT_HALF, 1j * ROOT_HALF, -1j * ROOT_HALF, -ROOT_HALF)),
        Local(target, (1, 0, 0, -1j)),
        CX(partner, target),
        Local(target, (1, 0, 0, 1j)),
    ]
    in_turn = zip_longest(left.steps(target), right.steps(partner))
    return [*enter, *(gate for two in in_turn for gate in two if gate), *inverse(enter)]


def multiplex_with_partner(support: Support, target: int, partner: int, *, shared: bool) -> Move:
    """Free ``target`` with at most g + 1 CX, where the qubits besides these two have g values.

    If ``shared``, the partner takes up to half of the gates, and one CX is saved.
    """
    spinors = _spinors(support, target, partner)
    right, kept = Chain(), -1
    if shared and (controls := support.without(target, partner)):
        pairs = count_pairs(list(spinors), [1 << control for control in controls])
        kept = ~max(pairs, key=pairs.__getitem__)
        right, spinors = _align_pairs(spinors, ~kept)
    points = {key & kept: normalised(spinor) for key, spinor in spinors.items()}
    found = Bisection(Sphere(), points, irregular=shared)
    rows, amplitudes = [], []
    for key, spinor in spinors.items():
        value = times(found.totals[key & kept], spinor)[0]
        for row, amplitude in ((key, value.real), (key | 1 << partner, value.imag)):
            if abs(amplitude) > NEGLIGIBLE * abs(value):
                rows.append(row)
                amplitudes.append(amplitude)
    gates = in_frame(target, partner, Chain(found.controls, found.rotations), right)
    return Move(gates, Support(rows, amplitudes, support.without(target)), (target, partner))


def is_regular(support: Support, target: int, partner: int) -> bool:
    """Say whether a sample of the spinors has coincidences, which sharing the gates would spoil."""
    spinors = _spinors(support, target, partner)
    sample = {key: normalised(spinors[key]) for key in sorted(spinors)[:SAMPLED_KEYS]}
    return len(Bisection(Sphere(), sample).controls) < REGULAR_SHARE * (len(sample) - 1)


def _spinors(support: Support, target: int, partner: int) -> dict[int, Spinor]:
    """Return the two qubits' spinor for each value of the others."""
    others = ~(1 << target | 1 << partner)
    parts: dict[int, list[complex]] = {}
    for row, amplitude in zip(support.rows, support.amplitudes, strict=True):
        value = amplitude * 1j if row >> partner & 1 else amplitude
        parts.setdefault(row & others, [0j, 0j])[row >> target & 1] += value
    return {key: (a, b) for key, (a, b) in parts.items()}


def _align_pairs(spinors: dict[int, Spinor], bit: int) -> tuple[Chain, dict[int, Spinor]]:
    """Return the partner's chain, after which keys that differ in ``bit`` hold the same state.

    Spinors p and q differ only by a phase once multiplied by the eigenvectors of p^-1 q.
    """
    axes: dict[int, Spinor] = {}
    for key, spinor in spinors.items():
        if not key & bit and key | bit in spinors:
            a, b = times(undo(normalised(spinor)), normalised(spinors[key | bit]))
            if (length := math.hypot(a.imag, abs(b))) > SAME_STATE:
                axes[key] = normalised((math.copysign(length, a.imag) + a.imag, 1j * b.conjugate()))
    if not axes:
        return Chain(), spinors
    found = Bisection(Sphere(), axes, keys={key & ~bit for key in spinors}, irregular=True)
    return Chain(found.controls, found.rotations), {
        key: times(spinor, transposed(found.totals[key & ~bit])) for key, spinor in spinors.items()
    }
