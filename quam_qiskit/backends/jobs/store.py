"""Job records on disk: one JSON file each, in the user's data folder."""

import json
import os
import re
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import asdict, replace
from datetime import UTC, datetime
from functools import cache
from pathlib import Path
from typing import Any

from platformdirs import user_data_path

from quam_qiskit.atomic import write_atomically
from quam_qiskit.backends.jobs.records import JobRecord, Part
from quam_qiskit.errors import InputError, did_you_mean, one_line
from quam_qiskit.version import __version__

RECORD_FORMAT = "quam-qiskit job"
RECORD_FORMAT_VERSION = 2
DATA_FOLDER_VARIABLE = "QUAM_QISKIT_DATA"
# Another process holds the lock for one write only, so a wait this long means that it hangs.
_LOCK_SECONDS = 30
_ROUNDING = 1e-6  # Exact probabilities may add up to this much past 1.

_reserved_id: ContextVar[str | None] = ContextVar("reserved_id", default=None)


def jobs_folder() -> Path:
    """Return the folder that holds the records."""
    chosen = os.environ.get(DATA_FOLDER_VARIABLE)
    base = Path(chosen).expanduser() if chosen else user_data_path("quam-qiskit", appauthor=False)
    return base / "jobs"


def new_job_id() -> str:
    """Return an id that no other process will choose: the day, and 40 random bits."""
    reserved = _reserved_id.get()
    _reserved_id.set(None)
    return reserved or f"{datetime.now(UTC):%Y%m%d}-{secrets.token_hex(5)}"


@contextmanager
def reserved_job_id(job_id: str) -> Iterator[None]:
    """Give the next job of the context this id, so that a caller can write it down beforehand."""
    token = _reserved_id.set(job_id)
    try:
        yield
    finally:
        _reserved_id.reset(token)


def job_ids() -> list[str]:
    """Return the id of every record, readable or not."""
    return sorted(path.stem for path in jobs_folder().glob("[!.]*.json"))


def save_record(record: JobRecord) -> JobRecord:
    """Write a record atomically, keeping what another process has learned about it meanwhile."""
    from filelock import FileLock

    path = _path(str(record.id))
    text = _text(record)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(path.parent.with_suffix(".lock"), timeout=_LOCK_SECONDS):
            with suppress(InputError):
                if (merged := _merged(record, _read(path))) != record:
                    record, text = merged, _text(merged)
            write_atomically(path, text.encode(), private=True)
    except OSError as error:
        raise InputError(
            f"{path}: cannot write the job's record: {error.strerror or error}. "
            f"Set {DATA_FOLDER_VARIABLE} to a folder that can be written."
        ) from error
    return record


def load_record(job_id: str) -> JobRecord:
    """Read the record of a job, given our id for it or IBM's."""
    known = job_ids()
    if job_id in known:
        return _read(_path(job_id))
    for each in known:
        with suppress(InputError):
            record = _read(_path(each))
            if any(part.ibm_id == job_id for part in record.parts):
                return record
    hint = did_you_mean(str(job_id), known) or " 'quam-qiskit jobs list' shows them."
    raise InputError(f"There is no job {job_id!r} in {jobs_folder()}.{hint}")


def damaged(job_id: str, cause: str) -> InputError:
    """Return the error for a record that cannot be used."""
    return InputError(
        f"{_path(job_id)}: the job's record is damaged ({cause}). Other jobs are not affected; "
        f"at IBM this one has the tag quam-qiskit-{job_id}-0."
    )


def _path(job_id: str) -> Path:
    return jobs_folder() / f"{job_id}.json"


def _text(record: JobRecord) -> str:
    heading = {"format": RECORD_FORMAT, "format_version": RECORD_FORMAT_VERSION}
    try:
        text = json.dumps({**heading, "version": __version__, **asdict(record)}, allow_nan=False)
    except (TypeError, ValueError) as error:
        raise InputError(f"A job's context must be plain JSON: {one_line(error)}.") from error
    return f"{text}\n"


