"""Sending one photon through Howell's optical memory."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from quam_qiskit.data.memory import Memory, as_memory
from quam_qiskit.errors import InputError
from quam_qiskit.options.declare import accepts, numbers_in
from quam_qiskit.tasks.common.result import Report, Result, Table
from quam_qiskit.tasks.entry import Functions
from quam_qiskit.tasks.optics.elements import Field, OpticalElement, coupler_matrix
from quam_qiskit.tasks.optics.layout import HOWELL_PHASE_ERRORS, OpticalMemory
from quam_qiskit.tasks.optics.options import OpticsOptions
from quam_qiskit.tasks.recall.design import design_recall
from quam_qiskit.tasks.recall.options import RecallOptions
from quam_qiskit.tasks.recall.predict import agrees
from quam_qiskit.tasks.vote.cases import HOWELL_CASES, HOWELL_QUERY, every_outcome

MAX_OPTICAL_BITS = 8
_PORTS_SHOWN = 16
_LEGEND = (
    "One photon passes the elements in order, and the port by which it leaves is the answer. A "
    "coupler is a many-way beam splitter, and an inversion is one round of Grover's search.",
)


@dataclass(frozen=True)
class OpticsResult(Result):
    """Where the photon leaves. Intensities are shares of the light that is not absorbed.

    ``port`` is the output that agrees with the query and is brightest without faults. ``faults``
    is its intensity as faults are added (the paper's Fig. 3), and ``phase_sweep`` its intensity
    against degrees of error in its own path of the first inversion (Fig. 4).
    """

    task = "optics"

    pattern: str | None
    layout: str
    iterations: int
    success_probability: float
    survival: float
    distribution: dict[str, float]
    ideal: dict[str, float] = field(repr=False)
    counts: dict[str, int] | None
    port: str
    faults: dict[str, float]
    phase_sweep: tuple[tuple[float, float], ...] = field(repr=False)
    elements: tuple[OpticalElement, ...] = field(repr=False)
    seed: int
    notes: tuple[str, ...] = ()

    @property
    def found(self) -> bool:
        return self.pattern is not None

    def report(self) -> Report:
        brightest = sorted(self.distribution, key=lambda port: -round(self.distribution[port], 12))
        ports = [
            (port, f"{self.distribution[port]:.4f}", f"{self.ideal[port]:.4f}")
            + (() if self.counts is None else (f"{self.counts.get(port, 0):,}",))
            for port in brightest[:_PORTS_SHOWN]
        ]
        columns = ("port", "share of the light", "without faults", "photons")[: len(ports[0])]
        facts = [
            ("bits held in", "paths" if self.layout == "paths" else "paths and polarisation"),
            ("right answers", f"{self.success_probability:.4f} of the light that leaves"),
            ("not absorbed", f"{self.survival:.1%}"),
            *((f"port {self.port}, {name}", f"{value:.4f}") for name, value in self.faults.items()),
        ]
        parts = Table("Elements", ("stage", "element", "paths", "setting"), list(self._parts()))
        headline = f"Recalled {self.pattern}" if self.pattern else "No stored pattern is recalled"
        return Report(headline, facts, [Table("Brightest ports", columns, ports), parts], _LEGEND)

    def _parts(self) -> Iterator[tuple[str, str, str, str]]:
        for part in self.elements:
            paths = " ".join(part.paths[:8]) + (" ..." if len(part.paths) > 8 else "")
            setting = " ".join(f"{power:.3g}" for power in (part.powers or ())[:8])
            if part.degrees is not None:
                setting = f"{part.degrees:.4g} degrees"
            yield part.stage, part.kind, paths or "all", setting


@accepts(OpticsOptions)
def optics(memory: Memory | None = None, query: Any = None, **options: Any) -> OpticsResult:
    """Recall a pattern with one photon, couplers, phase delays and wave plates.

    Without a memory and a query, the circuit is the paper's: 000, 010 and 111, asked for 11?.

    Args:
        memory: The stored patterns.
        query: A pattern in which ? marks what is unknown.

    Returns:
        The ``distribution`` of the light over the outputs, and the optical elements.

    Raises:
        InputError: Only one of memory and query is given, or the memory is too wide.

    >>> round(optics().distribution["111"] * 192, 9)
    169.0
    """
    wanted = OpticsOptions.pick(options)
    if memory is None and query is None:
        memory, query = Memory(HOWELL_CASES["good"][0]), HOWELL_QUERY
    if memory is None or query is None:
        raise InputError("Give both a memory and a query, or neither for the paper's example.")
    memory = as_memory(memory)
    design = _design(memory, query, wanted)
    ports = every_outcome(memory.width)
    coupler_seed, phase_seed, photon_seed = np.random.SeedSequence(wanted.seed).generate_state(3)
    coupler = coupler_matrix(
        design.paths, loss=wanted.loss, imbalance=wanted.imbalance, seed=int(coupler_seed)
    )
    errors = _phase_errors(design, wanted, np.random.default_rng(phase_seed))
    no_errors = np.zeros_like(errors)

    def intensities(matrix: Field, phases: NDArray[np.float64]) -> NDArray[np.float64]:
        power = np.abs(design.output(matrix, phases)) ** 2
        return np.asarray(power / power.sum())

    ideal = intensities(coupler_matrix(design.paths), no_errors)
    actual = intensities(coupler, errors)
    survival = min(1.0, float(np.linalg.norm(design.output(coupler, errors)) ** 2))
    port = max(
        design.asked, key=lambda mode: (round(float(ideal[mode]), 12), mode in design.stored)
    )
    sweep = []
    for degrees in range(0, 181, 5):
        one_error = no_errors.copy()
        one_error[0, port // design.polarisations] = degrees
        sweep.append((float(degrees), float(intensities(coupler, one_error)[port])))
    matches = [mode for mode in design.asked if mode in design.stored]
    best, doubts = _answer(actual, matches)
    counts = None
    if wanted.photons:
        rng = np.random.default_rng(photon_seed)
        detected = rng.multinomial(rng.binomial(wanted.photons, survival), actual)
        counts = dict(zip(ports, detected.tolist(), strict=True))
    return OpticsResult(
        pattern=None if best is None else ports[best],
        layout=wanted.layout,
        iterations=design.rounds,
        success_probability=float(actual[matches].sum()),
        survival=survival,
        distribution=dict(zip(ports, actual.tolist(), strict=True)),
        ideal=dict(zip(ports, ideal.tolist(), strict=True)),
        counts=counts,
        port=ports[port],
        faults={
            "ideal": float(ideal[port]),
            "real couplers": float(intensities(coupler, no_errors)[port]),
            "and phase errors": float(actual[port]),
        },
        phase_sweep=tuple(sweep),
        elements=tuple(design.elements(errors)),
        seed=wanted.seed,
        notes=(*memory.notes, *doubts),
    )


def _answer(intensity: NDArray[np.float64], matches: list[int]) -> tuple[int | None, list[str]]:
    """Return the brightest of the matches, or None and the reason."""
    if not matches:
        return None, ["No stored pattern agrees with the query, so any bright port is invented."]
    best = matches[int(intensity[matches].round(12).argmax())]
    if np.delete(intensity, matches).max(initial=0) > intensity[best] - 1e-12:
        return None, [
            "A wrong port is at least as bright as any match: the recall is degenerate, or the "
            "memory or the optics are faulty."
        ]
    return best, []


def _design(memory: Memory, query: Any, wanted: OpticsOptions) -> OpticalMemory:
    width = memory.width
    if width > MAX_OPTICAL_BITS:
        raise InputError(
            f"Optics needs a mode for every bit string, and takes at most {MAX_OPTICAL_BITS} bits: "
            f"this memory has {width:,}."
        )
    parsed = memory.parse_query(query)
    if parsed.unseen:
        raise InputError("The query has a value that is not in the memory, so no mode carries it.")
    method = RecallOptions(
        method="ventura-martinez", iterations=wanted.iterations, intended=wanted.intended
    )
    recall = design_recall(memory, parsed, method)
    modes = [int(pattern, 2) for pattern in memory.patterns]
    return OpticalMemory(
        width=width,
        polarised=wanted.layout == "polarization",
        stored=dict(zip(modes, memory.probabilities.tolist(), strict=True)),
        asked=[mode for mode, port in enumerate(every_outcome(width)) if agrees(port, parsed)],
        intended=[int(pattern, 2) for pattern in recall.intended or memory.patterns],
        rounds=recall.iterations,
    )


def _phase_errors(
    design: OpticalMemory, wanted: OpticsOptions, rng: np.random.Generator
) -> NDArray[np.float64]:
    """Return degrees by inversion and path: those given first, and random ones after them."""
    errors = rng.normal(0, wanted.phase_noise, (design.rounds, design.paths))
    named = wanted.phase_errors == ("howell",)
    if named and design.paths != len(HOWELL_PHASE_ERRORS):
        raise InputError(f"Howell's phase errors are for 8 paths, and there are {design.paths}.")
    given = HOWELL_PHASE_ERRORS if named else numbers_in(wanted.phase_errors, "phase_errors")
    if len(given) % design.paths or len(given) > errors.size:
        raise InputError(
            f"phase_errors needs {design.paths} values for each inversion, of which there are "
            f"{design.rounds}, and has {len(given)}."
        )
    errors.flat[: len(given)] = given
    return errors


FUNCTIONS = Functions(optics)
