"""Undoing a whole state, on a device or off one: factor by factor, and each by a search."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace

from quam_qiskit.bits import mask_of
from quam_qiskit.device.model import Device
from quam_qiskit.synthesis.factors import Factor, Product, factorise
from quam_qiskit.synthesis.gates import Local
from quam_qiskit.synthesis.placing.regions import Region, choose_regions
from quam_qiskit.synthesis.placing.routing import VACANT, Placement
from quam_qiskit.synthesis.search.beam import Goal, search
from quam_qiskit.synthesis.search.nodes import Node, remaining_cost
from quam_qiskit.synthesis.search.wiring import Wired, joined, wire
from quam_qiskit.synthesis.support import Support

REGIONS = {"fast": 1, "default": 2, "best": 4}
"""For each effort, the regions of different shapes on which a state is searched."""
MANY_GATES = 200
"""A state that needs about this many CX is slow to search, and gets one region at any effort."""
TANGLED_QUBITS, TANGLED_ROWS_A_QUBIT = 7, 2
"""A core this large takes long to search, and does not gain from a second region, a path."""


@dataclass(frozen=True)
class Setting:
    """How hard to search, on which device, and how many CX a branching qubit counts for."""

    effort: str
    device: Device | None = None
    branching_cost: float = 0.0


def undo(state: Support, setting: Setting) -> Wired:
    """Return the cheapest gates found that take a normalised state exactly to |0...0>."""

    def exactly(factor: Support, _: float, its_setting: Setting) -> Wired:
        return undo_as_one(factor, its_setting)[0]

    factors, overlap = factorise(state)
    # The largest goes first, to get the best part of a device.
    found = undo_product(Product(factors[::-1], overlap), 1.0, setting, exactly)
    return found or undo_as_one(state, setting)[0]


def undo_as_one(state: Support, setting: Setting) -> list[Wired]:
    """Search without looking for factors. Return the gates for each region, the best first."""
    goal = Goal(mask_of(state.live), setting.branching_cost)
    ends = (search(start, goal, setting.effort) for start in starts(state, setting))
    return sorted(map(wire, ends), key=lambda each: each.loss)


def undo_product(
    product: Product,
    fidelity: float,
    setting: Setting,
    undo_factor: Callable[[Support, float, Setting], Wired],
) -> Wired | None:
    """Undo each factor alone, or return None if they do not fit side by side on the device.

    The factors get equal shares of the ``fidelity``, and what one does not use goes to the rest.
    """
    device, found = setting.device, Wired([], (), amplitude=product.overlap)
    entangled = [factor for factor in product.factors if len(factor.qubits) > 1]
    for index, (qubits, state) in enumerate(entangled):
        share = (fidelity / abs(found.amplitude) ** 2) ** (1 / (len(entangled) - index))
        settings = [setting]
        if device and len(entangled) > 1:
            later = sum(len(factor.qubits) for factor in entangled[index + 1 :])
            regions = _regions_beside(found.layout.values(), device, state, setting, later)
            settings = [replace(setting, device=device.within(each.qubits)) for each in regions]
        if not settings:
            return None
        best = min((undo_factor(state, share, each) for each in settings), key=lambda w: w.loss)
        found = joined([found, best.on(dict(zip(state.live, qubits, strict=True)))])
    singles = [factor for factor in product.factors if len(factor.qubits) == 1]
    # These are undone first, and so prepared last: a sparse simulation stays small for longest.
    found = joined([*map(_undo_single, singles), found])
    return _with_places(found, [each.qubits[0] for each in singles], device) if device else found


def starts(state: Support, setting: Setting) -> list[Node]:
    """Return the nodes to search from: on a device, one for each region that is worth a search."""
    if not setting.device:
        return [Node(state)]
    regions = choose_regions(setting.device, len(state.live), *_demand(state, setting))
    return [Node(state, Placement(region, (VACANT,) * len(state.live))) for region in regions]


def _demand(state: Support, setting: Setting) -> tuple[float, int]:
    """Return roughly the CX that a state needs, and on how many regions to search."""
    size = len(state.live)
    gates = size + remaining_cost(state)
    tangled = size >= TANGLED_QUBITS and len(state) >= TANGLED_ROWS_A_QUBIT * size
    slow = gates >= MANY_GATES or (tangled and setting.branching_cost and setting.effort != "best")
    return gates, 1 if slow else REGIONS[setting.effort]


def _regions_beside(
    taken: Collection[int], device: Device, state: Support, setting: Setting, later: int
) -> list[Region]:
    """Return regions for a factor that leave room for ``later`` more connected qubits.

    They touch those that are ``taken``, since later gates may well join the factors.
    """
    free, size = device.within(device.couplers.keys() - taken), len(state.live)
    gates, most = _demand(state, setting)

    def roomy(seed: Sequence[int]) -> list[Region]:
        return [
            region
            for region in choose_regions(free, size, gates, most, seed)
            if free.within(free.couplers.keys() - region.qubits).capacity >= later
        ]

    if not taken and (best := roomy([])):
        return best
    rim = [q for q in free.couplers if not taken or device.couplers[q].keys() & taken]
    options = filter(None, (roomy([qubit]) for qubit in rim))
    return min(options, key=lambda regions: _likely_loss(regions[0], gates), default=[])


def _likely_loss(region: Region, gates: float) -> float:
    detour = sum(region.remoteness) / len(region.qubits)
    return region.readout + gates * detour * sum(region.losses.values()) / len(region.losses)


def _undo_single(factor: Factor) -> Wired:
    zero, one = factor.state.groups(factor.state.live[0])[0]
    gate = Local(factor.qubits[0], (zero.conjugate(), one.conjugate(), -one, zero))
    return Wired([gate], factor.qubits if zero and one else ())


def _with_places(found: Wired, qubits: Sequence[int], device: Device) -> Wired:
    """Put each qubit that no CX touches on the neighbour of the others that reads best."""
    layout, loss = dict(found.layout), 0.0
    for qubit in qubits:
        taken = {*layout.values()}
        beside = {other for place in taken for other in device.couplers[place]} - taken
        layout[qubit] = min(sorted(beside or device.couplers), key=device.readouts.__getitem__)
        loss += device.readouts[layout[qubit]]
    return replace(found, layout=layout, loss=found.loss + loss)
