"""A circuit that is built and transpiled once, with a query as its parameters."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from qiskit import QuantumCircuit
from qiskit.circuit import Parameter

from quam_qiskit.cache import key_of

_PREFIX = "value"
_MOST_REMEMBERED = 128
_remembered: dict[str, "Template"] = {}


def slots(count: int) -> list[Parameter]:
    """Return parameters to build a template with. They count by name, so they survive a file."""
    return [Parameter(f"{_PREFIX}{index}") for index in range(count)]


def slot_of(parameter: Parameter) -> int:
    """Return which of the values a parameter stands for."""
    return int(parameter.name.removeprefix(_PREFIX))


def filled(circuit: QuantumCircuit, values: Sequence[float]) -> QuantumCircuit:
    """Return a copy of a circuit with values in its slots."""
    return circuit.assign_parameters([values[slot_of(each)] for each in circuit.parameters])


@dataclass(frozen=True, eq=False)
class Template:
    """A measured circuit with slots. With ``on_disk``, its transpiled forms are cached there."""

    circuit: QuantumCircuit
    on_disk: bool = False


@dataclass(frozen=True)
class Filled:
    """A template with one query's values. The Runner takes it in place of a circuit."""

    template: Template
    values: tuple[float, ...] = ()

    def circuit(self) -> QuantumCircuit:
        """Return it as an ordinary circuit."""
        return filled(self.template.circuit, self.values)


def as_circuit(circuit: QuantumCircuit | Filled) -> QuantumCircuit:
    """Return a circuit as it is, and a filled template as an ordinary circuit."""
    return circuit.circuit() if isinstance(circuit, Filled) else circuit


def remembered(key: object, build: Callable[[], QuantumCircuit], *, on_disk: bool) -> Template:
    """Return the template for a key: from this process, or else newly built."""
    name = key_of(key, on_disk)
    template = _remembered.pop(name, None) or Template(build(), on_disk)
    if len(_remembered) >= _MOST_REMEMBERED:
        del _remembered[next(iter(_remembered))]
    return _remembered.setdefault(name, template)
