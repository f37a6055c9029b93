"""The price that each kind of governor got for a MW of response."""

from collections.abc import Sequence
from typing import Any

from matplotlib.figure import Figure

from sced_cli.base.printable import figure as number
from sced_cli.case.schema import Case
from sced_cli.output.plots import canvas
from sced_cli.output.response_prices import Award

_COLOURS = (canvas.BLUE, canvas.GREEN)


def response_plot(
    case: Case, rows: Sequence[tuple[str, list[Award]]], as_sold: Sequence[float | None]
) -> Figure:
    """Draw a bar for each row, in a panel for each direction.

    `as_sold` has each direction's price for a MW that arrives exactly as sold, or None if there is not one.
    """
    figure = canvas.new_figure((1 + 0.3 * len(rows)) * len(case.events))
    panels = figure.subplots(len(case.events), squeeze=False).flat
    currency = canvas.short(case.currency, 8)
    for at, (axes, event) in enumerate(zip(panels, case.events, strict=True)):
        _draw_bars(axes, [awards[at] for _, awards in rows], _COLOURS[at], as_sold[at])
        axes.set_title(f"After a loss of {event.lost}", loc="left")
        axes.set_yticks(range(len(rows)), [canvas.short(label, 36) for label, _ in rows])
        axes.set(xlabel=f"Paid for a MW of response ({currency}/MW·h)", ylim=(len(rows) - 0.4, -0.6))
    return figure


def _draw_bars(axes: Any, awards: list[Award], colour: str, as_sold: float | None) -> None:
    prices = [award.price or 0.0 for award in awards]
    colours = [colour if price >= 0 else canvas.VERMILION for price in prices]
    axes.barh(range(len(awards)), prices, height=0.65, color=colours)
    axes.axvline(0, color="black", lw=0.6)
    if as_sold is not None:
        label = f"a MW that arrives as sold, {number(as_sold)}"
        axes.axvline(as_sold, color=canvas.GREY, ls="--", lw=1, label=label)
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0)
    # The figures stand in a column beside the panel, where no bar or line can cross them.
    for row, award in enumerate(awards):
        words = "no award" if award.price is None else f"{number(award.price)} for {number(award.mw)} MW"
        axes.text(1.02, row, words, va="center", transform=axes.get_yaxis_transform())
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
