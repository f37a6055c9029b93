"""What a held window needs before it is cleared: figures that fit exactly, and what services cannot give.

Each question is a program with weights of its own. The program that is then priced has none of them, so
no weight reaches a cost or a price.
"""

from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.case.arrays.case import CaseArrays
from sced_cli.case.arrays.rules import Leeway
from sced_cli.case.held import Figures, HeldDispatch
from sced_cli.lp.families import Family
from sced_cli.lp.program import Program
from sced_cli.lp.solving.solver import SolverRefusal
from sced_cli.model.dispatch import Model
from sced_cli.model.security.simulated import INTAKE_LIMIT
from sced_cli.result.check.swing import NEGLIGIBLE_MW
from sced_cli.solve.held.breaches import breaches
from sced_cli.solve.optimise import optimise
from sced_cli.solve.options import Options
from sced_cli.solve.outcome import Outcome

UNCOVERED = "uncovered_contingency"
_OF_ENERGY = ("load_shed", "surplus", "line_overload")
_OF_SERVICES = ("reserve_requirement", "unit_reserve", "min_inertia")
_MOVES = [f"held_{what}_{way}" for what in ("output", "online", "flow") for way in ("up", "down")]
# A MW that is moved within its rounding weighs 1. Frequency comes before reserves and rules, and what the
# case has a penalty for comes last.
_ENERGY_WEIGHT = 1e6
_UNCOVERED_WEIGHT = 1e5
_REQUIREMENT_WEIGHT = 1e4
_PENALISED_WEIGHT = 1e3
# Were services free, the solutions would wander, and the cuts would be slow to settle.
_SERVICE_WEIGHT = 1e-2
# Rounding adds up in a store, so a window is fitted with a view of at least so many later intervals.
_LEAST_LOOKAHEAD = 12
# Figures that keep every limit to this relative tolerance need no fitting.
_EXACT = 1e-7
_MARGINS_MW = (0.0, 1e-7, 1e-6, 1e-5, 1e-4)


def cleared_window(window: CaseArrays, options: Options) -> CaseArrays | None:
    """Give the window with exact figures and its shortfalls, or None if its energy side breaks the case."""
    # No share of a period's budget applies, since output is not the window's to choose.
    window = window.replace(leeway=Leeway(beyond_share=np.inf))
    options = Options(solver=options.solver, time_limit=options.time_limit)
    ahead = with_lookahead(window)
    fitted = _as_it_stands(ahead, options) or _fitted(ahead, options)
    if fitted is None:
        return None
    held, is_short = fitted
    window = window.replace(held=held.part(window.names, 0, window.count))
    return _with_shortfalls(window, options) if is_short else window


def with_lookahead(window: CaseArrays) -> CaseArrays:
    first = window.horizon.first
    left = window.definition.interval_count - first
    count = min(window.count + max(window.count, _LEAST_LOOKAHEAD), left)
    return CaseArrays(window.definition, first, count, window.state).replace(leeway=window.leeway)


class _Question:
    """A model in which loss may be left uncovered and any requirement missed, and only `faults` cost."""

    def __init__(self, case: CaseArrays, options: Options, limits: Collection[str] | None = None) -> None:
        self._options = options
        penalised = {"rule_missed", *(f"{reserve.name}_short" for reserve in case.reserves)}
        weights = {UNCOVERED: _UNCOVERED_WEIGHT} | dict.fromkeys(_OF_ENERGY, _ENERGY_WEIGHT)
        weights |= dict.fromkeys(penalised, _PENALISED_WEIGHT)

        self.lp = lp = Program(case.names, case.count, omitted=(INTAKE_LIMIT,), loose_rules=True)
        penalties = case.penalties | {UNCOVERED: np.ones((1, 1, 1))}
        self.model = Model(case.linear().replace(penalties=penalties), limits, lp)
        # The commitment is held, so it needs no search.
        lp.binaries = lp.binaries[:0]
        weights |= {slack.name: _REQUIREMENT_WEIGHT for slack in lp.slacks}
        self.faults = [family for family in lp.column_families if family.name in weights]
        weights |= dict.fromkeys(_MOVES, 1.0) | dict.fromkeys(case.services, _SERVICE_WEIGHT)
        for family in lp.column_families:
            lp.change("cost", family.members, weights.get(family.name, 0.0))

    def solve(self) -> Array | None:
        outcome = optimise(self.model, self._options)
        if outcome.status == "failed":
            raise SolverRefusal(outcome.detail)
        return outcome.settled.solution.values if outcome.settled else None


def with_growing_margins(window: CaseArrays) -> Iterator[CaseArrays]:
    """Yield a fitted window until it is solved. A solver's last digits may decide whether it can be."""
    assert window.held
    for margin_mw in _MARGINS_MW:
        yield window.replace(held=window.held.widened(margin_mw))
    raise SolverRefusal("the solver found no services for the held dispatch, which it had accepted")


def _answer(window: CaseArrays, options: Options, limit: str | None = None) -> tuple[_Question, Array]:
    """Find the least faults of a fitted window, or the least that one `limit` alone leaves uncovered."""
    attempts = with_growing_margins(window)
    while True:
        question = _Question(next(attempts), options, limits=[limit] if limit else None)
        if limit:
            for family in question.faults:
                if family.name != UNCOVERED:
                    question.lp.change("cost", family.members, 0.0)
        if (values := question.solve()) is not None:
            return question, values


