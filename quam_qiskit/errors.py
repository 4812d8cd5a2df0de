"""The errors a user can meet, each with the exit status that the command line gives it."""

from collections.abc import Iterable
from difflib import get_close_matches

_LONGEST = 300  # Characters of another library's message that are passed on.


class QuamError(Exception):
    """A failure with a one-line message that names the cause."""

    exit_status = 2


class InputError(QuamError, ValueError):
    """A file, query or option cannot be used, or is past a stated limit."""


class BackendError(QuamError, RuntimeError):
    """The backend, or the service behind it, failed or cannot run the circuit."""

    exit_status = 3


class MissingExtraError(QuamError, ImportError):
    """A feature needs an optional dependency that is not installed."""

    def __init__(self, feature: str, extra: str) -> None:
        super().__init__(feature, extra)  # Both, so that the error survives pickling.

    def __str__(self) -> str:
        feature, extra = self.args
        return (
            f"{feature} needs the optional extra '{extra}': install it with "
            f"pip install 'quam-qiskit[{extra}]', or pip install '.[{extra}]' in a checkout."
        )


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """Return a sentence, with a leading space, that suggests the closest known word, or ''.

    >>> did_you_mean("sparce", ["aer", "sparse"])
    " Did you mean 'sparse'?"
    """
    by_lower_case = {candidate.lower(): candidate for candidate in known}
    closest = get_close_matches(word.lower(), by_lower_case, n=1)
    return f" Did you mean {by_lower_case[closest[0]]!r}?" if closest else ""


def one_line(error: object) -> str:
    """Return an error's text on one line, without the quotes that Qiskit adds, cut if long.

    >>> one_line(ValueError("too\\n  wide"))
    'too wide'
    """
    text = " ".join(str(getattr(error, "message", None) or error).split()) or type(error).__name__
    return text if len(text) <= _LONGEST else f"{text[:_LONGEST]}..."
