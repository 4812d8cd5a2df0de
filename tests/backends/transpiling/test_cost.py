import math

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import DiagonalGate
from qiskit.circuit.random import random_circuit

from quam_qiskit import Runner
from quam_qiskit.backends.transpiling import cost
from quam_qiskit.backends.transpiling.cost import CircuitCost, circuit_cost, stage_costs
from quam_qiskit.tasks.common.circuits.building import stage


def by_qiskit(circuit):
    flat = transpile(circuit, basis_gates=["u", "cx"], optimization_level=0)
    pair_depth = flat.depth(lambda each: each.name == "cx")
    return CircuitCost(circuit.num_qubits, flat.depth(), flat.count_ops()["cx"], pair_depth)


def test_the_figures_are_qiskits():
    circuit = random_circuit(6, 8, max_operands=3, seed=1, measure=True)
    circuit = transpile(circuit, basis_gates=["u", "cx", "cz", "ccx", "swap"], optimization_level=0)
    circuit.barrier()
    circuit.reset(0)
    assert circuit_cost(circuit) == by_qiskit(circuit)


@pytest.mark.parametrize("seed", range(5))
def test_a_wide_diagonal_is_counted_as_if_written_out(seed, monkeypatch):
    monkeypatch.setattr(cost, "_WIDEST_UNROLLED_DIAGONAL", 2)
    rng = np.random.default_rng(seed)
    circuit = QuantumCircuit(6)
    for _ in range(2):
        for _ in range(rng.integers(40)):
            circuit.cx(*rng.permutation(6)[:2].tolist())
        phases = np.exp(1j * rng.uniform(0, 3, 32)).tolist()
        circuit.append(DiagonalGate(phases), rng.permutation(6)[:5].tolist())
    circuit.h(range(6))
    assert circuit_cost(circuit) == by_qiskit(circuit)


def test_loops_are_written_out_and_a_choice_counts_its_longest_branch():
    circuit = QuantumCircuit(2, 1)
    with circuit.for_loop(range(5)):
        circuit.cx(0, 1)
    with circuit.if_test((0, 1)) as otherwise:
        circuit.cx(0, 1)
    with otherwise:
        circuit.swap(0, 1)
    assert circuit_cost(circuit) == CircuitCost(2, 8, 8, 8)


def test_stages_of_one_name_are_taken_together():
    circuit = QuantumCircuit(3)
    for _ in range(2):
        with stage(circuit, "oracle"):
            circuit.cz(0, 1)
        with stage(circuit, "reflection"):
            circuit.ccx(0, 1, 2)
    found = {
        name: (each.qubits, each.two_qubit_gates) for name, each in stage_costs(circuit).items()
    }
    assert found == {"oracle": (2, 2), "reflection": (3, 12)}


def test_duration_and_success_come_from_the_calibration():
    runner = Runner("fake_manila", idle_noise=False)
    circuit = random_circuit(4, 4, seed=2, measure=True)
    transpiled, target = runner.transpile(circuit), runner.device(4)
    errors = (
        target[each.name][tuple(transpiled.find_bit(qubit).index for qubit in each.qubits)].error
        for each in transpiled.data
    )
    found = runner.cost(circuit)
    assert found.estimated_success == pytest.approx(math.prod(1 - error for error in errors))
    assert found.duration == pytest.approx(transpiled.estimate_duration(target))
    assert (found.depth, found.two_qubit_gates) == (
        transpiled.depth(),
        transpiled.count_ops()["cx"],
    )
