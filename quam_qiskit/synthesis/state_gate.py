"""The compiler as a gate that any Qiskit circuit can hold."""

from collections.abc import Sequence
from copy import copy
from typing import Any

import numpy as np
from numpy.typing import NDArray
from qiskit import QuantumCircuit
from qiskit.circuit import AnnotatedOperation, Gate, InverseModifier

from quam_qiskit.errors import InputError
from quam_qiskit.synthesis.approximating import check_within_reach
from quam_qiskit.synthesis.checks import check_effort, check_fidelity
from quam_qiskit.synthesis.controlling import controlled_from_zero
from quam_qiskit.synthesis.driver import StateRequest, synthesize
from quam_qiskit.synthesis.evolving import fidelity_of
from quam_qiskit.synthesis.reading import read_request, support_of


class SparseStateGate(Gate):  # type: ignore[misc]
    """Takes |0...0> to the normalised sum of ``amplitudes[i] |patterns[i]>``.

    The gate is compiled when first needed, once for itself, its copies and its inverse. What it
    does to other inputs is not specified, but is one unitary, so that the inverse undoes it.

    Args:
        patterns: The state. It is a mapping from bit strings or integers to amplitudes, a
            ``Statevector``, or a NumPy or SciPy vector. Or it is a list of bit strings, of rows of
            bits or, with ``amplitudes``, of integers. Qubit 0 is the rightmost bit.
        amplitudes: Real or complex numbers for such a list, equal if not given.
        effort: ``"fast"``, ``"default"`` or ``"best"``.
        fidelity: The least |<wanted|prepared>|^2 to accept. Below 1, the circuit is shorter.
        num_qubits: The width of a state given by integers, if more than the largest needs.
        label: A name for drawings.

    Raises:
        InputError: The state or an option cannot be used, or the state is past a limit.

    >>> from qiskit.quantum_info import Statevector
    >>> Statevector(SparseStateGate({"01": 3, "10": -4j})).data.round(9) + 0
    array([0. +0.j , 0.6+0.j , 0. -0.8j, 0. +0.j ])
    >>> round(SparseStateGate({0: 0.96, 3: 0.28}, fidelity=0.9).fidelity, 4)
    0.9216
    """

    target_fidelity = 1.0
    """The fidelity that was asked for."""

    def __init__(
        self,
        patterns: Any,
        amplitudes: Sequence[complex] | NDArray[np.number] | None = None,
        *,
        effort: str = "default",
        fidelity: float = 1.0,
        num_qubits: int | None = None,
        label: str | None = None,
    ) -> None:
        check_effort(effort)
        self.target_fidelity = check_fidelity(fidelity)
        request = read_request(patterns, amplitudes, num_qubits)
        check_within_reach(support_of(request), self.target_fidelity)
        super().__init__("sparse_state", len(request.patterns[0]), [], label=label)
        self.patterns, self.amplitudes = request.patterns, request.amplitudes or ()
        self.effort = effort
        self._inverted = False
        self._compiled: dict[str, QuantumCircuit] = {}

    @property
    def fidelity(self) -> float:
        """The |<wanted|prepared>|^2 that the gate reaches, from a simulation of its circuit."""
        return fidelity_of(support_of(self._request(self.effort)), self._preparation(self.effort))

    def inverse(self, annotated: bool = False) -> "SparseStateGate | AnnotatedOperation":
        """Return the gate that takes the state back to |0...0>."""
        if annotated:
            return AnnotatedOperation(self, InverseModifier())
        other = copy(self)
        other._inverted, other.label, other.definition = not self._inverted, None, None
        other.name = "sparse_state_dg" if other._inverted else "sparse_state"
        return other

    def control(
        self,
        num_ctrl_qubits: int = 1,
        label: str | None = None,
        ctrl_state: int | str | None = None,
        annotated: bool | None = None,
        *,
        from_zero: bool = False,
    ) -> "Gate | AnnotatedOperation":
        """Return the controlled gate, with the controls as its first qubits.

        Args:
            num_ctrl_qubits: The number of controls.
            label: A name for drawings.
            ctrl_state: What the controls must read, by default all ones.
            annotated: Whether to return an ``AnnotatedOperation``, as in Qiskit.
            from_zero: Promise that, where the one control is off, the gate's own qubits are in
                |0...0>. The gate is then far shorter, but may change any other state there.

        Raises:
            InputError: ``from_zero`` is given with several controls.

        >>> gate = SparseStateGate(["000", "111"]).control(from_zero=True)
        >>> gate.definition.count_ops()["cx"]
        3
        """
        if not from_zero:
            given = {} if annotated is None else {"annotated": annotated}  # Qiskit warns of None.
            return super().control(num_ctrl_qubits, label, ctrl_state, **given)
        if num_ctrl_qubits != 1 or ctrl_state not in (None, 0, 1, "0", "1"):
            raise InputError("With from_zero there is one control, whose state is 0 or 1.")
        active = 1 if ctrl_state is None else int(ctrl_state)
        circuit = controlled_from_zero(self._preparation(self.effort), active)
        gate = Gate(f"c{self.name}_from_zero", self.num_qubits + 1, [], label=label)
        gate.definition = circuit.inverse() if self._inverted else circuit
        return gate

    def __eq__(self, other: object) -> bool:
        # Qiskit would compile both gates to compare their definitions.
        return isinstance(other, SparseStateGate) and self._identity() == other._identity()

    def _identity(self) -> tuple[object, ...]:
        return self._inverted, self.patterns, self.amplitudes, self.effort, self.target_fidelity

    def _request(self, effort: str) -> StateRequest:
        return StateRequest(self.patterns, self.amplitudes, effort, self.target_fidelity)

    def _preparation(self, effort: str) -> QuantumCircuit:
        if effort not in self._compiled:
            self._compiled[effort] = synthesize(self._request(effort)).circuit
        return self._compiled[effort]

    def _circuit(self, effort: str) -> QuantumCircuit:
        circuit = self._preparation(effort)
        return circuit.inverse() if self._inverted else circuit.copy()

    def _define(self) -> None:
        self.definition = self._circuit(self.effort)
