"""When a circuit's operations run, what they lose, and which stage each of them comes from."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np
from qiskit import QuantumCircuit

from quam_qiskit.backends.circuits import ONE_QUBIT_GATES, in_u_and_cx
from quam_qiskit.backends.transpiling import cost
from quam_qiskit.device.model import Device, Qubits

KINDS = PAIR, SINGLE, READOUT, IDLE = "two_qubit_gates", "one_qubit_gates", "readout", "idle"

# A stage's place in the order in which they run, and its name, which may come several times.
Stage = tuple[int, str]


@dataclass
class StageCost:
    """A stage after transpiling, until the next one starts. Its repeats are taken together."""

    gates: int = 0
    two_qubit_gates: int = 0
    duration: float = 0.0
    loss_share: float = 0.0


def kind_of(name: str, qubits: Qubits) -> str:
    """Return the part of the error budget that an operation belongs to."""
    if name in ("delay", "barrier") or not qubits:
        return IDLE
    return READOUT if name.startswith(("measure", "reset")) else PAIR if qubits[1:] else SINGLE


def staged_steps(source: QuantumCircuit) -> tuple[list[cost.Step], list[Stage]]:
    """Return a circuit's steps in the basis u, cx, and the stage of each."""
    flat, stages = list[cost.Step](), list[Stage]()
    named = zip(cost.stage_names(source), source.data, strict=True)
    for place, (name, run) in enumerate(groupby(named, key=lambda each: each[0])):
        piece = source.copy_empty_like()
        for _, instruction in run:
            piece._append(instruction)
        flat += cost.steps(in_u_and_cx(piece, ONE_QUBIT_GATES))
        stages += [(place, name or "measurement")] * (len(flat) - len(stages))
    return flat, stages


def traced_stages(source: QuantumCircuit, circuit: QuantumCircuit) -> list[Stage] | None:
    """Return the stage of each step of a transpiled circuit; None if routing has mixed them.

    Without routing the transpiler only merges and drops gates, so each two-qubit gate or reading
    is the first one on its qubits that ``source`` has left. One-qubit gates are merged across any
    border, and go with the last of those on their qubit, or else with its first gate of any kind.
    """
    if circuit.layout is None or circuit.layout.final_layout:
        return None
    (built, stages), layout = staged_steps(source), circuit.layout.initial_index_layout()
    positions, first = defaultdict(list), dict[int, int]()
    for at, (each, qubits, _) in enumerate(built):
        positions[kind_of(each.name, qubits), frozenset(layout[q] for q in qubits)].append(at)
        first |= {layout[qubit]: at for qubit in qubits if layout[qubit] not in first}
    last, origins = dict[int, int](), []
    for each, qubits, _ in cost.steps(circuit):
        if (kind := kind_of(each.name, qubits)) in (PAIR, READOUT):
            left = positions[kind, frozenset(qubits)]
            if (found := bisect_right(left, max(last.get(q, -1) for q in qubits))) == len(left):
                return None
            last |= dict.fromkeys(qubits, left[found])
        origins.append(stages[max((last.get(q, first.get(q, 0)) for q in qubits), default=0)])
    return origins


class Timeline:
    """A circuit's steps as they run on a device, with their ``stages`` if those are known."""

    def __init__(
        self, flat: list[cost.Step], stages: Sequence[Stage] | None, device: Device, idle: bool
    ) -> None:
        self.device, self.stages = device, stages
        self.steps = [(each.name, qubits) for each, qubits, _ in flat]
        self.duration, waits, spans = cost.schedule_of(flat, device)
        self.starts, self.stops = self.duration - np.reshape(spans, (-1, 2)).T
        self._waits = waits if idle else []
        self._losses = cost.losses_of(flat, self._waits, device)

    def error_budget(self) -> dict[str, float]:
        """Return the chance of a fault of each kind."""
        losses = dict.fromkeys(KINDS, 0.0)
        for key, loss in self._losses.items():
            losses[kind_of(*key)] += loss
        return {kind: -math.expm1(-loss) for kind, loss in losses.items()}

    def worst(self, width: int, count: int = 3) -> dict[str, float]:
        """Name the qubits, or the couplers, with the highest chance of a fault."""
        losses = defaultdict[str, float](float)
        for (_, qubits), loss in self._losses.items():
            if len(qubits) == width and loss:
                losses["-".join(map(str, sorted(qubits)))] += loss
        ranked = sorted(losses, key=losses.__getitem__, reverse=True)
        return {place: -math.expm1(-losses[place]) for place in ranked[:count]}

    def stage_costs(self) -> dict[str, StageCost] | None:
        """Split the gates, the duration and the loss by stage."""
        if self.stages is None:
            return None
        parts = {name: StageCost() for _, name in sorted(set(self.stages))}
        whole, starts = sum(self._losses.values()) or 1.0, dict[Stage, float]()
        for stage, step, start in zip(self.stages, self.steps, self.starts.tolist(), strict=True):
            parts[stage[1]].gates += kind_of(*step) in (SINGLE, PAIR)
            parts[stage[1]].two_qubit_gates += kind_of(*step) == PAIR
            parts[stage[1]].loss_share += self.device.loss(*step) / whole
            starts[stage] = min(starts.get(stage, start), start)
        # A qubit's decay is spread evenly over the time that it waits, whatever stage runs then.
        idle, stop = cost.idle_seconds(self._waits), self.duration
        rates = [self.device.idle_loss(q, idle[q]) / idle[q] / whole for _, q, _ in self._waits]
        ends = self.starts[[step for step, _, _ in self._waits]]
        begins = ends - [seconds for _, _, seconds in self._waits]
        for stage in sorted(starts, reverse=True):
            start, part = min(starts[stage], stop), parts[stage[1]]
            part.duration += stop - start
            part.loss_share += float((ends.clip(start, stop) - begins.clip(start, stop)) @ rates)
            stop = start
        return parts
