"""Qiskit's preset pass manager, put together from its parts, with two passes of our own.

``generate_preset_pass_manager`` loads every installed plugin, and with them IBM's client, which
takes longer than transpiling. It also takes idle qubits for zeros, and drops diagonal gates before
measurements; these passes keep the circuit's operator.
"""

import math
from collections.abc import Sequence

from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.circuit.library import RZGate
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.passmanager import ConditionalController, DoWhileController
from qiskit.transpiler import (
    PassManager,
    PassManagerConfig,
    StagedPassManager,
    Target,
    TransformationPass,
    passes,
)
from qiskit.transpiler.preset_passmanagers import builtin_plugins as builtin
from qiskit.transpiler.preset_passmanagers import common

from quam_qiskit.backends.circuits import ONE_QUBIT_GATES

# Qiskit's levels 2 and 3 round away angles up to about 1e-4 from a multiple of pi / 2.
_SMALL_ANGLES = (1e-10, 3e-4)


def preset_passes(
    target: Target,
    layout: Sequence[int] | None,
    seed: int = 0,
    *,
    level: int,
    hidden: dict[Parameter, float],
    keep_swaps: bool = False,
) -> StagedPassManager:
    """Return the passes for a circuit whose gates act on one or two qubits.

    A ``layout`` is where it starts, and Qiskit may still move it as a whole to better qubits. With
    ``keep_swaps`` its swaps stay gates, so that a circuit that fits the couplers goes on fitting.
    The ``hidden`` angles are put back at the end.
    """
    coupling = target.build_coupling_map()
    config = PassManagerConfig(
        target=target,
        # Qiskit does not read the gates of a target that has no width.
        basis_gates=None if target.num_qubits else sorted(target.operation_names),
        coupling_map=coupling,
        seed_transpiler=seed,
        approximation_degree=1.0,
        qubits_initially_zero=False,
    )
    translation = builtin.BasisTranslatorPassManager().pass_manager(config, level)
    stages = StagedPassManager(
        init=_simplifying(level, keep_swaps or coupling is None),
        translation=translation,
        optimization=_optimising(target, level, translation),
    )
    if hidden:
        restoring = [_RestoreAngles(hidden), passes.Optimize1qGatesDecomposition(target=target)]
        stages.post_optimization = PassManager(restoring)
    if {"cx", "ecr"} <= target.operation_names:
        # Qiskit cannot turn a CX round on an edge that has only ECR, but can synthesise a matrix.
        stages.pre_translation = PassManager(passes.ConsolidateBlocks(force_consolidate=True))
    if coupling is None:
        return stages
    if layout is None:
        # The default of level 0 would take the first qubits of the device, dead or alive.
        chooser = builtin.DefaultLayoutPassManager if level else builtin.SabreLayoutPassManager
        stages.layout = chooser().pass_manager(config, level)
    else:
        stages.layout = PassManager(passes.SetLayout(list(layout)))
        stages.layout += common.generate_embed_passmanager(target)
    stages.routing = builtin.DefaultRoutingPassManager().pass_manager(config, level)
    return stages


def _simplifying(level: int, keep_swaps: bool) -> PassManager:
    cancelling = [passes.InverseCancellation(), passes.ContractIdleWiresInControlFlow()]
    if level < 2:
        return PassManager(cancelling if level else [])
    return PassManager(
        [
            *([] if keep_swaps else [passes.ElidePermutations()]),
            passes.RemoveIdentityEquivalent(),
            *cancelling,
            passes.CommutativeCancellation(),
            passes.ConsolidateBlocks(),
            passes.Split2QUnitaries(split_swap=not keep_swaps),
        ]
    )


def _optimising(target: Target, level: int, translation: PassManager) -> PassManager:
    """Repeat the level's passes for as long as depth or size falls."""
    if not level:
        return PassManager()
    merging = passes.Optimize1qGatesDecomposition(target=target)
    once, repeated = PassManager(), [merging, passes.InverseCancellation()]
    if level > 1:
        repeated = []
        (once if level == 2 else repeated).append(passes.TwoQubitPeepholeOptimization(target))
        repeated += [
            passes.RemoveIdentityEquivalent(target=target),
            merging,
            passes.CommutativeCancellation(target=target),
        ]
    retranslating = ConditionalController(
        translation.to_flow_controller(), condition=lambda known: not known["all_gates_in_basis"]
    )
    repeated += [
        passes.ContractIdleWiresInControlFlow(),
        passes.GatesInBasis(target=target),
        retranslating,
    ]
    measuring = [
        passes.Size(recurse=True),
        passes.Depth(recurse=True),
        passes.MinimumPoint(["depth", "size"], "loop"),
    ]
    loop = DoWhileController(
        repeated + measuring, do_while=lambda known: not known["loop_minimum_point"]
    )
    return once + PassManager([*measuring, loop, _JoinRotations()])


class _JoinRotations(TransformationPass):  # type: ignore[misc]
    """Adds up neighbouring RZ gates, which Qiskit leaves apart where one has a parameter."""

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        for first, *others in dag.collect_runs(["rz"]):
            if others:
                angle = sum((each.params[0] for each in others), first.params[0])
                dag.substitute_node(first, RZGate(angle))
                for each in others:
                    dag.remove_op_node(each)
        return dag


def hide_small_angles(circuit: QuantumCircuit) -> tuple[QuantumCircuit, dict[Parameter, float]]:
    """Put parameters in place of the angles that optimisation would drop, since it keeps those."""
    hidden: dict[Parameter, float] = {}

    def hide(angle: float) -> float | Parameter:
        if not _is_small(angle):
            return angle
        hidden[parameter := Parameter(f"_small_angle_{len(hidden)}")] = angle
        return parameter

    circuit = circuit.copy()
    for index, instruction in enumerate(circuit.data):
        if instruction.name in ONE_QUBIT_GATES and any(map(_is_small, instruction.params)):
            gate = instruction.operation.base_class(*map(hide, instruction.params))
            circuit.data[index] = instruction.replace(operation=gate)
    return circuit, hidden


def _is_small(angle: object) -> bool:
    least, most = _SMALL_ANGLES
    return isinstance(angle, float) and least < abs(math.remainder(angle, math.pi / 2)) < most


class _RestoreAngles(TransformationPass):  # type: ignore[misc]
    """Puts the hidden angles back, once optimisation is over."""

    def __init__(self, hidden: dict[Parameter, float]) -> None:
        super().__init__()
        self._hidden = hidden

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        # The global phase holds them all, and binding one after another there takes minutes.
        if set(getattr(dag.global_phase, "parameters", [None])) <= self._hidden.keys():
            dag.global_phase = dag.global_phase.bind_all(self._hidden)
        return circuit_to_dag(dag_to_circuit(dag).assign_parameters(self._hidden, strict=False))
