"""The commands, whose flags come from declared options: tasks, inspect, backends, jobs and run."""

import os
from collections.abc import Callable, Iterator, Mapping
from inspect import Parameter, get_annotations
from pathlib import Path
from typing import Annotated, Any

import typer

import quam_qiskit as quam  # It imports each name on first use, so that --help waits for none.
from quam_qiskit.cli.output import listener, present
from quam_qiskit.errors import BackendError, InputError
from quam_qiskit.experiments.options import SweepOptions
from quam_qiskit.options.declare import Function, Option, OptionGroup, extend_signature, options_of
from quam_qiskit.options.reading import ReadingOptions
from quam_qiskit.options.running import AccountOptions, BackendOptions, HardwareOptions
from quam_qiskit.tasks.entry import Input, Task, too_many_queries

job_commands = typer.Typer(help="Come back to a submitted job.")


def _checked_figure_path(path: Path | None) -> Path | None:
    """Refuse a name that no figure can have now, rather than after a long run."""
    if path is not None:
        from quam_qiskit.tasks.common.plots.style import check_figure_path

        check_figure_path(path)
    return path


JsonFlag = Annotated[bool, typer.Option("--json", help="Print one JSON object instead of tables.")]
PlotFile = Annotated[
    Path | None,
    typer.Option(
        "--plot",
        metavar="FILE",
        callback=_checked_figure_path,
        help="Save a figure: .png, .svg or .pdf.",
    ),
]
OutputFile = Annotated[
    Path | None,
    typer.Option(
        "--output",
        metavar="FILE",
        help="Write the circuit: .qpy, .qasm (OpenQASM 3), or a .txt, .png, .svg or .pdf drawing.",
    ),
]
Where = Annotated[
    bool | None,
    typer.Option("--ibm/--local", help="List only IBM's devices, or only what runs here."),
]
JobId = Annotated[str, typer.Argument(metavar="ID", help="The job's id, or IBM's id for it.")]
WaitFlag = Annotated[
    bool, typer.Option("--wait/--no-wait", help="Wait for an unfinished job, or show its status.")
]
RawFlag = Annotated[bool, typer.Option("--raw", help="Show the counts instead of the answer.")]
CircuitsFolder = Annotated[
    Path | None,
    typer.Option(
        "--circuits",
        metavar="FOLDER",
        help="Write the points' circuits there as OpenQASM 3, with an index, instead of running.",
    ),
]


def with_options(
    *groups: type[OptionGroup], inputs: tuple[Input, ...] = (), repeatable: tuple[str, ...] = ()
) -> Callable[[Function], Function]:
    """Give a command a flag for each option of ``groups``, and an argument for each input.

    All arrive in its ``**options``. Options named in ``repeatable`` may be given several times,
    and arrive as a list or None.
    """

    def decorate(command: Function) -> Function:
        flags = [flag for group in groups for flag in _flags(group, repeatable)]
        signature = extend_signature(command, [*map(_argument, inputs), *flags])
        command.__dict__.update(__signature__=signature, option_groups=groups)
        return command

    return decorate


def _flags(group: type[OptionGroup], repeatable: tuple[str, ...]) -> Iterator[Parameter]:
    """Yield each option's flag, headed by the first sentence of its class's docstring."""
    declared = {each.name: each for each in options_of(group)}
    for owner in group.__mro__:
        heading = (owner.__doc__ or "").split("\n")[0].split(". ")[0].rstrip(".")
        for name in get_annotations(owner):
            if name in declared:
                yield _parameter(declared.pop(name), heading, name in repeatable)


def _parameter(declared: Option, heading: str, repeatable: bool) -> Parameter:
    name = declared.name.replace("_", "-")
    flag, default, text = f"--{name}", declared.default, declared.help
    # Values are checked by the option group, so that every front end gives the same message.
    kind: Any = declared.kind if declared.kind in (bool, int, float) else str
    if declared.kind is bool and default is not False:
        flag = f"--{name}/--no-{name}"
    if declared.choices:
        text += f" One of: {', '.join(declared.choices)}."
    if declared.kind is tuple:
        default = ",".join(default) if default is not None else None
    if repeatable:
        every = ", or give all," if declared.name in ("backend", "storage") else ""
        kind, default, text = list[kind], None, f"{text} Repeat it{every} to compare several."
    info = typer.Option(flag, help=text, show_default=bool(default), rich_help_panel=heading)
    annotation = Annotated[kind | None, info]
    return Parameter(declared.name, Parameter.KEYWORD_ONLY, default=default, annotation=annotation)


def add_task(commands: typer.Typer, task: Task) -> None:
    """Add the command that runs a task."""

    @commands.command(task.name, help=task.help)
    @with_options(*task.groups, *task.reading_options, inputs=task.inputs)
    def command(as_json: JsonFlag = False, plot: PlotFile = None, **given: Any) -> None:
        inputs, options, many = _read_inputs(task, given)
        run = task.functions().run_many if many else task.functions().run
        if run is None:
            raise too_many_queries(given["query"], inputs[-1], "this command")
        present(run(*inputs, **options), as_json=as_json, plot=plot)


