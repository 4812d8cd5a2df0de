"""Reads an image file, an array or a PIL image as grey levels and opacity."""

import os
import warnings
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import ArrayLike, NDArray
from PIL import Image, ImageOps, UnidentifiedImageError

from quam_qiskit.data.files.foreign import refuse_foreign
from quam_qiskit.data.files.text import read_bytes, read_text, refusing_damage
from quam_qiskit.data.images.text_grid import parse_grid
from quam_qiskit.data.limits import MAX_PIXELS, check_image_size
from quam_qiskit.errors import InputError

ImageSource = str | os.PathLike[str] | Image.Image | ArrayLike
Levels = NDArray[np.float32]

PICTURE_SUFFIXES = {".png", ".jpg", ".jpeg", ".tif", ".tiff", ".bmp", ".gif", ".webp"}
PICTURE_SUFFIXES |= {".pbm", ".pgm", ".ppm", ".pnm"}
# Pillow knows more formats, but hands some of them to outside programs.
_FORMATS = ("PNG", "JPEG", "TIFF", "BMP", "PPM", "GIF", "WEBP")
_LUMA = np.array([0.299, 0.587, 0.114], dtype=np.float32)
_ORIENTATION_TAG = 0x0112


@dataclass(frozen=True, eq=False)
class GreyImage:
    """An upright image, row 0 at the top, before any threshold.

    ``levels`` run from 0 (black) to 1 (white), which the source calls ``scale[0]`` and
    ``scale[1]``. ``opacity`` runs from 0 to 1 as well, and is None for an opaque image.
    """

    levels: Levels
    opacity: Levels | None = None
    scale: tuple[float, float] = (0.0, 1.0)
    notes: tuple[str, ...] = ()


def read_image(source: ImageSource) -> GreyImage:
    """Read a picture file, a .npy file, a text grid, an array or a PIL image.

    An array is height x width, with an optional last axis of grey, grey and alpha, RGB or RGBA.

    >>> read_image([[0, 255], [51, 0]]).levels.round(1).tolist()[0]
    [0.0, 1.0]
    """
    if isinstance(source, Image.Image):
        return _decode(source, "The image")
    if isinstance(source, str | os.PathLike):
        return _read_file(Path(source))
    return _from_array(source, "The image array")


def _read_file(path: Path) -> GreyImage:
    try:
        with path.open("rb") as file:
            start = file.read(8)
    except (OSError, ValueError):
        start = read_bytes(path)  # This fails too, and says why in the usual words.
    if not start:
        raise InputError(f"{path} is empty.")
    if start.startswith(b"\x93NUMPY") or path.suffix.lower() == ".npy":
        with refusing_damage(str(path), "a .npy array of numbers"):
            # Mapping the file lets the size be checked before any of it is read.
            array = np.lib.format.open_memmap(path, mode="r")
        return _from_array(array, str(path))
    # Given a name, Pillow maps the file, and then scrambles a TIFF that its orientation tag turns.
    with path.open("rb") as file:
        return _read_picture(file, path)


def _read_picture(file: BinaryIO, path: Path) -> GreyImage:
    try:
        # Pillow warns about size, which is checked here, and about damaged metadata.
        with warnings.catch_warnings(action="ignore"):
            picture = Image.open(file, formats=_FORMATS)
    except Image.DecompressionBombError:
        raise InputError(
            f"{path} is over the limit of {MAX_PIXELS:,} pixels: crop or reduce it."
        ) from None
    except UnidentifiedImageError:
        if path.suffix.lower() in PICTURE_SUFFIXES:
            raise InputError(f"{path} is damaged, or is not a {path.suffix} image.") from None
        refuse_foreign(text := read_text(path), str(path))
        levels, notes = parse_grid(text, str(path))
        image = _from_array(levels, str(path))
        return replace(image, notes=(*notes, *image.notes))
    except (OSError, ValueError, SyntaxError) as error:
        raise _damaged(str(path), error) from None
    with picture:
        return _decode(picture, str(path))


def _damaged(place: str, error: Exception) -> InputError:
    reason = " ".join(str(error).split()).rstrip(".") or type(error).__name__
    return InputError(f"{place} is damaged and cannot be decoded ({reason}).")


