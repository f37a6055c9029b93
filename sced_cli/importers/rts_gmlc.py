"""RTS-GMLC, the Reliability Test System of the Grid Modernization Laboratory Consortium."""

import re
from collections import defaultdict
from datetime import datetime, timedelta
from pathlib import Path
from typing import NamedTuple

from sced_cli.base.errors import CaseError, quoted
from sced_cli.case.tables.series import read_series
from sced_cli.files.tables.reader import read_table
from sced_cli.files.tables.table import InputTable, column_key
from sced_cli.files.text import read_bytes
from sced_cli.files.times.columns import TimeKeys
from sced_cli.files.times.spellings import show_time
from sced_cli.files.times.table_time import CaseIntervals, table_time
from sced_cli.importers.assumptions import Assumptions
from sced_cli.importers.draft import Draft, Keys, cost_curve, series

_CREDIT = "From RTS-GMLC, by DOE/NREL/ALLIANCE; its data use notice applies to this file too."
_THERMAL = ("CT", "CC", "STEAM", "NUCLEAR")
_HOUR = timedelta(hours=1)


class _Row(NamedTuple):
    table: InputTable
    at: int

    def text(self, column: str) -> str:
        return self.table.text(self.at, self.table.require(column))

    def number(self, column: str) -> float:
        index = self.table.require(column)
        try:
            return self.table.number(self.at, index)
        except ValueError as error:
            raise CaseError.at(self.table.place(self.at, index), str(error)) from None

    def has(self, column: str) -> bool:
        return self.table.find(column) is not None and self.text(column).upper() not in ("", "NA")


def read_rts_gmlc(
    source: Path, assumptions: Assumptions, start: datetime | None, hours: int, network: bool
) -> Draft:
    return _Importer(source, assumptions, start, hours, network).draft


