"""PyPSA's networks, imported and solved, beside PyPSA's own `optimize` on the same HiGHS.

Alone: `python -m benchmarks.pypsa_networks [--only WORD]`.
"""

import argparse
import json
import math
import sys
import tempfile
from pathlib import Path

from benchmarks.measure import SCED, SHARED, print_table, run_once

SHORTAGE = 4
SHEDDING = 10_000
# Each has a file, and a price of load shedding if it needs one.
NETWORKS = (("scigrid-de.nc", None), ("base_s_4_elec.nc", SHEDDING))
SECURED_HOURS = {"scigrid-de.nc": 24, "base_s_4_elec.nc": 336}


def optimise_in_pypsa(network_file, shedding, out):
    """Write the cost, and the seconds of `optimize` alone."""
    import logging
    import time

    import pypsa

    logging.disable(logging.WARNING)
    network = pypsa.Network(network_file)
    network.optimize.fix_optimal_capacities()
    if shedding:
        buses = network.buses.index
        network.add("Generator", buses, suffix=" shed", bus=buses, p_nom=1e9, marginal_cost=shedding)
    started = time.perf_counter()
    network.optimize(solver_name="highs", log_to_console=False)
    out.write_text(json.dumps({"seconds": time.perf_counter() - started, "total_cost": network.objective}))


def pypsa_networks(work, only="", with_limits=True):
    yield (
        "Network",
        "PyPSA",
        "Its `optimize`",
        "Import",
        "Solve",
        "`optimize` ÷ solve",
        "With frequency limits",
    )
    for name, shedding in NETWORKS:
        if only not in name:
            continue
        source = SHARED / "data" / "pypsa" / name
        peer = [sys.executable, "-m", "benchmarks.pypsa_networks", "--peer", source, shedding or 0]
        theirs = run_once([*peer, work / "peer.json"])
        found = json.loads((work / "peer.json").read_text())

        case = work / f"{source.stem}.yaml"
        importing = run_once([*SCED, "import", "pypsa", source, "--as-published", "--out", case])
        penalty = ["--set", f"penalties.load_shed={shedding}"] if shedding else []
        ours = run_once([*SCED, "solve", case, *penalty, "--out", work / "out"], exits=(0, SHORTAGE))
        cost = json.loads((work / "out" / "summary.json").read_text())["total_cost"]
        if not math.isclose(cost, found["total_cost"], rel_tol=1e-6):
            sys.exit(f"{name} costs {cost}, and {found['total_cost']} in PyPSA")

        secured = ""
        if with_limits:
            secure = work / f"{source.stem}-secure.yaml"
            run_once([*SCED, "import", "pypsa", source, "--hours", SECURED_HOURS[name], "--out", secure])
            secured = run_once([*SCED, "solve", secure, "--out", work / "secure"], exits=(0, SHORTAGE))
        ratio = found["seconds"] / ours.seconds
        yield (
            f"`{source.stem}`",
            theirs,
            f"{found['seconds']:.1f} s",
            importing,
            ours,
            f"{ratio:.1f}",
            secured,
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="", metavar="WORD")
    parser.add_argument("--as-published", action="store_true", help="leave out the frequency limits")
    parser.add_argument("--peer", nargs=3, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.peer:
        file, price, result = arguments.peer
        optimise_in_pypsa(file, float(price), Path(result))
    else:
        with tempfile.TemporaryDirectory() as scratch:
            rows = pypsa_networks(Path(scratch), arguments.only, not arguments.as_published)
            print_table(next(rows), rows)
