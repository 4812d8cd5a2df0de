"""Opens a file of any kind as far as its text, its cells or its values.

Values come from JSON, NumPy's files, MNIST's idx and MATLAB's .mat.
"""

import io
import json
import math
import os
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np

from quam_qiskit.data.bitmaps.reading import shape_of
from quam_qiskit.data.cells import text_of
from quam_qiskit.data.files.counts import counts_in
from quam_qiskit.data.files.foreign import OCCUPATIONS, holds_occupations, refuse_foreign
from quam_qiskit.data.files.text import (
    check_length,
    choose_entry,
    decode,
    read_bytes,
    read_start,
    refusing_damage,
    unzip,
)
from quam_qiskit.data.images.reading import PICTURE_SUFFIXES
from quam_qiskit.data.limits import MAX_BITS, MAX_CELLS, MAX_FILE_BYTES, MAX_LINES
from quam_qiskit.data.sequences import FASTQ_START, as_fasta
from quam_qiskit.data.tables.grid import check_cells, rows_wanted
from quam_qiskit.data.tables.objects import grid_of, labelled_grid
from quam_qiskit.data.wording import counted, listed, quoted
from quam_qiskit.errors import InputError
from quam_qiskit.options.reading import ReadingOptions

_PICTURE_START = re.compile(rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\x00|MM\x00\*|RIFF....WEBP", re.S)
# An object, a list of strings or objects, or a list of lists with commas (NumPy prints none).
_JSON_START = re.compile(r'[\[\s]*(\{\s*(\'|\d+:)|[{\[]\s*")|\[\s*\[[^\]]*,')
_FASTQ_SUFFIXES = frozenset({".fastq", ".fq"})
# An idx file starts with two zeros, one of these types, and its number of dimensions.
_IDX_TYPES = {0x08: ">u1", 0x09: ">i1", 0x0B: ">i2", 0x0C: ">i4", 0x0D: ">f4", 0x0E: ">f8"}
_IMAGES_NAME = re.compile(r"(.*)images([-._])idx[34](.*?)(\.gz)?", re.IGNORECASE)
_LABELS_VARIABLE = re.compile(
    r"y|(true|class)?lab(el)?s?|class(es)?|targets?|gnd|gt|(ground)?truth"
)
_DATA_SET = re.compile(r"train|test|val(?:id)?")
_LONGEST_NPY_HEADER = 20_000  # NumPy reads half of that.
_NESTED_CLASSES = ("cell", "struct", "object", "function", "opaque", "unknown")
# A file of MATLAB 4 starts with four decimal digits for its byte order and type.
_MAT4_TYPES = 5_000


@dataclass(frozen=True)
class Opened:
    """A file's ``content``: a str for "text", a Grid for "grid", lists or an array for "values".

    Values may come with ``labels``, one for each of their items.
    """

    kind: Literal["folder", "picture", "grid", "values", "text"]
    content: Any = None
    labels: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()


def content_of(path: Path) -> bytes | None:
    """Read a file once, as a pipe allows. A folder or a file named as an image gives None."""
    is_folder = os.path.isdir(path)  # noqa: PTH112  It never raises.
    return None if is_folder or path.suffix.lower() in PICTURE_SUFFIXES else read_start(path)


def open_file(path: Path, content: bytes | None, options: ReadingOptions) -> Opened:
    """Tell a file's kind by its content, and by its name where the content does not say."""
    source, suffix = str(path), path.suffix.lower()
    if content is None:
        return Opened("folder" if os.path.isdir(path) else "picture")  # noqa: PTH112
    if _is_idx(content):
        return _load_idx(content, path, options.first)
    check_length(len(content), path)
    if not content.strip():
        raise InputError(f"{source} is empty.")
    if _PICTURE_START.match(content):
        return Opened("picture")
    if content.startswith(b"\x93NUMPY") or suffix == ".npy":
        return Opened("values", load_npy(content, source))
    if _is_mat(content, suffix):
        return _load_mat(content, source, options)
    if suffix == ".npz":
        return _load_npz(content, source, options)
    if content.startswith(b"PK\x03\x04") or suffix == ".xlsx":
        from quam_qiskit.data.tables.workbook import read_workbook  # openpyxl is slow to load.

        return Opened("grid", read_workbook(content, source, options))
    refuse_foreign(content, source)

    text, encoding = decode(content, source, options.encoding)
    remarks: tuple[str, ...] = (encoding,) if encoding else ()
    refuse_foreign(text, source)
    if options.format == "auto" and holds_occupations(text):
        raise InputError(f"{source} seems to hold {OCCUPATIONS}. --format table reads a table.")
    if options.first is None and text.count("\n") > MAX_LINES:
        raise InputError(
            f"{source} has more than the limit of {MAX_LINES:,} lines. Take the patterns at its "
            "top with --first."
        )
    if text.startswith("# Created by Octave") and (text.count("# name:") > 1 or "# ndims:" in text):
        raise InputError(f"{source} is Octave's text for more than a matrix: save it with -v7.")
    # Lines are emptied and not removed, so that messages give the file's own line numbers.
    if "```" in text and not FASTQ_START.match(text):
        text = re.sub(r"(?m)^```.*", "", text)
    if options.skip_lines:
        parts = text.split("\n", options.skip_lines)
        text = "\n" * (len(parts) - 1) + (parts[-1] if len(parts) > options.skip_lines else "")
    if suffix in (".json", ".jsonl", ".ndjson") or _JSON_START.match(text.lstrip()[:1000]):
        return Opened("values", load_json(text, source), remarks=(*remarks, "JSON"))
    if FASTQ_START.match(text) or _FASTQ_SUFFIXES.intersection(map(str.lower, path.suffixes)):
        text, remarks = as_fasta(text, source), (*remarks, "FASTQ, without its qualities")
    return Opened("text", text, remarks=remarks)


def load_json(text: str, source: str) -> Any:
    """Parse JSON, or JSON Lines as a list. Whole lines of comment are allowed."""
    if text.count(",") > MAX_CELLS:
        raise InputError(f"{source} has more than the limit of {MAX_CELLS:,} values.")
    text = re.sub(r"(?m)^[ \t]*(//|#).*", "", text)
    if '"' not in text:  # Python prints its dictionaries with single quotes, or bare numbers.
        text = re.sub(r"([{,]\s*+)(\d++):", r'\1"\2":', text.replace("'", '"'))

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(entries := dict(pairs)) < len(pairs):
            key = Counter(key for key, _ in pairs).most_common(1)[0][0]
            raise InputError(f"{source}: the key {quoted(key)} comes twice in one object.")
        return entries

    decoder = json.JSONDecoder(object_pairs_hook=without_repeats)
    values, position, content = [], 0, re.compile(r"\S")
    try:
        while found := content.search(text, position):
            value, position = decoder.raw_decode(text, found.start())
            values.append(value)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{source}, line {error.lineno}, column {error.colno}: this is not valid JSON "
            f"({error.msg.lower()})."
        ) from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError(f"{source} is nested too deeply, or has too long a number.") from None
    return values[0] if len(values) == 1 else values


