"""Every builder takes a device in any form, and a state is fitted as a memory is."""

from functools import partial

import numpy as np
import pytest
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Statevector, random_statevector, state_fidelity
from qiskit.transpiler import CouplingMap

from quam_qiskit import (
    InputError,
    Memory,
    Runner,
    SparseStateGate,
    recall_circuit,
    retrieval_circuit,
    state_circuit,
    storage_circuit,
)
from tests.memories import random_memory

MEMORY = Memory(["0001", "0110", "1011", "1100"])
LINE = CouplingMap.from_line(8)
BUILDERS = {
    "storage": partial(storage_circuit, MEMORY),
    "state": partial(state_circuit, {"0001": 1, "0110": -2, "1011": 1j}),
    "recall": partial(recall_circuit, MEMORY, "01??", iterations=1),
    "retrieval": partial(retrieval_circuit, MEMORY, "0111", controls=2, compact=True),
}


def assert_on_couplers(circuit, coupling):
    layout = circuit.metadata["layout"]
    pairs = [[layout[circuit.find_bit(q).index] for q in each.qubits] for each in circuit.data]
    pairs = [pair for pair in pairs if len(pair) > 1]
    assert pairs
    assert all(coupling.distance(*pair) == 1 for pair in pairs)


@pytest.mark.parametrize("builder", BUILDERS)
def test_a_target_a_backend_a_coupling_map_or_a_name(builder):
    build, backend = BUILDERS[builder], GenericBackendV2(8, coupling_map=LINE, seed=1)
    assert build(target=backend) == build(target=backend.target)
    for target in (backend, LINE, CouplingMap.from_line(8, bidirectional=False)):
        assert_on_couplers(build(target=target), LINE)
    runner = Runner("fake_guadalupe")
    named = build(target="fake_guadalupe")
    assert_on_couplers(named, runner.device(1).build_coupling_map())
    assert named == build(target=runner) == build(target=runner.device(1))
    assert build(target="aer") == build()


@pytest.mark.parametrize("builder", BUILDERS)
@pytest.mark.parametrize(
    ("target", "message"),
    [("fake_bostn", "Did you mean 'fake_boston'"), ([(0, 1)], "a CouplingMap .* not list")],
)
def test_anything_else_is_refused(builder, target, message):
    with pytest.raises(InputError, match=message):
        BUILDERS[builder](target=target)


def test_a_state_costs_on_a_device_what_the_same_storage_costs():
    memory, runner = random_memory(3, 8, 16), Runner("fake_boston")
    gate = SparseStateGate(memory.patterns)
    stored = runner.cost(storage_circuit(memory, target=runner))
    for state in (gate, memory, dict.fromkeys(memory, 0.25)):
        assert runner.cost(state_circuit(state, target=runner)) == stored
    assert stored.two_qubit_gates < runner.cost(gate.definition).two_qubit_gates


@pytest.mark.parametrize("fidelity", [1, 0.9])
@pytest.mark.parametrize("target", [None, LINE], ids=["all to all", "line"])
def test_a_dense_complex_state_is_exact_or_reaches_its_fidelity(target, fidelity):
    wanted = random_statevector(16, seed=2)
    circuit = state_circuit(wanted, target=target, fidelity=fidelity, effort="fast")
    assert state_fidelity(Statevector(circuit), wanted) > fidelity - 1e-9
    assert np.allclose(Statevector(circuit).data, wanted.data) == (fidelity == 1)
    if target:
        assert_on_couplers(circuit, LINE)


def test_a_weighted_memory_a_gates_fidelity_and_a_file_are_all_states(tmp_path):
    weighted = Statevector(state_circuit(Memory(["01", "10"], [9, 16])))
    assert np.allclose(weighted.data, [0, 0.6, 0.8, 0])
    rough = SparseStateGate({0: 0.96, 3: 0.28}, fidelity=0.9)
    assert state_circuit(rough).num_nonlocal_gates() == 0
    (path := tmp_path / "state.json").write_text('{"01": 3, "10": -4}')
    assert np.allclose(Statevector(state_circuit(path)).data, [0, 0.6, -0.8, 0])
    assert state_circuit({1: 1}, num_qubits=3).num_qubits == 3
    with pytest.raises(InputError, match="inverse"):
        state_circuit(rough.inverse())


def test_changing_a_circuit_changes_no_later_one():
    for build in BUILDERS.values():
        first = build(target=LINE)
        kept = first.copy()
        first.metadata["layout"].clear()
        first.clear()
        again = build(target=LINE)
        assert (again, again.metadata) == (kept, kept.metadata)
