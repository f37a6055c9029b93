"""How a result stands against its limits, decided once for the terminal and the report."""

from typing import Any

from sced_cli.case.events import EVENTS, SETTLING
from sced_cli.case.schema import Case
from sced_cli.result.check.simulated import MARGIN
from sced_cli.result.check.violations import TOLERANCE
from sced_cli.result.tables.over_time import OverTime

PAST = "past its limit"
BINDING = "binding"


def standings(row: dict[str, Any], case: Case) -> dict[str, str]:
    """Say of each frequency limit in one row of the intervals whether it is `PAST`, `BINDING` or neither.

    This is for a case without areas. With them, each group has its own limits: see `event_standings`.
    """
    passed = {}
    margin = margin_of(case)
    for event in case.events:
        passed[event.rate] = _passes(row[f"{event.rate}_hz_per_s"], case.system.rocof_limit_hz_per_s, margin)
        passed[event.depth] = _passes(row[f"{event.depth}_hz"], getattr(case.system, event.depth_key), margin)
        passed[event.cover] = row[f"{event.cover}_margin_mw"] < -TOLERANCE * row[f"{event.loss}_mw"]
    return _standings(passed, row["binding"])


def margin_of(case: Case) -> float:
    """Give by how much, in Hz or Hz/s, a published figure may pass its limit."""
    return MARGIN if case.system.is_simulated else 0.0


def event_standings(row: dict[str, Any], margin: float = 0.0) -> dict[str, str]:
    """Say of each limit in one row of `security` whether it is `PAST`, `BINDING` or neither."""
    event = next(event for event in EVENTS if event.name == row["direction"])
    passed = {
        event.rate: _passes(row["rocof_hz_per_s"], row["rocof_limit_hz_per_s"], margin),
        event.depth: _passes(row["depth_hz"], row["depth_limit_hz"], margin),
        event.cover: row["droop_margin_mw"] < -TOLERANCE * row["loss_mw"],
    }
    return _standings(passed, row["binding"])


def settling_standing(settled_hz: float | None, limit_hz: float, binding: str | None) -> str:
    """Say whether the level at which a simulated event settles is `PAST` its limit, `BINDING` or neither."""
    return _standings({SETTLING: _passes(settled_hz, limit_hz, MARGIN)}, binding)[SETTLING]


def event_label(kind: str, direction: str) -> str:
    """Name in words the events that share a row of `security`."""
    what = {"link": "link trip", "help": "help given"}.get(kind, kind)
    return f"{what}, {direction}"


def _passes(value: float | None, limit: float, margin: float) -> bool:
    return value is None or value > limit * (1 + TOLERANCE) + margin


def _standings(passed: dict[str, bool], binding: str | None) -> dict[str, str]:
    reached = (binding or "").split("+")
    standing = {}
    for limit, is_past in passed.items():
        if is_past:
            standing[limit] = PAST
        elif limit in reached:
            standing[limit] = BINDING
        else:
            standing[limit] = ""
    return standing


def shortfalls(over_time: OverTime, case: Case) -> dict[str, float]:
    """What a penalty is paid for, in MWh, by the column of the intervals."""
    sums = over_time.sums["intervals"]
    columns = ["load_shed_mw", "surplus_mw"]
    # A held dispatch may fall short without a penalty.
    if not case.held:
        columns += (f"uncovered_{event.loss}_mw" for event in case.events)
    columns += (f"{reserve.name}_short_mw" for reserve in case.reserves if not case.held or reserve.penalty)
    energy = {column: sums[column].item() * case.system.interval_min / 60 for column in columns}
    return {column: mwh for column, mwh in energy.items() if mwh > TOLERANCE}
