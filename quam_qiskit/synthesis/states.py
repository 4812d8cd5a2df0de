"""Undoing a whole state exactly, on a device or off one."""

from dataclasses import dataclass, replace

from quam_qiskit.bits import mask_of
from quam_qiskit.device.model import Device
from quam_qiskit.synthesis.placing.regions import choose_regions
from quam_qiskit.synthesis.placing.routing import VACANT, Placement
from quam_qiskit.synthesis.search.beam import search
from quam_qiskit.synthesis.search.nodes import Node, remaining_cost
from quam_qiskit.synthesis.search.wiring import Wired, wire
from quam_qiskit.synthesis.support import Support, phase_and_state

REGIONS = {"fast": 1, "default": 2, "best": 4}
TANGLED_QUBITS, TANGLED_ROWS_A_QUBIT = 7, 2
"""A core this large takes long to search, and does not gain from a second region, a path."""


@dataclass(frozen=True)
class Setting:
    """How hard to search, on which device, and how many CX a branching qubit counts for."""

    effort: str
    device: Device | None = None
    branching_cost: float = 0.0


def undo(state: Support, setting: Setting) -> list[Wired]:
    """Return gates that free every live qubit: on a device, for each region, the best first."""
    phase, state = phase_and_state(state.rows, state.values, state.live)
    ends = (
        search(start, mask_of(state.live), setting.effort, setting.branching_cost)
        for start in starts(state, setting)
    )
    found = sorted(map(wire, ends), key=lambda each: each.loss)
    return [replace(each, amplitude=phase * each.amplitude) for each in found]


def starts(state: Support, setting: Setting) -> list[Node]:
    """Return the nodes to search from: on a device, one for each region that is worth a search."""
    if not setting.device:
        return [Node(state)]
    size = len(state.live)
    gates = size + remaining_cost(state)
    tangled = size >= TANGLED_QUBITS and len(state) >= TANGLED_ROWS_A_QUBIT * size
    alone = gates >= 200 or (tangled and setting.branching_cost and setting.effort != "best")
    regions = choose_regions(setting.device, size, gates, 1 if alone else REGIONS[setting.effort])
    return [Node(state, Placement(region, (VACANT,) * size)) for region in regions]
