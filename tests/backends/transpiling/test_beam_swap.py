import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import Statevector

from quam_qiskit import Runner
from quam_qiskit.backends.transpiling import transpiler as transpiling
from quam_qiskit.backends.transpiling.beam_swap import BeamSwap
from quam_qiskit.backends.transpiling.cost import misfit
from quam_qiskit.device.snapshots import fake_device
from tests.backends.reference import branch_by_branch, largest_gap, measuring_circuit


@pytest.fixture
def only_ours(monkeypatch):
    """Makes the beam search's try win, whatever it costs, and counts those tries."""
    runs, original = [], BeamSwap.run
    monkeypatch.setattr(BeamSwap, "run", lambda *given: runs.append(1) or original(*given))
    monkeypatch.setattr(transpiling, "_MOST_TRIES", 1)
    falling = iter(range(100, 0, -1))
    monkeypatch.setattr(transpiling.Transpiler, "_price", lambda *_: next(falling))
    return runs


@pytest.mark.parametrize("device", ["fake_boston", "fake_miami"])
@pytest.mark.parametrize("seed", range(3))
def test_routing_keeps_the_state_and_its_layout(device, seed, only_ours):
    circuit = random_circuit(6, 5, max_operands=3, seed=seed)
    circuit.swap(0, 4)  # This goes into the layout before routing does.
    circuit.cx(0, 5)
    routed = Runner(device).transpile(circuit)
    assert (only_ours, misfit(routed, fake_device(device))) == ([1], None)
    found = Runner("aer").run(routed, exact=True).probabilities
    assert largest_gap(found, Statevector(circuit).probabilities_dict()) < 1e-9


def test_routing_keeps_measurements_and_resets(only_ours):
    circuit = measuring_circuit(2, conditions=False)
    circuit.ccx(0, 1, 2)
    circuit.measure(2, 4)
    found = Runner("aer").run(Runner("fake_manila").transpile(circuit), exact=True).probabilities
    assert only_ours
    assert largest_gap(found, branch_by_branch(circuit)) < 1e-9


def test_a_target_moves_past_its_controls_at_two_gates_each():
    circuit, rng = QuantumCircuit(5), np.random.default_rng(1)
    for control in [1, 2, 3, 4, 3, 2] * 5:
        circuit.ry(rng.uniform(1, 2), 0)
        circuit.cx(control, 0)
    assert Runner("fake_manila").cost(circuit).two_qubit_gates <= 2 * 30
