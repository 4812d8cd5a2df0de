"""Finding a recorded job at IBM, waiting for it, keeping its counts, and cancelling it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import datetime, timedelta
from functools import cached_property
from typing import Any

from quam_qiskit.backends.counts import rows_of, sampled_outcomes
from quam_qiskit.backends.jobs.ibm.accounts import Instance, log_in
from quam_qiskit.backends.jobs.ibm.service import (
    PassingError,
    Reply,
    ServiceError,
    back_off,
    now,
    patiently,
)
from quam_qiskit.backends.jobs.records import JobRecord, Status, Usage
from quam_qiskit.backends.jobs.store import save_record
from quam_qiskit.errors import BackendError, InputError
from quam_qiskit.progress import announce, working

# Seconds between two looks at a job. They grow by a fifth, so a job is seen done at most a fifth of
# its wait late, and double after a failure, so that twelve failures take about five minutes.
_QUICKEST_POLL, _SLOWEST_POLL, _POLL_GROWTH = 0.5, 30.0, 1.2
_MOST_FAILED_POLLS = 12
# IBM's list of jobs lags. One that it still lacks after this long is taken not to have arrived.
# The figure is a generous guess.
LONGEST_LAG = timedelta(minutes=15)
_PAGE = 50  # Jobs in a page of that list. Any size would do, since a tag seldom has two.
_RAN_TOO_LONG = 1305  # IBM's code for a job that passed its cap on QPU time.
# IBM's states as we name them, in the order in which one of two copies is worth keeping.
_STATES: dict[str, Status] = {
    "completed": "done",
    "running": "running",
    "queued": "queued",
    "failed": "failed",
    "cancelled": "cancelled",
    "deleted": "deleted",
}


class RemoteJob:
    """A record, kept up to date on disk with what IBM says. It logs in only if it has to.

    Attributes:
        record: The job as it was last seen.
    """

    def __init__(
        self, record: JobRecord, account: str | None = None, instance: Instance | None = None
    ) -> None:
        self.record = record
        self._account, self._instance = account or record.account, instance
        self._without_copies: set[int] = set()
        self._not_yet_seen: set[int] = set()

    @cached_property
    def instance(self) -> Instance:
        """The instance that the job was submitted to, whichever is the default now."""
        for each in [self._instance] if self._instance else log_in(self._account)[1]:
            if each.digest == self.record.instance_digest:
                return each
        raise BackendError(
            f"Job {self.record.id} was submitted from an IBM instance that this account does not "
            "have: use the account that submitted it, with --account if it is a saved one."
        )

    def update(self, index: int, **changes: Any) -> None:
        """Change a part, and take in what other processes have written."""
        self._keep(self.record.with_part(index, **changes))

    def accepted(self, index: int, ibm_id: str) -> None:
        """Note the id with which IBM has just answered a submission."""
        self._not_yet_seen.add(index)
        self._without_copies.add(index)
        self.update(index, ibm_id=ibm_id, status="queued", confirmed=True)

    def find(self, index: int) -> bool:
        """Look a part up by its tag, keep the copy furthest along, and stop and count the rest."""
        part = self.record.parts[index]
        known, others = part.ibm_id, {}
        # Ties go by id, so that two processes never cancel each other's choice.
        copies = sorted({*self._tagged(index), *part.copies, *filter(None, [known])})
        states = {each: _status(self._get(each)) for each in copies if len(copies) > 1}
        if part.is_over:
            copies.sort(key=lambda each: each != known)
        elif states:
            copies.sort(key=lambda each: list(_STATES.values()).index(states[each]))
        if copies and copies[0] != known:
            self.update(index, ibm_id=copies[0], status="queued")
        for other in copies[1:]:
            if states[other] in ("queued", "running") and self._cancel(other):
                announce(f"Cancelled {other}, a duplicate of job {self.record.id}.")
            elif states[other] not in ("cancelled", "deleted"):
                note = f"IBM also ran {other}, a duplicate of this job, and its usage is counted."
                self.record = self.record.with_note(note)
            if states[other] != "deleted":
                others[other] = self._usage(other)
            elif other in part.copies:
                others[other] = part.copies[other]
        if others != part.copies:
            self.update(index, copies=others)
        return bool(copies)

    def refresh(self) -> JobRecord:
        """Ask once about every part that is not over, and keep the counts of those now done."""
        failures = []
        for index, part in enumerate(self.record.parts):
            try:
                if not part.is_over:
                    self._refresh(index)
            except ServiceError as error:
                if not self.record.cancel_requested:
                    raise
                failures.append(error)  # The other parts can still be stopped.
        if failures:
            raise failures[0]
        return self.record

    def refresh_usage(self) -> JobRecord:
        """Ask again, if IBM can be reached, what the parts that ended and any copies used."""
        with suppress(BackendError):
            for index, part in enumerate(self.record.parts):
                if part.usage is not None and not part.usage.final:
                    self.update(index, usage=self._usage(str(part.ibm_id)))
                # The list can lag until after a job has ended.
                if part.is_over and part.ibm_id and (part.copies or not part.confirmed):
                    self.find(index)
        return self.record

    def wait(self) -> JobRecord:
        """Return the record once the job is done, riding out some minutes of failed requests."""
        gap, failures = _QUICKEST_POLL, 0
        description = f"Waiting for job {self.record.id} on {self.record.backend}"
        resume = f"Resume with 'quam-qiskit jobs result {self.record.id}'."
        with explaining_interruption(self.record, resume), working(description):
            while True:
                retry_after = None
                try:
                    if self.refresh().status == "unconfirmed":
                        raise PassingError(
                            f"IBM does not list job {self.record.id} yet, so it is not known "
                            "whether it arrived."
                        )
                except PassingError as error:
                    failures, retry_after = failures + 1, error.retry_after
                    if failures > _MOST_FAILED_POLLS or not error.is_worth_waiting:
                        raise BackendError(f"{error} {resume}") from None
                    if failures == 1:
                        announce(f"{error} Still trying.")
                except BackendError as error:
                    raise BackendError(f"{error} {resume}") from None
                else:
                    _require_result(self.record)
                    if self.record.status == "done":
                        break
                    failures = 0
                back_off(gap, retry_after)
                gap = min(gap * (2 if failures else _POLL_GROWTH), _SLOWEST_POLL)
        if self.record.used:
            announce(f"Job {self.record.id} used {self.record.used}.")
        return self.record

    def cancel(self) -> JobRecord:
        """Cancel what is not over. The record keeps the wish, for parts that turn up later."""
        if not all(part.is_over for part in self.record.parts):
            self._keep(replace(self.record, cancel_requested=True))
        return self.refresh()

    def _refresh(self, index: int) -> None:
        part = self.record.parts[index]
        if part.ibm_id is None:
            if not self.find(index):
                if part.status == "unconfirmed" and self._is_overdue():
                    self.update(index, status="unsent")
                return
        elif not part.confirmed or index not in self._without_copies:
            with suppress(ServiceError):  # The id is enough to go on with.
                self.find(index)
        self._without_copies.add(index)
        if self.record.cancel_requested:
            self._cancel(str(self.record.parts[index].ibm_id))
        self._look(index)

    def _is_overdue(self) -> bool:
        times = [self.record.created, *filter(None, (part.tried for part in self.record.parts))]
        return now() - max(map(datetime.fromisoformat, times)) > LONGEST_LAG

    def _ask(self, purpose: str, request: Callable[[Any], Reply]) -> Reply:
        return self.instance.ask(f"{purpose} job {self.record.id}", request)

    def _tagged(self, index: int) -> list[str]:
        ids: list[str] = []
        tags = [self.record.tag(index)]
        while True:
            page = self._ask("look up", lambda api: api.jobs_get(_PAGE, len(ids), job_tags=tags))
            ids.extend(job["id"] for job in page["jobs"])
            if not page["jobs"] or len(ids) >= page["count"]:
                return ids

    def _get(self, ibm_id: str) -> dict[str, Any]:
        for _ in patiently():  # A 404 can pass too.
            try:
                return dict(self._ask("check on", lambda api: api.job_get(ibm_id)))
            except ServiceError as error:
                if error.status != 404:
                    raise
        return {"state": {"status": "deleted"}}

    def _cancel(self, ibm_id: str) -> bool:
        try:
            self._ask("cancel", lambda api: api.job_cancel(ibm_id))
        except ServiceError as error:
            if error.status not in (404, 409):  # It has gone, or has just ended by itself.
                raise
            return False
        return True

    def _look(self, index: int) -> None:
        part = self.record.parts[index]
        job = self._get(str(part.ibm_id))
        status = _status(job)
        if status == "deleted" and (
            index in self._not_yet_seen or part.ibm_id in self._tagged(index)
        ):
            raise PassingError(f"IBM has job {self.record.id}, but does not show it at present.")
        self._not_yet_seen.discard(index)
        if status in ("done", "failed", "cancelled"):
            ending = self._counts(index, job) if status == "done" else self._bad_ending(job)
            self.update(index, usage=self._usage(job["id"]), **ending)
        elif status != part.status:
            self.update(index, status=status)

    def _counts(self, index: int, job: dict[str, Any]) -> dict[str, Any]:
        def read(api: Any) -> dict[str, Any]:
            results, record = api.counts(job), self.record
            if results is None:
                raise PassingError(f"IBM has not released the counts of job {record.id}.")
            rows = [row for result in results for row in rows_of(result)]
            outcomes = tuple(
                sampled_outcomes(row, record.circuits[run].registers, record.backend)
                for run, row in zip(record.parts[index].circuits, rows, strict=True)
            )
            return {"status": "done", "outcomes": outcomes}

        return self._ask("get the counts of", read)

    def _usage(self, ibm_id: str) -> Usage:
        """Ask what a part that has ended used. A failure here must not cost its result."""
        with suppress(BackendError):
            said = self.instance.ask_once(
                "read a job's usage", lambda api: api.job_metadata(ibm_id)
            )
            usage = said.get("usage") or {}
            if usage.get("status", "pending") != "pending":
                return Usage(
                    seconds=usage.get("qpu_charge_time_seconds"), resource_units=usage.get("value")
                )
        return Usage(final=False)

    def _bad_ending(self, job: dict[str, Any]) -> dict[str, Any]:
        state, status = job["state"], _status(job)
        code, reason = state.get("reason_code") or state.get("reasonCode"), state.get("reason")
        if code == _RAN_TOO_LONG:
            status = "failed"
            reason = "it ran past its limit of QPU time; lower --shots or raise --max-seconds"
        elif reason and code:
            reason = f"Error code {code}; {reason}"
        elif not reason and status == "failed":
            log = self._ask("check on", lambda api: api.job_results(job["id"]))
            reason = (log.strip().splitlines() or ["IBM gave no reason"])[-1]
        said = {"reason": reason, "solution": state.get("reason_solution")}
        kept = {name: self.instance.redact(text) for name, text in said.items() if text}
        return {"status": status, **kept}

    def _keep(self, record: JobRecord) -> None:
        self.record = record
        try:
            self.record = save_record(record)
        except InputError as error:
            # A full disk must not cost the answer, and the tag will find the job again.
            announce(str(error))


@contextmanager
def explaining_interruption(record: JobRecord, hint: str) -> Iterator[None]:
    """On Ctrl-C leave the job alone, and say what to do next."""
    try:
        yield
    except KeyboardInterrupt as interruption:
        message = f"Interrupted; job {record.id} was not cancelled. {hint}"
        announce(message)
        interruption.add_note(message)
        raise


def _require_result(record: JobRecord) -> None:
    """Raise the reason why a job will never have a result, if that is so."""
    part = record.worst_part
    why = f" ({part.reason})" if part.reason else ""
    endings = {
        "failed": f"failed: {part.reason}",
        "cancelled": f"was cancelled{why}, so it has no result",
        "deleted": "is no longer at IBM, where it was deleted or has expired",
        "unsent": f"did not reach IBM{' in full' if record.parts[1:] else ''}: submit it again",
    }
    if part.status in endings:
        sentences = (
            f"Job {record.id} on {record.backend} {endings[part.status]}.",
            part.solution and f"IBM suggests: {part.solution}.",
            record.used and f"It used {record.used}.",
            f"Stop its other parts with 'quam-qiskit jobs cancel {record.id}'."
            if record.may_be_under_way
            else None,
        )
        raise BackendError(" ".join(filter(None, sentences)))


def _status(job: dict[str, Any]) -> Status:
    return _STATES.get(job["state"]["status"].lower(), "queued")
