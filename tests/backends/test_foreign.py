import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.circuit import Delay, Measure, Parameter
from qiskit.circuit.library import CCXGate, CXGate, RXGate, RXXGate, RYGate, RZGate, UGate
from qiskit.primitives import BackendSamplerV2, StatevectorSampler
from qiskit.providers import BackendV2, Options
from qiskit.providers.basic_provider import BasicSimulator
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import InstructionProperties, Target
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, pauli_error
from qiskit_aer.primitives import SamplerV2
from qiskit_ibm_runtime import Sampler
from qiskit_ibm_runtime.fake_provider import FakeManilaV2

from quam_qiskit import BackendError, InputError, Memory, Runner, recall
from quam_qiskit.backends.simulators.sparse.backend import SparseBackend
from tests.backends.reference import ghz


def line():
    edges = [[0, 1], [1, 0], [1, 2], [2, 1], [2, 3], [3, 2]]
    return GenericBackendV2(4, coupling_map=edges, seed=1)


@pytest.mark.parametrize(
    ("make", "noisy", "seeded"),
    [
        (AerSimulator, False, True),
        (BasicSimulator, False, True),
        (SparseBackend, False, True),
        (line, True, True),
        (FakeManilaV2, True, True),
        (StatevectorSampler, False, False),
        (SamplerV2, False, False),
        (lambda: BackendSamplerV2(backend=line()), True, False),
        (lambda: Sampler(FakeManilaV2()), True, False),
    ],
)
def test_any_backend_or_sampler_runs_and_postselects(make, noisy, seeded):
    wide, flag = ClassicalRegister(10, "wide"), ClassicalRegister(1, "flag")
    circuit = QuantumCircuit(QuantumRegister(3), wide, flag)
    circuit.h(0)
    circuit.x(1)
    circuit.ccx(0, 1, 2)
    circuit.measure(range(3), [flag[0], wide[9], wide[0]])
    runner = Runner(make())
    result = runner.run(circuit, 1000, seed=3, postselect="flag")
    assert (result.noisy, result.shots) == (noisy, 1000)
    assert 350 < result.counts["0 1000000000"] < 600
    assert all(outcome.startswith("0 ") for outcome in result.counts)
    assert (result.circuit.estimated_success is not None) == noisy
    if seeded:
        assert runner.run(circuit, 1000, seed=3, postselect="flag").counts == result.counts
    else:
        assert result.seed is None
        assert "seed is ignored" in result.notes[0]


def test_a_users_noise_model_reaches_the_gates():
    model = NoiseModel()
    model.add_all_qubit_quantum_error(pauli_error([("XX", 1)]), "cx")
    circuit = QuantumCircuit(2)
    circuit.cz(0, 1)
    circuit.h(1)
    circuit.cx(1, 0)
    result = Runner(AerSimulator(noise_model=model)).run(circuit, 100, seed=1)
    assert result.noisy
    assert set(result.counts) == {"01", "10"}


class IonTrap(BackendV2):
    """Any of its four qubits can meet, so it has no coupling map. It keeps what it is sent."""

    max_circuits = None

    def __init__(self):
        super().__init__(name="ions")
        self.received, self._target = [], Target(num_qubits=4)
        for gate in (RXGate, RYGate, RZGate, RXXGate):
            self._target.add_instruction(gate(Parameter("angle")))
        self._target.add_instruction(Measure())

    @property
    def target(self):
        return self._target

    @classmethod
    def _default_options(cls):
        return Options()

    def run(self, circuits, **options):
        self.received += circuits
        return AerSimulator(seed_simulator=1).run(circuits, **options)


def test_a_device_without_a_coupling_map_gets_a_width_check_and_optimisation():
    ions, circuit = IonTrap(), QuantumCircuit(4)
    circuit.x(0)
    for _ in range(5):
        circuit.cx(0, 3)
    assert Runner(ions).run(circuit, 10).counts == {"1001": 10}
    assert ions.received[0].count_ops()["rxx"] == 1
    with pytest.raises(InputError, match="it has 4 qubits, and 5 are needed"):
        Runner(ions).run(ghz(5))
    assert recall(Memory(["000", "010", "111"]), "11?", backend=ions).pattern == "111"


