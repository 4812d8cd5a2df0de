import os
import random
import subprocess
import sys

import numpy as np
import pytest
from qiskit.quantum_info import Statevector

from quam_qiskit.errors import InputError
from tests.synthesis.helpers import (
    assert_contract,
    assert_prepares,
    compiled,
    count_cx,
    distance,
    evolve,
    random_amplitudes,
    random_patterns,
    wanted_state,
    with_ones,
)

KINDS = ("equal", "signs", "counts", "any", "uneven")


def random_case(seed, widths, most):
    rng = random.Random(seed)
    width = rng.choice(widths)
    count = rng.randint(1, min(2**width, most))
    patterns = random_patterns(width, count, seed, 0.5 if width < 9 else rng.choice((0.5, 0.2)))
    return patterns, random_amplitudes(KINDS[seed % len(KINDS)], count, seed)


@pytest.mark.parametrize("seed", range(50))
def test_fast_circuits_are_exact(seed):
    patterns, amplitudes = random_case(seed, (1, 2, 3, 4, 5, 6, 8, 11, 16, 70), 36)
    circuit = compiled(patterns, amplitudes, effort="fast").circuit
    assert_prepares(circuit, patterns, amplitudes)
    assert set(circuit.count_ops()) <= {"cx", "h", "p", "ry", "u", "x"}


@pytest.mark.parametrize("seed", range(15))
def test_default_circuits_match_qiskits_simulation(seed):
    patterns, amplitudes = random_case(seed, (2, 3, 4, 5, 6), 20)
    wanted = sum(
        a * Statevector.from_label(p).data for p, a in zip(patterns, amplitudes, strict=True)
    )
    found = Statevector(compiled(patterns, amplitudes).circuit).data
    assert np.allclose(found, wanted / np.linalg.norm(wanted), rtol=0, atol=1e-9)


