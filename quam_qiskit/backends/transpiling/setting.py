"""A device with the way in which circuits are transpiled for it."""

from dataclasses import dataclass
from functools import cached_property

from qiskit import QuantumCircuit
from qiskit.transpiler.passes import Optimize1qGatesDecomposition

from quam_qiskit.backends.own_gates import rename_clashing_gates
from quam_qiskit.backends.templates import Filled, filled
from quam_qiskit.backends.transpiling.transpiler import Transpiler
from quam_qiskit.cache import cached
from quam_qiskit.device.model import Device


@dataclass(frozen=True)
class DeviceSetting:
    """Fits circuits and filled templates to a device. Nothing is set up until it is needed."""

    device: Device
    level: int
    idle_noise: bool

    @cached_property
    def transpiler(self) -> Transpiler:
        return Transpiler(self.device, self.level, self.idle_noise)

    def fit(self, circuit: QuantumCircuit | Filled) -> QuantumCircuit:
        """Return a circuit as the device would run it. A template is transpiled only once."""
        if not isinstance(circuit, Filled):
            return self._transpile(rename_clashing_gates(circuit))
        template = self._transpile(circuit.template.circuit)
        ready = filled(template, circuit.values)
        if not (self.level and template.parameters):
            return ready
        # With their angles known, the query's rotations merge with their neighbours.
        return Optimize1qGatesDecomposition(target=self.device.target)(ready)

    def _transpile(self, circuit: QuantumCircuit) -> QuantumCircuit:
        return cached(Transpiler.transpile, self.transpiler, circuit)
