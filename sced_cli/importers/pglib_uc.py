"""One instance of pglib-uc, the IEEE PES unit commitment benchmark library."""

import json
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from sced_cli.base.errors import CaseError, Place, Problem
from sced_cli.files.scalars import to_flag, to_number
from sced_cli.files.text import decode, read_bytes
from sced_cli.importers.assumptions import Assumptions
from sced_cli.importers.draft import CostPoint, Draft, Keys, cost_curve, series, start_costs

_CREDIT = "From pglib-uc, the IEEE PES Power Grid Library for unit commitment (CC BY 4.0)."
_POOLED = re.compile("aggregate|rtpv", re.IGNORECASE)
_RESERVE = "spin"
# Some instances have offers of a few cents, whose sixth decimal shows in the total cost.
_PUBLISHED_DIGITS = 10

_GOVERNORS = "Every thermal unit has a governor, and a rating in MVA equal to its maximum output."
_RENEWABLES = (
    "Renewables are inverters with no inertia or reserves. Those with Aggregate or RTPV in "
    "their name are pools, and so are not credible contingencies."
)
_RISING_OFFERS = "An offer that would fall is held at the one before it."
_STRICTER_STOPS = (
    "where ramp_shutdown_limit is above the minimum output plus ramp_down_limit, that sum limits output and "
    "reserve before a stop. In the benchmark it limits output alone, so the cost here may be higher"
)


def read_pglib_uc(
    source: Path, assumptions: Assumptions, hours: int | None, as_published: bool = False
) -> Draft:
    draft = Draft(name=source.stem, credit=_CREDIT, assumptions=assumptions, files=[source])
    data = _read_json(source, draft.warnings)
    with _reading(source, "time_periods"):
        periods = int(to_number(data["time_periods"]))
    if (hours or 1) > periods:
        raise CaseError.at("--hours", f"{source} has only {periods} hours")
    hourly = partial(_hourly, periods=periods, hours=hours)

    with _reading(source, "demand"):
        draft.system["demand_mw"] = hourly(data["demand"])
    if as_published:
        with _reading(source, "reserves"):
            required = hourly(data["reserves"])
        if any(required):
            draft.reserves.append({"name": _RESERVE, "requirement_mw": series(required), "uses_ramp": True})

    thermal = _published_thermal if as_published else _simplified_thermal
    with _reading(source, "thermal_generators"):
        for name, unit in data["thermal_generators"].items():
            with _reading(source, f"thermal_generators.{name}"):
                draft.generators.append({"name": name, **thermal(unit, draft)})
    with _reading(source, "renewable_generators"):
        for name, unit in data.get("renewable_generators", {}).items():
            with _reading(source, f"renewable_generators.{name}"):
                draft.inverters.append(_renewable(name, unit, hourly))
    for keys in draft.generators:
        draft.as_meant += (f"generators.{keys['name']}.{key}" for key in _beyond_limits(keys))
    if as_published:
        _note_published(draft)
    else:
        _note_simplified(draft)
    return draft


def _read_json(source: Path, warnings: list[str]) -> Any:
    text = decode(read_bytes(source), str(source), warnings)
    try:
        return json.loads(text, object_pairs_hook=_unique)
    except json.JSONDecodeError as error:
        raise CaseError.at(Place(str(source), error.lineno), f"not valid JSON: {error.msg}") from None
    except (ValueError, RecursionError) as error:
        raise CaseError.at(str(source), f"not a pglib-uc instance: {error}") from None


@contextmanager
def _reading(source: Path, part: str) -> Iterator[None]:
    """Turn a missing key, or a value of the wrong kind, into a refusal that names the part of the file."""
    try:
        yield
    except CaseError:
        raise
    except KeyError as error:
        raise CaseError.at(str(source), f"{part}: the key {error} is missing") from None
    except (TypeError, ValueError, AttributeError, IndexError) as error:
        raise CaseError.at(str(source), f"{part}: not as pglib-uc lays it out: {error}") from None


def _hourly(values: Any, *, periods: int, hours: int | None) -> list[float]:
    if not isinstance(values, list) or len(values) != periods:
        raise ValueError(f"expected a list of {periods} values")
    return [to_number(value) for value in values[:hours]]


def _beyond_limits(unit: Keys) -> list[str]:
    """List the keys that lie outside the unit's range of output, which the benchmark allows."""
    least = unit["p_min_mw"]
    most = unit["p_max_mw"]
    keys = [key for key in ("startup_max_mw", "shutdown_max_mw") if unit.get(key, least) < least]
    if unit["initial_online"] and not least <= unit["initial_mw"] <= most:
        keys.append("initial_mw")
    return keys


