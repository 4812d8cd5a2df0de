"""Multiplexers with don't-cares: turn g different qubit states to |0> with at most g - 1 CX.

Each value of the controls that occurs (a key) holds a target state. Pick a control, and look at
the pairs of keys that differ in it alone. Once the state midway between the two of each pair has
been turned to |0>, a controlled Z mirrors one onto the other and the control is no longer needed.
Turning the midpoints, and then the merged states, are two smaller problems of the same kind,
with g keys between them. Every step is an isometry, so rounding errors do not grow.

Fewer gates do where states coincide. Looking for that takes most of the time, so a large problem
stops looking once it has found nothing for a while, and then works on arrays.
"""

from collections.abc import Collection
from operator import xor
from random import Random
from typing import Any, Generic, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from quam_qiskit.bits import mask_of, set_bits

Point = TypeVar("Point")
Motion = TypeVar("Motion")
Array = NDArray[Any]

FEWEST_HURRIED = 2048
"""A smaller problem is searched for coincidences to its end."""
SAMPLE, WORTHWHILE = 100, 0.02
"""A larger one stops once a part with this many points has saved less than this share of gates."""
SPARSE_POINTS, SPARSE = 16_384, 30
"""With more points, and this many for each pair, only midpoints that all agree are worth a look."""
FEWEST_IN_ARRAYS = 100
"""With fewer keys, NumPy's overhead outweighs its speed."""


class Geometry(Protocol[Point, Motion]):
    """The states of a target, and the gates that move them.

    ``depth`` counts the midpoints taken so far. A mirror's axis has more symmetry than a state,
    so deeper problems may count more points as the same. ``midpoint``, ``move`` and ``join`` also
    take arrays, whose last index runs over the keys.
    """

    def same(self, first: Point, second: Point, depth: int) -> bool:
        """Say whether one motion brings both points home."""

    def midpoint(self, first: Point, second: Point) -> Point:
        """Return the axis of the mirror that swaps the points."""

    def home(self, point: Point) -> Motion:
        """Return a motion that takes ``point`` to |0>."""

    def move(self, motion: Motion, point: Point, mirrored: bool) -> Point:
        """Apply ``motion``, and then Z if ``mirrored``."""

    def join(self, first: Motion, mirrored: bool, second: Motion) -> Motion:
        """Return ``first``, then Z if ``mirrored``, then ``second``."""


