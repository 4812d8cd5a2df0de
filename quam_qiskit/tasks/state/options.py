"""The options of ``inspect state``."""

from quam_qiskit.options.declare import OptionGroup, option
from quam_qiskit.tasks.common.options import Effort


class StateOptions(OptionGroup):
    """How a state is read, and how closely it is prepared."""

    fidelity: float = option(
        1.0, "The least fidelity to accept. Below 1, the circuit is shorter.", above=0, maximum=1
    )
    effort: Effort = option("default", "How long to search for a short circuit.")
    qubits: int | None = option(
        None,
        "Qubits of the state, where its basis states lack leading zeros.",
        minimum=1,
        maximum=4096,
    )
    indices: bool = option(False, "Read a file's basis states as whole numbers, not bit strings.")
    encoding: str | None = option(None, "Encoding of a text file, such as cp1251.")
