"""Options about how a file of patterns, or an image, is read."""

from typing import Literal

from quam_qiskit.options.declare import OptionGroup, option


class ReadingOptions(OptionGroup):
    """How a file becomes a memory. What is left out is worked out from the file."""

    format: Literal["auto", "bits", "table", "words", "bitmaps", "fasta"] = option(
        "auto", "What the file holds. ARFF and LIBSVM are tables, and FASTQ is fasta."
    )
    encoding: str | None = option(None, "Encoding of a text file, such as cp1251.")
    delimiter: str | None = option(None, "What separates cells: a character, tab or space.")
    decimal: Literal["auto", "point", "comma"] = option("auto", "The decimal mark of numbers.")
    header: bool | None = option(None, "Whether a table's first row names its columns.")
    skip_lines: int = option(0, "Lines to pass over at the top of the file.", minimum=0)
    sheet: str | int | None = option(
        None, "Sheet of a workbook, or entry of a JSON, .npz or .mat file."
    )
    name_column: str | int | None = option(
        None, "Column that names the rows: its name, its position from 1, first, last or none."
    )
    label_column: str | int | None = option(None, "Column of class labels, given in the same way.")
    weight_column: str | int | None = option(
        None, "Column to which the patterns' probabilities are scaled."
    )
    ignore_columns: tuple[str, ...] = option((), "Columns to leave out, such as 2,5-7,notes.")
    weights: Literal["equal", "counts"] = option(
        "equal", "Whether a repeated pattern is stored once or weighted by its count."
    )
    missing: Literal["category", "drop", "fill", "refuse"] = option(
        "category",
        "A missing cell is its own category, drops its row, takes its column's commonest value, "
        "or is refused.",
    )
    bins: int | None = option(
        None,
        "Bins for every numeric column with more values than this. By default 4, for fractions "
        "and for more than 16 whole numbers. With it, recall matches a number's whole bin.",
        minimum=2,
        maximum=256,
    )
    width: int | None = option(
        None, "Bits in a pattern, to restore leading zeros that were lost.", minimum=1
    )
    ink: str | None = option(
        None, "What is 1 in a bitmap: dark or light in images, the characters in text art."
    )
    bitmap_size: str | None = option(
        None,
        "WIDTHxHEIGHT of a bitmap, such as 8x8. Images are scaled to it, and a row "
        "with as many values is one bitmap.",
    )
    kmer: int | None = option(
        None, "Bases in each stored piece of a FASTA or FASTQ sequence. By default 12.", minimum=1
    )
    first: int | None = option(
        None, "Take only this many rows, words, bitmaps or k-mers.", minimum=1
    )


class ImageOptions(OptionGroup):
    """How an image becomes points and background."""

    threshold: float | None = option(
        None,
        "Pixels lighter than this are points: 0 to 1 from black to white, or above 1 in the "
        "file's own levels. The default is Otsu's threshold, which follows uneven light.",
        minimum=0,
    )
    max_qubits: int = option(
        22, "An image that needs more qubits than this is reduced first.", minimum=6, maximum=26
    )
