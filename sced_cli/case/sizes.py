"""What a `size_factor` does to a resource: the same plant at the same prices, so many times as large."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

from sced_cli.case.fields import Section, Series
from sced_cli.case.schema import Resource

Entry = TypeVar("Entry", bound=Resource)

_UNITS_OF_SIZE = ("_mw", "_mwh", "_mva", "_mws", "_mws_per_hz", "_mw_per_min")
_FIXED_COSTS = ("no_load_cost", "startup_cost", "shutdown_cost")


def sized(entry: Entry) -> Entry:
    if entry.size_factor == 1:
        return entry
    values = vars(entry)
    return entry.model_copy(update=sized_keys(values, keys=values) | {"size_factor": 1.0})


def sized_keys(given: Mapping[str, Any], keys: Iterable[str]) -> dict[str, Any]:
    """Apply the `size_factor` in `given` to those of `keys` that it acts on, and give their new values."""
    factor = given["size_factor"]
    changed: dict[str, Any] = {}
    for key in keys:
        value = given[key]
        # A larger fleet has more units of the same size.
        if value is None or key == "unit_mw":
            continue
        if key.endswith(_UNITS_OF_SIZE) or key in _FIXED_COSTS:
            changed[key] = _times(value, factor)
        elif key == "energy_blocks":
            changed[key] = tuple(_with_key_times(block, "up_to_mw", factor) for block in value)
        elif key == "startup_costs":
            changed[key] = tuple(_with_key_times(start, "cost", factor) for start in value)
        elif key == "energy_quadratic":
            # So the marginal cost at each share of its capacity stays, as it does with blocks.
            changed[key] = value / factor if factor else 0.0
        elif key == "online" and not factor:
            changed[key] = (False,) * len(value) if isinstance(value, tuple) else False
    return changed


def _times(series: Series, factor: float) -> Series:
    if isinstance(series, tuple):
        return tuple(value * factor for value in series)
    return series * factor


def _with_key_times(part: Section, key: str, factor: float) -> Section:
    return part.model_copy(update={key: _times(getattr(part, key), factor)})
