"""A results folder, read back. Its tables must be as they were written."""

import json
import math
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas
from pydantic import TypeAdapter, ValidationError

from sced_cli.base.arrays import Array
from sced_cli.base.errors import CaseError, Place, quoted
from sced_cli.case.arrays.case import CaseArrays
from sced_cli.case.held import Figures, HeldDispatch
from sced_cli.case.reading.loader import load
from sced_cli.case.schema import Case
from sced_cli.files.text import decode, read_bytes
from sced_cli.files.writing.checksums import stated_digest
from sced_cli.files.writing.record import CHANGED, change_in
from sced_cli.published import columns
from sced_cli.published.file_names import CHECKPOINT, SOLVED_CASE, SUMMARY
from sced_cli.published.register import Column
from sced_cli.published.version import FORMAT, __version__
from sced_cli.result.cautions import OwnTrips, Seen
from sced_cli.result.check.frequency import Frequency
from sced_cli.result.solution import Dispatch
from sced_cli.result.summary import Summary
from sced_cli.result.tables.table import Table, unguarded
from sced_cli.result.tables.technologies import TechnologyTally

_SOLVE_AGAIN = "; solve the case again"
# A stored table ends where its own header does, but every reader needs its columns as far as this one.
_LAST_COLUMN_NEEDED = {
    "intervals": "worst_unit_nadir_hz",
    "dispatch": "inertia_energy_mwh",
    "settlement": "make_whole_payment",
    "buses": "congestion_price",
    "lines": "congestion_rent",
    "rules": "price",
    "areas": "inertia_price_per_mws",
    "security": "price",
}
# A report or a simulation, which is made with the solved case, needs more of them.
_LAST_COLUMN_NEEDED_WITH_CASE = _LAST_COLUMN_NEEDED | {
    "intervals": "binding_lines",
    "dispatch": "limited_by",
    "settlement": "lost_opportunity_cost",
}


def read_results(folder: Path) -> tuple[Summary, dict[str, Table]]:
    """Read a folder's summary and tables. There are no tables if no interval was solved."""
    summary = read_summary(folder)
    tables = {}
    if summary.intervals_solved:
        tables = {name: _table(folder / f"{name}.csv", summary) for name in summary.contents.tables}
        _check_settled_resources(folder, summary, tables)
    if summary.total_cost is not None:
        if not tables:
            raise CaseError.at(str(folder / SUMMARY), f"has a cost but no intervals{_SOLVE_AGAIN}")
        _check_cost(folder, summary, tables["intervals"]["cost_per_h"])
    for name in (*(f"{table}.csv" for table in tables), SUMMARY):
        if change_in(folder / name) == CHANGED:
            summary.warnings.append(f"{folder / name} {CHANGED}, and is read as it is now")
    return summary, tables


def _check_settled_resources(folder: Path, summary: Summary, tables: dict[str, Table]) -> None:
    """The settlement must have the resources of the dispatch, followed only by the system's own rows."""
    resources = _owners(tables["dispatch"], "dispatch", summary)
    settled = _owners(tables["settlement"], "settlement", summary)
    lines = _owners(tables["lines"], "lines", summary) if "lines" in tables else []

    def is_of_system(name: str) -> bool:
        """A link's row has the names of its lines, and those of floors and separations are in brackets."""
        is_of_areas = bool(summary.areas) and name.startswith("(")
        return name in columns.SYSTEM_ROWS or is_of_areas or any(line in name for line in lines)

    if settled[: len(resources)] != resources or not all(map(is_of_system, settled[len(resources) :])):
        cause = f"does not have the resources of dispatch.csv{_SOLVE_AGAIN}"
        raise CaseError.at(str(folder / "settlement.csv"), cause)


