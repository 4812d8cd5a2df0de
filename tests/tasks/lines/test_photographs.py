import json
import math

import numpy as np
import pytest
from PIL import Image

from quam_qiskit import Runner, detect_lines, job_result, line_image, plot
from quam_qiskit.backends.runner import destination_for
from quam_qiskit.tasks.lines.result import decode_lines
from quam_qiskit.tasks.lines.run import plan_lines
from tests.tasks.lines.pictures import (
    photographed,
    printed_page,
    puzzle,
    rules,
    shaded,
    sheet,
    wall,
)
from tests.tasks.lines.test_run import assert_lines, detect


@pytest.mark.parametrize(
    ("turn", "light", "locate"), [(0, "slope", False), (5, "corners", True), (-9, "shadow", False)]
)
def test_rows_of_print_under_uneven_light(turn, light, locate):
    page = shaded(printed_page(125, 120, spacing=13, rows=6, turn=turn), light)
    result = detect(page, locate=locate)
    assert result.patterns[0].spacing == pytest.approx(13, rel=0.03)
    assert abs((result.patterns[0].angle - turn) % 180 - 90) < 2
    assert "follows the light" in dict(result.report().facts)["image"]


@pytest.mark.parametrize(("turn", "left"), [(0, 0), (5, 150)])
def test_a_photographed_page_gives_its_rows_and_not_their_sixth_harmonic(turn, left):
    data, transform = (pytest.importorskip(f"skimage.{each}") for each in ("data", "transform"))
    page = transform.rotate(data.page()[:, left:], turn, mode="edge")
    assert_lines(detect(page, shots=50_000), (18, turn - 90))


@pytest.mark.parametrize(("turn", "lean"), [(-1, (0, -0.05)), (4, (0.06, 0.04))])
def test_a_grid_in_perspective_gives_its_cells_and_neither_harmonics_nor_blocks(turn, lean):
    result = detect(photographed(puzzle(24), turn, lean), shots=50_000)
    assert_lines(result, (24, turn), (24, turn - 90))


@pytest.mark.parametrize("kind", ["table", "ruled table"])
def test_a_table_gives_its_rows_and_columns_and_not_the_strokes_of_its_digits(kind):
    page = sheet(kind, 250, 200, (36, 14), np.random.default_rng(1))
    assert_lines(detect(photographed(page, 3), shots=50_000), (14, -87), (36, 3))


@pytest.mark.parametrize("seed", [1, 3])
def test_the_fine_ripple_of_uneven_rules_is_no_family(seed):
    assert not detect(pytest.importorskip("skimage.data").text(), seed=seed).detected


@pytest.mark.parametrize(("name", "spacing", "angle"), [("page", 6, 90), ("brick", 4.4, 0)])
def test_a_reduced_photograph_keeps_its_spacing(name, spacing, angle):
    picture = Image.fromarray(getattr(pytest.importorskip("skimage.data"), name)())
    assert_lines(detect(picture.resize((64, 64))), (spacing, angle), share=0.05)


def test_fine_stripes_in_a_photograph_outweigh_the_edges_along_them():
    picture = pytest.importorskip("skimage.data").camera()[::4, ::4].copy()
    picture[70:102, 80:112] = 255 * line_image(32, 32, spacing=4.3)
    assert_lines(detect(picture), (4.3, 0))


@pytest.mark.parametrize(("count", "spacing", "thickness"), [(3, 30, 1), (4, 23.4, 2), (5, 17, 1)])
def test_a_few_thin_rules_on_sides_that_are_no_powers_of_two(count, spacing, thickness):
    image = rules(50, 110, 14 + spacing * np.arange(count), thickness)
    assert_lines(detect(image), (spacing, 90))


@pytest.mark.parametrize("places", [[40], [20, 47], [9, 31, 72, 85]])
def test_rules_that_do_not_repeat_are_no_rows(places):
    assert not detect(rules(50, 110, places, 2)).detected


@pytest.mark.parametrize("spacing", [4.5, 12.5])
def test_stripes_are_not_taken_for_the_longer_period_of_their_pixels(spacing):
    assert_lines(detect(line_image(120, 20, spacing=spacing)), (spacing, 0))


@pytest.mark.parametrize("least", [1, 0.3])
def test_a_wall_in_perspective_fills_its_frame(least):
    found = detect(shaded(wall(256, spacing=16), least=least), shots=40_000).patterns[0]
    assert found.spacing == pytest.approx(16, rel=0.1)
    assert found.coverage > 0.85


def test_a_patch_in_a_grey_picture_keeps_its_small_coverage():
    image = line_image(128, 128, spacing=5, angle=20, region=(20, 25, 70, 70), seed=1)
    (found,) = detect(shaded(0.5 + 0.5 * image)).patterns
    assert found.coverage == pytest.approx(50 * 45 / 128**2, abs=0.04)


@pytest.mark.parametrize(
    ("contrast", "side", "oracle"),
    [(0.07, 100, "phase"), (0.3, 60, "phase"), (0.3, 60, "amplitude")],
)
def test_contrast_is_measured_apart_from_coverage(contrast, side, oracle):
    region = (0, 0, side, side)
    image = line_image(100, 100, spacing=6.3, angle=25, contrast=contrast, region=region, seed=1)
    result = detect(image, oracle=oracle, shots=100_000)
    (found,) = result.to_dict()["patterns"]
    assert found["contrast"] == pytest.approx(contrast, rel=0.2)
    assert found["coverage"] == pytest.approx(side**2 / 100**2, rel=0.2)
    assert ("faint" in result.report().headline) == (contrast < 0.1)


@pytest.mark.parametrize("light", ["slope", "corners", "shadow"])
def test_light_alone_makes_no_lines(light):
    noise = np.random.default_rng(1).random((60, 90))
    in_few_levels = np.round(shaded(np.full(noise.shape, 30), light)).astype(np.uint8)
    assert not detect(shaded(noise, light)).detected
    assert not detect(in_few_levels).detected


def test_the_edge_of_a_shadow_is_no_pair_of_lines():
    rng = np.random.default_rng([5150, 2, 22])
    _, noise = rng.random((2, *rng.integers(40, 129, 2)))
    assert not detect(shaded(noise, "shadow"), backend="aer", seed=22).detected


def test_no_lines_names_locate_unless_it_was_used():
    plain, located = (detect_lines(np.zeros((16, 16)), locate=each) for each in (False, True))
    assert "--locate" in str(plain.report().facts)
    assert "--locate" not in str(located.report().facts)


def test_a_jobs_lines_are_drawn_on_the_original_picture(data_folder):
    picture = shaded(0.5 + 0.5 * line_image(40, 24, spacing=5))
    job = detect(picture, backend="aer", shots=2_000, wait=False)
    drawn = plot(job_result(job.id)).axes[0].images[0].get_array()
    np.testing.assert_allclose(drawn, (picture - picture.min()) / np.ptp(picture), atol=0.005)


def test_a_version_1_context_is_decoded_and_drawn():
    runner = Runner("aer")
    plan = plan_lines(line_image(16, 16, spacing=4), destination_for({}), {})
    context = json.loads(json.dumps(plan.context)) | {"version": 1}
    del context["survey"], context["image"]["follows_light"]
    result = decode_lines(context, runner.run(list(plan.circuits), 500, seed=1))
    assert_lines(result, (4, 0))
    assert math.isfinite(result.patterns[0].contrast)
    assert plot(result).axes[0].images[0].get_array().shape == (16, 16)
