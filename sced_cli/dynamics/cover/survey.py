"""One dispatch's events in one scene: which of them hold, and what their survivors could cover."""

from collections.abc import Iterator

import numpy as np
from scipy.interpolate import PchipInterpolator

from sced_cli.base.arrays import Array
from sced_cli.dynamics.cover.figures import STATIC, Critical, Figure, Gauge, Questions
from sced_cli.dynamics.cover.parts import Cover, Supply
from sced_cli.dynamics.cover.probes import Probes
from sced_cli.dynamics.cover.recording import Record, Recorder, Takes
from sced_cli.dynamics.engine.lineup import taken
from sced_cli.dynamics.scene import Scene
from sced_cli.result.check.simulated import MARGIN
from sced_cli.result.check.swing import NEGLIGIBLE_MW
from sced_cli.result.solution import Dispatch

# Extra power of this share of the loss begins at each of these shares of the time to the figure.
_EXTRA = 0.002
_EXTRA_FROM = np.array([0, 0.13, 0.28, 0.45, 0.63, 0.8])
_NO_WEIGHT = 1e-9
# The other half of the margin is left for the difference between two simulators.
_ALLOWED = MARGIN / 2


class Survey:
    """`shares` has each figure of each event as a share of its limit, and `is_broken` marks those past it."""

    def __init__(self, scene: Scene, dispatch: Dispatch, probes: Probes) -> None:
        self.scene = scene
        self._dispatch = dispatch
        self._probes = probes
        self._course = scene.course()
        self._gauge = Gauge(scene)
        self._recorder = Recorder(scene, probes)
        self.shares = self._gauge.shares(self._course)
        self.is_broken = self.shares > 1 + _ALLOWED / self._gauge.limits

    def supply(self, event: int) -> Supply:
        scene = self.scene
        dispatch = self._dispatch
        trip, t = scene.trip[event], scene.t[event]
        return Supply(
            online=scene.case.full(dispatch.online)[0, :, t].astype(float),
            output=dispatch.energy[0, :, t],
            services={name: amount[0, :, t] for name, amount in dispatch.services.items()},
            left={name: amount[0, trip, t] for name, amount in scene.frequency.units.services.items()},
            damping=scene.upsets.damping[event],
        )

    def covers(self, questions: Questions) -> Iterator[tuple[Figure, int, Cover]]:
        """Answer each question that has an answer, with its figure and its event."""
        figure, event = questions
        for one in event[figure == Figure.FIRST_SLOPE].tolist():
            yield Figure.FIRST_SLOPE, one, self._at_first(one)
        if len(resting := event[figure == Figure.EQUILIBRIUM]):
            yield from self._at_rest(resting)
        if len(moving := np.flatnonzero(~np.isin(figure, STATIC))):
            yield from self._over_time(taken(questions, moving))

    def _at_first(self, event: int) -> Cover:
        """At the first instant, only inertia that needs no measurement gives anything."""
        record = Record(
            fall=np.zeros(1),
            slope=self._gauge.limits[Figure.FIRST_SLOPE, [event]],
            shares=np.zeros((len(self.scene.event.responses), 1)),
            probes=np.zeros((len(self._probes.responders.design) + 1, 1)),
        )
        return self._cover(event, record, np.ones(1))

    def _at_rest(self, events: Array) -> Iterator[tuple[Figure, int, Cover]]:
        limits = self._gauge.limits[:, events]
        furthest = np.fmin(self._course.furthest[events], limits[Figure.DEPTH])
        records, covered = self._recorder.at_rest(events, limits[Figure.EQUILIBRIUM], furthest)
        for event, record, loss in zip(events.tolist(), records, covered, strict=True):
            cover = self._cover(event, record, np.ones(1))
            yield Figure.EQUILIBRIUM, event, self._through(event, cover, loss)

    def _over_time(self, questions: Questions) -> Iterator[tuple[Figure, int, Cover]]:
        critical = self._gauge.critical(questions, self._course)
        followed = np.flatnonzero(np.isfinite(critical.share) & (critical.share > 0) & (critical.seconds > 0))
        if not len(followed):
            return
        questions, critical = taken(questions, followed), taken(critical, followed)
        takes = _takes(questions, critical)
        records = self._recorder.records(takes)
        each = len(records) // len(followed)
        instants = self._recorder.instants
        for at, (figure, event) in enumerate(zip(*(part.tolist() for part in questions), strict=True)):
            loss, share, seconds, low, high = (part[at] for part in critical)
            probed, *others = records[at * each : (at + 1) * each]
            plain, *helped = (np.interp(seconds, instants, record.fall) for record in others)
            relief = plain - np.array(helped)
            if relief[0] > 0:
                loss = np.clip(loss + plain * (1 / share - 1) * _EXTRA * loss / relief[0], low, high)
                worth = relief / relief[0]
            else:
                # Frequency swings, so nothing is known of how the worth of power falls with time.
                loss = np.clip(loss / share, low, high)
                worth = 1 - _EXTRA_FROM
            cover = self._cover(event, probed, _weights(instants, seconds, worth))
            yield Figure(figure), event, self._through(event, cover, loss)

    def _through(self, event: int, cover: Cover, loss: float) -> Cover:
        """Scale a cover so that it gives this loss at the dispatch, and not one that is a little off."""
        covered = cover.at(self.supply(event))
        return cover.scaled(loss / covered) if min(loss, covered) > NEGLIGIBLE_MW else cover

    def _cover(self, event: int, record: Record, weight: Array) -> Cover:
        scene = self.scene
        probes = self._probes
        t = scene.t[event]
        units = probes.units(scene, event)
        counts = np.flatnonzero(weight > _NO_WEIGHT)
        rocof_limit = self._gauge.limits[Figure.FIRST_SLOPE, event]

        lags = scene.case.full(probes.lags)[0, units.who, t]
        measured = _measured_slopes(self._recorder.instants, record, lags)
        virtual = np.clip(measured / rocof_limit * units.inertia_worth[:, None], -1, 1)

        governed = record.probes[:, counts][probes.kinds[units.who, :, t]]
        governed = np.concatenate([np.zeros_like(governed[:, :1]), governed], axis=1)
        is_idle = self._dispatch.services[scene.event.ramp][0, units.who, t] <= NEGLIGIBLE_MW
        dip = is_idle * (np.minimum(governed[:, -1], 0) @ weight[counts])
        governed[is_idle] = np.maximum(governed[is_idle], 0)
        return Cover(
            units=units,
            inertia=scene.event.inertia,
            weight=weight[counts],
            fall=record.fall[counts],
            swing=record.slope[counts] / rocof_limit,
            by_clock=dict(zip(scene.event.responses, record.shares[:, counts], strict=True)),
            virtual=virtual[:, counts] * ~units.is_generator[:, None],
            levels=probes.levels[units.who, :, t],
            governed=governed,
            dip_per_mw=dip / np.maximum(units.ramp_cap, NEGLIGIBLE_MW),
        )


