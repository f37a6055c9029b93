"""Seeded reserves, rules, starts and rises for any case, which between them use every key of those."""

import random

import numpy as np


class Draw(random.Random):
    def __init__(self, seed, case):
        super().__init__(seed)
        demand = case["system"].get("demand_mw") or sum(
            np.array(bus.get("demand_mw", 0)) for bus in case["network"]["buses"]
        )
        self.intervals, self.size = np.size(demand), float(np.mean(demand))
        self.hours, self.resources = (
            case["system"]["interval_min"] / 60,
            [*case["generators"], *case["inverters"]],
        )

    def __new__(cls, seed, case):
        return super().__new__(cls, seed)

    def between(self, low, high):
        return float(f"{self.uniform(low, high):.5g}")

    def series(self, low, high):
        varies = self.intervals > 1 and self.random() < 0.5
        return [self.between(low, high) for _ in range(self.intervals)] if varies else self.between(low, high)

    def sometimes(self, chance, **keys):
        return keys if self.random() < chance else {}


def top_of(keys):
    return float(np.max(keys["p_max_mw"]))


def with_reserves(case, seed):
    """Up and down, fixed and following the loss, staged, within the ramp, and from units that are off."""
    draw = Draw(f"reserves {seed}", case)
    case["reserves"] = []
    for name in ("spin", "later", "lower", "last")[: draw.randint(1, 4)]:
        keys = {"name": name, "direction": "down" if name == "lower" or draw.random() < 0.15 else "up"}
        keys |= draw.sometimes(0.8, requirement_mw=draw.series(0.01 * draw.size, 0.07 * draw.size))
        keys |= draw.sometimes(0.5, share_of_loss=draw.between(0.1, 0.6))
        keys |= draw.sometimes(0.5, stage=draw.choice(["second", "third"])) | draw.sometimes(
            0.4, uses_ramp=True
        )
        keys |= draw.sometimes(0.5, duration_h=draw.hours * draw.between(0.2, 3))
        case["reserves"].append(keys | draw.sometimes(0.5, penalty=draw.choice([8, 60, 900])))
        for one in (one for one in draw.resources if draw.random() < 0.7):
            one |= {
                f"{name}_max_mw": draw.series(0.1 * top_of(one), 0.6 * top_of(one)),
                f"{name}_offer": draw.series(0, 9),
            }
            is_switched = one.get("committable") and "unit_mw" not in one
            if is_switched and keys["direction"] == "up" and draw.random() < 0.6:
                one[f"{name}_offline_max_mw"] = draw.between(0.1, 1.3) * top_of(one)
    case["system"] |= draw.sometimes(0.3, min_load_loss_mw=draw.series(0.02 * draw.size, 0.08 * draw.size))
    return case


def with_rules(case, seed):
    """On every kind of sum, by name, pattern, technology and tag, in each interval and over periods."""
    draw = Draw(f"rules {seed}", case)
    generators, size = case["generators"], draw.size
    for at, keys in enumerate(generators):
        keys |= {
            "technology": ("coal", "gas")[at % 2],
            "tags": [("north", "south", "east")[at % 3], "machine"],
        }
    coal, gas = (
        {"sum": "energy_mw", "of": "coal"},
        {"sum": "energy_mw", "of": "gas", "times": draw.series(0.2, 0.6)},
    )
    span = draw.randint(1, draw.intervals + 1) * draw.hours
    machines = sum(top_of(keys) * keys.get("inertia_h_s", 5) for keys in generators)
    rules = []

    def add(name, *terms, **limits):
        rules.append({"name": name, "terms": list(terms), **limits})

    def energy(of, **times):
        return {"sum": "energy_mw", "of": of, **times}

    add("carbon", coal, gas, over_h=span, at_most=span * size * draw.between(0.35, 0.7))
    least, most = (span * size * draw.between(*shares) for shares in ((0, 0.1), (0.1, 0.3)))
    add("water", energy(["g1", "east"]), over_h=span, share_of_demand=0.1, at_least=least, at_most=most)
    add("share", energy(["wind", "b*"]), share_of_demand=draw.between(0.05, 0.3), at_most=0)
    droop = {"sum": "pfr_droop_mw", "of": "south"}
    add("local", droop, energy("g0", times=-0.2), at_least=draw.series(0, 0.02 * size))
    add("units", {"sum": "online", "of": ["machine", "coal"]}, at_least=len(generators) - 2)
    add("stiff", {"sum": "inertia_mws"}, at_least=draw.series(0.6 * machines, 1.2 * machines))
    for reserve in case.get("reserves", [])[:1]:
        add("zonal", {"sum": f"{reserve['name']}_mw", "of": "north"}, at_least=0.02 * size)
    if lines := [line["name"] for line in case.get("network", {}).get("lines", [])]:
        terms = [
            {"sum": "flow_mw", "of": draw.sample(lines, 2)},
            {"sum": "energy_mw", "of": "g0", "times": 0.1},
        ]
        rules += 2 * [{"name": "interface", "terms": terms, "at_least": -0.04 * size, "at_most": 0.06 * size}]
    chosen = {rule["name"]: rule for rule in draw.sample(rules, draw.randint(2, 4))}
    case["rules"] = [
        rule | draw.sometimes(0.6, penalty=draw.choice([3, 40, 500])) for rule in chosen.values()
    ]
    case["system"] |= draw.sometimes(0.4, min_inertia_mws=draw.series(0.6 * machines, 1.1 * machines))
    if draw.random() < 0.5:
        case["system"]["max_nonsynchronous_pct"] = draw.series(8, 45)
        _add_link(draw, case)
    return case


