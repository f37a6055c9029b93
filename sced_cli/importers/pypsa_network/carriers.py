"""What each carrier is assumed to be, and the table in which the user can say otherwise."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from sced_cli.base.errors import CaseError, Problem, listing, quoted
from sced_cli.case.dynamics import BUILT_IN_NAMES
from sced_cli.files.tables.reader import read_table
from sced_cli.files.tables.table import InputTable, column_key
from sced_cli.files.writing.atomic import as_bytes, write_atomically
from sced_cli.result.tables.table import csv_header, csv_text, unguarded

MACHINE = "machine"
INVERTER = "inverter"
SHEDDING = "shedding"
# The table's name for the carrier of a resource that has none.
NO_CARRIER = "(no carrier)"


class Carrier(NamedTuple):
    """A row of the table. A figure of 0 means none."""

    kind: str
    inertia_h_s: float = 0
    droop_pct: float = 0
    governor: str = ""
    least_output_pct: float = 0
    unit_mw: float = 0
    no_load_cost_per_mw: float = 0


_USUAL = {
    Carrier(MACHINE, 6, 0, "none", 50, 1400): "nuclear, uranium",
    Carrier(MACHINE, 4, 5, "steam", 40, 600): "coal, hard coal, ccs coal, steam",
    Carrier(MACHINE, 4, 5, "steam", 50, 800): "lignite, brown coal",
    Carrier(MACHINE, 5, 5, "gas", 40, 400): """ccgt, gas, natural gas, ccs gas, sour gas, hydrogen, h2 ccgt,
        allam""",
    Carrier(MACHINE, 4, 5, "gas", 20, 100): "ocgt, gas turbine, h2 ocgt, h2 turbine, peaker",
    Carrier(MACHINE, 3, 5, "gas", 30, 100): "oil, diesel, gas oil",
    Carrier(MACHINE, 3, 5, "steam", 35, 50): """biomass, solid biomass, bioenergy, biomass co firing,
        biomass dedicated, ccs biomass, chp, other, multiple""",
    Carrier(MACHINE, 3, 0, "none", 40, 30): "waste, efw incineration, waste to energy, geothermal, csp",
    Carrier(MACHINE, 1, 0, "none", 40, 5): """biogas, anaerobic digestion, landfill gas, sewage gas,
        sewage sludge digestion, advanced biofuel""",
    Carrier(MACHINE, 3, 5, "hydro", 20, 150): "hydro, reservoir, storage hydro, large hydro, reservoir dam",
    Carrier(MACHINE, 2.5, 0, "none", 20, 30): "ror, run of river, small hydro",
    Carrier(MACHINE, 3.5, 5, "hydro", 20, 200, 1): """phs, pumped hydro, pumped storage, pumped hydro storage,
        pumped storage hydroelectric""",
    Carrier(MACHINE, 3, 5, "gas", 20, 100, 1): "caes, compressed air, laes, liquid air",
    Carrier(INVERTER, unit_mw=100): "wind, onwind, wind onshore, onshore wind",
    Carrier(INVERTER, unit_mw=400): """offwind, offwind ac, offwind dc, offwind float, wind offshore,
        offshore wind, floating wind""",
    Carrier(INVERTER, unit_mw=50): """solar, solar hsat, solar rooftop, solar pv, pv, solar photovoltaics,
        wave, marine, shoreline wave, tidal, tidal stream, tidal lagoon, tidal barrage and tidal stream,
        h2, hydrogen storage, fuel cell""",
    Carrier(INVERTER, unit_mw=1000): "import, imports, export, exports, interconnector, eu import",
    Carrier(INVERTER, 0, 1, "inverter", 0, 100): """battery, batteries, battery storage, home battery, bess,
        li ion""",
    Carrier(SHEDDING): """load, load shedding, loadshedding, load shed, shedding, unmet load, lost load,
        unserved energy, voll""",
}
_BUILT_IN = {column_key(name): carrier for carrier, names in _USUAL.items() for name in names.split(",")}
_LARGEST = {"inertia_h_s": 40, "droop_pct": 100, "least_output_pct": 100}


def usual_carrier(name: str) -> Carrier | None:
    return _BUILT_IN.get(column_key(name))


class CarrierTable:
    """The table beside a case. One that is there is the user's, and is read and never written."""

    def __init__(self, path: Path, names: Sequence[str], warnings: list[str]) -> None:
        self.path = path
        self.is_new = not path.exists()
        stated = {} if self.is_new else _read(path, warnings)
        self._rows = {name: stated.get(name) or usual_carrier(name) for name in names}
        self.unlisted = [name for name in names if name not in stated and not self.is_new]

    def carriers(self) -> dict[str, Carrier]:
        if unknown := [name for name, row in self._rows.items() if row is None]:
            self.write()
            cause = (
                f"nothing is known of the carrier {listing(unknown)}; give each a row in this table, with a "
                "kind of machine, inverter or shedding, and import again"
            )
            raise CaseError.at(str(self.path), cause)
        return {name: row for name, row in self._rows.items() if row}

    def write(self) -> None:
        if not self.is_new:
            return
        text = csv_header(("carrier", *Carrier._fields), self._rows)
        for name, row in self._rows.items():
            cells = [str(cell or "") for cell in row or Carrier("")]
            text += ",".join([csv_text(name), *cells]) + "\n"
        write_atomically(self.path, as_bytes(text))


