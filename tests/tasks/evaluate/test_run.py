import json
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from quam_qiskit import InputError, Memory, evaluate, job_result, plot
from quam_qiskit.data.distance import distances
from quam_qiskit.tasks.evaluate.result import Score

DATA = Path(__file__).parents[3] / "configs" / "data"
APART = Memory(["0" * 12, "1" * 6 + "0" * 6, "0" * 6 + "1" * 6, "1" * 12])
MEMORIES = {
    "bits": APART,
    "table": Memory.from_file(DATA / "fruit.csv"),
    "words": Memory(["lemon", "melon", "fig", "grape"]),
    "bases": Memory.from_sequence("ACGTTGCAAGCT", 5),
}


@pytest.mark.parametrize("kind", MEMORIES)
def test_each_query_has_the_damage_that_was_asked_for(kind):
    memory = MEMORIES[kind]
    result = evaluate(memory, wrong="0,2", unknown=[0, 1], trials=6, seed=1)
    assert [(at.wrong, at.unknown) for at in result.points] == [(0, 0), (2, 0), (0, 1), (2, 1)]
    starts = np.cumsum((0, *memory.symbol_widths[:-1]))
    for answer, original, damage in zip(
        result.answers, result.originals, result.damage, strict=True
    ):
        wrong = distances(memory, answer.query)[memory.patterns.index(original)]
        assert (wrong, sum(answer.query.bits[at] == "?" for at in starts)) == damage


def test_scores_follow_from_the_distances():
    slight, total = evaluate(APART, wrong=[2, 12], seed=1).points
    assert slight.quantum == slight.nearest_neighbour == Score(slight.quantum.queries, 0, 0)
    # Every pattern's opposite is stored too, and is a stable state of the network.
    assert total.quantum == total.nearest_neighbour == total.hopfield == Score(0, 0, 4)
    assert (slight.as_near, total.as_near) == (0, 4)


def test_refusals_are_counted_apart():
    (point,) = evaluate(APART, wrong=2, radius=1, trials=8, seed=1).points
    assert (point.quantum, point.nearest_neighbour) == (Score(0, 8, 0), Score(8, 0, 0))


def test_a_repeated_query_counts_once():
    (point,) = evaluate(APART, wrong=0, trials=50, seed=1).points
    interval = stats.binomtest(4, 4).proportion_ci(method="wilson")
    assert point.quantum.interval("right") == pytest.approx(interval)


@pytest.mark.parametrize("method", ["recall", "lookup"])
def test_recall_fills_unknown_symbols_and_refuses_wrong_ones(method):
    whole, damaged = evaluate(APART, method=method, unknown=3, wrong="0,1", trials=4, seed=1).points
    assert (whole.quantum, damaged.quantum) == (Score(4, 0, 0), Score(0, 4, 0))


def test_a_seed_gives_the_same_queries_on_any_backend_and_through_a_job():
    options = {"wrong": 1, "trials": 4, "seed": 3}
    ideal = evaluate(APART, **options)
    noisy = evaluate(APART, backend="fake_boston", **options)
    assert [each.query for each in ideal.answers] == [each.query for each in noisy.answers]
    job = evaluate(APART, backend="fake_boston", wait=False, **options)
    assert job_result(job.id).points == noisy.points


def test_the_report_the_json_and_the_figure_agree():
    result = evaluate(APART, wrong=[0, 12], seed=1)
    assert result.report().headline == "Right for 4 of 8 queries, no answer for 0, and wrong for 4"
    saved = json.loads(json.dumps(result.to_dict()))
    assert (saved["right_share"], saved["points"][1]["hopfield"]["wrong"]) == (0.5, 4)
    right, _, wrong = plot(result).axes
    assert [[*axes.containers[0].lines[0].get_ydata()] for axes in (right, wrong)] == [
        [1, 0],
        [0, 1],
    ]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"wrong": 13}, "knows only 12 symbols"),
        ({"wrong": 5, "unknown": 8}, "knows only 4 symbols"),
        ({"unknown": 12}, "leaves none of 12"),
        ({"wrong": "0.1"}, "whole numbers"),
        ({"wrong": -1}, "whole numbers"),
        ({"wrong": "some"}, "must be numbers"),
        ({"wrong": "1,2", "trials": 6000}, "the limit is 10,000"),
        ({"method": "recall", "radius": 1}, "only to the method retrieve"),
    ],
)
def test_damage_that_cannot_be_done_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        evaluate(APART, **options)