def with_starts(case, seed):
    """Hot and cold starts, dear stops, limits at both, slow falls, and units that must run."""
    draw = Draw(f"starts {seed}", case)
    for keys in case["generators"]:
        top, least = top_of(keys), float(np.max(keys.get("p_min_mw", 0), initial=0))
        keys |= draw.sometimes(0.4, ramp_down_mw_per_min=top * draw.between(0.2, 0.7) / (60 * draw.hours))
        if keys.get("committable") or isinstance(keys.get("online"), list) or "outage" in keys:
            for key in ("startup_max_mw", "shutdown_max_mw"):
                keys |= draw.sometimes(0.5, **{key: least + (top - least) * draw.between(0.1, 0.9)})
        if not keys.get("committable"):
            continue
        keys |= draw.sometimes(0.5, shutdown_cost=top * draw.hours * draw.between(0, 6))
        keys |= draw.sometimes(0.3, must_run=[draw.random() < 0.5 for _ in range(draw.intervals)])
        if "unit_mw" not in keys and draw.random() < 0.7:
            keys.pop("startup_cost", None)
            hours = [0, *sorted(draw.sample([1.5, 2, 3, 10], draw.randint(1, 2)))]
            costs = sorted(top * draw.hours * draw.between(0, 25) for _ in hours)
            keys["startup_costs"] = [
                {"after_h": h * draw.hours, "cost": cost} for h, cost in zip(hours, costs, strict=True)
            ]
    for keys in case["generators"]:
        # A start or a stop that the case forces might be out of reach of a least output.
        if keys.get("committable") and not {"must_run", "online"} & keys.keys():
            _add_switch_minimums(draw, keys)
    return case


def _add_switch_minimums(draw, keys):
    least = float(np.max(keys.get("p_min_mw", 0), initial=0))
    for switch in ("startup", "shutdown"):
        most = keys.get(f"{switch}_max_mw", top_of(keys))
        keys |= draw.sometimes(0.6, **{f"{switch}_min_mw": least + (most - least) * draw.between(0.3, 0.9)})


def with_rise(case, seed):
    """An exporting link or a least loss of load, with downward services and sometimes a downward product."""
    draw = Draw(f"rise {seed}", case)
    case["system"]["zenith_limit_hz"] = draw.between(0.3, 1)
    case["system"] |= draw.sometimes(0.4, min_load_loss_mw=draw.series(0.02 * draw.size, 0.08 * draw.size))
    for keys in draw.resources:
        if "droop_pct" not in keys or draw.random() < 0.3:
            keys |= {
                f"pfr_{kind}_down_max_mw": top_of(keys) * draw.between(0.1, 0.5) for kind in ("ramp", "droop")
            }
        keys |= {"pfr_ramp_down_offer": draw.series(0.5, 8), "pfr_droop_down_offer": draw.between(0.1, 2)}
    if draw.random() < 0.4:
        case["products"] = [
            *case.get("products", []),
            {"name": "high", "direction": "down", "full_s": draw.between(0.3, 9)},
        ]
        for keys in draw.sample(draw.resources, 3):
            keys |= {"high_max_mw": draw.size * draw.between(0.01, 0.06), "high_offer": draw.between(1, 15)}
    _add_link(draw, case)
    return case


def _add_link(draw, case):
    if any(keys["name"] == "link" for keys in case["inverters"]):
        return
    top = draw.size * draw.between(0.05, 0.25)
    keys = {
        "name": "link",
        "interconnector": True,
        "p_min_mw": -top,
        "p_max_mw": top,
        "energy_offer": draw.series(10, 120),
    }
    keys |= {"bus": case["generators"][0]["bus"]} if "network" in case else {}
    case["inverters"].append(keys | draw.sometimes(0.2, trip_group="coast"))
