"""What a line detection gives back."""

import math
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from quam_qiskit.data.images.threshold import PointImage
from quam_qiskit.data.wording import counted
from quam_qiskit.tasks.common.formatting import percent
from quam_qiskit.tasks.common.measured import Measured
from quam_qiskit.tasks.common.result import Report, Table, json_of
from quam_qiskit.tasks.lines.analysis.sensitivity import Sensitivity

# Below this contrast, lines are called faint.
_FAINT = 0.1


@dataclass(frozen=True, kw_only=True)
class LinePattern:
    """One family of parallel lines, in the original image's pixels. Errors are standard errors.

    Attributes:
        spacing: Pixels from one line to the next, across them.
        angle: Degrees from vertical, -90 to 90, positive when a line moves right going down.
        coverage: The share of the image that the lines fill.
        contrast: How far the density of points swings to either side of its mean, in even stripes
            with as high a peak: 0.5 for perfect stripes, and less for thin, broken or noisy lines.
        p_value: A bound on the chance that a random image shows a peak as clear anywhere.
        harmonics: How many further peaks were folded into this pattern.
        region: With ``locate``, (x0, y0, x1, y1), where x1 and y1 are excluded.
    """

    spacing: float
    spacing_error: float
    angle: float
    angle_error: float
    coverage: float
    coverage_error: float
    p_value: float
    harmonics: int
    region: tuple[int, int, int, int] | None = None
    contrast: float = math.nan


class LinesResult(Measured, eq=False):
    """The lines found in an image.

    Attributes:
        patterns: Strongest first.
        false_alarm: The highest chance of reporting lines in a random image.
        sensitivity: The coverage and contrast that this search can rule out, with the shots which
            that takes; None if the image is too small, or the device too noisy, to rule any out.
        shots: Of the direct and the transposed run together; None for an exact run.
        total_shots: Of all the ``circuits``, tiles included.
        circuit: The cost of the direct run.
        image: What the oracle was compiled from.
        spectrum: The measured share of the shots at each frequency, rows along v and columns along
            u, both from -1/2 as ``numpy.fft.fftshift`` orders them.
        located: Whether tiles were searched too.
    """

    task = "lines"

    patterns: tuple[LinePattern, ...]
    false_alarm: float
    sensitivity: Sensitivity | None
    oracle: str
    qft: str
    total_shots: int | None
    circuits: int
    image: PointImage = field(repr=False)
    spectrum: NDArray[np.float64] = field(repr=False)
    located: bool = False

    @property
    def detected(self) -> bool:
        """Whether there are lines."""
        return bool(self.patterns)

    @property
    def found(self) -> bool:
        """The same as ``detected``."""
        return self.detected

    @property
    def shots_needed(self) -> int | None:
        """How many shots would do, if nothing was found and there were too few to tell."""
        if self.detected or self.sensitivity is None or self.shots is None:
            return None
        return self.sensitivity.shots if self.shots < self.sensitivity.shots else None

    def report(self) -> Report:
        """Describe the patterns, or what their absence rules out."""
        image = self.image
        threshold = f"the threshold {image.threshold:.3g}"
        if image.follows_light:
            threshold = f"a threshold that follows the light, {image.threshold:.3g} on average"
        facts = [
            (
                "image",
                f"{image.width:,} x {image.height:,} pixels, {percent(image.points.mean())} of "
                f"them above {threshold}",
            ),
            (
                "method",
                f"{self.oracle} oracle, {self.qft} QFT, {counted(self.circuits, 'circuit')}",
            ),
            ("false alarms", f"at most {100 * self.false_alarm:g}% of random images"),
        ]
        if not self.detected and (limit := self.sensitivity) is not None:
            facts.append(
                (
                    "sensitivity",
                    f"{limit.shots:,} shots show lines that cover {limit.coverage:.0%} of the "
                    f"image at contrast {limit.contrast:g}",
                )
            )
        if not self.detected and not self.located:
            facts.append(("next", "--locate also searches tiles, for lines in a small part"))
        facts += self._run_facts()
        if self.total_shots != self.shots:
            facts.append(("with tiles", counted(self.total_shots or 0, "shot")))
        return Report(self._headline(), facts, [self._table()] if self.detected else [])

    def _headline(self) -> str:
        if self.shots_needed is not None:
            return f"Too few shots to tell: about {self.shots_needed:,} would do"
        if not self.detected:
            return "No lines"
        first, others = self.patterns[0], len(self.patterns) - 1
        headline = f"Lines {first.spacing:.2f} pixels apart at {first.angle:z.1f} degrees"
        if first.contrast < _FAINT:
            headline += " (faint)"
        return f"{headline}, and {counted(others, 'more pattern')}" if others else headline

    def _table(self) -> Table:
        found = self.patterns
        columns = {
            "spacing (pixels)": [_with_error(each.spacing, each.spacing_error) for each in found],
            "angle (degrees)": [_with_error(each.angle, each.angle_error) for each in found],
            "coverage": [_with_error(each.coverage, each.coverage_error) for each in found],
            "contrast of 0.5": [f"{each.contrast:.2g}" for each in found],
            "harmonics": [str(each.harmonics) for each in found],
            "p-value": [f"{it.p_value:.0e}" if it.p_value > 1e-99 else "< 1e-99" for it in found],
            "region": [str(list(each.region)) if each.region else "" for each in found],
        }
        return Table.of_columns("", columns)

    def _json_fields(self) -> dict[str, Any]:
        return {
            **json_of(self, "detected false_alarm shots_needed sensitivity oracle qft"),
            "patterns": [_pattern_json(each) for each in self.patterns],
            "image": {
                **json_of(self.image, "width height threshold"),
                "density": float(self.image.points.mean()),
            },
            **json_of(self, "total_shots circuits"),
            **self._run_json(),
        }


def _pattern_json(pattern: LinePattern) -> dict[str, Any]:
    fields = asdict(pattern)
    region = fields.pop("region")
    return fields if region is None else {**fields, "region": list(region)}


def _with_error(value: float, error: float) -> str:
    """Round a value to where its error begins.

    >>> _with_error(7.9876, 0.031)
    '7.99 +/- 0.03'
    """
    decimals = min(max(-math.floor(math.log10(max(error, 1e-9) / 2)), 0), 4)
    return f"{value:z.{decimals}f} +/- {max(error, 1e-4):.{decimals}f}"
