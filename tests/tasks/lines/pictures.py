"""Pictures like those that people take: print, tables, grids, walls and rules."""

import io

import numpy as np
from PIL import Image, ImageDraw, ImageFont
from scipy.ndimage import gaussian_filter, map_coordinates

_LETTERS = list("eeettaaooiinnsshhrrdlcumwfgypb      ")
_FINE = 3
SHEETS = ("grid", "ruled table", "table", "print")


def printed_page(width, height, spacing, rows, turn=0.0, seed=0):
    """Dark print on light paper, with a heading out of step, turned anticlockwise by degrees."""
    rng = np.random.default_rng(seed)
    fine = 3
    page = Image.new("L", (fine * width, fine * height), 225)
    top = (height - (rows - 1.7) * spacing) / 2
    lines = [(top + row * spacing, 0.75) for row in range(rows)] + [(top - 2.4 * spacing, 1.1)]
    for y, size in lines:
        font = ImageFont.load_default(fine * size * spacing)
        text = "".join(rng.choice(_LETTERS, int(2.2 * width / spacing * rng.uniform(0.8, 1))))
        ImageDraw.Draw(page).text((fine * 6, fine * y), text, fill=30, font=font)
    page = page.rotate(turn, Image.Resampling.BILINEAR, fillcolor=225).reduce(fine)
    return (np.asarray(page) + rng.normal(0, 3, (height, width))).clip(0, 255) / 255


def wall(side, spacing, seed=0):
    """Upright courses of bricks with thin light joints, in perspective, filling the frame."""
    rng = np.random.default_rng(seed)
    y, x = np.mgrid[:side, :side] - side / 2
    course, inside = np.divmod(x / (1 + 0.3 * y / side), spacing)
    ends = rng.uniform(0, 3 * spacing, side)[course.astype(int)]
    joints = (inside < 0.15 * spacing) | ((y + ends) % (3 * spacing) < 0.12 * spacing)
    return gaussian_filter(0.4 + 0.3 * joints, 0.7) + rng.normal(0, 0.02, x.shape)


def rules(width, height, places, thickness=1):
    """Thin horizontal black lines on white."""
    image = np.ones((height, width), dtype=bool)
    for place in places:
        image[round(place) : round(place) + thickness] = False
    return image


def shaded(image, kind="slope", least=0.3):
    """Let the light fall to ``least`` to one side, to the corners, or under a soft shadow."""
    y, x = np.meshgrid(*(np.linspace(0, 1, side) for side in image.shape), indexing="ij")
    darkness = {
        "slope": x,
        "corners": 2 * ((x - 0.5) ** 2 + (y - 0.5) ** 2),
        "shadow": (1 + np.tanh((x + 0.5 * y - 0.8) / 0.08)) / 2,
    }[kind]
    return image * (1 - (1 - least) * darkness)


