"""How much of a period's budget a window may use, where its even share would not do.

A budget is the limit of a rule that has `over_h` and no penalty. A window leaves what later intervals cannot
do without, and goes beyond its share as far as it must to have a dispatch without a shortage.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.case.arrays.case import CaseArrays
from sced_cli.case.arrays.rules import Leeway
from sced_cli.case.facts import size_of
from sced_cli.case.schema import Case
from sced_cli.lp.program import Program
from sced_cli.lp.solving.solver import LpSolution
from sced_cli.model.dispatch import Model
from sced_cli.result.check.swing import NEGLIGIBLE_MW
from sced_cli.solve.optimise import optimise
from sced_cli.solve.options import Options
from sced_cli.solve.outcome import Outcome
from sced_cli.solve.relaxation import Relaxation

# The resource-intervals whose needs one program finds.
_CELLS_AT_ONCE = 10_000
# Of an amount that a solver found, so that its last digits cannot make the window infeasible.
_ROUNDING = 1e-9


class Budgets:
    def __init__(self, case: Case, options: Options) -> None:
        self._case = case
        self._options = options

    def leaving_enough(self, window: CaseArrays) -> CaseArrays:
        """Return the window, or windows, held to leave what the rest of each period needs."""
        if not _open_budgets(window).any():
            return window
        assert window.rules
        closes = window.horizon.indices[:, :, -1:] + 1
        ends = window.rules.end[:, :, -1:]
        least, most = (_sum_between(values * window.horizon.hours, closes, ends) for values in self._extremes)
        return window.replace(leeway=Leeway(later_least=least, later_most=most))

    def unshared(self, window: CaseArrays) -> CaseArrays | None:
        """Return the window with all that its budgets have left, or None if it is held to no share."""
        if not _open_budgets(window).any():
            return None
        return window.replace(leeway=window.leeway._replace(beyond_share=np.inf))

    def giving_way(self, model: Model, outcome: Outcome) -> CaseArrays | None:
        """Return the window with the narrowest shares that give a better outcome, or None if none do.

        If no share gives it a dispatch, it gets all that is left, so that a diagnosis blames no share.
        """
        window = model.case
        if not _open_budgets(window).any() or outcome.interrupted:
            return None
        if outcome.status != "infeasible" and _shortage(model, outcome) < NEGLIGIBLE_MW:
            return None
        for leeway in (window.leeway, Leeway()):
            unshared = Model(window.replace(leeway=leeway._replace(beyond_share=np.inf)))
            best = optimise(unshared, self._options)
            if best.status != "infeasible":
                break
        if best.settled is None:
            return unshared.case if outcome.status == "infeasible" else None
        shortage = _shortage(unshared, best)
        if outcome.settled and shortage > _shortage(model, outcome) - NEGLIGIBLE_MW:
            return None
        beyond = self._least_beyond_share(window.replace(leeway=leeway), unshared, best)
        return window.replace(leeway=leeway._replace(beyond_share=beyond))

    def _least_beyond_share(self, shared: CaseArrays, unshared: Model, best: Outcome) -> Array | float:
        """Find how far each rule must exceed its share to have no more shortage than the `best` outcome."""
        narrow = shared.rules
        wide = unshared.case.rules
        if narrow is None or wide is None or best.settled is None:
            return 0.0
        model = Model(
            shared.linear(), lp=Program(shared.names, shared.count, loose=("rule_least", "rule_most"))
        )
        lp = model.program
        lp.change("cost", np.arange(len(lp.cost)), 0.0)
        lp.change("upper", _slack_columns(model), best.settled.solution.values[_slack_columns(unshared)])

        with np.errstate(invalid="ignore"):
            room = {
                "rule_least": narrow.window_least - wide.window_least,
                "rule_most": wide.window_most - narrow.window_most,
            }
        for slack in lp.slacks:
            exists = slack.number >= 0
            lp.change("upper", slack.members, np.broadcast_to(room[slack.name][0], exists.shape)[exists])
            lp.change("cost", slack.members, 1.0)
        settled = optimise(model, self._options).settled
        if settled is None:
            return np.inf
        beyond = np.maximum.reduce([settled.solution.values[slack.number[:, -1]] for slack in lp.slacks])
        return np.asarray(beyond[None, :, None] * (1 + _ROUNDING))

    @cached_property
    def _extremes(self) -> tuple[Array, Array]:
        """The least and the largest value that each rule can have in each interval, taken alone."""
        case = self._case
        by_interval = [
            rule.model_copy(update={"over_h": None, "at_least": None, "at_most": 0.0})
            if rule.over_h
            else rule
            for rule in case.rules
        ]
        alone = replace(case, rules=tuple(by_interval))
        least = np.full((1, len(case.rules), case.interval_count), -np.inf)
        most = np.full_like(least, np.inf)
        step = max(1, _CELLS_AT_ONCE // size_of(case))
        for first in range(0, case.interval_count, step):
            count = min(step, case.interval_count - first)
            values = _RuleValues(CaseArrays(alone, first, count), case)
            for number, rule in enumerate(case.rules):
                if rule.over_h and not rule.penalty and rule.at_most is not None:
                    least[0, number, first : first + count] = values.extreme(number, sign=1)
                if rule.over_h and not rule.penalty and rule.at_least is not None:
                    most[0, number, first : first + count] = values.extreme(number, sign=-1)
        return least, most


class _RuleValues:
    """A linear program with nothing that ties one interval to the next, in which no period has a limit."""

    def __init__(self, arrays: CaseArrays, case: Case) -> None:
        never = np.zeros_like(arrays.fleet.is_ramped)
        nothing = np.zeros_like(arrays.fleet.min_up_h)
        fleet = arrays.fleet.replace(
            is_ramped=never,
            min_up_h=nothing,
            min_down_h=nothing,
            startup_max=nothing + np.inf,
            shutdown_max=nothing + np.inf,
            startup_min=nothing - np.inf,
            shutdown_min=nothing - np.inf,
            quadratic=nothing,
        )
        untied = arrays.replace(fleet=fleet, stores=arrays.stores.replace(is_storage=never), penalties={})
        model = Model(untied)
        self._lp = lp = model.program
        self._rows = next(family.number for family in model.rule_rows if family.name == "rule_most")
        # Each row says that the sum of a rule's terms is at most its share of the demand.
        self._of_demand = lp.row_upper[self._rows]
        is_period = np.array([bool(rule.over_h) for rule in case.rules])
        lp.change("row_upper", self._rows[is_period].ravel(), np.inf)
        self._relaxation = Relaxation(model, Options())

    def extreme(self, rule: int, sign: int) -> Array | float:
        """Find a rule's least value in each interval, or for a `sign` of −1 its largest.

        It is infinite if the program has no optimum.
        """
        lp = self._lp
        rows = self._rows[rule]
        lp.change("cost", np.arange(len(lp.cost)), lp.worth(rows, np.full(len(lp.row_upper), sign)))
        solution = self._relaxation.solve(np.inf).solution
        if solution is None:
            return -sign * np.inf
        values = lp.activity(solution.values)[rows] - self._of_demand[rule]
        return np.asarray(values - sign * _ROUNDING * np.abs(values))


def is_short_under_its_share(model: Model, solution: LpSolution) -> bool:
    """Say whether the present one of a model's windows has a shortage that a wider share might end."""
    if not model.program.now(_open_budgets(model.case)).any():
        return False
    return _paid_for_slacks(model, solution) >= NEGLIGIBLE_MW


