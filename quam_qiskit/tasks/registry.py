"""Every task, once. The command line, experiment files, inspect, plot and jobs read this."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from quam_qiskit.tasks.classify.options import CLASSIFY_OPTIONS
from quam_qiskit.tasks.common.options import StorageOptions
from quam_qiskit.tasks.entry import Code, Draw, Input, Task
from quam_qiskit.tasks.lines.options import LINE_OPTIONS
from quam_qiskit.tasks.optics.options import OpticsOptions
from quam_qiskit.tasks.papers.capacity.options import CapacityOptions
from quam_qiskit.tasks.papers.distributed.options import DistributedOptions
from quam_qiskit.tasks.papers.gain.options import GainOptions
from quam_qiskit.tasks.papers.search.options import SearchOptions
from quam_qiskit.tasks.recall.options import RECALL_OPTIONS
from quam_qiskit.tasks.retrieve.options import RecognitionOptions, RetrievalOptions
from quam_qiskit.tasks.state.options import StateOptions
from quam_qiskit.tasks.tune.options import TuningOptions
from quam_qiskit.tasks.vote.options import RoundOptions, VotingOptions

if TYPE_CHECKING:
    from quam_qiskit.data.memory import Memory

MEMORY = Input("memory", Path, "FILE", "Bit strings, a table, bitmaps or a FASTA file.")
QUERY = Input(
    "query", str, "QUERY", "Such as '11?0' or 'hair=1,legs=4', or a file of one or more queries."
)
ANY_MEMORY = replace(MEMORY, help="The memory's patterns.", required=False)
ANY_QUERY = replace(QUERY, help="Such as '11?'.", required=False)


class Storage(Task):
    name, under, inputs, options = "storage", "inspect", (MEMORY,), (StorageOptions,)
    circuit = "The circuit that stores the patterns. --storage all compares every method."

    def code(self) -> Code:
        from quam_qiskit.tasks.storage import plan_storage

        return Code(None, plan_storage)


class State(Task):
    name, under, options = "state", "inspect", (StateOptions,)
    inputs = (
        Input("state", Path, "FILE", "JSON, .npy, or lines of a bit string and its amplitude."),
    )
    circuit = "The circuit that prepares any sparse state, exactly or to a --fidelity."

    def code(self) -> Code:
        from quam_qiskit.tasks.state.run import plan_state

        return Code(None, plan_state)


class AnyCircuit(Task):
    name, under, inputs = "circuit", "inspect", (Input("circuit", object, "", "Any circuit."),)

    def code(self) -> Code:
        from quam_qiskit.tasks.common.execution import Plan

        return Code(None, lambda circuit, *_: Plan(self.name, [circuit], {}, shots=0))


class Recall(Task):
    """Complete a partial pattern, where ? is unknown."""

    name, inputs, options, is_program = "recall", (MEMORY, QUERY), RECALL_OPTIONS, True
    circuit = "The circuit that completes a partial pattern."

    def code(self) -> Code:
        from quam_qiskit.tasks.recall import result, run

        many = run.recall_many, run.plan_recalls
        return Code(run.recall, run.plan_recall, result.decode_recall, *many)

    def figure(self) -> Draw:
        from quam_qiskit.tasks.common.plots.answers import draw_answer

        return draw_answer


class Retrieve(Task):
    """Correct a noisy or partial pattern."""

    name, inputs, is_program = "retrieve", (MEMORY, QUERY), True
    options, judging_options = (RetrievalOptions, StorageOptions), (RecognitionOptions,)
    circuit = "The circuit that corrects a noisy pattern."
    figure = Recall.figure

    def code(self) -> Code:
        from quam_qiskit.tasks.retrieve import result, run

        many = run.retrieve_many, run.plan_retrievals
        return Code(run.retrieve, run.plan_retrieval, result.decode_retrieval, *many)


class Lines(Task):
    """Find parallel lines in an image with the quantum Fourier transform."""

    name, options, is_program = "lines", LINE_OPTIONS, True
    inputs = (Input("image", Path, "IMAGE", "PNG, JPEG, TIFF, BMP, PBM, .npy or a text grid."),)
    circuit = "The circuit that measures an image's wave numbers."

    def code(self) -> Code:
        from quam_qiskit.tasks.lines import decode, run

        return Code(run.detect_lines, run.plan_lines, decode.decode_lines, plan_many=run.plan_lines)

    def figure(self) -> Draw:
        from quam_qiskit.tasks.lines.plot import draw_lines

        return draw_lines


class Classify(Task):
    """Give each query the class whose memory recognises it most often."""

    name, options, is_program = "classify", CLASSIFY_OPTIONS, True
    inputs = (
        replace(MEMORY, help="A table with a label column, or labelled bitmaps."),
        replace(
            ANY_QUERY,
            help="Such as 'hair=1,legs=4', or a file of rows; those with labels are scored.",
        ),
    )

    def code(self) -> Code:
        from quam_qiskit.tasks.classify import decode, run

        return Code(
            run.classify, decode=decode.decode_classification, plan_many=run.plan_classification
        )

    def figure(self) -> Draw:
        from quam_qiskit.tasks.classify.plot import draw_classification

        return draw_classification

    def read_queries(
        self, memory: Memory, source: str | Path, reading: Mapping[str, Any]
    ) -> tuple[Any, bool]:
        """Keep the rows' labels, so that they are scored."""
        from quam_qiskit.data.classes import examples_for

        return examples_for(memory, source, reading.get("encoding")), False


