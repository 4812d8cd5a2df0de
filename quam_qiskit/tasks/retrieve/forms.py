"""Choosing the form of a retrieval's circuit, once for each set of known positions."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import product

from qiskit import QuantumCircuit

from quam_qiskit.backends.names import SIMULATORS
from quam_qiskit.backends.runner import Runner
from quam_qiskit.backends.templates import Filled, Template, slots
from quam_qiskit.data.memory import Memory
from quam_qiskit.data.query import Query
from quam_qiskit.device.model import Device
from quam_qiskit.errors import InputError
from quam_qiskit.options.declare import Options
from quam_qiskit.tasks.common.circuits.span import Expansion, span_of
from quam_qiskit.tasks.common.drafts import likely_gates, refuse_if_too_long
from quam_qiskit.tasks.common.options import StorageOptions
from quam_qiskit.tasks.common.queries import guard_zeros, template_for
from quam_qiskit.tasks.retrieve.circuit import build_retrieval, query_values
from quam_qiskit.tasks.retrieve.design import known_symbols
from quam_qiskit.tasks.retrieve.options import RetrievalOptions

# Separate controls share one tour, but each further one stands further from it.
_MOST_SEPARATE_CONTROLS = 8
# Past this rank a compact circuit is far too long for any device, so none is looked for.
_HIGHEST_RANK_TRIED = 64
# Past this many two-qubit gates no form gives a signal, and each takes seconds to transpile.
_MOST_GATES_COMPARED = 5_000
# What a filter takes for each control and known bit.
_GATES_A_BIT = 2


@dataclass(frozen=True)
class Form:
    """Options in which ``compact`` and ``reuse`` are settled, and the device to fit, if any."""

    options: RetrievalOptions
    target: Device | None


@dataclass(frozen=True)
class Retrievals:
    """Builds the circuits of one memory for one Runner."""

    memory: Memory
    runner: Runner
    options: RetrievalOptions
    storage: StorageOptions
    _templates: dict[object, Template] = field(default_factory=dict)

    def circuit(self, query: Query, angles: Sequence[float]) -> Filled:
        """Return a query's circuit in the form with the highest estimated success.

        Its metadata has ``reuse``, and the ``expansion`` if it is compact.
        """
        # A query register is loaded by gates, so there each query has a circuit of its own.
        bits = query.bits if self.options.query_register else query.bits.replace("0", "1")
        key = "retrieve", bits, tuple(angles), self.options, query.unseen
        if key not in self._templates:
            build = partial(self._best, Query(bits, query.unseen), angles)
            where = self.runner, self._target()
            self._templates[key] = template_for(key, build, self.memory, self.storage, *where)
        return self._filled(self._templates[key], query, angles)

    def refuse_if_too_long(
        self, query: Query, angles: Sequence[float], options: Options, shots: int
    ) -> None:
        """Refuse a run if every form would be too long to simulate."""
        if not self.runner.noisy:
            return
        forms = dict.fromkeys(form.options for form in self._candidates(len(angles)))
        drafts = [partial(build_retrieval, self.memory, query, angles, form) for form in forms]
        width = self.memory.width
        gates = likely_gates(len(self.memory), width) + _GATES_A_BIT * len(angles) * width
        refuse_if_too_long(drafts, gates, self.memory, self.runner, options, shots)

    def _target(self) -> Device | None:
        if self.runner.name in SIMULATORS:
            return None
        return self.runner._engine.device(least_qubits(self.memory, self.options) + 1)

    def _filled(self, template: Template, query: Query, angles: Sequence[float]) -> Filled:
        compact = "expansion" in template.circuit.metadata
        return Filled(template, query_values(self.memory, query, len(angles), compact))

    def _build(self, probe: Query, angles: Sequence[float], form: Form) -> QuantumCircuit:
        count = len(query_values(self.memory, probe, len(angles), bool(form.options.compact)))
        values = None if form.options.query_register else slots(count)
        circuit = build_retrieval(
            self.memory, probe, angles, form.options, self.storage, form.target, values=values
        )
        circuit.metadata["reuse"] = form.options.reuse
        zeros = "0" * self.memory.width
        if form.options.compact:
            zeros = Expansion(**circuit.metadata["expansion"]).offset
        return guard_zeros(circuit, self.runner, zeros in self.memory)

    def _best(self, probe: Query, angles: Sequence[float]) -> QuantumCircuit:
        forms = list(self._candidates(len(angles)))
        if len(forms) == 1:
            return self._build(probe, angles, forms[0])
        # Every known bit costs a gate for each control, and each column about one more to store.
        known = sum(map(len, known_symbols(self.memory, probe)))
        least_in_full = len(angles) * known + self.memory.width
        tried: list[tuple[float, int, QuantumCircuit]] = []
        for form in forms:
            if tried and min(gates for _, gates, _ in tried) > _MOST_GATES_COMPARED:
                break
            if form.options.compact or all(gates > least_in_full for _, gates, _ in tried):
                try:
                    circuit = self._build(probe, angles, form)
                    cost = self.runner.cost(self._filled(Template(circuit), probe, angles))
                except InputError:  # This form does not fit the device, but another may.
                    if form is forms[-1] and not tried:
                        raise
                else:
                    tried.append((cost.estimated_success or 0.0, cost.two_qubit_gates, circuit))
        return max(tried, key=lambda each: (each[0], -each[1]))[2]

    def _candidates(self, controls: int) -> Iterator[Form]:
        options, target = self.options, self._target()
        on_device = target is not None
        if options.reuse and not self.runner.can_reuse_qubits:
            raise InputError(f"{self.runner.name} lists no support for reusing a measured qubit.")
        reuses = [options.reuse]
        if options.reuse is None:
            reuses = [self.runner.can_reuse_qubits and controls > 1 and not options.amplify]
            if reuses[0] and on_device and controls <= _MOST_SEPARATE_CONTROLS:
                reuses.append(False)
        if options.compact or (on_device and _may_be_compact(self.memory, options)):
            shapes = [(True, target)] if options.compact else [(True, target), (False, target)]
        else:
            # Storage fitted to the couplers is shorter, but the filter may favour the general one.
            shapes = [(False, target), (False, None)] if on_device else [(False, None)]
        for (compact, fitted), reuse in product(shapes, reuses):
            yield Form(replace(options, compact=compact, reuse=reuse), fitted)


def least_qubits(memory: Memory, options: RetrievalOptions) -> int:
    """Return the fewest qubits that can hold the memory, with these options."""
    compact = options.compact or _may_be_compact(memory, options)
    return span_of(memory).codes.width if compact else memory.width


def _may_be_compact(memory: Memory, options: RetrievalOptions) -> bool:
    if options.compact is False or options.query_register:
        return False
    return span_of(memory).codes.width <= _HIGHEST_RANK_TRIED
