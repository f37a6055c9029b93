"""Each event's row: its figures, the limits that it breaks, and the likely causes."""

from collections.abc import Iterable, Mapping

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.case.events import EVENTS, SETTLING
from sced_cli.dynamics.engine.integrator import COLLAPSE_SHARE, DURATION_S, EARLY_S, LATE_S, Course
from sced_cli.dynamics.scene import Scene
from sced_cli.result.check.frequency import Losses
from sced_cli.result.check.simulated import MARGIN
from sced_cli.result.check.swing import NEGLIGIBLE_MW
from sced_cli.result.tables.table import Table, joined, tidy

# Frequency is still, or has settled, if it moves by no more than this over the last LATE_S.
_STILL_HZ = 1e-4
_SETTLED_HZ = 0.005
_NEXT_TO_NO_INERTIA_HZ_PER_S = 100
RATE = "rocof"
SHED = "shed"
LIMITS = (RATE, *(event.depth for event in EVENTS), SETTLING, SHED)

CAUSES = {
    "not_secured": "The dispatch does not secure this loss even in the dispatch model.",
    "own_services": "Aggregate security counts the inertia and reserves of the unit that is lost.",
    "slow_machines": "The machines' governors are slower than the ramp that they sold.",
    "little_response": "The resources that are left hold too little response, or give it too late.",
    "deadband": "The caps on droop reserve leave out the deadband.",
    "weak_droop": "At the QSS limit, the governors give less than the droop reserve that they sold.",
    "inertia_lag": "Virtual inertia with a lag gives nothing at the first instant.",
    "late_products": "A product waits for its trigger, or for a deviation as large as its full_at_hz.",
    "no_governor": "Ramp reserve was bought from a resource that has no governor, or no gain.",
    "no_room": "A resource has less room than its awards, by its headroom_factor or its governor's limits.",
    "early_stage": "A stage of load shedding lies within the nadir limit.",
    "backswing": "The response overshoots, and frequency swings back past the limit on the other side.",
}
_LATE = f"frequency moves by up to {{move:.4f}} Hz in the last {LATE_S:g} s"
COLLAPSE = "collapse"
REMARKS = {
    COLLAPSE: f"frequency collapses: it is {100 * COLLAPSE_SHARE:g} % from nominal within {{seconds:.1f}} s, "
    "where the simulation stops",
    "fails_later": f"a limit is broken after the {DURATION_S:g} s that are followed, since the response "
    "cannot make up the loss within it",
    "no_inertia": "too little inertia is left for frequency to be followed",
    "too_stiff": "a governor's time constant or gain makes the system too fast to be followed",
    "still_moving": f"the deepest point is the last: {_LATE}, and goes on after {DURATION_S:g} s",
    "unsettled": f"{_LATE}, so settled_hz is only where it stood at the end",
}


def event_rows(scene: Scene, course: Course) -> Table:
    """Judge each event. The table has more columns than `events.csv`."""
    event = scene.event
    limit = scene.of_trip(event.depth_limit)
    seen = _broken_in_the_run(scene, course)
    foreseen = _broken_in_the_end(scene, course)
    broken = {name: seen[name] | foreseen.get(name, False) for name in LIMITS}
    fails_later = np.any(list(foreseen.values()), axis=0) & ~np.any(list(seen.values()), axis=0)
    cleared = _as_cleared(scene)
    # A simulated case is cleared against no figure of the formula.
    cleared_depth = np.full(len(limit), np.nan) if scene.case.is_simulated else scene.of_trip(cleared.depth())
    return Table(
        interval=scene.interval,
        event=scene.names[scene.trip],
        direction=np.full(len(limit), event.name, dtype=object),
        loss_mw=tidy(scene.loss),
        rocof_hz_per_s=_rounded(course.first_slope),
        rocof_500ms_hz_per_s=_rounded(course.early / EARLY_S),
        deviation_hz=_rounded(course.furthest),
        deviation_time_s=_rounded(course.furthest_time, 3),
        settled_hz=_rounded(course.last),
        shed_mw=_rounded(course.shed),
        planned_deviation_hz=_rounded(scene.of_trip(scene.losses.depth())),
        broken=_words(broken),
        limit_hz=limit,
        cleared_deviation_hz=_rounded(cleared_depth),
        cause=_words(_causes(scene, course, broken, cleared)),
        remark=_words(_remarks(scene, course, fails_later)),
        backswing_hz=_rounded(course.backswing),
        equilibrium_hz=_rounded(np.where(np.isinf(course.equilibrium), np.nan, course.equilibrium), 3),
        group=np.full(len(limit), event.group.name, dtype=object),
        kind=np.full(len(limit), event.kind, dtype=object),
        rocof_limit_hz_per_s=scene.of_trip(event.rocof_limit),
        qss_limit_hz=scene.of_trip(event.qss_limit),
        late_move_hz=course.late_move,
        collapse_time_s=course.collapse_time,
        point=scene.point,
    )


