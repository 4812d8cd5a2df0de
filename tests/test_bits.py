from random import Random

import numpy as np
import pytest
from scipy.linalg import hadamard

from quam_qiskit import bits


@pytest.mark.parametrize("length", [1, 8, 63, 64, 65, 128, 300])
def test_every_form_of_a_bit_string_agrees_with_its_text(length):
    rng = Random(length)
    values = [0, 2**length - 1, *(rng.getrandbits(length) for _ in range(5))]
    matrix = np.array([[int(bit) for bit in f"{value:0{length}b}"[::-1]] for value in values])
    words = bits.to_words(values, length)
    assert np.array_equal(bits.unpack(values, length), matrix)
    assert bits.pack(matrix) == values
    assert np.array_equal(bits.unpack_words(words, length), matrix)
    assert np.array_equal(bits.pack_words(matrix == 1), words)
    assert np.array_equal(bits.hamming_weights(words), matrix.sum(axis=1))
    for value, row in zip(values, matrix, strict=True):
        ones = np.flatnonzero(row).tolist()
        assert list(bits.set_bits(value)) == ones
        assert bits.mask_of(ones) == value
        assert bits.gather_bits(value, reversed(range(length))) == int("".join(map(str, row)), 2)


@pytest.mark.parametrize("width", [1, 2, 5])
def test_a_gray_code_visits_every_mask_by_single_flips(width):
    codes = bits.gray_code(width)
    assert codes[0] == 0
    assert sorted(codes) == list(range(2**width))
    assert set(np.bitwise_count(codes ^ np.roll(codes, 1))) == {1}


@pytest.mark.parametrize("kind", [np.uint8, np.int64, float])
@pytest.mark.parametrize("size", [1, 2, 64])
def test_the_walsh_transform_multiplies_by_hadamards_matrix(size, kind):
    table = np.random.default_rng(size).uniform(0, 255, size).astype(kind)
    wanted = hadamard(size) @ table
    assert np.allclose(bits.walsh_transform(table), wanted, rtol=0, atol=1e-9)
    assert bits.walsh_transform(table).dtype == wanted.dtype
