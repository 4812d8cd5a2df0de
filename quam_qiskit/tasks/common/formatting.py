"""How numbers and runs are worded in reports."""

import re
from collections.abc import Callable

from quam_qiskit.backends.transpiling.cost import CircuitCost
from quam_qiskit.data.wording import counted

# Applied in order. What none of them matches explains itself once its dots and underscores go.
_FIELD_WORDS: tuple[tuple[str, str | Callable[[re.Match[str]], str]], ...] = (
    (r"^result\.", ""),
    (r"^patterns\.0\.coverage$", "share of the image with lines"),
    (r"^patterns\.0\.(.*)", r"\1 of the strongest lines"),
    (r"^(predicted_)?distribution\.", r"\1share of "),
    (r"^answer\.", "answer's "),
    (r"^circuit\.", ""),
    (r"two_qubit", "two-qubit"),
    (r"recognition_probability", "pass rate"),
    (r"\.(\d+)\.", lambda found: f" #{int(found[1]) + 1} "),
    (r"[_.]", " "),
)


def percent(share: float) -> str:
    """Write a share as a percentage, keeping the digits of a small one.

    >>> percent(0.88021), percent(0.000152), percent(0)
    ('88.0%', '0.015%', '0.0%')
    """
    return f"{100 * share:.2g}%" if 1e-14 < share < 0.01 else f"{share:.1%}"


def duration(seconds: float) -> str:
    """Write a circuit's duration in the unit that suits it.

    >>> duration(2.5e-5), duration(0.0031)
    ('25.0 us', '3.1 ms')
    """
    return f"{seconds * 1e6:.1f} us" if seconds < 1e-3 else f"{seconds * 1e3:,.1f} ms"


def field_in_words(key: str) -> str:
    """Name a field of a result's JSON, for a table's heading or an axis.

    >>> field_in_words("circuit.two_qubit_gates"), field_in_words("distribution.0110")
    ('two-qubit gates', 'share of 0110')
    >>> field_in_words("patterns.0.angle"), field_in_words("cases.1.p_value")
    ('angle of the strongest lines', 'cases #2 p value')
    """
    for pattern, words in _FIELD_WORDS:
        key = re.sub(pattern, words, key)
    return key


def at_scale(cost: CircuitCost) -> str:
    """Return the words that follow a figure at a noise scale other than 1."""
    return "" if cost.noise_scale in (None, 1) else f" at noise scale {cost.noise_scale:g}"


def success_in_words(cost: CircuitCost, what: str = "") -> str:
    """Write the expected success, and beside it the calibration's figure where that differs.

    >>> success_in_words(CircuitCost(2, 1, 1, 1, 1e-6, 0.5, 0.33, 1.6))
    '33.0% at noise scale 1.6 (50.0% by the calibration)'
    """
    if cost.estimated_success is None:
        return "-"
    # A cost that an earlier release pickled has the one figure only.
    expected = cost.estimated_success if cost.expected_success is None else cost.expected_success
    beside = f" ({percent(cost.estimated_success)} by the calibration)"
    differs = expected != cost.estimated_success
    return f"{percent(expected)}{what}{at_scale(cost)}{beside if differs else ''}"


def run_facts(
    backend: str, shots: int | None, seed: int | None, cost: CircuitCost
) -> list[tuple[str, str]]:
    """Return the lines that say what ran, and where."""
    run = [backend, "exact probabilities" if shots is None else counted(shots, "shot")]
    if seed is not None:
        run.append(f"seed {seed}")
    size = [
        counted(cost.qubits, "qubit"),
        f"depth {cost.depth:,}",
        counted(cost.two_qubit_gates, "two-qubit gate"),
    ]
    if cost.estimated_success is not None:
        size.append(success_in_words(cost, " of shots expected to meet no error"))
    return [("run", ", ".join(run)), ("circuit", ", ".join(size))]
