from pathlib import Path

import numpy as np
import pytest
from qiskit.transpiler import CouplingMap, Target

from quam_qiskit import (
    InputError,
    Memory,
    Runner,
    classify,
    inspect,
    job_result,
    retrieval_circuit,
    retrieve,
    retrieve_many,
)
from tests.backends.jobs.stand_in import Device
from tests.memories import masked, random_memory, skeleton
from tests.tasks.retrieve.test_run import closed_form

DATA = Path(__file__).parents[3] / "configs" / "data"
SHAPES = {
    "all to all": None,
    "line": CouplingMap.from_line(16),
    "square": CouplingMap.from_grid(4, 4),
    "heavy hex": CouplingMap.from_heavy_hex(3),
}


def target_of(coupling):
    return coupling and Target.from_configuration(["rz", "sx", "cz"], coupling_map=coupling)


def rank_of(memory):
    """By counting the sums of the patterns' differences."""
    sums = {0}
    for pattern in memory:
        sums |= {each ^ int(pattern, 2) ^ int(memory.patterns[0], 2) for each in sums}
    return len(sums).bit_length() - 1


def expanded(circuit):
    """Run a compact circuit, and read it as its documentation says."""
    expansion = circuit.metadata["expansion"]
    run = Runner("sparse").run(circuit, exact=True, postselect="control")
    shares = {}
    for (outcome,), share in run.by_registers("pattern").items():
        value = int(expansion["offset"], 2)
        for bit, row in zip(outcome, expansion["rows"], strict=True):
            value ^= int(bit) * int(row, 2)
        shares[f"{value:0{len(expansion['offset'])}b}"] = share
    return shares


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("seed", range(12))
def test_it_gives_the_closed_form_on_the_couplers(shape, seed):
    width, controls, reuse = 3 + 2 * seed, 1 + seed % 5, seed % 3 == 0
    memory = random_memory(seed, width, 1 + seed % 7, weighted=seed % 4 == 1)
    query = masked(random_memory(99, width).patterns[0], seed, 0.2)
    options = {"controls": controls, "reuse": reuse, "compact": True, "effort": "fast"}
    circuit = retrieval_circuit(memory, query, target=target_of(SHAPES[shape]), **options)
    assert circuit.num_qubits == max(1, rank_of(memory)) + (1 if reuse else controls)
    found = expanded(circuit)
    for pattern, weight in zip(memory, memory.probabilities, strict=True):
        alone, _ = closed_form([pattern], query, [np.pi / 2 / width] * controls)
        assert found.pop(pattern, 0) == pytest.approx(weight * alone, abs=1e-9)
    assert sum(found.values()) < 1e-9
    if SHAPES[shape]:
        layout = circuit.metadata["layout"]
        pairs = (qubits for _, qubits in skeleton(circuit) if len(qubits) == 2)
        assert all(SHAPES[shape].distance(layout[a], layout[b]) == 1 for a, b in pairs)


@pytest.mark.parametrize("shape", SHAPES)
def test_the_query_reaches_only_rotations_and_adds_up_symbol_by_symbol(shape):
    memory, target = random_memory(3, 12, 5), target_of(SHAPES[shape])

    def built(ones):
        query = "".join("01"[place in ones] for place in range(11)) + "?"
        return retrieval_circuit(memory, query, controls=3, compact=True, target=target)

    def turns(circuit):
        return np.array([each.params[0] for each in circuit.data if each.name == "rz"])

    none, first, second, both = map(built, ([], [0, 4], [5, 7, 8], [0, 4, 5, 7, 8]))
    assert skeleton(none) == skeleton(both)
    assert none.metadata == both.metadata
    assert turns(both) + turns(none) == pytest.approx(turns(first) + turns(second))
    assert turns(both) != pytest.approx(turns(none))


@pytest.mark.parametrize(
    "options", [{}, {"amplify": 1}, {"storage": "trugenberger"}, {"radius": 1}], ids=str
)
def test_symbols_of_several_bits_and_unseen_values_count_as_in_full(options):
    rows = [["red", "a", 1], ["blue", "b", 0], ["green", "c", 1], ["grey", "e", 0], ["tan", "d", 0]]
    memory = Memory.from_table([["colour", "kind", "big"], *rows], name_column="none", header=True)
    full, compact = (
        retrieve(memory, "colour=blue,kind=z,big=0", compact=flag, exact=True, **options)
        for flag in (False, True)
    )
    assert (full.compact, compact.compact) == (False, True)
    assert compact.success_probability == pytest.approx(full.success_probability)
    assert compact.distribution == pytest.approx(full.distribution)


@pytest.mark.usefixtures("data_folder")
def test_a_job_and_a_classification_stay_in_the_users_bits():
    memory = Memory(["0" * 20, "01" * 10, "1" * 20, "1100" * 5], labels=list("aabb"))
    query = "1" * 18 + "01"
    job = retrieve(memory, query, compact=True, wait=False, seed=1)
    assert job_result(job).pattern == "1" * 20
    full, compact = (classify(memory, query, compact=flag, exact=True) for flag in (False, True))
    assert (compact.labels, compact.circuit.qubits) == (("b",), 2)
    assert compact.decisions[0].recognition == pytest.approx(full.decisions[0].recognition)


def test_a_device_takes_the_compact_form_unasked():
    letters = Memory.from_file(DATA / "letters.txt")
    cost = inspect(
        "retrieve", letters, letters.patterns[0], radius=6, backend="fake_boston"
    ).circuit
    assert cost.qubits <= 12
    assert cost.two_qubit_gates <= 200


def test_noisy_letters_come_back_through_ibms_client(ibm):
    ibm.devices["ibm_boston"] = Device("fake_boston")
    letters = Memory.from_file(DATA / "letters.txt")
    noisy = DATA / "letters-noisy.txt"
    job = retrieve_many(letters, noisy, backend="ibm_boston", shots=512, wait=False)
    results = job_result(job.id)
    assert len(ibm.jobs) == 1
    assert [each.answer.names for each in results] == [("T",), ("A",), ("E",)]
    assert all(each.compact and set(each.distribution) <= set(letters) for each in results)


def test_a_memory_wider_than_the_device_runs_on_it():
    memory = Memory(["0" * 40, "01" * 20, "0011" * 10])
    result = retrieve(memory, "11" + "01" * 19, backend="fake_manila", seed=1)
    assert (result.pattern, result.compact) == ("01" * 20, True)
    assert result.distribution["01" * 20] > 0.6


def test_the_default_filter_of_a_device_does_not_guess_beyond_its_reach():
    memory = Memory(["0" * 16, "0" * 15 + "1", "0" * 14 + "10"])
    queries = ["1" * wrong + "0" * (16 - wrong) for wrong in range(14)]
    results = retrieve_many(memory, queries, backend="fake_boston", seed=1)
    assert {each.pattern for each in results} == {"0" * 16, None}
    assert results[0].found
    assert any("give --controls or --radius" in each.report().headline for each in results)


def test_a_query_register_cannot_be_compact():
    with pytest.raises(InputError, match="cannot go with compact"):
        retrieve(Memory(["01"]), "01", compact=True, query_register=True)
