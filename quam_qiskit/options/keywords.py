"""Written by `make reference`. Edit the options' declarations, not this file."""

from collections.abc import Iterable
from typing import Literal, TypedDict


class ReadingKeywords(TypedDict, total=False):
    format: Literal["auto", "bits", "table", "words", "bitmaps", "fasta"]
    encoding: str | None
    delimiter: str | None
    decimal: Literal["auto", "point", "comma"]
    header: bool | None
    skip_lines: int
    sheet: str | int | None
    name_column: str | int | None
    label_column: str | int | None
    weight_column: str | int | None
    ignore_columns: str | float | Iterable[str | float]
    weights: Literal["equal", "counts"]
    missing: Literal["category", "drop", "fill", "refuse"]
    bins: int | None
    width: int | None
    ink: str | None
    bitmap_size: str | None
    kmer: int | None
    first: int | None


class RunnerKeywords(TypedDict, total=False):
    account: str | None
    instance: str | None
    optimization_level: int
    idle_noise: bool
    noise_scale: float | None
    wait: bool
    dry_run: bool
    force: bool
    max_seconds: int | None
    rep_delay: float | None
    dynamical_decoupling: bool
    twirling: bool | None
