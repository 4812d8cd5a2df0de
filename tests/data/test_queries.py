import json

import numpy as np
import pandas as pd
import pytest

from quam_qiskit import Memory
from tests.data.saving import ANIMALS, CSV, HEADER, PATTERNS, ROWS, delimited, read, refusal, save

MEMORY = Memory.from_table([HEADER, *ROWS])
FRAME = pd.DataFrame(ROWS, columns=HEADER)


@pytest.mark.parametrize(
    "query",
    [
        "hair=1,legs=4",
        "LEGS = 4.0; hair = yes",
        "hair=TRUE legs=4 colour=?",
        "1,4,?",
        "1 4 ?",
        "1;4;",
        "14?",
        "110??",
        "lynx,1,4,?,?",
        "lynx,1,4,?",
        [1, 4, None],
        np.array([1, 4, np.nan]),
        {"hair": True, "legs": 4, "name": "lynx"},
        pd.Series({"legs": 4, "hair": 1}),
    ],
)
def test_a_table_is_asked_in_its_own_terms(query):
    parsed = MEMORY.parse_query(query)
    assert (parsed.bits, parsed.unseen, parsed.text) == ("110??", 0, "hair=1, legs=4")


def test_a_value_in_no_row_differs_from_every_row():
    query = MEMORY.parse_query("hair=1,colour=blue")
    assert (query.bits, query.unseen, query.text) == ("1????", 1, "hair=1, colour=blue (in no row)")


@pytest.mark.parametrize(
    ("query", "hint"),
    [
        ("colour=gery", "Did you mean 'grey'?"),
        ("hair=2", "'2' in column 'hair', which takes '0', '1', or ? for unknown."),
        ("1x?", "'x' in column 'legs'"),
        ("legs=NA", "or ? for unknown."),
    ],
)
def test_a_value_in_no_row_gets_a_note(query, hint):
    parsed = MEMORY.parse_query(query)
    assert parsed.unseen == 1
    assert hint in parsed.notes[0]


def test_values_may_hold_spaces_commas_signs_and_dots():
    table = {"pay": ["<=50", ">50", ">50"], "home town": ["Paris, TX", "New York", "a.com"]}
    memory = Memory.from_table(table, name_column="none")
    assert memory.parse_query('pay=<=50, home town="Paris, TX"').bits == "010"
    assert memory.parse_query("home town=new york").bits == "?01"
    assert memory.parse_query("<=50,a.com").bits == memory.parse_query("<=50 a.com").bits == "000"


def test_a_question_mark_is_unknown_and_the_missing_category_has_a_word():
    memory = Memory.from_table({"vote": ["y", "?", "n"], "seat": [1, 0, 0]})
    assert memory.parse_query("?,1").bits == "??1"
    assert memory.parse_query("missing,1").bits == "101"
    assert memory.describe("111").text == "vote=(invalid), seat=1"


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("hiar=1", "Did you mean 'hair'?"),
        ("class=bird", "--label-column none"),
        ("hair=1,hair=0", "two values"),
        ("hair=1,4", "'4' where column=value belongs"),
        ("1,4", "has 2 values, but a row has 3"),
        ("", "has 0 values"),
        ("cat", "has 1 value, but a row has 3"),
    ],
)
def test_bad_table_queries(query, cause):
    assert cause in refusal(MEMORY.parse_query, query)


def test_without_a_header_answers_keep_the_files_own_words(tmp_path):
    memory = read(tmp_path, "y,n,y\nn,y,y\n")
    assert memory.describe("101").text == "y,n,y"
    assert memory.parse_query("yn?").bits == memory.parse_query("10?").bits == "10?"


def test_a_query_one_short_points_at_a_label_column(tmp_path):
    memory = read(tmp_path, "1,0,0,1\n0,1,1,1\n")
    assert "--label-column" in refusal(memory.parse_query, "001")


@pytest.mark.parametrize(
    "content",
    [
        CSV,
        f"Animals we saw\n\n{CSV}".encode("utf-16"),
        FRAME[HEADER[::-1]].assign(seen="today").to_csv(sep=";"),
        FRAME.to_json(orient="records"),
        delimited(ROWS),
        delimited([row[1:4] for row in ROWS], " "),
        delimited([[f"hair={row[1]}", f"legs={row[2]}", f"colour={row[3]}"] for row in ROWS]),
        "\n".join(ANIMALS),
    ],
)
def test_a_file_of_table_queries(tmp_path, content):
    queries = MEMORY.parse_queries(str(save(tmp_path, content, "queries.txt")))
    assert tuple(query.bits for query in queries) == ANIMALS


@pytest.mark.parametrize("queries", [FRAME, FRAME.to_dict("records"), ROWS, list(ANIMALS)])
def test_many_table_queries_in_python(queries):
    assert tuple(query.bits for query in MEMORY.parse_queries(queries)) == ANIMALS


def test_columns_that_a_query_file_lacks_are_unknown(tmp_path):
    queries = MEMORY.parse_queries(save(tmp_path, "legs\n4\n?\n"))
    assert [query.bits for query in queries] == ["?10??", "?????"]


@pytest.mark.parametrize(
    "content",
    [
        "01?1\n# second\n1??0\n",
        "query\n01?1\n1??0\n",
        "a,b,c,d\n0,1,?,1\n1,,,0\n",
        "one,01?1\ntwo,1??0\n",
        json.dumps([[0, 1, None, 1], [1, None, None, 0]]),
    ],
)
def test_a_file_of_bit_queries(tmp_path, content):
    queries = Memory(PATTERNS).parse_queries(save(tmp_path, content))
    assert [query.bits for query in queries] == ["01?1", "1??0"]


