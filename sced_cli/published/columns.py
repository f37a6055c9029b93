"""Which tables and columns a result has, read from the register."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from sced_cli.published.register import PER_MWS_H, PRICES, REGISTER, Column, Each

TABLES = ("intervals", "dispatch", "settlement")
NETWORK_TABLES = ("buses", "lines")
AREAS = "areas"
SECURITY = "security"
AREA_TABLES = (AREAS, SECURITY)
# Unlike the other tables, this one does not have the same rows in every interval: a period has one row.
RULES = "rules"
# The rows of this table are for the whole of a run, so the summary holds it too.
TECHNOLOGIES = "technologies"
# In each table, this column says whose a row is.
OWNERS = {
    "dispatch": "resource",
    "settlement": "resource",
    "buses": "bus",
    "lines": "line",
    "rules": "rule",
    "areas": "area",
    "security": "group",
    "technologies": "technology",
}

# These rows of the settlement carry the share of the least loss of supply, and of the least loss of load.
FLOOR = "(contingency floor)"
LOAD_FLOOR = "(load loss floor)"
# This row is paid for the load's own inertia and damping.
LOAD = "(load)"
# This row is charged for what is required whatever the loss.
REQUIREMENT = "(requirement)"
SYSTEM_ROWS = (FLOOR, LOAD_FLOOR, LOAD, REQUIREMENT)

# A held dispatch has no price of energy, so these columns, which rest on one, are empty in its result.
_OF_THE_ENERGY_PRICE = {
    "intervals": (
        "energy_price",
        "energy_price_low",
        "energy_price_high",
        "consumer_payments",
        "make_whole_payments",
        "congestion_rent",
        "bus_price_min",
        "bus_price_max",
    ),
    "settlement": ("energy_payment", "profit", "make_whole_payment"),
    "buses": ("price", "congestion_price"),
    "lines": ("shadow_price", "congestion_rent"),
    "areas": ("energy_price",),
}


class Contents(NamedTuple):
    """A result's services, and the features that columns need, decide which tables and columns it has."""

    products: tuple[str, ...] = ()
    added: tuple[str, ...] = ()
    features: frozenset[str] = frozenset()
    reserves: tuple[str, ...] = ()

    def having(self, **features: bool) -> "Contents":
        """Add those of the features that are true."""
        present = {name for name, is_present in features.items() if is_present}
        return self._replace(features=self.features | present)

    @property
    def tables(self) -> tuple[str, ...]:
        names = list(TABLES)
        if "network" in self.features:
            names.extend(NETWORK_TABLES)
        if RULES in self.features:
            names.append(RULES)
        if AREAS in self.features:
            names.extend(AREA_TABLES)
        return tuple(names)

    def columns(self, table: str) -> dict[str, Column]:
        """Give the columns that this result has in a table, by name and in order."""
        return _columns_by_name(self, table)

    def columns_through(self, table: str, last: str) -> list[str]:
        """Name the columns that stand no later in the register than `last`, which the result may lack."""
        names = []
        for column in self.listed(table):
            if self.has(column):
                names.append(column.name)
            if column.name == last:
                break
        return names

    def all_columns(self, table: str) -> dict[str, Column]:
        """Give a table's columns whatever they need. A product keeps a name that a later column has too."""
        columns: dict[str, Column] = {}
        for column in self.listed(table):
            columns.setdefault(column.name, column)
        return columns

    @property
    def totals(self) -> dict[str, str]:
        """Name the columns that the summary adds up, each with its table."""
        return {
            column.name: table
            for table in TABLES
            for column in self.columns(table).values()
            if column.over_time == "total" and column.name not in self.empty(table)
        }

    def prices(self, table: str) -> list[str]:
        """Name the prices of a table, which a held dispatch lacks wherever its services fall short."""
        units = (*PRICES, PER_MWS_H) if "held" in self.features else ()
        return [name for name, column in self.all_columns(table).items() if column.unit in units]

    def empty(self, table: str) -> tuple[str, ...]:
        """Name the columns of a table that have no value in any row of this result."""
        return _OF_THE_ENERGY_PRICE.get(table, ()) if "held" in self.features else ()

    def has(self, column: Column) -> bool:
        return not column.needs or self.features.issuperset(column.needs.split("+"))

    def listed(self, table: str) -> Iterator[Column]:
        """Go through a table's entries in the register, with the names of the services filled in."""
        for entry in REGISTER.get(table, ()):
            if isinstance(entry, Each):
                yield from self._for_each_service(entry)
            else:
                yield entry

    def _for_each_service(self, entry: Each) -> Iterator[Column]:
        services = {
            "products": self.products,
            "standing": ("inertia", "pfr_ramp", "pfr_droop", *self.products),
            "added": self.added,
            "responses": ("pfr_ramp", "pfr_droop", *self.products, *self.added),
            "reserves": self.reserves,
        }
        for service in services[entry.of]:
            for column in entry.columns:
                yield column._replace(name=column.name.format(service), label=column.label.format(service))


@lru_cache
def _columns_by_name(contents: Contents, table: str) -> dict[str, Column]:
    return {column.name: column for column in contents.listed(table) if contents.has(column)}