class _Importer:
    def __init__(
        self, source: Path, assumptions: Assumptions, start: datetime | None, hours: int, network: bool
    ) -> None:
        self.draft = draft = Draft("rts-gmlc", _CREDIT, assumptions)
        self.start, self.hours, self.network = start, hours, network
        layouts = (_find(source, f"{inner}/gen.csv") for inner in ("SourceData", "RTS_Data/SourceData", "."))
        if (units := next(filter(None, layouts), None)) is None:
            raise CaseError.at(str(source), "is not the RTS-GMLC folder: it has no SourceData/gen.csv")
        self.folder = units.parent
        fleet = self._rows("gen.csv", "GEN UID")
        self.storage = self._rows("storage.csv", "GEN UID")
        pointers = self._rows("timeseries_pointers.csv", "Simulation")
        day_ahead = (row for row in pointers if row.text("Simulation") == "DAY_AHEAD")
        self.pointers = {(row.text("Object"), row.text("Parameter")): row for row in day_ahead}
        self.series_tables: dict[Path, InputTable] = {}

        areas = {name: self._hourly(name, key) for name, key in self.pointers if key == "MW Load"}
        if not areas or self.start is None:
            raise CaseError.at(str(draft.files[-1]), "has no DAY_AHEAD pointer to MW Load")
        draft.system = {"start": show_time(self.start)}
        if network:
            self._add_network(areas)
        else:
            draft.system["demand_mw"] = [round(sum(h), 6) for h in zip(*areas.values(), strict=True)]
            draft.dropped.append("The network, which --network brings. The areas' loads are summed.")
        self._take_notice()
        draft.name += f"-{self.start:%Y-%m-%d}"
        for row in fleet:
            self._add(row)
        draft.assumed += [
            "Thermal units are committable, online before the first hour and free to stop at once. "
            "Every start is a cold one. Nuclear has no governor response.",
            "H is taken on the MVA base, which gives the thermal units 17 % more inertia than on PMax.",
            "Each wind farm, and each solar farm, is a credible loss: it can trip all at once.",
            "Synchronous condensers are always online, with their MVAr limit as their rating.",
            "Hydro and rooftop solar follow their series; rooftop solar is a pool, "
            "and so not a credible contingency.",
            "The battery may give its whole power as PFR, and ends no emptier than it starts.",
        ]
        draft.dropped += [
            "Reserve requirements, which the frequency limits replace, and the real-time series.",
            "The heat store, minimum output and start cost of the solar thermal plant, which runs on its "
            "inflow. What comes in above its PMax is lost: a third of the year's inflow.",
            "Hydro reservoirs, outage rates, emissions, and hot and warm start-up costs.",
        ]

    def _take_notice(self) -> None:
        names = (up + name for name in ("NOTICE.md", "README.md") for up in ("", "../", "../../"))
        places = (_find(self.folder, name) for name in names)
        self.draft.notice = next(filter(None, (_notice_in(path) for path in places if path)), b"")
        if not self.draft.notice:
            self.draft.warnings.append(
                f"{self.folder}: the data's notice, which is the last section of its README.md, is not "
                "here or above; put it beside the case"
            )

    def _add_network(self, areas: dict[str, list[float]]) -> None:
        draft, buses = self.draft, self._rows("bus.csv", "Bus ID")
        peaks: dict[str, float] = defaultdict(float)
        for row in buses:
            peaks[row.text("Area")] += row.number("MW Load")
        for area in areas.keys() ^ {area for area, peak in peaks.items() if peak}:
            cause = f"area {area} needs both a DAY_AHEAD series of MW Load and buses with an MW Load"
            raise CaseError.at(str(draft.files[-1]), cause)

        def demand(row: _Row) -> Keys:
            share = row.number("MW Load") and row.number("MW Load") / peaks[row.text("Area")]
            return (
                {"demand_mw": [round(share * load, 6) for load in areas[row.text("Area")]]} if share else {}
            )

        def ends(row: _Row) -> Keys:
            return {"name": row.text("UID"), "from_bus": row.text("From Bus"), "to_bus": row.text("To Bus")}

        lines = []
        for row in self._rows("branch.csv", "UID"):
            reactance = round(row.number("X") * (row.number("Tr Ratio") or 1), 9)
            limits = {"limit_mw": row.number("Cont Rating"), "emergency_limit_mw": row.number("LTE Rating")}
            lines.append(ends(row) | {"reactance_pu": reactance} | limits)
        for row in self._rows("dc_branch.csv", "UID"):
            lines.append(ends(row) | {"controllable": True, "limit_mw": row.number("MW Load")})
        draft.network["buses"] = [{"name": row.text("Bus ID")} | demand(row) for row in buses]
        draft.network["lines"] = lines
        draft.assumed += [
            "Each area's load is shared among its buses in proportion to their MW Load.",
            "A reactance is X times the tap ratio. A line's limit is its continuous rating, and its "
            "emergency limit the long-term one. The DC link may carry its MW Load either way.",
            "Only the intact network is secured; network.security: each_line secures line outages too.",
        ]
        draft.dropped.append("Resistance and losses, voltages and reactive power.")

    def _add(self, row: _Row) -> None:
        draft, name, kind = self.draft, row.text("GEN UID"), row.text("Unit Type").upper()
        keys: Keys = {"name": name, "technology": row.text("Category")}
        keys |= {"bus": row.text("Bus ID")} if self.network else {}
        if kind in _THERMAL:
            governor = {} if kind == "NUCLEAR" else draft.governor()
            draft.generators.append(keys | _thermal(row) | self._inertia(row) | governor)
        elif kind in ("HYDRO", "ROR"):
            draft.generators.append(
                keys | self._inertia(row) | draft.governor() | self._profile(row, spins=True)
            )
        elif kind == "CSP":
            draft.generators.append(keys | self._inertia(row) | self._concentrating_solar(row))
        elif kind == "SYNC_COND":
            draft.generators.append(keys | {"p_max_mw": 0} | self._inertia(row))
        elif kind in ("PV", "WIND", "RTPV"):
            pooled = {"credible_contingency": False} if kind == "RTPV" else {}
            draft.inverters.append(keys | pooled | self._profile(row, spins=False))
        elif kind == "STORAGE":
            draft.inverters.append(keys | self._battery(row))
        else:
            draft.dropped.append(f"{name}, whose unit type {quoted(kind)} is unknown.")

    def _inertia(self, row: _Row) -> Keys:
        return {
            "inertia_h_s": row.number("Inertia MJ/MW") or self.draft.assumptions.inertia_h_s,
            "rating_mva": row.number("Base MVA") or row.number("PMax MW") or row.number("QMax MVAR"),
        }

    def _profile(self, row: _Row, *, spins: bool) -> Keys:
        name = row.text("GEN UID")
        least, most = (
            self._hourly(name, column) if (name, column) in self.pointers else [row.number(column)]
            for column in ("PMin MW", "PMax MW")
        )
        return _output_keys(least, most, spins)

    def _concentrating_solar(self, row: _Row) -> Keys:
        inflow = self._hourly(self._head_storage(row).text("Storage"), "Natural_Inflow", row.text("GEN UID"))
        return _output_keys([0], [min(power, row.number("PMax MW")) for power in inflow], spins=True)

    def _battery(self, row: _Row) -> Keys:
        assumptions, store, power = self.draft.assumptions, self._head_storage(row), row.number("PMax MW")
        initial = round(1000 * store.number("Initial Volume GWh"), 6)
        as_d, as_h = assumptions.battery_inertia_s, assumptions.battery_inertia_h_s
        cap = {"inertia_max_h_s": as_h} if as_d is None else {"inertia_max_mws_per_hz": power * as_d}
        return {
            "p_min_mw": -row.number("Pump Load MW"),
            "p_max_mw": power,
            "soc_max_mwh": round(1000 * store.number("Max Volume GWh"), 6),
            "soc_initial_mwh": initial,
            "soc_final_min_mwh": initial,
            "round_trip_efficiency_pct": row.number("Storage Roundtrip Efficiency"),
            **cap,
            "inertia_offer": assumptions.inertia_offer,
            "pfr_ramp_max_mw": power,
            "pfr_droop_max_mw": power,
            **self.draft.reserve_offers(),
        }

    def _head_storage(self, unit: _Row) -> _Row:
        for row in self.storage:
            if row.text("GEN UID") == unit.text("GEN UID") and row.text("position") == "head":
                return row
        cause = f"storage.csv has no head storage for {unit.text('GEN UID')}"
        raise CaseError.at(unit.table.place(unit.at), cause)

    def _hourly(self, owner: str, parameter: str, column: str | None = None) -> list[float]:
        """The files hold MW already, so the pointer's scaling factor is not applied."""
        if (pointer := self.pointers.get((owner, parameter))) is None:
            cause = f"no {parameter} series for {owner}"
            raise CaseError.at(str(self.folder / "timeseries_pointers.csv"), cause)
        path = _find(self.folder, pointer.text("Data File"))
        if path is None:
            cause = f"there is no file {pointer.text('Data File')}"
            raise CaseError.at(pointer.table.place(pointer.at), cause)
        if path not in self.series_tables:
            self.series_tables[path] = self._period(self._table(path, "Year"))
        table = self.series_tables[path]
        return list(read_series(table, table.require(column or owner), flags=False))

    def _period(self, table: InputTable) -> InputTable:
        starts = table_time(table, CaseIntervals(60), TimeKeys(("Year", "Month", "Day", "Period"))).starts
        if not starts:
            raise CaseError.at(table.header_place(), "expected Year, Month, Day and Period")
        begins = starts[0]
        self.start = self.start or begins
        first, within_hour = divmod(self.start - begins, _HOUR)
        if within_hour or first < 0 or first + self.hours > len(table.rows):
            ends = begins + (len(table.rows) - 1) * _HOUR
            held = f"has the whole hours from {show_time(begins)} to {show_time(ends)}"
            raise CaseError.at(table.source, f"{held}, not {self.hours} from {show_time(self.start)}")
        table.keep(range(first, first + self.hours))
        return table

    def _rows(self, name: str, header: str) -> list[_Row]:
        table = self._table(_find(self.folder, name) or self.folder / name, header)
        return [_Row(table, at) for at in range(len(table.rows))]

    def _table(self, path: Path, header: str) -> InputTable:
        self.draft.files.append(path)
        return read_table(
            path, lambda cell: column_key(cell) == column_key(header), header, self.draft.warnings
        )


