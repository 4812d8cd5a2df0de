"""The set of patterns that a circuit stores."""

import hashlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, Unpack

import numpy as np
from numpy.typing import NDArray

from quam_qiskit.data.bitmaps.reading import read_bitmaps
from quam_qiskit.data.code import Reading
from quam_qiskit.data.describing import Description, describe_rows, overview
from quam_qiskit.data.files.counts import counts_in, outcome_bits
from quam_qiskit.data.files.text import FilePath
from quam_qiskit.data.learning import with_rows, without_rows
from quam_qiskit.data.patterns import checked_texts, checked_weights, read_patterns
from quam_qiskit.data.query import Query
from quam_qiskit.data.query_files import names_file, read_examples
from quam_qiskit.data.saved import from_saved, to_saved
from quam_qiskit.data.sequences import read_sequences
from quam_qiskit.data.sources import read_source
from quam_qiskit.data.tables.code import TableCode
from quam_qiskit.data.tables.objects import grid_of
from quam_qiskit.data.tables.reading import read_grid
from quam_qiskit.data.wording import counted, listed, quoted
from quam_qiskit.errors import InputError
from quam_qiskit.options.declare import accepts
from quam_qiskit.options.keywords import ReadingKeywords
from quam_qiskit.options.reading import ReadingOptions

_PATTERNS_SHOWN = 10


