"""Layout, routing and costs on a device."""

from quam_qiskit._moved import Discarded

# In release 0.1.0 this was the transpiler's module, and a pickled Runner says so.
DeviceTranspiler = Discarded
