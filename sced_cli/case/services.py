"""What is cleared beside energy: the built-in services, and a case's own products and reserves.

A service NAME has the keys NAME_max_mw and NAME_offer, and the results NAME_mw, NAME_price and NAME_payment.
"""

from collections.abc import Container, Iterable
from typing import Literal, NamedTuple

Direction = Literal["up", "down", "both"]


class Offered(NamedTuple):
    """The names of a case's own services, each of which gives every resource some keys."""

    products: tuple[str, ...] = ()
    reserves: tuple[str, ...] = ()


class Service(NamedTuple):
    name: str
    label: str
    # What it counts towards after a loss. A reserve counts towards no frequency limit.
    role: Literal["inertia", "response", "cover", "reserve"]
    direction: Direction = "up"
    paid_by: Literal["loss", "requirement"] = "loss"
    # The key of `system` that gives a case this service. Every case has one that names none.
    listed_by: str | None = None
    # Whether the case names it, as it does its products and reserves.
    is_own: bool = False

    @property
    def is_product(self) -> bool:
        return self.is_own and self.role == "response"

    @property
    def title(self) -> str:
        """For a heading. A case's own goes by the name that it was given."""
        return self.label if self.is_own else self.label[0].upper() + self.label[1:]


INERTIA, RAMP, DROOP = "inertia", "pfr_ramp", "pfr_droop"
BUILT_IN = (
    Service(INERTIA, "inertia", "inertia", "both"),
    Service(RAMP, "PFR ramp", "response"),
    Service(DROOP, "PFR droop", "cover"),
    Service("pfr_ramp_down", "PFR ramp down", "response", "down", listed_by="zenith_limit_hz"),
    Service("pfr_droop_down", "PFR droop down", "cover", "down", listed_by="zenith_limit_hz"),
)


def added_by(keys: Container[str | None]) -> tuple[str, ...]:
    """The services that these keys of `system` give a case."""
    return tuple(service.name for service in BUILT_IN if service.listed_by in keys)


def price_labels(services: Iterable[Service]) -> dict[str, str]:
    """Of energy and these services, by the name that begins their columns."""
    return {"energy": "energy"} | {service.name: service.label for service in services}


def services_of(offered: Offered, added: Container[str], downward: Container[str] = ()) -> dict[str, Service]:
    """By name, in the order of their columns. `downward` names those of the case's own that are."""

    def way(name: str) -> Direction:
        return "down" if name in downward else "up"

    services = (
        *(service for service in BUILT_IN if not service.listed_by),
        *(Service(name, name, "response", way(name), is_own=True) for name in offered.products),
        *(service for service in BUILT_IN if service.name in added),
        *(Service(name, name, "reserve", way(name), "requirement", is_own=True) for name in offered.reserves),
    )
    return {service.name: service for service in services}
