# Written by `make reference`. Edit the options' declarations, not this file.

from collections.abc import Iterable
from collections.abc import Sequence
from os import PathLike
from qiskit.primitives import BaseSamplerV2
from qiskit.providers import BackendV2
from quam_qiskit.backends.runner import Runner
from quam_qiskit.data.memory import Memory
from quam_qiskit.tasks.common.job_results import DryRun
from quam_qiskit.tasks.common.job_results import Job
from quam_qiskit.tasks.papers.capacity.run import CapacityResult
from quam_qiskit.tasks.papers.clone.run import CloneResult
from quam_qiskit.tasks.papers.deutsch.run import DeutschResult
from quam_qiskit.tasks.papers.distributed.run import DistributedResult
from quam_qiskit.tasks.papers.gain.run import GainResult
from quam_qiskit.tasks.papers.howell.run import HowellResult
from quam_qiskit.tasks.papers.search.run import SearchResult
from typing import Any
from typing import Literal
from typing import overload

from quam_qiskit.tasks.common.hopfield import hopfield_recall as hopfield_recall
from quam_qiskit.tasks.papers.clone.circuit import cloner_circuit as cloner_circuit
from quam_qiskit.tasks.papers.clone.circuit import dummy_circuit as dummy_circuit

@overload
def capacity(
    *, bits: int = 32,
    loads: str | float | Iterable[str | float] = ('0.05', '0.1', '0.15', '0.2', '0.3', '0.5', '1', '2'),
    corruption: float = 0.1, controls: int = 32, trials: int = 10, account: str | None = None,
    instance: str | None = None, backend: str | BackendV2 | BaseSamplerV2 | Runner = 'auto',
    optimization_level: int = 3, idle_noise: bool = True, noise_scale: float | None = None,
    shots: int | None = None, seed: int | None = None, exact: bool = False,
    wait: Literal[True] = True, dry_run: Literal[False] = False, force: bool = False,
    max_seconds: int | None = None, rep_delay: float | None = None,
    dynamical_decoupling: bool = True, twirling: bool | None = None,
) -> CapacityResult:
    r"""Correct the same noisy queries by retrieval circuits and by a Hopfield network.

    ``seed`` draws the memories and the queries as well as the shots.

    Returns:
        The share of right answers of each, as ``points`` over the load p/n.

    Raises:
        InputError: An input or option cannot be used, or is past a limit.
        BackendError: The backend failed.

    >>> [point.patterns for point in capacity(bits=8, loads=[0.25, 0.5], trials=1).points]
    [2, 4]

    Keyword Args:
        bits: Bits n of a pattern.
        loads: Values of p/n.
        corruption: Share of a query that is wrong.
        controls: Control qubits b.
        trials: Queries at each load.
        account: Name of a saved IBM account.
        instance: Name of an IBM instance. A paid one is used only if named, or the only one.
        backend: auto, aer, sparse, a device model such as fake_boston, a device such as
            ibm_kingston, or ibm:least-busy.
        optimization_level: Qiskit's transpiler level for a device.
        idle_noise: Let waiting qubits decay in a device model, and count that in estimated success.
        noise_scale: Multiply a device's errors, and divide its T1 and T2, by this. A model is
            simulated and planned for at 1 by default, and hardware is planned for at 1.6.
        shots: Runs of the circuit. The default suits the task.
        seed: Seed of the simulator. Without it one is drawn and reported.
        exact: Read probabilities from the simulated state instead of shots.
        wait: Wait for a hardware job, or return its id at once.
        dry_run: Show what a run would cost, and run nothing.
        force: Submit even when the signal would be lost in noise.
        max_seconds: Most QPU seconds to spend.
        rep_delay: Seconds that hardware rests between shots. Less is cheaper, at some risk.
        dynamical_decoupling: Protect idle qubits on hardware.
        twirling: Randomise coherent errors on hardware. By default, where it adds little noise.
    """
