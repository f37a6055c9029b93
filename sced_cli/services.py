"""The frequency services that are cleared beside energy. This is the one list of them.

A service NAME has the keys NAME_max_mw and NAME_offer, and the results NAME_mw, NAME_price and NAME_payment.
"""

INERTIA, RAMP, DROOP = "inertia", "pfr_ramp", "pfr_droop"

# Each with what people call it.
SERVICES = {INERTIA: "inertia", RAMP: "PFR ramp", DROOP: "PFR droop"}


def title(service: str) -> str:
    """For a heading."""
    return SERVICES[service][0].upper() + SERVICES[service][1:]
