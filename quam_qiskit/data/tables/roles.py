"""Decides which columns are stored, and which give names, labels or weights."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import permutations
from typing import Literal

from quam_qiskit.data.bit_strings import bare_bits
from quam_qiskit.data.cells import flag_of, is_missing, key_of, looks_numeric
from quam_qiskit.data.tables.grid import Grid
from quam_qiskit.data.wording import listed, quoted
from quam_qiskit.errors import InputError, did_you_mean
from quam_qiskit.options.reading import ReadingOptions

Role = Literal["stored", "name", "label", "weight", "ignored", "index", "empty"]

# What stores a column that was given another role without being asked to.
STORING_OPTIONS = {
    "name": "--name-column none",
    "index": "--name-column none",
    "label": "--label-column none",
}

# What pandas, R or a spreadsheet's user puts above row numbers.
INDEX_HEADING = re.compile(r"|index|unnamed: ?\d+(\.\d+)?|#|level_0", re.IGNORECASE)
_NAME_HEADING = re.compile(r"(.*[ _-])?names?", re.IGNORECASE)
_ID_HEADING = re.compile(r"(.*[ _-])?id", re.IGNORECASE)
_LABEL_HEADING = re.compile(r"labels?|class([ _-]?(name|label|type|id))?|target", re.IGNORECASE)
PATTERN_HEADING = re.compile(r"patterns?|bit[ _-]?strings?", re.IGNORECASE)
_WEIGHT_HEADING = re.compile(r"weights?|counts?|probability|frequency", re.IGNORECASE)


@dataclass(frozen=True)
class Heading:
    """A column of the source: its name (its position, without a header) and what it is for."""

    name: str
    role: Role


def assign_roles(table: Grid, options: ReadingOptions) -> tuple[Heading, ...]:
    """Give each column the role that ``options`` name, or else the one that it plainly has."""
    columns = table.columns
    given = table.header or [""] * len(columns)
    mark = "#" if table.header else ""
    names = [name or f"{mark}{at}" for at, name in enumerate(given, 1)]
    roles = chosen_roles(names, options, table.source)

    def free() -> list[int]:
        return [at for at in range(len(names)) if at not in roles]

    roles |= {at: "empty" for at in free() if all(map(is_missing, columns[at]))}
    if options.label_column is None:
        labels = [at for at in free() if _LABEL_HEADING.fullmatch(given[at])]
        if len(labels) > 1:
            raise InputError(
                f"{table.source}: {listed(given[at] for at in labels)} may each be the label. "
                "Choose with --label-column."
            )
        roles |= dict.fromkeys(labels, "label")
    if options.name_column is None or str(options.name_column).lower() != "none":
        while len(free()) > 1 and _is_index(table, free()[0]):
            roles[free()[0]] = "index"
    if options.name_column is None and len(free()) > 1:
        roles |= dict.fromkeys(_name_column(given, free(), columns), "name")
    # Only beside a column of patterns: in any other table, a weight is in kilograms.
    if options.weight_column is None and len(free()) == 2:
        for at, other in permutations(free()):
            is_bits = PATTERN_HEADING.fullmatch(given[at]) and all(map(bare_bits, columns[at]))
            if is_bits and _WEIGHT_HEADING.fullmatch(given[other]):
                roles[other] = "weight"
    if options.label_column is None and not table.header and options.format != "table":
        _refuse_likely_label(table, free())
    if not free():
        raise InputError(f"{table.source}: no column is left to store.")
    stored = [names[at] for at in free()]
    if len(set(stored)) < len(stored):
        twice = next(name for name in stored if stored.count(name) > 1)
        raise InputError(
            f"{table.source}: two columns are called {quoted(twice)}. Rename one, or leave it "
            "out by its position with --ignore-columns."
        )
    return tuple(Heading(name, roles.get(at, "stored")) for at, name in enumerate(names))


def chosen_roles(names: list[str], options: ReadingOptions, source: str) -> dict[int, Role]:
    """Return the roles that ``options`` give to columns, by their positions."""
    wanted: list[tuple[object, Role]] = [
        (options.name_column, "name"),
        (options.label_column, "label"),
        (options.weight_column, "weight"),
    ]
    for word in options.ignore_columns:
        span = re.fullmatch(r"(\d{1,5})-(\d{1,5})", word) if word not in names else None
        ends = sorted(map(int, span.groups())) if span else []
        words = range(ends[0], ends[1] + 1) if ends else [word]
        wanted += [(each, "ignored") for each in words]
    roles: dict[int, Role] = {}
    for column, role in wanted:
        if column is None or (str(column).lower() == "none" and column not in names):
            continue
        at = _position(str(column), names, source)
        if roles.setdefault(at, role) != role:
            raise InputError(
                f"{source}: column {quoted(names[at])} cannot be both {roles[at]} and {role}."
            )
    return roles


def _position(word: str, names: list[str], source: str) -> int:
    folded = [name.casefold() for name in names]
    if word in names:
        return names.index(word)
    if word.casefold() in folded:
        return folded.index(word.casefold())
    word = {"first": "1", "last": "-1"}.get(word.lower(), word)
    if not re.fullmatch(r"-?\d{1,9}", word):
        raise InputError(
            f"{source} has no column {quoted(word)}; it has {listed(names)}."
            + did_you_mean(word, names)
        )
    if not 1 <= abs(int(word)) <= len(names):
        raise InputError(f"{source} has no column {word}: positions run from 1 to {len(names)}.")
    return int(word) - 1 if int(word) > 0 else len(names) + int(word)


def _is_index(table: Grid, at: int) -> bool:
    """Whether a column only numbers the rows, as a saved data frame's first column does."""
    if table.header and not INDEX_HEADING.fullmatch(table.header[at]):
        return False
    keys = [key_of(cell) for cell in table.columns[at]]
    if table.header:
        # Frames that were stacked repeat their numbers, but a column of bits is no index.
        repeats_allowed = at == 0 and not set(keys) <= {"0", "1"}
        return all(map(str.isdecimal, keys)) and (repeats_allowed or len(set(keys)) == len(keys))
    counting = ([str(start + row) for row in range(len(keys))] for start in (0, 1))
    return at == 0 and "3" in keys and keys in counting


