"""Circuits far too wide for a dense simulator. ``max_terms`` shows that the state stays small."""

import numpy as np
import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.circuit.library import MCXGate, QFTGate

from quam_qiskit.backends.simulators.resources import NoMemoryError, TooDenseError
from quam_qiskit.backends.simulators.sparse.simulate import simulate

WIDTH, CONTROLS, STEP = 100, 64, 0.01
WEIGHTS = [0, 10, 30, 40]


def weighing_circuit(reuse):
    """Four strings of different weight, and controls that each turn by STEP for every 1."""
    data, flags = ClassicalRegister(WIDTH, "data"), ClassicalRegister(CONTROLS, "flags")
    circuit = QuantumCircuit(QuantumRegister(WIDTH + (1 if reuse else CONTROLS)), data, flags)
    circuit.h([0, 99])
    circuit.cx(0, range(1, 10))
    circuit.cx(99, range(70, 99))
    for index in range(CONTROLS):
        control = WIDTH + (0 if reuse else index)
        for qubit in range(WIDTH):
            circuit.cry(STEP, qubit, control)
        if reuse:
            circuit.measure(control, flags[index])
            circuit.reset(control)
    if not reuse:
        circuit.measure(range(WIDTH, WIDTH + CONTROLS), flags)
    circuit.measure(range(WIDTH), data)
    return circuit


@pytest.mark.parametrize("reuse", [False, True])
def test_many_controls_add_no_terms(reuse):
    circuit = weighing_circuit(reuse)
    passing = {weight: np.cos(weight * STEP / 2) ** (2 * CONTROLS) / 4 for weight in WEIGHTS}
    exact = simulate(circuit, shots=None, postselect="flags", max_terms=4)
    assert {key.count("1"): value for key, value in exact.items()} == pytest.approx(passing)

    kept = simulate(circuit, shots=10**12, seed=1, postselect="flags", max_terms=4)
    shares = {key.count("1"): count / 10**12 for key, count in kept.items()}
    assert shares == pytest.approx(passing, abs=1e-5)

    counts = simulate(circuit, shots=8000, seed=1, max_terms=32)
    assert sum(counts.values()) == 8000
    for weight in WEIGHTS:
        flags = [
            (key[:CONTROLS], n) for key, n in counts.items() if key[CONTROLS:].count("1") == weight
        ]
        raised = sum(text.count("1") * n for text, n in flags) / sum(n for _, n in flags)
        assert raised == pytest.approx(CONTROLS * np.sin(weight * STEP / 2) ** 2, abs=0.1)

    with pytest.raises(TooDenseError, match="too many to list exactly"):
        simulate(circuit, shots=None, max_terms=1000)


def test_rounding_errors_do_not_pile_up():
    rng = np.random.default_rng(1)
    forward = QuantumCircuit(80)
    forward.h(range(4))
    for target in range(4, 80):
        first, second = rng.choice(target, 2, replace=False).tolist()
        for angle, control in zip((1, 1, -1, -1), (first, second, first, None), strict=True):
            forward.ry(angle * np.pi / 4, target)
            if control is not None:
                forward.cx(control, target)
    forward.cry(0.3, 79, 0)
    circuit = QuantumCircuit(80)
    for _ in range(30):
        circuit.compose(forward, inplace=True)
        circuit.barrier()
        circuit.compose(forward.inverse(), inplace=True)
    circuit.measure_all()
    assert simulate(circuit, shots=None, max_terms=32) == {"0" * 80: pytest.approx(1, abs=1e-12)}


def test_hundreds_of_open_and_closed_controls():
    circuit = QuantumCircuit(301, 2)
    circuit.h(0)
    circuit.x(range(2, 300, 2))
    circuit.append(MCXGate(300, ctrl_state="01" * 150), range(301))
    circuit.measure([0, 300], [0, 1])
    assert simulate(circuit, shots=None) == pytest.approx({"00": 0.5, "11": 0.5})


def test_a_product_state_is_one_term():
    circuit = QuantumCircuit(70)
    circuit.x(range(0, 70, 3))
    circuit.append(QFTGate(70).definition.to_gate(), range(70))
    circuit.measure_all()
    assert len(simulate(circuit, shots=50, seed=1, max_terms=1)) == 50


def test_a_dense_state_is_refused():
    circuit = QuantumCircuit(60)
    circuit.h(range(60))
    circuit.mcx(list(range(59)), 59)
    with pytest.raises(TooDenseError, match=r"past 4,194,304 terms.*'aer'"):
        simulate(circuit, shots=1)
    circuit = QuantumCircuit(12)
    circuit.h(range(12))
    circuit.cx(range(11), range(1, 12))
    with pytest.raises(TooDenseError, match="past 100 terms"):
        simulate(circuit, shots=1, max_terms=100)


def test_a_state_too_large_for_the_machine_is_refused(monkeypatch):
    monkeypatch.setattr("psutil.virtual_memory", lambda: type("Memory", (), {"available": 2**27}))
    circuit = QuantumCircuit(2000)
    circuit.h(range(20))
    circuit.mcx(list(range(20)), 1999)
    with pytest.raises(NoMemoryError, match=r"MiB can be spared"):
        simulate(circuit, shots=1)
