"""The optical model, against the paper and against Qiskit circuits."""

import math

import numpy as np
import pytest
from qiskit.quantum_info import Statevector

from quam_qiskit import InputError, Memory, optics, recall_circuit, vote
from quam_qiskit.tasks.optics.elements import WAVE_PLATE, OpticalElement, coupler_matrix, propagate
from quam_qiskit.tasks.optics.layout import HOWELL_PHASE_ERRORS, OpticalMemory
from tests.tasks.papers.test_howell import CASES

LAYOUTS = ["paths", "polarization"]
PAPER_LOSS = 1 - 0.625**0.25


@pytest.mark.parametrize("polarised", [False, True])
@pytest.mark.parametrize("case", CASES)
def test_amplitudes_of_the_four_cases(case, polarised):
    stored, intended, amplitudes, norm = CASES[case]
    powers = {int(pattern, 2): 1 / len(stored) for pattern in stored}
    design = OpticalMemory(3, polarised, powers, [6, 7], [int(each, 2) for each in intended], 2)
    output = design.output(coupler_matrix(design.paths), np.zeros((2, design.paths)))
    assert abs(output @ amplitudes) == pytest.approx(math.sqrt(norm))
    assert np.linalg.norm(output) == pytest.approx(1)


@pytest.mark.parametrize("seed", range(10))
def test_both_layouts_agree_with_the_circuit_under_both_diffusers(seed):
    rng, width = np.random.default_rng(seed), 1 + seed % 5

    def some_patterns():
        values = rng.choice(2**width, rng.integers(1, 2**width + 1), replace=False)
        return [f"{value:0{width}b}" for value in values]

    patterns = some_patterns()
    memory = Memory(patterns, rng.uniform(0.1, 1, len(patterns)))
    query = "".join(rng.choice(list("01?"), width))
    options = {"iterations": int(rng.integers(1, 5)), "intended": some_patterns()}
    lights = [optics(memory, query, layout=layout, **options) for layout in LAYOUTS]
    for diffuser in ("hadamard", "dft"):
        circuit = recall_circuit(
            memory, query, method="ventura-martinez", diffuser=diffuser, measure=False, **options
        )
        expected = Statevector(circuit).probabilities(range(width))
        for light in lights:
            np.testing.assert_allclose(list(light.distribution.values()), expected, atol=1e-9)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_balanced_loss_leaves_the_intensities_alone(layout):
    result = optics(layout=layout, loss=PAPER_LOSS)
    assert result.survival == pytest.approx(0.625)
    assert result.distribution["111"] == pytest.approx(169 / 192)


def test_fig_3_with_the_printed_phase_errors():
    printed = np.pi * np.array([2 / 25, 3 / 50, -1 / 10, 1 / 100, -1 / 50, 3 / 50, 0, -1 / 25])
    np.testing.assert_allclose(np.radians(HOWELL_PHASE_ERRORS), printed)
    result = optics(phase_errors="howell", loss=PAPER_LOSS)
    assert list(result.faults.values()) == pytest.approx([169 / 192, 169 / 192, 0.8612], abs=5e-5)
    assert optics(phase_errors=np.degrees(printed)).faults == pytest.approx(result.faults)


def test_fig_4_against_the_matrix_product_of_eq_5():
    dft = np.fft.ifft(np.eye(8), norm="ortho")
    after_query = np.array([1, 0, 1, 0, 0, 0, 0, -1]) / np.sqrt(3)
    sweep = optics().phase_sweep
    for degrees, intensity in sweep:
        inside = np.array([-1, 1, 1, 1, 1, 1, 1, np.exp(1j * np.radians(degrees))])
        state = dft.conj().T @ (inside * (dft @ after_query)) * [-1, 1, -1, 1, 1, 1, 1, -1]
        assert intensity == pytest.approx(abs(2 * state.mean() - state[7]) ** 2)
    assert (sweep[0][0], sweep[-1][0]) == (0, 180)
    assert (np.diff([intensity for _, intensity in sweep]) < 0).all()


@pytest.mark.parametrize("size", [2, 4, 8, 32])
@pytest.mark.parametrize("imbalance", [0.02, 0.5])
def test_an_unbalanced_coupler_has_its_spread_and_only_its_loss(size, imbalance):
    for seed in range(10):
        matrix = coupler_matrix(size, loss=0.2, imbalance=imbalance, seed=seed)
        np.testing.assert_allclose(matrix.conj().T @ matrix, 0.8 * np.eye(size), atol=1e-12)
        assert np.std(size * abs(matrix) ** 2 / 0.8) == pytest.approx(imbalance)


def test_random_faults_follow_the_seed():
    for fault in ({"imbalance": 0.1}, {"phase_noise": 5}):
        first, again, other = (optics(seed=seed, **fault).distribution for seed in (1, 1, 2))
        assert first == again != other
        assert 0.7 < first["111"] != pytest.approx(169 / 192, abs=1e-4)


def test_a_plate_at_22_5_degrees_is_undone_by_itself_and_not_by_its_opposite():
    def after(*angles):
        horizontal = OpticalElement("", "input coupler", ("0",), powers=(1,))
        plates = [OpticalElement("", WAVE_PLATE, ("0",), degrees) for degrees in angles]
        return propagate([horizontal, *plates], np.eye(1), 2)

    np.testing.assert_allclose(after(22.5, 22.5), [1, 0], atol=1e-12)
    np.testing.assert_allclose(abs(after(22.5, -22.5)), [0, 1], atol=1e-12)


def test_the_elements_are_those_of_fig_1_and_2():
    def parts(layout, stage):
        elements = optics(layout=layout).elements
        return [(each.kind, *each.paths, each.degrees) for each in elements if each.stage == stage]

    assert [each.kind for each in optics().elements].count("8x8 coupler") == 4
    assert parts("paths", "storage") == [("3x3 input coupler", "000", "010", "111", None)]
    assert parts("polarization", "storage")[1:] == [("half-wave plate", "11", 45)]
    assert parts("polarization", "flip query") == [("phase delay", "11", 180)]
    assert parts("polarization", "flip memory") == [
        ("half-wave plate", path, degrees) for path, degrees in (("00", 90), ("01", 90), ("11", 0))
    ]


@pytest.mark.parametrize("case", CASES)
def test_counted_photons_can_be_voted_on(case):
    stored, intended, _, _ = CASES[case]
    result = optics(Memory(stored), "11?", intended=intended, photons=4000, loss=PAPER_LOSS)
    assert sum(result.counts.values()) == pytest.approx(2500, abs=150)
    assert vote(result).case == case
    assert result.pattern == ("111" if case == "good" else None)


@pytest.mark.parametrize(
    ("inputs", "options", "message"),
    [
        ((Memory(["0" * 9]), "?" * 9), {}, "at most 8 bits"),
        ((Memory(["01"]),), {}, "both a memory and a query"),
        ((), {"phase_errors": "1,2,3"}, "needs 8 values"),
        ((), {"phase_errors": [0] * 24}, "needs 8 values"),
        ((), {"phase_errors": "1,nan"}, "must be numbers"),
        ((), {"phase_errors": "howell", "layout": "polarization"}, "for 8 paths"),
        ((), {"intended": "01"}, "3 bits"),
    ],
)
def test_bad_input(inputs, options, message):
    with pytest.raises(InputError, match=message):
        optics(*inputs, **options)
