"""What the report shows of a case's areas."""

from typing import Any

from sced_cli.base.printable import figure
from sced_cli.case.schema import Area, Case
from sced_cli.output import area_rows, economics
from sced_cli.output.overview import Overview
from sced_cli.output.report.requirements import span
from sced_cli.output.report.sheets import Cell, Sheet, interval_name, price_cell
from sced_cli.result.summary import Summary
from sced_cli.result.tables.table import Table

# An area takes each of these keys from `system`, unless it gives its own.
_INHERITED = {
    "nominal_frequency_hz": "Nominal frequency, Hz",
    "rocof_limit_hz_per_s": "RoCoF, at most, Hz/s",
    "nadir_limit_hz": "Nadir, at most, Hz below nominal",
    "zenith_limit_hz": "Zenith, at most, Hz above nominal",
    "qss_limit_hz": "Deviation at which droop caps and damping are counted, Hz",
    "pfr_delay_s": "PFR starts after, s",
    "pfr_time_s": "PFR is full after, s",
    "load_damping_pct_per_hz": "Load damping, % for each Hz",
    "min_contingency_mw": "Least loss that is secured, MW",
    "min_load_loss_mw": "Least loss of load that is secured, MW",
}
_OWN = {
    "background_inertia_mws": "Inertia of its load, in place of its share, MW·s",
    "min_inertia_mws": "Least inertia, MW·s",
    "max_nonsynchronous_pct": "Largest non-synchronous share, %",
}


def area_section(
    overview: Overview, summary: Summary, areas: Table, most_intervals: int, money: str
) -> dict[str, Any]:
    listed = areas.take(areas["interval"] <= most_intervals).records()
    return {
        "prices": Sheet(*area_rows.price_table(overview)),
        "about_prices": area_rows.about_prices(money),
        "by_interval": _prices_by_interval(overview.case, listed, money),
        "events": Sheet(*area_rows.event_table(overview)),
        "passed": area_rows.limits_passed(overview),
        "holds": Sheet(*area_rows.hold_table(summary)),
        "payments": Sheet(*area_rows.service_payment_table(overview)),
    }


def area_limits(case: Case) -> Sheet:
    """Give a column for each area, with the limits that it holds while it is alone."""

    def value(area: Area, key: str) -> str:
        given = getattr(area, key)
        if given is None and key in _INHERITED:
            given = getattr(case.system, key)
        return "" if given is None else span(given)

    rows = []
    for key, label in (_INHERITED | _OWN).items():
        cells = [value(area, key) for area in case.areas]
        if set(cells) - {"", "0"}:
            rows.append([label, *cells])
    rows.append(["Its separation is an event", *("yes" if area.separates else "no" for area in case.areas)])
    return Sheet(["Area", *(area.name for area in case.areas)], rows)


def _prices_by_interval(case: Case, areas: list[dict[str, Any]], money: str) -> Sheet:
    headers = ["Interval and area", "Net import\nMW", f"Energy\n{money}/MWh", f"Inertia\n{money}/GVA·s·h"]
    headers += [f"{service.title}\n{money}/MW·h" for service in case.services.values()]

    rows: list[list[Cell]] = [
        [
            f"{interval_name(row)}, {row['area']}",
            figure(row["net_import_mw"]),
            figure(row["energy_price"], 4),
            economics.price_per_gva_s(row),
            *(price_cell(row, name) for name in case.services),
        ]
        for row in areas
    ]
    return Sheet(headers, rows)
