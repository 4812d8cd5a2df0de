"""Choosing the part of a device to use, from its coupling map and calibration data."""

import statistics
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from quam_qiskit.device.model import Device, distances_from
from quam_qiskit.synthesis.gates import CX, Gate

HOP_LOSS = 5e-3
"""Roughly what a swap loses."""
WAITING_SHARE = 0.6
"""The share of a circuit's gates for which a qubit waits, since some run side by side."""


@dataclass(frozen=True, eq=False)
class Region:
    """Connected physical ``qubits``, whose places in that tuple are called sites."""

    device: Device
    qubits: tuple[int, ...]
    _paths: dict[tuple[int, int], list[tuple[int, ...]]] = field(default_factory=dict)

    @cached_property
    def losses(self) -> dict[tuple[int, int], float]:
        """The loss of a gate on each pair of coupled sites."""
        site = {qubit: index for index, qubit in enumerate(self.qubits)}
        return {
            (site[first], site[second]): self.device.gate_loss(first, second)
            for first in self.qubits
            for second in self.device.couplers[first]
            if second in site
        }

    @cached_property
    def readout(self) -> float:
        """The loss of measuring every site."""
        return sum(self.device.readouts[qubit] for qubit in self.qubits)

    @cached_property
    def weights(self) -> dict[tuple[int, int], float]:
        """The cost of a gate on each coupler: about 1, and more on a worse one."""
        usual = statistics.median(self.losses.values()) if self.losses else 0
        return {
            pair: 0.8 + 0.2 * (loss / usual if usual else 1) for pair, loss in self.losses.items()
        }

    @cached_property
    def neighbours(self) -> dict[int, list[int]]:
        """The sites coupled to each site."""
        found: dict[int, list[int]] = {site: [] for site in range(len(self.qubits))}
        for first, second in self.losses:
            found[first].append(second)
        return found

    @cached_property
    def distances(self) -> list[dict[int, int]]:
        """The fewest couplers between any two sites."""
        return [distances_from(site, self.neighbours) for site in self.neighbours]

    @cached_property
    def remoteness(self) -> list[float]:
        """Each site's mean distance from the sites."""
        return [statistics.fmean(row.values()) for row in self.distances]

    def paths(self, start: int, end: int) -> list[tuple[int, ...]]:
        """Return one or two shortest paths."""
        if start == end:
            return [(start,)]
        if (start, end) not in self._paths:
            far = self.distances[end]
            steps = [site for site in self.neighbours[start] if far[site] < far[start]]
            steps.sort(key=lambda site: self.weights[start, site])
            self._paths[start, end] = [(start, *self.paths(site, end)[0]) for site in steps[:2]]
        return self._paths[start, end]

    def loss(self, gates: Sequence[Gate]) -> float:
        """Return what gates on these sites lose to errors and to waiting, if each runs late."""
        clock, waits, loss = [0] * len(self.qubits), [0] * len(self.qubits), 0.0
        for gate in reversed(gates):
            if isinstance(gate, CX):
                start = max(clock[site] for site in gate)
                for site in gate:
                    waits[site] += start - clock[site]
                    clock[site] = start + 1
                loss += self.losses[gate]
        decays = (self.device.decays[qubit] for qubit in self.qubits)
        return loss + sum(wait * decay for wait, decay in zip(waits, decays, strict=True))


def choose_regions(
    device: Device, size: int, gates: float, most: int, around: Sequence[int] = ()
) -> list[Region]:
    """Return the best regions of different shapes for a circuit of about ``gates`` CX.

    Each begins with the connected qubits ``around``, and is connected up to any of its sites.
    """
    grown: dict[frozenset[int], Region] = {}
    seeds = [around] if around else [[qubit] for qubit in device.couplers]
    for seed in seeds[:: 1 + len(seeds) * size // 1200]:
        for bushiness in (1.0, 0.1, -1.0):
            if qubits := _grow(device, seed, size, gates, bushiness):
                grown.setdefault(frozenset(qubits), Region(device, tuple(qubits)))

    def loss(region: Region) -> float:
        if size == 1:
            return region.readout
        # A routed circuit grows in proportion to the distance between its sites.
        detour = statistics.fmean(region.remoteness)
        waiting = WAITING_SHARE * sum(device.decays[qubit] for qubit in region.qubits)
        return region.readout + gates * detour * (
            statistics.fmean(region.losses.values()) + waiting
        )

    ranked = sorted(grown.values(), key=loss)
    shapes: dict[tuple[int, ...], Region] = {}
    for region in ranked:
        shapes.setdefault(tuple(sorted(map(len, region.neighbours.values()))), region)
    # A path suits states that are built link by link, however it ranks.
    paths = [region for shape, region in shapes.items() if shape[-1] <= 2]
    return list(
        dict.fromkeys([*list(shapes.values())[: max(most - 1, 1)], *paths, *shapes.values()])
    )[:most]


def _grow(
    device: Device, seed: Sequence[int], size: int, gates: float, bushiness: float
) -> list[int] | None:
    """Grow a region by the best neighbour: near the seed if bushy, and as a path if negative."""
    depths = dict.fromkeys(seed, 0)
    frontier: dict[int, list[int]] = {}
    newest = list(seed)
    while len(depths) < size:
        if bushiness < 0:
            frontier.clear()
        for qubit in newest:
            for other in device.couplers[qubit]:
                if other not in depths:
                    frontier.setdefault(other, []).append(qubit)
        if not frontier:
            return None

        def loss(qubit: int) -> float:
            links = frontier[qubit]
            gate = min(device.gate_loss(qubit, link) for link in links) + 1e-6
            depth = max(min(depths[link] for link in links) + 2 - 2 * len(links), 0)
            running = gates * (gate / size + WAITING_SHARE * device.decays[qubit])
            return (device.readouts[qubit] + running) * (1 + max(bushiness, 0) * depth)

        best = min(frontier, key=loss)
        depths[best] = 1 + min(depths[link] for link in frontier.pop(best))
        newest = [best]
    return list(depths)


def extend_layout(
    device: Device, layout: dict[int, int], links: Sequence[tuple[int, int]], width: int
) -> tuple[int, ...]:
    """Place the qubits that ``layout`` lacks, each beside those that ``links`` join it to."""
    layout = dict(layout)
    for qubit in dict.fromkeys([*(qubit for link in links for qubit in link), *range(width)]):
        if qubit in layout:
            continue
        taken = set(layout.values())
        beside = {other for used in taken for other in device.couplers[used]} - taken
        partners = Counter(a + b - qubit for a, b in links if qubit in (a, b))
        losses = {site: device.readouts[site] for site in sorted(beside or device.couplers)}
        for partner in (partner for partner in partners if partner in layout):
            distances = distances_from(layout[partner], device.couplers)
            for site in losses:
                losses[site] += partners[partner] * distances[site] * HOP_LOSS
        layout[qubit] = min(losses, key=losses.__getitem__)
    return tuple(layout[qubit] for qubit in range(width))
