import json
import pickle
from weakref import WeakKeyDictionary
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

from quam_qiskit import Memory
from quam_qiskit.data.distance import distances
from quam_qiskit.data.query import Query
from tests.data.saving import CSV, PATTERNS, read, refusal, save

BITS = np.array([list(map(int, pattern)) for pattern in PATTERNS])


@pytest.mark.parametrize(
    "given",
    [PATTERNS, iter(PATTERNS), np.array(PATTERNS), BITS, BITS.tolist(), BITS == 1, BITS * 2.0 - 1],
)
def test_patterns_come_in_many_forms(given):
    memory = Memory(given)
    assert memory.patterns == PATTERNS
    assert np.array_equal(memory.array, BITS)
    assert (memory.width, len(memory), memory.symbol_widths) == (4, 4, (1, 1, 1, 1))


def test_a_data_frame_gives_its_rows_and_a_set_is_sorted():
    assert Memory(pd.DataFrame(BITS)).patterns == PATTERNS
    assert Memory(set(PATTERNS)).patterns == tuple(sorted(PATTERNS))


def test_repeats_are_merged_with_a_note_and_stay_equally_likely():
    memory = Memory(["10", "01", "10"], names=["a", "b", "c"])
    assert memory.patterns == ("10", "01")
    assert memory.probabilities.tolist() == [0.5, 0.5]
    assert not memory.weighted
    assert "Merged 1 repeat" in memory.notes[0]
    assert memory.describe("10").names == ("a", "c")
    assert memory.describe("11").names == ()


@pytest.mark.parametrize("weights", ["counts", [1, 1, 1], [0.5, 1, 1.5], {"01": 2, "10": 4}])
def test_weights_of_repeats_add_up(weights):
    memory = Memory(["10", "01", "10"], weights)
    assert memory.weighted
    assert memory.probabilities == pytest.approx([2 / 3, 1 / 3])


@pytest.mark.parametrize("counts", [{"0x1": 3, "0x2": 1}, {1: 3, 2: 1}, {"0 1": 3, "1 0": 1}])
def test_counts_in_qiskits_other_forms(counts):
    assert Memory(counts) == Memory({"01": 3, "10": 1})


def test_counts_as_a_dictionary_and_weights_of_zero():
    memory = Memory({"00": 3, "01": 0, "11": 1})
    assert memory.patterns == ("00", "11")
    assert memory.probabilities.tolist() == [0.75, 0.25]
    assert "weight 0" in memory.notes[0]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([],), "at least one"),
        (([""],), "Pattern 1 is empty"),
        ((["01", "011"],), "Pattern 2, '011', has 3 bits"),
        ((["01", "0x"],), "Pattern 2 has 'x' at position 2"),
        (([[0, 2]],), "'2' at position 2"),
        (([[0, float("nan")]],), "'nan' at position 2"),
        (([[-1, 0, 1]],), "both -1 and 0"),
        (([5, 6],), "such as '010'"),
        (("patterns.txt",), "Memory.from_file"),
        ((["0" * 5000],), "past the limit"),
        ((["0", "1"], [1]), "1 weight cannot go with 2"),
        ((["0", "1"], [1, -1]), "Weight 2"),
        ((["0", "1"], [1, float("nan")]), "Weight 2"),
        ((["0", "1"], [0, 0]), "Every weight is 0"),
        ((["0", "1"], "count"), "'counts'"),
    ],
)
def test_bad_patterns(arguments, cause):
    assert cause in refusal(Memory, *arguments)


@pytest.mark.parametrize(
    "query",
    ["01?1", " 01?1\n", "0,1,?,1", "0 1 ? 1", "01 ?1", [0, 1, None, 1], [0, 1, np.nan, True]],
)
def test_queries_come_in_many_forms(query):
    assert Memory(PATTERNS).parse_query(query) == Query("01?1")


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("011", "has 3 bits, but the patterns have 4"),
        ("", "has 0 bits"),
        ("01x1", "'x' at position 3"),
        ("01n1", "'n' at position 3"),
        ("0121", "'2' at position 3"),
        (101, "text such as"),
        (Query("01"), "has 2 bits"),
        ("queries.txt", "no such file"),
    ],
)
def test_bad_queries(query, cause):
    assert cause in refusal(Memory(PATTERNS).parse_query, query)


@pytest.mark.parametrize("value", [None, 5, np.zeros(()), np.array([[1j, 0]]), [[[0, 1], [1]]]])
def test_values_of_the_wrong_kind_are_refused(value):
    memory = Memory(PATTERNS)
    for call in (
        Memory,
        Memory.from_bitmaps,
        Memory.from_file,
        memory.parse_queries,
        memory.describe,
    ):
        assert refusal(call, value)


