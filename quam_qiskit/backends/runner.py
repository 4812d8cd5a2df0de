"""One way to run any circuit on any backend."""

import copy
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any, TypeAlias, Unpack, overload

from qiskit import QuantumCircuit
from qiskit.transpiler import Target

from quam_qiskit.backends.circuits import operation_names, ready_to_run, registers_of, unroll
from quam_qiskit.backends.engine import Request, draw_seed
from quam_qiskit.backends.jobs.estimate import Estimate, on_device
from quam_qiskit.backends.jobs.ibm.engine import IbmEngine
from quam_qiskit.backends.jobs.ibm.follow import RemoteJob
from quam_qiskit.backends.jobs.ibm.submit import submit
from quam_qiskit.backends.jobs.ibm.waiting import now
from quam_qiskit.backends.jobs.measurements import measured_qubits, with_midway_measurements
from quam_qiskit.backends.jobs.records import CircuitRecord, JobRecord, Part
from quam_qiskit.backends.jobs.store import new_job_id, save_record
from quam_qiskit.backends.names import engine_for
from quam_qiskit.backends.own_gates import rename_clashing_gates
from quam_qiskit.backends.postselection import Postselect, projected_register, wanted_values
from quam_qiskit.backends.results import RunResult
from quam_qiskit.backends.simulators.ideal import IdealEngine
from quam_qiskit.backends.templates import Filled, as_circuit
from quam_qiskit.backends.transpiling.cost import CircuitCost, circuit_cost, device_cost
from quam_qiskit.backends.transpiling.setting import DeviceSetting
from quam_qiskit.device.model import Device
from quam_qiskit.errors import InputError
from quam_qiskit.options.declare import accepts
from quam_qiskit.options.keywords import RunnerKeywords
from quam_qiskit.options.running import (
    AccountOptions,
    BackendOptions,
    HardwareOptions,
    SamplingOptions,
)
from quam_qiskit.progress import announce

DEFAULT_SHOTS = 1024

Circuits: TypeAlias = QuantumCircuit | Iterable[QuantumCircuit]


@dataclass(frozen=True)
class _Prepared:
    """Circuits as the engine takes them, with the record that their outcomes will go into."""

    circuits: list[QuantumCircuit]
    target: Device | None
    request: Request
    record: JobRecord


