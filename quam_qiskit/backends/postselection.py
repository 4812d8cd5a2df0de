"""Which shots count: reading what the user asked for."""

from collections.abc import Mapping, Sequence
from numbers import Integral
from typing import Any, TypeAlias

from qiskit import ClassicalRegister, QuantumCircuit

from quam_qiskit.errors import InputError, did_you_mean

Register: TypeAlias = str | ClassicalRegister
Postselect: TypeAlias = Register | Sequence[Register] | Mapping[Any, str | int] | None
"""Registers that must read all zeros, or each register with its bits or their integer."""


def wanted_values(postselect: Postselect, circuits: Sequence[QuantumCircuit]) -> dict[str, int]:
    """Return the value that each named register must read, checked against every circuit.

    >>> wanted_values({"c": "10"}, [QuantumCircuit(2, 2)])
    {'c': 2}
    """
    wanted: dict[str, int] = {}
    if isinstance(postselect, Mapping | None):
        pairs = list((postselect or {}).items())
    else:
        several = isinstance(postselect, list | tuple | set)
        pairs = [(register, 0) for register in (postselect if several else [postselect])]
    for register, outcome in pairs:
        if not isinstance(register, str | ClassicalRegister):
            raise InputError(
                f"postselect takes a classical register or its name, not {type(register).__name__}."
            )
        name = register if isinstance(register, str) else register.name
        value = _value(name, outcome)
        for circuit in circuits:
            size = _size(circuit, name, register)
            if value >= 2**size or (isinstance(outcome, str) and len(outcome) != size):
                raise InputError(
                    f"Register {name!r} of circuit {circuit.name!r} has size {size}, so it cannot "
                    f"read {outcome!r}."
                )
        if wanted.setdefault(name, value) != value:
            raise InputError(f"postselect asks two different outcomes of register {name!r}.")
    return wanted


def _value(name: str, outcome: Any) -> int:
    if isinstance(outcome, str) and outcome and set(outcome) <= {"0", "1"}:
        return int(outcome, 2)
    if isinstance(outcome, Integral) and int(outcome) >= 0:
        return int(outcome)
    raise InputError(
        f"The outcome to postselect for {name!r} must be a string of 0 and 1, or a whole number "
        f"from 0, not {outcome!r}."
    )


def _size(circuit: QuantumCircuit, name: str, register: Register) -> int:
    sizes: dict[str, int] = {each.name: each.size for each in circuit.cregs}
    if name not in sizes:
        raise InputError(
            f"Circuit {circuit.name!r} has no classical register {name!r} to postselect on."
            + did_you_mean(name, sizes)
        )
    if not isinstance(register, str) and register.size != sizes[name]:
        raise InputError(
            f"Register {name!r} of circuit {circuit.name!r} has size {sizes[name]}, and the one "
            f"given to postselect has size {register.size}."
        )
    return sizes[name]
