import numpy as np
import pytest

from quam_qiskit import InputError, Memory, inspect, recall, recall_many, retrieve
from quam_qiskit.cache import cached
from quam_qiskit.tasks.common.circuits import storage

WIDE = Memory(np.random.default_rng(0).integers(0, 2, (12, 20)))
QUERY = WIDE.patterns[0][:10] + "?" * 10
ON_MODEL = {"backend": "fake_boston", "cache": False}


class CompiledForDeviceError(Exception):
    pass


@pytest.fixture(autouse=True)
def stop_at_the_long_search(monkeypatch):
    def compile_drafts(function, request, **options):
        if request.device is not None or request.effort != "fast":
            raise CompiledForDeviceError
        return cached(function, request, **options)

    monkeypatch.setattr(storage, "cached", compile_drafts)


@pytest.mark.parametrize(("task", "query"), [(recall, QUERY), (recall_many, [QUERY])])
def test_a_long_recall_is_refused_from_its_draft(task, query):
    with pytest.raises(InputError, match=r"too long for 20 qubits and [\d,]+ gates or more"):
        task(WIDE, query, iterations=60, **ON_MODEL)


def test_a_long_retrieval_is_refused_from_its_draft():
    with pytest.raises(InputError, match="too long for 21 qubits"):
        retrieve(WIDE, WIDE.patterns[0], controls=300, compact=False, **ON_MODEL)


@pytest.mark.parametrize(
    "call",
    [
        lambda: recall(WIDE, QUERY, iterations=22, **ON_MODEL),
        lambda: recall(WIDE, QUERY, **ON_MODEL),
        lambda: recall(WIDE, QUERY, iterations=60, dry_run=True, **ON_MODEL),
        lambda: inspect("recall", WIDE, QUERY, iterations=60, **ON_MODEL),
        lambda: recall(Memory(["000111", "010101"]), "00011?", iterations=200, **ON_MODEL),
        lambda: retrieve(WIDE, WIDE.patterns[0], controls=300, **ON_MODEL),
    ],
    ids=["shorter", "tuned", "dry run", "inspect", "narrow", "narrow when compact"],
)
def test_what_may_run_or_is_not_run_goes_on_to_the_long_search(call):
    with pytest.raises(CompiledForDeviceError):
        call()


def test_a_recall_that_is_too_wide_is_not_told_to_give_iterations():
    memory = Memory(["01" * 20, "10" * 20])
    with pytest.raises(InputError, match="it has 5 qubits, and 40 are needed"):
        recall(memory, "01" + "?" * 38, method="ventura-martinez", backend="fake_manila")
