"""Reading experiment files: what lists mean, and what is said about each mistake."""

import codecs
import subprocess
import sys

import pytest

from quam_qiskit.cli.main import app
from quam_qiskit.errors import InputError
from quam_qiskit.experiments.config import TASK_NAMES, every_task, keys_of, read_experiment

RECALL = 'task = "recall"\nmemory = "p.txt"\nquery = "11?"\n'


def settings(path, *keys):
    return [tuple(map(point.settings.get, keys)) for point in read_experiment(path).points]


def ids(path):
    return [point.id for point in read_experiment(path).points]


def test_lists_sweep_with_the_last_key_fastest_and_cases_override(config):
    path = config("""
        task = "retrieve"
        memory = "p.txt"
        query = "110"
        controls = [1, 2]
        seed = [7, 8]
        [[case]]
        [[case]]
        controls = 5
        query = ["000", "001"]
        seed = 9
    """)
    assert settings(path, "query", "controls", "seed") == [
        *[("110", controls, seed) for controls in (1, 2) for seed in (7, 8)],
        ("000", 5, 9),
        ("001", 5, 9),
    ]


@pytest.mark.parametrize(
    ("key", "text", "values"),
    [
        ("memory", '["00", "11"]', [["00", "11"]]),
        ("memory", '[["00", "11"], ["01"], "p.txt"]', [["00", "11"], ["01"], "p.txt"]),
        ("memory", '["p.txt", "./p.txt"]', ["p.txt", "./p.txt"]),
        ("intended", '["000", "111"]', [["000", "111"]]),
        ("intended", '[["000"], ["111"]]', [["000"], ["111"]]),
        ("query", '[{legs = 4}, "legs=2.5"]', [{"legs": 4}, "legs=2.5"]),
    ],
)
def test_a_value_that_is_itself_a_list(config, key, text, values):
    assert settings(config(f"{RECALL}[[case]]\n{key} = {text}"), key) == [(v,) for v in values]


def test_a_point_is_known_by_what_decides_its_result(config, tmp_path):
    (first,) = ids(config(RECALL))
    same = 'wait = false\nbackend = "auto"\nquery = ["11?"]\nmemory = "./p.txt"\ntask = "recall"'
    assert ids(config(same)) == [first]
    assert ids(config(RECALL + "shots = 5")) != [first]
    (tmp_path / "p.txt").write_text("000\n111\n")
    assert ids(config(RECALL)) != [first]


def test_a_folder_is_known_by_all_its_files(config, tmp_path):
    (tmp_path / "images" / "cats").mkdir(parents=True)
    path, seen = config(RECALL.replace("p.txt", "images")), set()
    for name, content in (("a.pbm", "1"), ("cats/b.pbm", "1"), ("cats/b.pbm", "0")):
        (tmp_path / "images" / name).write_text(f"P1 1 1 {content}")
        seen.update(ids(path))
    (tmp_path / "images" / ".DS_Store").touch()
    assert len(seen | set(ids(path))) == 3


@pytest.mark.parametrize(
    "saved",
    [
        codecs.BOM_UTF8 + RECALL.encode(),
        RECALL.replace("\n", "\r\n").encode("utf-16"),
        RECALL.replace("\n", "\r").encode(),
        RECALL.replace('"p.txt"', "'.\\p.txt'").encode(),
    ],
)
def test_files_as_people_save_them(config, saved):
    path = config(RECALL)
    expected = ids(path)
    path.write_bytes(saved)
    assert ids(path) == expected


def test_a_legacy_code_page_is_refused_at_its_line(config):
    path = config(RECALL)
    path.write_bytes(f'{RECALL}title = "caf\xe9"'.encode("cp1252"))
    with pytest.raises(InputError, match=r"line 4: this is not utf-8 text\. Save it as UTF-8"):
        read_experiment(path)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("a." * 30_000 + "a = 1", "line 4: a key or a number is too long"),
        ("[" + '"a" . ' * 30_000 + "a]", "line 4: a key or a number is too long"),
        ("seed = {" + "'a'." * 30_000 + "a = 1}", "line 4: a key or a number is too long"),
        ("shots = 0x" + "f" * 9_000, "line 4: a key or a number is too long"),
        ("seed = [" + "1," * 200_000 + "]", "limit of 120,000 keys and values"),
        ("[[case]]\n" * 20_000 + "sede = 1", "line 20004: unknown key"),
    ],
    ids=range(6),
)
def test_a_small_file_that_would_take_long(config, line, cause):
    with pytest.raises(InputError, match=cause):
        read_experiment(config(RECALL + line))


def test_the_command_refuses_it_without_the_wait_for_qiskit(config):
    path = config(RECALL + "a." * 30_000 + "a = 1")
    command = [sys.executable, "-X", "importtime", "-m", "quam_qiskit", "run", str(path)]
    ended = subprocess.run(command, capture_output=True, text=True, check=False)
    assert ended.returncode == 2
    assert "line 4: a key or a number is too long" in ended.stderr
    assert " qiskit\n" not in ended.stderr


