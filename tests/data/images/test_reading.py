import struct
import zlib

import numpy as np
import pytest
from PIL import Image

from quam_qiskit.data.images.reading import read_image
from quam_qiskit.data.images.threshold import PointImage, otsu_threshold, to_points
from quam_qiskit.errors import InputError
from quam_qiskit.options.reading import ImageOptions

# Blocks of 8 survive JPEG, and no turn or flip leaves them the same.
TRUTH = np.kron([[1, 0, 0], [1, 1, 0]], np.ones((8, 8))).astype(bool)


def points(source, **options):
    return to_points(read_image(source), ImageOptions(**options)).points


def picture(mode):
    if mode == "I;16":  # Both levels lie above 255, where a careless conversion clips.
        return Image.fromarray(np.where(TRUTH, 3_000, 1_000).astype(np.uint16))
    if mode == "F":
        return Image.fromarray(np.where(TRUTH, 7e4, -3.5).astype(np.float32))
    if mode == "P":  # The lighter colour has the lower index.
        indexed = Image.fromarray((~TRUTH).astype(np.uint8))
        indexed.putpalette([250, 240, 0, 0, 0, 90])
        return indexed
    return Image.fromarray(TRUTH).convert(mode)


@pytest.mark.parametrize(
    ("suffix", "mode"),
    [
        *(("png", mode) for mode in ("1", "L", "LA", "P", "RGB", "RGBA", "I;16")),
        *(("tif", mode) for mode in ("1", "RGB", "CMYK", "I;16", "F")),
        *(("jpg", mode) for mode in ("L", "RGB", "CMYK")),
        *[("bmp", "1"), ("bmp", "P"), ("pbm", "1"), ("pgm", "I;16"), ("gif", "P")],
    ],
)
def test_every_format_and_mode_gives_the_same_points(tmp_path, suffix, mode):
    picture(mode).save(path := tmp_path / f"image.{suffix}")
    np.testing.assert_array_equal(points(path), TRUTH)


@pytest.mark.parametrize(
    "array",
    [TRUTH, TRUTH * 255, TRUTH * 0.2, 2 * TRUTH - 1, TRUTH + 1e12, np.dstack([TRUTH] * 3)],
    ids=["bool", "bytes", "dim", "signs", "offset", "rgb"],
)
def test_arrays_and_npy_files(tmp_path, array):
    np.save(tmp_path / "image.npy", array)
    np.testing.assert_array_equal(points(tmp_path / "image.npy"), TRUTH)
    np.testing.assert_array_equal(points(array.tolist()), TRUTH)


def test_content_decides_the_format_not_the_name(tmp_path):
    picture("L").save(tmp_path / "scan.jpg", format="PNG")
    (tmp_path / "plain.pbm").write_text("P1\n# black is 1\n3 2\n1 0 0\n1 1 0\n")
    np.testing.assert_array_equal(points(tmp_path / "scan.jpg"), TRUTH)
    assert points(tmp_path / "plain.pbm").tolist() == [[False, True, True], [False, False, True]]


@pytest.mark.parametrize("suffix", ["jpg", "png", "tif"])
def test_exif_orientation_is_applied_once(tmp_path, suffix):
    exif = Image.Exif()
    exif[0x0112] = 6  # Turn a quarter clockwise to view.
    Image.fromarray(np.rot90(TRUTH)).convert("L").save(path := tmp_path / f"a.{suffix}", exif=exif)
    np.testing.assert_array_equal(points(path), TRUTH)


@pytest.mark.parametrize("ink", [0, 255])
def test_a_drawing_in_the_alpha_channel_is_read_whatever_hides_under_it(ink):
    hidden = np.random.default_rng(0).integers(256, size=TRUTH.shape)
    layers = np.dstack([np.where(TRUTH, ink, hidden), TRUTH * 255]).astype(np.uint8)
    np.testing.assert_array_equal(points(Image.fromarray(layers)), TRUTH)


