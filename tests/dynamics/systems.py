"""Small systems with a dispatch that is given, so that no solver takes part."""

import random

import pandas

import sced_cli
from tests.support import load

SYSTEM = {"nominal_frequency_hz": 50, "pfr_time_s": 5, "rocof_limit_hz_per_s": 1, "nadir_limit_hz": 0.8}


def frame(rows):
    return pandas.DataFrame([{"resource": name, **row} for name, row in rows.items()])


def simulated(case, rows, **settings):
    return sced_cli.simulate(load(case), frame(rows), **settings)


def one_loss(machine=(), inverter=None, loss=50, dynamics=(), **system):
    """A machine with an M of 100 MW·s/Hz is left, at 200 of its 500 MW."""
    left = {"name": "left", "p_max_mw": 500, "inertia_h_s": 5, "credible_contingency": False}
    return {
        "system": {"demand_mw": 200 + loss, **SYSTEM, **system},
        "generators": [left | {"governor": "none"} | dict(machine), {"name": "lost", "p_max_mw": 300}],
        "inverters": [{"name": "store", "p_min_mw": -100, "p_max_mw": 100, **inverter}] if inverter else [],
        "dynamics": {"deadband_hz": 0, **dict(dynamics)},
    }


def rows_of(case, left=(), store=()):
    rows = {
        "left": {"energy_mw": 200, **dict(left)},
        "lost": {"energy_mw": case["system"]["demand_mw"] - 200},
    }
    return rows | ({"store": {"energy_mw": 0, **dict(store)}} if case["inverters"] else {})


def only_event(case, left=(), store=(), **settings):
    (event,) = simulated(case, rows_of(case, left, store), **settings).events.to_dict("records")
    return {key: None if value != value else value for key, value in event.items()}


def random_governor(draw, name, model):
    def seconds(least, most):
        return 0 if draw.random() < 0.2 else draw.uniform(least, most)

    uniform, droop = draw.uniform, draw.uniform(0.03, 0.08)
    low, high, damping = uniform(0, 0.4), draw.choice([0.75, 1, 100]), draw.choice([0, 0.3])
    valve, power = {"VMIN": low, "VMAX": high, "Dt": damping}, {"PMIN": low, "PMAX": high}
    stages = {"T4": seconds(0.1, 0.4), "T5": seconds(3, 9), "T6": seconds(0.2, 0.6)}
    keys = {
        "lag": {"R": droop, "T": seconds(0.05, 2)},
        "TGOV1": {"R": droop, "T1": seconds(0.1, 0.6), "T2": uniform(0, 3), "T3": seconds(4, 10), **valve},
        "GAST": {
            "R": droop, "T1": seconds(0.2, 0.5), "T2": seconds(0.1, 0.5), "T3": uniform(1, 4),
            "AT": uniform(0.5, 1), "KT": uniform(0, 3), **valve,
        },
        "IEEEG1": {
            "K": draw.choice([0, 1 / droop, 1 / droop]), "T1": seconds(0.1, 0.3), "T2": uniform(0, 0.1),
            "T3": uniform(0.1, 0.3), "UO": uniform(0.02, 0.5), "UC": -uniform(0.02, 1), "T7": seconds(0.2, 1),
            **{f"K{n}": uniform(0, 0.3) for n in range(1, 9)}, **stages, **power,
        },
        "IEESGO": {
            "K1": 1 / droop, "T1": seconds(0.1, 0.3), "T2": uniform(0, 0.1), "T3": seconds(0.1, 0.3),
            "K2": uniform(0, 0.8), "K3": uniform(0, 0.6), **stages, **power,
        },
        "HYGOV": {
            "R": droop, "r": uniform(0.3, 1), "Tr": uniform(4, 8), "Tf": uniform(0.04, 0.1),
            "Tg": seconds(0.2, 0.5), "VELM": uniform(0.02, 0.2), "Tw": uniform(0.5, 1.5),
            "At": uniform(1, 1.3), "qNL": uniform(0.05, 0.1), "GMIN": low, "GMAX": high, "Dt": damping,
        },
    }  # fmt: skip
    return {"name": name, "model": model, **keys[model]}


def random_system(seed):
    """A case with every model, and its dispatch. `trip` lowers frequency, and `link` raises it."""
    draw = random.Random(seed)
    uniform, models = draw.uniform, ["TGOV1", "GAST", "IEEEG1", "IEESGO", "HYGOV", "lag", "lag"]
    governors = [random_governor(draw, f"of_{k}", model) for k, model in enumerate(models)]
    resources, rows = [], {}
    for k in range(len(models)):
        size, is_machine = uniform(80, 250), k < 5
        keys = {
            "name": f"u{k}",
            "p_max_mw": size,
            "governor": f"of_{k}",
            "rating_mva": uniform(1, 1.2) * size,
        }
        keys |= {"inertia_h_s": uniform(2, 6), "p_min_mw": 0.2 * size} if is_machine else {"p_min_mw": -size}
        keys |= {"deadband_hz": uniform(0, 0.1)} if draw.random() < 0.3 else {}
        row = {"energy_mw": uniform(0.3, 0.95) * size}
        row |= {f"{name}_mw": draw.choice([0, 0.1, 0.3]) * size for name in ("pfr_ramp", "pfr_ramp_down")}
        row |= {f"{name}_mw": draw.choice([0, uniform(0, 0.1) * size]) for name in ("fast", "brake")}
        if not is_machine:
            keys["inertia_lag_s"], row["inertia_mw"] = draw.choice([0, uniform(0.05, 0.3)]), uniform(5, 80)
        resources.append(keys)
        rows[keys["name"]] = row
    resources += [
        {"name": name, "p_min_mw": -200, "p_max_mw": 200, "governor": "idle"} for name in ("trip", "link")
    ]
    governors.append(governors[6] | {"name": "idle", "R": 0.05})
    rows |= {"trip": {"energy_mw": uniform(30, 140)}, "link": {"energy_mw": -uniform(30, 140)}}
    products = [
        {
            "name": name, "direction": direction, "delay_s": (delay := draw.choice([0, uniform(0, 1)])),
            "full_s": delay + draw.choice([0, uniform(0, 2)]),
            "trigger_hz": draw.choice([0, uniform(0, 0.4)]), "full_at_hz": uniform(0.05, 0.6),
        }
        for name, direction in (("fast", "up"), ("brake", "down"))
    ]  # fmt: skip
    stages = [
        {
            "below_hz": uniform(0.2, 0.9),
            "delay_s": draw.choice([0, 0.2]),
            "share_of_demand": uniform(0.01, 0.05),
        }
        for _ in range(draw.randrange(3))
    ]
    system = SYSTEM | {"demand_mw": 700, "zenith_limit_hz": 0.8, "qss_limit_hz": 0.5}
    system |= {"load_damping_pct_per_hz": draw.choice([0.5, 2]), "background_inertia_mws": uniform(0, 500)}
    dynamics = {
        "deadband_hz": draw.choice([0, 0.015, 0.036]),
        "governors": governors,
        "load_shedding": stages,
    }
    for keys in resources[:7]:
        keys |= {f"{name}_max_mw": draw.choice([0, 0.3]) * keys["p_max_mw"] for name in ("fast", "brake")}
    fleets = {"generators": resources[:5], "inverters": resources[5:]}
    return {"system": system, "products": products, **fleets, "dynamics": dynamics}, rows
