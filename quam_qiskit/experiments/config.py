"""Reads an experiment file, words its faults with their place, and expands it into points."""

import json
import os
import re
import tomllib
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from itertools import product
from math import prod
from pathlib import Path
from typing import Any

from quam_qiskit.data.files.text import decode, read_bytes
from quam_qiskit.data.wording import quoted
from quam_qiskit.errors import InputError, did_you_mean
from quam_qiskit.experiments.options import PlotOptions, SweepOptions
from quam_qiskit.experiments.points import UNSWEPT, InputFile, Point, task_named
from quam_qiskit.options.declare import options_of
from quam_qiskit.options.running import AccountOptions
from quam_qiskit.tasks.entry import Task
from quam_qiskit.tasks.registry import SUBJECTS, TASKS

CONFIG_FORMAT_VERSION = 1
MAX_CONFIG_BYTES = 2_000_000
MAX_POINTS = 100_000
MAX_CONFIG_ITEMS = 120_000  # Keys, values and tables: tomllib takes a second for so many.
TASK_NAMES = (*TASKS, "inspect")

# Words for a key that no likeness of spelling would lead to.
_OTHER_WORDS = {"file": "memory", "data": "memory", "patterns": "memory", "command": "task"}
_SWEEP_KEYS = tuple(each.name for each in options_of(SweepOptions))
_FILE_KEYS = ("format_version", "title", "case", "plot", *_SWEEP_KEYS)
_CASE_KEYS = ("name", "title")
# Inputs that may be written out in the file, and the TOML types that do so.
_WRITTEN_OUT: dict[str, tuple[type, ...]] = {
    "memory": (list,),
    "query": (list, dict),
    "counts": (dict,),
    "marked": (list,),
}
_NEVER_FILES = ("subject", "function", "marked")
_FILE_ENDING = re.compile(r"[^=\n]*\w\.[A-Za-z]\w{1,4}")
_STRING_OR_COMMENT = re.compile(
    r'''"""(?:[^\\]|\\.)*?(?:"{3,5}|\\?\Z)|"(?:[^"\\\n]|\\.)*+"?|#[^\n]*|'''
    r"'''.*?(?:'{3,5}|\Z)|'[^'\n]*+'?",
    re.DOTALL,
)
# tomllib's time and memory grow with the square of a key's parts. No key here has more than three.
# And Python refuses to print a number of thousands of digits.
_TOO_LONG = re.compile(r"(?:\.[\w \t-]++){8}|\b0[xob]\w{1000}")


@dataclass(frozen=True)
class Section:
    """A table of the file. It begins at the ``start``-th line, counted from 0."""

    path: Path
    lines: list[str]
    values: Mapping[str, Any]
    start: int = 0

    def place(self, key: str | None = None) -> str:
        """Name the file, and the line of a key if it can be found."""
        if key is not None:
            pattern = re.compile(rf"""[\s\[]*+["']?{re.escape(key)}["']?\s*[=.\]]""")
            for number in range(self.start, len(self.lines)):
                if pattern.match(self.lines[number]):
                    return f"{self.path}, line {number + 1}"
        return f"{self.path}, line {self.start + 1}" if self.start else str(self.path)

    @contextmanager
    def at(self, key: str | None = None) -> Iterator[None]:
        """Put the place of a key before any complaint about it."""
        try:
            yield
        except InputError as error:
            raise InputError(f"{self.place(key)}: {error}") from None

    def inner(self, name: str, tables: list[dict[str, Any]]) -> list["Section"]:
        """Return the tables under the headings ``name``."""
        heading = re.compile(rf"\s*\[+\s*{name}\s*\]")
        starts = (number for number, line in enumerate(self.lines) if heading.match(line))
        return [Section(self.path, self.lines, values, next(starts, 0)) for values in tables]

    def refuse_unknown(self, known: Collection[str], owner: str = "") -> None:
        """Name the first key that is not ``known``, with the likeliest one that is."""
        for key in self.values:
            if key not in known:
                meant = _OTHER_WORDS.get(key, "")
                hint = did_you_mean(meant if meant in known else key[:100], known)
                raise InputError(f"{self.place(key)}: unknown key {quoted(key)}{owner}.{hint}")


