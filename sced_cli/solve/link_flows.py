"""Flows, losses and help for the DC links of a dispatch that gives none.

They break the case's limits and rules as little as any can, and are the cheapest that do so.
"""

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.case.arrays.case import CaseArrays
from sced_cli.case.arrays.network import NetworkArrays
from sced_cli.lp.program import EVERYWHERE, Bounds, Program
from sced_cli.lp.pulp_versions import Variable
from sced_cli.lp.solving.solver import Incumbent, LpSolution
from sced_cli.lp.solving.working_set import WorkingSet
from sced_cli.model.decisions import Decisions
from sced_cli.model.dispatch import Model
from sced_cli.model.network.transmission import Transmission
from sced_cli.model.operator.rules import Rules
from sced_cli.model.totals import Totals
from sced_cli.result.check.dispatch_table import with_flows
from sced_cli.result.check.power_flow import island_shares
from sced_cli.result.solution import Dispatch, NetworkDispatch
from sced_cli.solve.options import Options
from sced_cli.solve.relaxation import MOST_ROUNDS, Relaxation
from sced_cli.solve.speed.screening import LAZY

# A MW of imbalance weighs more than one of any other fault, so that an island which imports too much
# is found to be insecure, and not to be short.
_IMBALANCE_WEIGHT = 10.0
_BURNT_MW = 1e-7


def best_links(case: CaseArrays, dispatch: Dispatch) -> NetworkDispatch:
    """Propose what each DC link does, which the checker judges with the rest of the dispatch."""
    grid = case.network
    assert grid
    model = _LinksAlone(case, grid, dispatch)
    lp = model.program
    links = model.transmission.links
    offered = np.concatenate([lp.cells(one).column for one in (links.flow, *links.help.values())])
    offers = lp.cost[offered]
    lp.change("cost", offered, 0.0)
    faults = np.flatnonzero(lp.cost > 0)

    search = _Search(model)
    solution = search.best()
    if solution is None:
        return with_flows(grid, np.zeros((1, len(grid.lines), case.count)))
    if offers.any():
        lp.change("upper", faults, solution.values[faults].clip(min=0))
        lp.change("cost", offered, offers)
        solution = search.best() or solution

    network = with_flows(grid, lp.value(links.flow, solution.values)[None])
    if not case.physical_losses:
        network = network._replace(link_losses=lp.value(links.loss, solution.values)[None])
    help_given = {name: lp.value(amount, solution.values)[None] for name, amount in links.help.items()}
    return network._replace(help=help_given)


class _GivenDecisions(Decisions):
    """The resources' decisions are constants. Only the part of a loss that is left uncovered is open."""

    def __init__(self, lp: Program, case: CaseArrays, dispatch: Dispatch) -> None:
        self.p = lp.add_constants("energy", dispatch.energy)
        self.on = lp.add_constants("online", 1.0 * dispatch.online, case.fleet.committable)
        self.offered = dict.fromkeys(dispatch.services, EVERYWHERE)
        self.services = {}
        self.offline = {}
        for name, amount in dispatch.services.items():
            held = amount.clip(min=0)
            if case.services[name].role == "reserve":
                self.offline[name] = lp.add_constants(f"{name}_offline", held * ~dispatch.is_on)
                held = held * dispatch.is_on
            self.services[name] = lp.add_constants(name, held)
        self.i = self.services[case.fall.inertia]
        self.uncovered = {
            event.key: lp.add_variables(
                "uncovered_contingency", EVERYWHERE & (event.kind != "help"), cost=1.0, owners=[event.owner]
            )
            for event in case.events
        }