class Runner:
    """Runs any circuit on a simulator, a device model or a device.

    >>> bell = QuantumCircuit(2)
    >>> _ = bell.h(0), bell.cx(0, 1)
    >>> sorted(Runner("aer").run(bell, shots=100, seed=1).counts)
    ['00', '11']

    Args:
        backend: A name, or any BackendV2 or SamplerV2.
        options: ``optimization_level``, the IBM ``account`` and ``instance``, and the options
            of hardware jobs.
    """

    @accepts(BackendOptions, HardwareOptions)
    def __init__(self, backend: Any = "auto", **options: Unpack[RunnerKeywords]) -> None:
        """Connect to nothing yet."""
        chosen = BackendOptions.pick(options)
        self._level, self._idle_noise = chosen.optimization_level, chosen.idle_noise
        self.hardware = HardwareOptions.pick(options)
        self._login = AccountOptions.pick(options)
        self._engine = engine_for(backend).logged_in(self._login)
        self._settings: dict[str, DeviceSetting] = {}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A Runner that release 0.1.0 pickled lacks these attributes."""
        later = {"_idle_noise": True, "_login": AccountOptions(), "_settings": {}}
        self.__dict__.update(later | state)

    def __repr__(self) -> str:
        return f"Runner({self.name!r})"

    @property
    def name(self) -> str:
        """The backend's name; for ibm:least-busy, the device's once it is chosen."""
        return self._engine.name

    @property
    def noisy(self) -> bool:
        """Whether the backend is a device or a model of one."""
        return self._engine.noisy

    @property
    def can_reuse_qubits(self) -> bool:
        """Whether a qubit can be measured, reset and used again."""
        return self._engine.can_reuse_qubits()

    @accepts(BackendOptions, HardwareOptions)
    def with_options(self, **options: Unpack[RunnerKeywords]) -> "Runner":
        """Return a Runner on the same backend, with some options changed."""
        other = copy.copy(self)
        other.hardware = replace(self.hardware, **HardwareOptions.select(options))
        other._login = replace(self._login, **AccountOptions.select(options))
        if other._login != self._login:
            other._engine = self._engine.logged_in(other._login)
        before = {"optimization_level": self._level, "idle_noise": self._idle_noise}
        before |= asdict(self._login)
        chosen = BackendOptions.pick({**before, **options})
        if chosen != BackendOptions.pick(before):
            other._level, other._idle_noise = chosen.optimization_level, chosen.idle_noise
            other._settings = {}
        return other

    def device(self, qubits: int) -> Target | None:
        """Return the device for a circuit this wide; None for an ideal simulator."""
        return self._engine.target(qubits)

    def check_width(self, qubits: int, *, exact: bool = False) -> None:
        """Refuse at once, before any work goes into it, a circuit that is too wide to run."""
        if not self.hardware.dry_run:
            probe = QuantumCircuit(qubits)
            probe.ry(1.0, range(qubits))
            probe.measure_all()
            self._engine.check_width(probe, Request(None if exact else 1, 0))

    def transpile(self, circuit: QuantumCircuit) -> QuantumCircuit:
        """Return the circuit as a device would run it, or else in the basis u, cx."""
        target = self._device_for([circuit])
        if target is None:
            return unroll(rename_clashing_gates(as_circuit(circuit)), ("u", "cx"))
        return self._on(target).fit(circuit).copy()

    def cost(self, circuit: QuantumCircuit) -> CircuitCost:
        """Return the cost of the circuit that ``transpile`` gives."""
        target = self._device_for([circuit])
        if target is None:
            return circuit_cost(rename_clashing_gates(as_circuit(circuit)))
        return device_cost(self._on(target).fit(circuit), target, self._idle_noise)

    @overload
    def run(
        self,
        circuits: list[QuantumCircuit],
        shots: int | None = ...,
        *,
        seed: int | None = ...,
        exact: bool = ...,
        postselect: Postselect = ...,
        context: dict[str, Any] | None = ...,
    ) -> list[RunResult]: ...

    @overload
    def run(
        self,
        circuits: QuantumCircuit,
        shots: int | None = ...,
        *,
        seed: int | None = ...,
        exact: bool = ...,
        postselect: Postselect = ...,
        context: dict[str, Any] | None = ...,
    ) -> RunResult: ...

    def run(
        self,
        circuits: Circuits,
        shots: int | None = None,
        *,
        seed: int | None = None,
        exact: bool = False,
        postselect: Postselect = None,
        context: dict[str, Any] | None = None,
    ) -> RunResult | list[RunResult]:
        """Run a circuit, or a list of them as one job, and wait for the outcomes.

        Args:
            circuits: A circuit without measurements has all its qubits measured.
            shots: Shots of each circuit; 1,024 by default.
            seed: Seed of a simulator. Without it one is drawn and reported.
            exact: Give probabilities instead of drawing shots.
            postselect: Keep only the outcomes in which this register, or each of a list, reads
                all zeros. A mapping gives each register its own bits or integer, as in
                ``{"flag": 1, "syndrome": "010"}``. A register may be given by its name.
            context: JSON to keep in a hardware job's record.
        """
        if not self.hardware.wait and isinstance(self._engine, IbmEngine):
            raise InputError("Runner.run waits for its job: call Runner.submit instead.")
        job = self._start(self._prepare(circuits, shots, seed, exact, postselect, context))
        if isinstance(job, RemoteJob):
            announce(f"Submitted job {job.record.id}. Ctrl-C stops waiting and leaves it running.")
            job = job.wait()
        runs = job.runs()
        return runs[0] if isinstance(circuits, QuantumCircuit) else runs

    def submit(
        self,
        circuits: Circuits,
        shots: int | None = None,
        *,
        seed: int | None = None,
        exact: bool = False,
        postselect: Postselect = None,
        context: dict[str, Any] | None = None,
    ) -> str:
        """Start what ``run`` does, and return an id for ``job_result``.

        A backend without a queue runs at once, and its outcomes are kept as a finished job.
        """
        return str(self._submitted(circuits, shots, seed, exact, postselect, context).id)

    def estimate(
        self, circuits: Circuits, shots: int | None = None, *, exact: bool = False
    ) -> Estimate:
        """Say what ``run`` would cost, on a device model as if it were the device. Nothing runs."""
        return self._estimate(self._prepare(circuits, shots, None, exact, None, None, to_run=False))

    def _submitted(self, *run: Any, **settings: Any) -> JobRecord:
        """Submit, and return the record as it is in memory: a full disk leaves the file behind."""
        job = self._start(self._prepare(*run, **settings))
        if isinstance(job, RemoteJob):
            return job.record
        return save_record(replace(job, id=new_job_id()))

    def _device_for(self, circuits: Sequence[QuantumCircuit]) -> Device | None:
        plain = [each.template.circuit if isinstance(each, Filled) else each for each in circuits]
        operations = set().union(*map(operation_names, plain))
        return self._engine.device(max(each.num_qubits for each in plain), operations)

    def _on(self, device: Device) -> DeviceSetting:
        return DeviceSetting(device, self._level, self._idle_noise)

    def _prepare(
        self,
        circuits: Circuits,
        shots: int | None,
        seed: int | None,
        exact: bool,
        postselect: Postselect,
        context: dict[str, Any] | None,
        to_run: bool = True,
    ) -> _Prepared:
        if to_run and self.hardware.dry_run:
            raise InputError("dry_run is set, so nothing runs: call Runner.estimate instead.")
        sampling = SamplingOptions(shots=shots, seed=seed, exact=exact)
        is_list = isinstance(circuits, Iterable) and not isinstance(circuits, QuantumCircuit | str)
        given = circuits if is_list else [circuits]
        ready = [each if isinstance(each, Filled) else ready_to_run(each) for each in given]
        if not ready:
            raise InputError("There are no circuits to run.")
        # One query stands for all those of its template, which differ only in angles.
        kinds = [each.template if isinstance(each, Filled) else id(each) for each in ready]
        by_kind = dict(zip(kinds, ready, strict=True))
        samples = {kind: as_circuit(each) for kind, each in by_kind.items()}
        wanted = wanted_values(postselect, [*samples.values()])
        seed, notes = self._seed(sampling)
        shots = None if exact else sampling.shots or DEFAULT_SHOTS
        request = Request(shots, seed or 0, projected_register(wanted), self._idle_noise)
        for circuit in samples.values() if to_run or self._engine.paid else ():
            self._engine.check(circuit, request)
        self._engine.expect([samples[kind] for kind in kinds], shots or 1)
        target = self._device_for([*samples.values()])
        if target is None:
            records = {kind: self._circuit_record(each, None) for kind, each in samples.items()}
            circuit_records = [records[kind] for kind in kinds]
            if not isinstance(self._engine, IdealEngine):
                ready = [*map(as_circuit, ready)]
        else:
            ready = [*map(self._on(target).fit, ready)]
            if self._engine.paid:
                ready = [with_midway_measurements(circuit, target) for circuit in ready]
            circuit_records = [self._circuit_record(each, target) for each in ready]
        record = JobRecord(
            created=now().isoformat(timespec="seconds"),
            backend=self.name,
            noisy=self.noisy,
            shots=request.shots,
            seed=seed,
            postselect=wanted,
            circuits=tuple(circuit_records),
            parts=(),
            notes=notes,
            context=context,
        )
        return _Prepared(ready, target, request, record)

    def _circuit_record(self, circuit: QuantumCircuit, target: Device | None) -> CircuitRecord:
        if target is None:
            return CircuitRecord(registers_of(circuit), circuit_cost(circuit))
        cost = device_cost(circuit, target, self._idle_noise)
        layout = (
            circuit.layout.final_index_layout() if circuit.layout else range(circuit.num_qubits)
        )
        return CircuitRecord(registers_of(circuit), cost, tuple(layout), measured_qubits(circuit))

    def _seed(self, sampling: SamplingOptions) -> tuple[int | None, tuple[str, ...]]:
        if not self._engine.takes_seed:
            ignored = (f"The seed is ignored: {self.name} takes none.",)
            return None, () if sampling.seed is None else ignored
        if sampling.seed is None and not sampling.exact:
            return draw_seed(), ()
        return sampling.seed, ()

    def _estimate(self, prepared: _Prepared) -> Estimate:
        costs = tuple(circuit.cost for circuit in prepared.record.circuits)
        estimate = Estimate(backend=self.name, circuits=costs, shots=prepared.request.shots)
        if prepared.target is None:
            return estimate
        if isinstance(self._engine, IbmEngine):
            instance = self._engine.chosen.instance
            estimate = replace(estimate, instance=instance.name, plan=instance.plan)
        gap = self._engine.shot_gap
        return on_device(estimate, prepared.circuits, prepared.target, gap, self.hardware)

    def _start(self, prepared: _Prepared) -> JobRecord | RemoteJob:
        """Return a finished record, or a job that is on its way."""
        engine, record = self._engine, prepared.record
        if engine.paid:
            estimate = self._estimate(prepared)
            if estimate.refusal is not None:
                raise InputError(estimate.refusal)
        if isinstance(engine, IbmEngine):
            return submit(engine.chosen, record, prepared.circuits, estimate, self.hardware)
        outcomes = tuple(engine.run(prepared.circuits, prepared.request))
        part = Part(circuits=tuple(range(len(outcomes))), status="done", outcomes=outcomes)
        return replace(record, parts=(part,))
