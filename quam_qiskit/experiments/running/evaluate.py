"""Runs one point, in whichever process it finds itself, and never raises for its failure."""

import json
import platform
from collections.abc import Callable, Mapping
from contextlib import suppress
from datetime import UTC, datetime
from functools import cache
from importlib.metadata import version
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from quam_qiskit.data.memory import Memory
from quam_qiskit.errors import BackendError, InputError, QuamError, one_line
from quam_qiskit.experiments.points import Evaluation, Point, PointRecord, Snapshot, unpack
from quam_qiskit.options.reading import ReadingOptions
from quam_qiskit.tasks.common.result import Result
from quam_qiskit.tasks.entry import too_many_queries
from quam_qiskit.version import __version__

_LIBRARIES = ("qiskit", "qiskit-aer", "qiskit-ibm-runtime", "numpy", "scipy")
_MOST_REMEMBERED = 8

# Points that name the same file read it once in each process.
_memories: dict[str, Memory] = {}


def evaluate(point: Point, figure: bool) -> Evaluation:
    """Run a point where its files are."""
    return attempt(point, lambda: call(point), figure)


def evaluate_copy(
    point: Point, figure: bool, snapshots: Mapping[str, Snapshot]
) -> Evaluation | None:
    """Run a point on another machine, from the content of its files.

    Return None for a fault that names one of the copies, whose path means nothing to the user.
    """
    with TemporaryDirectory(prefix="quam-qiskit-") as folder:
        paths = {key: unpack(each, Path(folder, key)) for key, each in snapshots.items()}
        evaluation = attempt(point, lambda: call(point, paths), figure)
    return None if folder in (evaluation.record.error or "") else evaluation


def call(point: Point, paths: Mapping[str, Path] | None = None, **changes: Any) -> Any:
    """Call a point's task, with some options changed."""
    function, inputs, options = prepare(point, paths)
    return function(*inputs, **options | changes)


def prepare(
    point: Point, paths: Mapping[str, Path] | None = None
) -> tuple[Callable[..., Any], list[Any], dict[str, Any]]:
    """Read a point's inputs. Return them between the function that takes them and its options."""
    task, functions = point.task, point.task.functions()
    function = functions.run
    paths = paths or {key: Path(file.path) for key, file in point.files.items()}
    for key, path in paths.items():
        point.files[key].require_at(path)
    inputs: dict[str, Any] = {key: paths.get(key, point.settings.get(key)) for key in task.keys}
    # The sweep decides these two: a task that is given them returns no result.
    elsewhere = {*inputs, "wait", "dry_run"}
    options = {key: value for key, value in point.settings.items() if key not in elsewhere}
    options |= point.login
    if "memory" in inputs:
        reading = {key: options.pop(key) for key in ReadingOptions.select(options)}
        # Listed patterns can be weighted by their counts, as a file's can.
        idle = [key for key in reading if key != "weights" or inputs["memory"] is None]
        if idle and "memory" not in paths:
            raise InputError(f"{idle[0]} is about reading a file, and memory names none.")
        if inputs["memory"] is not None:
            inputs["memory"] = _memory(point, inputs["memory"], reading)
            if "query" in paths:
                source = paths["query"]
                inputs["query"], many = task.read_queries(inputs["memory"], source, reading)
                function = functions.run_many if many else functions.run
    if function is None:
        raise too_many_queries(paths["query"], inputs["query"], task.name)
    return function, list(inputs.values()), options


def _memory(point: Point, source: Path | list[str], reading: dict[str, Any]) -> Memory:
    content = point.files["memory"].digest if isinstance(source, Path) else source
    key = json.dumps([content, reading], sort_keys=True)
    memory = _memories.get(key)
    if memory is None:
        if isinstance(source, Path):
            memory = Memory.from_file(source, **reading)
        else:
            memory = Memory(source, reading.get("weights"))
        if len(_memories) >= _MOST_REMEMBERED:
            _memories.clear()
        _memories[key] = memory
    return memory


def attempt(point: Point, work: Callable[[], Result], figure: bool = False) -> Evaluation:
    """Turn the result of ``work``, or its failure, into a record."""
    try:
        result = work()
        fields = json.loads(json.dumps(result.to_dict(), allow_nan=False))
        record = record_of(
            point,
            status="done",
            result=fields,
            headline=result.report().headline,
            found=bool(result.found),
            seed=fields.get("seed", point.settings.get("seed")),
            job_id=fields.get("job_id"),
        )
    except Exception as error:  # Whatever it is, the other points go on.
        return failure(point, error)
    return Evaluation(record, _picture(result) if figure else None)


def failure(point: Point, error: BaseException) -> Evaluation:
    """Record why a point has no result."""
    if not isinstance(error, QuamError):
        error = BackendError(f"{type(error).__name__}: {one_line(error)}")
    return Evaluation(
        record_of(point, status="failed", error=str(error), exit_status=error.exit_status)
    )


def record_of(point: Point, **fields: Any) -> PointRecord:
    """Return a record of a point, made now and on this machine."""
    return PointRecord(
        id=point.id,
        task=point.task_name,
        settings=point.settings,
        input_digests={key: file.digest for key, file in point.files.items()},
        written=datetime.now(UTC).isoformat(timespec="seconds"),
        versions=_versions(),
        **fields,
    )


@cache
def _versions() -> dict[str, str]:
    # An editable install's metadata keeps the number that it was installed with.
    own = {"python": platform.python_version(), "quam-qiskit": __version__}
    return own | {name: version(name) for name in _LIBRARIES}


def _picture(result: Result) -> bytes | None:
    from quam_qiskit.tasks.figures import plot

    with suppress(Exception):  # A figure is not worth a result. The sweep notes that it is missing.
        picture = BytesIO()
        plot(result).savefig(picture, format="png")
        return picture.getvalue()
    return None
