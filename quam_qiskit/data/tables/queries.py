"""Reads a table of queries by the columns of a stored table."""

from dataclasses import replace

from quam_qiskit.data.cells import category_of, is_missing, looks_numeric, number_of
from quam_qiskit.data.code import Code
from quam_qiskit.data.query import Example
from quam_qiskit.data.tables.code import TableCode
from quam_qiskit.data.tables.columns import with_decimal_points
from quam_qiskit.data.tables.grid import TOP_ROWS, Grid, Row
from quam_qiskit.data.tables.layout import find_table
from quam_qiskit.data.tables.reading import names_columns
from quam_qiskit.data.tables.roles import INDEX_HEADING, Heading, chosen_roles
from quam_qiskit.data.wording import counted, listed, quoted
from quam_qiskit.errors import InputError, did_you_mean
from quam_qiskit.options.reading import ReadingOptions


def set_columns_aside(
    code: Code, grid: Grid, options: ReadingOptions
) -> tuple[Grid, list[str], list[str]]:
    """Apply the options about a header and columns. Return what is left, its names and labels."""
    if grid.header is None and options.header is not None and grid.rows:
        header = grid.rows[0].cells if options.header else []
        grid = replace(grid, header=header, rows=grid.rows[bool(header) :])
    if not names_columns(options) or not grid.rows:
        return grid, [], []
    if isinstance(code, TableCode) and code.has_header and grid.header is None:
        header, rows = _split_header(code, grid)
        grid = replace(grid, header=header, rows=rows)
    grid = find_table(grid, options.header)
    positions = range(len(grid.rows[0].cells))
    roles = chosen_roles(grid.header or [str(at + 1) for at in positions], options, grid.source)
    by_role = {role: grid.columns[at] for at, role in roles.items()}
    blank = [""] * len(grid.rows)
    names, labels = by_role.get("name", blank), by_role.get("label", blank)
    kept = [at for at in positions if at not in roles]
    if not kept:
        raise InputError(f"{grid.source}: no column is left for the queries.")
    rows = [Row(row.number, [row.cells[at] for at in kept]) for row in grid.rows]
    header = [grid.header[at] for at in kept] if grid.header else []
    return replace(grid, rows=rows, header=header), list(names), [*map(category_of, labels)]


def table_examples(code: TableCode, grid: Grid, decimal: str, *, as_data: bool) -> list[Example]:
    """Match columns by a header, or else by their number. A column left out is unknown."""
    header, rows = _split_header(code, grid)
    if not rows:
        return []
    if grid.absent is not None and header:
        lacking = [column.name for column in code.columns if column.name not in header]
        header = [*header, *lacking]
        rows = [Row(row.number, row.cells + [grid.absent] * len(lacking)) for row in rows]
    headings = _matched(code, header, grid.source) if header else _counted(code, rows, grid)
    for row in rows:
        if len(row.cells) < len(headings) or any(row.cells[len(headings) :]):
            raise InputError(
                f"{grid.place(row)} has {counted(len(row.cells), 'cell')}, but "
                f"{'the header' if header else 'the first row'} has {len(headings)}."
            )
    columns = {
        heading: with_decimal_points(
            [row.cells[at] for row in rows],
            decimal,
            f"{grid.source}, column {quoted(heading.name)}",
        )
        for at, heading in enumerate(headings)
        if heading.role in ("stored", "name", "label", "weight")
    }
    by_role = {heading.role: cells for heading, cells in columns.items()}
    stored = [columns.get(Heading(column.name, "stored")) for column in code.columns]
    for at, (column, cells) in enumerate(zip(code.columns, stored, strict=True)):
        if cells and not column.has_words:  # A program wrote NA or nan there for what it lacked.
            stored[at] = ["" if is_missing(cell) else cell for cell in cells]
    examples = []
    for at, row in enumerate(rows):
        given = [cells[at] if cells else None for cells in stored]
        try:
            query = code.encode_row(given, as_data=as_data)
        except InputError as error:
            raise InputError(f"{grid.place(row)}: {error}") from None
        roles = ("name", "label", "weight")
        name, label, weight = (by_role[role][at] if role in by_role else "" for role in roles)
        examples.append(Example(query, name, category_of(label), number_of(weight)))
    return examples


def _split_header(code: TableCode, grid: Grid) -> tuple[list[str], list[Row]]:
    if grid.header is not None:
        return grid.header if code.has_header else [], grid.rows
    for at, row in enumerate(grid.rows[:TOP_ROWS]):
        if _is_header(code, row.cells):
            return row.cells if code.has_header else [], grid.rows[at + 1 :]
    if code.has_header and _is_header(code, grid.comment):
        return grid.comment, grid.rows
    rows = grid.rows
    while (
        len(rows) > 1 and len(rows[0].filled) == 1 < len(code.columns) and " " in rows[0].filled[0]
    ):
        rows = rows[1:]  # A title.
    return [], rows


def _is_header(code: TableCode, cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    if code.has_header:
        known = {cell for cell in filled if code.heading_at(cell) is not None}
        values = all(map(looks_numeric, known)) and len(known) < len(code.columns)
        return len(known) >= max(1, len(filled) / 2) and not values
    headings = code.headings_of_row(len(cells)) or []
    stored = [cell for cell, each in zip(cells, headings, strict=False) if each.role == "stored"]
    foreign = [
        column.encode(cell) is None and not is_missing(cell) and not looks_numeric(cell)
        for column, cell in zip(code.columns, stored, strict=False)
    ]
    return len(foreign) > 2 and all(foreign) and len(set(stored)) == len(stored)


def _matched(code: TableCode, header: list[str], source: str) -> list[Heading]:
    headings = []
    # Once every stored column is there, another one cannot be a misspelling.
    found = {code.heading_at(name) for name in header}
    whole = all(code.heading_at(column.name) in found for column in code.columns)
    for position, name in enumerate(header, 1):
        at = code.heading_at(name or f"#{position}")
        if at is not None and code.headings[at] in headings:
            raise InputError(f"{source}: two columns are called {quoted(name)}.")
        if at is None and not (whole or INDEX_HEADING.fullmatch(name) or name.casefold() == "name"):
            names = [column.name for column in code.columns]
            raise InputError(
                f"{source} has a column {quoted(name)}, but the stored columns are "
                f"{listed(names)}.{did_you_mean(name, names)}"
            )
        unstored = Heading(name, "name" if name.casefold() == "name" else "index")
        headings.append(unstored if at is None else code.headings[at])
    while headings and not header[len(headings) - 1]:
        headings.pop()
    return headings


def _counted(code: TableCode, rows: list[Row], grid: Grid) -> list[Heading]:
    length = len(rows[0].cells)
    trailing_delimiter = not any(row.cells[-1] for row in rows)
    headings = code.headings_of_row(length - 1) if trailing_delimiter else None
    if length == len(code.columns) or headings is None:
        headings = code.headings_of_row(length)
    if headings is None:
        raise InputError(f"{grid.place(rows[0])}: {code.wrong_length(length)}")
    return headings