class _LinksAlone(Model):
    """The rows of the model that a link can change. Each may be missed, at a cost, but a link's own."""

    def __init__(self, case: CaseArrays, grid: NetworkArrays, dispatch: Dispatch) -> None:
        per_mw = np.ones((1, 1, 1)) / case.horizon.weight
        self.case = case = case.replace(penalties={"line_overload": per_mw, "uncovered_contingency": per_mw})
        # In one area, no link has a part in any event.
        self.limits = case.limits if case.definition.areas and case.security != "none" else ()
        self.program = lp = Program(case.names, case.count, loose_rules=True)
        self.decisions = decisions = _GivenDecisions(lp, case, dispatch)
        self.squares = None

        supply = lp.total(decisions.p, grid.bus_of, len(grid.buses)) + self._add_imbalance(grid)
        self.network = self.transmission = Transmission(lp, case, grid, supply)
        self.balance = self.transmission.add_balance()
        of_links = lp.columns(self.transmission.overload)[grid.topology.is_link]
        lp.change("upper", of_links[of_links >= 0], 0.0)

        self.totals = Totals(lp, case, decisions)
        self._add_meters()
        self._add_security()
        self.largest = {losses.event.key: losses for losses in self.secured}
        self._add_reserves()
        if case.rules:
            Rules(lp, case, case.rules, decisions, self.network)
        for rule in case.definition.keyed_rules:
            self._add_keyed_rule(rule)
        for slack in lp.slacks:
            lp.change("cost", slack.members, 1.0)

    def _add_imbalance(self, grid: NetworkArrays) -> Variable:
        """Let each island miss its demand, which is spread over its buses as the checker spreads it."""
        lp = self.program
        islands = [grid.buses[np.argmax(grid.island == one)] for one in range(grid.islands_in_use)]
        # What rounding leaves over goes to the largest island, where it matters least.
        cost = _IMBALANCE_WEIGHT * (2 - grid.by_island(grid.shares).clip(0, 1))
        short = lp.add_variables("island_short", cost=cost, owners=islands)
        over = lp.add_variables("island_over", cost=cost, owners=islands)

        shares: Array = grid.shares
        if len(islands) > 1:
            shares = np.sum([island_shares(grid, one, grid.demand) for one in range(len(islands))], axis=0)
        # A bus outside these islands has no share, so any island will do for it.
        island_of_bus = np.minimum(grid.island, len(islands) - 1)
        short_by_bus = lp.select(short, island_of_bus)
        over_by_bus = lp.select(over, island_of_bus)
        missing = lp.add_variables("missing", lower=-np.inf, owners=grid.buses)
        lp.add_rows(
            "missing",
            EVERYWHERE,
            lambda share: missing - share * (short_by_bus - over_by_bus) == 0,
            shares,
            owners=grid.buses,
            priced=True,
        )
        return missing


class _Search:
    """Links get binaries for their directions only once a solution has one send both ways at once."""

    def __init__(self, model: _LinksAlone) -> None:
        self._model = model
        self._lp = model.program
        self._links = model.transmission.links
        working = WorkingSet(self._lp, LAZY, constants=model.transmission.constants)
        self._relaxation = Relaxation(model, Options(), working=working)

    def best(self) -> LpSolution | None:
        solution = self._relaxation.solve(np.inf).solution
        if solution is None or not self._burns(solution):
            return solution
        if not len(self._lp.binaries):
            self._links.add_exact_losses(EVERYWHERE)
        return self._with_one_direction() or solution

    def _burns(self, solution: LpSolution) -> bool:
        at_both_ends = np.minimum(*np.split(self._lp.value(self._links.loss, solution.values), 2))
        return self._model.case.physical_losses and bool((at_both_ends > _BURNT_MW).any())

    def _with_one_direction(self) -> LpSolution | None:
        """Choose the directions again for as long as they bring new rows or cuts to light."""
        relaxation = self._relaxation
        binaries = self._lp.binaries
        for _ in range(MOST_ROUNDS):
            relaxation.working.update()
            size = relaxation.size
            found = relaxation.solver.solve_mixed(np.inf, gap=1e-9, start=None, so_far=Incumbent()).solution
            if found is None:
                return None
            directions = found.values[binaries].round()
            with self._lp.holding(Bounds(binaries, directions, directions)):
                solution = relaxation.solve(np.inf).solution
            if relaxation.size == size:
                return solution
        return None
