from dataclasses import replace

import numpy as np
import pytest

from quam_qiskit import Runner, line_image
from quam_qiskit.backends.runner import destination_for
from quam_qiskit.tasks.lines.result import decode_lines
from quam_qiskit.tasks.lines.run import plan_lines
from tests.tasks.lines.test_circuit import fft_distribution
from tests.tasks.lines.test_run import assert_lines


@pytest.fixture(scope="module")
def on_a_floor():
    """Decodes a 32 x 32 image's counts from a device on which only some shots succeed."""
    plan = plan_lines(np.zeros((32, 32)), destination_for({}), {})
    runs = Runner("aer").run(list(plan.circuits), 1, seed=1)

    def decode(points, success, shots=2_048, expected=None, false_alarm=0.001):
        rng, noisy = np.random.default_rng(points.sum()), []
        for whole, run in zip((points, points.T), runs, strict=True):
            counts = rng.multinomial(
                shots, success * fft_distribution(whole) + (1 - success) / 1024
            )
            shares = {f"{k:010b}": count / shots for k, count in enumerate(counts)}
            cost = replace(run.circuit, expected_success=expected or success)
            noisy.append(replace(run, probabilities=shares, shots=shots, noisy=True, circuit=cost))
        return decode_lines(plan.context | {"false_alarm": false_alarm}, noisy)

    return decode


@pytest.mark.parametrize(("spacing", "angle", "times"), [(4.7, 23, 7), (3.4, -61, 7), (6, 5, 10)])
def test_a_peak_of_seven_times_the_mean_stands_on_a_flat_floor(on_a_floor, spacing, angle, times):
    points = line_image(32, 32, spacing=spacing, angle=angle, contrast=0.35, seed=1)
    success = (times - 1) / (1024 * fft_distribution(points).max() - 1)
    assert_lines(on_a_floor(points, success), (spacing, angle), share=0.05, degrees=3)


@pytest.mark.parametrize(
    ("success", "expected", "shots"), [(0.02, None, 2_048), (0.2, None, 10**6), (0.6, 0.01, 10**4)]
)
def test_a_random_images_speckle_on_a_floor_is_no_peak(on_a_floor, success, expected, shots):
    images = np.random.default_rng(shots).random((20, 32, 32)) < 0.5
    assert sum(on_a_floor(each, success, shots, expected, 0.05).detected for each in images) <= 1
