"""Product states and smooth states, against Qiskit's own simulation."""

from itertools import product

import numpy as np
import pytest
from qiskit.quantum_info import Statevector
from qiskit.transpiler import CouplingMap

from quam_qiskit import InputError, Memory, SparseStateGate, storage_circuit
from quam_qiskit.device.model import Device
from quam_qiskit.synthesis.checks import read_state
from quam_qiskit.synthesis.factors import factorise
from tests.synthesis.helpers import (
    assert_contract,
    assert_prepares,
    compiled,
    count_cx,
    distance,
    evolve,
    random_patterns,
    wanted_state,
    with_ones,
)
from tests.synthesis.test_placement import LATTICES, couplers_used, make_target


def terms(vector):
    width = len(vector).bit_length() - 1
    return {f"{index:0{width}b}": value for index, value in enumerate(vector) if value}


def random_factor(width, count, seed, imaginary=0):
    real, imag = np.random.default_rng(seed).normal(size=(2, count))
    return dict(zip(random_patterns(width, count, seed), real + imaginary * 1j * imag, strict=True))


def interleaved(factors, seed=0):
    """Return the product, with each factor's qubits in their order but among the others'."""
    owners = [index for index, factor in enumerate(factors) for _ in next(iter(factor))]
    np.random.default_rng(seed).shuffle(owners)
    state = {}
    for patterns in product(*factors):
        bits = [iter(pattern) for pattern in patterns]
        values = (factor[pattern] for factor, pattern in zip(factors, patterns, strict=True))
        state["".join(next(bits[owner]) for owner in owners)] = np.prod([*values])
    return state


def prepare(state, **options):
    return compiled([*state], [*state.values()], **{"effort": "fast", **options})


def overlap(state, circuit):
    wanted = wanted_state([*state], [*state.values()])
    return np.vdot([*wanted.values()], Statevector(circuit).data[[*wanted]])


def groups(state):
    return sorted(each.qubits for each in factorise(read_state([*state], [*state.values()]))[0])


PRODUCTS = {
    "dense": [random_factor(4, 16, 1), random_factor(4, 16, 2)],
    "complex": [random_factor(3, 8, 1, 1), random_factor(4, 9, 2), random_factor(2, 4, 3, 1)],
    "wide": [random_factor(70, 6, 1), random_factor(20, 7, 2, 1)],
    "lone qubits": [random_factor(5, 12, 1), {"0": 1, "1": 2j}, {"1": -1}, {"0": 3, "1": -1}],
    "pairs": [{"00": 1, "11": -1}] * 5,
}


@pytest.mark.parametrize("name", PRODUCTS)
def test_a_product_is_exact_and_costs_no_more_than_its_factors(name):
    state = interleaved(PRODUCTS[name])
    found = prepare(state)
    assert_contract(found, [*state], [*state.values()])
    assert count_cx(found.core) <= sum(count_cx(prepare(each).core) for each in PRODUCTS[name])


def test_the_gate_and_a_memory_notice_products():
    first, second = np.random.default_rng(0).normal(size=(2, 32))
    assert count_cx(SparseStateGate(np.kron(first, second)).definition) <= 14 + 14
    sets = random_patterns(6, 8, 0), random_patterns(7, 9, 1)
    whole, *parts = (
        count_cx(storage_circuit(Memory(each), effort="fast"))
        for each in ([a + b for a, b in product(*sets)], *sets)
    )
    assert whole <= sum(parts)


@pytest.mark.parametrize(
    "state",
    [
        {"000": 1, "011": 1, "101": 1, "110": 1},  # Any two of its qubits are independent.
        terms([1, 1, 1, 1, 1, 1, 1, -1]),
        terms([1, 1, 1, 1 + 1e-10]),
        {"00": 1, "01": 1e-6, "10": 1e-6},
        {"00": 1, "11": 1e-15},
    ],
)
def test_entangled_states_are_not_split(state):
    assert len(groups(state)) == 1


def test_factors_are_found_where_the_smallest_products_are_missing():
    bell = np.exp(-(np.linspace(-5, 5, 32) ** 2))
    vector = np.kron(bell, bell)
    assert groups(terms(vector * (vector > 1e-14))) == [(0, 1, 2, 3, 4), (5, 6, 7, 8, 9)]


@pytest.mark.parametrize("coupling", [*LATTICES.values(), CouplingMap.from_line(9)])
def test_factors_lie_side_by_side_on_a_device(coupling):
    device, factors = Device.of(make_target(coupling)), PRODUCTS["complex"]
    found = prepare(state := interleaved(factors), device=device)
    assert_contract(found, [*state], [*state.values()])
    assert couplers_used(found) <= set(coupling)
    assert coupling.reduce([*found.layout]).is_connected()
    alone = [prepare(each, device=device) for each in factors]
    assert count_cx(found.core) <= sum(count_cx(each.core) for each in alone)


