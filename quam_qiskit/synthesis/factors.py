"""Writing a state as a product of states on disjoint qubits, exactly or nearly."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from quam_qiskit.bits import mask_of, pack, unpack
from quam_qiskit.synthesis.evolving import as_arrays, paired
from quam_qiskit.synthesis.methods.linear import clear_sums, constants
from quam_qiskit.synthesis.support import Support, phase_and_state

ROUNDING = 1e-13
"""A product is exact if no amplitude is off by this share of the largest."""
UNCORRELATED = 1e-11
"""A smaller covariance is the rounding of a sum of up to a million terms."""
SMOOTH = 0.5
"""A qubit is smooth if a superposition loses at most this share of what fixing its value would."""


class Factor(NamedTuple):
    """A normalised state, whose live qubits stand for ``qubits`` of the product."""

    qubits: tuple[int, ...]
    state: Support


class Product(NamedTuple):
    """Factors, and the overlap of their product with the state that they were taken from."""

    factors: list[Factor]
    overlap: complex


def factorise(state: Support) -> Product:
    """Return the smallest factors of a normalised state.

    >>> state = Support([0b000, 0b010, 0b101, 0b111], [0.5] * 4, (0, 1, 2))
    >>> [factor.qubits for factor in factorise(state).factors]
    [(0, 2), (1,)]
    """
    fixed = constants(state, mask_of(state.live))
    factors = [Factor((q,), Support([state.rows[0] >> q & 1], [1.0], (0,))) for (q,) in fixed]
    rest = clear_sums(state, fixed).after
    while len(group := _entangled_group(rest)) < len(rest.live):
        if not (halves := _split(rest, group)):
            break
        factors.append(_renumbered(halves[0]))
        rest = halves[1]
    if rest.live:
        factors.append(_renumbered(rest) if factors else Factor(rest.live, _normalised(rest)))
    factors.sort(key=lambda factor: len(factor.state))
    return Product(factors, _phase(state, factors))


def coarsen(state: Support, fidelity: float) -> Product | None:
    """Return a coarse state times one-qubit states, if such a product reaches ``fidelity``.

    A smooth function hardly depends on the low bits of its argument, so those qubits are nearly
    unentangled. Those that lose least go first, for as long as the fidelity holds.
    """
    keys, values = as_arrays(state)
    losses = {}
    for qubit in (qubit for qubit in state.live if state.collisions[qubit]):
        pairs = paired(keys, values, qubit)[1]
        density = pairs @ pairs.conj().T
        if (loss := np.linalg.eigvalsh(density)[0]) <= SMOOTH * density.diagonal().real.min():
            losses[qubit] = loss
    order = sorted(losses, key=losses.__getitem__)[: len(state.live) - 1]
    # A qubit's likeliest state takes up a slope or a momentum. But it is chosen for that qubit
    # alone, and at a sharp edge |+> can leave more of the fidelity for the next.
    options = filter(None, (_projected(state, order, fidelity, plus) for plus in (False, True)))
    return max(options, key=lambda each: (len(each.factors), abs(each.overlap)), default=None)


def _projected(state: Support, order: list[int], fidelity: float, plus: bool) -> Product | None:
    """Project in turn each qubit that the fidelity allows, on |+> or else its likeliest state."""
    keys, values = as_arrays(state)
    singles: list[Factor] = []
    for qubit in order:
        others, pairs = paired(keys, values, qubit)
        vector = [1.0, 1.0] if plus else np.linalg.eigh(pairs @ pairs.conj().T)[1][:, 1].tolist()
        single = _normalised(phase_and_state([0, 1], vector, (0,))[1])
        if np.linalg.norm(left := np.conj(single.values) @ pairs) ** 2 >= fidelity:
            singles.append(Factor((qubit,), single))
            keys, values = others, left
    if not singles:
        return None
    live = state.without(*(single.qubits[0] for single in singles))
    kept = abs(values) > ROUNDING * abs(values).max()
    phase, coarse = phase_and_state(keys[kept].tolist(), values[kept].tolist(), live)
    factor = _renumbered(coarse)
    overlap = phase * _phase(coarse, [factor]) * coarse.weight**0.5
    return Product([*singles, factor], overlap)


def _entangled_group(state: Support) -> tuple[int, ...]:
    """Return the qubits of one factor.

    Weigh each row by its amplitude, times a random phase for each of its ones. The weights factor
    just as the state does, so two qubits' covariance under them is zero if they are in different
    factors. In one factor it almost surely is not: the random phases keep terms from cancelling.
    """
    if not state.live:
        return ()
    rng = np.random.default_rng(0)
    bits = unpack(state.rows, max(state.live) + 1)[:, list(state.live)]
    # Unlike a matrix product, einsum makes no copy of the bits as floats.
    angles = np.einsum("rq,q->r", bits, rng.uniform(0, math.tau, len(state.live)))
    weights = np.array(state.values) * np.exp(1j * angles) / state.weight**0.5
    totals = np.einsum("rq,r->q", bits, weights)
    # Start from the most balanced qubit, whose covariances are the largest.
    ones = np.einsum("rq,r->q", bits, abs(weights) ** 2)
    group = added = np.arange(len(ones)) == abs(ones - 0.5).argmin()
    while added.any() and not group.all():
        # One random mixture stands for all the qubits that have just joined.
        mixed = weights * np.einsum("rq,q->r", bits[:, added], rng.random(added.sum()))
        covariances = weights.sum() * np.einsum("rq,r->q", bits, mixed) - mixed.sum() * totals
        added = (abs(covariances) > UNCORRELATED) & ~group
        group = group | added
    return tuple(np.array(state.live)[group].tolist())


def _split(state: Support, group: tuple[int, ...]) -> tuple[Support, Support] | None:
    """Return states on ``group`` and on the other qubits, if the state is their product."""
    inside, outside = mask_of(group), mask_of(state.without(*group))
    terms = dict(zip(state.rows, state.values, strict=True))
    top = max(terms, key=lambda row: abs(terms[row]))
    # In a product, the two slices through any row are the factors.
    first, second = (
        {row & mask: value / terms[top] for row, value in terms.items() if not (row ^ top) & other}
        for mask, other in ((inside, outside), (outside, inside))
    )
    expected = np.array(
        [first.get(row & inside, 0) * second.get(row & outside, 0) for row in terms]
    )
    if not expected.all() or abs(expected - np.array(state.values) / terms[top]).max() > ROUNDING:
        return None
    # Nor may the product have rows that the state lacks, but for those as small as rounding.
    least = ROUNDING / abs(np.array([*first.values()]))
    too_small = np.searchsorted(np.sort(abs(np.array([*second.values()]))), least).sum()
    if len(first) * len(second) - too_small > (abs(expected) > ROUNDING / 2).sum():
        return None
    return (
        phase_and_state([*first], [*first.values()], group)[1],
        phase_and_state([*second], [*second.values()], state.without(*group))[1],
    )


def _renumbered(state: Support) -> Factor:
    """Return the state on qubits 0, 1, ..., so that it compiles just as it would alone."""
    rows = pack(unpack(state.rows, max(state.live) + 1)[:, list(state.live)])
    alone = replace(state, rows=rows, live=tuple(range(len(state.live))))
    return Factor(
        state.live, _normalised(alone.keeping(sorted(range(len(rows)), key=rows.__getitem__)))
    )


def _normalised(state: Support) -> Support:
    """Return the state at length 1 with a positive first term, whatever its global phase was."""
    first = state.phases[0] if state.phases else math.copysign(1, state.amplitudes[0])
    scale = first * state.weight**0.5
    return phase_and_state(state.rows, [value / scale for value in state.values], state.live)[1]


def _phase(state: Support, factors: Sequence[Factor]) -> complex:
    """Return the phase by which the state differs from the product, read off its largest row."""
    row, value = max(zip(state.rows, state.values, strict=True), key=lambda term: abs(term[1]))
    for qubits, factor in factors:
        own = mask_of(new for new, old in zip(factor.live, qubits, strict=True) if row >> old & 1)
        value /= factor.values[factor.rows.index(own)]
    return value / abs(value)
