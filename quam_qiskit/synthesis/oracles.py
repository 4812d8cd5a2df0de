"""Short gate sequences for a Boolean function of two coordinates, given as a table.

Three expansions are costed, and the cheapest is kept:

- the Walsh series of the table, which takes at most 2^n CX for n bits;
- its polynomial over GF(2), where linear terms are free and quadratic ones take one CZ, which
  suits periods that are powers of two;
- a sum of r products a(x) b(y) over GF(2), with a helper qubit that holds each a in turn, which
  takes about r (width + height) CX and suits any table with few different rows.

None of them looks for a period or an angle.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from qiskit import QuantumCircuit
from qiskit.circuit import Qubit

from quam_qiskit.bits import set_bits
from quam_qiskit.synthesis.parity_phases import Walk, phase_walks, rotation_walk

Bits = NDArray[np.uint8]


@dataclass(frozen=True)
class _Gate:
    """One gate without parameters: h, z or cz."""

    name: str
    places: tuple[int, ...]

    @property
    def cost(self) -> int:
        return len(self.places) - 1

    def append_to(self, circuit: QuantumCircuit, qubits: list[Qubit]) -> None:
        getattr(circuit, self.name)(*(qubits[place] for place in self.places))


@dataclass(frozen=True)
class Oracle:
    """A gate sequence that is costed but not yet written out.

    Its qubits are the bits of x, then those of y, then the flag if it has one, and last
    ``helpers`` qubits that start and end in |0>.
    """

    steps: Sequence[Walk | _Gate]
    helpers: int = 0

    @property
    def cost(self) -> int:
        """The number of two-qubit gates."""
        return sum(step.cost for step in self.steps)

    def append_to(self, circuit: QuantumCircuit, qubits: list[Qubit]) -> None:
        """Write the gates."""
        for step in self.steps:
            step.append_to(circuit, qubits)


def sign_oracle(table: Bits, x_bits: int, y_bits: int) -> Oracle:
    """Return gates that multiply |x, y> by (-1)^table[y, x], up to one overall phase.

    Coordinates outside the table get whichever sign keeps its polynomial short.
    """
    return min(_sign_oracles(_extended(table, x_bits, y_bits)), key=lambda oracle: oracle.cost)


def flag_oracle(table: Bits, x_bits: int, y_bits: int) -> Oracle:
    """Return gates that take a flag qubit from |0> to |table[y, x]>, with no relative phase."""
    full = _extended(table, x_bits, y_bits)
    flag = x_bits + y_bits
    hadamard = _Gate("h", (flag,))
    # Between Hadamards, a sign on the half where the flag is 1 flips the flag.
    kicked = [
        Oracle([hadamard, *oracle.steps, hadamard], oracle.helpers)
        for oracle in _sign_oracles(np.vstack([np.zeros_like(full), full]))
    ]
    turned = Oracle([rotation_walk(full.ravel(), flag, "y")])
    return min(turned, *kicked, key=lambda oracle: oracle.cost)


def _sign_oracles(table: Bits) -> Iterator[Oracle]:
    yield Oracle(phase_walks(table.ravel()))
    yield _from_polynomial(table.ravel())
    if (factors := _factors(table, most=min(table.shape) // 2)) is not None:
        yield _from_products(factors, table.shape)


def _extended(table: Bits, x_bits: int, y_bits: int) -> Bits:
    """Fill the table up to powers of two without adding a term to its polynomial."""
    for axis, bits in enumerate((y_bits, x_bits)):
        size = table.shape[axis]
        if size < 1 << bits:
            padded = np.pad(np.moveaxis(table, axis, 0), [(0, (1 << bits) - size), (0, 0)])
            terms = _subset_sums(padded, np.bitwise_xor)
            # A term acts only at coordinates that hold all its bits, so these act only outside.
            terms[size:] = 0
            table = np.moveaxis(_subset_sums(terms, np.bitwise_xor), 0, axis)
    return table


def _subset_sums(values: NDArray[Any], add: np.ufunc) -> NDArray[Any]:
    """Add up, for each index of the first axis, the entries whose bits are a subset of its own.

    Over GF(2) this turns a table into its polynomial's coefficients, and back.
    """
    result = values.copy(order="C")
    for bit in range(len(values).bit_length() - 1):
        low, high = result.reshape(len(values) >> (bit + 1), 2, -1).swapaxes(0, 1)
        add(high, low, out=high)
    return result


def _from_polynomial(table: Bits) -> Oracle:
    terms = _subset_sums(table, np.bitwise_xor).astype(np.int64)
    masks = np.flatnonzero(terms)
    short = masks[np.bitwise_count(masks) <= 2]
    terms[short] = 0
    gates = [tuple(set_bits(mask)) for mask in short.tolist() if mask]
    # Summed as integers, the longer terms give Walsh terms only on the qubits that they share.
    walks = phase_walks(_subset_sums(terms, np.add)) if terms.any() else []
    return Oracle([*(_Gate("z" if len(gate) == 1 else "cz", gate) for gate in gates), *walks])


def _factors(table: Bits, most: int) -> list[tuple[Bits, Bits]] | None:
    """Return (row, column) pairs whose products add up to the table, if ``most`` suffice."""
    rest = np.packbits(table, axis=1)
    factors: list[tuple[Bits, Bits]] = []
    for packed in rest:
        if not packed.any():
            continue
        if len(factors) == most:
            return None
        row = np.unpackbits(packed, count=table.shape[1])
        pivot = int(row.argmax())
        column = np.unpackbits(rest[:, [pivot // 8]], axis=1)[:, pivot % 8]
        rest[column == 1] ^= packed.copy()
        factors.append((row, column))
    return factors


def _from_products(factors: list[tuple[Bits, Bits]], shape: tuple[int, ...]) -> Oracle:
    y_bits, x_bits = (size.bit_length() - 1 for size in shape)
    helper = x_bits + y_bits
    steps = []
    held = np.zeros(shape[1], dtype=np.int64)
    column_sum = np.zeros(shape[0], dtype=np.int64)
    for row, column in factors:
        # RY angles add, so turning by the difference takes the helper straight to |row[x]>.
        steps.append(rotation_walk(row - held, helper, "y"))
        steps.append(rotation_walk(column, helper, "z", first=x_bits))
        held = row.astype(np.int64)
        column_sum += column
    steps.append(rotation_walk(-held, helper, "y"))
    # RZ(pi b) is (-1)^(a b) times exp(-i pi b / 2); one last turn on |0> cancels those factors.
    steps.append(rotation_walk(-column_sum, helper, "z", first=x_bits))
    return Oracle(steps, helpers=1)
