import numpy as np
import pytest
from qiskit.primitives import StatevectorSampler

from quam_qiskit import (
    InputError,
    Memory,
    Runner,
    SparseBackend,
    inspect,
    retrieval_circuit,
    retrieve,
    retrieve_many,
)
from tests.memories import hamming, random_memory

MEMORY = Memory(["000000", "010101", "111111", "111000"])


def closed_form(memory, query, angles):
    distances = [hamming(pattern, query) for pattern in memory]
    terms = np.prod(np.cos(np.outer(distances, angles)) ** 2, axis=1)
    return terms.mean(), dict(zip(memory, terms / terms.sum(), strict=True))


@pytest.mark.parametrize("backend", ["aer", "sparse"])
@pytest.mark.parametrize(
    "options", [{"reuse": True}, {"reuse": False}, {"query_register": True}], ids=str
)
def test_every_form_gives_the_closed_form(backend, options):
    result = retrieve(MEMORY, "11?101", controls=5, backend=backend, exact=True, **options)
    recognition, shares = closed_form(MEMORY, "11?101", [np.pi / 12] * 5)
    assert result.success_probability == pytest.approx(recognition)
    assert result.predicted_probability == pytest.approx(recognition)
    assert result.distribution == pytest.approx(shares)
    assert result.predicted_distribution == pytest.approx(shares)


def test_a_query_register_can_be_amplified():
    result = retrieve(MEMORY, "100101", controls=3, amplify=1, query_register=True, exact=True)
    recognition, _ = closed_form(MEMORY, "100101", [np.pi / 12] * 3)
    assert result.success_probability == pytest.approx(np.sin(3 * np.arcsin(recognition**0.5)) ** 2)


def test_the_interval_covers_the_prediction_about_95_times_in_100():
    runs = retrieve_many(MEMORY, ["110111"] * 100, controls=4, shots=300, seed=3, backend="sparse")
    covered = sum(
        each.confidence_interval[0] <= each.predicted_probability <= each.confidence_interval[1]
        for each in runs
    )
    assert 88 <= covered < 100


@pytest.mark.parametrize("backend", ["aer", "sparse"])
def test_the_defaults_tell_a_pattern_from_its_neighbour(backend):
    patterns = random_memory(4, width=14, count=30).patterns
    neighbour = patterns[0][:-1] + "10"[int(patterns[0][-1])]
    memory = Memory([neighbour, *patterns])
    result = retrieve(memory, patterns[0], backend=backend, effort="fast", seed=1)
    assert result.distribution[patterns[0]] > 1.2 * result.distribution[neighbour]
    assert result.pattern == patterns[0]
    assert result.notes[-1].startswith(f"Chose {result.controls} controls")


def test_past_the_threshold_nothing_is_recognised():
    recognition, _ = closed_form(MEMORY, "100110", [np.pi / 12] * 8)
    tries = int(1 / recognition)
    below, above = (
        retrieve(MEMORY, "100110", controls=8, threshold=limit, exact=True)
        for limit in (tries, tries + 1)
    )
    assert (below.found, above.found) == (False, True)
    assert "threshold" in below.report().headline


@pytest.mark.parametrize("exact", [False, True])
def test_the_opposite_of_the_only_pattern_never_passes(exact):
    result = retrieve(Memory(["0110"]), "1001", exact=exact)
    assert (result.pattern, result.distribution, result.success_probability) == (None, {}, 0)


def test_a_radius_accepts_near_queries_and_no_others():
    memory = Memory(["0" * 12, "1" * 12, "01" * 6])
    near, far = retrieve_many(memory, ["110" + "0" * 9, "111" + "0" * 9], radius=2, seed=1)
    assert (near.pattern, far.pattern) == ("0" * 12, None)
    assert near.controls <= 3
    recognition, _ = closed_form(memory, near.query.bits, near.angles)
    assert near.success_probability == pytest.approx(recognition, abs=0.003)


