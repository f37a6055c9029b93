"""The inertia constants and governors of a PSS/E .dyr file, given to the machines of a MATPOWER case."""

import re
from collections import Counter, defaultdict
from pathlib import Path
from typing import NamedTuple

from sced_cli.base import limits
from sced_cli.base.errors import CaseError, Problem, listing
from sced_cli.base.printable import counted
from sced_cli.case.dynamics import MODELS, Governor
from sced_cli.case.reading.validation import check
from sced_cli.importers.draft import Draft, Keys
from sced_cli.importers.dyr_file import GOVERNORS, MACHINES, Record, read_dyr
from sced_cli.importers.matpower_file import short

# By the names that PSS/E gives the models which are not read: the built-in governor that is most like each.
_STAND_INS = {
    "hydro": re.compile(r"HYG|IEEEG[23]|PIDGOV|WEHGOV|WPIDHY|WSHY|H6E|TURCZT"),
    "gas": re.compile(r"GAST|GGOV|URGS|DEGOV|WESGOV"),
    "steam": re.compile(r"TGOV|WSIEG|IEEEG1|IEESGO|CRCMGV|BBGOV|IVOGO"),
}
_OTHER_MACHINE = re.compile(r"GEN|CGEN|FRECHG|CIMTR|REGC|WT[1-4]G|PVG")
_DROOP_RANGE = 0.2, 100.0
_MOST_NAMED = 40


class Unit(NamedTuple):
    """A row of mpc.gen. It has `keys` only if it was imported as a machine."""

    bus: str
    base_mva: float
    keys: Keys | None


def add_dynamics(draft: Draft, units: list[Unit], path: Path) -> None:
    draft.files.append(path)
    draft.credit += f" Inertia and governors are from {path.name}."
    _Fitter(draft, units, path)


def _stand_in(record: Record) -> str | None:
    names = (name for name, models in _STAND_INS.items() if models.match(record.model))
    return None if record.model in GOVERNORS else next(names, None)


def _is_governor(record: Record) -> bool:
    return record.model in GOVERNORS or _stand_in(record) is not None


def _is_machine(record: Record) -> bool:
    return bool(_OTHER_MACHINE.match(record.model))


