"""Which error suppression a job's circuits can take, and what it costs them."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from qiskit import QuantumCircuit

from quam_qiskit.backends.circuits import CONTROL_FLOW, is_measurement, operation_names
from quam_qiskit.backends.transpiling.cost import steps, waits_of
from quam_qiskit.device.model import Device
from quam_qiskit.options.running import HardwareOptions

# IBM's client divides the shots among random twirls within these two bounds.
_LEAST_SHOTS_A_TWIRL = 64
_MOST_TWIRLS = 32
# Twirling adds about this many SX pulses to each qubit of each two-qubit gate.
_PULSES_A_TWIRL = 1
# Unasked, twirling may cost a tenth of the signal: a guess, since its gain cannot be predicted.
_LEAST_LEFT_BY_TWIRLING = 0.9
# Decoupling puts this many X pulses into every wait that has room for them.
_PULSES_A_WAIT = 2


@dataclass(frozen=True)
class Suppression:
    """The error suppression of a job."""

    dynamical_decoupling: bool = False
    gate_twirling: bool = False
    measurement_twirling: bool = False

    def executions(self, shots: int) -> int:
        """Return the shots that really run, since twirling rounds up to whole randomisations.

        >>> Suppression(gate_twirling=True).executions(100)
        128
        """
        if not (self.gate_twirling or self.measurement_twirling):
            return shots
        each = max(_LEAST_SHOTS_A_TWIRL, math.ceil(shots / _MOST_TWIRLS))
        return each * math.ceil(shots / each)

    def circuits(self, shots: int) -> int:
        """Return how many circuits the shots of one are divided among."""
        twirled = self.gate_twirling or self.measurement_twirling
        return min(_MOST_TWIRLS, math.ceil(shots / _LEAST_SHOTS_A_TWIRL)) if twirled else 1

    def left(self, circuit: QuantumCircuit, device: Device) -> float:
        """Return the chance that none of the pulses that it adds to a circuit goes wrong."""
        twirled = _left_by_twirling(circuit, device) if self.gate_twirling else 1.0
        return twirled * (_left_by_decoupling(circuit, device) if self.dynamical_decoupling else 1)

    def sampler_options(self) -> dict[str, Any]:
        """Return it as options of IBM's Sampler.

        These circuits are deep and serial, so most qubits wait most of the time. Waiting qubits
        get pulses that cancel their own errors, and only a gate's qubits are twirled.
        """
        return {
            "dynamical_decoupling": {
                "enable": self.dynamical_decoupling,
                "sequence_type": "XpXm",
                "skip_reset_qubits": True,
            },
            "twirling": {
                "enable_gates": self.gate_twirling,
                "enable_measure": self.measurement_twirling,
                "strategy": "active",
            },
        }


def choose_suppression(
    circuits: Sequence[QuantumCircuit], device: Device, options: HardwareOptions
) -> tuple[Suppression, tuple[str, ...]]:
    """Return what was asked for, less what the circuits cannot take, with a note for each loss."""
    names = set().union(*map(operation_names, circuits))
    flow = "control flow" if names & CONTROL_FLOW else None
    against_gates = flow or ("fractional rzz gates" if "rzz" in names else None)
    against_readings = "resets" if "reset" in names else None
    if any(map(_writes_a_bit_twice, circuits)):
        against_readings = "a bit that is written twice"
    twirl = options.twirling
    if twirl is None:
        twirl = min(_left_by_twirling(each, device) for each in circuits) >= _LEAST_LEFT_BY_TWIRLING
    gates = twirl and not against_gates
    notes = tuple(
        f"{method} is off, because the circuit has {obstacle}."
        for method, wanted, obstacle in (
            ("Dynamical decoupling", options.dynamical_decoupling, flow),
            ("Twirling", twirl, against_gates),
            ("Measurement twirling", gates, against_readings),
        )
        if wanted and obstacle
    )
    decouple = options.dynamical_decoupling and not flow
    return Suppression(decouple, gates, gates and not against_readings), notes


def _left_by_twirling(circuit: QuantumCircuit, device: Device) -> float:
    """Return the chance that none of the pulses that gate twirling adds goes wrong."""
    twirls = Counter(
        qubit
        for instruction, qubits, _ in steps(circuit)
        if len(qubits) == 2 and instruction.name != "barrier"
        for qubit in qubits
    )
    return math.prod(
        (1 - device.calibration("sx", (qubit,)).error) ** (_PULSES_A_TWIRL * count)
        for qubit, count in twirls.items()
    )


def _left_by_decoupling(circuit: QuantumCircuit, device: Device) -> float:
    """Return the chance that none of the pulses in the qubits' waits goes wrong."""
    left = 1.0
    for _, qubit, seconds in waits_of(list(steps(circuit)), device)[1]:
        error, length = device.calibration("x", (qubit,))
        if seconds > _PULSES_A_WAIT * length:
            left *= (1 - error) ** _PULSES_A_WAIT
    return left


def _writes_a_bit_twice(circuit: QuantumCircuit) -> bool:
    written = [each.clbits[0] for each in circuit.data if is_measurement(each.name)]
    return len(set(written)) < len(written)
