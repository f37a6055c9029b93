"""Why a held dispatch cannot run at all: the limits of the case's energy side that it breaks."""

from collections import defaultdict

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.case.arrays.case import CaseArrays
from sced_cli.result.check.constraints import constraints
from sced_cli.result.check.dispatch_table import dispatch_of, with_flows
from sced_cli.result.check.energy import stored_energy
from sced_cli.result.check.power_flow import power_flow
from sced_cli.result.check.violations import Violation, find_violations
from sced_cli.result.summary import Cause, Diagnosis
from sced_cli.solve.link_flows import best_links

_MOST_CAUSES = 10
_PENALTY_FOR = {
    "balance_short": "load_shed",
    "balance_over": "surplus",
    "line_limit": "line_overload",
    "emergency_limit": "line_overload",
}


def breaches(case: CaseArrays, tolerance: float) -> list[Violation]:
    """Check the held figures as they stand, with no services but the inertia of generators."""
    held = case.held
    assert held
    case = case.replace(security="none")
    given: dict[str, Array] = defaultdict(lambda: np.full(case.shape, np.nan))
    given.update(energy_mw=held.energy.value, online=held.online.value)
    dispatch = dispatch_of(case, given)
    if grid := case.network:
        flows = held.flows.value if held.flows else np.zeros((1, len(grid.lines), case.count))
        is_open = grid.topology.is_link.any() and not held.flows
        dispatch = dispatch._replace(
            network=best_links(case, dispatch) if is_open else with_flows(grid, flows)
        )
    checks = constraints(case, dispatch, stored_energy(case, dispatch), [], power_flow(case, dispatch))
    found = find_violations(case, checks, tolerance).get(0, [])
    # An output past its limit is as far past those that it shares with services, and is named once.
    distinct: dict[tuple[object, ...], Violation] = {}
    for one in found:
        if _PENALTY_FOR.get(one.constraint) not in case.penalties:
            distinct.setdefault((one.resource, one.interval, one.size), one)
    return list(distinct.values())


def breaches_of_state(case: CaseArrays) -> bool:
    """Tell whether a unit is on, off or producing against a limit that the model holds by a bound alone."""
    held = case.held
    assert held
    fleet = case.fleet
    online = held.online.value > 0
    is_wrong = np.where(fleet.committable, online & ~fleet.available, online != fleet.available)
    is_wrong |= ~fleet.available & (np.abs(held.energy.value) > held.energy.rounding)
    return bool(is_wrong.any())


def diagnose_held(case: CaseArrays) -> Diagnosis:
    """Name the worst interval of each limit that is broken, leaving out those that rounding explains."""
    held = case.held
    assert held
    found = breaches(case, tolerance=1e-9)
    rounding = held.energy.rounding[0]
    own = dict(zip(case.names, 2 * rounding.max(axis=1), strict=True))
    in_all = rounding.sum(axis=0).max()

    def is_real(one: Violation) -> bool:
        return one.unit not in ("MW", "MWh") or _size(one) > own.get(one.resource or "", in_all)

    by_limit: dict[tuple[str, str | None], list[Violation]] = defaultdict(list)
    for one in list(filter(is_real, found)) or found:
        by_limit[one.constraint, one.resource].append(one)
    causes = []
    for alike in sorted(by_limit.values(), key=lambda alike: -max(map(_size, alike)))[:_MOST_CAUSES]:
        worst = max(alike, key=_size)
        others = f", and in {len(alike) - 1:,} more" if alike[1:] else ""
        shortfall = worst.size if worst.unit == "MW" else None
        message = f"{held.source} cannot be held: {worst}{others}"
        causes.append(Cause(worst.constraint, message, worst.interval, shortfall, worst.resource))
    if left_out := len(by_limit) - len(causes):
        causes.append(Cause("unknown", f"{left_out:,} more limits are broken; sced verify lists them"))
    if not causes:
        cause = "no flows or shedding that the case allows fit its output; sced verify shows what it breaks"
        causes.append(Cause("unknown", f"{held.source} cannot be held: {cause}"))
    return Diagnosis(causes, remedies=[])


def _size(violation: Violation) -> float:
    return np.inf if violation.size is None else violation.size
