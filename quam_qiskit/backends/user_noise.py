"""A user's Aer noise model: the gates that meet it, what it costs, and what never meets it.

Aer strikes an instruction by its name or label, and on some qubits perhaps. It passes over all
others without a word.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

from qiskit import QuantumCircuit
from qiskit.quantum_info import process_fidelity

from quam_qiskit.backends.circuits import (
    ONE_QUBIT_GATES,
    STANDARD_GATES,
    instructions_of,
    is_backends_own,
    unroll,
)
from quam_qiskit.backends.transpiling.cost import steps
from quam_qiskit.device.model import Qubits
from quam_qiskit.errors import InputError

# With RZ, each of these makes any one-qubit gate.
_TURNING = frozenset({"u", "u2", "u3", "r", "rx", "ry", "sx"})
_ENTANGLING = {name for name, gate in STANDARD_GATES.items() if gate.num_qubits == 2} - {"swap"}
# A circuit needs none of these, so it is no surprise if their errors go unmet.
_OPTIONAL = frozenset({"id", "reset", "delay", "measure"})


def in_noisy_gates(circuit: QuantumCircuit, model: Any, offered: set[str]) -> QuantumCircuit:
    """Rewrite a circuit in the model's gates that are ``offered``, the noisy ones if it can.

    A model lists SX and CX unless told otherwise, and they would stand in for its noisy gates.
    """
    listed = offered.intersection(model.basis_gates) - {"multiplexer"}  # See AER_GATES.
    noisy, chosen = listed.intersection(model.noise_instructions), set(listed)
    if noisy & _ENTANGLING:
        chosen &= noisy | ONE_QUBIT_GATES
    if noisy & _TURNING:
        chosen -= ONE_QUBIT_GATES - noisy - {"rz", "id"}
    labels, own = set(model.noise_instructions), set(filter(is_backends_own, offered))
    labelled = offered & {each.name for each in instructions_of(circuit) if each.label in labels}
    with suppress(InputError):  # Not every circuit can be written in them.
        return unroll(circuit, chosen | labelled | own)
    return unroll(circuit, listed | labelled | own)


def success_under(circuit: QuantumCircuit, model: Any) -> float:
    """Return the chance that no error strikes a circuit in the model's gates, nor any readout."""
    success = 1.0
    for (name, qubits), count in _uses([circuit]).items():
        if (error := _error(model, name, qubits)) is not None:
            success *= process_fidelity(error.to_quantumchannel()) ** count
        misreading = model._local_readout_errors.get(qubits, model._default_readout_error)
        if name == "measure" and misreading is not None:
            success *= misreading.probabilities.diagonal().mean() ** count
    return float(min(success, 1))


def unmet_errors(circuits: Iterable[QuantumCircuit], model: Any) -> Iterator[str]:
    """Yield a note on the errors that no gate meets, and on the gates that miss their errors."""
    uses, noisy = _uses(circuits), set(model.noise_instructions)
    met = {name for name, qubits in uses if _error(model, name, qubits) is not None}
    sizes = {STANDARD_GATES[name].num_qubits for name in met & STANDARD_GATES.keys()}
    # A model may name several gates of one size, of which a circuit needs only some.
    covered = {name for name, gate in STANDARD_GATES.items() if gate.num_qubits in sizes}
    unmet = noisy - met - covered - (_OPTIONAL if met or "measure" in noisy else set())
    if unmet:
        yield f"No gate met the noise model's errors on {', '.join(sorted(unmet))}."
    for name in sorted(met - _OPTIONAL):
        places = [(qubits, count) for (each, qubits), count in uses.items() if each == name]
        if missed := sum(count for on, count in places if _error(model, name, on) is None):
            yield (
                f"{missed:,} of {sum(count for _, count in places):,} {name} gates met no noise, "
                "since the noise model has none on their qubits. To keep to a device's couplers, "
                "use its model or AerSimulator.from_backend."
            )


def _uses(circuits: Iterable[QuantumCircuit]) -> Counter[tuple[str, Qubits]]:
    every = (step for circuit in circuits for step in steps(circuit))
    return Counter((instruction.label or instruction.name, on) for instruction, on, _ in every)


def _error(model: Any, name: str, qubits: Qubits) -> Any:
    """Aer has no public way to ask for an error."""
    local = model._local_quantum_errors.get(name, {})
    return local.get(qubits, model._default_quantum_errors.get(name))
