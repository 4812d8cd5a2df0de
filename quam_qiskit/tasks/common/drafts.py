"""Refusing what is too long to simulate with noise, from a quick draft of its circuit."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from qiskit import QuantumCircuit

from quam_qiskit.backends.runner import Runner
from quam_qiskit.backends.simulators.noisy import MOST_BLOCKS_UNROUTED, NoisyEngine
from quam_qiskit.data.memory import Memory
from quam_qiskit.errors import InputError
from quam_qiskit.options.declare import Options
from quam_qiskit.options.running import SamplingOptions
from quam_qiskit.synthesis.completions import MOST_PATTERNS_PLACED
from quam_qiskit.tasks.common.options import StorageOptions

# A longer search leaves at least this share of a large draft's gates.
_SHARE_AFTER_SEARCH = 0.8
# Random patterns take about 0.3.
_GATES_A_STORED_BIT = 0.5


def likely_gates(patterns: int, columns: int) -> float:
    """Return a generous guess at the two-qubit gates that store some columns of a memory."""
    return _GATES_A_STORED_BIT * min(patterns, 1 << columns) * columns


def refuse_if_too_long(
    drafts: Sequence[Callable[[StorageOptions], QuantumCircuit]],
    gates: float,
    memory: Memory,
    runner: Runner,
    options: Options,
    shots: int,
) -> None:
    """Refuse a run on a device model that would be refused after the long search for its circuit.

    ``drafts`` build each form that the circuit may take, for no device. They are called only if
    ``gates``, a guess at its length, is past the limit. ``shots`` is the task's default.
    """
    engine, sampling = runner._engine, SamplingOptions.pick(options)
    storage = replace(StorageOptions.pick(options), effort="fast")
    simulated = not (sampling.exact or runner.hardware.dry_run)
    if not (isinstance(engine, NoisyEngine) and simulated and gates > MOST_BLOCKS_UNROUTED):
        return
    # Keeping to a device's couplers adds more gates than a longer search saves.
    placed = len(memory) <= MOST_PATTERNS_PLACED and not engine.device().all_to_all
    share = 1.0 if placed else _SHARE_AFTER_SEARCH
    for draft in drafts:
        try:
            engine.check_length(draft(storage), share, sampling.shots or shots)
            return
        except InputError:
            if draft is drafts[-1]:
                raise
