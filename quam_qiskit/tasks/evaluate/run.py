"""Evaluation: damaged copies of the stored patterns, asked for in one job and scored."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from quam_qiskit.backends.destination import Destination
from quam_qiskit.backends.results import RunResult
from quam_qiskit.data.memory import Memory, as_memory
from quam_qiskit.errors import InputError
from quam_qiskit.options.declare import Options, accepts, options_of
from quam_qiskit.options.running import RUN_OPTIONS, draw_seed
from quam_qiskit.tasks.common.execution import Deferred, Plan, run_task
from quam_qiskit.tasks.common.measured import run_fields
from quam_qiskit.tasks.entry import Functions
from quam_qiskit.tasks.evaluate.options import EVALUATE_OPTIONS, EvaluationOptions
from quam_qiskit.tasks.evaluate.queries import damaged_queries, kinds_of_damage, symbols_in
from quam_qiskit.tasks.evaluate.result import EvaluationResult
from quam_qiskit.tasks.recall.result import decode_recall
from quam_qiskit.tasks.recall.run import plan_recall
from quam_qiskit.tasks.retrieve.decode import decode_retrieval
from quam_qiskit.tasks.retrieve.options import FilterOptions, RecognitionOptions
from quam_qiskit.tasks.retrieve.run import plan_retrieval


@accepts(*EVALUATE_OPTIONS, *RUN_OPTIONS)
def evaluate(memory: Memory, **options: Any) -> EvaluationResult | Deferred:
    """Measure how often damaged copies of the stored patterns come back right on a backend.

    ``seed`` draws the damage as well as the shots, and gives the same queries on every backend.

    Args:
        memory: The stored patterns.

    Returns:
        For each kind of damage, as ``points``, how many answers were right, absent and wrong,
        beside those of nearest neighbour and of a Hopfield network.

    Raises:
        InputError: An input or option cannot be used, or is past a limit.
        BackendError: The backend failed.

    >>> evaluate(Memory(["000000", "111111"]), wrong=[0, 6], seed=1).score
    Score(right=2, no_answer=0, wrong=2)
    """
    return run_task(plan_evaluation, decode_evaluation, options, memory)


def plan_evaluation(memory: Memory, destination: Destination, options: Options) -> Plan:
    """Damage the patterns, and plan the task that is to mend them."""
    memory, chosen = as_memory(memory), EvaluationOptions.pick(options)
    seed = draw_seed() if options.get("seed") is None else options["seed"]
    kinds = kinds_of_damage(chosen, symbols_in(memory))
    groups = damaged_queries(memory, kinds, chosen.trials, seed)
    queries = [query for group in groups for query, _ in group]
    own = EvaluationOptions.select(options)
    passed_on = {name: value for name, value in options.items() if name not in own}
    if chosen.method == "retrieve":
        plan = plan_retrieval(memory, queries, destination, passed_on, many=True)
    else:
        for each in options_of(FilterOptions, RecognitionOptions):
            if options.get(each.name, each.default) != each.default:
                raise InputError(f"{each.name} applies only to the method retrieve.")
        passed_on |= {"method": "lookup"} if chosen.method == "lookup" else {}
        plan = plan_recall(memory, queries, destination, passed_on, many=True)
    context = {
        **plan.context,
        "method": chosen.method,
        "originals": [source for group in groups for _, source in group],
        "damage": [list(kind) for kind, group in zip(kinds, groups, strict=True) for _ in group],
        "seed": seed,
    }

    def retry(result: EvaluationResult) -> EvaluationResult:
        return replace(result, answers=plan.retry(result.answers)) if plan.retry else result

    return replace(plan, task="evaluate", context=context, seed=seed, retry=retry)


def decode_evaluation(context: Mapping[str, Any], runs: Sequence[RunResult]) -> EvaluationResult:
    """Read each query's answer, and set it beside the pattern that the query was made from."""
    decoder = decode_retrieval if context["method"] == "retrieve" else decode_recall
    answers = decoder.many(context, runs)
    return EvaluationResult(
        method=context["method"],
        answers=answers,
        originals=tuple(answers[0].memory.patterns[at] for at in context["originals"]),
        damage=tuple((wrong, unknown) for wrong, unknown in context["damage"]),
        **run_fields(runs, answers.notes, context["seed"]),
    )


FUNCTIONS = Functions(evaluate, plan_evaluation, decode_evaluation)