class Tune(Task):
    """Choose how many control qubits and shots retrieve needs.

    Without FILE, for Trugenberger's average memory.
    """

    name, inputs, options, run_options = "tune", (ANY_MEMORY,), (TuningOptions,), ()

    def code(self) -> Code:
        from quam_qiskit.tasks.tune.run import tune

        return Code(tune)

    def figure(self) -> Draw:
        from quam_qiskit.tasks.tune.plot import draw_tuning

        return draw_tuning


class Optics(Task):
    """Model a single-photon memory, and list its elements.

    Without FILE and QUERY, Howell's example: 000, 010 and 111, asked for 11?.
    """

    name, inputs, options, run_options = "optics", (ANY_MEMORY, ANY_QUERY), (OpticsOptions,), ()

    def code(self) -> Code:
        from quam_qiskit.tasks.optics.run import optics

        return Code(optics)

    def figure(self) -> Draw:
        from quam_qiskit.tasks.optics.plot import draw_optics

        return draw_optics


class Vote(Task):
    """Tell a good memory from a faulty one by a recall's counts.

    COUNTS come from the method ventura-martinez, and FILE holds the intended patterns. Without
    FILE and QUERY, the cases are Howell's four examples.
    """

    name, options, run_options = "vote", (VotingOptions, RoundOptions), ()
    inputs = (
        Input("counts", Path, "COUNTS", "JSON, a recall's --json, or lines such as 111,169."),
        ANY_MEMORY,
        ANY_QUERY,
    )

    def code(self) -> Code:
        from quam_qiskit.tasks.vote.run import vote

        return Code(vote)

    def figure(self) -> Draw:
        from quam_qiskit.tasks.vote.plot import draw_vote

        return draw_vote


class Howell(Task, paper=True):
    """Good, corrupted, invented and degenerate memories."""

    name, options = "howell", (VotingOptions, StorageOptions)

    def code(self) -> Code:
        from quam_qiskit.tasks.papers.howell import run

        return Code(run.howell, run.plan_howell, run.decode_howell)

    def figure(self) -> Draw:
        from quam_qiskit.tasks.papers.howell.plot import draw_howell

        return draw_howell


class Search(Task, paper=True):
    """Grover's search."""

    name, options = "search", (SearchOptions,)
    inputs = (Input("marked", list[str], "ITEM...", "Marked bit strings."),)

    def code(self) -> Code:
        from quam_qiskit.tasks.papers.search import run

        return Code(run.search, run.plan_search, run.decode_search)

    def figure(self) -> Draw:
        from quam_qiskit.tasks.papers.search.plot import draw_search

        return draw_search


class Deutsch(Task, paper=True):
    """Is a function of one bit constant?"""

    name, inputs = "deutsch", (Input("function", str, "VALUES", "f(0) then f(1), as in 01."),)

    def code(self) -> Code:
        from quam_qiskit.tasks.papers.deutsch import run

        return Code(run.deutsch, run.plan_deutsch, run.decode_deutsch)

    def figure(self) -> Draw:
        from quam_qiskit.tasks.papers.deutsch.plot import draw_deutsch

        return draw_deutsch


class Clone(Task, paper=True):
    """Clone a memory and its dummy state."""

    name, inputs = "clone", (MEMORY,)

    def code(self) -> Code:
        from quam_qiskit.tasks.papers.clone import run

        return Code(run.clone, run.plan_clone, run.decode_clone)

    def figure(self) -> Draw:
        from quam_qiskit.tasks.papers.clone.plot import draw_clone

        return draw_clone


class Gain(Task, paper=True):
    """Amplitude amplification against repetition."""

    name, inputs, options = "gain", (MEMORY, QUERY), (GainOptions, StorageOptions)

    def code(self) -> Code:
        from quam_qiskit.tasks.papers.gain import run

        return Code(run.gain, run.plan_gain, run.decode_gain)

    def figure(self) -> Draw:
        from quam_qiskit.tasks.papers.gain.plot import draw_gain

        return draw_gain


class Capacity(Task, paper=True):
    """Recall quality as a memory fills, beside a Hopfield network's."""

    name, options = "capacity", (CapacityOptions,)

    def code(self) -> Code:
        from quam_qiskit.tasks.papers.capacity import run

        return Code(run.capacity, run.plan_capacity, run.decode_capacity)

    def figure(self) -> Draw:
        from quam_qiskit.tasks.papers.capacity.plot import draw_capacity

        return draw_capacity


class Distributed(Task, paper=True):
    """Correct a pattern with a query that is spread over its neighbours."""

    name, inputs, options = "distributed", (MEMORY, QUERY), (DistributedOptions,)
    figure = Recall.figure

    def code(self) -> Code:
        from quam_qiskit.tasks.papers.distributed import run

        return Code(run.distributed, run.plan_distributed, run.decode_distributed)


_ENTRIES = [each() for each in Task.__subclasses__()]
TASKS = {each.name: each for each in _ENTRIES if each.under != "inspect"}
"""What runs, by name."""
SUBJECTS = {each.name: each for each in _ENTRIES if each.circuit is not None}
"""What ``inspect`` takes, by name."""
PROGRAMS = {each.name: each for each in _ENTRIES if each.is_program}
"""What ``compile_task`` takes, by name."""
