"""The check of `security: simulated`: every event is simulated, with response held to the awards."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.base.printable import figure
from sced_cli.case.arrays.case import CaseArrays
from sced_cli.case.events import EVENTS, SETTLING
from sced_cli.dynamics.engine.integrator import Course
from sced_cli.dynamics.scene import Scene, scenes_of
from sced_cli.dynamics.verdicts import (
    CAUSES,
    COLLAPSE,
    RATE,
    SHED,
    event_in_words,
    event_rows,
    is_broken,
    settled_deviation,
    steepest_slope,
    worst_first,
)
from sced_cli.result.check.simulated import MARGIN, Breach, SimulatedFigures, Simulation
from sced_cli.result.check.violations import Violation
from sced_cli.result.solution import Dispatch
from sced_cli.result.tables.table import Table

Row = dict[str, Any]

# An event's causes are those of all the limits that it breaks. These can explain RoCoF, or settling.
_CAUSES_OF = {
    RATE: ("not_secured", "inertia_lag"),
    SETTLING: ("not_secured", "deadband", "weak_droop", "no_governor", "no_room"),
}
_NOT_OF_THE_DEPTH = ("not_secured", "deadband", "weak_droop")
_NOT_FOLLOWED = {
    "no_inertia": "leaves too little inertia for frequency to be followed",
    "too_stiff": "cannot be followed, since a governor's time constant or gain makes the system too fast",
}


class _Excess(NamedTuple):
    """An event's `reached` figure passes a `limit`. The `outcome` says so, after the event's name."""

    constraint: str
    reached: float
    limit: float
    unit: str
    outcome: str


def simulate_all(case: CaseArrays, dispatch: Dispatch, kept: int | None = None) -> Simulation:
    """Simulate the events of the first `kept` intervals, or of all."""
    moments = np.arange(case.count) < (case.count if kept is None else kept)
    figures = {}
    tables = []
    for scene in scenes_of(case, dispatch, held_to_awards=True, moments=moments):
        course = scene.course()
        figures[scene.event.key] = _figures(scene, course)
        rows = _rows(scene, course)
        tables.append(rows.take(is_broken(rows)))
    broken = Table.join(tables)
    ranked = broken.take(worst_first(broken)).records()
    return Simulation(figures, [breach for row in ranked for breach in _breaches(row)], broken.length)


def _figures(scene: Scene, course: Course) -> SimulatedFigures:
    def by_loss(of_events: Array) -> Array:
        cells = np.zeros((scene.case.shape[0], len(scene.names), scene.case.count))
        cells[scene.point, scene.trip, scene.t] = np.where(np.isnan(of_events), np.inf, of_events)
        return cells

    is_arrested = np.isnan(course.collapse_time)
    depth = np.where(is_arrested, course.furthest, np.inf)
    depth_limit = np.minimum(scene.of_trip(scene.event.depth_limit), _first_stage_hz(scene))
    qss_limit = scene.of_trip(scene.event.qss_limit)
    settling = np.divide(_resting(course), qss_limit, out=np.zeros(len(depth)), where=qss_limit > 0)
    return SimulatedFigures(
        rocof=by_loss(steepest_slope(course)),
        depth=by_loss(depth),
        depth_time=by_loss(np.where(is_arrested, course.furthest_time, np.inf)),
        depth_usage=by_loss(np.fmax(depth, course.equilibrium) / np.maximum(depth_limit, MARGIN)),
        settling_usage=by_loss(settling),
    )


def _first_stage_hz(scene: Scene) -> Array:
    """Give how far frequency can move in each event before a stage of load shedding picks up."""
    relays = scene.relays
    can_shed = relays.is_stage & relays.is_armed & (scene.event.sign > 0)
    return np.asarray(np.where(can_shed, relays.trigger_hz, np.inf).min(axis=0))


def _resting(course: Course) -> Array:
    """Give the deviation that is held to the QSS limit: at the end of the run, or at rest if that is more."""
    return np.asarray(np.maximum(settled_deviation(course), course.equilibrium))


def _rows(scene: Scene, course: Course) -> Table:
    """Give each event's verdict, with the figures that its breaches are told by."""
    event = scene.event
    owners = [event.owner] * len(scene.names)
    if event.kind == "trip":
        owners = [f"{name} in {event.owner}" if event.owner else name for name in scene.names]
    other_side = next(side for side in EVENTS if side.sign != event.sign)
    return Table(
        event_rows(scene, course),
        owner=np.array(owners, dtype=object)[scene.trip],
        steepest=steepest_slope(course),
        resting_hz=_resting(course),
        first_stage_hz=_first_stage_hz(scene),
        backswing_limit_hz=scene.depth_limits.get(other_side.depth, np.full(len(scene.loss), np.inf)),
    )


