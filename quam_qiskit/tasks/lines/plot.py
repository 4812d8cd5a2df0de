"""The image with its lines drawn over it, beside the measured spectrum."""

import math
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.patheffects import withStroke
from numpy.typing import NDArray

from quam_qiskit.data.images.threshold import PointImage
from quam_qiskit.tasks.common.plots.style import PREDICTED, new_figure
from quam_qiskit.tasks.lines.predict import frequency_of, wrap
from quam_qiskit.tasks.lines.result import LinePattern, LinesResult

_COLOURS = (PREDICTED, "#56B4E9", "#009E73", "#CC79A7")
_MOST_LINES = 40
_MOST_CELLS = 128
# Where more of the pixels than this are points, the lines are the dark ones, as in print.
_MOSTLY = 0.6


def draw(result: LinesResult) -> Figure:
    """Draw the image and the share of the shots at each frequency."""
    figure = new_figure(10, 5)
    picture, spectrum = figure.subplots(1, 2)
    figure.suptitle(result.report().headline)
    _draw_image(picture, result.image)
    _draw_spectrum(spectrum, result)
    for pattern, colour in zip(result.patterns, cycle(_COLOURS)):
        stride = _draw_pattern(picture, result.image, pattern, colour)
        label = f"{pattern.spacing:.2f} px at {pattern.angle:z.1f}°, {pattern.coverage:.0%}"
        u, v = np.multiply(frequency_of(pattern.spacing, pattern.angle), result.image.pixel_size)
        across, down = result.image.pixel_size
        spectrum.scatter(
            wrap([u, -u]) / across,
            wrap([v, -v]) / down,
            s=260,
            facecolors="none",
            edgecolors=colour,
            linewidths=1.8,
            path_effects=[withStroke(linewidth=3.5, foreground="black")],
            label=label if stride == 1 else f"{label}\n(1 line in {stride} is drawn)",
        )
    if result.patterns:
        figure.legend(loc="outside lower center", ncols=4, frameon=False, markerscale=0.6)
    return figure


def _draw_image(axes: Axes, image: PointImage) -> None:
    # The limits lie outside 0 and 1, so that the image is grey enough for colours to show on it.
    axes.imshow(
        image.points.astype(np.float32) if image.picture is None else image.picture / 255,
        cmap="gray",
        vmin=-0.25,
        vmax=1.1,
        extent=(0, image.width, image.height, 0),
        aspect="equal" if 1 / 6 < image.width / image.height < 6 else "auto",
    )
    axes.set(title="Image", xlabel="x (pixels)", ylabel="y (pixels)")
    axes.locator_params(integer=True)
    axes.set_autoscale_on(False)


def _draw_pattern(axes: Axes, image: PointImage, pattern: LinePattern, colour: str) -> int:
    """Draw a pattern's lines, and return how many each drawn line stands for."""
    x0, y0, x1, y1 = region = pattern.region or (0, 0, image.width, image.height)
    frame = Rectangle((x0, y0), x1 - x0, y1 - y0, fill=False, edgecolor=colour, linewidth=2.5)
    frame.set_visible(pattern.region is not None)
    axes.add_patch(frame)

    normal = np.array(frequency_of(1, pattern.angle))
    middle = np.array([x0 + x1, y0 + y1]) / 2
    radius = math.hypot(x1 - x0, y1 - y0) / 2
    most = math.ceil(radius / pattern.spacing)
    # Where the lines would run together, every second or third one stands for the rest.
    stride = math.ceil(max(image.width, image.height) / pattern.spacing / _MOST_LINES)
    numbers = np.arange(-most, most + 1, stride) + _phase(image, normal / pattern.spacing, region)
    centres = middle + np.outer(numbers * pattern.spacing, normal)
    along = radius * np.array([-normal[1], normal[0]])
    lines = LineCollection(
        list(np.stack([centres - along, centres + along], axis=1)), colors=colour, linewidths=1.3
    )
    axes.add_collection(lines)
    lines.set_clip_path(frame)
    return stride


def _phase(
    image: PointImage, frequency: NDArray[np.float64], region: tuple[int, int, int, int]
) -> float:
    """Return how many periods from the region's middle a line lies.

    Counts hold no phase, so the drawing alone takes this from the pixels.
    """
    waves, spans = [], []
    for axis, size in enumerate(image.pixel_size):
        start, stop = region[axis], region[axis + 2]
        spans.append(slice(round(start / size), round(stop / size)))
        places = (np.arange(spans[-1].start, spans[-1].stop) + 0.5) * size - (start + stop) / 2
        waves.append(np.exp(2j * math.pi * frequency[axis] * places))
    points = image.points[spans[1], spans[0]]
    phase = float(np.angle(waves[1] @ (points - points.mean()) @ waves[0]) / (2 * math.pi))
    return phase + 0.5 if points.mean() > _MOSTLY else phase


def _draw_spectrum(axes: Axes, result: LinesResult) -> None:
    rows, columns = result.spectrum.shape
    # Cells are added up in blocks, or a peak of one cell would fall between the screen's pixels.
    down, across = (max(side // _MOST_CELLS, 1) for side in (rows, columns))
    shares = result.spectrum.reshape(rows // down, down, -1, across).sum(axis=(1, 3))
    lowest = 0.5 / result.shots if result.shots else 0.1 / shares.size
    # Each cell from strips is a mean of hundreds of counts, so even a peak is only a few times it.
    lowest, span = (max(np.median(shares), 1e-9), 2) if result.strips else (lowest, 10)
    edges = [
        (np.array([0, side]) - side // 2 - 0.5) / side / size
        for side, size in zip((columns, rows), result.image.pixel_size, strict=True)
    ]
    shown = axes.imshow(
        np.maximum(shares, lowest),
        cmap="magma",
        norm=LogNorm(lowest, max(shares.max(), span * lowest)),
        extent=(*edges[0], *edges[1][::-1]),
        interpolation="nearest",
    )
    title = "Spectrum from strips" if result.strips else "Measured spectrum"
    axes.set(
        title=f"{title} ({result.backend})",
        xlabel="u (cycles a pixel along x)",
        ylabel="v (cycles a pixel along y)",
    )
    axes.set_autoscale_on(False)
    bar = axes.inset_axes((1.03, 0, 0.04, 1))
    axes.figure.colorbar(shown, cax=bar, label="share of the shots")
