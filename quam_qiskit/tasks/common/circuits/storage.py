"""The circuit that stores a memory. It never sees a query."""

import math
from collections.abc import Collection
from dataclasses import replace

from qiskit import QuantumCircuit, QuantumRegister
from qiskit.transpiler import Target

from quam_qiskit.cache import cached
from quam_qiskit.data.memory import Memory, as_memory
from quam_qiskit.device.model import Device
from quam_qiskit.synthesis.driver import Preparation, StateRequest, synthesize
from quam_qiskit.tasks.common.circuits.paper_storage import PAPER_STORAGE
from quam_qiskit.tasks.common.circuits.registers import add_qubits
from quam_qiskit.tasks.common.circuits.stages import append_stage
from quam_qiskit.tasks.common.options import Effort, StorageMethod, StorageOptions


def storage_circuit(
    memory: Memory,
    *,
    method: StorageMethod = StorageOptions.storage,
    effort: Effort = "default",
    target: Target | None = None,
    cache: bool = True,
) -> QuantumCircuit:
    """Return a circuit that takes |0> to the superposition of the stored patterns.

    The state is the sum of sqrt(w_x)|x>, where w_x is pattern x's probability.

    Args:
        memory: The stored patterns.
        method: Our short circuit, or one of the papers'.
        effort: How long to search for a short circuit.
        target: A device's target, to fit the gates to its couplers. ``metadata["layout"]`` then
            holds the physical qubits chosen.
        cache: Whether to keep the circuit on disk, and to use one that was kept before.

    Returns:
        The circuit. A pattern reads as Qiskit prints it, on qubits 0..n-1. The papers' methods add
        helper qubits after those, which end in |0>.

    Raises:
        InputError: An input or option cannot be used, or the circuit would be past a limit.

    >>> from qiskit.quantum_info import Statevector
    >>> state = Statevector(storage_circuit(Memory(["001", "110"])))
    >>> state.probabilities().round(9).tolist()
    [0.0, 0.5, 0.0, 0.0, 0.0, 0.0, 0.5, 0.0]
    """
    memory = as_memory(memory)
    options = StorageOptions(storage=method, effort=effort, cache=cache)
    stored = compile_storage(memory, options, None if target is None else Device.of(target))
    circuit = empty_circuit("storage", memory, stored)
    append_stage(circuit, "storage", stored.circuit)
    return circuit


def compile_storage(
    memory: Memory, options: StorageOptions, target: Device | None = None
) -> Preparation:
    """Compile a memory, once."""
    if options.storage != "short":
        return cached(_as_in_a_paper, memory, options.storage)
    return cached(synthesize, _request(memory, options, target), on_disk=options.cache)


def compile_completion(
    memory: Memory,
    options: StorageOptions,
    target: Device | None,
    columns: Collection[int],
    *,
    with_core: bool = True,
) -> Preparation:
    """Compile a memory up to signs, once, with ``columns`` first.

    If there are none, or the storage is one of the papers', the core is the whole storage.
    """
    if options.storage != "short" or not columns:
        return compile_storage(memory, options, target)
    request = _request(memory, options, target)
    request = replace(request, columns=tuple(sorted(columns)), with_core=with_core)
    return cached(synthesize, request, on_disk=options.cache)


def _request(memory: Memory, options: StorageOptions, device: Device | None) -> StateRequest:
    sizes = tuple(map(math.sqrt, memory.probabilities)) if memory.weighted else None
    return StateRequest(tuple(memory.patterns), sizes, options.effort or "default", device=device)


def _as_in_a_paper(memory: Memory, method: str) -> Preparation:
    circuit = PAPER_STORAGE[method](memory)
    qubits = circuit.num_qubits
    holders = dict(enumerate(range(memory.width)))
    return Preparation(circuit, QuantumCircuit(qubits), holders, tuple(range(qubits)))


def empty_circuit(name: str, memory: Memory, stored: Preparation) -> QuantumCircuit:
    """Return a circuit with the memory's qubits, then the storage's helpers, and its layout."""
    circuit = QuantumCircuit(QuantumRegister(memory.width, "memory"), name=name)
    add_qubits(circuit, stored.core.num_qubits - memory.width, "utility")
    if stored.layout is not None:
        circuit.metadata["layout"] = list(stored.layout)
    return circuit
