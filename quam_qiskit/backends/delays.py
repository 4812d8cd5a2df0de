"""How long a delay lasts, in whatever unit or expression it is given."""

import operator
from typing import Any

from qiskit import QuantumCircuit
from qiskit.circuit import Delay, Duration, Operation
from qiskit.circuit.classical import expr

from quam_qiskit.backends.circuits import operation_names, replace_operations
from quam_qiskit.errors import InputError

_SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "ps": 1e-12}
_ARITHMETIC = {
    "ADD": operator.add,
    "SUB": operator.sub,
    "MUL": operator.mul,
    "DIV": operator.truediv,
}


def delay_seconds(delay: Operation, dt: float | None) -> float:
    """Return the length of a delay. A stretch counts as 0, since it only fills a wait."""
    if delay.is_parameterized():
        return 0.0
    units = {**_SECONDS, "dt": dt or 0.0}
    (length,) = delay.params
    return max(_value(length, units), 0.0) if delay.unit == "expr" else length * units[delay.unit]


def counts_in_dt(delay: Operation) -> bool:
    """Say whether the length of a delay depends on the device's dt."""
    return delay_seconds(delay, 1.0) != delay_seconds(delay, 2.0)


def with_plain_delays(circuit: QuantumCircuit, dt: float | None) -> QuantumCircuit:
    """Work out the delays that are expressions, which no simulator takes."""

    def plain(operation: Operation) -> Operation:
        is_expression = operation.name == "delay" and operation.unit == "expr"
        return Delay(delay_seconds(operation, dt), "s") if is_expression else operation

    return replace_operations(circuit, plain) if "delay" in operation_names(circuit) else circuit


def _value(node: Any, units: dict[str, float]) -> float:
    match node:
        case expr.Stretch():
            return 0.0
        case expr.Value(value=Duration() as length):
            return float(length.value() * units[length.unit()])
        case expr.Value():
            return float(node.value)
        case expr.Cast():
            return _value(node.operand, units)
        case expr.Binary() if node.op.name in _ARITHMETIC:
            left, right = _value(node.left, units), _value(node.right, units)
            if right or node.op.name != "DIV":
                return float(_ARITHMETIC[node.op.name](left, right))
    raise InputError(f"The length of a delay cannot be worked out from {node}: give a number.")
