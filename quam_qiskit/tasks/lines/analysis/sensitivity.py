"""What an empty search rules out, and how many shots it takes to rule that out."""

import math
from dataclasses import dataclass

from quam_qiskit.tasks.lines.analysis.peaks import Standard
from quam_qiskit.tasks.lines.analysis.significance import surprise
from quam_qiskit.tasks.lines.analysis.spectrum import PowerSpectrum
from quam_qiskit.tasks.lines.analysis.windows import windows_for
from quam_qiskit.tasks.lines.predict import peak_probability

# Coverage and contrast, from the paper's own example up to perfect lines everywhere.
_YARDSTICKS = ((0.1, 0.25), (0.25, 0.25), (0.25, 0.5), (1.0, 0.5))
# A window catches about this share of a peak on an unlucky day: off its cell's centre, and with
# the speckle and the shots against it.
_SHARE_CAUGHT = 0.4


@dataclass(frozen=True)
class Sensitivity:
    """Lines of this coverage and contrast nearly always show within ``shots`` shots."""

    coverage: float
    contrast: float
    shots: int


def sensitivity(spectrum: PowerSpectrum, oracle: str, standard: Standard) -> Sensitivity | None:
    """Return the faintest yardstick that a noisy image of this size can show, if it can show any.

    Shots do not help beyond that: the image's own speckle then hides what is fainter.
    """
    cells = math.prod(spectrum.shape)
    crowding = cells / (spectrum.width * spectrum.height)
    kept = peak_probability(1, 1, oracle) / peak_probability(1, 1, "phase")
    for coverage, contrast in _YARDSTICKS:
        both_peaks = 2 * peak_probability(coverage, contrast, oracle) / coverage
        window = min(
            windows_for(spectrum.shape),
            key=lambda each: abs(math.log(each.cells * coverage / crowding)),
            default=None,
        )
        if window is None:
            break
        a_cell = 2 * (kept - both_peaks) / cells
        inside = _SHARE_CAUGHT * both_peaks + a_cell * window.cells
        ring = min(window.ring_cells, cells / 2)
        for shots in _round_numbers():
            evidence = surprise(shots * inside, window.cells, shots * a_cell * ring, ring, crowding)
            if evidence >= standard.needed:
                return Sensitivity(coverage, contrast, shots)
    return None


def _round_numbers() -> list[int]:
    return [digit * 10**power for power in range(1, 6) for digit in (1, 2, 3, 5, 7)]
