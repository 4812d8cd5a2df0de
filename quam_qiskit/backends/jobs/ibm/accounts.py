"""Logging in, choosing the instance that a job is charged to, and checking its allowance."""

import hashlib
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from quam_qiskit.backends.jobs.ibm.service import Reply, ask, ask_once, patiently, redact
from quam_qiskit.errors import BackendError, did_you_mean
from quam_qiskit.options.running import AccountOptions
from quam_qiskit.progress import announce, working

_FREE_PRICING = ("free", "trial")
_UNITS = {"seconds": "QPU seconds", "ru": "resource units"}


@dataclass(frozen=True, kw_only=True)
class Instance:
    """One instance of an account, with its own plan, devices, allowance and jobs.

    Attributes:
        name: What the user calls it, with a suffix if another instance is called the same.
        plan: Such as open or pay-as-you-go.
        free: Whether its plan is known to cost nothing.
        account_name: The saved account that the user named, if any.
    """

    name: str
    plan: str
    free: bool
    account_name: str | None
    crn: str = field(repr=False)
    tags: Sequence[str]
    _account: Any = field(repr=False)
    _url_resolver: Any = field(repr=False)

    def __str__(self) -> str:
        return instance_label(self.name, self.plan)

    @property
    def digest(self) -> str:
        """A hash that recognises the instance and does not reveal it."""
        return digest_of(self.crn)

    @cached_property
    def _client(self) -> Any:
        from quam_qiskit.backends.jobs.ibm.client import Client

        return Client(self._account, self.crn, self._url_resolver)

    def ask(self, purpose: str, request: Callable[[Any], Reply]) -> Reply:
        """Call ``request`` with the instance's client, and again if a fault may pass."""
        return ask(purpose, lambda: request(self._client), self._account.token)

    def ask_once(self, purpose: str, request: Callable[[Any], Reply]) -> Reply:
        """Call ``request`` with the instance's client."""
        return ask_once(purpose, lambda: request(self._client), self._account.token)

    def redact(self, text: object) -> str:
        """Return something that the service said as one line, without secrets or a full stop."""
        return redact(str(text), self._account.token).rstrip(".")


class Access(NamedTuple):
    """The instances that may be used, the preferred first, and the paid ones that may not."""

    usable: Sequence[Instance]
    unnamed: Sequence[Instance] = ()


def digest_of(crn: str) -> str:
    """Return the hash by which a record knows an instance. Records have fixed its length."""
    return hashlib.sha256(crn.encode()).hexdigest()[:16]


def is_called(wanted: str, name: str | None, digest: str | None) -> bool:
    """Say whether the user's word stands for an instance: its name, suffixed or not, or its CRN.

    >>> is_called("lab", "lab@0123ab", "0123abcd"), is_called("lab@ffffff", "lab", "0123abcd")
    (True, False)
    """
    suffix = _suffix(digest or "")
    plain = (name or "").removesuffix(suffix)
    return wanted in (plain, plain + suffix, digest) or digest_of(wanted) == digest


def _suffix(digest: str) -> str:
    return f"@{digest[:6]}"


def instance_label(name: str, plan: str | None) -> str:
    """Name an instance for people.

    >>> instance_label("lab", "premium")
    'lab (premium plan)'
    """
    return f"{name} ({plan} plan)"


def log_in(name: str | None) -> tuple[Any, list[Instance]]:
    """Return an account, and every instance that its key reaches, whatever its default."""
    with working("Connecting to IBM Quantum"):
        account = ask_once("log in", lambda: _account(name))
        return account, _instances(account, name)


def instance_of(backend: Any) -> Instance:
    """Return the instance that one of the client's own device objects belongs to."""
    for each in _instances(backend.service._account, None, backend.service._url_resolver):
        if each.crn == backend._instance:
            return each
    raise BackendError(f"This IBM account no longer has the instance of {backend.name}.")


def access(login: AccountOptions) -> Access:
    """Log in, and offer the free instances; a paid one only if it is named or the only one."""
    account, found = log_in(login.account)
    wanted = (login.instance or "").strip() or (account.instance or "").strip()
    plans = []
    if wanted not in ("", "auto"):
        found = _named(found, wanted)
    else:
        plans = [plan.lower() for plan in account.plans_preference or ()]
        found = [each for each in found if _suits(each, account, plans)]
    if not found:
        raise BackendError(
            "This IBM account has no instance, or none with its saved region, plans and tags."
        )
    if plans:  # To save a plan as a preference is to name it.
        return Access(sorted(found, key=lambda each: plans.index(each.plan)))
    paid = [each for each in found if not each.free and len(found) > 1]
    return Access([each for each in found if each not in paid], paid)


