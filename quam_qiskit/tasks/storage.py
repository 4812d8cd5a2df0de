"""A memory's storage by itself, which is inspected and never run."""

from qiskit import QuantumCircuit

from quam_qiskit.backends.runner import Runner
from quam_qiskit.data.memory import Memory
from quam_qiskit.device.model import Device
from quam_qiskit.options.declare import Options
from quam_qiskit.tasks.common.circuits.storage import storage_circuit
from quam_qiskit.tasks.common.execution import Plan
from quam_qiskit.tasks.common.options import StorageOptions
from quam_qiskit.tasks.common.queries import fit_to_device


def plan_storage(memory: Memory, runner: Runner, options: Options) -> Plan:
    """Build a memory's storage circuit, as it would go to ``runner``."""
    chosen = StorageOptions.pick(options)

    def build(target: Device | None) -> QuantumCircuit:
        return storage_circuit(
            memory,
            method=chosen.storage,
            effort=chosen.effort or "default",
            target=target and target.target,
            cache=chosen.cache,
        )

    return Plan("storage", [fit_to_device(build, runner, memory.width)], {}, shots=0)
