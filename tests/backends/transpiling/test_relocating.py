from itertools import permutations

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.circuit.library import CZGate, Measure, RZGate, SXGate
from qiskit.providers import QubitProperties
from qiskit.transpiler import CouplingMap, InstructionProperties, Target

from quam_qiskit.backends.circuits import qubits_in_use
from quam_qiskit.backends.transpiling.cost import circuit_loss, misfit
from quam_qiskit.backends.transpiling.transpiler import Transpiler
from quam_qiskit.device.model import Device
from tests.backends.reference import ghz


def line(lifetimes, errors):
    size = len(lifetimes)
    target = Target(num_qubits=size, qubit_properties=[QubitProperties(t, t) for t in lifetimes])
    for gate in (SXGate(), RZGate(Parameter("angle")), Measure()):
        target.add_instruction(gate, {(q,): InstructionProperties(1e-8, 1e-4) for q in range(size)})
    edges = CouplingMap.from_line(size)
    target.add_instruction(
        CZGate(), {e: InstructionProperties(1e-6, errors[min(e)]) for e in edges}
    )
    return target


def waiting_circuit():
    circuit = ghz(3)
    for _ in range(5):
        circuit.barrier()
        circuit.cx(1, 2)
    circuit.cx(0, 1)
    circuit.measure_all()
    return circuit


@pytest.mark.parametrize(("idle_noise", "expected"), [(True, {3, 4, 5}), (False, {0, 1, 2})])
def test_short_lived_qubits_are_avoided_though_their_gates_are_better(idle_noise, expected):
    target = line([2e-5] * 3 + [1e-3] * 3, [0.004, 0.004, 0.01, 0.005, 0.005])
    transpiled = Transpiler(Device.of(target), 3, idle_noise).transpile(waiting_circuit())
    assert {transpiled.find_bit(qubit).index for qubit in qubits_in_use(transpiled)} == expected


@pytest.mark.parametrize("seed", range(3))
def test_no_other_place_is_better(seed):
    rng = np.random.default_rng(seed)
    target = line(rng.uniform(1e-5, 1e-4, 6), rng.uniform(0.004, 0.008, 5))
    transpiled = Transpiler(Device.of(target), 3).transpile(waiting_circuit())
    used, others = qubits_in_use(transpiled), []
    for places in permutations(range(6), 3):
        moved = QuantumCircuit(6, 3)
        for each in transpiled.data:
            qubits = [places[used.index(qubit)] for qubit in each.qubits]
            moved.append(each.operation, qubits, [transpiled.clbits.index(b) for b in each.clbits])
        if misfit(moved, Device.of(target)) is None:
            others.append(circuit_loss(moved, Device.of(target)))
    assert circuit_loss(transpiled, Device.of(target)) == pytest.approx(min(others))
