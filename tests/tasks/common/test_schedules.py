import numpy as np
import pytest

from quam_qiskit.tasks.common.schedules import (
    amplified_share,
    best_noisy_schedule,
    fixed_point_iterations,
    fixed_point_schedule,
    grover_schedule,
    phase_matched_schedule,
)


@pytest.mark.parametrize("stored", [1, 2, 3, 4, 7, 16, 59, 300])
def test_the_fixed_point_schedule_reaches_95_percent_for_any_number_of_matches(stored):
    schedule = fixed_point_schedule(fixed_point_iterations(1 / stored), 1 / stored)
    assert min(amplified_share(count / stored, schedule) for count in range(1, stored + 1)) >= 0.95
    assert len(schedule) <= 1.1 * stored**0.5 + 0.5


@pytest.mark.parametrize("stored", [1, 2, 3, 4, 9, 59])
def test_phase_matching_reaches_certainty(stored):
    for count in range(1, stored + 1):
        schedule = phase_matched_schedule(count / stored)
        assert amplified_share(count / stored, schedule) == pytest.approx(1)


def test_a_quarter_takes_exactly_one_grover_iteration():
    assert np.ravel(phase_matched_schedule(1 / 4)) == pytest.approx([np.pi, np.pi])


@pytest.mark.parametrize("iterations", range(6))
def test_grover_iterations_follow_the_sine(iterations):
    expected = np.sin((2 * iterations + 1) * np.arcsin(0.1**0.5)) ** 2
    assert amplified_share(0.1, grover_schedule(iterations)) == pytest.approx(expected)


@pytest.mark.parametrize("survival", [0.0, 0.05, 0.3, 0.8, 0.97, 1.0])
@pytest.mark.parametrize("counts", [[1] * 16, [1, 1, 1, 1, 2, 2], [1, 5, 9, 1], [8]])
def test_no_plain_count_beats_the_schedule_chosen_for_noise(survival, counts):
    shares = np.array(counts) / sum(counts)

    def expected(schedule):
        ideal = sum(share * amplified_share(share, schedule) for share in shares)
        return ideal * survival ** len(schedule)

    best_plain = max(expected(grover_schedule(count)) for count in range(6))
    assert expected(best_noisy_schedule(shares, shares, survival)) >= best_plain - 1e-9


def test_more_noise_means_fewer_iterations():
    shares = [1 / 64] * 64
    lengths = [len(best_noisy_schedule(shares, shares, survival)) for survival in (1, 0.5, 0.01)]
    assert lengths[0] == 6 > lengths[1] > lengths[2] == 0
