"""Recall quality against the load p/n, for retrieval circuits and a Hopfield network."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Any

import numpy as np

from quam_qiskit.backends.destination import Destination
from quam_qiskit.backends.results import RunResult
from quam_qiskit.data.memory import Memory
from quam_qiskit.errors import InputError
from quam_qiskit.options.declare import Options, accepts, numbers_in
from quam_qiskit.options.running import RUN_OPTIONS, draw_seed
from quam_qiskit.progress import working
from quam_qiskit.tasks.common.circuits.building import CONTROL
from quam_qiskit.tasks.common.execution import Deferred, Plan, run_task
from quam_qiskit.tasks.common.hopfield import hopfield_recall
from quam_qiskit.tasks.common.measured import Measured, run_fields
from quam_qiskit.tasks.common.outcomes import pattern_shares
from quam_qiskit.tasks.common.result import Report, Table
from quam_qiskit.tasks.entry import Functions
from quam_qiskit.tasks.papers.options import CapacityOptions
from quam_qiskit.tasks.retrieve.angles import paper_angle
from quam_qiskit.tasks.retrieve.predict import retrieval_prediction
from quam_qiskit.tasks.retrieve.run import retrieval_circuit

MAX_CAPACITY_BITS = 2_000_000
"""Stored bits, over all loads and trials."""
_SHOTS = 100_000


@dataclass(frozen=True)
class CapacityPoint:
    """Means over the trials at one load.

    ``quantum`` is the share of the passing shots that give the original pattern (0 for a trial in
    which none pass), and ``hopfield`` the share of the trials that settle on it.
    """

    load: float
    patterns: int
    quantum: float
    predicted: float
    recognition_probability: float
    hopfield: float


class CapacityResult(Measured):
    """The capacity curve of random memories, with ``errors`` wrong bits in each query."""

    task = "capacity"

    bits: int
    errors: int
    controls: int
    trials: int
    points: tuple[CapacityPoint, ...]

    def report(self) -> Report:
        columns = {
            "patterns per bit": [f"{at.load:.3g}" for at in self.points],
            "patterns": [f"{at.patterns:,}" for at in self.points],
            "Hopfield": [f"{at.hopfield:.3f}" for at in self.points],
            "quantum": [f"{at.quantum:.3f}" for at in self.points],
            "predicted": [f"{at.predicted:.3f}" for at in self.points],
            "pass rate": [f"{at.recognition_probability:.3g}" for at in self.points],
        }
        return Report(
            f"Exact recall of {self.bits}-bit patterns with {self.errors} wrong",
            [("controls", str(self.controls)), ("trials", str(self.trials)), *self._run_facts()],
            [Table.of_columns("", columns)],
        )


def plan_capacity(destination: Destination, options: Options) -> Plan:
    """Draw a memory and a corrupted query for each load and trial, and build their retrievals."""
    seed = draw_seed() if options.get("seed") is None else options["seed"]
    wanted, rng = CapacityOptions.pick(options), np.random.default_rng(seed)
    bits, errors = wanted.bits, round(wanted.corruption * wanted.bits)
    angles = [paper_angle(bits)] * wanted.controls
    settings: dict[str, Any] = {"controls": wanted.controls, "reuse": destination.can_reuse_qubits}
    sizes, circuits, trials = _sizes(wanted), [], []
    with working("Building memories", wanted.trials * sum(sizes)) as advance:
        for size in np.repeat(sizes, wanted.trials).tolist():
            memory = _random_memory(size, bits, rng)
            source = int(rng.integers(size))
            noisy = memory.array[source].copy()
            noisy[rng.choice(bits, errors, replace=False)] ^= 1
            query, original = memory.parse_query("".join(map(str, noisy))), memory.patterns[source]
            circuits.append(retrieval_circuit(memory, query, effort="fast", **settings))
            settled = hopfield_recall(memory.array, noisy, seed=seed)
            trials.append(
                {
                    "original": original,
                    "predicted": retrieval_prediction(memory, query, angles)[1].get(original, 0.0),
                    "hopfield": bool((settled == memory.array[source]).all()),
                }
            )
            advance(size)
    context = {"errors": errors, "controls": len(angles), "sizes": sizes, "trials": trials}
    return Plan("capacity", circuits, context | {"seed": seed}, _SHOTS, CONTROL, seed)


@accepts(CapacityOptions, *RUN_OPTIONS)
def capacity(**options: Any) -> CapacityResult | Deferred:
    """Correct the same noisy queries by retrieval circuits and by a Hopfield network.

    ``seed`` draws the memories and the queries as well as the shots.

    Returns:
        The share of right answers of each, as ``points`` over the load p/n.

    Raises:
        InputError: An input or option cannot be used, or is past a limit.
        BackendError: The backend failed.

    >>> [point.patterns for point in capacity(bits=8, loads=[0.25, 0.5], trials=1).points]
    [2, 4]
    """
    return run_task(plan_capacity, decode_capacity, options)


def decode_capacity(context: Mapping[str, Any], runs: Sequence[RunResult]) -> CapacityResult:
    """Average the trials of each load."""
    trials = context["trials"]
    bits, each = len(trials[0]["original"]), len(trials) // len(context["sizes"])
    rows = []
    for trial, run in zip(trials, runs, strict=True):
        shares = pattern_shares(run)
        passing = sum(shares.values())
        right = shares.get(trial["original"], 0) / passing if passing else 0
        rows.append((right, trial["predicted"], passing, trial["hopfield"]))
    points = tuple(
        CapacityPoint(size / bits, size, *map(fmean, zip(*rows[at : at + each], strict=True)))
        for size, at in zip(context["sizes"], range(0, len(rows), each), strict=True)
    )
    return CapacityResult(
        bits=bits,
        errors=context["errors"],
        controls=context["controls"],
        trials=each,
        points=points[::-1],
        **run_fields(runs, seed=context["seed"]),
    )


def _sizes(wanted: CapacityOptions) -> list[int]:
    loads = numbers_in(wanted.loads, "loads")
    sizes = sorted({max(1, round(load * wanted.bits)) for load in loads}, reverse=True)
    if not loads or min(loads) <= 0 or sizes[0] > 2**wanted.bits:
        raise InputError(f"loads must lie above 0, and at most at 2^n / n for n = {wanted.bits}.")
    if (total := sum(sizes) * wanted.bits * wanted.trials) > MAX_CAPACITY_BITS:
        raise InputError(
            f"These loads and trials store {total:,} bits, and the limit is {MAX_CAPACITY_BITS:,}."
        )
    return sizes


def _random_memory(size: int, bits: int, rng: np.random.Generator) -> Memory:
    patterns: dict[str, None] = {}
    while len(patterns) < size:
        patterns["".join(map(str, rng.integers(0, 2, bits)))] = None
    return Memory(list(patterns))


FUNCTIONS = Functions(capacity, plan_capacity, decode_capacity)
