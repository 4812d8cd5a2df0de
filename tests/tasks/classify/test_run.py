import json
from math import cos, pi

import numpy as np
import pytest

import quam_qiskit.tasks.classify.run as task
from quam_qiskit import Memory, classify, plot
from quam_qiskit.backends.runner import destination_for
from quam_qiskit.data.classes import classes_of, examples_for, hold_out
from quam_qiskit.tasks.common.execution import prepare_task
from quam_qiskit.tasks.registry import TASKS
from tests.data.saving import CSV, HEADER, ROWS, read, refusal, save

ANIMALS = Memory.from_table([HEADER, *ROWS])
SPARSE = {"backend": "sparse", "effort": "fast"}


@pytest.mark.parametrize(
    ("backend", "controls", "scale"), [("sparse", 1, 1), ("sparse", 3, 0.6), ("aer", 2, 0.8)]
)
def test_recognition_is_the_mean_of_the_kernel_over_differing_cells(backend, controls, scale):
    rng = np.random.default_rng(controls)
    rows = np.unique(rng.choice(list("abc"), (10, 3)), axis=0)
    labels = np.array(["p", "q"])[np.arange(len(rows)) % 2]
    memory = Memory.from_table(np.column_stack([rows, labels]), header=False, label_column=4)
    queries = [["a", "b", "c"], ["c", "?", "z"]]
    result = classify(memory, queries, controls=controls, scale=scale, exact=True, backend=backend)
    for query, decision in zip(np.array(queries), result.decisions, strict=True):
        distance = ((rows != query) & (query != "?")).sum(axis=1)
        kernel = np.cos(pi * distance / (2 * 3 * scale)) ** (2 * controls)
        expected = {label: kernel[labels == label].mean() for label in "pq"}
        assert decision.recognition == pytest.approx(expected, abs=1e-9)
        assert decision.predicted_recognition == pytest.approx(expected, abs=1e-9)
        assert decision.label == max(expected, key=expected.get)


def test_the_decision_follows_the_shots_and_not_the_closed_form():
    memory = Memory(["00000000", "00000111"], labels=["near", "far"])
    query = "00000001"
    runs = [classify(memory, query, controls=2, shots=4, seed=n, **SPARSE) for n in range(30)]
    scores = [result.decisions[0].scores for result in runs]
    assert {max(each, key=each.get) for each in scores} == {"near", "far"}
    assert not any(result.found or result.decisions[0].clear for result in runs)
    assert all("shots should do" in result.report().headline for result in runs)


def test_the_prior_and_the_weights():
    rows, labels = ["000", "011", "011", "011", "110"], ["a", "b", "b", "b", "b"]
    options = {"controls": 1, "exact": True, **SPARSE}
    memory = Memory(rows, labels=labels)
    assert classify(memory, "000", **options).labels == ("a",)
    assert classify(memory, "001", prior="frequency", **options).labels == ("b",)
    counted = classify(Memory(rows, "counts", labels=labels), "011", **options)
    assert counted.decisions[0].recognition["b"] == pytest.approx(0.75 + 0.25 * cos(pi / 3) ** 2)


def test_a_query_that_no_class_recognises_has_no_class():
    result = classify(Memory(["00", "00"], labels=["a", "b"]), ["11", "00"], exact=True, **SPARSE)
    assert result.labels == (None, "a")
    assert not result.found
    assert "No class recognised 1 query" in result.notes[-2]
    assert "the two best classes are equal" in result.notes[-1]


def test_a_labelled_file_is_scored_beside_the_baselines(tmp_path):
    test = "class,legs,hair,colour\nMammal,4,1,grey\nbird,2,0,red\nbird,4,1,red\n,2,0,grey\n"
    result = classify(ANIMALS, save(tmp_path, test), seed=1, **SPARSE)
    assert result.labels == ("mammal", "bird", "mammal", "bird")
    assert result.accuracy == 2 / 3
    assert result.baselines == {"nearest_neighbour": 2 / 3, "majority_class": 1 / 3}
    assert result.confusion == {
        "bird": {"bird": 1, "mammal": 1},
        "mammal": {"bird": 0, "mammal": 1},
    }
    assert json.loads(json.dumps(result.to_dict()))["decisions"][2]["expected"] == "bird"


