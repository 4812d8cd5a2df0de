"""Options about where and how a circuit runs."""

import secrets
from typing import Any

from quam_qiskit.options.declare import OptionGroup, option

DEFAULT_SHOTS = 1024
# IBM's devices behave as if their errors were this many times those of their calibration.
# benchmarks/real_devices.py measures it.
HARDWARE_NOISE_SCALE = 1.6


def draw_seed() -> int:
    """Return a seed for a run that was given none."""
    return secrets.randbelow(2**31)


class AccountOptions(OptionGroup):
    """Whose IBM account is used, and which of its instances is charged."""

    account: str | None = option(None, "Name of a saved IBM account.")
    instance: str | None = option(
        None, "Name of an IBM instance. A paid one is used only if named, or the only one."
    )


class BackendOptions(AccountOptions):
    """Where circuits run, and how they are transpiled for it."""

    backend: Any = option(
        "auto",
        "auto, aer, sparse, a device model such as fake_boston, a device such as ibm_kingston, "
        "or ibm:least-busy.",
    )
    optimization_level: int = option(
        3, "Qiskit's transpiler level for a device.", minimum=0, maximum=3
    )
    idle_noise: bool = option(
        True, "Let waiting qubits decay in a device model, and count that in estimated success."
    )
    noise_scale: float | None = option(
        None,
        "Multiply a device's errors, and divide its T1 and T2, by this. A model is simulated and "
        f"planned for at 1 by default, and hardware is planned for at {HARDWARE_NOISE_SCALE}.",
        minimum=0,
        maximum=1000,  # There even the best gates leave nothing but noise.
    )


class ShotOptions(OptionGroup):
    """How many outcomes are drawn, and from what."""

    shots: int | None = option(
        None, "Runs of the circuit. The default suits the task.", minimum=1, maximum=100_000_000
    )
    seed: int | None = option(
        None, "Seed of the simulator. Without it one is drawn and reported.", minimum=0
    )


class SamplingOptions(ShotOptions):
    """How outcomes are drawn."""

    exact: bool = option(False, "Read probabilities from the simulated state instead of shots.")


class HardwareOptions(OptionGroup):
    """How a job goes to IBM hardware."""

    wait: bool = option(True, "Wait for a hardware job, or return its id at once.")
    dry_run: bool = option(False, "Show what a run would cost, and run nothing.")
    force: bool = option(False, "Submit even when the signal would be lost in noise.")
    max_seconds: int | None = option(None, "Most QPU seconds to spend.", minimum=1)
    rep_delay: float | None = option(
        None, "Seconds that hardware rests between shots. Less is cheaper, at some risk.", minimum=0
    )
    dynamical_decoupling: bool = option(True, "Protect idle qubits on hardware.")
    twirling: bool | None = option(
        None, "Randomise coherent errors on hardware. By default, where it adds little noise."
    )


RUN_OPTIONS = (BackendOptions, SamplingOptions, HardwareOptions)
