"""A case in fewer and longer intervals, each with the mean of those that it stands for."""

from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from sced_cli.case.fields import Section
from sced_cli.case.operator.keys import Rule
from sced_cli.case.schema import Case, kinds

Part = TypeVar("Part", bound=Section)

_TIMED_LISTS = ("generators", "inverters", "buses", "lines", "areas", "reserves", "rules")
_NESTED_LISTS = ("energy_blocks", "terms")


def coarsened(case: Case, steps: int) -> Case:
    """Cut the same span of time into so many equal `steps`, which need not be whole intervals."""
    if steps == case.interval_count:
        return case
    minutes = case.system.interval_min * case.interval_count / steps
    lists: dict[str, Any] = {
        section: tuple(_averaged(part, steps) for part in getattr(case, section)) for section in _TIMED_LISTS
    }
    lists["rules"] = tuple(_in_whole_steps(rule, minutes / 60) for rule in lists["rules"])
    # A reserve would otherwise have to last for a whole step.
    duration_h = case.system.interval_min / 60
    lists["reserves"] = tuple(
        reserve.model_copy(update={"duration_h": duration_h}) if reserve.duration_h is None else reserve
        for reserve in lists["reserves"]
    )
    system = _averaged(case.system, steps).model_copy(update={"interval_min": minutes})
    return replace(case, system=system, interval_count=steps, entries=None, **lists)


def _averaged(part: Part, steps: int) -> Part:
    keys = vars(part)
    update: dict[str, Any] = {
        key: _means(keys[key], steps)
        for key, kind in kinds(type(part)).items()
        if kind.series and isinstance(keys[key], tuple)
    }
    for key in keys.keys() & _NESTED_LISTS:
        update[key] = tuple(_averaged(inner, steps) for inner in keys[key])
    return part.model_copy(update=update)


def _means(series: tuple[float, ...], steps: int) -> tuple[float, ...]:
    """Average a series over each step. A flag gets the value that it has for most of it."""
    edges = np.linspace(0, len(series), steps + 1)
    so_far = np.interp(edges, np.arange(len(series) + 1), np.append(0, np.cumsum(series)))
    # Rounding must not take a mean beyond the values that it is of.
    means = np.clip(np.diff(so_far) / np.diff(edges), min(series), max(series))
    return tuple((means > 0.5 if isinstance(series[0], bool) else means).tolist())


def _in_whole_steps(rule: Rule, step_h: float) -> Rule:
    """Round a rule's period to whole steps, and let its limits grow or shrink with it."""
    if not rule.over_h:
        return rule
    over_h = max(1, round(rule.over_h / step_h)) * step_h
    limits = {key: vars(rule)[key] for key in ("at_least", "at_most")}
    scaled = {key: limit * over_h / rule.over_h for key, limit in limits.items() if limit is not None}
    return rule.model_copy(update={"over_h": over_h, **scaled})
