"""Opens a file of any kind as far as its text, its cells or its values."""

import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from quam_qiskit.data.files import containers
from quam_qiskit.data.files.text import check_length, decode, read_start
from quam_qiskit.data.images.reading import PICTURE_SUFFIXES
from quam_qiskit.data.limits import MAX_LINES
from quam_qiskit.data.sequences import FASTQ_START, as_fasta
from quam_qiskit.data.tables.workbook import read_workbook
from quam_qiskit.errors import InputError
from quam_qiskit.options.reading import ReadingOptions

_PICTURE_START = re.compile(rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\x00|MM\x00\*|RIFF....WEBP", re.S)
# An object, a list of strings or objects, or a list of lists with commas (NumPy prints none).
_JSON_START = re.compile(r'[\[\s]*[{\[]\s*"|\[\s*\[[^\]]*,')
_FASTQ_SUFFIXES = frozenset({".fastq", ".fq"})
_OTHER_KINDS = {
    b"\xd0\xcf\x11\xe0": "an old or a locked Excel workbook",
    b"PAR1": "a Parquet file",
    b"%PDF": "a PDF file",
    b"SQLite format": "a database",
}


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
    if containers.is_idx(content):
        return Opened("values", *containers.load_idx(content, path, options.first))
    check_length(content, path)
    if not content.strip():
        raise InputError(f"{source} is empty.")
    if _PICTURE_START.match(content):
        return Opened("picture")
    if content.startswith(b"\x93NUMPY") or suffix == ".npy":
        return Opened("values", containers.load_npy(content, source))
    if containers.is_mat(content, suffix):
        return Opened("values", *containers.load_mat(content, source, options))
    if suffix == ".npz":
        return Opened("values", containers.load_npz(content, options.sheet, source))
    if content.startswith(b"PK\x03\x04") or suffix == ".xlsx":
        return Opened("grid", read_workbook(content, source, options))
    for start, kind in _OTHER_KINDS.items():
        if content.startswith(start):
            raise InputError(f"{source} is {kind}: save the table as CSV or .xlsx.")

    text, encoding = decode(content, source, options.encoding)
    remarks: tuple[str, ...] = (encoding,) if encoding else ()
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
        return Opened("values", containers.load_json(text, source), remarks=(*remarks, "JSON"))
    if FASTQ_START.match(text) or _FASTQ_SUFFIXES.intersection(map(str.lower, path.suffixes)):
        text, remarks = as_fasta(text, source), (*remarks, "FASTQ, without its qualities")
    return Opened("text", text, remarks=remarks)
