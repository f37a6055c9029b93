"""The guide of a run in windows: the whole case as one linear program, in coarse steps if it is large."""

from dataclasses import replace
from math import ceil

import numpy as np

from sced_cli.base import progress
from sced_cli.base.arrays import Array, before
from sced_cli.case.arrays.case import CaseArrays
from sced_cli.case.coarse import coarsened
from sced_cli.case.edits import edited, resource_address, with_system
from sced_cli.case.facts import size_of
from sced_cli.case.guide import Guide, StorePlan
from sced_cli.case.schema import Case
from sced_cli.lp.program import Program
from sced_cli.lp.solving.central import central_optimum
from sced_cli.lp.solving.solver import Answer, LpSolution, SolverRefusal
from sced_cli.model.dispatch import Model
from sced_cli.result.check.energy import stored_energy
from sced_cli.result.check.operator.rules import own_rules
from sced_cli.result.check.power_flow import power_flow
from sced_cli.result.solution import Dispatch
from sced_cli.solve.cuts.line_rows import LineRows
from sced_cli.solve.options import Options
from sced_cli.solve.reading import Solution, read_dispatch, read_prices
from sced_cli.solve.relaxation import started_curves

# A plan has at most so many steps, and so many resources times steps.
_MOST_STEPS = 1_100
_MOST_CELLS = 30_000
# The nadir limit is held by so many planes. Other cuts, and lines' limits, join over so many solves.
_GRID = 12
_SOLVES_FOR_CUTS = 3
_MOST_SOLVES = 10
# Where the case allows no shortage, the plan allows one at so many times the dearest offer.
_SHORTAGE_FACTOR = 100


def guide_of(case: Case, options: Options) -> Guide:
    """Plan the whole case. That fails only if its stores or its rules cannot be kept even with shortages."""
    steps = ceil(case.interval_count / _intervals_in_a_step(case, options.stride))
    progress.report("guide", f"planning the whole case in {steps:,} steps")
    arrays = _relaxed(case, steps)
    model = Model(arrays, lp=Program(arrays.names, arrays.count, relaxed=True))
    answer = _solved(model)
    if answer.status == "infeasible":
        return _unplanned(case)
    if answer.solution is None:
        raise SolverRefusal(f"the plan of --guide was not found: {answer.detail}")

    def by_interval(at_edges: Array) -> Array:
        edges = np.linspace(0, case.interval_count, steps + 1)
        return np.asarray(np.interp(np.arange(case.interval_count + 1), edges, at_edges))

    solution = Solution.of(model, answer.solution)
    dispatch = read_dispatch(model, [solution], arrays.fleet.always_on)
    levels = _levels(model, answer.solution, dispatch)
    worths = _worths(model, answer.solution)
    stores = {
        store.name: StorePlan(by_interval(level), by_interval(worth), closes=store.soc_cyclic)
        for store, level, worth in zip(case.resources, levels, worths, strict=True)
        if store.soc_max_mwh is not None
    }
    used = {
        rule.name: by_interval(so_far)
        for rule, so_far in zip(case.rules, _used(arrays, dispatch), strict=True)
        if rule.over_h
    }
    return Guide(stores, used, _usual_price(model, solution))


def following(case: Case, guide: Guide) -> Case:
    """Give the case as its windows see it. A cyclic store begins and ends with what the plan begins with."""
    starts = {}
    for k, store in enumerate(case.resources):
        if store.soc_cyclic:
            least = max(store.soc_final_min_mwh or 0, store.soc_window_min_mwh or 0)
            start = max(float(guide.stores[store.name].level[0]), least)
            keys = {"soc_cyclic": False, "soc_initial_mwh": start, "soc_final_min_mwh": start}
            starts[resource_address(case, k)] = keys
    return replace(edited(case, starts), guide=guide)


def _unplanned(case: Case) -> Guide:
    """Give stored energy no worth. A cyclic store then begins half full."""
    edges = np.ones(case.interval_count + 1)
    stores = {}
    for store in case.resources:
        if store.soc_max_mwh is not None:
            half_full = (store.soc_min_mwh + store.soc_max_mwh) / 2
            stores[store.name] = StorePlan(half_full * edges, 0 * edges, closes=store.soc_cyclic)
    return Guide(stores, used={}, usual_price=0.0)


