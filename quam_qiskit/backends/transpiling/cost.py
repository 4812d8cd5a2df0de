"""Whether a device can run a circuit, and its cost: size and, on a device, time and success."""

import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction, Gate, Operation

from quam_qiskit.backends.circuits import (
    CHANNELS,
    LOOP_EXITS,
    MIDWAY,
    NOT_GATES,
    ONE_QUBIT_GATES,
    in_u_and_cx,
    is_backends_own,
    operation_names,
    replace_operations,
)
from quam_qiskit.backends.delays import delay_seconds
from quam_qiskit.device.model import Device, Qubits

# Wider diagonal gates are counted without being written out: 20 qubits make a million CX.
_WIDEST_UNROLLED_DIAGONAL = 9
_WIDE_DIAGONAL = "wide_diagonal"

Step = tuple[CircuitInstruction, tuple[int, ...], tuple[Hashable, ...]]
# The position of the step that ends a wait, the qubit, and the seconds.
Wait = tuple[int, int, float]
# The seconds that are left of the circuit when a step starts, and when it stops.
Span = tuple[float, float]


@dataclass(frozen=True)
class CircuitCost:
    """The size of a circuit.

    Attributes:
        qubits: Qubits in use.
        depth: Length of the longest chain of operations.
        two_qubit_gates: Gates on two qubits.
        two_qubit_depth: Length of the longest chain of those.
        duration: Seconds that one shot takes on the device.
        estimated_success: The chance that no gate or measurement fails, and that no qubit decays
            while it waits. A device model's is at its noise scale, and hardware's is by its
            calibration.
        expected_success: The same at ``noise_scale``, which is the figure that tasks plan with.
        noise_scale: The factor on the calibration's errors; None without a calibration.
    """

    qubits: int
    depth: int
    two_qubit_gates: int
    two_qubit_depth: int
    duration: float | None = None
    estimated_success: float | None = None
    expected_success: float | None = None
    noise_scale: float | None = None

    def __post_init__(self) -> None:
        if self.expected_success is None:
            object.__setattr__(self, "expected_success", self.estimated_success)

    def to_dict(self) -> dict[str, Any]:
        """Return the figures by name."""
        return asdict(self)


def what_device_lacks(device: Device, qubits: int, operations: set[str]) -> str | None:
    """Say why a device cannot run a circuit of this width with these operations, or None."""
    if device.width is not None and qubits > device.width:
        return f"it has {device.width} qubits, and {qubits:,} are needed"
    if "initialize" in operations and "reset" not in device.operations:
        return "it has no reset, which initialize needs; prepare_state does without"
    untranslatable = operations & NOT_GATES.union(MIDWAY, CHANNELS)
    missing = untranslatable - {"barrier", "store", *device.operations}
    return f"it has no {' and no '.join(sorted(missing))}" if missing else None


def misfit(circuit: QuantumCircuit, device: Device) -> str | None:
    """Name an operation that the device cannot do as it stands, or None."""
    if lack := what_device_lacks(device, circuit.num_qubits, operation_names(circuit)):
        return lack
    for name, qubits in {(instruction.name, qubits) for instruction, qubits, _ in steps(circuit)}:
        if name not in ("barrier", "store") and not device.supports(name, qubits):
            return f"it has no {name} on qubits {qubits}"
    return None


def circuit_cost(circuit: QuantumCircuit) -> CircuitCost:
    """Return the cost of a circuit in the basis u, cx, with nothing optimised.

    >>> circuit = QuantumCircuit(3)
    >>> _ = circuit.ccx(0, 1, 2)
    >>> circuit_cost(circuit).two_qubit_gates
    6
    """
    if "diagonal" in circuit.count_ops():
        circuit = replace_operations(circuit, _hidden_if_wide)
    # Any one-qubit gate is a single u, so those need no rewriting.
    return CircuitCost(*_size(steps(in_u_and_cx(circuit, {*ONE_QUBIT_GATES, _WIDE_DIAGONAL}))))