def test_factors_that_cannot_lie_side_by_side_are_placed_as_one_state():
    star = CouplingMap([pair for leaf in (1, 2, 3) for pair in ((0, leaf), (leaf, 0))])
    state = interleaved(PRODUCTS["pairs"][:2])
    for fidelity in (1, 0.9):
        found = prepare(state, device=Device.of(make_target(star)), fidelity=fidelity)
        assert overlap(state, found.circuit) == pytest.approx(1)
        assert couplers_used(found) <= set(star)


@pytest.mark.parametrize("lattice", [None, *LATTICES])
def test_a_core_may_cut_across_factors(lattice):
    factors = [dict.fromkeys(with_ones(width, 1), 1) for width in (3, 4)]
    state = {a + b + "1": 1 for a, b in product(*factors)}
    device = lattice and Device.of(make_target(LATTICES[lattice]))
    found = prepare(state, columns=(1, 2, 5, 6), device=device)
    sizes = {index: abs(value) for index, value in evolve(found.circuit).items()}
    assert distance(sizes, wanted_state([*state])) < 1e-9


def test_factors_share_a_fidelity():
    factors = [terms(np.random.default_rng(seed).normal(size=16) ** 3) for seed in (1, 2)]
    found = prepare(state := interleaved(factors), fidelity=0.9)
    assert overlap(state, found.circuit).real ** 2 >= 0.9
    alone = [prepare(each, fidelity=0.9**0.5) for each in factors]
    assert count_cx(found.core) <= sum(count_cx(each.core) for each in alone)


X = np.linspace(-1, 1, 256)
ROWS, COLUMNS = np.meshgrid(*[np.linspace(-1, 1, 32)] * 2)
SMOOTH = {
    "Gaussian": (np.exp(-4 * X**2), [0, 1, 2, 3]),
    "box": (1.0 * (abs(X - 0.13) < 0.4), [0, 1, 2, 3, 4]),
    "ramp": (X + 1.2, [0, 1, 2, 3, 4]),
    "sine": (np.sin(4 * X + 1), [0, 1, 2]),
    "chirp": (np.exp(-3 * X**2 + 2j * X**2 + 1j * X), [0, 1, 2]),
    "two registers": (np.exp(-(ROWS**2) - COLUMNS**2 - ROWS * COLUMNS).ravel(), [0, 1, 2, 5, 6]),
}


@pytest.mark.parametrize("name", SMOOTH)
def test_a_smooth_state_is_no_longer_than_its_coarse_version_with_hadamards(name):
    vector, dropped = SMOOTH[name]
    tensor = vector.reshape([2] * (len(vector).bit_length() - 1))
    coarse = tensor.sum(axis=tuple(-1 - qubit for qubit in dropped)).ravel()
    fidelity = (np.linalg.norm(coarse) / np.linalg.norm(vector)) ** 2 / 2 ** len(dropped) - 1e-9
    found = prepare(terms(vector), fidelity=fidelity)
    reached = overlap(terms(vector), found.circuit)
    assert reached.real**2 >= fidelity
    assert abs(reached.imag) < 1e-9
    assert count_cx(found.core) <= count_cx(prepare(terms(coarse)).core)


def test_a_state_past_the_limit_compiles_if_its_coarse_version_is_small():
    vector = np.exp(-(np.linspace(-1, 1, 2**14) ** 2))
    state = {index << 40: value for index, value in enumerate(vector)}
    with pytest.raises(InputError, match="too many to compile"):
        SparseStateGate(state)
    gate = SparseStateGate(state, fidelity=0.99, effort="fast")
    assert gate.fidelity >= 0.99
    assert count_cx(gate.definition) <= 7


@pytest.mark.parametrize("lattice", LATTICES)
@pytest.mark.parametrize("fidelity", [1, 0.99, 0.8])
@pytest.mark.parametrize(
    "state",
    [random_factor(6, 12, 1, 1), terms(np.exp(-4 * X[::8] ** 2)), interleaved(PRODUCTS["dense"])],
    ids=["complex", "smooth", "product"],
)
def test_any_state_is_placed_on_a_device(lattice, fidelity, state):
    found = prepare(state, fidelity=fidelity, device=Device.of(make_target(LATTICES[lattice])))
    assert overlap(state, found.circuit).real ** 2 > fidelity - 1e-12
    assert len(set(found.layout)) == found.core.num_qubits
    assert couplers_used(found) <= set(LATTICES[lattice])


@pytest.mark.parametrize("constant", ["1", "10", "1" * 70])
def test_constant_ones_may_stand_above_a_whole_byte_of_other_columns(constant):
    patterns = [constant + pattern for pattern in random_patterns(8, 6, 0)]
    assert_prepares(compiled(patterns, effort="fast").circuit, patterns)
