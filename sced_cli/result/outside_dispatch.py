"""A dispatch from any tool, read from a table and put to the checker."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from sced_cli import columns
from sced_cli.arrays import Array, before
from sced_cli.case.arrays import CaseArrays
from sced_cli.case.schema import Case
from sced_cli.errors import CaseError, Problem, quoted, suggestion
from sced_cli.files import scalars
from sced_cli.files.table_reader import read_table
from sced_cli.files.tables import Table, column_key
from sced_cli.result.costs import interval_costs, offer_costs
from sced_cli.result.energy import Energy, conversion_loss, stored_energy
from sced_cli.result.frequency import Frequency
from sced_cli.result.solution import Dispatch
from sced_cli.result.table import unguarded
from sced_cli.result.verify import Check, Violation, find_violations
from sced_cli.services import INERTIA


class Verification(NamedTuple):
    """A dispatch table does not say what was shed, so a shortage shows as a broken limit."""

    violations: list[Violation]
    total_cost: float
    warnings: list[str]


def verify_file(definition: Case, path: Path, tolerance: float) -> Verification:
    warnings: list[str] = []
    table = read_table(path, lambda cell: column_key(cell) == "resource", "resource", warnings)
    case = CaseArrays(definition)
    given = _read_columns(table, case, warnings)
    dispatch = _dispatch(case, given)
    energy, claims = _with_claimed_charge(case, dispatch, given["soc_mwh"])
    stated_d, inertia = given["inertia_mws_per_hz"], dispatch.services[INERTIA]
    mismatch = np.abs(stated_d * case.rocof_limit - inertia)
    claims += (Check("inertia_mws_per_hz", inertia + mismatch, inertia, ~np.isnan(stated_d)),)
    found = find_violations(case, dispatch, energy, Frequency(case, dispatch), tolerance, claims).get(0, [])
    cost = float(interval_costs(case, dispatch, offer_costs(case, dispatch)).sum())
    return Verification(sorted(found, key=lambda violation: violation.interval), cost, warnings)


def _read_columns(table: Table, case: CaseArrays, warnings: list[str]) -> dict[str, Array]:
    """Each column by (resource, interval), with NaN for what the table does not give."""
    resource_column, energy_column = table.require("resource"), table.require("energy_mw")
    interval_column = table.require("interval") if case.count > 1 else table.find("interval")
    services = (f"{name}_mw" for name in case.definition.services)
    read = ("online", "energy_mw", *services, "inertia_mws_per_hz", "soc_mwh")
    known = {"time", *map(column_key, columns.of("dispatch", case.definition.product_names))}
    present = {name: column for name in read if (column := table.find(name)) is not None}
    warnings += [
        f"{table.source}: the column {quoted(header)} is not used{suggestion(key, read)}"
        for column, (header, key) in enumerate(zip(table.header, table.keys, strict=True))
        if table.holds_data(column) and key not in known
    ]
    given = {name: np.full(case.shape, np.nan) for name in read}
    index = {name.replace("\xa0", " "): k for k, name in enumerate(case.names)}
    seen: dict[tuple[int, int], int] = {}
    problems = []
    for row, cells in enumerate(table.rows):
        column = resource_column
        try:
            name = table.text(row, column)
            if (k := index.get(unguarded(name), index.get(name))) is None:
                raise ValueError(f"the case has no resource {quoted(name)}{suggestion(name, index)}")
            interval = 1.0 if interval_column is None else table.number(row, column := interval_column)
            if interval not in range(1, case.count + 1):
                raise ValueError(f"interval {interval:g} is not one of 1 to {case.count}")
            if seen.setdefault((k, t := int(interval) - 1), row) != row:
                raise ValueError(f"{name} already has this interval, in row {table.lines[seen[k, t]]}")
            for key, column in present.items():
                if cells[column] != "" or column == energy_column:
                    value = scalars.to_flag(cells[column]) if key == "online" else table.number(row, column)
                    given[key][0, k, t] = value
        except ValueError as error:
            problems.append(Problem(table.place(row, column), str(error)))
    if problems:
        raise CaseError(problems)
    missing = np.argwhere(np.isnan(given["energy_mw"][0]) & case.available[0]).tolist()
    if missing:
        k, t = missing[0]
        more = f", nor for {len(missing) - 1} more" if len(missing) > 1 else ""
        raise CaseError.at(table.source, f"no row for {case.names[k]} in interval {t + 1}{more}")
    return given


def _dispatch(case: CaseArrays, given: dict[str, Array]) -> Dispatch:
    """What is left out is filled in: no reserve, a generator's own inertia, online if it does anything."""
    output = np.nan_to_num(given["energy_mw"])
    services = {name: np.nan_to_num(given[f"{name}_mw"]) for name in case.definition.services}
    inertia = np.where(
        np.isnan(given["inertia_mw"]), given["inertia_mws_per_hz"] * case.rocof_limit, given["inertia_mw"]
    )
    active = (output > 0) | (sum(services[name] for name in case.responses) > 0) | (inertia > 0)
    online = np.where(
        np.isnan(given["online"]), case.available & (active | ~case.committable), given["online"] > 0
    )
    services[INERTIA] = np.where(np.isnan(inertia), case.synchronous_inertia * online, inertia)
    nothing = np.zeros((1, 1, case.count))
    return Dispatch(online, output, services, nothing, nothing, nothing)


def _with_claimed_charge(
    case: CaseArrays, dispatch: Dispatch, claimed: Array
) -> tuple[Energy, tuple[Check, ...]]:
    """A stated state of charge must follow from the output; with relaxed losses it may also be lower."""
    energy = stored_energy(case, dispatch)
    stated = case.is_storage & ~np.isnan(claimed)
    if case.physical_losses:
        error = np.abs(claimed - energy.stored)
        return energy, (Check("state_of_charge", case.soc_max + error, case.soc_max, stated, "MWh"),)
    stored = np.where(stated, claimed, energy.stored)
    most = (
        before(stored, case.state.stored)
        - (dispatch.energy + conversion_loss(case, dispatch.energy)) * case.hours
    )
    return energy._replace(stored=stored), (Check("state_of_charge", stored, most, stated, "MWh"),)
