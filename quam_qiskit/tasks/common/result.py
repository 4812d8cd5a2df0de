"""What every result offers: JSON for programs, and a report for people."""

from abc import ABC, abstractmethod
from dataclasses import asdict, fields, is_dataclass
from typing import Any, ClassVar

from quam_qiskit.display.report import Report, Table, render, render_html
from quam_qiskit.version import __version__

__all__ = ["RESULT_FORMAT_VERSION", "Report", "Result", "Table", "json_of"]

RESULT_FORMAT_VERSION = 1


class Result(ABC):
    """Base of all results. Subclasses are frozen dataclasses with a ``notes`` field."""

    task: ClassVar[str]
    notes: tuple[str, ...]

    @property
    def found(self) -> bool:
        """False for no match, not recognised or no lines: exit status 1."""
        return True

    @abstractmethod
    def report(self) -> Report:
        """Describe the result for people."""

    def _json_fields(self: Any) -> dict[str, Any]:
        """Return this kind of result's own JSON keys: by default, all its fields."""
        return asdict(self)

    def to_dict(self) -> dict[str, Any]:
        """Return the object that ``--json`` prints."""
        return {
            "task": self.task,
            **self._json_fields(),
            "notes": list(self.notes),
            "format_version": RESULT_FORMAT_VERSION,
            "version": __version__,
        }

    def __str__(self) -> str:
        return render(self.report(), self.notes)

    def _repr_mimebundle_(self, **_: Any) -> dict[str, str]:
        """Give IPython the report as plain text too, in place of the dataclass's fields."""
        return {"text/plain": str(self)}

    def _repr_html_(self) -> str:
        return render_html(self.report(), self.notes)


def json_of(source: object, names: str) -> dict[str, Any]:
    """Return the attributes that ``names`` lists, as plain JSON values."""
    return {name: _plain(getattr(source, name)) for name in names.split()}


def _plain(value: Any) -> Any:
    if is_dataclass(value):
        return {each.name: _plain(getattr(value, each.name)) for each in fields(value)}
    if isinstance(value, dict):
        return {key: _plain(each) for key, each in value.items()}
    return [_plain(each) for each in value] if isinstance(value, list | tuple) else value