@pytest.mark.parametrize("quote", ['"', "'", '"""', "'''"])
def test_dots_in_text_and_comments_are_no_key(config, quote):
    dots = "x." * 20
    assert read_experiment(config(f"{RECALL}title = {quote}{dots}{quote} # {dots}")).title == dots


MISTAKES = [
    (
        'task = "recall"\nquerry = "1"',
        "line 2: unknown key 'querry' for the task recall. Did you mean 'query'?",
    ),
    ('tsak = "recall"', "line 1: unknown key 'tsak'. Did you mean 'task'?"),
    ("shot = 5", "unknown key 'shot'. Did you mean 'shots'?"),
    ('task = "recall"\nfile = "p.txt"', "Did you mean 'memory'?"),
    (RECALL + "name-column = 1", "Did you mean 'name_column'?"),
    (RECALL + "controls = 4", "line 4: unknown key 'controls' for the task recall."),
    (RECALL + "[[case]]\nseed = 1\n[[case]]\nsede = 2", "line 7: unknown key 'sede'"),
    ("", "task is missing. Give one of recall, retrieve, lines"),
    ('task = "retreive"', "Did you mean 'retrieve'?"),
    ('task = ["recall"]', "Use a [[case]] for each."),
    ('task = "inspect"\nmemory = "p.txt"', "subject is missing"),
    ('task = "recall"\nmemory = "p.txt"', "query is missing, and recall needs it."),
    (RECALL + "shots = [10, 0]", "line 4: shots must be at least 1, not 0."),
    (RECALL + "seed = []", "line 4: seed is an empty list"),
    (RECALL + "seed = [[1]]", "seed cannot be"),
    (RECALL + "sheet = 2024-01-01", "sheet cannot be"),
    (RECALL + 'backend = ["aer", "sparce"]', "Did you mean 'sparse'?"),
    (RECALL + "backend = 3", "backend cannot be"),
    (RECALL + "wait = [true, false]", "takes one value"),
    (RECALL + "workers = 0", "line 4: workers must be at least 1"),
    (RECALL.replace('"11?"', "110"), "line 3: query must be text in quotes"),
    (RECALL.replace('"11?"', "011"), "line 3: not valid TOML"),
    (RECALL.replace('"11?"', "11?"), "Text and bit strings go in quotes."),
    (RECALL.replace('"11?"', '"queries.txt"'), "queries.txt: no such file."),
    (RECALL.replace('"p.txt"', "[111, 101]"), "memory must be text in quotes"),
    (RECALL.replace("p.txt", "pp.txt"), "no such file. Did you mean 'p.txt'?"),
    (RECALL.replace("p.txt", "data\\new.txt"), "write / in place of a backslash"),
    (RECALL.replace("p.txt", "data\\p.txt"), "write / in place of a backslash"),
    (RECALL.replace('"recall"', "\u201crecall\u201d"), "Use straight quotes."),
    (RECALL + "exact = True", "lower case"),
    (RECALL + 'query = "0??"', "given twice"),
    (RECALL + "[plot]\nshots = 5", "line 5: move shots above [plot]."),
    (RECALL + "[plot]\nloq = 5", "under [plot]. Did you mean 'log'?"),
    (RECALL + "[case]\nseed = 1", "double brackets"),
    (RECALL + "[[case]]\nworkers = 1", "move workers to the top"),
    (RECALL + '[[case]]\nname = "a"\n[[case]]\nname = "a"', "line 7: two cases have the name"),
    (RECALL + "format_version = 2\nnew_key = 1", "upgrade quam-qiskit"),
    (RECALL + f"seed = {[*range(400)]}\nshots = {[*range(1, 400)]}", "more than 100,000 points"),
    ("a = " + "[" * 5000, "nested too deeply"),
]


@pytest.mark.parametrize(("text", "message"), MISTAKES, ids=range(len(MISTAKES)))
def test_mistakes_are_named_with_their_place(config, text, message):
    with pytest.raises(InputError) as caught:
        read_experiment(config(text))
    assert message in str(caught.value)
    assert "sweep.toml" in str(caught.value)
    assert "\n" not in str(caught.value)


def test_every_command_that_computes_is_a_task():
    commands = {command.name for command in app.registered_commands}
    for group in app.registered_groups:
        inner = group.typer_instance.registered_commands
        commands |= {each.name for each in inner} if group.name == "papers" else {group.name}
    assert commands - {"backends", "jobs", "run"} == set(TASK_NAMES)


def test_no_task_has_a_key_that_the_file_keeps_for_itself():
    reserved = {"task", "name", "title", "case", "plot", "output", "workers", "cluster", "resubmit"}
    for task in every_task():
        assert not reserved & set(keys_of(task))
        assert len(set(keys_of(task))) == len(keys_of(task))
