import numpy as np
import pytest
from qiskit.quantum_info import Statevector

from quam_qiskit import inspect
from quam_qiskit.backends.runner import Runner
from quam_qiskit.backends.transpiling.cost import stage_costs
from quam_qiskit.data.images.generating import line_image
from quam_qiskit.errors import InputError
from quam_qiskit.synthesis.fourier import misplaced_share
from quam_qiskit.tasks.lines.circuit import compiled_state_circuit, line_circuit, spectrum_circuit
from quam_qiskit.tasks.lines.options import CircuitOptions


def distribution(circuit, shots=None):
    """Share of all shots for each k, on Aer."""
    flag = "flag" if any(register.name == "flag" for register in circuit.cregs) else None
    run = Runner("aer").run(circuit, shots, exact=shots is None, postselect=flag, seed=1)
    shares = np.zeros(2 ** circuit.cregs[0].size)
    for (k,), share in run.by_registers("k").items():
        shares[int(k, 2)] = share
    return shares


def fft_distribution(points, oracle="phase"):
    height, width = points.shape
    padded = np.zeros([1 << (side - 1).bit_length() for side in points.shape])
    padded[:height, :width] = points if oracle == "amplitude" else 1 - 2.0 * points
    return np.abs(np.fft.fft(padded.ravel())) ** 2 / (padded.size * points.size)


@pytest.mark.parametrize("oracle", ["phase", "amplitude"])
@pytest.mark.parametrize("form", ["gates", "diagonal"])
@pytest.mark.parametrize("size", [(16, 16), (32, 20), (7, 13), (9, 1), (1, 4)])
def test_exact_distribution_equals_numpys_fft(oracle, form, size):
    points = line_image(*size, spacing=3.3, angle=25, contrast=0.2, density=0.4, seed=size[0])
    points[0, 0], points[-1, -1] = True, False
    for transposed in (False, True):
        circuit = line_circuit(points, oracle=oracle, oracle_form=form, transposed=transposed)
        expected = fft_distribution(points.T if transposed else points, oracle)
        np.testing.assert_allclose(distribution(circuit), expected, rtol=0, atol=1e-9)


def test_the_state_before_measurement_holds_k_in_qiskits_order():
    points = line_image(8, 4, contrast=0, seed=3)
    state = Statevector(line_circuit(points).remove_final_measurements(inplace=False))
    np.testing.assert_allclose(state.probabilities(range(5)), fft_distribution(points), atol=1e-9)


def test_the_papers_peaks_for_spacing_8_at_30_degrees():
    points = line_image(64, 64, spacing=8, angle=30)
    kept = distribution(line_circuit(points, oracle="amplitude"))
    assert kept.sum() == pytest.approx(points.mean())
    amplitude = kept / kept.sum()
    assert amplitude[0] == pytest.approx(points.mean())
    assert set(np.argsort(amplitude)[-3:]) == {0, 444, 3652}
    assert amplitude[[444, 3652]] == pytest.approx(0.2025, abs=5e-4)

    phase = distribution(line_circuit(points))
    assert phase[0] < 1e-4
    assert phase[[444, 3652]] == pytest.approx(0.405, abs=5e-4)


def test_the_measured_transform_has_no_two_qubit_gate_and_the_same_outcomes():
    points = line_image(8, 4, spacing=3, angle=20, contrast=0.4, seed=2)
    circuit = line_circuit(points, qft="measured", oracle_form="diagonal")
    assert stage_costs(circuit)["fourier"].two_qubit_gates == 0
    expected = fft_distribution(points)
    noise = np.sqrt(expected / 4_000)
    assert np.all(np.abs(distribution(circuit, 4_000) - expected) < 4.5 * noise + 1e-3)


def test_the_approximate_transform_is_shorter_and_close():
    points = line_image(64, 64, spacing=5.3, angle=-35)
    full, short = (line_circuit(points, qft=form) for form in ("full", "approximate"))
    assert short.count_ops()["cp"] == 51 < full.count_ops()["cp"] == 66
    assert 1e-6 < np.abs(distribution(short) - distribution(full)).sum() / 2 < 0.02


@pytest.mark.parametrize("reach", [1, 2, 4])
def test_dropped_rotations_misplace_no_more_than_the_bound(reach):
    exact = fft_distribution(points := line_image(64, 64, spacing=8, angle=30))
    cut = distribution(line_circuit(points, qft_range=reach))
    assert (cut - 2 * exact).max() <= 2 * misplaced_share(12, reach) * exact.max()


def test_tiles_give_each_pieces_own_spectrum():
    points = line_image(24, 12, contrast=0, seed=5)
    circuit = spectrum_circuit(points, CircuitOptions(), tile=(8, 4))
    measured = np.zeros((4, 4, 32))
    for (tile, k), share in (
        Runner("aer").run(circuit, exact=True).by_registers("tile", "k").items()
    ):
        measured[(*divmod(int(tile, 2), 4), int(k, 2))] = share
    for row, column in np.ndindex(3, 3):
        piece = points[4 * row : 4 * row + 4, 8 * column : 8 * column + 8]
        np.testing.assert_allclose(9 * measured[row, column], fft_distribution(piece), atol=1e-9)


def test_the_default_form_is_gates_only_where_they_are_few():
    assert "diagonal" in line_circuit(line_image(64, 64, contrast=0, seed=1)).count_ops()
    costs = stage_costs(line_circuit(line_image(64, 64, spacing=8)))
    assert list(costs) == ["superposition", "oracle", "fourier"]
    assert costs["oracle"].two_qubit_gates == 0


def test_too_many_gates_are_refused():
    with pytest.raises(InputError, match="two-qubit gates, and the limit is 131,072"):
        line_circuit(line_image(512, 512, contrast=0, seed=1), oracle_form="gates")


@pytest.mark.parametrize("oracle", ["phase", "amplitude"])
@pytest.mark.parametrize("size", [(4, 4), (5, 3), (1, 6)])
def test_the_state_compiler_gives_the_oracles_distribution(oracle, size):
    points = line_image(*size, contrast=0, seed=4)
    circuit = compiled_state_circuit(points, CircuitOptions(oracle=oracle), None)
    np.testing.assert_allclose(distribution(circuit), fft_distribution(points, oracle), atol=1e-9)


def test_a_device_gets_the_state_compiler_where_that_is_shorter():
    points = line_image(8, 8, contrast=0, seed=1)
    shortest, by_oracle = (
        inspect("lines", points, backend="fake_boston", oracle_form=form, transpose=False).rows[0]
        for form in ("auto", "gates")
    )
    assert shortest.circuit.two_qubit_gates < 0.7 * by_oracle.circuit.two_qubit_gates
    measured = distribution(shortest.quantum_circuit)
    np.testing.assert_allclose(measured, fft_distribution(points), atol=1e-9)
