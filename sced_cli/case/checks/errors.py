"""Rules that join several keys: the field's usual slips, each with what was probably meant."""

from collections.abc import Iterator, Sequence

from sced_cli.base import limits
from sced_cli.case.checks import dynamics_errors, fleet_errors, offer_errors, operator_errors, store_errors
from sced_cli.case.checks.shapes import PartFault, ValueFault
from sced_cli.case.facts import (
    first_above,
    is_derated_by_series,
    is_nonzero,
    largest,
    pays_load,
    side_by_side,
    smallest,
    subject_of,
)
from sced_cli.case.fields import Section
from sced_cli.case.schema import INERTIA_KEYS, Area, Bus, Generator, Inverter, Line, Product, Resource, System
from sced_cli.case.sizes import sized_keys
from sced_cli.published.columns import FLOOR, LOAD

# No rule reads these, so a sweep that moves nothing else need not run the rules at each point.
UNRULED_KEYS = frozenset({"demand_mw", "pfr_ramp_offer", "pfr_droop_offer", "inertia_offer"})
# A sweep can move these keys, and `joint_errors` or `count_errors` reads them.
JOINT_KEYS = frozenset({"interval_min", "full_s", "trip_group", "count", "technology", "over_h"})
_NEEDS_REACTANCE = "a line needs its reactance_pu, unless it is a DC link, with controllable: true"


def errors_in(part: Section) -> Iterator[ValueFault]:
    # Exact types are quicker to test, and a network has buses and lines by the ten thousand.
    if type(part) is Bus:
        return
    if type(part) is Line:
        yield from _line(part)
        return
    if isinstance(part, System):
        yield from _system(part)
    if isinstance(part, Resource):
        yield from _resource(part)
        yield from offer_errors.of_resource(part)
        yield from store_errors.of_resource(part)
        yield from fleet_errors.of_resource(part)
    if isinstance(part, Generator):
        yield from _generator(part)
    if isinstance(part, Inverter):
        yield from _inverter(part)
    if isinstance(part, Product) and part.full_s < part.delay_s:
        yield ("full_s",), _full_too_soon(part.full_s, "delay_s", part.delay_s)
    yield from dynamics_errors.of_part(part)
    yield from operator_errors.of_part(part)


def joint_errors(
    system: System, products: Sequence[Product], resources: Sequence[Resource], areas: Sequence[Area]
) -> Iterator[PartFault]:
    """Check the rules that join several parts of a case."""
    for product in products:
        if product.full_s > 60 * system.interval_min:
            cause = _longer_than_interval("full_s", product.full_s, system)
            yield f"products.{product.name}", "full_s", cause
    group_by_name = {resource.name: resource.trip_group for resource in resources}
    group_by_name |= {FLOOR: None, LOAD: None}
    for resource in resources:
        group = resource.trip_group
        if group is not None and group in group_by_name and group_by_name[group] != group:
            cause = f"results would not tell this group from {group}, which is not in it; choose another name"
            yield subject_of(resource), "trip_group", cause
        if resource.name == LOAD and pays_load(system, *areas):
            cause = "this name is reserved for the load's inertia and damping in the settlement"
            yield subject_of(resource), "name", cause


def not_a_deviation(hertz: float, nominal: float) -> str:
    """Say what was probably meant by a deviation that was typed as a frequency, or in millihertz."""
    meant = abs(nominal - hertz) if hertz < 1.2 * nominal else hertz / 1000
    return f"{hertz:g} is not a deviation from {nominal:g} Hz; did you mean {meant:.6g}?"


def _full_too_soon(full: float, delay_key: str, delay: float) -> str:
    return (
        f"it is full at {full:g} s, before it starts at the {delay_key} of {delay:g} s; "
        f"both count from the loss, so a rise that lasts {full:g} s ends at {delay + full:g}"
    )


def _longer_than_interval(key: str, seconds: float, system: System) -> str:
    return (
        f"{seconds:g} s is longer than the interval of {system.interval_min:g} min; "
        f"{key} is in seconds and interval_min in minutes"
    )


