"""Names that scripts rely on: result columns, statuses and exit codes."""

from typing import Literal

from sced_cli.services import SERVICES

FORMAT = 1


def _with_every_service(released: tuple[str, ...], *endings: str) -> tuple[str, ...]:
    """Scripts may count columns, so those of a new service go after the released ones."""
    return tuple(dict.fromkeys((*released, *(f"{name}_{ending}" for name in SERVICES for ending in endings))))


PRICES = tuple(f"{name}_price" for name in ("energy", *SERVICES))
INTERVALS = _with_every_service((
    "interval", "demand_mw", "cost_per_h", "contingency_mw", "contingency_resource",
    "inertia_mw", "inertia_virtual_mw", "pfr_ramp_mw", "pfr_droop_mw",
    "rocof_hz_per_s", "nadir_hz", "nadir_time_s", "binding",
    "energy_price", "inertia_price", "pfr_ramp_price", "pfr_droop_price", "contingency_price",
    "load_shed_mw", "surplus_mw", "uncovered_contingency_mw",
    "droop_margin_mw", "worst_unit", "worst_unit_nadir_hz",
), "mw", "price")  # fmt: skip
DISPATCH = _with_every_service((
    "interval", "resource", "kind", "online", "energy_mw", "pfr_ramp_mw", "pfr_droop_mw",
    "inertia_mw", "inertia_mws_per_hz", "soc_mwh", "loss_mw", "pfr_energy_mwh", "inertia_energy_mwh",
), "mw")  # fmt: skip
SETTLEMENT = _with_every_service((
    "interval", "resource", "energy_payment", "inertia_payment", "pfr_ramp_payment",
    "pfr_droop_payment", "contingency_charge", "offer_cost", "profit", "make_whole_payment",
), "payment")  # fmt: skip
TABLES = {"intervals": INTERVALS, "dispatch": DISPATCH, "settlement": SETTLEMENT}
TEXT_COLUMNS = frozenset({"time", "resource", "kind", "binding", "contingency_resource", "worst_unit"})

# The settlement row that carries the share of `min_contingency_mw`.
FLOOR = "(contingency floor)"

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
