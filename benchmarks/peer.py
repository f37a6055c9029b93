"""The script that a researcher would write in place of `sced`: read a case, solve the cone, save CSV.

python -m benchmarks.peer CASE OUT [--security each_unit] [--vary PATH=START:STOP:STEP]
"""

import argparse
import csv
import json
from pathlib import Path

import numpy as np

from benchmarks.case_file import read_case
from benchmarks.cone import Cone


def save(path, header, rows):
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(header)
        writer.writerows(rows)


def solve(case, out):
    cone = Cone(case)
    cost = cone.solve()
    save(out / "intervals.csv", cone.price_names, np.transpose(list(cone.prices().values())).tolist())
    names = [cone.units[k]["name"] for k in cone.owner]
    amounts = [amount.value.tolist() for amount in (cone.p, cone.r, cone.d, cone.i + cone.synchronous)]
    header = ("interval", "resource", "energy_mw", "pfr_ramp_mw", "pfr_droop_mw", "inertia_mw")
    save(out / "dispatch.csv", header, zip((cone.interval + 1).tolist(), names, *amounts, strict=True))
    if cone.network:
        save(
            out / "buses.csv",
            ("bus", "price"),
            zip(cone.network.number, cone.bus_prices()[:, 0].tolist(), strict=True),
        )
    (out / "summary.json").write_text(json.dumps({"total_cost": cost}))


def sweep(case, out, path, values):
    start, stop, step = map(float, values.split(":"))
    cone, rows = Cone(case, parameter=path), []
    for value in np.linspace(start, stop, round((stop - start) / step) + 1).tolist():
        cost = cone.solve(value)
        rows.append([value, cost, *(() if cost is None else (price[0] for price in cone.prices().values()))])
    save(out / "sweep.csv", (path, "total_cost", *cone.price_names), rows)


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("case", type=Path)
    parser.add_argument("out", type=Path)
    parser.add_argument("--security")
    parser.add_argument("--vary")
    arguments = parser.parse_args()
    case = read_case(arguments.case)
    if arguments.security:
        case["system"]["security"] = arguments.security
    arguments.out.mkdir(parents=True, exist_ok=True)
    if arguments.vary:
        sweep(case, arguments.out, *arguments.vary.split("="))
    else:
        solve(case, arguments.out)


if __name__ == "__main__":
    main()
