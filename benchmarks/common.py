"""What the benchmarks share: pattern sets, tables and timing."""

import csv
import os
import random
import statistics
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from itertools import combinations
from pathlib import Path
from typing import TypeVar

Value = TypeVar("Value")

# Circuits from the user's cache would make every time look short.
_EMPTY_CACHE = tempfile.TemporaryDirectory()
os.environ["QUAM_QISKIT_CACHE"] = _EMPTY_CACHE.name
# `make bench SEED=1` draws other random sets.
SEED = int(os.environ.get("SEED") or 0)


def random_patterns(bits: int, count: int, ones: float = 0.5, seed: int = 0) -> list[str]:
    """Return distinct seeded patterns in which each bit is 1 with probability ``ones``."""
    rng, found = random.Random(f"{bits} {count} {ones} {seed + 1000 * SEED}"), set()
    while len(found) < count:
        found.add("".join("01"[rng.random() < ones] for _ in range(bits)))
    return sorted(found)


def clustered_patterns(bits: int, count: int, centres: int = 4, noise: float = 0.1) -> list[str]:
    """Return distinct seeded patterns, each a random centre with some of its bits flipped."""
    rng, found = random.Random(f"{bits} {count} {centres}"), set()
    middles = random_patterns(bits, centres)
    while len(found) < count:
        found.add("".join(str(int(bit) ^ (rng.random() < noise)) for bit in rng.choice(middles)))
    return sorted(found)


def patterns_with_ones(bits: int, ones: int) -> list[str]:
    """Return every pattern with exactly ``ones`` ones."""
    chosen = combinations(range(bits), ones)
    return sorted("".join("01"[place in places] for place in range(bits)) for places in chosen)


def read_sets(folder: Path | None) -> dict[str, list[str]]:
    """Return the sets in a folder's .txt files, one bit string a line, smallest first."""
    if folder is None:
        return {}
    sets = {path.stem: path.read_text().split() for path in sorted(folder.glob("*.txt"))}
    if not sets:
        raise SystemExit(f"{folder} holds no .txt files.")
    return dict(sorted(sets.items(), key=lambda item: len(item[1]) * len(item[1][0])))


def read_recorded(folder: Path | None, column: str) -> dict[str, int]:
    """Return one column of the folder's peers.csv by set, or nothing if there is no such file."""
    if folder is None or not (folder / "peers.csv").exists():
        return {}
    with (folder / "peers.csv").open(newline="") as file:
        return {row["set"]: int(row[column]) for row in csv.DictReader(file) if row.get(column)}


def timed(work: Callable[[], Value]) -> tuple[Value, float]:
    """Return the result of ``work`` and the CPU seconds that it took."""
    start = time.process_time()
    return work(), time.process_time() - start


def geometric_mean(values: Iterable[float]) -> float:
    """Return the geometric mean."""
    return statistics.geometric_mean(values)


def median_and_range(values: Iterable[float], form: str = "{:.0%}") -> str:
    """Write the median of some figures, and their range in brackets."""
    ordered = sorted(values)
    return f"{form} ({form} to {form})".format(statistics.median(ordered), ordered[0], ordered[-1])


def print_header(*titles: str) -> None:
    """Start a Markdown table whose first column is text and whose others are numbers."""
    print_row(titles)
    print_row(["---", *["---:"] * (len(titles) - 1)])


def print_row(cells: Sequence[object]) -> None:
    """Print one row of a Markdown table at once, so that a long benchmark shows its progress."""

    def text(cell: object) -> str:
        if isinstance(cell, float):
            return f"{cell:.2f}"
        return "" if cell is None else f"{cell:,}" if isinstance(cell, int) else str(cell)

    print("| " + " | ".join(map(text, cells)) + " |", flush=True)
