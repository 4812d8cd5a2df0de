"""Sending a job to IBM so that it is never lost and never bought twice.

The record is on disk before anything is sent, and each part carries a tag that the record implies.
When a reply goes missing, the tag can show that the part arrived. It cannot show the opposite,
because IBM's list lags, so a part is sent again only if IBM turned it away.
"""

import math
from collections import Counter, deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from operator import methodcaller
from typing import Any

from quam_qiskit.backends.jobs.estimate import Estimate, PlannedPart, too_large
from quam_qiskit.backends.jobs.ibm.accounts import check_allowance
from quam_qiskit.backends.jobs.ibm.devices import IbmDevice
from quam_qiskit.backends.jobs.ibm.follow import RemoteJob, explaining_interruption
from quam_qiskit.backends.jobs.ibm.service import PassingError, ServiceError, now, pause
from quam_qiskit.backends.jobs.records import JobRecord, Part
from quam_qiskit.backends.jobs.store import new_job_id, save_record
from quam_qiskit.backends.jobs.suppression import Suppression
from quam_qiskit.backends.pubs import Pub, SamplerPubTuple
from quam_qiskit.errors import BackendError, InputError
from quam_qiskit.options.running import HardwareOptions
from quam_qiskit.progress import announce, working

# For each way of being turned away: the tries in all, and the seconds between them unless IBM
# names its own. None stands for a connection that was never made. A limit of jobs a minute is
# sure to pass, so it gets three minutes; the other figures are guesses.
_RESENDING = {429: (10, 20), None: (4, 5)}
# Seconds before each look for a job whose submission got no clear answer: a minute in all.
_LOOKS = (2, 4, 8, 16, 32)
# IBM takes this many from each user. The window is a second longer, since its clock is not ours.
_JOBS_A_MINUTE, _WINDOW = 5, 61.0
_submissions: deque[float] = deque(maxlen=_JOBS_A_MINUTE)


def submit(
    device: IbmDevice,
    record: JobRecord,
    pubs: Sequence[Pub],
    estimate: Estimate,
    options: HardwareOptions,
) -> RemoteJob:
    """Record a job, then send it whole, or as a batch of parts if it is past IBM's limits."""
    instance, state = device.instance, device.require_online()
    notes = check_allowance(instance, estimate.qpu_seconds or 0.0, options.force)
    if not instance.free:
        notes.insert(0, f"The job is charged to {instance}.")
    if state.message != "active":
        announce(f"{device.name} is paused ({state.message}): the job will wait for it.")
    announce(" ".join([_summary(estimate, device), *notes]))
    record = replace(
        record,
        id=new_job_id(),
        account=instance.account_name,
        instance=instance.name,
        plan=instance.plan,
        instance_digest=instance.digest,
        qpu_seconds=estimate.qpu_seconds,
        max_seconds=options.max_seconds,
        parts=tuple(Part(circuits=part.circuits) for part in estimate.parts),
        notes=(*estimate.notes, *notes),
    )
    with working(f"Composing job {record.id}"):
        requests, record = _compose(record, device, pubs, estimate, options.rep_delay)
    job, hint = RemoteJob(save_record(record), instance=instance), record.status_hint
    with explaining_interruption(record, hint), working(f"Submitting job {record.id}"):
        try:
            with _batch(device, len(requests)) as batch:
                for index, request in enumerate(requests):
                    _send(job, index, request | {"session_id": batch})
        except BackendError as error:
            raise BackendError(f"{error} {_abandon(job)}") from None
        finally:
            _mark_untried(job)
    return job


def _summary(estimate: Estimate, device: IbmDevice) -> str:
    cost, count = estimate.largest, len(estimate.circuits)
    what = f"{count:,} circuits, the largest of" if count > 1 else "a circuit of"
    return (
        f"Submitting to {device.name}, through {device.instance}, {what} {cost.qubits} qubits, "
        f"{cost.two_qubit_gates:,} two-qubit gates, depth {cost.depth:,} and estimated success "
        f"{cost.estimated_success or 0:.1%}; {estimate.shots:,} shots, about "
        f"{estimate.qpu_seconds:,.1f} QPU seconds. At noise scale {cost.noise_scale or 0:g} the "
        f"success is {cost.expected_success or 0:.1%}."
    )


@contextmanager
def _batch(device: IbmDevice, parts: int) -> Iterator[str | None]:
    """Yield the id of a batch, if one is needed. Never a session, which the Open Plan forbids."""
    from quam_qiskit.backends.jobs.ibm.client import users_batch

    if (own := users_batch(device.given)) or parts == 1:
        yield own
        return
    instance = device.instance
    batch = instance.ask(
        "open a batch",
        lambda api: api.create_session(device.name, instance.crn, mode="batch")["id"],
    )
    try:
        yield batch
    finally:
        with suppress(BackendError):  # A batch that stays open only idles until it times out.
            instance.ask("close the batch", lambda api: api.close_session(batch))


