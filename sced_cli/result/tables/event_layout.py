"""The columns that say what frequency does: by event, and for the event that is nearest each limit."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.case.arrays.case import CaseArrays
from sced_cli.case.events import SETTLING, Event
from sced_cli.result.check.frequency import Frequency, Losses
from sced_cli.result.check.swing import NEGLIGIBLE_MW
from sced_cli.result.solution import Prices
from sced_cli.result.tables.table import joined, names_held

Columns = dict[str, Array]


class Ranked(NamedTuple):
    """Some figures of an event, with how near they are to their limit, and the loss that settles a tie."""

    figures: Columns
    share: Array
    loss: Array


class EventFigures:
    """The figures of one event, in groups that each belong to one of its losses."""

    def __init__(self, case: CaseArrays, frequency: Frequency, prices: Prices) -> None:
        self.frequency = frequency
        self.event = event = frequency.event
        trips = case.fleet.trips.of[event.trips.leaders]
        self._price = prices.loss[event.name][:, trips].sum(axis=1, keepdims=True) + prices.base[event.key]

    @cached_property
    def headline(self) -> Ranked:
        frequency = self.frequency
        losses = frequency.headline
        figures = {
            "loss": losses.loss,
            "who": self._who(losses),
            "tied": names_held(frequency.names, frequency.ties.swapaxes(1, 2), ", ")[:, None],
            "price": self._price,
        }
        return Ranked(figures, np.maximum.reduce(list(losses.usage().values())), losses.loss)

    @cached_property
    def rate(self) -> Ranked:
        rocof = self.frequency.secured.rocof().max(axis=1, keepdims=True)
        return Ranked({"rate": rocof}, rocof / self.event.rocof_limit, self.frequency.headline.loss)

    @cached_property
    def depth(self) -> Ranked:
        deepest = self.frequency.secured.deepest()
        figures = {"depth": deepest.depth(), "time": deepest.depth_time()}
        return Ranked(figures, figures["depth"] / self.event.depth_limit, deepest.loss)

    @cached_property
    def cover(self) -> Ranked:
        secured = self.frequency.secured
        margin = (secured.cover() - secured.loss).min(axis=1, keepdims=True).round(7)
        loss = self.frequency.headline.loss
        return Ranked({"margin": margin}, loss / np.maximum(loss + margin, NEGLIGIBLE_MW), loss)

    @cached_property
    def own_trip(self) -> Ranked:
        worst = self.frequency.own_trips.deepest()
        figures = {"who": self._who(worst), "depth": worst.depth()}
        return Ranked(figures, figures["depth"] / self.event.depth_limit, worst.loss)

    def _who(self, losses: Losses) -> Array:
        names = np.array([*self.frequency.names, None], dtype=object)
        return np.asarray(names[np.where(losses.loss > NEGLIGIBLE_MW, losses.who, -1)])


def of_direction(direction: Event, all_events: Sequence[EventFigures]) -> Columns:
    """Give the columns of `intervals` for a fall or a rise."""
    events = [one for one in all_events if one.event.name == direction.name]
    headline = _nearest([one.headline for one in events])
    depth = _nearest([one.depth for one in events])
    own_trip = _nearest([one.own_trip for one in events if one.event.kind == "trip"])
    return {
        f"{direction.loss}_mw": headline["loss"],
        f"{direction.loss}_resource": headline["who"],
        f"{direction.loss}_resources": headline["tied"],
        f"{direction.loss}_price": headline["price"],
        f"uncovered_{direction.loss}_mw": np.sum([one.frequency.uncovered for one in events], axis=0),
        f"{direction.rate}_hz_per_s": _nearest([one.rate for one in events])["rate"],
        f"{direction.depth}_hz": depth["depth"],
        f"{direction.depth}_time_s": depth["time"],
        f"{direction.cover}_margin_mw": _nearest([one.cover for one in events])["margin"],
        direction.own_trip: own_trip["who"],
        direction.own_depth_column: own_trip["depth"],
    }


def reached_limits(events: Sequence[EventFigures]) -> Columns:
    """Mark, for each limit, the intervals in which any of these events reaches it."""
    reached: Columns = {}
    for one in events:
        for limit, losses in one.frequency.reached.items():
            reached[limit] = reached.get(limit, False) | losses.max(axis=1, keepdims=True)
    # Both directions have the limit on settling, so it follows the limits of either.
    return dict(sorted(reached.items(), key=lambda entry: entry[0] == SETTLING))


def security_columns(events: Sequence[EventFigures]) -> Columns:
    """Give the columns of `security`, with a row for the worst event of each group, direction and kind."""
    alike: dict[tuple[str, str, str], list[EventFigures]] = defaultdict(list)
    for one in events:
        alike[one.event.group.name, one.event.name, one.event.kind].append(one)
    rows = [_nearest([_security_row(one) for one in kind]) for kind in alike.values()]
    columns = {name: _side_by_side([row[name] for row in rows]) for name in rows[0]}
    labels = np.array(list(alike), dtype=object).T[:, None, :, None]
    return columns | dict(zip(("group", "direction", "kind"), labels, strict=True))


def _security_row(one: EventFigures) -> Ranked:
    headline = one.headline
    figures = {
        "event": headline.figures["who"],
        "loss_mw": headline.loss,
        "rocof_hz_per_s": one.rate.figures["rate"],
        "rocof_limit_hz_per_s": one.event.rocof_limit,
        "depth_hz": one.depth.figures["depth"],
        "depth_limit_hz": one.event.depth_limit,
        "binding": joined(reached_limits([one])),
        "droop_margin_mw": one.cover.figures["margin"],
        "uncovered_mw": one.frequency.uncovered,
        "price": headline.figures["price"],
    }
    return headline._replace(figures=figures)


def _nearest(candidates: Sequence[Ranked]) -> Columns:
    """Pick, in each interval, the figures that are nearest their limit. Among equals, the loss is largest."""
    if len(candidates) == 1:
        return candidates[0].figures
    shares = _side_by_side([one.share for one in candidates])
    is_nearest = shares >= shares.max(axis=1, keepdims=True) * (1 - 1e-6)
    losses = _side_by_side([one.loss for one in candidates]).round(6)
    chosen = np.where(is_nearest, losses, -1).argmax(axis=1, keepdims=True)
    return {
        name: np.take_along_axis(_side_by_side([one.figures[name] for one in candidates]), chosen, axis=1)
        for name in candidates[0].figures
    }


def _side_by_side(arrays: Sequence[Array]) -> Array:
    return np.concatenate(np.broadcast_arrays(*arrays), axis=1)
