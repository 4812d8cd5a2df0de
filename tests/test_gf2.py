from functools import reduce
from operator import xor
from random import Random

import numpy as np
import pytest

from quam_qiskit import gf2
from quam_qiskit.bits import pack, set_bits, to_words, unpack_words


def total(vectors, mask):
    return reduce(xor, (vectors[key] for key in set_bits(mask)), 0)


def span(vectors):
    return {total(vectors, mask) for mask in range(2 ** len(vectors))}


def dependent_vectors(count, length, rng):
    generators = [rng.getrandbits(length) for _ in range(5)]
    return [total(generators, rng.getrandbits(5)) for _ in range(count)]


@pytest.mark.parametrize("length", [1, 4, 70])
def test_coordinates_are_in_the_earliest_basis(length):
    vectors = dependent_vectors(9, length, Random(length))
    masks, basis = gf2.coordinates(vectors)
    assert basis == [i for i, vector in enumerate(vectors) if vector not in span(vectors[:i])]
    assert [total([vectors[i] for i in basis], mask) for mask in masks] == vectors


@pytest.mark.parametrize("count", [5, 70, 130])
def test_solve_finds_sums_and_the_whole_kernel(count):
    rng = Random(count)
    vectors = {2 * index: rng.getrandbits(100) for index in range(count)}
    wanted = vectors[0] ^ vectors[4]
    (found,), kernel = gf2.solve([wanted], vectors, 100)
    assert total(vectors, found) == wanted
    assert len(set(kernel)) == max(count - 100, 0)
    assert not any(total(vectors, mask) for mask in kernel)
    assert (gf2.solve([rng.getrandbits(100)], vectors, 100)[0] is None) == (count < 100)


@pytest.mark.parametrize("length", [3, 16, 17, 40, 130])
def test_a_batch_is_rewritten_in_the_bases_of_its_usable_vectors(length):
    rng, usable = Random(length), 4
    systems = [dependent_vectors(8, length, rng) for _ in range(6)]
    words = np.stack([to_words(system, length) for system in systems], axis=1)
    bases = gf2.eliminate_batch(words, length, usable)
    for system, basis, rows in zip(systems, bases, unpack_words(words, length), strict=True):
        for vector, mask in zip(system, pack(rows), strict=True):
            inside = all(0 <= basis[bit] < usable for bit in set_bits(mask))
            assert inside == (vector in span(system[:usable]))
            assert not inside or total([system[index] for index in basis], mask) == vector
