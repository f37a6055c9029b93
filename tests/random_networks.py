"""Seeded meshes for any case, with parallel lines, spurs, phase shifters, series capacitors and DC links."""

import random

import numpy as np


def with_network(case, seed, security="intact", buses=None, round_numbers=False):
    draw, demand = random.Random(f"network {seed}"), np.array(case["system"]["demand_mw"], dtype=float)
    names, size, lines = [str(101 + at) for at in range(buses or draw.randint(3, 7))], float(demand.max()), []

    def megawatts(low, high):
        amount = size * draw.uniform(low, high)
        return max(10, round(amount, -1)) if round_numbers else float(f"{amount:.5g}")

    def join(one, other, **keys):
        ends = draw.sample([one, other], 2)
        lines.append({"name": f"l{len(lines)}", "from_bus": ends[0], "to_bus": ends[1], **keys})
        return lines[-1]

    def line(one, other):
        keys = join(one, other, reactance_pu=0.1 if round_numbers else round(draw.uniform(0.01, 0.3), 4))
        if draw.random() < 0.85:
            keys["limit_mw"] = megawatts(0.1, 0.55)
        if draw.random() < 0.5:
            keys["emergency_limit_mw"] = keys.get("limit_mw", size / 3) + megawatts(0, 0.2)
        if draw.random() < 0.15:
            keys["credible_outage"] = False
        if draw.random() < 0.2 and not round_numbers:
            keys["phase_shift_deg"] = draw.uniform(-3, 3) * keys["reactance_pu"]
        return keys

    # A tree first, so that whatever no later line reaches is a spur.
    for at, name in enumerate(names[1:], start=1):
        line(name, draw.choice(names[:at]))
    for _ in range(draw.randint(1, len(names))):
        line(*draw.sample(names, 2))["online"] = draw.random() < 0.9
    if draw.random() < 0.6:
        lines.append(draw.choice(lines) | {"name": "twin"})
    idle = []
    if draw.random() < 0.3 and not round_numbers:
        idle.append("capacitor")
        one, other = draw.sample(names, 2)
        join("capacitor", other, reactance_pu=-0.4 * line(one, "capacitor")["reactance_pu"])
    for _ in range(draw.choice([0, 0, 1, 2])):
        link = join(*draw.sample(names, 2), controllable=True, limit_mw=megawatts(0.03, 0.2))
        link |= {"min_flow_mw": draw.choice([0, 0.2, -0.5]) * link["limit_mw"]} if draw.random() < 0.3 else {}
    if draw.random() < 0.15:
        idle.append("hub")
        for name in draw.sample(names, 3):
            join("hub", name, controllable=True, limit_mw=megawatts(0.03, 0.1))

    weights = np.array(
        [2, 1, *(draw.choice([0, 1, 2] if round_numbers else [0, -0.2, 1, 2.5]) for _ in names[2:])],
        dtype=float,
    )
    shares = np.outer(weights, np.ones(demand.size))
    if demand.size > 1 and not round_numbers:
        shares[0] *= [draw.uniform(0.7, 1.3) for _ in demand]
    loads = demand * shares / shares.sum(axis=0)
    if draw.random() < 0.5:
        del case["system"]["demand_mw"]
        shares = loads.round(-1) if round_numbers and loads.round(-1).sum(axis=0).all() else loads
    case["network"] = {
        "security": security,
        "base_mva": size,
        "buses": [
            {"name": name, "demand_mw": np.squeeze(own).tolist()}
            for name, own in zip(names, shares, strict=True)
        ]
        + [{"name": name} for name in idle],
        "lines": lines,
    }
    for resource in (*case["generators"], *case["inverters"]):
        resource["bus"] = draw.choice(names)
    if draw.random() < 0.5:
        case["penalties"] = case.get("penalties", {}) | {"line_overload": draw.choice([40, 400])}
    _add_junction_and_ratings(case["network"], random.Random(f"ratings {seed}"), names, demand)
    return case


def _add_junction_and_ratings(network, draw, names, demand):
    """Two links in series, ratings in reverse, and limits that vary."""
    lines = network["lines"]
    if draw.random() < 0.3:
        network["buses"].append({"name": "junction"})
        for name in draw.sample(names, 2):
            ends = dict(zip(("from_bus", "to_bus"), draw.sample([name, "junction"], 2), strict=True))
            limit = max(10, round(float(demand.max()) * draw.uniform(0.03, 0.2), -1))
            lines.append({"name": f"junction {name}", **ends, "controllable": True, "limit_mw": limit})
    for line in lines:
        if line.get("controllable") and "min_flow_mw" not in line and draw.random() < 0.4:
            line["min_flow_mw"] = -2 * line["limit_mw"]
        for key in ("limit_mw", "emergency_limit_mw", "min_flow_mw"):
            if key in line and demand.size > 1 and draw.random() < 0.3:
                factors = (0.5, 1) if key == "min_flow_mw" else (1, 1.5) if key[0] == "e" else (0.75, 1)
                line[key] = [line[key] * draw.choice(factors) for _ in demand]