def unwrap(data: Any, entry: object, source: str) -> Any:
    """Return the counts, or the table in an object such as {"title": "...", "patterns": [...]}."""
    is_lone = isinstance(data, list) and len(data) == 1
    is_chosen = isinstance(data, dict) and entry in data
    if not is_chosen and (counts := counts_in(data[0] if is_lone else data, source, entry)):
        return counts
    if not isinstance(data, dict) or {"columns", "data"} <= data.keys():
        return data
    if entry is not None:
        return data[choose_entry(list(data), entry, source)]
    lists = [key for key, value in data.items() if isinstance(value, list) and value]
    tables = [key for key in lists if isinstance(data[key][0], list | dict)]
    if len(tables) > 1:
        raise InputError(f"{source} has tables under {listed(tables)}: choose one with --sheet.")
    if tables or len(lists) == 1:
        return data[(tables or lists)[0]]
    return data


def load_npy(content: bytes, source: str) -> Any:
    """Return the array of a .npy file. Pickled objects are never loaded."""
    with refusing_damage(source, "a .npy file"):
        shape, dtype = _npy_header(content)
        if dtype.hasobject:
            raise InputError(
                f"{source} holds pickled objects, which are not safe to load: save an array of "
                "numbers or strings, with rows of one length."
            )
        # NumPy sets aside what the header asks for before it reads.
        if math.prod(shape) * max(dtype.itemsize, 1) > len(content):
            raise ValueError
        return np.load(io.BytesIO(content), allow_pickle=False)


