"""Accuracy, false alarms, regions and speed of the line detector, through real circuits on Aer.

    python -m benchmarks.lines [FOLDER] [--images N] [--only PART ...]

FOLDER may hold further images; what is found in each is listed.
"""

import argparse
import time
from collections import Counter
from itertools import cycle, product
from pathlib import Path

import numpy as np

from benchmarks.common import print_header, print_row
from quam_qiskit import detect_lines, inspect, line_image
from quam_qiskit.data.images.reading import PICTURE_SUFFIXES
from tests.tasks.lines.pictures import SHEETS, printed_page, rules, shaded, snapshot

SEED = 5150
# Side, coverage, density contrast, shots.
ROWS = ((64, 0.25, 0.5, 4_096), (128, 0.25, 0.25, 10_000), (256, 0.10, 0.25, 40_000))
DENSITIES = (0.2, 0.35, 0.5, 0.65, 0.8)
SHADINGS = ("slope", "corners", "shadow")
# Spacing and angle of perfect lines on a few pixels.
SMALL_LINES = ((2, 0), (4, 0), (4, 90), (3, 0), (8**0.5, 45), (8**0.5, -45))


def seeded_case(side, coverage, contrast, number):
    """Return an image with its spacing, angle and region. One in five is at 0 or 90 degrees."""
    rng = np.random.default_rng([SEED, side, number])
    spacing = rng.uniform(4, 10)
    angle = {0: 0, 5: 90}.get(number % 10, rng.uniform(-90, 90))
    width = round(side * coverage**0.5 * rng.uniform(0.8, 1.25))
    height = round(side**2 * coverage / width)
    x, y = int(rng.integers(side - width + 1)), int(rng.integers(side - height + 1))
    truth = {"spacing": spacing, "angle": angle, "region": (x, y, x + width, y + height)}
    offset, seed = rng.uniform(0, spacing), int(rng.integers(2**31))
    return line_image(side, side, **truth, contrast=contrast, offset=offset, seed=seed), truth


def angle_between(first, second):
    return abs((first - second + 90) % 180 - 90)


def matches(found, spacing, angle, share, degrees):
    return (
        abs(found.spacing / spacing - 1) <= share and angle_between(found.angle, angle) <= degrees
    )


def is_right(result, spacing, angle, share=0.03, degrees=2):
    return any(matches(found, spacing, angle, share, degrees) for found in result.patterns[:1])


def overlap(result, region):
    """Return the intersection over union with the first pattern's region; 0 without one."""
    if not result.detected:
        return 0.0
    both = np.array([result.patterns[0].region, region])
    shared = np.prod(np.maximum(both[:, 2:].min(axis=0) - both[:, :2].max(axis=0), 0))
    return shared / (np.prod(both[:, 2:] - both[:, :2], axis=1).sum() - shared)


def accuracy(images, oracle="phase"):
    print_header(
        "size", "coverage", "contrast", "shots", "right", "extra patterns", "within 2 errors"
    )
    for side, coverage, contrast, shots in ROWS:
        right, extra, honest = 0, 0, []
        for number in range(images):
            image, truth = seeded_case(side, coverage, contrast, number)
            result = detect_lines(image, backend="aer", shots=shots, seed=number, oracle=oracle)
            right += is_right(result, truth["spacing"], truth["angle"])
            extra += len(result.patterns) > 1
            honest += [
                (
                    abs(found.spacing - truth["spacing"]) <= 2 * found.spacing_error,
                    angle_between(found.angle, truth["angle"]) <= 2 * found.angle_error,
                    abs(found.coverage - coverage) <= 2 * found.coverage_error,
                )
                for found in result.patterns[:1]
            ]
        within = ", ".join(f"{share:.0%}" for share in np.mean(honest, axis=0))
        size, score = f"{side}x{side}", f"{right} of {images}"
        print_row([size, coverage, contrast, f"{shots:,}", score, extra, within])


def amplitude(images):
    accuracy(images, "amplitude")


def alarms(images):
    print_header("shots", "false alarms")
    kinds = list(product(((64, 64), (50, 37)), ("phase", "amplitude"), DENSITIES))
    for shots in (1_000, 10_000, 100_000, 1_000_000):
        raised = 0
        for number, (size, oracle, density) in zip(range(images), cycle(kinds)):
            image = line_image(*size, contrast=0, density=density, seed=SEED * shots + number)
            result = detect_lines(image, backend="aer", shots=shots, seed=number, oracle=oracle)
            raised += result.detected
        print_row([f"{shots:,}", f"{raised} of {images}"])


