"""The controls that a radius needs, beside Trugenberger's. These are predictions.

python -m benchmarks.retrieval
"""

from math import ceil, cos, log

from benchmarks.common import print_header, print_row
from quam_qiskit.tasks.retrieve.angles import SELECTIVITY, paper_angle, radius_angles
from quam_qiskit.tasks.retrieve.predict import pass_probability

RADII = [
    (8, 2, 5),
    (16, 0, 1),
    (18, 1, 3),
    (22, 2, 7),
    (32, 8, 17),
    (64, 4, 16),
    (64, 8, 17),
    (100, 10, 30),
    (1000, 50, 101),
]


def paper_controls(bits, radius, reject):
    """Return how many controls of the paper's angle reach the same selectivity."""
    if reject >= bits:
        return 1
    angle = paper_angle(bits)
    return ceil(log(SELECTIVITY) / (2 * log(cos(angle * reject) / cos(angle * radius))))


def controls():
    print("Controls for a 1% ratio between the distance rejected and the radius:\n")
    print_header("bits", "radius", "reject", "paper's b", "ours", "ratio", "paper passes", "ours")
    for bits, radius, reject in RADII:
        ours = radius_angles(bits, radius, reject)
        theirs = [paper_angle(bits)] * paper_controls(bits, radius, reject)
        passing = [f"{pass_probability(radius, angles):.0%}" for angles in (theirs, ours)]
        print_row([bits, radius, reject, len(theirs), len(ours), len(ours) / len(theirs), *passing])


if __name__ == "__main__":
    controls()
