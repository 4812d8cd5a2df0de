import numpy as np
import pytest

from quam_qiskit import line_image
from quam_qiskit.tasks.lines.analysis.spectrum import as_plane
from quam_qiskit.tasks.lines.predict import frequency_of, laue, peak_probability, spacing_and_angle


def power(amplitudes):
    return np.abs(np.fft.fft(amplitudes.ravel()) / amplitudes.size) ** 2


def test_equation_10_misses_the_peak():
    u, v = frequency_of(8, 30)
    assert round(u * 64 * 64 + v * 64) == 439
    shares = power(line_image(64, 64, spacing=8, angle=30))
    assert as_plane(np.arange(64 * 64), 64, 64)[round(v * 64), round(u * 64)] == 444
    assert shares[439] < shares[444] / 1_000


@pytest.mark.parametrize(("spacing", "angle"), [(5, 0), (6.3, -52), (4.4, 80), (8, 90)])
def test_the_peak_is_where_numpy_finds_it(spacing, angle):
    shares = power(line_image(128, 64, spacing=spacing, angle=angle) - 0.5)
    u, v = frequency_of(spacing, angle)
    peak = as_plane(shares, 64, 128)[round(v * 64), round(u * 128 - v)]
    assert peak == pytest.approx(shares.max())
    assert spacing_and_angle(*frequency_of(spacing, angle)) == pytest.approx((spacing, angle))


def test_equation_12_with_its_constant():
    image = line_image(512, 512, spacing=32, region=(0, 0, 256, 256), contrast=0.25, seed=1)
    k = 512 * 512 // 32
    assert power(image)[k] == pytest.approx(peak_probability(0.25, 0.25, "amplitude"), rel=0.1)
    assert power(1 - 2 * image)[k] == pytest.approx(peak_probability(0.25, 0.25, "phase"), rel=0.1)


def test_the_laue_function_is_the_power_of_a_run_of_pixels():
    np.testing.assert_allclose(
        laue(11, np.arange(64) / 64), np.abs(np.fft.fft(np.ones(11), 64) / 11) ** 2, atol=1e-12
    )