def shading(images):
    """Random grey images, and the first row of ``accuracy``, in light that falls to 30%."""
    print_header("light", "false alarms", "right")
    side, coverage, contrast, shots = ROWS[0]
    for index, kind in enumerate(SHADINGS):
        raised = right = 0
        for number in range(images):
            rng = np.random.default_rng([SEED, index, number])
            shape = rng.integers(40, 129, 2)
            points = rng.random(shape) < DENSITIES[number % len(DENSITIES)]
            noise = (0.5 + 0.5 * points, rng.random(shape), rng.normal(0.7, 0.05, shape))
            image = shaded(noise[number % len(noise)], kind)
            raised += detect_lines(image, backend="aer", seed=number).detected
        for number in range(images // 4):
            image, truth = seeded_case(side, coverage, contrast, number)
            image = shaded(0.7 + 0.3 * image, kind)
            result = detect_lines(image, backend="aer", shots=shots, seed=number)
            right += is_right(result, truth["spacing"], truth["angle"])
        print_row([kind, f"{raised} of {images}", f"{right} of {images // 4}"])


def rows(images):
    """A few rows of print under shading, a few thin rules, and as many rules at random places."""
    print_header("image", "right", "wrong", "no lines")

    def page(rng):
        spacing, count, turn = rng.uniform(11, 26), int(rng.integers(4, 9)), rng.uniform(-12, 12)
        size = int(rng.integers(150, 400)), int(spacing * (count + rng.uniform(3, 6)))
        image = printed_page(*size, spacing, count, turn, seed=int(rng.integers(2**31)))
        return shaded(image, rng.choice(SHADINGS)), spacing, turn - 90

    def ruled(rng, even=True):
        spacing, count = rng.uniform(12, 45), int(rng.integers(3, 7))
        width, height = int(rng.integers(80, 250)), int(spacing * (count + rng.uniform(0, 3)))
        places = rng.uniform(1, height - (count - 1) * spacing - 4) + spacing * np.arange(count)
        places = places if even else rng.uniform(0, height, count)
        return rules(width, height, places, int(rng.integers(1, 4))), spacing, 90

    kinds = {"print": page, "rules": ruled, "random rules": lambda rng: ruled(rng, even=False)}
    for name, make in kinds.items():
        right = detected = 0
        for number in range(images // 2):
            image, spacing, angle = make(np.random.default_rng([SEED, number]))
            result = detect_lines(image, backend="aer", seed=number)
            right += is_right(result, spacing, angle)
            detected += result.detected
        print_row([name, right, detected - right, images // 2 - detected])


def sheets(images):
    """Photographs of grids, tables and print. The analysis was tuned on seeds below 100."""
    verdicts = ("right", "one direction", "no lines", "wrong headline", "false extra")
    print_header("sheet", *verdicts, "tables with columns too")
    for kind in SHEETS:
        tally = Counter()
        for number in range(images):
            image, truths = snapshot(kind, SEED + number)
            found = detect_lines(image, backend="aer", seed=number).patterns
            # Perspective changes the spacing and the angle by about this much across the sheet.
            hits = np.array(
                [[matches(each, *truth, 0.06, 4) for truth in truths] for each in found]
            )
            if not found:
                tally["no lines"] += 1
            elif not hits[0].any():
                tally["wrong headline"] += 1
            elif hits.any(axis=0).sum() < len(found):
                tally["false extra"] += 1
            elif not hits.any(axis=0)[: 1 + (kind == "grid")].all():
                tally["one direction"] += 1
            else:
                tally["right"] += 1
                tally["columns"] += kind != "grid" and len(found) == 2
        print_row([kind, *(tally[each] for each in verdicts), tally["columns"]])


def textures(images):
    """Grey images without lines, of the kinds that photographs are made of."""
    print_header("100x75 image", "reported as lines")
    y, x = np.mgrid[:75, :100]
    v, u = np.fft.fftfreq(256)[:, None], np.fft.fftfreq(256)

    def filtered(rng, gain):
        return np.fft.ifft2(np.fft.fft2(rng.normal(size=(256, 256))) * gain).real[:75, :100]

    def along(rng, first, second):
        turn = rng.uniform(0, 2 * np.pi)
        return first * np.cos(turn) + second * np.sin(turn)

    kinds = {
        "noisy shading": lambda rng: along(rng, x, y) + rng.normal(0, rng.uniform(0, 30), x.shape),
        "disc": lambda rng: np.hypot(x - rng.uniform(20, 80), y - 37) < rng.uniform(5, 45),
        "1/f clouds": lambda rng: filtered(rng, (np.hypot(u, v) + 1e-3) ** -rng.uniform(0.5, 2)),
        "streaks": lambda rng: filtered(
            rng, np.exp(-((40 * along(rng, u, v)) ** 2) - 30 * (u**2 + v**2))
        ),
        "random bars": lambda rng: np.tile(rng.random(100) < 0.5, (75, 1)),
    }
    each = max(images // 4, 1)
    for name, make in kinds.items():
        made = (make(np.random.default_rng([SEED, number])) for number in range(each))
        raised = sum(detect_lines(image, backend="aer", seed=1).detected for image in made)
        print_row([name, f"{raised} of {each}"])


def regions(images):
    print_header("size", "images", "median intersection over union", "lowest")
    for (side, coverage, contrast, shots), share in zip(ROWS, (0.5, 0.3, 0.2), strict=True):
        overlaps = []
        for number in range(max(round(images * share), 1)):
            image, truth = seeded_case(side, coverage, contrast, number)
            result = detect_lines(image, backend="aer", shots=shots, seed=number, locate=True)
            overlaps.append(overlap(result, truth["region"]))
        figures = (f"{each(overlaps):.2f}" for each in (np.median, np.min))
        print_row([f"{side}x{side}", len(overlaps), *figures])


def small(images):
    """The paper's Fig. 1: perfect lines in 8x8 pixels of 32x20, anywhere."""
    print_header("images", "found whole", "found with locate", "median intersection over union")
    whole, overlaps = 0, []
    for number, (spacing, angle) in zip(range(max(images * 3 // 10, 1)), cycle(SMALL_LINES)):
        rng = np.random.default_rng([SEED, number])
        x, y = int(rng.integers(25)), int(rng.integers(13))
        region = (x, y, x + 8, y + 8)
        image = line_image(32, 20, spacing=spacing, angle=angle, region=region, seed=SEED + number)
        whole += detect_lines(image, backend="aer", seed=number).detected
        overlaps.append(
            overlap(detect_lines(image, backend="aer", seed=number, locate=True), region)
        )
    found = sum(each > 0.25 for each in overlaps)
    print_row([len(overlaps), whole, found, f"{np.median(overlaps):.2f}"])


def gates(_):
    print_header("64x64 image", "phase oracle", "amplitude oracle")
    y, x = np.mgrid[:64, :64]
    for name, image in {
        "vertical, spacing 8": x % 8 < 4,
        "diagonal, every 4 columns": (x + y) % 4 < 2,
        "horizontal, spacing 7": y % 7 < 3,
        "grid, 5 by 7": (x % 5 == 0) | (y % 7 == 0),
        "diagonal, every 6 columns": (x + y) % 6 < 3,
        "spacing 8 at 30 degrees": line_image(64, 64, spacing=8, angle=30),
        "spacing 6.7 at 23 degrees": line_image(64, 64, spacing=6.7, angle=23),
        "random": line_image(64, 64, contrast=0, seed=SEED),
    }.items():
        costs = (
            inspect("lines", image, oracle=oracle, oracle_form="gates").rows[0].stages["oracle"]
            for oracle in ("phase", "amplitude")
        )
        print_row([name, *(f"{cost.two_qubit_gates:,}" for cost in costs)])


def speed(_):
    print_header("size", "locate", "seconds", "CPU seconds", "right")
    detect_lines(line_image(16, 16), backend="aer")  # Imports are not timed.
    for side, locate in product((256, 1024), (False, True)):
        image, truth = seeded_case(side, 0.1, 0.25, 1)
        start = time.perf_counter(), time.process_time()
        result = detect_lines(image, backend="aer", seed=1, locate=locate)
        seconds = time.perf_counter() - start[0], time.process_time() - start[1]
        right = is_right(result, truth["spacing"], truth["angle"])
        times = (f"{each:.1f}" for each in seconds)
        print_row([f"{side}x{side}", ("no", "yes")[locate], *times, ("no", "yes")[right]])


def list_folder(folder):
    print_header("file", "found")
    for path in sorted(folder.iterdir()):
        if path.suffix.lower() in PICTURE_SUFFIXES:
            print_row([path.name, detect_lines(path, backend="aer", seed=1).report().headline])


def main():
    usual = (accuracy, alarms, shading, rows, sheets, textures, regions, small, gates, speed)
    parts = {part.__name__: part for part in (*usual, amplitude)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--images", type=int, default=100, help="Images a row.")
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts)[:-1])
    arguments = parser.parse_args()
    for name in arguments.only:
        parts[name](arguments.images)
    if arguments.folder:
        list_folder(arguments.folder)


if __name__ == "__main__":
    main()