def test_transparent_and_missing_pixels_do_not_move_the_threshold():
    levels = np.where(TRUTH, 0.9, 0.8)
    levels[:, 16:] = np.nan
    np.testing.assert_array_equal(points(levels), TRUTH)
    assert "128 pixels have no value" in read_image(levels).notes[0]


def test_a_given_threshold_is_a_share_or_a_level_of_the_file():
    ramp = np.arange(256, dtype=np.uint8)[None]
    assert points(ramp, threshold=0.25).sum() == 192
    assert points(ramp, threshold=200).sum() == 55
    assert "one side" in to_points(read_image(ramp // 2), ImageOptions(threshold=0.9)).notes[0]
    with pytest.raises(InputError, match="above this image's white, which is 255"):
        points(ramp, threshold=300)


def test_otsus_threshold_maximises_the_variance_between_classes():
    rng = np.random.default_rng(1)
    levels = np.concatenate([rng.normal(0.3, 0.1, 900), rng.normal(0.7, 0.03, 300)])

    def between(cut):
        upper = levels > cut
        return (
            upper.mean() * (1 - upper.mean()) * (levels[upper].mean() - levels[~upper].mean()) ** 2
        )

    assert between(otsu_threshold(levels)) > 0.999 * max(map(between, np.linspace(0.2, 0.7, 200)))


def test_a_large_image_is_reduced_unless_that_erases_it():
    x = np.arange(200)
    reduced = to_points(read_image(np.tile(x % 20 < 10, (90, 1))), ImageOptions(max_qubits=11))
    assert reduced.points.shape == (23, 50)
    assert (reduced.width, reduced.height) == (200, 90)
    assert "reduced 4 times" in reduced.notes[0]
    with pytest.raises(InputError, match="erase its detail"):
        points(np.tile(x % 3 < 1, (90, 1)), max_qubits=11)


def test_points_survive_json():
    stored = PointImage(TRUTH[:15, :21], 42, 30, 0.5, ("a note",)).to_dict()
    np.testing.assert_array_equal(PointImage.from_dict(stored).points, TRUTH[:15, :21])
    assert PointImage.from_dict(stored).pixel_size == (2, 2)


def png_header(width, height):
    def chunk(content):
        return (
            struct.pack(">I", len(content) - 4) + content + struct.pack(">I", zlib.crc32(content))
        )

    header = b"IHDR" + struct.pack(">IIBBBBB", width, height, 8, 0, 0, 0, 0)
    return b"\x89PNG\r\n\x1a\n" + chunk(header) + chunk(b"IDAT" + zlib.compress(b"\0" * 9))


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.png", b"", "is empty"),
        ("a.png", b"<html>Not found</html>", "is not a .png image"),
        ("a.png", png_header(50, 50), "is damaged"),
        ("a.png", png_header(9_000, 9_000), "9,000 x 9,000 pixels, over the limit"),
        ("a.png", png_header(90_000, 90_000), "over the limit"),
        ("a.pbm", b"P1\n4 4\n1 0 1", "is damaged"),
        ("a.npy", b"\x93NUMPY\x01\x00\x08\x00{'descr'", "is not a .npy array"),
        ("a.bin", bytes(range(256)), "not a text file"),
    ],
)
def test_bad_files_are_refused_in_one_line(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=message) as refusal:
        read_image(tmp_path / name)
    assert name in str(refusal.value)
    assert "\n" not in str(refusal.value)


def test_other_things_that_are_no_image(tmp_path):
    np.save(tmp_path / "objects.npy", np.array([[{}]], dtype=object))
    for source, message in [
        (tmp_path / "missing.png", "no such file"),
        (tmp_path, "is a folder"),
        (tmp_path / "objects.npy", "not a .npy array of numbers"),
        ([[0, 1], [1]], "rows of different lengths"),
        ([0, 1, 1], "height x width"),
        (np.zeros((0, 4)), "has no pixels"),
        (np.ones((2, 2), complex), "real numbers"),
    ]:
        with pytest.raises(InputError, match=message):
            read_image(source)
