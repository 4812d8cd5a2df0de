"""From a backend's name, or a backend object, to the engine that runs circuits on it."""

import sys
from typing import Any

from qiskit.primitives import BaseSamplerV2
from qiskit.providers import BackendV2

from quam_qiskit.backends.engine import SIMULATORS, DirectEngine
from quam_qiskit.backends.foreign import BackendEngine, SamplerEngine
from quam_qiskit.backends.jobs.ibm.devices import LEAST_BUSY
from quam_qiskit.backends.jobs.ibm.engine import IbmEngine
from quam_qiskit.backends.jobs.ibm.service import is_ibm_device
from quam_qiskit.backends.simulators.ideal import IdealEngine
from quam_qiskit.backends.simulators.noisy import NoisyEngine
from quam_qiskit.backends.simulators.sparse.backend import SparseBackend
from quam_qiskit.device.snapshots import USUAL_SHOT_GAP, fake_devices, fake_shot_gap
from quam_qiskit.errors import InputError, did_you_mean


def engine_for(backend: Any) -> DirectEngine | IbmEngine:
    """Return the engine for a name, a BackendV2 or a SamplerV2. Nothing is connected to yet."""
    if isinstance(backend, str):
        return _named(backend)
    if isinstance(backend, BaseSamplerV2):
        return SamplerEngine(backend)
    if not isinstance(backend, BackendV2):
        raise InputError(
            f"backend must be a name, a BackendV2 or a SamplerV2, not {type(backend).__name__}."
        )
    if isinstance(backend, SparseBackend):
        return IdealEngine("sparse")
    if is_ibm_device(backend):
        return IbmEngine(backend.name, backend)
    # Whoever holds one of IBM's fakes has imported its module; nobody else should wait for that.
    fakes = sys.modules.get("qiskit_ibm_runtime.fake_provider.fake_backend")
    if fakes is not None and isinstance(backend, fakes.FakeBackendV2):
        gap = getattr(backend, "default_rep_delay", USUAL_SHOT_GAP)
        return NoisyEngine(backend.name, backend.target, gap)
    return BackendEngine(backend)


def _named(name: str) -> DirectEngine | IbmEngine:
    if name in SIMULATORS:
        return IdealEngine(name)
    if name in fake_devices():
        return NoisyEngine(name, None, fake_shot_gap(name))
    if name == LEAST_BUSY or (name.startswith("ibm_") and "busy" not in name):
        return IbmEngine(name)
    known = [*SIMULATORS, *fake_devices(), LEAST_BUSY]
    if name.lower().startswith("ibm"):
        known += [fake.replace("fake", "ibm") for fake in fake_devices()]
    hint = did_you_mean(name, known) or " 'quam-qiskit backends' lists them."
    raise InputError(f"Unknown backend {name!r}.{hint}")
