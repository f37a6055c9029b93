"""What resources got for a MW of response under `security: simulated`, as the views show it."""

from collections.abc import Sequence
from typing import NamedTuple

from sced_cli.base.printable import figure
from sced_cli.case.arrays.governors import governor_of, governors_of
from sced_cli.case.schema import Case
from sced_cli.case.services import Service
from sced_cli.output.overview import Group, Overview

ABOUT_THE_RAMP_PRICE = (
    "The price of PFR ramp is for a MW that arrives exactly as sold. "
    "A resource gets more or less than that, by the part of the loss that its governor covers."
)
# A smaller award would print as 0.
_VISIBLE_MW = 0.005


class Award(NamedTuple):
    """`mw` is a mean over time. `price` is the payment over the MW·h, and None where nothing is held."""

    mw: float
    price: float | None


def ramp_services(case: Case) -> list[Service]:
    """List the services that governors give: the ramp, and with a zenith limit the downward ramp."""
    responses = (service for service in case.services.values() if service.role == "response")
    return [service for service in responses if service.name not in case.product_names]


def awards_of(overview: Overview, members: list[int]) -> list[Award]:
    """Give what these resources together hold of each of the `ramp_services`."""
    hours = overview.count * overview.case.system.interval_min / 60
    awards = []
    for service in ramp_services(overview.case):
        mw = float(overview.sums[f"{service.name}_mw"][members].sum() / overview.count)
        payment = float(overview.sums[f"{service.name}_payment"][members].sum())
        awards.append(Award(mw, payment / (mw * hours) if mw >= _VISIBLE_MW else None))
    return awards


def by_resource(overview: Overview) -> list[Group]:
    """Give a group for each resource that holds a ramp award."""
    resources = overview.case.resources
    return [(f"{resources[k].name} ({governor_of(resources[k])})", [k]) for k in _responders(overview)]


def by_governor(overview: Overview, most: int) -> list[Group]:
    """Group the resources that hold a ramp award by governor, and by area, since prices differ by area.

    Where that makes more than `most` groups, as when each unit has its own entry, governors go by their
    model. If there are still too many, the areas are pooled.
    """
    case = overview.case
    responders = _responders(overview)
    resources = [case.resources[k] for k in responders]
    known = governors_of(case)
    names = [governor_of(resource) for resource in resources]
    models = [known[name].model if name in known else name for name in names]
    labellings = [names, models]
    if case.areas:
        area_of_bus = {bus.name: bus.area for bus in case.buses}
        areas = [area_of_bus[str(resource.bus)] for resource in resources]
        labellings[:0] = [
            [f"{label} in {area}" for label, area in zip(labels, areas, strict=True)] for labels in labellings
        ]
    labels = next((labels for labels in labellings if len(set(labels)) <= most), models)

    members: dict[str, list[int]] = {}
    for label, k in zip(labels, responders, strict=True):
        members.setdefault(label, []).append(k)
    return list(members.items())


def dearest_first(overview: Overview, groups: Sequence[Group]) -> list[tuple[str, list[Award]]]:
    """Give each group's awards, in order of the price for the fall and then of that for the rise."""
    rows = [(label, awards_of(overview, members)) for label, members in groups]
    rows.sort(key=lambda row: [(award.price is None, -round(award.price or 0, 6)) for award in row[1]])
    return rows


def response_table(
    overview: Overview, groups: Sequence[Group], heading: str
) -> tuple[list[str], list[list[str]]]:
    """Give the headers, and a row for each group."""
    case = overview.case
    unit = "mean MW" if overview.count > 1 else "MW"
    headers = [heading]
    for service in ramp_services(case):
        headers += [f"{service.title}\n{unit}", f"Paid\n{case.currency}/MW·h"]
    rows = []
    for label, awards in dearest_first(overview, groups):
        cells = [label]
        for award in awards:
            cells += [figure(award.mw), figure(award.price)]
        rows.append(cells)
    return headers, rows


def _responders(overview: Overview) -> list[int]:
    everyone = range(len(overview.case.resources))
    return [k for k in everyone if any(award.price is not None for award in awards_of(overview, [k]))]
