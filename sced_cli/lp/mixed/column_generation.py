"""Column generation, which bounds the cost of a large fleet without solving its linear relaxation.

Each round solves every agent's subproblem at some prices, which proves a Lagrangian bound, and then the
master problem, which suggests the next prices. Only the bound is proved. The prices are guesses, and so are
the values of the integer columns, most of which a search for a solution then holds fixed.
"""

from collections.abc import Callable, Iterator

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.lp.mixed.master_problem import MasterProblem
from sced_cli.lp.mixed.subproblems import Myopic, Subproblems
from sced_cli.lp.mixed.tracks import Tracks
from sced_cli.lp.outline import INTEGER_WITHIN, Columns, Outline

_MOST_GUESSES = 3
_MOST_ROUNDS = 30
# Each guess is made within a tolerance that is this many times tighter than the last.
_TIGHTENING = 3
# At good prices the master problem may still miss some rows. A few rounds in far wider boxes repair that.
_REPAIR_ROUNDS = 3
_REPAIR_WIDENING = 10
# A column stays free if it is within this many intervals of a fraction or a change.
_REACH = 2


def guesses(
    outline: Outline, likely: Array, proved: Callable[[float], None], gap: float, deadline: float
) -> Iterator[Array]:
    """Yield ever better guesses at the integer columns, with a fraction where in doubt.

    Each bound goes to `proved`. `likely` marks the rows that may bind. Prices are good enough when better
    ones could raise the bound by no more than the relative `gap`.
    """
    is_integer = outline.columns.is_integer
    myopic = Myopic.of(outline, deadline)
    subproblems = Subproblems(outline, deadline)
    duals = myopic.duals[subproblems.shared]
    plans = subproblems.solve(duals)
    proved(plans.bound)
    tolerance = gap * abs(myopic.cost)
    if plans.bound - myopic.cost <= tolerance / 2:
        # What ties the intervals together hardly matters.
        subproblems.free_memory()
        yield (myopic.values[is_integer] + plans.values[is_integer]) / 2

    (priced,) = np.nonzero(likely[subproblems.shared] | (duals != 0))
    priced_rows = outline.rows.take(subproblems.shared[priced])
    master = MasterProblem(outline.columns, priced_rows, duals[priced], deadline)
    master.add_plans(plans.values)

    def generate_columns(prices: Array) -> float:
        """Give the master problem the agents' plans at these prices, and return the bound that they prove."""
        duals[priced] = prices
        plans = subproblems.solve(duals)
        master.add_plans(plans.values)
        proved(plans.bound)
        return plans.bound

    bound = plans.bound
    for _ in range(_MOST_GUESSES):
        bound = _raise_bound(master, generate_columns, bound, tolerance)
        _repair(master, generate_columns)
        subproblems.free_memory()
        yield master.integer_values()[is_integer]
        master.undo_widening()
        tolerance /= _TIGHTENING


def _raise_bound(
    master: MasterProblem, generate_columns: Callable[[Array], float], bound: float, tolerance: float
) -> float:
    """Generate columns until the bound can rise by no more than the `tolerance`, and return it."""
    for _ in range(_MOST_ROUNDS):
        predicted, prices = master.solve()
        if predicted - bound <= tolerance:
            break
        found = generate_columns(prices)
        master.move_box(prices, share_gained=(found - bound) / (predicted - bound))
        bound = max(bound, found)
    return bound


def _repair(master: MasterProblem, generate_columns: Callable[[Array], float]) -> None:
    """Generate columns that meet the rows which the master problem misses."""
    for _ in range(_REPAIR_ROUNDS):
        if master.widen_missed_rows(_REPAIR_WIDENING):
            _, prices = master.solve()
            generate_columns(prices)
            master.solve()


def holding(columns: Columns, tracks: Tracks, guess: Array) -> Columns:
    """Fix the agents' integer columns at the guess, except for those near a fraction or a change."""
    is_fractional = np.abs(guess - guess.round()) > INTEGER_WITHIN
    near_a_fraction = tracks.near(is_fractional, _REACH)
    near_a_change = tracks.near(guess > 0.5, _REACH) & tracks.near(guess < 0.5, _REACH)
    # Rounding up may leave a stop that is too short, and so has to be filled in.
    is_held = tracks.of_agent & ~tracks.spanned(near_a_fraction | near_a_change)
    held = np.flatnonzero(columns.is_integer)[is_held]
    lower, upper = columns.lower.copy(), columns.upper.copy()
    lower[held] = upper[held] = guess[is_held].round()
    return columns._replace(lower=lower, upper=upper)
