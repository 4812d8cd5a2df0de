"""Points on real devices. They run in this process, so that credentials never leave it."""

import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain

from quam_qiskit.backends.jobs.store import job_ids, load_record, new_job_id, reserved_job_id
from quam_qiskit.backends.runner import engine_for
from quam_qiskit.errors import InputError, QuamError
from quam_qiskit.experiments.folder import ResultFolder
from quam_qiskit.experiments.options import SweepOptions
from quam_qiskit.experiments.points import Evaluation, Point, PointRecord
from quam_qiskit.experiments.running.evaluate import attempt, call, failure, record_of
from quam_qiskit.progress import announce
from quam_qiskit.tasks.common.job_results import Job
from quam_qiskit.tasks.jobs import cancel_job, job_result, job_status

_WITHOUT_RESULT = ("failed", "cancelled", "deleted", "unsent")


def needs_job(point: Point) -> bool:
    """Tell whether running a point would send a job to a device."""
    backend = point.settings.get("backend", "auto")
    return "wait" in point.task.file_options and engine_for(backend).paid


def has_job(record: PointRecord) -> bool:
    """Tell whether a job may have been sent for a point, or was cancelled before it could be."""
    with suppress(InputError):
        if record.job_id in job_ids() and (job := load_record(record.job_id)).never_sent:
            return job.cancel_requested
    return record.job_id in job_ids() if record.status == "submitting" else bool(record.job_id)


def estimated(point: Point) -> PointRecord:
    """Return a record whose result is the dry run of a point's job."""
    record = attempt(point, lambda: call(point, dry_run=True)).record
    return record if record.error else replace(record, status="planned", found=None)


def ensure_submitted(
    points: Sequence[Point],
    records: Mapping[str, PointRecord],
    folder: ResultFolder,
    sweep: SweepOptions,
) -> list[tuple[Point, PointRecord]]:
    """Submit the job of each point that has none, and return each point with its record."""
    found: dict[str, PointRecord] = {}
    for point in points:
        earlier = records.get(point.id)
        if earlier and has_job(earlier) and not (sweep.resubmit and _give_up(point, earlier)):
            found[point.id] = replace(earlier, status="submitted", error=None, exit_status=0)
    new = [point for point in points if point.id not in found]
    kept = set(job_ids())
    given_up = {key: tuple(filter(kept.__contains__, _jobs_of(it))) for key, it in records.items()}
    caps: dict[str, int] = {}
    if sweep.max_total_seconds is not None and new:
        estimates = [estimated(point) for point in new]
        for job_id in chain(*given_up.values()):
            with suppress(QuamError):  # IBM may have listed copies, or counted usage, since.
                job_status(job_id)
        caps = shares_of(sweep.max_total_seconds, estimates, records.values())
        for point, estimate in zip(new, estimates, strict=True):
            if point.id not in caps:  # Without an estimate it has no share, so it is not sent.
                refusal = InputError((estimate.result or {}).get("refusal"))
                failed = estimate if estimate.error else failure(point, refusal).record
                found[point.id] = replace(failed, earlier_jobs=given_up.get(point.id, ()))
    for point in new:
        if point.id not in found:
            found[point.id] = _submit(point, folder, caps.get(point.id), given_up.get(point.id, ()))
    return [(point, found[point.id]) for point in points]


def _jobs_of(record: PointRecord) -> tuple[str, ...]:
    return (*record.earlier_jobs, *filter(None, [record.job_id]))


def _submit(
    point: Point, folder: ResultFolder, cap: int | None, given_up: tuple[str, ...]
) -> PointRecord:
    """Submit a point's job, and return its record, which is on disk.

    The job's id is written down before anything is sent, and the job's own record before it is
    sent too. So whenever this is interrupted, the two tell whether a job may exist.
    """
    most = min(filter(None, (cap, point.settings.get("max_seconds"))), default=None)
    job_id = new_job_id()
    begun = record_of(point, status="submitting", job_id=job_id, earlier_jobs=given_up)
    folder.save(Evaluation(begun))
    try:
        with reserved_job_id(job_id):
            call(point, wait=False, max_seconds=most)
    except Exception as error:
        record = failure(point, error).record
        record = replace(
            record, job_id=job_id if job_id in job_ids() else None, earlier_jobs=given_up
        )
    else:
        record = replace(begun, status="submitted")
    folder.save(Evaluation(record))
    return record


def _give_up(point: Point, earlier: PointRecord) -> bool:
    """Tell whether a job will never give a result, and if so cancel what is left of it."""
    job_id, account = str(earlier.job_id), point.login.get("account")
    if job_id not in job_ids():
        return True
    try:
        if job_status(job_id, account=account).status not in _WITHOUT_RESULT:
            return False
        cancel_job(job_id, account=account)
    except QuamError:
        return False  # It may be alive. Collecting it will report the error.
    return True


def collect(point: Point, submitted: PointRecord, figure: bool) -> Evaluation:
    """Fetch a job's result, waiting for it unless the point says otherwise."""
    job_id = str(submitted.job_id)
    try:
        if job_id not in job_ids():
            raise InputError(
                f"Job {job_id} was submitted, but its record is not on this machine. Run where it "
                "was submitted, or use --resubmit."
            )
        wait, account = point.settings.get("wait", True), point.login.get("account")
        result = job_result(job_id, wait=wait, account=account)
    except Exception as error:
        evaluation = failure(point, error)
    else:
        if isinstance(result, Job):
            return Evaluation(replace(submitted, headline=result.report().headline))
        evaluation = attempt(point, lambda: result, figure)
    record = replace(evaluation.record, job_id=job_id, earlier_jobs=submitted.earlier_jobs)
    return replace(evaluation, record=record)


def shares_of(
    most: int, estimates: Sequence[PointRecord], earlier: Iterable[PointRecord]
) -> dict[str, int]:
    """Divide a sweep's limit on QPU time among its jobs, so that IBM enforces it.

    Return the cap of each point that can run. With the earlier jobs, they stay within ``most``.

    Raises:
        InputError: The estimates do not fit.
    """
    # IBM takes a cap in whole seconds.
    needs = {
        each.id: math.ceil(each.result["qpu_seconds"])
        for each in estimates
        if each.result and each.result["qpu_seconds"] and not each.result["refusal"]
    }
    spent = sum(_committed(job_id) for each in earlier for job_id in _jobs_of(each))
    needed, left = sum(needs.values()), math.floor(most - spent)
    if needs and needed > left:
        before = f", and earlier jobs used or may still use {spent:,.1f}" if spent else ""
        raise InputError(
            f"The sweep's new jobs need about {needed:,} QPU seconds, each rounded up{before}. "
            f"That is more than the {most:,} allowed: run fewer points or shots, or raise "
            "--max-total-seconds."
        )
    return {key: need * left // needed for key, need in needs.items()}


def _committed(job_id: str) -> float:
    """Return what a job used; while it may be running, its cap; failing those, its estimate."""
    try:
        job = load_record(job_id)
    except InputError:
        announce(f"Job {job_id} has no readable record here, so its QPU time is not counted.")
        return 0.0
    if job.usage is not None and job.usage.seconds is not None:
        return job.usage.seconds
    if job.never_sent:
        return 0.0
    cap = job.max_seconds if job.may_be_under_way else None
    each = cap or job.qpu_seconds or 0.0
    copies = (usage for part in job.parts for usage in part.copies.values())
    return each + sum(each if usage.seconds is None else usage.seconds for usage in copies)
