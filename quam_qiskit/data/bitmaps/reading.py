"""Turns text art, images and arrays into patterns."""

import re
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from quam_qiskit.data.bitmaps.art import looks_drawn, read_art
from quam_qiskit.data.bitmaps.code import BitmapCode, bits_of_array, bits_of_image
from quam_qiskit.data.cells import is_nested
from quam_qiskit.data.code import Reading
from quam_qiskit.data.images.reading import PICTURE_SUFFIXES, GreyImage, read_image
from quam_qiskit.data.limits import MAX_IMAGES, MAX_WIDTH, check_size
from quam_qiskit.data.wording import counted, how_read, quoted
from quam_qiskit.errors import InputError
from quam_qiskit.options.reading import ReadingOptions
from quam_qiskit.progress import working


def read_drawings(text: str, source: str, options: ReadingOptions, remarks: list[str]) -> Reading:
    """Read a file of text art."""
    marks = None if options.ink in ("dark", "light") else options.ink
    drawings, marks = read_art(text, source, marks, shape_of(options.bitmap_size), options.first)
    height, width = len(drawings[0].rows), len(drawings[0].rows[0])
    for drawing in drawings:
        for offset, row in enumerate(drawing.rows):
            if "?" in row:
                raise InputError(
                    f"{source}, line {drawing.line + offset}: only a query can have a ? pixel."
                )
    ink = "light" if options.ink == "light" else "dark"
    code = BitmapCode(height, width, ink, marks, array_ink=_array_ink(options))
    note = how_read(source, _what(len(drawings), code), [*remarks, f"{quoted(marks)} is ink"])
    names = [each.caption or f"bitmap {at}" for at, each in enumerate(drawings, 1)]
    return Reading(["".join(each.rows) for each in drawings], code, names, notes=[note])


def read_bitmaps(bitmaps: Any, options: ReadingOptions) -> Reading:
    """Read the bitmaps that are given in Python."""
    source = "the bitmaps"
    one_line = isinstance(bitmaps, str) and "\n" not in bitmaps and bitmaps.strip("01")
    if isinstance(bitmaps, Path) or (one_line and not options.ink and not looks_drawn(bitmaps)):
        raise InputError(
            f"Give a list of bitmaps, or text art, not {quoted(bitmaps)}. "
            "Read a file or a folder with Memory.from_file."
        )
    if isinstance(bitmaps, str):
        return read_drawings(textwrap.dedent(bitmaps), source, options, [])
    if not is_nested(bitmaps):
        raise InputError(f"Give a list of bitmaps, not {quoted(bitmaps)}.")
    given = list(bitmaps)
    if given and all(isinstance(each, str) and "\n" in each for each in given):
        art = "\n\n".join(textwrap.dedent(each).strip("\n") for each in given)
        return read_drawings(art, source, options, [])
    names = [Path(each).stem for each in given if isinstance(each, str | Path)]
    return read_pictures(given, source, options, names if len(names) == len(given) else ())


def pictures_in(folder: Path) -> tuple[list[Path], int]:
    """List the images in a folder and in the folders just inside it, and count the other files."""

    def visible(parent: Path) -> list[Path]:
        return [each for each in parent.iterdir() if not each.name.startswith((".", "__MACOSX"))]

    def natural_order(path: Path) -> list[Any]:
        parts = re.split(r"([0-9]+)", path.relative_to(folder).as_posix())
        return [(int(part) if at % 2 else part.casefold(), part) for at, part in enumerate(parts)]

    try:
        groups = [visible(each) if each.is_dir() else [each] for each in visible(folder)]
    except OSError as error:
        raise InputError(f"{error.filename} cannot be read: {error.strerror}.") from None
    files = [file for group in groups for file in group]
    pictures = [file for file in files if file.suffix.lower() in PICTURE_SUFFIXES]
    if not pictures:
        raise InputError(f"{folder} is a folder that holds no images.")
    return sorted(pictures, key=natural_order), len(files) - len(pictures)


def read_folder(folder: Path, options: ReadingOptions) -> Reading:
    """Read a folder of images. The names of the folders inside it are labels."""
    files, others = pictures_in(folder)
    files = files[: options.first]
    labels = [file.parent.name if file.parent != folder else "" for file in files]
    remarks = ["labels from the folders' names"] if any(labels) else []
    remarks += [f"{counted(others, 'other file')} skipped"] if others else []
    names = [file.stem for file in files]
    return read_pictures(files, str(folder), options, names, labels if any(labels) else [], remarks)


