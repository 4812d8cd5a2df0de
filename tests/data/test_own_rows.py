"""Answers show a table's rows as its file has them, and its values mean what they say."""

import json

import numpy as np
import pandas as pd
import pytest

from quam_qiskit import Memory, classify, job_result, recall, recall_many, retrieve
from tests.data.saving import read, refusal, save

HEIGHTS = """peak,range,height
Alder,north,1204.5
Birch,north,877.2
Cedar,south,2310.8
Dogwood,east,1540.10
Elm,south,655.9
Fir,west,3022.4
"""
REGIONS = "name,region,coast\nada,NA,yes\nbo,EU,yes\ncy,,no\ndi,AS,no\nel,NA,no\n"
EXACT = {"exact": True, "backend": "sparse"}


def matches(memory, query):
    found = recall(memory, query, **EXACT).candidates
    return sorted(name for each in found for name in each.names)


@pytest.mark.parametrize("task", [recall, retrieve])
@pytest.mark.parametrize("bins", [None, 2])
def test_the_answer_is_the_row_itself(tmp_path, task, bins):
    memory = read(tmp_path, HEIGHTS, bins=bins)
    for copy in (memory, read(tmp_path, json.dumps(memory.to_dict()), "saved.json")):
        result = task(copy, "range=east", **EXACT)
        answer = json.loads(json.dumps(result.to_dict()))["answer"]
        assert answer["text"] == "range=east, height=1540.10"
        cells = {"range": "east", "height": "1540.10"}
        assert answer["rows"] == [{"name": "Dogwood", "label": "", "cells": cells}]
        assert "height=1540.10" in str(result)


@pytest.mark.usefixtures("data_folder")
def test_a_job_keeps_the_row(tmp_path):
    job = recall(read(tmp_path, HEIGHTS), "range=west", wait=False, seed=1)
    assert job_result(job).answer.text == "range=west, height=3022.4"


def test_rows_that_share_a_pattern_each_show_their_numbers(tmp_path):
    memory = read(tmp_path, HEIGHTS, bins=2)
    for result in (recall(memory, "north,?", **EXACT), recall_many(memory, ["north,?"], **EXACT)):
        assert "Alder: range=north, height=1204.5" in str(result)
        assert "Birch: range=north, height=877.2" in str(result)
    assert matches(memory, "height=900") == ["Alder", "Birch", "Elm"]


@pytest.mark.parametrize(
    ("lacks", "height"), [(["cells"], "3022.4"), (["cells", "numbers"], "from 2000")]
)
def test_a_memory_of_version_1_shows_as_much_as_it_kept(tmp_path, lacks, height):
    saved = read(tmp_path, HEIGHTS).to_dict() | {"format_version": 1}
    for column in saved["code"]["columns"]:
        del column["verbatim"]
    memory = Memory.from_dict({key: saved[key] for key in saved if key not in lacks})
    for each in (memory, memory.learn("Gum,up,10")):
        assert recall(each, "range=west", **EXACT).answer.text == f"range=west, height={height}"


@pytest.mark.parametrize("word", ["NA", "N/A", "n/a", "null", "NULL", "nan", "NaN", "None"])
def test_a_word_for_no_value_can_be_a_category(tmp_path, word):
    memory = read(tmp_path, REGIONS.replace("NA", word))
    for query in (f"region={word}", f"{word},?", {"region": word}):
        assert matches(memory, query) == ["ada", "el"]
    assert matches(memory, save(tmp_path, f"region\n{word}\n", "asked.csv")) == ["ada", "el"]
    assert matches(memory, "region=missing") == matches(memory, "region=") == ["cy"]
    assert len(matches(memory, "region=?")) == 5
    assert matches(read(tmp_path, REGIONS.replace("NA", "AF")), f"region={word}") == []


def test_na_is_a_gap_among_numbers_and_where_no_cell_is_empty(tmp_path):
    assert len(read(tmp_path, REGIONS, missing="drop")) == 4
    content = "name,region,legs\nada,NA,2\nbo,EU,NA\ncy,AS,4\n"
    assert len(read(tmp_path, content, missing="drop")) == 1
    memory = read(tmp_path, content)
    assert matches(memory, "region=NA") == matches(memory, "region=missing") == ["ada"]
    assert matches(memory, "legs=NA") == ["bo"]
    assert matches(memory, save(tmp_path, "region,legs\nAS,NA\n", "asked.csv")) == ["cy"]


def test_nan_is_no_value_but_the_word_is_one():
    frame = pd.DataFrame({"name": list("abc"), "bread": ["nan", np.nan, "rye"]})
    memory = Memory.from_table(frame)
    assert matches(memory, {"bread": "nan"}) == ["a"]
    for nothing in (None, np.nan, np.float32("nan"), pd.NA):
        assert matches(memory, {"bread": nothing}) == ["a", "b", "c"]


def test_a_typed_na_is_no_unknown_bit():
    assert "'NA' at position 2" in refusal(Memory(["101", "010"]).parse_query, "1,NA,1")


def test_na_can_be_a_class(tmp_path):
    memory = read(tmp_path, "a,b,class\n0,0,NA\n1,1,EU\n0,1,\n")
    result = classify(memory, tmp_path / "file.csv", **EXACT)
    assert [each.expected for each in result.decisions] == ["NA", "EU", None]
    assert result.labels[:2] == ("NA", "EU")


def test_a_mistyped_value_gets_a_hint_from_recall_and_retrieval(tmp_path):
    memory = read(tmp_path, HEIGHTS)
    recalled, retrieved = (task(memory, "wset,650", **EXACT) for task in (recall, retrieve))
    assert not recalled.found
    assert retrieved.answer.distance == 1
    assert all("Did you mean 'west'?" in str(each) for each in (recalled, retrieved))


def test_fractions_that_may_be_codes(tmp_path):
    content = "name,version\na,1.1\nb,1.10\nc,1.2\n"
    assert "--format table keeps them apart" in read(tmp_path, content).notes[0]
    assert matches(read(tmp_path, content, format="table"), "version=1.10") == ["b"]


def test_single_precision_numbers_are_asked_as_they_print():
    memory = Memory.from_table(np.array([[0.1, 1], [0.7, 0]], dtype=np.float32))
    assert recall(memory, "0.1,?", **EXACT).answer.text == "0.1,1"


def test_a_column_of_ones_among_signs_takes_minus_one():
    memory = Memory.from_table(np.array([[1, -1], [1, 1]]))
    assert memory.parse_query([-1, 1]).bits == "01"
