"""Voting keeps its promises, and reads counts as people save them."""

import json

import numpy as np
import pytest
from qiskit import QuantumCircuit

from quam_qiskit import InputError, Memory, SparseBackend, recall, vote
from quam_qiskit.data.query import Query
from quam_qiskit.tasks.vote.cases import hypotheses_about
from quam_qiskit.tasks.vote.counts import read_counts
from tests.tasks.papers.test_howell import CASES, GOOD

METHOD = {"method": "ventura-martinez"}


def counts_of(case, shots, rng=None, noise=0):
    _, _, amplitudes, norm = CASES[case]
    shares = (1 - noise) * np.square(amplitudes) / norm + noise / 8
    drawn = rng.multinomial(shots, shares) if rng else np.round(shots * shares).astype(int)
    return {f"{index:03b}": count for index, count in enumerate(drawn)}


@pytest.mark.parametrize("case", CASES)
def test_names_the_case_from_a_recall_and_its_intended_memory(case):
    stored, intended, _, _ = CASES[case]
    result = recall(Memory(stored), "11?", intended=intended, shots=5000, seed=1, **METHOD)
    verdict = vote(result, Memory(intended), "11?")
    assert (verdict.case, verdict.shots) == (case, 5000)
    assert set(verdict.cases[0].stored) == set(stored)


def test_hypotheses_are_what_the_circuits_give():
    intended = Memory(["0000", "0110", "1001"])
    for each in hypotheses_about(intended, Query("011?"), 3)[::3]:
        options = {"intended": intended.patterns, "iterations": 3, "exact": True}
        shares = recall(Memory(each.stored), "011?", **options, **METHOD).distribution
        measured = [shares.get(f"{index:04b}", 0) for index in range(16)]
        np.testing.assert_allclose(each.distribution, measured, atol=1e-9)


@pytest.mark.parametrize(("shots", "noise"), [(3, 0), (30, 0), (3000, 0), (300, 0.2)])
def test_the_true_case_is_kept_as_often_as_promised(shots, noise):
    rng = np.random.default_rng(shots)
    kept = [
        case in vote(counts_of(case, shots, rng, noise / 2), confidence=0.8, noise=noise).fitting
        for case in list(CASES) * 12
    ]
    assert np.mean(kept) >= 0.8


def test_the_shots_it_asks_for_are_enough_and_not_far_too_many():
    needed, rng = vote(counts_of("good", 192)).shots_needed, np.random.default_rng(0)

    def decided(shots):
        return sum(vote(counts_of("good", shots, rng)).case == "good" for _ in range(30))

    assert decided(needed) >= 29
    assert decided(needed // 8) <= 15


def test_admits_when_corrupted_and_invented_give_the_same_counts():
    intended = Memory(["000", "001"])
    options = {"intended": intended.patterns, **METHOD}
    invented, corrupted = (
        recall(Memory(stored), "1??", exact=True, **options).distribution
        for stored in (["000", "001"], ["100", "001"])
    )
    assert invented == pytest.approx(corrupted)
    result = vote(recall(intended, "1??", shots=100_000, seed=1, **options), intended, "1??")
    assert (result.case, result.shots_needed) == (None, None)
    assert set(result.fitting) == set(result.indistinguishable) == {"corrupted", "invented"}
    assert "no number of shots" in result.verdict


def test_noise_is_allowed_for_only_when_asked():
    counts = counts_of("good", 100_000, noise=0.1)
    strict = vote(counts)
    assert (strict.found, strict.case) == (False, None)
    assert "raise noise" in strict.notes[0]
    lenient = vote(counts, noise=0.3)
    assert (lenient.case, lenient.cases[0].noise) == ("good", pytest.approx(0.1, abs=1e-3))


@pytest.mark.parametrize(
    "text",
    [
        '{"111": 1200, "000": 3}',
        "{'111': 1200, '000': 3}",
        '{"counts": {"0x7": 1200, "0x0": 3}}',
        '{"7": 1200, "0": 3}',
        '[{"111": 1200, "000": 3}]',
        '[{"7": 1200, "0": 3}]',
        '{"results": [{"data": {"counts": {"0x7": 1200, "0x0": 3}}}]}',
        json.dumps(
            {"task": "recall", "shots": 1203, "distribution": {"111": 400 / 401, "000": 1 / 401}}
        ),
        "\ufeffoutcome;count\r\n111;1200\r\n\r\n000;3\r\n",
        '# a run\n"111","1,200"\n"000",3.0\n',
        "Counts,note,Bitstring\n1.2e+03,best,111\n3,,000\n",
        "111: 1000\n000: 3\n111: 200\n",
        "|111>\t1200\n|000>\t3",
        "111\n" * 1200 + "000\n" * 3,
    ],
)
def test_reads_counts_from_a_file(tmp_path, text):
    (tmp_path / "counts").write_text(text, encoding="utf-8", newline="")
    assert read_counts(tmp_path / "counts", 3) == {"111": 1200, "000": 3}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("111,5\n10,2", "line 2: '10' does not have the memory's 3 bits"),
        ("111,0.88", "not a whole number"),
        ("111,1.200", "not a whole number"),
        ("111,1.000", "not a whole number"),
        ("outcome,count\n111,\n000,", "line 2: '' is not a whole number"),
        ("111,-1", "not a whole number"),
        ("111,5\n000", "line 2: expected"),
        ("111,5\ntotal,5", "line 2: 'total' is not an outcome"),
        ("", "0 shots"),
        ('{"schedule": "fixed-point", "distribution": {"111": 1.0}}', "method ventura-martinez"),
        ('{"111": 1, "111": 2}', "comes twice"),
        ('{"111": ', "not valid JSON"),
        ('{"8": 1, "0": 2}', "at '8': '0x8' does not have the memory's 3 bits"),
        ('{"121": 1, "000": 2}', "'121' is not an outcome"),
        ('[{"111": 1}, {"111": 2}]', "needs one set of counts"),
        ('{"task": "recall", "shots": null, "distribution": {"111": 1.0}}', "no counts"),
    ],
)
def test_refuses_counts_it_could_misread(tmp_path, text, message):
    (tmp_path / "counts").write_text(text)
    with pytest.raises(InputError, match=message):
        read_counts(tmp_path / "counts", 3)


def test_takes_qiskits_other_forms_of_counts_in_python():
    circuit = QuantumCircuit(3)
    circuit.x([0, 1])
    circuit.measure_all()
    result = SparseBackend().run(circuit, shots=9).result()
    counts = result.get_counts()
    for form in (result, result.to_dict(), [counts], counts.int_outcomes(), counts.hex_outcomes()):
        assert vote(form).counts == {"011": 9}
    with pytest.raises(InputError, match="needs one set of counts"):
        vote(9)


def test_refuses_half_an_experiment_and_a_large_one():
    with pytest.raises(InputError, match="memory and the query"):
        vote({"111": 1}, Memory(GOOD))
    with pytest.raises(InputError, match="at most 128 patterns of 10 bits"):
        vote({"1" * 11: 1}, Memory(["1" * 11]), "?" * 11)
