"""Running sweeps in one process: results, resuming, failures, the table and the plot."""

import csv
import json
import shutil
from pathlib import Path

import pytest
from PIL import Image

from quam_qiskit import InputError, Memory, __version__, plot, recall, run_experiment
from quam_qiskit.cli.main import run_command
from quam_qiskit.experiments.running import workers
from quam_qiskit.tasks.registry import TASKS

DATA = Path(__file__).parents[2] / "configs" / "data"
SWEEP = """
task = "recall"
memory = "p.txt"
query = ["11?", "10?"]
iterations = 1
shots = 50
seed = [1, 2]
workers = 1
"""


@pytest.fixture
def ran(monkeypatch):
    """The settings of every point that is really run."""
    calls, real = [], workers.evaluate
    monkeypatch.setattr(workers, "evaluate", lambda p, f: calls.append(p.settings) or real(p, f))
    return calls


def table(result):
    with result.table.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_points_hold_what_the_task_gives_and_what_repeats_it(config, tmp_path):
    result = run_experiment(config(SWEEP))
    memory = Memory.from_file(tmp_path / "p.txt")
    for point, row in zip(result.points, table(result), strict=True):
        query, seed = point.settings["query"], point.settings["seed"]
        direct = recall(memory, query, iterations=1, shots=50, seed=seed)
        saved = json.loads((result.output / "points" / f"{point.id}.json").read_text())
        assert saved["result"] == point.result == direct.to_dict()
        assert (saved["format_version"], saved["seed"], saved["found"]) == (1, seed, query == "11?")
        assert saved["versions"]["quam-qiskit"] == __version__
        assert (row["query"], row["seed"], row["status"]) == (query, str(seed), "done")
        assert float(row["success_probability"]) == direct.success_probability
    assert result.output == tmp_path / "results" / "sweep"
    assert Image.open(result.figure).width > 500


@pytest.mark.usefixtures("no_figure")
def test_an_interrupted_sweep_goes_on_where_it_stopped(config, ran, after_each_point):
    def interrupt(count):
        if count == 3:
            raise KeyboardInterrupt

    with after_each_point(interrupt), pytest.raises(KeyboardInterrupt):
        run_experiment(config(SWEEP))
    assert len(ran) == 3
    assert run_experiment(config(SWEEP)).reused == 3
    assert run_experiment(config(SWEEP)).reused == len(ran) == 4


@pytest.mark.usefixtures("no_figure")
def test_changed_settings_and_files_are_noticed(config, ran, tmp_path):
    run_experiment(config(SWEEP))
    result = run_experiment(config(SWEEP.replace("[1, 2]", "[3, 2, 2]")))
    assert [each["seed"] for each in ran[4:]] == [3, 3]
    assert "2 earlier points with other settings" in result.notes[-1]
    (tmp_path / "p.txt").write_text("000\n010\n110\n")
    result = run_experiment(config(SWEEP))
    assert (result.reused, result.points[0].result["pattern"]) == (0, "110")


@pytest.mark.usefixtures("no_figure")
def test_a_file_that_changes_on_the_way_is_not_filed_as_the_old_one(
    config, tmp_path, after_each_point
):
    with after_each_point(lambda count: (tmp_path / "p.txt").write_text("110\n")):
        result = run_experiment(config(SWEEP))
    assert len(result.failed) == 3
    assert "changed while the sweep was running" in result.failed[0].error


@pytest.mark.usefixtures("no_figure")
def test_a_failed_point_stops_no_other_and_is_tried_again(config, ran, capsys):
    path = config(SWEEP.replace('["11?", "10?"]', '["1?", "11?"]'))
    assert run_command(["run", str(path), "--json"]) == 2
    out, err = capsys.readouterr()
    assert [point["status"] for point in json.loads(out)["points"]] == ["failed"] * 2 + ["done"] * 2
    assert err.splitlines()[-1].startswith("error: 2 of 4 points failed. Point 1: ")
    assert run_experiment(path).reused == 2
    assert len(ran) == 6


@pytest.mark.usefixtures("no_figure")
def test_any_exception_is_one_failed_point(config, monkeypatch):
    def exhausted(*arguments):
        raise MemoryError("no room")

    monkeypatch.setattr("quam_qiskit.tasks.recall.run.run_task", exhausted)
    result = run_experiment(config(SWEEP))
    assert {point.exit_status for point in result.points} == {3}
    assert "MemoryError" in table(result)[0]["error"]
    assert result.figure is None


@pytest.mark.usefixtures("no_figure")
def test_damaged_records_run_again_and_newer_ones_are_refused(config):
    first = run_experiment(config(SWEEP))
    files = [first.output / "points" / f"{point.id}.json" for point in first.points]
    files[0].write_text(files[0].read_text()[:100])
    files[1].write_text(files[2].read_text())
    again = run_experiment(config(SWEEP))
    assert again.reused == 2
    assert [point.result for point in again.points] == [point.result for point in first.points]
    files[0].write_text(json.dumps(json.loads(files[0].read_text()) | {"format_version": 2}))
    with pytest.raises(InputError, match="upgrade quam-qiskit"):
        run_experiment(config(SWEEP))


@pytest.mark.usefixtures("no_figure")
def test_two_runs_cannot_share_a_folder(config, after_each_point):
    def second_run(count):
        with pytest.raises(InputError, match="Another run is writing"):
            run_experiment(config(SWEEP))

    with after_each_point(second_run):
        assert not run_experiment(config(SWEEP)).failed


@pytest.mark.usefixtures("no_figure")
def test_version_1_files_still_open(tmp_path, ran):
    shutil.copytree(Path(__file__).parent / "version-1", tmp_path / "old")
    result = run_experiment(tmp_path / "old" / "sweep.toml")
    assert (result.reused, ran) == (5, [])
    assert [row["pattern"] for row in table(result)] == ["111", "111", "", "", "111"]


