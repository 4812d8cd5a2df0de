"""Trugenberger's thermodynamics, and tuning by it."""

import math
from itertools import combinations

import numpy as np
import pytest

from quam_qiskit import InputError, Memory, retrieve, retrieve_many, tune
from quam_qiskit.tasks.tune.predict import Spectrum, average_spectrum, potentials

MEGABYTE = average_spectrum(8_000_000, 80_000)


@pytest.mark.parametrize(
    ("controls", "distance"), [(1e4, 0.0189), (100, 0.1111), (1, 0.5032), (1e-6, 0.6692)]
)
def test_effective_distances(controls, distance):
    assert potentials(MEGABYTE, controls).effective_distance == pytest.approx(distance, abs=5e-5)


def test_the_worked_example():
    result = tune(corruption=0.01, controls=10_000)
    assert result.chosen.recognition_probability == pytest.approx(1.50e-4, abs=5e-7)
    assert (result.threshold, result.amplified_threshold) == (6668, 82)
    n, p, b = 8_000_000, 1000, 10_000
    assert result.repetition_gates == 6668 * b * (6 * n + 2)
    each_round = p * (4 * n + 6) + b * (8 * n + 4) + 2
    assert result.amplification_gates == 82 * each_round + p * (2 * n + 3) + b * (4 * n + 2) + 1
    missed = 1 - result.chosen.recognition_probability
    assert missed**result.reliable_threshold <= 0.01 < missed ** (result.reliable_threshold - 1)


def test_eq_42_holds_and_eq_43_has_the_wrong_sign():
    hot = potentials(average_spectrum(8_000_000, 8000), 1e-6)
    assert hot.free_energy == pytest.approx(1.001 * 2 * math.log(2), abs=1e-5)
    slope = 2 * math.log(2) / (math.pi * math.sqrt(3))
    assert hot.effective_distance == pytest.approx(2 / 3 + slope * 0.001, abs=3e-6)


def test_fig_1_is_stable_over_twelve_decades():
    curve = tune().curve
    assert (curve[0].controls, curve[-1].controls) == pytest.approx((1e-6, 1e6))
    for name in ("effective_distance", "entropy", "free_energy", "internal_energy"):
        values = np.array([getattr(point, name) for point in curve])
        assert np.isfinite(values).all()
        assert (np.diff(values) < 0).all()
    assert -1e-11 < curve[0].entropy < 0
    assert 0.01 < curve[-1].effective_distance < 0.0103


@pytest.mark.parametrize("controls", [1e-3, 0.5, 30, 1e6])
def test_eq_37(controls):
    here, step = potentials(MEGABYTE, controls), 1e-4 / controls
    warmer, cooler = (potentials(MEGABYTE, 1 / (1 / controls + each)) for each in (step, -step))
    slope = (warmer.free_energy - cooler.free_energy) / (2 * step)
    assert here.entropy == pytest.approx(-slope, rel=1e-3)
    assert here.free_energy == pytest.approx(here.internal_energy - here.entropy / controls)


@pytest.mark.parametrize(("width", "nearest"), [(5, 1), (16_400, 0), (300_000, 3000)])
def test_the_partition_function_is_the_plain_sum_of_eq_35(width, nearest):
    cosines = np.cos(np.pi / 2 * np.arange(nearest, width + 1) / width)
    for controls in (1, 40, 1e4, 1e6):
        found = potentials(average_spectrum(width, nearest), controls).partition_function
        assert found == pytest.approx(np.mean(cosines ** (2 * controls)), rel=1e-7, abs=0)


def test_the_partition_function_is_a_circuits_recognition_probability():
    one_at_each_distance = Memory(["0" * (6 - ones) + "1" * ones for ones in range(2, 7)])
    measured = retrieve(one_at_each_distance, "000000", controls=3, exact=True).success_probability
    assert potentials(average_spectrum(6, 2), 3).partition_function == pytest.approx(measured)


def test_a_single_level_has_no_entropy():
    state = potentials(Spectrum(np.array([0.25]), np.array([1.0])), 7)
    assert (state.entropy, state.effective_distance) == pytest.approx((0, 0.25))


@pytest.mark.parametrize("memory", [None, Memory(["000000", "011011", "110110"])])
def test_tune_chooses_the_fewest_controls(memory):
    result = tune(memory, corruption=0.1, accuracy=0.95)
    fewer = tune(memory, corruption=0.1, controls=result.controls - 1)
    assert fewer.chosen.accuracy < 0.95 <= result.chosen.accuracy


def test_a_tuned_memory_reaches_its_accuracy_in_circuits():
    memory = Memory(["00000", "00111", "11100"], [1, 1, 2])
    tuned = tune(memory, corruption=0.4, accuracy=0.9)
    sources = [(source, wrong) for source in memory for wrong in combinations(range(5), 2)]
    queries = [
        "".join(str(int(bit) ^ (at in wrong)) for at, bit in enumerate(source))
        for source, wrong in sources
    ]
    answers = retrieve_many(memory, queries, controls=tuned.controls, exact=True, backend="sparse")
    rows = [
        (
            sum(c.share for c in answer.candidates if c.distance == nearest),
            answer.distribution[source],
            answer.success_probability,
        )
        for answer, (source, _) in zip(answers, sources, strict=True)
        for nearest in [min(c.distance for c in answer.candidates)]
    ]
    measured = np.average(rows, axis=0, weights=np.repeat(memory.probabilities, 10))
    chosen = tuned.chosen
    assert measured[:2] == pytest.approx([chosen.accuracy, chosen.original_share], abs=0.03)
    assert measured[2] == pytest.approx(chosen.recognition_probability, rel=0.1)


def test_a_table_is_corrupted_by_whole_cells(tmp_path):
    (tmp_path / "t.csv").write_text("a,b,c\nred,cat,up\ngreen,dog,down\nblue,emu,left\n")
    memory = Memory.from_file(tmp_path / "t.csv", header=True, name_column="none")
    result = tune(memory, corruption=0.3, controls=2)
    # One wrong cell puts the three rows at distances 1, 2 and 3.
    assert (result.symbols, result.errors) == (3, 1)
    assert result.chosen.recognition_probability == pytest.approx((9 / 16 + 1 / 16) / 3)


@pytest.mark.parametrize(
    ("memory", "options", "message"),
    [
        (None, {"corruption": 0.3, "accuracy": 0.99999}, "lower the accuracy"),
        (None, {"controls": 10**9}, "lower controls"),
        (Memory(["01"]), {"bits": 8}, "average memory"),
        (Memory(["0", "1"]), {}, "one symbol"),
    ],
)
def test_bad_input(memory, options, message):
    with pytest.raises(InputError, match=message):
        tune(memory, **options)


def test_the_json_keys_of_a_tuning_are_its_attributes():
    result = tune(corruption=0.01, controls=10_000)
    for key in ("accuracy", "recognition_probability", "effective_distance", "entropy"):
        assert getattr(result, key) == result.to_dict()[key]
    assert not hasattr(result, "acuracy")
