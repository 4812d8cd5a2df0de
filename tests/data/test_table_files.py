import json
import random

import numpy as np
import openpyxl
import pandas as pd
import pytest

from quam_qiskit import InputError, Memory
from tests.data.saving import (
    ANIMALS,
    CSV,
    HEADER,
    ROWS,
    assert_animals,
    delimited,
    read,
    refusal,
)

FRAME = pd.DataFrame(ROWS, columns=HEADER)
BODY = delimited(ROWS)
SAVED = {
    "clean": CSV,
    "byte-order mark": CSV.encode("utf-8-sig"),
    "unicode text": delimited([HEADER, *ROWS], "\t", "\r\n").encode("utf-16"),
    "cp1252": CSV.encode("cp1252"),
    "decomposed accent": CSV.replace("é", "e\u0301"),
    "old Mac": CSV.replace("\n", "\r"),
    "semicolons": "sep=;\n" + CSV.replace(",", ";"),
    "spaces": CSV.replace(",", "  "),
    "spaces round commas": CSV.replace(",", " , "),
    "quotes": FRAME.to_csv(index=False, quoting=1),
    "title": f"Animals we know\n\n{CSV}",
    "title with empty cells": f"Animals,,,,\n,,,,\n{CSV}",
    "export details": f"Exported,2024-05-01\nRows,5\n\n{CSV}",
    "groups and units": f",body,,looks,\n{delimited([HEADER])},,count,,\n{BODY}",
    "total and source": f"{CSV}Total,2,12,,\n\nSource: our garden\n",
    "empty rows": CSV.replace("\n", "\n,,,,\n\n"),
    "empty columns": delimited([["", *row, ""] for row in [HEADER, *ROWS]]),
    "comments": f"# a, b\n{CSV}#cat,0,0,red,bird\n# the end\n",
    "header in a comment": f"# {CSV}",
    "header again": delimited([HEADER, *ROWS[:2], HEADER, *ROWS[2:]]),
    "index column": FRAME.to_csv(),
    "index column twice": FRAME.rename_axis("Unnamed: 0").reset_index().to_csv(),
    "names as the index": FRAME.set_index("name").rename_axis(None).to_csv(),
    "R row names": CSV.removeprefix("name,"),
    "markdown": delimited([["", *row, ""] for row in [HEADER, ["---"] * 5, *ROWS]], " | "),
    "floats and words": FRAME.astype({"hair": bool, "legs": float}).to_csv(index=False),
    "letter case": CSV.replace("cat,1,4,black,mammal", "cat,1,4,Black,Mammal"),
    "json records": FRAME.to_json(orient="records"),
    "json lines": FRAME.to_json(orient="records", lines=True),
    "json columns": FRAME.to_json(),
    "json split": FRAME.to_json(orient="split"),
    "json index": FRAME.to_json(orient="index"),
    "json table": FRAME.to_json(orient="table"),
    "json lists": json.dumps(FRAME.to_dict("list")),
    "json rows": json.dumps([HEADER, *ROWS]),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_table_as_people_save_it(tmp_path, form):
    memory = read(tmp_path, SAVED[form], "animals.txt")
    assert_animals(memory)
    legs = "0.0" if form == "floats and words" else "0"
    assert memory.describe(ANIMALS[3]).text.endswith(f"legs={legs}, colour=grey")


@pytest.mark.parametrize(
    "table",
    [
        FRAME,
        FRAME.set_index("name"),
        FRAME.astype({"colour": "category", "hair": "boolean"}),
        FRAME.to_records(index=False),
        FRAME.to_dict("records"),
        FRAME.to_dict("list"),
        [HEADER, *ROWS],
    ],
)
def test_a_table_in_python(table):
    assert_animals(Memory.from_table(table))


def test_one_line_says_how_the_file_was_read(tmp_path):
    assert read(tmp_path, f"Animals\n{CSV}".replace(",", ";").encode("utf-16")).notes == (
        "Read file.csv as a table of 5 rows and 3 columns in 5 bits: utf-16; semicolon-separated; "
        "header on line 2; 1 line above the data skipped ('Animals'); names from column 'name'; "
        "labels from column 'class'.",
    )


@pytest.mark.parametrize("label", [5, "5", -1, "last"])
def test_without_a_header_columns_go_by_position(tmp_path, label):
    memory = read(tmp_path, BODY, label_column=label)
    assert_animals(memory)
    assert memory.describe(ANIMALS[0]).text == "1,4,black"


def test_roles_by_name_position_and_range(tmp_path):
    memory = read(tmp_path, CSV, name_column="Colour", label_column="none", ignore_columns="1-2")
    assert memory.describe(memory.patterns[0]).text == "legs=4, class=mammal"
    assert memory.describe(memory.patterns[0]).names == ("black", "red")


def test_rows_without_names_are_numbered():
    memory = Memory.from_table(np.array([[5, 7], [6, 7], [5, 7]]))
    assert memory.describe(memory.patterns[0]).names == ("row 1", "row 3")


@pytest.mark.parametrize(
    ("content", "options", "patterns"),
    [
        (
            "x,o,b,won\no,b,x,won\nb,x,o,lost\nx,o,o,lost\no,x,b,won\nb,b,x,won",
            {"label_column": 4},
            6,
        ),
        ("cat,y,n,y\ncat,n,n,y\ndog,y,y,n\ndog,n,y,n\n", {"label_column": 1}, 4),
        ("red,round\ngreen,long\n", {"header": False}, 2),
        ("hair,legs,colour\n", {"header": False}, 1),
        ("a;b\n1,250;0\n2,500;1\n3,750;1\n", {"decimal": "comma"}, 3),
        ("a,label,class\n0,1,1\n1,0,1\n", {"label_column": "class"}, 2),
        ("01\n10\n11\n\n01\n00\n11\n\n10\n10\n00\n", {"format": "bits"}, 4),
        ("0,1,1\n1,2,0\n1,0,0\n", {"format": "table"}, 3),
    ],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(tmp_path, content, options, patterns):
    (option,) = options
    assert f"--{option.replace('_', '-')}" in refusal(read, tmp_path, content)
    assert len(read(tmp_path, content, **options)) == patterns


def test_words_that_come_again_are_data_and_others_a_header(tmp_path):
    body = "red,round\ngreen,long\nred,long\ngreen,round\n"
    assert len(read(tmp_path, body)) == 4
    assert read(tmp_path, f"colour,shape\n{body}").parse_query("shape=long").bits == "?0"
    assert read(tmp_path, "1,5\n2,6\n3,6\n", header=True).parse_query("5=6").bits == "?0"


@pytest.mark.parametrize(
    ("rule", "texts"),
    [
        ("category", ["a=y, b=1", "a=missing, b=0", "a=n, b=missing", "a=y, b=0"]),
        ("drop", ["a=y, b=1", "a=y, b=0"]),
        ("fill", ["a=y, b=1", "a=y, b=0", "a=n, b=0"]),
    ],
)
def test_missing_cells(tmp_path, rule, texts):
    content = "a,b\ny,1\n?,0\nn,\ny,0\n"
    memory = read(tmp_path, content, missing=rule)
    assert [memory.describe(pattern).text for pattern in memory] == texts
    assert "missing cells (2, first on line 3)" in memory.notes[0]
    assert "line 3: column 'a'" in refusal(read, tmp_path, content, missing="refuse")


@pytest.mark.parametrize(
    "cells",
    [
        ["0.5", "1.5", "2.5", "3.5", "10", "20", "1200.5", "3000"],
        ["0,5", "1,5", "2,5", "3,5", "10", "20", "1.200,5", "3 000"],
        ["0.5", "1.5", "2.5", "3.5", "1e1", "20.0", "1,200.5", "3,000"],
    ],
)
def test_measurements_go_in_bins_of_equal_shares(tmp_path, cells):
    content = "mass;tame\n" + delimited([[cell, 1] for cell in cells], ";")
    memory = read(tmp_path, content, weights="counts")
    texts = [memory.describe(pattern).text.removesuffix(", tame=1") for pattern in memory]
    assert texts == ["mass=below 2", "mass=2 to 7", "mass=7 to 600", "mass=from 600"]
    assert not memory.weighted
    assert memory.parse_query("mass=7").bits == "10?"
    assert read(tmp_path, content, bins=2).symbol_widths == (1, 1)
    assert "line 10: column 'mass' has 'heavy'" in refusal(read, tmp_path, content + "heavy;1\n")


def test_values_that_only_look_alike_stay_apart():
    table = {
        "gene": ["AA", "Aa", "aa"],
        "code": ["01", "001", "1"],
        "spin": [-1, 0, 1],
        "t": list("tTt"),
    }
    assert Memory.from_table(table, name_column="none").symbol_widths == (2, 2, 2, 1)
    assert len(Memory.from_table({"t": list("tTt")})) == 2


def test_a_first_row_of_words_that_has_a_name_is_no_row_of_units(tmp_path):
    rest = "dog,1,0\nemu,0,0\nant,1,1\n"
    assert read(tmp_path, f"name,a,b\ncat,no,yes\n{rest}").patterns == ("01", "10", "00", "11")
    assert "line 2: column 'a' has 'few'" in refusal(
        read, tmp_path, f"name,a,b\ncat,few,many\n{rest}"
    )


def test_control_characters_in_names_are_dropped(tmp_path):
    memory = read(
        tmp_path, CSV.replace("cat", '"\x1b[31mc\x00at\x1b[0m"').replace("fox", '"fox\n"')
    )
    assert_animals(memory)


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        (CSV, {"label_column": "clas"}, "Did you mean 'class'?"),
        (CSV, {"label_column": 0}, "positions run from 1 to 5"),
        (CSV, {"label_column": 1, "name_column": "name"}, "both name and label"),
        (CSV, {"ignore_columns": "1-4"}, "no column is left"),
        (CSV, {"delimiter": "::"}, "one character"),
        (CSV + "ant,0,6\n", {}, "line 7 has 3 cells, but the header has 5"),
        (CSV + "#1,0,6,red,insect\n", {}, "line 7: '#1,0,6,red,insect' may be a comment or a row"),
        ("a,a\n0,1\n1,0\n", {}, "two columns are called 'a'"),
        ('[{"a": 1},\n {"a": 0,}]', {}, "line 2"),
        ('[{"a": 1, "a": 0}]', {}, "'a' comes twice"),
        ('[{"a": {"b": 1}}]', {}, "row 1: a cell holds one value"),
        ('{"train": [[0, 1]], "test": [[1, 1]]}', {}, "--sheet"),
        (b"\xd0\xcf\x11\xe0 and so on", {}, "old or a locked Excel"),
        (b"PK\x03\x04 and so on", {}, "damaged"),
    ],
)
def test_bad_tables(tmp_path, content, options, cause):
    assert cause in refusal(read, tmp_path, content, **options)