def test_a_dry_run_writes_nothing(config, tmp_path, ran):
    result = run_experiment(config(SWEEP + "[[case]]\n[[case]]\nmatches = 1"), dry_run=True)
    assert [point.status for point in result.points] == ["planned"] * 4 + ["failed"] * 4
    assert not ran
    assert not (tmp_path / "results").exists()


@pytest.mark.usefixtures("no_figure")
def test_flags_replace_keys_only_when_given(config, tmp_path, monkeypatch):
    (tmp_path / "elsewhere").mkdir()
    monkeypatch.chdir(tmp_path / "elsewhere")
    path = str(config(SWEEP + 'output = "by-key"'))
    assert run_command(["run", path]) == run_command(["run", path, "--output", "by-flag"]) == 0
    assert (tmp_path / "by-key" / "results.csv").exists()
    assert (tmp_path / "elsewhere" / "by-flag" / "results.csv").exists()
    assert run_command(["run", path, "--output", str(tmp_path / "p.txt")]) == 2


@pytest.mark.usefixtures("no_figure")
def test_a_file_of_queries_is_one_point_with_a_row_for_each(config, tmp_path):
    (tmp_path / "queries").write_text("11?\n10?\n00?\n")
    result = run_experiment(config(SWEEP.replace('["11?", "10?"]', '"queries"')))
    assert len(result.points) == 2
    rows = [(row["pattern"], row["found"]) for row in table(result)]
    assert rows == [("111", "true"), ("", "false"), ("000", "true")] * 2


def test_seeds_are_averaged_and_text_stays_text(config):
    text = SWEEP.replace("iterations = 1", "iterations = [0, 1]").replace(', "10?"', "")
    cases = "[[case]]\nname = '=$^$'\n[[case]]\nname = '_b'\nshots = 60\n"
    result = run_experiment(
        config(f"{text}{cases}[plot]\ny = ['distribution.111', 'sucess_probability']")
    )
    assert "Did you mean 'success_probability'?" in result.notes[-1]
    assert table(result)[0]["case"] == "'=$^$"
    (axes,) = plot(result).axes
    shares = [point.result["distribution"]["111"] for point in result.points[:4]]
    means = [(0, (shares[0] + shares[1]) / 2), (1, (shares[2] + shares[3]) / 2)]
    assert [tuple(pair) for pair in axes.lines[1].get_xydata()] == means
    assert [each.get_text() for each in axes.get_legend().get_texts()] == [r"=\$^\$", "_b"]


EVERY_TASK = {
    "recall": 'memory = "animals.csv"\nlabel_column = "class"\nquery = {hair = 1, flies = 1}',
    "retrieve": 'memory = "howell.txt"\nquery = "110"\nradius = 1',
    "lines": 'image = "stripes.txt"',
    "inspect": 'subject = "recall"\nmemory = "howell.txt"\nquery = "11?"',
    "classify": 'memory = "animals.csv"\nlabel_column = "class"\nquery = "feathers=1"',
    "evaluate": 'memory = "howell.txt"\nwrong = [0, 1]\ntrials = 3',
    "tune": "controls = 10\nbits = 100",
    "optics": "loss = 0.1",
    "vote": "counts = {111 = 352, 000 = 20, 010 = 18}",
    "capacity": "bits = 8\nloads = [0.25, 0.5]\ntrials = 1\ncontrols = 2",
    "clone": 'memory = ["00", "11"]',
    "deutsch": 'function = "01"',
    "distributed": 'memory = ["010", "100"]\nquery = "011"',
    "gain": 'memory = "howell.txt"\nquery = "101"\ncontrols = 3\namplify = 1',
    "howell": "shots = 100",
    "search": 'marked = ["101", "110"]',
}


@pytest.mark.usefixtures("no_figure")
@pytest.mark.parametrize("task", TASKS)
def test_every_task_runs_from_a_file(config, tmp_path, task):
    shutil.copytree(DATA, tmp_path, dirs_exist_ok=True)
    result = run_experiment(config(f'task = "{task}"\n{EVERY_TASK[task]}'))
    (point,), (row,) = result.points, table(result)
    assert (point.error, point.result["task"], row["task"]) == (None, task, task)
    assert result.chart.series
    assert result.report().tables[0].rows[0][-1] == point.headline


def test_one_point_shows_its_own_figure(config):
    result = run_experiment(config('task = "deutsch"\nfunction = "01"'))
    own = result.output / "points" / f"{result.points[0].id}.png"
    assert result.figure.read_bytes() == own.read_bytes()


@pytest.mark.usefixtures("no_figure")
def test_listed_patterns_can_be_weighted_by_their_counts(config):
    text = """
        task = "recall"
        memory = ["00", "11", "11", "11"]
        query = "??"
        weights = ["equal", "counts"]
        exact = true
    """
    points = run_experiment(config(text), workers=1).points
    assert [each.result["distribution"]["11"] for each in points] == pytest.approx([0.5, 0.75])


@pytest.mark.usefixtures("no_figure")
def test_the_noise_scale_is_swept(config):
    text = 'task = "deutsch"\nfunction = "01"\nbackend = "fake_manila"\nexact = true\nworkers = 1\n'
    points = run_experiment(config(f"{text}noise_scale = [0, 1, 4]\n")).points
    ideal, usual, worse = (point.result["circuit"]["estimated_success"] for point in points)
    assert (ideal, worse) == pytest.approx((1, usual**4), rel=0.02)
    assert len({point.id for point in points}) == 3
