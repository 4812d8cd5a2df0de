"""Asking IBM's service: patient with faults, clear about failures, and keeping secrets."""

import json
import logging
import math
import os
import re
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import UTC, datetime
from typing import Any, TypeVar

from quam_qiskit.errors import BackendError, QuamError, one_line
from quam_qiskit.progress import announce, working

Reply = TypeVar("Reply")

# Seconds. Where IBM asks for a longer wait, the user is told instead.
_LONGEST_RETRY_AFTER = 300
# Seconds before each further try: a short fault passes, and a user is not kept long from an error.
_RETRY_GAPS = 1, 2, 4
_LOGGERS = ("qiskit_ibm_runtime", "ibm-cloud-sdk-core")
_SECRET_SHAPES = re.compile(r"crn(:|%3A)[^\s'\"]+|(Bearer|apikey) \S+|eyJ[\w-]+\.[\w.-]+")


class ServiceError(BackendError):
    """A request failed. ``status`` is that of IBM's reply, if there was one.

    With ``had_no_effect`` it is certain that IBM did not do what was asked.
    """

    status: int | None = None
    had_no_effect = False


class PassingError(ServiceError):
    """The service is unreachable, busy or faulty: a later try may work."""

    retry_after: float | None = None
    timed_out = False

    @property
    def is_worth_waiting(self) -> bool:
        """Whether the wait that IBM asks for, if any, is short enough to sit through."""
        return (self.retry_after or 0) <= _LONGEST_RETRY_AFTER


def is_ibm_device(backend: object) -> bool:
    """Say whether an object is one of IBM's real devices, without importing the client for it."""
    client = sys.modules.get("qiskit_ibm_runtime")
    return client is not None and isinstance(backend, client.IBMBackend)


def ask(purpose: str, request: Callable[[], Reply], key: str | None = None) -> Reply:
    """Make a request that is harmless to repeat, riding out some seconds of faults."""
    for gap in _RETRY_GAPS:
        try:
            return ask_once(purpose, request, key)
        except PassingError as error:
            # A timeout has already taken a minute.
            if error.timed_out or not error.is_worth_waiting:
                raise
            asked = error.retry_after
        back_off(gap, asked)
    return ask_once(purpose, request, key)


def patiently() -> Iterator[None]:
    """Yield for each try at something that a passing fault may spoil, with a wait in between."""
    yield
    for gap in _RETRY_GAPS:
        pause(gap)
        yield


def ask_once(purpose: str, request: Callable[[], Reply], key: str | None = None) -> Reply:
    """Call the client; whatever goes wrong leaves as a one-line ServiceError.

    ``key`` is the API key that has logged in, and None while logging in.
    """
    unrelated = sys.exception()
    try:
        with _quiet():
            return request()
    except QuamError:
        raise
    except Exception as error:  # The client's errors share no base class.
        # The original may quote credentials, so it is kept out of tracebacks.
        raise _explain(list(_causes(error, unrelated)), purpose, key) from None


def now() -> datetime:
    """Return the time."""
    return datetime.fromtimestamp(time.time(), UTC)


def pause(seconds: float, reason: str | None = None) -> None:
    """Sleep. With a reason, say so and show how far the wait has come."""
    if reason is None:
        time.sleep(seconds)
        return
    whole = math.ceil(seconds)
    announce(f"{reason}: waiting {whole:,} s.")
    with working(reason, whole) as advance:
        for _ in range(whole):
            time.sleep(1)
            advance(1)


def back_off(seconds: float, retry_after: float | None) -> None:
    """Wait quietly for ``seconds``, or visibly for as long as IBM has asked."""
    pause(retry_after or seconds, "IBM's service is busy" if retry_after else None)


def redact(text: str, key: str | None = None) -> str:
    """Take keys, tokens and CRNs out of something that the service said."""
    from qiskit_ibm_runtime import QiskitRuntimeService

    keys = [key, os.environ.get("QISKIT_IBM_TOKEN")]
    with suppress(Exception):  # Reading the saved accounts may be just what failed.
        keys += [each.get("token") for each in QiskitRuntimeService.saved_accounts().values()]
    for secret in filter(None, (str(each or "").strip() for each in keys)):
        text = text.replace(secret, "[hidden]")
    return one_line(_SECRET_SHAPES.sub("[hidden]", text))


@contextmanager
def _quiet() -> Iterator[None]:
    """The client's logs and warnings quote the instance and the service's raw replies."""
    with ExitStack() as stack:
        stack.enter_context(warnings.catch_warnings(action="ignore", category=UserWarning))
        for logger in map(logging.getLogger, _LOGGERS):
            stack.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL)
        yield


def _explain(causes: list[BaseException], purpose: str, key: str | None) -> ServiceError:
    from requests import RequestException
    from urllib3.exceptions import ConnectTimeoutError, ReadTimeoutError

    def caused_by(kind: type) -> bool:
        return any(isinstance(each, kind) for each in causes)

    failed = f"Could not {purpose}"
    reply = next((each for each in map(_bad_reply, causes) if each is not None), None)
    status = None if reply is None else reply.status_code
    error: ServiceError
    if status is not None and (status == 429 or status >= 500):
        state = "limiting requests" if status == 429 else "failing"
        seconds = _retry_after(reply)
        wait = f", and asks for a wait of {seconds:,.0f} s" if seconds else ""
        error = PassingError(f"{failed}: IBM's service is {state} (HTTP {status}){wait}.")
        error.retry_after = seconds
    elif status == 401 or (key is None and status in (400, 403)):
        error = ServiceError(
            f"{failed}: IBM refused the API key (HTTP {status}). Check QISKIT_IBM_TOKEN or the "
            "saved account."
        )
    elif status == 413:
        error = ServiceError(
            f"{failed}: it is too large for IBM's service, or for a proxy on the way (HTTP 413). "
            "Give fewer queries at once, or use --no-twirling, which sends far fewer bytes."
        )
    elif status is None and caused_by(ReadTimeoutError):
        error = PassingError(f"{failed}: IBM's service did not answer in time.")
        error.timed_out = True
    elif status is None and caused_by(RequestException):
        error = PassingError(f"{failed}: the connection to IBM's service failed.")
        # Nothing was sent. A refused connection and an unknown host count as such timeouts too.
        error.had_no_effect = caused_by(ConnectTimeoutError)
    elif key is None and isinstance(causes[0], json.JSONDecodeError):
        error = ServiceError(
            f"{failed}: the saved accounts (~/.qiskit/qiskit-ibm.json) are damaged."
        )
    else:
        detail = str(getattr(causes[0], "message", None) or causes[0]) or type(causes[0]).__name__
        error = ServiceError(f"{failed}: {redact(detail, key).rstrip('.')}.")
    if status is not None:
        error.status, error.had_no_effect = status, status < 500
    return error


def _causes(error: BaseException | None, end: BaseException | None) -> Iterator[BaseException]:
    while error is not None and error is not end:
        yield error
        error = error.__cause__ or error.__context__


def _bad_reply(error: BaseException) -> Any:
    """Return the HTTP reply that an error of requests, or of IBM's log-in library, is about."""
    reply = getattr(error, "response", getattr(error, "http_response", None))
    return reply if getattr(reply, "status_code", 0) >= 400 else None


def _retry_after(reply: Any) -> float | None:
    from urllib3.exceptions import InvalidHeader
    from urllib3.util import Retry

    with suppress(KeyError, InvalidHeader):
        return Retry().parse_retry_after(reply.headers["Retry-After"])
    return None
