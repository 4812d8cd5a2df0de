"""Line detection: from an image to the circuits that measure its wave numbers."""

from dataclasses import asdict
from typing import Any

from quam_qiskit.backends.destination import Destination
from quam_qiskit.data.images.reading import ImageSource, read_image
from quam_qiskit.data.images.threshold import to_points
from quam_qiskit.options.declare import Options, accepts
from quam_qiskit.options.reading import ImageOptions
from quam_qiskit.options.running import RUN_OPTIONS
from quam_qiskit.progress import working
from quam_qiskit.synthesis.fourier import misplaced_share
from quam_qiskit.tasks.common.execution import Deferred, Plan, run_task
from quam_qiskit.tasks.entry import Functions
from quam_qiskit.tasks.lines.analysis.tiles import survey_tiling, tilings_for
from quam_qiskit.tasks.lines.circuit import FLAG, axis_bits, fourier_reach, spectrum_circuit
from quam_qiskit.tasks.lines.options import LINE_OPTIONS, CircuitOptions, DetectionOptions
from quam_qiskit.tasks.lines.result import CONTEXT_VERSION, LinesResult, decode_lines

_DEVICE_SHOTS = 4_096
_FEWEST_SIMULATED_SHOTS = 20_000
_MOST_SIMULATED_SHOTS = 200_000


@accepts(*LINE_OPTIONS, *RUN_OPTIONS)
def detect_lines(image: ImageSource, **options: Any) -> LinesResult | Deferred:
    """Find parallel lines in an image from the measured outcomes of a quantum Fourier transform.

    Lines L pixels apart at angle t make a peak at the frequency (cos t, -sin t) / L. ``shots`` is
    shared between the direct and the transposed run; with ``locate``, each grid of tiles takes as
    many again as one of those runs. So does the one coarse grid that measures the coverage in a
    grey picture.

    Args:
        image: A path, an array or a PIL image.

    Returns:
        The ``patterns`` of lines, each with its spacing and angle, and whether any were
        ``detected``.

    Raises:
        InputError: An input or option cannot be used, or is past a limit.
        BackendError: The backend failed.

    >>> from quam_qiskit import line_image
    >>> found = detect_lines(line_image(32, 32, spacing=4, angle=30), seed=1).patterns[0]
    >>> round(found.spacing), round(found.angle)
    (4, 30)
    """
    return run_task(plan_lines, decode_lines, options, image)


def plan_lines(image: ImageSource, destination: Destination, options: Options) -> Plan:
    """Build the direct run, the transposed run and a run for each grid of tiles, in that order."""
    design, detection = CircuitOptions.pick(options), DetectionOptions.pick(options)
    seen = to_points(read_image(image), ImageOptions.pick(options))
    points = seen.points
    height, width = points.shape
    qubits = sum(axis_bits(width, height))
    for_device = destination.device(qubits) is not None

    wholes = [points, points.T] if detection.transpose else [points]
    tilings = tilings_for(width, height) if detection.locate else []
    # Only photographs are likely to bend their lines, and a device's shots are too dear for it.
    survey = survey_tiling(width, height) if seen.picture is not None and not for_device else None
    surveys = [survey] if survey and survey not in tilings else []
    pieces = [
        *((whole, None) for whole in wholes),
        *((points[each.area], (each.tile_width, each.tile_height)) for each in tilings + surveys),
    ]
    circuits = []
    with working("Compiling the image", len(pieces)) as advance:
        for piece, tile in pieces:
            circuits.append(spectrum_circuit(piece, design, tile=tile, for_device=for_device))
            advance(1)

    usual = min(max(2 << qubits, _FEWEST_SIMULATED_SHOTS), _MOST_SIMULATED_SHOTS)
    shots = _DEVICE_SHOTS if destination.noisy else usual
    context = {
        "version": CONTEXT_VERSION,
        "image": seen.to_dict(),
        "oracle": design.oracle,
        "qft": design.qft,
        "misplaced": misplaced_share(qubits, fourier_reach(design, qubits)),
        **asdict(detection),
        "tilings": [asdict(each) for each in tilings],
        "survey": survey and asdict(survey),
    }
    postselect = FLAG if design.oracle == "amplitude" else None
    return Plan("lines", circuits, context, shots, postselect, sharing=len(wholes))


FUNCTIONS = Functions(detect_lines, plan_lines, decode_lines, plan_many=plan_lines)