@overload
def capacity(
    *, bits: int = 32,
    loads: str | float | Iterable[str | float] = ('0.05', '0.1', '0.15', '0.2', '0.3', '0.5', '1', '2'),
    corruption: float = 0.1, controls: int = 32, trials: int = 10, account: str | None = None,
    instance: str | None = None, backend: str | BackendV2 | BaseSamplerV2 | Runner = 'auto',
    optimization_level: int = 3, idle_noise: bool = True, noise_scale: float | None = None,
    shots: int | None = None, seed: int | None = None, exact: bool = False, wait: bool = True,
    dry_run: Literal[True], force: bool = False, max_seconds: int | None = None,
    rep_delay: float | None = None, dynamical_decoupling: bool = True, twirling: bool | None = None,
) -> DryRun: ...
@overload
def capacity(
    *, bits: int = 32,
    loads: str | float | Iterable[str | float] = ('0.05', '0.1', '0.15', '0.2', '0.3', '0.5', '1', '2'),
    corruption: float = 0.1, controls: int = 32, trials: int = 10, account: str | None = None,
    instance: str | None = None, backend: str | BackendV2 | BaseSamplerV2 | Runner = 'auto',
    optimization_level: int = 3, idle_noise: bool = True, noise_scale: float | None = None,
    shots: int | None = None, seed: int | None = None, exact: bool = False, wait: Literal[False],
    dry_run: Literal[False] = False, force: bool = False, max_seconds: int | None = None,
    rep_delay: float | None = None, dynamical_decoupling: bool = True, twirling: bool | None = None,
) -> Job: ...
@overload
def capacity(
    *, bits: int = 32,
    loads: str | float | Iterable[str | float] = ('0.05', '0.1', '0.15', '0.2', '0.3', '0.5', '1', '2'),
    corruption: float = 0.1, controls: int = 32, trials: int = 10, account: str | None = None,
    instance: str | None = None, backend: str | BackendV2 | BaseSamplerV2 | Runner = 'auto',
    optimization_level: int = 3, idle_noise: bool = True, noise_scale: float | None = None,
    shots: int | None = None, seed: int | None = None, exact: bool = False, wait: bool = True,
    dry_run: bool = False, force: bool = False, max_seconds: int | None = None,
    rep_delay: float | None = None, dynamical_decoupling: bool = True, twirling: bool | None = None,
) -> CapacityResult | Job | DryRun: ...

@overload
def clone(
    memory: Memory, *, account: str | None = None, instance: str | None = None,
    backend: str | BackendV2 | BaseSamplerV2 | Runner = 'auto', optimization_level: int = 3,
    idle_noise: bool = True, noise_scale: float | None = None, shots: int | None = None,
    seed: int | None = None, exact: bool = False, wait: Literal[True] = True,
    dry_run: Literal[False] = False, force: bool = False, max_seconds: int | None = None,
    rep_delay: float | None = None, dynamical_decoupling: bool = True, twirling: bool | None = None,
) -> CloneResult:
    r"""Clone a memory and its dummy state, and measure the fidelity of master and copy.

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

    Keyword Args:
        account: Name of a saved IBM account.
        instance: Name of an IBM instance. A paid one is used only if named, or the only one.
        backend: auto, aer, sparse, a device model such as fake_boston, a device such as
            ibm_kingston, or ibm:least-busy.
        optimization_level: Qiskit's transpiler level for a device.
        idle_noise: Let waiting qubits decay in a device model, and count that in estimated success.
        noise_scale: Multiply a device's errors, and divide its T1 and T2, by this. A model is
            simulated and planned for at 1 by default, and hardware is planned for at 1.6.
        shots: Runs of the circuit. The default suits the task.
        seed: Seed of the simulator. Without it one is drawn and reported.
        exact: Read probabilities from the simulated state instead of shots.
        wait: Wait for a hardware job, or return its id at once.
        dry_run: Show what a run would cost, and run nothing.
        force: Submit even when the signal would be lost in noise.
        max_seconds: Most QPU seconds to spend.
        rep_delay: Seconds that hardware rests between shots. Less is cheaper, at some risk.
        dynamical_decoupling: Protect idle qubits on hardware.
        twirling: Randomise coherent errors on hardware. By default, where it adds little noise.
    """
