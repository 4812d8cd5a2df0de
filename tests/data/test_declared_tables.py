"""ARFF and LIBSVM files, and headers that are partly numbers."""

import gzip

import pytest

from quam_qiskit import Memory
from quam_qiskit.data.classes import examples_for
from tests.data.saving import read, refusal, save

ARFF = """\
% Five toys, 100% wood
@relation toys
@attribute 'main colour' {red, 'sky, blue', "it's grey"}  % as painted
@attribute wheels numeric
@attribute class{a,b}

@data
red,4,a
% A comment among the rows
'sky, blue', 0, b
'it\\'s grey',?,a  % lost
{1 2, 2 b}
{}
"""
TOYS = [
    ("main colour=red, wheels=4", "a"),
    ('main colour="sky, blue", wheels=0', "b"),
    ("main colour=it's grey, wheels=missing", "a"),
    ("main colour=red, wheels=2", "b"),
    ("main colour=red, wheels=0", "a"),
]
LIBSVM = "+1 1:1 3:1\n-1 2:1 3:1\n+1 1:1 2:1\n-1 3:1 4:1\n"
SAVINGS = {
    "plain": lambda text: text,
    "windows": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "old mac": lambda text: text.replace("\n", "\r").encode("utf-8-sig"),
    "gzip": lambda text: gzip.compress(text.encode()),
    "capitals": lambda text: text.replace("@attribute", "@ATTRIBUTE").replace("@data", "@Data"),
}


def rows_of(memory):
    return [(each.text, *each.labels) for each in map(memory.describe, memory)]


@pytest.mark.parametrize("name", ["toys.ARFF", "toys.txt"])
@pytest.mark.parametrize("saving", SAVINGS)
def test_arff(tmp_path, saving, name):
    memory = read(tmp_path, SAVINGS[saving](ARFF), name)
    assert rows_of(memory) == TOYS
    assert [each.label for each in examples_for(memory, tmp_path / name)] == list("ababa")


def test_arff_values_may_be_parted_by_spaces_and_tabs(tmp_path):
    memory = read(tmp_path, ARFF.replace("'sky, blue', 0, b\n", "red 0\tb\n"))
    assert rows_of(memory)[1] == ("main colour=red, wheels=0", "b", "a")


def test_numbers_that_arff_declares_nominal_are_not_binned(tmp_path):
    days = [str(day) for day in range(1, 21)]
    head = f"@attribute day {{{','.join(days)}}}\n@attribute size real\n@data\n"
    memory = read(tmp_path, head + "".join(f"{day},{day}, {{2}}\n" for day in days))
    assert memory.symbol_widths == (5, 2)
    assert "weights left out" in memory.notes[0]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (ARFF + "pink,4,a\n", "line 14: attribute 'main colour' takes 'red'"),
        (ARFF + "red,four,a\n", "line 14: attribute 'wheels' takes a number"),
        (ARFF + "red,4\n", "line 14 has 2 values"),
        (ARFF + "'red,4,a\n", "line 14: a quotation mark"),
        (ARFF + "{3 1}\n", "index from 0 to 2"),
        (ARFF.replace("numeric", "relational"), "line 4: the type 'relational'"),
        (ARFF.replace("@data", ""), "no @data line"),
        (LIBSVM + "1 2:1 2:0\n", "line 5: feature 2 comes twice"),
        (LIBSVM + "1 2:1 3\n", "line 5: '3' stands where index:number belongs"),
        (LIBSVM + "1 999999999:1\n", "columns are past the limit"),
    ],
    ids=range(10),
)
def test_bad_files_name_the_line(tmp_path, content, cause):
    assert cause in refusal(read, tmp_path, content)


@pytest.mark.parametrize("name", ["features.svm", "a1a"])
@pytest.mark.parametrize("saving", SAVINGS)
def test_libsvm(tmp_path, saving, name):
    memory = read(tmp_path, SAVINGS[saving](LIBSVM), name)
    assert memory.patterns == ("1010", "0110", "1100", "0011")
    assert [memory.describe(each).labels for each in memory] == [("1",), ("-1",)] * 2


