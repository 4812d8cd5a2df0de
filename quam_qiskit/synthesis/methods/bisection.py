"""Multiplexers with don't-cares: turn g different qubit states to |0> with at most g - 1 CX.

Each value of the controls that occurs (a *key*) holds a target state (a *point*). Pick a control,
and look at the pairs of keys that differ in it alone. Once the midpoint of each pair has been
turned to |0>, a controlled Z mirrors one point onto the other and the control is no longer needed.
Turning the midpoints, and then the merged points, are two smaller problems of the same kind,
with g keys between them. Every step is an isometry, so rounding errors do not grow.

Fewer gates do where states coincide. Looking for that takes most of the time, so a large problem
gives up once it has found nothing for a while, and then works on arrays, up to five times as fast.
"""

from collections.abc import Collection
from operator import xor
from random import Random
from typing import Any, Generic, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from quam_qiskit.bits import mask_of, set_bits

Point = TypeVar("Point")
Rotation = TypeVar("Rotation")
Array = NDArray[Any]

FEWEST_GIVEN_UP = 2048
"""A smaller problem is searched for coincidences to its end."""
SAMPLE, WORTHWHILE = 100, 0.02
"""A larger one gives up once a part with this many points saves less than this share of gates.

It never gives up after one part has saved that share of the whole. These were set by trial.
"""
SPARSE_POINTS, SPARSE = 16_384, 30
"""With more points, and this many for each pair, it gives up unless all the midpoints agree."""
MOST_COMPARED = 64
"""Up to so many points, the split is on the control whose midpoints agree most."""
FEWEST_IN_ARRAYS = 100
"""With fewer keys, NumPy's overhead outweighs its speed."""


class Geometry(Protocol[Point, Rotation]):
    """The states of a target, and the gates that move them.

    ``depth`` counts the midpoints taken so far. A mirror's axis has more symmetry than a state,
    so deeper problems may count more points as the same. ``midpoint``, ``apply`` and ``compose``
    also take arrays, whose last index runs over the keys.
    """

    def same(self, first: Point, second: Point, depth: int) -> bool:
        """Say whether one rotation takes both points to |0>."""

    def midpoint(self, first: Point, second: Point) -> Point:
        """Return the axis of the mirror that swaps the points."""

    def to_zero(self, point: Point) -> Rotation:
        """Return a rotation that takes ``point`` to |0>."""

    def apply(self, rotation: Rotation, point: Point, mirrored: bool) -> Point:
        """Apply ``rotation``, and then Z if ``mirrored``."""

    def compose(self, first: Rotation, mirrored: bool, second: Rotation) -> Rotation:
        """Return ``first``, then Z if ``mirrored``, then ``second``."""


def _highest_bit(mask: int) -> int:
    return 1 << (mask.bit_length() - 1)