def read_document(path: Path) -> Section:
    """Return the top level of a TOML file, with any byte-order mark and line ends."""
    content = read_bytes(path, MAX_CONFIG_BYTES)
    # A byte-order mark overrules the encoding.
    text, _ = decode(content, str(path), "utf-8", advice=" Save it as UTF-8, as TOML requires.")
    lines = text.split("\n")
    bare = _STRING_OR_COMMENT.sub(lambda found: "_" + "\n" * found[0].count("\n"), text)
    if found := _TOO_LONG.search(bare):
        number = bare.count("\n", 0, found.start()) + 1
        raise InputError(
            f"{path}, line {number}: a key or a number is too long. Text goes in quotes."
        )
    if sum(map(bare.count, ",=[.")) > MAX_CONFIG_ITEMS:
        raise InputError(f"{path} has more than the limit of {MAX_CONFIG_ITEMS:,} keys and values.")
    try:
        return Section(path, lines, tomllib.loads(text))
    except RecursionError:
        raise InputError(f"{path}: its lists are nested too deeply.") from None
    except ValueError as error:
        raise InputError(_syntax_error(path, lines, str(error))) from None


def _syntax_error(path: Path, lines: list[str], message: str) -> str:
    found = re.fullmatch(r"(.*) \(at (?:line (\d+), column \d+|end of document)\)", message)
    if found is None:
        return f"{path} is not valid TOML: {message}."
    cause, number = found[1], int(found[2] or len(lines))
    line, hint = lines[number - 1], ""
    if re.search("[\u201c\u201d\u2018\u2019]", line):
        hint = " Use straight quotes."
    elif "\xa0" in line:
        hint = " The line holds a no-break space: type a plain one."
    elif "\\" in line:
        hint = " In a path, write / in place of a backslash."
    elif re.search(r"\b(True|False|TRUE|FALSE)\b", line):
        hint = " Write true and false in lower case."
    elif line.startswith("```"):
        hint = " Remove the Markdown fence."
    elif "overwrite" in cause:
        hint = " The key is given twice."
    elif re.search(r"=[\s\[]*+([A-Za-z?]|0[01]|[01]+\?)", line):
        hint = " Text and bit strings go in quotes."
    return f"{path}, line {number}: not valid TOML ({cause[0].lower()}{cause[1:]}).{hint}"


@dataclass(frozen=True)
class Experiment:
    """A checked file. ``sweep`` holds those of the SweepOptions that it sets, and the output."""

    title: str
    points: tuple[Point, ...]
    case_titles: dict[str, str]
    sweep: dict[str, Any]
    plot: PlotOptions


def read_experiment(path: Path) -> Experiment:
    """Read a file, or say in one line what is wrong with it and where."""
    top = read_document(path)
    _check_version(top)
    cases = _cases(top)
    # Unknown keys come first, since a misspelt one is what makes another seem to be missing.
    tasks = [_checked_keys(top, case) for case in cases]
    plot = _plot_options(top, tasks)
    sweep = SweepOptions.select(top.values)
    for key, value in sweep.items():
        with top.at(key):
            SweepOptions(**{key: value})
    sweep["output"] = str(_resolve(sweep.get("output", f"results/{path.stem}"), path.parent))
    points: list[Point] = []
    titles, describe = {}, cache(InputFile.at)
    for number, (case, task) in enumerate(zip(cases, tasks, strict=True), start=1):
        name = _text(case, "name", f"case-{number}" if "case" in top.values else "")
        if name in titles:
            raise InputError(f"{case.place('name')}: two cases have the name {name!r}.")
        titles[name] = _text(case, "title", "")
        points += _points(task, top, case, name, describe, MAX_POINTS - len(points))
    return Experiment(_text(top, "title", path.stem), tuple(points), titles, sweep, plot)


