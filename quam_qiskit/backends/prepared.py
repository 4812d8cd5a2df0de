"""One job on its way from circuits to outcomes: checked, compiled, estimated and started."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from qiskit import QuantumCircuit
from qiskit.circuit import Bit

from quam_qiskit.backends.circuits import (
    is_measurement,
    operation_names,
    ready_to_run,
    registers_of,
)
from quam_qiskit.backends.delays import with_plain_delays
from quam_qiskit.backends.destination import Destination, Runnable, as_built
from quam_qiskit.backends.engine import DirectEngine, Outcomes, Request
from quam_qiskit.backends.jobs.estimate import Estimate, on_device
from quam_qiskit.backends.jobs.ibm.engine import IbmEngine
from quam_qiskit.backends.jobs.ibm.follow import RemoteJob
from quam_qiskit.backends.jobs.ibm.service import now
from quam_qiskit.backends.jobs.ibm.submit import submit
from quam_qiskit.backends.jobs.records import CircuitRecord, JobRecord, Part
from quam_qiskit.backends.jobs.store import new_job_id, save_record
from quam_qiskit.backends.postselection import Postselect, wanted_values
from quam_qiskit.backends.pubs import Compiled, Filled, Pub, pubs_of
from quam_qiskit.backends.results import RunResult
from quam_qiskit.backends.transpiling.cost import device_cost
from quam_qiskit.device.model import Device
from quam_qiskit.errors import InputError
from quam_qiskit.options.running import draw_seed
from quam_qiskit.progress import announce

_MIDWAY = "measure_2"


@dataclass(frozen=True)
class PreparedJob:
    """PUBs as the backend takes them, with the record that their outcomes will go into."""

    destination: Destination
    device: Device | None
    pubs: Sequence[Pub]
    request: Request
    record: JobRecord

    def estimate(self) -> Estimate:
        """Say what running it would cost, on a device model as if it were the device."""
        engine, costs = self.destination.engine, tuple(each.cost for each in self.record.circuits)
        shots, notes = self.request.shots, self.record.notes
        estimate = Estimate(backend=engine.name, circuits=costs, shots=shots, notes=notes)
        if self.device is None:
            return estimate
        if isinstance(engine, IbmEngine):
            instance = engine.chosen.instance
            estimate = replace(estimate, instance=instance.name, plan=instance.plan)
        planned = self.device.scaled(self.destination.noise_scale)
        device = planned if engine.scales_noise else self.device
        hardware = self.destination.hardware
        return on_device(estimate, self.pubs, device, planned, engine.configuration(), hardware)

    def run(self) -> list[RunResult]:
        """Run it, and wait for the outcomes."""
        job = self._start()
        if isinstance(job, RemoteJob):
            announce(f"Submitted job {job.record.id}. Ctrl-C stops waiting and leaves it running.")
            job = job.wait()
        return job.runs()

    def submit(self) -> JobRecord:
        """Start it, and return its record. A backend without a queue runs at once."""
        job = self._start()
        if isinstance(job, RemoteJob):
            return job.record  # As it is in memory: a full disk leaves the file behind.
        return save_record(replace(job, id=new_job_id()))

    def _start(self) -> JobRecord | RemoteJob:
        engine = self.destination.engine
        if engine.paid and (estimate := self.estimate()).refusal is not None:
            raise InputError(estimate.refusal)
        if isinstance(engine, IbmEngine):
            hardware = self.destination.hardware
            return submit(engine.chosen, self.record, self.pubs, estimate, hardware)
        assert isinstance(engine, DirectEngine)
        return finished(self.record, self.pubs, engine.run(self.pubs, self.request))


def finished(record: JobRecord, pubs: Sequence[Pub], outcomes: Sequence[Outcomes]) -> JobRecord:
    """Return the record with the outcomes of each row of each PUB."""
    order = tuple(run for pub in pubs for run in pub.runs)
    return replace(record, parts=(Part(circuits=order, status="done", outcomes=tuple(outcomes)),))


def prepare(
    destination: Destination,
    runs: Sequence[Runnable],
    shots: int,
    postselect: Postselect = None,
    context: dict[str, Any] | None = None,
    *,
    seed_was_used: bool = False,
) -> PreparedJob:
    """Check a job's circuits, and compile those that are not compiled yet.

    With ``seed_was_used``, the circuits were drawn from the seed, so it counts for something even
    where it cannot fix the shots.
    """
    if not runs:
        raise InputError("There are no circuits to run.")
    engine = destination.engine
    runs = [it if isinstance(it, Filled) else destination.unboxed(ready_to_run(it)) for it in runs]
    # One query stands for all those of its circuit, which differ only in angles.
    kinds = {each.compiled if isinstance(each, Filled) else id(each): each for each in runs}
    samples = [*map(as_built, kinds.values())]
    wanted = wanted_values(postselect, samples)
    seed, notes = _seed(destination, seed_was_used)
    # Simulators have a quicker way for one register that must read zeros.
    zeros = next((name for name, value in wanted.items() if value == 0), None)
    request = destination.request(shots, seed or 0, zeros)
    for circuit in samples if destination.will_run or engine.paid else ():
        engine.check(circuit, request)
    destination.expect(runs, shots)
    compiled = iter(destination.compile([each for each in runs if not isinstance(each, Filled)]))
    filled = [each if isinstance(each, Filled) else Filled(next(compiled)) for each in runs]
    device = destination.device(1)
    ready = {each: _ready(each, destination, device) for each in {it.compiled for it in filled}}
    records = {each: _record(it, device) for each, it in ready.items()}
    notes += destination.scale_notes() + engine.notes_on([it.circuit for it in ready.values()])
    record = JobRecord(
        created=now().isoformat(timespec="seconds"),
        backend=engine.name,
        noisy=engine.noisy,
        shots=request.shots,
        seed=seed,
        postselect=wanted,
        circuits=tuple(records[each.compiled] for each in filled),
        parts=(),
        notes=notes,
        context=context,
    )
    rows = [Filled(ready[each.compiled], each.values) for each in filled]
    return PreparedJob(destination, device, pubs_of(rows, engine.free_shots), request, record)


def _ready(compiled: Compiled, destination: Destination, device: Device | None) -> Compiled:
    """Write a circuit in the backend's own instructions."""
    if device is None or not destination.engine.paid:
        circuit = destination.engine.runnable(compiled.circuit)
        return replace(compiled, circuit=with_plain_delays(circuit, device.dt if device else None))
    circuit = _with_midway_measurements(compiled.circuit, device)
    cost = device_cost(circuit, device, destination.idle_noise)
    return destination.costed(replace(compiled, circuit=circuit, cost=cost), device)


