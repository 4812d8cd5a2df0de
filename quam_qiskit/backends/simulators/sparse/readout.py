"""Reads the classical bits of a finished branch, and spells them as Qiskit does."""

import numpy as np
from qiskit import QuantumCircuit

from quam_qiskit.backends.simulators.resources import TooDenseError, check_memory
from quam_qiskit.backends.simulators.sparse import bits
from quam_qiskit.backends.simulators.sparse.bits import Numbers, Words
from quam_qiskit.backends.simulators.sparse.branch import Branch
from quam_qiskit.backends.simulators.sparse.state import DUST

_SHOTS_WORTH_GROUPING = 8
_BYTES_OF_AN_OUTCOME = 100


def read_out(branch: Branch, clbits: int, rng: np.random.Generator) -> tuple[Words, Numbers]:
    """Return classical records, which may repeat, and the count or probability of each.

    Rows are orthogonal and each is a product, so a shot picks a row and then each loose wire on
    its own. Shots that have agreed so far are drawn together, as one binomial, until the
    groups are so small that a draw for each shot is quicker.
    """
    state, shots = branch.state, branch.shots
    weights = abs(state.amplitudes) ** 2
    weights /= weights.sum()
    amounts = weights if shots is None else rng.multinomial(shots, weights)
    rows = amounts.nonzero()[0]
    amounts = amounts[rows]
    records = bits.pack([branch.record], clbits // 64 + 1).repeat(len(rows), axis=1)
    words = state.words.take(rows, axis=1)
    for clbit, wire in branch.sources.items():
        if wire not in state.loose:
            bits.toggle(records, clbit, bits.read(words, wire))
    for wire, readers in branch.sealed.items():
        if not readers or wire not in state.loose:
            continue
        zero, one = (abs(component) ** 2 for component in state.loose[wire])
        if shots is not None and len(rows) < shots <= _SHOTS_WORTH_GROUPING * len(rows):
            _check_outcomes(shots, branch, clbits)
            rows, records = rows.repeat(amounts), records.repeat(amounts, axis=1)
            amounts = np.ones(shots, int)
        if len(rows) == shots:
            is_one = rng.random(shots) < one[rows]
        else:
            if shots is None:
                parts = [amounts * np.where(each > DUST**2, each, 0)[rows] for each in (zero, one)]
            else:
                ones = rng.binomial(amounts, (one / (zero + one))[rows])
                parts = [amounts - ones, ones]
            both = np.concatenate(parts)
            occurring = both.nonzero()[0]
            _check_outcomes(len(occurring), branch, clbits)
            is_one, kept = occurring >= len(rows), occurring % len(rows)
            amounts, rows, records = both[occurring], rows[kept], records.take(kept, axis=1)
        for clbit in readers:
            bits.toggle(records, clbit, is_one)
    return records, amounts * branch.probability if shots is None else amounts


def _check_outcomes(count: int, branch: Branch, clbits: int) -> None:
    if branch.shots is None and count > branch.state.max_terms:
        raise TooDenseError(
            f"The circuit has more than {branch.state.max_terms:,} outcomes, too many to list "
            "exactly: draw shots instead."
        )
    check_memory(count * (_BYTES_OF_AN_OUTCOME + clbits))


def tally(parts: list[tuple[Words, Numbers]]) -> tuple[Words, Numbers]:
    """Add up the amounts of equal records, and sort them."""
    records = np.concatenate([records for records, _ in parts], axis=1)
    amounts = np.concatenate([amounts for _, amounts in parts])
    groups, leaders = bits.group_equal(records)
    totals = np.zeros(len(leaders), amounts.dtype)
    np.add.at(totals, groups, amounts)
    return records.take(leaders, axis=1), totals


def spell(records: Words, circuit: QuantumCircuit) -> list[str]:
    """Write records as ``get_counts`` does: last bit first, with spaces between registers."""
    width = circuit.num_clbits
    if not width:
        return [""] * records.shape[1]
    octets = np.ascontiguousarray(records.T, "<u8").view(np.uint8)
    text = np.unpackbits(octets, axis=1, count=width, bitorder="little") + np.uint8(ord("0"))
    sizes = [register.size for register in circuit.cregs]
    if len(sizes) > 1 and sum(sizes) == width:
        text = np.insert(text, np.cumsum(sizes[:-1]), ord(" "), axis=1)
    joined, length = text[:, ::-1].tobytes().decode(), text.shape[1]
    return [joined[start : start + length] for start in range(0, len(joined), length)]
