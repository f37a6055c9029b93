"""The tree and the prices of free agents, on programs whose optimum SciPy knows."""

import numpy as np
import pytest

from sced_cli.lp.mixed.branching import Branching
from sced_cli.lp.mixed.column_generation import guesses, holding
from sced_cli.lp.mixed.diving import Dive
from sced_cli.lp.mixed.neighbourhoods import Neighbourhoods
from sced_cli.lp.mixed.nodes import NodeSolver
from sced_cli.lp.mixed.reformulation.counts import with_counts
from sced_cli.lp.mixed.reformulation.levels import Levels
from sced_cli.lp.mixed.subproblems import Myopic, Subproblems
from sced_cli.lp.mixed.tracks import Tracks
from sced_cli.lp.mixed.tree import Tree
from sced_cli.lp.outline import Rows
from sced_cli.lp.program import OutOfTime
from tests.lp.mixed.programs import Builder, market, no_more_rows, optimum
from tests.support import seeds


class Record:
    """A judge that takes a solution only if it meets every row."""

    def __init__(self, outline):
        self.outline, self.cost, self.bounds = outline, np.inf, []

    def consider(self, values):
        columns, rows = self.outline
        decided = values[columns.is_integer & (columns.agent >= 0)]
        assert decided == pytest.approx(decided.round(), abs=1e-6)
        assert rows.excess(values).max() < 2e-6
        self.cost = min(self.cost, columns.cost @ values)

    def proved(self, bound):
        self.bounds.append(bound)


def solver_of(outline, missing=no_more_rows, deadline=np.inf, negligible=0.0):
    return NodeSolver(outline, np.arange(outline.rows.size) % 2 == 0, missing, deadline, negligible)


@pytest.mark.parametrize("gap", [1e-6, 0.03])
@pytest.mark.parametrize("seed", seeds(range(8), quick=3))
def test_the_tree_closes_its_gap_and_no_bound_passes_the_optimum(seed, gap, monkeypatch):
    monkeypatch.setattr(Tree, "_within_budget", lambda _: True)
    plain, largest = market(seed)
    levels = Levels(plain, largest)
    outline, heights = with_counts(levels.outline, levels.heights)
    solver, record, least = solver_of(outline, negligible=gap / 100), Record(outline), optimum(plain).fun
    Tree(solver, Tracks(outline, heights), [solver.root(sheds=True)], record, gap).grow()
    assert record.cost * (1 - gap) - 1e-6 <= max(record.bounds) <= least + 1e-6 <= record.cost + 2e-6


def test_rows_that_are_made_on_the_way_are_met():
    outline, largest = market(1)
    without = outline._replace(rows=outline.rows.take(np.setdiff1d(np.arange(outline.rows.size), largest)))
    later = outline.rows.take(largest)

    def missing(values):
        return later.take(np.flatnonzero(later.excess(values) > 0.01))

    assert solver_of(without, missing).root().bound == pytest.approx(optimum(outline, whole=False).fun)


def test_a_node_that_is_stopped_early_claims_no_more_than_its_limit():
    outline, _ = market(2)
    solver = solver_of(outline)
    root = solver.root()
    all_off = root.within(slice(None), upper=0)
    cost = solver.solve(all_off).bound
    stopped = solver.solve(all_off, limit := (root.bound + cost) / 2)
    assert (stopped.bound, stopped.values) == (limit, None)
    assert solver.solve(stopped, cost + 1).bound == pytest.approx(cost)


def test_no_solution_is_an_infinite_bound_and_no_time_is_no_bound():
    outline, _ = market(2)
    impossible = Rows.of_terms([{2: 1, 5: 1}], [1000], [np.inf])
    assert solver_of(outline._replace(rows=Rows.stacked(outline.rows, impossible))).root().bound == np.inf
    with pytest.raises(OutOfTime):
        solver_of(outline, deadline=0).root()


@pytest.mark.parametrize("seed", range(5))
def test_any_prices_give_a_bound_and_the_best_give_the_relaxation(seed):
    outline, _ = market(seed)
    agents, relaxed = Subproblems(outline, np.inf), optimum(outline, whole=False).fun
    solver = solver_of(outline)
    solver.root()
    best, draw = solver.duals()[agents.shared], np.random.default_rng(seed)
    assert agents.solve(best).bound == pytest.approx(relaxed)
    others = [best * draw.uniform(0.3, 1, len(best)) for _ in range(5)]
    others += [draw.normal(0, 5, len(best)) for _ in range(5)]
    bounds = np.array([agents.solve(duals).bound for duals in others])
    assert np.isfinite(bounds[:5]).all()
    assert (bounds <= relaxed + 1e-6).all()
    assert Myopic.of(outline, np.inf).cost <= relaxed + 1e-6


@pytest.mark.parametrize("seed", range(4))
def test_column_generation_reaches_the_relaxation_and_holds_no_solution_off(seed):
    outline, _ = market(seed, agents=12, intervals=8)
    bounds, relaxed = [], optimum(outline, whole=False).fun
    *_, guess = guesses(outline, np.ones(outline.rows.size, bool), bounds.append, 1e-3, np.inf)
    assert 0.99 * relaxed <= max(bounds) <= relaxed + 1e-6
    held = holding(outline.columns, Tracks(outline, np.zeros(outline.columns.size)), guess)
    assert (held.lower == held.upper).any()
    assert optimum(outline._replace(columns=held), whole=False).fun <= 1.01 * relaxed


@pytest.mark.parametrize("seed", range(4))
def test_a_neighbourhood_holds_its_solution_and_the_stretches_free_every_state(seed):
    levels = Levels(*market(seed, intervals=8))
    outline = levels.outline
    solver, tracks = solver_of(outline), Tracks(outline, levels.heights)
    root = solver.root()
    best = Dive(solver, tracks, 1.0, -np.inf).whole_from(root)
    near, freed = Neighbourhoods(tracks, root), tracks.is_top.copy()
    assert solver.solve(near.of_changes(best)).bound <= best.bound + 1e-6
    for part in (near.of_a_stretch(best) for _ in range(6)):
        assert solver.solve(part).bound <= best.bound + 1e-6
        free = (part.lower < part.upper) & tracks.of_agent
        assert 1 <= len(set(tracks.interval[free])) <= 4
        freed |= free
    assert freed[tracks.of_agent].all()


def test_a_track_changes_between_its_own_intervals_only():
    outline, _ = market(0, agents=2, intervals=4)
    tracks = Tracks(outline, np.zeros(outline.columns.size))
    states = np.array([[1, 1, 0, 0], [1, 1, 1, 1]])[tracks.track, tracks.interval]
    changing = tracks.changing(states)
    assert (tracks.track[changing].tolist(), tracks.interval[changing].tolist()) == ([0, 0], [1, 2])


def test_one_split_on_a_count_proves_what_no_split_on_an_agent_can():
    """Of five agents that give 10 each for about 100, a need of 25 takes three."""
    made = Builder()
    states = [made.column(100 + k, upper=1, whole=True, agent=k) for k in range(5)]
    made.row(dict.fromkeys(states, 10.0), lower=25)
    outline, heights = with_counts(made.outline(), np.zeros(5))
    solver = solver_of(outline)
    root = solver.root()
    assert root.bound == pytest.approx(100 + 101 + 102 / 2)
    children = Branching(solver, Tracks(outline, heights)).split(root, cutoff=np.inf)
    assert [solver.solve(child).bound for child in children] == pytest.approx([np.inf, 303])
