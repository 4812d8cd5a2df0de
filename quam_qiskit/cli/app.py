"""The ``quam-qiskit`` program: its tree of commands, and how failures become exit statuses."""

import re
import sys
from collections.abc import Callable, Sequence
from functools import cache
from typing import Annotated

import typer

from quam_qiskit.cli.commands import (
    add_subject,
    add_task,
    backends_command,
    experiment_command,
    job_commands,
)
from quam_qiskit.cli.help import arrange_help
from quam_qiskit.cli.output import TerminalListener
from quam_qiskit.display.text import printable, write
from quam_qiskit.errors import InputError, QuamError
from quam_qiskit.progress import listening
from quam_qiskit.tasks.registry import SUBJECTS, TASKS
from quam_qiskit.version import __version__

_CLOSED_PIPE = 141  # What a shell reports for a program that SIGPIPE ended.

# Plain help text, because importing Rich's formatter would double the time that --help takes.
app = typer.Typer(rich_markup_mode=None, add_completion=False, pretty_exceptions_enable=False)

paper_commands = typer.Typer(help="Run the papers' own experiments.")
inspect_commands = typer.Typer(help="Report what a circuit costs, without running it.")

for _task in TASKS.values():
    add_task(paper_commands if _task.under == "papers" else app, _task)
for _task in SUBJECTS.values():
    add_subject(inspect_commands, _task)
app.add_typer(inspect_commands, name="inspect")
app.command("backends")(backends_command)
app.add_typer(job_commands, name="jobs")
app.add_typer(paper_commands, name="papers")
app.command("run")(experiment_command)
arrange_help(app)


@app.callback(invoke_without_command=True)
def _top_level(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Show the version and exit.")] = False,
) -> None:
    """Store patterns in a quantum state, and get one back from a partial or noisy copy of it.

    The circuits are compiled to be short, and run on a simulator or on IBM hardware. Each command
    has its own --help.

    Exit status: 0 an answer; 1 no match, not recognised or no lines; 2 bad input; 3 the backend
    failed; 130 interrupted. Set QUAM_QISKIT_PROGRESS=0 to hide progress bars.
    """
    if version or context.invoked_subcommand is None:
        typer.echo(f"quam-qiskit {__version__}" if version else context.get_help())
        raise typer.Exit


@cache
def _command() -> Callable[..., int | None]:
    """Build the parser once, however many command lines a process runs."""
    return typer.main.get_command(app)


def run_command(arguments: Sequence[str] | None = None) -> int:
    """Run a command line and return its exit status."""
    try:
        with listening(TerminalListener()):
            return _command()(arguments, prog_name="quam-qiskit", standalone_mode=False) or 0
    except QuamError as error:
        return _fail(str(error), error.exit_status)
    except typer.TyperException as error:
        message = error.format_message()
        if re.match(r"No such option: -\d", message):
            message += ". Put -- before a query that starts with a minus sign."
        return _fail(message, InputError.exit_status)
    except SystemExit as leaving:
        # Typer exits 1 when its help meets a closed pipe, and here 1 means "no match".
        if isinstance(leaving.__context__, BrokenPipeError):
            return _CLOSED_PIPE
        raise


def _fail(message: str, status: int) -> int:
    write(sys.stderr, f"error: {printable(' '.join(message.splitlines()))}\n")
    return status
