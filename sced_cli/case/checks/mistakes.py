"""Values that are valid, but probably not what was meant, and that would change the result.

Each is refused with the way to state the intent. `system.as_meant` is a way that works for all of them.
"""

import re
from collections import Counter
from collections.abc import Iterator
from fnmatch import fnmatchcase

from sced_cli.base.errors import listing, quoted
from sced_cli.case.area_keys import demand_in, system_at, system_in, widest_depth_limit
from sced_cli.case.arrays.governors import governor_of
from sced_cli.case.checks import inertia_mistakes
from sced_cli.case.checks.dynamics_warnings import too_late
from sced_cli.case.checks.errors import not_a_deviation
from sced_cli.case.checks.shapes import Mistake
from sced_cli.case.dynamics import AS_SOLD, BUILT_IN_NAMES, NO_GOVERNOR, Dynamics, Governor
from sced_cli.case.facts import (
    SWITCH_LIMITS,
    drops_load_floor,
    first_above,
    has_ramp_limit,
    idle_commitment_keys,
    is_derated_by_series,
    is_ever_available,
    largest,
    own_value,
    smallest,
    subject_of,
    switches,
    value_at,
)
from sced_cli.case.fields import Section
from sced_cli.case.operator.keys import Reserve, Rule
from sced_cli.case.schema import (
    LISTS,
    Area,
    Case,
    Generator,
    Inverter,
    Line,
    Product,
    Resource,
    System,
    has_demand,
)

# Real loads give about 0.5 to 3 % per Hz.
_DAMPING_AS_A_FRACTION = 0.04
# A share that is larger than this is more likely in percent.
_LARGEST_SHARE = 5
_LENGTH_OF_A_SIMULATION_S = 60
_SHORTEST_MISSPELT_LABEL = 4


def mistakes_in_case(case: Case) -> Iterator[tuple[str, Mistake]]:
    """Find the case's probable mistakes, each with the path of its part, such as `generators.coal`."""
    parts: dict[str, Section] = {"system": case.system, "dynamics": case.dynamics}
    parts |= {f"{key}.{entry.name}": entry for key in LISTS for entry in getattr(case, key)}
    for subject, part in parts.items():
        for mistake in mistakes_in(part, subject, case):
            yield subject, mistake
    for subject, mistake in (*_misspelt_trip_groups(case), *_shadowed_governors(case), *_no_demand(case)):
        if not _is_meant(f"{subject}.{mistake.key}", case):
            yield subject, mistake


def mistakes_in(part: Section, subject: str, case: Case) -> Iterator[Mistake]:
    """Find the probable mistakes of one part, except for those that the case says are meant."""
    for mistake in _of_part(part, case):
        if not _is_meant(f"{subject}.{mistake.key}", case):
            yield mistake


def refusal(mistake: Mistake, subject: str) -> str:
    if mistake.is_omission:
        return mistake.cause
    return f"{mistake.cause} (if it is meant, list {subject}.{mistake.key} in system.as_meant)"


def _is_meant(path: str, case: Case) -> bool:
    patterns = [pattern.casefold() for pattern in case.system.as_meant or ()]
    return any(path.casefold() == pattern or fnmatchcase(path.casefold(), pattern) for pattern in patterns)


def _of_part(part: Section, case: Case) -> Iterator[Mistake]:
    # Exact types are quicker to test, and a network has lines by the ten thousand.
    if type(part) is Line:
        yield from _line(part, case)
    elif type(part) is System:
        yield from _system(part, case)
    elif type(part) is Area:
        yield from _area(part, case)
    elif type(part) is Reserve:
        yield from _share("share_of_loss", part.share_of_loss)
    elif type(part) is Rule:
        yield from _share("share_of_demand", part.share_of_demand)
    elif type(part) is Product:
        yield from _product(part, case.system)
    elif type(part) is Dynamics:
        yield from _deadband(part.deadband_hz, case)
        yield from _load_shedding(part)
    elif type(part) is Governor:
        if part.R is not None and part.R >= 1:
            yield Mistake("R", f"{part.R:g} is per unit, not in percent; did you mean {part.R / 100:g}?")
    elif isinstance(part, Resource) and is_ever_available(part):
        yield from _initial_output(part)
        if part.governor not in (AS_SOLD, NO_GOVERNOR):
            yield from _deadband(part.deadband_hz, case)
        system = system_at(part, case)
        if isinstance(part, Generator):
            yield from _commitment(part, case)
            yield from inertia_mistakes.of_machine(part, system, case.interval_count)
        if isinstance(part, Inverter):
            yield from _battery(part, system)
            yield from inertia_mistakes.of_inverter(part, system)


