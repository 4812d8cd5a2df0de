"""What a key's value means: one setting or a sweep, a file or the thing itself."""

import json
import os
import re
from pathlib import Path
from typing import Any

from quam_qiskit.backends.names import engine_for
from quam_qiskit.data.wording import quoted
from quam_qiskit.errors import InputError
from quam_qiskit.tasks.entry import Task

# Inputs that may be written out in the file, and the TOML types that do so.
_WRITTEN_OUT: dict[str, tuple[type, ...]] = {
    "memory": (list,),
    "query": (list, dict),
    "counts": (dict,),
    "marked": (list,),
}
_NEVER_FILES = ("subject", "function", "marked")
_FILE_ENDING = re.compile(r"[^=\n]*\w\.[A-Za-z]\w{1,4}")


def alternatives(task: Task, key: str, value: Any) -> list[Any]:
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
        is_hardware(value)


def is_hardware(backend: str) -> bool:
    """Tell whether a name is a real device's, without connecting. An unknown one is refused."""
    return engine_for(backend).paid


def path_of(task: Task, key: str, value: Any, folder: Path) -> Path | None:
    """Return the file that a value names, relative to ``folder``; None if it names none."""
    if key not in task.keys or key in _NEVER_FILES or not isinstance(value, str):
        return None
    path = resolve(value, folder)
    if key == "query":
        exists = os.path.exists(path)  # noqa: PTH110  Path.exists raises on a very long query.
        if _is_bits(value) or not value.strip(".") or not (exists or _FILE_ENDING.fullmatch(value)):
            return None
    if re.search(r"[\x00-\x1f]", value):
        raise InputError(f"{key} is {quoted(value)}: in a path, write / in place of a backslash.")
    return path


def resolve(text: str, folder: Path) -> Path:
    """Return the absolute path that ``text`` means in a file of ``folder``, on any system."""
    path = os.path.expanduser(text.replace("\\", "/"))  # noqa: PTH111  It never raises.
    return Path(os.path.normpath(folder.absolute() / path))
