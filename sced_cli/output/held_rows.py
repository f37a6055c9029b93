"""A held dispatch, as the terminal and the report tell of it."""

from sced_cli.base.printable import figure
from sced_cli.result.summary import Summary
from sced_cli.result.tables.held_layout import event_in_words, in_mw, limits_in_words
from sced_cli.result.tables.tally import spans


def about_the_hold(summary: Summary) -> str | None:
    if summary.held is None or summary.total_cost is None:
        return None
    held = summary.held
    if held.shortfalls:
        when = (
            f" in {spans({one.interval for one in held.shortfalls})}" if summary.intervals_solved > 1 else ""
        )
        verdict = f"It is not secure{when}, and the cost has nothing for the loss that is not covered."
    elif summary.status == "insecure":
        verdict = "It is not secure."
    elif held.has_frequency_limits:
        verdict = "The services that are cleared hold frequency within its limits."
    else:
        verdict = "Security is off, so this says nothing of frequency."
    return f"Output and commitment are held to {held.source}. {verdict}"


def shortfall_table(summary: Summary, most: int | None) -> tuple[list[str], list[list[str]]]:
    """Give the headers, and the rows of at `most` so many of the largest shortfalls, in order of time."""
    shortfalls = summary.held.shortfalls if summary.held else []
    largest = sorted(shortfalls, key=lambda one: -one.uncovered_mw)[:most]
    rows = [
        [
            str(one.interval),
            event_in_words(one),
            figure(one.loss_mw),
            in_mw(one.uncovered_mw),
            limits_in_words(one),
        ]
        for one in sorted(largest, key=lambda one: one.interval)
    ]
    return ["Interval", "Worst loss", "Loss\nMW", "Not covered\nMW", "Limits"], rows
