"""Schuetzhold's circuit: all coordinates at once, the image as an oracle, a Fourier transform."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.circuit import CircuitInstruction, Qubit
from qiskit.circuit.library import DiagonalGate, UniformSuperpositionGate

from quam_qiskit.data.images.reading import ImageSource, read_image
from quam_qiskit.data.images.threshold import coordinate_bits, to_points
from quam_qiskit.errors import InputError
from quam_qiskit.options.declare import accepts
from quam_qiskit.options.reading import ImageOptions
from quam_qiskit.synthesis.fourier import append_fourier, append_measured_fourier, approximate_reach
from quam_qiskit.synthesis.oracles import Oracle, flag_oracle, sign_oracle
from quam_qiskit.tasks.common.circuits.building import stage
from quam_qiskit.tasks.lines.options import CircuitOptions

WAVE_NUMBER, TILE, FLAG = "k", "tile", "flag"
MAX_ORACLE_GATES = 1 << 17
# Gates, and gates times amplitudes, that are built and simulated in a fraction of a second.
_FEW = 1_024
_QUICK_SIMULATION = 1 << 27


@accepts(ImageOptions, CircuitOptions)
def line_circuit(image: ImageSource, *, transposed: bool = False, **options: Any) -> QuantumCircuit:
    """Return the circuit that measures a wave number of an image.

    With the width rounded up to a power of two N, the height to M, S = N M and z = x + N y, the
    register "k" reads k with probability |sum over pixels of a(z) exp(2 pi i z k / S)|^2 / (S P)
    for P pixels. The phase oracle has a = -1 on points and 1 elsewhere. The amplitude oracle has
    a = 1 on points and 0 elsewhere, and its shots count only when the register "flag" reads 0.

    Args:
        image: A path, an array or a PIL image.
        transposed: Whether to exchange its rows and columns.

    Returns:
        The measured circuit.

    Raises:
        InputError: An input or option cannot be used, or the circuit would be past a limit.

    >>> line_circuit([[1, 0, 1, 0]] * 4).num_qubits
    4
    """
    points = to_points(read_image(image), ImageOptions.pick(options)).points
    return spectrum_circuit(points.T if transposed else points, CircuitOptions.pick(options))


def spectrum_circuit(
    points: NDArray[np.bool_],
    options: CircuitOptions,
    *,
    tile: tuple[int, int] | None = None,
    for_device: bool = False,
) -> QuantumCircuit:
    """Return the circuit for a black-and-white image, or for all its tiles at once.

    With a ``tile`` (width, height; powers of two) only the low bits of x and y are transformed.
    The high bits are measured into the register "tile", x lowest, which picks one tile at random
    and leaves its spectrum in "k".
    """
    height, width = points.shape
    x_bits, y_bits = axis_bits(width, height)
    x_low, y_low = (x_bits, y_bits) if tile is None else map(coordinate_bits, tile)
    pixel = QuantumRegister(x_bits + y_bits, "pixel")
    transformed, untouched = pixel[: x_low + y_low], pixel[x_low + y_low :]
    # The transform reverses its qubits, so z is laid out from its highest bit down.
    z = transformed[::-1]
    x, y = z[:x_low] + untouched[: x_bits - x_low], z[x_low:] + untouched[x_bits - x_low :]
    wave_number = ClassicalRegister(len(transformed), WAVE_NUMBER)
    circuit = QuantumCircuit(pixel, wave_number, name="lines")

    with stage(circuit, "superposition"):
        # Only the coordinates inside the image, so that no shot is spent on padding.
        for axis, side in ((x, width), (y, height)):
            if side > 1:
                _append_plainly(circuit, UniformSuperpositionGate(side, len(axis)).definition, axis)
    with stage(circuit, "oracle"):
        _append_oracle(circuit, points, x, y, options, for_device)
    with stage(circuit, "fourier"):
        if untouched:
            circuit.add_register(position := ClassicalRegister(len(untouched), TILE))
            circuit.measure(untouched, position)
        append = append_measured_fourier if options.qft == "measured" else append_fourier
        append(circuit, transformed, wave_number[:], fourier_reach(options, len(transformed)))
    return circuit


def axis_bits(width: int, height: int) -> tuple[int, int]:
    """Return the qubits of x and of y. A single pixel still gets one."""
    return max(coordinate_bits(width), int(height == 1)), coordinate_bits(height)


def fourier_reach(options: CircuitOptions, qubits: int) -> int:
    """Return how far apart the transform's rotations may act."""
    default = approximate_reach(qubits) if options.qft == "approximate" else qubits
    return options.qft_range or default


