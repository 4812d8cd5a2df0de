"""Reordering commuting CX gates, so that more of them run at the same time.

A CX acts on its control about the Z axis and on its target about the X axis. Carried through the
one-qubit gates between them, the axes of successive CX on a qubit are often the same. Those form a
*run*, and two CX commute if they are in one run on each qubit that they share. Only the order
changes, so gates that were placed on a device's couplers stay there.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from typing import NamedTuple, TypeVar

from quam_qiskit.synthesis.gates import (
    CX,
    HADAMARD,
    IDENTITY,
    ROUNDING,
    Gate,
    Local,
    Matrix,
    adjoint,
    collector_paused,
    count_cx,
    product,
)

MOST_PASSES = 7
"""Each pass starts from the order of the one before, reversed. Later ones rarely gain a layer."""
MOST_PLACED = 50_000
"""CX placed in all passes together. A longer circuit than this is left as it is."""
SHORT, TARGETS_IF_SHORT, TARGETS_IF_LONG = 1500, 8, 4
"""The size of the ``windows``. A circuit of more CX than that is likelier simulated than run."""
BLOCK = 1024
"""A qubit's busy layers are kept as masks of this many bits, which stay quick to work on."""

Item = TypeVar("Item")


class _End(NamedTuple):
    """One end of a CX: its run, and the one-qubit gates since the first CX of that run."""

    run: int
    frame: Matrix


@collector_paused()
def schedule(gates: Sequence[Gate]) -> list[Gate]:
    """Return the same operator with the same CX gates, in an order with fewer layers.

    >>> gates = [CX(0, 1), CX(0, 2), CX(3, 2)]
    >>> cx_depth(gates), cx_depth(schedule(gates))
    (3, 2)
    """
    if not 0 < (total := count_cx(gates)) <= MOST_PLACED:
        return list(gates)
    passes = min(MOST_PASSES, MOST_PLACED // total)
    targets = TARGETS_IF_SHORT if total <= SHORT else TARGETS_IF_LONG
    parts = windows(gates, targets, lambda gate: gate.target if isinstance(gate, CX) else None)
    return [gate for part in parts for gate in _reordered(part, passes)]


def windows(
    gates: Iterable[Item], most_targets: int, target_of: Callable[[Item], Hashable | None]
) -> Iterator[list[Item]]:
    """Yield the gates in order, in the longest lists that have at most so many targets.

    Each target that is under way doubles the terms of a sparse simulation. Reordering within
    windows of k targets bounds that by 2^k, also where the circuit is inverted or repeated.

    >>> ["".join(each) for each in windows("abacbd", 2, str)]
    ['aba', 'cb', 'd']
    """
    window: list[Item] = []
    targets: set[Hashable] = set()
    for gate in gates:
        if (target := target_of(gate)) is not None and target not in targets:
            if len(targets) == most_targets:
                yield window
                window, targets = [], set()
            targets.add(target)
        window.append(gate)
    yield window


def _reordered(gates: list[Gate], passes: int) -> list[Gate]:
    links = [gate for gate in gates if isinstance(gate, CX)]
    ends, entries, exits = _find_runs(gates)
    runs = [(control.run, target.run) for control, target in ends]
    order = best = list(range(len(links)))
    least = before = cx_depth(links)
    for index in range(passes):
        layers = _place(order, links, runs)
        order = sorted(order, key=layers.__getitem__)
        if (depth := max(layers)) < least:
            least, best = depth, order[::-1] if index % 2 else order
        order = order[::-1]
    if least == before:
        return list(gates)

    result: list[Gate] = []
    latest: dict[int, _End] = {}
    for place in best:
        for qubit, end in zip(links[place], ends[place], strict=True):
            result += _between(qubit, latest.get(qubit), end, entries[end.run])
            latest[qubit] = end
        result.append(links[place])
    for qubit, matrix in exits.items():
        result += _between(qubit, latest.get(qubit), _End(-1, IDENTITY), matrix)
    return result


def cx_depth(gates: Iterable[Gate]) -> int:
    """Return the length of the longest chain of CX gates."""
    layers: defaultdict[int, int] = defaultdict(int)
    for gate in gates:
        if isinstance(gate, CX):
            control, target = gate
            layers[control] = layers[target] = max(layers[control], layers[target]) + 1
    return max(layers.values(), default=0)


def _find_runs(
    gates: Iterable[Gate],
) -> tuple[list[tuple[_End, _End]], list[Matrix], dict[int, Matrix]]:
    """Return the ends of each CX, what leads from one run into each next, and out of the last."""
    ends = []
    entries: list[Matrix] = []
    frames: dict[int, Matrix] = {}
    current: dict[int, tuple[int, bool]] = {}

    def end_at(qubit: int, is_target: bool) -> _End:
        frame = frames.get(qubit, IDENTITY)
        if qubit not in current or not _same_axis(frame, current[qubit][1], is_target):
            current[qubit] = len(entries), is_target
            entries.append(frame)
            frames[qubit] = frame = IDENTITY
        return _End(current[qubit][0], frame)

    for gate in gates:
        if isinstance(gate, CX):
            ends.append((end_at(gate.control, False), end_at(gate.target, True)))
        else:
            frames[gate.qubit] = product(gate.matrix, frames.get(gate.qubit, IDENTITY))
    return ends, entries, frames


def _same_axis(frame: Matrix, was_target: bool, is_target: bool) -> bool:
    # Joining a control and a target would save 2% of the depth, but leave more in superposition.
    if was_target != is_target:
        return False
    upper, _, lower, _ = product(HADAMARD, product(frame, HADAMARD)) if is_target else frame
    return min(abs(upper), abs(lower)) < ROUNDING


def _place(order: list[int], links: list[CX], runs: list[tuple[int, int]]) -> list[int]:
    """Give each CX in turn the first layer in which its qubits are free and their runs are open."""
    layers = [0] * len(links)
    busy: defaultdict[tuple[int, int], int] = defaultdict(int)
    last: defaultdict[int, int] = defaultdict(int)
    opened: dict[int, int] = {}
    for place in order:
        (control, target), (first, second) = links[place], runs[place]
        layer = 1 + max(
            opened.setdefault(first, last[control]), opened.setdefault(second, last[target])
        )
        block = -1
        while block != layer // BLOCK:
            block, offset = divmod(layer, BLOCK)
            free = ~(busy[control, block] | busy[target, block]) >> offset
            layer += (free & -free).bit_length() - 1
        for qubit in (control, target):
            busy[qubit, block] |= 1 << layer % BLOCK
            last[qubit] = max(last[qubit], layer)
        layers[place] = layer
    return layers


def _between(qubit: int, previous: _End | None, end: _End, entry: Matrix) -> list[Local]:
    """Return the gate, if one is needed, that leads from one end of a CX to the next."""
    matrix = end.frame
    if previous is None or previous.run != end.run:
        matrix = product(matrix, entry)
    elif previous.frame is matrix:
        return []
    if previous is not None:
        matrix = product(matrix, adjoint(previous.frame))
    return [Local(qubit, matrix)]