def add_subject(commands: typer.Typer, task: Task) -> None:
    """Add the command that inspects a task's circuit."""
    groups = task.options + task.reading_options
    compared = ("backend", "optimization_level", "storage")

    @commands.command(task.name, help=task.circuit)
    @with_options(BackendOptions, *groups, inputs=task.inputs, repeatable=compared)
    def command(
        as_json: JsonFlag = False, plot: PlotFile = None, output: OutputFile = None, **given: Any
    ) -> None:
        inputs, options, many = _read_inputs(task, given)
        if many:
            raise too_many_queries(given["query"], inputs[-1], "this command")
        result = quam.inspect(task.name, *inputs, output=output, **options)
        present(result, as_json=as_json, plot=plot)


def _argument(declared: Input) -> Parameter:
    kind, metavar, default = declared.kind, declared.metavar, Parameter.empty
    if not declared.required:
        kind, metavar, default = kind | None, f"[{metavar}]", None  # type: ignore[assignment]
    annotation = Annotated[kind, typer.Argument(metavar=metavar, help=declared.help)]  # type: ignore[valid-type]
    return Parameter(declared.key, Parameter.KEYWORD_ONLY, default=default, annotation=annotation)


def _read_inputs(task: Task, given: Mapping[str, Any]) -> tuple[list[Any], dict[str, Any], bool]:
    """Return a task's inputs with their files read, its options, and whether it has many queries.

    This comes before the task's code is imported, so that a bad file is refused at once.
    """
    inputs, many = {key: given[key] for key in task.keys}, False
    reading = ReadingOptions.select(given) if "memory" in inputs else {}
    if inputs.get("memory") is not None:
        inputs["memory"] = memory = quam.Memory.from_file(inputs["memory"], **reading)
        listener().hold(memory.notes)
        if inputs.get("query") is not None:
            inputs["query"], many = task.read_queries(memory, inputs["query"], reading)
    elif ReadingOptions(**reading) != ReadingOptions():
        raise InputError("Options about reading a file were given without a file.")
    options = {name: value for name, value in given.items() if name not in {*inputs, *reading}}
    return list(inputs.values()), options, many


@with_options(AccountOptions)
def backends_command(ibm: Where = None, as_json: JsonFlag = False, **login: Any) -> None:
    """List the simulators, device models and reachable IBM devices."""
    present(quam.list_backends(ibm=ibm, **login), as_json=as_json)


@job_commands.command("list")
@with_options(AccountOptions)
def _list(as_json: JsonFlag = False, **login: Any) -> None:
    """List the recorded jobs, without connecting."""
    present(quam.list_jobs(**login), as_json=as_json)


@job_commands.command("status")
@with_options(AccountOptions)
def _status(job_id: JobId, as_json: JsonFlag = False, **login: Any) -> None:
    """Ask how a job is doing."""
    present(quam.job_status(job_id, **login), as_json=as_json)


@job_commands.command("result")
@with_options(AccountOptions)
def _result(
    job_id: JobId,
    wait: WaitFlag = True,
    raw: RawFlag = False,
    as_json: JsonFlag = False,
    plot: PlotFile = None,
    **login: Any,
) -> None:
    """Print a job's answer, waiting for it if need be."""
    present(quam.job_result(job_id, wait=wait, raw=raw, **login), as_json=as_json, plot=plot)


@job_commands.command("cancel")
@with_options(AccountOptions)
def _cancel(job_id: JobId, as_json: JsonFlag = False, **login: Any) -> None:
    """Cancel a job that has not finished."""
    present(quam.cancel_job(job_id, **login), as_json=as_json)


@with_options(SweepOptions, AccountOptions, HardwareOptions)
def experiment_command(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(metavar="CONFIG", help="An experiment file, in TOML.")],
    as_json: JsonFlag = False,
    circuits: CircuitsFolder = None,
    **options: Any,
) -> None:
    """Run an experiment file, or go on with one that was interrupted.

    Lists in the file are swept over. Flags take the place of the file's keys.
    """
    from quam_qiskit.experiments.config import read_document

    if os.path.isfile(file):  # noqa: PTH113  It never raises. A pipe can be read only once.
        read_document(file)  # Bad TOML is refused without the wait for Qiskit.
    sources = {name: context.get_parameter_source(name) for name in options}
    given = {name: options[name] for name, it in sources.items() if it and it.name != "DEFAULT"}
    if circuits is not None:
        if given:
            raise InputError(f"--circuits runs nothing, so {next(iter(given))} does not apply.")
        from quam_qiskit.experiments.circuits import write_circuits

        present(write_circuits(file, circuits), as_json=as_json)
        return

    result = quam.run_experiment(file, **given)
    present(result, as_json=as_json)
    if result.failed:
        worst = max(result.failed, key=lambda point: point.exit_status)
        kind = InputError if worst.exit_status == InputError.exit_status else BackendError
        number = result.points.index(worst) + 1
        raise kind(
            f"{len(result.failed):,} of {len(result.points):,} points failed. "
            f"Point {number}: {worst.error}"
        )