class Memory:
    """An immutable set of bit patterns of one width.

    ``patterns`` are bit strings, the rows of a 0/1 array, or words. Repeats are merged and the
    superposition stays equal, unless ``weights`` is "counts" or a number for each pattern: a
    pattern's probability is then its share of the total. ``names`` and ``labels`` give one text
    for each pattern, and come back with the answers.

    >>> memory = Memory(["000", "010", "111", "010"])
    >>> memory.patterns, memory.width
    (('000', '010', '111'), 3)
    >>> Memory(["0", "1", "1", "1"], weights="counts").probabilities.tolist()
    [0.25, 0.75]
    """

    def __init__(
        self,
        patterns: Iterable[Any],
        weights: Iterable[float] | str | None = None,
        *,
        names: Iterable[object] | None = None,
        labels: Iterable[object] | None = None,
    ) -> None:
        if isinstance(patterns, Memory) and weights is None and patterns.weighted:
            weights = patterns.probabilities
        if counts := counts_in(patterns, "Memory"):
            patterns = outcome_bits(counts, "Memory")[0]
        if isinstance(patterns, Mapping) and weights is None:
            weights = list(patterns.values())
        reading, keys = read_patterns(patterns)
        names, labels = checked_texts(names, "name", keys), checked_texts(labels, "label", keys)
        weights = checked_weights(weights, keys)
        self._store(replace(reading, names=names, labels=labels, weights=weights))

    def _store(self, reading: Reading) -> None:
        self._reading = reading
        self._rows_of: dict[str, list[int]] = {}
        for index, row in enumerate(reading.rows):
            if not reading.weights or reading.weights[index] > 0:
                self._rows_of.setdefault(row, []).append(index)
        self._patterns = tuple(self._rows_of)

    @classmethod
    @accepts(ReadingOptions)
    def from_file(cls, path: FilePath, **options: Unpack[ReadingKeywords]) -> "Memory":
        """Read bit strings, a table, words, bitmaps or sequences. ``notes`` says how.

        Args:
            path: A file, or a folder of images.

        Returns:
            The memory.

        Raises:
            InputError: The data cannot be read, or is past a limit.

        >>> Memory.from_file("configs/data/animals.csv").kind  # doctest: +SKIP
        'table'
        """
        layout = ReadingOptions.pick(options)
        return memory_of(read_source(path, layout), layout.weights)

    @classmethod
    @accepts(ReadingOptions)
    def from_table(cls, table: Any, **options: Unpack[ReadingKeywords]) -> "Memory":
        """Store a data frame, an array, a list of rows or records, or a dictionary of columns.

        Args:
            table: The rows to store. Each column becomes a symbol of one or more bits.

        Returns:
            The memory.

        Raises:
            InputError: The data cannot be read, or is past a limit.

        >>> memory = Memory.from_table({"colour": ["red", "blue", "red"], "legs": [0, 2, 4]})
        >>> memory.describe(memory.patterns[1]).text
        'colour=blue, legs=2'
        """
        layout = ReadingOptions.pick({**options, "format": "table"})
        grid = grid_of(table, "the table", layout.first)
        return memory_of(read_grid(grid, layout), layout.weights)

    @classmethod
    def from_bitmaps(
        cls,
        bitmaps: Iterable[Any],
        *,
        names: Iterable[object] | None = None,
        labels: Iterable[object] | None = None,
        ink: str | None = None,
        bitmap_size: str | None = None,
    ) -> "Memory":
        """Store text art, two-dimensional arrays, PIL images or image files, one a bitmap.

        Args:
            bitmaps: Pictures of one size.
            names: A name for each.
            labels: A class for each.
            ink: What is 1: dark or light in images, the characters in text art.
            bitmap_size: WIDTHxHEIGHT, to which images are scaled.

        Returns:
            The memory, with a bit for each pixel.

        Raises:
            InputError: The data cannot be read, or is past a limit.

        >>> Memory.from_bitmaps([[[1, 0], [0, 1]]]).patterns
        ('1001',)
        """
        reading = read_bitmaps(bitmaps, ReadingOptions(ink=ink, bitmap_size=bitmap_size))
        names = checked_texts(names, "name", reading.rows) or reading.names
        labels = checked_texts(labels, "label", reading.rows)
        return memory_of(replace(reading, names=names, labels=labels))

    @classmethod
    def from_sequence(cls, bases: str, kmer: int = 12, *, first: int | None = None) -> "Memory":
        """Store the k-mers of a DNA or RNA sequence, or of FASTA text.

        Args:
            bases: The sequence.
            kmer: Bases in each stored piece.
            first: Take only this many pieces.

        Returns:
            The memory, with two bits for each base.

        Raises:
            InputError: The data cannot be read, or is past a limit.

        >>> memory = Memory.from_sequence("GATTACA", kmer=3)
        >>> memory.describe(memory.parse_query("TAC").bits).names
        ('bases 4-6',)
        """
        options = ReadingOptions(kmer=kmer, first=first)
        return memory_of(read_sequences(str(bases), "the sequence", options, []))

    @property
    def patterns(self) -> tuple[str, ...]:
        """The distinct patterns, in the order in which they first came."""
        return self._patterns

    @property
    def width(self) -> int:
        """Bits in a pattern."""
        return len(self._patterns[0])

    @property
    def symbol_widths(self) -> tuple[int, ...]:
        """Bits of each symbol (a cell, a letter, a base, a pixel), from the left."""
        return self._reading.code.symbol_widths

    @property
    def kind(self) -> str:
        """What the patterns stand for: "bits", "table", "words", "bitmaps" or "sequence"."""
        return self._reading.code.kind

    @cached_property
    def array(self) -> NDArray[np.uint8]:
        """The patterns as rows of 0 and 1. Column j is character j, which is qubit n-1-j."""
        characters = np.frombuffer("".join(self._patterns).encode(), dtype=np.uint8)
        array = (characters - np.uint8(ord("0"))).reshape(len(self), self.width)
        array.flags.writeable = False
        return array

    @cached_property
    def probabilities(self) -> NDArray[np.float64]:
        """The squared amplitude of each pattern."""
        totals = np.ones(len(self))
        if self._reading.weights:
            weights = np.array(self._reading.weights) / max(self._reading.weights)
            totals = np.array([weights[rows].sum() for rows in self._rows_of.values()])
        shares: NDArray[np.float64] = totals / totals.sum()
        shares.flags.writeable = False
        return shares

    @property
    def weighted(self) -> bool:
        """Whether some patterns are more probable than others."""
        return not np.allclose(self.probabilities, 1 / len(self), rtol=1e-12, atol=0)

    @property
    def notes(self) -> tuple[str, ...]:
        """How the source was read, and what was merged or left out."""
        notes = list(self._reading.notes)
        kept = sum(map(len, self._rows_of.values()))
        if weightless := len(self._reading.rows) - kept:
            notes.append(f"Left out {counted(weightless, 'pattern')} of weight 0.")
        if kept > len(self):
            effect = "their weights add up" if self._reading.weights else "all are equally likely"
            notes.append(
                f"Merged {counted(kept - len(self), 'repeat')}, which leaves "
                f"{counted(len(self), 'distinct pattern')}; {effect}."
            )
        return tuple(notes)

    def parse_query(self, query: Any) -> Query:
        """Translate one query from the terms in which the patterns were given."""
        is_rows = self.kind != "bitmaps" and len(getattr(query, "shape", ())) == 2
        if is_rows or names_file(self._reading.code, query):
            queries = self.parse_queries(query)
            if len(queries) > 1:
                source = "The table" if is_rows else query
                raise InputError(
                    f"{source} holds {len(queries):,} queries, where one belongs. "
                    "Memory.parse_queries reads them all."
                )
            return queries[0]
        if not isinstance(query, Query):
            return self._reading.code.parse(query)
        if len(query.bits) != self.width:
            raise InputError(
                f"The query has {counted(len(query.bits), 'bit')}, "
                f"but the patterns have {self.width}."
            )
        return query

    @accepts(ReadingOptions)
    def parse_queries(self, queries: Any, **options: Unpack[ReadingKeywords]) -> list[Query]:
        """Translate a query, or every query in a file, a folder, a list or a table.

        A file is read with ``options``, and with those of the memory's own file where they fit.
        Options that only shape a memory, such as ``bins`` and ``kmer``, have no effect.
        """
        examples = read_examples(self._reading, queries, options)
        return [self.parse_query(example.query) for example in examples]

    def describe(self, pattern: str) -> Description:
        """Put any bit string of this width, stored or not, in the user's terms."""
        if not isinstance(pattern, str) or len(pattern) != self.width or pattern.strip("01?"):
            raise InputError(f"{quoted(pattern)} is not a pattern of {counted(self.width, 'bit')}.")
        return describe_rows(self._reading, pattern, self._rows_of.get(pattern, ()))

    def learn(
        self, rows: Any, weights: Any = None, *, names: Any = None, labels: Any = None
    ) -> "Memory":
        """Return a new memory with these rows too. Values and bins keep their codes.

        Args:
            rows: One row, or a list, a table or a file of them, in any form that a query takes.
            weights: A number for each. A weighted memory needs them, unless it counts repeats.
            names: A name for each, if the rows do not carry theirs.
            labels: A class for each, likewise.

        Raises:
            InputError: A row does not fit, or is not whole.

        >>> Memory(["lemon", "melon"]).learn("lime")
        <Memory of 3 patterns of 6 bits (words): 'lemon', 'melon', 'lime'>
        """
        return memory_of(with_rows(self._reading, rows, weights, names, labels))

    def forget(self, rows: Any = None, *, names: Any = None, labels: Any = None) -> "Memory":
        """Return a new memory, with the same code, that lacks some rows.

        Args:
            rows: One query or many. Every row that agrees with one of them goes.
            names: A name, or a list of them, whose rows go.
            labels: Likewise for classes.

        Raises:
            InputError: One of them matches no row, or no row would be left.

        >>> Memory(["000", "010", "111"]).forget("0?0").patterns
        ('111',)
        """
        return memory_of(without_rows(self._reading, rows, names, labels))

    def to_dict(self) -> dict[str, Any]:
        """Return the whole memory as JSON values. ``from_file`` reads them from a .json file."""
        return to_saved(self._reading)

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> "Memory":
        """Rebuild a memory from ``to_dict``."""
        return memory_of(from_saved(saved, "The dictionary"))

    def __len__(self) -> int:
        return len(self._patterns)

    def __iter__(self) -> Iterator[str]:
        return iter(self._patterns)

    def __contains__(self, pattern: object) -> bool:
        return isinstance(pattern, str) and pattern in self._rows_of

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Memory) and (self is other or self._key() == other._key())

    def __hash__(self) -> int:
        return hash((len(self), self._patterns[0], self._patterns[-1]))

    @cached_property
    def __cache_key__(self) -> str:
        """A name for all that a circuit may depend on, which its names and labels are not."""
        content = self.patterns, self.weighted and self.probabilities.tolist(), self.symbol_widths
        return hashlib.sha256(repr(content).encode()).hexdigest()

    def _key(self) -> tuple[object, ...]:
        keys = (key for key in Reading.BY_ROW if key != "cells")  # 4.0 and 4 are the same row.
        return self._reading.code, *(tuple(getattr(self._reading, key)) for key in keys)

    def __repr__(self) -> str:
        first = (self.describe(pattern) for pattern in self._patterns[:3])
        shown = [each.names[0] if each.names else each.text for each in first]
        rest = f" and {len(self) - len(shown):,} more" if len(self) > len(shown) else ""
        return f"<{self._headline()}: {listed(shown)}{rest}>"

    def _repr_html_(self) -> str:
        described = [self.describe(pattern) for pattern in self._patterns[:_PATTERNS_SHOWN]]
        shares = self.probabilities[: len(described)].tolist() if self.weighted else []
        part = f", the first {len(described)}" if len(described) < len(self) else ""
        return overview(self._headline() + part, described, shares)

    def _headline(self) -> str:
        code = self._reading.code
        names = [each.name for each in code.columns] if isinstance(code, TableCode) else []
        columns = f" of {listed(names)}" if names else ""
        size = f"{counted(len(self), 'pattern')} of {counted(self.width, 'bit')}"
        return f"Memory of {size} ({self.kind}{columns})"


def reading_of(memory: Memory) -> Reading:
    """Return the rows from which a memory was made, repeats included, and their code."""
    return memory._reading


def rows_of(memory: Memory, pattern: str) -> Sequence[int]:
    """Return the positions in the memory's reading of the rows that hold a pattern."""
    return memory._rows_of.get(pattern, ())


def memory_of(reading: Reading, weights: str = "equal") -> Memory:
    """Make the memory of a reader's rows, which are not checked again."""
    if weights == "counts" and not reading.weights:
        reading = replace(reading, weights=[1.0] * len(reading.rows))
    memory = Memory.__new__(Memory)
    memory._store(reading)
    return memory


def as_memory(memory: object) -> Memory:
    """Accept a Memory, or anything that one can be made from."""
    return memory if isinstance(memory, Memory) else Memory(memory)  # type: ignore[arg-type]
