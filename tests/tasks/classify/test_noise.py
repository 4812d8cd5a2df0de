"""Decisions under noise, and for rows that are far from every class."""

import numpy as np
from sklearn.datasets import load_wine

from quam_qiskit import Memory, QuantumMemoryClassifier, classify


def test_a_class_with_a_short_circuit_is_not_favoured():
    rng = np.random.default_rng(3)
    large = np.unique(rng.random((30, 7)) < 0.25, axis=0)[:14]
    small = np.array([[0, 0, 0, 1, 1, 1, 1], [0, 0, 1, 1, 1, 1, 1]], bool)
    labels = ["large"] * len(large) + ["small"] * 2
    memory = Memory(np.vstack([large, small]), labels=labels)
    run = {"backend": "fake_kingston", "noise_scale": 3, "seed": 1}

    def lead(rates):
        return rates["large"] - rates["small"]

    # Where the classes are close without noise, the raw pass rates lean to the small one.
    queries = [f"{each:07b}" for each in range(128)]
    ideal = classify(memory, queries, controls=4, exact=True).decisions
    near_both = sorted(ideal, key=lambda each: -each.recognition["small"])
    close = [each.query for each in near_both if 0.02 < lead(each.recognition) < 0.1][:4]
    decisions = classify(memory, close, **run).decisions
    assert np.mean([lead(each.recognition) for each in decisions]) < 0
    assert np.mean([lead(each.scores) for each in decisions]) > 0
    assert "small" not in [each.label for each in decisions]
    assert classify(memory, [memory.patterns[0], small[0]], **run).labels == ("large", "small")


def test_every_row_of_the_wine_data_gets_a_label():
    wine = load_wine()
    rows, labels, queries = wine.data[::3], wine.target[::3], wine.data[1::12]
    memory = Memory.from_table(np.column_stack([rows, labels]), header=False, label_column=14)
    result = classify(memory, queries, seed=1)
    assert result.found
    assert any(each.shots is None for each in result.decisions)
    ideal = [max(it, key=it.get) for it in (x.predicted_recognition for x in result.decisions)]
    assert list(result.labels) == ideal


def test_the_estimator_labels_a_row_that_is_far_from_all():
    model = QuantumMemoryClassifier().fit([["a"] * 10, ["b"] * 10, ["c"] * 10], [0, 1, 1])
    assert model.predict([["a"] + ["z"] * 9]).tolist() == [0]
