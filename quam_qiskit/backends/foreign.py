"""Backends and samplers that the user brings."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice

from qiskit import QuantumCircuit
from qiskit.primitives import BaseSamplerV2
from qiskit.providers import BackendV2
from qiskit.transpiler import Target

from quam_qiskit.backends.circuits import Registers, registers_of, unroll
from quam_qiskit.backends.engine import DirectEngine, Outcomes, Request
from quam_qiskit.backends.jobs.ibm.service import is_ibm_device, redact
from quam_qiskit.backends.messages import one_line
from quam_qiskit.backends.sampler_counts import sampled_outcomes
from quam_qiskit.backends.simulators.aer import AER_GATES
from quam_qiskit.backends.simulators.sparse.backend import SparseBackend
from quam_qiskit.device.model import Device
from quam_qiskit.errors import BackendError, QuamError


class _ForeignEngine(DirectEngine):
    """What both kinds share: a backend, if one is known, says what circuits must look like."""

    def __init__(self, name: str, backend: BackendV2 | None) -> None:
        self.name = name
        self._gates = AER_GATES
        self._target = None
        self._resets = backend is not None and "reset" in backend.target.operation_names
        if backend is None:
            return
        target = backend.target
        if _is_device(backend):
            self._target = target
        else:
            self._gates = AER_GATES.intersection(target.operation_names)
        model = getattr(backend.options, "noise_model", None)
        self.noisy = Device.of(target).is_calibrated or (model is not None and not model.is_ideal())
        if model is not None and not model.is_ideal():
            # Noise that is attached to some gates would miss a circuit written in others.
            self._gates = self._gates.intersection(model.basis_gates)

    def target(self, qubits: int, operations: Collection[str] = ()) -> Target | None:
        """Return the backend's target, unless it is a simulator that runs circuits as they are."""
        return self._target

    def can_reuse_qubits(self) -> bool:
        """Say no for a sampler that names no backend, as Qiskit's own cannot measure midway."""
        return self._resets

    def _runnable(self, circuit: QuantumCircuit) -> QuantumCircuit:
        return circuit if self._target is not None else unroll(circuit, self._gates)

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


class BackendEngine(_ForeignEngine):
    """Runs circuits through the ``run`` method of any BackendV2."""

    def __init__(self, backend: BackendV2) -> None:
        super().__init__(str(backend.name), backend)
        self._backend = backend
        self.takes_seed = hasattr(backend.options, "seed_simulator")

    def run(self, circuits: Sequence[QuantumCircuit], request: Request) -> list[Outcomes]:
        """Send the circuits in as few jobs as the backend allows."""
        runnable = [self._runnable(circuit) for circuit in circuits]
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
                    counts = _spaced(result.get_counts(index), registers_of(circuit))
                    outcomes.append(Outcomes(counts, sum(counts.values()), self.name))
        return outcomes


class SamplerEngine(_ForeignEngine):
    """Runs circuits through any SamplerV2, which keeps its own seed and options."""

    takes_seed = False

    def __init__(self, sampler: BaseSamplerV2) -> None:
        # It is a property in Qiskit, a method in IBM's client, and private in Aer.
        backend = getattr(sampler, "backend", None) or getattr(sampler, "_backend", None)
        if callable(backend) and not isinstance(backend, BackendV2):
            backend = backend()
        if isinstance(backend, BackendV2):
            super().__init__(str(backend.name), backend)
        else:
            super().__init__(type(sampler).__name__, None)
        self._sampler = sampler
        self.paid = is_ibm_device(backend)

    def run(self, circuits: Sequence[QuantumCircuit], request: Request) -> list[Outcomes]:
        """Send the circuits as one job."""
        runnable = [self._runnable(circuit) for circuit in circuits]
        with self._reporting_failure():
            results = self._sampler.run(runnable, shots=request.shots).result()
            return [
                sampled_outcomes(result.data, registers_of(circuit), self.name)
                for result, circuit in zip(results, runnable, strict=True)
            ]


def _is_device(backend: BackendV2) -> bool:
    """Say whether circuits have to be fitted to a backend, as they do unless it is a simulator.

    A device whose qubits can all meet has no coupling map, but it has a size. Aer's is only a
    guess, which its Clifford simulator exceeds, and its user's noise is meant for the gates given.
    """
    from qiskit_aer.backends.aerbackend import AerBackend

    target = backend.target
    if Device.of(target).is_calibrated or target.build_coupling_map() is not None:
        return True
    return bool(target.num_qubits) and not isinstance(backend, AerBackend | SparseBackend)


def _spaced(counts: dict[str, int], registers: Registers) -> dict[str, int]:
    """Write outcomes with spaces between registers, whether or not the backend did."""
    width = sum(size for _, size in registers)
    spaced: Counter[str] = Counter()
    for outcome, count in counts.items():
        bits = iter(outcome.replace(" ", "").zfill(width))
        spaced[" ".join("".join(islice(bits, size)) for _, size in reversed(registers))] += count
    return {outcome: int(count) for outcome, count in spaced.items()}
