"""What frequency does after the loss of each event, on the terminal."""

from typing import Any

from sced_cli.base.printable import figure
from sced_cli.case.events import FALL, Event
from sced_cli.case.schema import Case
from sced_cli.output.terminal.screen import Screen
from sced_cli.result.verdicts import standings


def show_event(screen: Screen, row: dict[str, Any], case: Case, event: Event) -> None:
    """Of a case of one interval."""
    system, (rate, depth, cover) = case.system, event.labels
    if event is not FALL:
        screen.line()
    if row[f"{event.loss}_resource"] is None:
        screen.say(f"No credible {event.loss_label}.")
        return
    loss, kind = row[f"{event.loss}_mw"], "Worst" if system.security == "each_unit" else "Largest"
    screen.say(
        f"{kind} {event.loss_label}: {figure(loss)} MW, set by ", (row[f"{event.loss}_resources"], "bold")
    )
    margin, hz, seconds = (
        row[key] for key in (f"{event.cover}_margin_mw", f"{event.depth}_hz", f"{event.depth}_time_s")
    )
    when = "in the end" if seconds is None else f"at {figure(seconds)} s"
    rows = [
        (f"{rate}, Hz/s", figure(row[f"{event.rate}_hz_per_s"], 4), f"max {system.rocof_limit_hz_per_s:g}"),
        (
            f"{depth}, Hz",
            "not arrested" if hz is None else f"{figure(hz, 4)} {when}",
            f"max {getattr(system, event.depth_key):g}",
        ),
        (f"{cover}, MW", figure(loss + margin), f"min {figure(loss)}"),
    ]
    standing = standings(row, case)
    marked = [(*cells, standing[limit]) for cells, limit in zip(rows, event.limits, strict=True)]
    screen.table((f"After the {event.loss_label}", "Value", "Limit", ""), marked, (0, 3))


def event_headers(event: Event) -> tuple[str, ...]:
    """For a table with a row for each interval."""
    rate = event.labels[0] if event is FALL else event.rate.capitalize()
    return "Loss\nMW", f"{rate}\nHz/s", f"{event.depth.capitalize()}\nHz", "Binds"


def event_cells(row: dict[str, Any], event: Event) -> tuple[str, ...]:
    binding = (limit for limit in (row["binding"] or "").split("+") if limit in event.limits)
    figures = figure(row[f"{event.rate}_hz_per_s"]), figure(row[f"{event.depth}_hz"])
    return figure(row[f"{event.loss}_mw"], 0), *figures, "".join(limit[0].upper() for limit in binding)


def event_legend(case: Case, event: Event) -> str:
    rate, depth, cover = (f"{limit[0].upper()} {label}" for limit, label in event.limits.items())
    most_rate, most_depth = case.system.rocof_limit_hz_per_s, getattr(case.system, event.depth_key)
    whose = "" if event is FALL else f", after a {event.loss_label}"
    return f"Binds{whose}: {rate} (max {most_rate:g}), {depth} (max {most_depth:g}), {cover}."