def test_workbooks(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "animals.xlsx"
    book.active["A1"] = "Notes on the data"
    sheet = book.create_sheet("Animals")
    for row in [["", "Our animals"], [], *(["", *row] for row in [HEADER, *ROWS])]:
        sheet.append(row)
    sheet.merge_cells("F5:F6")
    book.save(path)
    assert_animals(Memory.from_file(path))

    book.copy_worksheet(sheet)["C4"] = "=1+0"
    book.save(path)
    assert "--sheet" in refusal(Memory.from_file, path)
    assert_animals(Memory.from_file(path, sheet="animals"))
    assert "cell C4: the formula has no saved value" in refusal(Memory.from_file, path, sheet=3)


@pytest.mark.parametrize("seed", range(3))
def test_a_damaged_file_is_read_or_refused_in_one_line(tmp_path, seed):
    rng = random.Random(seed)
    texts = [text for text in SAVED.values() if isinstance(text, str)]
    texts += ["A:\n#.#\n.#.\n\n##.\n..#\n", ">a\nACGTACGTACGTAC\n", "011\n101\n", "1 1\n 1 \n"]
    for _ in range(200):
        text = list(rng.choice(rng.choice([texts[:-4], texts[-4:]])))
        for _ in range(rng.randint(1, 6)):
            at = rng.randrange(len(text) + 1)
            text[at : at + rng.choice([0, 1, 1, 20])] = rng.choice(["", *'\n\n,,; "#?01x[]{}>='])
        try:
            memory = read(tmp_path, "".join(text), "damaged.txt")
        except InputError as error:
            message = str(error)
        else:
            message = " ".join(memory.notes)
            assert {len(pattern) for pattern in memory} == {sum(memory.symbol_widths)}
        assert "\n" not in message
