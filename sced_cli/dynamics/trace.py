"""One event from instant to instant, with the power of each resource."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.case.schema import Case
from sced_cli.dynamics.engine.integrator import DURATION_S, integrate
from sced_cli.dynamics.engine.lineup import Lineup, Seating
from sced_cli.dynamics.engine.plant import Plant
from sced_cli.dynamics.scene import Scene
from sced_cli.dynamics.verdicts import event_in_words
from sced_cli.published.simulation import trace_columns
from sced_cli.result.check.frequency import Losses
from sced_cli.result.tables.table import Table, tidy

SAMPLES_PER_S = 20
SECONDS = np.arange(round(DURATION_S * SAMPLES_PER_S) + 1) / SAMPLES_PER_S


class Identity(NamedTuple):
    """These columns of `events.csv` tell an event from all others."""

    interval: int
    event: str
    direction: str
    group: str
    kind: str

    @classmethod
    def of(cls, scene: Scene, at: int) -> "Identity":
        event = scene.event
        return cls(
            int(scene.interval[at]), scene.names[scene.trip[at]], event.name, event.group.name, event.kind
        )

    @property
    def in_words(self) -> str:
        return event_in_words(self.event, self.kind, self.group)


class Limits(NamedTuple):
    """The nominal frequency and the limits of an event's group. `qss_hz` is 0 where it has none."""

    nominal_hz: float
    rocof_hz_per_s: float
    qss_hz: float
    # These are by `nadir` and `zenith`.
    depths_hz: dict[str, float]


class Trace(NamedTuple):
    """Each series has a value for each of `seconds`, from just after the loss to the end or a collapse."""

    identity: Identity
    limits: Limits
    sign: int
    loss_mw: float
    limit_hz: float
    seconds: Array
    deviation: Array
    # The dispatch model's, up to its deepest point.
    planned: Array
    shed: Array
    # What the load gives by its damping and its inertia.
    relief: Array
    # What arrives over links from other islands.
    help: Array
    # By resource: whether it is in the group, its output before the loss, what is left of that output, and
    # what it gives beyond that.
    in_group: Array
    output: Array
    output_left: Array
    response: Array
    # Of that, a machine's inertia gives its M times the slope of the fall.
    inertia: Array
    slope: Array
    # This is None where the plan counts on no ramp from machines.
    machines: "Delivery | None"


class Delivery(NamedTuple):
    """The ramp that the plan expects of the machines at its deepest point, and what their governors give."""

    seconds: float
    planned_mw: float
    given_mw: float


class _Recorder:
    """An observer of the integrator, which keeps each series by sample, row and event."""

    def __init__(self) -> None:
        self.series: dict[str, Array] = {}

    def __call__(self, plant: Plant, time: Array, state: Array, rates: Array, is_there: Array) -> None:
        events = np.flatnonzero(is_there)
        samples = np.rint(time[events] * SAMPLES_PER_S).astype(int)
        now = {
            "fall": state[:1],
            "slope": rates[:1],
            "governed": plant.governed,
            "instant": plant.instant.power,
            "measured": plant.measured.power,
            "shares": plant.clocks.shares(state[0], 0.0),
        }
        for name, values in now.items():
            if name not in self.series:
                self.series[name] = np.full((len(SECONDS), *values.shape), np.nan)
            self.series[name][samples, :, events] = values.T[events]


def traces(scene: Scene, events: Array) -> Iterator[Trace]:
    if not len(events):
        return
    lineup = scene.lineup(events)
    recorder = _Recorder()
    integrate(lineup, stops=SECONDS[1:], observer=recorder)
    for column, event in enumerate(events):
        samples = np.count_nonzero(~np.isnan(recorder.series["fall"][:, 0, column]))
        series = {name: values[:samples, :, column].T for name, values in recorder.series.items()}
        yield _trace(scene, event, lineup.only(np.array([column])), series)