def stage_costs(circuit: QuantumCircuit) -> dict[str, CircuitCost]:
    """Return the cost of each stage named in the circuit's metadata, its repeats taken together."""
    pieces: dict[str, QuantumCircuit] = defaultdict(circuit.copy_empty_like)
    for name, instruction in zip(stage_names(circuit), circuit.data, strict=True):
        if name:
            pieces[name]._append(instruction)
    return {name: circuit_cost(piece) for name, piece in pieces.items()}


def stage_names(circuit: QuantumCircuit) -> list[str]:
    """Return each instruction's stage, or "". A user's metadata may mean something else by it."""
    names, stages = [""] * len(circuit.data), circuit.metadata.get("stages")
    for stage in stages if isinstance(stages, list | tuple) else ():
        match stage:
            case [str(name), int(start), int(stop)]:
                names[start:stop] = [name] * len(names[start:stop])
    return names


def device_cost(circuit: QuantumCircuit, device: Device, idle_noise: bool = True) -> CircuitCost:
    """Return the cost of a circuit that is transpiled for the device."""
    flat = list(steps(circuit))
    # A delay that is a parameter may last any time.
    unknown = any(each.name == "delay" and each.is_parameterized() for each, _, _ in flat)
    if unknown or not device.is_calibrated:
        return CircuitCost(*_size(flat))
    duration, waits = waits_of(flat, device)
    success = math.exp(-_loss(flat, waits if idle_noise else [], device))
    return CircuitCost(*_size(flat), duration, success, noise_scale=1.0)


def circuit_loss(circuit: QuantumCircuit, device: Device, idle_noise: bool = True) -> float:
    """Return -log of the estimated success, which still ranks circuits where that underflows."""
    flat = list(steps(circuit))
    return _loss(flat, waits_of(flat, device)[1] if idle_noise else [], device)


def _loss(flat: Sequence[Step], waits: Sequence[Wait], device: Device) -> float:
    return sum(losses_of(flat, waits, device).values())


def losses_of(
    flat: Sequence[Step], waits: Sequence[Wait], device: Device
) -> dict[tuple[str, Qubits], float]:
    """Return what each operation loses on its qubits, in all. Waiting counts as a delay."""
    uses = Counter([(instruction.name, qubits) for instruction, qubits, _ in flat])
    losses = {key: count * device.loss(*key) for key, count in uses.items()}
    for qubit, seconds in idle_seconds(waits).items():
        key = "delay", (qubit,)
        losses[key] = losses.get(key, 0.0) + device.idle_loss(qubit, seconds)
    return losses


def idle_seconds(waits: Iterable[Wait]) -> defaultdict[int, float]:
    """Add up each qubit's waits."""
    idle = defaultdict[int, float](float)
    for _, qubit, seconds in waits:
        idle[qubit] += seconds
    return idle


def waits_of(flat: Sequence[Step], device: Device) -> tuple[float, list[Wait]]:
    """Return a circuit's duration and every wait."""
    return schedule_of(flat, device)[:2]


def schedule_of(flat: Sequence[Step], device: Device) -> tuple[float, list[Wait], list[Span]]:
    """Start everything as late as possible; return the duration, every wait and each step's span.

    A qubit waits between its operations and in delays, not before its first operation.
    """
    clock: dict[Hashable, float] = defaultdict(float)
    following: dict[int, tuple[int, float]] = {}
    waits, spans = [], []
    # The clock runs backwards from the end of the circuit.
    for position in reversed(range(len(flat))):
        instruction, qubits, wires = flat[position]
        name = instruction.name
        start = end = max(map(clock.__getitem__, wires)) if wires else 0.0
        if name == "delay":
            end += delay_seconds(instruction.operation, device.dt)
        elif name != "barrier":
            end += device.calibration(name, qubits).seconds
            for qubit in qubits:
                step, begun = following.get(qubit, (position, start))
                if start > begun:
                    waits.append((step, qubit, start - begun))
                following[qubit] = position, end
        for wire in wires:
            clock[wire] = end
        spans.append((end, start))
    return max(clock.values(), default=0.0), waits, spans[::-1]


