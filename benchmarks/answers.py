"""How often retrieval is right, absent or wrong, by ``evaluate`` with its default filter.

    python -m benchmarks.answers [FOLDER]

FOLDER may hold bitmaps.txt and zoo.txt, as bit strings. Each cell adds up several runs, each with
new damage and new shots, and for a random memory with new patterns.
"""

import argparse
from pathlib import Path

import numpy as np
from sklearn.datasets import load_digits

from benchmarks.common import SEED, print_header, print_row, random_patterns, read_sets
from quam_qiskit import Memory, evaluate

DEVICE, NOISE_SCALES = "fake_kingston", (1, 1.6)
RUNS, TRIALS = 5, 10
LETTERS = Path(__file__).parents[1] / "configs" / "data" / "letters.txt"


def random_memories(patterns, bits):
    return [Memory(random_patterns(bits, patterns, seed=run)) for run in range(RUNS)]


def device_cases(sets):
    """Yield a name, a memory for each run, and the number of wrong bits."""
    digits = load_digits().data > 7
    yield "the letters, 8 x 49", [Memory.from_file(LETTERS)] * RUNS, 5
    yield "random, 8 x 49", random_memories(8, 49), 5
    if "bitmaps" in sets:
        yield "bitmaps, 10 x 100", [Memory(sets["bitmaps"])] * RUNS, 10
    yield "10 digits, 64 bits", [Memory(digits[:10])] * RUNS, 4
    yield "random, 12 x 32", random_memories(12, 32), 3
    yield "16 digits, 64 bits", [Memory(digits[:16])] * RUNS, 3
    if "zoo" in sets:  # It is slow to simulate, and has only so many undamaged rows.
        yield "zoo, 59 x 18", [Memory(sets["zoo"])] * 2, 0


def ideal_cases():
    yield "random, 10 x 100", random_memories(10, 100), 20
    yield "random, 30 x 100", random_memories(30, 100), 20
    bases = np.random.default_rng(SEED).choice(list("ACGT"), (RUNS, 1011))
    yield "1,000 12-mers", [Memory.from_sequence("".join(each), 12) for each in bases], 1


def results(memories, wrong, **options):
    return [
        evaluate(memory, wrong=wrong, trials=TRIALS, seed=RUNS * SEED + run, **options)
        for run, memory in enumerate(memories)
    ]


def counts(found, method, outcomes=("right", "no_answer", "wrong")):
    scores = [getattr(each.points[0], method) for each in found]
    return " / ".join(str(sum(getattr(it, name) for it in scores)) for name in outcomes)


def peers(found):
    return [counts(found, method, ["right"]) for method in ("nearest_neighbour", "hopfield")]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", nargs="?", type=Path)
    sets = read_sets(parser.parse_args().folder)
    last = "nearest neighbour", "Hopfield"
    print(f"Right / no answer / wrong on {DEVICE}. The CZ are the median at the last scale:\n")
    print_header("memory", "wrong", *(f"scale {each:g}" for each in NOISE_SCALES), "CZ", *last)
    for name, memories, wrong in device_cases(sets):
        found = [results(memories, wrong, backend=DEVICE, noise_scale=x) for x in NOISE_SCALES]
        gates = round(np.median([each.circuit.two_qubit_gates for each in found[-1]]))
        print_row([name, wrong, *(counts(it, "quantum") for it in found), gates, *peers(found[0])])
    print("\nWithout noise:\n")
    print_header("memory", "wrong", "retrieval", *last)
    for name, memories, wrong in ideal_cases():
        found = results(memories, wrong)
        print_row([name, wrong, counts(found, "quantum"), *peers(found)])


if __name__ == "__main__":
    main()