def _system(system: System, case: Case) -> Iterator[Mistake]:
    if 0 < (damping := system.load_damping_pct_per_hz) <= _DAMPING_AS_A_FRACTION:
        cause = f"{damping:g} is in percent; did you mean {100 * damping:g}?"
        yield Mistake("load_damping_pct_per_hz", cause)
    is_dropped = system.security != "none" and system.zenith_limit_hz is None and drops_load_floor(case)
    if largest(system.min_load_loss_mw) and is_dropped:
        cause = "is not secured without zenith_limit_hz; give that limit, or leave this key out"
        yield Mistake("min_load_loss_mw", cause, beside="zenith_limit_hz")
    yield from inertia_mistakes.of_load(system, case)


def _area(area: Area, case: Case) -> Iterator[Mistake]:
    """The keys that an area takes from `system` are judged there."""
    system = system_in(area, case.system)
    if area.background_inertia_mws is None:
        system = system.model_copy(update={"background_inertia_mws": 0.0})
    else:
        system = system.model_copy(update={"demand_mw": demand_in(area, case)})
    for mistake in _system(system, case):
        if getattr(area, mistake.key) is not None:
            yield mistake


def _share(key: str, share: float) -> Iterator[Mistake]:
    if abs(share) > _LARGEST_SHARE:
        yield Mistake(key, f"{share:g} is a share, and not in percent; did you mean {share / 100:g}?")


def _product(product: Product, system: System) -> Iterator[Mistake]:
    nominal = system.nominal_frequency_hz
    for key in ("trigger_hz", "full_at_hz"):
        if (hertz := getattr(product, key)) > nominal / 2:
            yield Mistake(key, not_a_deviation(hertz, nominal))


def _deadband(hertz: float | None, case: Case) -> Iterator[Mistake]:
    if not hertz:
        return
    limit = widest_depth_limit(case)
    if hertz >= limit:
        yield Mistake("deadband_hz", f"{too_late(hertz, limit)}; usual deadbands are 0.015 to 0.036")


def _load_shedding(dynamics: Dynamics) -> Iterator[Mistake]:
    for number, stage in enumerate(dynamics.load_shedding, start=1):
        if stage.share_of_demand and stage.delay_s >= _LENGTH_OF_A_SIMULATION_S:
            cause = f"stage {number} would shed nothing within the {_LENGTH_OF_A_SIMULATION_S} s of a run"
            yield Mistake("load_shedding", f"{cause}; delay_s is in seconds")


def _line(line: Line, case: Case) -> Iterator[Mistake]:
    if not line.online:
        return
    if line.min_flow_mw is not None and "controllable" not in line.model_fields_set:
        cause = "applies only to a DC link; write controllable: true, or false for an AC line"
        yield Mistake("min_flow_mw", cause, is_omission=True)
    if line.limit_mw is not None and largest(line.limit_mw) == 0 and not line.controllable:
        cause = "0 lets nothing flow; leave the key out for no limit, or write online: false for an outage"
        yield Mistake("limit_mw", cause)
    elif case.network.security == "each_line":
        excess = first_above(line.limit_mw, line.emergency_limit_mw)
        if excess:
            cause = f"{excess.other:g} is below limit_mw ({excess.one:g}){excess.when}; are the two swapped?"
            yield Mistake("emergency_limit_mw", cause, beside="limit_mw")


def _initial_output(resource: Resource) -> Iterator[Mistake]:
    initial = resource.initial_mw
    if initial is None or not vars(resource).get("initial_online", True) or not has_ramp_limit(resource):
        return
    low = smallest(resource.p_min_mw)
    high = largest(resource.p_max_mw)
    cause = f"{initial:g} is outside the unit's limits of {low:g} to {high:g} MW"
    if initial == 0 < low and isinstance(resource, Generator):
        if "initial_online" not in resource.model_fields_set:
            cause += "; write initial_online: false if the unit was off, or true if it was on"
            yield Mistake("initial_mw", cause, beside="p_min_mw", is_omission=True)
    # A limit that varies may well have been wider before the first interval.
    elif initial < low and not isinstance(resource.p_min_mw, tuple):
        yield Mistake("initial_mw", cause, beside="p_min_mw")
    elif initial > high and not isinstance(resource.p_max_mw, tuple):
        yield Mistake("initial_mw", cause, beside="p_max_mw")


def _commitment(unit: Generator, case: Case) -> Iterator[Mistake]:
    # A unit that was on and must stay on has no decision to make.
    has_choice = not (unit.must_run is True and unit.initial_online)
    idle = [key for key in idle_commitment_keys(unit, case) if key != "must_run"]
    if idle and has_choice and "committable" not in unit.model_fields_set:
        cause = f"the unit is not committable, so {listing(idle)} would be ignored; "
        cause += "write committable: true to let the solver start and stop it, or false to keep it on"
        yield Mistake(idle[0], cause, is_omission=True)
    for move in switches(unit):
        yield from _switch_limits(unit, move)
    # A series of zeros is the usual way to give an outage.
    if not is_derated_by_series(unit) or largest(unit.p_max_mw) == 0:
        return
    if all(value_at(unit.p_max_mw, t) < value_at(unit.p_min_mw, t) for t in range(case.interval_count)):
        cause = "is below p_min_mw in every interval, so the unit never runs; are the two swapped? "
        yield Mistake("p_max_mw", cause + "For a unit that is out, write outage: true")


