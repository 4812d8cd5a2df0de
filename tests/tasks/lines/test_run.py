import json

import numpy as np
import pytest
from PIL import Image, ImageDraw
from qiskit.providers.fake_provider import GenericBackendV2

from quam_qiskit import Runner, compile_task, detect_lines, inspect, job_result, line_image
from quam_qiskit.backends.runner import destination_for
from quam_qiskit.data.images.threshold import PointImage
from quam_qiskit.tasks.lines.run import plan_lines
from quam_qiskit.tasks.registry import TASKS

Y, X = np.mgrid[:48, :60]


def detect(image, **options):
    return detect_lines(image, **{"seed": 1, **options})


def assert_lines(result, *expected, share=0.03, degrees=2):
    assert len(result.patterns) == len(expected), result.patterns
    for spacing, angle in expected:
        assert any(
            abs(found.spacing / spacing - 1) < share
            and abs((found.angle - angle + 90) % 180 - 90) < degrees
            for found in result.patterns
        ), result.patterns


@pytest.mark.parametrize(
    ("spacing", "angle", "options"),
    [
        (4.3, 0, {}),
        (6.1, 90, {"oracle": "amplitude"}),
        (7.7, -63, {"qft": "approximate"}),
        (5.2, 28, {"qft": "measured"}),
        (6.6, 45, {"transpose": False}),
        (8.4, 12, {"shots": None, "exact": True}),
    ],
)
def test_lines_in_a_quarter_of_a_random_image(spacing, angle, options):
    image = line_image(64, 64, spacing=spacing, angle=angle, region=(9, 20, 41, 52), seed=2)
    result = detect(image, **{"shots": 4_096, **options})
    assert_lines(result, (spacing, angle))
    (found,) = result.patterns
    assert found.coverage == pytest.approx(0.25, abs=0.06)
    assert abs(found.spacing - spacing) < 4 * found.spacing_error < 0.1 * spacing
    assert found.p_value < result.false_alarm
    assert found.region is None


def test_the_shots_are_shared_between_the_two_runs():
    image = line_image(16, 16, spacing=4)
    program = compile_task("lines", image, shots=1_000)
    assert [pub.shots for pub in program.pubs] == [500, 500]
    located = detect(image, shots=1_000, locate=True)
    assert (located.shots, located.total_shots) == (1_000, 500 * located.circuits)


@pytest.mark.parametrize(
    ("size", "angle"), [((33, 65), 0), ((200, 9), 10), ((5, 130), 90), ((90, 1), 0)]
)
def test_any_size_and_shape(size, angle):
    result = detect(line_image(*size, spacing=6, angle=angle))
    assert_lines(result, (6, angle))
    assert result.patterns[0].coverage > 0.8


def test_a_reduced_image_is_reported_in_the_originals_pixels():
    image = line_image(250, 120, spacing=22, angle=-25, region=(100, 0, 250, 120), seed=1)
    result = detect(image, max_qubits=11, locate=True)
    assert result.image.points.shape == (30, 63)
    assert_lines(result, (22, -25))
    assert result.patterns[0].region == pytest.approx((100, 0, 250, 120), abs=12)


