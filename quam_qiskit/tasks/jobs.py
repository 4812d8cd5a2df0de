"""Coming back to a job, from any process."""

from dataclasses import replace

from quam_qiskit.backends.jobs.ibm.accounts import is_called
from quam_qiskit.backends.jobs.ibm.follow import RemoteJob
from quam_qiskit.backends.jobs.records import UNDER_WAY, JobRecord
from quam_qiskit.backends.jobs.store import damaged, job_ids, load_record
from quam_qiskit.errors import InputError, one_line
from quam_qiskit.options.running import AccountOptions
from quam_qiskit.tasks.common.job_results import Job, JobCounts, JobList, task_of
from quam_qiskit.tasks.common.result import Result
from quam_qiskit.tasks.registry import TASKS


def list_jobs(*, account: str | None = None, instance: str | None = None) -> JobList:
    """List the recorded jobs with their last known status, without connecting to anything.

    Args:
        account: List only the jobs that were submitted with this saved IBM account.
        instance: List only the jobs of this IBM instance.

    Returns:
        The ``jobs``, newest first, and the records that are ``unreadable``.

    >>> [job.status for job in list_jobs().jobs]  # doctest: +SKIP
    ['queued', 'done']
    """
    login = AccountOptions(account=account, instance=instance)
    jobs, unreadable = [], {}
    for job_id in job_ids():
        try:
            record = load_record(job_id)
        except InputError as error:
            unreadable[job_id] = str(error)
        else:
            if login.account in (None, record.account) and _belongs(record, login.instance):
                jobs.append(Job.of(record))
    jobs.sort(key=lambda job: job.created, reverse=True)
    return JobList(tuple(jobs), unreadable, tuple(unreadable.values()))


def job_status(job: str | Job, *, account: str | None = None, instance: str | None = None) -> Job:
    """Ask how a job is doing. If it has finished, its counts are fetched and kept.

    Args:
        job: The job, its id, or IBM's id for it.
        account: The saved IBM account to ask; by default the one that submitted the job.
        instance: Refuse the job unless it belongs to this IBM instance.

    Returns:
        The job as it stands now.

    Raises:
        InputError: There is no such job, or its record is damaged.
        BackendError: IBM cannot be reached.

    >>> from quam_qiskit import papers
    >>> job_status(papers.deutsch("01", wait=False)).status
    'done'
    """
    remote = _find(job, account, instance)
    remote.refresh_usage()
    return Job.of(remote.refresh())


def job_result(
    job: str | Job,
    *,
    wait: bool = True,
    raw: bool = False,
    account: str | None = None,
    instance: str | None = None,
) -> Result:
    """Return what the task that submitted a job would have returned had it waited.

    Args:
        job: The job, its id, or IBM's id for it.
        wait: Wait for a job that is still under way; otherwise return the Job as it stands.
        raw: Return the counts as they came, undecoded. A job of bare circuits always gives counts.
        account: The saved IBM account to ask; by default the one that submitted the job.
        instance: Refuse the job unless it belongs to this IBM instance.

    Returns:
        The task's result, the counts, or the unfinished Job.

    Raises:
        InputError: There is no such job, or its record is damaged.
        BackendError: IBM cannot be reached, or the job failed or was cancelled.

    >>> from quam_qiskit import papers
    >>> job_result(papers.deutsch("01", wait=False)).answer
    'balanced'
    """
    remote = _find(job, account, instance)
    if not wait and remote.refresh().status in UNDER_WAY:
        return Job.of(remote.record)
    record = remote.wait()
    task = task_of(record)
    if raw or task is None:
        runs = (replace(record, postselect={}) if raw else record).runs()
        return JobCounts(tuple(runs), record.notes)
    return _decode(task, record)


def cancel_job(job: str | Job, *, account: str | None = None, instance: str | None = None) -> Job:
    """Cancel a job. One that has already finished keeps its result.

    Args:
        job: The job, its id, or IBM's id for it.
        account: The saved IBM account to ask; by default the one that submitted the job.
        instance: Refuse the job unless it belongs to this IBM instance.

    Returns:
        The job as it stands afterwards.

    Raises:
        InputError: There is no such job, or its record is damaged.
        BackendError: IBM cannot be reached.

    >>> from quam_qiskit import papers
    >>> cancel_job(papers.deutsch("01", wait=False)).status
    'done'
    """
    remote = _find(job, account, instance)
    record = remote.cancel()
    if any(part.status == "unconfirmed" for part in record.parts):
        return Job.of(
            record,
            "It may be on its way to IBM, and is not cancelled yet. The process that is submitting "
            f"it will cancel it, or else 'quam-qiskit jobs status {record.id}' once IBM lists it.",
        )
    if record.may_be_under_way:
        return Job.of(record, f"IBM has not confirmed the cancellation. {record.status_hint}")
    if record.status != "cancelled":
        return Job.of(record, "Nothing of it is left to cancel.")
    return Job.of(record)


def _find(job: str | Job, account: str | None, instance: str | None) -> RemoteJob:
    login = AccountOptions(account=account, instance=instance)
    record = load_record(job.id if isinstance(job, Job) else job)
    # A record without a name is a local job's or an old one, and finds its instance all the same.
    if record.instance is not None and not _belongs(record, login.instance):
        raise InputError(f"Job {record.id} belongs to another instance: {record.instance}.")
    return RemoteJob(record, login.account)


def _belongs(record: JobRecord, instance: str | None) -> bool:
    wanted = (instance or "").strip()
    return not wanted or is_called(wanted, record.instance, record.instance_digest)


def _decode(task: str, record: JobRecord) -> Result:
    decode = TASKS[task].functions().decode if task in TASKS else None
    if decode is None:
        raise InputError(
            f"Job {record.id} belongs to the task {task!r}, which this release does not have: "
            "upgrade quam-qiskit, or get its counts with --raw."
        )
    try:
        return decode((record.context or {})["context"], record.runs())
    except InputError as error:
        raise InputError(f"Job {record.id} cannot be decoded: {error}") from error
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        cause = f"its context cannot be decoded: {one_line(error)}; --raw gives its counts"
        raise damaged(str(record.id), cause) from error
