"""The damaged copies of stored patterns that an evaluation asks for."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from quam_qiskit.data.memory import Memory
from quam_qiskit.data.query import Query
from quam_qiskit.errors import InputError
from quam_qiskit.options.declare import numbers_in
from quam_qiskit.tasks.common.damage import SymbolTable, symbol_positions
from quam_qiskit.tasks.evaluate.options import MAX_QUERIES, EvaluationOptions

# Each set of unknown symbols is a circuit to compile, so the queries share a few.
_SETS_OF_UNKNOWNS = 5


def symbols_in(memory: Memory) -> int:
    """Count the symbols that can be damaged. A word's last only says that it has ended."""
    return len(memory.symbol_widths) - (memory.kind == "words")


def kinds_of_damage(options: EvaluationOptions, symbols: int) -> list[tuple[int, int]]:
    """Return each pair of the numbers of wrong and of unknown symbols."""
    wrong, unknown = _counts(options.wrong, "wrong"), _counts(options.unknown, "unknown")
    if not (wrong or unknown):
        if options.method == "retrieve":
            tenth = max(1, round(symbols / 10))
            wrong = sorted({0, tenth, min(symbols, 2 * tenth)})
        else:
            unknown = sorted({symbols // 4, symbols // 2, 3 * symbols // 4})
    kinds = [(bad, hidden) for hidden, bad in product(unknown or [0], wrong or [0])]
    for bad, hidden in kinds:
        if hidden >= symbols:
            raise InputError(f"unknown is {hidden:,}, which leaves none of {symbols:,} symbols.")
        if bad + hidden > symbols:
            raise InputError(
                f"wrong is {bad:,}, but a query knows only {symbols - hidden:,} symbols."
            )
    if (total := len(kinds) * options.trials) > MAX_QUERIES:
        raise InputError(
            f"That makes {total:,} queries, and the limit is {MAX_QUERIES:,}: give fewer trials."
        )
    return kinds


def damaged_queries(
    memory: Memory, kinds: Sequence[tuple[int, int]], trials: int, seed: int
) -> list[list[tuple[Query, int]]]:
    """Return for each kind of damage its distinct queries, each with the number of its pattern.

    The patterns take turns, in a random order. A kind's queries do not depend on the other kinds.
    """
    table, found = SymbolTable.of(memory, symbol_positions(memory)), []
    for wrong, unknown in kinds:
        hiding, rng = (np.random.default_rng([seed, unknown, each]) for each in (0, wrong + 1))
        orders = [hiding.permutation(symbols_in(memory)) for _ in range(_SETS_OF_UNKNOWNS)]
        queries = []
        for trial, source in enumerate(np.resize(rng.permutation(len(memory)), trials).tolist()):
            # Shifted with each round, so that a pattern does not meet the same set every time.
            order = orders[(trial % len(memory) + trial // len(memory)) % _SETS_OF_UNKNOWNS]
            row = table.damaged(source, rng.permutation(order[unknown:])[:wrong], rng)
            bits = ["".join(map(str, it[at])) for it, at in zip(table.values, row, strict=True)]
            for at in order[:unknown]:
                bits[at] = "?" * len(bits[at])
            queries.append((Query("".join(bits)), source))
        found.append(list(dict.fromkeys(queries)))
    return found


def _counts(words: tuple[str, ...] | None, name: str) -> list[int]:
    numbers = numbers_in(words or (), name)
    if any(each < 0 or not each.is_integer() for each in numbers):
        raise InputError(
            f"{name} counts symbols, so it takes whole numbers such as 0,2,4, not "
            f"{','.join(words or ())!r}."
        )
    return sorted(set(map(int, numbers)))
