"""Options of the papers' experiments."""

from typing import Literal

from quam_qiskit.options.declare import OptionGroup, option
from quam_qiskit.tasks.common.options import MAX_ITERATIONS

MOST_CONTROLS = 16


class SearchOptions(OptionGroup):
    """Grover's search."""

    oracle: Literal["phase", "bit-flip"] = option(
        "phase", "Flip the marked items' sign, or an extra qubit that is held in |->."
    )
    iterations: int | None = option(
        None, "Grover iterations. By default the best number.", minimum=0, maximum=MAX_ITERATIONS
    )
    snapshots: int = option(
        4, "Shorter searches to run as well, which show the rotation.", minimum=0, maximum=100
    )


class DistributedOptions(OptionGroup):
    """A query that is spread over the patterns near it."""

    spread: float = option(
        0.25, "A: the chance that each bit of the query is wrong.", above=0, maximum=0.5
    )
    iterations: int | None = option(
        None,
        "Iterations K. By default the best on average over noisy copies of the patterns.",
        minimum=0,
        maximum=MAX_ITERATIONS,
    )


class GainOptions(OptionGroup):
    """The sweep that compares amplification with repetition."""

    controls: int = option(6, "Run 1 to this many controls.", minimum=1, maximum=MOST_CONTROLS)
    amplify: int = option(8, "Run 0 to this many rounds of eq. 29.", minimum=1, maximum=100)


class CapacityOptions(OptionGroup):
    """The random memories of the capacity curve."""

    bits: int = option(32, "Bits n of a pattern.", minimum=4, maximum=256)
    loads: tuple[str, ...] = option(
        ("0.05", "0.1", "0.15", "0.2", "0.3", "0.5", "1", "2"), "Values of p/n."
    )
    corruption: float = option(0.1, "Share of a query that is wrong.", minimum=0, maximum=0.5)
    controls: int = option(32, "Control qubits b.", minimum=1, maximum=1024)
    trials: int = option(10, "Queries at each load.", minimum=1, maximum=1000)
