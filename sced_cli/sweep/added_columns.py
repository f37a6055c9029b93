"""The results that a scan is asked for beyond those of its intervals, named as `expect` names them."""

from collections.abc import Callable, Collection, Iterable
from difflib import get_close_matches
from functools import cache

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.base.errors import CaseError, listing
from sced_cli.case.copies import names_of
from sced_cli.case.events import RISE
from sced_cli.case.expect import SUMMARY_KEYS, Expectation, Results, target_of
from sced_cli.case.facts import technology_of
from sced_cli.case.operator.keys import SYSTEM_RULES
from sced_cli.case.operator.patterns import Labels
from sced_cli.case.schema import Case
from sced_cli.published import columns
from sced_cli.published.columns import Contents
from sced_cli.published.register import Column
from sced_cli.published.simulation import SIMULATED, SIMULATED_TABLES, WORST_FIGURES
from sced_cli.result.tables.named import rows_named
from sced_cli.result.tables.table import Table, tidy
from sced_cli.result.tables.technologies import TechnologyTally

_NEAREST = 3


def find_column(
    path: str, flag: str, case: Case, contents: Contents, counted: Collection[str]
) -> Expectation:
    """`counted` are the entries whose `count` is swept, so that any copy of them may exist at some point."""
    resources = [name for entry in case.resources for name in names_of(entry)]
    owner = path.partition(".")[2].rpartition(".")[0]
    entry, _, number = owner.rpartition("_")
    resources += [owner] if entry in counted and number.isdecimal() and number[0] != "0" else []
    buses, lines = ([one.name for one in part] for part in (case.buses, case.lines))
    rules = dict.fromkeys((*case.rule_names, *filter(contents.features.__contains__, SYSTEM_RULES)))
    technologies = dict.fromkeys(map(technology_of, case.resources))

    def labels(table: str) -> list[str]:
        return Labels.of(case, table if table in columns.NETWORK_TABLES else "resources").known

    results = Results(resources, contents, case.interval_count, buses, lines, rules, technologies, labels)
    try:
        return target_of(path, results)
    except ValueError as error:
        nearest, *others = _nearest(path, results)
        fault = str(error).rpartition("; ")[0] or error
        cause = f"{fault}; did you mean {nearest}? Next nearest are {listing(others)}"
        raise CaseError.at(f"{flag} {path}", cause) from None


def _nearest(path: str, results: Results) -> list[str]:
    """Owners are narrowed down first, since a network has too many paths to try them all."""
    path = path[:200]
    parts = {path, *path.split("."), path.partition(".")[2].rpartition(".")[0]}
    paths = [*SUMMARY_KEYS, *results.columns("intervals"), *(f"totals.{name}" for name in results.totals)]
    tables = (
        name
        for name in SIMULATED_TABLES
        if RISE.name not in name or RISE.listed_by in results.contents.features
    )
    paths += (
        f"{table}.{name}"
        for table in tables
        for name in WORST_FIGURES
        if table == SIMULATED or path.startswith(SIMULATED)
    )
    for table in (*results.contents.tables[1:], columns.TECHNOLOGIES):
        owners = list(results.owners(table))
        near = [owner for part in sorted(parts) for owner in get_close_matches(part, owners, _NEAREST, 0.5)]
        figures = [
            name for name in results.columns(table) if name not in ("interval", "time", columns.OWNERS[table])
        ]
        near = list(dict.fromkeys(near or owners[:_NEAREST]))
        paths += (f"{table}.{owner}.{name}" for owner in near for name in figures)
    by_folded = {known.casefold(): known for known in paths}
    ending = [known for known in by_folded if known.endswith(f".{path.casefold()}")]
    found = dict.fromkeys((*ending, *get_close_matches(path.casefold(), by_folded, _NEAREST, 0)))
    return [by_folded[known] for known in found][:_NEAREST]


def no_values(column: Column, count: int) -> Array:
    """Of a kind that joins the column's values without turning whole numbers or flags into floats."""
    return np.full(count, np.nan if column.holds is float else None)


def values_of(
    targets: Iterable[Expectation], table_of: Callable[[str], Table], case: Case, hours: Array
) -> dict[str, Array]:
    """For each row of the intervals of some points. A figure of the run, or of a period, is repeated.

    `case` is that of any of the points, and `hours` has the length of an interval at each.
    """
    rows, points, values = table_of("intervals").length, len(hours), {}

    @cache
    def by_technology() -> Table:
        tally = TechnologyTally(case)
        tally.add(table_of, hours)
        return tally.table()

    for target in targets:
        name = target.column.name
        if target.table == "totals":
            cells = table_of(case.contents.having(audit=True).totals.get(name, "intervals")).get(
                name, np.empty(0)
            )
            cells = tidy(cells.reshape(points, -1).sum(axis=1)) if len(cells) else cells
        else:
            table = by_technology() if target.table == columns.TECHNOLOGIES else table_of(target.table)
            named = rows_named(target, table, case, rows)
            cells = named.get(name, np.empty(0))
            if len(cells) and target.table == columns.RULES:
                cells = _through_periods(cells, named["interval"], points, rows // points)
        values[target.path] = (
            np.repeat(cells, rows // len(cells)) if len(cells) else no_values(target.column, rows)
        )
    return values


def _through_periods(cells: Array, firsts: Array, points: int, intervals: int) -> Array:
    period = firsts[: len(firsts) // points].searchsorted(np.arange(intervals) + 1, side="right") - 1
    return np.asarray(cells.reshape(points, -1)[:, period].ravel())
