"""The `expect` section: what `sced check` holds a result to."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator
from typing import Any, NamedTuple

from sced_cli.base.errors import Place, Problem, quoted, suggestion
from sced_cli.base.names import Names, spelled_as
from sced_cli.case.events import RISE
from sced_cli.case.operator.keys import SYSTEM_RULES
from sced_cli.case.services import added_by
from sced_cli.files import scalars
from sced_cli.files.document import Items, Node
from sced_cli.published import columns
from sced_cli.published.columns import Contents
from sced_cli.published.register import MONEY, RESPONSE_PRICES, Column
from sced_cli.published.simulation import SIMULATED, SIMULATED_TABLES, WORST_FIGURES
from sced_cli.published.statuses import EXIT_CODES

BOUND_KEYS = ("value", "min", "max", "tolerance", "relative_tolerance", "interval")
SUMMARY_KEYS = ("status", "total_cost", "gap")
# These have one value for all the intervals.
FOR_THE_RUN = ("summary", "totals", columns.TECHNOLOGIES)
# Figures in these units, and the number of resources that are online, can be added up.
_AMOUNTS = ("MW", "MWh", "MW·s/Hz", "MW·s", MONEY)


class Expectation(NamedTuple):
    """One demand on a result. Without `interval` it holds in every interval."""

    path: str
    table: str
    column: Column
    # The resource, bus, line, area or rule.
    owner: str | None = None
    interval: int | None = None
    value: float | str | None = None
    least: float | None = None
    most: float | None = None
    tolerance: float | None = None
    relative_tolerance: float | None = None
    # Whether `owner` is a pattern, over whose matches the column is added up.
    is_sum: bool = False


class Results(NamedTuple):
    """What decides the rows and columns that a case's results have."""

    resources: Collection[str]
    contents: Contents
    interval_count: int
    buses: Collection[str]
    lines: Collection[str]
    rules: Collection[str]
    technologies: Collection[str]
    # Given a table, all that its rows answer to: names, and resources' entries, technologies and tags.
    labels: Callable[[str], Collection[str]]
    areas: Collection[str]
    # These are the settlement's rows for links and separations.
    link_rows: Collection[str]

    def columns(self, table: str) -> dict[str, Column]:
        return self.contents.having(audit=True).columns(table)

    @property
    def totals(self) -> dict[str, str]:
        return self.contents.having(audit=True).totals

    def owners(self, table: str) -> Collection[str]:
        if table == "settlement":
            return [*self.resources, *self.link_rows]
        if table in columns.TABLES:
            return self.resources
        owners: Collection[str] = getattr(self, table)
        return owners


def read_expectations(section: Node, results: Results, problems: list[Problem]) -> tuple[Expectation, ...]:
    found: list[Expectation] = []
    for path, spec, place in _flatten(section, prefix="", column_names=_column_names(results)):
        try:
            found.extend(_expectations_of(target_of(path, results), spec, results.interval_count))
        except ValueError as error:
            problems.append(Problem(place, str(error), f"expect.{path}"))
    return tuple(found)


def _column_names(results: Results) -> set[str]:
    """Give the words with which a path can end."""
    names = {*SUMMARY_KEYS, *WORST_FIGURES}
    for table in (*results.contents.tables, columns.TECHNOLOGIES):
        if table != columns.SECURITY:
            names.update(results.columns(table))
    # A bus may well be named `bus`, and a line `line`.
    return names - (set(columns.OWNERS.values()) - {"resource"})


def _expectations_of(target: Expectation, spec: Any, interval_count: int) -> Iterator[Expectation]:
    """Read what is expected of one result: a value, bounds, or a list of either."""
    if not isinstance(spec, Items):
        yield _bounded(target, spec, interval_count)
        return
    if len(spec) != interval_count and not all(isinstance(entry, Node) for entry in spec):
        raise ValueError(f"lists {len(spec)} values for {interval_count} intervals")
    is_by_interval = len(spec) == interval_count and target.table not in FOR_THE_RUN
    for number, entry in enumerate(spec, start=1):
        interval = number if is_by_interval else None
        yield _bounded(target._replace(interval=interval), entry, interval_count)


def needs_audit(expectations: Iterable[Expectation]) -> bool:
    return any(expected.column.needs == "audit" for expected in expectations)


def _flatten(node: Node, prefix: str, column_names: Collection[str]) -> Iterator[tuple[str, Any, Place]]:
    """Give each value with its dotted path, since nested mappings and dotted keys mean the same."""
    for key, value in node.items():
        path = prefix + key
        if _continues_path(path, value, column_names):
            yield from _flatten(value, f"{path}.", column_names)
        else:
            yield path, value, node.place_of(key)


def _continues_path(path: str, value: Any, column_names: Collection[str]) -> bool:
    """Tell whether a value is a mapping of further steps of the path, and not what is expected."""
    if not (isinstance(value, Node) and value):
        return False
    # A rule has a column `value`, which is a bound's key too.
    if re.fullmatch(rf"rules\.[^.]+(\.({'|'.join(SYSTEM_RULES)}))?", path):
        return True
    ends_in_column = path.rpartition(".")[2] in column_names
    holds_bounds = value.keys() <= set(BOUND_KEYS)
    return not (ends_in_column or holds_bounds)