@pytest.mark.parametrize(
    ("image", "expected"),
    [
        pytest.param(X % 8 == 0, [(8, 0)], id="thin lines"),
        pytest.param(np.isin(X % 10, (0, 4)), [(10, 0)], id="pairs of lines"),
        pytest.param((X % 6 < 2) | (Y % 8 < 2), [(6, 0), (8, 90)], id="grid"),
        pytest.param((X // 4 + Y // 4) % 2, [(32**0.5, 45), (32**0.5, -45)], id="checkerboard"),
        pytest.param(
            line_image(6, 5, contrast=0, seed=3)[Y % 5, X % 6], [(6, 0), (5, 90)], id="wallpaper"
        ),
    ],
)
def test_harmonics_fold_into_their_fundamentals(image, expected):
    result = detect(image)
    assert_lines(result, *expected)
    assert sum(found.harmonics for found in result.patterns) > 0


def without_lines():
    rng = np.random.default_rng(4)
    radius = np.hypot(*np.meshgrid(np.fft.fftfreq(60), np.fft.fftfreq(48))) + 1e-3
    shapes = Image.new("L", (60, 48))
    ImageDraw.Draw(shapes).ellipse((8, 6, 38, 36), fill=255)
    ImageDraw.Draw(shapes).line((0, 47, 59, 20), fill=255)
    return {
        "blank": np.ones((33, 47)),
        "one pixel": [[1]],
        "dense and padded": rng.random((33, 35)) < 0.9,
        "shading": X + Y + rng.normal(0, 8, X.shape),
        "one bar": abs(X - 30) < 5,
        "shapes": shapes,
        "clouds": np.fft.ifft2(np.fft.fft2(rng.normal(size=X.shape)) / radius).real,
        "bar code": np.tile(rng.random(60) < 0.5, (48, 1)),
        "one rough spot": (rng.random(X.shape) < 0.5) & (X < 15) & (Y < 15),
    }


@pytest.mark.parametrize("name", without_lines())
def test_no_lines(name):
    result = detect(without_lines()[name], shots=1_000_000)
    assert not result.detected
    assert result.report().headline == "No lines"


@pytest.mark.parametrize("shots", [1_000, 1_000_000])
def test_the_false_alarm_rate_is_a_bound_at_any_number_of_shots(shots):
    images = (line_image(16, 16, contrast=0, density=0.3, seed=seed) for seed in range(12))
    assert sum(detect(image, shots=shots, false_alarm=0.1).detected for image in images) <= 1


def test_too_few_shots_and_how_many_would_do():
    image = line_image(64, 64, spacing=5.5, angle=20, region=(0, 0, 32, 32), seed=1)
    few = detect(image, shots=20)
    assert not few.detected
    assert few.report().headline == f"Too few shots to tell: about {few.shots_needed:,} would do"
    assert_lines(detect(image, shots=few.shots_needed), (5.5, 20), share=0.05, degrees=4)


def test_figure_1_takes_the_subdivision():
    image = line_image(32, 20, spacing=4, region=(13, 7, 21, 15), seed=5)
    power = np.abs(np.fft.fft2(1 - 2.0 * image)) ** 2
    assert 3 < power[0, 8] / power.mean() < 6
    assert not detect(image).detected
    result = detect(image, locate=True)
    assert_lines(result, (4, 0), share=0.1, degrees=6)
    assert result.patterns[0].region == pytest.approx((13, 7, 21, 15), abs=2)


def test_two_patterns_each_get_their_region():
    left = line_image(40, 64, spacing=5, angle=20, region=(0, 0, 36, 40), seed=1)
    right = line_image(40, 64, spacing=7, angle=-60, region=(8, 30, 40, 64), seed=2)
    result = detect(np.hstack([left, right]), locate=True, oracle="amplitude")
    assert_lines(result, (5, 20), (7, -60))
    regions = [found.region for found in sorted(result.patterns, key=lambda each: each.spacing)]
    np.testing.assert_allclose(regions, [(0, 0, 36, 40), (48, 30, 80, 64)], atol=5)


def test_the_answer_comes_from_the_counts_not_from_the_stored_image():
    runner = Runner("aer")
    plan = plan_lines(line_image(32, 32, spacing=4), destination_for({}), {})
    context = json.loads(json.dumps(plan.context))
    context["image"] = PointImage(line_image(32, 32, spacing=7, angle=50), 32, 32, 0.5).to_dict()
    assert_lines(
        TASKS["lines"].functions().decode(context, runner.run(list(plan.circuits), 500, seed=1)),
        (4, 0),
    )


def test_a_job_is_decoded_after_its_image_has_gone(tmp_path, data_folder):
    path = tmp_path / "stripes.png"
    Image.fromarray(line_image(16, 16, spacing=4, angle=90)).save(path)
    options = {"locate": True, "shots": 2_000, "backend": "aer"}
    direct, job = detect(path, **options), detect(path, wait=False, **options)
    path.unlink()
    assert job_result(job.id).patterns == direct.patterns
    assert_lines(direct, (4, 90))


@pytest.mark.parametrize(("spacing", "angle", "oracle"), [(4, 0, "phase"), (2, 90, "amplitude")])
def test_stripes_on_a_noisy_device(spacing, angle, oracle):
    image = line_image(8, 8, spacing=spacing, angle=angle)
    assert_lines(detect(image, backend="fake_boston", oracle=oracle), (spacing, angle))


def test_a_devices_noise_takes_no_more_contrast_than_it_takes_shots():
    result = detect(line_image(32, 32, spacing=8), backend="fake_boston")
    assert_lines(result, (8, 0))
    assert 0.5 * result.circuit.expected_success < result.patterns[0].contrast <= 0.5


def test_flipped_bits_on_a_device_are_no_lines():
    assert not detect(np.zeros((8, 8)), backend="fake_boston", shots=100_000).detected


def test_the_warning_of_hidden_lines_goes_by_the_noise_scale():
    backend, blank = GenericBackendV2(7, seed=1), np.zeros((4, 4))
    usual, worse = (detect(blank, backend=backend, shots=2000, noise_scale=x) for x in (1, 500))
    assert worse.circuit.estimated_success == usual.circuit.estimated_success
    assert ["may hide lines" in " ".join(each.notes) for each in (usual, worse)] == [False, True]


def test_inspect_breaks_the_circuit_into_stages():
    stages = inspect("lines", line_image(16, 16, spacing=4)).rows[0].stages
    assert [cost.two_qubit_gates for cost in stages.values()] == [0, 0, 8 * 7]
