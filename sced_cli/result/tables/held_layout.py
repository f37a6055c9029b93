"""What the result of a held dispatch says of the loss that its services cannot cover."""

from collections.abc import Iterator

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.base.errors import listing
from sced_cli.base.printable import figure
from sced_cli.case.events import EVENTS
from sced_cli.result.assessment import Assessment
from sced_cli.result.check.frequency import Frequency
from sced_cli.result.check.swing import NEGLIGIBLE_MW
from sced_cli.result.summary import Shortfall
from sced_cli.result.tables.table import DECIMALS, joined

_LABELS = {limit: label for event in EVENTS for limit, label in event.limits.items()}


def _limits_at_fault(frequency: Frequency) -> dict[str, Array]:
    """Give what each limit alone leaves uncovered. Where none leaves any, they all share the shortfall."""
    held = frequency.case.held
    assert held
    uncovered = frequency.uncovered
    alone = held.uncovered_by_limit.get(frequency.event.key, {})
    amounts = {limit: alone.get(limit, 0 * uncovered) for limit in frequency.event.limits}
    only_together = sum(amounts.values()) <= NEGLIGIBLE_MW
    reached = {limit: losses.any(axis=1, keepdims=True) for limit, losses in frequency.reached.items()}
    return {
        limit: np.where(only_together, uncovered * reached[limit], mw) * (uncovered > NEGLIGIBLE_MW)
        for limit, mw in amounts.items()
    }


def uncovered_limits(assessed: Assessment) -> Array:
    at_fault: dict[str, Array] = {}
    for frequency in assessed.frequencies:
        for limit, mw in _limits_at_fault(frequency).items():
            at_fault[limit] = at_fault.get(limit, False) | (mw > NEGLIGIBLE_MW)
    return joined(at_fault)


def shortfalls_of(assessed: Assessment) -> list[Shortfall]:
    found = (one for frequency in assessed.frequencies for one in _of_event(frequency, assessed.kept))
    return sorted(found, key=lambda one: one.interval)


def _of_event(frequency: Frequency, kept: int) -> Iterator[Shortfall]:
    limits = _limits_at_fault(frequency)
    worst = frequency.headline
    for t in np.flatnonzero(frequency.uncovered[0, 0, :kept] > NEGLIGIBLE_MW).tolist():
        by_limit = {limit: round(mw.item(t), DECIMALS) for limit, mw in limits.items()}
        yield Shortfall(
            interval=frequency.case.horizon.interval_number(0, t),
            group=frequency.event.group.name if frequency.case.definition.areas else None,
            direction=frequency.event.name,
            event=frequency.names[worst.who.item(t)],
            loss_mw=round(worst.loss.item(t), DECIMALS),
            uncovered_mw=frequency.uncovered.item(t),
            limits={limit: mw for limit, mw in by_limit.items() if mw > NEGLIGIBLE_MW},
        )


def largest_move(assessed: Assessment) -> float:
    """Give the most by which any output differs from its figure in the held table."""
    case = assessed.case
    assert case.definition.held
    given = case.definition.held.part(case.names, case.horizon.first, assessed.kept).energy.value
    return round(float(np.abs(assessed.dispatch.energy[:, :, : assessed.kept] - given).max()), DECIMALS)


def limits_in_words(shortfall: Shortfall) -> str:
    """Name the limits at fault, the one that leaves most uncovered first."""
    ranked = sorted(shortfall.limits, key=lambda limit: -shortfall.limits[limit])
    return listing([_LABELS[limit] for limit in ranked])


def event_in_words(shortfall: Shortfall) -> str:
    """A separation has its area in its name already."""
    if shortfall.group is None or shortfall.event.endswith(f" {shortfall.group}"):
        return shortfall.event
    return f"{shortfall.event} in {shortfall.group}"


def in_mw(amount: float) -> str:
    """A small shortfall must not read as none."""
    return figure(amount) if amount >= 0.01 else f"{amount:.2g}"


def worst_in_words(shortfalls: list[Shortfall]) -> str:
    worst = max(shortfalls, key=lambda one: one.uncovered_mw)
    return (
        f"at worst, in interval {worst.interval}, the services leave {in_mw(worst.uncovered_mw)} MW "
        f"of a loss of {figure(worst.loss_mw)} MW ({event_in_words(worst)}) uncovered, "
        f"for {limits_in_words(worst)}"
    )