def _npy_header(content: bytes) -> tuple[tuple[int, ...], np.dtype[Any]]:
    stream = io.BytesIO(content)
    old = np.lib.format.read_magic(stream) == (1, 0)
    read = np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
    shape, _, dtype = read(stream)
    return shape, dtype


def _load_npz(content: bytes, source: str, options: ReadingOptions) -> Opened:
    def load(name: str) -> Any:
        unpacked = unzip(archive, f"{name}.npy")
        check_length(len(unpacked), f"{source}, unpacked,")
        return load_npy(unpacked, source)

    with refusing_damage(source, "a .npz file"), zipfile.ZipFile(io.BytesIO(content)) as archive:
        shapes = {}
        for file in (each for each in archive.namelist() if each.endswith(".npy")):
            shape, dtype = _npy_header(unzip(archive, file, _LONGEST_NPY_HEADER))
            shapes[file.removesuffix(".npy")] = () if dtype.hasobject else shape
        array, labels = _choose_variables(shapes, source, options)
        return _labelled(load(array), labels, load, source, options, [f"array {quoted(array)}"])


def _is_idx(content: bytes) -> bool:
    """Whether ``content`` starts as an idx file does."""
    return content[:2] == b"\0\0" and len(content) > 3 and content[2] in _IDX_TYPES


def _load_idx(content: bytes, path: Path, first: int | None) -> Opened:
    """Read the ``first`` items, with labels from the file that MNIST keeps beside its images.

    ``content`` may be only the start of a file that is past the limit, as MNIST's training set is.
    """
    array, count = _idx_array(content, str(path), first)
    file = _labels_file(path)
    if file is None:
        return Opened("values", array, remarks=("idx",))
    labels, labelled = _idx_array(read_bytes(file), str(file), first)
    if labels.ndim != 1 or labelled != count:
        raise InputError(f"{file} does not hold one label for each of {counted(count, 'image')}.")
    remarks = ("idx", f"labels from {quoted(file.name)}")
    return Opened("values", array, tuple(map(text_of, labels.tolist())), remarks)


def _idx_array(content: bytes, source: str, first: int | None) -> tuple[Any, int]:
    damaged = InputError(f"{source} is damaged or cut short, or is not an idx file.")
    if not _is_idx(content) or not 1 <= content[3] <= 4 or len(content) < 4 + 4 * content[3]:
        raise damaged
    count, *shape = np.frombuffer(content, ">u4", content[3], 4).tolist()
    dtype, start = np.dtype(_IDX_TYPES[content[2]]), 4 + 4 * content[3]
    item_bytes, taken = math.prod(shape) * dtype.itemsize, min(count, first or count)
    if len(content) <= MAX_FILE_BYTES and len(content) != start + count * item_bytes:
        raise damaged
    if start + max(taken, 1) * item_bytes > MAX_FILE_BYTES:
        raise InputError(
            f"{source} is larger than the limit, {MAX_FILE_BYTES // 10**6} MB. Take some of its "
            f"{counted(count, 'item')} with --first."
        )
    array = np.frombuffer(content, dtype, taken * math.prod(shape), start)
    return array.reshape(taken, *shape).astype(dtype.newbyteorder("=")), count


def _labels_file(path: Path) -> Path | None:
    found = _IMAGES_NAME.fullmatch(path.name)
    if found is None:
        return None
    name = f"{found[1]}labels{found[2]}idx1{found[3]}".lower()
    names = (name, f"{name}.gz")
    try:
        files = [each for each in path.parent.iterdir() if each.name.lower() in names]
    except OSError:
        return None
    return min(filter(Path.is_file, files), default=None)


def _is_mat(content: bytes, suffix: str) -> bool:
    """Whether ``content`` is a binary .mat file. Matrices in text have that suffix too."""
    if content.startswith(b"MATLAB ") and content[126:128] in (b"IM", b"MI"):
        return True
    start = min(int.from_bytes(content[:4], "little"), int.from_bytes(content[:4], "big"))
    return suffix == ".mat" and start < _MAT4_TYPES