def _note_simplified(draft: Draft) -> None:
    ramps = "A unit ramps at the lower of its two rates, and every start is a cold one."
    draft.assumed += [_GOVERNORS, ramps, _RENEWABLES, _RISING_OFFERS]
    draft.dropped += [
        "The spinning reserve requirement, which the frequency limits replace.",
        "Start-up and shut-down ramp limits: a start or stop moves by the ramp rate or the minimum output.",
        "Hot and warm start-up costs.",
    ]


def _note_published(draft: Draft) -> None:
    draft.switch_off_frequency_limits()
    draft.assumed += [_GOVERNORS, _RENEWABLES, _RISING_OFFERS]
    if draft.reserves:
        draft.assumed.append("The spinning reserve is held on top of any primary response.")
        draft.dropped.append("None of the benchmark's rules or costs.")
    else:
        draft.dropped.append("The spinning reserve, since its requirement is 0 in every hour.")


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping: dict[str, Any] = {}
    for key, value in pairs:
        if key in mapping:
            raise ValueError(f"the key {key!r} appears twice")
        mapping[key] = value
    return mapping


def _number(entry: Keys, key: str) -> float:
    try:
        return to_number(entry[key])
    except ValueError as error:
        raise ValueError(f"{key}: {error}") from None


def _simplified_thermal(unit: Keys, draft: Draft) -> Keys:
    ramp = min(_number(unit, "ramp_up_limit"), _number(unit, "ramp_down_limit"))
    keys = _machine(unit, draft, cost_curve(_cost_points(unit))) | {"ramp_mw_per_min": ramp / 60}
    keys |= _initial_state(unit)
    if to_flag(unit["must_run"]):
        return keys | {"committable": False}
    coldest = max((_number(start, "cost") for start in unit["startup"]), default=0.0)
    return keys | {"committable": True, "startup_cost": coldest} | _minimum_times(unit)


def _published_thermal(unit: Keys, draft: Draft) -> Keys:
    keys = _machine(unit, draft, cost_curve(_cost_points(unit), _PUBLISHED_DIGITS))
    least = keys["p_min_mw"]
    most = keys["p_max_mw"]
    up = _number(unit, "ramp_up_limit")
    down = _number(unit, "ramp_down_limit")
    keys["ramp_mw_per_min"] = up / 60
    if down != up:
        keys["ramp_down_mw_per_min"] = down / 60
    # The benchmark's ramp limits apply to output above the minimum, at starts and stops too.
    keys["startup_max_mw"] = min(_number(unit, "ramp_startup_limit"), least + up)
    before_stop = _number(unit, "ramp_shutdown_limit")
    keys["shutdown_max_mw"] = min(before_stop, least + down)
    is_stricter = min(before_stop, most) > least + down + 1e-6 and draft.reserves
    if is_stricter and not draft.approximations:
        draft.approximations.append(Problem(Place(str(draft.files[0])), _STRICTER_STOPS))
    if draft.reserves and most > least:
        keys[f"{_RESERVE}_max_mw"] = round(most - least, _PUBLISHED_DIGITS)
    keys |= _initial_state(unit) | {"committable": True}
    if to_flag(unit["must_run"]):
        keys["must_run"] = True
    categories = sorted((_number(start, "lag"), _number(start, "cost")) for start in unit["startup"])
    return keys | start_costs(categories) | _minimum_times(unit)


def _cost_points(unit: Keys) -> list[CostPoint]:
    return [CostPoint(_number(point, "mw"), _number(point, "cost")) for point in unit["piecewise_production"]]


def _machine(unit: Keys, draft: Draft, costs: Keys) -> Keys:
    keys = {
        "technology": "thermal",
        "p_min_mw": _number(unit, "power_output_minimum"),
        "p_max_mw": _number(unit, "power_output_maximum"),
        "inertia_h_s": draft.assumptions.inertia_h_s,
        **draft.governor(),
        **costs,
    }
    if "energy_blocks" in keys:
        keys["energy_blocks"][-1]["up_to_mw"] = max(keys["energy_blocks"][-1]["up_to_mw"], keys["p_max_mw"])
    return keys


def _initial_state(unit: Keys) -> Keys:
    online = to_flag(unit["unit_on_t0"])
    return {"initial_online": online, "initial_mw": _number(unit, "power_output_t0") * online}


def _minimum_times(unit: Keys) -> Keys:
    return {
        "min_up_h": _number(unit, "time_up_minimum"),
        "min_down_h": _number(unit, "time_down_minimum"),
        "initial_hours": _number(unit, "time_up_t0" if to_flag(unit["unit_on_t0"]) else "time_down_t0"),
    }


def _renewable(name: str, unit: Keys, hourly: Callable[[Any], list[float]]) -> Keys:
    keys = {
        "name": name,
        "technology": "renewable",
        "p_max_mw": series(hourly(unit["power_output_maximum"])),
        "p_min_mw": series(hourly(unit["power_output_minimum"])),
        "energy_offer": 0.0,
    }
    if _POOLED.search(name):
        keys["credible_contingency"] = False
    return keys