def every_kind(folder):
    return [
        Memory(["10", "01", "10"], [1, 2, 3], names=["a", "b", "c"], labels=[1, 2, 1]),
        read(folder, CSV),
        Memory.from_table({"mass": [0.1, 2.5, 3.5, 40.2, None, 7.7]}),
        Memory.from_bitmaps(["#.\n.#", "##\n.."]),
        Memory.from_sequence("GAUUACA", 3),
        Memory(["Lemon", "fig", "café"]),
        Memory.from_table({"version": ["1.1", "1.10"], "region": ["NA", "EU"]}, name_column="none"),
    ]


def test_a_memory_survives_json_a_file_and_pickle(tmp_path):
    for memory in every_kind(tmp_path):
        text = json.dumps(memory.to_dict())
        copies = Memory.from_dict(json.loads(text)), read(tmp_path, text, "saved.json")
        for copy in (*copies, pickle.loads(pickle.dumps(memory))):
            assert copy == memory
            assert copy.notes == memory.notes
            assert [*map(copy.describe, copy)] == [*map(memory.describe, memory)]


def test_a_pattern_can_be_forgotten_and_learnt_again(tmp_path):
    for memory in every_kind(tmp_path):
        fewer = memory.forget(memory.patterns[0])
        assert fewer.patterns == memory.patterns[1:]
        assert {*fewer.learn(memory.patterns[0], 1)} == {*memory}


def test_what_describe_says_can_be_asked(tmp_path):
    for memory in every_kind(tmp_path):
        for pattern in memory:
            assert memory.parse_query(memory.describe(pattern).text).bits == pattern


def test_a_saved_memory_of_another_version_or_damaged_is_refused(tmp_path):
    saved = Memory(PATTERNS).to_dict()
    assert "version 3" in refusal(Memory.from_dict, {**saved, "format_version": 3})
    assert "damaged" in refusal(Memory.from_dict, {**saved, "rows": ["01"]})
    assert "not a memory" in refusal(Memory.from_dict, {})
    path = save(tmp_path, json.dumps(saved), "saved.json")
    assert "--first" in refusal(Memory.from_file, path, first=2)


@pytest.mark.parametrize("cells", [[["lemon"]], [["lemon"], ["fog"]], [[], []], 5])
def test_saved_words_that_do_not_fit_their_bits_are_refused(cells):
    saved = Memory(["lemon", "fig"]).to_dict()
    assert "damaged" in refusal(Memory.from_dict, {**saved, "cells": cells})


def test_repr_and_the_notebook_view_show_what_is_held():
    table = {"name": ["<b>ant</b>", "bee", "cat", "dog"], "a<": [0, 1, 2, 3], "w": [1, 1, 2, 4]}
    memory = Memory.from_table(table, weight_column="w")
    assert repr(memory) == (
        "<Memory of 4 patterns of 2 bits (table of 'a<'): '<b>ant</b>', 'bee', 'cat' and 1 more>"
    )
    page = ElementTree.fromstring(memory._repr_html_())
    rows = [[cell.text for cell in row] for row in page.iter("tr")]
    assert rows[:2] == [["name", "pattern", "probability"], ["<b>ant</b>", "a<=0", "0.125"]]
    many = Memory([f"{number:08b}" for number in range(200)])._repr_html_()
    assert many.count("<tr>") == 11
    assert "200 patterns" in many
    assert "\u202e" not in Memory(["01"], names=["a\u202eb"])._repr_html_()


def test_a_memory_is_immutable_and_a_key():
    memory = Memory(PATTERNS)
    assert WeakKeyDictionary({memory: 1})[Memory(PATTERNS)] == 1
    assert memory != Memory(PATTERNS, [1, 2, 3, 4])
    with pytest.raises(AttributeError):
        memory.patterns = ()
    with pytest.raises(ValueError, match="read-only"):
        memory.array[0, 0] = 1


@pytest.mark.parametrize("seed", range(5))
def test_distance_counts_differing_cells_and_not_their_bits(seed):
    rng = np.random.default_rng(seed)
    rows = np.unique(rng.choice(list("abcde"), (12, 4)), axis=0)
    memory = Memory.from_table(rows, header=False, name_column="none")
    query = rng.choice(list("abcdez?"), 4)
    expected = ((rows != query) & (query != "?")).sum(axis=1)
    assert distances(memory, query.tolist()).tolist() == expected.tolist()


@pytest.mark.parametrize("keyed", [dict, pd.Series])
def test_weights_names_and_labels_may_be_given_by_pattern(keyed):
    memory = Memory(
        ["01", "10"],
        keyed({"10": 3, "01": 1}),
        names=keyed({"10": "b", "01": "a"}),
        labels=keyed({"10": "y", "01": "x"}),
    )
    assert memory.probabilities.tolist() == [0.25, 0.75]
    assert (memory.describe("01").names, memory.describe("01").labels) == (("a",), ("x",))
    assert "no entry for the pattern '10'" in refusal(Memory, ["01", "10"], names={"01": "a"})


def test_a_memory_made_of_another_keeps_its_weights():
    assert Memory(Memory(["01", "10"], [1, 3])).probabilities.tolist() == [0.25, 0.75]
