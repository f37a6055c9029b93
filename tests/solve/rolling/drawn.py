"""Seeded cases of many intervals, which between them have everything that one window hands to the next."""

import json

from tests.random_areas import random_areas
from tests.random_cases import random_case, with_commitment
from tests.random_networks import with_network
from tests.random_rules import with_reserves, with_rules, with_starts
from tests.random_stores import with_fleets, with_stores
from tests.support import sced

PENALTIES = {"load_shed": 5000, "surplus": 50, "uncovered_contingency": 3000}
# These limits tie one interval to the next.
OVER_TIME = (
    "ramp",
    "min_up",
    "min_down",
    "must_run",
    "startup_",
    "shutdown_",
    "soc_",
    "reserve_energy",
    "spill",
)


def long_case(seed, intervals=10):
    """Shortages have prices, so that few windows are left without a dispatch for want of foresight."""
    case = random_areas(seed, intervals) if seed % 7 == 6 else random_case(seed, intervals, units=4)
    case = with_stores(case, seed)
    if seed % 4 == 1:
        case = with_starts(with_commitment(case, seed), seed)
    if seed % 4 == 2:
        case = with_fleets(case, seed)
    if seed % 7 == 3:
        case = with_network(case, seed)
    if seed % 3 == 0:
        case = with_rules(with_reserves(case, seed), seed)
    case["penalties"] = case.get("penalties", {}) | PENALTIES
    return case


def broken_over_time(case):
    """`verify` checks all of the dispatch in `out` at once, and knows nothing of windows or parts."""
    lines = ["--lines", "out/lines.csv"] if "network" in case else []
    found = json.loads(sced("verify", "case.yaml", "out/dispatch.csv", *lines, "--json").stdout)
    strict = [rule["name"] for rule in case.get("rules", ()) if "over_h" in rule and "penalty" not in rule]
    return [
        one
        for one in found["violations"]
        if one["constraint"].startswith(OVER_TIME) or one["resource"] in strict
    ]
