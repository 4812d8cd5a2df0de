"""Qiskit's preset pass manager, put together from its stages.

``generate_preset_pass_manager`` loads every installed plugin, and with them IBM's client, which
takes longer than transpiling. It also takes idle qubits for zeros, and drops diagonal gates before
measurements; these stages keep the circuit's operator.
"""

from collections.abc import Sequence

from qiskit.circuit.library import RZGate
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


def preset_stages(
    target: Target,
    level: int,
    seed: int,
    layout: Sequence[int] | None = None,
    *,
    keep_swaps: bool = False,
) -> StagedPassManager:
    """Return the stages for a circuit whose gates act on one or two qubits.

    A ``layout`` is where it starts, and Qiskit may still move it as a whole to better qubits. With
    ``keep_swaps`` its swaps stay gates, so that a circuit that fits the couplers goes on fitting.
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
