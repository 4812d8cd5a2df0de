"""Ctrl-C, closed pipes and exit statuses, in real processes."""

import os
import signal
import subprocess
import sys
import textwrap
from contextlib import contextmanager, suppress

import psutil
import pytest

pytestmark = pytest.mark.skipif(
    sys.platform != "linux", reason="Only Linux has the waiting parent."
)

# Stands in for the command line, so that each test chooses what Ctrl-C lands in.
PROGRAM = """
import ctypes, os, signal, subprocess, sys, time, types
from quam_qiskit.cli.process import main
from quam_qiskit.progress import announce

def ready():
    print(flush=True)

def run_command():
{}

sys.modules["quam_qiskit.cli.app"] = types.SimpleNamespace(run_command=run_command)
signal.signal(signal.SIGINT, signal.default_int_handler)
main()
"""


@contextmanager
def running(work):
    """Yield the process once its work calls ready(), with all the processes that it started."""
    program = PROGRAM.format(textwrap.indent(textwrap.dedent(work), "    "))
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", program], process_group=0, **pipes) as process:
        try:
            process.stdout.readline()
            yield process, psutil.Process(process.pid).children(recursive=True)
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def after_ctrl_c(work):
    with running(work) as (process, family):
        os.killpg(process.pid, signal.SIGINT)
        _, said = process.communicate(timeout=30)
        assert process.returncode == 130
        assert [each for each in family if each.is_running()] == []
    return said.decode()


def test_a_call_that_is_deaf_to_signals_is_ended_with_the_processes_it_started():
    work = """
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        subprocess.Popen(["sh", "-c", "sleep 100 & sleep 100"], start_new_session=True)
        ready()
        ctypes.PyDLL(None).sleep(100)
    """
    assert after_ctrl_c(work) == ""


def test_cleaning_up_is_not_interrupted_by_the_same_key_press():
    work = """
        try:
            ready(), time.sleep(100)
        finally:
            time.sleep(0.1), announce("saved")
    """
    assert after_ctrl_c(work) == "saved\n"


def test_the_last_words_survive_a_server_that_hangs_during_the_clean_up():
    work = """
        try:
            try:
                ready(), time.sleep(100)
            finally:
                time.sleep(100)
        except KeyboardInterrupt:
            announce("not cancelled")
            raise
    """
    assert after_ctrl_c(work) == "not cancelled\n"


def test_a_library_that_panics_when_interrupted_is_not_heard():
    work = """
        try:
            ready(), time.sleep(100)
        except KeyboardInterrupt:
            os.write(2, b"thread panicked")
            raise ImportError("half imported") from None
    """
    assert after_ctrl_c(work) == ""


def test_the_work_ends_when_the_command_is_killed():
    with running("ready(), time.sleep(100)") as (process, family):
        process.kill()
        # The pipes close only when the worker has gone too.
        assert process.communicate(timeout=30) == (b"", b"")
        assert len(family) == 1


@pytest.mark.parametrize(
    ("work", "status"),
    [("return 3", 3), ("os.kill(os.getpid(), signal.SIGKILL)", -signal.SIGKILL)],
)
def test_the_exit_status_is_the_works_own(work, status):
    program = PROGRAM.format(f"    {work}")
    assert subprocess.run([sys.executable, "-c", program], timeout=30).returncode == status


@pytest.mark.parametrize(("line", "status"), [("--help", 141), ("jobs list", 0), ("recal", 2)])
def test_a_closed_pipe_does_not_exit_1(line, status):
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "quam_qiskit", *line.split()]
    finished = subprocess.run(command, stdout=writer, stderr=writer, timeout=100)
    os.close(writer)
    assert finished.returncode == status
