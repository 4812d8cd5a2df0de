"""DNA and RNA: FASTA and FASTQ files as k-mers of two bits a base."""

import re
from dataclasses import dataclass
from itertools import islice
from typing import Any, ClassVar

from quam_qiskit.data.cells import text_of
from quam_qiskit.data.code import Code, Reading
from quam_qiskit.data.limits import check_size
from quam_qiskit.data.query import Query
from quam_qiskit.data.wording import counted, how_read, quoted
from quam_qiskit.errors import InputError
from quam_qiskit.options.reading import ReadingOptions

_DEFAULT_KMER = 12
_BITS = str.maketrans({"A": "00", "C": "01", "G": "10", "T": "11", "U": "11", "N": "??", "?": "??"})
_NOT_A_BASE = re.compile(r"[^ACGTURYSWKMBDHVNX?*.\-\d\s]", re.IGNORECASE)
_LONGEST_LINE_AS_KMER = 49  # Sequences are wrapped at 50 bases or more.

# An @ line, bases and a + line.
FASTQ_START = re.compile(r"\s*@.*\n\s*(?:[A-Za-z][A-Za-z.*-]*+\s++)++\+")


@dataclass(frozen=True)
class SequenceCode(Code):
    """``length`` bases, as A = 00, C = 01, G = 10 and T (or U) = 11."""

    kind: ClassVar[str] = "sequence"
    length: int
    bases: str = "ACGT"

    @property
    def symbol_widths(self) -> tuple[int, ...]:
        return (2,) * self.length

    def spell(self, bits: str) -> str:
        pairs = (bits[at : at + 2] for at in range(0, len(bits), 2))
        return "".join("N" if "?" in pair else self.bases[int(pair, 2)] for pair in pairs)

    def parse(self, query: Any) -> Query:
        text = "".join(map(str, query)) if isinstance(query, list | tuple) else str(query)
        text = "".join(text.split()).upper()
        if len(text) == 2 * self.length and not text.strip("01?") and text.strip("?"):
            return self.query_of(text)
        if wrong := re.search(r"[^ACGTUN?]", text):
            raise InputError(
                f"The query {quoted(text)} has {quoted(wrong[0])} at position {wrong.start() + 1}: "
                f"use {', '.join(self.bases)}, and N for an unknown base."
            )
        if len(text) != self.length:
            hint = f" Give --kmer {len(text)} to store pieces of that length." if text else ""
            raise InputError(
                f"The query {quoted(text)} has {counted(len(text), 'base')}, but the k-mers have "
                f"{self.length}.{hint}"
            )
        return self.query_of(text.translate(_BITS))


@dataclass(frozen=True)
class Record:
    """A named sequence, with the line on which it starts."""

    name: str
    line: int
    bases: str


def looks_like_sequence(text: str) -> bool:
    """Whether ``text`` is FASTA, or bare bases."""
    lines = [line.strip() for line in text[:20_000].split("\n")]
    lines = [line for line in lines if line and line[0] not in ";#"]
    below = [line for line in lines if not line.startswith(">")]
    letters = all(re.fullmatch(r"[\d\s]*[A-Za-z][A-Za-z\d\s*.\-]*", line) for line in below[:3])
    if lines and lines[0].startswith(">"):
        return letters
    return bool(lines) and all(re.fullmatch(r"[ACGTUN]{4,}|[acgtun]{4,}", line) for line in lines)


def records_of(text: str, source: str, first: int | None = None) -> list[Record]:
    """Read FASTA's ``first`` records. Without a > line, every line is a record with no name."""
    named = re.search(r"(?m)^[ \t]*>", text) is not None
    records: list[tuple[str, int, list[str]]] = []
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if len(records) == first and line and (line[0] == ">" or not named):
            break
        if line.startswith(">"):
            name = text_of(line[1:]).partition(" ")[0] or f"record {len(records) + 1}"
            records.append((name, number, []))
        elif line and line[0] not in ";#":
            if wrong := _NOT_A_BASE.search(line):
                raise InputError(
                    f"{source}, line {number}: {quoted(wrong[0])} at position {wrong.start() + 1} "
                    "is not a base of DNA or RNA."
                )
            if not named or not records:
                records.append(("", number, []))
            records[-1][2].append(line if line.isalpha() else re.sub(r"[\d\s]", "", line))
    return [Record(name, line, "".join(parts).upper()) for name, line, parts in records]


