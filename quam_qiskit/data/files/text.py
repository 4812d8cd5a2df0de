"""The one place where files are unpacked and become text, and where CSV cells are made safe."""

import codecs
import gzip
import io
import os
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile

from quam_qiskit.data.limits import MAX_FILE_BYTES
from quam_qiskit.data.wording import listed, quoted
from quam_qiskit.errors import InputError, did_you_mean

FilePath = str | os.PathLike[str]

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"]
_CODE_PAGES += ["cp932", "gb18030", "cp949", "big5", "cp850", "mac_roman"]
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0e-\x1a\x1c-\x1f]")
_PLAIN_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?")


def read_text(path: FilePath, encoding: str | None = None) -> str:
    """Return a file's text, with no byte-order mark and with every line ending in a line feed."""
    return decode(read_bytes(path), str(path), encoding)[0]


def read_bytes(path: FilePath, limit: int = MAX_FILE_BYTES) -> bytes:
    """Return a file's content, unpacked if it is gzipped, or say why it cannot be read."""
    content = read_start(path, limit)
    check_length(len(content), path, limit)
    return content


def check_length(length: int, path: FilePath, limit: int = MAX_FILE_BYTES) -> None:
    """Refuse content that is longer than ``limit``."""
    if length > limit:
        raise InputError(f"{path} is larger than the limit, {limit / 1e6:,.0f} MB.")


def read_start(path: FilePath, limit: int = MAX_FILE_BYTES) -> bytes:
    """Return a file's unpacked content, or one byte more than ``limit`` of it."""
    file = Path(path)
    try:
        with file.open("rb") as stream:
            content = stream.read(limit + 1)
        if content.startswith(b"\x1f\x8b") and len(content) <= limit:
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(limit + 1)
    except FileNotFoundError:
        raise InputError(f"{file}: no such file.{_similar_file(file)}") from None
    except IsADirectoryError:
        raise InputError(f"{file} is a folder, not a file.") from None
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError(f"{file}: the gzip file is damaged or cut short.") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{quoted(file, 200)} cannot be read: {reason}.") from None
    return content


def unzip(archive: ZipFile, name: str, limit: int = MAX_FILE_BYTES) -> bytes:
    """Return a file of an archive, or one byte more than ``limit`` of it."""
    if archive.getinfo(name).compress_type not in (ZIP_STORED, ZIP_DEFLATED):
        raise NotImplementedError  # Python unpacks the rarer methods whole, whatever the limit.
    with archive.open(name) as member:
        return member.read(limit + 1)


@contextmanager
def refusing_damage(source: str, kind: str) -> Iterator[None]:
    """Turn whatever a parser raises on a damaged file into a refusal."""
    try:
        yield
    except InputError:
        raise
    except Exception:
        raise InputError(f"{source} is damaged, or is not {kind}.") from None


def choose_entry(names: list[str], wanted: object, source: str) -> str:
    """Find a sheet or entry by its name, or by its position from 1."""
    text = str(wanted)
    for name in (text, *(name for name in names if name.casefold() == text.casefold())):
        if name in names:
            return name
    if text.isdecimal() and 1 <= float(text) <= len(names):
        return names[int(text) - 1]
    raise InputError(f"{source} has no sheet or entry {quoted(text)}; it has {listed(names)}.")


def _similar_file(file: Path) -> str:
    try:
        return did_you_mean(file.name, [each.name for each in file.parent.iterdir()][:2_000])
    except OSError:
        return ""


def decode(
    content: bytes, source: str, encoding: str | None = None, advice: str = ""
) -> tuple[str, str]:
    """Return the text of ``content``, and a remark on its encoding ('' for UTF-8).

    ``advice`` ends a refusal, where the user cannot give an encoding.
    """
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    chosen = marked or encoding or _unmarked_unicode(content)
    remark = "" if chosen == "utf-8" else str(chosen)
    if chosen is None:
        chosen = _guess_code_page(content)
        remark = f"{chosen} (a guess: --encoding sets it)"
    try:
        text = content.decode(chosen)
    except LookupError:
        raise InputError(f"There is no text encoding called {quoted(chosen)}.") from None
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        cure = advice or " Give its encoding with --encoding."
        raise InputError(f"{source}, line {line}: this is not {chosen} text.{cure}") from None
    # Files that were joined keep a mark at each seam, and DOS ends a file with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\x1a\x00")
    if len(_CONTROL_CHARACTERS.findall(text[:4096])) > len(text[:4096]) / 20:
        raise InputError(
            f"{source} is not a text file, nor of any other kind that can be read.{advice}"
        )
    for line_end in ("\r\r\n", "\r\n", "\r", "\x85", "\u2028", "\u2029"):
        text = text.replace(line_end, "\n")
    return text, remark


def _unmarked_unicode(content: bytes) -> str | None:
    start = content[:4096].rstrip(b"\x00")
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 5 and min(even, odd) <= len(start) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    if content.isascii():
        return "utf-8"
    text = content.decode("utf-8", "surrogateescape")
    faults = len(re.findall(r"[\udc80-\udcff]", text[:1_000_000]))
    others = len(re.findall(r"[^\x00-\x7f]", text[:1_000_000])) - faults
    # A few stray bytes in UTF-8 are a fault to point at, and no sign of a code page.
    is_utf8 = others >= 2 * faults if faults else not re.search(r"[\udc80-\udcff]", text)
    return "utf-8" if is_utf8 else None


def _guess_code_page(content: bytes) -> str:
    from charset_normalizer import from_bytes

    # Only the words with other bytes than ASCII tell code pages apart; digits drown them out.
    words = re.findall(rb"[A-Za-z]{0,20}[\x80-\xff][\x40-\xff]*", content[:1_000_000])
    sample = b" ".join(words[:2_000])
    accents_among_ascii = sum(byte > 127 for byte in sample) < 0.5 * len(b"".join(words[:2_000]))
    if (accents_among_ascii or len(sample) < 4) and not re.search(
        rb"[\x81\x8d\x8f\x90\x9d]", content
    ):
        return "cp1252"
    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "latin-1"


def csv_safe(cell: object) -> str:
    """Return ``cell`` as text that a spreadsheet will not run as a formula.

    >>> csv_safe("=1+1"), csv_safe(-0.5), csv_safe("frog"), csv_safe(None)
    ("'=1+1", '-0.5', 'frog', '')
    """
    text = "" if cell is None else str(cell)
    runs = text.startswith(("\t", "\r")) or text.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{text}" if runs and not _PLAIN_NUMBER.fullmatch(text) else text
