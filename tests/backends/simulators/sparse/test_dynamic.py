"""Measurement, reset, control flow and postselection, against Aer and closed forms."""

from collections import Counter

import numpy as np
import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.circuit.classical import expr, types
from qiskit.circuit.library import RYGate, XGate
from qiskit.quantum_info import Statevector
from qiskit_aer import AerSimulator

from quam_qiskit import Runner
from quam_qiskit.backends.simulators.sparse.simulate import simulate
from quam_qiskit.errors import InputError


def random_dynamic(seed, length=28):
    rng = np.random.default_rng(seed)
    flags, data = ClassicalRegister(2, "flags"), ClassicalRegister(3, "data")
    circuit = QuantumCircuit(QuantumRegister(4), flags, data)

    def add(depth):
        a, b = rng.permutation(4)[:2].tolist()
        clbit, angle = int(rng.integers(5)), rng.uniform(0, 6)
        kind = rng.choice(["ry", "ry", "rx", "cx", "cx", "cp", "swap", "measure", "reset", "if"])
        if kind == "measure":
            circuit.measure(a, clbit)
        elif kind == "reset":
            circuit.reset(a)
        elif kind == "if" and depth < 2:
            condition = (flags, int(rng.integers(4))) if a % 2 else (circuit.clbits[clbit], b % 2)
            with circuit.if_test(condition) as otherwise:
                add(depth + 1), add(depth + 1)
            if angle > 3:
                with otherwise:
                    add(depth + 1)
        elif kind in ("cx", "swap"):
            getattr(circuit, kind)(a, b)
        elif kind == "cp":
            circuit.cp(angle, a, b)
        else:
            getattr(circuit, "rx" if kind == "rx" else "ry")(angle, a)

    for _ in range(length):
        add(0)
    circuit.measure([0, 1, 2], [1, 2, 3])
    return circuit


def follow(circuit, block, histories):
    """Follow every history with a dense, unnormalised vector of its own."""
    for item in block.data:
        qubits = [circuit.find_bit(qubit).index for qubit in item.qubits]
        if item.name in ("measure", "reset"):
            histories = [
                after for before in histories for after in collapse(circuit, item, qubits, *before)
            ]
        elif item.name == "if_else":
            target, value = item.operation.condition
            clbits = target if isinstance(target, ClassicalRegister) else [target]
            sides = ([], [])
            for state, record in histories:
                read = sum(record[circuit.find_bit(c).index] << k for k, c in enumerate(clbits))
                sides[read != value].append((state, record))
            for side, body in zip(sides, item.operation.blocks, strict=False):
                side[:] = follow(circuit, body, list(side))
            histories = sides[0] + sides[1]
        else:
            histories = [(s.evolve(item.operation, qubits), record) for s, record in histories]
    return histories


def collapse(circuit, item, qubits, state, record):
    for value in (0, 1):
        part, noted = state.evolve(np.diag([1 - value, value]), qubits), list(record)
        if item.name == "measure":
            noted[circuit.find_bit(item.clbits[0]).index] = value
        elif value:
            part = part.evolve(XGate(), qubits)
        if np.linalg.norm(part.data) > 1e-12:
            yield part, noted


def dense_probabilities(circuit):
    found = Counter()
    for state, record in follow(circuit, circuit, [(Statevector.from_int(0, 16), [0] * 5)]):
        text = "".join(map(str, reversed(record)))
        found[f"{text[:3]} {text[3:]}"] += np.linalg.norm(state.data) ** 2
    return found


def assert_close(found, expected):
    for key in {*found, *expected}:
        assert found.get(key, 0) == pytest.approx(expected.get(key, 0), abs=1e-10), key


def assert_drawn_from(counts, probabilities, shots):
    assert set(counts) <= set(probabilities)
    for key, chance in probabilities.items():
        spread = np.sqrt(shots * chance * max(1 - chance, 0))
        assert abs(counts.get(key, 0) - shots * chance) <= 5 * spread + 2, key


@pytest.mark.parametrize("seed", range(30))
def test_random_dynamic_circuits_exactly_and_by_shots(seed):
    circuit = random_dynamic(seed)
    expected = dense_probabilities(circuit)
    kept = {key: value for key, value in expected.items() if key.endswith(" 00")}
    for postselect, wanted in ((None, expected), ("flags", kept)):
        assert_close(simulate(circuit, shots=None, postselect=postselect), wanted)
        counts = simulate(circuit, shots=100_000, seed=seed, postselect=postselect)
        assert_drawn_from(counts, wanted, 100_000)


def assert_as_aer(circuit, shots=2000):
    counts = AerSimulator().run(circuit, shots=shots, seed_simulator=1).result().get_counts()
    assert_drawn_from(counts, simulate(circuit, shots=None), shots)


@pytest.mark.parametrize("seed", range(100, 106))
def test_random_dynamic_circuits_agree_with_aer(seed):
    assert_as_aer(random_dynamic(seed, length=40))