def _system(system: System) -> Iterator[ValueFault]:
    nominal = system.nominal_frequency_hz
    for key in ("nadir_limit_hz", "zenith_limit_hz", "qss_limit_hz"):
        limit = getattr(system, key)
        if limit is not None and limit >= nominal / 2:
            yield (key,), not_a_deviation(limit, nominal)
    if system.pfr_time_s > 60 * system.interval_min:
        yield ("pfr_time_s",), _longer_than_interval("pfr_time_s", system.pfr_time_s, system)
    if system.pfr_time_s < system.pfr_delay_s:
        yield ("pfr_time_s",), _full_too_soon(system.pfr_time_s, "pfr_delay_s", system.pfr_delay_s)
    if system.load_damping_pct_per_hz and system.qss_limit_hz is None:
        cause = "needs qss_limit_hz, the deviation at which damping helps to cover the loss"
        yield ("load_damping_pct_per_hz",), cause


def _line(line: Line) -> Iterator[ValueFault]:
    if line.from_bus == line.to_bus:
        yield ("to_bus",), f"the line runs from bus {line.from_bus} to itself"
    if line.controllable:
        if found := first_above(line.min_flow_mw, line.limit_mw):
            yield ("min_flow_mw", found.t), f"{found.one:g} is above limit_mw ({found.other:g}){found.when}"
        if line.limit_mw is None and is_nonzero(line.flow_offer):
            yield ("flow_offer",), "needs limit_mw, since a flow in reverse earns the offer without bound"
    elif line.reactance_pu is None:
        yield ("reactance_pu",), _NEEDS_REACTANCE
    elif abs(line.reactance_pu) < limits.LEAST_REACTANCE and line.online:
        cause = f"a reactance of {line.reactance_pu:g} leaves the flow undefined"
        yield ("reactance_pu",), f"{cause}; make the two buses one, or give a small one such as 0.00001"
    if line.loss_pct >= 100:
        yield ("loss_pct",), f"must be below 100, not {line.loss_pct:g}: it is the share that does not arrive"
    if abs(line.phase_shift_deg) > 360:
        yield ("phase_shift_deg",), f"{line.phase_shift_deg:g} is more than a whole turn"


def _resource(resource: Resource) -> Iterator[ValueFault]:
    if resource.name == FLOOR:
        yield ("name",), "this name is reserved for min_contingency_mw in the settlement"
    if resource.size_factor != 1:
        yield from _too_large(resource)
    if not is_derated_by_series(resource):
        yield from _swapped_limits(resource)


def _swapped_limits(resource: Resource) -> Iterator[ValueFault]:
    if largest(resource.p_min_mw) <= smallest(resource.p_max_mw):
        return
    bounds = (resource.p_min_mw, resource.p_max_mw, resource.online, resource.outage)
    varies = any(isinstance(series, tuple) for series in bounds)
    for index, (low, high, online, outage) in enumerate(side_by_side(*bounds)):
        is_in_service = online and not outage
        if low > high and (is_in_service or not varies):
            when = f" in interval {index + 1}" if varies else ""
            yield ("p_min_mw", index), f"{low:g} is above p_max_mw ({high:g}){when}; are the two swapped?"
            break


def _too_large(resource: Resource) -> Iterator[ValueFault]:
    figures = sized_keys(vars(resource), vars(resource).keys() - {"energy_blocks", "startup_costs", "online"})
    for key, figure in sorted(figures.items()):
        if max(largest(figure), -smallest(figure)) > limits.MAGNITUDE:
            yield ("size_factor",), f"takes {key} past the limit of {limits.MAGNITUDE:g}"
            return


def _generator(generator: Generator) -> Iterator[ValueFault]:
    can_pump = generator.soc_max_mwh is not None
    if smallest(generator.p_min_mw) < 0 and not can_pump:
        cause = "a generator's output cannot be negative without a store; "
        yield ("p_min_mw",), cause + "give pumped hydro its soc_max_mwh, and list a battery under inverters"
    given = [key for key in INERTIA_KEYS if getattr(generator, key) is not None]
    if len(given) > 1:
        yield (given[1],), f"give {given[0]} or {given[1]}, not both"
    if (generator.initial_mw or 0) < 0 and not can_pump:
        yield ("initial_mw",), "a generator's output cannot be negative"
    if generator.initial_mw and not generator.initial_online:
        yield ("initial_mw",), f"is {generator.initial_mw:g}, but initial_online is false"


def _inverter(inverter: Inverter) -> Iterator[ValueFault]:
    if inverter.inertia_max_h_s is not None and largest(inverter.inertia_max_mws_per_hz):
        yield ("inertia_max_h_s",), "give inertia_max_h_s or inertia_max_mws_per_hz, not both"
