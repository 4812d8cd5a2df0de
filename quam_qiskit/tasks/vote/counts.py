"""Measured counts, as programs and people save them."""

import json
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import suppress
from os import PathLike
from typing import Any

from quam_qiskit.data.cells import is_nested, number_of, split_row, text_of
from quam_qiskit.data.files.counts import counts_in
from quam_qiskit.data.files.text import FilePath, read_text
from quam_qiskit.data.wording import quoted
from quam_qiskit.errors import InputError

_MOST_SHOTS = 10**13
_OUTCOME = re.compile(r"[|']?([01]+|0x[0-9a-fA-F]+)[>\u27e9]?")
_OUTCOME_HEADINGS = ("outcome", "bitstring", "bit", "pattern", "port", "state")
_COUNT_HEADINGS = ("count", "shot", "photon", "frequency")
# One, or a thousand where points group digits.
_AMBIGUOUS = re.compile(r"[1-9]\d{0,2}\.000")
_GROUPED_COUNT = re.compile(r"\d{1,3}([, '\u2019]\d{3})+", re.ASCII)


def read_counts(source: Any, width: int) -> dict[str, int]:
    """Return how often each outcome of ``width`` bits was seen.

    ``source`` is counts in any of Qiskit's forms, a result of this package as a dictionary, or
    a file: either of those as JSON, or lines of an outcome with or without its count.
    """
    is_file = isinstance(source, str | PathLike)
    name = str(source) if is_file else "The counts"
    entries = _of_file(source) if is_file else _of_values(source, name)
    counts: Counter[str] = Counter()
    for place, outcome, count in entries:
        counts[_bits(outcome, width, place)] += _whole(count, place)
    if not 0 < counts.total() <= _MOST_SHOTS:
        raise InputError(f"{name}: there are {counts.total():,} shots; 1 to 1e13 can be judged.")
    return dict(counts)


def _of_file(path: FilePath) -> Iterable[tuple[str, str, str]]:
    text = read_text(path).strip(" \t")
    if not re.match(r"[\s\[]*\{", text):
        return _of_lines(text.split("\n"), str(path))
    try:
        # Python prints its dictionaries with single quotes.
        saved = json.loads(text if '"' in text else text.replace("'", '"'), object_pairs_hook=_once)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON: {error}.") from None
    return _of_values(saved, str(path))


def _once(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    for key, times in Counter(key for key, _ in pairs).most_common(1):
        if times > 1:
            raise ValueError(f"{quoted(key)} comes twice")
    return dict(pairs)


def _of_values(saved: Any, name: str) -> Iterable[tuple[str, str, str]]:
    saved = saved if isinstance(saved, Mapping) else _unwrapped(saved, name)
    if saved.get("schedule", "ventura-martinez") != "ventura-martinez":
        raise InputError(f"{name}: a vote needs a recall by the method ventura-martinez.")
    if isinstance(saved.get("counts"), Mapping):
        saved = saved["counts"]
    elif isinstance(saved.get("distribution"), Mapping):
        shots, shares = saved.get("shots"), saved["distribution"]
        if saved.get("task") != "recall" or not isinstance(shots, int):
            raise InputError(f"{name}: no counts here. Use a recall with shots, or optics photons.")
        saved = {
            outcome: round(share * shots) if isinstance(share, float) and 0 <= share <= 1 else share
            for outcome, share in shares.items()
        }
    elif any(map(is_nested, saved.values())):
        saved = _unwrapped(saved, name)
    keys = [*map(text_of, saved)]
    # Outcomes are numbered only if some cannot be bits, and none is padded as bits are.
    if "".join(keys).strip("01") and all(re.fullmatch("0|[1-9][0-9]{0,3}", key) for key in keys):
        keys = [hex(int(key)) for key in keys]
    entries = zip(saved.items(), keys, strict=True)
    return [(f"{name}, at {quoted(given)}", key, text_of(count)) for (given, count), key in entries]


def _unwrapped(saved: Any, name: str) -> Mapping[Any, Any]:
    with suppress(InputError):  # Its advice on several sets is for a memory's file.
        if counts := counts_in({"counts": saved} if isinstance(saved, list) else saved, name):
            return counts
    raise InputError(f"{name}: a vote needs one set of counts, such as {{'111': 12, '000': 3}}.")


def _of_lines(lines: list[str], name: str) -> Iterable[tuple[str, str, str]]:
    named: list[int] | None = None
    columns = None
    for number, line in enumerate(lines, start=1):
        cells = split_row(line.partition("#")[0].replace(":", " "))
        filled, place = [cell for cell in cells if cell], f"{name}, line {number}"
        if not filled:
            continue
        # Whatever comes before the first outcome, and starts with a letter, is a heading.
        if columns is None and named is None and filled[0][0].isalpha():
            named = _named_columns(cells)
        elif named is not None:
            outcome, count = (cells[at] if at < len(cells) else "" for at in named)
            yield place, outcome, count
        elif len(filled) > 2 or len(filled) != (columns := columns or len(filled)):
            raise InputError(
                f"{place}: expected an outcome and its count on every line, or outcomes alone, or "
                "columns headed outcome and count."
            )
        else:
            yield place, filled[0], filled[1] if columns == 2 else "1"


def _named_columns(headings: list[str]) -> list[int] | None:
    """Return where the outcomes and the counts stand, if the headings say so."""
    found = [
        [at for at, heading in enumerate(headings) if heading.lower().removesuffix("s") in words]
        for words in (_OUTCOME_HEADINGS, _COUNT_HEADINGS)
    ]
    return [places[0] for places in found] if all(len(places) == 1 for places in found) else None


def _bits(outcome: str, width: int, place: str) -> str:
    match = _OUTCOME.fullmatch(outcome)
    if match is None:
        raise InputError(f"{place}: {quoted(outcome)} is not an outcome of 0s and 1s.")
    bits = f"{int(match[1], 16):0{width}b}" if match[1].startswith("0x") else match[1]
    if len(bits) != width:
        raise InputError(f"{place}: {quoted(outcome)} does not have the memory's {width} bits.")
    return bits


def _whole(count: str, place: str) -> int:
    number = number_of(re.sub(r"\D", "", count) if _GROUPED_COUNT.fullmatch(count) else count)
    if number is None or number < 0 or not number.is_integer() or _AMBIGUOUS.fullmatch(count):
        raise InputError(f"{place}: {quoted(count)} is not a whole number of shots.")
    return int(number)
