"""Flows for the DC links of a dispatch that gives none: those that overload the other lines least."""

import numpy as np

from sced_cli.base.arrays import Array, summed_by
from sced_cli.case.arrays.case import CaseArrays
from sced_cli.lp.program import Program
from sced_cli.lp.solving.highs import Highs
from sced_cli.lp.solving.working_set import WorkingSet
from sced_cli.model.network.transmission import Transmission
from sced_cli.solve.cuts.line_rows import LineRows


def best_link_flows(case: CaseArrays, output: Array) -> Array:
    """By line. They are only a proposal: the checker judges them with the rest of the dispatch."""
    assert case.network
    grid, lp = case.network, Program(case.names, case.count)
    priced = case.replace(penalties={"line_overload": np.ones((1, 1, 1))})
    missing = case.demand - output.sum(axis=1, keepdims=True)
    given = summed_by(grid.bus_of, len(grid.buses), output) + grid.shares * missing
    network = Transmission(lp, priced, grid, 1 * lp.add_constants("supply", given, owners=grid.buses))
    network.add_balance()
    of_links = lp.columns(network.overload)[grid.topology.is_link]
    lp.change("upper", of_links[of_links >= 0], 0.0)
    solver, rows = Highs(WorkingSet(lp, constants=network.constants)), LineRows(lp, network)
    flows = np.zeros((len(grid.lines), case.count))
    while solution := solver.solve_linear(np.inf).solution:
        flows = lp.value(network.link, solution.values)
        if not (rows.refine(solution) or rows.refine_further()):
            break
    return flows[None]
