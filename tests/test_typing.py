"""What a user's type checker and editor see."""

import inspect
import re
import subprocess
import sys
from pathlib import Path

import pytest

import quam_qiskit
from quam_qiskit import papers
from quam_qiskit.tasks.registry import TASKS

PROGRAM = """\
from typing import assert_type
from quam_qiskit import DryRun, Job, Memory, RecallResult, Result, RetrievalResult, Runner
from quam_qiskit import Program, compile_task, inspect, job_result, papers, recall, retrieve_many

m = Memory(["110"])
assert_type(recall(m, "11?", shots=5, method="stored-state"), RecallResult)
assert_type(recall(m, "11?", wait=False), Job)
assert_type(recall(m, "11?", dry_run=True), DryRun)
assert_type(recall(m, "11?", wait=bool(m)), RecallResult | Job | DryRun)
assert_type(retrieve_many(m, ["110"])[0], RetrievalResult)
assert_type(papers.deutsch("01").answer, str)
assert_type(job_result("id"), Result)
inspect("recall", m, "11?", backend=["aer", "fake_fez"], iterations=2)
assert_type(compile_task("recall", m, ["11?"], iterations=1).decode({})[0], RecallResult)
assert_type(compile_task("retrieve", m, ["110"], radius=1).decode({})[0], RetrievalResult)
program: Program[Result] = compile_task("recall", m, ["11?"], radius=1)  # refused
compile_task("classify", m, holdout=0.3, wait=False)  # refused
recall(m, "11?", shotz=5)  # refused
recall(m, "11?", iterations="two")  # refused
recall(m, "11?", effort="most")  # refused
papers.search("11", oracle=1)  # refused
inspect("recall", m, "11?", iterations="two")  # refused
Memory.from_file("a.csv", bins="four")  # refused
Runner("aer", optimisation_level=1)  # refused
"""

FUNCTIONS = [
    value
    for module, names in ((quam_qiskit, quam_qiskit.__all__), (papers, papers.__all__))
    for name in names
    if inspect.isfunction(value := getattr(module, name))
]


def test_mypy_knows_each_keyword_and_each_result(tmp_path):
    (program := tmp_path / "program.py").write_text(PROGRAM)
    command = [sys.executable, "-m", "mypy", str(program)]
    run = subprocess.run(command, cwd=Path(__file__).parents[1], capture_output=True, text=True)
    refused = {int(line) for line in re.findall(r"program\.py:(\d+): error", run.stdout)}
    lines = enumerate(PROGRAM.splitlines(), start=1)
    assert refused == {number for number, line in lines if "# refused" in line}, run.stdout


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.__name__)
def test_a_public_function_says_what_it_returns_and_has_an_example(function):
    returns_nothing = inspect.signature(function).return_annotation in (None, "None")
    assert returns_nothing or "Returns:" in function.__doc__
    assert ">>> " in function.__doc__


@pytest.mark.parametrize("name", TASKS)
def test_an_entry_of_the_registry_describes_its_function(name):
    task, function = TASKS[name], TASKS[name].functions().run
    assert set(function.option_groups) == set(task.groups)
    parameters = inspect.signature(function).parameters.values()
    positional = [each for each in parameters if each.kind is each.POSITIONAL_OR_KEYWORD]
    assert [each.default is each.empty for each in positional] == [
        each.required for each in task.inputs
    ]