def target_of(path: str, results: Results) -> Expectation:
    """Find the result that a path names, with nothing yet demanded of it."""
    if path in SUMMARY_KEYS:
        return Expectation(path, "summary", results.contents.all_columns("intervals")[path])
    table, _, rest = path.partition(".")
    if table == "totals":
        if rest not in results.totals:
            raise ValueError(f"no such total{suggestion(rest, results.totals)}")
        return Expectation(path, table, results.columns(results.totals[rest])[rest])
    if table == SIMULATED:
        return _simulated(path, results)
    if table == columns.SECURITY:
        raise ValueError("security has several rows for each group; name a column of intervals or of areas")
    if table not in columns.OWNERS:
        return Expectation(path, "intervals", _column("intervals", path.removeprefix("intervals."), results))
    typed_owner, _, column_name = rest.rpartition(".")
    owner, is_sum = _owner(table, typed_owner, results)
    column = _column(table, column_name, results)
    if is_sum and table == columns.AREAS and column.name in ("inertia_mw", "inertia_virtual_mw"):
        raise ValueError(f"{column.name} is at each area's own RoCoF limit; add up inertia_mws")
    return Expectation(path, table, _summed(column) if is_sum else column, owner, is_sum=is_sum)


def _owner(table: str, typed: str, results: Results) -> tuple[str, bool]:
    """Find whose rows are meant, and tell whether that is a pattern to be summed over."""
    known = results.owners(table)
    if not known and table in (*columns.NETWORK_TABLES, columns.RULES, columns.AREAS):
        raise ValueError(f"the case has no {table}")
    if typed in known or (table == "settlement" and typed in columns.SYSTEM_ROWS):
        return typed, False
    labels = () if table in (columns.RULES, columns.TECHNOLOGIES) else results.labels(table)
    # A group that is spelled just so comes before a name in another letter case.
    owner = typed if typed in labels else spelled_as(typed, known)
    if owner in known:
        return owner, False
    if not Names(labels).matching(owner):
        kind = columns.OWNERS[table]
        hint = suggestion(owner, [*known, *labels]) or f"; write {table}.{kind.upper()}.COLUMN"
        raise ValueError(f"no {kind} {quoted(owner)}{hint}")
    return owner, True


def _column(table: str, name: str, results: Results) -> Column:
    known = results.columns(table)
    if name in known:
        return known[name]
    is_response_price = table == "dispatch" and name in RESPONSE_PRICES.values()
    if is_response_price and "simulated" not in results.contents.features:
        raise ValueError("no such result unless system.security is simulated")
    if key := _key_that_gives(table, name, results):
        raise ValueError(f"no such result without system.{key}; give that")
    raise ValueError(f"no such result{suggestion(name, (*known, *SUMMARY_KEYS))}")


def _key_that_gives(table: str, column: str, results: Results) -> str | None:
    for key in filter(None, (RISE.listed_by, *SYSTEM_RULES)):
        keys = results.contents.features | {key}
        contents = results.contents._replace(features=keys, added=added_by(keys))
        if column in results._replace(contents=contents).columns(table):
            return key
    return None


def _summed(column: Column) -> Column:
    if column.holds is bool:
        return column._replace(holds=int, label="number online")
    if column.unit not in _AMOUNTS:
        raise ValueError(f"{column.name} cannot be added up over several; name just one")
    return column


def _simulated(path: str, results: Results) -> Expectation:
    table, _, figure = path.rpartition(".")
    if table not in SIMULATED_TABLES:
        raise ValueError(
            f"no such simulation; write {SIMULATED}.FIGURE, with any of headroom and rise or fall between"
        )
    if figure not in WORST_FIGURES:
        hint = suggestion(figure, WORST_FIGURES) or f"; there are {', '.join(WORST_FIGURES)}"
        raise ValueError(f"no such simulated figure{hint}")
    _, direction = SIMULATED_TABLES[table]
    if direction == RISE.name and RISE.listed_by not in results.contents.features:
        raise ValueError(f"no rise is simulated without system.{RISE.listed_by}; give that")
    return Expectation(path, table, WORST_FIGURES[figure])


def needs_simulation(expectations: Iterable[Expectation]) -> bool:
    return any(expected.table in SIMULATED_TABLES for expected in expectations)


def _bounded(target: Expectation, spec: Any, interval_count: int) -> Expectation:
    given = spec if isinstance(spec, Node) else {"value": spec}
    for key in given:
        if key not in BOUND_KEYS:
            raise ValueError(f"unknown key {quoted(key)}{suggestion(key, BOUND_KEYS)}")
    if not given.keys() & {"value", "min", "max"}:
        raise ValueError("give a value, a min or a max")
    numbers = {key: scalars.to_number(entry) for key, entry in given.items() if key != "value"}
    if min(numbers.get("tolerance", 0), numbers.get("relative_tolerance", 0)) < 0:
        raise ValueError("a tolerance cannot be negative")
    interval = numbers.get("interval", target.interval)
    if interval is not None and interval not in range(1, interval_count + 1):
        raise ValueError(f"interval {interval:g} is not one of 1 to {interval_count}")
    if target.column.holds is str and numbers.keys() - {"interval"}:
        raise ValueError("is text, so it takes a value only")
    return target._replace(
        interval=None if interval is None else int(interval),
        value=_value(target.column, given.get("value")),
        least=numbers.get("min"),
        most=numbers.get("max"),
        tolerance=numbers.get("tolerance"),
        relative_tolerance=numbers.get("relative_tolerance"),
    )


def _value(column: Column, value: Any) -> float | str | None:
    if column.name == "status" and (value := str(value).casefold()) not in EXIT_CODES:
        raise ValueError(f"{quoted(value)} is not a status{suggestion(value, EXIT_CODES)}")
    if value is None:
        return None
    if column.holds is str:
        return str(value)
    return scalars.to_flag(value) if column.holds is bool else scalars.to_number(value)
