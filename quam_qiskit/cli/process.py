"""The command as a process: it starts and leaves quickly, and Ctrl-C always ends it.

Python acts on a signal only between its own instructions, and one call of Qiskit's transpiler can
last minutes. So on Linux the work is done in a child, and this process only waits, free to end it.
Nothing else of ours is imported before Ctrl-C is taken care of.
"""

import gc
import os
import signal
import sys
import time

INTERRUPTED = 130

# After Ctrl-C the child has this long to save its records and say what it leaves behind. It is then
# interrupted once more, in case a library swallowed the first or a server is slow, and then killed.
_GRACE_SECONDS = (0.9, 0.5)
# A terminal's Ctrl-C reaches the child twice: directly, and through its parent.
_ECHO_SECONDS = 0.5
_PR_SET_PDEATHSIG, _PR_SET_CHILD_SUBREAPER = 1, 36


def main() -> None:
    """Entry point of the installed command."""
    # A shell makes its background jobs deaf to Ctrl-C, and they should stay so.
    if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
        sys.exit(_run())
    ctrl_c = _CtrlC()
    try:
        signal.signal(signal.SIGINT, ctrl_c)
        if sys.platform == "linux":
            _go_on_in_a_child()
        status = _run()
    except BaseException:
        # An import that is interrupted may fail with any error at all.
        if ctrl_c.heard is None:
            raise
    finally:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.exit(status if ctrl_c.heard is None else INTERRUPTED)


def _run() -> int:
    # Imports make many objects and little garbage, so looking for it as often as usual is a waste.
    gc.set_threshold(50_000)
    try:
        from quam_qiskit.cli.app import run_command

        return run_command()
    finally:
        gc.freeze()  # Or leaving would search everything that Qiskit has loaded for cycles.


class _CtrlC:
    """Raises KeyboardInterrupt, and silences what libraries print when it lands inside them."""

    heard: float | None = None

    def __call__(self, *_: object) -> None:
        before, now = self.heard, time.monotonic()
        if before is not None and now - before < _ECHO_SECONDS:
            return
        self.heard = now
        sys.unraisablehook = lambda _: None
        if before is None and sys.stderr is not None:
            # Rust writes its panics straight to descriptor 2. Our messages go on through a copy.
            kept = os.fdopen(os.dup(2), "w", encoding=sys.stderr.encoding, errors="replace")
            os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
            sys.stderr = kept
        raise KeyboardInterrupt


def _go_on_in_a_child() -> None:
    """Return in a child. The parent exits as that does."""
    import ctypes

    prctl, parent = ctypes.CDLL(None).prctl, os.getpid()
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)  # If ignored, the child's status would be lost.
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGCHLD})
    prctl(_PR_SET_CHILD_SUBREAPER, 1)  # The child's orphans become ours, so that we can end them.
    if child := os.fork():
        os._exit(_supervise(child))
    prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    if os.getppid() != parent:  # It was killed before that took effect.
        os._exit(INTERRUPTED)
    signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _supervise(child: int) -> int:
    """Wait for the child or for Ctrl-C, and return the exit status."""
    while signal.sigwait({signal.SIGINT, signal.SIGCHLD}) == signal.SIGCHLD:
        if (status := _status_of(child)) is not None:
            if status < 0:  # Die as it did, so that a crash or a lack of memory shows as one.
                os.kill(os.getpid(), -status)
            return status if status >= 0 else 128 - status
    if not any(_leaves_when_interrupted(child, seconds) for seconds in _GRACE_SECONDS):
        os.kill(child, signal.SIGKILL)
        os.waitpid(child, 0)
        if os.isatty(2):
            os.write(2, b"\n")  # Its progress bar is still there.
    _end_orphans()
    return INTERRUPTED


def _status_of(child: int) -> int | None:
    ended, status = os.waitpid(child, os.WNOHANG)
    return os.waitstatus_to_exitcode(status) if ended else None


def _leaves_when_interrupted(child: int, seconds: float) -> bool:
    os.kill(child, signal.SIGINT)
    deadline = time.monotonic() + seconds
    while _status_of(child) is None:
        if not signal.sigtimedwait({signal.SIGCHLD}, max(deadline - time.monotonic(), 0)):
            return False
    return True


def _end_orphans() -> None:
    """Kill the processes that the child left, and then those that they leave."""
    import psutil

    while orphans := psutil.Process().children():
        for orphan in orphans:
            orphan.kill()
            os.waitpid(orphan.pid, 0)