def _append_plainly(circuit: QuantumCircuit, gates: QuantumCircuit, qubits: list[Qubit]) -> None:
    """Write gates as CX and one-qubit gates, so that no simulator has to transpile a diagonal."""
    for each in gates.data:
        places = [qubits[gates.find_bit(qubit).index] for qubit in each.qubits]
        if len(places) == 1 or each.name == "cx":
            circuit.append(each.operation, places)
        else:
            _append_plainly(circuit, each.operation.definition, places)


def _append_oracle(
    circuit: QuantumCircuit,
    points: NDArray[np.bool_],
    x: list[Qubit],
    y: list[Qubit],
    options: CircuitOptions,
    for_device: bool,
) -> None:
    flag: list[Qubit] = []
    if options.oracle == "amplitude":
        circuit.add_register(register := QuantumRegister(1, "background"))
        flag = register[:]
    # Postselection keeps zeros, so the flag is raised on the background.
    table = (~points if flag else points).astype(np.uint8)
    gates = _gate_oracle(table, len(x), len(y), options, for_device)
    if gates is None:
        _append_diagonal(circuit, table, x, y, flag)
    else:
        helper = QuantumRegister(gates.helpers, "helper")
        if gates.helpers:
            circuit.add_register(helper)
        gates.append_to(circuit, [*x, *y, *flag, *helper])
    if flag:
        circuit.add_register(reading := ClassicalRegister(1, FLAG))
        circuit.measure(flag, reading)


def _gate_oracle(
    table: NDArray[np.uint8], x_bits: int, y_bits: int, options: CircuitOptions, for_device: bool
) -> Oracle | None:
    """Return the oracle as gates, or None where the diagonal is wanted or serves better."""
    amplitudes = 1 << (x_bits + y_bits)
    if options.oracle_form == "diagonal":
        if for_device:
            _check_length(amplitudes * (2 if options.oracle == "amplitude" else 1) - 2)
        return None
    oracle = (flag_oracle if options.oracle == "amplitude" else sign_oracle)(table, x_bits, y_bits)
    if options.oracle_form == "auto" and not for_device:
        few = oracle.cost <= min(max(amplitudes // 2, 64), _FEW, _QUICK_SIMULATION // amplitudes)
        return oracle if few else None
    _check_length(oracle.cost)
    return oracle


def _check_length(gates: int) -> None:
    if gates > MAX_ORACLE_GATES:
        raise InputError(
            f"This image's oracle takes {gates:,} two-qubit gates, and the limit is "
            f"{MAX_ORACLE_GATES:,}: crop the image, lower --max-qubits, or use the backend aer "
            "with the diagonal form."
        )


def _append_diagonal(
    circuit: QuantumCircuit,
    table: NDArray[np.uint8],
    x: list[Qubit],
    y: list[Qubit],
    flag: list[Qubit],
) -> None:
    padded = np.zeros((len(flag) + 1, 1 << len(y), 1 << len(x)), dtype=np.uint8)
    padded[-1, : table.shape[0], : table.shape[1]] = table
    # Two shared numbers take far less memory than millions of separate ones.
    signs = np.array([1 + 0j, -1 + 0j], dtype=object)[padded.ravel()].tolist()
    # Qiskit would check each sign in Python, twice, which takes longer than the simulation.
    gate = DiagonalGate([1, 1])
    gate.num_qubits = len(x + y + flag)
    gate.params[:] = signs
    for qubit in flag:
        circuit.h(qubit)
    circuit._append(CircuitInstruction(gate, x + y + flag))
    for qubit in flag:
        circuit.h(qubit)