def _as_it_stands(case: CaseArrays, options: Options) -> tuple[HeldDispatch, bool] | None:
    """Give the figures unmoved, and whether they fall short. It is None if moving any might help."""
    assert case.held
    if breaches(case, _EXACT):
        return None
    for margin_mw in _MARGINS_MW[:3]:
        held = case.held.as_it_stands().widened(margin_mw)
        question = _Question(case.replace(held=held), options)
        if (values := question.solve()) is not None:
            break
    else:
        return None
    if any(_intervals_with(one, values).any() for one in question.faults if one.name != UNCOVERED):
        return None
    all_rounding = case.held.energy.rounding.sum(axis=1, keepdims=True)
    uncovered = np.concatenate(
        [question.lp.value(u, values)[None] for u in question.model.decisions.uncovered.values()], axis=1
    )
    is_short = uncovered > NEGLIGIBLE_MW / 10
    if (is_short & (uncovered <= 2 * all_rounding)).any():
        return None
    return held, bool(is_short.any())


def _fitted(case: CaseArrays, options: Options) -> tuple[HeldDispatch, bool] | None:
    """Move the figures as little as undoes their rounding. Say too whether any fault remains."""
    question = _Question(case, options)
    values = question.solve()
    if values is None:
        return None
    remaining = []
    for family in question.faults:
        remaining.append(family.number[(family.number >= 0) & _intervals_with(family, values)])
    real_faults = np.concatenate([np.empty(0, dtype=int), *remaining])
    if len(real_faults):
        # A fault that is more than rounding is no reason to move any figure.
        unmoved = _Question(case, options)
        unmoved.lp.change("cost", real_faults, 0.0)
        if (nearer := unmoved.solve()) is not None:
            question, values = unmoved, nearer

    held = case.held
    assert held
    model = question.model
    value = question.lp.value
    shares = value(model.decisions.on, values)[None]
    online = np.where(held.online.rounding > 0, shares, held.online.value)
    flows = Figures.exact(value(model.network.link, values)[None]) if model.network and held.flows else None
    energy = Figures.exact(value(model.decisions.p, values)[None])
    fitted = replace(held, energy=energy, online=Figures.exact(online), flows=flows, fits=True)
    return fitted, len(real_faults) > 0


def _intervals_with(fault: Family, values: Array) -> Array:
    return np.asarray((np.append(values, 0)[fault.number] > NEGLIGIBLE_MW / 10).any(axis=0))


def _with_shortfalls(window: CaseArrays, options: Options) -> CaseArrays:
    assert window.held
    question, values = _answer(window, options)
    missed = [values[slack.members].clip(min=0) for slack in question.lp.slacks]
    if any(amount.any() for amount in missed):
        is_exhausted = window.held.is_exhausted
        for slack in question.lp.slacks:
            if slack.name in _OF_SERVICES:
                is_exhausted = is_exhausted | _intervals_with(slack, values)
        window = window.replace(held=replace(window.held, missed=missed, is_exhausted=is_exhausted))
    uncovered = _uncovered(question.model, values)
    if not any(mw.any() for mw in uncovered.values()):
        return window

    by_limit: dict[str, dict[str, Array]] = {event.key: {} for event in window.events}
    for limit in window.limits:
        alone, values = _answer(window, options, limit)
        for key, mw in _uncovered(alone.model, values).items():
            by_limit[key][limit] = mw
    return _leaving_uncovered(window, uncovered, by_limit)


def _uncovered(model: Model, values: Array) -> dict[str, Array]:
    amounts = {key: model.program.value(u, values)[None] for key, u in model.decisions.uncovered.items()}
    return {key: np.where(mw > NEGLIGIBLE_MW, mw, 0.0) for key, mw in amounts.items()}


def _leaving_uncovered(
    window: CaseArrays, uncovered: dict[str, Array], by_limit: dict[str, dict[str, Array]]
) -> CaseArrays:
    held = window.held
    assert held
    free = {UNCOVERED: np.zeros((1, 1, 1))}
    is_exhausted = held.is_exhausted | (sum(uncovered.values()) > 0)
    held = replace(held, uncovered=uncovered, uncovered_by_limit=by_limit, is_exhausted=is_exhausted)
    return window.replace(held=held, penalties=window.penalties | free)


def asking_for_the_least_uncovered(window: CaseArrays) -> CaseArrays:
    """Give the window in which a simulation finds how much loss must be left uncovered."""
    assert window.held
    dearest = max(np.abs(offer).max() for offer in window.fleet.offer.values())
    weight = np.full((1, 1, 1), _UNCOVERED_WEIGHT * max(dearest, 1))
    return window.replace(
        held=replace(window.held, uncovered={}), penalties=window.penalties | {UNCOVERED: weight}
    )


def with_simulated_shortfalls(window: CaseArrays, model: Model, outcome: Outcome) -> CaseArrays:
    """Take over what a simulation left uncovered. Beyond the linear limits, its depth is the cause."""
    assert window.held
    assert outcome.settled
    uncovered = _uncovered(model, outcome.settled.solution.values)
    by_limit = {}
    for event in window.events:
        mw = uncovered[event.key]
        is_deeper = mw > window.held.uncovered.get(event.key, 0) + NEGLIGIBLE_MW
        by_limit[event.key] = {
            **window.held.uncovered_by_limit.get(event.key, {}),
            event.depth: mw * is_deeper,
        }
    return _leaving_uncovered(window, uncovered, by_limit)
