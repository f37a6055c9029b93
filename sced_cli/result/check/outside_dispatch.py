"""A dispatch from any tool, read from a table and put to the checker."""

from collections.abc import Callable
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sced_cli.base.arrays import Array, before
from sced_cli.base.errors import CaseError
from sced_cli.case.arrays.case import CaseArrays
from sced_cli.case.schema import Case
from sced_cli.case.services import INERTIA
from sced_cli.result.cautions import Cautions, Seen
from sced_cli.result.check.constraints import constraints
from sced_cli.result.check.dispatch_table import dispatch_columns, dispatch_of, stated_links, with_flows
from sced_cli.result.check.energy import Energy, stored_energy
from sced_cli.result.check.frequency import Frequency
from sced_cli.result.check.operator.requirements import Requirements
from sced_cli.result.check.power_flow import power_flow
from sced_cli.result.check.simulated import Simulation
from sced_cli.result.check.trip_flows import flows_after_trips
from sced_cli.result.check.violations import Check, Violation, find_violations
from sced_cli.result.money.costs import interval_costs, offer_costs
from sced_cli.result.solution import Dispatch, NetworkDispatch
from sced_cli.result.summary import NetworkSummary

# These need a solver and the simulation, which the checker may not import.
ChooseLinks = Callable[[CaseArrays, Dispatch], NetworkDispatch]
Simulate = Callable[[CaseArrays, Dispatch], Simulation]


class Verification(NamedTuple):
    """A dispatch table does not say what was shed, so a shortage shows as a broken limit."""

    violations: list[Violation]
    total_cost: float
    warnings: list[str]
    network: NetworkSummary | None
    # The headline of each caution that applies, since a dispatch with any is not to be called secure.
    left_open: list[str]


def verify_file(
    definition: Case,
    path: Path,
    tolerance: float,
    lines: Path | None,
    choose_links: ChooseLinks,
    simulate: Simulate,
) -> Verification:
    """What the DC links do comes from the table `lines`, or else from `choose_links`, given the rest."""
    warnings: list[str] = []
    case = CaseArrays(definition)
    given = dispatch_columns(case, path, warnings)
    dispatch = _with_network(case, dispatch_of(case, given), warnings, lines, choose_links)
    grid = case.network

    energy, claimed_charge = _with_claimed_charge(case, dispatch, given)
    frequencies = [Frequency(case, dispatch, event) for event in case.events]
    flow = power_flow(case, dispatch)
    required = Requirements(case, dispatch, flow)
    checks = chain(
        constraints(case, dispatch, energy, frequencies, flow),
        required.checks(penalties_allowed=False),
        [claimed_charge, _claimed_inertia(case, dispatch, given["inertia_mws_per_hz"])],
    )
    violations = find_violations(case, checks, tolerance).get(0, [])
    if case.is_simulated:
        simulation = simulate(case, dispatch)
        if simulation.with_violations(0, [], tolerance) and not lines and _links_have_a_choice(case):
            raise CaseError.at(
                str(path),
                "does not say what the DC links do, which decides whether its simulated events hold; "
                "give a table of them with --lines",
            )
        violations = simulation.with_violations(0, violations, tolerance)

    cautions = Cautions(definition)
    after_trips = flows_after_trips(case, dispatch, flow) if flow else None
    cautions.add(Seen(case, frequencies, required.reserves, after_trips, tolerance), case.count)
    failed_checks = (check for caution in cautions.all for check in caution.failed_checks)
    violations += find_violations(case, failed_checks, tolerance=0).get(0, [])
    return Verification(
        violations=sorted(violations, key=lambda violation: violation.interval),
        total_cost=float(interval_costs(case, dispatch, offer_costs(case, dispatch), required).sum()),
        warnings=warnings + cautions.warnings,
        network=NetworkSummary.of(definition.network.security, grid) if grid else None,
        left_open=[caution.headline for caution in cautions.all if caution.warning],
    )


def _links_have_a_choice(case: CaseArrays) -> bool:
    """Tell whether the links could change an event by help, or by flows that the balance leaves open.

    They are chosen by the linear rows alone, so another choice might hold an event that this one breaks.
    """
    grid = case.network
    if not (grid and case.definition.areas and grid.topology.is_link.any()):
        return False
    return bool(grid.links.offers_help) or int(grid.topology.is_link.sum()) >= grid.islands_in_use


def read_dispatch(
    case: CaseArrays,
    path: Path,
    warnings: list[str],
    lines: Path | None = None,
    choose_links: ChooseLinks | None = None,
) -> Dispatch:
    """Read a dispatch as it stands, whether or not it keeps the case's limits.

    With DC links, it has a network part only if `lines` or `choose_links` says what they do.
    """
    dispatch = dispatch_of(case, dispatch_columns(case, path, warnings))
    return _with_network(case, dispatch, warnings, lines, choose_links)


def _with_network(
    case: CaseArrays,
    dispatch: Dispatch,
    warnings: list[str],
    lines: Path | None,
    choose_links: ChooseLinks | None,
) -> Dispatch:
    grid = case.network
    if grid and grid.topology.is_link.any():
        if lines:
            return dispatch._replace(network=stated_links(case, grid, lines, warnings))
        return dispatch._replace(network=choose_links(case, dispatch)) if choose_links else dispatch
    if lines:
        warnings.append(f"--lines has no effect, since {case.definition.source} has no DC link")
    if grid:
        return dispatch._replace(network=with_flows(grid, np.zeros((1, len(grid.lines), case.count))))
    return dispatch


def _claimed_inertia(case: CaseArrays, dispatch: Dispatch, claimed: Array) -> Check:
    """A stated inertia in MW·s/Hz must be the same as that in MW."""
    inertia = dispatch.services[INERTIA]
    mismatch = np.abs(claimed * case.fall.rocof_limit - inertia)
    return Check("inertia_mws_per_hz", inertia + mismatch, inertia, ~np.isnan(claimed))


def _with_claimed_charge(
    case: CaseArrays, dispatch: Dispatch, given: dict[str, Array]
) -> tuple[Energy, Check]:
    """A stated state of charge must follow from the output; with relaxed losses it may also be lower."""
    claimed = given["soc_mwh"]
    spill = given["spill_mw"] if case.stores.has_inflow.any() else np.zeros_like(claimed)
    energy = stored_energy(case, dispatch, stated_spill=spill, stated_charge=claimed)
    stated = case.stores.is_storage & ~np.isnan(claimed)
    if case.physical_losses:
        error = np.abs(claimed - energy.stored)
        return energy, Check(
            "state_of_charge", case.stores.soc_max + error, case.stores.soc_max, stated, "MWh"
        )
    stored = np.where(stated, claimed, energy.stored)
    at_start = before(stored, energy.at_start[:, :, :1])
    gain = case.stores.inflow - np.nan_to_num(spill) - case.stores.drawn(dispatch.energy)
    most = case.stores.retention * at_start + gain * case.horizon.hours
    check = Check("state_of_charge", stored, most, stated, "MWh")
    return energy._replace(at_start=at_start, stored=stored), check
