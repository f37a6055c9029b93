"""Levels, merging, implied bounds and substitution: none may cut off a solution, whatever the rows are."""

from itertools import groupby, product

import numpy as np
import pytest

from sced_cli.lp.mixed.nodes import NodeSolver
from sced_cli.lp.mixed.reformulation.levels import Levels
from sced_cli.lp.mixed.reformulation.merging import Merger, alike
from sced_cli.lp.mixed.reformulation.substitution import Substitution
from sced_cli.lp.mixed.reformulation.tightening import tightened
from sced_cli.lp.outline import Outline, Rows
from tests.lp.mixed.programs import Builder, market, no_more_rows, optimum


def fixed_at(outline, at, values):
    lower, upper = outline.columns.lower.copy(), outline.columns.upper.copy()
    lower[at] = upper[at] = values
    return outline._replace(columns=outline.columns._replace(lower=lower, upper=upper))


def cost_of(found):
    return found and pytest.approx(found.fun, abs=1e-5)


@pytest.mark.parametrize("seed", range(6))
def test_levels_leave_every_schedule_its_cost(seed):
    outline, largest = market(seed, agents=4, intervals=1)
    # Any row may be offered, and any column may gain by rising.
    levelled = Levels(outline, np.arange(outline.rows.size) if seed % 2 else largest).outline
    assert levelled.columns.size > outline.columns.size
    outputs = np.flatnonzero(outline.columns.family == 2)
    outline.columns.cost[outputs] = levelled.columns.cost[outputs] = np.random.default_rng(seed).normal(
        55, 15, 4
    )
    binaries = np.flatnonzero(outline.columns.is_integer)
    for states in product((0, 1), repeat=4):
        found = optimum(fixed_at(levelled, binaries, states))
        assert (found and found.fun) == cost_of(optimum(fixed_at(outline, binaries, states)))


def test_levels_raise_the_relaxation():
    made = Builder()
    top, largest, outputs = made.column(cost=1), [], []
    for k in range(2):
        on = made.column(upper=1, whole=True, agent=k)
        outputs.append(x := made.column(upper=10, agent=k))
        made.row({x: 1, on: -8}, lower=0)
        made.row({x: 1, on: -10}, upper=0)
        largest.append(made.row({top: 1, x: -1}, lower=0))
    made.row(dict.fromkeys(outputs, 1), lower=10)
    levels = Levels(made.outline(), np.array(largest))
    assert levels.heights.tolist() == [0, 8, 0, 8, 0, 8]
    assert optimum(made.outline(), whole=False).fun == pytest.approx(5)
    # With the level reached, the largest output is at least that.
    assert optimum(fixed_at(levels.outline, [5], 1), whole=False).fun == pytest.approx(8)


@pytest.mark.parametrize(("held_when_off", "half_on"), [(0, 2 * (5 + 8 / 2) + 3 / 2), (1, 2 * 5 + 2)])
def test_a_units_own_row_is_lifted_only_if_it_holds_nothing_when_off(held_when_off, half_on):
    made = Builder()
    top, total, largest, covers, states = made.column(), made.column(cost=1), [], [], []
    outputs = []
    for k in range(2):
        states.append(on := made.column(upper=1, whole=True, agent=k))
        outputs.append(x := made.column(upper=10, agent=k))
        own = made.column(upper=3, agent=k)
        made.row({x: 1, on: -8}, lower=0)
        made.row({x: 1, on: -10}, upper=0)
        made.row({own: 1, on: held_when_off - 3}, lower=held_when_off, upper=held_when_off)
        largest.append(made.row({top: 1, x: -1}, lower=0))
        covers.append(made.row({total: 1, x: -2, own: -1}, lower=0))
    made.row(dict.fromkeys(outputs, 1), lower=10)
    plain = made.outline()
    levels = Levels(plain, np.array(largest))
    lifted = levels.lifted(plain.rows.take(np.array(covers)), like=np.array(largest))
    outline = levels.outline._replace(rows=Rows.stacked(levels.outline.rows, lifted))
    assert optimum(fixed_at(outline, states, [1, 0])).fun == pytest.approx(2 * 10 + 3)
    assert optimum(fixed_at(outline, states, [1, 1])).fun == pytest.approx(2 * 8 + 3)
    # Each unit is half on and makes 5, with the level of 8 reached.
    at_level = fixed_at(outline, [*states, plain.columns.size], [0.5, 0.5, 1])
    assert optimum(at_level, whole=False).fun == pytest.approx(half_on)


