"""Line detection: from an image to the circuits that measure its wave numbers."""

import math
from dataclasses import asdict, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from qiskit import QuantumCircuit

from quam_qiskit.backends.destination import Destination, Runnable
from quam_qiskit.backends.pubs import Compiled, Filled, slots
from quam_qiskit.data.images.reading import ImageSource, read_image
from quam_qiskit.data.images.threshold import PointImage, to_points
from quam_qiskit.device.model import Device
from quam_qiskit.errors import InputError
from quam_qiskit.options.declare import Options, accepts
from quam_qiskit.options.reading import ImageOptions
from quam_qiskit.options.running import RUN_OPTIONS, draw_seed
from quam_qiskit.progress import working
from quam_qiskit.synthesis.fourier import misplaced_share
from quam_qiskit.tasks.common.compiling import Form, compile_best
from quam_qiskit.tasks.common.execution import Deferred, Plan, run_task
from quam_qiskit.tasks.common.options import StorageOptions
from quam_qiskit.tasks.entry import Functions
from quam_qiskit.tasks.lines.analysis.tiles import survey_tiling, tilings_for
from quam_qiskit.tasks.lines.circuit import (
    FLAG,
    axis_bits,
    compiled_state_circuit,
    fourier_reach,
    oracle_gates,
    spectrum_circuit,
    strip_circuit,
    strip_values,
)
from quam_qiskit.tasks.lines.options import LINE_OPTIONS, CircuitOptions, DetectionOptions
from quam_qiskit.tasks.lines.result import CONTEXT_VERSION, LinesResult, decode_lines
from quam_qiskit.tasks.lines.strips import SHORTEST_STRIP, draw_strips

_DEVICE_SHOTS = 4_096
_FEWEST_SIMULATED_SHOTS = 20_000
_MOST_SIMULATED_SHOTS = 200_000
# Past a few shots for each wave number, a strip's own pixels limit what it tells.
_SHOTS_A_STRIP = 32
# Below this expected success, strips show lines better than the whole image does. In an image of
# fewer pixels than this they do not, since they overlap too much.
_LEAST_SUCCESS, _FEWEST_PIXELS_FOR_STRIPS = 0.2, 512
# The state compiler takes at least this many CX for each pixel of a noisy image, and no device
# gives a signal past this many qubits of one.
_GATES_A_PIXEL, _MOST_QUBITS_COMPILED = 0.4, 10
# Routing, waits and one-qubit gates lose at least as much again as the two-qubit gates as built.
_LOSS_A_GATE = 2


