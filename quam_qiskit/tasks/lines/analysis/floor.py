"""Takes a device's flat floor of noise out of a spectrum.

Faulty shots fall on all outcomes alike. Taken for the image's own speckle, they would hide any peak
under about 15 times the mean. But speckle scatters as widely as its mean, and a floor only as
shots do, so the scatter of the counts says how much of them is floor.
"""

import math
from dataclasses import replace

import numpy as np

from quam_qiskit.tasks.lines.analysis.spectrum import PowerSpectrum, folded

# Cells past this many times the mean are peaks. One speckle in 150 is as high.
_HIGHEST_SPECKLE = 5


def without_floor(spectrum: PowerSpectrum, success: float | None) -> PowerSpectrum:
    """Return the counts above the floor, which is never more than the shots expected to fail."""
    pairs = folded(spectrum.counts)
    usual = pairs[pairs <= _HIGHEST_SPECKLE * pairs.mean()]
    speckle = math.sqrt(max(usual.var() - usual.mean(), 0))
    floor = min(usual.mean() - speckle, (1 - (success or 0)) * pairs.mean())
    if floor <= 0:
        return spectrum
    kept = 1 - floor / np.maximum(pairs, floor)
    return replace(spectrum, runs=[run * kept for run in spectrum.runs])