def read_case_of(folder: Path, summary: Summary, tables: dict[str, Table]) -> Case:
    """Read the case that gave these results. With it, the summary gets its table by technology."""
    made = summary.provenance
    if made is None:
        raise CaseError.at(str(folder), f"holds results that did not keep their case{_SOLVE_AGAIN}")
    if made.inputs_digest is None:
        raise CaseError.at(str(folder), f"holds no results, since its case was refused: {summary.reason}")
    path = folder / SOLVED_CASE
    if stated_digest(path) != made.inputs_digest:
        fault = f"is edited, or of another run than {SUMMARY}" if path.exists() else "is missing"
        raise CaseError.at(str(path), fault + _SOLVE_AGAIN)
    case = load(path, stored=True)
    if summary.held:
        # The result itself has all that a reader needs of the held figures.
        nothing = Figures.exact(np.zeros((1, len(case.resources), 0)))
        names = [resource.name for resource in case.resources]
        case = replace(case, held=HeldDispatch(summary.held.source, names, nothing, nothing))
    contents = case.contents.having(audit=bool(made.options.get("audit")))
    if not _is_summary_of(case, summary, totals=contents.totals if tables else {}):
        raise CaseError.at(str(folder / SUMMARY), f"is not that of {SOLVED_CASE}{_SOLVE_AGAIN}")
    owners = {"dispatch": case.resources, "buses": case.buses, "lines": case.lines, "areas": case.areas}
    for name, table in tables.items():
        source = str(folder / f"{name}.csv")
        if made.version == __version__:
            needed = list(contents.columns(name))
        else:
            needed = contents.columns_through(name, _LAST_COLUMN_NEEDED_WITH_CASE[name])
        _require_columns(source, table, needed)
        if name in owners and _owners(table, name, summary) != [vars(one)["name"] for one in owners[name]]:
            raise CaseError.at(source, f"does not have the rows of {SOLVED_CASE}, in order{_SOLVE_AGAIN}")
    # This is tallied anew, since a stored summary may lack it, and an edited table is read as it is now.
    technologies = TechnologyTally(case)
    if tables:
        technologies.add(tables.__getitem__)
    summary.technologies = technologies.table().records()
    return case


def _is_summary_of(case: Case, summary: Summary, totals: dict[str, str]) -> bool:
    return (
        list(summary.services) == list(case.services)
        and [total.rule for total in summary.rule_totals] == case.rule_names
        and bool(summary.areas) == bool(case.areas)
        and bool(summary.network) == bool(case.buses)
        and summary.totals.keys() == totals.keys()
        and len(summary.units_online) == summary.intervals_solved <= case.interval_count
    )


def own_trips_of(case: Case, summary: Summary, tables: dict[str, Table]) -> OwnTrips:
    own_trips = OwnTrips(case)
    count = summary.intervals_solved
    if count:
        arrays = CaseArrays(case, count=count)
        dispatch = Dispatch.of_tables(tables, arrays)
        frequencies = [Frequency(arrays, dispatch, event) for event in arrays.events]
        own_trips.add(Seen(arrays, frequencies), np.ones(count, dtype=bool))
    return own_trips


