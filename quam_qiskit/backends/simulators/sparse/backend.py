"""The sparse simulator as a Qiskit backend."""

from collections.abc import Iterable
from typing import Any
from uuid import uuid4

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import get_control_flow_name_mapping, library
from qiskit.providers import BackendV2, JobV1, Options
from qiskit.providers.basic_provider import BasicProviderJob
from qiskit.result import Result
from qiskit.transpiler import Target

from quam_qiskit.backends.simulators.sparse.simulate import simulate
from quam_qiskit.errors import InputError, did_you_mean
from quam_qiskit.version import __version__

_GATES_OF_ANY_WIDTH = {
    "diagonal": library.DiagonalGate,
    "initialize": library.Initialize,
    "mcphase": library.MCPhaseGate,
    "mcx": library.MCXGate,
    "permutation": library.PermutationGate,
    "unitary": library.UnitaryGate,
}


class SparseBackend(BackendV2):  # type: ignore[misc]
    """An ideal simulator for states with few non-zero amplitudes, at any number of qubits.

    Circuits need no transpiling. The options, here or in ``run``, are ``shots``, ``memory``,
    ``seed_simulator`` and ``max_terms``.

    >>> circuit = QuantumCircuit(500, 1)
    >>> _ = circuit.x(range(499)), circuit.mcx(list(range(499)), 499), circuit.measure(499, 0)
    >>> SparseBackend().run(circuit, shots=10).result().get_counts()
    {'1': 10}
    """

    def __init__(self, **options: Any) -> None:
        super().__init__(name="sparse", backend_version=__version__)
        self.set_options(**self._checked(options))
        self._target: Target | None = None

    @classmethod
    def _default_options(cls) -> Options:
        return Options(shots=1024, memory=False, seed_simulator=None, max_terms=None)

    def _checked(self, options: dict[str, Any]) -> dict[str, Any]:
        for name in options:
            if name not in self.options:
                raise InputError(
                    f"The sparse simulator has no option {name!r}."
                    + did_you_mean(name, self.options)
                )
        return options

    @property
    def max_circuits(self) -> None:
        """A job may hold any number of circuits."""

    @property
    def target(self) -> Target:
        """Every standard instruction, on any qubits."""
        if self._target is None:
            self._target = Target(description="sparse simulator", num_qubits=None)
            for name, gate in library.get_standard_gate_name_mapping().items():
                self._target.add_instruction(gate, name=name)
            for name, kind in (_GATES_OF_ANY_WIDTH | get_control_flow_name_mapping()).items():
                self._target.add_instruction(kind, name=name)
        return self._target

    def run(self, run_input: QuantumCircuit | Iterable[QuantumCircuit], **options: Any) -> JobV1:
        """Simulate the circuits, and return a job that is already done."""
        settings = {**self.options, **self._checked(options)}
        circuits = [run_input] if isinstance(run_input, QuantumCircuit) else list(run_input)
        rng = np.random.default_rng(settings["seed_simulator"])
        result = {
            "backend_name": self.name,
            "backend_version": self.backend_version,
            "job_id": str(uuid4()),
            "success": True,
            "results": [_run_one(circuit, settings, rng) for circuit in circuits],
        }
        return BasicProviderJob(self, result["job_id"], Result.from_dict(result))


def _run_one(
    circuit: QuantumCircuit, settings: dict[str, Any], rng: np.random.Generator
) -> dict[str, Any]:
    shots, seed = settings["shots"], int(rng.integers(2**63))
    if shots is None:
        raise InputError("shots must be a whole number, not None.")
    found = simulate(circuit, shots=shots, seed=seed, max_terms=settings["max_terms"])
    counts = {hex(int("0" + key.replace(" ", ""), 2)): count for key, count in found.items()}
    data: dict[str, Any] = {"counts": counts}
    if settings["memory"]:
        ordered = np.repeat(np.array(list(counts), object), list(counts.values()))
        data["memory"] = rng.permutation(ordered).tolist()
    header = {
        "name": circuit.name,
        "n_qubits": circuit.num_qubits,
        "memory_slots": circuit.num_clbits,
        "creg_sizes": [[register.name, register.size] for register in circuit.cregs],
        "metadata": circuit.metadata,
    }
    return {"shots": shots, "success": True, "data": data, "header": header}
