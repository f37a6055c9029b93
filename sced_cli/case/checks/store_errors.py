"""Rules that join the keys of a store."""

from collections.abc import Iterator

from sced_cli.case.checks.shapes import ValueFault
from sced_cli.case.schema import ONE_WAY_KEYS, Resource

_LEAST_ENERGIES = ("soc_min_mwh", "soc_final_min_mwh", "soc_window_min_mwh")
_NEED_A_STORE = (
    "soc_initial_mwh",
    *_LEAST_ENERGIES,
    "round_trip_efficiency_pct",
    "throughput_cost",
    *ONE_WAY_KEYS,
    "self_discharge_pct_per_h",
    "soc_cyclic",
)
_DEFAULTS = {key: Resource.model_fields[key].default for key in _NEED_A_STORE}


def of_resource(resource: Resource) -> Iterator[ValueFault]:
    if resource.soc_max_mwh is not None:
        yield from _energies(resource, resource.soc_max_mwh)
        yield from _losses(resource)
        return
    given = [key for key, default in _DEFAULTS.items() if getattr(resource, key) != default]
    if resource.has_inflow:
        given.append("inflow_mw")
    for key in given:
        yield (key,), "applies only to storage; add soc_max_mwh"


def _energies(store: Resource, capacity: float) -> Iterator[ValueFault]:
    initial = store.soc_initial_mwh
    least = store.soc_min_mwh
    if initial is None:
        if not store.soc_cyclic:
            yield ("soc_max_mwh",), "storage needs soc_initial_mwh too, or soc_cyclic: true"
    elif not least <= initial <= capacity:
        share = initial if initial <= 1 else initial / 100
        hint = f"; it is in MWh, so {100 * share:g} % would be {share * capacity:g}" if 0 < share <= 1 else ""
        cause = f"{initial:g} is outside soc_min_mwh to soc_max_mwh ({least:g} to {capacity:g}){hint}"
        yield ("soc_initial_mwh",), cause
    for key in _LEAST_ENERGIES:
        if getattr(store, key) > capacity:
            yield (key,), f"{getattr(store, key):g} is above soc_max_mwh ({capacity:g}); it is in MWh"


def _losses(store: Resource) -> Iterator[ValueFault]:
    given = [key for key in ONE_WAY_KEYS if getattr(store, key) is not None]
    if given and store.round_trip_efficiency_pct != _DEFAULTS["round_trip_efficiency_pct"]:
        yield (given[0],), "give round_trip_efficiency_pct or the efficiency of each direction, not both"
    elif len(given) == 1:
        (other,) = set(ONE_WAY_KEYS) - set(given)
        yield (given[0],), f"needs {other} too; write 100 if that direction loses nothing"
    if (leak := store.self_discharge_pct_per_h) >= 100:
        cause = f"must be below 100, not {leak:g}: it is the share that is lost in an hour"
        yield ("self_discharge_pct_per_h",), cause
