"""Recall on a device model, by itself and beside what a user would assemble from the peers.

    python -m benchmarks.recall [FOLDER]

The peers' recall is the best peer's storage under Qiskit's ``grover_operator``. It goes through the
same Runner as ours, so it gets as many transpiler tries. It gets a spare qubit where that helps,
and its best number of iterations. If FOLDER has random-8x16.txt or zoo.txt, the first table has
rows for those too.
"""

import argparse
from functools import cache
from itertools import chain, product
from pathlib import Path

from benchmarks.common import (
    median_and_range,
    print_header,
    print_row,
    random_patterns,
    read_sets,
)
from benchmarks.peers import best_peer
from benchmarks.scripted import grover_recall
from quam_qiskit import Memory, Runner, inspect, recall
from quam_qiskit.tasks.common.schedules import best_iterations

DEVICE = "fake_boston"
SHOTS = 4000
MOST_GATES_SAMPLED = 1500
# Bits and patterns of the sets made here. The widest is too long on the peers' side to sample.
SAMPLED_SIZES, COUNTED_SIZES = [(4, 6), (6, 8), (8, 16)], [(6, 8), (8, 16), (12, 16)]
FRESH_SETS, COUNTED_SETS, NOISE_SCALES = 5, 3, (1, 1.6)
KNOWN_SHARES = (0.25, 0.5, 0.75, 1.0)
FOLDER_CASES = {
    "random-8x16": ("1010????", [{"iterations": 3}, {}, {"method": "lookup"}]),
    "zoo": ("011001101?????????", [{"iterations": 6}, {"method": "lookup"}]),
}


@cache
def own_set(bits, count, seed=0):
    memory = Memory(random_patterns(bits, count, seed=seed))
    return f"{count} of {bits} bits", memory, best_peer(memory.patterns)[1]


def rarest_query(memory, known):
    """Return a query that knows the first bits and matches fewest, and its ideal iterations."""
    prefixes = [pattern[:known] for pattern in memory]
    rarest = min(prefixes, key=prefixes.count)
    return rarest.ljust(memory.width, "?"), best_iterations(prefixes.count(rarest) / len(memory))


def ours(runner, memory, query, **options):
    return recall(memory, query, backend=runner, shots=SHOTS, seed=1, **options)


def peers(runner, storage, query, iterations):
    """Return the peers' circuit, with a spare qubit or without, whichever is shorter."""
    circuits = (grover_recall(storage, query, iterations, spare) for spare in (0, 1))
    return min(circuits, key=lambda each: runner.cost(each).two_qubit_gates)


def print_methods(runner, sets):
    print(f"\nEach method, on {DEVICE}:\n")
    print_header("set", "query", "method", "CZ", "CZ depth", "estimated success", "right")
    name, memory, _ = own_set(8, 16)
    cases = [(name, memory, rarest_query(memory, 4)[0], FOLDER_CASES["random-8x16"][1])]
    cases += [
        (name, Memory(sets[name]), *case) for name, case in FOLDER_CASES.items() if name in sets
    ]
    for name, memory, query, methods in cases:
        for options in methods:
            cost = inspect("recall", memory, query, backend=runner, **options).circuit
            method = " ".join(f"`--{key} {value}`" for key, value in options.items()) or "default"
            right = "not run"
            if cost.two_qubit_gates <= MOST_GATES_SAMPLED:
                right = f"{ours(runner, memory, query, **options).success_probability:.0%}"
            figures = cost.two_qubit_gates, cost.two_qubit_depth, f"{cost.estimated_success:.1%}"
            print_row([name, f"`{query}`", method, *figures, right])


def right_shares(runner, memory, storage):
    """Return the share of right shots for the peers at their best, our default and lookup."""
    query, ideal = rarest_query(memory, memory.width // 2)
    matches = [each for each in memory if each.startswith(query.rstrip("?"))]
    theirs = []
    for count in range(ideal + 1):
        shares = runner.run(peers(runner, storage, query, count), SHOTS, seed=1).probabilities
        theirs.append(sum(shares.get(each, 0) for each in matches))
        if theirs[-1] < max(theirs):  # Noise has the upper hand from here on.
            break
    default, lookup = (ours(runner, memory, query, **o) for o in ({}, {"method": "lookup"}))
    return max(theirs), default.success_probability, lookup.success_probability


def print_best_against_best(runner):
    print(f"\nShots that are right, over {FRESH_SETS} random sets:\n")
    print_header("sets", "noise scale", "peers' best", "our default", "lookup")
    for size, scale in product(SAMPLED_SIZES, NOISE_SCALES):
        sets = [own_set(*size, seed) for seed in range(1, 1 + FRESH_SETS)]
        noisy = runner.with_options(noise_scale=scale)
        shares = [right_shares(noisy, memory, storage) for _, memory, storage in sets]
        print_row([sets[0][0], f"{scale:g}", *map(median_and_range, zip(*shares, strict=True))])


def gate_ratio(runner, memory, storage, share):
    query, ideal = rarest_query(memory, round(share * memory.width))
    count = max(ideal, 1)
    mine = inspect("recall", memory, query, iterations=count, backend=runner).circuit
    return mine.two_qubit_gates / runner.cost(peers(runner, storage, query, count)).two_qubit_gates


def print_gate_ratios(runner):
    print("\nOur CZ / the peers' CZ, at the ideal number of iterations or at least one:\n")
    print_header("sets", *(f"{share:.0%} of the bits known" for share in KNOWN_SHARES))
    ratios = {share: [] for share in KNOWN_SHARES}
    for size in COUNTED_SIZES:
        sets = [own_set(*size, seed) for seed in range(1, 1 + COUNTED_SETS)]
        for share, found in ratios.items():
            found.append([gate_ratio(runner, *each[1:], share) for each in sets])
        print_row([sets[0][0], *(median_and_range(it[-1], "{:.2f}") for it in ratios.values())])
    print_row(["all", *(median_and_range(chain(*it), "{:.2f}") for it in ratios.values())])


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", nargs="?", type=Path)
    sets, runner = read_sets(parser.parse_args().folder), Runner(DEVICE)
    print_methods(runner, sets)
    print_best_against_best(runner)
    print_gate_ratios(runner)


if __name__ == "__main__":
    main()
