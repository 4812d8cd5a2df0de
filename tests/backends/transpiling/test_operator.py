"""What ``Runner.transpile`` returns does the same to every input, not only to zeros."""

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Measure, ParameterVector
from qiskit.circuit.library import CXGate, UGate
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import Operator
from qiskit.transpiler import Target

from quam_qiskit import InputError, Memory, Runner, retrieval_circuit
from quam_qiskit.backends.transpiling.cost import misfit
from quam_qiskit.backends.transpiling.transpiler import Transpiler
from quam_qiskit.device.model import Device
from tests.backends.reference import ghz


@pytest.mark.parametrize("backend", ["aer", "fake_manila"])
def test_idle_qubits_are_not_taken_for_zeros(backend):
    circuit = QuantumCircuit(5)
    circuit.mcx([0, 1, 2], 3)
    assert Operator.from_circuit(Runner(backend).transpile(circuit)).equiv(circuit)


@pytest.mark.parametrize("level", range(4))
def test_random_gates_keep_their_operator_through_the_layout(level):
    circuit = random_circuit(5, 3, max_operands=4, seed=level)
    transpiled = Runner("fake_manila", optimization_level=level).transpile(circuit)
    assert Operator.from_circuit(transpiled).equiv(circuit)


def test_a_first_reset_and_a_last_phase_stay():
    runner, circuit = Runner("fake_manila"), QuantumCircuit(5)
    circuit.h(0)
    circuit.cz(0, 1)
    circuit.t(2)
    measured = circuit.copy()
    measured.add_bits(QuantumCircuit(0, 5).clbits)
    measured.measure(range(5), range(5))
    bare = runner.transpile(measured).remove_final_measurements(inplace=False)
    assert Operator.from_circuit(bare).equiv(circuit)
    resetting = QuantumCircuit(1)
    resetting.reset(0)
    assert runner.transpile(resetting).count_ops() == {"reset": 1}


def test_a_whole_task_still_uses_its_clean_qubits():
    memory = Memory(["011010", "101100"])
    whole, bare = (
        retrieval_circuit(memory, "011010", storage="trugenberger", reuse=False, measure=measure)
        for measure in (True, False)
    )
    assert Runner().cost(whole).two_qubit_gates < Runner().cost(bare).two_qubit_gates


def test_initialize_without_reset_names_the_cure():
    circuit = QuantumCircuit(1)
    circuit.initialize([0.6, 0.8])
    for attempt in (Runner("fake_miami").transpile, Runner("fake_miami").run):
        with pytest.raises(InputError, match=r"no reset, which initialize needs; prepare_state"):
            attempt(circuit)


def test_parameters_can_be_bound_afterwards_and_cost_no_two_qubit_gates():
    angles, values = ParameterVector("query", 5), [0, np.pi, 1e-5, 0.3, np.pi]
    circuit = ghz(5)
    circuit.ry(1e-5, 0)
    for qubit, rotate in enumerate((circuit.rx, circuit.ry, circuit.rz, circuit.p, circuit.rx)):
        rotate(2 * angles[qubit] + 0.5 * angles[0], qubit)
    circuit.compose(ghz(5).inverse(), inplace=True)
    runner = Runner("fake_manila")
    template = runner.transpile(circuit)
    assert set(template.parameters) == set(angles)
    assert runner.cost(circuit).two_qubit_gates <= 8
    bound = template.assign_parameters(values)
    assert Operator.from_circuit(bound).equiv(circuit.assign_parameters(values))
    assert runner.transpile(bound) == bound


@pytest.mark.parametrize("width", [3, None])
def test_a_target_without_couplers_is_optimised_for(width):
    target = Target(num_qubits=width)
    for operation in (UGate(*ParameterVector("angle", 3)), CXGate(), Measure()):
        target.add_instruction(operation)
    circuit = ghz(3)
    circuit.cx([1, 0], [2, 2])
    circuit.swap(0, 1)
    transpiled = Transpiler(Device.of(target), 3).transpile(circuit)
    assert misfit(transpiled, Device.of(target)) is None
    assert transpiled.count_ops()["cx"] < 7
    assert Operator(transpiled).equiv(circuit)
    if width:
        with pytest.raises(InputError, match="it has 3 qubits, and 4 are needed"):
            Transpiler(Device.of(target), 3).transpile(ghz(4))


def test_a_rotation_by_a_parameter_is_joined_with_its_neighbours():
    (angle,), circuit = ParameterVector("angle", 1), QuantumCircuit(1)
    circuit.rz(0.3, 0)
    circuit.rz(2 * angle, 0)
    circuit.s(0)
    transpiled = Runner("fake_armonk").transpile(circuit)
    assert transpiled.count_ops() == {"rz": 1}
    assert Operator(transpiled.assign_parameters([0.7])) == Operator(
        circuit.assign_parameters([0.7])
    )