def _name_column(given: list[str], free: list[int], columns: Sequence[Sequence[str]]) -> list[int]:
    def nearly_distinct(at: int) -> bool:
        return len(set(columns[at])) >= max(2, 0.9 * len(columns[at]))

    def words(at: int) -> bool:
        return not any(looks_numeric(cell) or flag_of(cell) is not None for cell in columns[at])

    found = [at for at in free if given[at].lower() in ("name", "names")]
    found += [at for at in free if _NAME_HEADING.fullmatch(given[at]) and nearly_distinct(at)]
    found += [at for at in free if _ID_HEADING.fullmatch(given[at]) and nearly_distinct(at)]
    # In a short table of words, any column may happen to have no repeats.
    wordy = [at for at in free if words(at) and nearly_distinct(at)]
    if len(columns[0]) > 16 or wordy == [free[0]] or (wordy and any(given) and not given[wordy[0]]):
        found += wordy
    return found[:1]


def _refuse_likely_label(table: Grid, free: list[int]) -> None:
    """Stop at a first or last column that is unlike all others, when those share their values."""
    if len(free) < 3:
        return
    values = {at: set(map(key_of, set(table.columns[at]))) - {""} for at in free}
    for at in (free[-1], free[0]):
        others = [values[other] for other in free if other != at]
        shared = set().union(*others)
        alike = len(shared) <= min(4 if len(others) > 2 else 2, max(map(len, others)))
        foreign = sum(key_of(cell) not in shared | {""} for cell in table.columns[at])
        if alike and foreign >= max(2, len(table.rows) / 4):
            raise InputError(
                f"{table.source}: column {at + 1} ({listed(sorted(values[at]), 3)}) is unlike the "
                f"others and may be a label. Give --label-column {at + 1} or --name-column "
                f"{at + 1}, or --label-column none to store it."
            )