def _as_cleared(scene: Scene) -> Losses:
    """Give each loss with the services that the case's `security` counted against it."""
    units = scene.losses
    if scene.case.secures_each_unit:
        return units
    totals = {
        name: np.broadcast_to(total, units.loss.shape) for name, total in scene.frequency.totals.items()
    }
    return units._replace(services=totals)


def _remarks(scene: Scene, course: Course, fails_later: Array) -> dict[str, Array]:
    was_given_up = np.isnan(course.furthest)
    lacks_inertia = (scene.upsets.inertia == 0) | ~(course.first_slope < _NEXT_TO_NO_INERTIA_HZ_PER_S)
    is_moving = (course.furthest_time >= DURATION_S) & (course.late_move > _STILL_HZ)
    return {
        COLLAPSE: ~np.isnan(course.collapse_time),
        "fails_later": fails_later,
        "no_inertia": was_given_up & lacks_inertia,
        "too_stiff": was_given_up & ~lacks_inertia,
        "still_moving": ~fails_later & is_moving,
        "unsettled": ~fails_later & ~is_moving & (course.late_move > _SETTLED_HZ),
    }


def steepest_slope(course: Course) -> Array:
    """Give the slope that is held to the RoCoF limit."""
    # Water in a penstock at first works against its governor, so the first instant need not be the steepest.
    return np.where(course.early / EARLY_S > course.first_slope, course.early / EARLY_S, course.first_slope)


def settled_deviation(course: Course) -> Array:
    """Give the deviation at the end of the run that is held to the QSS limit."""
    # Where a swing happens to stand at the last instant says nothing, so it is judged by its peaks.
    swings = course.late_move > np.abs(course.last - course.late_first) + _SETTLED_HZ
    return np.where(swings, np.maximum(course.late_most, -course.late_least), np.abs(course.last))


def _broken_in_the_run(scene: Scene, course: Course) -> dict[str, Array]:
    event = scene.event
    has_collapsed = ~np.isnan(course.collapse_time)
    broken = {RATE: ~(steepest_slope(course) <= scene.of_trip(event.rocof_limit) + MARGIN)}

    limits = scene.depth_limits
    collapse_hz = COLLAPSE_SHARE * scene.upsets.nominal_hz
    for side in EVENTS:
        reached = course.furthest if side.sign == event.sign else course.backswing
        broken[side.depth] = (reached > limits.get(side.depth, np.inf) + MARGIN) | (reached >= collapse_hz)
    broken[event.depth] |= np.isnan(course.furthest)

    settled = settled_deviation(course)
    qss_limit = scene.of_trip(scene.event.qss_limit)
    broken[SETTLING] = (qss_limit > 0) & (has_collapsed | (settled > qss_limit + MARGIN))
    broken[SHED] = course.shed > MARGIN
    return broken


def _broken_in_the_end(scene: Scene, course: Course) -> dict[str, Array]:
    """The limits within which frequency cannot come to rest, however slowly it drifts towards them."""
    relays = scene.relays
    qss_limit = scene.of_trip(scene.event.qss_limit)
    reaches_stage = relays.is_stage & relays.is_armed & (course.equilibrium >= relays.trigger_hz)
    return {
        scene.event.depth: course.equilibrium > scene.of_trip(scene.event.depth_limit) + MARGIN,
        SETTLING: (qss_limit > 0) & (course.equilibrium > qss_limit + MARGIN),
        SHED: np.asarray(reaches_stage.any(axis=0) & (scene.event.sign > 0)),
    }


def _rounded(figure: Array, decimals: int = 6) -> Array:
    return tidy(figure.round(decimals))


def _words(masks: Mapping[str, Array]) -> Array:
    return joined(masks) if len(next(iter(masks.values()))) else np.empty(0, dtype=object)