def _notice_in(path: Path) -> bytes:
    text = read_bytes(path)
    if path.name.casefold() == "readme.md":
        heading = re.search(rb"(?im)^#+ *DATA USE DISCLAIMER", text)
        text = text[heading.start() :] if heading else b""
    return text if b"NREL" in text else b""


def _thermal(row: _Row) -> Keys:
    """Heat rates are in BTU/kWh, so a thousandth of one is MMBTU/MWh."""
    p_min, p_max, fuel = row.number("PMin MW"), row.number("PMax MW"), row.number("Fuel Price $/MMBTU")

    def per_mwh(heat_rate: str) -> float:
        return row.number(heat_rate) / 1000 * fuel + row.number("VOM")

    curve = [(p_min, p_min * per_mwh("HR_avg_0"))]
    while row.has(f"Output_pct_{len(curve)}"):
        step = len(curve)
        output = row.number(f"Output_pct_{step}") * p_max if row.has(f"Output_pct_{step + 1}") else p_max
        curve.append((output, curve[-1][1] + (output - curve[-1][0]) * per_mwh(f"HR_incr_{step}")))
    return {
        "p_min_mw": p_min,
        "p_max_mw": p_max,
        **cost_curve(curve),
        "ramp_mw_per_min": row.number("Ramp Rate MW/Min"),
        "committable": True,
        "startup_cost": round(
            row.number("Start Heat Cold MBTU") * fuel + row.number("Non Fuel Start Cost $"), 6
        ),
        "min_up_h": row.number("Min Up Time Hr"),
        "min_down_h": row.number("Min Down Time Hr"),
    }


def _output_keys(least: list[float], most: list[float], spins: bool) -> Keys:
    """A machine with nothing to produce stands still, and gives no inertia."""
    keys = {"p_max_mw": series(most), **({"p_min_mw": series(least)} if any(least) else {})}
    return keys | ({"online": series([power > 0 for power in most])} if spins and not all(most) else {})


def _find(folder: Path, relative: str) -> Path | None:
    """The published pointers spell some folders in another letter case than the folders have."""
    path = folder
    for part in Path(relative.replace("\\", "/")).parts:
        if not (path / part).exists() and path.is_dir():
            part = next(
                (entry.name for entry in path.iterdir() if entry.name.casefold() == part.casefold()), part
            )
        path = path / part
    return path if path.is_file() else None
