"""Events followed with probes beside their survivors, or with a little extra power from some instant on."""

from typing import NamedTuple

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.dynamics.cover.probes import Probes
from sced_cli.dynamics.engine.integrator import DURATION_S, EARLY_S, observe
from sced_cli.dynamics.engine.lineup import NOBODY, Lineup, line_up, taken
from sced_cli.dynamics.engine.plant import Plant
from sced_cli.dynamics.engine.relays import Clocks, Relays
from sced_cli.dynamics.scene import Scene

_INSTANTS = np.union1d([0, 0.05, EARLY_S], np.geomspace(0.1, DURATION_S, 45))
_JUST_BEFORE_S = 0.001
# Rows times events: enough to repay NumPy's calls, and few enough to stay in the processor's cache.
_CELLS_IN_A_BLOCK = 20_000


class Takes(NamedTuple):
    """Each take follows an event with some `loss`, for so many `seconds`."""

    event: Array
    loss: Array
    seconds: Array
    has_probes: Array
    extra_mw: Array
    extra_from_s: Array


class Record(NamedTuple):
    """One take, by instant: the deviation, its slope, each response's share and each probe's MW."""

    fall: Array
    slope: Array
    shares: Array
    probes: Array


class Recorder:
    def __init__(self, scene: Scene, probes: Probes) -> None:
        self._scene = scene
        self._probes = probes
        self._responses = len(scene.event.responses)
        corners = np.unique([scene.relays.delay_s[: self._responses], scene.relays.full_s[: self._responses]])
        corners = np.concatenate([corners, corners - _JUST_BEFORE_S])
        self.instants = np.union1d(_INSTANTS, corners[(corners > 0) & (corners < DURATION_S)])

    def records(self, takes: Takes) -> list[Record]:
        found: dict[int, Record] = {}
        for block in self._blocks(takes):
            found.update(zip(block.tolist(), self._follow(taken(takes, block)), strict=True))
        return [found[take] for take in range(len(takes.event))]

    def at_rest(self, events: Array, fall: Array, furthest: Array) -> tuple[list[Record], Array]:
        """Give one instant at which frequency rests at `fall`, and the loss that is covered there."""
        none = np.zeros(len(events))
        probed = np.ones(len(events), dtype=bool)
        takes = Takes(events, loss=none, seconds=none, has_probes=probed, extra_mw=none, extra_from_s=none)
        lineup = self._lineup(takes)
        picked_up = np.where(lineup.relays.is_armed & (furthest >= lineup.relays.trigger_hz), 0.0, np.inf)
        with np.errstate(all="ignore"):
            plant = Plant(lineup, Clocks(lineup.relays, picked_up))
            covered = -plant.lacking_at_rest(fall)
        shares = plant.clocks.steady_shares(self._scene.event.sign * fall)[: self._responses]
        records = [
            Record(
                fall[[at]],
                none[[at]],
                shares[:, [at]],
                self._probes.power(lineup, at, plant.governed[:, [at]]),
            )
            for at in range(len(events))
        ]
        return records, covered

    def _blocks(self, takes: Takes) -> list[Array]:
        """Keep together the takes that need as many rows and as long, unless all fit in one block."""
        real_rows = 1 + len(np.unique(self._scene.kinds[:, self._scene.moment[takes.event[0]]]))
        all_rows = real_rows + len(np.unique(self._probes.kinds[:, :, self._scene.t[takes.event[0]]]))
        order = takes.seconds.argsort(kind="stable")
        if all_rows * len(order) <= _CELLS_IN_A_BLOCK / 2:
            return [order]
        blocks = []
        for has_probes, rows in ((True, all_rows), (False, real_rows)):
            alike = order[takes.has_probes[order] == has_probes]
            blocks += np.array_split(alike, min(len(alike), 1 + len(alike) * rows // _CELLS_IN_A_BLOCK))
        return blocks

    def _follow(self, takes: Takes) -> list[Record]:
        lineup = self._lineup(takes)
        sign = self._scene.event.sign
        shape = len(takes.event), len(self.instants)
        rows = sum(len(bank.kind) for bank in lineup.banks)
        fall, slope = np.zeros(shape), np.zeros(shape)
        shares, governed = np.zeros((self._responses, *shape)), np.zeros((rows, *shape))

        def note(plant: Plant, time: Array, state: Array, rates: Array, at_stop: Array) -> None:
            instant = self.instants.searchsorted(time).clip(max=shape[1] - 1)
            column = np.flatnonzero(at_stop & (self.instants[instant] == time))
            cell = column, instant[column]
            fall[cell] = sign * state[0, column]
            slope[cell] = sign * rates[0, column]
            shares[:, *cell] = plant.clocks.shares(state[0], 0.0)[: self._responses, column]
            governed[:, *cell] = plant.governed[:rows, column]

        last = self.instants[self.instants.searchsorted(takes.seconds.max())]
        observe(lineup, self.instants, last, note)
        no_probes = np.empty((0, shape[1]))
        return [
            Record(
                fall[at],
                slope[at],
                shares[:, at],
                self._probes.power(lineup, at, governed[:, at]) if has_probes else no_probes,
            )
            for at, has_probes in enumerate(takes.has_probes)
        ]

    def _lineup(self, takes: Takes) -> Lineup:
        scene = self._scene
        probes = self._probes
        events = takes.event
        real = scene.survivors(events)
        present = np.where(real == NOBODY, NOBODY, real + len(probes.responders.design))
        if takes.has_probes.any():
            is_probed = (scene.survives(events) & takes.has_probes[:, None])[:, :, None]
            kinds = np.where(is_probed, np.moveaxis(probes.kinds[:, :, scene.t[events]], 2, 0), NOBODY)
            present = np.hstack([present, kinds.reshape(len(events), -1)])

        # Every response is timed, sold or not. The stages give way to one that brings the extra power.
        relays = taken(scene.relays, events)._replace(is_armed=np.ones((self._responses, len(events)), bool))
        extra = Relays(
            is_stage=np.ones(len(events), dtype=bool),
            is_armed=np.ones(len(events), dtype=bool),
            sign=np.full(len(events), scene.event.sign),
            megawatts=takes.extra_mw,
            trigger_hz=np.zeros(len(events)),
            delay_s=takes.extra_from_s,
            full_s=takes.extra_from_s,
            per_hz=np.zeros(len(events)),
        )
        relays = Relays(
            *(np.vstack([own[: self._responses], row]) for own, row in zip(relays, extra, strict=True))
        )
        upsets = taken(scene.upsets, events)._replace(loss=takes.loss)
        # Each probe is whole.
        shares = np.ones(present.shape)
        shares[:, : real.shape[1]] = scene.remaining(events)
        return line_up(scene.fleet.designs, probes.beside(scene.responders), present, shares, upsets, relays)