@pytest.mark.parametrize(
    ("training", "test"),
    [
        ("pattern,label\n0000,a\n1111,b\n", "pattern,label\n0001,a\n1110,a\n"),
        ("pattern,label\n0000,a\n1111,b\n", "one,0001,a\ntwo,1110,a\n"),
        ("a:\n##\n..\n\nb:\n..\n##\n", "a:\n#.\n..\n\na:\n..\n#.\n"),
    ],
)
def test_labelled_bit_strings_and_captioned_bitmaps_are_scored(tmp_path, training, test):
    result = classify(read(tmp_path, training), save(tmp_path, test, "test.txt"), **SPARSE)
    assert (result.labels, result.accuracy) == (("a", "b"), 0.5)


def test_a_missing_cell_of_a_test_row_is_read_as_in_training(tmp_path):
    memory = read(tmp_path, "a,b,class\ny,y,p\n?,n,q\nn,n,q\n")
    (from_file,) = examples_for(memory, save(tmp_path, "?,?\n", "test.csv"))
    (typed,) = examples_for(memory, "?,?")
    assert (from_file.query.bits, typed.query.bits) == ("10?", "???")


def test_held_out_rows_are_in_no_memory():
    memory = Memory([f"{n:05b}" for n in range(30)], labels=["a"] * 20 + ["b"] * 9 + ["c"])
    kept, examples = hold_out(memory, 0.5, seed=3)
    assert [each.label for each in examples] == ["a"] * 10 + ["b"] * 4
    assert sorted([*kept, *(each.query.bits for each in examples)]) == list(memory)
    assert classes_of(kept).labels == ("a", "b", "c")
    result = classify(memory, holdout=0.5, seed=3, controls=1, **SPARSE)
    assert [each.query for each in result.decisions] == [each.query for each in examples]


def test_a_job_is_decoded_from_its_json_context_and_repeats_run_once():
    examples = examples_for(ANIMALS, ["legs=2", "hair=1", "legs=2"])
    plan, prepared = prepare_task(
        task.plan_examples, [ANIMALS, examples], destination_for(SPARSE), {"controls": 2}
    )
    assert len(plan.circuits) == 4
    runs = prepared.run()
    result = TASKS[plan.task].functions().decode(json.loads(json.dumps(plan.context)), runs)
    assert result.labels == ("bird", "mammal", "bird")


def test_users_text_stays_text_in_plots_and_notebooks(tmp_path):
    memory = Memory(["00", "11"], labels=["$\\nosuch$", "<b>"])
    labelled = classify(ANIMALS, save(tmp_path, CSV), controls=2, **SPARSE)
    results = [classify(memory, queries, **SPARSE) for queries in ("00", ["00", "11"])]
    assert "&lt;b&gt;" in results[0]._repr_html_()
    for result in (*results, labelled):
        plot(result, tmp_path / "figure.svg")
        assert result.classes[0] in (tmp_path / "figure.svg").read_text().replace("\\$", "$")


def test_what_cannot_be_classified(monkeypatch):
    assert "--label-column" in refusal(classify, Memory(["0", "1"]), "0")
    assert "no choice" in refusal(classify, Memory(["0", "1"], labels=["a", "a"]), "0")
    assert "--holdout" in refusal(classify, ANIMALS)
    assert "--holdout" in refusal(classify, ANIMALS, "hair=1", holdout=0.5)
    assert "takes no row" in refusal(classify, ANIMALS, holdout=0.01)
    monkeypatch.setattr(task, "MAX_JOB_GATES", 100)
    assert "at a time" in refusal(classify, ANIMALS, ["hair=1", "hair=0"])


@pytest.mark.parametrize("options", [{}, {"exact": True}], ids=str)
def test_the_reported_seed_repeats_the_split(options):
    memory = Memory([f"{value:04b}" for value in range(16)], labels=list("ab" * 8))
    first = classify(memory, holdout=0.3, controls=2, **options)
    again = classify(memory, holdout=0.3, controls=2, seed=first.seed, **options)
    assert again.to_dict() == first.to_dict()
