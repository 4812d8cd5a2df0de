"""A job's record: all that is needed to find it again and to decode what it gave."""

from collections import Counter
from dataclasses import dataclass, field, replace
from typing import Any, Literal, get_args

from quam_qiskit.backends.circuits import Registers
from quam_qiskit.backends.engine import Outcomes
from quam_qiskit.backends.results import RunResult, kept_counts
from quam_qiskit.backends.transpiling.cost import CircuitCost

# From worst to best: a job is in the first state that any of its parts is in.
Status = Literal[
    "failed", "cancelled", "deleted", "unsent", "unconfirmed", "running", "queued", "done"
]
STATUSES: tuple[Status, ...] = get_args(Status)
UNDER_WAY = ("unconfirmed", "running", "queued")


@dataclass(frozen=True)
class CircuitRecord:
    """What is kept of a circuit. ``layout`` and ``measured_qubits`` are as in a RunResult."""

    registers: Registers
    cost: CircuitCost
    layout: tuple[int, ...] | None = None
    measured_qubits: tuple[int | None, ...] | None = None


@dataclass(frozen=True, kw_only=True)
class Usage:
    """What IBM counted for a job. It is not ``final`` until IBM has given the figures."""

    seconds: float | None = None
    resource_units: float | None = None
    final: bool = True


@dataclass(frozen=True, kw_only=True)
class Part:
    """One of IBM's jobs. A job of ours that is past IBM's limits has several.

    Attributes:
        circuits: Which of the job's runs it holds, in the order of the rows that were sent.
        status: Its last known state; "unconfirmed" while it is not known whether IBM has it.
        tried: When it was last sent without being refused, in ISO 8601.
        ibm_id: IBM's id for it, once known.
        confirmed: Whether IBM plainly answered its one submission, so that no copy is expected.
        reason: Why it failed or was cancelled.
        solution: What IBM suggests doing about that.
        usage: What it used, once it has ended.
        copies: What each further job that IBM holds under its tag used, by IBM's id.
        outcomes: The raw counts of each of those runs, once fetched.
    """

    circuits: tuple[int, ...]
    status: Status = "unconfirmed"
    tried: str | None = None
    ibm_id: str | None = None
    confirmed: bool = False
    reason: str | None = None
    solution: str | None = None
    usage: Usage | None = None
    copies: dict[str, Usage] = field(default_factory=dict)
    outcomes: tuple[Outcomes, ...] | None = field(default=None, repr=False)

    @property
    def is_over(self) -> bool:
        """Whether IBM has said that it ended. Its silence about a job is never final."""
        return self.status in ("done", "failed", "cancelled")