@overload
def clone(
    memory: Memory, *, account: str | None = None, instance: str | None = None,
    backend: str | BackendV2 | BaseSamplerV2 | Runner = 'auto', optimization_level: int = 3,
    idle_noise: bool = True, noise_scale: float | None = None, shots: int | None = None,
    seed: int | None = None, exact: bool = False, wait: bool = True, dry_run: Literal[True],
    force: bool = False, max_seconds: int | None = None, rep_delay: float | None = None,
    dynamical_decoupling: bool = True, twirling: bool | None = None,
) -> DryRun: ...
@overload
def clone(
    memory: Memory, *, account: str | None = None, instance: str | None = None,
    backend: str | BackendV2 | BaseSamplerV2 | Runner = 'auto', optimization_level: int = 3,
    idle_noise: bool = True, noise_scale: float | None = None, shots: int | None = None,
    seed: int | None = None, exact: bool = False, wait: Literal[False],
    dry_run: Literal[False] = False, force: bool = False, max_seconds: int | None = None,
    rep_delay: float | None = None, dynamical_decoupling: bool = True, twirling: bool | None = None,
) -> Job: ...
@overload
def clone(
    memory: Memory, *, account: str | None = None, instance: str | None = None,
    backend: str | BackendV2 | BaseSamplerV2 | Runner = 'auto', optimization_level: int = 3,
    idle_noise: bool = True, noise_scale: float | None = None, shots: int | None = None,
    seed: int | None = None, exact: bool = False, wait: bool = True, dry_run: bool = False,
    force: bool = False, max_seconds: int | None = None, rep_delay: float | None = None,
    dynamical_decoupling: bool = True, twirling: bool | None = None,
) -> CloneResult | Job | DryRun: ...

@overload
def deutsch(
    function: str, *, account: str | None = None, instance: str | None = None,
    backend: str | BackendV2 | BaseSamplerV2 | Runner = 'auto', optimization_level: int = 3,
    idle_noise: bool = True, noise_scale: float | None = None, shots: int | None = None,
    seed: int | None = None, exact: bool = False, wait: Literal[True] = True,
    dry_run: Literal[False] = False, force: bool = False, max_seconds: int | None = None,
    rep_delay: float | None = None, dynamical_decoupling: bool = True, twirling: bool | None = None,
) -> DeutschResult:
    r"""Tell whether f is constant or balanced.

    One call of f on |+>|-> leaves f(0) xor f(1) in the first qubit.

    Args:
        function: Its two values, f(0) then f(1), as in "01".

    Returns:
        The ``answer``, "constant" or "balanced".

    Raises:
        InputError: An input or option cannot be used, or is past a limit.
        BackendError: The backend failed.

    >>> deutsch("11").answer, deutsch("10").answer
    ('constant', 'balanced')

    Keyword Args:
        account: Name of a saved IBM account.
        instance: Name of an IBM instance. A paid one is used only if named, or the only one.
        backend: auto, aer, sparse, a device model such as fake_boston, a device such as
            ibm_kingston, or ibm:least-busy.
        optimization_level: Qiskit's transpiler level for a device.
        idle_noise: Let waiting qubits decay in a device model, and count that in estimated success.
        noise_scale: Multiply a device's errors, and divide its T1 and T2, by this. A model is
            simulated and planned for at 1 by default, and hardware is planned for at 1.6.
        shots: Runs of the circuit. The default suits the task.
        seed: Seed of the simulator. Without it one is drawn and reported.
        exact: Read probabilities from the simulated state instead of shots.
        wait: Wait for a hardware job, or return its id at once.
        dry_run: Show what a run would cost, and run nothing.
        force: Submit even when the signal would be lost in noise.
        max_seconds: Most QPU seconds to spend.
        rep_delay: Seconds that hardware rests between shots. Less is cheaper, at some risk.
        dynamical_decoupling: Protect idle qubits on hardware.
        twirling: Randomise coherent errors on hardware. By default, where it adds little noise.
    """
