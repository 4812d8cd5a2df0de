"""No answer is made of noise."""

import numpy as np
import pytest
from qiskit.primitives import BaseSamplerV2, BitArray, StatevectorSampler
from scipy import stats

from quam_qiskit import Memory, classify, papers, recall, recall_many, retrieve, retrieve_many
from quam_qiskit.tasks.common.chance import FALSE_ALARM, Evidence

MEMORY = Memory(["0000", "0110", "1011", "1101"], labels=["a", "a", "b", "b"])


class Misreading(BaseSamplerV2):
    """An ideal sampler whose bits read 1 with one probability if they are 0, another if 1."""

    def __init__(self, from_zero, from_one):
        self.one, self.random = np.array([from_zero, from_one]), np.random.default_rng(1)

    def run(self, pubs, *, shots=None):
        job = StatevectorSampler(seed=self.random).run(pubs, shots=shots)
        for pub in job.result():
            for bits in pub.data.values():
                chances = self.one[bits.to_bool_array().astype(int)]
                read = BitArray.from_bool_array(self.random.random(chances.shape) < chances)
                bits.array[...] = read.array
        return job


NOISE = pytest.mark.parametrize("one", [0.5, 0.2, 0.03, 0], ids="ones {}".format)


@NOISE
def test_noise_alone_gives_no_answer(one):
    options = {"backend": Misreading(one, one), "shots": 200}
    for _ in range(20):
        for results in (
            recall_many(MEMORY, ["00??", "011?"], iterations=1, **options),
            retrieve_many(MEMORY, ["0001", "1001"], controls=2, **options),
        ):
            assert [each.pattern for each in results] == [None, None]
            assert not any(each.to_dict()["significant"] or each.found for each in results)
    result = classify(MEMORY, ["0001", "1001", "1111", "0100"], controls=2, **options)
    assert (result.labels, result.significant) == ((None,) * 4, False)
    assert not papers.search("000", **options).found


def test_a_tenth_of_the_readouts_wrong_still_gives_the_right_answers():
    options = {"backend": Misreading(0.1, 0.9)}
    assert [each.pattern for each in recall_many(MEMORY, ["00??", "011?"], **options)] == [
        "0000",
        "0110",
    ]
    assert retrieve(MEMORY, "0001", **options).pattern == "0000"
    assert classify(MEMORY, ["0010", "1001"], **options).labels == ("a", "b")


def test_the_headline_says_why():
    result = recall(MEMORY, "011?", backend=Misreading(0.5, 0.5))
    assert result.chance == pytest.approx(1 / 16)  # Four bits. The witness is no evidence.
    assert "noise alone gives 6.2%" in result.report().headline
    assert [each.pattern for each in result.candidates] == ["0110"]


@pytest.mark.parametrize("wrong", [0.5, 0.1])
def test_a_pattern_that_only_misread_controls_let_pass_is_no_answer(wrong):
    result = retrieve(Memory(["0110"]), "1001", controls=1, backend=Misreading(wrong, 1 - wrong))
    assert (result.pattern, result.significant) == (None, False)
    assert "only noise" in result.report().headline


def test_no_gain_over_sampling_the_memory_is_said():
    sampled, amplified = (recall(MEMORY, "011?", iterations=k, seed=1) for k in (0, 1))
    assert sampled.pattern == amplified.pattern == "0110"
    assert "no better than sampling the memory" in sampled.notes[-1]
    assert amplified.notes == ()
    overshot = papers.search("1011", iterations=6, seed=1)
    assert (overshot.pattern, overshot.chance) == (None, 1 / 16)
    assert overshot.report().headline.startswith("No better than sampling")


@pytest.mark.parametrize(("shots", "chance", "candidates"), [(100, 0.1, 1), (4096, 0.004, 8)])
def test_the_bar_is_the_binomial_tail(shots, chance, candidates):
    least = stats.binom.isf(FALSE_ALARM / candidates, shots, chance) + 1
    assert Evidence(least / shots, chance, shots, candidates).significant
    assert not Evidence((least - 1) / shots, chance, shots, candidates).significant