def _causes(scene: Scene, course: Course, broken: Mapping[str, Array], cleared: Losses) -> dict[str, Array]:
    """Mark the events to which each of `CAUSES` applies."""
    case = scene.case
    event = scene.event
    fleet = scene.fleet
    units = scene.losses
    limit = scene.of_trip(event.depth_limit)
    too_far = broken[event.depth] | broken[SHED]

    def fails_on_paper(losses: Losses) -> Array:
        by_rate = broken[RATE] & scene.of_trip(losses.rocof() > event.rocof_limit + MARGIN)
        # The model of a simulated case has no formula for the depth.
        by_depth = too_far & (scene.of_trip(losses.depth()) > limit + MARGIN) & (not case.is_simulated)
        by_cover = broken[SETTLING] & scene.of_trip(losses.cover() < losses.loss - MARGIN)
        return np.asarray(by_rate | by_depth | by_cover)

    def survivors_have(by_resource: Array) -> Array:
        return scene.left(by_resource) > NEGLIGIBLE_MW

    is_broken = np.logical_or.reduce(list(broken.values()))
    not_secured = is_broken if case.security == "none" else fails_on_paper(cleared)
    beyond_plan = too_far & (course.furthest > scene.of_trip(units.depth()) + MARGIN)
    # A simulated case has no plan to fall short of, so any response that is held back may be to blame.
    falls_short = too_far if case.is_simulated else beyond_plan
    has_gain = fleet.is_governed & (fleet.gain > 0)
    has_slow_machines = beyond_plan & survivors_have(fleet.ramp * (has_gain & case.fleet.is_generator))
    settles_low = broken[SETTLING] & scene.of_trip(units.cover() >= units.loss - MARGIN)
    settles_low &= ~survivors_have(fleet.is_oversold)
    deadbands = case.full(fleet.deadband * (fleet.is_governed & event.group.has))
    deadband = scene.of_trip(deadbands.max(axis=1, keepdims=True))
    beyond_deadband = np.maximum(course.last, course.equilibrium) - deadband
    by_deadband = beyond_deadband <= scene.of_trip(event.qss_limit) + MARGIN
    room = fleet.room_above if event.sign > 0 else -fleet.room_below
    relays = scene.relays
    # A product that is full within a quarter of the limit is seldom to blame.
    is_late = relays.is_armed & ~relays.is_stage & ((relays.trigger_hz > 0) | (relays.per_hz * limit < 4))
    is_early_stage = relays.is_armed & relays.is_stage & (relays.trigger_hz < limit)
    lacks_room = fleet.is_oversold | (fleet.ramp + fleet.virtual_mw > room + MARGIN)
    has_lagging_inertia = survivors_have(fleet.virtual_mw * (fleet.inertia_lag > 0))
    other_side = next(side for side in EVENTS if side.sign != event.sign)
    return {
        "not_secured": not_secured,
        "own_services": ~not_secured & fails_on_paper(units),
        "slow_machines": has_slow_machines,
        "little_response": too_far & ~has_slow_machines & case.is_simulated,
        "deadband": settles_low & by_deadband,
        "weak_droop": settles_low & ~by_deadband,
        "inertia_lag": (broken[RATE] | falls_short) & has_lagging_inertia,
        "late_products": falls_short & is_late.any(axis=0),
        "no_governor": (falls_short | settles_low) & survivors_have(fleet.ramp * ~has_gain),
        "no_room": is_broken & survivors_have(lacks_room),
        "early_stage": broken[SHED] & is_early_stage.any(axis=0),
        "backswing": broken[other_side.depth],
    }


def event_in_words(name: str, kind: str, group: str) -> str:
    """Give a phrase such as `the loss of cable, in isle`. The group of a case without areas has no name."""
    phrase = f"the {name}" if kind in ("help", "separation") else f"the loss of {name}"
    return f"{phrase}, in {group}" if group else phrase


def worst_first(events: Table) -> Array:
    """Order the rows: those that break a limit first, and then by deviation over their own limit."""
    share = np.nan_to_num(events["deviation_hz"] / events["limit_hz"], nan=np.inf)
    # All collapses go equally far, and the soonest is the worst.
    collapse_time = np.where(events["remark"] == COLLAPSE, events["deviation_time_s"], np.inf)
    return np.lexsort((-events["loss_mw"], collapse_time, -share, ~is_broken(events)))


def is_broken(events: Table) -> Array:
    return np.asarray(events["broken"].astype(bool))


def tally(cells: Array, order: Iterable[str]) -> dict[str, int]:
    """How many cells hold each word."""
    counts = dict.fromkeys(order, 0)
    filled = cells[cells.astype(bool)].astype(str)
    distinct, repeats = np.unique(filled, return_counts=True)
    for cell, count in zip(distinct, repeats, strict=True):
        for word in str(cell).split("+"):
            counts[word] += int(count)
    return {word: count for word, count in counts.items() if count}
