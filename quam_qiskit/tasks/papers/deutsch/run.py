"""Deutsch's algorithm: whether a function of one bit is constant, from one call."""

from collections.abc import Mapping, Sequence
from typing import Any

from quam_qiskit.backends.destination import Destination
from quam_qiskit.backends.results import RunResult
from quam_qiskit.data.wording import quoted
from quam_qiskit.errors import InputError
from quam_qiskit.options.declare import Options, accepts
from quam_qiskit.options.running import DEFAULT_SHOTS, RUN_OPTIONS
from quam_qiskit.tasks.common.execution import Deferred, Plan, run_task
from quam_qiskit.tasks.common.measured import Measured, run_fields
from quam_qiskit.tasks.common.outcomes import pattern_shares
from quam_qiskit.tasks.common.result import Report
from quam_qiskit.tasks.entry import Functions
from quam_qiskit.tasks.papers.deutsch.circuit import deutsch_circuit


class DeutschResult(Measured):
    """``answer`` is "constant" if the top qubit mostly read 0, and "balanced" otherwise."""

    task = "deutsch"

    function: str
    answer: str
    distribution: dict[str, float]

    def report(self) -> Report:
        facts = [
            ("function", "f(0) = {}, f(1) = {}".format(*self.function)),
            *((f"read {bit}", f"{share:.4f}") for bit, share in self.distribution.items()),
            *self._run_facts(),
        ]
        return Report(f"The function is {self.answer}", facts)


def plan_deutsch(function: str, destination: Destination, options: Options) -> Plan:
    """Build the circuit for the function whose values, f(0) then f(1), are given."""
    if function not in ("00", "01", "10", "11"):
        raise InputError(
            f"Give f(0) and f(1) as the text 00, 01, 10 or 11, not {quoted(function)}."
        )
    return Plan("deutsch", [deutsch_circuit(function)], {"function": function}, DEFAULT_SHOTS)


@accepts(*RUN_OPTIONS)
def deutsch(function: str, **options: Any) -> DeutschResult | Deferred:
    """Tell whether f is constant or balanced.

    One call of f on |+>|-> leaves f(0) xor f(1) in the first qubit.

    Args:
        function: Its two values, f(0) then f(1), as in "01".

    Returns:
        The ``answer``, "constant" or "balanced".

    Raises:
        InputError: An input or option cannot be used, or is past a limit.
        BackendError: The backend failed.

    >>> deutsch("11").answer, deutsch("10").answer
    ('constant', 'balanced')
    """
    return run_task(plan_deutsch, decode_deutsch, options, function)


def decode_deutsch(context: Mapping[str, Any], runs: Sequence[RunResult]) -> DeutschResult:
    """Take the majority of the top qubit's readings."""
    shares = {"0": 0.0, "1": 0.0} | pattern_shares(runs[0])
    return DeutschResult(
        function=context["function"],
        answer="constant" if shares["0"] > shares["1"] else "balanced",
        distribution=shares,
        **run_fields(runs),
    )


FUNCTIONS = Functions(deutsch, plan_deutsch, decode_deutsch)
