"""RTS-GMLC from 5 to 18 July 2020 beside its makers' solution, with their model's differences one by one.

python -m benchmarks.fortnight [--network] [--gap 0.005] [MODEL]...
"""

import argparse
import tempfile
import time
from pathlib import Path

import sced_cli
from benchmarks.__main__ import imported, rts
from benchmarks.measure import print_table

# Each has the changes of those before it.
MODELS = ("as-published", "no-reserves", "their-fleet", "theirs")
# The sums of PLEXOS_DA_solution_cost.csv, without the network and with it.
PUBLISHED = {False: 26_905_935, True: 27_012_409}
# Their run chose its first hour freely, and these are the thermal units that it chose.
FIRST_ONLINE = (
    "101_STEAM_3", "101_STEAM_4", "102_STEAM_3", "102_STEAM_4", "107_CC_1", "115_STEAM_3", "116_STEAM_1",
    "118_CC_1", "121_NUCLEAR_1", "123_STEAM_2", "123_STEAM_3", "201_STEAM_3", "202_STEAM_3", "202_STEAM_4",
    "216_STEAM_1", "221_CC_1", "223_STEAM_1", "223_STEAM_2", "223_STEAM_3", "313_CC_1", "316_STEAM_1",
    "321_CC_1", "323_CC_1", "323_CC_2",
)  # fmt: skip
FIRST_ONLINE_WITH_NETWORK = (*FIRST_ONLINE, "213_CC_3")


def case_of(model, network, work):
    # The importer's default has no reserves, and prices every start as cold.
    flags = ["--network"] * network + ["--as-published"] * (model == "as-published")
    path = imported(work, *rts("2020-07-05", 14 * 24), *flags)
    changes = {"system.security": "none"}
    if model in ("their-fleet", "theirs"):
        changes |= {"generators.212_CSP_1.online": False, "inverters.313_STORAGE_1.online": False}
    if model == "theirs":
        online = FIRST_ONLINE_WITH_NETWORK if network else FIRST_ONLINE
        for unit in (unit for unit in sced_cli.load_case(path).generators if unit.committable):
            changes[f"generators.{unit.name}.shutdown_cost"] = unit.startup_cost
            changes[f"generators.{unit.name}.initial_online"] = unit.name in online
    return sced_cli.load_case(path, changes)


def rows(models, network, gap):
    for model in models:
        with tempfile.TemporaryDirectory() as work:
            case = case_of(model, network, Path(work))
        started = time.process_time()
        result = sced_cli.solve(case, window=48, step=24, gap=gap)
        seconds, excess = time.process_time() - started, result.total_cost / PUBLISHED[network] - 1
        yield model, result.status, f"{result.total_cost:,.0f}", f"{100 * excess:+.2f} %", f"{seconds:.0f}"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("models", nargs="*", metavar="MODEL", help=f"any of {', '.join(MODELS)} [all]")
    parser.add_argument("--network", action="store_true")
    parser.add_argument("--gap", type=float, default=0.005)
    arguments = parser.parse_args()
    for unknown in set(arguments.models) - set(MODELS):
        parser.error(f"there is no model {unknown}")
    header = "Model", "Status", "Cost", "Against the makers'", "CPU seconds"
    print_table(header, rows(arguments.models or MODELS, arguments.network, arguments.gap))


if __name__ == "__main__":
    main()
