"""Many long bit strings at once, packed as ``words[word, row]``. A mask is a Python integer."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from quam_qiskit.bits import Words, to_words

Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]
Numbers = NDArray[Any]
"""Real for as long as the circuit is, which halves the work, and complex from then on."""

_FULL_WORD = 2**64 - 1
_BIT = [np.array(1 << place, np.uint64) for place in range(64)]  # Quicker to apply than integers.


def as_row(mask: int, words: Words) -> Words:
    """Return a mask, or its complement ``~mask``, as one row that is as deep as ``words``."""
    length = 64 * len(words)
    return to_words([mask % (1 << length)], length)


def _by_word(mask: int) -> Iterator[tuple[int, np.uint64]]:
    for word in range((mask.bit_length() + 63) // 64):
        if part := mask >> 64 * word & _FULL_WORD:
            yield word, np.uint64(part)


def read(words: Words, position: int) -> Flags:
    """Return one bit of every row."""
    flags: Flags = (words[position >> 6] & _BIT[position & 63]).astype(bool)
    return flags


def toggle(words: Words, position: int, where: Flags | bool) -> None:
    """Invert one bit of some rows, in place."""
    word = words[position >> 6]
    word ^= where * _BIT[position & 63]


def read_number(words: Words, positions: Sequence[int]) -> Indices:
    """Return the number that some bits of each row spell, least significant first."""
    number = np.zeros(words.shape[1], np.intp)
    for place, position in enumerate(positions):
        number += read(words, position) * (1 << place)
    return number


def parity(words: Words, mask: int) -> Flags:
    """Tell for each row whether an odd number of the bits of ``mask`` are set."""
    if mask.bit_count() == 1:
        return read(words, mask.bit_length() - 1)
    folded = np.zeros(words.shape[1], np.uint64)
    for word, part in _by_word(mask):
        folded ^= words[word] & part
    odd: Flags = (np.bitwise_count(folded) & 1).view(bool)
    return odd


def matching(words: Words, mask: int, values: int) -> Flags:
    """Tell for each row whether it agrees with ``values`` on the bits of ``mask``."""
    agrees = np.ones(words.shape[1], bool)
    for word, part in _by_word(mask):
        agrees &= words[word] & part == np.uint64(values >> 64 * word & _FULL_WORD)
    return agrees


def group_equal(words: Words) -> tuple[Indices, Indices]:
    """Group equal rows. Return each row's group, and one row of each group."""
    order = np.argsort(words[0], kind="stable") if len(words) == 1 else np.lexsort(words)
    ordered = words.take(order, axis=1)
    starts = np.ones(len(order), bool)
    starts[1:] = (ordered[:, 1:] != ordered[:, :-1]).any(axis=0)
    groups = np.empty(len(order), np.intp)
    groups[order] = starts.cumsum() - 1
    return groups, order[starts]
