from collections import Counter
from itertools import groupby
from random import Random

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator, random_unitary

from quam_qiskit import Memory, SparseBackend, storage_circuit
from quam_qiskit.synthesis import scheduling
from quam_qiskit.synthesis.gates import CX, HADAMARD, Local, mirror, to_circuit, turn
from quam_qiskit.synthesis.regrouping import by_target
from quam_qiskit.synthesis.scheduling import cx_depth, schedule
from tests.synthesis.helpers import compiled, random_patterns

SPECIAL = [HADAMARD, (0, 1, 1, 0), (0, 1j, -1, 0), (1, 0, 0, 1j), turn(0, 1e-9).matrix]


def links(gates):
    return Counter(gate for gate in gates if isinstance(gate, CX))


@pytest.mark.parametrize("width", [2, 4])
def test_joined_and_reordered_gates_keep_their_unitary_and_their_couplers(width, monkeypatch):
    monkeypatch.setattr(scheduling, "BLOCK", 4)
    shallower = 0
    for seed in range(25):
        rng, gates, expected = Random(seed), [], QuantumCircuit(width)
        general = tuple(random_unitary(2, seed=seed).data.ravel())
        for _ in range(30):
            qubit, other = rng.sample(range(width), 2)
            if rng.random() < 0.55:
                gates.append(CX(qubit, other))
                expected.cx(qubit, other)
                continue
            matrix = rng.choice([*SPECIAL, general])
            gates.append(Local(qubit, matrix))
            expected.unitary(np.reshape(matrix, (2, 2)), qubit)
        found = Operator(to_circuit(schedule(gates), width))
        assert np.allclose(found, Operator(expected), rtol=0, atol=1e-12)
        reordered = schedule(gates)
        assert links(reordered) == links(gates)
        assert cx_depth(reordered) <= cx_depth(gates)
        shallower += cx_depth(reordered) < cx_depth(gates)
    assert shallower > 5 or width == 2


def test_mirrors_about_one_axis_share_their_controls_without_waiting():
    gates = [g for target in range(4, 8) for c in range(4) for g in mirror(c, target, 0.1 * target)]
    assert (cx_depth(gates), cx_depth(schedule(gates))) == (7, 4)


def test_regrouping_keeps_the_unitary():
    for seed in range(40):
        rng, circuit = Random(seed), QuantumCircuit(4)
        for _ in range(40):
            first, second = rng.sample(range(4), 2)
            name = rng.choice(["cx"] * 8 + ["h", "t", "sx", "sdg"] * 2 + ["swap"])
            getattr(circuit, name)(*(first, second)[: 2 if name in ("cx", "swap") else 1])
        regrouped = QuantumCircuit.from_instructions(by_target(circuit.data), qubits=circuit.qubits)
        assert Operator(regrouped) == Operator(circuit)


def test_a_large_set_is_shallow_and_regroups_into_a_few_chains():
    def changes_of_target(instructions):
        return len(list(groupby(each.qubits[1] for each in instructions if each.name == "cx")))

    circuit = compiled(random_patterns(16, 256, 0), effort="fast").circuit
    assert circuit.depth(lambda each: each.name == "cx") < 0.6 * circuit.count_ops()["cx"]
    assert changes_of_target(by_target(circuit.data)) < changes_of_target(circuit.data) / 5


@pytest.mark.parametrize(("bits", "count"), [(64, 300), (100, 30)])
def test_chains_that_run_side_by_side_still_simulate_sparsely(bits, count):
    memory = Memory(random_patterns(bits, count, seed=0))
    storage = storage_circuit(memory, effort="fast")
    circuit = storage.compose(storage.inverse()).compose(storage)  # As in an amplification.
    circuit.measure_all()
    counts = SparseBackend().run(circuit, shots=50, max_terms=32 * count).result().get_counts()
    assert set(counts) <= set(memory)
