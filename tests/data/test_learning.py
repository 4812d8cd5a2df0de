import json

import numpy as np
import pandas as pd
import pytest

from quam_qiskit import Memory, recall, retrieve
from quam_qiskit.data.distance import distances
from tests.data.saving import CSV, HEADER, NAMES, ROWS, delimited, read, refusal, save

ANIMALS = Memory.from_table([HEADER, *ROWS])
FROG = ["frog", 0, 4, "green", "amphibian"]
RECORD = dict(zip(HEADER, FROG, strict=True))
EXACT = {"exact": True, "backend": "sparse"}


def held(memory):
    """What a memory holds, whatever its code."""
    return [*map(memory.describe, memory)], memory.probabilities.round(12).tolist()


def names_in(memory):
    return [name for pattern in memory for name in memory.describe(pattern).names]


@pytest.mark.parametrize(
    "given",
    [
        FROG,
        [FROG],
        [*map(str, FROG)],
        [HEADER, FROG],
        RECORD,
        [RECORD],
        pd.Series(RECORD),
        pd.DataFrame([RECORD])[HEADER[::-1]],
        "frog,0,4,green,amphibian",
        "name=frog, hair=0, legs=4, colour=green, class=amphibian",
    ],
    ids=range(10),
)
def test_a_row_is_learnt_in_any_form_and_the_old_codes_stay(given):
    memory = ANIMALS.learn(given)
    assert held(memory) == held(Memory.from_table([HEADER, *ROWS, FROG]))
    assert memory.patterns[:-1] == ANIMALS.patterns
    assert recall(memory, "colour=green", **EXACT).answer.names == ("frog",)
    assert held(memory.forget(RECORD)) == held(ANIMALS)


@pytest.mark.parametrize("seed", range(5))
def test_learning_in_steps_holds_what_reading_at_once_does(seed):
    rng = np.random.default_rng(seed)
    rows = rng.choice(["ab", "cd", "ef", "gh", "ij", "NA", "?"], (12, 3)).tolist()
    rows[0] = ["ab", "cd", "ef"]
    options = {"header": False, "name_column": "none", "weights": "counts"}
    whole, memory = Memory.from_table(rows, **options), Memory.from_table(rows[:1], **options)
    for start in range(1, 12, 4):
        memory = Memory.from_dict(json.loads(json.dumps(memory.to_dict())))
        memory = memory.learn(rows[start : start + 4])
    assert held(memory) == held(whole)
    for row in rows:
        assert distances(memory, row).tolist() == distances(whole, row).tolist()


def test_a_file_is_learnt_and_a_class_keeps_its_spelling(tmp_path):
    path = save(tmp_path, delimited([HEADER, ["owl", "no", 2, "Grey", "Bird"]], ";"), "more.csv")
    memory = read(tmp_path, CSV).learn(path)
    assert memory.patterns == ANIMALS.patterns
    assert memory.describe(memory.patterns[2]).names == ("héron", "owl")
    assert memory.describe(memory.patterns[2]).labels == ("bird",)


def test_a_frames_index_gives_the_names():
    frame = pd.DataFrame([*ROWS, FROG], columns=HEADER).set_index("name")
    assert names_in(Memory.from_table(frame[:-1]).learn(frame[-1:])) == [*NAMES, "frog"]


def test_bins_keep_their_edges_and_rows_their_numbers():
    memory = Memory.from_table({"mass": [0.5, 1.5, 2.5, 3.5, 10, 20, 30.5, 40]})
    more = memory.learn([[99.5], [None]])
    assert more.describe(more.parse_query("mass=1000").bits).names == ("row 7", "row 8", "row 9")
    assert recall(more, "mass=99.5", **EXACT).answer.names == ("row 9",)
    assert recall(more, "mass=missing", **EXACT).answer.names == ("row 10",)
    assert {*names_in(more)} - {*names_in(more.forget("mass=40"))} == {"row 8"}
    assert "takes numbers, not 'heavy'" in refusal(memory.learn, [["heavy"]])


def test_bits():
    memory = Memory(["00", "01"], names=["a", "b"]).learn(np.array([[1, 1]]), labels=["x"])
    assert memory == Memory(["00", "01", "11"], names=["a", "b", ""], labels=["", "", "x"])
    assert memory.forget("0?").patterns == ("11",)
    assert memory.forget(names="a", labels=["x"]).patterns == ("01",)


