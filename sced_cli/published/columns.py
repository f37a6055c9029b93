"""Which tables and columns a result has, read from the register."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from sced_cli.published.register import REGISTER, Column, Each

TABLES, NETWORK_TABLES = ("intervals", "dispatch", "settlement"), ("buses", "lines")
# Unlike those of the other tables, its rows are not the same in every interval: a period has one.
RULES = "rules"
# It has a row for the whole of a run, so the summary holds it too.
TECHNOLOGIES = "technologies"
# The column that says whose a row is.
OWNERS = {
    "dispatch": "resource",
    "settlement": "resource",
    "buses": "bus",
    "lines": "line",
    "rules": "rule",
    "technologies": "technology",
}
# The rows of the settlement that carry the share of the least loss of supply and of load, the load's own
# inertia and damping, and the charge for what is required whatever the loss.
SYSTEM_ROWS = FLOOR, LOAD_FLOOR, LOAD, REQUIREMENT = (
    "(contingency floor)", "(load loss floor)", "(load)", "(requirement)"
)  # fmt: skip


class Contents(NamedTuple):
    """What decides that: the case's services, some `added` by its keys, and all that a column `needs`."""

    products: tuple[str, ...] = ()
    added: tuple[str, ...] = ()
    features: frozenset[str] = frozenset()
    reserves: tuple[str, ...] = ()

    def having(self, **features: bool) -> "Contents":
        return self._replace(features=self.features.union(filter(features.get, features)))

    @property
    def tables(self) -> tuple[str, ...]:
        of_network = NETWORK_TABLES if "network" in self.features else ()
        return (*TABLES, *of_network, *([RULES] if RULES in self.features else []))

    def columns(self, table: str, release: str | None = None) -> dict[str, Column]:
        """By name and in order: today's, or those that an earlier `release` wrote."""
        return _by_name(self, table, release)

    def all_columns(self, table: str) -> dict[str, Column]:
        """Whatever they need. A product keeps a name that a later column has too."""
        columns: dict[str, Column] = {}
        for column in self.listed(table, None):
            columns.setdefault(column.name, column)
        return columns

    @property
    def totals(self) -> dict[str, str]:
        """The columns that the summary adds up, each with its table."""
        columns = ((column, table) for table in TABLES for column in self.columns(table).values())
        return {column.name: table for column, table in columns if column.over_time == "total"}

    def listed(self, table: str, release: str | None) -> Iterator[Column]:
        released = ("inertia", "pfr_ramp", "pfr_droop", *self.products)
        services = {
            "products": self.products,
            "released": released,
            "added": self.added,
            "reserves": self.reserves,
        }
        for since, tables in REGISTER.items():
            for entry in tables.get(table, ()) if not release or _number(since) <= _number(release) else ():
                if isinstance(entry, Each):
                    for name in services[entry.of]:
                        yield from (
                            one._replace(name=one.name.format(name), label=one.label.format(name))
                            for one in entry.columns
                        )
                else:
                    yield entry


def _number(release: str) -> list[int]:
    return list(map(int, release.split(".")))


@lru_cache
def _by_name(contents: Contents, table: str, release: str | None) -> dict[str, Column]:
    wanted = contents.features | {""}
    return {column.name: column for column in contents.listed(table, release) if column.needs in wanted}
