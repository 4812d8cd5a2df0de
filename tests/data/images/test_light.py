import numpy as np
import pytest

from quam_qiskit.data.images.reading import read_image
from quam_qiskit.data.images.threshold import to_points
from quam_qiskit.options.reading import ImageOptions
from tests.tasks.lines.pictures import shaded

POINTS = np.random.default_rng(1).random((90, 130)) < 0.3
SCENE = 0.5 + 0.5 * POINTS


def seen(image, **options):
    return to_points(read_image(image), ImageOptions.pick(options))


@pytest.mark.parametrize(
    "image",
    [
        pytest.param(shaded(SCENE, "slope"), id="slope"),
        pytest.param(shaded(SCENE, "corners"), id="corners"),
        pytest.param(POINTS + np.linspace(-4, 4, 90)[:, None], id="added haze"),
    ],
)
def test_the_points_come_back_from_under_uneven_light(image):
    assert np.mean(seen(image).points == POINTS) > 0.99


def test_a_given_threshold_is_the_same_everywhere():
    image = shaded(SCENE)
    assert np.array_equal(seen(image, threshold=0.45).points, image > 0.45)


def test_transparent_pixels_cast_no_shadow():
    opaque = np.ones(POINTS.shape, dtype=bool)
    opaque[20:70, 80:] = False
    points = seen(np.dstack([shaded(SCENE), opaque])).points
    assert np.mean(points == POINTS & opaque) > 0.99


def test_black_and_white_stays_as_it_is():
    image = POINTS.copy()
    image[:, :60] = True
    assert np.array_equal(seen(image).points, image)


@pytest.mark.parametrize("steps", [12, 255, 1e9])
def test_the_steps_of_a_smooth_slope_do_not_become_stripes(steps):
    slope = np.round(np.tile(np.linspace(0, 1, 300), (40, 1)) * steps) / steps
    assert np.count_nonzero(np.diff(seen(slope).points[20])) == 1
