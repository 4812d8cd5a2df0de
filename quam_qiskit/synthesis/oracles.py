"""Short gate sequences for a Boolean function of two coordinates, given as a table.

Three expansions are costed, and the cheapest is kept:

- the Walsh series of the table, a sum over masks m of c[m] (-1)^(parity of z & m). CX gates gather
  one parity after another on a target, which turns by c[m] at each. Only non-zero terms are
  visited, in Gray-code order, so few terms are cheap and n bits take at most 2^n CX;
- its polynomial over GF(2), where linear terms are free and quadratic ones take one CZ, which
  suits periods that are powers of two;
- a sum of r products a(x) b(y) over GF(2), with a helper qubit that holds each a in turn, which
  takes about r (width + height) CX and suits any table with few different rows.

None of them looks for a period or an angle.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter, Qubit

from quam_qiskit import gf2
from quam_qiskit.bits import gray_code, pack, set_bits, unpack, walsh_transform

Bits = NDArray[np.uint8]
Table = NDArray[np.int64]

# CX gates, as the digits of control and target, during which a line of so many qubits holds every
# parity. They are the shortest that a beam search found.
_ON_A_LINE = {
    4: "21 01 23 12 21 32 23 12 01 12 32 01 12 23",
    5: "23 12 01 21 32 21 43 32 23 12 01 12 32 43 21 32 "
    "12 43 32 10 21 01 12 23 32 43 23 12 01 12 23",
}
_ALONE = np.zeros(1, np.int64)


@dataclass(frozen=True)
class _Rotation:
    """Turns ``target`` about ``axis`` by the sum of angles[j] (-1)^(parity of z & masks[j]).

    Qubits are numbered as the bits of z. ``axis`` is "y" or "z".
    """

    target: int
    axis: str
    masks: Table
    angles: NDArray[Any]

    @property
    def cost(self) -> int:
        """The number of CX gates."""
        return int(np.bitwise_count(self._changes()).sum())

    def append_to(self, circuit: QuantumCircuit, qubits: list[Qubit]) -> None:
        """Write the gates."""
        rotate = circuit.ry if self.axis == "y" else circuit.rz
        for change, angle in zip(
            self._changes().tolist(), [*self.angles.tolist(), None], strict=True
        ):
            for control in set_bits(change):
                circuit.cx(qubits[control], qubits[self.target])
            if angle is not None:
                rotate(angle, qubits[self.target])

    def _changes(self) -> Table:
        """Return the controls of the CX gates before each rotation, and after the last."""
        path = np.concatenate([[0], self.masks, [0]])
        return np.asarray(path[1:] ^ path[:-1])


@dataclass(frozen=True)
class _Gate:
    """One gate without parameters: h, z, cx or cz."""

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

    steps: Sequence[_Rotation | _Gate]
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
    turned = Oracle([_rotation(full.ravel(), flag, "y")])
    return min(turned, *kicked, key=lambda oracle: oracle.cost)


def series_oracle(slots: Sequence[Parameter], flagged: bool) -> Oracle:
    """Return the whole Walsh series, which serves any table with as many entries as ``slots``.

    With a table's ``series_angles`` in those, it is that table's flag oracle, or else its sign
    oracle. The sign oracle is for 16 or 32 entries, and holds only on their equal superposition.
    """
    bits, angles = len(slots).bit_length() - 1, np.array(slots, dtype=object)
    if flagged:
        return Oracle([_Rotation(bits, "y", masks := gray_code(bits), angles[masks])])
    held = [1 << qubit for qubit in range(bits)]
    steps: list[_Rotation | _Gate] = [
        _Rotation(qubit, "z", _ALONE, angles[[mask]]) for qubit, mask in enumerate(held)
    ]
    turned = set(held)
    for control, target in (map(int, each) for each in _ON_A_LINE[bits].split()):
        held[target] ^= held[control]
        steps.append(_Gate("cx", (control, target)))
        if held[target] not in turned:
            steps.append(_Rotation(target, "z", _ALONE, angles[[held[target]]]))
            turned.add(held[target])
    # CX gates leave an equal superposition as it is, so nothing has to lead to the network's end.
    return Oracle(steps[::-1])


def series_angles(table: Bits, flagged: bool) -> tuple[float, ...]:
    """Return the values that make ``series_oracle`` the oracle of a table of one row."""
    turn = math.pi if flagged else -2 * math.pi
    return tuple((walsh_transform(table) * (turn / len(table))).tolist())


def _sign_oracles(table: Bits) -> Iterator[Oracle]:
    yield Oracle([*_sign_rotations(table.ravel())])
    yield _from_polynomial(table.ravel())
    masks, basis = gf2.coordinates(pack(table))
    # With more products than this, they may well cost more than the whole Walsh series.
    if len(basis) <= min(table.shape) // 2:
        yield _from_products(table, masks, basis)


def _extended(table: Bits, x_bits: int, y_bits: int) -> Bits:
    """Fill the table up to powers of two without adding a term to its polynomial."""
    for axis, bits in enumerate((y_bits, x_bits)):
        size = table.shape[axis]
        if size < 1 << bits:
            padded = np.pad(np.moveaxis(table, axis, 0), [(0, (1 << bits) - size), (0, 0)])
            terms = _moebius_transform(padded, np.bitwise_xor)
            # A term acts only at coordinates that hold all its bits, so these act only outside.
            terms[size:] = 0
            table = np.moveaxis(_moebius_transform(terms, np.bitwise_xor), 0, axis)
    return table


def _moebius_transform(values: NDArray[Any], add: np.ufunc) -> NDArray[Any]:
    """Add up, for each index of the first axis, the entries whose bits are a subset of its own.

    Over GF(2) this turns a table into its polynomial's coefficients, and back.
    """
    result = values.copy(order="C")
    for bit in range(len(values).bit_length() - 1):
        low, high = result.reshape(len(values) >> (bit + 1), 2, -1).swapaxes(0, 1)
        add(high, low, out=high)
    return result


def _from_polynomial(table: Bits) -> Oracle:
    """Give each linear term a Z and each quadratic one a CZ, and the rest their Walsh series."""
    terms = _moebius_transform(table, np.bitwise_xor).astype(np.int64)
    masks = np.flatnonzero(terms)
    short = masks[np.bitwise_count(masks) <= 2]
    terms[short] = 0
    gates = [tuple(set_bits(mask)) for mask in short.tolist() if mask]
    # Summed as integers, the longer terms give Walsh terms only on the qubits that they share.
    longer = _sign_rotations(_moebius_transform(terms, np.add)) if terms.any() else []
    return Oracle([*(_Gate("z" if len(gate) == 1 else "cz", gate) for gate in gates), *longer])


def _from_products(table: Bits, masks: list[int], basis: list[int]) -> Oracle:
    """Use that row y of the table is the sum of the ``basis`` rows in ``masks[y]``."""
    y_bits, x_bits = (size.bit_length() - 1 for size in table.shape)
    helper = x_bits + y_bits
    columns = unpack(masks, len(basis)).T.astype(np.int64)
    steps, held = [], np.zeros(table.shape[1], np.int64)
    for row, column in zip(table[basis].astype(np.int64), columns, strict=True):
        # RY angles add, so turning by the difference takes the helper straight to |row[x]>.
        steps.append(_rotation(row - held, helper, "y"))
        steps.append(_rotation(column, helper, "z", first=x_bits))
        held = row
    steps.append(_rotation(-held, helper, "y"))
    # RZ(pi b) is (-1)^(a b) times exp(-i pi b / 2); one last turn on |0> cancels those factors.
    steps.append(_rotation(-columns.sum(axis=0), helper, "z", first=x_bits))
    return Oracle(steps, helpers=1)


def _rotation(table: NDArray[np.integer], target: int, axis: str, first: int = 0) -> _Rotation:
    """Return the rotation of ``target`` by pi table[z], z starting at qubit ``first``."""
    masks, terms = _in_gray_order(walsh_transform(table))
    return _Rotation(target, axis, masks << first, terms * (math.pi / len(table)))


def _sign_rotations(table: NDArray[np.integer]) -> Iterator[_Rotation]:
    """Yield rotations that multiply |z> by (-1)^table[z], up to one overall phase."""
    series = walsh_transform(table)
    # Each qubit is the target of the terms whose highest bit it is.
    for target in range(len(table).bit_length() - 1):
        # RZ(2 pi) is only a sign, so terms count modulo the table's length.
        masks, terms = _in_gray_order(series[2**target : 2 ** (target + 1)] % len(table))
        if len(masks):
            yield _Rotation(target, "z", masks, terms * (-2 * math.pi / len(table)))


def _in_gray_order(series: Table) -> tuple[Table, Table]:
    masks = gray_code(len(series).bit_length() - 1)
    masks = masks[series[masks] != 0]
    return masks, series[masks]
