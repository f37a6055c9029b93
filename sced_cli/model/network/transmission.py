"""The transmission network: flows within their limits, both intact and after each line's outage."""

from typing import NamedTuple

import numpy as np

from sced_cli.base.arrays import Array, as_columns, from_columns, in_blocks, summed_by
from sced_cli.case.arrays.area_map import Ties
from sced_cli.case.arrays.case import CaseArrays
from sced_cli.case.arrays.event import LossArrays
from sced_cli.case.arrays.network import NetworkArrays, Rating
from sced_cli.lp.families import Family
from sced_cli.lp.program import Program
from sced_cli.lp.pulp_versions import Expression, Variable
from sced_cli.model.network.links import Links
from sced_cli.model.network.shift_factors import shift_factors

# This stands in for an outage's index where no line is lost.
INTACT = -1
# HiGHS drops any smaller coefficient, however it is set.
LEAST_FACTOR = 1e-12


class LineLimits(NamedTuple):
    """Rows, each of a `line` after an `outage`, in one interval and on one `side`: 1 or −1."""

    line: Array
    outage: Array
    side: Array
    interval: Array


class Transmission:
    """A line's flow is Σ H·supply over the buses, plus its `own`.

    That is a link's decision, or else the flow that demand and phase shifters alone would drive.
    `limits` are those that have rows so far, with each one's `row` and its `share` of the lost line's flow.
    `meters` are the flows that have a variable of their own, which `meter_rows` define.
    """

    def __init__(self, lp: Program, case: CaseArrays, grid: NetworkArrays, supply: Expression) -> None:
        """`supply` is what each bus gives, but for its demand and its links."""
        self._lp = lp
        self._demand = case.demand
        self.grid = grid
        topology = grid.topology
        self.factors = shift_factors(topology)

        def constants(name: str, value: Array, where: Array) -> Variable:
            return lp.add_constants(name, value, where, grid.lines)

        def ratings(name: str, rating: Rating, where: Array) -> tuple[Variable, Variable]:
            forward = constants(name, rating.forward, where)
            more = rating.more_in_reverse
            return forward, constants(f"reverse_{name}", more, where & (more > 0))

        is_ac = topology.is_ac[None, :, None]
        online = topology.online[None, :, None]
        limited = online & np.isfinite(grid.rating.forward)
        self.limited_lines = np.flatnonzero(limited[0, :, 0])
        secured = online & np.isfinite(grid.emergency_rating.forward) & grid.secured.any()
        price = case.horizon.weight * case.penalties.get("line_overload", 0)
        self.overload = lp.add_variables(
            "line_overload", (limited | secured) & (price > 0), cost=price, owners=grid.lines
        )
        self.links = Links(lp, case, grid, self.overload)
        self.link = self.links.flow
        # Intact and after an outage, each line has a rating, and may carry more in reverse.
        intact = ratings("rating", grid.rating, limited)
        self._ratings = intact, ratings("emergency_rating", grid.emergency_rating, secured)
        self._driven = constants("load_flow", self._load_flow(), is_ac)
        self.constants = np.concatenate(
            [lp.cells(one).column for one in (*self._ratings[0], *self._ratings[1], self._driven)]
        )

        arriving, leaving = (
            lp.total(self.link, bus, len(grid.buses)) for bus in (topology.end, topology.start)
        )
        self._supply = supply + arriving - leaving
        if self.links.is_lossy.any():
            self._supply -= lp.total(self.links.loss, grid.links.bus_of_end, len(grid.buses))
        self.limits = LineLimits(*np.empty((4, 0), dtype=int))
        self.row = np.empty(0, dtype=int)
        self.share = np.empty(0)
        self.meters, self.meter_rows = self.limits, self.row
        self.flow: Variable = 0
        # Each island that is in use has a balance, and so has any that only links reach.
        self.islands = np.unique(grid.island[grid.live[0, :, 0]])

    def add_balance(self) -> Family:
        """Σ supply = demand, in each island"""
        lp, grid, islands = self._lp, self.grid, self.islands
        names = ["", *(grid.buses[np.argmax(grid.island == island)] for island in islands[1:])]
        everywhere = np.ones((len(islands), lp.intervals), dtype=bool)
        supply = lp.weighted(self._supply, (grid.island == islands[:, None]).astype(float), everywhere)
        is_in_use = (islands < grid.islands_in_use)[None, :, None]
        by_island = self._demand
        if grid.islands_in_use > 1:
            by_island = summed_by(grid.island, grid.island.max() + 1, grid.demand)[:, islands]
        demand = lp.add_constants("demand", by_island, is_in_use, names)
        return lp.add_rows(
            "balance", everywhere[None], lambda: supply - demand == 0, owners=names, priced=True
        )

    def add_meters(self, lines: Array) -> None:
        """flow = Σ H·supply + own, for these lines. Through it, a rule on flows reaches the bus prices."""
        lp = self._lp
        names = self.grid.lines
        flow = lp.add_variables(
            "flow", np.isin(np.arange(len(names)), lines)[None, :, None], lower=-np.inf, owners=names
        )
        everywhere = np.ones((len(lines), lp.intervals), dtype=bool)
        factors = self.factors.rows(lines)
        by_supply = lp.weighted(
            self._supply, np.where(np.abs(factors) > LEAST_FACTOR, factors, 0), everywhere
        )
        driven, link, metered = (lp.select(one, lines) for one in (self._driven, self.link, flow))
        rows = lp.add_rows(
            "line_flow",
            everywhere[None],
            lambda: by_supply + driven + link - metered == 0,
            owners=[names[line] for line in lines],
            priced=True,
        )
        at, interval = everywhere.nonzero()
        self.meters = LineLimits(lines[at], np.full(len(at), INTACT), np.ones(len(at), dtype=int), interval)
        self.meter_rows = rows.number.ravel()
        self.flow = flow

    def lost_in(self, event: LossArrays) -> Expression:
        """Give what the event's group loses with a link, with its ties, or by helping another island."""
        lost = event.lost_flows
        if event.kind == "help":
            return self._sum(self.links.moved[event.name], lost.helped_ends)
        return event.sign * self._arriving(lost.ends, lost.ties)

    def arriving_in(self, area: int) -> Expression:
        area_map = self.grid.area_map
        return self._arriving(area_map.ends_from_outside(area), area_map.ties_of(np.array([area])))

    def _arriving(self, ends: Array, ties: Ties) -> Expression:
        """Add up what arrives at these ends of links, and over these AC lines, which must have meters."""
        links = self.grid.links
        is_to_bus = links.toward[0, ends, 0] > 0
        lines = links.line_of_end[ends]
        arriving = self._sum(self.link, lines[is_to_bus]) + self._sum(self.flow, ties.inward)
        leaving = self._sum(self.link, lines[~is_to_bus]) + self._sum(self.flow, ties.outward)
        return arriving - leaving - self._sum(self.links.loss, ends)

    def _sum(self, variable: Variable, owners: Array) -> Expression:
        return self._lp.total(self._lp.select(variable, owners)) if len(owners) else 0

    @property
    def flow_rows(self) -> tuple[LineLimits, Array, Array]:
        """Limits and meters alike: all the rows that hold a flow, with their numbers and their shares."""
        shares = np.append(self.share, np.zeros(len(self.meter_rows)))
        return (
            LineLimits(*map(np.append, self.limits, self.meters)),
            np.append(self.row, self.meter_rows),
            shares,
        )

    def add_limits(self, wanted: LineLimits) -> None:
        """±flow ≤ limit + overload;  ±(flow + share·the lost line's flow) ≤ emergency limit + overload"""
        for is_outage in (False, True):
            if (chosen := (wanted.outage != INTACT) == is_outage).any():
                self._add_rows(LineLimits(*(part[chosen] for part in wanted)), is_outage)

    def _add_rows(self, wanted: LineLimits, is_outage: bool) -> None:
        lp = self._lp
        (line, outage, side), owner = np.unique(wanted[:3], axis=1, return_inverse=True)
        where = np.zeros((len(line), lp.intervals), dtype=bool)
        where[owner.ravel(), wanted.interval] = True
        if is_outage:
            lost = outage
            share, factors = self._after(line, lost)
        else:
            lost = line
            share = np.zeros(len(line))
            factors = self.factors.rows(line)
        by_supply = lp.weighted(self._supply, np.where(np.abs(factors) > LEAST_FACTOR, factors, 0), where)
        own, of_lost = (lp.select(self._driven, at) + lp.select(self.link, at) for at in (line, lost))
        limit, in_reverse, overload = (
            lp.select(one, line) for one in (*self._ratings[is_outage], self.overload)
        )
        rows = lp.add_rows(
            "outage_limit" if is_outage else "line_limit",
            where[None],
            lambda side, share, back: (
                side * (by_supply + own + share * of_lost) <= limit + back * in_reverse + overload
            ),
            side[None, :, None],
            share[None, :, None],
            side[None, :, None] < 0,
            owners=list(map(self._owner, line.tolist(), outage.tolist(), side.tolist())),
            priced=True,
        )
        self.limits = LineLimits(*map(np.append, self.limits, wanted))
        self.row = np.append(self.row, rows.number[owner.ravel(), wanted.interval])
        self.share = np.append(self.share, share[owner.ravel()])

    def flows(self, values: Array) -> Array:
        """Work out each line's flow in each interval, at these values of the program's columns."""
        lp = self._lp
        of_supply = self.factors.flows(lp.value(self._supply, values))
        return np.asarray(of_supply + lp.value(self._driven, values) + lp.value(self.link, values))

    def _load_flow(self) -> Array:
        grid, factors = self.grid, self.factors
        of_demand = from_columns(factors.flows(as_columns(-grid.unscaled)), len(grid.unscaled))
        of_shifters = from_columns(factors.circulation(as_columns(grid.shift)), len(grid.shift))
        return np.asarray(grid.scale * of_demand + of_shifters)

    def _after(self, line: Array, lost: Array) -> tuple[Array, Array]:
        """Each line's share of the lost one's flow, and its row of H once that is lost."""
        factors = self.factors
        share = np.empty(len(line))
        for block in in_blocks(np.unique(lost), len(self.grid.lines)):
            rows = np.isin(lost, block)
            share[rows] = factors.outage_shares(block)[line[rows], block.searchsorted(lost[rows])]
        return share, factors.rows(line) + share[:, None] * factors.rows(lost)

    def _owner(self, line: int, outage: int, side: int) -> str:
        names = self.grid.lines
        name = f"{names[line]} reversed" if side < 0 else names[line]
        return name if outage == INTACT else f"{name} without {names[outage]}"