def _decode(picture: Image.Image, place: str) -> GreyImage:
    check_image_size(*picture.size, place)
    try:
        with warnings.catch_warnings(action="ignore"):
            turned = picture.getexif().get(_ORIENTATION_TAG) in range(2, 9)
            several = getattr(picture, "is_animated", False) and picture.format != "MPO"
            channels = _channels(ImageOps.exif_transpose(picture))
    except Exception as error:  # Pillow's decoders raise many kinds of error on damaged data.
        raise _damaged(place, error) from None
    image = _from_array(channels, place, white=255 if channels.dtype == np.uint8 else None)
    notes = list(image.notes)
    if turned:
        notes.append("The image was turned upright, as its EXIF orientation asks.")
    if several:
        notes.append(f"The image has several frames; frame {picture.tell() + 1} is used.")
    return replace(image, notes=tuple(notes))


def _channels(picture: Image.Image) -> NDArray[Any]:
    if picture.mode.startswith(("I", "F")):
        # Pillow's own conversion would clip these deep modes at 255.
        values = np.asarray(picture)
        if "transparency" in picture.info:
            alpha = np.where(values == picture.info["transparency"], 0, 65535)
            return np.dstack([values, alpha]).astype(np.uint16)
        return values
    if picture.mode == "LAB":
        return np.asarray(picture.getchannel("L"))
    if picture.has_transparency_data:
        return np.asarray(picture.convert("LA" if picture.mode == "La" else "RGBA").convert("LA"))
    return np.asarray(picture.convert("L"))


def _from_array(source: ArrayLike, place: str, white: float | None = None) -> GreyImage:
    try:
        array = np.asarray(source)
    except ValueError:
        raise InputError(f"{place} has rows of different lengths.") from None
    if array.dtype.kind not in "biuf":
        raise InputError(f"{place} must hold real numbers, not {array.dtype.name}.")
    if array.ndim == 2:
        array = array[..., None]
    if array.ndim != 3 or not 1 <= array.shape[2] <= 4:
        raise InputError(
            f"{place} has shape {array.shape}: an image is height x width, "
            "with at most 4 channels on a last axis."
        )
    check_image_size(array.shape[1], array.shape[0], place)
    has_alpha = array.shape[2] in (2, 4)
    colour, scale = _normalised(array[..., :-1] if has_alpha else array, white)
    levels = colour[..., 0] if colour.shape[2] == 1 else np.clip(colour @ _LUMA, 0, 1)
    opacity = _normalised(array[..., -1], white)[0] if has_alpha else np.ones_like(levels)
    missing = ~np.isfinite(levels + opacity)
    if isinstance(source, np.ma.MaskedArray):
        missing |= np.ma.getmaskarray(source).reshape(array.shape).any(axis=2)
    levels[missing] = opacity[missing] = 0
    lost = missing.sum()
    notes = (f"{lost:,} pixels have no value and count as transparent.",) if lost else ()
    return GreyImage(levels, None if opacity.min() == 1 else opacity, scale, notes)


def _normalised(values: NDArray[Any], white: float | None) -> tuple[Levels, tuple[float, float]]:
    """Scale to 0..1 from the usual range that holds the values, or else from their own range."""
    is_float = values.dtype.kind == "f"
    finite = values[np.isfinite(values)] if is_float else values
    low, high = (float(finite.min()), float(finite.max())) if finite.size else (0.0, 1.0)
    if white is not None:
        low, high = 0.0, white
    elif low >= 0 and high <= 1:
        low, high = 0.0, 1.0
    elif values.dtype.kind == "u" and values.dtype.itemsize == 2:
        low, high = 0.0, 65535.0
    elif low >= 0 and high <= 255:
        low, high = 0.0, 255.0
    # Subtracting before narrowing keeps small differences between large values.
    shifted = np.subtract(values, low, dtype=np.float64 if low or is_float else np.float32)
    shifted /= (high - low) or 1
    shifted[np.isinf(shifted)] = np.nan
    return shifted.astype(np.float32, copy=False), (low, high)
