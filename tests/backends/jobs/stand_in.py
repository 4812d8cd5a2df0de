"""A stand-in for IBM's HTTP service on loopback, which the real client talks to."""

import copy
import json
import math
import re
import threading
import time
from contextlib import suppress
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

TOKEN = "made-up-api-key-0123456789abcdef"
INSTANCE = "crn:v1:bluemix:public:quantum-computing:us-east:a/made-up-account:made-up-instance::"
JOBS_A_MINUTE = 5
# Each plan's name and pricing, as the catalogue gives them.
PLANS = {
    "open": ("Open", "free"),
    "paygo": ("Pay-As-You-Go", "paygo"),
    "premium": ("Premium", "subscription"),
}


class Clock:
    """Stands in for the module ``time``, so that a wait takes none."""

    def __init__(self):
        self.slept = 0.0
        self._start = time.time()

    def time(self):
        return self._start + self.slept

    def sleep(self, seconds):
        self.slept += seconds


@dataclass
class Instance:
    """An instance with its own plan and usage, and all the devices unless some are named."""

    name: str
    plan: str = "open"
    devices: tuple[str, ...] | None = None
    usage: dict = field(default_factory=dict)
    key: str = TOKEN
    shown_as: str | None = None

    @property
    def crn(self):
        return INSTANCE if self.name == "open-instance" else f"{INSTANCE[:-2]}-{self.name}::"


@dataclass
class Device:
    """A device that has the calibration of one of the fake backends, but for ``dead`` couplers.

    A request for a pinned calibration gets the fake backend's own.
    """

    model: str
    queue: int = 0
    online: bool = True
    message: str = "active"
    dead: frozenset[frozenset[int]] = frozenset()


@dataclass
class Fault:
    """What happens in place of the normal reply to the next ``times`` matching requests.

    ``reply`` is an HTTP status, "drop" to close the connection, or a function to call before the
    normal reply. With ``accepted`` the request takes effect all the same.
    """

    route: str
    reply: object
    times: float = float("inf")
    accepted: bool = False
    text: str = "made-up fault"
    retry_after: object = None


@dataclass
class StoredJob:
    id: str
    request: dict
    instance: str
    created: float
    size: int
    state: dict = field(default_factory=lambda: {"status": "Queued"})
    results: str | None = None