def _compose(
    record: JobRecord,
    device: IbmDevice,
    pubs: Sequence[Pub],
    estimate: Estimate,
    rep_delay: float | None,
) -> tuple[list[dict[str, Any]], JobRecord]:
    """Compose and weigh every part before any is sent. The record may gain a note."""
    suppression, cap = estimate.suppression or Suppression(), record.max_seconds
    requests = []
    for index, part in enumerate(estimate.parts):
        share = part.seconds / (estimate.qpu_seconds or 1)
        compose = methodcaller(
            "job_request",
            device.backend,
            [*_pubs_in(part, pubs)],
            suppression.sampler_options(),
            rep_delay,
            job_tags=["quam-qiskit", record.tag(index)],
            max_execution_time=cap and math.floor(cap * share),
        )
        request, size, note = device.instance.ask_once("compose the job", compose)
        if obstacle := too_large(size, suppression):
            raise InputError(f"{device.name} cannot run the job: {obstacle}. Nothing was sent.")
        requests.append(request)
        record = record.with_note(note)
    return requests, record


def _pubs_in(part: PlannedPart, pubs: Sequence[Pub]) -> Iterator[SamplerPubTuple]:
    """Yield the PUBs of a part, each with only the rows that the part holds."""
    held = set(part.circuits)
    for pub in pubs:
        rows = {run: row for run, row in zip(pub.runs, pub.values, strict=True) if run in held}
        if rows:
            yield Pub(pub.circuit, tuple(rows.values()), tuple(rows)).for_sampler(part.shots)


def _send(job: RemoteJob, index: int, request: dict[str, Any]) -> None:
    """Post a part until IBM has it, or until another try would be useless or might double it."""
    refusals: Counter[int | None] = Counter()
    while (failure := _post(job, index, request)) is not None:
        if not failure.had_no_effect:
            if not _turns_up(job, index):
                raise failure
            break
        job.update(index, tried=None)
        if not isinstance(failure, PassingError):
            raise failure
        refusals[failure.status] += 1
        tries, gap = _RESENDING[failure.status]
        if refusals[failure.status] == tries or not failure.is_worth_waiting:
            raise failure
        why = "is limiting submissions" if failure.status == 429 else "is not available"
        pause(failure.retry_after or gap, f"IBM's service {why}")
    _stop_if_cancelled(job)


def _post(job: RemoteJob, index: int, request: dict[str, Any]) -> ServiceError | None:
    """Make one request for a part when it is this process's turn, and return any failure."""
    left = _submissions[0] + _WINDOW - now().timestamp() if _submissions else 0
    if len(_submissions) == _JOBS_A_MINUTE and left > 0:
        pause(min(left, _WINDOW), f"IBM takes {_JOBS_A_MINUTE} jobs a minute")
    job.update(index)  # This brings in another process's wish to cancel.
    _stop_if_cancelled(job)
    job.update(index, status="unconfirmed", tried=now().isoformat(timespec="seconds"))
    try:
        ibm_id = job.instance.ask_once(
            "submit the job", lambda api: api.program_run(**request)["id"]
        )
    except ServiceError as error:
        return error
    finally:
        _submissions.append(now().timestamp())
    job.accepted(index, ibm_id)
    return None


def _turns_up(job: RemoteJob, index: int) -> bool:
    """Look for a part for about a minute, or until the list cannot be read."""
    announce(f"IBM did not confirm job {job.record.id}: looking for it in its list.")
    for seconds in _LOOKS:
        pause(seconds)
        try:
            if job.find(index):
                return True
        except BackendError:
            break
    return False


def _stop_if_cancelled(job: RemoteJob) -> None:
    if job.record.cancel_requested:
        raise BackendError(f"Job {job.record.id} was cancelled while it was being submitted.")


def _mark_untried(job: RemoteJob) -> None:
    for index, part in enumerate(job.record.parts):
        if part.status == "unconfirmed" and part.tried is None:
            job.update(index, status="unsent")


def _abandon(job: RemoteJob) -> str:
    """Stop a submission that cannot be completed, and say what IBM has of it."""
    _mark_untried(job)
    record = job.record
    if record.never_sent:
        return f"IBM does not have job {record.id}; nothing was charged."
    if record.status == "unconfirmed" and not record.cancel_requested:
        return f"It may have arrived, so it was not resent. {record.status_hint}"
    with suppress(BackendError):  # The parts that IBM has are of no use without the rest.
        job.cancel()
    if job.record.may_be_under_way:
        return f"Part of it may still be queued or running. {record.status_hint}"
    return "What IBM had of it is cancelled, or had already ended."
