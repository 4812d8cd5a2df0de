"""The filter that is chosen for a device's noise, and far queries on an ideal simulator."""

import numpy as np
import pytest

from quam_qiskit import Memory, compile_task, evaluate, inspect, retrieve, retrieve_many
from quam_qiskit.tasks.common.damage import symbol_positions
from quam_qiskit.tasks.retrieve.tuning import tuned_angles

CHIP = {"backend": "fake_kingston", "noise_scale": 1.6, "seed": 1}


def random_bits(patterns, bits):
    return Memory(np.random.default_rng(bits).integers(2, size=(patterns, bits)))


def test_wide_random_patterns_come_back_at_a_real_chips_noise():
    result = evaluate(random_bits(8, 48), wrong=5, trials=10, **CHIP)
    assert result.score.right >= 9
    assert result.score.wrong == 0
    assert result.answers[0].controls <= 2


def test_too_much_noise_gives_no_answer_and_no_wrong_one():
    result = evaluate(random_bits(8, 16), wrong=1, trials=16, **CHIP | {"noise_scale": 30})
    assert (result.score.wrong, result.score.right < 4) == (0, True)


def test_more_noise_takes_fewer_controls():
    memory = Memory(["0" * 24, "0" * 22 + "11", "1" * 12 + "0" * 12, "01" * 12, "01" * 11 + "10"])
    quiet, noisy = (
        tuned_angles(memory, symbol_positions(memory), 0, [each**b for b in (1, 2, 3, 4)], 4096)
        for each in (0.99, 0.05)
    )
    assert len(noisy) < len(quiet)


def test_the_angles_follow_the_distances_within_the_memory():
    apart = random_bits(8, 64)
    close = Memory(np.random.default_rng(0).random((8, 64)) < 0.1)
    blocked = [
        np.pi / 2 / tuned_angles(each, symbol_positions(each), 0, [0.2], 4096)[0]
        for each in (apart, close)
    ]
    assert 26 < blocked[0] < 40  # Random patterns are 32 apart, and the sparse ones 12.
    assert blocked[1] < 26


def test_the_circuit_is_the_same_whatever_the_query_says():
    memory = random_bits(4, 12)
    programs = [compile_task("retrieve", memory, [each], **CHIP) for each in memory.patterns[:2]]
    assert programs[0].pubs[0].circuit == programs[1].pubs[0].circuit


def test_the_controls_fit_a_small_device():
    memory = Memory([f"{each:04b}" for each in (1, 2, 4, 8, 7, 11)])
    assert (
        inspect("retrieve", memory, "0111", backend="fake_manila", reuse=False).circuit.qubits == 5
    )


def test_an_ideal_simulator_gives_the_nearest_row_however_far():
    rng = np.random.default_rng(0)
    rows, queries = (rng.choice(list("abcdef"), (count, 10)) for count in (30, 20))
    memory = Memory.from_table(rows, header=False)
    results = retrieve_many(memory, queries, seed=1)
    least = (rows[None] != queries[:, None]).sum(axis=2).min(axis=1)
    assert [each.answer.distance for each in results] == least.tolist()
    assert least.max() >= 6
    assert "exact probabilities" in " ".join(results[int(least.argmax())].notes)


@pytest.mark.parametrize("exact", [False, True])
def test_all_but_one_symbol_wrong(exact):
    memory = Memory(["1" * 40, "1" * 39 + "0"])
    assert retrieve(memory, "0" * 40, exact=exact, seed=1).pattern == "1" * 39 + "0"


def test_neighbours_in_a_wide_memory_are_told_apart():
    memory = Memory(["0" * 300, "0" * 299 + "1"])
    for controls in (None, 1):
        results = retrieve_many(memory, [*memory], controls=controls, seed=1)
        assert [each.pattern for each in results] == [*memory]


@pytest.mark.parametrize("named", [{"shots": 1000}, {"controls": 26}, {"threshold": 1000}])
def test_what_the_user_names_is_not_tried_otherwise(named):
    assert not retrieve(Memory(["1" * 10, "1" * 9 + "0"]), "0" * 10, seed=1, **named).found
