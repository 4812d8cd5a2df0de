"""Count the CX for complex, approximate, product and smooth states, checking each by simulation.

    python -m benchmarks.states [FOLDER ...]

Complex states are sets with seeded random phases, beside qclib's merge at its better bit order.
Approximate states are set beside our exact circuit for their largest terms alone, products beside
their factors, and smooth states beside their coarsest version with Hadamards. A FOLDER holds
further sets as .txt files, or further states as .json files of bit strings and amplitudes.
"""

import argparse
import json
from functools import reduce
from itertools import product
from pathlib import Path

import numpy as np
from qiskit.quantum_info import Statevector

from benchmarks import common
from benchmarks.exactness import check_exact
from benchmarks.peers import Peer, _flatten, qclib
from quam_qiskit import SparseStateGate

MOST_FOR_MERGE = 1_100
"""Bits in a set, all told. Past this the peer takes many seconds."""
FIDELITIES = (0.99, 0.9)
SMOOTH_FIDELITIES = (0.999, 0.99)

State = dict[str, complex]


def count_cx(gate: SparseStateGate) -> int:
    return gate.definition.count_ops().get("cx", 0)


def merge_cx(state: State) -> int:
    backwards = {pattern[::-1]: value for pattern, value in state.items()}
    circuits = (qclib.MergeInitialize(each).definition for each in (state, backwards))
    return min(Peer("", _flatten(each, each.num_qubits), 0).cx for each in circuits)


def report_complex(sets: dict[str, list[str]]) -> None:
    common.print_header("set, with random phases", "qclib merge", "CX", "ratio", "seconds")
    ratios = []
    for name, patterns in sets.items():
        turns = np.random.default_rng(0).random(len(patterns))
        amplitudes = (np.exp(2j * np.pi * turns) / np.sqrt(len(patterns))).tolist()
        gate = SparseStateGate(patterns, amplitudes)
        ours, seconds = common.timed(lambda gate=gate: count_cx(gate))
        check_exact(name, gate.definition, patterns, amplitudes)
        theirs = merge_cx(dict(zip(patterns, amplitudes, strict=True)))
        ratios.append(ours / theirs)
        common.print_row([name, theirs, ours, ratios[-1], seconds])
    print(f"\nGeometric mean of the ratios: {common.geometric_mean(ratios):.3f}.\n")


def falling_state(bits: int, ones: int, count: int) -> State:
    """Return seeded terms with equally many ones, whose amplitudes fall as 1 / rank."""
    rng = np.random.default_rng(0)
    patterns = rng.permutation(common.patterns_with_ones(bits, ones))[:count].tolist()
    return {each: rng.choice([-1, 1]) / rank for rank, each in enumerate(patterns, 1)}


def largest_terms(state: State, fidelity: float) -> State:
    terms = sorted(state.items(), key=lambda term: -abs(term[1]))
    weights = np.cumsum([abs(value) ** 2 for _, value in terms])
    return dict(terms[: np.searchsorted(weights / weights[-1], fidelity) + 1])


def report_approximate(states: dict[str, State]) -> None:
    titles = ("state", "exact CX", "fidelity", "reached", "by dropping", "CX", "ratio", "seconds")
    common.print_header(*titles)
    for name, state in states.items():
        exact = count_cx(SparseStateGate(state))
        for fidelity in FIDELITIES:
            gate = SparseStateGate(state, fidelity=fidelity)
            ours, seconds = common.timed(lambda gate=gate: count_cx(gate))
            found = Statevector(gate.definition).data[[int(each, 2) for each in gate.patterns]]
            if (reached := abs(np.vdot(gate.amplitudes, found)) ** 2) < fidelity:
                raise SystemExit(f"The circuit for {name} reaches only {reached}, not {fidelity}.")
            dropped = count_cx(SparseStateGate(largest_terms(state, fidelity)))
            ratio = ours / dropped if dropped else None
            common.print_row(
                [name, exact, fidelity, f"{reached:.4f}", dropped, ours, ratio, seconds]
            )
    print()


def checked_cx(vector: np.ndarray, fidelity: float = 1.0) -> int:
    gate = SparseStateGate(vector, fidelity=fidelity)
    reached = abs(np.vdot(vector / np.linalg.norm(vector), Statevector(gate.definition).data)) ** 2
    if reached < fidelity - 1e-12:
        raise SystemExit(f"A circuit reaches only {reached}, not {fidelity}.")
    return count_cx(gate)


def report_products() -> None:
    rng = np.random.default_rng(0)
    products = {
        "two dense of 5 qubits": rng.normal(size=(2, 32)),
        "three complex of 4 qubits": rng.normal(size=(3, 16)) + 1j * rng.normal(size=(3, 16)),
        "two sparse of 8 qubits": [rng.permutation(256) < 16 for _ in range(2)],
    }
    common.print_header("product", "factors' CX", "CX", "seconds")
    for name, factors in products.items():
        ours, seconds = common.timed(lambda f=factors: checked_cx(reduce(np.kron, f)))
        common.print_row([name, sum(map(checked_cx, factors)), ours, seconds])
    print()


def smooth_states() -> dict[str, np.ndarray]:
    """Return functions on a grid, with an axis for each register."""
    x, fine = np.linspace(-1, 1, 2**10), np.linspace(-1, 1, 2**20)
    row, column = np.meshgrid(*[np.linspace(-1, 1, 2**6)] * 2)
    return {
        "Gaussian": np.exp(-8 * x**2),
        "Lorentzian": 1 / (1 + 25 * (x - 0.2) ** 2),
        "chirp": np.exp(-4 * x**2 + 3j * x**2),
        "wave packet": np.exp(-8 * x**2 + 40j * x),
        "2-D Gaussian": np.exp(-(row**2) - column**2 - row * column),
        "fine Gaussian": np.exp(-2 * fine**2),
    }


def coarsest(grid: np.ndarray, fidelity: float) -> np.ndarray:
    """Average neighbours along every axis, for as long as that keeps the fidelity."""
    coarse = grid / np.linalg.norm(grid)
    while True:
        halved = coarse
        for axis in range(grid.ndim):
            starts = range(0, halved.shape[axis], 2)
            halved = np.add.reduceat(halved, starts, axis) / np.sqrt(2)
        if np.linalg.norm(halved) ** 2 < fidelity:
            return coarse.ravel()
        coarse = halved


def report_smooth() -> None:
    common.print_header(
        "state", "qubits", "fidelity", "coarse qubits", "coarse CX", "CX", "seconds"
    )
    for (name, grid), fidelity in product(smooth_states().items(), SMOOTH_FIDELITIES):
        ours, seconds = common.timed(lambda g=grid, f=fidelity: checked_cx(g.ravel(), f))
        coarse = coarsest(grid, fidelity)
        qubits, left = (each.size.bit_length() - 1 for each in (grid, coarse))
        common.print_row([name, qubits, str(fidelity), left, checked_cx(coarse), ours, seconds])
    print()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folders", nargs="*", type=Path)
    folders = parser.parse_args().folders
    sets = {f"random-{n}x{p}": common.random_patterns(n, p) for n, p in ((8, 16), (16, 32))}
    states = {"falling-10x60": falling_state(10, 5, 60)}
    for path in sorted(path for folder in folders for path in folder.iterdir()):
        if path.suffix == ".json":
            states[path.stem] = json.loads(path.read_text())
        elif path.suffix == ".txt" and len("".join(path.read_text().split())) <= MOST_FOR_MERGE:
            sets[path.stem] = path.read_text().split()
    report_complex(sets)
    report_approximate(states)
    report_products()
    report_smooth()


if __name__ == "__main__":
    main()
