"""One circuit for many queries gives what a circuit for each would."""

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.primitives import StatevectorSampler
from qiskit.quantum_info import Statevector

from quam_qiskit import Memory, Runner, recall_many, retrieve, retrieve_many
from quam_qiskit.backends.pubs import Compiled, Filled, bind, slots
from quam_qiskit.backends.simulators.together import simulate_together
from quam_qiskit.backends.transpiling.transpiler import Transpiler
from tests.memories import random_memory
from tests.tasks.retrieve.test_run import closed_form

MEMORY = Memory(["000000", "010101", "111111", "111000"])


def random_circuit_with_slots(seed):
    random, circuit = np.random.default_rng(seed), QuantumCircuit(3)
    circuit.h([0, 1])
    circuit.cx(0, 2)
    for slot in slots(3) * 2:
        first, second = random.choice(3, 2, replace=False).tolist()
        (circuit.ry, circuit.rz)[random.integers(2)](2 * slot + 0.3, first)
        circuit.cx(*((first, second), (second, first))[random.integers(2)])
        (circuit.t, circuit.sx)[random.integers(2)](second)
    return circuit


@pytest.mark.parametrize("seed", range(10))
def test_a_batch_gives_each_set_its_own_statevector(seed):
    circuit, sets = (
        random_circuit_with_slots(seed),
        np.random.default_rng(seed).uniform(-3, 3, (4, 3)),
    )
    found = simulate_together(circuit.measure_all(False), sets.tolist(), None, lambda _: None)
    for values, shares in zip(sets, found, strict=True):
        exact = Statevector(bind(circuit, tuple(values))).probabilities_dict(decimals=14)
        assert shares == pytest.approx({key: share for key, share in exact.items() if share})


def test_a_circuit_that_suits_no_batch_runs_one_by_one():
    circuit = QuantumCircuit(1)
    circuit.rx(*slots(1), 0)
    compiled = Compiled.of(circuit.measure_all(False), None)
    runs = Runner().run([Filled(compiled, (turn,)) for turn in (1.0, 2.0, 1.0)], exact=True)
    assert [run.probabilities["1"] for run in runs] == pytest.approx(np.sin([0.5, 1, 0.5]) ** 2)


@pytest.mark.parametrize("options", [{}, {"reuse": False}, {"compact": True}], ids=str)
def test_many_retrievals_simulate_the_storage_once(options, monkeypatch):
    monkeypatch.delattr("quam_qiskit.backends.simulators.ideal.simulate")
    memory, queries = random_memory(1, 14, 9), random_memory(2, 14, 6).patterns
    results = retrieve_many(memory, queries, controls=2, exact=True, backend="sparse", **options)
    for query, result in zip(queries, results, strict=True):
        recognition, shares = closed_form(memory, query, [np.pi / 28] * 2)
        assert result.success_probability == pytest.approx(recognition)
        assert result.distribution == pytest.approx(shares)


def test_a_further_query_for_a_device_is_not_transpiled(monkeypatch):
    options = {"backend": "fake_boston", "controls": 2, "exact": True}
    assert retrieve(MEMORY, "110111", **options).pattern == "111111"
    monkeypatch.delattr(Transpiler, "_best_try")
    result = retrieve(MEMORY, "010100", **options)
    assert result.pattern == "010101"
    assert result.distribution["010101"] > 0.8 * result.predicted_distribution["010101"]


@pytest.mark.parametrize("task", [recall_many, retrieve_many])
def test_a_repeated_query_is_sent_once(task):
    sent = []

    class Counting(StatevectorSampler):
        def run(self, pubs, **options):
            sent.extend(pubs)
            return super().run(pubs, **options)

    results = task(MEMORY, ["00000?", "11111?", "00000?"], backend=Counting(seed=1))
    assert [each.pattern for each in results] == ["000000", "111111", "000000"]
    assert [len(pub.parameter_values) for pub in sent] == [2]
