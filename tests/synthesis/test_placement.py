import random

import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Measure, Parameter
from qiskit.circuit.library import CZGate, RZGate, SXGate, XGate
from qiskit.transpiler import CouplingMap, InstructionProperties, Target
from qiskit_aer import AerSimulator

from quam_qiskit import Memory, Runner, storage_circuit
from quam_qiskit.device.model import Device
from quam_qiskit.errors import InputError
from tests.synthesis.helpers import (
    assert_contract,
    compiled,
    count_cx,
    evolve,
    random_amplitudes,
    random_patterns,
    with_ones,
)

LATTICES = {"heavy-hex": CouplingMap.from_heavy_hex(3), "square": CouplingMap.from_grid(4, 4)}


def make_target(coupling, gate_error=lambda a, b: 0.002, readout_error=lambda qubit: 0.01):
    target, qubits = Target(num_qubits=coupling.size()), range(coupling.size())
    for gate in (SXGate(), XGate(), RZGate(Parameter("angle"))):
        target.add_instruction(gate, {(q,): InstructionProperties(error=1e-4) for q in qubits})
    readouts = {(q,): InstructionProperties(error=readout_error(q)) for q in qubits}
    target.add_instruction(Measure(), readouts)
    couplers = {edge: InstructionProperties(error=gate_error(*sorted(edge))) for edge in coupling}
    target.add_instruction(CZGate(), couplers)
    return target


def couplers_used(found):
    gates = (gate for gate in found.core if gate.name == "cx")
    return {tuple(found.layout[found.core.find_bit(q).index] for q in g.qubits) for g in gates}


@pytest.mark.parametrize("lattice", LATTICES)
@pytest.mark.parametrize("seed", range(10))
def test_circuits_are_exact_and_use_only_live_couplers(lattice, seed):
    rng, coupling = random.Random(seed), LATTICES[lattice]
    dead = {tuple(sorted(edge)) for edge in rng.sample(sorted(coupling), 2)}
    target = make_target(coupling, lambda a, b: 1.0 if (a, b) in dead else rng.uniform(0.001, 0.01))
    width = 1 + seed
    count = min(2**width, rng.randint(2, 20))
    patterns = random_patterns(width, count, seed)
    amplitudes = random_amplitudes(rng.choice(["equal", "any"]), count, seed)
    effort = "default" if width in (3, 4) else "fast"
    found = compiled(patterns, amplitudes, effort=effort, device=Device.of(target))
    assert_contract(found, patterns, amplitudes)
    assert len(set(found.layout)) == width
    assert all(target["cz"][coupler].error < 1 for coupler in couplers_used(found))


def test_the_region_follows_the_calibration():
    line, patterns = CouplingMap.from_line(12), with_ones(3, 1)
    by_gates = make_target(line, gate_error=lambda a, b: 0.001 if a in (7, 8) else 0.02)
    by_readout = make_target(line, readout_error=lambda qubit: 0.005 if 2 <= qubit <= 4 else 0.05)
    assert set(compiled(patterns, device=Device.of(by_gates)).layout) == {7, 8, 9}
    assert set(compiled(patterns, device=Device.of(by_readout)).layout) == {2, 3, 4}


@pytest.mark.parametrize("lattice", LATTICES)
@pytest.mark.parametrize(("patterns", "gates"), [(with_ones(9, 1), 15), (["0" * 9, "1" * 9], 8)])
def test_w_and_ghz_states_need_no_swaps(lattice, patterns, gates):
    found = compiled(patterns, device=Device.of(make_target(LATTICES[lattice])))
    assert count_cx(found.circuit) == gates


def test_slow_decay_does_not_draw_a_region_out_of_shape():
    rng, runner = random.Random(11), Runner("fake_miami")
    memory = Memory(sorted({f"{rng.getrandbits(12):012b}" for _ in range(12)}))
    circuit = storage_circuit(memory, target=runner.device(12), effort="fast")
    blind = storage_circuit(memory, effort="fast")
    assert runner.cost(circuit).estimated_success > runner.cost(blind).estimated_success


def test_a_device_cut_too_small_is_refused():
    halves = make_target(CouplingMap.from_line(8), lambda a, b: 1.0 if a == 3 else 0.002)
    with pytest.raises(InputError, match="5 bits, but the device has only 4 working"):
        compiled(["00000", "11111"], device=Device.of(halves))


def test_a_target_without_a_coupling_map_changes_nothing():
    patterns = random_patterns(4, 5, 0)
    found = compiled(patterns, effort="fast", device=Device.of(AerSimulator().target))
    assert found.layout is None
    assert found.circuit == compiled(patterns, effort="fast").circuit


@pytest.mark.parametrize("backend", ["fake_boston", "fake_miami"])
def test_the_transpiled_circuit_gives_the_same_distribution(backend):
    patterns, weights = random_patterns(6, 8, 1), range(1, 9)
    runner = Runner(backend)
    circuit = storage_circuit(Memory(patterns, weights), effort="fast", target=runner.device(6))
    circuit.measure_all()
    transpiled = runner.transpile(circuit)
    assert transpiled.count_ops()["cz"] <= count_cx(circuit)

    gates, read_into = QuantumCircuit(transpiled.num_qubits), {}
    for instruction in transpiled:
        qubits = [transpiled.find_bit(qubit).index for qubit in instruction.qubits]
        if instruction.name == "measure":
            read_into[qubits[0]] = transpiled.find_bit(instruction.clbits[0]).index
        elif instruction.name != "barrier":
            assert runner.device(6).instruction_supported(instruction.name, tuple(qubits))
            gates.append(instruction.operation, qubits)
    shares = [0.0] * 64
    for index, amplitude in evolve(gates).items():
        shares[sum((index >> q & 1) << bit for q, bit in read_into.items())] += abs(amplitude) ** 2
    assert [shares[int(pattern, 2)] for pattern in patterns] == pytest.approx(
        [weight / 36 for weight in weights], abs=1e-7
    )
