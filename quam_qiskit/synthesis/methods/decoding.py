"""Information-set decoding for the formulas of ``formulas``.

With m factors fixed, a formula gives each control a *symbol* of m + 1 bits: whether the control
appears alone, and whether times each factor. Those bits obey one linear equation a row, and most
non-zero symbols cost one CX, so the cheapest formula is a solution with few non-zero symbols.
Solving for as few controls as possible, and trying every symbol on two of the others, finds one.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from quam_qiskit import gf2
from quam_qiskit.bits import Words, hamming_weights, pack_words, unpack_words

Masks = NDArray[np.unsignedinteger]

MOST_CONTROLS = 64
"""A mask of the controls has to fit one machine word."""
UNSOLVED_COST = 3
"""The CX that an unsolved equation counts as, so that near misses are mutated too. Set by trial."""
MOST_CHANGES, WIDEST_GROUP = 64, 5
"""Sums from the kernel, every pair of which is tried, and the most terms in one. Set by trial."""


@dataclass(frozen=True)
class Solutions:
    """The best solution of each trial, with its cost in CX and whether it meets every equation.

    ``masks[0, trial]`` marks the controls that appear alone, and ``masks[1 + f, trial]`` those that
    factor f multiplies.
    """

    masks: Masks
    costs: NDArray[np.int64]
    solved: NDArray[np.bool_]


def decode(controls: Words, wanted: Words, length: int, factors: int) -> Solutions:
    """Write ``wanted[word, trial]`` in terms of ``controls[side, word, trial, control]``.

    The first ``factors`` controls are the factors, and earlier controls are solved for first.
    With two sides, each equation is about the sum of the formula on a row of each.
    """
    sides, words, trials, width = controls.shape
    terms = np.repeat(controls[..., None], 1 + factors, axis=4)
    terms[..., 1:] &= controls[..., None, :factors]
    for factor in range(factors):
        terms[..., factor, factor + 1 :] = 0  # These products appear elsewhere.
    # A constant term costs nothing, but it cancels between two sides.
    constant = np.broadcast_to(pack_words(np.full((1, length), sides == 1)), (words, trials))
    unknowns = np.bitwise_xor.reduce(terms).reshape(words, trials, -1)
    vectors = np.concatenate([constant[..., None], unknowns, wanted[..., None]], axis=2)
    basis = gf2.eliminate_batch(vectors, length, vectors.shape[2] - 1)
    unsolved = hamming_weights(vectors[..., -1] & pack_words(basis < 0)).astype(np.int64)

    # The sums within a group of kernel vectors try every symbol on one control outside the basis.
    group = min(1 + factors, WIDEST_GROUP)
    found = _solution_and_kernel(vectors, basis, group * (MOST_CHANGES // 2**group))
    masks = _as_masks(found[:, :, 1:-1].reshape(trials, -1, width, 1 + factors))
    changes = _sums_within_groups(masks[:, :, 1:], group)
    once = masks[:, :, :1] ^ changes
    costs = _costs(once[..., None] ^ changes[:, :, None, :]).reshape(trials, -1)
    each, best = np.arange(trials), costs.argmin(axis=1)
    first, second = np.divmod(best, changes.shape[2])
    return Solutions(
        once[:, each, first] ^ changes[:, each, second],
        costs[each, best] + 2 * factors + UNSOLVED_COST * unsolved,  # A factor comes and goes.
        unsolved == 0,
    )


def _solution_and_kernel(vectors: Words, basis: NDArray[np.intp], most: int) -> NDArray[np.uint8]:
    """Return one solution and up to ``most`` kernel vectors, as bits [trial, which, vector]."""
    _, trials, count = vectors.shape
    each = np.arange(trials)[:, None]
    outside = hamming_weights(vectors) > 0
    outside[each, basis] = False
    outside[:, -1] = True
    # From the end, so that the wanted vector is first and whole symbols stay together.
    most = min(most + 1, int(outside.sum(axis=1).max()))
    chosen = count - 1 - np.argsort(~outside[:, ::-1], axis=1, kind="stable")[:, :most]
    exists = outside[each, chosen]  # A trial with a smaller kernel is filled up with zeros.
    bits = unpack_words(vectors[:, each, chosen] * exists, basis.shape[1])
    found = np.zeros((trials, count, most), np.uint8)
    found[each, basis] = bits.transpose(0, 2, 1)
    found[each, chosen, np.arange(most)] |= exists
    return found.transpose(0, 2, 1)


def _as_masks(bits: NDArray[np.uint8]) -> Masks:
    """Pack bits [trial, which, control, symbol's bit] into masks [symbol's bit, trial, which]."""
    bits = np.moveaxis(bits, -1, 0)
    width = bits.shape[-1]
    size = 16 if width <= 16 else 32 if width <= 32 else 64  # Narrow integers are quicker.
    padded = np.zeros((*bits.shape[:-1], size), np.uint8)
    padded[..., :width] = bits
    return np.packbits(padded, bitorder="little").view(f"<u{size // 8}").reshape(bits.shape[:-1])


def _sums_within_groups(kernel: Masks, group: int) -> Masks:
    """Return zero, and every sum within each run of ``group`` kernel vectors."""
    *shape, count = kernel.shape
    zero = np.zeros((*shape, 1), kernel.dtype)
    if not count:
        return zero
    group = min(group, count)
    runs = np.concatenate([kernel, *[zero] * (-count % group)], axis=2).reshape(*shape, -1, group)
    sums = np.zeros_like(runs[..., :1])
    for index in range(group):
        sums = np.concatenate([sums, sums ^ runs[..., index, None]], axis=3)
    return np.concatenate([zero, sums[..., 1:].reshape(*shape, -1)], axis=2)


def _costs(masks: Masks) -> NDArray[np.uint8]:
    """Return the CX that the symbols cost. One serves a control's products with two neighbours."""
    alone, *products = masks
    # A factor, or a control in a product, is added alone by a gate that it has anyway.
    free = np.bitwise_or.reduce(masks[1:]) | masks.dtype.type((1 << len(products)) - 1)
    paid = products[0]
    costs: NDArray[np.uint8] = np.bitwise_count(alone & ~free | paid)
    for product in products[1:]:
        paid = product & ~paid
        costs += np.bitwise_count(paid)
    return costs
