"""A case with areas on the terminal: each area's prices, each group's events, and what holds links back."""

from collections import Counter

from sced_cli.base.errors import listing
from sced_cli.base.printable import counted, figure
from sced_cli.output import area_rows
from sced_cli.output.area_figures import AreaFigures, EventRecord
from sced_cli.output.economics import NOT_UNIQUE, marked_price, open_range, price_per_gva_s
from sced_cli.output.horizon_figures import HorizonFigures
from sced_cli.output.overview import Overview
from sced_cli.output.terminal.horizon_view import interval_label, when_in_the_run
from sced_cli.output.terminal.screen import Screen
from sced_cli.result.summary import Summary
from sced_cli.result.tables.tally import spans

# The digest of a horizon lists so many events, causes for each link, and payments.
_MOST_EVENTS = 6
_MOST_CAUSES = 2
_MOST_PAYMENTS = 6


class AreaView:
    def __init__(self, screen: Screen, overview: Overview, areas: AreaFigures, summary: Summary) -> None:
        self._screen = screen
        self._overview = overview
        self._areas = areas
        self._summary = summary
        self._is_horizon = overview.case.interval_count > 1
        self._is_digest = self._is_horizon and not overview.everything

    def show_prices(self, horizon: HorizonFigures) -> None:
        screen = self._screen
        headers, rows = area_rows.price_table(self._overview)
        if self._is_digest:
            # Inertia keeps its price by the GVA·s, so these two make room for the other services.
            kept = [at for at, header in enumerate(headers) if header not in area_rows.INERTIA_DETAILS]
            headers, *rows = ([row[at] for at in kept] for row in (headers, *rows))
        screen.tables(headers, rows)
        sentences = [area_rows.about_prices(self._summary.currency)]
        if self._is_horizon:
            sentences = ["These are means over time.", *sentences, *self._dearest_inertia()]
        screen.say(" ".join(sentences))
        for note in self._summary.price_notes:
            screen.caution(note)
        if self._is_digest:
            self._name_open_ranges(horizon)
        else:
            self._show_open_ranges()

    def _dearest_inertia(self) -> list[str]:
        column = "inertia_price_per_mws"
        peaks = (self._areas.highest[area, column].row for area in self._areas.names)
        row = max(peaks, key=lambda peak: peak[column] or 0)
        price = (row[column] or 0) * area_rows.MWS_PER_GVA_S
        if not round(price, 2):
            return []
        when = when_in_the_run(row, self._overview)
        return [f"That peaks at {figure(price)}, in {row['area']} in interval {when}."]

    def _name_open_ranges(self, horizon: HorizonFigures) -> None:
        services = self._overview.case.services
        prices = [f"{services[name].label} in {area}" for area, name in self._areas.not_unique]
        if horizon.not_unique["energy"]:
            prices.insert(0, "energy")
        if prices:
            self._screen.say(f"* Not always unique: {listing(prices)}. --all gives the ranges.")

    def _show_open_ranges(self) -> None:
        intervals_of: dict[str, list[int]] = {}
        for row in self._overview.intervals:
            if ends := open_range(row, "energy"):
                intervals_of.setdefault(f"energy, mean of the buses: {ends}", []).append(row["interval"])
        for row in self._areas.rows:
            for name, service in self._overview.case.services.items():
                if ends := open_range(row, name):
                    text = f"{service.label} in {row['area']}: {ends}"
                    intervals_of.setdefault(text, []).append(row["interval"])
        if intervals_of:
            self._screen.say(NOT_UNIQUE)
        for text, intervals in intervals_of.items():
            when = f", in {spans(intervals, most=len(intervals))}" if self._is_horizon else ""
            self._screen.bullet(text + when)

    def show_events(self) -> None:
        screen = self._screen
        with_a_loss = [record for record in self._areas.events if record.names]
        if not with_a_loss:
            screen.say("No credible loss.")
            return
        shown = _most_often_bound(with_a_loss) if self._is_digest else with_a_loss
        headers, rows = area_rows.event_table(self._overview, shown)
        short = area_rows.short_names(record.group for record in shown)
        for row, record in zip(rows, shown, strict=True):
            row[0] = short.get(record.group, record.group)
            if not self._is_horizon:
                row[1] = f"{listing(list(record.names))}, {record.direction.name}"
            if self._is_digest:
                row[-1] = f"{record.intervals_bound:,} of {self._overview.count:,}"
        screen.table(headers, rows, text_columns=(0, 1) if self._is_digest else (0, 1, 5))
        sentences = [f"{name} is {group.replace('+', ', ')}." for group, name in short.items()]
        sentences.append("Depth is a nadir or a zenith.")
        if self._is_horizon:
            sentences.append("Each figure is the worst over time.")
        if self._is_horizon and not self._is_digest:
            sentences.append("A limit is followed by the number of intervals in which it binds.")
        if left_out := len(with_a_loss) - len(shown):
            sentences.append(f"--all lists {counted(left_out, 'more event')}.")
        screen.say(" ".join(sentences))
        for sentence in area_rows.limits_passed(self._overview):
            screen.caution(sentence)

    def show_holds(self) -> None:
        headers, rows = area_rows.hold_table(self._summary)
        shown = []
        causes: Counter[str] = Counter()
        for row in rows:
            causes[row[0]] += 1
            if not self._is_digest or causes[row[0]] <= _MOST_CAUSES:
                shown.append(row)
        if shown:
            self._screen.table(headers, shown, text_columns=(0, 1))
        if left_out := len(rows) - len(shown):
            self._screen.say(f"--all lists {counted(left_out, 'rarer cause')}.")

    def show_service_payments(self) -> None:
        most = _MOST_PAYMENTS if self._is_digest else None
        headers, rows = area_rows.service_payment_table(self._overview, most)
        if rows:
            self._screen.table(headers, rows, text_columns=(0, 1))

    def show_every_interval(self) -> None:
        services = self._overview.case.services
        for area in self._areas.names:
            headers = [f"Interval,\n{area}", "Net import\nMW", "Energy\nprice", "Inertia price\nper GVA·s"]
            headers += [f"{service.title}\nprice" for service in services.values()]
            rows = [
                [
                    interval_label(row),
                    figure(row["net_import_mw"], 1),
                    figure(row["energy_price"]),
                    price_per_gva_s(row),
                    *(marked_price(row, name) for name in services),
                ]
                for row in self._areas.rows
                if row["area"] == area
            ]
            self._screen.tables(headers, rows, text_columns=())
        size = len(self._areas.events)
        for at, record in enumerate(self._areas.events):
            if record.names:
                self._show_event_by_interval(record, slice(at, None, size))

    def _show_event_by_interval(self, record: EventRecord, own_rows: slice) -> None:
        rows = [
            (
                interval_label(row),
                figure(row["loss_mw"], 1),
                area_rows.rate_and_limit(row),
                area_rows.depth_and_limit(row),
                row["binding"] or "",
                row["event"] or "",
            )
            for row in self._areas.security_rows[own_rows]
        ]
        direction = record.direction
        depth = f"{direction.depth.capitalize()} /\nlimit, Hz"
        self._screen.line()
        self._screen.say((f"In {record.group}: {record.label}", "bold"))
        headers = ("Interval", "Loss\nMW", "RoCoF /\nlimit, Hz/s", depth, "Binds", "Set by")
        self._screen.table(headers, rows, text_columns=(4, 5))


def _most_often_bound(records: list[EventRecord]) -> list[EventRecord]:
    """Pick the events of a digest. Each group keeps one, however many groups there are."""
    ranked = sorted(records, key=lambda record: (not record.past, -record.intervals_bound))
    first_of_group = {record.group: record for record in reversed(ranked)}
    chosen = list(first_of_group.values())
    others = [record for record in ranked if record not in chosen]
    chosen += others[: max(_MOST_EVENTS - len(chosen), 0)]
    groups = list(dict.fromkeys(record.group for record in records))
    return sorted((record for record in records if record in chosen), key=lambda one: groups.index(one.group))