def test_every_set_of_two_bit_patterns_with_every_sign():
    for code in range(1, 3**4):
        amplitudes = [(0, 1, -1)[code // 3**place % 3] for place in range(4)]
        circuit = compiled(["00", "01", "10", "11"], amplitudes).circuit
        assert_prepares(circuit, ["00", "01", "10", "11"], amplitudes)
        entangled = amplitudes[0] * amplitudes[3] != amplitudes[1] * amplitudes[2]
        assert count_cx(circuit) == entangled


@pytest.mark.parametrize(("width", "count", "kind"), [(13, 130, "signs"), (9, 300, "any")])
def test_larger_sets_are_exact(width, count, kind):
    patterns, amplitudes = random_patterns(width, count, 1), random_amplitudes(kind, count, 1)
    circuit = compiled(patterns, amplitudes, effort="fast").circuit
    assert_prepares(circuit, patterns, amplitudes)


def test_very_wide_patterns_are_exact():
    patterns = random_patterns(400, 12, 1)
    assert_prepares(compiled(patterns, effort="fast").circuit, patterns)


@pytest.mark.parametrize("seed", range(30))
def test_only_branching_qubits_are_left_by_other_amplitudes(seed):
    patterns, amplitudes = random_case(seed, (2, 3, 4, 5, 6, 7, 10), 24)
    effort = "fast" if seed % 6 else "default"
    found = compiled(patterns, amplitudes, effort=effort)
    assert_contract(found, patterns, amplitudes)


def test_without_a_core_every_qubit_is_in_it():
    patterns = random_patterns(12, 6, 2)
    found = compiled(patterns, effort="fast")
    assert_contract(found, patterns, None)
    assert found.layout is None
    assert len(found.branching) <= 5  # Each branching qubit merges at least two of the six rows.


def test_signs_of_the_extension_do_not_burden_a_core_that_needs_no_gates():
    rng = random.Random(3)
    patterns = [f"{rng.getrandbits(4):04b}{core:04b}" for core in range(16)]
    found = compiled(patterns, columns=range(4), effort="fast")
    sizes = {index: abs(value) for index, value in evolve(found.circuit).items()}
    assert distance(sizes, wanted_state(patterns)) < 1e-9
    assert count_cx(found.core) == 0


@pytest.mark.parametrize(
    ("patterns", "fewest"),
    [
        (["1011"], 0),
        ([f"{value:06b}" for value in range(64)], 0),
        (["0" * 20, "1" * 20], 19),
        ([f"{value:04b}{value:04b}" for value in range(16)], 4),
        ([f"{value:05b}{value.bit_count() % 2}" for value in range(32)], 5),
        (with_ones(12, 1), 2 * 12 - 3),
    ],
    ids=["one", "all", "GHZ", "Bell pairs", "even", "W"],
)
def test_well_known_states_get_their_textbook_counts(patterns, fewest):
    circuit = compiled(patterns).circuit
    assert_prepares(circuit, patterns)
    assert count_cx(circuit) == fewest


def test_fast_is_not_lured_by_the_long_sum_of_a_w_state():
    assert count_cx(compiled(with_ones(20, 1), effort="fast").circuit) == 2 * 20 - 3


def test_copies_fan_out_in_logarithmic_depth():
    assert compiled(["0" * 64, "1" * 64]).circuit.depth() == 1 + 6


@pytest.mark.parametrize(
    ("patterns", "effort", "ceiling"),
    [
        (random_patterns(6, 8, 0), "default", 11),
        (random_patterns(6, 8, 0), "best", 11),
        (random_patterns(8, 16, 0), "default", 31),
        (random_patterns(10, 64, 0), "default", 166),
        (with_ones(6, 3), "default", 17),
        (random_patterns(32, 64, 0), "fast", 645),
        (random_patterns(64, 16, 0), "fast", 260),
        (random_patterns(16, 256, 0), "fast", 1230),
        (random_patterns(24, 48, 0, ones=0.1), "fast", 285),
    ],
    ids=lambda value: f"{len(value[0])}x{len(value)}" if isinstance(value, list) else None,
)
def test_gate_counts_stay_under_their_ceilings(patterns, effort, ceiling):
    assert count_cx(compiled(patterns, effort=effort).circuit) <= ceiling


def test_neither_order_nor_scale_nor_zeros_change_the_circuit():
    patterns = random_patterns(5, 9, 4)
    first = compiled(patterns[:8], effort="fast").circuit
    second = compiled(patterns[::-1], [0] + [1e200] * 8, effort="fast").circuit
    assert first == second


def test_hash_seeds_and_threads_do_not_change_the_circuit():
    script = (
        "from quam_qiskit.synthesis.driver import StateRequest, synthesize\n"
        f"circuit = synthesize(StateRequest({random_patterns(7, 45, 5)})).circuit\n"
        "print([(g.name, [*map(circuit.qubits.index, g.qubits)], g.params) for g in circuit])"
    )
    outputs = [
        subprocess.check_output(
            [sys.executable, "-c", script],
            env={**os.environ, "PYTHONHASHSEED": setting, "OPENBLAS_NUM_THREADS": setting},
        )
        for setting in ("1", "2")
    ]
    assert b"cx" in outputs[0]
    assert outputs[0] == outputs[1]


@pytest.mark.parametrize(
    ("patterns", "options", "message"),
    [
        ([], {}, "at least one bit string"),
        ("0101", {}, "a list of"),
        (["01", "0x"], {}, "Pattern 2 is '0x'"),
        (["01", "0 1"], {}, "Pattern 2 is '0 1'"),
        ([""], {}, "Pattern 1 is ''"),
        ([5], {}, "Pattern 1 is 5"),
        (["01", "011"], {}, "Pattern 2 has 3 bits"),
        (["01", "10", "01"], {}, "Pattern 3 repeats pattern 1"),
        (["0", "1"], {"amplitudes": [1]}, "2 patterns"),
        (["01"], {"columns": [0], "fidelity": 0.9}, "the fidelity 1"),
        (["0", "1"], {"amplitudes": [float("nan"), 1]}, "Amplitude 1 is nan"),
        (["0", "1"], {"amplitudes": ["a", 1]}, "real numbers"),
        (["0", "1"], {"amplitudes": [0, 0]}, "all zero"),
        (["01"], {"effort": "fastest"}, "Did you mean 'fast'"),
        (["01"], {"columns": [2]}, "core holds 2"),
        (["0" * 5000], {}, "limit of 4,096"),
        ([f"{value:0600b}" for value in range(1000)], {}, "too many to compile"),
    ],
)
def test_bad_input_is_refused_in_one_line(patterns, options, message):
    with pytest.raises(InputError, match=message) as caught:
        compiled(patterns, **options)
    assert "\n" not in str(caught.value)