@overload
def deutsch(
    function: str, *, account: str | None = None, instance: str | None = None,
    backend: str | BackendV2 | BaseSamplerV2 | Runner = 'auto', optimization_level: int = 3,
    idle_noise: bool = True, noise_scale: float | None = None, shots: int | None = None,
    seed: int | None = None, exact: bool = False, wait: bool = True, dry_run: Literal[True],
    force: bool = False, max_seconds: int | None = None, rep_delay: float | None = None,
    dynamical_decoupling: bool = True, twirling: bool | None = None,
) -> DryRun: ...
@overload
def deutsch(
    function: str, *, account: str | None = None, instance: str | None = None,
    backend: str | BackendV2 | BaseSamplerV2 | Runner = 'auto', optimization_level: int = 3,
    idle_noise: bool = True, noise_scale: float | None = None, shots: int | None = None,
    seed: int | None = None, exact: bool = False, wait: Literal[False],
    dry_run: Literal[False] = False, force: bool = False, max_seconds: int | None = None,
    rep_delay: float | None = None, dynamical_decoupling: bool = True, twirling: bool | None = None,
) -> Job: ...
@overload
def deutsch(
    function: str, *, account: str | None = None, instance: str | None = None,
    backend: str | BackendV2 | BaseSamplerV2 | Runner = 'auto', optimization_level: int = 3,
    idle_noise: bool = True, noise_scale: float | None = None, shots: int | None = None,
    seed: int | None = None, exact: bool = False, wait: bool = True, dry_run: bool = False,
    force: bool = False, max_seconds: int | None = None, rep_delay: float | None = None,
    dynamical_decoupling: bool = True, twirling: bool | None = None,
) -> DeutschResult | Job | DryRun: ...

@overload
def distributed(
    memory: Memory, query: Any, *, spread: float = 0.25, iterations: int | None = None,
    account: str | None = None, instance: str | None = None,
    backend: str | BackendV2 | BaseSamplerV2 | Runner = 'auto', optimization_level: int = 3,
    idle_noise: bool = True, noise_scale: float | None = None, shots: int | None = None,
    seed: int | None = None, exact: bool = False, wait: Literal[True] = True,
    dry_run: Literal[False] = False, force: bool = False, max_seconds: int | None = None,
    rep_delay: float | None = None, dynamical_decoupling: bool = True, twirling: bool | None = None,
) -> DistributedResult:
    r"""Correct a pattern by the distributed query of Ezhov, Nifanova and Ventura.

    The state starts as |m>, uniform over the patterns that are not stored. Each iteration applies
    (2|m><m| - I)(I - 2|b><b|), where b_x = sqrt(A^d (1 - A)^(n - d)) and d is the distance in bits
    from x to the query. Stored patterns come out in proportion to b_x^2.

    Args:
        memory: Patterns of at most 16 bits, without weights.
        query: A pattern, in which ? marks what is unknown.

    Returns:
        The most frequent stored outcome as ``pattern``, and the whole ``distribution``.

    Raises:
        InputError: The memory is too wide, is weighted, or holds every pattern.

    >>> distributed(Memory(["010", "100"]), "011", spread=0.25, seed=1).pattern
    '010'

    Keyword Args:
        spread: A: the chance that each bit of the query is wrong.
        iterations: Iterations K. By default the best on average over noisy copies of the patterns.
        account: Name of a saved IBM account.
        instance: Name of an IBM instance. A paid one is used only if named, or the only one.
        backend: auto, aer, sparse, a device model such as fake_boston, a device such as
            ibm_kingston, or ibm:least-busy.
        optimization_level: Qiskit's transpiler level for a device.
        idle_noise: Let waiting qubits decay in a device model, and count that in estimated success.
        noise_scale: Multiply a device's errors, and divide its T1 and T2, by this. A model is
            simulated and planned for at 1 by default, and hardware is planned for at 1.6.
        shots: Runs of the circuit. The default suits the task.
        seed: Seed of the simulator. Without it one is drawn and reported.
        exact: Read probabilities from the simulated state instead of shots.
        wait: Wait for a hardware job, or return its id at once.
        dry_run: Show what a run would cost, and run nothing.
        force: Submit even when the signal would be lost in noise.
        max_seconds: Most QPU seconds to spend.
        rep_delay: Seconds that hardware rests between shots. Less is cheaper, at some risk.
        dynamical_decoupling: Protect idle qubits on hardware.
        twirling: Randomise coherent errors on hardware. By default, where it adds little noise.
    """