def read_sequences(text: str, source: str, options: ReadingOptions, remarks: list[str]) -> Reading:
    """Store each k-mer of each record, named by its position from 1."""
    length = options.kmer or _DEFAULT_KMER
    if options.first is None and ">" in text:
        # Counting lines is far quicker than reading a million short records.
        bases = sum(map(len, filter(str.isalpha, text.split("\n"))))
        check_size(bases - text.count(">") * (length - 1), 2 * length, source)
    records = records_of(text, source)
    if records and not any(record.name for record in records):
        lengths = {len(record.bases) for record in records}
        if len(records) > 1 and max(lengths) <= max(_LONGEST_LINE_AS_KMER, length):
            records = [Record(f"line {each.line}", each.line, each.bases) for each in records]
            length = options.kmer or (max(lengths) if len(lengths) == 1 else length)
            remarks = [*remarks, "a sequence on each line"]
        else:
            records = [Record("", 1, "".join(record.bases for record in records))]
    windows = sum(max(len(record.bases) - length + 1, 0) for record in records)
    check_size(min(windows, options.first or windows), 2 * length, source)
    runs = ((record, run) for record in records for run in re.finditer("[ACGTU]+", record.bases))
    kmers = ((each, at) for each, run in runs for at in range(run.start(), run.end() - length + 1))
    found = list(islice(kmers, options.first))
    letters = "".join(record.bases for record in records)
    if not found:
        hint = " Choose a shorter --kmer." if letters else ""
        raise InputError(f"{source} has no run of {length} known bases.{hint}")

    several = len(records) > 1
    rows = [record.bases[at : at + length].translate(_BITS) for record, at in found]
    names = [
        f"{record.name + ':' if several else 'bases '}{at + 1}-{at + length}"
        for record, at in found
    ]
    labels = [record.name for record, _ in found if several and not record.name.startswith("line ")]
    if len(found) == options.first:
        remarks = [*remarks, f"the first of {windows:,}"]
    elif len(found) < windows:
        remarks = [*remarks, f"{windows - len(found):,} with a gap or an unknown base skipped"]
    if short := sum(len(record.bases) < length for record in records):
        remarks = [*remarks, f"{counted(short, 'shorter record')} skipped"]
    what = f"{counted(len(rows), f'{length}-mer')} from {counted(len(records), 'sequence')}"
    code = SequenceCode(length, "ACGU" if "U" in letters and "T" not in letters else "ACGT")
    return Reading(rows, code, names, labels, notes=[how_read(source, what, remarks)])


def as_fasta(text: str, source: str) -> str:
    """Turn FASTQ into FASTA by emptying the lines of qualities, so that all keep their numbers.

    A line of qualities may start with @ or +, so only their count shows where they end.
    """
    lines = [line.strip() for line in text.split("\n")]
    start, bases, qualities = 0, 0, None  # Of the read in hand, which starts on line ``start``.
    for at, line in enumerate(lines):
        if not line:
            continue
        if not start:
            if line[0] != "@":
                raise InputError(
                    f"{source}, line {at + 1}: a read starts with @, not with {quoted(line)}."
                )
            start, bases, qualities, lines[at] = at + 1, 0, None, f">{line[1:]}"
        elif qualities is None and line[0] != "+":
            bases += len(line)
        else:
            qualities, lines[at] = 0 if qualities is None else qualities + len(line), ""
            if qualities > bases:
                break
            if qualities == bases:
                start = 0
    if start:
        raise InputError(
            f"{source}, line {start}: the read does not have a + line and then one quality for "
            f"each of its {counted(bases, 'base')}."
        )
    return "\n".join(lines)