class Bisection(Generic[Point, Rotation]):
    """One multiplexer: ``rotations[0]``, Z if ``controls[0]``, ``rotations[1]``, and so on.

    ``rng`` shuffles the order in which the controls are taken. ``irregular`` says that the points
    are known to have no coincidences.
    """

    def __init__(
        self,
        geometry: Geometry[Point, Rotation],
        points: dict[int, Point],
        rng: Random | None = None,
        keys: Collection[int] | None = None,
        *,
        irregular: bool = False,
    ) -> None:
        self._geometry = geometry
        self._rng = rng
        self._size = len(points)
        self._may_give_up = len(keys or points) >= FEWEST_GIVEN_UP
        self._given_up = self._may_give_up and irregular
        self.controls: list[int] = []
        self.rotations: list[Rotation] = []
        self.totals = self._solve(points, keys or points, 0)
        """The whole rotation under each of ``keys``, which are by default those of the points."""

    def _solve(
        self, points: dict[int, Point], keys: Collection[int], depth: int
    ) -> dict[int, Rotation]:
        """Take ``points`` to |0>, and return what that does under each of ``keys``."""
        geometry = self._geometry
        stages = []
        # The second half of each split is this loop, so that recursion stays shallow.
        while not self._given_up:
            points, controls = self._drop_controls(points, depth)
            if not controls:
                break
            choices = controls if len(points) <= MOST_COMPARED else controls[:1]
            options = [(control, self._midpoints(points, 1 << control)) for control in choices]
            if len(options) > 1:
                options.sort(key=lambda option: -self._agreeing(option[1], depth + 1))
            control, midpoints = options[0]
            if self._may_give_up and len(points) > max(SPARSE_POINTS, SPARSE * len(midpoints)):
                self._given_up = self._agreeing(midpoints, depth + 1) < len(midpoints)
                if self._given_up:
                    break
            bit = 1 << control
            rest = mask_of(controls) ^ bit
            distinct = {key & (rest | bit) for key in keys}
            smaller = {key & rest for key in distinct}
            start = len(self.controls)
            first = self._solve(midpoints, smaller, depth + 1)
            saved = len(midpoints) - 1 - (len(self.controls) - start)
            self._may_give_up &= saved < WORTHWHILE * self._size
            if self._may_give_up and len(midpoints) >= SAMPLE:
                self._given_up |= saved < WORTHWHILE * len(midpoints)
            self.controls.append(control)
            points = {
                key & rest: geometry.apply(first[key & rest], point, key & bit > 0)
                for key, point in points.items()
            }
            stages.append((keys, distinct, rest, bit, first))
            keys = smaller
        totals: dict[int, Any]
        if self._given_up:
            given, asked = sorted(points), list(keys)
            kind = np.int64 if max(given[-1], *asked).bit_length() < 64 else object
            states = np.array([points[key] for key in given]).T
            found = self._solve_arrays(np.array(given, kind), states, np.array(asked, kind))
            totals = dict(zip(asked, zip(*found.tolist(), strict=True), strict=True))
        else:
            self.rotations.append(geometry.to_zero(next(iter(points.values()))))
            totals = dict.fromkeys(keys, self.rotations[-1])
        # Compose each split's first half with all that follows it, from the last split backwards.
        for keys, distinct, rest, bit, first in reversed(stages):
            totals = {
                key: geometry.compose(first[key & rest], key & bit > 0, totals[key & rest])
                for key in distinct
            }
            if distinct != keys:
                totals = {key: totals[key & (rest | bit)] for key in keys}
        return totals

    def _solve_arrays(self, given: Array, points: Array, keys: Array) -> Array:
        """Do as ``_solve`` does, splitting on the lowest control without which keys would merge.

        The points' own keys are ``given`` in order, so those that merge are neighbours.
        """
        geometry: Geometry[Any, Any] = self._geometry
        # The controls from ``bit`` up to ``top`` tell the points apart, and no others are needed.
        top = _highest_bit(int(given[0] ^ given[-1]) or 1)
        bit = _highest_bit(int((given[1:] ^ given[:-1]).min(initial=top)))
        needed = 2 * top - bit
        given = given & needed
        keys, places = np.unique(keys & needed, return_inverse=True)
        if len(keys) < FEWEST_IN_ARRAYS:
            rotations = self._solve_lists(given.tolist(), points.T.tolist(), keys.tolist())
            return np.array(rotations).T[:, places]
        merged, smaller = given & ~bit, keys & ~bit
        repeats = merged[1:] == merged[:-1]
        pairs = np.flatnonzero(repeats)
        midpoints = np.array(geometry.midpoint(points[..., pairs], points[..., pairs + 1]))
        first = self._solve_arrays(merged[pairs], midpoints, np.concatenate([smaller, merged]))
        self.controls.append(bit.bit_length() - 1)
        moved = np.array(geometry.apply(first[:, len(keys) :], points, given != merged))
        kept = np.concatenate([[True], ~repeats])
        second = self._solve_arrays(merged[kept], moved[..., kept], smaller)
        return np.array(geometry.compose(first[:, : len(keys)], keys != smaller, second))[:, places]

    def _solve_lists(
        self, given: list[int], points: list[Point], keys: list[int]
    ) -> list[Rotation]:
        """Do as ``_solve_arrays`` does, for a few keys."""
        geometry = self._geometry
        if len(given) == 1:
            self.rotations.append(geometry.to_zero(points[0]))
            return self.rotations[-1:] * len(keys)
        bit = _highest_bit(min(map(xor, given, given[1:])))
        if len(given) == 2:  # Half of all splits are these, and they need no tables.
            one = geometry.to_zero(geometry.midpoint(*points))
            two = geometry.to_zero(geometry.apply(one, points[0], False))
            self.rotations += one, two
            self.controls.append(bit.bit_length() - 1)
            off, on = geometry.compose(one, False, two), geometry.compose(one, True, two)
            return [on if key & bit else off for key in keys]
        rest = 2 * _highest_bit(given[0] ^ given[-1]) - 2 * bit  # The needed controls above it.
        merged: dict[int, tuple[Point, bool]] = {}
        paired, midpoints = [], []
        for key, point in zip(given, points, strict=False):
            if (other := merged.get(key & rest)) is None:
                merged[key & rest] = point, key & bit > 0
            else:
                paired.append(key & rest)
                midpoints.append(geometry.midpoint(other[0], point))
        # The merged keys come first, so that they line up with their rotations.
        place = {key: index for index, key in enumerate(merged)}
        places = [place.setdefault(key & rest, len(place)) for key in keys]
        first = self._solve_lists(paired, midpoints, list(place))
        self.controls.append(bit.bit_length() - 1)
        moved = list(map(geometry.apply, first, *zip(*merged.values(), strict=False)))
        second = self._solve_lists(list(merged), moved, list(place))
        return [
            geometry.compose(first[index], key & bit > 0, second[index])
            for key, index in zip(keys, places, strict=False)
        ]

    def _midpoints(self, points: dict[int, Point], bit: int) -> dict[int, Point]:
        """Return the midpoint of each pair of keys that differ in ``bit`` alone."""
        return {
            key: self._geometry.midpoint(point, points[key | bit])
            for key, point in points.items()
            if not key & bit and key | bit in points
        }

    def _agreeing(self, points: dict[int, Point], depth: int) -> int:
        """Count the points that are the same as the first."""
        first = next(iter(points.values()))
        return sum(self._geometry.same(first, point, depth) for point in points.values())

    def _drop_controls(
        self, points: dict[int, Point], depth: int
    ) -> tuple[dict[int, Point], list[int]]:
        """Drop the controls that are not needed. Return the merged points and the controls left."""
        same = self._geometry.same
        some, varying = next(iter(points)), 0
        if all(same(points[some], point, depth) for point in points.values()):
            return points, []
        for key in points:
            varying |= key ^ some
        order = list(set_bits(varying))
        if self._rng:
            self._rng.shuffle(order)
        points = {key & varying: point for key, point in points.items()}
        for control in order:
            bit = 1 << control
            if all(
                same(point, points[key ^ bit], depth)
                for key, point in points.items()
                if key & bit and key ^ bit in points
            ):
                varying ^= bit
                points = {key & varying: point for key, point in points.items()}
        return points, [control for control in order if varying >> control & 1]
