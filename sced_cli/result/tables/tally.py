"""What the summary adds up from the tables, window by window, and what it says of the prices."""

from collections.abc import Iterable
from itertools import groupby

from sced_cli.base.errors import listing
from sced_cli.base.printable import percentage
from sced_cli.published import columns
from sced_cli.published.services import DROOP, INERTIA, label
from sced_cli.result.summary import Summary
from sced_cli.result.tables.table import DECIMALS, Table

# A search that has proved its schedule the best leaves a gap below this.
NO_GAP = 1e-8
_MOST_NAMED = 5


class Tally:
    """`relaxed` says that prices are those of a relaxation, and so not of the dispatch."""

    def __init__(self, summary: Summary, audit: bool, relaxed: bool) -> None:
        self._summary, self._relaxed = summary, relaxed
        self._summed = columns.totals(summary.products, audit, summary.network is not None)
        # The intervals of each text in these columns.
        self._unpriced: dict[str, list[int]] = {}
        self._ramping: dict[str, list[int]] = {}

    def add(self, tables: dict[str, Table], loss_setters: Iterable[str]) -> None:
        summary, intervals, settlement = self._summary, tables["intervals"], tables["settlement"]
        for name, table in self._summed.items():
            _add(summary.totals, name, float(tables[table][name].sum()))
        owed = settlement.take(settlement["make_whole_payment"] > 0)
        for name, amount in zip(owed["resource"].tolist(), owed["make_whole_payment"].tolist(), strict=True):
            _add(summary.make_whole, name, amount)
        summary.units_online += intervals["units_online"].tolist()
        summary.contingency_resources = list(dict.fromkeys((*summary.contingency_resources, *loss_setters)))
        for column, found in (("unpriced", self._unpriced), ("ramping_resource", self._ramping)):
            for interval, text in zip(
                intervals["interval"].tolist(), intervals[column].tolist(), strict=True
            ):
                if text:
                    found.setdefault(text, []).append(interval)

    def conclude(self, horizon: bool) -> None:
        def when(found: dict[str, list[int]]) -> str:
            return f" in {spans(at for some in found.values() for at in some)}" if horizon else ""

        summary = self._summary
        if self._unpriced:
            summary.warnings.append(unpriced_warning(self._unpriced, when(self._unpriced)))
        if self._relaxed:
            summary.price_notes.append(
                "These are relaxed prices: those of a dispatch in which units may be partly on."
            )
        elif (summary.gap or 0) > NO_GAP:
            summary.price_notes.append(gap_note(summary.gap or 0))
        if self._ramping:
            names = list(self._ramping)
            more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
            summary.price_notes.append(
                f"The ramp limit of {', '.join(names[:_MOST_NAMED])}{more} puts the energy price outside all "
                f"offers{when(self._ramping)}."
            )


def unpriced_warning(cells: Iterable[str], where: str) -> str:
    """`cells` are those of the column `unpriced`."""
    names = dict.fromkeys(name for cell in cells for name in cell.split("+"))
    services = listing(list(map(label, names)), len(names)) + (" are" if len(names) > 1 else " is")
    limits = (
        ["the nadir"]
        if names.keys() - {INERTIA, DROOP}
        else (["RoCoF or the nadir"] if INERTIA in names else [])
    )
    limits += ["droop cover"] if DROOP in names else []
    return (
        f"{services} priced at 0{where}, yet committed units are needed to hold {' and '.join(limits)}; "
        "a fixed schedule hides their cost, and --pricing relaxed shows it"
    )


def gap_note(gap: float) -> str:
    return (
        f"These prices come from one schedule, with a gap of up to {percentage(gap)}. Another within that "
        "gap may have very different ones. With commitment, --pricing relaxed depends on no schedule."
    )


def spans(intervals: Iterable[int], most: int = 8) -> str:
    """Such as `intervals 1, 4 to 6`."""
    ordered = sorted(intervals)
    runs = [[at for _, at in run] for _, run in groupby(enumerate(ordered), lambda pair: pair[1] - pair[0])]
    shown = ", ".join(f"{run[0]} to {run[-1]}" if run[1:] else str(run[0]) for run in runs[:most])
    more = f" and {sum(map(len, runs[most:])):,} more" if len(runs) > most else ""
    return f"{'intervals' if ordered[1:] else 'interval'} {shown}{more}"


def _add(sums: dict[str, float], name: str, amount: float) -> None:
    sums[name] = round(sums.get(name, 0.0) + amount, DECIMALS) + 0.0