class Bisection(Generic[Point, Motion]):
    """One multiplexer: ``motions[0]``, Z if ``controls[0]``, ``motions[1]``, and so on.

    ``irregular`` says that the points are known to have no coincidences.
    """

    def __init__(
        self,
        geometry: Geometry[Point, Motion],
        points: dict[int, Point],
        rng: Random | None = None,
        keys: Collection[int] | None = None,
        *,
        irregular: bool = False,
    ) -> None:
        self._geometry = geometry
        self._rng = rng
        self._size = len(points)
        self._may_hurry = len(keys or points) >= FEWEST_HURRIED
        self._hurried = self._may_hurry and irregular
        self.controls: list[int] = []
        self.motions: list[Motion] = []
        self.totals = self._solve(points, keys or points, 0)
        """The whole motion under each of ``keys``, which are by default those of the points."""

    def _solve(
        self, points: dict[int, Point], keys: Collection[int], depth: int
    ) -> dict[int, Motion]:
        """Bring ``points`` home, and return what that does under each of ``keys``."""
        geometry = self._geometry
        stages = []
        # The second half of each split is this loop, so that recursion stays shallow.
        while not self._hurried and (split := self._split(points, depth)):
            points, bit, rest = split
            midpoints = {
                key: geometry.midpoint(point, points[key | bit])
                for key, point in points.items()
                if not key & bit and key | bit in points
            }
            if self._may_hurry and len(points) > max(SPARSE_POINTS, SPARSE * len(midpoints)):
                self._hurried = not self._all_same(midpoints, depth + 1)
                if self._hurried:
                    break
            distinct = {key & (rest | bit) for key in keys}
            smaller = {key & rest for key in distinct}
            start = len(self.controls)
            first = self._solve(midpoints, smaller, depth + 1)
            saved = len(midpoints) - 1 - (len(self.controls) - start)
            self._may_hurry &= saved < WORTHWHILE * self._size
            if self._may_hurry and len(midpoints) >= SAMPLE:
                self._hurried |= saved < WORTHWHILE * len(midpoints)
            self.controls.append(bit.bit_length() - 1)
            points = {
                key & rest: geometry.move(first[key & rest], point, key & bit > 0)
                for key, point in points.items()
            }
            stages.append((keys, distinct, rest, bit, first))
            keys = smaller
        totals: dict[int, Any]
        if self._hurried:
            given, asked = sorted(points), list(keys)
            kind = np.int64 if max(given[-1], *asked).bit_length() < 64 else object
            states = np.array([points[key] for key in given]).T
            found = self._hurry(np.array(given, kind), states, np.array(asked, kind))
            totals = dict(zip(asked, zip(*found.tolist(), strict=True), strict=True))
        else:
            self.motions.append(geometry.home(next(iter(points.values()))))
            totals = dict.fromkeys(keys, self.motions[-1])
        for keys, distinct, rest, bit, first in reversed(stages):
            totals = {
                key: geometry.join(first[key & rest], key & bit > 0, totals[key & rest])
                for key in distinct
            }
            if distinct != keys:
                totals = {key: totals[key & (rest | bit)] for key in keys}
        return totals

    def _hurry(self, given: Array, points: Array, keys: Array) -> Array:
        """Do as ``_solve`` does, splitting on the lowest control without which keys would merge.

        The points' own keys are ``given`` in order, so those that merge are neighbours.
        """
        geometry: Geometry[Any, Any] = self._geometry
        span = (1 << int(given[0] ^ given[-1]).bit_length()) - 1
        bit = 1 << max(int((given[1:] ^ given[:-1]).min(initial=span)).bit_length() - 1, 0)
        given = given & (span & -bit)
        keys, places = np.unique(keys & (span & -bit), return_inverse=True)
        if len(keys) < FEWEST_IN_ARRAYS:
            motions = self._hurry_lists(given.tolist(), points.T.tolist(), keys.tolist())
            return np.array(motions).T[:, places]
        merged, smaller = given & ~bit, keys & ~bit
        repeats = merged[1:] == merged[:-1]
        pairs = np.flatnonzero(repeats)
        midpoints = np.array(geometry.midpoint(points[..., pairs], points[..., pairs + 1]))
        first = self._hurry(merged[pairs], midpoints, np.concatenate([smaller, merged]))
        self.controls.append(bit.bit_length() - 1)
        moved = np.array(geometry.move(first[:, len(keys) :], points, given != merged))
        kept = np.concatenate([[True], ~repeats])
        second = self._hurry(merged[kept], moved[..., kept], smaller)
        return np.array(geometry.join(first[:, : len(keys)], keys != smaller, second))[:, places]

    def _hurry_lists(self, given: list[int], points: list[Point], keys: list[int]) -> list[Motion]:
        """Do as ``_hurry`` does, for a few keys."""
        geometry = self._geometry
        if len(given) == 1:
            self.motions.append(geometry.home(points[0]))
            return self.motions[-1:] * len(keys)
        bit = 1 << min(map(xor, given, given[1:])).bit_length() - 1
        if len(given) == 2:  # Half of all splits are these, and they need no tables.
            one = geometry.home(geometry.midpoint(*points))
            two = geometry.home(geometry.move(one, points[0], False))
            self.motions += one, two
            self.controls.append(bit.bit_length() - 1)
            off, on = geometry.join(one, False, two), geometry.join(one, True, two)
            return [on if key & bit else off for key in keys]
        rest = (1 << (given[0] ^ given[-1]).bit_length()) - 2 * bit
        merged: dict[int, tuple[Point, bool]] = {}
        paired, midpoints = [], []
        for key, point in zip(given, points, strict=False):
            if (other := merged.get(key & rest)) is None:
                merged[key & rest] = point, key & bit > 0
            else:
                paired.append(key & rest)
                midpoints.append(geometry.midpoint(other[0], point))
        # The merged keys come first, so that they line up with their motions.
        place = {key: index for index, key in enumerate(merged)}
        places = [place.setdefault(key & rest, len(place)) for key in keys]
        first = self._hurry_lists(paired, midpoints, list(place))
        self.controls.append(bit.bit_length() - 1)
        moved = list(map(geometry.move, first, *zip(*merged.values(), strict=False)))
        second = self._hurry_lists(list(merged), moved, list(place))
        return [
            geometry.join(first[index], key & bit > 0, second[index])
            for key, index in zip(keys, places, strict=False)
        ]

    def _all_same(self, points: dict[int, Point], depth: int) -> bool:
        first, *others = points.values()
        return all(self._geometry.same(first, other, depth) for other in others)

    def _split(
        self, points: dict[int, Point], depth: int
    ) -> tuple[dict[int, Point], int, int] | None:
        """Return the points that differ, and masks of the control to split on and of the rest."""
        if self._all_same(points, depth):
            return None
        points, controls = self._drop_controls(points, depth)
        if not controls:
            return None  # Each point was within rounding of the next, though not of the first.
        bit = 1 << self._choose(points, controls, depth)
        return points, bit, mask_of(controls) ^ bit

    def _drop_controls(
        self, points: dict[int, Point], depth: int
    ) -> tuple[dict[int, Point], list[int]]:
        """Drop the controls that are not needed. Return the merged points and the controls left."""
        same = self._geometry.same
        some, varying = next(iter(points)), 0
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

    def _choose(self, points: dict[int, Point], controls: list[int], depth: int) -> int:
        """Return the control to split on."""
        same, midpoint = self._geometry.same, self._geometry.midpoint

        def agreement(control: int) -> int:
            bit = 1 << control
            axes = [
                midpoint(point, points[key ^ bit])
                for key, point in points.items()
                if key & bit and key ^ bit in points
            ]
            return sum(same(axes[0], axis, depth + 1) for axis in axes)

        # Midpoints that agree cost nothing, which only matters near the leaves.
        if len(points) > 64 or len(controls) == 1:
            return controls[0]
        return max(controls, key=agreement)
