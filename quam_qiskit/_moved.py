"""Lets pickles of earlier releases find the classes whose modules have moved since."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

# Only what a memory or a classifier can hold, the classifier's backend included.
_MOVED = {
    "quam_qiskit.tasks.estimator": "quam_qiskit.tasks.classify.estimator",
    "quam_qiskit.backends.ibm": "quam_qiskit.backends.jobs.ibm",
    "quam_qiskit.backends.ibm.engine": "quam_qiskit.backends.jobs.ibm.engine",
    "quam_qiskit.backends.ideal": "quam_qiskit.backends.simulators.ideal",
    "quam_qiskit.backends.noisy": "quam_qiskit.backends.simulators.noisy",
    "quam_qiskit.backends.transpiling.setting": __name__,
    "quam_qiskit.backends.sparse": "quam_qiskit.backends.simulators.sparse",
    "quam_qiskit.backends.sparse.backend": "quam_qiskit.backends.simulators.sparse.backend",
}


class Discarded:
    """Stands in for what a pickled Runner kept of its transpiling, which is never used again."""


DeviceSetting = Discarded


class MovedModules:
    """An import hook that answers an old name with the module as it is called now."""

    def find_spec(self, name: str, *_: object, **__: object) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in _MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """Leave it to Python."""

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(_MOVED[module.__name__])
