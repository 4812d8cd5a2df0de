"""The parts of IBM's client that we use, without its habits. Importing this takes seconds.

Its QiskitRuntimeService is not among them. That one ranges over paid instances unasked, reports a
failed request as an empty list, and looks a device up again by name when it submits, which can
move a job to another instance.
"""

import json
from collections.abc import Sequence
from typing import Any

from qiskit.transpiler import TranspilerError
from qiskit_ibm_runtime import Batch, IBMBackend, RuntimeEncoder, RuntimeJobV2, Sampler
from qiskit_ibm_runtime.api.client import RuntimeClient
from qiskit_ibm_runtime.api.client_parameters import ClientParameters
from qiskit_ibm_runtime.utils import backend_decoder
from qiskit_ibm_runtime.utils.default_session import get_cm_session
from requests.adapters import HTTPAdapter
from samplomatic.exceptions import BuildError, SamplexError  # type: ignore[import-untyped]

from quam_qiskit.backends.pubs import SamplerPubTuple
from quam_qiskit.errors import BackendError, one_line

# Seconds to connect, and to wait for a reply. A large job takes longer to be accepted.
TIMEOUTS = {"connect": 10.0, "reply": 60.0, "reply to a post": 300.0}


class _TimedAdapter(HTTPAdapter):
    """Sends each request once. The client repeats a POST, and can buy one job six times."""

    def send(self, request: Any, *arguments: Any, **settings: Any) -> Any:
        """Put our timeouts in place of the client's, which for most requests are none."""
        reply = TIMEOUTS["reply to a post" if request.method == "POST" else "reply"]
        settings["timeout"] = TIMEOUTS["connect"], reply
        return super().send(request, *arguments, **settings)


class _Outbox(Batch):  # type: ignore[misc]
    """Stands where a batch would, so that a Sampler hands its request over instead of posting."""

    is_local = False

    def __init__(self, backend: Any) -> None:
        self._backend, self._service = backend, self

    def _run(self, **request: Any) -> dict[str, Any]:
        return request


class Client(RuntimeClient):  # type: ignore[misc]
    """A client of one instance, which can reach no other."""

    def __init__(self, account: Any, crn: str, url_resolver: Any) -> None:
        settings = ("channel", "token", "url", "proxies", "verify", "private_endpoint")
        chosen = {name: getattr(account, name) for name in settings}
        super().__init__(ClientParameters(instance=crn, url_resolver=url_resolver, **chosen))
        sign = self._session.auth

        def sign_at_once(request: Any) -> Any:
            # Left alone, it hides a failure to renew its token, and then sleeps for a minute.
            sign.tm.request_time = 0
            sign.tm.get_token()
            return sign(request)

        self._session.auth = sign_at_once
        for scheme in ("https://", "http://"):
            self._session.mount(scheme, _TimedAdapter())

    def calibrated_backend(
        self, name: str, calibration: str, pinned: str | None, fractional: bool | None, given: Any
    ) -> Any:
        """Return a device with this calibration, which is IBM's JSON.

        The user's ``given`` object lends its Target, which they may have edited, while it is of
        the same calibration.
        """
        raw = self.backend_configuration(name, refresh=True, calibration_id=pinned)
        configuration = backend_decoder.configuration_from_server_data(raw, "", fractional)
        if not (configuration and (properties := json.loads(calibration))):
            raise BackendError(f"IBM's description of {name} cannot be read.")
        backend = IBMBackend(configuration, None, self, self._instance, pinned)
        backend._properties = backend_decoder.properties_from_server_data(properties, fractional)
        if given is not None and given._properties == backend._properties:
            backend._target = given._target
        return backend

    def job_request(
        self,
        backend: Any,
        pubs: Sequence[SamplerPubTuple],
        suppression: dict[str, Any],
        rep_delay: float | None,
        **fields: Any,
    ) -> tuple[dict[str, Any], int, str | None]:
        """Return the arguments of ``program_run`` for what the client's Sampler would submit.

        With them come their size in bytes, and a note if the error suppression had to be dropped.
        """
        plain = {"execution": {"rep_delay": rep_delay}}
        try:
            composed, note = Sampler(_Outbox(backend), plain | suppression).run(pubs), None
        except (BuildError, SamplexError, TranspilerError) as error:
            note = f"Error suppression is off, because it failed: {one_line(error)}"
            composed = Sampler(_Outbox(backend), plain).run(pubs)
        fields |= {"backend_name": backend.name, "params": composed["inputs"]}
        fields |= {name: composed[name] for name in ("program_id", "calibration_id")}
        fields |= {name: composed["options"].get(name) for name in ("image", "log_level")}
        return fields, len(json.dumps(fields, cls=RuntimeEncoder)), note

    def counts(self, job: dict[str, Any]) -> Any:
        """Return the sampler's result of a job that is done; None until IBM releases it."""
        return RuntimeJobV2(None, self, job["id"], job["program"]["id"], None).result()


def users_batch(backend: Any) -> str | None:
    """Return the id of the batch or session in whose ``with`` block the user runs this device."""
    batch = get_cm_session()
    return batch.session_id if batch is not None and batch._backend is backend else None