@overload
def distributed(
    memory: Memory, query: Any, *, spread: float = 0.25, iterations: int | None = None,
    account: str | None = None, instance: str | None = None,
    backend: str | BackendV2 | BaseSamplerV2 | Runner = 'auto', optimization_level: int = 3,
    idle_noise: bool = True, noise_scale: float | None = None, shots: int | None = None,
    seed: int | None = None, exact: bool = False, wait: bool = True, dry_run: Literal[True],
    force: bool = False, max_seconds: int | None = None, rep_delay: float | None = None,
    dynamical_decoupling: bool = True, twirling: bool | None = None,
) -> DryRun: ...
@overload
def distributed(
    memory: Memory, query: Any, *, spread: float = 0.25, iterations: int | None = None,
    account: str | None = None, instance: str | None = None,
    backend: str | BackendV2 | BaseSamplerV2 | Runner = 'auto', optimization_level: int = 3,
    idle_noise: bool = True, noise_scale: float | None = None, shots: int | None = None,
    seed: int | None = None, exact: bool = False, wait: Literal[False],
    dry_run: Literal[False] = False, force: bool = False, max_seconds: int | None = None,
    rep_delay: float | None = None, dynamical_decoupling: bool = True, twirling: bool | None = None,
) -> Job: ...
@overload
def distributed(
    memory: Memory, query: Any, *, spread: float = 0.25, iterations: int | None = None,
    account: str | None = None, instance: str | None = None,
    backend: str | BackendV2 | BaseSamplerV2 | Runner = 'auto', optimization_level: int = 3,
    idle_noise: bool = True, noise_scale: float | None = None, shots: int | None = None,
    seed: int | None = None, exact: bool = False, wait: bool = True, dry_run: bool = False,
    force: bool = False, max_seconds: int | None = None, rep_delay: float | None = None,
    dynamical_decoupling: bool = True, twirling: bool | None = None,
) -> DistributedResult | Job | DryRun: ...

@overload
def gain(
    memory: Memory, query: Any, *, controls: int = 6, amplify: int = 8,
    storage: Literal["short", "ventura-martinez", "trugenberger", "trugenberger-operator", "grover"] = 'short',
    effort: Literal["fast", "default", "best"] | None = None, cache: bool = True,
    account: str | None = None, instance: str | None = None,
    backend: str | BackendV2 | BaseSamplerV2 | Runner = 'auto', optimization_level: int = 3,
    idle_noise: bool = True, noise_scale: float | None = None, shots: int | None = None,
    seed: int | None = None, exact: bool = False, wait: Literal[True] = True,
    dry_run: Literal[False] = False, force: bool = False, max_seconds: int | None = None,
    rep_delay: float | None = None, dynamical_decoupling: bool = True, twirling: bool | None = None,
) -> GainResult:
    r"""Measure what one recognised retrieval costs, by repetition and by amplification.

    Each control makes recognition rarer. At probability P, repetition takes 1 / P runs and
    amplification about 1 / sqrt(P). The gain shows for a query far from every pattern.

    Args:
        memory: The stored patterns.
        query: A pattern with mistakes.

    Returns:
        Both costs as ``points`` over the controls, and the fitted ``exponent`` between them.

    Raises:
        InputError: An input or option cannot be used, or is past a limit.
        BackendError: The backend failed.

    >>> len(gain(Memory(["000", "001"]), "110", controls=2, exact=True).points)
    2

    Keyword Args:
        controls: Run 1 to this many controls.
        amplify: Run 0 to this many rounds of eq. 29.
        storage: Our short circuit, or one of the papers'.
        effort: How long to search for a short storage circuit. A run on an ideal simulator takes
            fast, and anything else default.
        cache: Keep compiled circuits on disk, and use those kept before.
        account: Name of a saved IBM account.
        instance: Name of an IBM instance. A paid one is used only if named, or the only one.
        backend: auto, aer, sparse, a device model such as fake_boston, a device such as
            ibm_kingston, or ibm:least-busy.
        optimization_level: Qiskit's transpiler level for a device.
        idle_noise: Let waiting qubits decay in a device model, and count that in estimated success.
        noise_scale: Multiply a device's errors, and divide its T1 and T2, by this. A model is
            simulated and planned for at 1 by default, and hardware is planned for at 1.6.
        shots: Runs of the circuit. The default suits the task.
        seed: Seed of the simulator. Without it one is drawn and reported.
        exact: Read probabilities from the simulated state instead of shots.
        wait: Wait for a hardware job, or return its id at once.
        dry_run: Show what a run would cost, and run nothing.
        force: Submit even when the signal would be lost in noise.
        max_seconds: Most QPU seconds to spend.
        rep_delay: Seconds that hardware rests between shots. Less is cheaper, at some risk.
        dynamical_decoupling: Protect idle qubits on hardware.
        twirling: Randomise coherent errors on hardware. By default, where it adds little noise.
    """
