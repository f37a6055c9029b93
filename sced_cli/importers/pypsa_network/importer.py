"""A PyPSA network as a draft of a case."""

from datetime import datetime
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sced_cli.base.errors import CaseError, listing
from sced_cli.files.times.spellings import show_time
from sced_cli.files.writing.atomic import is_stream
from sced_cli.importers.assumptions import Assumptions
from sced_cli.importers.draft import Draft, Keys
from sced_cli.importers.pypsa_network import budgets, grid, notes, resuming, services, storage
from sced_cli.importers.pypsa_network.attributes import BUSES
from sced_cli.importers.pypsa_network.carriers import NO_CARRIER, SHEDDING, CarrierTable, usual_carrier
from sced_cli.importers.pypsa_network.dispatch import solved_table
from sced_cli.importers.pypsa_network.generators import generator
from sced_cli.importers.pypsa_network.islands import island_sizes
from sced_cli.importers.pypsa_network.names import unique_names
from sced_cli.importers.pypsa_network.parts import Findings, Part
from sced_cli.importers.pypsa_network.reading import Source, read_source
from sced_cli.importers.pypsa_network.rules import Rules
from sced_cli.importers.pypsa_network.tables import Tables
from sced_cli.importers.pypsa_network.units import Unit

_LOAD_SHED = 10_000.0
# This is below the price of shedding, so that no load is shed only to make a loss smaller.
_UNCOVERED_SHARE = 0.5
# A case takes these values for slips, but PyPSA gives them a meaning.
_AS_MEANT = ("initial_mw", "startup_max_mw", "shutdown_max_mw", "startup_min_mw", "shutdown_min_mw")


class Choices(NamedTuple):
    """The flags of the import, apart from the assumed figures."""

    start: datetime | None
    hours: int | None
    as_published: bool
    take_p_nom: bool


def read_pypsa(
    path: Path, out: Path, assumptions: Assumptions, choices: Choices
) -> tuple[Draft, CarrierTable | None]:
    """Give the draft, and the table of carriers that belongs beside it, unless it is as published."""
    if is_stream(out):
        raise CaseError.at("--out", "must be a file, since the network's series go to tables beside it")
    source = read_source(path, choices.start, choices.hours, take_p_nom=choices.take_p_nom)
    name = path.resolve().stem
    draft = Draft(name, f"From the PyPSA network {path.resolve().name}.", assumptions, files=[path])
    if path.is_dir():
        draft.files += sorted(path.glob("*.csv"))
    importer = _Importer(source, draft, choices)
    table = None
    if choices.as_published:
        importer.keep_as_published()
    else:
        table = importer.add_frequency(out.with_name(f"{out.stem}-carriers.csv"))
    importer.finish(out.stem)
    return draft, table