class _Fitter:
    def __init__(self, draft: Draft, units: list[Unit], path: Path) -> None:
        self.draft, self.source, self.problems = draft, str(path), list[Problem]()
        self.governors: dict[tuple[object, ...], Keys] = {}
        # For each remark, the machines that it is about.
        self.named: dict[str, list[str]] = defaultdict(list)
        records = read_dyr(path, draft.warnings)
        matched = self._match(records, units)
        if not any(unit.keys for unit, _ in matched):
            raise CaseError.at(self.source, f"has no record of a machine or a governor of {draft.files[0]}")
        of_unit = {id(unit): own for unit, own in matched}
        for unit in units:
            if unit.keys is not None:
                self._fit(unit.keys, unit.base_mva, of_unit.get(id(unit), []))
        if self.problems:
            raise CaseError(self.problems)
        draft.dynamics = {"governors": list(self.governors.values())} if self.governors else {}
        self._explain(records, sum(unit.keys is None for unit, _ in matched))

    def _match(self, records: list[Record], units: list[Unit]) -> list[tuple[Unit, list[Record]]]:
        """At each bus, the first ID that the file names is the first row of mpc.gen, and so on."""
        machines: dict[str, dict[str, list[Record]]] = defaultdict(lambda: defaultdict(list))
        for record in records:
            if record.bus is not None and (_is_machine(record) or _is_governor(record)):
                machines[record.bus][record.machine].append(record)
        at_bus = defaultdict(list)
        for unit in units:
            at_bus[unit.bus].append(unit)
        matched: list[tuple[Unit, list[Record]]] = []
        for bus, by_id in machines.items():
            rows, ids = at_bus[bus], list(by_id)
            matched += zip(rows, by_id.values(), strict=False)
            if len(ids) > len(rows):
                self.named["spare"] += (f"{one} at bus {bus}" for one in ids[len(rows) :])
            elif len(ids) < len(rows) or ids != sorted(ids, key=lambda one: (len(one), one)):
                self.named["unsure"].append(bus)
        return matched

    def _fit(self, keys: Keys, base_mva: float, records: list[Record]) -> None:
        machine, governor = (self._only(list(filter(kind, records))) for kind in (_is_machine, _is_governor))
        inertia = machine.values.get("H") if machine else None
        if machine and inertia is not None and not 0 <= inertia <= limits.MAGNITUDE:
            self.problems.append(machine.refusal(f"H is {inertia:g}, which no machine has"))
        name, p_max = keys["name"], keys["p_max_mw"]
        is_read = bool(p_max and governor and governor.model in GOVERNORS)
        if inertia or is_read:
            keys["rating_mva"] = base_mva
            self.named["small base"] += [name] if p_max > 1.25 * base_mva else []
        if inertia:
            keys["inertia_h_s"] = inertia
        elif p_max:
            self.named["no inertia"].append(name)
            if is_read:
                keys["inertia_mws"] = short(keys.pop("inertia_h_s") * p_max)
        if governor and is_read:
            self._govern(keys, base_mva, governor)
        elif governor and p_max:
            keys["governor"] = _stand_in(governor)
        elif p_max:
            self.named["no governor"].append(name)

    def _only(self, records: list[Record]) -> Record | None:
        for later in records[1:]:
            cause = f"machine {later.machine} already has {records[0].model}, on line {records[0].place.line}"
            self.problems.append(later.refusal(cause))
        return records[0] if records else None

    def _govern(self, keys: Keys, base_mva: float, record: Record) -> None:
        values = {key: value for key, value in record.values.items() if key != "BUS2"}
        self.named["compound"] += [keys["name"]] if record.values.get("BUS2") else []
        identity = record.model, *values.values()
        entry = {"name": f"{record.model}_{len(self.governors) + 1}", "model": record.model, **values}
        if breaches := check(Governor, entry)[1]:
            self.problems += (record.refusal(f"{steps[0]}: {cause}") for steps, cause in breaches)
            return
        keys["governor"] = self.governors.setdefault(identity, entry)["name"]
        # So that the dispatch buys no more than this governor's gain can give.
        gain_key = MODELS[record.model].gain
        if gain := 1 / values["R"] if gain_key == "R" else values[gain_key]:
            droop = 100 * keys["p_max_mw"] / (gain * base_mva)
            keys["droop_pct"] = float(f"{min(max(droop, _DROOP_RANGE[0]), _DROOP_RANGE[1]):.8g}")
        else:
            for key in self.draft.governor():
                del keys[key]
            self.named["no gain"].append(keys["name"])

    def _explain(self, records: list[Record], passed_over: int) -> None:
        draft, h = self.draft, self.draft.assumptions.inertia_h_s
        read = Counter(record.model for record in records if record.model in GOVERNORS | MACHINES)
        draft.assumed.append(
            f"Records are matched to generators by bus and order, and are per unit of mBase: "
            f"{_counts(read)}. Where a machine has them, they replace the assumed H and droop."
        )
        unknown: dict[str, Counter[str]] = defaultdict(Counter)
        for record in records:
            if record.model not in read:
                stand_in = f"the built-in governor {_stand_in(record)}" if _is_governor(record) else "nothing"
                unknown[f"an H of {h:g} s" if _is_machine(record) else stand_in][record.model] += 1
        for stand_in, models in unknown.items():
            said = f"Models that sced does not know, for which {stand_in} stands in: {_counts(models)}"
            draft.dropped.append(f"{said}.")
            draft.warnings += [f"{self.source}: m{said[1:]}"] if stand_in != "nothing" else []
        if passed_over:
            draft.dropped.append(
                f"The records of {counted(passed_over, 'generator')} that are inverters or out of service."
            )
        for kind, is_warning, text in (
            ("no inertia", True, f"no H is read for {{}}, so {h:g} s on Pmax is assumed"),
            ("no governor", True, "no governor is read for {}, so a built-in one stands in"),
            ("small base", True, "the mBase of {} is well below Pmax, so inertia and gain may be too small"),
            ("spare", True, "mpc.gen has no generator left for the machine {}"),
            ("unsure", True, "at bus {}, IDs are missing or out of order; check which machine got which"),
            ("no gain", False, "the governor of {} has a gain of 0, so no response is offered"),
            ("compound", False, "both shafts of a cross-compound unit are counted at {}"),
        ):  # fmt: skip
            if names := self.named[kind]:
                said = text.format(listing(names))
                draft.assumed.append(f"{said[0].upper()}{said[1:]}.")
                draft.warnings += [f"{self.source}: {said}"] if is_warning else []


def _counts(models: Counter[str]) -> str:
    return listing(
        [f"{model[:40]} ({count:,})" for model, count in models.most_common()] or ["none"], _MOST_NAMED
    )
