"""Names that scripts rely on: result columns, statuses and exit codes."""

from collections.abc import Sequence
from typing import Literal

from sced_cli.services import SERVICES

FORMAT = 1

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
_LATER = {"intervals": ("inertia_mws", "inertia_price_per_mws"), "settlement": ("damping_payment",)}
_OF_A_SERVICE = {"intervals": ("mw", "price"), "dispatch": ("mw",), "settlement": ("payment",)}


def added(table: str, products: Sequence[str] = ()) -> tuple[str, ...]:
    """The columns that follow those of the first release."""
    own = (f"{name}_{ending}" for name in (*SERVICES, *products) for ending in _OF_A_SERVICE[table])
    return (*_LATER.get(table, ()), *(name for name in own if name not in TABLES[table]))


def of(table: str, products: Sequence[str] = ()) -> tuple[str, ...]:
    return (*TABLES[table], *added(table, products))


def products_in(table: str, following: Sequence[str]) -> tuple[str, ...] | None:
    """The products for which some release wrote these columns after the first's; None if none did."""
    own = following[len(added(table)) :: len(_OF_A_SERVICE[table])]
    products = tuple(name.rpartition("_")[0] for name in own)
    return products if not following or tuple(following) == added(table, products) else None


TEXT_COLUMNS = frozenset({"time", "resource", "kind", "binding", "contingency_resource", "worst_unit"})

# The settlement row that carries the share of `min_contingency_mw`.
FLOOR = "(contingency floor)"
# The one that is paid for the load's own inertia and damping.
LOAD = "(load)"

Status = Literal["optimal", "feasible", "failed", "invalid", "infeasible", "shortage", "insecure"]
EXIT_CODES: dict[Status, int] = {
    "optimal": 0,
    "feasible": 0,
    "failed": 1,
    "invalid": 2,
    "infeasible": 3,
    "shortage": 4,
    "insecure": 4,
}
EXIT_EXPECT_FAILED = 5
