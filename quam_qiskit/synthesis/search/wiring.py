"""From the actions of a finished search to gates on the circuit's own qubits."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from quam_qiskit.synthesis.gates import CX, Gate, Local
from quam_qiskit.synthesis.placing.routing import VACANT, Action, Bind, Swap, signed_swap
from quam_qiskit.synthesis.search.nodes import Node


@dataclass(frozen=True)
class Wired:
    """Gates that undo a state, on the circuit's own qubits.

    Attributes:
        branching: The qubits that could end non-zero, had the same rows had other amplitudes.
        layout: On a device, the physical qubit of each, in the order of the region's sites.
        loss: On a device, what the gates and the readout lose.
        amplitude: What the gates leave of the state in |0...0>, if they free every qubit.
    """

    gates: list[Gate]
    branching: tuple[int, ...]
    layout: dict[int, int] = field(default_factory=dict)
    loss: float = 0.0
    amplitude: complex = 1

    def on(self, names: Mapping[int, int]) -> "Wired":
        """Return the same with each qubit q replaced by ``names[q]``."""
        layout = {names[qubit]: place for qubit, place in self.layout.items()}
        branching = tuple(names[qubit] for qubit in self.branching)
        return Wired(renamed(self.gates, names), branching, layout, self.loss, self.amplitude)


def joined(parts: Sequence[Wired]) -> Wired:
    """Return what undoes a product, from what undoes each of its factors."""
    return Wired(
        [gate for part in parts for gate in part.gates],
        tuple(sorted(qubit for part in parts for qubit in part.branching)),
        {qubit: place for part in parts for qubit, place in part.layout.items()},
        sum(part.loss for part in parts),
        math.prod(part.amplitude for part in parts),
    )


def wire(end: Node) -> Wired:
    """Return the gates on the way to ``end``."""
    nodes = end.lineage()
    actions = [action for node in nodes for action in node.actions]
    if end.placement is None:
        mixed = {qubit for node in nodes for qubit in node.mixed}
        gates = [gate for gate in actions if isinstance(gate, Gate)]
        return Wired(gates, tuple(sorted(mixed)), amplitude=end.support.values[0])
    region = end.placement.region
    # The circuit's qubit q is the site at which q is when the state is whole.
    wires = first_holders(actions, nodes[0].support.live)
    gates, last = on_sites(actions, wires)
    loss = region.loss(gates[::-1]) + region.readout
    mixed = _mixed_on_device(nodes, wires)
    branching = tuple(sorted(wires[site] for site, qubit in enumerate(last) if qubit in mixed))
    layout = dict(zip(wires, region.qubits, strict=True))
    return Wired(renamed(gates, wires), branching, layout, loss, end.support.values[0])


def on_sites(actions: Sequence[Action], start: Sequence[int]) -> tuple[list[Gate], list[int]]:
    """Return the gates on sites, which hold the qubits ``start``, and what they hold at the end."""
    holders = list(start)
    gates: list[Gate] = []
    last_cx = None
    for action in actions:
        if isinstance(action, CX):
            last_cx = len(gates)
            gates.append(CX(holders.index(action.control), holders.index(action.target)))
        elif isinstance(action, Local):
            gates.append(Local(holders.index(action.qubit), action.matrix))
        elif isinstance(action, Swap):
            first, second = action.first, action.second
            _swap(gates, last_cx, action)
            holders[first], holders[second], last_cx = holders[second], holders[first], None
    return gates, holders


def renamed(gates: Iterable[Gate], names: Sequence[int] | Mapping[int, int]) -> list[Gate]:
    """Return the gates with each qubit q replaced by ``names[q]``."""
    return [
        CX(names[gate.control], names[gate.target])
        if isinstance(gate, CX)
        else Local(names[gate.qubit], gate.matrix)
        for gate in gates
    ]


def _mixed_on_device(nodes: Sequence[Node], start: Sequence[int]) -> set[int]:
    """Return the qubits that can end non-zero when the same rows have other amplitudes."""
    holders = list(start)
    mixed: set[int] = set()
    for node in nodes:
        for first, second, into_zero, _ in (a for a in node.actions if isinstance(a, Swap)):
            # A mixed qubit is |0> for the wanted state only. In any other state, a swap that
            # counts on that could leave any qubit set.
            if into_zero and holders[second] in mixed:
                return set(start)
            holders[first], holders[second] = holders[second], holders[first]
        mixed.update(node.mixed)
    return mixed


def first_holders(actions: Sequence[Action], qubits: Sequence[int]) -> list[int]:
    """Return the qubit that each site holds before any swap."""
    origins = list(range(len(qubits)))
    holders = [VACANT] * len(qubits)
    for action in actions:
        if isinstance(action, Bind):
            holders[origins[action.site]] = action.qubit
        elif isinstance(action, Swap):
            first, second = action.first, action.second
            origins[first], origins[second] = origins[second], origins[first]
    unplaced = iter([qubit for qubit in qubits if qubit not in holders])
    return [next(unplaced) if holder == VACANT else holder for holder in holders]


def _swap(gates: list[Gate], last_cx: int | None, swap: Swap) -> None:
    """Add a swap of two wires to ``gates``, joined to the last CX if that is on the same two."""
    first, second, into_zero, signed = swap
    if (
        last_cx is not None
        and isinstance(gate := gates[last_cx], CX)
        and {*gate} == {first, second}
    ):
        other = {first: second, second: first}
        later = [g for g in gates[last_cx:] if isinstance(g, Local)]
        gates[last_cx:] = [CX(gate.target, gate.control), gate]
        gates += [Local(other.get(qubit, qubit), matrix) for qubit, matrix in later]
    elif signed:
        gates += signed_swap(first, second)
    else:
        there, back = CX(first, second), CX(second, first)
        gates += [there, back] if into_zero else [back, there, back]
