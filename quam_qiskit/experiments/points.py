"""One point of a sweep, the files that it reads, and what is kept of it."""

import hashlib
import json
import os
from collections.abc import Generator, Iterator
from dataclasses import dataclass, field
from functools import cache, cached_property
from pathlib import Path
from typing import Any, Literal

from quam_qiskit.data.files.text import read_bytes
from quam_qiskit.errors import InputError
from quam_qiskit.options.running import BackendOptions
from quam_qiskit.tasks.entry import Input, Task
from quam_qiskit.tasks.registry import SUBJECTS, TASKS

MAX_FILES = 50_000
MAX_BYTES = 1_000_000_000

Snapshot = dict[str, bytes]
"""The content of a file, or of each file in a folder, by its path from the parent folder."""

# These decide whether, when and at whose cost a job runs, and not what it gives.
UNSWEPT = ("wait", "dry_run", "force", "max_seconds", "account", "instance")


@dataclass(frozen=True)
class InputFile:
    """A file or folder, known by its content.

    The digest covers names too, since they choose formats and label rows.
    """

    path: str
    digest: str

    @classmethod
    def at(cls, path: Path) -> "InputFile":
        """Describe what is at ``path`` now."""
        digest = hashlib.sha256()
        for name, content in _contents(path):
            digest.update(os.fsencode(name) + b"\0" + hashlib.sha256(content).digest())
        return cls(str(path), digest.hexdigest())

    def snapshot(self) -> Snapshot:
        """Read the content, to send it elsewhere."""
        return dict(_contents(Path(self.path)))

    def require_at(self, path: Path) -> None:
        """Refuse content other than that under which the result would be filed."""
        if InputFile.at(path).digest != self.digest:
            raise InputError(f"{self.path} changed while the sweep was running: run it again.")


def unpack(snapshot: Snapshot, folder: Path) -> Path:
    """Write a snapshot into a folder, and return the path of the file or folder that it was."""
    for name, content in snapshot.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    return folder / next(iter(snapshot)).split("/")[0]


def _contents(path: Path) -> Iterator[tuple[str, bytes]]:
    files = _files_in(path) if os.path.isdir(path) else [path]  # noqa: PTH112  It never raises.
    size = 0
    for file in files:
        try:
            size += file.stat().st_size
            if size > MAX_BYTES:
                raise InputError(f"{path} is larger than the limit, {MAX_BYTES / 1e9:g} GB.")
            content = file.read_bytes()
        except InputError:
            raise
        except (OSError, ValueError):
            content = read_bytes(file)  # This says what is wrong, as every other reader would.
        yield file.relative_to(path.parent).as_posix(), content


def _files_in(folder: Path) -> list[Path]:
    """List what the readers of folders see: visible files, down to one folder deep."""
    files = []
    for pattern in ("[!.]*", "[!.]*/[!.]*"):
        for each in filter(Path.is_file, folder.glob(pattern)):
            files.append(each)
            if len(files) > MAX_FILES:
                raise InputError(f"{folder} holds more than the limit of {MAX_FILES:,} files.")
    if not files:
        raise InputError(f"{folder} is a folder without files.")
    return sorted(files, key=Path.as_posix)


@cache
def task_named(name: str, subject: str | None = None) -> Task:
    """Return a task as a file names it. The inputs and options of inspect are its subject's."""
    if name != "inspect":
        return TASKS[name]
    entry = SUBJECTS[str(subject)]
    inputs = (Input("subject", str, "", ""), *entry.inputs)
    return Task(name, inputs=inputs, options=entry.options, run_options=(BackendOptions,))


@dataclass(frozen=True)
class Point:
    """One call of a task.

    Attributes:
        task_name: The task.
        settings: Its inputs and options, as the file gives them.
        files: The inputs that name files.
        case: The name of its ``[[case]]``, or "".
        swept: The keys that were lists.
        login: Its IBM account and instance. They are kept out of the settings, which are written
            to the results, because an instance may be given as its CRN.
    """

    task_name: str
    settings: dict[str, Any]
    files: dict[str, InputFile]
    case: str = ""
    swept: tuple[str, ...] = ()
    login: dict[str, Any] = field(default_factory=dict, repr=False)

    @property
    def task(self) -> Task:
        """Its entry of the registry."""
        return task_named(self.task_name, self.settings.get("subject"))

    @cached_property
    def id(self) -> str:
        """A digest of all that decides the result, however it was spelt or ordered.

        Results are filed under it, so any change here makes finished sweeps run again.
        """
        deciding = {}
        for key, value in self.settings.items():
            if key in self.files:
                deciding[key] = {"sha256": self.files[key].digest}
            elif (declared := self.task.file_options.get(key)) is None:
                deciding[key] = value
            elif key not in UNSWEPT and declared.check(value) != declared.default:
                deciding[key] = declared.check(value)
        text = json.dumps([self.task_name, deciding], sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()[:20]


@dataclass(frozen=True, kw_only=True)
class PointRecord:
    """What became of a point.

    Attributes:
        id: The digest of its settings and input files, which names its file.
        task: The task.
        settings: Its inputs and options, as the experiment file gave them.
        input_digests: The SHA-256 digest of each input that names a file.
        status: done or failed; for a hardware job, submitting and then submitted; in a dry run,
            planned.
        result: What the task's ``--json`` prints. In a dry run, the estimate.
        headline: The result in a line.
        found: False for no match, not recognised or no lines.
        seed: The seed that repeats the run.
        job_id: The hardware job.
        earlier_jobs: The jobs that ``--resubmit`` gave up for it, which still count in a budget.
        error: Why it failed.
        exit_status: What that failure would have given on the command line.
        written: When, in ISO 8601.
        versions: The libraries on the machine that ran it.
    """

    id: str
    task: str
    settings: dict[str, Any]
    input_digests: dict[str, str]
    status: Literal["done", "failed", "submitting", "submitted", "planned"]
    result: dict[str, Any] | None = field(default=None, repr=False)
    headline: str | None = None
    found: bool | None = None
    seed: int | None = None
    job_id: str | None = None
    earlier_jobs: tuple[str, ...] = ()
    error: str | None = None
    exit_status: int = 0
    written: str
    versions: dict[str, str] = field(repr=False)


@dataclass(frozen=True)
class Evaluation:
    """A record, with the task's own figure as a PNG if one was asked for."""

    record: PointRecord
    figure: bytes | None = None


Evaluations = Generator[Evaluation, None, None]