def test_aer_runs_past_the_size_that_it_states():
    assert set(Runner(AerSimulator()).run(ghz(70), 50, seed=1).counts) == {"0" * 70, "1" * 70}


def test_only_a_known_backend_is_trusted_to_reuse_qubits():
    assert Runner(AerSimulator()).can_reuse_qubits
    assert not Runner(StatevectorSampler()).can_reuse_qubits


def test_failures_are_backend_errors_and_exact_is_refused():
    with pytest.raises(BackendError, match=r"aer_simulator.* failed: .*memory"):
        Runner(AerSimulator(method="statevector", max_memory_mb=1)).run(ghz(20))
    with pytest.raises(InputError, match="can only draw shots"):
        Runner(StatevectorSampler()).run(ghz(2), exact=True)


class OwnDevice(BackendV2):
    """Has U, CX, a measurement and a delay, with the properties that it is given."""

    max_circuits = None
    target = property(lambda self: self._target)

    def __init__(self, width, singles, pairs):
        super().__init__(name="own")
        self._target = Target(num_qubits=width)
        self._target.add_instruction(UGate(*map(Parameter, "abc")), singles)
        self._target.add_instruction(CXGate(), pairs)
        self._target.add_instruction(Measure(), singles)
        self._target.add_instruction(Delay(Parameter("t")))

    @classmethod
    def _default_options(cls):
        return Options()

    def run(self, circuits, **options):
        return BasicSimulator().run(circuits, seed_simulator=1, **options)


def own_line(properties):
    singles = {(qubit,): properties for qubit in range(4)}
    return OwnDevice(4, singles, {(qubit, qubit + 1): properties for qubit in range(3)})


@pytest.mark.parametrize("width", [4, None])
def test_an_error_that_is_given_for_all_qubits_at_once_counts(width):
    circuit = QuantumCircuit(2)
    circuit.h(0)
    circuit.delay(1, 0, unit="us")
    circuit.cx(0, 1)
    device = OwnDevice(width, None, {None: InstructionProperties(1e-7, 0.1)})
    cost = Runner(device).cost(circuit)
    assert (cost.estimated_success, cost.duration) == pytest.approx((0.9, 1.1e-6))


def test_durations_without_errors_do_not_lengthen_a_circuit():
    circuit = QuantumCircuit(3)
    circuit.h(0)
    circuit.cx([0, 0, 1], [1, 2, 2])
    circuit.sx(1)
    circuit.measure_all()
    timed, bare = (Runner(own_line(each)) for each in (InstructionProperties(1e-7), None))
    assert timed.transpile(circuit) == bare.transpile(circuit)


def test_a_device_may_have_a_gate_on_three_qubits():
    device = own_line(InstructionProperties(1e-7, 0.01))
    device.target.add_instruction(CCXGate(), {(0, 1, 2): InstructionProperties(1e-7, 0.1)})
    circuit = QuantumCircuit(3)
    circuit.x([0, 2])
    circuit.ccx(0, 2, 1)
    assert Runner(device).run(circuit, 10).counts == {"111": 10}


@pytest.mark.parametrize("wrap", [lambda it: it, lambda it: BackendSamplerV2(backend=it)])
def test_a_runner_follows_a_backend_that_replaces_its_target(wrap):
    device, circuit = own_line(InstructionProperties(1e-7, 0.01)), QuantumCircuit(1)
    circuit.measure_all()
    runner = Runner(wrap(device))
    assert runner.cost(circuit).estimated_success == pytest.approx(0.99)
    device._target = own_line(InstructionProperties(1e-7, 0.2)).target
    assert runner.cost(circuit).estimated_success == pytest.approx(0.8)
