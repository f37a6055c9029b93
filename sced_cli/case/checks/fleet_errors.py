"""The keys that a fleet of like units cannot have."""

from collections.abc import Iterator

from sced_cli.case.checks.shapes import ValueFault
from sced_cli.case.facts import is_nonzero
from sced_cli.case.schema import Generator, Resource


def of_resource(resource: Resource) -> Iterator[ValueFault]:
    if resource.unit_mw is None:
        return
    if resource.trip_group is not None and resource.credible_contingency:
        cause = "a fleet with unit_mw loses one unit at a time, so it cannot be lost with a group"
        yield ("trip_group",), f"{cause}; remove one of the two keys"
    if not (isinstance(resource, Generator) and resource.committable):
        return
    if len(resource.startup_costs) > 1:
        cause = "a committable fleet with unit_mw does not know how long each of its units has been off"
        yield ("startup_costs",), f"{cause}; give one startup_cost"
    for key, cap in vars(resource).items():
        if key.endswith("_offline_max_mw") and cap and is_nonzero(cap):
            cause = "a committable fleet with unit_mw cannot give reserve from the share that is off"
            yield (key,), f"{cause}; list its units with count, in place of unit_mw"