def _sum_between(values: Array, first: Array, end: Array) -> Array:
    """Add up each rule's values from the index `first` to before `end`. Infinite ones have one sign."""
    rules = np.arange(values.shape[1])[:, None]

    def between(amounts: Array) -> Array:
        running = np.pad(amounts[0].cumsum(axis=1), ((0, 0), (1, 0)))
        return np.asarray(running[rules, end] - running[rules, first])

    is_finite = np.isfinite(values)
    signs = between(np.where(is_finite, 0, np.sign(values)))
    return np.where(signs == 0, between(np.where(is_finite, values, 0)), np.copysign(np.inf, signs))


def _open_budgets(window: CaseArrays) -> Array:
    """Mark, by point and rule, the budgets whose period goes on after the window."""
    if window.rules is None:
        return np.zeros((1, 0), dtype=bool)
    return np.asarray(~window.rules.is_complete[:, :, -1] & (window.rules.penalty[:, :, 0] == 0))


def _slack_columns(model: Model) -> Array:
    """The columns of what is shed, in surplus, uncovered or overloaded."""
    slacks = [model.decisions.shed, model.decisions.surplus, *model.decisions.uncovered.values()]
    if model.network:
        slacks.append(model.network.overload)
    return np.concatenate([model.program.cells(slack).column for slack in slacks])


def _shortage(model: Model, outcome: Outcome) -> float:
    return _paid_for_slacks(model, outcome.settled.solution) if outcome.settled else 0.0


def _paid_for_slacks(model: Model, solution: LpSolution) -> float:
    columns = _slack_columns(model)
    return float(model.program.cost[columns] @ solution.values[columns])
