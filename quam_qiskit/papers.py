"""The papers' own experiments, named as the ``papers`` commands and experiment files name them."""

from quam_qiskit.tasks.common.hopfield import hopfield_recall
from quam_qiskit.tasks.papers.capacity.run import capacity
from quam_qiskit.tasks.papers.clone.circuit import cloner_circuit, dummy_circuit
from quam_qiskit.tasks.papers.clone.run import clone
from quam_qiskit.tasks.papers.deutsch.run import deutsch
from quam_qiskit.tasks.papers.distributed.run import distributed
from quam_qiskit.tasks.papers.gain.run import gain
from quam_qiskit.tasks.papers.howell.run import howell
from quam_qiskit.tasks.papers.search.run import search

__all__ = [
    "capacity",
    "clone",
    "cloner_circuit",
    "deutsch",
    "distributed",
    "dummy_circuit",
    "gain",
    "hopfield_recall",
    "howell",
    "search",
]
