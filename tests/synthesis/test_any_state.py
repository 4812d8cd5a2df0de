"""Complex and approximate states, against Qiskit's own simulation."""

from random import Random

import numpy as np
import pytest
from qiskit.quantum_info import Statevector

from quam_qiskit.synthesis.evolving import fidelity_of
from quam_qiskit.synthesis.gates import CX, inverse, to_circuit, turn
from quam_qiskit.synthesis.methods.pruning import prune
from quam_qiskit.synthesis.reading import read_request, support_of
from quam_qiskit.synthesis.search import beam
from tests.synthesis.helpers import assert_prepares, compiled, count_cx, random_patterns, with_ones


def prepare(terms, effort, fidelity=1):
    return compiled(terms.patterns, terms.amplitudes, effort=effort, fidelity=fidelity).circuit


def random_vector(rng, widths, most):
    """Return a sparse vector with equal or uneven sizes, and no, special or any phases."""
    size = 2 ** rng.choice(widths)
    count = rng.integers(1, min(size, most) + 1)
    sizes = [np.ones(count), rng.random(count), 10 ** rng.uniform(-9, 0, count)][rng.integers(3)]
    turns = [rng.random(count), rng.integers(4, size=count) / 4, rng.integers(2, size=count) / 2]
    vector = np.zeros(size, complex)
    vector[rng.choice(size, count, replace=False)] = sizes * np.exp(
        2j * np.pi * (turns[rng.integers(3)] + rng.choice([0, rng.random()]))
    )
    return vector / np.linalg.norm(vector)


@pytest.mark.parametrize(
    ("cases", "widths", "most", "effort"),
    [(1400, (1, 2, 2, 3), 5, "fast"), (40, (4, 5, 6, 8), 30, "fast"), (3, (4, 5), 32, "default")],
)
def test_complex_states_are_exact_with_their_global_phase(cases, widths, most, effort):
    rng = np.random.default_rng(cases)
    for _ in range(cases):
        vector = random_vector(rng, widths, most)
        found = Statevector(prepare(read_request(vector), effort)).data
        assert np.linalg.norm(found - vector) < 1e-9


@pytest.mark.parametrize(
    ("cases", "widths", "most", "effort"),
    [(600, (1, 2, 2, 2, 3), 4, "fast"), (12, (4, 5, 7), 20, "fast"), (2, (3,), 8, "default")],
)
def test_approximate_states_reach_and_report_their_fidelity(cases, widths, most, effort):
    rng = np.random.default_rng(cases)
    for _ in range(cases):
        vector, wanted = (
            random_vector(rng, widths, most),
            rng.choice([0.3, 0.75, 0.9, 0.99, 0.9999]),
        )
        terms = read_request(vector)
        circuit = prepare(terms, effort, wanted)
        overlap = np.vdot(vector, Statevector(circuit).data)
        assert overlap == pytest.approx(fidelity_of(support_of(terms), circuit) ** 0.5, abs=1e-9)
        assert abs(overlap) ** 2 >= wanted


@pytest.mark.parametrize(("width", "count"), [(13, 40), (70, 12), (9, 300)])
def test_larger_complex_states_are_exact_and_cost_little_more_than_real_ones(width, count):
    patterns = random_patterns(width, count, 1)
    phases = np.exp(2j * np.pi * np.random.default_rng(1).random(count))
    circuit = prepare(read_request(patterns, phases), "fast")
    assert_prepares(circuit, patterns, phases)
    real = compiled(patterns, effort="fast").circuit
    assert count_cx(circuit) < (2 if 2**width < 2 * count else 1.3) * count_cx(real)


def test_a_real_state_gets_the_same_gates_as_in_a_memory_whatever_its_global_phase():
    patterns, amplitudes = random_patterns(7, 12, 3), np.arange(12) - 5.5
    real = compiled(patterns, amplitudes, effort="fast").circuit
    assert prepare(read_request(patterns, amplitudes), "fast") == real
    assert count_cx(prepare(read_request(patterns, amplitudes * 1j), "fast")) == count_cx(real)


@pytest.mark.parametrize("seed", range(3))
def test_a_fidelity_beats_dropping_the_smallest_terms(seed):
    rng = np.random.default_rng(seed)
    patterns = rng.permutation(with_ones(8, 4))[:40].tolist()
    amplitudes = rng.choice([-1, 1], 40) / np.arange(1, 41)
    kept = np.searchsorted(np.cumsum(amplitudes**2) / (amplitudes**2).sum(), 0.99) + 1
    dropped = compiled(patterns[:kept], amplitudes[:kept], effort="fast").circuit
    terms = read_request(patterns, amplitudes)
    circuit = prepare(terms, "fast", 0.99)
    assert fidelity_of(support_of(terms), circuit) >= 0.99
    assert count_cx(circuit) < count_cx(dropped)


def test_terms_are_kept_where_dropping_them_would_cost_gates():
    terms = read_request(np.ones(256))
    circuit = prepare(terms, "fast", 0.9)
    assert (count_cx(circuit), fidelity_of(support_of(terms), circuit)) == (0, pytest.approx(1))


@pytest.mark.parametrize("fidelity", [1, 0.9])
def test_the_best_effort_never_loses_to_the_default(fidelity, monkeypatch):
    monkeypatch.setattr(beam, "RETRIES", 2)
    monkeypatch.setattr(beam, "PRUNINGS", ((5, 1, 2),))
    terms = read_request(random_patterns(5, 5, 1), [9, -7, 5, 3, 1])
    best = prepare(terms, "best", fidelity)
    assert fidelity_of(support_of(terms), best) > fidelity - 1e-12
    assert count_cx(best) <= count_cx(prepare(terms, "default", fidelity))


def test_pruning_finds_a_gate_that_does_nothing_for_the_state():
    state = support_of(read_request({"000": 3, "011": 4}))
    gates = [CX(0, 2), CX(1, 2), CX(0, 1), turn(0, -np.arctan2(4, 3))]
    move = prune(state, gates, 4, Random(0), complex_gates=True)
    assert move.cost == 1
    amplitudes = np.array([3, 4]) * move.after.amplitudes[0]
    assert_prepares(to_circuit(inverse(move.gates), 3), ["000", "011"], amplitudes)
