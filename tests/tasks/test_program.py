"""A Program gives the task's own result, on whatever runs its PUBs."""

import pickle

import pytest
from qiskit.primitives import BackendSamplerV2, StatevectorSampler
from qiskit.primitives.containers.sampler_pub import SamplerPub
from qiskit_aer import AerSimulator
from qiskit_aer.primitives import SamplerV2

from quam_qiskit import (
    InputError,
    Memory,
    Runner,
    classify,
    compile_task,
    detect_lines,
    line_image,
    recall_many,
    retrieve_many,
)
from quam_qiskit.backends.transpiling.cost import misfit
from quam_qiskit.device.snapshots import fake_device

MEMORY = Memory(["000000", "010101", "111111", "111000"], labels=["a", "a", "b", "b"])
# The first and the third know the same positions, and the last repeats the first.
PARTIAL = ["010???", "???111", "000???", "010???"]
NOISY = ["110111", "0?1101", "100000"]
CASES = {
    "recall": (recall_many, (MEMORY, PARTIAL), {}),
    "retrieve": (retrieve_many, (MEMORY, NOISY), {"controls": 3, "scale": 0.7}),
    "classify": (classify, (MEMORY, ["000001", "11?110", "111100"]), {"controls": 3}),
    "lines": (detect_lines, (line_image(16, 16, spacing=4),), {"shots": 2000}),
}
SAMPLERS = {
    "statevector": lambda: StatevectorSampler(seed=1),
    "aer": lambda: SamplerV2(seed=1),
    "backend": lambda: BackendSamplerV2(backend=AerSimulator(), options={"seed_simulator": 1}),
}


def answers(result):
    if result.task == "lines":
        return [(round(each.spacing), round(each.angle)) for each in result.patterns]
    return list(result.labels) if result.task == "classify" else [each.pattern for each in result]


def run_rows(program, backend="sparse"):
    """Bind each row as a user would, and return its counts."""
    pubs = [SamplerPub.coerce(pub) for pub in program.pubs]
    bound = [each for pub in pubs for each in pub.parameter_values.bind_all(pub.circuit).ravel()]
    return [run.counts for run in Runner(backend).run(bound, program.shots, seed=1)]


@pytest.mark.parametrize("sampler", SAMPLERS)
@pytest.mark.parametrize("task", CASES)
def test_any_sampler_gives_the_functions_result(task, sampler):
    function, inputs, options = CASES[task]
    program = compile_task(task, *inputs, **options)
    result = program.decode(SAMPLERS[sampler]().run(program.pubs).result())
    direct = function(*inputs, seed=1, **options)
    assert answers(result) == answers(direct)
    assert all(answers(result))
    assert type(result) is type(direct)
    assert result.to_dict().keys() == direct.to_dict().keys()


@pytest.mark.parametrize("task", ["recall", "retrieve", "classify"])
def test_for_a_device_it_holds_the_very_circuits_that_the_task_runs(task):
    function, inputs, options = CASES[task]
    options = {**options, "backend": "fake_boston", "effort": "fast", "shots": 500}
    program = compile_task(task, *inputs, **options)
    assert all(misfit(pub.circuit, fake_device("fake_boston")) is None for pub in program.pubs)
    assert list(program.layouts) == [
        tuple(pub.circuit.layout.final_index_layout()) for pub in program.pubs
    ]
    ours = program.decode(run_rows(program, "fake_boston"))
    direct = function(*inputs, seed=1, **options)
    assert (answers(ours), ours.backend, ours.shots) == (answers(direct), "fake_boston", 500)
    assert ours.circuit == direct.circuit
    assert direct.circuit in program.costs


def test_queries_that_know_the_same_positions_share_a_pub():
    shapes = [pub.parameter_values.shape for pub in compile_task("recall", MEMORY, PARTIAL).pubs]
    assert shapes == [(2, 3), (1, 3)]
    for options in ({}, {"compact": True}, {"query_register": True}):
        program = compile_task("retrieve", MEMORY, NOISY, controls=3, scale=0.7, **options)
        assert [len(pub.parameter_values) for pub in program.pubs] == [2, 1]
        assert answers(program.decode(run_rows(program))) == ["111111", "010101", "000000"]
    rows = [f"{value:06b}" for value in range(20)]
    assert [len(pub[1]) for pub in compile_task("classify", MEMORY, rows).pubs] == [20, 20]


@pytest.mark.parametrize("backend", ["fake_boston", "auto"])
def test_a_compact_retrieval_is_decoded_into_the_users_bits(backend):
    letters = Memory.from_file("configs/data/letters.txt")
    noisy = "configs/data/letters-noisy.txt"
    program = compile_task("retrieve", letters, noisy, backend=backend, radius=6)
    assert program.costs[0].qubits < 16
    results = program.decode(SamplerV2(seed=1).run(program.pubs).result())
    assert [(each.compact, each.answer.names) for each in results] == [
        (True, ("T",)),
        (True, ("A",)),
        (True, ("E",)),
    ]


