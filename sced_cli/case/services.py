"""What is cleared beside energy: the built-in services, and a case's own response products.

A service NAME has the keys NAME_max_mw and NAME_offer, and the results NAME_mw, NAME_price and NAME_payment.
"""

from collections.abc import Container, Iterable
from typing import Literal, NamedTuple


class Service(NamedTuple):
    name: str
    label: str
    # What it counts towards after a loss. A reserve counts towards no frequency limit.
    role: Literal["inertia", "response", "cover", "reserve"]
    direction: Literal["up", "down", "both"] = "up"
    paid_by: Literal["loss", "requirement"] = "loss"
    # The key of `system` that gives a case this service. Every case has one that names none.
    listed_by: str | None = None
    is_product: bool = False

    @property
    def title(self) -> str:
        """For a heading. A product goes by the name that its case gives it."""
        return self.label if self.is_product else self.label[0].upper() + self.label[1:]


INERTIA, RAMP, DROOP = "inertia", "pfr_ramp", "pfr_droop"
BUILT_IN = (
    Service(INERTIA, "inertia", "inertia", "both"),
    Service(RAMP, "PFR ramp", "response"),
    Service(DROOP, "PFR droop", "cover"),
)


def added_by(keys: Container[str | None]) -> tuple[str, ...]:
    """The services that these keys of `system` give a case."""
    return tuple(service.name for service in BUILT_IN if service.listed_by in keys)


def price_labels(services: Iterable[Service]) -> dict[str, str]:
    """Of energy and these services, by the name that begins their columns."""
    return {"energy": "energy"} | {service.name: service.label for service in services}


def services_of(products: Iterable[str], added: Container[str]) -> dict[str, Service]:
    """By name, in the order of their columns."""
    usual = (service for service in BUILT_IN if not service.listed_by)
    own = (Service(name, name, "response", is_product=True) for name in products)
    others = (service for service in BUILT_IN if service.name in added)
    return {service.name: service for service in (*usual, *own, *others)}
