"""Word lists: a word is a pattern, and each of its letters a symbol."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, chain, repeat, zip_longest
from pathlib import PurePath
from typing import Any, ClassVar

from quam_qiskit.data.bit_strings import bare_bits, is_title
from quam_qiskit.data.cells import holds_words, is_nested, plain_list, text_of
from quam_qiskit.data.code import Code, Reading
from quam_qiskit.data.limits import check_size
from quam_qiskit.data.query import Query
from quam_qiskit.data.tables.grid import Grid
from quam_qiskit.data.wording import counted, how_read, quoted
from quam_qiskit.errors import InputError
from quam_qiskit.options.reading import ReadingOptions

WORD_DELIMITER = "\t"  # A word may have spaces and commas in it.
_WORD = re.compile(r"[^\W\d_][^\d\t,;:=|]*")
_TABLE_SUFFIXES = frozenset({".csv", ".tsv", ".xlsx"})
_HEADINGS = frozenset({"word", "words"})
# A word list has few repeats and few entries with digits. A column of categories has many repeats.
_LEAST_SHARE = 0.75
_ROWS_SAMPLED = 200


@dataclass(frozen=True)
class WordCode(Code):
    """The ``letters`` that words have in each place, numbered in binary.

    From the place where the ``shortest`` word has ended, a first bit says whether there is a
    letter. A query's ? sets that bit, so that car? fits cart and not car. One last place, past the
    longest word, stands for all of a longer query's rest: retrieval's filter would let a
    distance through again if it were greater than the number of symbols.
    """

    kind: ClassVar[str] = "words"
    letters: Sequence[Sequence[str]]
    shortest: int

    def __post_init__(self) -> None:
        object.__setattr__(self, "letters", tuple(map(tuple, self.letters)))  # JSON has lists.

    @cached_property
    def _places(self) -> list[dict[str, str]]:
        """The bits of each letter in each place, of ? and, if a word can have ended, of ''."""
        places = []
        for at, letters in enumerate([*self.letters, ()]):
            start = "1" * (at >= self.shortest)
            width = max(len(letters) - 1, 0).bit_length() or 1 - len(start)
            # Written with a leading 1 that is cut off, a number may have no digits at all.
            codes = {each: start + f"{n + 2**width:b}"[1:] for n, each in enumerate(letters)}
            ended = {"": "0" * (width + 1)} if start else {}
            places.append({"?": start + "?" * width} | codes | ended)
        return places

    @cached_property
    def symbol_widths(self) -> tuple[int, ...]:
        return tuple(len(place["?"]) for place in self._places)

    def encode(self, word: str) -> str:
        """Return the bits of a word that has a code."""
        return "".join(place[letter] for place, letter in self._by_place(word))

    def _by_place(self, word: str) -> Iterator[tuple[dict[str, str], str]]:
        return zip(self._places, chain(letters_of(word), repeat("")), strict=False)

    def spell(self, bits: str) -> str:
        """Noise can give bits that are no letter, shown as *, or a gap, shown as a space."""
        letters = []
        for place, end in zip(self._places, accumulate(self.symbol_widths), strict=True):
            part, by_bits = bits[end - len(place["?"]) : end], {v: k for k, v in place.items()}
            letters.append("?" if "?" in part else by_bits.get(part, "*").replace("?", "*") or " ")
        return "".join(letters).rstrip()

    def spell_rows(self, bits: str, cells: Sequence[Sequence[str]]) -> str:
        return cells[0][0] if cells else self.spell(bits)

    def parse(self, query: Any) -> Query:
        if is_nested(query) and not hasattr(query, "keys"):
            query = "".join(text_of(letter) or "?" for letter in plain_list(query))
        if not isinstance(query, str) or not (word := text_of(query)):
            raise InputError(f"A query is a word, with ? for an unknown letter, not {query!r:.40}.")
        if "=" in word and not any("=" in place for place in self.letters):
            raise InputError(
                f"The query {quoted(word)} names a column, but the memory is a list of words. "
                "--format table reads its file as a table of one column."
            )
        if len(word) == sum(self.symbol_widths) and not word.strip("01"):
            return self.query_of(word)
        bits, unseen = "", 0
        for place, letter in self._by_place(word):
            bits += place.get(letter, "?" * len(place["?"]))
            unseen += letter not in place
        return Query(bits, unseen, word, cells=(word,))


def letters_of(word: str) -> list[str]:
    """Split a word into letters without their case. An accent stays with its letter."""
    if word.isascii():
        return list(word.lower())
    letters: list[str] = []
    for character in word.replace("\N{RIGHT SINGLE QUOTATION MARK}", "'"):
        is_accent = bool(letters) and unicodedata.category(character).startswith("M")
        letters.append((letters.pop() if is_accent else "") + character.casefold())
    return letters


def word_reading(words: Sequence[str], source: str, known: WordCode | None = None) -> Reading:
    """Encode words. The letters of a ``known`` code keep their numbers."""
    if not words:
        raise InputError(f"{source} holds no words.")
    if (wrong := next((word for word in words if "?" in word or not word), None)) is not None:
        raise InputError(f"{source}: {quoted(wrong)} is no word. Only a query can have a ? letter.")
    check_size(len(words), max(map(len, words)), source)
    spelled = [letters_of(word) for word in words]
    found = (sorted(set(place) - {None}) for place in zip_longest(*spelled))
    pairs = zip_longest(known.letters if known else (), found, fillvalue=())
    letters = [list(dict.fromkeys([*old, *new])) for old, new in pairs]
    code = WordCode(letters, min(known.shortest if known else len(letters), *map(len, spelled)))
    check_size(len(words), sum(code.symbol_widths), source)
    return Reading([*map(code.encode, words)], code, cells=[(word,) for word in words])


def are_words(cells: Sequence[Any]) -> bool:
    """Whether these are words, with no bit string among them."""
    if not cells or not all(isinstance(cell, str) and not bare_bits(cell) for cell in cells):
        return False
    return sum(_WORD.fullmatch(cell) is not None for cell in cells) >= _LEAST_SHARE * len(cells)


def may_be_words(grid: Grid) -> bool:
    """Whether a grid is one column of text, and not of bits or of no and yes below a title."""
    rows = [row.filled for row in grid.rows[:_ROWS_SAMPLED]]
    if len(rows) < 2 or {*map(len, rows)} != {1}:
        return False
    cells = [cell for (cell,) in rows]
    return holds_words(cells[1:]) and (are_words(cells) or all(map(is_title, cells)))


def read_words(grid: Grid, options: ReadingOptions) -> Reading:
    """Read each row of a grid as a word. Where it may be a table, ``options`` have to say."""
    rows, remarks = grid.rows, list(grid.remarks)
    if wide := next((row for row in rows if len(row.filled) > 1), None):
        raise InputError(f"{grid.place(wide)} has {len(wide.filled)} cells, where a word belongs.")
    words = ["".join(row.cells) for row in rows]
    if options.format != "words" and (
        grid.header
        or not are_words(words)
        or _TABLE_SUFFIXES.intersection(PurePath(grid.source.lower()).suffixes)
        or len(set(words)) < _LEAST_SHARE * len(words)
    ):
        raise InputError(
            f"{grid.source} has one column of words. Give --format words if each letter is a "
            "symbol, or --format table if each word is a category."
        )
    if words and grid.header is None:
        titled = len(rows) > 1 and rows[1].number > rows[0].number + 1 and " " in words[0]
        if options.header or (options.header is None and titled):
            remarks.append(f"{grid.unit} {rows[0].number} ({quoted(words.pop(0))}) skipped")
        elif options.header is None and words[0].lower() in _HEADINGS:
            remarks.append(f"{quoted(words[0])} stored too (--header passes over it)")
    reading = word_reading(words[: options.first], grid.source)
    what = f"{counted(len(reading.rows), 'word')} in {counted(len(reading.rows[0]), 'bit')}"
    return replace(reading, notes=[how_read(grid.source, what, remarks)])