@accepts(*LINE_OPTIONS, *RUN_OPTIONS)
def detect_lines(image: ImageSource, **options: Any) -> LinesResult | Deferred:
    """Find parallel lines in an image from the measured outcomes of a quantum Fourier transform.

    Lines L pixels apart at angle t make a peak at the frequency (cos t, -sin t) / L. ``shots`` is
    shared between the direct and the transposed run; with ``locate``, each grid of tiles takes as
    many again as one of those runs. So does the one coarse grid that measures the coverage in a
    grey picture. An image that is too long for a device runs as a sample of strips, which share
    the shots.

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
    """Build the direct run, the transposed run and a run for each grid of tiles; or else strips."""
    design, detection = CircuitOptions.pick(options), DetectionOptions.pick(options)
    seen = to_points(read_image(image), ImageOptions.pick(options))
    context = {
        "version": CONTEXT_VERSION,
        "image": seen.to_dict(),
        "oracle": design.oracle,
        "qft": design.qft,
        **asdict(detection),
        "strips": None,
    }
    postselect = FLAG if design.oracle == "amplitude" else None
    plan = Plan("lines", [], context, _DEVICE_SHOTS, postselect)
    whole = None if detection.strips else _of_whole(plan, seen, design, detection, destination)
    return whole or _of_strips(plan, seen.points, design, detection.strips, destination)


def _of_whole(
    plan: Plan,
    seen: PointImage,
    design: CircuitOptions,
    detection: DetectionOptions,
    destination: Destination,
) -> Plan | None:
    """Return None where the image is too long for the device, and strips can take its place."""
    points = seen.points
    height, width = points.shape
    qubits = sum(axis_bits(width, height))
    device = destination.device(qubits)
    wholes = [points, points.T] if detection.transpose else [points]
    circuits: list[Runnable] = []
    if device is not None:
        optional = detection.strips is None and points.size >= _FEWEST_PIXELS_FOR_STRIPS
        for whole in wholes:
            compiled = _compiled(whole, design, destination, device, _LEAST_SUCCESS * optional)
            if compiled is None:
                return None
            circuits.append(Filled(compiled))

    tilings = tilings_for(width, height) if detection.locate else []
    # Only photographs are likely to bend their lines, and a device's shots are too dear for it.
    survey = survey_tiling(width, height) if seen.picture is not None and not device else None
    surveys = [survey] if survey and survey not in tilings else []
    pieces = [
        *((whole, None) for whole in wholes[len(circuits) :]),
        *((points[each.area], (each.tile_width, each.tile_height)) for each in tilings + surveys),
    ]
    with working("Compiling the image", len(pieces)) as advance:
        for piece, tile in pieces:
            circuits.append(spectrum_circuit(piece, design, tile=tile, for_device=bool(device)))
            advance(1)

    usual = min(max(2 << qubits, _FEWEST_SIMULATED_SHOTS), _MOST_SIMULATED_SHOTS)
    context = plan.context | {
        "misplaced": misplaced_share(qubits, fourier_reach(design, qubits)),
        "tilings": [asdict(each) for each in tilings],
        "survey": survey and asdict(survey),
    }
    shots = plan.shots if destination.noisy else usual
    return replace(plan, circuits=circuits, context=context, shots=shots, sharing=len(wholes))


def _compiled(
    points: NDArray[np.bool_],
    design: CircuitOptions,
    destination: Destination,
    device: Device,
    least_success: float,
) -> Compiled | None:
    """Return an image's best circuit for a device, unless that falls short of ``least_success``."""
    qubits, gates = sum(axis_bits(*points.shape[::-1])), oracle_gates(points, design)
    forms = [Form(partial(_by_oracle, points, design), fitted=False, fewest_gates=gates)]
    likely = _GATES_A_PIXEL * points.size
    if design.oracle_form == "auto" and likely < gates and qubits <= _MOST_QUBITS_COMPILED:
        forms, gates = [Form(partial(_by_compiler, points, design)), *forms], round(likely)
    # Most images are known to be too long before any time goes into compiling them.
    loss = _LOSS_A_GATE * (gates + qubits**2) * (device.median_error or 0) * destination.noise_scale
    if math.exp(-loss) < least_success:
        return None
    try:
        compiled = compile_best(forms, StorageOptions(cache=False), destination, qubits)[0]
    except InputError:
        if least_success:  # It is too wide or too long to compile, which a strip may not be.
            return None
        raise
    success = compiled.cost.expected_success
    return compiled if success is None or success >= least_success else None


def _by_oracle(points: NDArray[np.bool_], design: CircuitOptions, *_: Any) -> QuantumCircuit:
    return spectrum_circuit(points, design, for_device=True)


def _by_compiler(
    points: NDArray[np.bool_], design: CircuitOptions, _: Any, device: Device | None
) -> QuantumCircuit:
    return compiled_state_circuit(points, design, device)


def _of_strips(
    plan: Plan,
    points: NDArray[np.bool_],
    design: CircuitOptions,
    count: int | None,
    destination: Destination,
) -> Plan:
    """Run one circuit with the angles of each strip."""
    height, width = points.shape
    if max(width, height) < SHORTEST_STRIP:
        raise InputError(
            f"A strip takes {SHORTEST_STRIP} pixels, and the image has {width} x {height}: "
            "leave out --strips."
        )
    seed = draw_seed() if destination.sampling.seed is None else destination.sampling.seed
    strips = draw_strips(width, height, seed, count)
    (compiled,) = destination.compile([strip_circuit(slots(strips.length), design)])
    circuits = [Filled(compiled, strip_values(each, design)) for each in points[strips.pixels]]
    why = "The image" if count else f"The image is too long for {destination.name}, so it"
    note = f"{why} runs as {len(strips):,} strips of {strips.length} pixels, drawn by the seed."
    context = plan.context | {"strips": strips.to_dict(), "seed": seed, "notes": [note]}
    shots = _SHOTS_A_STRIP * len(strips)
    return replace(
        plan, circuits=circuits, context=context, shots=shots, seed=seed, sharing=len(strips)
    )


FUNCTIONS = Functions(detect_lines, plan_lines, decode_lines, plan_many=plan_lines)