def _load_mat(content: bytes, source: str, options: ReadingOptions) -> Opened:
    from scipy.io import loadmat, whosmat

    def load(name: str) -> Any:
        if not shapes[name]:
            raise InputError(
                f"{source}: cell arrays and structs cannot be read. Save {quoted(name)} as a "
                "numeric, logical or character array."
            )
        if math.prod(shapes[name]) > MAX_BITS:
            raise InputError(f"{source}: {quoted(name)} is past the limit of {MAX_BITS:,} values.")
        found = loadmat(io.BytesIO(content), variable_names=[name])[name]
        if found.dtype.kind == "c":
            raise InputError(f"{source}: {quoted(name)} holds complex numbers.")
        return found.toarray() if hasattr(found, "toarray") else found

    if content.startswith(b"MATLAB 7.3"):
        raise InputError(f"{source} is in MATLAB's format 7.3: save it again with -v7.")
    # SciPy only warns of a variable that it cannot read.
    with refusing_damage(source, "a .mat file"), warnings.catch_warnings(action="error"):
        listing = whosmat(io.BytesIO(content))
        shapes = {name: () if kind in _NESTED_CLASSES else shape for name, shape, kind in listing}
        shapes |= {name: (1, 1) for name in shapes if shapes[name] == (1,)}  # One string.
        name, labels = _choose_variables(shapes, source, options)
        array, remarks = load(name), [f"variable {quoted(name)}"]
        if array.ndim > 2 and _has_pages(array.shape, shape_of(options.bitmap_size)):
            array = np.moveaxis(array, -1, 0)
            remarks.append("a bitmap on each page")
        return _labelled(array, labels, load, source, options, remarks)


def _choose_variables(
    shapes: dict[str, tuple[int, ...]], source: str, options: ReadingOptions
) -> tuple[str, str | None]:
    """Name the array that ``options`` choose, or the only one beside scalars, and its labels.

    What is no plain array has the shape of a scalar. x_train goes with y_train, and not y_test.
    """
    named = [name for name in shapes if name.lower() == str(options.label_column).lower()]
    named = [name for name in named if name == options.label_column] or named
    vectors = [name for name, shape in shapes.items() if math.prod(shape) in shape]
    usual = [each for each in vectors if _LABELS_VARIABLE.fullmatch(_words_of(each)[0])]
    others = {*named, *usual}
    arrays = [name for name in shapes if name not in others and shapes[name] not in ((), (1, 1))]
    arrays = arrays or [name for name in shapes if shapes[name]] or list(shapes)
    if options.sheet is not None:
        arrays = [choose_entry(list(shapes), options.sheet, source)]
    if len(arrays) > 1:
        raise InputError(
            f"{source} holds {listed(arrays)}: choose one with --sheet, or name the labels with "
            "--label-column."
        )
    usual = [name for name in usual if _words_of(name)[1] in ([], _words_of(arrays[0])[1])]
    labels = [name for name in named or usual if name != arrays[0]]
    is_off = options.label_column == "none"
    return arrays[0], labels[0] if len(labels) == 1 and not is_off else None


def _words_of(variable: str) -> tuple[str, list[str]]:
    """Part what a variable holds from the data set that it belongs to."""
    name = variable.lower().replace("_", "")
    return _DATA_SET.sub("", name), _DATA_SET.findall(name)


def _labelled(
    array: Any,
    name: str | None,
    load: Callable[[str], Any],
    source: str,
    options: ReadingOptions,
    remarks: list[str],
) -> Opened:
    """Give an array the labels in the variable ``name``, if there is one for each row."""
    if name is None or not array.ndim:
        return Opened("values", array, remarks=tuple(remarks))
    vector, is_asked = load(name).ravel(), name.lower() == str(options.label_column).lower()
    if len(vector) != len(array):
        fault = (
            f"{quoted(name)} has {counted(len(vector), 'label')} for {counted(len(array), 'row')}"
        )
        if is_asked:
            raise InputError(f"{source}: {fault}.")
        return Opened("values", array, remarks=(*remarks, f"{fault}, and is left out"))
    check_cells(len(vector[: options.first]), 1, source)
    labels = tuple(map(text_of, vector[: rows_wanted(options.first)].tolist()))
    if is_asked and array.ndim <= 2:  # The option goes on to look for a column of that name.
        grid = labelled_grid(grid_of(array, source, options.first), labels, name)
        return Opened("grid", replace(grid, remarks=tuple(remarks)))
    return Opened("values", array, labels, (*remarks, f"labels from {quoted(name)}"))


def _has_pages(shape: tuple[int, ...], wanted: tuple[int, int] | None) -> bool:
    """MATLAB stacks bitmaps along the last axis, but arrays saved from Python use the first."""
    if wanted in (shape[:2], shape[1:3]):
        return wanted == shape[:2]
    return not shape[0] != shape[1] == shape[2]
