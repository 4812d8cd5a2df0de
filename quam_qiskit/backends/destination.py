"""Where one job is going: all that a task may ask about its backend."""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeAlias

from qiskit import QuantumCircuit

from quam_qiskit.backends.circuits import operation_names, without_boxes
from quam_qiskit.backends.engine import Engine, Request
from quam_qiskit.backends.foreign import AnySampler
from quam_qiskit.backends.pubs import Compiled, Filled, bind
from quam_qiskit.backends.transpiling.cost import CircuitCost, circuit_loss
from quam_qiskit.backends.transpiling.transpiler import Transpiler
from quam_qiskit.cache import cached
from quam_qiskit.device.model import Device
from quam_qiskit.errors import InputError
from quam_qiskit.options.running import HARDWARE_NOISE_SCALE, HardwareOptions, SamplingOptions

Runnable: TypeAlias = QuantumCircuit | Filled


def as_built(run: Runnable) -> QuantumCircuit:
    """Return an ordinary circuit, as it was before any transpiling."""
    return bind(run.compiled.source, run.values) if isinstance(run, Filled) else run


@dataclass(frozen=True)
class Destination:
    """A backend with the options of one job.

    Attributes:
        level: Qiskit's optimisation level for a device.
        will_run: False where circuits are only compiled, so that none is too large to simulate.
        given_scale: The ``noise_scale`` that the user named.
    """

    engine: Engine
    level: int
    idle_noise: bool
    hardware: HardwareOptions
    sampling: SamplingOptions = field(default_factory=SamplingOptions)
    will_run: bool = True
    given_scale: float | None = None
    # Runs are joined into a PUB by the identity of their Compiled, which costing must keep.
    _costed: dict[Compiled, Compiled] = field(default_factory=dict, init=False, compare=False)

    @property
    def name(self) -> str:
        """The backend's name."""
        return self.engine.name

    @property
    def noisy(self) -> bool:
        """Whether the backend is a device or a model of one."""
        return self.engine.noisy

    @property
    def free_shots(self) -> bool:
        """Whether shots cost nothing, as on our ideal simulators, which draw all from one state."""
        return self.engine.free_shots

    @property
    def can_reuse_qubits(self) -> bool:
        """Whether a qubit can be measured and used again."""
        return self.engine.can_reuse_qubits()

    @property
    def noise_scale(self) -> float:
        """The factor on a calibration's errors that tasks plan for, and that a model simulates."""
        usual = HARDWARE_NOISE_SCALE if self.engine.paid else 1.0
        return usual if self.given_scale is None else self.given_scale

    def scale_notes(self) -> tuple[str, ...]:
        """Say so if the user's noise scale cannot do here what it does on a device model."""
        if self.given_scale is None or self.engine.scales_noise or self.engine.paid:
            return ()
        if (device := self.device(1)) is not None and device.is_calibrated:
            return (f"The noise scale changes only the plan: {self.name} keeps its own noise.",)
        return (f"The noise scale is ignored: {self.name} has no calibration to scale.",)

    def costed(self, compiled: Compiled, device: Device | None) -> Compiled:
        """Return a circuit with its cost at this noise. One compiled circuit serves every scale."""
        if compiled not in self._costed:
            self._costed[compiled] = replace(compiled, cost=self._cost(compiled, device))
        return self._costed[compiled]

    def _cost(self, compiled: Compiled, device: Device | None) -> CircuitCost:
        cost, scale = compiled.cost, self.noise_scale
        if device is None or not device.is_calibrated:
            return replace(cost, estimated_success=self.engine.success(compiled.circuit))
        if cost.noise_scale in (None, scale):
            return cost
        success = math.exp(-circuit_loss(compiled.circuit, device.scaled(scale), self.idle_noise))
        estimated = success if self.engine.scales_noise else cost.estimated_success
        return replace(
            cost, estimated_success=estimated, expected_success=success, noise_scale=scale
        )

    def device(self, qubits: int, operations: Collection[str] = ()) -> Device | None:
        """Return the device for such a circuit; None where circuits run as they are."""
        return self.engine.device(qubits, operations)

    def transpiler(self, device: Device | None) -> Transpiler | None:
        """Return what transpiles for the device, if there is one."""
        return Transpiler(device, self.level, self.idle_noise) if device else None

    def for_own_sampler(self, reuses_qubits: bool) -> "Destination":
        """Return the destination of circuits that the user runs, on a sampler that we never see."""
        engine = AnySampler(reuses_qubits) if self.free_shots else self.engine
        return replace(self, engine=engine, will_run=False)

    def shots(self, default: int) -> int:
        """Return the shots that the user named, or else a task's own."""
        return self.sampling.shots or default

    def request(self, shots: int, seed: int = 0, postselect: str | None = None) -> Request:
        """Return how each circuit is to run."""
        drawn = None if self.sampling.exact else shots
        return Request(drawn, seed, postselect, self.idle_noise, self.noise_scale)

    def refuse_early(
        self,
        qubits: int,
        shots: int,
        gates: float = 0,
        drafts: Sequence[Callable[[], QuantumCircuit]] = (),
        share: float = 1.0,
    ) -> None:
        """Refuse a run that is too wide or too long, before any time goes into compiling it.

        ``gates`` is a generous guess at its two-qubit gates. Only if that is too many are the
        ``drafts`` built, one for each form that the circuit may take, to see if a circuit with
        this ``share`` of their gates could run.
        """
        if not self.will_run:
            return
        probe = QuantumCircuit(qubits)
        probe.ry(1.0, range(qubits))
        probe.measure_all()
        self.engine.check_width(probe, self.request(1))
        for build in drafts if gates > self.engine.safe_gates else ():
            try:
                self.engine.check_draft(build(), share, self.request(self.shots(shots)))
                break
            except InputError:
                if build is drafts[-1]:
                    raise

    def expect(self, runs: Sequence[Runnable], shots: int) -> None:
        """Say what is about to run, in case there is a choice of device."""
        sources = [each.compiled.source if isinstance(each, Filled) else each for each in runs]
        self.engine.expect(sources, shots)

    def suits(self, runs: Sequence[Runnable]) -> bool:
        """Say whether all that is compiled already is so for the device that is chosen now."""
        compiled_for = {each.compiled.device for each in runs if isinstance(each, Filled)}
        device = self.device(1)
        return compiled_for <= {device.digest if device else None}

    def unboxed(self, circuit: QuantumCircuit) -> QuantumCircuit:
        """Return a circuit without the boxes that only group its gates here."""
        return without_boxes(circuit, ideal=not self.noisy)

    def compile(self, circuits: Sequence[QuantumCircuit]) -> list[Compiled]:
        """Compile finished circuits, all for the same device."""
        circuits = [*map(self.unboxed, circuits)]
        width = max((each.num_qubits for each in circuits), default=1)
        device = self.device(width, set().union(*map(operation_names, circuits)))
        if (transpiler := self.transpiler(device)) is None:
            return [self.costed(Compiled.of(each, None), None) for each in circuits]
        # The cache keeps a copy, since the user may go on to change the circuit.
        kept = (cached(Compiled.of, each.copy(), transpiler) for each in circuits)
        found = (self.costed(each, device) for each in kept)
        return [replace(each, source=it) for each, it in zip(found, circuits, strict=True)]
