"""One instance of pglib-uc, the IEEE PES unit commitment benchmark library."""

import json
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from sced_cli.base.errors import CaseError, Place
from sced_cli.files.scalars import to_flag, to_number
from sced_cli.files.text import decode, read_bytes
from sced_cli.importers.assumptions import Assumptions
from sced_cli.importers.draft import Draft, Keys, cost_curve, series

_CREDIT = "From pglib-uc, the IEEE PES Power Grid Library for unit commitment (CC BY 4.0)."
_POOLED = re.compile("aggregate|rtpv", re.IGNORECASE)


def read_pglib_uc(source: Path, assumptions: Assumptions, hours: int | None) -> Draft:
    draft = Draft(source.stem, _CREDIT, assumptions, [source])
    try:
        data = json.loads(decode(read_bytes(source), str(source), draft.warnings), object_pairs_hook=_unique)
    except json.JSONDecodeError as error:
        raise CaseError.at(Place(str(source), error.lineno), f"not valid JSON: {error.msg}") from None
    except (ValueError, RecursionError) as error:
        raise CaseError.at(str(source), f"not a pglib-uc instance: {error}") from None

    def part(where: str, read: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return read(*arguments)
        except KeyError as error:
            raise CaseError.at(str(source), f"{where}: the key {error} is missing") from None
        except (TypeError, ValueError, AttributeError, IndexError) as error:
            raise CaseError.at(str(source), f"{where}: not as pglib-uc lays it out: {error}") from None

    periods = part("time_periods", lambda: int(to_number(data["time_periods"])))
    if (hours or 1) > periods:
        raise CaseError.at("--hours", f"{source} has only {periods} hours")

    def hourly(values: Any) -> list[float]:
        if not isinstance(values, list) or len(values) != periods:
            raise ValueError(f"expected a list of {periods} values")
        return [to_number(value) for value in values[:hours]]

    draft.system["demand_mw"] = part("demand", lambda: hourly(data["demand"]))
    for name, unit in part("thermal_generators", lambda: data["thermal_generators"].items()):
        draft.generators.append({"name": name, **part(f"thermal_generators.{name}", _thermal, unit, draft)})
    for name, unit in part("renewable_generators", lambda: data.get("renewable_generators", {}).items()):
        keys = part(f"renewable_generators.{name}", _renewable, unit, hourly)
        draft.inverters.append(
            {"name": name, **keys, **({"credible_contingency": False} if _POOLED.search(name) else {})}
        )
    draft.assumed += [
        "Every thermal unit has a governor, and a rating in MVA equal to its maximum output.",
        "A unit ramps at the lower of its two rates, and every start is a cold one.",
        "Renewables are inverters with no inertia or reserves. Those with Aggregate or RTPV in "
        "their name are pools, and so are not credible contingencies.",
        "An offer that would fall is held at the one before it.",
    ]
    draft.dropped += [
        "The spinning reserve requirement, which the frequency limits replace.",
        "Start-up and shut-down ramp limits: a start or stop moves by the ramp rate or the minimum output.",
        "Hot and warm start-up costs.",
    ]
    return draft


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping: dict[str, Any] = {}
    for key, value in pairs:
        if key in mapping:
            raise ValueError(f"the key {key!r} appears twice")
        mapping[key] = value
    return mapping


def _thermal(unit: Keys, draft: Draft) -> Keys:
    def number(key: str) -> float:
        try:
            return to_number(unit[key])
        except ValueError as error:
            raise ValueError(f"{key}: {error}") from None

    online = to_flag(unit["unit_on_t0"])
    curve = [(to_number(point["mw"]), to_number(point["cost"])) for point in unit["piecewise_production"]]
    keys = {
        "technology": "thermal",
        "p_min_mw": number("power_output_minimum"),
        "p_max_mw": number("power_output_maximum"),
        "inertia_h_s": draft.assumptions.inertia_h_s,
        **draft.governor(),
        **cost_curve(curve),
        "ramp_mw_per_min": min(number("ramp_up_limit"), number("ramp_down_limit")) / 60,
        "initial_online": online,
        "initial_mw": number("power_output_t0") * online,
    }
    if "energy_blocks" in keys:
        keys["energy_blocks"][-1]["up_to_mw"] = max(keys["energy_blocks"][-1]["up_to_mw"], keys["p_max_mw"])
    if to_flag(unit["must_run"]):
        return keys
    return keys | {
        "committable": True,
        "startup_cost": max((to_number(start["cost"]) for start in unit["startup"]), default=0.0),
        "min_up_h": number("time_up_minimum"),
        "min_down_h": number("time_down_minimum"),
        "initial_hours": number("time_up_t0" if online else "time_down_t0"),
    }


def _renewable(unit: Keys, hourly: Callable[[Any], list[float]]) -> Keys:
    least, most = (series(hourly(unit[f"power_output_{end}"])) for end in ("minimum", "maximum"))
    return {"technology": "renewable", "p_max_mw": most, **({"p_min_mw": least} if least else {})}
