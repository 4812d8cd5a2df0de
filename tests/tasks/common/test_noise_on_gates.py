"""Noise that scrambles the gates, or only the controls, gives no answer."""

from pathlib import Path

import numpy as np
import pytest
from qiskit.primitives import BaseSamplerV2, BitArray
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, amplitude_damping_error, depolarizing_error
from qiskit_aer.primitives import SamplerV2

from quam_qiskit import Memory, classify, papers, recall, recall_many, retrieve, retrieve_many

DATA = Path(__file__).parents[3] / "configs" / "data"
MEMORY = Memory(["0000", "0110", "1011", "1101"], labels=["a", "a", "b", "b"])
PARTIAL = ["00??", "01??", "10??", "11??", "011?", "??11"]


def depolarising(strength):
    model = NoiseModel()
    model.add_all_qubit_quantum_error(depolarizing_error(strength, 2), "cx")
    return AerSimulator(noise_model=model)


class CoinFlipControls(BaseSamplerV2):
    """A sampler whose controls read 0 or 1 at random, and whose other readouts decay at times."""

    def __init__(self, seed):
        self.sampler, self.rng = SamplerV2(seed=seed), np.random.default_rng(seed)

    def run(self, pubs, *, shots=None):
        job = self.sampler.run(pubs, shots=shots)
        for pub in job.result():
            flips = self.rng.random(pub.data.control.to_bool_array().shape) < 0.5
            pub.data.control.array[...] = BitArray.from_bool_array(flips).array
            read = pub.data.pattern.to_bool_array()
            read &= self.rng.random(read.shape) > 0.15  # Some patterns now lead by far.
            pub.data.pattern.array[...] = BitArray.from_bool_array(read).array
        return job


@pytest.mark.parametrize("options", [{}, {"iterations": 1}, {"matches": 1}, {"method": "lookup"}])
def test_scrambled_gates_complete_nothing(options):
    for seed in range(3):
        results = recall_many(MEMORY, PARTIAL, backend=depolarising(1.0), seed=seed, **options)
        assert [each.pattern for each in results] == [None] * len(PARTIAL)
    assert all("more shots would help" in each.report().headline for each in results)


def test_scrambled_gates_find_no_marked_item():
    result = papers.search("000", backend=depolarising(1.0), shots=20_000, seed=1)
    assert result.pattern is None
    assert result.chance >= 1 / 8


@pytest.mark.parametrize("method", ["stored-state", "lookup"])
@pytest.mark.parametrize("decay", [1.0, 0.9])
def test_gates_that_decay_do_not_spell_the_pattern_of_zeros(method, decay):
    model, error = NoiseModel(), amplitude_damping_error(decay)
    model.add_all_qubit_quantum_error(error.tensor(error), "cx")
    result = recall(MEMORY, "00??", backend=AerSimulator(noise_model=model), method=method, seed=1)
    assert (result.pattern, result.ranking) == (None, ("0000",))


def test_a_column_that_no_gate_touches_is_no_evidence():
    memory = Memory([f"101{each}" for each in MEMORY])
    result = recall(memory, "???011?", backend=depolarising(1.0), iterations=1, seed=1)
    assert (result.pattern, result.chance) == (None, pytest.approx(1 / 16))


@pytest.mark.parametrize("method", ["stored-state", "lookup"])
def test_mild_noise_on_the_gates_leaves_the_answers(method):
    results = recall_many(MEMORY, PARTIAL, backend=depolarising(0.02), method=method, seed=1)
    assert [each.pattern for each in results] == [*MEMORY, "0110", "1011"]


def test_an_answer_that_needs_no_gate_on_two_qubits_is_given():
    assert recall(Memory(["0110"]), "01??", backend=depolarising(1.0), seed=1).pattern == "0110"


def test_scrambled_gates_correct_and_classify_nothing():
    queries, run = ["0001", "0111", "1010", "1100"], {"backend": depolarising(1.0), "seed": 1}
    assert not any(each.found for each in retrieve_many(MEMORY, queries, **run))
    assert classify(MEMORY, queries, **run).labels == (None,) * 4


@pytest.mark.parametrize("options", [{}, {"radius": 6}], ids=["default", "radius"])
def test_distances_do_not_pick_the_letters_when_the_controls_are_coin_flips(options):
    letters = Memory.from_file(DATA / "letters.txt")
    queries = [*letters.parse_queries(DATA / "letters-noisy.txt"), *letters]
    run = {"backend": CoinFlipControls(1), "effort": "fast", "reuse": False}
    results = retrieve_many(letters, queries, **run, **options)
    assert not any(each.found or each.significant for each in results)
    assert all(len(each.candidates) == len(letters) for each in results)
    assert "Not recognised" in str(results)


def test_coin_flip_controls_classify_nothing():
    result = classify(MEMORY, [*MEMORY], backend=CoinFlipControls(2), controls=1, shots=500)
    assert result.labels == (None,) * 4


def test_no_answer_where_noise_made_a_nearer_pattern_lose():
    memory, run = Memory(["00000000", "00000011", "11110000"]), {"controls": 1, "shots": 300}
    results = retrieve_many(memory, ["00000000"] * 30, seed=1, **run)
    lost = [each for each in results if each.ranking[0] != "00000000"]
    assert lost
    assert all("noise made a nearer one lose" in each.refusal for each in lost)
    assert {each.pattern for each in results} <= {"00000000", None}


@pytest.mark.parametrize(("task", "query"), [(recall, "011?"), (retrieve, "0111")])
def test_a_refusal_names_shots_that_do(task, query):
    few = task(MEMORY, query, backend="fake_boston", shots=2, seed=1)
    headline = few.report().headline
    assert not few.found
    shots = int(headline.split("about ")[1].split()[0].replace(",", ""))
    again = [task(MEMORY, query, backend="fake_boston", shots=shots, seed=n) for n in range(10)]
    assert shots <= 300
    assert sum(each.pattern == "0110" for each in again) >= 8


def test_a_lone_pattern_has_no_rivals_and_still_gets_advice():
    memory = Memory(["01100101"])
    few = retrieve(memory, "10011001", controls=2, shots=10, seed=1)
    assert not few.found
    assert retrieve(memory, few.query, controls=2, shots=few.shots_needed, seed=1).found


def test_few_shots_are_not_called_no_better_than_sampling():
    memory = Memory([f"{each:016b}" for each in range(0, 60_000, 10_007)])
    result = recall(memory, memory.patterns[1], shots=2, seed=1)
    assert result.notes == (
        "These shots are too few to show a gain over sampling the memory: 100.0% against 16.7%.",
    )
