"""Two-qubit gates of a retrieval on a device, compact against a qubit for each bit.

python -m benchmarks.retrieval_on_device
"""

from pathlib import Path

from qiskit.providers.fake_provider import GenericBackendV2

from benchmarks.common import median_and_range, print_header, print_row, random_patterns
from quam_qiskit import Memory, inspect

LETTERS = Path(__file__).parents[1] / "configs" / "data" / "letters.txt"
FRESH_SETS = 5


def gates(memory, **options):
    query = memory.patterns[0]
    return inspect("retrieve", memory, query, **options).circuit.two_qubit_gates


def main():
    everywhere = GenericBackendV2(20, ["rz", "sx", "x", "cz"], seed=1)
    forms = {
        "in full": {"backend": "fake_boston", "radius": 6, "compact": False},
        "compact": {"backend": "fake_boston", "radius": 6},
        "fake_miami": {"backend": "fake_miami", "radius": 6},
        "all to all": {"backend": everywhere, "radius": 6},
        "default filter": {"backend": "fake_boston"},
    }
    print_header("memory, 8 x 49", *forms)
    letters = Memory.from_file(LETTERS)
    print_row(["the letters", *(gates(letters, **each) for each in forms.values())])
    sets = [Memory(random_patterns(49, 8, seed=seed)) for seed in range(FRESH_SETS)]
    counts = ([gates(memory, **each) for memory in sets] for each in forms.values())
    print_row(["random", *(median_and_range(each, "{:,}") for each in counts)])


if __name__ == "__main__":
    main()
