"""The command's entry points. The script that release 0.1.0 installed imports ``main`` here."""

from quam_qiskit.cli.app import app, run_command
from quam_qiskit.cli.process import main

__all__ = ["app", "main", "run_command"]