def test_every_form_of_counts_gives_the_same_result():
    program = compile_task("retrieve", MEMORY, NOISY, controls=2)
    result = StatevectorSampler(seed=1).run(program.pubs).result()
    joined = [each.join_data() for each in result]
    rows = [bits[row] for bits in joined for row in range(bits.shape[0])]
    forms = [
        list(result),
        joined,
        [each.get_counts() for each in rows],
        [each.get_int_counts() for each in rows],
        [{hex(key): count for key, count in each.get_int_counts().items()} for each in rows],
        [[bits.get_counts(row) for row in range(bits.shape[0])] for bits in joined],
    ]
    expected = program.decode(result).to_dict()
    assert [program.decode(form).to_dict() for form in forms] == [expected] * len(forms)


def test_one_query_takes_bare_counts_or_a_backends_result():
    program = compile_task("recall", MEMORY, "010???")
    ((circuit, values, _),) = program.pubs
    result = AerSimulator().run(circuit.assign_parameters(values[0]), seed_simulator=1).result()
    assert answers(program.decode(result)) == answers(program.decode(result.get_counts()))
    assert answers(program.decode(result)) == ["010101"]


@pytest.mark.parametrize(
    ("outcomes", "message"),
    [
        ({"010101": 5}, "have 2 rows of values in all, .* but 1 were given"),
        ([{"010101": 5}] * 2, r"not the 9 bits of the registers .*pattern \(6\).*join_data"),
        ([{"010101000 ": 1}, {"0101 01000": 5}], "'0101 01000' is not the 9 bits"),
        ([{512: 5}] * 2, "512 is not the 9 bits"),
        ([{-1: 5}] * 2, "-1 is not the 9 bits"),
        ([{0: 0.5}] * 2, "whole numbers of shots, but 0 has 0.5"),
        ([{0: -1}] * 2, "whole numbers of shots"),
        ([{}] * 2, "no shots"),
        ("010101", "Expected a sampler's result, or counts"),
    ],
)
def test_outcomes_of_something_else_are_refused(outcomes, message):
    program = compile_task("retrieve", MEMORY, ["110111", "100000"], controls=2)
    with pytest.raises(InputError, match=message):
        program.decode(outcomes)


def test_another_programs_result_and_an_unfinished_job_are_refused():
    program = compile_task("retrieve", MEMORY, ["110111"], controls=2)
    job = StatevectorSampler().run(compile_task("retrieve", MEMORY, ["110111"], controls=1).pubs)
    with pytest.raises(InputError, match="no register 'control' of size 2"):
        program.decode(job.result())
    with pytest.raises(InputError, match=r"Call the job's result\(\) first"):
        program.decode(job)


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (("retreive", MEMORY, NOISY), {}, "Did you mean 'retrieve'"),
        (("recall", MEMORY), {}, "takes memory and query"),
        (("recall", MEMORY, PARTIAL), {"radius": 1}, "has no option 'radius'"),
        (("recall", MEMORY, PARTIAL), {"exact": True}, "has no option 'exact'"),
        (("recall", MEMORY, PARTIAL), {"shots": 0}, "shots must be at least 1"),
        (("recall", MEMORY, PARTIAL), {"backend": "fake_manila"}, "only 5 working"),
    ],
)
def test_a_bad_call_is_refused(arguments, options, message):
    with pytest.raises(InputError, match=message):
        compile_task(*arguments, **options)


def test_only_a_user_who_asks_for_reuse_gets_measurements_midway():
    widths = [
        compile_task("retrieve", MEMORY, NOISY, controls=3, **options).costs[0].qubits
        for options in ({}, {"reuse": True})
    ]
    assert widths[0] == widths[1] + 2


def test_the_seed_that_held_rows_out_is_reported_and_repeats_them():
    first = compile_task("classify", MEMORY, holdout=0.5, controls=2)
    result = first.decode(run_rows(first))
    again = compile_task("classify", MEMORY, holdout=0.5, controls=2, seed=result.seed)
    assert again.decode(run_rows(again)) == result


def test_changing_the_pubs_changes_no_program_and_a_program_can_be_pickled():
    program = compile_task("recall", MEMORY, PARTIAL, backend="fake_boston", effort="fast")
    before = len(program.pubs[0].circuit)
    program.pubs[0].circuit.clear()
    again = compile_task("recall", MEMORY, PARTIAL, backend="fake_boston", effort="fast")
    copy = pickle.loads(pickle.dumps(program))
    assert [len(each.pubs[0].circuit) for each in (program, again, copy)] == [before] * 3
    assert answers(copy.decode(run_rows(program))) == ["010101", "111111", "000000", "010101"]


def test_queries_whose_circuit_has_no_parameters_get_a_pub_each():
    program = compile_task("recall", ["001", "010"], ["0??", "1??"], iterations=0)
    assert [pub.parameter_values for pub in program.pubs] == [None, None]
    result = program.decode(StatevectorSampler(seed=1).run(program.pubs).result())
    assert [each.found for each in result] == [True, False]
