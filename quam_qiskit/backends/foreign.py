"""Backends and samplers that the user brings."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from qiskit import QuantumCircuit
from qiskit.primitives import BaseSamplerV2
from qiskit.providers import BackendV2
from qiskit.transpiler import Target

from quam_qiskit.backends.circuits import is_backends_own, registers_of, unroll
from quam_qiskit.backends.counts import counted_outcomes, outcomes_of
from quam_qiskit.backends.engine import DirectEngine, Engine, Outcomes, Request
from quam_qiskit.backends.jobs.ibm.service import is_ibm_device, redact
from quam_qiskit.backends.pubs import Pub
from quam_qiskit.backends.simulators.aer import AER_GATES
from quam_qiskit.backends.simulators.sparse.backend import SparseBackend
from quam_qiskit.backends.user_noise import in_noisy_gates, success_under, unmet_errors
from quam_qiskit.device.model import Device
from quam_qiskit.errors import BackendError, QuamError, one_line


class _ForeignEngine(Engine):
    """What both kinds share: a backend, if one is known, says what circuits must look like."""

    _backend: Any = None  # Earlier releases pickled a sampler's engine without it.

    def __init__(self, name: str, backend: BackendV2 | None) -> None:
        self.name, self._backend = name, backend
        self._gates = AER_GATES
        self._target = None
        self._resets = backend is not None and "reset" in backend.target.operation_names
        if backend is None:
            return
        target = backend.target
        self.noisy = Device.of(target).is_calibrated
        if self.noisy or _is_device(backend):
            self._target = target
        else:
            offered = target.operation_names
            self._gates = AER_GATES.intersection(offered).union(filter(is_backends_own, offered))
        self.refresh()

    def refresh(self) -> None:
        """Follow a backend that has a new noise model, or a new target, as IBM's get."""
        self.noisy = self.noisy or self._noise_model() is not None
        if self._target is not None and self._backend is not None:
            self._target = self._backend.target

    def target(self, qubits: int, operations: Collection[str] = ()) -> Target | None:
        """Return the backend's target, unless it is a simulator that runs circuits as they are."""
        return self._target

    def can_reuse_qubits(self) -> bool:
        """Say no for a sampler that names no backend, as Qiskit's own cannot measure midway."""
        return self._resets

    def runnable(self, circuit: QuantumCircuit) -> QuantumCircuit:
        """Return the circuit in the gates that the backend has, and that its noise is on."""
        if (model := self._noise_model()) is not None:
            return in_noisy_gates(circuit, model, set(self._backend.target.operation_names))
        return unroll(circuit, self._gates) if self._target is None else circuit

    def success(self, circuit: QuantumCircuit) -> float | None:
        """Return the chance of no fault under the user's noise model, if there is one."""
        model = self._noise_model()
        return None if model is None else success_under(self.runnable(circuit), model)

    def notes_on(self, circuits: Sequence[QuantumCircuit]) -> tuple[str, ...]:
        """Say what of the user's noise model the circuits do not meet."""
        model = self._noise_model()
        return () if model is None else tuple(unmet_errors(circuits, model))

    def _noise_model(self) -> Any:
        """Return Aer's noise model, if it has errors. A sampler's overrides its backend's."""
        if self._backend is None:
            return None
        of_sampler = getattr(getattr(self, "_sampler", None), "options", None)
        model = (getattr(of_sampler, "run_options", None) or {}).get("noise_model")
        model = model or getattr(self._backend.options, "noise_model", None)
        return None if model is None or model.is_ideal() else model

    @contextmanager
    def _reporting_failure(self) -> Iterator[None]:
        try:
            yield
        except QuamError:
            raise
        except Exception as error:  # Each provider has errors of its own.
            if self.paid:
                raise BackendError(f"{self.name} failed: {redact(str(error))}") from None
            raise BackendError(f"{self.name} failed: {one_line(error)}") from error


class BackendEngine(_ForeignEngine, DirectEngine):
    """Runs circuits through the ``run`` method of any BackendV2."""

    def __init__(self, backend: BackendV2) -> None:
        super().__init__(str(backend.name), backend)
        self.takes_seed = hasattr(backend.options, "seed_simulator")

    def run(self, pubs: Sequence[Pub], request: Request) -> list[Outcomes]:
        """Send the circuits in as few jobs as the backend allows."""
        runnable = [circuit for pub in pubs for circuit in pub.bound()]
        size = self._backend.max_circuits or len(runnable)
        outcomes = []
        for first in range(0, len(runnable), size):
            group = runnable[first : first + size]
            # Some simulators take no seed above 32 bits.
            seed = {"seed_simulator": request.spread(first).seed % 2**31} if self.takes_seed else {}
            with self._reporting_failure():
                result = self._backend.run(group, shots=request.shots, **seed).result()
                if not result.success:
                    raise BackendError(f"{self.name} failed: {one_line(result.status)}")
                for index, circuit in enumerate(group):
                    # Some backends leave out leading zeros.
                    counts = {
                        int(outcome.replace(" ", ""), 2): count
                        for outcome, count in result.get_counts(index).items()
                    }
                    outcomes.append(counted_outcomes(counts, registers_of(circuit), self.name))
        return outcomes


class SamplerEngine(_ForeignEngine, DirectEngine):
    """Runs circuits through any SamplerV2, which keeps its own seed and options."""

    takes_seed = False

    def __init__(self, sampler: BaseSamplerV2) -> None:
        # It is a property in Qiskit, a method in IBM's client, and private in Aer.
        backend = getattr(sampler, "backend", None) or getattr(sampler, "_backend", None)
        if callable(backend) and not isinstance(backend, BackendV2):
            backend = backend()
        known = backend if isinstance(backend, BackendV2) else None
        self._sampler = sampler
        super().__init__(type(sampler).__name__ if known is None else str(known.name), known)
        self.paid = is_ibm_device(backend)

    def run(self, pubs: Sequence[Pub], request: Request) -> list[Outcomes]:
        """Send the PUBs as one job."""
        with self._reporting_failure():
            sent = [pub.for_sampler(request.shots) for pub in pubs]
            results = self._sampler.run(sent, shots=request.shots).result()
        return outcomes_of(results, pubs, self.name)


class AnySampler(_ForeignEngine):
    """Stands for a sampler that the user will run the PUBs on, and of which nothing is known."""

    def __init__(self, reuses_qubits: bool) -> None:
        super().__init__("sampler", None)
        self._resets = reuses_qubits


def _is_device(backend: BackendV2) -> bool:
    """Say whether a backend without calibration is a device all the same, and no simulator.

    A device whose qubits can all meet has no coupling map, but it has a size. Aer's is only a
    guess, which its Clifford simulator exceeds, and its user's noise is meant for the gates given.
    """
    from qiskit_aer.backends.aerbackend import AerBackend

    target = backend.target
    if target.build_coupling_map() is not None:
        return True
    return bool(target.num_qubits) and not isinstance(backend, AerBackend | SparseBackend)
