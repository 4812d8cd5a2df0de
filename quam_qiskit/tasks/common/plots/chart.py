"""What a sweep's figure shows, which is known without the wait for Matplotlib."""

from dataclasses import dataclass
from typing import Any, Protocol, runtime_checkable


@dataclass(frozen=True)
class Series:
    """Values of one quantity, at numbers or at names. Repeats at one place are averaged.

    ``trials`` has for each point what its value is a share of, or 0 if it is no measured share.
    """

    group: str
    quantity: str
    points: tuple[tuple[Any, float], ...]
    trials: tuple[int, ...]


@dataclass(frozen=True)
class Chart:
    """What to draw. A group has one colour, and a quantity one style."""

    title: str
    x: str
    series: tuple[Series, ...]
    log_x: bool = False
    log_y: bool = False


@runtime_checkable
class Charted(Protocol):
    @property
    def chart(self) -> Chart: ...
