"""Every figure in the docs: `python -m benchmarks [SECTION]...`, by default all sections."""

import csv
import json
import math
import os
import platform
import sys
import tempfile
from importlib.metadata import version
from pathlib import Path

import yaml

from benchmarks import growth
from benchmarks.additions import IRELAND, additions
from benchmarks.commitment import commitment, pglib, rts
from benchmarks.holding import holding
from benchmarks.measure import PEER, PYPSA, SCED, SHARED, import_case, in_turn, print_table, run_once
from benchmarks.pypsa_networks import pypsa_networks
from benchmarks.simulation import simulation

SAME_COST = 1e-6
# The exit code.
SHORTAGE = 4


def reference(name):
    return SHARED / "reference" / f"{name}.yaml"


def imported(work, *source):
    case = work / "imported.yaml"
    case.unlink(missing_ok=True)
    import_case(source, case)
    return case


def read_csv(path):
    with path.open() as file:
        return list(csv.DictReader(file))


def summary(folder):
    return json.loads((folder / "summary.json").read_text())


def require_same_cost(ours, theirs, what):
    if bool(ours) != bool(theirs) or (
        ours and not math.isclose(float(ours), float(theirs), rel_tol=SAME_COST)
    ):
        sys.exit(f"{what}: sced's cost {ours} is not the peer's {theirs}")


def headlines(work):
    """The figures of the README, each the median of three runs."""

    def job(label, *command):
        usages = [run_once([*command, "--out", work / "sced"]) for _ in range(3)]
        return label, sorted(usages)[1]

    yield "Job", "Time"
    yield job("649 resources, one interval", *SCED, "solve", reference("ferc-hour"))
    demands = ("--vary", "system.demand_mw=2900:3300:0.04", "--jobs", 1)
    yield job("A sweep of 10,001 demands", *SCED, "sweep", reference("rts-night"), *demands)
    yield job("A network of 4,661 buses", *_unsecured(work, "case4661_sdet")[1][:-2])
    year = (IRELAND.with_name("britain-year.yaml"), "--window", 192, "--step", 168)
    yield job("A year of Britain, in weeks", *SCED, "solve", *year)
    fleet = imported(work, *pglib("ferc/2015-01-01_hw"))
    yield job("935 units that can start and stop, for 48 hours", *SCED, "solve", fleet, "--gap", 0.01)


def solves(work):
    yield "Case", "sced", "Peer", "Times faster"
    for name, security, runs in (
        ("rts-night", "aggregate", 15),
        ("ferc-hour", "aggregate", 15),
        ("ferc-two-days", "aggregate", 5),
        ("ferc-two-days", "each_unit", 5),
    ):
        ours, peer, ratio = in_turn(
            [*SCED, "solve", reference(name), "--out", work / "sced", "--set", f"system.security={security}"],
            [*PEER, reference(name), work / "peer", "--security", security],
            runs,
        )
        require_same_cost(summary(work / "sced")["total_cost"], summary(work / "peer")["total_cost"], name)
        yield f"`{name}`" + " with `each_unit`" * (security == "each_unit"), ours, peer, f"{ratio:.1f}"


def long(work):
    def solve(name, *flags):
        return [*SCED, "solve", reference(f"long/island-{name}"), "--out", work / "sced", *flags]

    yield "Long runs", "First", "Second", "Second ÷ first"
    ours, peer, ratio = in_turn(solve("year"), [*PEER, reference("long/island-year"), work / "peer"], 5)
    require_same_cost(summary(work / "sced")["total_cost"], summary(work / "peer")["total_cost"], "the year")
    yield "`island-year`: `sced`, then the peer", ours, peer, f"{ratio:.1f}"
    for label, flags in (
        ("At once", ()),
        ("`--window 24`", ("--window", 24)),
        ("`--window 1`", ("--window", 1)),
    ):
        short, year, ratio = in_turn(solve("36-days", *flags), solve("year", *flags), 3)
        yield (
            f"{label}: `island-36-days`, then `island-year`",
            short,
            year if flags else "as above",
            f"{ratio:.1f}",
        )
    capped = work / "capped.yaml"
    cap = {"name": "cap", "terms": [{"sum": "energy_mw", "of": "coal"}], "over_h": 24, "at_most": 3600}
    capped.write_text(yaml.safe_dump({"base": str(reference("long/island-36-days")), "rules": [cap]}))
    hourly = solve("36-days", "--window", 1)
    plain, with_cap, ratio = in_turn(hourly, [*SCED, "solve", capped, *hourly[3:]], 3)
    yield "`island-36-days` with `--window 1`, then with a daily cap", plain, with_cap, f"{ratio:.1f}"
    wide, narrow, ratio = in_turn(*(solve("week-burning", "--gap", gap) for gap in (1e-3, 1e-4)), 3)
    yield "`island-week-burning`: `--gap 0.001`, then `--gap 0.0001`", wide, narrow, f"{ratio:.1f}"


