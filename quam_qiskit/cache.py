"""The one cache: what a pure function gave for some arguments, in memory and on disk.

An entry is named by the function and the content of all its arguments, so whatever changes a result
changes its name, and no entry is ever stale. On disk the source of this package counts too.
Whatever goes wrong with the folder or an entry only means calling the function again.
"""

import hashlib
import io
import json
import os
import pickle
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import fields, is_dataclass
from functools import cache, partial
from importlib import import_module
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar, cast

import numpy
import qiskit
import scipy
from platformdirs import user_cache_path
from qiskit import QuantumCircuit, qpy

from quam_qiskit.atomic import write_atomically

CACHE_FOLDER_VARIABLE = "QUAM_QISKIT_CACHE"
MOST_BYTES = 256 * 2**20
"""On disk. Past this, the entries that were used longest ago are deleted."""
# The same in memory, where a gate takes about 100 bytes.
_MOST_ENTRIES, _MOST_GATES = 512, 2_000_000
# Only files with such names are ever deleted, whatever else the folder holds.
_ENTRIES = "[0-9a-f]" * 64 + ".circuits"
_CHECKSUM_BYTES = hashlib.sha256().digest_size
_COLLECTIONS = {kind.__name__: kind for kind in (list, tuple, frozenset, dict)}

Value = TypeVar("Value")

_in_memory: dict[tuple[str, bool], tuple[Any, int]] = {}
_lock = threading.Lock()


def cached(function: Callable[..., Value], *arguments: Any, on_disk: bool = False) -> Value:
    """Return ``function(*arguments)``, which is shared with later callers and must not be changed.

    A result ``on_disk`` consists of dataclasses, plain collections and circuits of standard gates.
    """
    name, compute = key_of(function, *arguments), partial(function, *arguments)
    with _lock:
        entry = _in_memory.pop((name, on_disk), None)
    if entry is None:
        value = _from_disk(name, compute) if on_disk else compute()
        entry = value, _gates_in(value)
    with _lock:
        gates = entry[1] + sum(size for _, size in _in_memory.values())
        while _in_memory and (gates > _MOST_GATES or len(_in_memory) >= _MOST_ENTRIES):
            gates -= _in_memory.pop(next(iter(_in_memory)))[1]
        _in_memory[name, on_disk] = entry
    return cast(Value, entry[0])


def key_of(*values: Any) -> str:
    """Return a name for the content of some values.

    >>> key_of({"a": 1, "b": 2}) == key_of(dict(a=1, b=2)) != key_of({"a": 1, "b": 2.5})
    True
    """
    return hashlib.sha256(repr(_content(values)).encode()).hexdigest()


def cache_folder() -> Path:
    """Return the folder that holds the entries."""
    chosen = os.environ.get(CACHE_FOLDER_VARIABLE)
    return Path(chosen).expanduser() if chosen else user_cache_path("quam-qiskit", appauthor=False)


def _content(value: Any) -> Any:
    """Return plain values that say all about one. What could hide some state is refused."""
    if value is None or isinstance(value, str | bytes | int | float | complex | numpy.number):
        return value
    if isinstance(value, list | tuple):
        return [*map(_content, value)]
    if isinstance(value, numpy.ndarray) and value.dtype == bool:
        return value.shape, numpy.packbits(value).tobytes()
    if isinstance(value, Mapping):
        return "mapping", _content([*value.items()])
    if isinstance(value, set | frozenset):
        return "set", sorted(map(_content, value))
    if hasattr(value, "__cache_key__"):
        return type(value).__name__, value.__cache_key__
    if is_dataclass(value):
        return type(value).__name__, [_content(getattr(value, f.name)) for f in fields(value)]
    if isinstance(value, partial):
        return _content((value.func, value.args, value.keywords))
    if isinstance(value, FunctionType) and "<" not in value.__qualname__:
        return value.__module__, value.__qualname__
    if isinstance(value, QuantumCircuit):
        # Only a pickle is sure to hold all of a user's own gates. It is never loaded.
        with suppress(Exception):
            return hashlib.sha256(pickle.dumps(value)).digest()
        return os.urandom(32)
    raise TypeError(f"{value!r} has no content that can name a cache entry.")


def _gates_in(value: Any) -> int:
    if is_dataclass(value):
        value = tuple(getattr(value, each.name) for each in fields(value))
    if isinstance(value, tuple):
        return sum(map(_gates_in, value))
    return len(value.data) if isinstance(value, QuantumCircuit) else 0


def _from_disk(name: str, compute: Callable[[], Value]) -> Value:
    """An entry is a checksum, a line of JSON, and the circuits that it refers to in QPY."""
    path = cache_folder() / f"{key_of(_source(), name)}.circuits"
    with suppress(OSError):
        content = path.read_bytes()
        checksum, payload = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
        if checksum == _checksum(path, payload):
            with suppress(OSError):
                path.touch()
            line, _, rest = payload.partition(b"\n")
            return cast(Value, _decoded(json.loads(line), qpy.load(io.BytesIO(rest))))
    value, circuits = compute(), list[QuantumCircuit]()
    line = json.dumps(_encoded(value, circuits)).encode()
    qpy.dump(circuits, stream := io.BytesIO())
    payload = line + b"\n" + stream.getvalue()
    with suppress(OSError):
        write_atomically(path, _checksum(path, payload) + payload, private=True)
        _trim(path.parent)
    return value


def _encoded(value: Any, circuits: list[QuantumCircuit]) -> Any:
    """Return JSON in which all but the plainest values are a list that starts with their kind."""
    if isinstance(value, QuantumCircuit):
        circuits.append(value)
        return ["circuit", len(circuits) - 1]
    kind = type(value)
    if is_dataclass(value):
        parts = (_encoded(getattr(value, each.name), circuits) for each in fields(value))
        return [f"{kind.__module__.removeprefix(__package__)}:{kind.__name__}", *parts]
    if kind in _COLLECTIONS.values():
        items = value.items() if kind is dict else value
        return [kind.__name__, *(_encoded(each, circuits) for each in items)]
    return value


def _decoded(value: Any, circuits: list[QuantumCircuit]) -> Any:
    if not isinstance(value, list):
        return value
    kind, parts = value[0], [_decoded(each, circuits) for each in value[1:]]
    if kind == "circuit":
        return circuits[parts[0]]
    if kind in _COLLECTIONS:
        return _COLLECTIONS[kind](parts)
    module, name = kind.split(":")
    ours = getattr(import_module(__package__ + module), name)
    return ours(**{each.name: part for each, part in zip(fields(ours), parts, strict=True)})


def _checksum(path: Path, payload: bytes) -> bytes:
    """The name counts too, so that one entry copied over another is not believed."""
    return hashlib.sha256(path.name.encode() + payload).digest()


@cache
def _source() -> str:
    source = hashlib.sha256()
    for file in sorted(Path(__file__).parent.rglob("*.py")):
        source.update(file.read_bytes())
    return key_of(source.hexdigest(), qiskit.__version__, numpy.__version__, scipy.__version__)


def _trim(folder: Path) -> None:
    entries = []
    for path in folder.glob(_ENTRIES):
        with suppress(FileNotFoundError):  # Another process is trimming too.
            status = path.stat()
            entries.append((status.st_mtime, status.st_size, path))
    total = 0
    for _, size, path in sorted(entries, reverse=True):
        total += size
        if total > MOST_BYTES:
            path.unlink(missing_ok=True)
