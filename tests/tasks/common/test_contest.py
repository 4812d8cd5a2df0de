"""The test of a leader against its rivals, beside Fisher's exact test."""

import numpy as np
import pytest
from scipy import stats

from quam_qiskit.tasks.common.contest import Contest, Tally

RIVAL = np.array([False, True])


@pytest.mark.parametrize("table", [(30, 50, 15, 50), (9, 10, 2, 12), (400, 900, 330, 950)])
def test_a_lead_is_as_unlikely_as_fishers_test_says(table):
    passed, shown = np.array(table[::2]), np.array(table[1::2])
    lead = Tally(passed / 4096, shown / 4096).leads(0, RIVAL, 4096)[0]
    exact = stats.fisher_exact([passed, shown - passed], alternative="greater").pvalue
    assert lead == pytest.approx(stats.norm.isf(exact), rel=0.08)


def test_without_the_rejected_shots_it_is_the_binomial_test():
    tally = Tally(np.array([40, 60]) / 4096, np.array([0.25, 0.75]), counted=False)
    exact = stats.binom.sf(39, 100, 0.25)
    assert tally.leads(0, RIVAL, 4096)[0] == pytest.approx(stats.norm.isf(exact), rel=0.03)


def test_a_rival_that_never_passed_is_beaten():
    tally = Tally(np.array([0.5, 0.0]), np.array([0.5, 0.5]))
    assert tally.leads(0, RIVAL, 100).min() > 5
    assert not tally.leads(1, ~RIVAL, 100).any()


@pytest.mark.parametrize("shots", [20, 200, 4096])
def test_uneven_storage_and_random_controls_favour_nobody(shots):
    rng = np.random.default_rng(shots)
    ideal = Tally(np.array([1, 0.1, 0.1, 0.1]) / 4, np.full(4, 1 / 4))
    alarms = 0
    for shown in rng.multinomial(shots, [0.55, 0.15, 0.15, 0.15], 2000):
        measured = Tally(rng.binomial(shown, 0.5) / shots, shown / shots)
        alarms += Contest(measured, ideal, shots).favours(0)
    assert alarms <= 2


@pytest.mark.parametrize("contrast", [1, 0.3])
def test_the_shots_that_are_advised_do(contrast):
    rng, weights = np.random.default_rng(0), np.full(4, 1 / 4)
    ideal = Tally(np.array([0.9, 0.5, 0.4, 0.2]) * weights, weights)
    rates = contrast * ideal.rates + (1 - contrast) / 2
    needed = Contest(Tally(rates * weights, weights), ideal, 10, contrast**1.25).shots_needed(0)

    def wins(shots):
        drawn = rng.multinomial(shots, weights, 200)
        tallies = (Tally(rng.binomial(each, rates) / shots, each / shots) for each in drawn)
        return np.mean([Contest(each, ideal, shots).separates(0) for each in tallies])

    assert wins(needed) > 0.85
    assert wins(needed // 4) < 0.6
