"""Names the formats that are not read, and what to convert each to."""

import re

from quam_qiskit.errors import InputError

_TABLE, _FASTA = "save the table as CSV or .xlsx", "convert it to FASTA"
_GLYPHS = "convert it to PNG images, or to text art"
OCCUPATIONS = (
    "determinants as occupations of orbitals (2, u, d, 0): write each as a bit string, with a bit "
    "for each spin orbital"
)

_BINARY = {
    b"\xd0\xcf\x11\xe0": f"an old or a locked Excel workbook: {_TABLE}",
    b"PAR1": f"a Parquet file: {_TABLE}",
    b"%PDF": f"a PDF file: {_TABLE}",
    b"SQLite format": f"a database: {_TABLE}",
    b"\x89HDF": "an HDF5 file: save the array as .npy or CSV",
    b"\x01fcp": f"a PCF font: {_GLYPHS}",
    b"\x72\xb5\x4a\x86": f"a PSF font: {_GLYPHS}",
}
_TEXT = {
    r"LOCUS +\S.* (bp|aa)\b": f"a GenBank record: {_FASTA}",
    r"ID   \S.*\n(XX|AC   )": f"an EMBL or UniProt record: {_FASTA}",
    r"CLUSTAL .*alignment|# STOCKHOLM 1|#NEXUS\b": f"a sequence alignment: {_FASTA}",
    r"@(HD\tVN|SQ\tSN):": f"a SAM file: {_FASTA}",
    r"STARTFONT \d": f"a BDF font: {_GLYPHS}",
    r"#define \S*width \d|/\* XPM \*/": f"an XBM or XPM image: {_GLYPHS}",
}
# The occupations, with any coefficient on either side. Some start with 0 or mix in a letter.
_TERM = re.compile(r"(?:[-+]?\d\.\d\S*[\s,]+)?([20udab]{2,})(?:[\s,]+[-+]?\d\.\d\S*)?")
_NO_NUMBER = re.compile(r"0.*2|.*([20][udab]|[udab][20])")
_START = 20_000  # Characters that are looked at.


def refuse_foreign(content: bytes | str, source: str) -> None:
    """Refuse the bytes or the text of a file that starts as one of these formats does."""
    if isinstance(content, bytes):
        kinds = [kind for start, kind in _BINARY.items() if content.startswith(start)]
    else:
        top = content[:_START].lstrip()
        kinds = [kind for start, kind in _TEXT.items() if re.match(start, top)]
    if kinds:
        raise InputError(f"{source} is {kinds[0]}.")


def holds_occupations(text: str) -> bool:
    """Whether the lines, below one that may count them, are determinants such as 0.8 2ud0."""
    bare = (line.partition("#")[0].strip() for line in text[:_START].split("\n")[:50])
    lines = [line for line in bare if line]
    terms = [found[1] for found in map(_TERM.fullmatch, lines) if found]
    alike = len(terms) >= len(lines) - 1 and len(set(map(len, terms))) == 1
    # Without a coefficient or a letter, 0020 is likelier a bit string with a typing mistake.
    is_telling = any("." in line or "u" in line for line in lines)
    return alike and is_telling and any(_NO_NUMBER.match(each[:200]) for each in terms)