def _check_version(top: Section) -> None:
    version = top.values.get("format_version", 1)
    with top.at("format_version"):
        if type(version) is not int or version < 1:
            raise InputError(f"format_version must be a whole number from 1, not {version!r}.")
        if version > CONFIG_FORMAT_VERSION:
            raise InputError(
                f"the file has format version {version}, and this release reads up to "
                f"{CONFIG_FORMAT_VERSION}: upgrade quam-qiskit to run it."
            )


def _text(section: Section, key: str, default: str) -> str:
    value = section.values.get(key, default)
    if not isinstance(value, str):
        raise InputError(f"{section.place(key)}: {key} must be text in quotes, not {value!r}.")
    return value


def _cases(top: Section) -> list[Section]:
    tables = top.values.get("case", [{}])
    if not (isinstance(tables, list) and tables and all(isinstance(t, dict) for t in tables)):
        raise InputError(f"{top.place('case')}: begin each case with [[case]], in double brackets.")
    return top.inner("case", tables)


def keys_of(task: Task) -> tuple[str, ...]:
    """Return every key that a file may give a task."""
    return (*task.keys, *task.file_options)


def every_task() -> list[Task]:
    """Return all tasks, and inspect once for each subject."""
    return [*TASKS.values(), *(task_named("inspect", subject) for subject in SUBJECTS)]


def _checked_keys(top: Section, case: Section) -> Task:
    """Return a case's task, once its keys and those at the top are known to be that task's."""
    for key in case.values:
        if key in _FILE_KEYS and key not in _CASE_KEYS:
            raise InputError(f"{case.place(key)}: move {key} to the top, above the first [[case]].")

    def refuse_unknown(keys: Collection[str], owner: str = "") -> None:
        top.refuse_unknown({"task", *keys, *_FILE_KEYS}, owner)
        case.refuse_unknown({"task", *keys, *_CASE_KEYS}, owner)

    def choice(key: str, names: Collection[str]) -> str:
        section = case if key in case.values else top
        name = section.values.get(key)
        if isinstance(name, str) and name in names:
            return name
        refuse_unknown({key for task in every_task() for key in keys_of(task)})
        if name is None:
            raise InputError(f"{case.place()}: {key} is missing. Give one of {', '.join(names)}.")
        hint = did_you_mean(name, names) if isinstance(name, str) else " Use a [[case]] for each."
        raise InputError(
            f"{section.place(key)}: {key} must be one of {', '.join(names)}, not {name!r}.{hint}"
        )

    name = choice("task", TASK_NAMES)
    task = task_named(name, choice("subject", SUBJECTS) if name == "inspect" else None)
    refuse_unknown(keys_of(task), f" for the task {name}")
    return task


def _plot_options(top: Section, tasks: list[Task]) -> PlotOptions:
    table = top.values.get("plot", {})
    if not isinstance(table, dict):
        raise InputError(f"{top.place('plot')}: plot must be a table, begun with [plot].")
    (section,) = top.inner("plot", [table])
    for key in table:
        if key in _FILE_KEYS or any(key in keys_of(task) for task in tasks):
            raise InputError(f"{section.place(key)}: move {key} above [plot].")
    section.refuse_unknown([each.name for each in options_of(PlotOptions)], " under [plot]")
    with section.at():
        return PlotOptions(**table)


