"""Show how the compiler's time, memory and gates grow, each size in a process of its own.

    python -m benchmarks.scale [BITSxPATTERNS ...] [--effort EFFORT]

A size such as genome48500 is the 12-mers of that many random bases, at the effort fast. Every
circuit is checked to be exact, unless that would take far longer than compiling it. Time is CPU
seconds, and memory is the peak of the whole process while it compiles, about 100 MB
of which is Qiskit.
"""

import argparse
import random
import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

from benchmarks import common
from benchmarks.exactness import check_exact
from quam_qiskit.synthesis.driver import StateRequest, synthesize

# A usual size, ten times its patterns, ten times its bits, and then the largest uses.
SIZES = ("32x256", "32x2560", "320x256", "16x16384", "64x2000", "genome48500")
KMER = 12
MOST_CHECKED = 5e8
"""Gates times patterns. The check's time grows with their product."""


def genome_patterns(bases: int) -> list[str]:
    """Return the distinct 12-mers of a seeded random genome, at two bits a base."""
    rng = random.Random(0)
    genome = "".join(rng.choice(("00", "01", "10", "11")) for _ in range(bases))
    return sorted({genome[2 * at : 2 * (at + KMER)] for at in range(bases - KMER + 1)})


def measure(size: str, effort: str) -> list[object]:
    if size.startswith("genome"):
        patterns, effort = genome_patterns(int(size.removeprefix("genome"))), "fast"
    else:
        patterns = common.random_patterns(*map(int, size.split("x")))
    bits, count = len(patterns[0]), len(patterns)
    found, seconds = common.timed(lambda: synthesize(StateRequest(patterns, effort=effort)))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = round(peak / (1e6 if sys.platform == "darwin" else 1e3))
    gates = found.circuit.count_ops().get("cx", 0)
    if gates * count <= MOST_CHECKED:
        check_exact(size, found.circuit, patterns)
    return [f"{count:,} x {bits}", effort, gates, gates / (bits * count), seconds, megabytes]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("sizes", nargs="*", default=SIZES)
    parser.add_argument("--effort", default="default")
    arguments = parser.parse_args()
    common.print_header("patterns x bits", "effort", "CX", "CX a bit", "seconds", "MB")
    for size in arguments.sizes:
        with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
            common.print_row(pool.submit(measure, size, arguments.effort).result())


if __name__ == "__main__":
    main()
