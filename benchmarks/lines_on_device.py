"""The line detector on a device model, with default options.

    python -m benchmarks.lines_on_device [--images N] [--backend NAME] [--only PART ...]

The photographs need scikit-image.
"""

import argparse
from functools import partial

import numpy as np
from PIL import Image
from scipy.ndimage import gaussian_filter

from benchmarks.common import SEED, median_and_range, print_header, print_row, timed
from benchmarks.lines import SMALL_LINES, is_right
from quam_qiskit import detect_lines, line_image
from quam_qiskit.options.running import HARDWARE_NOISE_SCALE
from tests.tasks.lines.pictures import rules

PHOTOGRAPHS = ("brick", "page", "camera", "grass", "gravel")
SHARE, DEGREES = 0.08, 5


def cases(images, *key):
    """Yield a generator and a seed for each image."""
    for number in range(images):
        rng = np.random.default_rng([2301, SEED, *key, number])
        yield rng, int(rng.integers(2**31))


def stripes(detect, images):
    """Stripes at any angle with 15% of the pixels flipped, of which at least four fit."""
    print_header("size", "spacings", "strips", "CZ", "right", "no lines", "wrong", "CPU seconds")
    for side in (16, 32, 64, 128):
        widest, results, right = min(side // 4, 12), [], 0
        for rng, seed in cases(images, side):
            truth = {"spacing": rng.uniform(3, widest), "angle": rng.uniform(-90, 90)}
            image = line_image(side, side, **truth, offset=rng.uniform(0, 12))
            image ^= rng.random(image.shape) < 0.15
            results.append(timed(partial(detect, image, seed=seed)))
            right += is_right(results[-1][0], **truth, share=SHARE, degrees=DEGREES)
        found = sum(result.detected for result, _ in results)
        gates = median_and_range((it.circuit.two_qubit_gates for it, _ in results), "{:.0f}")
        seconds = median_and_range((each for _, each in results), "{:.0f}")
        size = f"{side} x {side}", f"3 to {widest}", results[0][0].strips
        print_row([*size, gates, right, images - found, found - right, seconds])


def photographs(detect, images):
    from skimage import data

    print_header("picture", "size", "ideal simulator", "the same", "no lines", "spacing")
    for name in PHOTOGRAPHS:
        for side in (64, 128):
            image = Image.fromarray(getattr(data, name)())
            image = image.resize((side, side), Image.Resampling.LANCZOS)
            ideal = detect_lines(image, seed=SEED).patterns[:1]
            results = [detect(image, seed=seed) for _, seed in cases(max(images // 4, 1), side)]
            spacings = [each.patterns[0].spacing for each in results if each.detected]
            same = sum(
                is_right(each, it.spacing, it.angle, SHARE, DEGREES)
                for each in results
                for it in ideal
            )
            wanted = ", ".join(f"{each.spacing:.2f}" for each in ideal) or "no lines"
            measured = median_and_range(spacings, "{:.2f}") if spacings else None
            print_row([name, side, wanted, same, len(results) - len(spacings), measured])


def alarms(detect, images):
    """Random pixels are also judged at a false-alarm rate high enough to be checked."""
    print_header("images of 32, 64 and 128 pixels", "false-alarm rate", "reported as lines")

    def pixels(rng, side):
        return rng.random((side, side)) < rng.uniform(0.1, 0.9)

    def bars(rng, side):
        code = np.repeat(rng.random(side) < 0.5, rng.integers(1, 4))
        return np.tile(code[:side], (side, 1))

    def ruled(rng, side):
        return rules(side, side, rng.uniform(0, side, side // 8), int(rng.integers(1, 4)))

    def streaks(rng, side):
        blur = rng.uniform(6, 20), rng.uniform(0.6, 2)
        return gaussian_filter(rng.normal(size=(side, side)), blur) > 0

    kinds = (pixels, 0.1), (pixels, 0.001), (bars, 0.001), (ruled, 0.001), (streaks, 0.001)
    for kind, (make, rate) in enumerate(kinds):
        raised = 0
        for rng, seed in cases(images, kind):
            image = make(rng, int(rng.choice([32, 64, 128])))
            raised += detect(image, seed=seed, false_alarm=rate, strips=512).detected
        print_row([make.__name__, f"{rate:g}", f"{raised} of {images}"])


def small(detect, images):
    print_header("8 x 8 stripes", "CZ", "right")
    for spacing, angle in SMALL_LINES:
        image = line_image(8, 8, spacing=spacing, angle=angle)
        results = [detect(image, seed=seed) for _, seed in cases(images)]
        right = sum(is_right(each, spacing, angle, SHARE, DEGREES) for each in results)
        gates = results[0].circuit.two_qubit_gates
        print_row([f"{spacing:.2f} pixels at {angle} degrees", gates, f"{right} of {images}"])


def main():
    parts = {part.__name__: part for part in (stripes, photographs, alarms, small)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--images", type=int, default=20, help="Images a row.")
    parser.add_argument("--backend", default="fake_boston")
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    arguments = parser.parse_args()
    detect = partial(detect_lines, backend=arguments.backend, noise_scale=HARDWARE_NOISE_SCALE)
    for name in arguments.only:
        parts[name](detect, arguments.images)


if __name__ == "__main__":
    main()
