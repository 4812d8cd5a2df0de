import numpy as np
import pytest

from quam_qiskit import detect_lines, line_image, plot


def test_the_lines_are_drawn_on_the_images_own_and_the_peak_is_circled():
    image = line_image(40, 30, spacing=6, angle=25, offset=2)
    picture, spectrum = plot(detect_lines(image, seed=1)).axes[:2]
    ends = np.array(picture.collections[0].get_segments())
    along = np.linspace(0, 1, 50)[:, None, None]
    x, y = np.floor(ends[:, 0] * along + ends[:, 1] * (1 - along)).astype(int).reshape(-1, 2).T
    inside = (x >= 0) & (x < 40) & (y >= 0) & (y < 30)
    assert image[y[inside], x[inside]].mean() > 0.98

    shares = spectrum.images[0].get_array()
    row, column = np.unravel_index(shares.argmax(), shares.shape)
    brightest = np.array([column / 64 - 0.5, row / 32 - 0.5])
    assert np.abs(spectrum.collections[0].get_offsets() - brightest).max(axis=1).min() < 0.02


@pytest.mark.parametrize(("spacing", "stride"), [(14, 1), (5, 3)])
def test_the_legend_says_when_lines_are_left_out(spacing, stride):
    figure = plot(detect_lines(line_image(500, 8, spacing=spacing), shots=2_000, seed=1))
    first, second = figure.axes[0].collections[0].get_segments()[:2]
    assert (second - first)[0, 0] == pytest.approx(stride * spacing, rel=0.01)
    said = figure.legends[0].get_texts()[0].get_text().splitlines()[1:]
    assert said == ([f"(1 line in {stride} is drawn)"] if stride > 1 else [])


def test_an_empty_result_is_drawn_too():
    figure = plot(detect_lines(np.zeros((3, 200)), exact=True))
    assert figure.get_suptitle() == "No lines"
    assert figure._repr_png_().startswith(b"\x89PNG")
