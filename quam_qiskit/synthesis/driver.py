"""The compiler's one entry: read a request, search and place, then schedule and emit."""

from dataclasses import dataclass
from functools import cache

from qiskit import QuantumCircuit
from threadpoolctl import ThreadpoolController

from quam_qiskit.device.model import Device
from quam_qiskit.errors import InputError
from quam_qiskit.synthesis.approximating import check_within_reach, undo_to_fidelity
from quam_qiskit.synthesis.checks import check_columns, check_effort, check_fidelity, read_state
from quam_qiskit.synthesis.completions import complete
from quam_qiskit.synthesis.gates import inverse
from quam_qiskit.synthesis.preparation import Preparation, emit
from quam_qiskit.synthesis.states import Setting


@dataclass(frozen=True)
class StateRequest:
    """The normalised sum of ``amplitudes[i] |patterns[i]>``, and how to compile it.

    Attributes:
        patterns: Distinct bit strings of one length, with qubit 0 on the right.
        amplitudes: Real or complex numbers, equal if not given.
        effort: ``"fast"``, ``"default"`` or ``"best"``.
        fidelity: The least |<wanted|prepared>|^2 to accept. With ``columns`` it must be 1.
        device: A device whose couplers and error rates the circuit should suit.
        columns: The qubits to prepare first, by a core that is kept especially short. Only the
            patterns' probabilities are then promised, and not their phases.
        with_core: If false, the core is left empty, for a caller that loads ``columns`` itself.
    """

    patterns: tuple[str, ...]
    amplitudes: tuple[complex, ...] | None = None
    effort: str = "default"
    fidelity: float = 1.0
    device: Device | None = None
    columns: tuple[int, ...] = ()
    with_core: bool = True


def synthesize(request: StateRequest) -> Preparation:
    """Return a short circuit for a state, the same for the same request.

    Its overlap with the wanted state is positive, so an exact circuit has the global phase too.

    Raises:
        InputError: The request cannot be used, or is past a limit.

    >>> synthesize(StateRequest(("000", "111"))).circuit.count_ops()["cx"]
    2
    >>> found = synthesize(StateRequest(("00", "11"), columns=(1,), with_core=False))
    >>> dict(found.core.count_ops()), dict(found.extension.count_ops())
    ({}, {'cx': 1})
    """
    check_effort(request.effort)
    fidelity = check_fidelity(request.fidelity)
    state = read_state(request.patterns, request.amplitudes)
    check_within_reach(state, fidelity)
    width = len(state.live)
    columns = check_columns(request.columns, width, fidelity)
    setting = Setting(request.effort, _device_for(request.device, width))

    # With more threads BLAS may round differently, and fits would find other angles.
    with _thread_pools().limit(limits=1):
        if columns:
            return complete(state.unsigned(), columns, setting, with_core=request.with_core)
        found = undo_to_fidelity(state, fidelity, setting)
    core = emit(inverse(found.gates), width, phase=found.amplitude)
    holders = {qubit: qubit for qubit in state.live}
    layout = tuple(found.layout[qubit] for qubit in state.live) if setting.device else None
    return Preparation(core, QuantumCircuit(width), holders, found.branching, layout)


def _device_for(device: Device | None, width: int) -> Device | None:
    """Return the device if it has couplers, having checked that it has room."""
    if device is None or device.all_to_all:
        return None
    if device.capacity < width:
        raise InputError(
            f"The patterns have {width:,} bits, but the device has only {device.capacity} working "
            "qubits that are connected to each other."
        )
    return device


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()
