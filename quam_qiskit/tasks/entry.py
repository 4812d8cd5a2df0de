"""What the registry knows of a task. It imports nothing heavy, so that ``--help`` stays quick."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from quam_qiskit.errors import InputError, did_you_mean
from quam_qiskit.options.declare import Groups, Option, Options, options_of
from quam_qiskit.options.reading import ReadingOptions
from quam_qiskit.options.running import RUN_OPTIONS

if TYPE_CHECKING:
    from quam_qiskit.data.memory import Memory
    from quam_qiskit.tasks.common.execution import Decode, Planner
    from quam_qiskit.tasks.common.result import Result

Run: TypeAlias = "Callable[..., Result]"


@dataclass(frozen=True)
class Input:
    """A positional input. ``key`` names it in an experiment file, and ``metavar`` in a command."""

    key: str
    kind: Any
    metavar: str
    help: str
    required: bool = True


@dataclass(frozen=True)
class Functions:
    """What a task's ``run`` module holds as ``FUNCTIONS``.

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


@dataclass(frozen=True)
class Task:
    """One entry of the registry.

    Attributes:
        name: The command, the ``task`` of experiment files, and the key in job records.
        help: Its command's help.
        inputs: Its positional inputs, in order.
        options: The options that shape its circuits or its calculation.
        judging_options: Options that only bear on how outcomes are read.
        run_options: Options about where its circuits run; none if it runs none.
        under: The command that it stands under, if any, and the folder that its own is in.
        circuit: The help of ``inspect NAME``, if it has such a command.
        is_program: Whether ``compile_task`` takes it.
        scores_labels: Whether its queries keep their labels, to be scored by.
        module: Where in ``tasks`` its functions are, if not in its folder's ``run``.
    """

    name: str
    help: str = ""
    inputs: tuple[Input, ...] = ()
    options: Groups = ()
    judging_options: Groups = ()
    run_options: Groups = RUN_OPTIONS
    under: Literal["", "papers"] = ""
    circuit: str | None = None
    is_program: bool = False
    scores_labels: bool = False
    module: str = ""

    @property
    def folder(self) -> str:
        """The package that holds its ``run`` and its ``plot``."""
        return ".".join(filter(None, (__package__, self.under, self.name)))

    def functions(self) -> Functions:
        """Import its functions, which takes as long as importing Qiskit."""
        name = f"{__package__}.{self.module}" if self.module else f"{self.folder}.run"
        found: Functions = import_module(name).FUNCTIONS
        return found

    @property
    def groups(self) -> Groups:
        """All the options of its public function."""
        return (*self.options, *self.judging_options, *self.run_options)

    @property
    def keys(self) -> tuple[str, ...]:
        """The keys of its inputs."""
        return tuple(each.key for each in self.inputs)

    @property
    def reading_options(self) -> Groups:
        """The options of reading a memory's file, if it takes one."""
        return (ReadingOptions,) if "memory" in self.keys else ()

    @cached_property
    def file_options(self) -> dict[str, Option]:
        """The options that an experiment file may give it, by name."""
        return {each.name: each for each in options_of(*self.reading_options, *self.groups)}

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
        if self.scores_labels:
            from quam_qiskit.data.classes import examples_for

            return examples_for(memory, source, reading.get("encoding")), False
        queries = memory.parse_queries(source, encoding=reading.get("encoding"))
        return (queries[0], False) if len(queries) == 1 else (queries, True)


def too_many_queries(source: object, queries: Sequence[Any], taker: str) -> InputError:
    """Return the error for a file of several queries where one belongs."""
    return InputError(f"{source} holds {len(queries):,} queries, and {taker} takes one.")
