"""Information-set decoding for the formulas of ``formulas``.

With m *factors* fixed, a formula gives each control a symbol of m + 1 bits: whether the control
appears alone, and whether times each factor. Those bits obey one linear equation a row, and most
non-zero symbols cost one CX, so the cheapest formula is a solution with few non-zero symbols.
Solving for as few controls as possible, and trying every symbol on two of the others, finds one.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from quam_qiskit import gf2
from quam_qiskit.bits import (
    Words,
    hamming_weights,
    pack_words,
    unpack_words,
)

MOST_CONTROLS = 64
UNSOLVED_COST = 3


@dataclass(frozen=True)
class Solutions:
    """The best solution of each trial. Bit j of ``planes[i, trial]`` is bit i of symbol j."""

    planes: NDArray[np.unsignedinteger]
    costs: NDArray[np.int64]
    solved: NDArray[np.bool_]


def decode(controls: Words, wanted: Words, length: int, factors: int) -> Solutions:
    """Write ``wanted[word, trial]`` in terms of ``controls[side, word, trial, control]``.

    The first ``factors`` controls are the factors, and earlier controls are solved for first.
    With two sides, each equation is about the sum of the formula on a row of each.
    """
    sides, words, trials, width = controls.shape
    planes = factors + 1
    terms = np.repeat(controls[..., None], planes, axis=4)
    terms[..., 1:] &= controls[..., None, :factors]
    for slot in range(factors):
        terms[..., slot, slot + 1 :] = 0  # These products appear elsewhere.
    ones = np.broadcast_to(pack_words(np.full((1, length), sides == 1)), (words, trials))
    flat = np.bitwise_xor.reduce(terms).reshape(words, trials, -1)
    # What costs nothing comes first: the constant, and each factor alone.
    order = np.argsort(
        ~np.isin(np.arange(width * planes), np.arange(factors) * planes), kind="stable"
    )
    vectors = np.concatenate([ones[..., None], flat[..., order], wanted[..., None]], axis=2)
    basis = gf2.eliminate_batch(vectors, length, vectors.shape[2] - 1)
    unsolved = hamming_weights(vectors[..., -1] & pack_words(basis < 0)).astype(np.int64)

    group = min(planes, 5)
    found = _solution_and_kernel(vectors, basis, group * max(2, 64 >> group if group > 2 else 16))
    symbols = _as_planes(found[:, :, 1:-1][:, :, np.argsort(order)], width, planes)
    changes = _combinations(symbols[:, :, 1:], group)
    start = symbols[:, :, :1] ^ changes
    costs = _costs(start[..., None] ^ changes[:, :, None, :]).reshape(trials, -1)
    best = costs.argmin(axis=1)
    first, second = np.divmod(best, changes.shape[2])
    each = np.arange(trials)
    return Solutions(
        start[:, each, first] ^ changes[:, each, second],
        costs[each, best] + 2 * factors + UNSOLVED_COST * unsolved,
        unsolved == 0,
    )


def _solution_and_kernel(vectors: Words, basis: NDArray[np.intp], most: int) -> NDArray[np.uint8]:
    """Return one solution and up to ``most`` relations, as bits [trial, which, vector]."""
    _, trials, count = vectors.shape
    each = np.arange(trials)[:, None]
    outside = hamming_weights(vectors) > 0
    outside[each, basis] = False
    outside[:, -1] = True
    # From the end, so that the wanted vector is first and whole symbols stay together.
    most = min(most + 1, int(outside.sum(axis=1).max()))
    chosen = count - 1 - np.argsort(~outside[:, ::-1], axis=1, kind="stable")[:, :most]
    real = outside[each, chosen]
    bits = unpack_words(vectors[:, each, chosen] * real, basis.shape[1])
    found = np.zeros((trials, count, most), np.uint8)
    found[each, basis] = bits.transpose(0, 2, 1)
    found[each, chosen, np.arange(most)] |= real
    return found.transpose(0, 2, 1)


def _as_planes(bits: NDArray[np.uint8], width: int, planes: int) -> NDArray[np.unsignedinteger]:
    """Pack bits [trial, which, control and plane] into integers [plane, trial, which]."""
    size = 16 if width <= 16 else 32 if width <= 32 else 64
    padded = np.zeros((planes, *bits.shape[:2], size), np.uint8)
    padded[..., :width] = bits.reshape(*bits.shape[:2], width, planes).transpose(3, 0, 1, 2)
    return np.packbits(padded, bitorder="little").view(f"<u{size // 8}").reshape(padded.shape[:3])


def _combinations(kernel: NDArray[np.unsignedinteger], group: int) -> NDArray[np.unsignedinteger]:
    """Return zero, and every sum within each run of ``group`` relations."""
    planes, trials, count = kernel.shape
    group = min(group, count)
    zero = np.zeros((planes, trials, 1), kernel.dtype)
    if not count:
        return zero
    padded = np.zeros((planes, trials, -(-count // group) * group), kernel.dtype)
    padded[..., :count] = kernel
    runs = padded.reshape(planes, trials, -1, group)
    sums = np.zeros_like(runs[..., :1])
    for index in range(group):
        sums = np.concatenate([sums, sums ^ runs[..., index, None]], axis=3)
    return np.concatenate([zero, sums[..., 1:].reshape(planes, trials, -1)], axis=2)


def _costs(planes: NDArray[np.unsignedinteger]) -> NDArray[np.uint8]:
    """Return the CX that the symbols cost, on a tour that passes each factor and adjacent sum."""
    factors = len(planes) - 1
    used = np.bitwise_or.reduce(planes[1:])
    alone = planes[0] & ~planes.dtype.type((1 << factors) - 1)
    costs: NDArray[np.uint8] = np.bitwise_count(used | alone)
    if factors == 3:
        # Two more CX make the tour pass every sum.
        costs += np.minimum(np.bitwise_count(planes[1] & planes[3]), 2)
    elif factors > 3:
        costs = np.bitwise_count(alone & ~used)
        opened = np.zeros_like(used)
        for plane in planes[1:]:
            opened = plane & ~opened
            costs += np.bitwise_count(opened)
    return costs