@overload
def gain(
    memory: Memory, query: Any, *, controls: int = 6, amplify: int = 8,
    storage: Literal["short", "ventura-martinez", "trugenberger", "trugenberger-operator", "grover"] = 'short',
    effort: Literal["fast", "default", "best"] | None = None, cache: bool = True,
    account: str | None = None, instance: str | None = None,
    backend: str | BackendV2 | BaseSamplerV2 | Runner = 'auto', optimization_level: int = 3,
    idle_noise: bool = True, noise_scale: float | None = None, shots: int | None = None,
    seed: int | None = None, exact: bool = False, wait: bool = True, dry_run: Literal[True],
    force: bool = False, max_seconds: int | None = None, rep_delay: float | None = None,
    dynamical_decoupling: bool = True, twirling: bool | None = None,
) -> DryRun: ...
@overload
def gain(
    memory: Memory, query: Any, *, controls: int = 6, amplify: int = 8,
    storage: Literal["short", "ventura-martinez", "trugenberger", "trugenberger-operator", "grover"] = 'short',
    effort: Literal["fast", "default", "best"] | None = None, cache: bool = True,
    account: str | None = None, instance: str | None = None,
    backend: str | BackendV2 | BaseSamplerV2 | Runner = 'auto', optimization_level: int = 3,
    idle_noise: bool = True, noise_scale: float | None = None, shots: int | None = None,
    seed: int | None = None, exact: bool = False, wait: Literal[False],
    dry_run: Literal[False] = False, force: bool = False, max_seconds: int | None = None,
    rep_delay: float | None = None, dynamical_decoupling: bool = True, twirling: bool | None = None,
) -> Job: ...
@overload
def gain(
    memory: Memory, query: Any, *, controls: int = 6, amplify: int = 8,
    storage: Literal["short", "ventura-martinez", "trugenberger", "trugenberger-operator", "grover"] = 'short',
    effort: Literal["fast", "default", "best"] | None = None, cache: bool = True,
    account: str | None = None, instance: str | None = None,
    backend: str | BackendV2 | BaseSamplerV2 | Runner = 'auto', optimization_level: int = 3,
    idle_noise: bool = True, noise_scale: float | None = None, shots: int | None = None,
    seed: int | None = None, exact: bool = False, wait: bool = True, dry_run: bool = False,
    force: bool = False, max_seconds: int | None = None, rep_delay: float | None = None,
    dynamical_decoupling: bool = True, twirling: bool | None = None,
) -> GainResult | Job | DryRun: ...

@overload
def howell(
    *, confidence: float = 0.99, noise: float = 0.0,
    storage: Literal["short", "ventura-martinez", "trugenberger", "trugenberger-operator", "grover"] = 'short',
    effort: Literal["fast", "default", "best"] | None = None, cache: bool = True,
    account: str | None = None, instance: str | None = None,
    backend: str | BackendV2 | BaseSamplerV2 | Runner = 'auto', optimization_level: int = 3,
    idle_noise: bool = True, noise_scale: float | None = None, shots: int | None = None,
    seed: int | None = None, exact: bool = False, wait: Literal[True] = True,
    dry_run: Literal[False] = False, force: bool = False, max_seconds: int | None = None,
    rep_delay: float | None = None, dynamical_decoupling: bool = True, twirling: bool | None = None,
) -> HowellResult:
    r"""Run the paper's four memories, and let a vote on each one's counts say which it was.

    Returns:
        The ``cases``, each with its distribution and its vote.

    Raises:
        InputError: An input or option cannot be used, or is past a limit.
        BackendError: The backend failed.

    >>> [run.vote.case for run in howell(seed=1).cases.values()]
    ['good', 'corrupted', 'invented', 'degenerate']

    Keyword Args:
        confidence: Least probability that the true case is not ruled out.
        noise: Largest share of shots that the device may have turned into random bits.
        storage: Our short circuit, or one of the papers'.
        effort: How long to search for a short storage circuit. A run on an ideal simulator takes
            fast, and anything else default.
        cache: Keep compiled circuits on disk, and use those kept before.
        account: Name of a saved IBM account.
        instance: Name of an IBM instance. A paid one is used only if named, or the only one.
        backend: auto, aer, sparse, a device model such as fake_boston, a device such as
            ibm_kingston, or ibm:least-busy.
        optimization_level: Qiskit's transpiler level for a device.
        idle_noise: Let waiting qubits decay in a device model, and count that in estimated success.
        noise_scale: Multiply a device's errors, and divide its T1 and T2, by this. A model is
            simulated and planned for at 1 by default, and hardware is planned for at 1.6.
        shots: Runs of the circuit. The default suits the task.
        seed: Seed of the simulator. Without it one is drawn and reported.
        exact: Read probabilities from the simulated state instead of shots.
        wait: Wait for a hardware job, or return its id at once.
        dry_run: Show what a run would cost, and run nothing.
        force: Submit even when the signal would be lost in noise.
        max_seconds: Most QPU seconds to spend.
        rep_delay: Seconds that hardware rests between shots. Less is cheaper, at some risk.
        dynamical_decoupling: Protect idle qubits on hardware.
        twirling: Randomise coherent errors on hardware. By default, where it adds little noise.
    """