@dataclass(frozen=True, kw_only=True)
class JobRecord:
    """A job: runs that were started together, each a circuit with one row of values.

    Attributes:
        id: Our name for it, chosen before anything is sent; None for a job that is not kept.
        created: When, in ISO 8601.
        backend: Where it runs.
        account: The saved IBM account that was named, if one was.
        instance: The name of the IBM instance that it is charged to.
        plan: That instance's plan.
        instance_digest: A hash that tells IBM instances apart without giving their CRNs.
        noisy: Whether the backend is a device or a model of one.
        shots: The shots asked for; None for exact probabilities.
        seed: The seed of a simulator.
        postselect: The value that each of these registers must read.
        qpu_seconds: The estimate made before submitting.
        max_seconds: The most QPU seconds that IBM was told to spend.
        cancel_requested: Whether any process that finds a part under way is to cancel it.
        circuits: What is kept of each run's circuit.
        parts: IBM's jobs, into which it was split.
        notes: What the user should know about it.
        context: The caller's own JSON.
    """

    id: str | None = None
    created: str
    backend: str
    account: str | None = None
    instance: str | None = None
    plan: str | None = None
    instance_digest: str | None = None
    noisy: bool
    shots: int | None
    seed: int | None = None
    postselect: dict[str, int] = field(default_factory=dict)
    qpu_seconds: float | None = None
    max_seconds: int | None = None
    cancel_requested: bool = False
    circuits: tuple[CircuitRecord, ...]
    parts: tuple[Part, ...]
    notes: tuple[str, ...] = ()
    context: dict[str, Any] | None = field(default=None, repr=False)

    @property
    def worst_part(self) -> Part:
        """The part that is worst off."""
        return min(self.parts, key=lambda part: STATUSES.index(part.status))

    @property
    def status(self) -> Status:
        """The state of the part that is worst off."""
        return self.worst_part.status

    @property
    def may_be_under_way(self) -> bool:
        """Whether any part may yet spend QPU time."""
        return any(part.status in UNDER_WAY for part in self.parts)

    @property
    def never_sent(self) -> bool:
        """Whether every try to send it, if there was any, was plainly refused."""
        return all(part.status == "unsent" and part.tried is None for part in self.parts)

    @property
    def usage(self) -> Usage | None:
        """What the parts and their copies used together, once all that were sent have ended."""
        sent = [part.usage for part in self.parts if part.status != "unsent"]
        known = [usage for usage in sent if usage is not None]
        if not known or len(known) < len(sent):
            return None
        known += [usage for part in self.parts for usage in part.copies.values()]
        return Usage(
            seconds=_total([usage.seconds for usage in known]),
            resource_units=_total([usage.resource_units for usage in known]),
            final=all(usage.final for usage in known),
        )

    @property
    def used(self) -> str | None:
        """What IBM counted, in words, if it has finished counting."""
        if (usage := self.usage) is None or not usage.final:
            return None
        amounts = {"QPU seconds": usage.seconds, "resource units": usage.resource_units}
        said = [f"{amount:,g} {unit}" for unit, amount in amounts.items() if amount is not None]
        return ", ".join(said) or None

    @property
    def status_hint(self) -> str:
        """A sentence on how to learn what IBM has of it."""
        return f"'quam-qiskit jobs status {self.id}' finds out what IBM has of it."

    @property
    def largest_circuit(self) -> CircuitCost:
        """The cost of the circuit with most two-qubit gates."""
        return max((each.cost for each in self.circuits), key=lambda cost: cost.two_qubit_gates)

    def tag(self, index: int) -> str:
        """Return the tag by which IBM finds a part whose id was never learned."""
        return f"quam-qiskit-{self.id}-{index}"

    def with_part(self, index: int, **changes: Any) -> "JobRecord":
        """Return the record with one part changed."""
        part = replace(self.parts[index], **changes)
        return replace(self, parts=(*self.parts[:index], part, *self.parts[index + 1 :]))

    def with_note(self, note: str | None) -> "JobRecord":
        """Return the record with a note, if there is one and it is new."""
        return replace(self, notes=(*self.notes, note)) if note and note not in self.notes else self

    def runs(self) -> list[RunResult]:
        """Return the result of each run of a job that is done."""
        pieces: list[list[Outcomes]] = [[] for _ in self.circuits]
        for part in self.parts:
            for index, outcomes in zip(part.circuits, part.outcomes or (), strict=True):
                pieces[index].append(outcomes)
        return [self._run(*pair) for pair in zip(self.circuits, pieces, strict=True)]

    def _run(self, circuit: CircuitRecord, pieces: list[Outcomes]) -> RunResult:
        counts: Counter[str] = Counter()
        for piece in pieces:
            counts.update(piece.counts)
        kept = kept_counts(counts, circuit.registers, self.postselect)
        shots = sum(piece.shots or 0 for piece in pieces) or None
        return RunResult(
            counts=None if shots is None else kept,
            probabilities={outcome: count / (shots or 1) for outcome, count in kept.items()},
            shots=shots,
            seed=self.seed,
            backend=pieces[0].backend,
            noisy=self.noisy,
            circuit=circuit.cost,
            registers=circuit.registers,
            notes=self.notes,
            job_id=self.id,
            layout=circuit.layout,
            measured_qubits=circuit.measured_qubits,
        )


def _total(amounts: list[float | None]) -> float | None:
    return None if None in amounts else sum(filter(None, amounts))
