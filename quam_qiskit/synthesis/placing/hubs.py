"""Turning several controls by one sum of parities of the data, through one qubit: the hub.

Each term of the sum is a coefficient times (-1) to a parity P. A control c in |+> that takes the
phase exp(i a d (-1)^c) is still in |+> with amplitude cos(a d), so each term is one RZ on a qubit
that holds c + P. The hub, which is the first control, takes every P in turn, and at each it passes
through all the controls. CX gates onto the controls leave |+> as it is, so nothing has to be
prepared or undone on their side. On a device the hub joins a tree of data to a tree of controls.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from qiskit import QuantumCircuit

from quam_qiskit.beams import best_few
from quam_qiskit.bits import mask_of, set_bits
from quam_qiskit.device.model import Device
from quam_qiskit.synthesis.gates import CX
from quam_qiskit.synthesis.placing.hub_networks import HubNetwork, find_hub_network
from quam_qiskit.synthesis.preparation import Preparation

PATHS_A_PARITY = 2
"""From one parity to the next, the gates amount to about so many of the data's paths to the hub."""

Tree = dict[int, int]
"""Each physical qubit's neighbour towards the hub, nearest the hub first."""
Store = Callable[[Device | None], Preparation]
"""Compiles the data's state for a device, or for none."""


@dataclass(frozen=True)
class HubFilter:
    """All of a filter but its angles. The data's qubits come first, then the hub.

    Attributes:
        storage: Prepares the data. Its own helper qubits, if any, come after the controls.
        branching: As for a Preparation.
        places: Where the storage leaves each qubit of the data.
        through_parities: Takes the hub through the parities of the data.
        through_controls: Takes it through the controls.
        layout: The physical qubits.
    """

    storage: QuantumCircuit
    branching: list[int]
    places: list[int]
    through_parities: HubNetwork
    through_controls: HubNetwork
    layout: list[int] | None = None

    @property
    def cost(self) -> int:
        """The two-qubit gates of the storage and of one pass through the parities."""
        at_a_parity = sum(isinstance(step, CX) for step in self.through_controls)
        gates = sum(1 if isinstance(step, CX) else at_a_parity for step in self.through_parities)
        return int(self.storage.num_nonlocal_gates()) + gates

    def append_pass(
        self,
        circuit: QuantumCircuit,
        number: int,
        coefficients: Sequence[float],
        angles: Sequence[float],
    ) -> None:
        """Give each control its phase. A network is run back from where it last ended."""
        hub, through_controls = len(self.places), self.through_controls
        for outer in self.through_parities[:: -1 if number % 2 else 1]:
            if isinstance(outer, CX):
                circuit.cx(*outer)
                continue
            for inner in through_controls:
                if isinstance(inner, CX):
                    circuit.cx(*inner)
                else:
                    circuit.rz(2 * angles[inner] * coefficients[outer], hub)
            through_controls = through_controls[::-1]

    def parities_after(self, passes: int, parities: Sequence[int]) -> list[int]:
        """Return the qubits whose readings sum to each of some parities of the stored data."""
        masks = _at_places(parities, self.places)
        for step in self.through_parities if passes % 2 else ():
            if isinstance(step, CX):
                # The target's old value is now the sum of the two.
                masks = [mask ^ (mask >> step.target & 1) << step.control for mask in masks]
        return masks


@dataclass(frozen=True)
class _Trees:
    """A hub on a device, with the further controls on one side and the data on the other."""

    hub: int
    controls: Tree
    data: Tree


def plan_hub_filter(
    store: Store, width: int, parities: Sequence[int], controls: int, device: Device | None
) -> HubFilter:
    """Return the shortest filter found for distinct ``parities``, as masks of ``width`` qubits.

    It has no layout unless the device has couplers, and room for the two trees.
    """
    if device and not device.all_to_all:
        choices = _choose_trees(device, width, len(parities), controls)
        if found := [_on_trees(store, parities, device, trees) for trees in choices]:
            return min(found, key=lambda each: each.cost)
    stored, hub = store(None), width
    size = stored.circuit.num_qubits + controls
    qubits = [*range(hub), *range(hub + controls, size)]
    return HubFilter(
        QuantumCircuit(size).compose(stored.circuit, qubits),
        [qubits[each] for each in stored.branching],
        qubits[:width],
        find_hub_network(parities, {qubit: [hub, *range(qubit)] for qubit in range(width)}),
        _through_controls([[hub + control, hub] for control in range(1, controls)]),
    )