def steps(
    circuit: QuantumCircuit,
    places: Sequence[int] | None = None,
    condition: tuple[Hashable, ...] = (),
) -> Iterator[Step]:
    """Yield each operation with its qubits' indices and all the wires that it waits for.

    A for loop is written out, a while loop counts once, and a choice counts as its longest branch.
    Leaving a loop early is not a step.
    """
    index = dict(zip(circuit.qubits, places or range(circuit.num_qubits), strict=True))
    for instruction in circuit.data:
        qubits = tuple([index[qubit] for qubit in instruction.qubits])
        if instruction.is_control_flow():
            yield from steps_of(instruction, qubits, condition)
        elif instruction.name not in LOOP_EXITS:
            yield instruction, qubits, qubits + instruction.clbits + condition


def steps_of(
    instruction: CircuitInstruction, qubits: tuple[int, ...], condition: tuple[Hashable, ...] = ()
) -> Iterator[Step]:
    """Yield the steps of one instruction on the qubits with these indices."""
    if not instruction.is_control_flow():
        yield instruction, qubits, qubits + instruction.clbits + condition
        return
    block = max(instruction.operation.blocks, key=len)
    values, counter = instruction.params[:2] if instruction.name == "for_loop" else ([0], None)
    for value in values:
        turn = block.assign_parameters({counter: value}) if counter in block.parameters else block
        yield from steps(turn, qubits, condition + instruction.clbits)


def _size(flat: Iterable[Step]) -> tuple[int, int, int, int]:
    depth: dict[Hashable, int] = defaultdict(int)
    pair_depth: dict[Hashable, int] = defaultdict(int)
    used: set[int] = set()
    pairs = 0
    for instruction, qubits, wires in flat:
        name = instruction.name
        if name not in ("barrier", "delay"):
            used.update(qubits)
        if name == _WIDE_DIAGONAL:
            pairs += 2 ** len(qubits) - 2
            _pass_diagonal(depth, qubits, rotation=1)
            _pass_diagonal(pair_depth, qubits, rotation=0)
        elif len(wires) == 1:
            depth[wires[0]] += name != "barrier"
        elif wires:
            is_pair = len(qubits) == 2 and name != "barrier" and not is_backends_own(name)
            pairs += is_pair
            level = max([depth[wire] for wire in wires]) + (name != "barrier")
            pair_level = max([pair_depth[wire] for wire in wires]) + is_pair
            for wire in wires:
                depth[wire], pair_depth[wire] = level, pair_level
    return len(used), max(depth.values(), default=0), pairs, max(pair_depth.values(), default=0)


def _hidden_if_wide(operation: Operation) -> Operation:
    wide = operation.name == "diagonal" and operation.num_qubits > _WIDEST_UNROLLED_DIAGONAL
    return Gate(_WIDE_DIAGONAL, operation.num_qubits, []) if wide else operation


def _pass_diagonal(depth: dict[Hashable, int], qubits: Sequence[int], rotation: int) -> None:
    """Advance ``depth`` through Qiskit's diagonal gate, a rotation being ``rotation`` deep.

    Each qubit in turn is the target of 2^k rotations and CX, whose controls are the k qubits after
    it in Gray-code order: control j acts first in CX number 2^j and last in number 2^k - 2^j,
    except that the top one closes the cycle.
    """
    for position, target in enumerate(qubits):
        controls = qubits[position + 1 :]
        if not controls:
            depth[target] += rotation
            return
        slot, total = 1 + rotation, 2 ** len(controls)
        # How far the target's chain is pushed back by waiting for each control.
        delay = max(
            depth[target],
            *(depth[control] + 1 - slot * 2**j for j, control in enumerate(controls)),
        )
        for j, control in enumerate(controls[:-1]):
            depth[control] = delay + slot * (total - 2**j)
        depth[target] = depth[controls[-1]] = delay + slot * total