def _owners(table: Table, name: str, summary: Summary) -> list[str]:
    return list(table[columns.OWNERS[name]][: table.length // summary.intervals_solved])


def read_summary(folder: Path) -> Summary:
    path = folder / SUMMARY
    if not path.is_file():
        holds = "a sweep, but no results of one solve" if (folder / CHECKPOINT).exists() else "no results"
        cause = f"holds {holds}: there is no {SUMMARY}. For a case, name its .yaml file"
        raise CaseError.at(str(folder), cause)
    try:
        content = json.loads(decode(read_bytes(path), str(path), []), parse_constant=str.casefold)
    except json.JSONDecodeError as error:
        raise CaseError.at(Place(str(path), error.lineno), f"is not JSON: {error.msg}") from None
    except RecursionError:
        content = None
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise CaseError.at(str(path), f"is not a summary of format {FORMAT} that sced wrote")
    try:
        return TypeAdapter(Summary).validate_json(json.dumps(content), strict=True)
    except ValidationError as error:
        first = error.errors()[0]
        raise CaseError.at(str(path), f"{'.'.join(map(str, first['loc']))}: {first['msg']}") from None


def _table(path: Path, summary: Summary) -> Table:
    source = str(path)
    name = path.stem
    known = summary.contents.all_columns(name)
    for key in (*summary.contents.empty(name), *summary.contents.prices(name)):
        known[key] = known[key]._replace(may_be_empty=True)
    try:
        texts = {column.name: object for column in known.values() if column.holds in (str, bool)}
        frame = pandas.read_csv(
            path, dtype=texts, encoding="utf-8-sig", keep_default_na=False, na_values=[""], low_memory=False
        )
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or str(error).strip()
        raise CaseError.at(source, f"cannot be read as sced wrote it: {cause}") from None
    needed = summary.contents.columns_through(name, _LAST_COLUMN_NEEDED[name])
    if name == "intervals":
        needed += [f"{service}_{end}" for service in summary.services for end in ("mw", "price")]
    _require_columns(source, frame, needed)
    table = Table({key: _cells(source, known[key], frame[key]) for key in frame if key in known})
    if name != columns.RULES and not _is_in_order(table, name, summary.intervals_solved):
        cause = f"does not have the rows of the {summary.intervals_solved:,} intervals that {SUMMARY} counts"
        raise CaseError.at(source, f"{cause}, in order{_SOLVE_AGAIN}")
    return table


def _is_in_order(table: Table, name: str, count: int) -> bool:
    """Tell whether one interval after another has the same rows. Only a network's lines may be none."""
    each = table.length // count if name in columns.OWNERS else 1
    if table.length != count * each or not (each or name == "lines"):
        return False
    if (table["interval"] != np.repeat(np.arange(count) + 1, each)).any():
        return False
    if name not in columns.OWNERS:
        return True
    # A group has several rows in an interval.
    keys = ("group", "direction", "kind") if name == columns.SECURITY else (columns.OWNERS[name],)
    owners = np.stack([table[key].reshape(count, each) for key in keys], axis=-1)
    distinct = {tuple(owner) for owner in owners[0] if None not in owner}
    return bool((owners == owners[0]).all()) and len(distinct) == each


def _require_columns(source: str, table: Any, names: Iterable[str]) -> None:
    if missing := next((name for name in names if name not in table), None):
        cause = f"has no column {missing}, so it was changed, or saved in another form{_SOLVE_AGAIN}"
        raise CaseError.at(Place(source, 1, ""), cause)


def _cells(source: str, known: Column, column: "pandas.Series[Any]") -> Array:
    if known.holds is str:
        codes, texts = pandas.factorize(column)
        return np.asarray(np.array([*map(unguarded, texts), None], dtype=object)[codes])
    given = column.str.casefold().map({"true": 1, "false": 0}) if known.holds is bool else column
    numbers = pandas.to_numeric(given, errors="coerce").to_numpy(dtype=float)
    bad = ~np.isfinite(numbers)
    if known.may_be_empty:
        bad &= column.notna().to_numpy()
    elif known.holds is int:
        bad |= numbers != numbers.round()
    if bad.any():
        row = int(bad.argmax())
        cell = column.iloc[row]
        found = "an empty cell" if pandas.isna(cell) else quoted(cell)
        raise CaseError.at(Place(source, row + 2, known.name), f"{found} is not a value that sced wrote")
    return numbers.astype(known.holds)


def _check_cost(folder: Path, summary: Summary, per_hour: Array) -> None:
    """Tables and a summary that were put together by hand would give a plausible wrong answer."""
    if summary.interval_min is None or summary.total_cost is None:
        return
    costs = per_hour * summary.interval_min / 60
    if not math.isclose(costs.sum(), summary.total_cost, abs_tol=1e-6 * max(1, np.abs(costs).sum())):
        cause = f"its costs add up to {costs.sum():,.2f}, but {SUMMARY} has {summary.total_cost:,.2f}"
        raise CaseError.at(str(folder / "intervals.csv"), f"is of another run: {cause}")
