"""The planner of ``inspect state``."""

from os import PathLike
from typing import Any

from qiskit import QuantumCircuit

from quam_qiskit.backends.runner import Runner
from quam_qiskit.data.wording import counted, how_read
from quam_qiskit.device.model import Device
from quam_qiskit.errors import InputError
from quam_qiskit.options.declare import Options
from quam_qiskit.synthesis.any_state.approximating import check_terms, fidelity_of
from quam_qiskit.synthesis.any_state.forms import Terms, read_terms
from quam_qiskit.synthesis.driver import StateRequest, synthesize
from quam_qiskit.tasks.common.execution import Plan
from quam_qiskit.tasks.common.queries import fit_to_device
from quam_qiskit.tasks.state.options import StateOptions
from quam_qiskit.tasks.state.reading import read_state_file


def plan_state(state: Any, runner: Runner, options: Options) -> Plan:
    """Build the circuit for a state, or for a file that holds one, as it would go to ``runner``."""
    chosen = StateOptions.pick(options)
    terms, notes = _read(state, chosen)
    check_terms(terms, chosen.fidelity)

    def build(target: Device | None) -> QuantumCircuit:
        given = tuple(terms.patterns), tuple(terms.values)
        found = synthesize(StateRequest(*given, chosen.effort, chosen.fidelity, target))
        circuit = found.circuit
        if found.layout is not None:
            circuit.metadata["layout"] = list(found.layout)
        return circuit

    circuit = fit_to_device(build, runner, terms.width)
    circuit.name = "state"
    context = {"fidelity": fidelity_of(terms, circuit), "notes": notes}
    return Plan("state", [circuit], context, shots=0)


def _read(state: Any, options: StateOptions) -> tuple[Terms, list[str]]:
    if not isinstance(state, str | PathLike):
        return read_terms(state, None, options.qubits), []
    held, remarks = read_state_file(state, options)
    try:
        terms = read_terms(held, None, options.qubits)
    except InputError as error:
        raise InputError(f"{state}: {error}") from None
    what = f"{counted(len(terms.rows), 'term')} on {counted(terms.width, 'qubit')}"
    return terms, [how_read(str(state), what, remarks)]
