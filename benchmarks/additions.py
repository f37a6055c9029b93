"""What the rise and many rules add to a solve, and the example `ireland`."""

import random
from pathlib import Path

import yaml

from benchmarks import growth
from benchmarks.measure import SCED, SHARED, in_turn

IRELAND = Path(__file__).parents[1] / "cases" / "ireland.yaml"
LIFTED = (
    "system.max_nonsynchronous_pct=100",
    "system.min_inertia_mws=null",
    "rules.large_units.at_least=0",
)


def with_rise(case):
    """Whatever responds to a fall responds to a rise too, at a third of the price."""

    def downward(unit):
        keys = {}
        for service in ("pfr_ramp", "pfr_droop"):
            for ending, factor in (("max_mw", 1), ("offer", 1 / 3)):
                if f"{service}_{ending}" in unit:
                    keys[f"{service}_down_{ending}"] = factor * unit[f"{service}_{ending}"]
        return unit | keys

    system = case["system"] | {"zenith_limit_hz": 0.5, "min_load_loss_mw": 300}
    fleets = {fleet: list(map(downward, case[fleet])) for fleet in ("generators", "inverters")}
    return case | fleets | {"system": system}


def with_rules(case, count):
    """Each holds three generators, drawn from a fixed seed, to 97 % of their capacity."""
    draw = random.Random(0)
    steady = [unit for unit in case["generators"] if not isinstance(unit["p_max_mw"], list)]

    def rule(number):
        units = draw.sample(steady, 3)
        return {
            "name": f"rule_{number}",
            "terms": [{"sum": "energy_mw", "of": [unit["name"] for unit in units]}],
            "at_most": 0.97 * sum(unit["p_max_mw"] for unit in units),
            "penalty": 500,
        }

    return case | {"rules": list(map(rule, range(count)))}


def additions(work):
    def solve(name, case):
        (path := work / f"{name}.yaml").write_text(yaml.safe_dump(case, default_flow_style=None))
        return [*SCED, "solve", path, "--out", work / name]

    day = yaml.safe_load((SHARED / "reference" / "rts-day.yaml").read_text())
    days = growth.more_intervals(day, 2)
    ireland = [*SCED, "solve", IRELAND, "--out", work / "ireland"]
    lifted = [*ireland, *(part for assignment in LIFTED for part in ("--set", assignment))]
    yield "Compared", "First", "Second", "Second ÷ first"
    for label, commands, runs in (
        ("`rts-day`, and the same with a rise", (solve("day", day), solve("rise", with_rise(day))), 15),
        (
            "`rts-day` over 48 hours, and the same with 1,000 rules",
            (solve("days", days), solve("rules", with_rules(days, 1000))),
            5,
        ),
        ("`ireland`, and the same with its rules lifted", (ireland, lifted), 3),
    ):
        *usages, ratio = in_turn(*commands, runs)
        yield label, *usages, f"{ratio:.2f}"
