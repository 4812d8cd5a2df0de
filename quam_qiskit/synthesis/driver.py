"""The compiler's one entry: read a request, search and place, then schedule and emit."""

import cmath
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cache

from qiskit import QuantumCircuit
from threadpoolctl import ThreadpoolController

from quam_qiskit.device.model import Device
from quam_qiskit.errors import InputError
from quam_qiskit.synthesis.any_state.approximating import check_within_reach, undo_to_fidelity
from quam_qiskit.synthesis.checks import check_columns, check_effort, check_fidelity, read_state
from quam_qiskit.synthesis.completions import Parts, complete
from quam_qiskit.synthesis.gates import Gate, inverse, to_circuit
from quam_qiskit.synthesis.ordering.scheduling import schedule
from quam_qiskit.synthesis.states import Setting
from quam_qiskit.synthesis.support import Support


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


@dataclass(frozen=True)
class Preparation:
    """Two equally wide circuits, which together take |0...0> to a state on qubits 0..n-1.

    Attributes:
        core: Prepares the chosen columns, or else the whole state. Other qubits stay in |0>.
        extension: Takes a stored value of those columns to the patterns that have it.
        holders: The qubit that holds each of those columns between the two.
        branching: The only qubits that can be non-zero after ``core.inverse()`` acts on a state in
            the span of the stored values.
        layout: On a device, the physical qubit of each circuit qubit. Every CX is then on a
            working coupler.
        couplers: With columns on a device, the pairs of circuit qubits that are coupled.
    """

    core: QuantumCircuit
    extension: QuantumCircuit
    holders: dict[int, int]
    branching: tuple[int, ...]
    layout: tuple[int, ...] | None = None
    couplers: frozenset[tuple[int, int]] | None = None

    @property
    def circuit(self) -> QuantumCircuit:
        """A new circuit of the core and then the extension."""
        return self.core.compose(self.extension)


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
    columns = check_columns(request.columns, len(state.live), fidelity)
    setting = Setting(request.effort, _device_for(request.device, len(state.live)))

    # With more threads BLAS may round differently, and fits would find other angles.
    with _thread_pools().limit(limits=1):
        if columns:
            parts = complete(state.unsigned(), columns, setting, with_core=request.with_core)
        else:
            parts = _whole(state, fidelity, setting)

    qubits = range(len(parts.layout or state.live))
    core = _emit(parts.core, len(qubits), fresh=qubits)
    core.global_phase += cmath.phase(parts.phase)
    extension = _emit(parts.extension, len(qubits), fresh={*qubits} - {*parts.holders.values()})
    return Preparation(
        core, extension, parts.holders, parts.branching, parts.layout, parts.couplers
    )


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


def _whole(state: Support, fidelity: float, setting: Setting) -> Parts:
    found = undo_to_fidelity(state, fidelity, setting)
    layout = tuple(found.layout[qubit] for qubit in state.live) if setting.device else None
    holders = {qubit: qubit for qubit in state.live}
    return Parts(inverse(found.gates), [], holders, found.branching, found.amplitude, layout)


def _emit(gates: Sequence[Gate], width: int, fresh: Collection[int]) -> QuantumCircuit:
    return to_circuit(schedule(gates), width, fresh)


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()
