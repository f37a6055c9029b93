"""One interval of a network, without frequency limits, in PyPSA with HiGHS.

python -m benchmarks.pypsa_peer CASE OUT
"""

import json
import logging
import sys
from pathlib import Path

import pandas
import pypsa

from benchmarks.case_file import read_case


def frame(entries, **defaults):
    table = pandas.DataFrame(entries).set_index("name")
    return table.assign(
        **{key: table[key].fillna(value) if key in table else value for key, value in defaults.items()}
    )


def build(case):
    """Also gives the costs that PyPSA has no place for."""
    buses = frame(case["network"]["buses"], demand_mw=0.0)
    lines = frame(case["network"]["lines"], limit_mw=1e6, phase_shift_deg=0.0)
    costs = dict.fromkeys(("p_min_mw", "energy_offer", "energy_quadratic", "no_load_cost"), 0.0)
    units = frame([*case["generators"], *case.get("inverters", [])], **costs)
    network, base = pypsa.Network(), case["network"]["base_mva"]
    network.add("Bus", buses.index)
    network.add("Load", buses.index, bus=buses.index, p_set=buses.demand_mw)
    plain, shifters = lines[lines.phase_shift_deg == 0], lines[lines.phase_shift_deg != 0]
    network.add(
        "Line",
        plain.index,
        bus0=plain.from_bus,
        bus1=plain.to_bus,
        x=plain.reactance_pu / base,
        s_nom=plain.limit_mw,
    )
    if len(shifters):
        network.add(
            "Transformer",
            shifters.index,
            bus0=shifters.from_bus,
            bus1=shifters.to_bus,
            x=shifters.reactance_pu / base * shifters.limit_mw,
            s_nom=shifters.limit_mw,
            phase_shift=shifters.phase_shift_deg,
        )
    network.add(
        "Generator",
        units.index,
        bus=units.bus,
        p_nom=1,
        p_min_pu=units.p_min_mw,
        p_max_pu=units.p_max_mw,
        marginal_cost=units.energy_offer,
        marginal_cost_quadratic=units.energy_quadratic,
    )
    return network, units.no_load_cost.sum()


def meshed_lines(network):
    """PyPSA must be told not to secure an outage that splits the network."""
    import networkx

    graph = networkx.MultiGraph(zip(network.lines.bus0, network.lines.bus1, strict=True))
    bridges = set(map(frozenset, networkx.bridges(graph)))
    return [
        name for name, *ends in network.lines[["bus0", "bus1"]].itertuples() if frozenset(ends) not in bridges
    ]


def main(path, out):
    logging.disable(logging.WARNING)
    case = read_case(path)
    network, no_load = build(case)
    if case["network"].get("security") == "each_line":
        _, condition = network.optimize.optimize_security_constrained(
            branch_outages=meshed_lines(network), solver_name="highs"
        )
    else:
        _, condition = network.optimize(solver_name="highs")
    out.mkdir(parents=True, exist_ok=True)
    for name, table in (("dispatch", network.generators_t.p), ("buses", network.buses_t.marginal_price)):
        table.T.to_csv(out / f"{name}.csv")
    cost = network.objective + no_load if condition == "optimal" else None
    (out / "summary.json").write_text(json.dumps({"total_cost": cost, "status": condition}))


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
