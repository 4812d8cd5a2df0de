"""The largest input that is read."""

from quam_qiskit.errors import InputError

MAX_FILE_BYTES = 32_000_000
MAX_WORKBOOK_BYTES = 20_000_000  # Of XML, once unpacked.
MAX_IMAGES = 20_000
MAX_LINES = 1_000_000
MAX_LINE_LENGTH = 131_072
MAX_ROWS = 250_000
MAX_WIDTH = 4_096
MAX_BITS = 20_000_000
MAX_CELLS = 5_000_000
MAX_QUERIES = 10_000

MAX_PIXELS = 1 << 26

# So many cells take three seconds. More are read only if one in _SPARSEST holds something.
_QUICK_CELLS = 2_000_000
_SPARSEST = 200


class TooWideError(InputError):
    """Patterns are wider than the limit, however few of them are taken."""


def check_lines(lines: list[str], source: str) -> None:
    """Refuse a line that is past the limit."""
    if len(longest := max(lines, key=len)) > MAX_LINE_LENGTH:
        raise InputError(
            f"{source}, line {lines.index(longest) + 1}: {len(longest):,} characters are past "
            f"the limit of a line, {MAX_LINE_LENGTH:,}."
        )


def check_size(rows: int, width: int, source: str) -> None:
    """Refuse ``rows`` patterns of ``width`` bits if they are past a limit."""
    if width > MAX_WIDTH:
        raise TooWideError(
            f"{source}: patterns of {width:,} bits are past the limit, {MAX_WIDTH:,}."
        )
    most = min(MAX_ROWS, MAX_BITS // max(width, 1))
    if rows > most:
        raise InputError(
            f"{source}: {rows:,} patterns are past the limit, {most:,} at this width. "
            "Take some of them with --first."
        )


def check_filled(rows: int, columns: int, filled: int, source: str) -> None:
    """Refuse a few cells that are scattered over a large table, before its gaps are filled in."""
    if rows * columns > max(_QUICK_CELLS, _SPARSEST * filled):
        raise InputError(
            f"{source}: only {filled:,} cells are filled in {rows:,} rows of {columns:,}. Remove "
            "any that stray from the table, or save it as CSV."
        )


def check_image_size(width: int, height: int, place: str) -> None:
    """Refuse an image without pixels, or with more than MAX_PIXELS."""
    if width * height == 0:
        raise InputError(f"{place} has no pixels.")
    if width * height > MAX_PIXELS:
        raise InputError(
            f"{place} has {width:,} x {height:,} pixels, over the limit of {MAX_PIXELS:,}: "
            "crop or reduce it."
        )