def check_allowance(instance: Instance, seconds: float, force: bool) -> list[str]:
    """Refuse a job that a limit would hold in the queue, and return what else is worth saying."""
    try:
        usage = instance.ask("read the instance's usage", lambda api: api.cloud_usage())
    except BackendError as error:
        return [f"{error} The allowance was not checked."]  # IBM enforces its limits anyway.
    shortage = _shortage(usage, "limit", seconds)
    if usage.get("usage_limit_reached"):
        shortage = "has reached its usage limit"
    if shortage and not force:
        raise BackendError(
            f"The job needs about {seconds:,.1f} QPU seconds, and the instance {shortage}: lower "
            f"--shots, use another instance than {instance.name}, or --force to queue it anyway."
        )
    if shortage:
        return [f"The instance {shortage}, so the job may wait until it has more."]
    if shortage := _shortage(usage, "allocation", seconds):
        return [f"Of its allocation, the instance {shortage}. That is no limit, so the job runs."]
    units = _left(usage, "limit", "ru")
    if units is not None and _left(usage, "limit", "seconds") is None:
        return [
            f"The instance has {units:,g} resource units left, which cannot be compared with an "
            "estimate in seconds."
        ]
    return []


def _account(name: str | None) -> Any:
    """Return the saved account of this name; else the environment's, else the saved default."""
    from qiskit_ibm_runtime.accounts import AccountManager, AccountNotFoundError

    try:
        account = AccountManager.get(name=name)
    except AccountNotFoundError:
        if not name:
            raise BackendError(
                "No IBM Quantum account was found: set QISKIT_IBM_TOKEN and QISKIT_IBM_INSTANCE, "
                "or save one with QiskitRuntimeService.save_account."
            ) from None
        # The name is not repeated, because it may be a key that was given here by mistake.
        saved = list(AccountManager.list())
        hint = did_you_mean(name, saved) or f" Saved: {', '.join(saved) or 'none'}."
        raise BackendError(f"No saved IBM account has that name.{hint}") from None
    account.token = (account.token or "").strip()  # A pasted key often ends with a line break.
    return account.validate()


def _named(instances: Sequence[Instance], wanted: str) -> list[Instance]:
    found = [each for each in instances if is_called(wanted, each.name, each.digest)]
    if len(found) > 1:
        # The sixth field of a CRN is its region.
        places = ", ".join(f"{each} in {''.join(each.crn.split(':')[5:6])}" for each in found)
        raise BackendError(
            f"Several instances are called {wanted}: {places}. Name one so, or by its CRN."
        )
    if found:
        return found
    names = [each.name for each in instances]
    hint = did_you_mean(wanted, names) or f" It has {', '.join(names) or 'none'}."
    raise BackendError(
        f"This IBM account does not have access to the instance {redact(wanted)}.{hint}"
    )


def _suits(instance: Instance, account: Any, plans: Sequence[str]) -> bool:
    """Apply the preferences that were saved with an account."""
    tagged = all(tag.lower() in instance.tags for tag in account.tags or ())
    in_region = not account.region or account.region in instance.crn
    return tagged and in_region and (not plans or instance.plan in plans)


def _instances(account: Any, account_name: str | None, url_resolver: Any = None) -> list[Instance]:
    entries = _entries(account)
    shared = {name for name, uses in Counter(each["name"] for each in entries).items() if uses > 1}
    return [
        Instance(
            name=entry["name"] + _suffix(digest_of(entry["crn"])) * (entry["name"] in shared),
            plan=entry["plan"],
            free=entry["pricing_type"] in _FREE_PRICING,
            account_name=account_name,
            crn=entry["crn"],
            tags=tuple(entry["tags"] or ()),
            _account=account,
            _url_resolver=url_resolver,
        )
        for entry in entries
    ]


def _entries(account: Any) -> list[dict[str, Any]]:
    """List the instances. The client calls a plan unknown after one failed request for it."""
    known: dict[str, dict[str, Any]] = {}
    for _ in patiently():
        entries = [known.get(each["crn"], each) for each in ask("log in", account.list_instances)]
        known = {each["crn"]: each for each in entries if each["plan"] != "unknown"}
        if len(known) == len(entries):
            return entries
    names = ", ".join(each["name"] for each in entries if each["crn"] not in known)
    announce(f"IBM's catalogue does not give the plan of {names}, so it is not taken to be free.")
    return entries


def _shortage(usage: dict[str, Any], bound: str, seconds: float) -> str | None:
    """With no rate between the units, we know only that a job needs some resource units."""
    for unit, needed in (("seconds", seconds), ("ru", 0)):
        left = _left(usage, bound, unit)
        if left is not None and (left < needed or left == 0):
            return f"has {left:,g} {_UNITS[unit]} left"
    return None


def _left(usage: dict[str, Any], bound: str, unit: str) -> float | None:
    """The client's own "remaining" takes an allocation, which may be exceeded, for a limit."""
    most = usage.get(f"usage_{bound}_{unit}")
    return max(most - (usage.get(f"usage_consumed_{unit}") or 0), 0) if most else None