def _breaches(row: Row) -> Iterator[Breach]:
    event = f"{event_in_words(row['event'], row['kind'], row['group'])} ({figure(row['loss_mw'])} MW)"
    limits = row["broken"].split("+")
    # The depth comes first, since the events are ranked by it.
    for limit in sorted(limits, key=lambda limit: limit == RATE):
        excess = _excess(row, limit)
        account = f"in interval {row['interval']}, {event} {excess.outcome}{_likely_cause(row, limit)}"
        size = excess.reached - excess.limit
        violation = Violation(
            excess.constraint,
            row["owner"],
            row["interval"],
            size=size if np.isfinite(size) else None,
            unit=excess.unit,
            account=account,
        )
        yield Breach(row["point"], violation, excess.limit)


def _excess(row: Row, limit: str) -> _Excess:
    direction = next(side for side in EVENTS if side.name == row["direction"])
    if limit == RATE:
        return _too_steep(row, direction.rate)
    if limit == SETTLING:
        reached = _or_infinite(row["resting_hz"])
        most = row["qss_limit_hz"]
        where = (
            f"settle {_hertz(reached)} from nominal, past" if reached < np.inf else "come to no rest within"
        )
        return _Excess(limit, reached, most, "Hz", f"lets frequency {where} the QSS limit of {_hertz(most)}")
    if limit == SHED:
        return _shedding(row)
    if limit == direction.depth:
        return _too_far(row, limit, direction.side)
    reached = row["backswing_hz"]
    most = row["backswing_limit_hz"]
    past = f"past the {limit} limit of {_hertz(most)}" if most < np.inf else "where it collapses"
    outcome = f"makes frequency swing back {_hertz(reached)} to the other side of nominal, {past}"
    return _Excess(limit, reached, most, "Hz", outcome)


def _too_steep(row: Row, constraint: str) -> _Excess:
    reached = _or_infinite(row["steepest"])
    most = row["rocof_limit_hz_per_s"]
    how = (
        f"moves frequency at {figure(reached, 4)} Hz/s, past" if reached < np.inf else "leaves no inertia for"
    )
    return _Excess(constraint, reached, most, "Hz/s", f"{how} the RoCoF limit of {figure(most, 4)} Hz/s")


def _too_far(row: Row, constraint: str, side: str) -> _Excess:
    most = row["limit_hz"]
    limit = f"the {constraint} limit of {_hertz(most)}"
    reached = np.inf
    if row["remark"] in _NOT_FOLLOWED:
        outcome = f"{_NOT_FOLLOWED[row['remark']]}, so it counts as past {limit}"
    elif row["remark"] == COLLAPSE:
        outcome = f"makes frequency collapse within {row['collapse_time_s']:.1f} s, far past {limit}"
    elif row["deviation_hz"] > most + MARGIN:
        reached = row["deviation_hz"]
        outcome = f"takes frequency {_hertz(reached)} {side} nominal, past {limit}"
    else:
        reached = _or_infinite(row["equilibrium_hz"])
        end = f"to {_hertz(reached)} {side} nominal" if reached < np.inf else "without end"
        outcome = f"lets frequency drift {end}, past {limit}"
    return _Excess(constraint, reached, most, "Hz", outcome)


def _shedding(row: Row) -> _Excess:
    stage = f"the first stage of load shedding, at {_hertz(row['first_stage_hz'])}"
    if not (row["shed_mw"] or 0) > MARGIN:
        return _Excess(SHED, np.inf, 0.0, "MW", f"lets frequency drift on to {stage}")
    reached = _hertz(_or_infinite(row["deviation_hz"]))
    outcome = f"sheds {figure(row['shed_mw'])} MW of load: frequency moves {reached}, past {stage}"
    return _Excess(SHED, row["shed_mw"], 0.0, "MW", outcome)


def _likely_cause(row: Row, limit: str) -> str:
    causes = row["cause"].split("+") if row["cause"] else []
    if limit in _CAUSES_OF:
        causes = [cause for cause in causes if cause in _CAUSES_OF[limit]]
    else:
        causes = [cause for cause in causes if cause not in _NOT_OF_THE_DEPTH]
    clauses = [CAUSES[cause][0].lower() + CAUSES[cause][1:].removesuffix(".") for cause in causes]
    return f"; likely {'causes' if clauses[1:] else 'cause'}: {'; '.join(clauses)}" if clauses else ""


def _or_infinite(value: float | None) -> float:
    return np.inf if value is None else value


def _hertz(value: float) -> str:
    return f"{figure(value, 4)} Hz"
