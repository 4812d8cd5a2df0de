import json

import pytest
from IPython.core.formatters import DisplayFormatter

from quam_qiskit import InputError, Memory, recall, recall_many
from tests.memories import masked, random_memory

HOWELL = Memory(["000", "010", "111"])
FOUR = Memory(["000", "011", "100", "110"])
SIX = Memory(["0000", "0011", "0110", "1001", "1100", "1111"])


@pytest.mark.parametrize("backend", ["aer", "sparse"])
@pytest.mark.parametrize(
    ("memory", "query", "rounds", "pattern", "share"),
    [
        (HOWELL, "11?", None, "111", 169 / 192),
        (SIX, "011?", None, "0110", 361 / 384),
        (FOUR, "10?", 1, "100", 9 / 16),
    ],
)
def test_the_papers_values(backend, memory, query, rounds, pattern, share):
    result = recall(
        memory, query, method="ventura-martinez", iterations=rounds, backend=backend, exact=True
    )
    assert result.pattern == pattern
    assert result.success_probability == pytest.approx(share)
    assert sum(result.distribution.values()) == pytest.approx(1)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(
    "options", [{}, {"iterations": 1}, {"method": "ventura-martinez"}], ids=str
)
def test_the_prediction_is_what_the_circuit_gives(seed, options):
    memory = random_memory(seed, weighted=seed == 4)
    result = recall(memory, masked(memory.patterns[0], seed), exact=True, effort="fast", **options)
    assert result.success_probability == pytest.approx(result.predicted_probability, abs=1e-9)
    for pattern, share in result.distribution.items():
        assert share == pytest.approx(result.predicted_distribution.get(pattern, 0), abs=1e-9)


@pytest.mark.parametrize("options", [{}, {"matches": 1}, {"method": "ventura-martinez"}], ids=str)
def test_nothing_is_invented_when_nothing_agrees(options):
    result = recall(HOWELL, "10?", seed=1, **options)
    assert (result.pattern, result.found, result.success_probability) == (None, False, 0)
    assert "nothing stored agrees" in result.report().headline


def test_an_overshoot_is_not_reported_as_an_absence():
    result = recall(Memory(["000", "001", "010", "111"]), "0??", iterations=1, exact=True)
    assert result.pattern is None
    assert "no shot" in result.report().headline


def test_every_match_is_a_candidate():
    result = recall(SIX, "1???", seed=1)
    assert {each.pattern for each in result.candidates} == {"1001", "1100", "1111"}
    assert sum(each.share for each in result.candidates) > 0.9


def test_a_degenerate_recall_warns_and_gives_matches_no_more_often_than_chance():
    result = recall(Memory(["000", "110", "111"]), "11?", method="ventura-martinez", exact=True)
    assert result.degenerate
    assert "favours 000" in result.notes[-1]
    assert set(result.ranking) == {"110", "111"}
    assert (result.pattern, result.chance) == (None, 2 / 8)
    assert result.success_probability < result.chance


def test_a_seed_repeats_a_run_and_a_drawn_seed_is_reported():
    first = recall(SIX, "011?", iterations=1)
    assert recall(SIX, "011?", iterations=1, seed=first.seed).to_dict() == first.to_dict()


def test_a_wide_memory_is_recalled():
    memory = Memory([format(value * 0x9E3779B97F4A7C15F39CC061, "0110b") for value in range(1, 12)])
    wanted = memory.patterns[5]
    result = recall(memory, "?" * 30 + wanted[30:], effort="fast", seed=1)
    assert result.pattern == wanted
    assert result.distribution[wanted] > 0.9


def test_a_device_model_chooses_its_iterations_and_reports_its_noise():
    memory = random_memory(2, width=6, count=8)
    wanted = memory.patterns[0]
    result = recall(memory, wanted[:4] + "??", backend="fake_boston", seed=1)
    assert result.pattern in [each for each in memory if each.startswith(wanted[:4])]
    assert result.schedule == "noise-tuned"
    assert any("highest expected success" in note for note in result.notes)
    assert result.circuit.depth > result.circuit.two_qubit_depth > 0
    strays = sum(share for pattern, share in result.distribution.items() if pattern not in memory)
    assert result.filtered.not_stored == pytest.approx(strays)
    assert result.filtered.success_probability > result.success_probability > 0.5
    assert set(result.filtered.distribution) <= set(memory)
    assert json.loads(json.dumps(result.to_dict())) == result.to_dict()


def test_many_queries_name_the_bad_one():
    with pytest.raises(InputError, match="number 2: The query '11' has 2 bits"):
        recall_many(HOWELL, ["11?", "11"])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"matches": 4}, "only 3 are stored"),
        ({"matches": 1, "iterations": 1}, "not both"),
        ({"intended": ["000"]}, "only to the method"),
        ({"method": "ventura-martinez", "intended": ["00"]}, "not a string of 3 bits"),
        ({"shot": 5}, "Did you mean 'shots'"),
    ],
)
def test_bad_options_name_their_cause(options, cause):
    with pytest.raises(InputError, match=cause):
        recall(HOWELL, "11?", **options)


def test_a_users_text_stays_text_in_a_notebook():
    memory = Memory(["01", "10"], names=["<script>x</script>", "b"])
    html = recall(memory, "0?", seed=1)._repr_html_()
    assert "&lt;script&gt;" in html
    assert "<script>" not in html


@pytest.mark.parametrize("backend", ["aer", "fake_boston"])
def test_a_memory_too_wide_for_the_backend_is_refused_before_it_is_compiled(backend, monkeypatch):
    monkeypatch.delattr("quam_qiskit.tasks.common.circuits.storage.synthesize")
    with pytest.raises(InputError, match=r"backend (sparse|auto)"):
        recall(Memory(["0" * 160, "01" * 80]), "01" + "?" * 158, backend=backend)


def test_ipython_shows_the_report():
    shown, _ = DisplayFormatter().format(recall(Memory(["00", "11"]), "1?", seed=1))
    assert shown["text/plain"].startswith("Recalled 11\n")
    assert "<table" in shown["text/html"]