def sheet(kind, width, height, cell, rng):
    """Draw one of ``SHEETS`` with a margin, on paper three times as fine. ``cell`` is (x, y)."""
    page = Image.new("L", (_FINE * width, _FINE * height), 230)
    draw, cell = ImageDraw.Draw(page), _FINE * np.array(cell)
    columns, rows = np.maximum(page.size * rng.uniform(0.7, 0.92, 2) // cell, 3).astype(int)
    left, top = (page.size - cell * (columns, rows)) / 2
    xs, ys = left + cell[0] * np.arange(columns + 1), top + cell[1] * np.arange(rows + 1)
    font = ImageFont.load_default(cell.min() * rng.uniform(0.55, 0.8))
    thickness = _FINE * rng.uniform(1, max(1.2, cell.min() / _FINE / 10))
    # Some grids are filled in like a puzzle, and some have a heavy line around each block.
    filled, block = rng.choice([0, 0.4]), rng.choice([3, 5, 1000, 1000])
    if kind in ("grid", "ruled table"):
        for number, y in enumerate(ys):
            draw.line((xs[0], y, xs[-1], y), 30, round(thickness * (1 + (number % block == 0))))
        for number, x in enumerate(xs):
            draw.line((x, ys[0], x, ys[-1]), 30, round(thickness * (1 + (number % block == 0))))
    digits = max(int(0.75 * cell[0] / font.getlength("0")), 2)
    decimals = rng.integers(digits - 1)
    for y in ys[:-1] + cell[1] / 2:
        if kind == "print":
            text = "".join(rng.choice(_LETTERS, 400))
            length = int(400 * (xs[-1] - left) / font.getlength(text) * rng.uniform(0.8, 1))
            draw.text((left, y), text[:length], 30, font, "lm")
        for x in xs[1:] if kind != "print" else ():
            if kind != "grid":
                number = f"{rng.uniform(0, 10.0 ** (digits - decimals - 1)):.{decimals}f}"
                draw.text((x - cell[0] / 8, y), number, 30, font, "rm")
            elif rng.random() < filled:
                draw.text((x - cell[0] / 2, y), str(rng.integers(1, 10)), 30, font, "mm")
    return page


def puzzle(cell, seed=0):
    """Draw a sudoku on paper three times as fine, with a heavy line around each block."""
    rng, step = np.random.default_rng(seed), _FINE * cell
    page = Image.new("L", (round(10.5 * step),) * 2, 230)
    draw, font = ImageDraw.Draw(page), ImageFont.load_default(0.65 * step)
    places = step * (0.75 + np.arange(10))
    for number, place in enumerate(places):
        width = _FINE * (1 if number % 3 else 3)
        draw.line((places[0], place, places[-1], place), 30, width)
        draw.line((place, places[0], place, places[-1]), 30, width)
    for x, y in rng.choice(places[:-1] + step / 2, (35, 2)):
        draw.text((x, y), str(rng.integers(1, 10)), 30, font, "mm")
    return page


def photographed(page, turn=0.0, lean=(0.0, 0.0)):
    """Turn a sheet anticlockwise by degrees. Its scale changes by ``lean`` along x and y."""
    y, x = np.mgrid[: page.height, : page.width].astype(np.float32)
    x, y = x - page.width / 2, y - page.height / 2
    depth = 1 + lean[0] * x / page.width + lean[1] * y / page.height
    cos, sin = np.cos(np.radians(turn)), np.sin(np.radians(turn))
    places = (
        (x * sin + y * cos) / depth + page.height / 2,
        (x * cos - y * sin) / depth + page.width / 2,
    )
    seen = map_coordinates(np.asarray(page), places, order=1, cval=230)
    return np.asarray(Image.fromarray(seen).reduce(_FINE)) / 255


def snapshot(kind, seed):
    """Return a random photograph of a sheet, and the (spacing, angle) of its rows and columns."""
    rng = np.random.default_rng([SHEETS.index(kind), seed])
    side = 128 * 5 ** rng.random()
    width, height = np.clip(side * rng.uniform(0.8, 1.25, 2), 128, 640).astype(int)
    down = rng.uniform(10, min(min(width, height) / 8, 40))
    shape = rng.choice([1, rng.uniform(0.7, 1.6)]) if kind == "grid" else rng.uniform(2, 4.5)
    across = min(down * shape, width / 4.5)
    turn = rng.choice([0, rng.uniform(-5, 5), rng.uniform(-25, 25)])
    lean = rng.choice([0, 0.06, 0.15]) * rng.uniform(-1, 1, 2)
    image = photographed(sheet(kind, width, height, (across, down), rng), turn, lean)
    image = shaded(image, rng.choice(["slope", "corners", "shadow"]), rng.choice([1, 0.7, 0.4]))
    image = gaussian_filter(image, rng.uniform(0, 0.8))
    image += rng.normal(0, rng.uniform(0, 0.03), image.shape)
    file = io.BytesIO()
    levels = np.uint8(255 * image.clip(0, 1))
    Image.fromarray(levels).save(file, "JPEG", quality=int(rng.integers(50, 96)))
    families = [(down, turn - 90), (across, turn)]
    return np.asarray(Image.open(file)), families[: 1 if kind == "print" else 2]
