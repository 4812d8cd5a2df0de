"""Set the device models beside published runs on the real devices, at two noise scales.

python -m benchmarks.real_devices FOLDER

The folder holds ibm-runs.csv, with the columns device, circuit, qubits and measured. Those are
scores from Metriq (Unitary Foundation and its contributors, CC BY 4.0), of runs with neither
dynamical decoupling nor twirling. The circuits are rebuilt here, and their layout is our own.
"""

import csv
import statistics
import sys
from collections import defaultdict
from itertools import chain
from pathlib import Path

import numpy as np
from qiskit import QuantumCircuit, transpile

from benchmarks.common import print_header, print_row
from quam_qiskit import Runner
from quam_qiskit.options.running import HARDWARE_NOISE_SCALE

SCALES = 1, HARDWARE_NOISE_SCALE
# It is of an older generation, and does better than its snapshot.
APART = "torino"


def kernel(qubits):
    """Return a feature map and its inverse, which should leave all zeros."""
    x = 2 * np.pi * np.random.RandomState(0).random_sample(qubits)
    half = QuantumCircuit(qubits)
    half.h(range(qubits))
    for qubit in range(qubits):
        half.rz(x[qubit], qubit)
    for low in chain(range(0, qubits - 1, 2), range(1, qubits - 1, 2)):
        half.rzz((np.pi - x[low]) * (np.pi - x[low + 1]), low, low + 1)
    circuit = half.copy()
    circuit.barrier()
    return circuit.compose(half.inverse()).measure_all(inplace=False)


def adding_one(qubits, value):
    """Return a circuit that adds 1 to a basis state between a QFT and its inverse."""
    fourier = QuantumCircuit(qubits)
    for target in reversed(range(qubits)):
        for control in range(qubits - 1, target, -1):
            fourier.crz(np.pi / 2 ** (control - target), target, control)
        fourier.h(target)
        fourier.barrier()
    circuit = QuantumCircuit(qubits)
    circuit.x([qubit for qubit in range(qubits) if value >> qubit & 1])
    circuit.compose(fourier, inplace=True)
    for qubit in range(qubits):
        circuit.rz(np.pi / 2**qubit, qubit)
    return circuit.compose(fourier.inverse()).measure_all(inplace=False)


def scores(device, kind, qubits):
    """Return the model's score at each scale, for the circuit as plain Qiskit transpiles it."""
    runner, value = Runner(f"fake_{device}"), 2**qubits // 3
    circuit = kernel(qubits) if kind == "kernel" else adding_one(qubits, value)
    laid_out = transpile(
        circuit, target=runner.device(qubits), optimization_level=2, seed_transpiler=0
    )
    for scale in SCALES:
        scaled = runner.with_options(noise_scale=scale)
        if kind == "kernel":
            yield scaled.cost(laid_out).estimated_success
        else:
            shares = scaled.run(laid_out, 4000, seed=1).probabilities
            yield (shares.get(f"{value + 1:0{qubits}b}", 0) - 2**-qubits) / (1 - 2**-qubits)


def summary(gaps):
    """Return, for each scale, how often the model is too high, its bias and its mean error."""
    for at_scale in zip(*gaps, strict=True):
        yield sum(gap > 0 for gap in at_scale)
        yield f"{100 * statistics.mean(at_scale):+.1f}"
        yield f"{100 * statistics.mean(map(abs, at_scale)):.1f}"


def main(folder):
    gaps = defaultdict(list)
    with (folder / "ibm-runs.csv").open(newline="", encoding="utf-8-sig") as file:
        for row in csv.DictReader(file):
            found = scores(row["device"], row["circuit"], int(row["qubits"]))
            gaps[row["device"]].append([score - float(row["measured"]) for score in found])
    together = [gap for device, each in gaps.items() if device != APART for gap in each]
    print("The model's score less the real device's, in percentage points:\n")
    figures = ("too high", "bias", "mean error")
    print_header("device", "runs", *(f"{name} at {scale}" for scale in SCALES for name in figures))
    for device, each in (gaps | {f"all but {APART}": together}).items():
        print_row([device, len(each), *summary(each)])


if __name__ == "__main__":
    if len(sys.argv) != 2 or not Path(sys.argv[1], "ibm-runs.csv").is_file():
        raise SystemExit("Give a folder that holds ibm-runs.csv.")
    main(Path(sys.argv[1]))