def test_a_binary_that_puts_no_floor_under_its_output_has_no_level():
    made = Builder()
    top, on, x = made.column(cost=1), made.column(upper=1, whole=True, agent=0), made.column(upper=9, agent=0)
    # The floor can be bought off, which a row of three columns is not looked into for.
    made.row({x: 1, on: -8, made.column(agent=0): 1}, lower=0)
    largest = made.row({top: 1, x: -1}, lower=0)
    levels = Levels(made.outline(), np.array([largest]))
    assert (levels.outline.rows.size, levels.heights.any()) == (2, False)


def merged(outline, kinds=None):
    kinds = np.zeros(outline.columns.agent.max() + 1) if kinds is None else kinds
    merger = Merger(outline.columns, alike(outline, kinds))
    return merger, Outline(merger.columns, merger.rows(outline.rows)[0])


def agents_of(outline):
    return len(set(outline.columns.agent.tolist()) - {-1})


@pytest.mark.parametrize("seed", range(6))
def test_twins_merge_with_the_same_relaxation_and_no_higher_optimum(seed):
    outline, _ = market(seed, agents=3, twins=True)
    _, smaller = merged(outline)
    assert (agents_of(outline), agents_of(smaller)) == (5, 3)
    assert optimum(smaller, whole=False).fun == cost_of(optimum(outline, whole=False))
    assert optimum(smaller).fun <= optimum(outline).fun + 1e-6


def test_whatever_tells_a_twin_apart_keeps_it_apart():
    outline, _ = market(0, agents=3, twins=True)
    last = outline.columns.size - 2
    assert outline.columns.agent[last] == 4
    one_row = outline._replace(rows=Rows.stacked(outline.rows, Rows.of_terms([{last: 1}], [0], [0.5])))
    for apart in (merged(one_row), merged(fixed_at(outline, [last], 0)), merged(outline, np.arange(5) == 4)):
        assert agents_of(apart[1]) == 4


@pytest.mark.parametrize("seed", range(20))
def test_even_a_wrong_guess_at_what_is_alike_keeps_every_solution(seed):
    draw, made = np.random.default_rng(seed), Builder()
    ranges = [(0, 1), (0, np.inf), (-3, 2), (-np.inf, np.inf), (-np.inf, 4)]
    group = draw.integers(0, len(ranges), 14)
    for number in group:
        made.column(number, *ranges[number], agent=0)
    x = np.array([draw.choice(np.clip([-5, 0.5, 5], *ranges[number])) for number in group])
    for _ in range(40):
        terms = {int(column): draw.choice([-2, 1, 1, 3]) for column in draw.choice(14, draw.integers(1, 6))}
        met = sum(value * x[column] for column, value in terms.items())
        made.row(terms, *draw.choice([(met, met), (met, np.inf), (-np.inf, met)]))
    outline = made.outline()
    merger = Merger(outline.columns, group)
    assert merger.columns.size == len(set(group))
    rows, sums = merger.rows(outline.rows)[0], np.bincount(merger.into, x)
    assert (rows.excess(sums) <= 1e-9).all()
    assert merger.columns.cost @ sums == pytest.approx(outline.columns.cost @ x)
    assert np.isfinite(rows.excess(sums)).any()


def test_columns_of_different_costs_are_never_merged():
    made = Builder()
    made.row({made.column(cost=1): 1, made.column(cost=2): 1}, lower=1)
    assert Merger(made.outline().columns, np.zeros(2)).columns.size == 2


def test_a_count_is_dealt_in_the_longest_runs():
    made, counts = Builder(), [1, 2, 2, 1, 2, 3, 2, 1, 0]
    into = [t for _ in range(3) for t in range(len(counts))]
    for k, t in product(range(3), range(len(counts))):
        made.row({made.column(upper=1, whole=True, agent=k, interval=t): 1}, lower=0)
    states = Merger(made.outline().columns, np.array(into)).dealt(np.array(counts, float)).reshape(3, -1)
    assert states.sum(axis=0).tolist() == counts
    assert sorted(len(list(run)) for row in states for on, run in groupby(row) if on) == [3, 3, 3, 5]


