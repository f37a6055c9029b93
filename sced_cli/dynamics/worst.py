"""The worst simulated figures of each interval, which `expect` and a sweep can name."""

from collections.abc import Callable, Iterable, Mapping
from functools import cache

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.case.arrays.case import CaseArrays
from sced_cli.case.schema import Case
from sced_cli.dynamics.scene import Scene
from sced_cli.dynamics.study import Study, dispatch_of, events_of
from sced_cli.dynamics.verdicts import LIMITS, is_broken, worst_first
from sced_cli.published.simulation import SIMULATED_TABLES, WORST_FIGURES
from sced_cli.result.solution import Dispatch
from sced_cli.result.tables.table import Table, joined


def of_solve(case: Case, tables: Mapping[str, Table], wanted: Iterable[str]) -> dict[str, Table]:
    """Those of `SIMULATED_TABLES` that are `wanted` and that the case has, with a row for each interval."""
    directions = None, *(event.name for event in case.events)
    wanted = [name for name in wanted if name in SIMULATED_TABLES and SIMULATED_TABLES[name][1] in directions]
    if not (count := tables["intervals"].length):
        return {name: Table.empty(("interval", *WORST_FIGURES)) for name in wanted}
    return _tables(
        case, lambda response: Study(case, dispatch_of(case, tables), response).events, 1, count, wanted
    )


def of_points(case: CaseArrays, dispatch: Dispatch, solved: Array, wanted: Iterable[str]) -> dict[str, Table]:
    """Likewise, with a row for each point and interval. All `solved` points are simulated together."""

    def events(response: str) -> Table:
        held, moments = response == "award", solved[:, None, None]
        return events_of([Scene(case, dispatch, event, held, moments) for event in case.events], subject=None)

    return _tables(case.definition, events, len(solved), case.count, wanted)


def _tables(
    case: Case, simulate: Callable[[str], Table], points: int, intervals: int, wanted: Iterable[str]
) -> dict[str, Table]:
    events_with, tables = cache(simulate), {}
    for name in filter(SIMULATED_TABLES.__contains__, dict.fromkeys(wanted)):
        response, direction = SIMULATED_TABLES[name]
        events = events_with(response)
        tables[name] = _worst(
            events.take(events["direction"] == direction) if direction else events, points, intervals
        )
    return tables


def _worst(events: Table, points: int, intervals: int) -> Table:
    """A figure is 0 where there is no event, and has no value where one could not be followed."""
    events, size = events.take(worst_first(events)), points * intervals
    row = events.get("point", 0) * intervals + events["interval"] - 1
    table = Table(interval=np.tile(np.arange(intervals) + 1, points))
    for name in (name for name, column in WORST_FIGURES.items() if column.holds is float):
        table[name] = np.zeros(size)
        with np.errstate(invalid="ignore"):
            np.maximum.at(table[name], row, events[name])
    table["broken_events"] = np.bincount(row[is_broken(events)], minlength=size)
    broken = [(cell or "").split("+") for cell in events["broken"]]
    table["broken"] = joined(
        {limit: np.isin(np.arange(size), row[[limit in cell for cell in broken]]) for limit in LIMITS}
    )
    rows, first = np.unique(row, return_index=True)
    table["worst_event"] = np.full(size, None)
    table["worst_event"][rows] = events["event"][first]
    return table