def _switch_limits(unit: Generator, move: str) -> Iterator[Mistake]:
    least_key, most_key = SWITCH_LIMITS[move]
    least = own_value(unit, least_key)
    most = own_value(unit, most_key)
    never = f"so the unit can never {move}"
    if most is not None and most < (p_min := smallest(unit.p_min_mw)):
        yield Mistake(most_key, f"{most:g} is below p_min_mw ({p_min:g}), {never}", beside="p_min_mw")
    if least is None:
        return
    for key, top in ((most_key, most), ("p_max_mw", largest(unit.p_max_mw))):
        if top is not None and least > top:
            yield Mistake(least_key, f"{least:g} is above {key} ({top:g}), {never}", beside=key)
            return


def _battery(battery: Inverter, system: System) -> Iterator[Mistake]:
    if not battery.soc_max_mwh or battery.has_inflow:
        return
    if "p_min_mw" not in battery.model_fields_set:
        cause = "is not given, so the battery cannot charge; "
        cause += "give its charging power as a negative number, or 0 if it is only to discharge"
        yield Mistake("p_min_mw", cause, is_omission=True)
    elif (least := smallest(battery.p_min_mw)) > 0:
        yield Mistake("p_min_mw", f"is {least:g}, so the battery cannot charge; did you mean {-least:g}?")
    if battery.interconnector and system.max_nonsynchronous_pct is not None:
        yield Mistake("interconnector", "makes this battery count as imports and exports")


def _no_demand(case: Case) -> Iterator[tuple[str, Mistake]]:
    is_stated = any(has_demand(bus) or "demand_mw" in bus.model_fields_set for bus in case.buses)
    if case.buses and case.system.demand_mw is None and not is_stated:
        cause = "no bus has a demand_mw, so there is no demand to meet; give one, even if it is 0"
        yield "network", Mistake("buses", cause, is_omission=True)


def _shadowed_governors(case: Case) -> Iterator[tuple[str, Mistake]]:
    """An entry `Steam` that nobody names was probably meant to take the place of the built-in `steam`."""
    used = set(map(governor_of, case.resources)) if case.governors else set()
    for governor in case.governors:
        built_in = governor.name.casefold()
        if governor.name not in used and built_in in BUILT_IN_NAMES and built_in in used:
            cause = f"no resource has this governor; to replace the built-in one, name it {built_in}"
            yield f"governors.{governor.name}", Mistake("name", cause)


def _misspelt_trip_groups(case: Case) -> Iterator[tuple[str, Mistake]]:
    """Find each group of one resource whose label is a typing slip away from another group's."""
    sizes = Counter(resource.trip_group for resource in case.resources if resource.trip_group)
    by_letters: dict[str, list[str]] = {}
    for label in sizes:
        by_letters.setdefault(_letters(label), []).append(label)
    for resource in case.resources:
        group = resource.trip_group
        if group is None or sizes[group] > 1 or resource.count is not None:
            continue
        alike = (other for letters in _slips_of(_letters(group)) for other in by_letters.get(letters, ()))
        meant = next((other for other in alike if other != group), None)
        if meant and resource.credible_contingency:
            cause = f"no other resource is lost with {quoted(group)}; did you mean {meant}?"
            yield subject_of(resource), Mistake("trip_group", cause)


def _letters(label: str) -> str:
    """Drop spaces and punctuation, except between digits, where they tell 1_11 from 11_1."""
    return re.sub(r"(?<!\d)[\W_]+|[\W_]+(?!\d)", "", label.casefold())


def _slips_of(word: str) -> Iterator[str]:
    """Give the word, and each spelling of it with an inner letter dropped, added or swapped.

    Digits and the last letter are left alone, since they are how like plants are told apart.
    """
    yield word
    if len(word) < _SHORTEST_MISSPELT_LABEL - 1:
        return
    for at in range(1, len(word)):
        head = word[:at]
        tail = word[at:]
        if not (head[-1] + tail[0]).isalpha():
            continue
        yield from (head + letter + tail for letter in "abcdefghijklmnopqrstuvwxyz")
        if len(word) >= _SHORTEST_MISSPELT_LABEL:
            yield head[:-1] + tail[0] + head[-1] + tail[1:]
        if len(word) > _SHORTEST_MISSPELT_LABEL and len(tail) > 1:
            yield head + tail[1:]
