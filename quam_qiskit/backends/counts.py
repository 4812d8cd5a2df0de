"""Reading what a sampler or a backend gave, as counts across all of a circuit's registers."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from numbers import Integral, Real
from typing import Any

import numpy as np
from qiskit.primitives import BitArray, PubResult
from qiskit.result import Result

from quam_qiskit.backends.circuits import Registers, registers_of
from quam_qiskit.backends.engine import Outcomes
from quam_qiskit.backends.pubs import Pub
from quam_qiskit.errors import InputError

_FORMS = "a sampler's result, or counts such as {'0110': 12}"


def outcomes_of(given: Any, pubs: Sequence[Pub], backend: str) -> list[Outcomes]:
    """Return the outcomes of each row of each PUB, from a sampler's result or from counts."""
    wanted = [registers_of(pub.circuit) for pub in pubs for _ in pub.runs]
    found = _runs_in(given)
    if len(found) != len(wanted):
        raise InputError(
            f"The PUBs have {len(wanted):,} rows of values in all, and each needs outcomes of its "
            f"own, but {len(found):,} were given."
        )
    return [
        counted_outcomes(each, registers, backend)
        if isinstance(each, Mapping)
        else sampled_outcomes(each, registers, backend)
        for each, registers in zip(found, wanted, strict=True)
    ]


def rows_of(result: PubResult) -> list[Any]:
    """Return the data of each row of a PUB's values."""
    data = result.data
    if not data.shape:
        return [data]
    return [
        type(data)(**{name: bits[at] for name, bits in data.items()}, shape=())
        for at in np.ndindex(data.shape)
    ]


def sampled_outcomes(data: Any, registers: Registers, backend: str) -> Outcomes:
    """Count a sampler's shots across all registers, since postselection needs them together."""
    for name, size in registers:
        if name not in data or getattr(data[name], "num_bits", None) != size:
            raise InputError(
                f"The result has no register {name!r} of size {size}, so it is of other circuits."
            )
    arrays = [data[name].array.reshape(data[name].num_shots, -1) for name, _ in reversed(registers)]
    shots = np.ascontiguousarray(np.hstack(arrays))
    rows, counts = np.unique(shots.view(f"V{shots.shape[1]}").ravel(), return_counts=True)
    bits = np.unpackbits(rows.view(np.uint8).reshape(len(rows), -1), axis=1) + ord("0")
    space = np.full((len(rows), 1), ord(" "), dtype=np.uint8)
    columns, end = [], 0
    for array, (_, size) in zip(arrays, reversed(registers), strict=True):
        end += 8 * array.shape[1]  # Each register is padded on the left to whole bytes.
        columns += [space, bits[:, end - size : end]]
    keys = [row.tobytes().decode() for row in np.hstack(columns[1:])]
    return Outcomes(dict(zip(keys, counts.tolist(), strict=True)), len(shots), backend)


def counted_outcomes(counts: Mapping[Any, Any], registers: Registers, backend: str) -> Outcomes:
    """Read counts whose outcomes are bits, with or without spaces, hexadecimal or integers."""
    spaced: Counter[str] = Counter()
    for outcome, count in counts.items():
        if not isinstance(count, Real) or count < 0 or not float(count).is_integer():
            raise InputError(f"Counts are whole numbers of shots, but {outcome!r} has {count!r}.")
        spaced[_spaced(outcome, registers)] += int(float(count))
    if not spaced.total():
        raise InputError("The counts hold no shots.")
    return Outcomes(dict(+spaced), spaced.total(), backend)


def _runs_in(given: Any) -> list[Any]:
    """Return the counts or the sampler's data of each run, however deeply they are listed."""
    if isinstance(given, Mapping):
        return [given]
    if isinstance(given, PubResult):
        return rows_of(given)
    if isinstance(given, Result):
        return _runs_in(given.get_counts())
    if isinstance(given, BitArray):
        return [given.get_counts(at) for at in np.ndindex(given.shape)]
    if isinstance(given, str | bytes) or not isinstance(given, Iterable):
        hint = " Call the job's result() first." if hasattr(given, "result") else ""
        raise InputError(f"Expected {_FORMS}, not {type(given).__name__}.{hint}")
    return [run for each in given for run in _runs_in(each)]


def _spaced(outcome: Any, registers: Registers) -> str:
    """Write an outcome as Qiskit's ``get_counts`` does, with spaces between the registers."""
    sizes = [size for _, size in reversed(registers)]
    text = str(outcome)
    if isinstance(outcome, Integral) or re.fullmatch("0x[0-9a-fA-F]+", text):
        text = format(int(text, 0), f"0{sum(sizes)}b")
    if text.strip("01 ") or [*map(len, text.split())] not in (sizes, [sum(sizes)]):
        listed = ", ".join(f"{name} ({size})" for name, size in reversed(registers))
        raise InputError(
            f"The outcome {outcome!r:.80} is not the {sum(sizes)} bits of the registers {listed}. "
            "A sampler's counts of all registers together come from join_data()."
        )
    bits = iter(text.replace(" ", ""))
    return " ".join("".join(islice(bits, size)) for size in sizes)