def _read(path: Path, warnings: list[str]) -> dict[str, Carrier | None]:
    table = read_table(path, lambda cell: column_key(cell) == "carrier", "carrier", warnings)
    columns = {key: table.require(key) for key in ("carrier", *Carrier._fields)}
    for at, header in enumerate(table.header):
        if at not in columns.values() and table.holds_data(at):
            warnings.append(f"{path}: the column {quoted(header)} is not used")
    rows: dict[str, Carrier | None] = {}
    problems = []
    for row in range(len(table.rows)):
        name = unguarded(table.text(row, columns["carrier"]))
        if name in rows:
            problems.append(Problem(table.place(row), f"the carrier {name} has a row already"))
        rows[name] = None
        if not table.text(row, columns["kind"]) and usual_carrier(name) is None:
            continue
        cells = []
        for key in Carrier._fields:
            try:
                cells.append(_cell(table, row, columns[key], key))
            except ValueError as error:
                problems.append(Problem(table.place(row, columns[key]), str(error)))
        if not problems:
            rows[name] = carrier = Carrier._make(cells)
            is_held_back = carrier.least_output_pct or carrier.no_load_cost_per_mw
            if carrier.kind == MACHINE and carrier.inertia_h_s and not is_held_back:
                warnings.append(
                    f"{table.place(row)}: with no least_output_pct, idle {name} gives inertia for free"
                )
    if problems:
        raise CaseError(problems)
    return rows


def _cell(table: InputTable, row: int, column: int, key: str) -> str | float:
    text = table.text(row, column)
    if key in ("kind", "governor"):
        choices = (MACHINE, INVERTER, SHEDDING) if key == "kind" else BUILT_IN_NAMES
        if text.casefold() not in choices and (text or key == "kind"):
            raise ValueError(f"{quoted(text)} is not one of {', '.join(choices)}")
        return text.casefold()
    value = table.number(row, column) if text else 0
    if value < 0:
        raise ValueError(f"must be at least 0, not {value:g}")
    if value > _LARGEST.get(key, value):
        raise ValueError(f"must be at most {_LARGEST[key]}, not {value:g}")
    if 0 < value < {"droop_pct": 0.2, "least_output_pct": 1}.get(key, 0):
        raise ValueError(
            f"{value:g} looks like a fraction, but this is in percent; did you mean {100 * value:g}?"
        )
    return value
