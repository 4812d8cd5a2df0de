"""Integers as sets of positions, and as rows of bits. Position 0 is the least significant bit."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray


def set_bits(mask: int) -> Iterator[int]:
    """Yield the positions of the ones of ``mask``, lowest first.

    >>> list(set_bits(0b1010))
    [1, 3]
    """
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest


def mask_of(positions: Iterable[int]) -> int:
    """Return the integer with ones at ``positions``."""
    return sum(1 << position for position in positions)


def unpack(values: Sequence[int], length: int) -> NDArray[np.uint8]:
    """Return the low ``length`` bits of each value as a row of a matrix."""
    size = (length + 7) // 8
    raw = np.frombuffer(b"".join(value.to_bytes(size, "little") for value in values), np.uint8)
    return np.unpackbits(raw.reshape(len(values), size), axis=1, count=length, bitorder="little")


def pack(bits: NDArray[np.uint8]) -> list[int]:
    """Return each row of a bit matrix as an integer."""
    packed = np.packbits(np.ascontiguousarray(bits), axis=1, bitorder="little")
    return [int.from_bytes(row.tobytes(), "little") for row in packed]
