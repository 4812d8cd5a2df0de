"""What a run would cost on a device, how it fits IBM's limits, and whether it is worth it."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from qiskit import QuantumCircuit

from quam_qiskit.backends.circuits import CONTROL_FLOW, instructions_of, operation_names
from quam_qiskit.backends.jobs.measurements import is_measurement
from quam_qiskit.backends.jobs.suppression import Suppression, choose_suppression
from quam_qiskit.backends.pubs import Pub
from quam_qiskit.backends.transpiling.cost import CircuitCost, circuit_loss, steps
from quam_qiskit.backends.transpiling.fitting import misfit
from quam_qiskit.device.model import Device
from quam_qiskit.errors import InputError
from quam_qiskit.options.running import HardwareOptions

# IBM's published limits for one job, and its count of control instructions for each operation.
MOST_EXECUTIONS = 10_000_000
MOST_SECONDS = 3 * 3600
MOST_INSTRUCTIONS_A_QUBIT = 26_800_000
MOST_TWO_QUBIT_GATES = 5_000_000
MOST_DYNAMIC_TWO_QUBIT_GATES = 100_000
_INSTRUCTIONS = {"rz": 1, "delay": 1, "sx": 2, "x": 2, "measure": 10, "reset": 17, "barrier": 0}
_INSTRUCTIONS_A_GATE = 5
_INSTRUCTIONS_A_CIRCUIT = 50
# Twirling and decoupling add gates after this count is made, so leave room for them.
_SUPPRESSION_GROWTH = 4
SECONDS_A_JOB = 2.0

LEAST_SIGNAL = 0.01


@dataclass(frozen=True)
class Share:
    """One job of a run: the circuits that it holds, the shots of each, and its QPU seconds."""

    circuits: tuple[int, ...]
    shots: int
    seconds: float


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """What a run would take. The figures of a device are None on an ideal simulator.

    Attributes:
        backend: Where it would run.
        instance: The IBM instance that it would be charged to.
        plan: That instance's plan.
        circuits: The cost of each circuit.
        shots: Shots of each circuit; None for an exact run.
        signal: For the worst circuit, the share of shots expected to meet no error at all:
            its estimated success, less the decay of idle qubits and the pulses of suppression.
        shares: The jobs that the run is split into.
        suppression: The error suppression that would be used.
        refusal: Why the run would be refused, or None.
        notes: What the user should know.
    """

    backend: str
    instance: str | None = None
    plan: str | None = None
    circuits: tuple[CircuitCost, ...]
    shots: int | None
    signal: float | None = None
    shares: tuple[Share, ...] = ()
    suppression: Suppression | None = None
    refusal: str | None = None
    notes: tuple[str, ...] = ()

    @property
    def qpu_seconds(self) -> float | None:
        """2 s a job, plus (circuit duration + the device's rest) for each shot."""
        return sum(share.seconds for share in self.shares) if self.shares else None

    @property
    def largest(self) -> CircuitCost:
        """The cost of the circuit with most two-qubit gates."""
        return max(self.circuits, key=lambda cost: cost.two_qubit_gates)


def on_device(
    estimate: Estimate,
    pubs: Sequence[Pub],
    device: Device,
    shot_gap: float,
    options: HardwareOptions,
) -> Estimate:
    """Add to an estimate what its transpiled circuits would take on a device."""
    if estimate.shots is None or any(cost.duration is None for cost in estimate.circuits):
        return estimate
    by_run = {run: pub.circuit for pub in pubs for run in pub.runs}
    circuits = [by_run[run] for run in sorted(by_run)]
    suppression, notes = choose_suppression(circuits, device, options)
    pairs = list(zip(circuits, estimate.circuits, strict=True))
    loads = [_checked_load(*pair, device, estimate.backend) for pair in pairs]
    seconds = [shot_gap + (cost.duration or 0.0) for cost in estimate.circuits]
    estimate = replace(
        estimate,
        signal=min(_signal(circuit, device, suppression) for circuit in circuits),
        shares=_split(estimate.shots, seconds, loads, suppression),
        suppression=suppression,
        notes=estimate.notes + notes,
    )
    return replace(estimate, refusal=_refusal(estimate, options))


def _refusal(estimate: Estimate, options: HardwareOptions) -> str | None:
    seconds = estimate.qpu_seconds or 0.0
    if options.max_seconds is not None and seconds > options.max_seconds:
        return (
            f"The run needs about {seconds:,.1f} QPU seconds, more than the {options.max_seconds:,}"
            " allowed: lower --shots or raise --max-seconds."
        )
    if estimate.signal is not None and estimate.signal < LEAST_SIGNAL and not options.force:
        return (
            f"The signal would be lost in noise on {estimate.backend}: with "
            f"{estimate.largest.two_qubit_gates:,} two-qubit gates, {100 * estimate.signal:.2g}% "
            f"of shots would be free of errors, and {LEAST_SIGNAL:.0%} is the least worth paying "
            "for. Use a shorter circuit, or --force."
        )
    return None


def _signal(circuit: QuantumCircuit, device: Device, suppression: Suppression) -> float:
    """A device's qubits decay while they wait, whatever its model was asked to leave out."""
    return math.exp(-circuit_loss(circuit, device)) * suppression.left(circuit, device)


def _checked_load(circuit: QuantumCircuit, cost: CircuitCost, device: Device, name: str) -> int:
    """Return the control instructions on the busiest qubit; refuse what no job can hold."""
    load: Counter[int] = Counter()
    for instruction, qubits, _ in steps(circuit):
        kind = "measure" if is_measurement(instruction.name) else instruction.name
        for qubit in qubits:
            load[qubit] += _INSTRUCTIONS.get(kind, _INSTRUCTIONS_A_GATE)
    busiest = _INSTRUCTIONS_A_CIRCUIT + _SUPPRESSION_GROWTH * max(load.values(), default=0)
    most = MOST_DYNAMIC_TWO_QUBIT_GATES if circuit.has_control_flow_op() else MOST_TWO_QUBIT_GATES
    obstacle = misfit(circuit, device) or _forbidden_conditional(circuit)
    if cost.two_qubit_gates > most:
        obstacle = f"it takes {most:,} two-qubit gates, and {cost.two_qubit_gates:,} are needed"
    if busiest > MOST_INSTRUCTIONS_A_QUBIT:
        obstacle = f"it takes {MOST_INSTRUCTIONS_A_QUBIT:,} instructions a qubit, not {busiest:,}"
    if obstacle:
        raise InputError(f"{name} cannot run the circuit: {obstacle}.")
    return busiest


def _forbidden_conditional(circuit: QuantumCircuit) -> str | None:
    """IBM accepts such a job, and fails it only after its wait in the queue."""
    conditionals = (each for each in instructions_of(circuit) if each.name == "if_else")
    for block in (block for each in conditionals for block in each.operation.blocks):
        for name in sorted(operation_names(block)):
            if name in CONTROL_FLOW or name.startswith("reset") or is_measurement(name):
                return (
                    "IBM allows no measurement, reset or other conditional inside a conditional, "
                    f"and one holds {name}"
                )
    return None


def _split(
    shots: int, seconds: Sequence[float], loads: Sequence[int], suppression: Suppression
) -> tuple[Share, ...]:
    """Fill jobs in order, dividing the shots evenly if one circuit's are too many for a job."""
    most = max(1, min(MOST_EXECUTIONS, int((MOST_SECONDS - SECONDS_A_JOB) / max(seconds))))
    rounds = math.ceil(shots / most)
    while rounds < shots and suppression.executions(math.ceil(shots / rounds)) > most:
        rounds += 1
    shares: list[Share] = []
    for turn in range(rounds):
        asked = shots // rounds + (turn < shots % rounds)
        executions = suppression.executions(asked)
        held: list[int] = []
        time, load = SECONDS_A_JOB, 0
        for index, (each_shot, each_load) in enumerate(zip(seconds, loads, strict=True)):
            if held and (
                (len(held) + 1) * executions > MOST_EXECUTIONS
                or time + executions * each_shot > MOST_SECONDS
                or load + each_load > MOST_INSTRUCTIONS_A_QUBIT
            ):
                shares.append(Share(tuple(held), asked, time))
                held, time, load = [], SECONDS_A_JOB, 0
            held.append(index)
            time, load = time + executions * each_shot, load + each_load
        shares.append(Share(tuple(held), asked, time))
    return tuple(shares)
