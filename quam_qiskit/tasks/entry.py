"""What the registry knows of a task. It imports nothing heavy, so that ``--help`` stays quick."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from quam_qiskit.errors import InputError, did_you_mean
from quam_qiskit.options.declare import Groups, Options, options_of
from quam_qiskit.options.running import RUN_OPTIONS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from quam_qiskit.data.memory import Memory
    from quam_qiskit.tasks.common.execution import Decode, Planner
    from quam_qiskit.tasks.common.result import Result

Run: TypeAlias = "Callable[..., Result]"
Draw: TypeAlias = "Callable[[Any], Figure]"


@dataclass(frozen=True)
class Input:
    """A positional input. ``key`` names it in an experiment file, and ``metavar`` in a command."""

    key: str
    kind: Any
    metavar: str
    help: str
    required: bool = True


@dataclass(frozen=True)
class Code:
    """A task's functions.

    Attributes:
        run: The public function; None for what is only inspected.
        plan: Compiles the circuits of ``run``.
        decode: Turns a plan's context and runs into the result.
        run_many: Takes the place of ``run`` for a file of several queries.
        plan_many: Compiles those of ``run_many``, if it has one, for ``compile_task``.
    """

    run: Run | None
    plan: Planner | None = None
    decode: Decode[Result] | None = None
    run_many: Run | None = None
    plan_many: Planner | None = None


class Task(ABC):
    """One entry of the registry. Its docstring is its command's help.

    Attributes:
        name: The command, the ``task`` of experiment files, and the key in job records.
        under: The command that it stands under, if any.
        inputs: Its positional inputs, in order.
        options: The options that shape its circuits or its calculation.
        judging_options: Options that only bear on how outcomes are read.
        run_options: Options about where its circuits run; none if it runs none.
        circuit: The help of ``inspect NAME``, if it has such a command.
        is_program: Whether ``compile_task`` takes it.
    """

    name: str
    under: Literal["", "papers", "inspect"] = ""
    inputs: tuple[Input, ...] = ()
    options: Groups = ()
    judging_options: Groups = ()
    run_options: Groups = RUN_OPTIONS
    circuit: str | None = None
    is_program = False

    def __init_subclass__(cls, paper: bool = False) -> None:
        if paper:
            cls.under, cls.circuit = "papers", f"The first circuit of: papers {cls.name}."

    @abstractmethod
    def code(self) -> Code:
        """Import its functions."""

    def figure(self) -> Draw | None:
        """Import what draws its result."""
        return None

    @property
    def groups(self) -> Groups:
        """All the options of its public function."""
        return (*self.options, *self.judging_options, *self.run_options)

    @property
    def keys(self) -> tuple[str, ...]:
        """The keys of its inputs."""
        return tuple(each.key for each in self.inputs)

    def check_call(
        self, call: str, inputs: Sequence[Any], options: Options, groups: Groups
    ) -> tuple[Any, ...]:
        """Refuse inputs or options that it does not take. Those left out are returned as None."""
        if not sum(each.required for each in self.inputs) <= len(inputs) <= len(self.inputs):
            raise InputError(f"{call} takes {' and '.join(self.keys) or 'no input'}.")
        known = [each.name for each in options_of(*groups)]
        for key in options:
            if key not in known:
                raise InputError(f"{call} has no option {key!r}.{did_you_mean(key, known)}")
        return *inputs, *[None] * (len(self.inputs) - len(inputs))

    def read_queries(
        self, memory: Memory, source: str | Path, reading: Mapping[str, Any]
    ) -> tuple[Any, bool]:
        """Read a query or a file of them, and say whether they are for ``run_many``."""
        queries = memory.parse_queries(source, encoding=reading.get("encoding"))
        return (queries[0], False) if len(queries) == 1 else (queries, True)


def too_many_queries(source: object, queries: Sequence[Any], taker: str) -> InputError:
    """Return the error for a file of several queries where one belongs."""
    return InputError(f"{source} holds {len(queries):,} queries, and {taker} takes one.")
