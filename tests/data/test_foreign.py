"""A format that is not read is named, with what to convert it to."""

import pytest

from quam_qiskit import Memory, detect_lines
from tests.data.saving import read, refusal, save

BDF = "STARTFONT 2.1\nFONT demo\nSTARTCHAR L\nBITMAP\n80\n80\nE0\nENDCHAR\nENDFONT\n"
GENBANK = "LOCUS       DEMO1   10 bp    DNA     linear\nORIGIN\n        1 gattacagat\n//\n"


@pytest.mark.parametrize(
    ("content", "name", "cure"),
    [
        (GENBANK, "GenBank", "FASTA"),
        (f"\r\n{GENBANK}".encode("utf-16"), "GenBank", "FASTA"),
        ("ID   DEMO1; SV 1; linear; DNA; 10 BP.\nXX\nSQ\n  gattacagat 10\n//", "EMBL", "FASTA"),
        (BDF, "BDF font", "PNG"),
        ("#define l_width 3\n#define l_height 1\nstatic char l_bits[] = {0x01};", "XBM", "PNG"),
        ("2 2 1 1\n0.8 20\n-0.6 02\n", "occupations", "bit string"),
        ("0.8 2ud0\n-0.6 2du0\n", "occupations", "bit string"),
        ("# water\n# STO-3G\n2ud0 0.8\n2du0 -0.6\n", "occupations", "bit string"),
        ("2200\n2ud0\n2du0\n", "occupations", "bit string"),
        (b"\x89HDF\r\n\x1a\n" + bytes(20), "HDF5", ".npy"),
    ],
    ids=range(10),
)
def test_as_a_memory_and_as_queries(tmp_path, content, name, cure):
    path = save(tmp_path, content, "piece.dat")
    for message in refusal(Memory.from_file, path), refusal(Memory(["01"]).parse_queries, path):
        assert name in message
        assert cure in message


def test_as_an_image(tmp_path):
    assert "BDF font" in refusal(detect_lines, save(tmp_path, BDF, "letter.bdf"))


@pytest.mark.parametrize(
    "content",
    ["LOCUS allele\na 1\nb 2\n", "size,n\n0.5,20\n1.5,22\n", "p,word\n0.5,dub\n0.2,bad\n"],
)
def test_tables_that_look_a_little_like_them(tmp_path, content):
    assert read(tmp_path, content, header=True).kind == "table"


def test_a_mistyped_bit_is_no_occupation(tmp_path):
    assert "where 0 or 1 belongs" in refusal(read, tmp_path, "0110\n0020\n")
