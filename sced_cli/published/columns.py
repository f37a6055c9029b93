"""Names that scripts rely on: result columns, statuses and exit codes."""

from collections.abc import Sequence
from itertools import takewhile

from sced_cli.published.services import SERVICES

# Each table as the first release wrote it. Scripts may count columns, so all others go after these.
TABLES = {
    "intervals": (
        "interval", "demand_mw", "cost_per_h", "contingency_mw", "contingency_resource",
        "inertia_mw", "inertia_virtual_mw", "pfr_ramp_mw", "pfr_droop_mw",
        "rocof_hz_per_s", "nadir_hz", "nadir_time_s", "binding",
        "energy_price", "inertia_price", "pfr_ramp_price", "pfr_droop_price", "contingency_price",
        "load_shed_mw", "surplus_mw", "uncovered_contingency_mw",
        "droop_margin_mw", "worst_unit", "worst_unit_nadir_hz",
    ),
    "dispatch": (
        "interval", "resource", "kind", "online", "energy_mw", "pfr_ramp_mw", "pfr_droop_mw",
        "inertia_mw", "inertia_mws_per_hz", "soc_mwh", "loss_mw", "pfr_energy_mwh", "inertia_energy_mwh",
    ),
    "settlement": (
        "interval", "resource", "energy_payment", "inertia_payment", "pfr_ramp_payment",
        "pfr_droop_payment", "contingency_charge", "offer_cost", "profit", "make_whole_payment",
    ),
}  # fmt: skip
_BEFORE_PRODUCTS = {"intervals": ("inertia_mws", "inertia_price_per_mws"), "settlement": ("damping_payment",)}
_OF_A_SERVICE = {"intervals": ("mw", "price"), "dispatch": ("mw",), "settlement": ("payment",)}
# No column after the products' may end as theirs do, or it would take a name that some case uses.
_ADDED_UP = (
    "consumer_payments", "service_payments", "contingency_charges", "service_imbalance",
    "make_whole_payments", "curtailed_mwh",
)  # fmt: skip
_AFTER_PRODUCTS = {
    "intervals": (*_ADDED_UP, "units_online", "contingency_resources", "unpriced", "ramping_resource"),
    "dispatch": ("limited_by",),
}

# Only a case with a network has these tables, and these columns at the very end of `intervals`.
NETWORK_TABLES = {
    "buses": (
        "interval", "bus", "demand_mw", "generation_mw", "load_shed_mw", "surplus_mw", "price",
        "congestion_price",
    ),
    "lines": (
        "interval", "line", "flow_mw", "limit_mw", "worst_outage", "worst_outage_flow_mw", "overload_mw",
        "shadow_price", "congestion_rent",
    ),
}  # fmt: skip
# Since 1.7.0. Results of earlier releases lack them.
AFTER_TRIPS = ("worst_trip", "worst_trip_flow_mw")
_NETWORK_ADDED_UP = ("congestion_rent", "overload_mwh")
OF_NETWORK = (*_NETWORK_ADDED_UP, "bus_price_min", "bus_price_max", "binding_lines")
# The column that says whose a row is.
OWNERS = {"dispatch": "resource", "settlement": "resource", "buses": "bus", "lines": "line"}


def tables(network: bool) -> tuple[str, ...]:
    return (*TABLES, *NETWORK_TABLES) if network else tuple(TABLES)


def _with_products(table: str, products: Sequence[str]) -> tuple[str, ...]:
    own = (f"{name}_{ending}" for name in (*SERVICES, *products) for ending in _OF_A_SERVICE[table])
    return (*_BEFORE_PRODUCTS.get(table, ()), *(name for name in own if name not in TABLES[table]))


def of_audit(table: str, products: Sequence[str] = ()) -> tuple[str, ...]:
    ranges = (f"{name}_price_{end}" for name in ("energy", *SERVICES, *products) for end in ("low", "high"))
    names = {"intervals": (*ranges, "lost_opportunity_costs"), "settlement": ("lost_opportunity_cost",)}
    return names.get(table, ())


def added(table: str, products: Sequence[str] = (), audit: bool = False) -> tuple[str, ...]:
    """The columns that follow those of the first release."""
    audited = of_audit(table, products) if audit else ()
    return (*_with_products(table, products), *_AFTER_PRODUCTS.get(table, ()), *audited)


def of(
    table: str, products: Sequence[str] = (), audit: bool = False, network: bool = False
) -> tuple[str, ...]:
    if table in NETWORK_TABLES:
        return (*NETWORK_TABLES[table], *(AFTER_TRIPS if table == "lines" else ()))
    return (*TABLES[table], *added(table, products, audit), *OF_NETWORK * (network and table == "intervals"))


def less_network(header: Sequence[str]) -> Sequence[str]:
    return header[: -len(OF_NETWORK)] if tuple(header[-len(OF_NETWORK) :]) == OF_NETWORK else header


def products_in(table: str, following: Sequence[str]) -> tuple[str, ...] | None:
    """The products for which some release wrote these columns after the first's; None if none did."""
    endings = _OF_A_SERVICE[table]
    own = following[len(_with_products(table, ())) :: len(endings)]
    split = takewhile(lambda parts: parts[2] == endings[0], (name.rpartition("_") for name in own))
    products = tuple(parts[0] for parts in split)
    written = (
        (),
        _with_products(table, products),
        added(table, products),
        added(table, products, audit=True),
    )
    return products if tuple(following) in written else None


def totals(products: Sequence[str] = (), audit: bool = False, network: bool = False) -> dict[str, str]:
    """The columns that the summary adds up, each with its table."""
    paid = (f"{name}_payment" for name in ("energy", *SERVICES, *products, "damping"))
    summed = (*_ADDED_UP, *(["lost_opportunity_costs"] if audit else []), *_NETWORK_ADDED_UP * network)
    return dict.fromkeys(summed, "intervals") | dict.fromkeys(paid, "settlement")


def adds_up(column: str) -> bool:
    """Whether a column holds an amount for its interval, as money does, and not a level."""
    amounts = (
        *_ADDED_UP,
        *_NETWORK_ADDED_UP,
        *TABLES["settlement"][2:],
        "lost_opportunity_cost",
        "lost_opportunity_costs",
    )
    return column in amounts or column.endswith("_payment")


TEXT_COLUMNS = frozenset(
    {
        "time", "resource", "kind", "binding", "contingency_resource", "worst_unit",
        "contingency_resources", "unpriced", "ramping_resource", "limited_by",
        "bus", "line", "worst_outage", "binding_lines", "worst_trip",
    }
)  # fmt: skip
WHOLE_COLUMNS = ("interval", "units_online")
# Those that hold words joined, each with what joins them.
JOINED_COLUMNS = dict.fromkeys(("binding", "unpriced", "limited_by"), "+") | {"binding_lines": ", "}

# The settlement row that carries the share of `min_contingency_mw`.
FLOOR = "(contingency floor)"
# The one that is paid for the load's own inertia and damping.
LOAD = "(load)"
