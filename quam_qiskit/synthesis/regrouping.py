"""Putting a shallow circuit back in an order that works on one target at a time.

A sparse simulation fuses a run of gates on one target, but not runs that are interleaved. Gates
that only read a qubit commute, so such chains can be taken one after another.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import groupby

from qiskit.circuit import CircuitInstruction, Qubit

from quam_qiskit.synthesis.scheduling import TARGETS_IF_SHORT, windows

_DIAGONAL = frozenset({"p", "rz", "z", "s", "sdg", "t", "tdg"})


@dataclass(eq=False)
class _Stretch:
    """Gates on one target, while nothing reads it and nothing changes what they read."""

    target: Qubit
    gates: list[CircuitInstruction] = field(default_factory=list)
    followers: dict["_Stretch", None] = field(default_factory=dict)
    unmet: int = 0

    def follow(self, earlier: "_Stretch | None") -> None:
        if earlier is not None and self not in earlier.followers:
            earlier.followers[self] = None
            self.unmet += 1


def by_target(instructions: Iterable[CircuitInstruction]) -> Iterator[CircuitInstruction]:
    """Yield the instructions in an order with the same effect. Only CX and one-qubit gates move."""
    for movable, run in groupby(instructions, _is_movable):
        if movable:
            for window in windows(run, TARGETS_IF_SHORT, _changed_qubit):
                yield from _in_order(_stretches(window))
        else:
            yield from run


def _is_movable(gate: CircuitInstruction) -> bool:
    return bool(gate.is_standard_gate()) and (gate.name == "cx" or len(gate.qubits) == 1)


def _changed_qubit(gate: CircuitInstruction) -> Qubit | None:
    return None if gate.name in _DIAGONAL else gate.qubits[-1]


def _stretches(gates: list[CircuitInstruction]) -> list[_Stretch]:
    stretches: list[_Stretch] = []
    writers: dict[Qubit, _Stretch] = {}
    readers: defaultdict[Qubit, dict[_Stretch, None]] = defaultdict(dict)
    for gate in gates:
        *reads, target = gate.qubits
        stretch = writers.get(target)
        # Only a stretch that nothing waits for can grow, so no two ever wait for each other.
        if stretch is None or stretch.followers:
            stretches.append(stretch := _Stretch(target))
            if gate.name in _DIAGONAL:
                reads = [target]
            else:
                for earlier in (writers.get(target), *readers.pop(target, ())):
                    stretch.follow(earlier)
                writers[target] = stretch
        for qubit in reads:
            stretch.follow(writers.get(qubit))
            readers[qubit][stretch] = None
        stretch.gates.append(gate)
    return stretches


def _in_order(stretches: list[_Stretch]) -> Iterator[CircuitInstruction]:
    """Go on from the latest stretch, with those on its own target first."""
    ready = [stretch for stretch in reversed(stretches) if not stretch.unmet]
    while ready:
        done = ready.pop()
        yield from done.gates
        followers = sorted(done.followers, key=lambda each: each.target != done.target)
        for follower in reversed(followers):
            follower.unmet -= 1
            if not follower.unmet:
                ready.append(follower)
