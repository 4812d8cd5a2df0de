"""MNIST's idx files and MATLAB's .mat files."""

import gzip
import io
import struct

import numpy as np
import pytest
from scipy.io import savemat
from scipy.sparse import csc_matrix

from quam_qiskit import Memory
from quam_qiskit.data.classes import examples_for
from tests.data.saving import read, refusal, save

PIXELS = np.array([[[1, 0, 0], [1, 1, 0]], [[0, 1, 1], [0, 0, 1]], [[1, 1, 1], [0, 1, 0]]] * 2)[:4]
PATTERNS = ("100110", "011001", "111010")
BITS = PIXELS.reshape(4, 6)


def idx(array, kind=0x08, dtype=">u1", count=None):
    shape = (count or len(array), *array.shape[1:])
    return (
        struct.pack(f">2xBB{array.ndim}I", kind, array.ndim, *shape) + array.astype(dtype).tobytes()
    )


def mat(variables, **options):
    stream = io.BytesIO()
    savemat(stream, variables, **options)
    return stream.getvalue()


@pytest.mark.parametrize(
    "content",
    [idx(PIXELS * 230 + 9), gzip.compress(idx(PIXELS * 255)), idx(PIXELS * 0.7, 0x0D, ">f4")],
    ids=["bytes", "gzip", "floats"],
)
def test_idx_images(tmp_path, content):
    memory = read(tmp_path, content, "digits")
    assert (memory.kind, memory.patterns) == ("bitmaps", PATTERNS)
    assert (
        tuple(each.bits for each in memory.parse_queries(tmp_path / "digits", first=3)) == PATTERNS
    )


@pytest.mark.parametrize(
    ("images", "labels"),
    [
        ("t10k-images-idx3-ubyte", "t10k-labels-idx1-ubyte.gz"),
        ("TRAIN-IMAGES.IDX3-UBYTE.GZ", "train-labels.idx1-ubyte"),
    ],
)
def test_idx_labels_come_from_the_file_beside(tmp_path, images, labels):
    save(tmp_path, gzip.compress(idx(np.array([7, 2, 1, 7]))), labels)
    memory = read(tmp_path, idx(PIXELS * 255), images, first=3)
    assert [memory.describe(each).labels for each in memory] == [("7",), ("2",), ("1",)]
    assert [each.label for each in examples_for(memory, tmp_path / images)] == list("7217")
    save(tmp_path, idx(np.array([7, 2])), labels)
    assert "one label for each of 4 images" in refusal(Memory.from_file, tmp_path / images)


def test_the_start_of_an_idx_file_that_is_past_the_limit(tmp_path):
    content = gzip.compress(idx(PIXELS, count=6_000_000) + bytes(6 * 5_999_996), 1)
    assert "--first" in refusal(read, tmp_path, content)
    assert read(tmp_path, content, first=3).patterns == PATTERNS


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (mat({"X": BITS * 1.0, "count": 4}), {}),
        (mat({"X": BITS == 1}, do_compression=True), {}),
        (mat({"X": BITS * 2.0 - 1}, format="4"), {}),
        (mat({"X": csc_matrix(BITS * 1.0)}), {}),
        (mat({"X": np.array(PATTERNS)}), {}),
        (mat({"test": BITS[:2], "train": BITS}), {"sheet": "TRAIN"}),
        (mat({"X": np.moveaxis(PIXELS, 0, -1)}), {}),
        (mat({"X": PIXELS}), {"bitmap_size": "3x2"}),
        ("\n".join(PATTERNS), {}),
    ],
    ids=range(9),
)
def test_mat(tmp_path, content, options):
    assert read(tmp_path, content, "data.MAT", **options).patterns == PATTERNS


@pytest.mark.parametrize("features", [BITS, BITS * 5, np.moveaxis(PIXELS, 0, -1)])
def test_mat_labels(tmp_path, features):
    memory = read(tmp_path, mat({"X": features, "y": [3.0, 4.0, 5.0, 3.0]}), "data.mat")
    assert [memory.describe(each).labels for each in memory] == [("3",), ("4",), ("5",)]
    assert [each.label for each in examples_for(memory, tmp_path / "data.mat")] == list("3453")


def npz(variables):
    stream = io.BytesIO()
    np.savez_compressed(stream, **variables)
    return stream.getvalue()


CLASSES = np.array([[3], [4], [5], [3]])


@pytest.mark.parametrize(("saving", "name"), [(mat, "data.mat"), (npz, "data.npz")])
@pytest.mark.parametrize(
    ("variables", "options"),
    [
        ({"fea": BITS, "gnd": CLASSES}, {}),
        ({"fea": BITS, "gnd": CLASSES}, {"label_column": "gnd"}),
        ({"data": BITS, "true_labels": CLASSES.T, "size": 6}, {}),
        ({"a": BITS, "Kind": np.array(list("3453")), "y": CLASSES * 2}, {"label_column": "kind"}),
        (
            {"x_test": BITS[:2], "y_test": [1, 1], "x_train": BITS, "y_train": CLASSES},
            {"sheet": "x_train"},
        ),
    ],
    ids=range(5),
)
def test_labels_in_a_variable_of_their_own(tmp_path, saving, name, variables, options):
    memory = read(tmp_path, saving(variables), name, **options)
    assert memory.patterns == PATTERNS
    assert [memory.describe(each).labels for each in memory] == [("3",), ("4",), ("5",)]
    if not options:
        assert [each.label for each in examples_for(memory, tmp_path / name)] == list("3453")


def test_labels_that_are_switched_off_are_no_column_either(tmp_path):
    memory = read(tmp_path, mat({"fea": BITS, "gnd": CLASSES}), "data.mat", label_column="none")
    assert memory.patterns == PATTERNS
    assert not any(memory.describe(each).labels for each in memory)


def test_labels_that_do_not_fit_the_rows(tmp_path):
    content, fault = mat({"fea": BITS.T, "gnd": CLASSES}), "'gnd' has 4 labels for 6 rows"
    assert fault in read(tmp_path, content, "data.mat").notes[0]
    assert fault in refusal(read, tmp_path, content, "data.mat", label_column="gnd")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (idx(PIXELS)[:-1], "cut short"),
        (idx(PIXELS)[:9], "cut short"),
        (mat({"a": BITS, "b": BITS}), "--sheet"),
        (mat({"a": {"field": BITS}}), "structs cannot be read"),
        (mat({"a": BITS * 1j}), "complex"),
        (mat({"a": BITS})[:-20], "damaged"),
        (mat({"a": csc_matrix((10**5, 10**3))}), "past the limit"),
        (b"MATLAB 7.3 MAT-file".ljust(126) + b"IM", "-v7"),
        ("# Created by Octave\n# name: a\n 0 1\n# name: b\n 1 1\n", "-v7"),
    ],
    ids=range(9),
)
def test_bad_array_files(tmp_path, content, cause):
    assert cause in refusal(read, tmp_path, content, "data.mat")


@pytest.mark.parametrize(
    "content", ["0,1,1\n1,0,0\n", mat({"a": [[0, 1, 1], [1, 0, 0]]})], ids=range(2)
)
def test_rows_of_bits_are_numbered(tmp_path, content):
    assert read(tmp_path, content).describe("100").names == ("row 2",)
