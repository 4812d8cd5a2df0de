"""Runs points on this machine's cores, or on a Dask cluster."""

import signal
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from contextlib import contextmanager
from importlib import import_module
from multiprocessing import resource_tracker
from typing import Any

from loky import BrokenProcessPool, ProcessPoolExecutor, cpu_count

from quam_qiskit.errors import BackendError, InputError, MissingExtraError, one_line
from quam_qiskit.experiments.points import Evaluation, Evaluations, Point
from quam_qiskit.experiments.running.evaluate import evaluate, evaluate_copy, failure
from quam_qiskit.progress import announce

_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "RAYON_NUM_THREADS")
_IDLE_SECONDS = 30  # Workers whose sweep was killed leave after this long.

CONNECT_SECONDS = 10.0


def run_locally(points: Sequence[Point], figures: bool, workers: int | None) -> Evaluations:
    """Yield each evaluation as it finishes. A point whose process dies gets a second try."""
    workers = min(workers or cpu_count(), len(points))
    if workers <= 1:
        yield from (evaluate(point, figures) for point in points)
        return
    threads = dict.fromkeys(_THREAD_VARIABLES, str(max(1, cpu_count() // workers)))
    # One pool for each worker, because a process that dies takes its whole pool with it.
    pools: list[Any] = []
    idle: list[Any] = []
    waiting = deque((point, False) for point in points)
    running: dict[Future[Evaluation], tuple[Any, Point, bool]] = {}
    try:
        while waiting or running:
            while waiting and len(running) < workers:
                if not idle:
                    pools.append(_new_pool(threads))
                pool = idle.pop() if idle else pools[-1]
                point, retried = waiting.popleft()
                running[_submit(pool, point, figures)] = pool, point, retried
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                pool, point, retried = running.pop(future)
                if not isinstance(future.exception(), BrokenProcessPool):
                    idle.append(pool)
                    yield future.result()
                elif not retried:
                    waiting.append((point, True))
                else:
                    cause = "Its process died twice, perhaps for lack of memory: try --workers 1."
                    yield failure(point, BackendError(cause))
    finally:
        # An idle worker has nothing to save, and would take its time to unload Qiskit.
        for pool in pools:
            pool.shutdown(kill_workers=True)


def _new_pool(environment: dict[str, str]) -> Any:
    # Unlike multiprocessing, loky does not run the caller's script again in each worker.
    return ProcessPoolExecutor(
        1,
        timeout=_IDLE_SECONDS,
        env=environment,
        initializer=signal.signal,  # Ctrl-C is for the sweep to handle.
        initargs=(signal.SIGINT, signal.SIG_IGN),
    )


@contextmanager
def _holding_ctrl_c() -> Iterator[None]:
    """Put Ctrl-C off. A worker that starts meanwhile is deaf to it even before its initializer."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    resource_tracker.ensure_running()  # Starting it later would lift the block.
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _submit(pool: Any, point: Point, figures: bool) -> Future[Evaluation]:
    future: Future[Evaluation] = Future()
    try:
        with _holding_ctrl_c():
            future = pool.submit(evaluate, point, figures)
    except BrokenProcessPool as error:  # It died while it was idle.
        future.set_exception(error)
    return future


def _distributed() -> Any:
    try:
        return import_module("distributed")
    except ImportError:
        raise MissingExtraError("Running on a cluster", "dask") from None


@contextmanager
def connected(address: str) -> Iterator[Any]:
    """Yield a client of a scheduler. Its workers need this package, and no shared disk."""
    try:
        client = _distributed().Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except ValueError as error:
        raise InputError(
            f"cluster must be an address such as tcp://HOST:8786, not {address!r}."
        ) from error
    except OSError as error:
        raise BackendError(f"No Dask scheduler answers at {address}: {one_line(error)}") from error
    try:
        yield client
    finally:
        client.close()


def run_on_cluster(points: Sequence[Point], figures: bool, client: Any) -> Evaluations:
    """Yield each point's evaluation as it finishes. Dask reruns those of a worker that dies."""
    distributed = _distributed()
    if not client.nthreads():
        announce("The cluster has no workers yet: waiting for one.")
    # As tasks, unlike scattered data, the files outlive the worker that holds them.
    files = {file for point in points for file in point.files.values()}
    sent = {file: client.submit(dict, file.snapshot(), pure=False) for file in files}
    pending = {}
    for point in points:
        snapshots = {key: sent[file] for key, file in point.files.items()}
        pending[client.submit(evaluate_copy, point, figures, snapshots, pure=False)] = point
    for future in distributed.as_completed(pending, loop=client.loop):
        point = pending.pop(future)
        try:
            evaluation = future.result()
        except CancelledError as error:
            raise BackendError(
                "The connection to the cluster was lost. Finished points are kept: run the same "
                "command to go on."
            ) from error
        except distributed.KilledWorker:
            cause = "Every worker that ran it died, perhaps for lack of memory."
            evaluation = failure(point, BackendError(cause))
        except Exception as error:
            evaluation = failure(point, error)
        future.release()
        # A faulty file is read again here, where its refusal names it as the user knows it.
        yield evaluation or evaluate(point, figures)
