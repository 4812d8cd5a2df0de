import subprocess
import sys
from math import pi

import numpy as np
import pandas as pd
import pytest
from sklearn.model_selection import GridSearchCV, StratifiedKFold
from sklearn.utils.estimator_checks import parametrize_with_checks

from quam_qiskit import InputError, QuantumMemoryClassifier

X = pd.DataFrame({"colour": ["red", "red", "blue", "green"], "legs": [4, 2, 2, None]})
Y = np.array(["warm", "warm", "cool", "cool"])


# Two controls keep the checks' thousands of circuits short.
@parametrize_with_checks([QuantumMemoryClassifier(controls=2, backend="sparse")])
def test_scikit_learns_own_checks(estimator, check):
    check(estimator)


def test_recognition_counts_differing_cells_of_a_data_frame():
    model = QuantumMemoryClassifier(controls=1).fit(X, Y)
    rows = pd.DataFrame({"colour": ["red", "pink", None], "legs": [2, None, 4]})
    one = np.cos(pi / 4) ** 2
    expected = [[one / 2, (1 + one) / 2], [one / 2, 0], [one, (1 + one) / 2]]
    assert model.recognition_probability(rows) == pytest.approx(np.array(expected), abs=1e-9)
    assert model.predict(rows).tolist() == ["warm", "cool", "warm"]
    assert [len(memory) for memory in model.memories_] == [2, 2]


def test_a_row_that_no_class_recognises_gets_the_largest_class():
    model = QuantumMemoryClassifier(backend="sparse").fit([["a"], ["b"], ["c"]], [7, 8, 8])
    assert model.predict_proba([["z"]])[0] == pytest.approx([1 / 3, 2 / 3])


def recognition(fitted, asked):
    """With one column and one control, a class recognises its own value and no other."""
    model = QuantumMemoryClassifier(controls=1, backend="sparse")
    return model.fit(fitted, range(len(fitted))).recognition_probability(asked).round(9).tolist()


@pytest.mark.parametrize("values", [[0.1, 0.7, 2.3], [1 / 3, pi, 1e-7 / 3], [123456789.0, 5, 1e30]])
@pytest.mark.parametrize("wrap", [np.array, pd.DataFrame])
def test_single_and_double_precision_are_the_same_rows(values, wrap):
    double = np.array(values)[:, None]
    single = double.astype(np.float32)
    assert recognition(wrap(double), wrap(single)) == np.eye(3).tolist()
    assert recognition(wrap(single), wrap(double)) == np.eye(3).tolist()
    assert not np.any(recognition(wrap(double), wrap(single * 1.001)))


def test_minus_one_and_zero_are_different_values():
    assert recognition([[0], [1]], [[-1], [0]]) == [[0, 0], [1, 0]]
    assert recognition([[-1], [1]], [[-1], [0]]) == [[1, 0], [0, 0]]


@pytest.mark.parametrize(
    "texts",
    [
        ["1.1", "1.10"],
        ["1", "1.0", "1e0", "01"],
        ["yes", "true", "1"],
        ["NA", "null", "nan", None],
        ["1.1", "1.2", "1.3", "1.4", "1.5", "1.10"],
    ],
)
def test_each_string_is_a_category(texts):
    rows = np.array(texts, dtype=object)[:, None]
    assert recognition(rows, rows) == np.eye(len(texts)).tolist()


def test_a_string_that_was_not_fitted_matches_none():
    assert recognition([["1.1"], ["1.2"]], [["1.10"]]) == [[0, 0]]


def test_shots_are_drawn_and_the_seed_repeats_them():
    def measured(seed):
        model = QuantumMemoryClassifier(controls=1, shots=50, backend="sparse", random_state=seed)
        return model.fit(X, Y).recognition_probability(X)

    assert np.array_equal(measured(1), measured(1))
    assert not np.array_equal(measured(1), measured(2))
    assert measured(1) * 50 == pytest.approx((measured(1) * 50).round())


def test_a_search_finds_the_scale_that_separates_parity():
    # At t = 1 / n a control passes even distances and no odd ones.
    bits = np.array([[int(bit) for bit in f"{n:04b}"] for n in range(16)])
    model = QuantumMemoryClassifier(controls=1, backend="sparse")
    folds = StratifiedKFold(2, shuffle=True, random_state=0)
    search = GridSearchCV(model, {"scale": [1, 0.25]}, cv=folds).fit(bits, bits.sum(axis=1) % 2)
    assert (search.best_params_, search.best_score_) == ({"scale": 0.25}, 1)


def test_bad_parameters_are_refused_by_fit():
    with pytest.raises(InputError, match="scale must be more than 0"):
        QuantumMemoryClassifier(scale=0).fit(X, Y)


def test_only_the_estimator_needs_scikit_learn_and_nothing_needs_pandas():
    script = (
        "import sys; sys.modules['sklearn'] = sys.modules['pandas'] = None\n"
        "import quam_qiskit as quam\n"
        "memory = quam.Memory.from_table({'a': [0, 1], 'class': ['p', 'q']})\n"
        "print(quam.classify(memory, 'a=1', backend='sparse').labels)\n"
        "quam.QuantumMemoryClassifier"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout == "('q',)\n"
    assert "quam-qiskit[sklearn]" in done.stderr