def _points(
    task: Task,
    top: Section,
    case: Section,
    name: str,
    describe: Callable[[Path], InputFile],
    room: int,
) -> Iterator[Point]:
    given = {key: each for each in (top, case) for key in each.values if key in keys_of(task)}
    for each in task.inputs:
        if each.required and each.key not in given:
            raise InputError(f"{case.place()}: {each.key} is missing, and {task.name} needs it.")
    axes: dict[str, list[tuple[Any, InputFile | None]]] = {}
    for key, section in given.items():
        with section.at(key):
            values = _alternatives(task, key, section.values[key])
            if len(values) > 1 and key in UNSWEPT:
                raise InputError(f"{key} changes no result, so it takes one value.")
            paths = [_path_of(task, key, value, top.path.parent) for value in values]
            files = [describe(path) if path else None for path in paths]
            axes[key] = list(zip(values, files, strict=True))
    if prod(map(len, axes.values())) > room:
        raise InputError(f"{case.place()}: the lists make more than {MAX_POINTS:,} points.")
    swept = tuple(key for key, values in axes.items() if len(values) > 1)
    for combination in product(*axes.values()):
        chosen = dict(zip(axes, combination, strict=True))
        settings = {key: value for key, (value, _) in chosen.items()}
        login = {key: settings.pop(key) for key in AccountOptions.select(settings)}
        yield Point(
            task.name,
            settings=settings,
            files={key: file for key, (_, file) in chosen.items() if file is not None},
            case=name,
            swept=swept,
            login=login,
        )


def _alternatives(task: Task, key: str, value: Any) -> list[Any]:
    """Return the checked values that a key sweeps over, or its one value."""
    values = value if isinstance(value, list) and not _is_one_value(task, key, value) else [value]
    if not values:
        raise InputError(f"{key} is an empty list, which leaves nothing to run.")
    for each in values:
        _check(task, key, each)
    return values


def _is_one_value(task: Task, key: str, items: list[Any]) -> bool:
    """Where one value is itself a list, only a list of lists sweeps."""
    if any(isinstance(item, list) for item in items):
        return False
    if key == "memory":
        return bool(items) and all(_is_bits(item) for item in items)
    return key == "marked" or (key in task.file_options and task.file_options[key].kind is tuple)


def _is_bits(value: Any) -> bool:
    return isinstance(value, str) and re.fullmatch("[01?]+", value) is not None


def _check(task: Task, key: str, value: Any) -> None:
    try:
        json.dumps(value, allow_nan=False)
    except (TypeError, ValueError):
        raise InputError(f"{key} cannot be {quoted(value)}.") from None
    if key in task.keys:
        numbers = key in ("memory", "marked") and isinstance(value, list)
        numbers = numbers and not all(isinstance(item, str) for item in value)
        if numbers or not isinstance(value, (str, *_WRITTEN_OUT.get(key, ()))):
            raise InputError(f'{key} must be text in quotes, such as "0110", not {value!r}.')
        if not value:
            raise InputError(f"{key} is empty.")
        return
    declared = task.file_options[key]
    is_list = isinstance(value, list) and declared.kind is not tuple
    if is_list or isinstance(value, dict) or (key == "backend" and not isinstance(value, str)):
        raise InputError(f"{key} cannot be {quoted(value)}.")
    declared.check(value)
    if key == "backend":
        from quam_qiskit.backends.runner import engine_for  # It waits for Qiskit.

        engine_for(value)  # It refuses an unknown name, without connecting.


def _path_of(task: Task, key: str, value: Any, folder: Path) -> Path | None:
    """Return the file that a value names, relative to ``folder``; None if it names none."""
    if key not in task.keys or key in _NEVER_FILES or not isinstance(value, str):
        return None
    path = _resolve(value, folder)
    if key == "query":
        exists = os.path.exists(path)  # noqa: PTH110  Path.exists raises on a very long query.
        if _is_bits(value) or not value.strip(".") or not (exists or _FILE_ENDING.fullmatch(value)):
            return None
    if re.search(r"[\x00-\x1f]", value):
        raise InputError(f"{key} is {quoted(value)}: in a path, write / in place of a backslash.")
    return path


def _resolve(text: str, folder: Path) -> Path:
    """Return the absolute path that ``text`` means in a file of ``folder``, on any system."""
    path = os.path.expanduser(text.replace("\\", "/"))  # noqa: PTH111  It never raises.
    return Path(os.path.normpath(folder.absolute() / path))