def test_libsvm_from_zero_with_comments_and_a_row_of_zeros(tmp_path):
    memory = read(tmp_path, "# made up\n2 QID:7 0:0.5 1:1E0 # first\n3\n")
    assert rows_of(memory) == [("0=0.5, 1=1E0", "2"), ("0=0, 1=0", "3")]


def test_a_feature_that_a_libsvm_query_lacks_is_zero(tmp_path):
    memory = read(tmp_path, LIBSVM)
    (example,) = examples_for(memory, save(tmp_path, "-1 2:1\n", "test.txt"))
    assert (example.query.bits, example.label) == ("0100", "-1")


def test_scores_and_times_are_no_features(tmp_path):
    assert read(tmp_path, "home 2:1\naway 0:3\nhome 0:3\naway 2:1\n").symbol_widths == (1, 1)
    assert read(tmp_path, "1 9:05\n2 9:05\n1 8:00\n").describe("01").text == "1,9:05"


PIXELS = "0.0,0.0,0.25,0.9,7\n0.0,0.1,0.5,0.0,2\n0.0,0.0,0.7,0.3,1\n0,0.3,0.1,0.2,0\n0,0.6,0,0,4\n"
LANDS = "France,1.5,2.5\nSpain,2.5,1\nItaly,4,4\n"


@pytest.mark.parametrize(
    ("header", "body", "query"),
    [
        ("0,1,2,3,label", PIXELS, "3=0.9"),
        ("1,2,3,4,digit", PIXELS, "digit=7"),
        ("Our digits\n\n400,410,420,430,kind", PIXELS, "410=0.1"),
        ("country,2019,2020", LANDS, "2020=4"),
        ("Growth\ncountry,2020,1990", LANDS, "1990=4"),
        ("name,7,3", LANDS, "7=4"),
        (",2019,2020", LANDS, "2019=4"),
        ("2019,2020", "1,5\n2,6\n2,5\n", "2019=1"),
        ("class,0,1,2", "a,0,1,1\nb,1,0,1\na,1,1,0\n", "2=0"),
    ],
)
def test_a_header_that_is_partly_numbers(tmp_path, header, body, query):
    memory = read(tmp_path, f"{header}\n{body}")
    assert len(memory.to_dict()["rows"]) == body.count("\n")
    assert memory.parse_query(query).text == query


@pytest.mark.parametrize(
    "content",
    [
        "Ada,1815,1852\nAlan,1912,1954\nKurt,1906,1978\n",
        "cat,1,2,3\ndog,3,1,2\nemu,0,3,4\n",
        "rent,1900\nfood,700\ncar,2600\n",
    ],
)
def test_a_first_row_like_the_others_is_data(tmp_path, content):
    assert len(read(tmp_path, content)) == 3


def test_a_lone_word_above_numbers_is_asked_about(tmp_path):
    content = "x,5\n3,4\n2,6\n3,5\n"
    assert "--header or --no-header" in refusal(read, tmp_path, content)
    assert len(read(tmp_path, content, header=True)) == 3


@pytest.mark.parametrize(
    "content", ["3\n17\n120\n", "10\n20\n30\n", "0.5\n1.5\n0.1\n", "10\n100\n1\n"]
)
def test_one_column_of_numbers_names_its_cure(tmp_path, content):
    assert "--format table" in refusal(read, tmp_path, f"size\n{content}")
    assert len(read(tmp_path, f"size\n{content}", format="table")) == 3


def test_a_column_headed_index_names_its_cure():
    table = {"index": [3, 5], "a": [0, 1]}
    memory = Memory.from_table(table)
    assert "--name-column none" in memory.notes[0]
    assert "--name-column none" in refusal(memory.parse_query, "index=5")
    assert Memory.from_table(table, name_column="none").parse_query("index=5").bits == "1?"
