"""A source that is just past a limit is refused from its ends, and one just inside it is read."""

import io
import json

import openpyxl
import pytest

from quam_qiskit import Memory
from quam_qiskit.data import limits
from quam_qiskit.data.tables import reading, sizing
from tests.data.saving import delimited, read, refusal, save

MOST = 400


def workbook(rows):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for row in [["Our table"], ["a", "b"], *rows]:
        book.active.append(row)
    book.save(stream)
    return stream.getvalue()


SAVINGS = {
    "csv": lambda rows: f"Our table\n# by us\na,b\n{delimited(rows)}Total,5\n",
    "arff": lambda rows: f"@attribute a real\n@attribute b real\n@data\n{delimited(rows)}",
    "libsvm": lambda rows: "".join(f"1 1:{a} 2:{b}\n" for a, b in rows),
    "rows": lambda rows: json.dumps([["a", "b"], *rows]),
    "records": lambda rows: json.dumps([{"a": a, "b": b} for a, b in rows]),
    "columns": lambda rows: json.dumps(dict(zip("ab", zip(*rows, strict=True), strict=True))),
    "split": lambda rows: json.dumps({"columns": ["a", "b"], "data": rows}),
    "workbook": workbook,
}


@pytest.mark.parametrize("saving", SAVINGS)
def test_one_row_too_many_is_refused_without_reading_the_rest(tmp_path, monkeypatch, saving):
    monkeypatch.setattr(limits, "MAX_ROWS", MOST)
    monkeypatch.setattr(sizing, "_CELLS_AT_AN_END", 400)
    rows = [[at % 3, at % 5] for at in range(MOST + 1)]
    assert len(read(tmp_path, SAVINGS[saving](rows[:MOST])).to_dict()["rows"]) == MOST
    assert len(read(tmp_path, SAVINGS[saving](rows), first=7).to_dict()["rows"]) == 7

    sizes, read_table = [], reading.read_table
    monkeypatch.setattr(
        reading,
        "read_table",
        lambda grid, how: sizes.append(len(grid.rows)) or read_table(grid, how),
    )
    assert "401 patterns are past the limit" in refusal(read, tmp_path, SAVINGS[saving](rows))
    assert max(sizes) < MOST / 4


@pytest.mark.parametrize("line", ["#." * 70_000 + "x", "x" * 140_000, "0,1" * 50_000], ids=range(3))
def test_a_long_line_names_the_limit(tmp_path, line):
    assert "limit of a line, 131,072" in refusal(read, tmp_path, line)


def test_a_bitmap_that_is_not_read_to_its_end_is_given_no_size(tmp_path):
    message = refusal(read, tmp_path, ("#." * 50 + "\n") * 90)
    assert message.endswith("line 41: the bitmap is past the limit, 4,096 pixels.")


def test_queries_that_are_not_read_to_their_end_are_given_no_number(tmp_path):
    path = save(tmp_path, "1 1:1 600:1\n" * 12_000, "queries.svm")
    message = refusal(Memory(["01"]).parse_queries, path)
    assert "5,000,000 cells" in message
    assert "10,001" not in message
