"""A compiled circuit, and the values that it runs with.

A query enters its circuit as the values of parameters, so one circuit serves all the queries that
know the same positions. That circuit with all their values is a PUB, which is what Qiskit's
primitives take.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter, ParameterVector

from quam_qiskit.backends.transpiling.cost import CircuitCost, circuit_cost, device_cost
from quam_qiskit.backends.transpiling.transpiler import Transpiler

Values = tuple[float, ...]


@lru_cache
def slots(count: int) -> tuple[Parameter, ...]:
    """Return parameters to build a circuit with. Each takes the value that has its index.

    They are the same ones each time, so that two forms with the same gates compare equal.
    """
    return tuple(ParameterVector("query", count))


def bind(circuit: QuantumCircuit, values: Values) -> QuantumCircuit:
    """Return a circuit with values in its slots; it is returned itself if there are none."""
    if not (values and circuit.num_parameters):
        return circuit
    return circuit.assign_parameters([values[each.index] for each in circuit.parameters])


@dataclass(frozen=True, eq=False)
class Compiled:
    """A circuit as it was built, its ``source``, and as it runs, with the cost of that.

    ``device`` is the digest of the device that it is transpiled for.
    """

    source: QuantumCircuit
    circuit: QuantumCircuit
    cost: CircuitCost
    device: str | None = None

    @staticmethod
    def of(source: QuantumCircuit, transpiler: Transpiler | None) -> "Compiled":
        """Transpile a circuit, if there is a device, and cost it."""
        if transpiler is None:
            return Compiled(source, source, circuit_cost(source))
        circuit, device = transpiler.transpile(source), transpiler.device
        cost = device_cost(circuit, device, transpiler.idle_noise)
        return Compiled(source, circuit, cost, device.digest)


@dataclass(frozen=True)
class Filled:
    """A compiled circuit with one query's values."""

    compiled: Compiled
    values: Values = ()


class SamplerPubTuple(NamedTuple):
    """A PUB as a sampler takes it. The values have a row for each run, unless there are none."""

    circuit: QuantumCircuit
    parameter_values: NDArray[np.float64] | None
    shots: int | None


@dataclass(frozen=True, eq=False)
class Pub:
    """A circuit that runs once for each row of ``values``.

    ``runs`` says which of a job's runs each row is, since a job keeps the order of its queries.
    """

    circuit: QuantumCircuit
    values: tuple[Values, ...]
    runs: tuple[int, ...]

    def bound(self) -> list[QuantumCircuit]:
        """Return a circuit for each row, for a backend that takes no parameters."""
        return [bind(self.circuit, row) for row in self.values]

    def for_sampler(self, shots: int | None) -> SamplerPubTuple:
        """Return it as ``SamplerV2.run`` takes it, with a copy of the circuit."""
        circuit = self.circuit.copy()
        circuit.metadata = {}  # IBM's client would send it, and fails on any that is not JSON.
        columns = [each.index for each in circuit.parameters]
        values = np.array(self.values, float)[:, columns] if columns else None
        return SamplerPubTuple(circuit, values, shots)


def pubs_of(runs: Sequence[Filled], free_shots: bool) -> list[Pub]:
    """Join the runs that share a compiled circuit.

    A sampler runs a circuit without parameters once, whatever its rows. So such runs are joined
    only for ``free_shots``, which are all drawn from one simulation.
    """
    groups: dict[object, list[int]] = {}
    for index, each in enumerate(runs):
        joined = free_shots or each.compiled.circuit.num_parameters
        groups.setdefault(each.compiled if joined else index, []).append(index)
    return [
        Pub(runs[group[0]].compiled.circuit, tuple(runs[at].values for at in group), tuple(group))
        for group in groups.values()
    ]
