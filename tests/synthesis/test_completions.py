import math
import random

import numpy as np
import pytest

from quam_qiskit.device.model import Device
from quam_qiskit.synthesis.gates import to_circuit
from quam_qiskit.synthesis.methods.fitting import fit_sizes
from quam_qiskit.synthesis.placing.regions import choose_regions
from quam_qiskit.synthesis.placing.routing import VACANT, Placement
from quam_qiskit.synthesis.placing.walks import walk
from quam_qiskit.synthesis.search.wiring import first_holders, on_sites
from tests.synthesis.helpers import (
    compiled,
    count_cx,
    distance,
    evolve,
    random_amplitudes,
    random_patterns,
    wanted_state,
)
from tests.synthesis.test_placement import LATTICES, make_target


def sizes(state):
    return {index: abs(value) for index, value in state.items()}


def pairs_used(circuit):
    gates = (gate for gate in circuit if len(gate.qubits) == 2)
    return {tuple(circuit.find_bit(qubit).index for qubit in gate.qubits) for gate in gates}


@pytest.mark.parametrize("lattice", [None, *LATTICES])
@pytest.mark.parametrize("seed", range(12))
def test_each_part_keeps_its_promise(lattice, seed):
    rng, width = random.Random(seed), 1 + seed
    count = min(2**width, rng.randint(1, 20))
    patterns = random_patterns(width, count, seed, ones=rng.choice([0.5, 0.3]))
    amplitudes = random_amplitudes(rng.choice(["equal", "any"]), count, seed)
    columns = rng.sample(range(width), rng.randint(1, min(width, 6)))
    target = lattice and make_target(LATTICES[lattice])
    found = compiled(
        patterns, amplitudes, columns=columns, effort="fast", device=target and Device.of(target)
    )
    wanted = sizes(wanted_state(patterns, amplitudes))
    assert distance(sizes(evolve(found.extension, evolve(found.core))), wanted) < 1e-9

    def loaded(index):
        return sum((index >> column & 1) << found.holders[column] for column in columns)

    values = {loaded(index) for index in wanted}
    for value in values:
        matches = {index: size for index, size in wanted.items() if loaded(index) == value}
        norm = math.hypot(*matches.values())
        assert distance(sizes(evolve(found.extension, {value: norm})), matches) < 1e-9

    undone = evolve(found.core.inverse(), {value: rng.uniform(1, 2) for value in values})
    idle = ~sum(1 << qubit for qubit in found.branching)
    assert math.hypot(*(abs(value) for index, value in undone.items() if index & idle)) < 1e-9
    if lattice:
        assert pairs_used(found.core) | pairs_used(found.extension) <= found.couplers
        assert all((found.layout[a], found.layout[b]) in target["cz"] for a, b in found.couplers)


@pytest.mark.parametrize("lattice", LATTICES)
def test_a_walk_sets_any_angles_in_under_two_gates_each(lattice):
    rng = random.Random(0)
    angles = {key: rng.uniform(0, math.pi / 2) for key in rng.sample(range(2**7), 30)}
    (region,) = choose_regions(Device.of(make_target(LATTICES[lattice])), 8, 50, 1)
    actions = walk(Placement(region, (*range(7), VACANT)), 7, angles, 8, 100)[0].actions()
    gates, holders = on_sites(actions, first_holders([], range(8)))
    circuit = to_circuit(gates, 8)
    assert count_cx(circuit) < 2 * len(angles)
    for key, angle in angles.items():
        zero = sum((key >> qubit & 1) << site for site, qubit in enumerate(holders))
        wanted = {zero: math.cos(angle), zero | 1 << holders.index(7): math.sin(angle)}
        assert distance(sizes(evolve(circuit, {key: 1})), wanted) < 1e-9


def test_free_phases_halve_a_dense_state():
    wanted = np.random.default_rng(0).uniform(0.5, 1, 16)
    wanted /= np.linalg.norm(wanted)
    circuit = to_circuit(fit_sizes(wanted, [(0, 1), (1, 2), (2, 3)], 6, 8, random.Random(0)), 4)
    assert count_cx(circuit) <= 4
    assert distance(sizes(evolve(circuit)), dict(enumerate(wanted))) < 1e-9
