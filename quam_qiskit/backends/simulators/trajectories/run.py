"""Taking batches of shots through a framed circuit, and saying beforehand how long it takes."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from quam_qiskit.backends.engine import Request
from quam_qiskit.backends.simulators.batch import Batch
from quam_qiskit.backends.simulators.channels import DeviceNoise
from quam_qiskit.backends.simulators.resources import (
    LONGEST_SIMULATION,
    TooDenseError,
    check_memory,
)
from quam_qiskit.backends.simulators.sampling import spell_outcomes
from quam_qiskit.backends.simulators.sparse import bits
from quam_qiskit.backends.simulators.sparse.bits import Flags, Indices
from quam_qiskit.backends.simulators.trajectories.frames import FramedBlock, FramedCircuit
from quam_qiskit.bits import mask_of
from quam_qiskit.progress import Advance

MOST_AMPLITUDES_A_SHOT = 2**22
# Rough figures for one core: a step's own time, and its work on a shot and on an amplitude.
_SECONDS_A_STEP = 1e-3
_SECONDS_A_SHOTS_STEP = 2e-7
_SECONDS_AN_AMPLITUDE = 1.5e-8

_SHOTS_A_BATCH = 2**13  # A shot's number has to fit in the SHOT_BITS of its rows.
# A batch is halved past this, which still fits the processor's cache.
_AMPLITUDES_A_BATCH = 2**18
_GROWTH_A_STEP = 4  # A step opens at most two wires.
_TRIAL_SHOTS = 16
_TRIAL_SECONDS = 1.0
# A trial is too small to meet rare, large states, so a run may pass the time limit by this factor.
_OVERRUN = 1.5


@dataclass
class _Leg:
    """Some shots, and how far they have come."""

    batch: Batch
    shots: Indices
    position: int = 0
    settled: int = 0


def sample_trajectories(
    framed: FramedCircuit, request: Request, advance: Advance
) -> dict[str, int]:
    """Return the kept counts. ``advance`` is called with shares of the whole that add up to 1."""
    total = request.shots or 0
    rng = np.random.default_rng(request.seed)
    counts: Counter[str] = Counter()
    seconds = 0.0
    for start in range(0, total, _SHOTS_A_BATCH):
        run = _Shots(framed, min(_SHOTS_A_BATCH, total - start), request.postselect, rng)
        for done, amplitudes in run.steps():
            advance(done / total)
            seconds += amplitudes * _SECONDS_AN_AMPLITUDE
            if seconds > _OVERRUN * LONGEST_SIMULATION:
                raise TooDenseError(
                    "meets far larger states than its trial did, and would take hours"
                )
        counts.update(spell_outcomes(run.records[run.kept], framed.circuit))
    return dict(sorted(counts.items()))


def rough_seconds(steps: int, shots: int, amplitudes: float) -> float:
    """Estimate, without a trial, the time of shots that each hold so many amplitudes."""
    a_shot = _SECONDS_A_SHOTS_STEP + amplitudes * _SECONDS_AN_AMPLITUDE
    return steps * (_SECONDS_A_STEP + shots * a_shot)


def estimate_seconds(framed: FramedCircuit, request: Request) -> float:
    """Estimate a run's time from the amplitudes that a few shots go through, whatever the seed.

    A trial that would itself be long is stopped, and its last step is taken for all the rest.
    """
    shots = min(_TRIAL_SHOTS, request.shots or 1)
    run = _Shots(framed, shots, request.postselect, np.random.default_rng(0))
    seconds, left = 0.0, float(shots)
    for done, amplitudes in run.steps():
        seconds, left = seconds + amplitudes * _SECONDS_AN_AMPLITUDE, left - done
        if seconds > _TRIAL_SECONDS and amplitudes:
            seconds += amplitudes * _SECONDS_AN_AMPLITUDE * left / done
            break
    return (seconds / shots + len(framed.steps) * _SECONDS_A_SHOTS_STEP) * (request.shots or 0)


class _Shots:
    """The classical side of some shots: their records, and when each meets its next fault."""

    def __init__(
        self, framed: FramedCircuit, shots: int, postselect: str | None, rng: np.random.Generator
    ) -> None:
        self.records: Flags = np.zeros((shots, framed.circuit.num_clbits), bool)
        self.kept: Flags = np.ones(shots, bool)
        self._framed, self._rng = framed, rng
        # The hazard that each shot has yet to pass before its next fault.
        self._due = rng.standard_exponential(shots)
        zeros = {bit for each in framed.circuit.cregs if each.name == postselect for bit in each}
        last_write = {bit: at for at, step in enumerate(framed.steps) for bit in step.block.clbits}
        self._selecting = {at for bit, at in last_write.items() if bit in zeros}

    def steps(self) -> Iterator[tuple[float, int]]:
        """Run, and after each step yield the shots' worth that it did and its amplitudes."""
        steps, count = self._framed.steps, len(self.kept)
        legs = [_Leg(Batch.zeros(self._framed.wires, count, np.complex64), np.arange(count))]
        while legs:
            leg = legs.pop()
            size, shots = leg.batch.amplitudes.size, len(leg.shots)
            if not shots or leg.position == len(steps):
                continue
            if size > _AMPLITUDES_A_BATCH and shots > 1:
                legs += _halves(leg)
                continue
            check_memory(_GROWTH_A_STEP * leg.batch.amplitudes.nbytes + leg.batch.words.nbytes)
            if size > MOST_AMPLITUDES_A_SHOT:
                raise TooDenseError(f"meets a state of over {MOST_AMPLITUDES_A_SHOT:,} amplitudes")
            self._take_step(leg, steps[leg.position])
            leg.position += 1
            legs.append(leg)
            yield shots / len(steps), size
            if rejected := shots - len(leg.shots):
                yield rejected * (1 - leg.position / len(steps)), 0

    def _take_step(self, leg: _Leg, step: FramedBlock) -> None:
        batch = leg.batch
        if step.settled & ~leg.settled and batch.amplitudes.size > len(leg.shots):
            batch.collapse(step.settled, self._rng)
        self._strike(leg, step)
        step.apply(batch)
        leg.settled = step.settled
        if step.block.ending is not None:
            self._read(leg, step)

    def _strike(self, leg: _Leg, step: FramedBlock) -> None:
        """Apply the faults that are due within a step, one round for each of a shot's faults."""
        due, hazards = self._due, step.hazards
        while len(struck := leg.shots[due[leg.shots] < hazards[-1]]):
            faults = hazards.searchsorted(due[struck], side="right") - 1
            due[struck] = hazards[faults + 1] + self._rng.standard_exponential(len(struck))
            is_struck = np.zeros(len(due), bool)
            is_struck[struck] = True
            rows = is_struck[leg.batch.shots()]
            part = leg.batch.part(rows)
            self._undergo(part, step, struck, faults)
            leg.batch.replace(rows, part)
        due[leg.shots] -= hazards[-1]

    def _undergo(self, part: Batch, step: FramedBlock, struck: Indices, faults: Indices) -> None:
        part.open(step.wires)
        events = step.events(faults, self._rng)
        owners = struck.searchsorted(part.shots())
        choices = np.zeros(len(struck), np.intp)
        if events[:, 1].any():
            jumped = replace(part)
            jumped.transform_rows(step.wires, events[owners, 1].transpose(1, 2, 0))
            choices += self._rng.random(len(struck)) < np.bincount(owners, jumped.weights())
        part.transform_rows(step.wires, events[owners, choices[owners]].transpose(1, 2, 0))
        part.normalise()
        if step.settled & mask_of(step.wires):
            part.collapse(step.settled, self._rng)

    def _read(self, leg: _Leg, step: FramedBlock) -> None:
        batch, (wire,), ending = leg.batch, step.wires, step.block.ending
        assert ending is not None
        batch.collapse(1 << wire, self._rng)
        values = bits.read(batch.words, wire)
        if ending.name == "reset":
            bits.toggle(batch.words, wire, values)
            return
        record = self.records[:, self._framed.circuit.find_bit(ending.clbits[0]).index]
        record[batch.shots()] = values
        misreading = DeviceNoise(self._framed.device).misreading(step.block.qubits[0], ending.label)
        record[leg.shots] ^= self._rng.random(len(leg.shots)) < misreading[0, 1]
        if leg.position in self._selecting:
            self.kept[leg.shots] = ~record[leg.shots]
            leg.shots = leg.shots[self.kept[leg.shots]]
            batch.keep(self.kept[batch.shots()])


def _halves(leg: _Leg) -> list[_Leg]:
    late, early = np.array_split(leg.shots, 2)[::-1]
    is_late = leg.batch.shots() >= late[0]
    return [
        replace(leg, batch=leg.batch.part(is_late), shots=late),
        replace(leg, batch=leg.batch.part(~is_late), shots=early),
    ]
