"""Options of the line detector."""

from typing import Literal

from quam_qiskit.options.declare import OptionGroup, option
from quam_qiskit.options.reading import ImageOptions


class CircuitOptions(OptionGroup):
    """How the detector's circuit is built."""

    oracle: Literal["phase", "amplitude"] = option(
        "phase", "Mark points by their sign, or by postselection, which needs more shots."
    )
    oracle_form: Literal["auto", "gates", "diagonal"] = option(
        "auto",
        "Compile the oracle to gates, or to one diagonal that Aer applies whole. The default is "
        "gates for a device and wherever they are few.",
    )
    qft: Literal["full", "approximate", "measured"] = option(
        "full", "The Fourier transform. The measured one has no two-qubit gates."
    )
    qft_range: int | None = option(
        None,
        "Drop the transform's rotations between qubits further apart than this. The default "
        "for the approximate form is log2(qubits) + 2.",
        minimum=1,
    )


class DetectionOptions(OptionGroup):
    """What is run, and what counts as lines."""

    locate: bool = option(
        False, "Also run the image in tiles, to find each pattern's region and small patterns."
    )
    transpose: bool = option(True, "Give half of the shots to a run on the transposed image.")
    strips: int | None = option(
        None,
        "Run so many strips, drawn by the seed, in place of the whole image; 0 for none. The "
        "default is 512 or more where the image is too long for the device.",
        minimum=0,
        maximum=2048,
    )
    false_alarm: float = option(
        0.001, "Highest chance of reporting lines in a random image.", minimum=1e-100, maximum=0.5
    )


LINE_OPTIONS = (ImageOptions, CircuitOptions, DetectionOptions)
