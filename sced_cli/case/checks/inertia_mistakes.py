"""Inertia that is probably not what was meant. It has four units in use, a thousandfold apart."""

from collections.abc import Iterator

from sced_cli.case.checks.shapes import Mistake
from sced_cli.case.facts import largest, most_offered, rating_of, smallest, value_at
from sced_cli.case.schema import INERTIA_KEYS, Case, Generator, Inverter, System

# These are inertia constants, H, in seconds. A condenser with a flywheel reaches about 25.
# MW·s typed as MW·s/Hz makes H 25 or 30 times too large, which is 50 for a light machine.
# GVA·s typed as MW·s makes it 1,000 times too small.
_MOST_OF_A_MACHINE = 40
_MOST_OF_AN_INVERTER = 100
_LEAST = 0.02
_IN_GIGA = "it is in MW·s, and 1 GVA·s is 1,000 MW·s"
_NEEDS_RATING = "gives no inertia at a p_max_mw of 0; give rating_mva, or online: false if it is out"


def of_machine(unit: Generator, system: System, intervals: int) -> Iterator[Mistake]:
    key = next((key for key in INERTIA_KEYS if getattr(unit, key)), None)
    if key is not None:
        yield from _implausible(unit, key, system)
        yield from _at_no_output(unit, key, intervals)


def of_inverter(inverter: Inverter, system: System) -> Iterator[Mistake]:
    rating = rating_of(inverter)
    as_h = inverter.inertia_max_h_s
    if as_h and not rating and inverter.rating_mva is None:
        yield Mistake("inertia_max_h_s", _NEEDS_RATING, beside="p_max_mw")
    elif as_h and as_h > _MOST_OF_AN_INVERTER:
        hint = "H is the cap in MW·s divided by the rating"
        yield Mistake("inertia_max_h_s", f"an H of {as_h:g} s is implausible; {hint}")
    cap = largest(inverter.inertia_max_mws_per_hz)
    if rating and (h := cap * system.nominal_frequency_hz / (2 * rating)) > _MOST_OF_AN_INVERTER:
        hint = f"if it is in MW·s, give an inertia_max_h_s of {cap / rating:.4g}"
        yield Mistake("inertia_max_mws_per_hz", f"{_means(cap, h, rating)}; {hint}", beside="p_max_mw")


def of_load(system: System, case: Case) -> Iterator[Mistake]:
    stored = largest(system.background_inertia_mws)
    if not stored:
        return
    demand = largest(case.demand if system.demand_mw is None else system.demand_mw)
    if demand > 0 and not _LEAST <= stored / demand <= _MOST_OF_A_MACHINE:
        cause = f"{_means(stored, stored / demand, demand)}; {_IN_GIGA}"
        yield Mistake("background_inertia_mws", cause, beside="demand_mw")


def _means(value: float, h: float, rating: float) -> str:
    return f"{value:g} means an H of {h:.4g} s on {rating:g} MVA, which is implausible"


def _implausible(unit: Generator, key: str, system: System) -> Iterator[Mistake]:
    value = getattr(unit, key)
    rating = rating_of(unit)
    if key == "inertia_h_s":
        if value > _MOST_OF_A_MACHINE:
            hint = "most machines have 1 to 10. For MW·s, give inertia_mws"
            yield Mistake(key, f"an H of {value:g} s is implausible: {hint}")
    elif rating and key == "inertia_mws":
        if not _LEAST <= value / rating <= _MOST_OF_A_MACHINE:
            yield Mistake(key, f"{_means(value, value / rating, rating)}; {_IN_GIGA}", beside="p_max_mw")
    elif rating and (h := value * system.nominal_frequency_hz / (2 * rating)) > _MOST_OF_A_MACHINE:
        cause = f"{_means(value, h, rating)}; if it is in MW·s, give it as inertia_mws"
        yield Mistake(key, cause, beside="p_max_mw")


def _at_no_output(unit: Generator, key: str, intervals: int) -> Iterator[Mistake]:
    most = most_offered(unit)
    if unit.rating_mva is not None or smallest(most) > 0:
        return
    if largest(unit.p_max_mw) == 0:
        # A unit that cannot reach its least output is out, and no condenser.
        if unit.inertia_h_s and not largest(unit.p_min_mw):
            yield Mistake(key, _NEEDS_RATING, beside="p_max_mw")
        return
    for t in range(intervals):
        limits = value_at(unit.p_min_mw, t), value_at(most, t)
        if limits == (0, 0) and value_at(unit.online, t) and not value_at(unit.outage, t):
            limit = "an offered_mw" if value_at(unit.p_max_mw, t) else "a p_max_mw"
            cause = f"the machine keeps its inertia at {limit} of 0, as in interval {t + 1}"
            hint = "if it is off there, set online or outage, and if it spins, give its rating_mva"
            yield Mistake(key, f"{cause}; {hint}")
            return