def _on_trees(store: Store, parities: Sequence[int], device: Device, trees: _Trees) -> HubFilter:
    layout = [*trees.data, trees.hub, *trees.controls]
    storage, places = _stored_on(store, device, trees, layout)
    inward = {}
    for qubit, (physical, parent) in enumerate(trees.data.items()):
        earlier = [q for q in device.couplers[physical] if q != parent and q in layout[:qubit]]
        inward[qubit] = [layout.index(each) for each in (parent, *earlier)]
    network = find_hub_network(_at_places(parities, places), inward)
    paths = [[*map(layout.index, _path_to_hub(trees.controls, each))] for each in trees.controls]
    return HubFilter(storage, [], places, network, _through_controls(paths), layout)


def _stored_on(
    store: Store, device: Device, trees: _Trees, layout: list[int]
) -> tuple[QuantumCircuit, list[int]]:
    """Prepare the data on its tree, and return where each of its qubits is."""
    # Only the hub may join the data's branches. It then stands in for a leaf, and is emptied after.
    shifted = [trees.hub]
    if list(trees.data.values()).count(trees.hub) > 1:
        leaf = next(qubit for qubit in trees.data if qubit not in trees.data.values())
        shifted = _path_to_hub(trees.data, leaf)
    used = [qubit for qubit in (*trees.data, trees.hub) if qubit != shifted[0]]
    stored = store(device.within(used) if len(used) > 1 else None)
    places = [layout.index(qubit) for qubit in stored.layout or used]
    circuit = QuantumCircuit(len(layout)).compose(stored.circuit, places)
    for empty, full in pairwise(map(layout.index, shifted)):
        circuit.cx(full, empty)
        circuit.cx(empty, full)
        places[places.index(full)] = empty
    return circuit, places


def _through_controls(paths: Sequence[Sequence[int]]) -> HubNetwork:
    """Add each further control to the hub along its path. Any independent sums serve as well."""
    network: HubNetwork = [0]
    for control, path in enumerate(paths, 1):
        network += *(CX(*pair) for pair in pairwise(path)), control
    return network


def _at_places(masks: Sequence[int], places: Sequence[int]) -> list[int]:
    return [mask_of(places[qubit] for qubit in set_bits(mask)) for mask in masks]


def _choose_trees(device: Device, width: int, parities: int, controls: int) -> list[_Trees]:
    """Return the trees that lose least, for each number of the hub's couplers that controls get."""
    found = (
        each for hub in device.couplers for each in _trees_at(device, hub, controls - 1, width)
    )
    return best_few(
        found,
        lambda trees: _loss(device, trees, parities),
        same=lambda trees: list(trees.controls.values()).count(trees.hub),
    )


def _trees_at(device: Device, hub: int, controls: int, data: int) -> Iterator[_Trees]:
    """Give the controls some of the hub's couplers, in several ways, and the data at least one."""
    around = sorted(device.couplers[hub], key=device.couplers[hub].__getitem__)
    for branches in range(min(controls, 1), min(controls, len(around) - 1) + 1):
        for shift in range(len(around) if branches else 1):
            shifted = around[shift:] + around[:shift]
            first = _grow(device, hub, controls, closed=set(shifted[branches:]))
            second = _grow(device, hub, data, closed=set(first))
            if (len(first), len(second)) == (controls, data):
                yield _Trees(hub, first, second)


def _grow(device: Device, hub: int, size: int, closed: set[int]) -> Tree:
    """Take the qubits nearest the hub, by the best couplers first."""
    tree: Tree = {}
    queue = [hub]
    for here in queue:
        for other in sorted(device.couplers[here], key=device.couplers[here].__getitem__):
            if len(tree) < size and other != hub and other not in tree and other not in closed:
                tree[other] = here
                queue.append(other)
    return tree


def _path_to_hub(tree: Tree, qubit: int) -> list[int]:
    path = [qubit]
    while path[-1] in tree:
        path.append(tree[path[-1]])
    return path


def _loss(device: Device, trees: _Trees, parities: int) -> float:
    """Count the readouts, and at each parity a path for each control and some of the data's."""
    loss = sum(device.readouts[qubit] for qubit in (trees.hub, *trees.controls, *trees.data))
    for tree, paths in ((trees.controls, len(trees.controls)), (trees.data, PATHS_A_PARITY)):
        for qubit in tree:
            path = _path_to_hub(tree, qubit)
            loss += parities * paths / len(tree) * sum(map(device.gate_loss, path, path[1:]))
    return loss
