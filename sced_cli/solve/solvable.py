"""What a case can and cannot be solved with, known before any work."""

from collections.abc import Collection, Iterator

from sced_cli.base import limits
from sced_cli.base.errors import CaseError, Place, Problem
from sced_cli.case.copies import as_written
from sced_cli.case.facts import (
    has_commitment,
    has_periods,
    has_switch_limit,
    largest,
    smallest,
    subject_of,
)
from sced_cli.case.schema import Case
from sced_cli.case.sizes import sized
from sced_cli.solve.options import Options

_SIZES = ("p_max_mw", "governor_max_mw", "rating_mva", "inertia_mws_per_hz", "inertia_mws")
# A sweep of one of these keys may give a case a store or a budget that it lacks.
_KEYS_OF_STORES_AND_BUDGETS = frozenset({"soc_max_mwh", "over_h", "count", "size_factor"})


def check_window(case: Case, options: Options) -> None:
    window = min(options.window or case.interval_count, case.interval_count)
    for size, most, what in (
        (len(case.resources), limits.RESOURCE_INTERVALS, "resource-intervals"),
        (len(case.buses) + len(case.lines), limits.NETWORK_INTERVALS, "intervals of buses and lines"),
    ):
        if size * window > most:
            cause = f"{size * window:,} {what} in one window pass the limit of {most:,}"
            raise CaseError.at(case.source, f"{cause}; use --window {most // size} or less")


def check_solvable(case: Case, options: Options) -> None:
    check_window(case, options)
    _check_cycles(case, options)
    if case.system.is_simulated and options.nadir != "cuts":
        cause = (
            f"is simulated, so there is no formula of the nadir for --nadir {options.nadir}; leave that out"
        )
        raise CaseError([Problem(Place(case.source), cause, "system.security")])
    if options.nadir == "mccormick":
        _check_single_ramp(case)
    if options.solver and not options.uses_highs:
        from sced_cli.lp.solving.other_solvers import find_solver

        find_solver(options.solver)


def _check_cycles(case: Case, options: Options) -> None:
    if not options.cuts(case.interval_count) or is_guided(case, options):
        return
    remedy = "leave that out" if case.held else "add --guide, leave the windows out"
    cause = (
        f"ties the end of the case to its start, which --window {options.window} alone cannot do; "
        f"{remedy}, or give soc_initial_mwh and soc_final_min_mwh in its place"
    )
    cyclic = [store for store in as_written(case).resources if store.soc_cyclic]
    if cyclic:
        raise CaseError(Problem(Place(case.source), cause, f"{subject_of(one)}.soc_cyclic") for one in cyclic)


def _check_single_ramp(case: Case) -> None:
    """The envelope is one of the paper's cone, and of no other limit."""
    parts: dict[str, object] = {"system": case.system} | {f"areas.{area.name}": area for area in case.areas}
    keys = [
        f"{subject}.{key}"
        for subject, part in parts.items()
        for key in ("pfr_delay_s", "load_damping_pct_per_hz")
        if getattr(part, key)
    ]
    cause = "--nadir mccormick holds only for one ramp with no delay and no damping; use cuts or grid"
    if refused := (["products"] if case.products else []) + keys:
        raise CaseError(Problem(Place(case.source), cause, key) for key in refused)


def can_reuse_model(case: Case, options: Options) -> bool:
    """Say whether one live model can move from point to point, or from window to window."""
    # What a window holds ahead of a stop or of a `must_run` would shape the next one's rows.
    remembers = any(
        has_switch_limit(unit, "stop") or (unit.committable and unit.must_run) for unit in case.generators
    )
    is_one_program = not (has_commitment(case) or case.system.is_simulated or case.held)
    return options.nadir == "cuts" and is_one_program and not (options.window and remembers)


def is_guided(case: Case, options: Options) -> bool:
    return options.guide and _why_no_guide(case, options) is None


def _why_no_guide(case: Case, options: Options) -> str | None:
    if not options.cuts(case.interval_count):
        return "one window holds the whole case"
    if case.held:
        return "the dispatch is held"
    if not (has_periods(case) or any(resource.soc_max_mwh is not None for resource in case.resources)):
        return "the case has no store, and no rule with over_h"
    return None


def relaxes_prices(case: Case, options: Options) -> bool:
    """Say whether prices come from the relaxation. Without committable units both rules agree."""
    return options.for_case(case).pricing == "relaxed" and has_commitment(case) and not case.held


def option_warnings(case: Case, options: Options, swept: Collection[str] = ()) -> list[str]:
    """Warn of options and keys that can have no effect. `swept` keys may differ from the case's."""
    warnings = []
    holding = [subject_of(store) for store in as_written(case).resources if store.soc_window_min_mwh]
    if holding and (case.held or not options.window):
        cause = "with --hold" if case.held else "without --window"
        warnings.append(f"{holding[0]}.soc_window_min_mwh: has no effect {cause}")
    asked = options.for_case(case).pricing == "relaxed" and "committable" not in swept
    if asked and not relaxes_prices(case, options):
        origin = "--pricing" if options.pricing else "solver.pricing:"
        cause = "the commitment is held" if case.held else "no unit is committable, other than in a fleet"
        warnings.append(f"{origin} relaxed has no effect, since {cause}")
    if (
        options.guide
        and (reason := _why_no_guide(case, options))
        and _KEYS_OF_STORES_AND_BUDGETS.isdisjoint(swept)
    ):
        warnings.append(f"--guide has no effect, since {reason}")
    warnings += _split_warnings(case, options)
    return [f"{case.source}: {warning}" for warning in warnings]


def _split_warnings(case: Case, options: Options) -> Iterator[str]:
    if not options.split:
        for flag, is_given in (("--jobs", options.jobs not in (None, 1)), ("--scheduler", options.scheduler)):
            if is_given:
                yield f"{flag} has no effect without --split"
    elif options.part >= case.interval_count or not options.cuts(case.interval_count):
        yield "--split has no effect, since one part holds the whole case"
    elif options.part != options.split:
        yield f"--split {options.split} is taken as {options.part}, since a part ends where a window begins"


def check_sizes(case: Case) -> None:
    """A solver takes a binary of 1e-7 for 0, so what a binary multiplies must not dwarf the system."""
    peak = largest(case.demand)
    charging = sum(max(0.0, -smallest(one.p_min_mw)) for one in case.resources)
    parts = (case.system, *case.areas)
    floors = (largest(getattr(part, event.floor_key) or 0) for part in parts for event in case.events)
    most = limits.COMMITTED_SIZE * max(peak + charging, *floors, 10)
    cause = f"is too large for an exact search beside a demand of {peak:g} MW; "
    cause += f"give a committable unit at most {most:g}"
    problems = [
        Problem(Place(case.source), f"{size:g} {cause}", f"generators.{unit.name}.{key}")
        for unit in map(sized, as_written(case).generators)
        if unit.committable and not unit.is_divisible
        for key in (*_SIZES, *(f"{name}_max_mw" for name in case.services))
        if (size := largest(vars(unit).get(key) or 0)) > most
    ]
    if problems:
        raise CaseError(problems)
