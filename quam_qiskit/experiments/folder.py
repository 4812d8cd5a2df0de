"""A sweep's results on disk: a JSON file for each point, then the table and the plot."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path

from filelock import FileLock, Timeout
from pydantic import TypeAdapter

from quam_qiskit.atomic import write_atomically
from quam_qiskit.errors import InputError
from quam_qiskit.experiments.points import Evaluation, PointRecord

POINT_FORMAT = "quam-qiskit point"
POINT_FORMAT_VERSION = 1

_RECORD = TypeAdapter(PointRecord)


class DamagedRecordError(InputError):
    """A point's file is there, but says nothing that can be trusted."""


@dataclass(frozen=True)
class ResultFolder:
    """The folder of one sweep. No point is ever deleted from it."""

    path: Path

    def record_path(self, point_id: str) -> Path:
        """Return where a point's record is."""
        return self.path / "points" / f"{point_id}.json"

    def figure_path(self, point_id: str) -> Path:
        """Return where a point's own figure is."""
        return self.record_path(point_id).with_suffix(".png")

    def ids(self) -> set[str]:
        """Return the id of every point with a record."""
        return {path.stem for path in self.path.glob("points/[!.]*.json")}

    def load(self, point_id: str) -> PointRecord | None:
        """Return a point's record, or None if it has none."""
        path = self.record_path(point_id)
        try:
            content = json.loads(path.read_bytes())
            if content["format"] == POINT_FORMAT and content["id"] == point_id:
                if (version := content["format_version"]) > POINT_FORMAT_VERSION:
                    raise InputError(
                        f"{path} has format version {version}, and this release reads up to "
                        f"{POINT_FORMAT_VERSION}: upgrade quam-qiskit, or choose another output."
                    )
                record = _RECORD.validate_python(content)
                if record.status != "done" or record.result is not None:
                    return record
        except (FileNotFoundError, NotADirectoryError):
            return None
        except OSError as error:
            raise InputError(f"Cannot read {path}: {error.strerror}.") from error
        except InputError:
            raise
        except (ValueError, LookupError, TypeError, RecursionError):
            pass
        raise DamagedRecordError(f"{path} is damaged.")

    def save(self, evaluation: Evaluation) -> None:
        """Write a point's record, whole or not at all."""
        record = evaluation.record
        if evaluation.figure is not None:
            self.write(self.figure_path(record.id), evaluation.figure)
        heading = {"format": POINT_FORMAT, "format_version": POINT_FORMAT_VERSION}
        text = json.dumps(heading | asdict(record), indent=1, allow_nan=False)
        self.write(self.record_path(record.id), f"{text}\n".encode())

    def write(self, path: Path, content: bytes) -> None:
        """Write any file of the folder, whole or not at all."""
        try:
            write_atomically(path, content)
        except OSError as error:
            raise InputError(f"Cannot write {path}: {error.strerror}.") from error

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Keep out a second run, which would submit the same jobs. A killed run leaves no lock."""
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            held = FileLock(self.path / ".lock").acquire(blocking=False)
        except Timeout:
            raise InputError(f"Another run is writing to {self.path}.") from None
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", error)
            raise InputError(f"Cannot write in {self.path}: {reason}. Set output.") from error
        with held:
            yield
