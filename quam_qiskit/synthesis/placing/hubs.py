"""Where on a device a hub stands, with a tree of controls on one side and of data on the other."""

from collections.abc import Iterator
from dataclasses import dataclass

from quam_qiskit.device.model import Device

# About this many of the data's paths to the hub are run for each stop.
_PATHS_A_STOP = 2

Tree = dict[int, int]
"""Each physical qubit's neighbour towards the hub, nearest the hub first."""


@dataclass(frozen=True)
class HubSite:
    """A hub, the further control qubits, and the data qubits."""

    hub: int
    controls: Tree
    data: Tree


def choose_sites(device: Device, controls: int, data: int, stops: int) -> list[HubSite]:
    """Return the best site for each way of sharing a hub's couplers between the two trees."""
    best: dict[int, tuple[float, HubSite]] = {}
    for hub in device.couplers:
        for branches, site in _sites_at(device, hub, controls - 1, data):
            loss = _loss(device, site, stops)
            if branches not in best or loss < best[branches][0]:
                best[branches] = loss, site
    return [site for _, site in best.values()]


def path_to_hub(tree: Tree, qubit: int) -> list[int]:
    """Return the qubits from this one to the hub."""
    path = [qubit]
    while path[-1] in tree:
        path.append(tree[path[-1]])
    return path


def _sites_at(device: Device, hub: int, controls: int, data: int) -> Iterator[tuple[int, HubSite]]:
    around = sorted(device.couplers[hub], key=device.couplers[hub].__getitem__)
    for branches in range(min(controls, 1), min(controls, len(around) - 1) + 1):
        for turn in range(len(around) if branches else 1):
            turned = around[turn:] + around[:turn]
            first = _grow(device, hub, controls, closed=set(turned[branches:]))
            second = _grow(device, hub, data, closed=set(first))
            if (len(first), len(second)) == (controls, data):
                yield branches, HubSite(hub, first, second)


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


def _loss(device: Device, site: HubSite, stops: int) -> float:
    loss = sum(device.readouts[qubit] for qubit in (site.hub, *site.controls, *site.data))
    for tree, paths in ((site.controls, len(site.controls)), (site.data, _PATHS_A_STOP)):
        for qubit in tree:
            path = path_to_hub(tree, qubit)
            loss += stops * paths / len(tree) * sum(map(device.gate_loss, path, path[1:]))
    return loss