def read_pictures(
    pictures: Sequence[Any],
    source: str,
    options: ReadingOptions,
    names: Sequence[str] = (),
    labels: Sequence[str] = (),
    remarks: Sequence[str] = (),
) -> Reading:
    """Read image files, PIL images, or arrays of bits or of grey levels."""
    if not len(pictures):
        raise InputError(f"{source} holds no bitmaps.")
    if len(pictures) > MAX_IMAGES:
        raise InputError(
            f"{source}: {len(pictures):,} images are past the limit, {MAX_IMAGES:,}. "
            "Take some of them with --first."
        )
    if options.ink not in (None, "dark", "light"):
        raise InputError(f"ink must be dark or light for images, not {quoted(options.ink)}.")
    arrays = isinstance(pictures[0], np.ndarray | list | tuple)
    shape, scaled = shape_of(options.bitmap_size), options.bitmap_size is not None
    ink, rows, clear_paper = options.ink or "dark", [], False
    with working("Reading images", len(pictures)) as advance:
        for number, picture in enumerate(pictures, 1):
            is_file = isinstance(picture, str | Path)
            place = str(picture) if is_file else f"{source}, bitmap {number}"
            image = read_image(picture)
            shape = shape or (image.levels.shape[0], image.levels.shape[1])
            if not scaled:
                _check_shape(image.levels.shape, shape, place)
            check_size(len(pictures), shape[0] * shape[1], source)
            bits = bits_of_array(np.asanyarray(picture)) if arrays else None
            if bits is None:
                # In an array of grey levels, as in one of bits, high values are the ink.
                ink = options.ink or ("light" if arrays else "dark")
                clear_paper |= image.opacity is not None
                rows.append(bits_of_image(image, shape, ink, masks=False))
            elif "?" in bits:
                raise InputError(f"{place}: only a query can have a pixel without a value.")
            else:
                levels = np.array(list(bits), dtype=np.float32).reshape(image.levels.shape)
                rows.append(bits_of_image(GreyImage(levels), shape, "light", masks=False))
            advance(1)
    assert shape is not None
    array_ink = _array_ink(options) if arrays else ""
    code = BitmapCode(*shape, ink, scaled=scaled, clear_paper=clear_paper, array_ink=array_ink)
    remark = "high values are ink" if arrays and options.ink != "dark" else f"{ink} pixels are ink"
    note = how_read(source, _what(len(rows), code), [*remarks, remark])
    names = names or [f"bitmap {number}" for number in range(1, len(rows) + 1)]
    return Reading(rows, code, names, labels, notes=[note])


def _array_ink(options: ReadingOptions) -> str:
    """A stored bitmap plus noise is an array of grey levels, in which high values are still 1."""
    return "dark" if options.ink == "dark" else "light"


def _check_shape(found: tuple[int, ...], wanted: tuple[int, int], place: str) -> None:
    if wanted[0] * wanted[1] > MAX_WIDTH:
        fault = f"past the limit of {MAX_WIDTH:,} in a bitmap"
    elif found != wanted:
        fault = f"but the first image is {wanted[1]}x{wanted[0]}"
    else:
        return
    raise InputError(
        f"{place} is {found[1]}x{found[0]} pixels, {fault}. Scale the images with --bitmap-size, "
        "such as 16x16."
    )


def shape_of(size: str | None) -> tuple[int, int] | None:
    """Return the rows and columns that a ``bitmap_size`` asks for."""
    if size is None:
        return None
    found = re.fullmatch(r"([1-9]\d{0,19})(?:\s*[xX\u00d7,]\s*([1-9]\d{0,19}))?", size.strip())
    if found is None:
        raise InputError(f"bitmap_size must be WIDTHxHEIGHT, such as 8x8, not {quoted(size)}.")
    height, width = int(found[2] or found[1]), int(found[1])
    check_size(1, height * width, "bitmap_size")
    return height, width


def _what(count: int, code: BitmapCode) -> str:
    return f"{counted(count, 'bitmap')} of {code.width}x{code.height} pixels"