@overload
def howell(
    *, confidence: float = 0.99, noise: float = 0.0,
    storage: Literal["short", "ventura-martinez", "trugenberger", "trugenberger-operator", "grover"] = 'short',
    effort: Literal["fast", "default", "best"] | None = None, cache: bool = True,
    account: str | None = None, instance: str | None = None,
    backend: str | BackendV2 | BaseSamplerV2 | Runner = 'auto', optimization_level: int = 3,
    idle_noise: bool = True, noise_scale: float | None = None, shots: int | None = None,
    seed: int | None = None, exact: bool = False, wait: bool = True, dry_run: Literal[True],
    force: bool = False, max_seconds: int | None = None, rep_delay: float | None = None,
    dynamical_decoupling: bool = True, twirling: bool | None = None,
) -> DryRun: ...
@overload
def howell(
    *, confidence: float = 0.99, noise: float = 0.0,
    storage: Literal["short", "ventura-martinez", "trugenberger", "trugenberger-operator", "grover"] = 'short',
    effort: Literal["fast", "default", "best"] | None = None, cache: bool = True,
    account: str | None = None, instance: str | None = None,
    backend: str | BackendV2 | BaseSamplerV2 | Runner = 'auto', optimization_level: int = 3,
    idle_noise: bool = True, noise_scale: float | None = None, shots: int | None = None,
    seed: int | None = None, exact: bool = False, wait: Literal[False],
    dry_run: Literal[False] = False, force: bool = False, max_seconds: int | None = None,
    rep_delay: float | None = None, dynamical_decoupling: bool = True, twirling: bool | None = None,
) -> Job: ...
@overload
def howell(
    *, confidence: float = 0.99, noise: float = 0.0,
    storage: Literal["short", "ventura-martinez", "trugenberger", "trugenberger-operator", "grover"] = 'short',
    effort: Literal["fast", "default", "best"] | None = None, cache: bool = True,
    account: str | None = None, instance: str | None = None,
    backend: str | BackendV2 | BaseSamplerV2 | Runner = 'auto', optimization_level: int = 3,
    idle_noise: bool = True, noise_scale: float | None = None, shots: int | None = None,
    seed: int | None = None, exact: bool = False, wait: bool = True, dry_run: bool = False,
    force: bool = False, max_seconds: int | None = None, rep_delay: float | None = None,
    dynamical_decoupling: bool = True, twirling: bool | None = None,
) -> HowellResult | Job | DryRun: ...