def products(work):
    plain, fast = (
        [*SCED, "solve", reference(name), "--out", work / "sced"]
        for name in ("rts-day", "response/rts-day-fast")
    )
    *usages, ratio = in_turn(plain, fast, 15)
    yield "`rts-day`", "`rts-day-fast`", "Times as long"
    yield *usages, f"{ratio:.2f}"


def prices(work):
    day = imported(work, *rts("2020-07-15"))
    committed = ("RTS-GMLC, 15 July, `--gap 0.01`", (day, "--gap", 0.01))

    def named(name):
        return f"`{name.rpartition('/')[2]}`", (reference(name),)

    yield "Case", "Flags", "With", "Times as long"
    for (label, case), flags, runs in (
        (named("ferc-hour"), "--audit", 9),
        (named("ferc-two-days"), "--audit", 5),
        (named("long/island-year"), "--audit", 3),
        (named("pricing/britain-windy"), "--pricing relaxed", 9),
        (("`ireland`", (IRELAND,)), "--pricing relaxed", 3),
        (committed, "--pricing relaxed --audit", 1),
    ):
        plain = [*SCED, "solve", *case, "--out", work / "sced"]
        _, usage, ratio = in_turn(plain, [*plain, *flags.split()], runs)
        yield label, f"`{flags}`", usage, f"{ratio:.2f}"


def sweeps(work):
    yield "`--vary`, 10,001 points on `rts-night`", "sced", "Peer", "Times faster"
    for vary in (
        "system.demand_mw=2900:3300:0.04",
        "system.nadir_limit_hz=0.56:0.76:0.00002",
        "inverters.battery_1.inertia_offer=0:40:0.004",
        "generators.*.pfr_ramp_offer=0:20:0.002",
    ):
        ours, peer, ratio = in_turn(
            [*SCED, "sweep", reference("rts-night"), "--vary", vary, "--jobs", 1, "--out", work / "sced"],
            [*PEER, reference("rts-night"), work / "peer", "--vary", vary],
            3,
        )
        for row, other in zip(
            *(read_csv(work / side / "sweep.csv") for side in ("sced", "peer")), strict=True
        ):
            require_same_cost(row["total_cost"], other["total_cost"], f"{vary}, point {row['point']}")
        yield f"`{vary}`", ours, peer, f"{ratio:.1f}"


def scaling(work):
    def grown(name, grow, factor):
        path = work / f"{name}-{grow.__name__}-{factor}.yaml"
        case = grow(yaml.load(reference(name).read_text(), yaml.CSafeLoader), factor)
        path.write_text(yaml.dump(case, Dumper=yaml.CSafeDumper, default_flow_style=None))
        return path

    def solve(name, grow, factor, *flags):
        return [*SCED, "solve", grown(name, grow, factor), "--out", work / "sced", *flags]

    def sweep(step):
        flags = ("--vary", f"system.demand_mw=2900:3300:{step}", "--jobs", 1, "--out", work / "sced")
        return [*SCED, "sweep", reference("rts-night"), *flags]

    units, intervals = growth.more_units, growth.more_intervals
    yield "Ten times the", "The larger", "Time grows", "Memory grows"
    for label, commands in (
        ("units of `ferc-hour`", (solve("ferc-hour", units, n) for n in (1, 10))),
        ("units of `ferc-two-days`", (solve("ferc-two-days", units, n) for n in (1, 10))),
        ("intervals of `ferc-two-days`", (solve("ferc-two-days", intervals, n) for n in (1, 10))),
        (
            "daily windows of `rts-day`, from 10",
            (solve("rts-day", intervals, n, "--window", 24) for n in (10, 100)),
        ),
        ("sweep points, from 10,001", map(sweep, (0.04, 0.004))),
        (
            "resources read, from 6,000",
            ([*SCED, "validate", grown("ferc-hour", units, n)] for n in (10, 100)),
        ),
    ):
        small, large, ratio = in_turn(*commands, 3)
        yield label, large, f"{ratio:.1f}", f"{large.megabytes / small.megabytes:.1f}"