def _merged(ours: JobRecord, theirs: JobRecord) -> JobRecord:
    pairs = zip(ours.parts, theirs.parts, strict=False)
    return replace(
        ours,
        parts=tuple(max(pair, key=_progress) for pair in pairs),
        cancel_requested=ours.cancel_requested or theirs.cancel_requested,
    )


def _progress(part: Part) -> tuple[int, ...]:
    counted = part.usage is not None and part.usage.final
    known = part.outcomes is not None, part.ibm_id is not None, part.is_over
    return *known, counted, len(part.copies)


def _from_version_1(content: dict[str, Any]) -> dict[str, Any]:
    """There, postselection was on one register's zeros, and "unsent" meant "not known"."""
    name, parts = content.get("postselect"), content.get("parts")
    for part in parts if isinstance(parts, list) else ():
        if isinstance(part, dict) and part.get("status") == "unsent":
            part["status"] = "unconfirmed"
    return content | {"postselect": {} if name is None else {str(name): 0}}


def _read(path: Path) -> JobRecord:
    try:
        content = json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(f"{path}: cannot read the job's record: {error.strerror}.") from error
    except (ValueError, RecursionError) as error:
        raise damaged(path.stem, "it is not valid JSON") from error
    if not isinstance(content, dict) or content.get("format") != RECORD_FORMAT:
        raise damaged(path.stem, "it is not a job record")
    version = content.get("format_version")
    if not isinstance(version, int) or version < 1:
        raise damaged(path.stem, "it has no format version")
    if version > RECORD_FORMAT_VERSION:
        raise InputError(
            f"{path}: the record has format version {version}, and this release reads up to "
            f"{RECORD_FORMAT_VERSION}: upgrade quam-qiskit to open it."
        )
    if version == 1:
        content = _from_version_1(content)
    try:
        record: JobRecord = _validator().validate_python(content)
    except ValueError as error:
        first = error.errors()[0]  # type: ignore[attr-defined]
        place = ".".join(map(str, first["loc"]))
        raise damaged(path.stem, one_line(f"{place}: {first['msg']}")) from error
    if flaw := _flaw(record, path.stem):
        raise damaged(path.stem, flaw)
    return record


@cache
def _validator() -> Any:
    from pydantic import TypeAdapter  # Only jobs need it, and it is slow to import.

    return TypeAdapter(JobRecord)


def _flaw(record: JobRecord, job_id: str) -> str | None:
    """Find what is wrong with a record whose fields all have the right types."""
    if record.id != job_id:
        return f"it holds the job {record.id!r}"
    covered = {index for part in record.parts for index in part.circuits}
    if not covered or covered != set(range(len(record.circuits))):
        return "its parts do not match its circuits"
    for sizes in (dict(each.registers) for each in record.circuits):
        if not record.postselect.keys() <= sizes.keys():
            return "the register to postselect on is missing"
        if any(not 0 <= value < 2 ** sizes[name] for name, value in record.postselect.items()):
            return "the outcome to postselect does not fit its register"
    if not all(map(_is_time, [record.created, *(part.tried for part in record.parts)])):
        return "a time in it is not in ISO 8601 with a time zone"
    for part in record.parts:
        if len(part.outcomes or ()) != (len(part.circuits) if part.status == "done" else 0):
            return "its counts do not match its status"
        for index, outcomes in zip(part.circuits, part.outcomes or (), strict=False):
            shape = [size for _, size in reversed(record.circuits[index].registers)]
            if any(_shape(outcome) != shape for outcome in outcomes.counts):
                return "an outcome does not fit the circuit's registers"
            kind, total = (
                (float, 1 + _ROUNDING) if outcomes.shots is None else (int, outcomes.shots)
            )
            counts = outcomes.counts.values()
            if any(not isinstance(each, int | kind) or each < 0 for each in counts) or not (
                sum(counts) <= total > 0
            ):
                return "its counts do not fit its shots"
    return None


def _is_time(text: str | None) -> bool:
    with suppress(ValueError):
        return text is None or datetime.fromisoformat(text).tzinfo is not None
    return False


def _shape(outcome: str) -> list[int] | None:
    return list(map(len, outcome.split(" "))) if re.fullmatch("[01 ]+", outcome) else None