@pytest.mark.parametrize("seed", range(10))
def test_implied_bounds_change_no_optimum(seed):
    outline, _ = market(seed)
    draw = np.random.default_rng(seed)
    held = draw.permutation(np.flatnonzero(outline.columns.is_integer))[:11]
    outline = fixed_at(outline, held, draw.random(11) < 0.6)
    # A floor under some output, which leaves no solution where its agent is held off.
    floor = Rows.of_terms([{int(draw.choice(held)) + 1: 1}], [0.5], [np.inf])
    outline = outline._replace(rows=Rows.stacked(outline.rows, floor))
    smaller, _ = tightened(outline)
    assert smaller.rows.size < outline.rows.size - 20
    found = optimum(smaller)
    assert (found and found.fun) == cost_of(optimum(outline))


def tied(seed):
    """Columns tied to counts in every way: by equations, floors and caps, to several, or to another agent.

    Their own bounds cut across the ties.
    """
    draw, made = np.random.default_rng(seed), Builder()
    counts = [made.column(draw.integers(-9, 9), upper=3, whole=True, agent=k // 2) for k in range(6)]
    amounts = []
    for k in range(12):
        inside = draw.uniform(-2, 5)
        lower, upper = inside - draw.uniform(0.1, 6), inside + draw.uniform(0.1, 6)
        amounts.append(x := made.column(draw.normal(), lower, upper, agent=k % 3))
        for _ in range(draw.integers(1, 4)):
            count = counts[draw.integers(6) if draw.random() < 0.2 else 2 * (k % 3) + draw.integers(2)]
            a, b = draw.choice([-2, 0.5, 1]), draw.normal()
            below, above = draw.choice([(0, 0), (1, np.inf), (np.inf, 1), (2, 3)], p=[0.1, 0.35, 0.35, 0.2])
            # So that a solution exists, with every count at 1.
            made.row({x: a, count: b}, a * inside + b - below, a * inside + b + above)
    short, over = made.column(3), made.column(3)
    made.row(dict.fromkeys([*amounts, short], 1.0) | {over: -1.0}, 20, 20)
    return made.outline()


@pytest.mark.parametrize("whole", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_substitution_changes_no_optimum(seed, whole):
    outline = tied(seed)
    smaller = Substitution(outline)
    assert len(smaller.used) >= 3
    others = outline.rows.take(np.setdiff1d(np.arange(outline.rows.size), smaller.used))
    found = optimum(Outline(smaller.columns, smaller.rows(Rows.stacked(others, smaller.lost_bounds))), whole)
    assert found.fun + smaller.constant_cost == cost_of(optimum(outline, whole))
    columns, values = outline.columns, smaller.values(found.x)
    assert columns.cost @ values == pytest.approx(found.fun + smaller.constant_cost)
    assert outline.rows.excess(values).max() < 1e-6
    assert values == pytest.approx(values.clip(columns.lower, columns.upper), abs=1e-6)


@pytest.mark.parametrize("seed", range(12))
def test_a_node_meets_the_bounds_that_substitution_lost(seed):
    outline = tied(seed)
    solver = NodeSolver(outline, np.zeros(outline.rows.size, dtype=bool), no_more_rows, np.inf)
    best = optimum(outline)
    counts = best.x[solver.integer_columns].round()
    assert solver.solve(solver.root().within(slice(None), counts, counts)).bound == cost_of(best)


def test_an_equation_takes_a_column_away_and_a_floor_only_its_row():
    made = Builder()
    on = made.column(7, upper=1, whole=True, agent=0)
    inertia, output = made.column(2, agent=0), made.column(3, upper=100, agent=0)
    made.row({inertia: 1, on: -1}, lower=0)
    made.row({inertia: 1, on: -5}, 0, 0)
    made.row({output: 1, on: -40}, lower=0)
    made.row({output: 1, on: -100}, upper=0)
    smaller = Substitution(made.outline())
    assert smaller.used.tolist() == [1, 2]
    assert smaller.columns.cost.tolist() == [7 + 2 * 5 + 3 * 40, 3]
    assert smaller.columns.upper.tolist() == [1, 100 - 40]
