"""The compiler's router as a pass of the transpiler, for any finished circuit.

Sabre counts swaps. But a swap next to a CX on the same coupler adds one two-qubit gate, not three,
and memory circuits are long chains of CX onto one target, which can move past its controls at
that price. The circuit keeps its operator: no qubit is taken to be in |0>.
"""

from collections.abc import Sequence

from qiskit.circuit.library import SwapGate
from qiskit.dagcircuit import DAGCircuit, DAGOpNode
from qiskit.transpiler import Layout, TransformationPass

from quam_qiskit.synthesis.gates import CX
from quam_qiskit.synthesis.placing.regions import Region
from quam_qiskit.synthesis.placing.routing import Pair, Route, Router, Swap

_BEAM_WIDTH = 32  # Set by trial.


def plan_swaps(pairs: Sequence[Pair], region: Region) -> dict[int, list[Pair]]:
    """Return the sites to swap before each two-qubit gate. Qubit k starts on site k."""
    qubits = tuple(range(len(region.qubits)))
    runs = [((), (CX(*pair),)) for pair in pairs]
    router = Router(region, busy=set(qubits), swaps_ahead=True)
    route = router.routes(Route(0.0, qubits), runs, _BEAM_WIDTH)[0]
    swaps: dict[int, list[Pair]] = {}
    done = 0
    for action in route.actions():
        if isinstance(action, Swap):
            swaps.setdefault(done, []).append((action.first, action.second))
        else:
            done += 1
    return swaps


class BeamSwap(TransformationPass):  # type: ignore[misc]
    """Routes a laid-out circuit without control flow, within a connected region of the device."""

    def __init__(self, region: Region) -> None:
        super().__init__()
        self._region = region

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        """Insert the swaps, and record where they leave each qubit."""
        physical = self._region.qubits
        wires = [dag.qubits[each] for each in physical]
        site = {wire: position for position, wire in enumerate(wires)}
        operations = list(dag.topological_op_nodes())
        pairs = [(site[each.qargs[0]], site[each.qargs[1]]) for each in filter(_joins, operations)]
        swaps = plan_swaps(pairs, self._region)
        routed = dag.copy_empty_like()
        layout = Layout(dict(enumerate(dag.qubits)))
        done = 0
        for operation in operations:
            if _joins(operation):
                for first, second in swaps.get(done, ()):
                    routed.apply_operation_back(SwapGate(), (wires[first], wires[second]))
                    layout.swap(physical[first], physical[second])
                done += 1
            qubits = [dag.qubits[layout[qubit]] for qubit in operation.qargs]
            routed.apply_operation_back(operation.op, qubits, operation.cargs, check=False)
        earlier = self.property_set["final_layout"]
        if earlier is not None:
            layout = earlier.compose(layout, dag.qubits)
        self.property_set["final_layout"] = layout
        return routed


def _joins(operation: DAGOpNode) -> bool:
    return len(operation.qargs) == 2 and operation.name != "barrier"