def _takes(questions: Questions, critical: Critical) -> Takes:
    """Each question has a take with probes, a plain one, and one for each start of the extra power."""
    extra_from = np.concatenate([[0, 0], _EXTRA_FROM])
    place = np.arange(len(extra_from))
    loss = critical.loss[:, None]
    seconds = critical.seconds[:, None]
    fields = (
        questions.event[:, None],
        loss,
        seconds,
        place == 0,
        _EXTRA * loss * (place > 1),
        extra_from * seconds,
    )
    return Takes(*(field.ravel() for field in np.broadcast_arrays(*fields)))


def _weights(instants: Array, seconds: float, worth: Array) -> Array:
    """Weigh the instants, given the `worth` of a MW that begins at each of `_EXTRA_FROM` and lasts.

    Power is taken to change evenly between two instants. No weight is negative, so the cover is concave.
    """
    falling = np.append(np.minimum.accumulate(worth.clip(0, 1)), 0)
    worth_so_far = PchipInterpolator(np.append(_EXTRA_FROM, 1) * seconds, falling).antiderivative()
    mean_worth = np.diff(worth_so_far(instants.clip(max=seconds))) / np.diff(instants)
    return np.asarray(-np.diff([1, *mean_worth, 0]))


def _measured_slopes(instants: Array, record: Record, lags: Array) -> Array:
    """Give the slope of frequency by instant, as each inverter sees it through the lag of its measurement."""
    slopes = np.tile(record.slope, (len(lags), 1))
    lagged = np.flatnonzero(lags > 0)
    if not len(lagged):
        return slopes
    slopes[lagged, 0] = 0
    for at in range(1, len(record.fall)):
        step = instants[at] - instants[at - 1]
        slope = (record.fall[at] - record.fall[at - 1]) / step
        slopes[lagged, at] = slope + (slopes[lagged, at - 1] - slope) * np.exp(-step / lags[lagged])
    return slopes
