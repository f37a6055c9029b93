"""What a `size_factor` does to a resource: the same plant at the same prices, so many times as large."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

from sced_cli.case.schema import Resource

Entry = TypeVar("Entry", bound=Resource)

_UNITS_OF_SIZE = ("_mw", "_mwh", "_mva", "_mws", "_mws_per_hz", "_mw_per_min")
_FIXED_COSTS = ("no_load_cost", "startup_cost", "shutdown_cost")


def sized(entry: Entry) -> Entry:
    if entry.size_factor == 1:
        return entry
    return entry.model_copy(update=sized_keys(vars(entry), vars(entry)) | {"size_factor": 1.0})


def sized_keys(given: Mapping[str, Any], keys: Iterable[str]) -> dict[str, Any]:
    """Those of `keys` that the `size_factor` among `given` acts on, with their values after it."""
    factor, changed = given["size_factor"], {}
    for key in keys:
        if (value := given[key]) is None:
            continue
        if key.endswith(_UNITS_OF_SIZE) or key in _FIXED_COSTS:
            changed[key] = (
                tuple(one * factor for one in value) if isinstance(value, tuple) else value * factor
            )
        elif key == "energy_blocks":
            changed[key] = tuple(one.model_copy(update={"up_to_mw": one.up_to_mw * factor}) for one in value)
        elif key == "startup_costs":
            changed[key] = tuple(one.model_copy(update={"cost": one.cost * factor}) for one in value)
        elif key == "energy_quadratic":
            # So the marginal cost at each share of its capacity stays, as it does with blocks.
            changed[key] = value / factor if factor else 0.0
        elif key == "online" and not factor:
            changed[key] = (False,) * len(value) if isinstance(value, tuple) else False
    return changed