def test_ties_and_thin_evidence_are_said():
    assert "ties with 1 other" in retrieve(Memory(["0011", "0101"]), "0001", seed=1).notes[-1]
    thin = retrieve(Memory(["00000000", "00000001"]), "00000000", controls=1, shots=50, seed=1)
    assert thin.pattern is None
    enough = {"controls": 1, "shots": thin.shots_needed}
    assert f"about {thin.shots_needed:,} shots should do" in thin.report().headline
    assert retrieve(thin.memory, thin.query, seed=1, **enough).pattern == "00000000"


def test_random_filling_is_repeated_by_the_reported_seed():
    first = retrieve(MEMORY, "1?????", unknown="random")
    assert "?" not in first.query.bits
    assert (
        retrieve(MEMORY, "1?????", unknown="random", seed=first.seed).to_dict() == first.to_dict()
    )


@pytest.mark.parametrize(
    ("backend", "possible"), [("fake_boston", [True, False]), ("fake_miami", [False])]
)
def test_the_form_is_the_best_one_that_the_device_supports(backend, possible):
    asked, options = (
        (Memory(["000", "011", "111"]), "100"),
        {"controls": 3, "backend": Runner(backend)},
    )
    result = retrieve(*asked, seed=1, **options)
    costs = {each: inspect("retrieve", *asked, reuse=each, **options).circuit for each in possible}
    best = max(costs, key=lambda each: costs[each].estimated_success)
    assert (result.pattern, result.reuse) == ("000", best)
    assert result.filtered.discarded > 0
    assert sum(result.distribution.values()) == pytest.approx(1)


@pytest.mark.parametrize("compact", [False, True])
def test_a_reused_control_can_be_simulated_without_postselection(compact):
    circuit = retrieval_circuit(MEMORY, "110111", controls=40, reuse=True, compact=compact)
    counts = SparseBackend().run(circuit, shots=200, max_terms=64).result().get_counts()
    assert (sum(counts.values()), circuit.count_ops()["reset"]) == (200, 39)


def test_a_device_never_resets_a_reused_control():
    target = Runner("fake_perth").device(7)
    circuit = retrieval_circuit(MEMORY, "110111", controls=3, reuse=True, target=target)
    operations = circuit.count_ops()
    assert (operations["measure"], operations.get("reset")) == (6 + 3, None)


def test_any_sampler_will_do():
    result = retrieve(MEMORY, "110111", backend=StatevectorSampler(seed=1))
    assert result.pattern == "111111"
    assert result.distribution["111111"] > 0.5


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"controls": 0}, "at least 1"),
        ({"controls": 2, "radius": 1}, "not both"),
        ({"radius": 6}, "accepts every pattern"),
        ({"radius": 2, "reject": 2}, "more than radius"),
        ({"reject": 2}, "needs a radius"),
        ({"reuse": True, "backend": "fake_miami"}, "no support for reusing"),
    ],
)
def test_bad_options_name_their_cause(options, cause):
    with pytest.raises(InputError, match=cause):
        retrieve(MEMORY, "110111", **options)


def test_the_answer_is_the_most_frequent_pattern_inside_the_radius():
    wanted = "0" * 16
    memory = Memory([wanted, "0" * 14 + "11"], [1, 20])
    result = retrieve(memory, wanted, radius=1, reject=6, seed=1)
    assert result.distribution[wanted] < 0.5
    assert result.pattern == wanted


@pytest.mark.parametrize(
    ("weights", "options"), [(None, {"scale": 0.5}), ([1, 10**6], {"controls": 1, "scale": 2})]
)
def test_a_nearer_pattern_that_lost_is_mentioned(weights, options):
    result = retrieve(Memory(["00000001", "11111111"], weights), "00000000", exact=True, **options)
    assert result.pattern == "11111111"
    assert any("at distance 1, but weights or scale" in note for note in result.notes)


def test_a_sampler_keeps_the_seed_that_filled_the_query():
    first = retrieve(MEMORY, "1?????", unknown="random", backend=StatevectorSampler())
    again = retrieve(MEMORY, "1?????", unknown="random", seed=first.seed)
    assert first.seed is not None
    assert again.query == first.query
    assert not any("ignored" in note for note in first.notes)
