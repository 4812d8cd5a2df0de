"""Controlling a circuit that starts from |0...0>, by controlling almost none of its gates.

Where the control is off, the gates may run as they like as long as they entangle nothing. So a
qubit is turned back to |0> there, at one CX, only before it would control a CX while in
superposition, and at the end.
"""

import cmath

from qiskit import QuantumCircuit

from quam_qiskit.synthesis.gates import CX, HADAMARD, Gate, Local, adjoint, product, to_circuit
from quam_qiskit.synthesis.methods.spinors import Sphere, Spinor
from quam_qiskit.synthesis.scheduling import schedule

SETTLED = 1e-12
"""A smaller amplitude is a rounding error."""
_FLIP = (0, 1, 1, 0)


def controlled_from_zero(circuit: QuantumCircuit, active: int) -> QuantumCircuit:
    """Return a circuit that takes |0...0> where ``circuit`` does if a new qubit 0 reads ``active``.

    Otherwise it leaves |0...0> as it is. ``circuit`` holds only CX and one-qubit gates.
    """
    place = {qubit: index for index, qubit in enumerate(circuit.qubits, 1)}
    idle: dict[int, Spinor] = dict.fromkeys(place.values(), (1, 0))  # Where the control is off.
    flips = [Local(0, _FLIP)] if active else []
    gates: list[Gate] = [*flips]

    def turn_idle(gate: Local) -> None:
        (a, b, c, d), (zero, one) = gate.matrix, idle[gate.qubit]
        idle[gate.qubit] = a * zero + b * one, c * zero + d * one

    def send_home(qubit: int) -> None:
        a, b = Sphere().midpoint((1, 0), idle[qubit])
        out = product((a, -b.conjugate(), b, a.conjugate()), HADAMARD)
        gates.extend([Local(qubit, adjoint(out)), CX(0, qubit), Local(qubit, out)])
        turn_idle(Local(qubit, product(out, product(_FLIP, adjoint(out)))))

    for each in circuit.data:
        *controls, target = (place[qubit] for qubit in each.qubits)
        if not controls:
            gates.append(local := Local(target, tuple(each.matrix.ravel().tolist())))
            turn_idle(local)
            continue
        if min(map(abs, idle[controls[0]])) > SETTLED:
            send_home(controls[0])
        if abs(idle[controls[0]][1]) > SETTLED:
            turn_idle(Local(target, _FLIP))
        gates.append(CX(controls[0], target))
    on, off = cmath.exp(1j * circuit.global_phase), complex(1)
    for qubit in idle:
        if abs(idle[qubit][1]) > SETTLED:
            send_home(qubit)
        off /= cmath.exp(1j * cmath.phase(idle[qubit][0]))
    gates += [Local(0, (on, 0, 0, off)), *flips]
    return to_circuit(schedule(gates), circuit.num_qubits + 1)
