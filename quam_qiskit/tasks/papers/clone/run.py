"""Running the probabilistic cloner on a memory and on its dummy state."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from qiskit import QuantumCircuit

from quam_qiskit.backends.destination import Destination
from quam_qiskit.backends.results import RunResult
from quam_qiskit.data.memory import Memory, as_memory
from quam_qiskit.options.declare import Options, accepts
from quam_qiskit.options.running import RUN_OPTIONS
from quam_qiskit.tasks.common.circuits.building import measure_into, stage
from quam_qiskit.tasks.common.execution import Deferred, Plan, run_task
from quam_qiskit.tasks.common.measured import Measured, run_fields
from quam_qiskit.tasks.common.result import Report, Table
from quam_qiskit.tasks.entry import Functions
from quam_qiskit.tasks.papers.clone.circuit import cloner_circuit, dummy_circuit, dummy_overlap
from quam_qiskit.tasks.storage import storage_circuit

_SHOTS = 10_000
_REGISTERS = ("failed", "master_check", "copy_check")


@dataclass(frozen=True)
class Cloning:
    """One input's outcome. Fidelities are over the successes, and None without any.

    ``master_kept`` is the master's fidelity over all shots, the failures included.
    """

    success_probability: float
    copy_fidelity: float | None
    master_fidelity: float | None
    master_kept: float


class CloneResult(Measured):
    """How often each state is cloned, beside the ``bound`` on the sum of the two (eq. 15)."""

    task = "clone"

    overlap: float
    bound: float
    memory: Cloning
    dummy: Cloning

    def report(self) -> Report:
        rows = [
            (name, *("" if value is None else f"{value:.4f}" for value in vars(each).values()))
            for name, each in (("memory", self.memory), ("dummy", self.dummy))
        ]
        columns = ("state", "success", "copy's fidelity", "master's", "master's, failures included")
        total = self.memory.success_probability + self.dummy.success_probability
        facts = [
            ("overlap", f"{self.overlap:.4f}"),
            ("both successes", f"{total:.4f} (the bound is {self.bound:.4f})"),
            *self._run_facts(),
        ]
        headline = f"Cloned the memory in {self.memory.success_probability:.1%} of the attempts"
        return Report(headline, facts, [Table("", columns, rows)])


def plan_clone(memory: Memory, destination: Destination, options: Options) -> Plan:
    """Build a test of the cloner for the memory, and one for the dummy."""
    memory = as_memory(memory)
    cloner = cloner_circuit(memory)
    circuits = [_trial(cloner, state) for state in (storage_circuit(memory), dummy_circuit(memory))]
    context = {"overlap": dummy_overlap(memory), "notes": list(memory.notes)}
    return Plan("clone", circuits, context, _SHOTS)


@accepts(*RUN_OPTIONS)
def clone(memory: Memory, **options: Any) -> CloneResult | Deferred:
    """Clone a memory and its dummy state, and measure the fidelity of master and copy.

    With |d> the dummy, cloning succeeds with probability 1 / (1 + |<d|m>|).

    Args:
        memory: The stored patterns.

    Returns:
        The success probability and the fidelities, for the ``memory`` and for its ``dummy``.

    Raises:
        InputError: An input or option cannot be used, or is past a limit.
        BackendError: The backend failed.

    >>> round(clone(Memory(["000", "010", "111"]), exact=True).memory.success_probability, 9)
    0.75
    """
    return run_task(plan_clone, decode_clone, options, memory)


def decode_clone(context: Mapping[str, Any], runs: Sequence[RunResult]) -> CloneResult:
    """Read the flag and the two checks."""
    return CloneResult(
        overlap=context["overlap"],
        bound=2 / (1 + context["overlap"]),
        memory=_cloning(runs[0]),
        dummy=_cloning(runs[1]),
        **run_fields(runs, context["notes"]),
    )


def _trial(cloner: QuantumCircuit, preparation: QuantumCircuit) -> QuantumCircuit:
    """Prepare, clone, and undo the preparation on both registers: a true copy reads all zeros."""
    width = preparation.num_qubits
    master, copy = range(width), range(width, 2 * width)
    circuit = QuantumCircuit(*cloner.qregs, name="clone")
    with stage(circuit, "storage"):
        circuit.compose(preparation, master, inplace=True)
    with stage(circuit, "cloner"):
        circuit.compose(cloner, inplace=True)
    with stage(circuit, "check"):
        for register in (master, copy):
            circuit.compose(preparation.inverse(), register, inplace=True)
    for name, qubits in zip(_REGISTERS, ([2 * width], master, copy), strict=True):
        measure_into(circuit, name, qubits)
    return circuit


def _cloning(run: RunResult) -> Cloning:
    outcomes = run.by_registers(*_REGISTERS)

    def zeros_in(*positions: int) -> float:
        return sum(
            share
            for read, share in outcomes.items()
            if all("1" not in read[at] for at in positions)
        )

    success = zeros_in(0)
    copy, master = (zeros_in(0, check) / success if success else None for check in (2, 1))
    return Cloning(success, copy, master, zeros_in(1))


FUNCTIONS = Functions(clone, plan_clone, decode_clone)