def test_a_query_is_not_taken_for_a_file_of_the_same_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save(tmp_path, "1111\n", "0101")
    save(tmp_path, "1111\n", "queries")
    assert Memory(PATTERNS).parse_query("0101").bits == "0101"
    assert Memory(PATTERNS).parse_query("queries").bits == "1111"


@pytest.mark.parametrize(
    ("memory", "content", "cause"),
    [
        (Memory(PATTERNS), "0101\n011\n", "line 2: The query '011' has 3 bits"),
        (Memory(PATTERNS), "# none\n", "there is no query"),
        (Memory(PATTERNS), "0101\n" * 10_001, "limit of 10,000 queries"),
        (MEMORY, "hair,lges\n1,4\n", "Did you mean 'legs'?"),
        (MEMORY, "1,4,red\n1,4\n", "line 2 has 2 cells"),
        (Memory.from_table({"x": np.arange(9) / 2}), "1\nfew\n", "line 2: The query has 'few'"),
    ],
    ids=range(6),
)
def test_bad_query_files(tmp_path, memory, content, cause):
    assert cause in refusal(memory.parse_queries, save(tmp_path, content))


@pytest.mark.parametrize("query", ["1,0,-1", [1, 0, -1], np.array([1.0, 0.0, -1.0])])
@pytest.mark.parametrize(
    "memory", [Memory(["101", "010"]), Memory.from_table(np.array([[1, -1, 1], [-1, 1, -1]]))]
)
def test_a_zero_among_signs_is_not_taken_for_minus_one(memory, query):
    assert "both -1 and 0" in refusal(memory.parse_query, query)
    assert memory.parse_query([1, None, -1]).bits == "1?0"


def test_columns_may_spell_no_differently():
    memory = Memory.from_table({"spin": [-1, 1], "bit": [0, 1]})
    assert memory.parse_query("spin=-1,bit=0").bits == "00"


def test_a_table_of_one_row_is_one_query():
    assert Memory(["101", "010"]).parse_query(np.array([[1, 1, 0]])).bits == "110"
    assert MEMORY.parse_query(FRAME.head(1)).bits == ANIMALS[0]
    assert "holds 2 queries" in refusal(MEMORY.parse_query, FRAME.head(2))


def test_a_row_of_a_frame_with_numbered_columns_is_matched_by_its_index():
    frame = pd.DataFrame([[1, 0, 0], [0, 1, 1]])
    assert Memory.from_table(frame).parse_query(frame.iloc[0][::-1]).bits == "100"


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("hair:legs\n1:4\n", {"delimiter": ":"}),
        ("0,2,grey\n1,4,?\n", {"skip_lines": 1}),
        ("7,8,9\n1,4,?\n", {"header": True}),
        ('{"train": [[0, 2, null]], "test": [[1, 4, null]]}', {"sheet": "test"}),
        ("hair,seen,legs\n1,today,4\n", {"ignore_columns": "seen"}),
        ("1,4,?\n0,2,?\n", {"first": 1}),
        ("hair;legs\n1;4,000\n", {"decimal": "comma"}),
    ],
)
def test_reading_options_for_queries(tmp_path, content, options):
    memory = Memory.from_table([row[1:4] for row in ROWS]) if "header" in options else MEMORY
    assert [q.bits for q in memory.parse_queries(save(tmp_path, content), **options)] == ["110??"]


def test_a_column_of_a_query_file_gives_the_names(tmp_path):
    path = save(tmp_path, "who,hair,legs\nlynx,1,4\n")
    assert [(q.name, q.bits) for q in MEMORY.parse_queries(path, name_column="who")] == [
        ("lynx", "110??")
    ]
    assert "no column 'whom'" in refusal(MEMORY.parse_queries, path, name_column="whom")


@pytest.mark.parametrize(
    "content",
    [
        "2 rows\nείδη:b\nμπεζ:1\nμπλε:0\n".encode("cp1253"),
        "είδη:b\nμπεζ:1\nμπλε:0\n",
        "μπεζ,1\nμπλε,0\n",
    ],
    ids=range(3),
)
def test_the_memorys_options_reach_queries_where_they_fit(tmp_path, content):
    stored = "3 rows\nείδη:b\nμπεζ:1\nμπλε:0\nμπεζ:0\n".encode("cp1253")
    memory = read(tmp_path, stored, delimiter=":", skip_lines=1, header=True, encoding="cp1253")
    queries = memory.parse_queries(save(tmp_path, content, "queries.txt"))
    assert [(each.bits, each.unseen) for each in queries] == [("01", 0), ("10", 0)]


def test_the_variable_of_labels_is_set_aside_in_queries_too(tmp_path):
    np.savez(path := tmp_path / "a.npz", rows=[[2, 5], [3, 5], [2, 7]], kind=[1, 2, 2])
    memory = Memory.from_file(path, label_column="kind")
    assert tuple(each.bits for each in memory.parse_queries(path)) == memory.patterns


def test_lost_zeros_are_restored_in_queries_but_first_is_the_memorys_alone(tmp_path):
    memory = read(tmp_path, "11\n101\n1000\n", width=4, first=2)
    queries = memory.parse_queries(tmp_path / "file.csv")
    assert [each.bits for each in queries] == ["0011", "0101", "1000"]
