"""The case at one point of a scan, validated as a file would be."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from sced_cli.case.rules import needs_qss_limit
from sced_cli.case.schema import ALTERNATIVES, Case, Section
from sced_cli.case.validation import check
from sced_cli.sweep.plan import Axis, Value, targets


class InvalidPoint(ValueError):
    pass


def case_at(case: Case, axes: Sequence[Axis], values: Sequence[Value]) -> Case:
    """Parts that do not move stay the same objects, which is how `Inputs` tells what moved."""
    edits: dict[tuple[str, int | None], tuple[Section, dict[str, Any]]] = {}
    for axis, value in zip(axes, values, strict=True):
        if value is not None:
            for member, part in zip(axis.members or (None,), targets(case, axis), strict=True):
                if (at := (axis.parameter.section, member)) not in edits:
                    edits[at] = part, {key: getattr(part, key) for key in part.model_fields_set}
                _apply(edits[at][1], part, axis, value)

    changed: dict[str, Any] = {}
    for (section, member), (part, keys) in edits.items():
        varied, breaches = check(type(part), keys)
        if breaches:
            subject = section if member is None else f"{section}.{keys['name']}"
            raise InvalidPoint("; ".join(f"{subject}.{steps[0]}: {cause}" for steps, cause in breaches))
        if member is None:
            changed[section] = varied
        else:
            if section not in changed:
                changed[section] = list(getattr(case, section))
            changed[section][member] = varied
    changed |= {key: tuple(fleet) for key, fleet in changed.items() if isinstance(fleet, list)}
    varied_case = replace(case, **changed)
    if varied_case.system.qss_limit_hz is None and any(map(needs_qss_limit, varied_case.resources)):
        raise InvalidPoint("system.qss_limit_hz: is required for droop_pct to give a droop cap")
    return varied_case


def _apply(keys: dict[str, Any], part: Section, axis: Axis, value: Any) -> None:
    key = axis.parameter.key
    if not axis.scales:
        keys.pop(ALTERNATIVES.get(key, ""), None)
        keys[key] = value
    elif key in ("energy_offer", "energy_blocks"):
        # Either name means the resource's energy offers, in whichever form it gives them.
        keys["energy_offer"] = _times(keys.get("energy_offer", 0.0), value)
        keys["energy_blocks"] = [
            {"up_to_mw": block["up_to_mw"], "offer": block["offer"] * value}
            for block in map(dict, keys.get("energy_blocks", ()))
        ]
    else:
        keys[key] = _times(keys.get(key, getattr(part, key)), value)


def _times(own: Any, factor: float) -> Any:
    if isinstance(own, tuple):
        return tuple(entry * factor for entry in own)
    return None if own is None else own * factor