def test_words_may_be_longer_shorter_or_have_new_letters():
    memory = Memory(["lemon", "melon"]).learn(["fig", "Tangerine"])
    assert held(memory) == held(Memory(["lemon", "melon", "fig", "Tangerine"]))
    assert retrieve(memory, "tangerime", **EXACT).answer.text == "Tangerine"
    fewer = memory.forget(["FIG", "?e?on"])
    assert fewer.patterns == memory.patterns[3:]
    assert fewer.learn("lemon").patterns[1] == memory.patterns[0]


def test_bitmaps():
    memory = Memory.from_bitmaps(["#.\n.#"]).learn([np.eye(2)[::-1], "##/.."])
    assert memory.patterns == ("1001", "0110", "1100")
    assert names_in(memory.forget("#?/??").learn("##/##", names="full")) == ["bitmap 2", "full"]


def test_a_sequence_is_cut_into_kmers(tmp_path):
    memory = Memory.from_sequence("GATT", 3)
    path = save(tmp_path, ">new\nCCGG\n", "new.fa")
    for given in ("CCGG", ["CCG", "CGG"], path):
        more = memory.learn(given)
        assert [more.describe(each).text for each in more] == ["GAT", "ATT", "CCG", "CGG"]
        assert more.forget(given).patterns == memory.patterns


def test_weights():
    equal = Memory(["00", "00", "01"])
    assert not equal.learn("11").weighted
    assert equal.learn({"11": 2}).probabilities.tolist() == [0.25, 0.25, 0.5]
    assert Memory(["0", "1"], "counts").learn(["1", "1"]).probabilities.tolist() == [0.25, 0.75]
    weighted = Memory({"00": 0.75, "01": 0.25})
    assert weighted.learn("11", 1).forget("01").probabilities == pytest.approx([3 / 7, 4 / 7])
    assert "give weights" in refusal(weighted.learn, "11")
    table = Memory.from_table({"a": [0, 1], "w": [1, 2]}, weight_column="w")
    assert table.learn({"a": 2, "w": 5}).probabilities.tolist() == [1 / 8, 2 / 8, 5 / 8]


def test_rows_are_forgotten_by_query_name_or_label():
    assert names_in(ANIMALS.forget("colour=black")) == NAMES[2:]
    assert names_in(ANIMALS.forget(labels="mammal", names=["crow"])) == ["héron"]
    assert ANIMALS.forget(ANIMALS.patterns[0]).patterns == ANIMALS.patterns[1:]
    twins = ANIMALS.learn(["raven", *ROWS[1][1:]])
    assert names_in(twins.forget(ROWS[1])) == ["cat", *NAMES[2:], "raven"]
    assert names_in(ANIMALS) == NAMES


@pytest.mark.parametrize(
    ("call", "rows", "options", "cause"),
    [
        (ANIMALS.learn, "hair=1,legs=4", {}, "lack the column 'colour'"),
        (ANIMALS.learn, {"hiar": 1}, {}, "Did you mean 'hair'?"),
        (ANIMALS.learn, ANIMALS, {}, "not a Memory"),
        (ANIMALS.learn, FROG, {"names": ["a", "b"]}, "2 names cannot go with 1"),
        (ANIMALS.forget, "colour=gery", {}, "Did you mean 'grey'?"),
        (ANIMALS.forget, {"name": "cart", "hair": 1}, {}, "No row agrees with 'cart: hair=1'"),
        (ANIMALS.forget, None, {"names": "crwo"}, "Did you mean 'crow'?"),
        (ANIMALS.forget, "?", {}, "every row"),
        (Memory(["01"]).learn, "1?", {}, "unknown parts"),
        (Memory(["01"]).learn, "011", {}, "has 3 bits"),
        (Memory(["fig"]).learn, "f?g", {}, "is no word"),
        (Memory({"0": 1, "1": 0}).forget, "0", {}, "every row"),
    ],
    ids=range(12),
)
def test_what_cannot_be_learnt_or_forgotten(call, rows, options, cause):
    assert cause in refusal(call, rows, **options)


def test_a_set_is_learned_in_an_order_that_no_process_changes():
    words = ["apple", "date", "kiwi", "lime", "pear", "plum", "quince", "sloe"]
    fruit = Memory(["lemon", "melon"])
    assert fruit.learn(set(words)) == fruit.learn(words)