def _trace(scene: Scene, at: int, lineup: Lineup, series: dict[str, Array]) -> Trace:
    """Share out the recorded series of the event `at` among the resources."""
    fleet = scene.fleet
    event = scene.event
    kinds = scene.kinds[:, scene.moment[at]]
    remaining = scene.remaining(np.array([at]))[0]
    is_hit = scene.is_hit(np.array([at]))[0]
    fall = series["fall"][0]
    slope = series["slope"][0]
    seconds = SECONDS[: len(fall)]

    def now(array: Array) -> Array:
        return scene.case.full(array)[scene.point[at], :, scene.t[at], None]

    def by_resource(groups: Sequence[Seating], power: Array) -> Array:
        rows = (pair for group in groups for pair in zip(group.kind, group.weight, strict=True))
        row_of = {kind.item(): row for row, (kind, weight) in enumerate(rows) if weight}
        # A last row of zeros serves the resources that have none.
        padded = np.vstack([power, np.zeros(len(seconds))])
        return np.asarray(padded[[row_of.get(kind, -1) for kind in kinds.tolist()]] * remaining[:, None])

    governed = by_resource(lineup.banks, series["governed"]) * now(fleet.rating)
    response = governed + by_resource([lineup.instant], series["instant"])
    response += by_resource([lineup.measured], series["measured"])
    inertia = scene.in_group * (now(fleet.inertia)[:, 0] - is_hit * now(scene.lost_inertia)[:, 0])
    response += inertia[:, None] * slope
    for sold, share in zip(fleet.timed.values(), series["shares"], strict=False):
        response += event.sign * now(sold) * remaining[:, None] * share
    shed = (lineup.relays.megawatts * lineup.relays.is_stage * series["shares"]).sum(axis=0)
    helped = np.zeros(len(seconds))
    for sold, share in zip(scene.help.values(), series["shares"], strict=False):
        helped += event.sign * sold[at] * share

    planned, deepest_at = _planned(scene, at)
    is_machine = now(scene.case.fleet.is_generator)[:, 0]
    machines_ramp = (remaining * now(fleet.ramp)[:, 0])[is_machine].sum()
    output = now(fleet.output)[:, 0]
    lost_output = event.sign * now(event.stakes.loss(event.sign * fleet.output))[:, 0]
    sample = int(np.searchsorted(SECONDS, min(deepest_at, seconds[-1])))
    delivery = Delivery(
        seconds=float(SECONDS[sample]),
        planned_mw=float(_share_of_ramp_due(scene, at, SECONDS[sample]) * machines_ramp),
        given_mw=float(event.sign * governed[is_machine, sample].sum()),
    )
    return Trace(
        identity=Identity.of(scene, at),
        limits=Limits(
            nominal_hz=float(scene.upsets.nominal_hz[at]),
            rocof_hz_per_s=float(scene.of_trip(event.rocof_limit)[at]),
            qss_hz=float(scene.of_trip(event.qss_limit)[at]),
            depths_hz={name: float(limit[at]) for name, limit in scene.depth_limits.items()},
        ),
        sign=event.sign,
        loss_mw=float(scene.loss[at]),
        limit_hz=float(scene.of_trip(event.depth_limit)[at]),
        seconds=seconds,
        deviation=event.sign * fall,
        planned=planned[: len(seconds)],
        shed=shed,
        relief=scene.upsets.damping[at] * fall + scene.load_inertia[at] * slope,
        help=helped,
        in_group=scene.in_group,
        output=output,
        output_left=output - is_hit * lost_output,
        response=response,
        inertia=inertia,
        slope=slope,
        machines=delivery if delivery.planned_mw else None,
    )


def _share_of_ramp_due(scene: Scene, at: int, seconds: float) -> float:
    delay, full = (scene.of_trip(time)[at] for time in scene.event.responses[scene.event.ramp])
    if seconds >= full:
        return 1.0
    return float(max(seconds - delay, 0) / max(full - delay, 1e-9))


def _planned(scene: Scene, at: int) -> tuple[Array, float]:
    """Give the dispatch model's deviation up to its deepest point, and the time of that point.

    A swing that is never arrested ends when all response is full.
    """
    units: Losses = scene.frequency.units
    if not scene.of_trip(units.inertia)[at] > 0:
        return np.full(len(SECONDS), np.nan), 0.0
    swing = units.swing()

    def own(array: Array) -> Array:
        return np.asarray(scene.of_trip(array)[at])

    responses = {name: type(one)(*map(own, one)) for name, one in swing.responses.items()}
    swing = type(swing)(own(swing.loss), own(swing.inertia), own(swing.damping), responses)
    deepest_at = float(swing.nadir()[1])
    if np.isinf(deepest_at):
        deepest_at = float(own(scene.event.last_full))
    shown = deepest_at + 1 / SAMPLES_PER_S > SECONDS
    return np.where(shown, swing.deviation(SECONDS), np.nan), deepest_at


def trace_table(case: Case, found: Sequence[Trace]) -> Table:
    """Join the traces in one table. A resource that has no power in any of them has no column."""
    if not found:
        return Table.empty(trace_columns(bool(case.areas)))
    has_power = [
        np.nan_to_num(trace.response).any(axis=1) | (trace.in_group & (trace.output != 0)) for trace in found
    ]
    shown = np.flatnonzero(np.any(has_power, axis=0))
    return Table.join([_rows_of(case, trace, shown) for trace in found])


def _rows_of(case: Case, trace: Trace, resources: Array) -> Table:
    count = len(trace.seconds)
    columns = {
        name: np.full(count, label, dtype=object if isinstance(label, str) else int)
        for name, label in trace.identity._asdict().items()
    }
    figures = {
        "time_s": trace.seconds,
        "frequency_hz": trace.limits.nominal_hz - trace.sign * trace.deviation,
        "deviation_hz": trace.deviation,
        "planned_deviation_hz": trace.planned,
        "shed_mw": trace.shed,
        "load_relief_mw": trace.relief,
        "help_mw": trace.help,
    }
    columns |= {name: tidy(figure.round(6)) for name, figure in figures.items()}
    table = Table({name: columns[name] for name in trace_columns(bool(case.areas))})
    power = trace.output_left[:, None] + trace.response
    # What happens outside the group is not followed.
    power[~trace.in_group] = np.nan
    for k in resources:
        # No other column has a dot, so no name can collide with one.
        table[f"{case.resources[k].name}.power_mw"] = tidy(power[k].round(6))
    return table
