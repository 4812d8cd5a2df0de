"""Workbooks against openpyxl's reading of them, and small ones that unfold to any size."""

import datetime
import io
import json
import zipfile

import openpyxl
import pytest
from openpyxl.cell.rich_text import CellRichText, InlineFont, TextBlock
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH

from quam_qiskit.data.tables.workbook import read_workbook
from quam_qiskit.options.reading import ReadingOptions
from tests.data.saving import read, refusal

LINK = '<Relationship Id="{0}" Type="http://purl.oclc.org/ooxml/{0}" Target="{0}.xml"/>'


def row(*values, kind="n"):
    return "<row>" + "".join(f'<c t="{kind}"><v>{each}</v></c>' for each in values) + "</row>"


TABLE = row(0, 1) + row(1, 1) + row(1, 0)


def workbook(rows=TABLE, after="", before="", sheets=1, method=zipfile.ZIP_DEFLATED, **shared):
    """A workbook with no more than the standard asks for."""
    listing = "".join(f'<sheet name="s{at}" r:id="worksheet"/>' for at in range(sheets))
    links = "".join(map(LINK.format, ["worksheet", *shared]))
    files = {
        "_rels/.rels": f"<Relationships>{LINK.format('officeDocument')}</Relationships>",
        "_rels/officeDocument.xml.rels": f"<Relationships>{links}</Relationships>",
        "officeDocument.xml": f"<workbook><sheets>{listing}</sheets></workbook>",
        "worksheet.xml": f"{before}<worksheet><sheetData>{rows}</sheetData>{after}</worksheet>",
    }
    files |= {f"{name}.xml": f"<root>{xml}</root>" for name, xml in shared.items()}
    with zipfile.ZipFile(stream := io.BytesIO(), "w", method) as archive:
        for name, xml in files.items():
            archive.writestr(name, xml)
    return stream.getvalue()


def cells(content):
    return [each.cells for each in read_workbook(content, "book", ReadingOptions()).rows]


@pytest.mark.parametrize("iso_dates", [False, True])
@pytest.mark.parametrize("epoch", [WINDOWS_EPOCH, MAC_EPOCH])
def test_every_kind_of_value(epoch, iso_dates):
    values = [7, -2.5, 1e-9, True, "a & <b>", "Größe", "#N/A", "007", datetime.date(2024, 2, 29)]
    values += [datetime.datetime(1999, 12, 31, 23, 5), datetime.time(6, 30)]
    values += [datetime.timedelta(hours=30), CellRichText("re", TextBlock(InlineFont(b=True), "d"))]
    book, stream = openpyxl.Workbook(iso_dates=iso_dates), io.BytesIO()
    book.epoch = epoch
    book.active.append([None, *values])
    book.create_sheet("hidden").sheet_state = "hidden"
    for _ in range(2):
        book["hidden"].append([1, 2])
    book.save(stream)
    assert cells(stream.getvalue()) == [["", *map(str, values)]]


def test_shared_strings_leave_out_their_pronunciation():
    strings = "<si><t>東京</t><rPh><t>とうきょう</t></rPh></si>"
    strings += "<si><r><t>a_x000D_</t></r><r><t>b</t></r></si>"
    assert cells(workbook(row(1, 0, kind="s"), sharedStrings=strings)) == [["a b", "東京"]]


def test_tags_with_a_prefix():
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        source = zipfile.ZipFile(io.BytesIO(workbook()))
        for name in source.namelist():
            archive.writestr(
                name, source.read(name).replace(b"<", b"<x:").replace(b"<x:/", b"</x:")
            )
    assert cells(stream.getvalue()) == cells(workbook())


def test_a_cell_merged_downwards_ends_with_its_range():
    rows = row(5, 1) + '<row><c r="B2"><v>2</v></c></row><row><c r="B3"><v>3</v></c></row>'
    merged = '<mergeCells><mergeCell ref="A1:A2"/></mergeCells>'
    assert cells(workbook(rows, merged)) == [["5", "1"], ["5", "2"], ["", "3"]]


@pytest.mark.parametrize(
    "after",
    [
        '<mergeCells><mergeCell ref="A5:XFD1048576"/></mergeCells>',
        '<hyperlinks><hyperlink ref="A1:XFD1048576"/></hyperlinks>',
    ],
)
def test_a_range_costs_nothing(tmp_path, after):
    assert read(tmp_path, workbook(after=after)).patterns == ("01", "11", "10")


@pytest.mark.parametrize(
    ("parts", "cause"),
    [
        ({"styles": "<xf/>" * 500_000}, "limit for its size"),
        ({"rows": "<row/>" * 500_000}, "limit for its size"),
        ({"sheets": 20_000}, "limit for its size"),
        ({"after": " " * 21_000_000}, "limit, 20 MB"),
        ({"rows": TABLE + '<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>'}, "16,384 col"),
        ({"rows": TABLE * 200 + '<row><c r="KAA601"><v>1</v></c></row>'}, "only 1,201 cells"),
        (
            {"rows": row(0, kind="s") * 999, "sharedStrings": f"<si><t>{'a' * 99_999}</t></si>"},
            "the text of its cells is larger",
        ),
        ({"before": '<!DOCTYPE a [<!ENTITY a "aaaa">]>'}, "damaged"),
        ({"method": zipfile.ZIP_BZIP2}, "damaged"),
        ({"rows": row(3, kind="s")}, "damaged"),
    ],
    ids=range(10),
)
def test_a_small_workbook_that_unfolds_is_refused(tmp_path, parts, cause):
    assert cause in refusal(read, tmp_path, workbook(**parts))


@pytest.mark.parametrize(
    "data",
    [[{f"c{at}": 1} for at in range(1500)], {f"c{at}": {at: 1} for at in range(1500)}],
    ids=range(2),
)
def test_so_is_json_with_a_column_for_each_cell(tmp_path, data):
    assert "only 1,500 cells" in refusal(read, tmp_path, json.dumps(data))


def test_sparse_records_and_a_note_far_beside_a_table_are_read(tmp_path):
    records = [{f"word{at}": 1} for at in range(600)]
    assert len(read(tmp_path, json.dumps(records))) == 600
    noted = workbook(TABLE * 200 + '<row><c r="ZZ601"><v>1</v></c></row>')
    assert len(read(tmp_path, noted)) == 4
