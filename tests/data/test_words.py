import json
import unicodedata
from itertools import zip_longest

import numpy as np
import pytest

from quam_qiskit import Memory, recall, retrieve, retrieve_many
from quam_qiskit.cli.main import run_command
from quam_qiskit.data.distance import distances
from quam_qiskit.data.query import Query
from tests.data.saving import read, refusal, save

WORDS = ["lemon", "melon", "fig", "pear", "pearl", "açaí", "no"]
TEXT = "\n".join(WORDS) + "\n"
MEMORY = Memory(WORDS)
EXACT = {"exact": True, "backend": "sparse", "effort": "fast"}


def words_of(memory):
    return [memory.describe(pattern).text for pattern in memory]


@pytest.mark.parametrize(
    ("command", "query"), [("retrieve", "lemin"), ("retrieve", "LEMO"), ("recall", "le?o?")]
)
def test_the_command_answers_with_a_word(tmp_path, capsys, command, query):
    path = save(tmp_path, TEXT, "words.txt")
    assert run_command([command, str(path), query, "--seed", "1", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["answer"]["text"] == "lemon"


@pytest.mark.parametrize("seed", range(10))
def test_distance_counts_differing_letters(seed):
    rng = np.random.default_rng(seed)

    def word(letters, longest):
        return "".join(rng.choice(list(letters), rng.integers(1, longest + 1)))

    words = sorted({word("abcde", 5) for _ in range(rng.integers(1, 12))})
    memory, places = Memory(words), max(map(len, words)) + 1
    assert words_of(memory) == words
    for query in (word("abcz?", 8) for _ in range(30)):
        expected = [
            sum(a != b and not (a == "?" and b) for a, b in zip_longest(query[:places], each))
            for each in words
        ]
        assert distances(memory, query).tolist() == expected


@pytest.mark.parametrize("compact", [False, True])
@pytest.mark.parametrize("query", ["pea?", "pear?", "f?x", "lemonades"])
def test_the_circuit_counts_letters_as_the_prediction_does(query, compact):
    result = retrieve(MEMORY, query, controls=2, compact=compact, **EXACT)
    shares = np.cos(np.pi * distances(MEMORY, query) / 12) ** 4
    assert [result.distribution.get(each, 0) for each in MEMORY] == pytest.approx(
        shares / shares.sum(), abs=1e-9
    )


def test_a_question_mark_is_a_letter_and_not_the_end():
    assert [each.text for each in recall(MEMORY, "pear?", **EXACT).candidates] == ["pearl"]
    assert [each.text for each in recall(MEMORY, "???", **EXACT).candidates] == ["fig"]
    assert not recall(MEMORY, "lemon?", **EXACT).found
    assert not recall(MEMORY, "lemin", **EXACT).found


def test_a_query_longer_than_every_word_gives_the_nearest():
    assert retrieve(MEMORY, "lemonade", **EXACT).answer.text == "lemon"


@pytest.mark.parametrize(
    "content",
    [
        TEXT.encode("utf-8-sig"),
        TEXT.replace("\n", "\r\n").encode("utf-16"),
        TEXT.replace("\n", "\r").encode("cp1252"),
        unicodedata.normalize("NFD", TEXT),
        TEXT.upper(),
        TEXT.title().replace("\n", "  \n\n"),
        f"# fruit\n{TEXT}",
        f"Fruit we like\n\n{TEXT}",
        json.dumps(WORDS),
    ],
    ids=range(9),
)
def test_a_word_list_as_people_save_it(tmp_path, content):
    memory = read(tmp_path, content, "words.txt")
    assert memory.patterns == MEMORY.patterns
    assert memory.parse_query(unicodedata.normalize("NFD", "AÇAÍ")).bits == MEMORY.patterns[5]


def test_an_answer_keeps_its_case_and_an_accent_stays_with_its_letter():
    memory = Memory(["Straße", "ΛΟΓΟΣ", "किताब"])
    assert words_of(memory) == ["Straße", "ΛΟΓΟΣ", "किताब"]
    assert distances(memory, "stra?e")[0] == distances(memory, "λογος")[1] == 0
    assert distances(memory, "???")[2] == 0


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (TEXT, "words.csv"),
        ("sw7az\nec4yz\nn9gux\n", "codes.txt"),
        ("colour\nred\nblue\nred\nred\nblue\n", "colours.txt"),
    ],
)
def test_one_column_of_words_may_be_a_table(tmp_path, content, name):
    message = refusal(read, tmp_path, content, name)
    assert "--format words" in message
    assert "--format table" in message
    assert read(tmp_path, content, name, format="words").kind == "words"


def test_options_of_a_word_list(tmp_path):
    content = "word\nice cream\nNew York\nR2 D2\n"
    assert "--header" in read(tmp_path, content, format="words").notes[0]
    memory = read(tmp_path, content, format="words", header=True, first=2)
    assert words_of(memory) == ["ice cream", "New York"]
    assert "--bins does not apply" in refusal(read, tmp_path, TEXT, "words.txt", bins=2)


def test_no_and_yes_may_be_words_among_others():
    assert words_of(Memory(["cat", "yes", "no"])) == ["cat", "yes", "no"]


def test_bits_are_not_taken_for_words(tmp_path):
    assert read(tmp_path, "tame\nyes\nno\n", "a.txt").kind == "bits"
    assert read(tmp_path, "My\nfew\nstored\npatterns\n0101\n", "a.txt").kind == "bits"


def test_bad_words_and_queries(tmp_path):
    assert "'le?on' is no word" in refusal(read, tmp_path, "fig\nle?on\n", "words.txt")
    assert "past the limit" in refusal(Memory, ["a" * 5_000, "b"])
    assert "--format table" in refusal(MEMORY.parse_query, "fruit=fig")
    for query in ("", 5, {"a": 1}):
        assert "A query is a word" in refusal(MEMORY.parse_query, query)


def test_many_queries_from_a_list_or_a_file(tmp_path, monkeypatch):
    asked = ["lemin", "fug", "AÇA?"]
    path = save(tmp_path, "\r\n".join(asked).encode("utf-16"), "queries.txt")
    for queries in (asked, path):
        found = retrieve_many(WORDS, queries, **EXACT)
        assert [each.answer.text for each in found] == ["lemon", "fig", "açaí"]
    assert MEMORY.parse_query(["f", None, "g"]) == MEMORY.parse_query("f?g")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "tests").mkdir()
    assert MEMORY.parse_query("tests").text == "tests"


def test_any_bits_can_be_described_and_asked():
    assert "*" in MEMORY.describe("1" * MEMORY.width).text
    assert MEMORY.parse_queries([Query(MEMORY.patterns[2])])[0].bits == MEMORY.patterns[2]
    assert MEMORY.parse_query(MEMORY.patterns[2]).text == "fig"


def test_words_take_weights_and_labels():
    memory = Memory({"fig": 3, "pear": 1}, labels={"pear": "pome", "fig": "other"})
    assert memory.probabilities.tolist() == [0.75, 0.25]
    assert memory.describe(memory.patterns[1]).labels == ("pome",)


def test_a_letter_that_no_row_has_counts_as_wrong_in_a_table():
    rows = [list(word) for word in ("lemon", "melon", "berry")]
    memory = Memory.from_table(rows, header=False, name_column="none")
    assert distances(memory, "lemin").tolist() == [1, 3, 4]
    assert distances(memory, "lemof").tolist() == [1, 3, 4]  # The last column is of n and y.
