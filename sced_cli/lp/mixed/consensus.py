"""A bound for a large fleet without its relaxation, and the whole columns that are hardly in doubt.

The bound is proved by setting every agent free at some prices (`FreeAgents`). All else is a guess: of good
prices, and of the columns that a search for a solution may hold as they are.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.lp.mixed.blending import Blend
from sced_cli.lp.mixed.nodes import Unsolved
from sced_cli.lp.mixed.outline import WHOLE_WITHIN, Columns, Outline
from sced_cli.lp.mixed.pieces import FreeAgents, Myopic
from sced_cli.lp.mixed.tracks import Tracks

_MOST_ROUNDS = 40
# At good prices a blend may still miss some rows, and a few rounds with wider boxes mend that.
_MENDING_ROUNDS, _MENDING = 4, 4
# In intervals.
_REACH = 2


def consensus(
    outline: Outline, likely: Array, proved: Callable[[float], None], gap: float, deadline: float
) -> Array:
    """A guess at the whole columns, with a fraction where in doubt.

    `likely` marks the rows that may bind. Prices are good when better ones promise no more than the `gap`.
    """
    whole, myopic = outline.columns.whole, Myopic.of(outline, deadline)
    agents = FreeAgents(outline, deadline)
    duals = myopic.duals[agents.shared]
    plans = agents.plans(duals)
    proved(bound := plans.bound)
    enough = gap * abs(myopic.cost)
    if bound - myopic.cost <= enough / 2:
        # What ties the intervals together hardly matters.
        return np.asarray((myopic.values[whole] + plans.values[whole]) / 2)

    (priced,) = np.nonzero(likely[agents.shared] | (duals != 0))
    blend = Blend(outline.columns, outline.rows.take(agents.shared[priced]), duals[priced], deadline)
    mended = 0
    # A blend that HiGHS cannot solve leaves the one before it.
    with suppress(Unsolved):
        for _ in range(_MOST_ROUNDS):
            blend.add(plans.values)
            promised, duals[priced] = blend.solve()
            mends = mended > 0 or promised - bound <= enough
            if mends and (mended == _MENDING_ROUNDS or not blend.widen(_MENDING)):
                break
            plans, mended = agents.plans(duals), mended + mends
            if not mends:
                blend.judge(duals[priced], (plans.bound - bound) / (promised - bound))
            proved(bound := max(bound, plans.bound))
    return np.asarray(blend.values()[whole])


def holds(columns: Columns, tracks: Tracks, guess: Array) -> Iterator[Columns]:
    """Ever looser holds on the agents' whole columns. Each leaves a few intervals free around a doubt."""
    fractional, whole = np.abs(guess - guess.round()) > WHOLE_WITHIN, np.flatnonzero(columns.whole)
    early_or_late = tracks.near(guess > 0.5, _REACH) & tracks.near(guess < 0.5, _REACH)
    doubted = tracks.near(fractional, _REACH)
    for free in (doubted, doubted | early_or_late):
        held = tracks.of_agent & ~free
        lower, upper = columns.lower.copy(), columns.upper.copy()
        lower[whole[held]] = upper[whole[held]] = guess[held].round()
        yield columns._replace(lower=lower, upper=upper)
