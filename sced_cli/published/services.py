"""The frequency services that are cleared beside energy: these, and a case's own response products.

A service NAME has the keys NAME_max_mw and NAME_offer, and the results NAME_mw, NAME_price and NAME_payment.
"""

INERTIA, RAMP, DROOP = "inertia", "pfr_ramp", "pfr_droop"

# Each with what people call it.
SERVICES = {INERTIA: "inertia", RAMP: "PFR ramp", DROOP: "PFR droop"}


def label(service: str) -> str:
    """A product goes by the name that its case gives it."""
    return SERVICES.get(service, service)


def title(service: str) -> str:
    """For a heading."""
    return label(service)[0].upper() + label(service)[1:] if service in SERVICES else service
