"""The state in which a part of a split run is guessed to begin, and when two states have the same future."""

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.case.arrays.case import CaseArrays, State
from sced_cli.case.schema import Case
from sced_cli.solve.rolling.cleared import Cleared

# The checker allows ten times as much, in MW or MWh. What a rule has spent is also known only to a share.
_SAME_WITHIN = 1e-7
_SPENT_WITHIN = 1e-8


def guessed_state(case: Case, first: int, early: State) -> State:
    """Guess from an `early` true state, since a unit that is dear to start tends to stay as windows leave it.

    Stores and budgets stand as the guide has them. Without one, windows have drained every store, and have
    used their even shares of each budget.
    """
    before = CaseArrays(case, first - 1, 1, windowed=not case.held)
    stores = before.stores
    stored = np.maximum(stores.soc_min, np.maximum(stores.soc_final, stores.soc_window_min))
    state = before.state
    return state._replace(
        output=np.full(state.output.shape, np.nan),
        online=before.fleet.available * np.maximum(early.online, ~before.fleet.committable),
        hours=np.full(state.hours.shape, np.inf),
        stored=before.aims.level if before.aims else np.minimum(stored, stores.soc_max),
        spent=_guessed_spent(before, first),
        held_on=0 * state.held_on,
        held_off=0 * state.held_off,
    )


def _guessed_spent(before: CaseArrays, first: int) -> Array:
    if (rules := before.rules) is None:
        return before.state.spent
    limit = np.where(np.isfinite(rules.most), rules.most, rules.least)
    spent = limit * (first - rules.first) / (rules.end - rules.first)
    if guide := before.definition.plan:
        for number, name in enumerate(rules.names):
            if name in guide.used:
                spent[0, number] = guide.used[name][first] - guide.used[name][rules.first[0, number]]
    return np.asarray(spent)


def follows_from(case: Case, state: State, cleared: Cleared) -> bool:
    """Say whether windows that were solved from their own first state stand just as well from this one."""
    entered = cleared.first_state
    if all(np.array_equal(*pair, equal_nan=True) for pair in zip(state, entered, strict=True)):
        return True
    if not _agree(case, cleared.first, state, entered):
        return False
    # The checker, which knows nothing of seams, must find the same faults and the same cost from either.
    joined = State(*(np.concatenate([new, old[1:]]) for new, old in zip(state, cleared.entered, strict=True)))
    as_solved, as_joined = (one.assessed(case) for one in (cleared, cleared._replace(entered=joined)))
    has_same_faults = len(as_solved.violations.get(0, [])) == len(as_joined.violations.get(0, []))
    return has_same_faults and bool(np.isclose(as_solved.total_cost[0], as_joined.total_cost[0], rtol=1e-9))


def _agree(case: Case, first: int, one: State, other: State) -> bool:
    """Say whether the window at `first`, and so each later one, is the same problem in these two states."""
    window = CaseArrays(case, first, 1, one)
    figures = zip(_what_counts(window, one), _what_counts(window, other), strict=True)
    if not all(np.allclose(*pair, rtol=0, atol=_SAME_WITHIN, equal_nan=True) for pair in figures):
        return False
    if (rules := window.rules) is None:
        return True
    is_close = np.isclose(one.spent, other.spent, rtol=_SPENT_WITHIN, atol=_SAME_WITHIN)
    return bool((is_close | (rules.first == first)).all())


def _what_counts(window: CaseArrays, state: State) -> list[Array]:
    """Give a state's figures, with 0 for those on which no row and no cost depends."""
    fleet = window.fleet
    until_cold = np.zeros(len(window.names))
    np.maximum.at(until_cold, fleet.start_costs.owner, fleet.start_costs.after_h[0, :, 0])
    remembered_h = np.where(state.is_on, fleet.min_up_h, np.maximum(fleet.min_down_h, until_cold[:, None]))

    low_before, high_before = fleet.limits_before
    highest = np.maximum(fleet.p_max, high_before).clip(min=0)
    lowest = np.minimum(fleet.p_min, low_before).clip(max=0)
    widest_move = highest - lowest + sum(fleet.cap[name] for name in (*window.up.ramped, *window.down.ramped))
    can_bind = fleet.is_ramped & (np.minimum(fleet.ramp_up, fleet.ramp_down) < widest_move)
    return [
        1.0 * state.online,
        np.where(fleet.committable, np.minimum(state.hours, remembered_h), 0),
        np.where(can_bind | fleet.has_stop_limit, state.output, 0),
        np.where(fleet.has_stop_limit, state.reserved, 0),
        np.where(window.stores.is_storage, state.stored, 0),
        state.held_on,
        state.held_off,
    ]
