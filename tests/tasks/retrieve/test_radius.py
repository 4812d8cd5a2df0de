import numpy as np
import pytest

from quam_qiskit.tasks.retrieve.angles import radius_angles


def passing(angles, farthest):
    return np.prod(np.cos(np.outer(np.arange(farthest + 1), angles)) ** 2, axis=1)


@pytest.mark.parametrize(
    ("bits", "near", "far", "papers"),
    [(100, 10, 30, 23), (22, 2, 7, 20), (64, 4, 16, 31), (18, 1, 3, 75), (16, 0, 1, 478)],
)
def test_a_quarter_of_the_papers_controls_is_as_selective_and_passes_more(bits, near, far, papers):
    angles = radius_angles(bits, near, far)
    ours, theirs = passing(angles, bits), passing([np.pi / 2 / bits] * papers, bits)
    one_fewer = passing([np.pi / 2 / bits] * (papers - 1), bits)
    assert theirs[far] / theirs[near] <= 0.01 < one_fewer[far] / one_fewer[near]
    assert len(angles) <= papers / 4
    assert ours[far:].max() <= 0.01 * ours[near]
    assert ours[near] >= theirs[near]


@pytest.mark.parametrize("seed", range(8))
def test_nearer_patterns_always_pass_more_often_than_any_outside_the_radius(seed):
    random = np.random.default_rng(seed)
    bits = int(random.integers(2, 40))
    near = int(random.integers(0, bits // 2))
    far = min(bits, 2 * near + 1)
    shares = passing(radius_angles(bits, near, far), bits)
    assert np.all(np.diff(shares[: near + 1]) < 0)
    assert shares[near + 1 :].max() < shares[near]
    assert shares[far:].max() <= 0.01 * shares[near]