def areas(work):
    day, path, copies = reference("rts-day"), work / "areas.yaml", 10
    case = growth.more_areas(yaml.load(day.read_text(), yaml.CSafeLoader), copies)
    path.write_text(yaml.dump(case, Dumper=yaml.CSafeDumper, default_flow_style=None))
    one, together, ratio = in_turn(
        [*SCED, "solve", day, "--out", work / "one"], [*SCED, "solve", path, "--out", work / "together"], 3
    )
    ours, apart = summary(work / "together")["total_cost"], copies * summary(work / "one")["total_cost"]
    require_same_cost(ours, apart, "ten areas")
    yield "`rts-day`", "Ten copies as ten areas", "Ten areas ÷ ten solves"
    yield one, together, f"{ratio / copies:.2f}"


def _unsecured(work, name):
    case = imported(work, "matpower", SHARED / "data" / "pglib-opf" / f"pglib_opf_{name}.m")
    return case, [*SCED, "solve", case, "--set", "system.security=none", "--out", work / "sced"]


def network(work):
    def beside(ours, peer, runs):
        usage, theirs, ratio = in_turn(ours, peer, runs)
        if (found := summary(work / "peer"))["total_cost"] is None:
            return usage, f"{found['status']} after {theirs}", ""
        require_same_cost(summary(work / "sced")["total_cost"], found["total_cost"], str(peer))
        return usage, theirs, f"{ratio:.1f}"

    yield "Case", "sced", "Peer", "Times faster", "PyPSA", "Times faster"
    for name in ("case2000_goc", "case4661_sdet", "case10000_goc"):
        case, ours = _unsecured(work, name)
        script = beside(ours, [*PEER, case, work / "peer", "--security", "none"], 9)
        # On the largest, PyPSA either fails or runs on for many minutes, even with a time limit.
        pypsa = ("", "") if name == "case10000_goc" else beside(ours, [*PYPSA, case, work / "peer"], 3)[1:]
        yield f"`{name}`", *script, *pypsa
    case = reference("network/goc500-each-line")
    usage, *pypsa = beside([*SCED, "solve", case, "--out", work / "sced"], [*PYPSA, case, work / "peer"], 3)
    yield "`goc500-each-line`", usage, "", "", *pypsa


def outages(work):
    secured = ("--set", "network.security=each_line", "--set", "penalties.line_overload=1000")
    yield "With `each_line` and `line_overload: 1000`", "Outages", "sced", "Status"

    def row(label, command):
        usage, found = run_once([*command, *secured], exits=(0, SHORTAGE)), summary(work / "sced")
        gap = "" if found["gap"] is None else f", gap {100 * found['gap']:.2f} %"
        return label, f"{found['network']['outages_secured']:,}", usage, found["status"] + gap

    for name in ("case2000_goc", "case4661_sdet", "case10000_goc"):
        yield row(f"`{name}`", _unsecured(work, name)[1])
    for label, start in (("1 January", "2020-01-01"), ("15 April", "2020-04-15"), ("15 July", "2020-07-15")):
        case = imported(work, *rts(start), "--network")
        yield row(f"RTS-GMLC, {label}", [*SCED, "solve", case, "--time-limit", 600, "--out", work / "sced"])


def grids(work):
    import sced_cli

    methods = ("cuts", "grid", "mccormick")
    exact = json.loads((SHARED / "reference" / "expected.json").read_text())["island"]["total_cost"]
    yield "`--grid`", *(f"`{method}` {figure}" for method in methods for figure in ("cost error", "nadir"))
    for size in (2, 4, 8, 16, 32, 64, 128):
        cells = []
        for method in methods:
            result = sced_cli.solve(reference("island"), nadir=method, grid=size)
            cells += [f"{result.total_cost / exact - 1:.0e}", f"{result.intervals['nadir_hz'][0]:.6f}"]
        yield size, *cells


SECTIONS = (
    headlines,
    solves,
    products,
    additions,
    prices,
    long,
    sweeps,
    scaling,
    commitment,
    network,
    outages,
    areas,
    simulation,
    holding,
    pypsa_networks,
    grids,
)


def main():
    sections = {section.__name__: section for section in SECTIONS}
    if unknown := set(sys.argv[1:]) - set(sections):
        sys.exit(f"no section {', '.join(unknown)}; there are {', '.join(sections)}")
    if not (SHARED / "reference").is_dir():
        print(f"skipped: no reference cases in {SHARED}; set SCED_SHARED")
        return
    libraries = ", ".join(
        f"{name} {version(name)}" for name in ("pulp", "highspy", "cvxpy", "clarabel", "pypsa")
    )
    print(f"Python {platform.python_version()}, {libraries}; {os.cpu_count()} cores")
    for name in sys.argv[1:] or sections:
        with tempfile.TemporaryDirectory() as work:
            rows = sections[name](Path(work))
            print_table(next(rows), rows)


if __name__ == "__main__":
    main()