def _intervals_in_a_step(case: Case, stride: int) -> int:
    """Choose the shortest step that keeps the plan small, and is a divisor or a multiple of the stride."""
    least = ceil(case.interval_count / max(1, min(_MOST_STEPS, _MOST_CELLS // size_of(case))))
    divisors = (length for length in range(least, stride) if stride % length == 0)
    return next(divisors, stride * ceil(least / stride))


def _relaxed(case: Case, steps: int) -> CaseArrays:
    if case.system.is_simulated:
        case = with_system(case, "security", "each_unit")
    # The last window must hold `soc_window_min_mwh`, and so must the start of a cycle.
    arrays = CaseArrays(coarsened(case, steps), windowed=True)
    sustained_h = np.full((1, 1, 1), case.system.interval_min / 60)
    # Means can be infeasible where the intervals are not, and a plan with a shortage is still a guide.
    dearest = np.abs(arrays.fleet.blocks.offer).max(keepdims=True, initial=1.0)
    penalties = {key: _SHORTAGE_FACTOR * dearest for key, _ in case.penalties}
    return arrays.replace(
        horizon=arrays.horizon.replace(sustained_h=sustained_h), penalties=penalties | arrays.penalties
    )


def _solved(model: Model) -> Answer:
    """Water often costs the same whenever it is used. An extreme optimum would then leave none to spare."""
    curves = started_curves(model, Options(grid=_GRID))
    lacks_cuts = model.squares or model.case.secures_each_unit
    for solves in range(1, _MOST_SOLVES + 1):
        answer = central_optimum(model.program)
        if answer.solution is None or solves == _MOST_SOLVES:
            break
        added = False
        for curve in curves:
            if isinstance(curve, LineRows):
                # A plan that passes a line's limit misses the very shortage that the stores are kept for.
                added |= curve.refine(answer.solution) or curve.refine_further()
                curve.hold_throughout()
            elif lacks_cuts and solves < _SOLVES_FOR_CUTS:
                added |= curve.refine(answer.solution)
        if not added:
            break
    return answer


def _edge_columns(model: Model) -> Array:
    """Give the columns of each resource's stored energy before the first step, and after each."""
    lp = model.program
    return np.hstack([lp.columns(model.storage.initial)[:, :1], lp.columns(model.storage.E)])


def _levels(model: Model, solution: LpSolution, dispatch: Dispatch) -> Array:
    """Windows spill as late as they can, so the plan must too. Else a cycle would end far above its start."""
    stores = model.case.stores
    energy = stored_energy(model.case, dispatch)
    fullest = np.hstack([energy.at_start[0, :, :1], energy.stored[0]])
    levels = np.where(stores.has_inflow[0], fullest, solution.values[_edge_columns(model)])
    return np.asarray(np.clip(levels, stores.soc_min[0], stores.soc_max[0]))


def _worths(model: Model, solution: LpSolution) -> Array:
    """Give what one more MWh in each store would save after each edge of the steps."""
    lp = model.program
    columns = _edge_columns(model)
    worths = np.zeros(columns.shape)
    for parity in (0, 1):
        # The energy at an edge is in the rows of two steps, and only the later one tells what it is worth.
        rows = np.concatenate([family.number[:, parity::2].ravel() for family in lp.row_families])
        worth = np.append(lp.worth(rows[rows >= 0], solution.duals), 0.0)
        worths[:, parity::2] = worth[columns[:, parity::2]]
    worths[:, -1] = worths[:, -2]
    return worths


def _used(case: CaseArrays, dispatch: Dispatch) -> Array:
    """Add up each rule's value from the start of the case to each edge of the steps."""
    if case.rules is None:
        return np.empty(0)
    flow = power_flow(case, dispatch)
    in_period = own_rules(case, case.rules, dispatch, flow.flows if flow else None).value
    begins_period = case.rules.first == case.horizon.indices
    in_step = in_period - np.where(begins_period, 0, before(in_period, np.zeros((1, 1, 1))))
    return np.pad(in_step[0].cumsum(axis=1), ((0, 0), (1, 0)))


def _usual_price(model: Model, solution: Solution) -> float:
    prices = np.abs(read_prices(model, [solution], model.case).energy)
    positive = prices[prices > 1e-3]
    return float(np.median(positive)) if len(positive) else 1.0