def _record(compiled: Compiled, device: Device | None) -> CircuitRecord:
    circuit = compiled.circuit
    record = CircuitRecord(registers_of(circuit), compiled.cost)
    if device is None:
        return record
    layout = circuit.layout.final_index_layout() if circuit.layout else range(circuit.num_qubits)
    return replace(record, layout=tuple(layout), measured_qubits=_measured_qubits(circuit))


def _measured_qubits(circuit: QuantumCircuit) -> tuple[int | None, ...]:
    """Return the qubit that was last read into each classical bit; None where that is not known."""
    sources: dict[Bit, int | None] = {}
    for instruction in circuit.data:
        if is_measurement(instruction.name):
            sources[instruction.clbits[0]] = circuit.find_bit(instruction.qubits[0]).index
        elif instruction.is_control_flow():
            inner = set().union(*map(operation_names, instruction.operation.blocks))
            if any(map(is_measurement, inner)):
                sources |= dict.fromkeys(instruction.clbits)
    return tuple(sources.get(bit) for bit in circuit.clbits)


def _with_midway_measurements(circuit: QuantumCircuit, device: Device) -> QuantumCircuit:
    """Use the device's shorter measurement wherever something waits for the qubit or the bit."""
    if _MIDWAY not in device.operations:
        return circuit
    changed = circuit.copy()
    needed: set[Bit] = set()
    for position in reversed(range(len(circuit.data))):
        instruction = circuit.data[position]
        wires = (*instruction.qubits, *instruction.clbits)
        if instruction.name == "measure" and not needed.isdisjoint(wires):
            if device.supports(_MIDWAY, (circuit.find_bit(wires[0]).index,)):
                midway = device.operations[_MIDWAY]
                changed.data[position] = instruction.replace(operation=midway)
        elif instruction.name not in ("measure", "barrier", "delay"):
            needed.update(wires)
    return changed


def _seed(destination: Destination, was_used: bool) -> tuple[int | None, tuple[str, ...]]:
    sampling = destination.sampling
    if not destination.will_run:
        return None, ()
    if not destination.engine.takes_seed:
        effect = "does not fix the shots" if was_used else "is ignored"
        note = f"The seed {effect}: {destination.name} takes none."
        return None, () if sampling.seed is None else (note,)
    if sampling.seed is None and not sampling.exact:
        return draw_seed(), ()
    return sampling.seed, ()