def test_gates_do_not_fuse_across_the_end_of_a_branch():
    circuit = QuantumCircuit(1, 1)
    with circuit.for_loop(range(1)):
        with circuit.if_test((0, 0)):
            circuit.break_loop()
        circuit.rx(1, 0)
    circuit.rx(2, 0)
    circuit.measure(0, 0)
    assert simulate(circuit, shots=None)["1"] == pytest.approx(np.sin(1) ** 2)


def test_switch_and_loops_agree_with_aer():
    circuit = QuantumCircuit(4, 4)
    circuit.h([0, 1])
    circuit.measure([0, 1], [0, 1])
    with circuit.switch(circuit.cregs[0]) as case:
        with case(0, 3):
            circuit.ry(1, 2)
        with case(1):
            circuit.x(3)
        with case(case.DEFAULT):
            circuit.h(3)
    with circuit.for_loop(range(4)) as index:
        circuit.ry(0.4 * index, 2)
        circuit.measure(2, 2)
        with circuit.if_test((2, 1)):
            circuit.break_loop()
        with circuit.if_test((0, 1)):
            circuit.continue_loop()
        circuit.ry(0.5, 3)
    circuit.measure(3, 3)
    assert_as_aer(circuit)


CONDITIONS = [
    (lambda c: expr.less(c, 3), lambda v: v < 3),
    (lambda c: expr.equal(expr.bit_not(c), 2), lambda v: v == 5),
    (lambda c: expr.logic_and(c[0], expr.logic_not(c[2])), lambda v: v in (1, 3)),
    (lambda c: expr.logic_or(expr.bit_and(c, 4), c[0]), lambda v: v not in (0, 2)),
    (lambda c: expr.equal(expr.shift_left(c, 1), 2), lambda v: v in (1, 5)),
    (lambda c: expr.index(expr.bit_xor(c, 2), 1), lambda v: not v & 2),
    (lambda c: expr.greater(expr.add(c, 3), 5), lambda v: v in (3, 4)),
]


@pytest.mark.parametrize(("condition", "holds"), CONDITIONS)
def test_classical_expressions(condition, holds):
    value = ClassicalRegister(3)
    circuit = QuantumCircuit(QuantumRegister(4), value, ClassicalRegister(1))
    circuit.h(range(3))
    circuit.measure(range(3), value)
    with circuit.if_test(condition(value)):
        circuit.x(3)
    circuit.measure(3, 3)
    assert_close(simulate(circuit, shots=None), {f"{holds(v):d} {v:03b}": 1 / 8 for v in range(8)})


def test_repeat_until_success_counts_its_attempts():
    again = ClassicalRegister(1, "again")
    circuit = QuantumCircuit(QuantumRegister(2), again, ClassicalRegister(1))
    circuit.x(0)
    circuit.measure(0, 0)
    with circuit.while_loop((again, 1)):
        circuit.x(1)
        circuit.reset(0)
        circuit.h(0)
        circuit.measure(0, 0)
    circuit.measure(1, 1)
    expected = {"1 0": 2 / 3, "0 0": 1 / 3}
    assert_close(simulate(circuit, shots=None), expected)
    assert_close(simulate(circuit, shots=None, postselect="again"), expected)
    assert_drawn_from(simulate(circuit, shots=10_000, seed=1), expected, 10_000)


def test_measurements_that_would_split_rows_for_ever_are_drawn_on_the_way():
    circuit = QuantumCircuit(1, 25)
    for clbit in range(25):
        circuit.append(RYGate(1.0), [0])
        circuit.measure(0, clbit)
    counts = simulate(circuit, shots=100, seed=1, max_terms=2**14)
    assert sum(counts.values()) == 100
    changes = sum(
        count * (a != b)
        for key, count in counts.items()
        for a, b in zip(key, key[1:] + "0", strict=True)
    )
    chance = np.sin(0.5) ** 2
    assert_drawn_from({"change": changes}, {"change": chance}, 2500)


def test_measurement_inside_a_composite_instruction_and_a_box():
    inner = QuantumCircuit(1, 1)
    inner.x(0)
    inner.measure(0, 0)
    circuit = QuantumCircuit(2, 3)
    with circuit.box():
        circuit.append(inner.to_instruction(), [1], [2])
    assert simulate(circuit, shots=5) == {"100": 5}


def test_what_cannot_run_is_named():
    circuit = QuantumCircuit(1, 1)
    with circuit.while_loop((0, 0)):
        circuit.x(0)
    with pytest.raises(InputError, match="still running after 10,000 passes"):
        simulate(circuit, shots=1)
    with pytest.raises(InputError, match=r"no classical register 'cc'.*Did you mean 'c'"):
        Runner("sparse").run(circuit, postselect="cc")
    circuit = QuantumCircuit(1, 1)
    circuit.add_var("count", expr.lift(0, types.Uint(8)))
    with pytest.raises(InputError, match="cannot store classical variables"):
        simulate(circuit, shots=1)
