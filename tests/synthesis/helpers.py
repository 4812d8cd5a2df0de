"""Pattern sets, and a plain simulator that shares no code with the compiler."""

import cmath
import math
import random
from itertools import combinations

import numpy as np

from quam_qiskit.synthesis.driver import StateRequest, synthesize


def compiled(patterns, amplitudes=None, **options):
    return synthesize(StateRequest(patterns, amplitudes, **options))


def random_patterns(width, count, seed, ones=0.5):
    rng = random.Random(seed)
    patterns = set()
    while len(patterns) < count:
        patterns.add("".join("01"[rng.random() < ones] for _ in range(width)))
    return sorted(patterns)


def with_ones(width, ones):
    chosen = combinations(range(width), ones)
    return ["".join("01"[place in places] for place in range(width)) for places in chosen]


def random_amplitudes(kind, count, seed):
    rng = np.random.default_rng(seed)
    return {
        "equal": np.ones(count),
        "signs": rng.choice([-1.0, 1.0], count),
        "counts": np.sqrt(rng.integers(1, 4, count)),
        "any": rng.normal(size=count),
        "uneven": rng.choice([-1.0, 1.0], count) * 10.0 ** rng.uniform(-14, 0, count),
    }[kind]


def wanted_state(patterns, amplitudes=None):
    values = np.ones(len(patterns)) if amplitudes is None else np.asarray(amplitudes)
    return dict(zip((int(p, 2) for p in patterns), values / np.linalg.norm(values), strict=True))


def evolve(circuit, state=None):
    """Return the amplitudes, by basis state, after a circuit of one-qubit gates, cx and cz."""
    phase = cmath.exp(1j * circuit.global_phase)
    state = {index: phase * value for index, value in (state or {0: 1}).items()}
    for instruction in circuit.data:
        bits = [1 << circuit.find_bit(qubit).index for qubit in instruction.qubits]
        if instruction.name == "cx":
            state = {i ^ bits[1] if i & bits[0] else i: value for i, value in state.items()}
        elif instruction.name == "cz":
            state = {i: -v if i & bits[0] and i & bits[1] else v for i, v in state.items()}
        else:
            (bit,), matrix, new = bits, instruction.matrix.tolist(), {}
            for index, value in state.items():
                column = int(index & bit > 0)
                new[index & ~bit] = new.get(index & ~bit, 0) + matrix[0][column] * value
                new[index | bit] = new.get(index | bit, 0) + matrix[1][column] * value
            state = {index: value for index, value in new.items() if abs(value) > 1e-14}
    return state


def distance(first, second):
    """Return the length of the difference of two states, so that global phase counts."""
    return math.hypot(*(abs(first.get(i, 0) - second.get(i, 0)) for i in first.keys() | second))


def assert_prepares(circuit, patterns, amplitudes=None):
    assert distance(evolve(circuit), wanted_state(patterns, amplitudes)) < 1e-9


def assert_contract(preparation, patterns, amplitudes):
    """Check everything that ``Preparation`` promises about a whole, exact state."""
    assert_prepares(preparation.circuit, patterns, amplitudes)
    assert not preparation.extension.data

    rng = np.random.default_rng(0)
    in_span = {index: complex(*rng.normal(size=2)) for index in wanted_state(patterns, amplitudes)}
    idle = ~sum(1 << qubit for qubit in preparation.branching)
    undone = evolve(preparation.core.inverse(), in_span)
    assert math.hypot(*(abs(value) for index, value in undone.items() if index & idle)) < 1e-9


def count_cx(circuit):
    return circuit.count_ops().get("cx", 0)
