"""Choosing the part of a device to use, from its coupling map and calibration data."""

import statistics
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from operator import mul

from quam_qiskit.beams import best_few
from quam_qiskit.device.model import Device, distances_from
from quam_qiskit.synthesis.gates import CX, Gate

# All of these were set by trial.
WAITING_SHARE = 0.6
"""The share of a circuit's gates for which a qubit waits, since some run side by side."""
ERROR_SHARE = 0.2
"""The share of a gate's cost that follows its coupler's loss. The rest stands for its time."""
DEPTH_PENALTIES = (1.0, 0.1)
"""For compact and for loose regions, the share added to a loss for each coupler outwards."""
MOST_QUBITS_GROWN = 1200
"""In all the regions of one kind. Large regions overlap, so they start from fewer qubits."""


@dataclass(frozen=True, eq=False)
class Region:
    """Connected physical ``qubits``, whose places in that tuple are called sites."""

    device: Device
    qubits: tuple[int, ...]
    _paths: dict[tuple[int, int], list[tuple[int, ...]]] = field(default_factory=dict)

    @property
    def is_connected(self) -> bool:
        """Whether its qubits all work, and are connected as they have to be."""
        working = all(qubit in self.device.couplers for qubit in self.qubits)
        return working and len(self.distances[0]) == len(self.qubits)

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
        usual = statistics.median(self.losses.values() or [1.0])
        return {pair: 1 + ERROR_SHARE * (loss / usual - 1) for pair, loss in self.losses.items()}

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
        clock, waits = [0] * len(self.qubits), [0] * len(self.qubits)
        links = [gate for gate in reversed(gates) if isinstance(gate, CX)]
        for gate in links:
            start = max(clock[site] for site in gate)
            for site in gate:
                waits[site] += start - clock[site]
                clock[site] = start + 1
        return self.counted_loss(Counter(links).items(), waits)

    def counted_loss(
        self, gates: Iterable[tuple[tuple[int, int], float]], waits: Iterable[float] = ()
    ) -> float:
        """Return the loss of so many gates on some couplers, and of each site's waits for one."""
        decays = (self.device.decays[qubit] for qubit in self.qubits)
        return sum(count * self.losses[pair] for pair, count in gates) + sum(
            map(mul, waits, decays)
        )


def choose_regions(
    device: Device, size: int, gates: float, most: int, around: Sequence[int] = ()
) -> list[Region]:
    """Return the best regions of different shapes for a circuit of about ``gates`` CX.

    Each begins with the connected qubits ``around``, and is connected up to any of its sites.
    """
    grown: dict[frozenset[int], Region] = {}
    seeds = [around] if around else [[qubit] for qubit in device.couplers]
    for seed in seeds[:: 1 + len(seeds) * size // MOST_QUBITS_GROWN]:
        for penalty in (*DEPTH_PENALTIES, None):
            if qubits := _grow(device, seed, size, gates, penalty):
                grown.setdefault(frozenset(qubits), Region(device, tuple(qubits)))

    def loss(region: Region) -> float:
        # A routed circuit grows in proportion to the distance between its sites.
        routed = gates * statistics.fmean(region.remoteness)
        evenly = ((pair, routed / len(region.losses)) for pair in region.losses)
        return region.readout + region.counted_loss(evenly, [WAITING_SHARE * routed] * size)

    def degrees(region: Region) -> tuple[int, ...]:
        return tuple(sorted(map(len, region.neighbours.values())))

    shapes = best_few(grown.values(), loss, same=degrees)
    # A line suits states that are built link by link, so it gets the last place however it ranks.
    lines = [region for region in shapes if max(degrees(region)) <= 2]
    return list(dict.fromkeys([*shapes[: max(most - 1, 1)], *lines, *shapes]))[:most]


def _grow(
    device: Device, seed: Sequence[int], size: int, gates: float, depth_penalty: float | None
) -> list[int] | None:
    """Add the neighbour that loses least, again and again. Without a penalty, grow a line."""
    depths = dict.fromkeys(seed, 0)
    frontier: dict[int, list[int]] = {}

    def loss(qubit: int) -> float:
        links = frontier[qubit]
        gate = min(device.gate_loss(qubit, link) for link in links)
        running = gates * (gate / size + WAITING_SHARE * device.decays[qubit])
        # A qubit that closes a loop shortens paths, so each further link counts as two steps in.
        depth = max(min(depths[link] for link in links) - 2 * (len(links) - 1), 0)
        return (device.readouts[qubit] + running) * (1 + (depth_penalty or 0) * depth)

    newest = list(seed)
    while len(depths) < size:
        if depth_penalty is None:
            frontier.clear()
        for qubit in newest:
            for other in device.couplers[qubit]:
                if other not in depths:
                    frontier.setdefault(other, []).append(qubit)
        if not frontier:
            return None
        best = min(frontier, key=loss)
        depths[best] = 1 + min(depths[link] for link in frontier.pop(best))
        newest = [best]
    return list(depths)
