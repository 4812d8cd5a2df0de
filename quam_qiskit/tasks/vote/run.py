"""Telling from a recall's counts whether the memory is good, corrupted, invented or degenerate."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from quam_qiskit.data.files.text import FilePath
from quam_qiskit.data.memory import Memory, as_memory
from quam_qiskit.data.wording import counted
from quam_qiskit.errors import InputError
from quam_qiskit.options.declare import accepts
from quam_qiskit.tasks.common.result import Report, Result, Table, json_of
from quam_qiskit.tasks.entry import Functions
from quam_qiskit.tasks.recall.design import design_recall
from quam_qiskit.tasks.recall.options import RecallOptions
from quam_qiskit.tasks.vote.cases import Hypothesis, howell_hypotheses, hypotheses_about
from quam_qiskit.tasks.vote.counts import read_counts
from quam_qiskit.tasks.vote.likelihood import CaseFit, judge
from quam_qiskit.tasks.vote.options import RoundOptions, VotingOptions

MAX_VOTE_BITS = 10
MAX_VOTE_PATTERNS = 128
_MEANINGS = {
    "good": "A good memory holds the intended patterns.",
    "corrupted": "A corrupted memory has one wrong bit in one pattern.",
    "invented": "An invented answer is one that the memory does not hold.",
    "degenerate": "A degenerate memory is intact, but a wrong outcome is as likely as the match.",
}


@dataclass(frozen=True)
class VoteResult(Result):
    """The cases, likeliest first, and which of them the counts leave standing."""

    task = "vote"

    counts: dict[str, int]
    cases: tuple[CaseFit, ...]
    confidence: float
    notes: tuple[str, ...] = ()

    @property
    def shots(self) -> int:
        return sum(self.counts.values())

    @property
    def fitting(self) -> tuple[str, ...]:
        """The cases that are not ruled out."""
        return tuple(each.case for each in self.cases if each.fits)

    @property
    def case(self) -> str | None:
        """The one case that fits, or None if several do or none does."""
        return self.fitting[0] if len(self.fitting) == 1 else None

    @property
    def indistinguishable(self) -> tuple[str, ...]:
        """The cases that no number of shots separates from the likeliest, with that one."""
        twins = tuple(each.case for each in self.cases if each.shots_needed is None)
        return twins if len(twins) > 1 else ()

    @property
    def shots_needed(self) -> int | None:
        """Shots that rule out every case that differs from the likeliest, if that one is true."""
        return max((each.shots_needed for each in self.cases if each.shots_needed), default=None)

    @property
    def found(self) -> bool:
        return bool(self.fitting)

    @property
    def verdict(self) -> str:
        """The outcome in a few words."""
        if len(self.fitting) < 2:
            return self.case or "no case fits"
        names = " or ".join(self.fitting)
        if set(self.fitting) <= set(self.indistinguishable):
            return f"{names}, which no number of shots tells apart"
        return f"{names}; {self.shots_needed:,} shots would narrow it down"

    def report(self) -> Report:
        rows = [
            (
                each.case,
                "fits" if each.fits else "ruled out",
                " ".join(each.stored[:8]) + (" ..." if len(each.stored) > 8 else ""),
                f"{each.p_value:.3f}",
                f"{each.noise:.1%}",
                f"{each.shots_needed:,}" if each.shots_needed else "never" if index else "",
            )
            for index, each in enumerate(self.cases)
        ]
        columns = ("case", "verdict", "would hold", "p-value", "fitted noise", "shots to rule out")
        return Report(
            f"After {counted(self.shots, 'shot')}: {self.verdict}",
            [("confidence", f"{100 * self.confidence:g}%")],
            [Table("Cases, the likeliest first", columns, rows)],
            [_MEANINGS[each.case] for each in self.cases],
        )

    def _json_fields(self) -> dict[str, Any]:
        names = "case fitting indistinguishable shots shots_needed confidence counts cases"
        return json_of(self, names)


@accepts(VotingOptions, RoundOptions)
def vote(
    counts: Mapping[str, int] | Result | FilePath,
    memory: Memory | None = None,
    query: Any = None,
    **options: Any,
) -> VoteResult:
    """Say which of Howell's cases fit the counts of a Ventura-Martinez recall.

    The cases are: stored as intended (good or degenerate), one bit of one pattern wrong
    (corrupted), and the query's matches never stored (invented). Without a memory and a query they
    are the paper's four examples.

    Args:
        counts: Outcome -> count, a result of ``recall`` or ``optics``, or a file.
        memory: The intended patterns.
        query: What the recall asked.

    Returns:
        The ``case`` that fits, or None, with the p-value of each of the ``cases``.

    Raises:
        InputError: The counts cannot be read, or the memory is too large.

    >>> vote({"111": 352, "000": 20, "010": 18, "001": 3, "011": 2, "100": 2, "110": 3}).case
    'good'
    """
    wanted, rounds = VotingOptions.pick(options), RoundOptions.pick(options).iterations
    memory = None if memory is None else as_memory(memory)
    if memory is None and query is None and rounds is None:
        hypotheses, width = howell_hypotheses(), 3
    elif memory is None or query is None:
        raise InputError("Give the intended memory and the query, or neither and no iterations.")
    elif memory.width > MAX_VOTE_BITS or len(memory) > MAX_VOTE_PATTERNS:
        raise InputError(
            f"A vote takes at most {MAX_VOTE_PATTERNS} patterns of {MAX_VOTE_BITS} bits, and this "
            f"memory has {len(memory):,} of {memory.width:,}."
        )
    else:
        width, parsed = memory.width, memory.parse_query(query)
        method = RecallOptions(method="ventura-martinez", iterations=rounds)
        hypotheses = hypotheses_about(
            memory, parsed, design_recall(memory, parsed, method).iterations
        )
    source = counts.to_dict() if isinstance(counts, Result) else counts
    return vote_between(read_counts(source, width), hypotheses, wanted)


def vote_between(
    counts: Mapping[str, int], hypotheses: Sequence[Hypothesis], options: VotingOptions
) -> VoteResult:
    """Judge checked counts against a list of hypotheses."""
    cases = judge(counts, hypotheses, options.confidence, options.noise)
    notes = []
    if not any(each.fits for each in cases):
        notes.append(
            f"No case fits with up to {options.noise:.0%} of the shots random. For counts from a "
            "device, raise noise; otherwise check the memory, the query and the iterations."
        )
    return VoteResult(dict(sorted(counts.items())), cases, options.confidence, tuple(notes))


FUNCTIONS = Functions(vote)
