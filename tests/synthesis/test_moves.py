"""Each method by itself: its gates must leave exactly the state that it says they do."""

from itertools import combinations
from random import Random

import numpy as np
import pytest

from quam_qiskit.bits import mask_of, to_words
from quam_qiskit.synthesis.checks import read_state
from quam_qiskit.synthesis.gates import CX, to_circuit
from quam_qiskit.synthesis.methods import bisection
from quam_qiskit.synthesis.methods.fitting import fewest_for_any_state, fit
from quam_qiskit.synthesis.methods.formulas import Problem, Trial, apply_formula, find_formulas
from quam_qiskit.synthesis.methods.multiplexers import SAME_ANGLE, multiplex
from quam_qiskit.synthesis.methods.pairs import clear_pairs
from quam_qiskit.synthesis.methods.separation import separate
from quam_qiskit.synthesis.methods.spinors import multiplex_with_partner
from quam_qiskit.synthesis.scheduling import cx_depth
from quam_qiskit.synthesis.search.efforts import Scope, budget_for
from quam_qiskit.synthesis.search.moves import propose_moves
from tests.synthesis.helpers import distance, evolve, random_amplitudes, random_patterns


def random_support(width, count, seed, kind="signs"):
    return read_state(random_patterns(width, count, seed), random_amplitudes(kind, count, seed))


def assert_truthful(support, move):
    before = dict(zip(support.rows, support.amplitudes, strict=True))
    after = dict(zip(move.after.rows, move.after.amplitudes, strict=True))
    assert distance(evolve(to_circuit(move.gates, len(support.live)), before), after) < 1e-10
    assert not any(row & ~mask_of(move.after.live) for row in after)


@pytest.mark.parametrize("kind", ["equal", "signs", "any"])
@pytest.mark.parametrize("seed", range(3))
def test_multiplexers_need_one_cx_a_group(seed, kind):
    support = random_support(7, 12 + 20 * seed, seed, kind)
    pairs = len({row >> 2 for row in support.rows})
    for move, most in [
        (multiplex(support, 0, Random(seed)), len({row >> 1 for row in support.rows}) - 1),
        (multiplex_with_partner(support, 0, 1, shared=False), pairs + 1),
        (multiplex_with_partner(support, 0, 1, shared=True), pairs),
    ]:
        assert_truthful(support, move)
        assert move.cost <= most
        assert 0 not in move.after.live


@pytest.mark.parametrize(("width", "count"), [(8, 200), (14, 150), (70, 120)])
def test_multiplexers_on_arrays_are_as_exact_and_as_short(width, count, monkeypatch):
    monkeypatch.setattr(bisection, "FEWEST_GIVEN_UP", 1)
    monkeypatch.setattr(bisection, "SAMPLE", 1)
    monkeypatch.setattr(bisection, "FEWEST_IN_ARRAYS", 8)
    support = random_support(width, count, 1, "any")
    for move in (multiplex(support, 0), multiplex_with_partner(support, 0, 1, shared=True)):
        assert_truthful(support, move)
        assert move.cost <= len({row >> 1 for row in support.rows}) + 1


def test_sharing_a_chain_halves_its_depth():
    support = random_support(9, 512, 1, "any")
    alone, shared = (multiplex_with_partner(support, 0, 1, shared=each) for each in (False, True))
    assert cx_depth(shared.gates) < 0.55 * cx_depth(alone.gates)


def test_a_multiplexer_copes_with_angles_that_are_each_within_rounding_of_the_next():
    angles = [0.3 + 0.7 * SAME_ANGLE * steps for steps in (0, 1, 1, 2)]
    amplitudes = [part(angle) for angle in angles for part in (np.cos, np.sin)]
    support = read_state([f"{row:03b}" for row in range(8)], amplitudes)
    move = multiplex(support, 0)
    assert_truthful(support, move)
    assert move.cost == 0


@pytest.mark.parametrize(("width", "count"), [(5, 9), (9, 16), (12, 30), (14, 70), (30, 12)])
def test_every_proposed_move_is_truthful_and_spares_the_other_qubits(width, count):
    support = random_support(width, count, width)
    allowed = mask_of(range(2, width))
    moves = propose_moves(
        Scope(allowed, budget_for("default", count, width, width), Random(0)), support
    )
    assert moves
    for move in moves:
        assert_truthful(support, move)
        assert len(move.after.live) < width
        assert all(gate.target >= 2 for gate in move.gates if isinstance(gate, CX))


def test_a_product_with_a_sum_costs_one_cx_a_term_and_two_more():
    values = (int(pattern, 2) for pattern in random_patterns(10, 60, 0))
    patterns = [f"{v:010b}{v >> 9 & (v & 0b1111111).bit_count() & 1}" for v in values]
    support = read_state(patterns, None)
    moves = propose_moves(Scope(1, budget_for("default", 60, 11, 11), Random(0)), support)
    assert min(move.cost for move in moves) == 7 + 2


@pytest.mark.parametrize(("width", "count", "targets"), [(12, 90, 2), (13, 100, 4), (60, 40, 2)])
def test_separated_pairs_cost_under_half_a_multiplexer(width, count, targets):
    support, rng = random_support(width, count, 2), Random(0)
    first = separate(support, range(targets), -1, 1, rng)
    assert len({row >> targets for row in first.after.rows}) == count
    move = clear_pairs(first.after, range(targets), 1, 10, rng, shared=count < 100)
    assert_truthful(support, move.preceded_by(first.gates))
    assert move.cost < 0.5 * count * targets


@pytest.mark.parametrize("width", [30, 60])
def test_a_pair_among_many_columns_costs_about_a_third_of_a_cx_a_bit(width):
    support = random_support(width, 100, 0)
    move = clear_pairs(support, [0, 1], 1, 12, Random(0), shared=True)
    assert_truthful(support, move)
    assert move.cost <= 0.38 * 2 * len(support)


def test_a_formula_among_many_columns_costs_about_a_quarter_of_a_cx_a_row():
    support = random_support(54, 100, 0)
    problem = Problem(to_words([*support.columns.values()], 100)[None], 100, [Trial(0)])
    (formula,) = find_formulas(problem, 1, 16, Random(0))
    move = apply_formula(support, formula, frees=True)
    assert_truthful(support, move)
    assert move.cost == formula.cost <= 28


def test_pairs_that_nothing_determines_are_refused():
    assert clear_pairs(random_support(7, 60, 0), [0, 1], 1, 4, Random(0), shared=True) is None


@pytest.mark.parametrize("width", [3, 4, 5])
def test_a_fit_works_on_a_line(width):
    support = random_support(width, 2**width, 1, "any")
    line = [(qubit, qubit + 1) for qubit in range(width - 1)]
    move = fit(support, line, fewest_for_any_state(width) + 1, 6, Random(0))
    assert_truthful(support, move)
    assert {tuple(sorted(gate)) for gate in move.gates if isinstance(gate, CX)} <= set(line)


def test_a_fit_with_too_few_angles_fails():
    support = random_support(4, 16, 1, "any")
    assert fit(support, list(combinations(range(4), 2)), 5, 8, Random(0)) is None