class StandIn:
    """Serves an account, at first with one Open Plan instance.

    Jobs finish when first looked at, unless ``hold`` is set. The list shows a job ``lag`` seconds
    after it came, ``page_size`` at a time. ``metrics`` is the usage of each job that has ended.
    """

    def __init__(self):
        # Qiskit crashes if it is first imported by a thread that then ends, as each request's does.
        from tests.backends.jobs import executor

        self._executor = executor
        self._lock = threading.Lock()
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._server.stand_in = self
        self.url = f"http://127.0.0.1:{self._server.server_port}"
        self.reset()
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()

    def reset(self):
        self.devices = {"ibm_perth": Device("fake_perth", queue=3)}
        self.usage = {"usage_limit_seconds": 600, "usage_consumed_seconds": 0}
        self.instances = [Instance("open-instance", usage=self.usage)]
        self.clock, self.lag, self.page_size, self.rate_limited = Clock(), 0, 200, 0
        self.metrics = {"status": "complete", "qpu_charge_time_seconds": 3, "value": 4.5}
        self.jobs, self.batches, self.faults, self.requests = [], [], [], []
        self.hold, self.most_bytes = False, 300_000_000
        self.ending = {"status": "Completed"}

    def close(self):
        self._server.shutdown()
        self._server.server_close()

    def fail(self, route, reply, **details):
        self.faults.append(Fault(route, reply, **details))

    def live_jobs(self):
        return [job for job in self.jobs if job.state["status"] != "Cancelled"]

    def answer(self, route, query, body, headers):
        """Return the status, content and any Retry-After for ``route``, such as "GET /jobs"."""
        with self._lock:
            self.requests.append(route)
            matching = (each for each in self.faults if re.fullmatch(each.route, route))
            fault = next((each for each in matching if each.times > 0), None)
            if fault is None:
                return self._route(route, query, body, headers)
            fault.times -= 1
            if fault.accepted:
                reply = self._route(route, query, body, headers)
            if not callable(fault.reply):
                return fault.reply, {"errors": [{"message": fault.text}]}, fault.retry_after
        fault.reply()
        with self._lock:
            return reply if fault.accepted else self._route(route, query, body, headers)

    def _route(self, route, query, body, headers):
        import jwt

        method, path = route.split()
        parts = path.strip("/").split("/")
        if parts == ["identity", "token"]:
            return _log_in(parse_qs(body.decode()), {TOKEN, *(each.key for each in self.instances)})
        kind, _, token = headers.get("Authorization", "").partition(" ")
        if kind != "Bearer":
            return 401, {}
        key = jwt.decode(token, options={"verify_signature": False})["sub"]
        own = {each.crn: each for each in self.instances if each.key == key}
        match method, parts:
            case "POST", ["v3", "resources", "search"]:
                return 200, {"items": [_found(instance) for instance in own.values()]}
            case "GET", ["catalog", plan]:
                name, pricing = PLANS[plan]
                names = {"en": {"display_name": name}}
                return 200, {"overview_ui": names, "metadata": {"pricing": {"type": pricing}}}
        if (instance := own.get(headers.get("Service-CRN"))) is None:
            return 403, {}
        return self._for_instance(instance, method, parts, query, body)

    def _for_instance(self, instance, method, parts, query, body):
        devices = instance.devices or self.devices
        jobs = {job.id: job for job in self.jobs if job.instance == instance.name}
        match method, parts:
            case "GET", ["instances", "usage"]:
                return 200, instance.usage
            case "GET", ["backends"]:
                return 200, {"devices": [{"name": name} for name in devices]}
            case "GET", ["backends", name, page] if name in devices:
                return 200, self._describe(name, page, "calibration_id" in query)
            case "POST", ["jobs"] if json.loads(body)["backend"] in devices:
                return self._accept(json.loads(body), len(body), instance)
            case "GET", ["jobs"]:
                return 200, self._list(jobs.values(), query)
            case _, ["jobs", job_id, *page] if job_id in jobs:
                return self._job(jobs[job_id], page)
            case "POST", ["sessions"]:
                if json.loads(body)["mode"] != "batch":
                    return 400, {"errors": [{"message": "The Open Plan has no sessions."}]}
                self.batches.append("open")
                return 200, {"id": f"batch{len(self.batches) - 1}"}
            case "PATCH", ["sessions", name]:
                self.batches[int(name.removeprefix("batch"))] = "closed"
                return 200, {}
        return 404, {}

    def _describe(self, name, page, pinned):
        device = self.devices[name]
        if page == "status":
            return {"state": device.online, "status": device.message, "length_queue": device.queue}
        kind = {"configuration": "conf", "properties": "props"}[page]
        described = {**self._executor.description(device.model, kind), "backend_name": name}
        if kind == "props" and device.dead and not pinned:
            described = copy.deepcopy(described)
            for gate in described["gates"]:
                for entry in gate["parameters"]:
                    if frozenset(gate["qubits"]) in device.dead and entry["name"] == "gate_error":
                        entry["value"] = 1
        return described

    def _accept(self, request, size, instance):
        if size > self.most_bytes:
            return 413, "<html><h1>413 Request Entity Too Large</h1></html>"
        now = self.clock.time()
        recent = [job.created for job in self.jobs if job.created > now - 60]
        if len(recent) >= JOBS_A_MINUTE:
            self.rate_limited += 1
            return 429, {}, math.ceil(recent[-JOBS_A_MINUTE] + 60 - now)
        model = self.devices[request["backend"]].model
        if problem := self._executor.violation(request["params"], model):
            return 400, {"errors": [{"message": problem}]}
        self.jobs.append(StoredJob(f"d{len(self.jobs):019}", request, instance.name, now, size))
        return 200, {"id": self.jobs[-1].id, "backend": request["backend"]}

    def _list(self, jobs, query):
        found = [
            _summary(job)
            for job in reversed(jobs)
            if job.created + self.lag <= self.clock.time()
            and set(query.get("tags", ())) <= set(job.request.get("tags", []))
        ]
        start, size = (int(query.get(name, [0])[0]) for name in ("offset", "limit"))
        return {"jobs": found[start:][: min(size or 200, self.page_size)], "count": len(found)}

    def _job(self, job, page):
        under_way = job.state["status"] in ("Queued", "Running")
        if page == ["cancel"]:
            if under_way:
                job.state = {"status": "Cancelled"}
            return (200 if under_way else 409), {}
        if page == ["metrics"]:
            return 200, {"usage": {"status": "pending"} if under_way else self.metrics}
        if page == ["results"]:
            if job.state["status"] == "Completed" and job.results is None:
                job.results = self._executor.execute(job.request["params"])
            return 200, job.results or ""
        if under_way and not self.hold:
            job.state = self.ending
        return 200, _summary(job)


def _log_in(form, keys):
    import jwt

    (key,) = form["apikey"]
    if key not in keys:
        return 400, {"errorMessage": f"Provided API key {key} could not be found."}
    now = int(time.time())
    token = jwt.encode({"sub": key, "iat": now, "exp": now + 3600}, "made-up signing key " * 2)
    return 200, {"access_token": token, "refresh_token": "none", "expires_in": 3600}


def _found(instance):
    details = {"service_plan_unique_id": instance.plan, "doc": {"extensions": {"quantum": {}}}}
    return {"crn": instance.crn, "name": instance.shown_as or instance.name, "tags": [], **details}


def _summary(job):
    return {
        "id": job.id,
        "backend": job.request["backend"],
        "program": {"id": job.request["program_id"]},
        "tags": job.request.get("tags", []),
        "state": job.state,
    }


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        address = urlsplit(self.path)
        route = f"{self.command} {address.path.removeprefix('/experimental')}"
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        stand_in = self.server.stand_in
        query = parse_qs(address.query)
        status, content, *retry_after = stand_in.answer(route, query, body, self.headers)
        if status == "drop":
            return
        payload = (content if isinstance(content, str) else json.dumps(content)).encode()
        with suppress(ConnectionError):  # The client may have been killed meanwhile.
            self.send_response(status)
            self.send_header("Content-Type", "application/json")
            self.send_header("Content-Length", str(len(payload)))
            if any(retry_after):
                self.send_header("Retry-After", str(retry_after[0]))
            self.end_headers()
            self.wfile.write(payload)

    do_POST = do_PATCH = do_GET

    def log_message(self, *arguments):
        """Keep the tests' output free of a line for each request."""