class _Importer:
    def __init__(self, source: Source, draft: Draft, choices: Choices) -> None:
        self._source = source
        self._draft = draft
        self._choices = choices
        self._has_dispatch = source.is_solved and not (choices.take_p_nom and source.is_extendable)
        self._resumes = self._has_dispatch and not (choices.as_published or source.span.is_whole)
        self._units: list[Unit] = []
        self._lines: dict[Part, Keys] = {}
        self._flow_limits: dict[Part, Keys] = {}
        self._budgets: list[budgets.Budget] = []

        self._check_buses()
        if self._resumes:
            resuming.resume(source)
        linked = storage.linked_stores(source.parts)
        self._read_buses(without={one.store["bus"] for one in linked})
        self._read_units(linked)
        self._read_lines(without={link for one in linked for link in (one.charger, one.discharger) if link})
        self._read_budgets()
        if problems := source.refused.problems():
            raise CaseError(problems)
        self._name_entries()

    def _check_buses(self) -> None:
        parts = self._source.parts
        known = {bus.name for bus in parts["Bus"]}
        strays = Findings(self._source.path)
        for component, attributes in BUSES.items():
            for part in parts[component]:
                for attribute in attributes:
                    if part[attribute] not in known:
                        strays.add(part, attribute, "names no bus of the network")
        if problems := strays.problems():
            raise CaseError(problems)

    def _read_buses(self, without: set[str]) -> None:
        source = self._source
        buses = [bus for bus in source.parts["Bus"] if bus.name not in without]
        names = unique_names(buses)
        self._buses: dict[str, Keys] = {}
        for bus in buses:
            self._buses[bus.name] = {"name": names[bus], "demand_mw": np.zeros(bus.count)}
            with source.refused.collecting():
                grid.check_electric(bus)
        for load in source.parts["Load"]:
            with source.refused.collecting():
                self._buses[load["bus"]]["demand_mw"] += grid.demand_of(load)

    def _read_units(self, linked: list[storage.LinkedStore]) -> None:
        source = self._source
        span = source.span
        behind_links = {one.store: one for one in linked}
        for part in (*source.parts["Generator"], *source.parts["StorageUnit"], *source.parts["Store"]):
            with source.refused.collecting():
                if part.component == "Generator":
                    self._units.append(generator(part, span.hours, source.inexact))
                elif part.component == "StorageUnit":
                    self._units.append(storage.storage_unit(part, span))
                elif part in behind_links:
                    self._units.append(storage.linked_store(behind_links[part], span))
                else:
                    self._units.append(storage.bare_store(part, span))

    def _read_lines(self, without: set[Part]) -> None:
        source = self._source
        carriers = {bus.name: bus["carrier"] for bus in source.parts["Bus"]}
        for part in (*source.parts["Line"], *source.parts["Transformer"]):
            with source.refused.collecting():
                self._lines[part] = grid.branch(part, carriers)
        grid.fill_zero_reactances(self._lines, source.refused)
        for part in source.parts["Link"]:
            if part not in without:
                with source.refused.collecting():
                    self._lines[part], self._flow_limits[part] = grid.link(part, source.inexact)
        for part in self._lines:
            if part["bus0"] == part["bus1"]:
                source.refused.add(part, "bus1", "is the same as bus0")

    def _read_budgets(self) -> None:
        source = self._source
        self._budgets += budgets.own_budgets(self._units)
        for constraint in source.parts["GlobalConstraint"]:
            with source.refused.collecting():
                if budget := budgets.global_budget(constraint, self._units, source.parts["Carrier"]):
                    self._budgets.append(budget)
        if self._budgets and not source.span.is_whole:
            names = listing([budget.name for budget in self._budgets])
            self._draft.warnings.append(
                f"{source.path}: as in PyPSA, the span gets the whole of each limit on a sum: {names}"
            )

    def _name_entries(self) -> None:
        names = unique_names(unit.part for unit in self._units) | unique_names(self._lines)
        for unit in self._units:
            labels = {"name": names[unit.part], "bus": self._buses[unit.bus]["name"]}
            unit.keys = labels | ({"technology": unit.carrier} if unit.carrier else {}) | unit.keys
        for part, keys in self._lines.items():
            ends = {
                "from_bus": self._buses[part["bus0"]]["name"],
                "to_bus": self._buses[part["bus1"]]["name"],
            }
            self._lines[part] = {"name": names[part], **ends, **keys}
        if changed := [name for part, name in names.items() if name != part.name]:
            self._draft.assumed.append(f"Names that were taken have been changed, to {listing(changed)}.")

    def keep_as_published(self) -> None:
        draft = self._draft
        for unit in self._units:
            services.place(unit, usual_carrier(unit.carrier))
        draft.approximations += self._source.inexact.problems()
        draft.system["security"] = "none"
        draft.gap = None
        draft.assumed.append(
            "There are no frequency limits, as in PyPSA, so the flags above do nothing. No resource has "
            "inertia or response. For those, import the network without --as-published."
        )

    def add_frequency(self, path: Path) -> CarrierTable:
        draft = self._draft
        labels = {unit: unit.carrier or NO_CARRIER for unit in self._units}
        table = CarrierTable(path, list(dict.fromkeys(labels.values())), draft.warnings)
        carriers = table.carriers()
        shedding = [unit for unit in self._units if carriers[labels[unit]].kind == SHEDDING]
        self._price_shortages(shedding)
        for unit in self._units:
            services.place(unit, carriers[labels[unit]])
            if carriers[labels[unit]].kind == SHEDDING:
                unit.keys["credible_contingency"] = False
            else:
                services.equip(unit, carriers[labels[unit]], draft.reserve_offers())
            if self._resumes and unit.has_store:
                resuming.keep_final_energy(unit)
        self._fit_units_to_islands()
        draft.approximations += self._source.inexact.problems()
        notes.note_carriers(draft, table)
        if self._resumes:
            draft.assumed.append(
                "The span starts from the solved network's state, and each store ends no emptier than there."
            )
        return table

    def _fit_units_to_islands(self) -> None:
        percent = self._draft.assumptions.largest_unit_pct
        if percent is None:
            return
        if not percent > 0:
            raise CaseError.at("--largest-unit-pct", f"must be above 0, not {percent:g}")
        sizes = island_sizes(self._source, links=[part for part in self._lines if part.component == "Link"])
        shrunk = []
        for unit in self._units:
            largest = percent / 100 * sizes[unit.bus]
            if 0 < largest < min(unit.keys.get("unit_mw", 0), unit.keys["p_max_mw"].max()):
                unit.keys["unit_mw"] = largest
                shrunk.append(unit.keys["name"])
        if shrunk:
            self._draft.warnings.append(
                f"the units of {listing(shrunk)} are smaller than their carrier's unit_mw, since none is "
                f"taken to be above {percent:g} % of its island; --largest-unit-pct sets that share"
            )

    def _price_shortages(self, shedding: list[Unit]) -> None:
        """Generators that stand for unserved demand become a penalty, so that their use is a shortage."""
        budgeted = {unit for budget in self._budgets for unit in budget.rates}
        plain = [
            unit
            for unit in shedding
            if not (unit.has_store or unit in budgeted or unit.keys["p_min_mw"].any())
            and unit.keys["energy_offer"].min() > 0
        ]
        price = float(max((unit.keys["energy_offer"].max() for unit in plain), default=_LOAD_SHED))
        self._units = [unit for unit in self._units if unit not in plain]
        uncovered = _UNCOVERED_SHARE * min(price, _LOAD_SHED)
        self._draft.sections["penalties"] = {"load_shed": price, "uncovered_contingency": uncovered}
        self._draft.assumed.append(
            f"Demand that is not served costs {price:g} per MWh, and a loss that is not covered "
            f"{uncovered:g}. Either makes the result a shortage."
        )
        if plain:
            names = listing([unit.part.name for unit in plain])
            self._draft.dropped.append(
                f"The generators for load shedding, whose highest cost is that price: {names}."
            )

    def finish(self, stem: str) -> None:
        draft = self._draft
        span = self._source.span
        rules = self._rules()
        draft.system["interval_min"] = 60 * span.hours
        if span.start:
            draft.system["start"] = show_time(span.start)
        self._mark_as_meant()
        notes.note_source(draft, self._source, take_p_nom=self._choices.take_p_nom)

        tables = Tables(stem)
        machines = [unit.keys for unit in self._units if unit.is_machine]
        if any("inertia_h_s" in keys for keys in machines):
            machines = [keys | {"inertia_h_s": keys.get("inertia_h_s", 0)} for keys in machines]
        sections = {
            "generators": tables.listed("generators", machines),
            "inverters": tables.listed(
                "inverters", [unit.keys for unit in self._units if not unit.is_machine]
            ),
            "network": {
                "buses": tables.listed("buses", list(self._buses.values())),
                "lines": tables.listed("lines", list(self._lines.values())),
            },
            "rules": tables.written(rules),
            "profiles": tables.profiles(),
        }
        if not (sections["profiles"] or tables.has_columns):
            # Nothing varies, so only a list can say how many intervals there are.
            draft.system["min_contingency_mw"] = [0] * span.length
        draft.sections |= {key: section for key, section in sections.items() if section}
        draft.tables = tables.files()
        if self._has_dispatch:
            self._add_dispatch(stem)

    def _rules(self) -> list[Keys]:
        rules = Rules(self._units, (keys["name"] for keys in self._buses.values()), self._source.span)
        for budget in self._budgets:
            rules.add_budget(budget)
        for unit in self._units:
            if unit.limits:
                rules.add_output_limits(unit)
        for part, limits in self._flow_limits.items():
            if limits:
                rules.add_flow_limits(self._lines[part]["name"], limits)
        return rules.listed

    def _mark_as_meant(self) -> None:
        paths = set()
        for unit in self._units:
            fleet = "generators" if unit.is_machine else "inverters"
            paths |= {f"{fleet}.*.{key}" for key in _AS_MEANT if key in unit.keys}
            if unit.has_store and unit.keys["p_min_mw"].min() > 0:
                paths.add(f"{fleet}.*.p_min_mw")
            if (unit.keys["p_max_mw"] < unit.keys["p_min_mw"]).all():
                paths.add(f"{fleet}.*.p_max_mw")
        if any(
            "reactance_pu" in keys and not np.any(keys.get("limit_mw", 1)) for keys in self._lines.values()
        ):
            paths.add("lines.*.limit_mw")
        self._draft.as_meant += sorted(paths)

    def _add_dispatch(self, stem: str) -> None:
        draft = self._draft
        solved = {unit.keys["name"]: unit.solved for unit in self._units}
        draft.tables[f"{stem}-dispatch.csv"] = solved_table("resource", solved)
        flows = {self._lines[part]["name"]: {"flow_mw": part.solved("p0")} for part in self._flow_limits}
        if flows:
            draft.tables[f"{stem}-flows.csv"] = solved_table("line", flows)
        if any(part.solved("loss").any() for part in self._lines):
            draft.warnings.append(
                f"{self._source.path}: was solved with losses on its lines, which a case does not have, so "
                f"the output in {stem}-dispatch.csv is more than the demand"
            )
