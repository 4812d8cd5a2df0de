"""Applies gates to a state, splitting or merging rows only where nothing else will do."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial

import numpy as np

from quam_qiskit.backends.simulators.resources import check_memory
from quam_qiskit.backends.simulators.sparse import bits
from quam_qiskit.backends.simulators.sparse.bits import Flags, Numbers
from quam_qiskit.backends.simulators.sparse.state import DUST, Wavefunction
from quam_qiskit.backends.simulators.sparse.steps import (
    ComplexChain,
    Diagonal,
    GateStep,
    Link,
    RealChain,
    Swap,
    Unitary,
)
from quam_qiskit.bits import Words, gather_bits, mask_of, set_bits, to_words, walsh_transform

_AT_ONCE = 2**16  # Elements of a temporary array that still fits the processor's cache.
_FEW_ANGLES = 2  # Summing so few one by one saves up to a fifth of a small circuit's time.
_MAX_TRANSFORM_QUBITS = 22  # The transform's table is then 32 MiB.

_TABLE_QUBITS = 7  # The most qubits that one table of matrices depends on. Set by trial.
_VALUES = np.tile(np.arange(2**_TABLE_QUBITS), 2)
_PARITIES = np.bitwise_count(np.arange(2**_TABLE_QUBITS)[:, None] & _VALUES) % 2 == 1
_IDENTITIES = np.eye(2, dtype=complex).repeat(2**_TABLE_QUBITS, axis=1)
# With fewer rows, or fewer gates in a stretch, a table costs more than it saves.
_FEWEST_ROWS = 4 * len(_VALUES)
_FEWEST_LINKS = 6


def apply_gate(state: Wavefunction, gate: GateStep) -> None:
    """Apply one gate in place."""
    if isinstance(gate, RealChain):
        _apply_real_chain(state, gate)
    elif isinstance(gate, ComplexChain):
        _apply_complex_chain(state, gate)
    elif isinstance(gate, Diagonal):
        _apply_diagonal(state, gate)
    elif isinstance(gate, Swap):
        state.swap(*gate.qubits)
    elif gate.matrix.shape == (2, 2):
        _apply_to_one_qubit(state, gate)
    else:
        _apply_to_many_qubits(state, gate)


def _apply_real_chain(state: Wavefunction, chain: RealChain) -> None:
    state.expand(chain.reads)
    target, words = chain.target, state.words
    if not chain.angles:
        if target not in state.loose:
            state.toggle(target, _flipped(words, chain))
            return
        zero, one = state.pop_vector(target)
    else:
        cos, sin = _cos_and_sin(words, chain)
        if target not in state.loose and not np.count_nonzero(abs(cos * sin) > DUST):
            # Whole quarter turns, as in a Toffoli up to signs: no rows split or meet.
            signs = np.where(state.read(target), cos - sin, cos + sin)
            state.amplitudes = state.amplitudes * np.sign(signs)
            state.toggle(target, (abs(sin) > 0.5) ^ _flipped(words, chain))
            return
        if state.is_zero(target):
            zero, one = cos, sin
        else:
            zero, one = state.take_vector(target)
            if state.words is not words:  # Rows have merged.
                cos, sin = _cos_and_sin(state.words, chain)
            zero, one = cos * zero - sin * one, sin * zero + cos * one
    flipped = _flipped(state.words, chain)
    state.put_vector(target, np.where(flipped, one, zero), np.where(flipped, zero, one))


def _flipped(words: Words, chain: RealChain) -> Flags:
    odd = bits.parity(words, chain.flips)
    return ~odd if chain.inverted else odd


def _cos_and_sin(words: Words, chain: RealChain) -> tuple[Numbers, Numbers]:
    """Return, for each row, ``cos`` and ``sin`` of ``sum_m (-1)^parity(row & m) angles[m] / 2``."""
    qubits, count = chain.reads.bit_count(), len(chain.angles)
    if count <= _FEW_ANGLES:
        half = np.zeros(words.shape[1])
        for mask, angle in chain.angles.items():
            half += np.where(bits.parity(words, mask), -angle / 2, angle / 2) if mask else angle / 2
        return np.cos(half), np.sin(half)
    halves = np.fromiter(chain.angles.values(), float, count) / 2
    masks = to_words(list(chain.angles), 64 * len(words))
    if qubits <= _MAX_TRANSFORM_QUBITS and count * words.shape[1] > max(_AT_ONCE, qubits << qubits):
        read = list(set_bits(chain.reads))
        table = np.zeros(2**qubits)
        table[bits.read_number(masks, read)] = halves
        half = walsh_transform(table)[bits.read_number(words, read)]
    else:
        half = _sum_directly(words, masks, halves)
    return np.cos(half), np.sin(half)


def _sum_directly(words: Words, masks: Words, angles: Numbers) -> Numbers:
    """Return ``sum_k (-1)^parity(row & masks[k]) angles[k]`` for each row."""
    negated = np.empty(words.shape[1])
    stride = max(1, _AT_ONCE // len(angles))
    for start in range(0, len(negated), stride):
        block = words[:, start : start + stride, None]
        folded = block[0] & masks[0]
        for word in range(1, len(words)):
            if np.count_nonzero(masks[word]):
                folded ^= block[word] & masks[word]
        negated[start : start + stride] = (np.bitwise_count(folded) & 1) @ angles
    total: Numbers = angles.sum() - 2 * negated
    return total


def _apply_diagonal(state: Wavefunction, gate: Diagonal) -> None:
    def factors() -> Numbers:
        values = gate.factors[bits.read_number(state.words, gate.qubits)]
        if not gate.controls.mask:
            return values
        return np.where(bits.matching(state.words, *gate.controls), values, 1)

    loose = (gate.controls.mask | mask_of(gate.qubits)) & state.loose_mask
    if not loose:
        state.amplitudes = state.amplitudes * factors()
        return
    # A diagonal gate has no target of its own, so any one wire can stay loose. The one that
    # changed last is the likeliest to be changed again.
    target = next(wire for wire in reversed(state.loose) if loose >> wire & 1)
    state.expand(loose ^ 1 << target)
    zero, one = state.loose[target]
    zero = zero * factors()
    state.toggle(target, True)
    one = one * factors()
    state.toggle(target, True)
    state.loose[target] = zero, one


def _apply_to_one_qubit(state: Wavefunction, gate: Unitary) -> None:
    state.expand(gate.controls.mask)
    (target,) = gate.qubits
    (a, b), (c, d) = gate.matrix
    if a == 0 and target not in state.loose:
        active = bits.matching(state.words, *gate.controls)
        if b != 1 or c != 1:
            factors = np.where(state.read(target), b, c)
            state.amplitudes = state.amplitudes * np.where(active, factors, 1)
        state.toggle(target, active)
        return
    zero, one = state.take_vector(target)
    new_zero, new_one = a * zero + b * one, c * zero + d * one
    if gate.controls.mask:
        active = bits.matching(state.words, *gate.controls)
        new_zero, new_one = np.where(active, new_zero, zero), np.where(active, new_one, one)
    state.put_vector(target, new_zero, new_one)


def _apply_to_many_qubits(state: Wavefunction, gate: Unitary) -> None:
    state.expand(gate.controls.mask | mask_of(gate.qubits))
    before = state.gather(gate.qubits, gate.matrix.shape[1])
    check_memory(16 * len(gate.matrix) * len(state))
    after = gate.matrix @ before
    if gate.controls.mask:
        after = np.where(bits.matching(state.words, *gate.controls), after, before)
    values, rows = (abs(after) > DUST).nonzero()
    state.check_room(len(rows))
    state.take(rows)
    state.amplitudes = after[values, rows]
    for place, qubit in enumerate(gate.qubits):
        state.toggle(qubit, (values >> place & 1).astype(bool))


def _apply_complex_chain(state: Wavefunction, chain: ComplexChain) -> None:
    """Multiply out each stretch that reads only a few qubits once for each of their values."""
    state.expand(chain.reads)
    vectors = np.array(state.take_vector(chain.target), complex)
    words = state.words
    parity = cache(partial(bits.parity, words))
    for reads, links in _stretches(chain.links):
        few = reads.bit_count() <= _TABLE_QUBITS
        if few and len(links) >= _FEWEST_LINKS and len(state) >= _FEWEST_ROWS:
            vectors = _through_table(vectors, links, words, list(set_bits(reads)))
        else:
            vectors = _follow(vectors, links, parity)
    state.put_vector(chain.target, vectors[0], vectors[1])


def _stretches(links: Sequence[Link]) -> Iterator[tuple[int, Sequence[Link]]]:
    start = reads = 0
    for index, (flips, _) in enumerate(links):
        if (reads | flips).bit_count() > _TABLE_QUBITS and index > start:
            yield reads, links[start:index]
            start, reads = index, 0
        reads |= flips
    yield reads, links[start:]


def _follow(vectors: Numbers, links: Sequence[Link], parity: Callable[[int], Flags]) -> Numbers:
    for flips, matrix in links:
        if flips:
            vectors = np.where(parity(flips), vectors[::-1], vectors)
        vectors = matrix.dot(vectors)
    return vectors


def _through_table(
    vectors: Numbers, links: Sequence[Link], words: Words, qubits: list[int]
) -> Numbers:
    parity = cache(lambda flips: _PARITIES[gather_bits(flips, qubits)])
    table = _follow(_IDENTITIES, links, parity).reshape(2, 2, -1)
    matrices = table.take(bits.read_number(words, qubits), axis=2)
    product: Numbers = matrices[:, 0] * vectors[0] + matrices[:, 1] * vectors[1]
    return product