@overload
def search(
    marked: str | Iterable[str] | Memory, *, oracle: Literal["phase", "bit-flip"] = 'phase',
    iterations: int | None = None, snapshots: int = 4, account: str | None = None,
    instance: str | None = None, backend: str | BackendV2 | BaseSamplerV2 | Runner = 'auto',
    optimization_level: int = 3, idle_noise: bool = True, noise_scale: float | None = None,
    shots: int | None = None, seed: int | None = None, exact: bool = False,
    wait: Literal[True] = True, dry_run: Literal[False] = False, force: bool = False,
    max_seconds: int | None = None, rep_delay: float | None = None,
    dynamical_decoupling: bool = True, twirling: bool | None = None,
) -> SearchResult:
    r"""Search all bit strings for the ``marked`` one, or ones, from the uniform state.

    With M of N strings marked, k iterations find one with sin^2((2k + 1) arcsin sqrt(M / N)).

    Args:
        marked: A bit string of at most 16 bits, or several.

    Returns:
        The commonest marked ``pattern``, and the ``steps`` of the rotation.

    Raises:
        InputError: An input or option cannot be used, or is past a limit.
        BackendError: The backend failed.

    >>> result = search("101", exact=True)
    >>> result.pattern, result.iterations, round(result.success_probability * 128, 9)
    ('101', 2, 121.0)

    Keyword Args:
        oracle: Flip the marked items' sign, or an extra qubit that is held in |->.
        iterations: Grover iterations. By default the best number.
        snapshots: Shorter searches to run as well, which show the rotation.
        account: Name of a saved IBM account.
        instance: Name of an IBM instance. A paid one is used only if named, or the only one.
        backend: auto, aer, sparse, a device model such as fake_boston, a device such as
            ibm_kingston, or ibm:least-busy.
        optimization_level: Qiskit's transpiler level for a device.
        idle_noise: Let waiting qubits decay in a device model, and count that in estimated success.
        noise_scale: Multiply a device's errors, and divide its T1 and T2, by this. A model is
            simulated and planned for at 1 by default, and hardware is planned for at 1.6.
        shots: Runs of the circuit. The default suits the task.
        seed: Seed of the simulator. Without it one is drawn and reported.
        exact: Read probabilities from the simulated state instead of shots.
        wait: Wait for a hardware job, or return its id at once.
        dry_run: Show what a run would cost, and run nothing.
        force: Submit even when the signal would be lost in noise.
        max_seconds: Most QPU seconds to spend.
        rep_delay: Seconds that hardware rests between shots. Less is cheaper, at some risk.
        dynamical_decoupling: Protect idle qubits on hardware.
        twirling: Randomise coherent errors on hardware. By default, where it adds little noise.
    """
@overload
def search(
    marked: str | Iterable[str] | Memory, *, oracle: Literal["phase", "bit-flip"] = 'phase',
    iterations: int | None = None, snapshots: int = 4, account: str | None = None,
    instance: str | None = None, backend: str | BackendV2 | BaseSamplerV2 | Runner = 'auto',
    optimization_level: int = 3, idle_noise: bool = True, noise_scale: float | None = None,
    shots: int | None = None, seed: int | None = None, exact: bool = False, wait: bool = True,
    dry_run: Literal[True], force: bool = False, max_seconds: int | None = None,
    rep_delay: float | None = None, dynamical_decoupling: bool = True, twirling: bool | None = None,
) -> DryRun: ...
@overload
def search(
    marked: str | Iterable[str] | Memory, *, oracle: Literal["phase", "bit-flip"] = 'phase',
    iterations: int | None = None, snapshots: int = 4, account: str | None = None,
    instance: str | None = None, backend: str | BackendV2 | BaseSamplerV2 | Runner = 'auto',
    optimization_level: int = 3, idle_noise: bool = True, noise_scale: float | None = None,
    shots: int | None = None, seed: int | None = None, exact: bool = False, wait: Literal[False],
    dry_run: Literal[False] = False, force: bool = False, max_seconds: int | None = None,
    rep_delay: float | None = None, dynamical_decoupling: bool = True, twirling: bool | None = None,
) -> Job: ...
@overload
def search(
    marked: str | Iterable[str] | Memory, *, oracle: Literal["phase", "bit-flip"] = 'phase',
    iterations: int | None = None, snapshots: int = 4, account: str | None = None,
    instance: str | None = None, backend: str | BackendV2 | BaseSamplerV2 | Runner = 'auto',
    optimization_level: int = 3, idle_noise: bool = True, noise_scale: float | None = None,
    shots: int | None = None, seed: int | None = None, exact: bool = False, wait: bool = True,
    dry_run: bool = False, force: bool = False, max_seconds: int | None = None,
    rep_delay: float | None = None, dynamical_decoupling: bool = True, twirling: bool | None = None,
) -> SearchResult | Job | DryRun: ...
