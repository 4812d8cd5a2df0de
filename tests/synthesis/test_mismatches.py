import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector

from quam_qiskit.synthesis.mismatches import mismatch_circuit, mismatch_network

SYMBOLS = [{0: 1, 1: 0}, {2: 1}, {3: 0, 4: 0, 5: 1}, {7: 0}, {8: 1}]


@pytest.mark.parametrize("controls", [1, 3])
@pytest.mark.parametrize("offset", [0, 2])
def test_the_control_turns_by_the_number_of_differing_symbols(controls, offset):
    network = mismatch_network(SYMBOLS, controls, offset)
    circuit = QuantumCircuit(10)
    circuit.h(range(9))
    for pair in network.basis:
        circuit.cx(*pair)
    circuit.compose(mismatch_circuit(network, 9, 0.3), inplace=True)
    for pair in reversed(network.basis):
        circuit.cx(*pair)
    distances = offset + np.array(
        [
            sum(any(state >> bit & 1 != value for bit, value in each.items()) for each in SYMBOLS)
            for state in range(512)
        ]
    )
    expected = np.concatenate([np.cos(0.3 * distances), np.sin(0.3 * distances)])
    assert Statevector(circuit).data * 512**0.5 == pytest.approx(expected)


def test_a_bit_costs_one_cx_for_each_control():
    circuit = mismatch_circuit(mismatch_network([{qubit: 0} for qubit in range(20)], 8), 20, 0.1)
    assert circuit.count_ops()["cx"] == 20
