"""The papers' commands: tables, JSON, figures and exit statuses."""

import json
import shlex
from pathlib import Path

import pytest

from quam_qiskit import Memory, Runner
from quam_qiskit.backends.runner import destination_for
from quam_qiskit.cli.main import run_command
from quam_qiskit.tasks.common.execution import run_task
from quam_qiskit.tasks.papers.capacity.run import plan_capacity
from quam_qiskit.tasks.papers.clone.run import plan_clone
from quam_qiskit.tasks.papers.deutsch.run import plan_deutsch
from quam_qiskit.tasks.papers.gain.run import plan_gain
from quam_qiskit.tasks.papers.howell.run import plan_howell
from quam_qiskit.tasks.papers.search.run import plan_search
from quam_qiskit.tasks.registry import TASKS

DATA = Path(__file__).parents[3] / "configs" / "data"


def run(line, *more):
    words = [
        str(DATA / word) if word.startswith("howell") and "." in word else word
        for word in shlex.split(line)
    ]
    return run_command([*words, *more])


@pytest.mark.parametrize(
    ("line", "headline", "key", "value"),
    [
        ("tune --controls 10000", "threshold 6,668", "amplified_threshold", 82),
        ("tune howell.txt --corruption 0.3", "For this memory", "errors", 1),
        ("optics --layout polarization --photons 10", "Recalled 111", "port", "111"),
        ("vote howell-counts.csv howell.txt 11? --noise 0.3", "shots: good", "case", "good"),
        ("papers howell --seed 1", "four memories", "shots", 1000),
        ("papers search 101 011 --oracle bit-flip", "1 iteration", "success_probability", 1),
        ("papers deutsch 10", "is balanced", "answer", "balanced"),
        ("papers clone howell.txt --exact", "75.0%", "bound", pytest.approx(1.5)),
        ("papers gain howell.txt 101 --controls 2 --amplify 2", "cuts a pass", "exponent", None),
        ("papers capacity --bits 8 --loads 0.2,1 --trials 1 --seed 3", "8-bit", "seed", 3),
    ],
)
def test_prints_a_table_or_json_and_draws(capsys, tmp_path, line, headline, key, value):
    assert run(line) == 0
    assert headline in capsys.readouterr().out.splitlines()[0]
    assert run(line, "--json", "--plot", str(tmp_path / "figure.svg")) == 0
    assert json.loads(capsys.readouterr().out)[key] == value
    assert "<svg" in (tmp_path / "figure.svg").read_text()


@pytest.mark.parametrize(
    ("line", "qubits"),
    [
        ("howell", 3),
        ("search 101 --oracle bit-flip", 4),
        ("deutsch 01", 2),
        ("clone howell.txt", 9),
        ("gain howell.txt 101 --controls 1 --amplify 1", 4),
        ("capacity --bits 8 --loads 0.2,1 --trials 1", 9),
    ],
)
def test_inspect_reaches_every_circuit(capsys, line, qubits):
    assert run(f"inspect {line} --json") == 0
    assert json.loads(capsys.readouterr().out)["circuit"]["qubits"] == qubits


@pytest.mark.parametrize(
    ("line", "status"),
    [
        ("vote howell-counts.csv", 1),
        ("optics howell.txt 10?", 1),
        ("optics howell.txt", 2),
        ("tune --header", 2),
        ("papers search 10 101", 2),
    ],
)
def test_exit_statuses(capsys, line, status):
    assert run(line) == status
    assert capsys.readouterr().err.splitlines()[-1].startswith("error:" if status == 2 else "note:")


@pytest.mark.parametrize(
    ("planner", "inputs", "options"),
    [
        (plan_howell, (), {}),
        (plan_search, ("101",), {}),
        (plan_deutsch, ("01",), {}),
        (plan_clone, (Memory(["01", "10", "11"]),), {}),
        (plan_gain, (Memory(["01", "10"]), "00"), {"controls": 2, "amplify": 1}),
        (plan_capacity, (), {"bits": 6, "loads": "1", "trials": 1}),
    ],
)
def test_a_job_record_is_enough_to_decode(planner, inputs, options):
    runner = Runner("sparse")
    options = {**options, "backend": runner, "shots": 100, "seed": 1}
    plan = planner(*inputs, destination_for(options), options)
    runs = runner.run(list(plan.circuits), 100, seed=1, postselect=plan.postselect)
    later = TASKS[plan.task].functions().decode(json.loads(json.dumps(plan.context)), runs)
    assert later == run_task(planner, TASKS[plan.task].functions().decode, options, *inputs)
