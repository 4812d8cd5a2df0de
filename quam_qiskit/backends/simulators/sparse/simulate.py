"""Runs a circuit on the sparse simulator."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from qiskit import QuantumCircuit

from quam_qiskit.backends.simulators.resources import TooDenseError
from quam_qiskit.backends.simulators.sampling import spell_outcomes
from quam_qiskit.backends.simulators.sparse.bits import Numbers, Words
from quam_qiskit.backends.simulators.sparse.branch import Branch, read_out, tally
from quam_qiskit.backends.simulators.sparse.gates import apply_gate
from quam_qiskit.backends.simulators.sparse.state import DUST, Wavefunction
from quam_qiskit.backends.simulators.sparse.steps import (
    ComplexChain,
    Diagonal,
    GateStep,
    Jump,
    Measure,
    RealChain,
    Reset,
    Step,
)
from quam_qiskit.backends.simulators.sparse.translate import translate
from quam_qiskit.bits import set_bits, unpack_words
from quam_qiskit.errors import InputError, did_you_mean

MAX_TERMS = 2**22
MAX_EXACT_BRANCHES = 2**14
MAX_LOOP_PASSES = 10_000


def simulate(
    circuit: QuantumCircuit,
    *,
    shots: int | None,
    seed: int | None = None,
    postselect: str | None = None,
    max_terms: int | None = None,
) -> dict[str, Any]:
    """Return counts, or exact probabilities when ``shots`` is None, keyed as ``get_counts``.

    With ``postselect``, only outcomes in which that classical register ends as all zeros are
    followed and returned, so the values add up to less than the whole. A state of more than
    ``max_terms`` rows, or one that would exhaust memory, raises ``TooDenseError``.

    >>> circuit = QuantumCircuit(200, 2)
    >>> _ = circuit.h(0), circuit.cx(0, range(1, 200)), circuit.measure([0, 199], [0, 1])
    >>> {key: round(value, 9) for key, value in simulate(circuit, shots=None).items()}
    {'00': 0.5, '11': 0.5}
    """
    if shots is not None and shots < 1:
        raise InputError(f"shots must be at least 1, not {shots}.")
    rng = np.random.default_rng(seed)
    start = Branch(
        Wavefunction(circuit.num_qubits, MAX_TERMS if max_terms is None else max_terms), shots
    )
    run = _Interpreter(translate(circuit), _clbits_of(circuit, postselect), rng)
    parts = [read_out(branch, circuit.num_clbits, rng) for branch in run.finish(start)]
    if not parts:
        return {}
    records, amounts = tally(parts)
    outcomes = spell_outcomes(unpack_words(records, circuit.num_clbits), circuit)
    return dict(zip(outcomes, amounts.tolist(), strict=True))


def final_state(circuit: QuantumCircuit) -> tuple[Words, Numbers]:
    """Return the basis states and amplitudes that a circuit of gates alone makes from zeros."""
    start = Branch(Wavefunction(circuit.num_qubits, MAX_TERMS), None)
    (end,) = _Interpreter(translate(circuit), [], np.random.default_rng(0)).finish(start)
    end.state.expand(end.state.loose_mask)
    return end.state.words, end.state.amplitudes


def _clbits_of(circuit: QuantumCircuit, name: str | None) -> list[int]:
    if name is None:
        return []
    registers = {register.name: register for register in circuit.cregs}
    if name not in registers:
        raise InputError(
            f"The circuit has no classical register {name!r} to postselect on."
            + did_you_mean(name, registers)
        )
    return [circuit.find_bit(clbit).index for clbit in registers[name]]


class _Interpreter:
    """Takes branches through the steps, one at a time so that few states are alive at once."""

    def __init__(self, steps: list[Step], zeros: list[int], rng: np.random.Generator) -> None:
        self.steps, self.zeros, self.rng = steps, zeros, rng
        self.final_writes = _final_writes(steps, zeros)

    def finish(self, start: Branch) -> Iterator[Branch]:
        """Yield every branch that reaches the end and passes the postselection."""
        waiting, branches = [start], 1
        while waiting:
            branch = waiting.pop()
            if not self._advance(branch):
                continue
            if not branch.to_decide:
                if all(branch.keep_zero(clbit, self.rng) for clbit in self.zeros):
                    yield branch
                continue
            forks = branch.fork(branch.to_decide.pop(), self.rng)
            if branch.shots is None:
                # A loop that ends by chance has endless branches, ever less likely.
                forks = [
                    fork for fork in forks if not fork.loop_passes or fork.probability > DUST**2
                ]
                branches += len(forks) - 1
                if branches > MAX_EXACT_BRANCHES:
                    raise TooDenseError(
                        f"The circuit's control flow takes more than {MAX_EXACT_BRANCHES:,} "
                        "paths, too many to follow exactly: draw shots instead."
                    )
            waiting += forks

    def _advance(self, branch: Branch) -> bool:
        """Run until the end or until wires must be decided. Return False if no shot is left."""
        while branch.position < len(self.steps) and not branch.to_decide:
            step = self.steps[branch.position]
            if isinstance(step, Jump):
                _jump(branch, step)
                continue
            if isinstance(step, Measure):
                branch.measure(step.qubit, step.clbit)
                is_final = branch.position in self.final_writes
                if is_final and not branch.keep_zero(step.clbit, self.rng):
                    return False
            elif isinstance(step, Reset):
                branch.reset(step.qubit)
            else:
                _apply(branch, step)
            branch.position += 1
        return True


def _final_writes(steps: list[Step], clbits: list[int]) -> set[int]:
    """Find the measurements after which nothing can write to one of ``clbits`` again."""
    if not clbits:
        return set()
    last = {step.clbit: place for place, step in enumerate(steps) if isinstance(step, Measure)}
    loops = [range(step.to, place) for place, step in enumerate(steps) if isinstance(step, Jump)]
    loops = [loop for loop in loops if loop]
    places = (last[clbit] for clbit in clbits if clbit in last)
    return {place for place in places if not any(place in loop for loop in loops)}


def _apply(branch: Branch, gate: GateStep) -> None:
    state = branch.state
    rows = len(state)
    if branch.sealed and not isinstance(gate, Diagonal):
        for qubit in (gate.target,) if isinstance(gate, RealChain | ComplexChain) else gate.qubits:
            if qubit in branch.sealed:
                branch.unseal(qubit)
    apply_gate(state, gate)
    if branch.shots is not None and len(state) > max(rows, _rows_worth_keeping(branch)):
        # Most outcomes of the measurements so far will never be drawn: draw them now.
        branch.to_decide = [wire for wire in branch.sealed if wire not in state.loose]


def _rows_worth_keeping(branch: Branch) -> int:
    return min(256 + 16 * (branch.shots or 0), branch.state.max_terms // 8)


def _jump(branch: Branch, jump: Jump) -> None:
    if jump.unless is not None:
        clbits = set_bits(jump.unless.clbits)
        branch.to_decide = sorted({branch.sources[c] for c in clbits if c in branch.sources})
        if branch.to_decide:
            return
        if jump.unless.holds(branch.record):
            branch.position += 1
            return
    if jump.to <= branch.position:
        branch.loop_passes += 1
        if branch.loop_passes > MAX_LOOP_PASSES:
            raise InputError(f"A while loop is still running after {MAX_LOOP_PASSES:,} passes.")
    branch.position = jump.to
