"""Measured wave numbers, laid out as a plane of frequencies.

With z = x + N y, the outcome k = a M + b stands for v = b / M and u = k / S = (a + v) / N. So each
k falls in the cell (row b, column a) of an M x N plane, shifted sideways by up to half a cell. The
transposed run fills the same cells, shifted vertically instead.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter

from quam_qiskit.tasks.lines.predict import laue

Floats = NDArray[np.float64]
Cells = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class PowerSpectrum:
    """The counts of one image or tile.

    Attributes:
        runs: M x N counts of the direct run and, if there was one, of the transposed run.
        width: Pixels of the image along x, at most N.
        height: Pixels along y, at most M.
    """

    runs: Sequence[Floats]
    width: int
    height: int

    @property
    def shape(self) -> tuple[int, int]:
        """(M, N)."""
        rows, columns = self.runs[0].shape
        return rows, columns

    @cached_property
    def sides(self) -> Cells:
        """(N, M), in the order of a frequency's (u, v)."""
        return np.array(self.shape[::-1])

    @cached_property
    def pixels(self) -> Floats:
        """The image's (width, height)."""
        return np.array([self.width, self.height], np.float64)

    @cached_property
    def counts(self) -> Floats:
        """The runs added up."""
        return np.asarray(np.sum(self.runs, axis=0))

    @cached_property
    def background(self) -> float:
        """The usual counts in a cell. Means come first, since most cells may have none."""
        return float(np.median(uniform_filter(self.counts, 5, mode="wrap")))

    @cached_property
    def cycles(self) -> Floats:
        """How many periods of each cell's frequency cross the image."""
        v, u = (np.fft.fftfreq(side) for side in self.shape)
        return np.asarray(np.hypot(v[:, None] * self.height, u * self.width))

    @cached_property
    def radii(self) -> Floats:
        """Each cell's frequency, in cycles a pixel."""
        v, u = (np.fft.fftfreq(side) for side in self.shape)
        return np.asarray(np.hypot(v[:, None], u))

    def distances(self, vector: Floats) -> Floats:
        """Return the scalar product of each cell's (u, v) with a vector."""
        v, u = (np.fft.fftfreq(side) for side in self.shape)
        return np.asarray(u * vector[0] + v[:, None] * vector[1])

    def cells(self, rows: Cells, columns: Cells) -> Cells:
        """Return the flat indices of some cells and of their mirror images, each once.

        A real image has the same power at k and S - k, so the two are always taken together.
        """
        both = (np.concatenate([each.ravel(), -each.ravel()]) for each in (rows, columns))
        return np.unique(np.ravel_multi_index(tuple(both), self.shape, mode="wrap"))

    def both_sides(self, rows: Cells, columns: Cells) -> Floats:
        """Return the counts of some cells, each added to its mirror image's."""
        down, across = self.shape
        return (
            self.counts[rows % down, columns % across]
            + self.counts[-rows % down, -columns % across]
        )

    def frequencies(self, cells: Cells) -> tuple[Floats, Floats]:
        """Return the exact u and v that each run measures in ``cells``, one row a run."""
        rows, columns = self.shape
        v, u = np.fft.fftfreq(rows)[cells // columns], np.fft.fftfreq(columns)[cells % columns]
        used = len(self.runs)
        return np.stack([u + v / columns, u][:used]), np.stack([v, v + u / rows][:used])

    def spill(self, cells: Cells) -> Floats:
        """Return the counts that the peak at k = 0 puts into each of ``cells``.

        An image that does not fill its power of two spreads that peak into a Laue function.
        """
        if (self.height, self.width) == self.shape:
            return np.zeros(len(cells))
        u, v = self.frequencies(cells)
        shares = laue(self.width, u) * laue(self.height, v)
        return np.asarray(shares.T @ [run[0, 0] for run in self.runs])


def as_plane(counts: Floats, rows: int, columns: int) -> Floats:
    """Arrange the last axis, which is k, as M x N cells with frequency 0 first.

    >>> as_plane(np.arange(16), 4, 4)
    array([[ 0,  4,  8, 12],
           [ 1,  5,  9, 13],
           [14,  2,  6, 10],
           [15,  3,  7, 11]])
    """
    by_column = np.roll(counts, rows // 2, axis=-1).reshape(*counts.shape[:-1], columns, rows)
    return np.roll(by_column, -(rows // 2), axis=-1).swapaxes(-1, -2)


def folded(planes: Floats) -> Floats:
    """Add to each cell of the last two axes its mirror image."""
    return planes + np.roll(planes[..., ::-1, ::-1], 1, axis=(-2, -1))
