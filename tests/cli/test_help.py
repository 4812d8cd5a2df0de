import re
import shlex
import shutil
from pathlib import Path

import pytest
import typer

from quam_qiskit.cli.help import EXAMPLES, commands_of
from quam_qiskit.cli.main import app, run_command

ROOT = Path(__file__).parents[2]
GROUPS = ["", *(group.name for group in app.registered_groups)]
COMMANDS = [name for name, _ in commands_of(app)]
PARSER = typer.main.get_command(app)
# These take a second or more, and their like is run in the manual's examples.
SLOW = re.compile("fake_|lines|holdout|^run |^backends|^tune|^vote")


@pytest.fixture
def help_of(capsys):
    def show(name):
        assert run_command([*name.split(), "--help"]) == 0
        return capsys.readouterr().out

    return show


@pytest.fixture
def _clone(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "configs/data", tmp_path / "configs/data")
    monkeypatch.chdir(tmp_path)


def parser_of(words):
    command = PARSER
    while hasattr(command, "commands"):
        command, words = command.commands[words[0]], words[1:]
    return command, words


@pytest.mark.parametrize("name", GROUPS + COMMANDS)
def test_every_command_shows_an_example_that_parses(name, help_of):
    shown = re.findall(r"^  quam-qiskit (.*)", help_of(name), re.MULTILINE)
    assert shown[-1].startswith(name)
    for example in shown:
        command, words = parser_of(shlex.split(example, comments=True))
        assert all((ROOT / word).exists() for word in words if word.startswith("configs/"))
        command.make_context(name, words)


@pytest.mark.parametrize("name", [n for n in COMMANDS if not SLOW.search(EXAMPLES[n][0])])
@pytest.mark.usefixtures("_clone", "data_folder")
def test_the_cheap_examples_run(name, capsys):
    job = "ID"
    for example in EXAMPLES[name]:
        if not SLOW.search(example):
            words = [job if word == "ID" else word for word in shlex.split(example, comments=True)]
            status, printed = run_command(words), capsys.readouterr()
            assert status == 0, printed.err
            if "--no-wait" in words:
                job = re.search(r"Job (\S+)", printed.out)[1]


def test_options_stand_under_the_heading_of_their_group(help_of):
    sections = dict(re.findall(r"^(\S.*):\n((?:  .*\n)+)", help_of("recall"), re.MULTILINE))
    assert "--iterations" in sections["How a partial pattern is completed"]
    assert "--name-column" in sections["How a file becomes a memory"]
    assert "--json" in sections["What is printed and saved"]
    (account,) = (heading for heading, text in sections.items() if "--account" in text)
    assert "IBM account" in account


@pytest.mark.parametrize("name", COMMANDS)
def test_no_option_is_lost_or_doubled(name, help_of):
    command, _ = parser_of(name.split())
    flags = [each.opts[0] for each in command.params if each.param_type_name == "option"]
    shown = re.findall(r"^  (--[\w-]+)", help_of(name), re.MULTILINE)
    assert sorted(shown) == sorted([*flags, "--help"])


def test_no_summary_is_cut_short(help_of):
    assert "Fourier transform." in " ".join(help_of("").split())
