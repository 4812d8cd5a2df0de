"""IBM's device snapshots, read straight from the files that qiskit-ibm-runtime ships.

The package's own classes take longer to load one snapshot than a small noisy run takes, which
would also make listing them slow. A test holds these targets equal to the package's own.
"""

import json
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from qiskit.circuit import Instruction, get_control_flow_name_mapping
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.providers import QubitProperties
from qiskit.transpiler import InstructionProperties, Target

from quam_qiskit.device.model import Device

_UNITS = {"ns": 1e-9, "us": 1e-6, "µs": 1e-6, "ms": 1e-3, "GHz": 1e9}
_CURRENT = ("aachen", "berlin", "boston", "fez", "kingston", "marrakesh", "miami", "pittsburgh")
CURRENT_MODELS = tuple(f"fake_{city}" for city in _CURRENT)
"""Heron from its second revision, and Nighthawk. A snapshot does not say if its device retired."""


@cache
def fake_devices() -> dict[str, Path]:
    """Return the folder of each snapshot by its backend's name."""
    package = find_spec("qiskit_ibm_runtime")
    if package is None or package.origin is None:
        return {}
    files = Path(package.origin).parent.glob("fake_provider/backends/*/conf_*.json")
    return {f"fake_{file.parent.name}": file.parent for file in sorted(files)}


def snapshot(name: str, kind: str) -> dict[str, Any]:
    """Return a device's ``conf`` or ``props``, as IBM's service sends them."""
    folder = fake_devices()[name]
    return dict(json.loads((folder / f"{kind}_{folder.name}.json").read_bytes()))


@cache
def fake_device(name: str) -> Device:
    """Return the device that a snapshot describes."""
    return Device.of(fake_target(name), name)


def coordinates(device: Device) -> list[list[float]] | None:
    """Return where IBM draws each qubit of a device, or of its model, if a snapshot says."""
    name = device.name.replace("ibm_", "fake_")
    known = snapshot(name, "conf").get("coords") if name in fake_devices() else None
    return known if known and len(known) == device.width else None


def fake_target(name: str) -> Target:
    """Return a device's gates and calibration, without what it marks as out of operation."""
    configuration, properties = snapshot(name, "conf"), snapshot(name, "props")
    qubits = [_values(each) for each in properties["qubits"]]
    alive = {index for index, qubit in enumerate(qubits) if qubit.get("operational", True)}
    supported = configuration.get("supported_instructions", ("measure", "reset", "delay"))
    places: dict[str, dict[tuple[int, ...], InstructionProperties | None]] = {
        gate: {} for gate in (*configuration["basis_gates"], "measure")
    }
    places |= {gate: {} for gate in ("reset", "delay") if gate in supported}
    own = {
        each["name"]: Instruction(each["name"], each["num_qubits"], each["num_clbits"], [])
        for each in configuration.get("instruction_signatures", ())
    }
    places |= {name: {} for name in own}
    for gate in properties["gates"]:
        values, where = _values(gate["parameters"]), tuple(gate["qubits"])
        if gate["gate"] in places and values.get("operational", True) and alive.issuperset(where):
            known = InstructionProperties(values.get("gate_length"), values.get("gate_error"))
            places[gate["gate"]][where] = known
    places["measure"] = {
        (index,): InstructionProperties(qubit.get("readout_length"), qubit.get("readout_error"))
        for index, qubit in enumerate(qubits)
        if index in alive
    }
    target = Target(
        num_qubits=len(qubits),
        dt=configuration["dt"] * 1e-9 if "dt" in configuration else None,
        qubit_properties=[
            QubitProperties(each.get("T1"), each.get("T2"), each.get("frequency"))
            for each in qubits
        ],
        **configuration.get("timing_constraints", {}),
    )
    standard = get_standard_gate_name_mapping() | own
    for gate, calibrated in sorted(places.items()):
        everywhere = {(index,): None for index in sorted(alive)}
        target.add_instruction(standard[gate], calibrated or everywhere)
    for flow, operation in get_control_flow_name_mapping().items():
        if flow in supported:
            target.add_instruction(operation, name=flow)
    return target


def _values(entries: list[dict[str, Any]]) -> dict[str, Any]:
    """Return calibration entries by name, in seconds and hertz."""
    return {each["name"]: each["value"] * _UNITS.get(each["unit"], 1) for each in entries}
