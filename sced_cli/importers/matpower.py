"""A MATPOWER case, meaning what it means in MATPOWER's DC optimal power flow."""

import math
import re
from collections import Counter
from pathlib import Path

from sced_cli.base import limits
from sced_cli.base.errors import CaseError, Problem, listing
from sced_cli.importers.assumptions import Assumptions
from sced_cli.importers.draft import Draft, Keys
from sced_cli.importers.matpower_costs import offers
from sced_cli.importers.matpower_dyr import Unit, add_dynamics
from sced_cli.importers.matpower_file import MatpowerFile, MatrixRow, short

_REFERENCE, _ISOLATED = 3, 4
_READ = {"version", "baseMVA", "bus", "gen", "branch", "gencost", "dcline", "genfuel"}
_OF_NO_EFFECT = {"areas", "bus_name", "gen_name", "gentype"}
_DIFFERS = "so costs may differ from MATPOWER's"
_INVERTER_FUELS = ("wind", "solar", "ess")


def read_matpower(
    source: Path, assumptions: Assumptions, zero_reactance: float | None, dyr: Path | None = None
) -> Draft:
    importer = _Importer(source, assumptions, zero_reactance)
    if dyr:
        add_dynamics(importer.draft, importer.units(), dyr)
    return importer.draft


class _Importer:
    def __init__(self, source: Path, assumptions: Assumptions, zero_reactance: float | None) -> None:
        self.draft = draft = Draft(source.stem, "", assumptions, [source], gap=None)
        self.file = file = MatpowerFile(source, draft.warnings)
        draft.credit = " ".join((f"From the MATPOWER case {source.name}.", *_notices(file.text)))
        self.left_out: Counter[str] = Counter()
        self.demand: dict[str, float] = {}
        self.isolated: set[str] = set()
        self._add_buses()
        self._add_generators()
        lines = [*self._branches(zero_reactance), *self._links()]
        buses = [
            {"name": name} | ({"demand_mw": short(mw)} if mw else {}) for name, mw in self.demand.items()
        ]
        draft.network = {"base_mva": file.base_mva(), "buses": buses, "lines": lines}
        self._explain()

    def units(self) -> list[Unit]:
        """Every row of mpc.gen. As in MATPOWER, an mBase of 0 stands for baseMVA."""
        machines, system = {keys["name"]: keys for keys in self.draft.generators}, self.file.base_mva()
        units = []
        for row in self.file.rows("gen"):
            keys, base = machines.get(f"g{row.number}"), row.get("mBase") or system
            if keys and not 0 < base < math.inf:
                raise row.refusal(f"mBase is {base:g}, which is no rating")
            units.append(Unit(row.bus("bus"), base, keys))
        return units

    def _add_buses(self) -> None:
        references = []
        for row in self.file.rows("bus"):
            if (name := row.bus("bus_i")) in self.demand or name in self.isolated:
                raise row.refusal(f"bus {name} is given twice")
            if row.get("type") == _ISOLATED:
                self.isolated.add(name)
                self.left_out["buses"] += 1
            else:
                self.demand[name] = row.get("Pd") + row.get("Gs")
                if not math.isfinite(self.demand[name]):
                    raise row.refusal("Pd and Gs must be finite")
            if row.get("type") == _REFERENCE:
                references.append(name)
        if len(references) > 1:
            self.draft.warnings.append(
                f"{self.file.source}: {listing(references)} are all reference buses. MATPOWER fixes the "
                f"angle of each, which sced does not, {_DIFFERS}"
            )
        if not self.demand:
            raise CaseError.at(self.file.fields["bus"].place, "mpc.bus has no bus in service")

    def _in_service(self, row: MatrixRow, kind: str, *columns: str) -> list[str]:
        """The row's buses; none if it is out of service."""
        buses = [row.bus(column) for column in columns]
        if row.get("status") <= 0 or not self.isolated.isdisjoint(buses):
            self.left_out[kind] += 1
            return []
        for bus in buses:
            if bus not in self.demand:
                raise row.refusal(f"there is no bus {bus} in mpc.bus")
        if len(set(buses)) < len(buses):
            raise row.refusal(f"runs from bus {buses[0]} to itself")
        return buses

    def _add_generators(self) -> None:
        draft, units, costs = self.draft, list(self.file.rows("gen")), list(self.file.rows("gencost"))
        if len(costs) not in (len(units), 2 * len(units)):
            cause = f"mpc.gencost has {len(costs)} rows for {len(units)} generators"
            raise CaseError.at(self.file.fields["gencost"].place, cause)
        fuels, drawing = self._fuels(len(units)), []
        running = [row for row in units if self._in_service(row, "generators", "bus")]
        for row, (low, high) in zip(running, self._output_limits(running), strict=True):
            bus, cost, fuel = row.bus("bus"), costs[row.number - 1], fuels[row.number - 1]
            # No resource has a negative p_max, so what one must draw goes to its bus.
            origin = min(high, 0.0)
            self.demand[bus] -= origin
            low, high = low - origin, high - origin
            keys: Keys = {"name": f"g{row.number}", "bus": bus, "p_max_mw": high}
            keys |= {key: value for key, value in (("p_min_mw", short(low)), ("technology", fuel)) if value}
            keys |= {key: value for key, value in offers(cost, origin, high).items() if value}
            drawing += [keys["name"]] if origin < 0 else []
            if low < 0 or fuel.casefold() in _INVERTER_FUELS:
                draft.inverters.append(keys)
            else:
                machine = {"inertia_h_s": draft.assumptions.inertia_h_s, **draft.governor()}
                draft.generators.append(keys | machine if high else keys)
        if drawing:
            draft.assumed.append(
                f"A negative Pmax is demand at the bus, and output counts from there: {listing(drawing)}."
            )

    def _fuels(self, units: int) -> list[str]:
        if "genfuel" not in self.file.fields:
            return [""] * units
        if len(fuels := self.file.texts("genfuel")) != units:
            cause = f"mpc.genfuel has {len(fuels)} fuels for {units} generators"
            raise CaseError.at(self.file.fields["genfuel"].place, cause)
        return fuels

    def _output_limits(self, units: list[MatrixRow]) -> list[tuple[float, float]]:
        """In place of Inf, twice the sum of the demand and of all the finite limits."""
        given = [(row.get("Pmin"), row.get("Pmax")) for row in units]
        for row, (low, high) in zip(units, given, strict=True):
            if low > high or low == math.inf or high == -math.inf:
                raise row.refusal(f"Pmin and Pmax must be in order, not {low:g} and {high:g}")
        finite = [limit for pair in given for limit in pair if math.isfinite(limit)]
        plenty = float(math.ceil(2 * math.fsum(map(abs, (*finite, *self.demand.values())))))
        endless = [
            f"g{row.number}" for row, pair in zip(units, given, strict=True) if any(map(math.isinf, pair))
        ]
        if endless:
            remark = f"Inf is taken as {plenty:,.0f} MW in the limits of {listing(endless)}"
            self.draft.assumed.append(f"{remark}.")
            self.draft.warnings.append(
                f"{self.file.source}: {remark}; a machine's inertia and response are sized on that too"
            )
        return [(max(low, -plenty), min(high, plenty)) for low, high in given]

    def _branches(self, zero_reactance: float | None) -> list[Keys]:
        lines: list[Keys] = []
        shorts: list[Problem] = []
        for row in self.file.rows("branch"):
            if not (buses := self._in_service(row, "branches", "fbus", "tbus")):
                continue
            reactance, name = short(row.get("x") * (row.get("ratio") or 1)), f"l{row.number}"
            if is_short := abs(reactance) < limits.LEAST_REACTANCE:
                cause = f"the branch from bus {buses[0]} to bus {buses[1]} has a reactance of {reactance:g}; "
                cause += "--zero-reactance-pu 0.00001 gives it one that can be used"
                shorts.append(Problem(row.place, cause, name))
            keys: Keys = {"name": name, "from_bus": buses[0], "to_bus": buses[1]}
            keys["reactance_pu"] = zero_reactance if is_short else reactance
            limit, emergency = row.get("rateA"), row.get("rateC")
            if shift := row.get("angle"):
                keys["phase_shift_deg"] = shift
            if limit and limit < math.inf:
                keys["limit_mw"] = limit
                keys |= {"emergency_limit_mw": min(emergency, 1e9)} if emergency > limit else {}
            lines.append(keys)
        if shorts and not zero_reactance:
            raise CaseError(shorts)
        if shorts:
            names = listing([problem.subject for problem in shorts])
            remark = f"A reactance of {zero_reactance:g} in place of 0, for {names}."
            self.draft.assumed.append(f"{remark} One below {limits.LEAST_REACTANCE:g} counts as 0.")
        return lines

    def _links(self) -> list[Keys]:
        links: list[Keys] = []
        lossy = []
        for row in self.file.rows("dcline") if "dcline" in self.file.fields else ():
            if not (buses := self._in_service(row, "DC lines", "fbus", "tbus")):
                continue
            low, high = row.get("Pmin"), row.get("Pmax")
            if low > high:
                raise row.refusal(f"Pmin ({low:g}) is above Pmax ({high:g})")
            # A link's limit holds in both directions, so it is turned to face the way it can carry most.
            if -low > high:
                buses, low, high = buses[::-1], -high + 0.0, -low
            keys: Keys = {"name": f"dc{row.number}", "from_bus": buses[0], "to_bus": buses[1]}
            keys["controllable"] = True
            keys |= {"limit_mw": high} if high < math.inf else {}
            links.append(keys | ({"min_flow_mw": low} if low > -high else {}))
            lossy += [keys["name"]] if row.get("loss0") or row.get("loss1") else []
        if links:
            self.draft.assumed.append(
                "DC lines are in use, as they are in MATPOWER only after toggle_dcline."
            )
        if lossy:
            self.draft.warnings.append(
                f"{self.file.source}: the losses of {listing(lossy)} are dropped, {_DIFFERS}"
            )
        return links

    def _explain(self) -> None:
        draft = self.draft
        draft.assumed += [
            "Buses keep their numbers. Generators, branches and DC lines are named by row: g1, l1, dc1.",
            "Every generator runs, and is a machine with a governor and the assumed H on its Pmax. But "
            "one with a negative Pmin, or a genfuel of wind, solar or ess, is an inverter that gives neither "
            "inertia nor response.",
            "A reactance is x times the tap ratio, Gs is demand, and a rateA of 0 is no limit. "
            "The emergency limit is rateC, where that is above rateA.",
        ]
        if self.left_out:
            counts = ", ".join(f"{kind} {count:,}" for kind, count in self.left_out.items())
            draft.dropped.append(f"What is out of service, or at a bus of type 4: {counts}.")
        draft.dropped += [
            "Limits on angle differences.",
            "Resistance and losses, voltages, reactive power, start-up costs, ramp rates and names.",
        ]
        if others := [f"mpc.{name}" for name in self.file.fields if name not in _READ | _OF_NO_EFFECT]:
            draft.dropped.append(f"{listing(others, 20)}.")
            draft.warnings.append(f"{self.file.source}: {listing(others)} not read, {_DIFFERS}")


def _notices(text: str) -> list[str]:
    """What the file's opening comments say of copyright and licence, which must go with its data."""
    head = map(str.strip, text.partition(".baseMVA")[0].splitlines())
    comments = [line.lstrip("%").strip() for line in head if line.startswith("%")]
    paragraphs = (" ".join(part.split()) for part in "\n".join(comments).split("\n\n"))
    return [paragraph for paragraph in paragraphs if re.search(r"(?i)copyright|licen[sc]e", paragraph)]
