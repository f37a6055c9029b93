"""The seeded cases of the other tests, with real governors."""

import random

import numpy as np

from tests.dynamics.systems import random_governor
from tests.random_areas import random_areas
from tests.random_cases import random_case, with_commitment
from tests.random_networks import with_network
from tests.random_rules import with_reserves, with_rise, with_rules
from tests.random_stores import with_fleets, with_stores

MODELS = ("TGOV1", "GAST", "IEEEG1", "IEESGO", "HYGOV", "lag")
KINDS = ("products", "rise", "horizon", "commitment", "operator", "network", "areas")
FIRST_TIGHT_SEED = 700
_DEVIATIONS = ("nadir_limit_hz", "zenith_limit_hz", "qss_limit_hz")


def drawn(seed):
    """Draw a case under `security: simulated`. The seeds go through `KINDS` in turn.

    From `FIRST_TIGHT_SEED` on, frequency may move only half as far, so that some cases cannot hold.
    """
    kind = KINDS[seed % len(KINDS)]
    if kind == "areas":
        # These layouts have two areas, with a link or a separation.
        case = random_areas(8 * seed + 2 * (seed % 2))
    else:
        intervals = 2 if kind in ("horizon", "commitment") else 1
        case = random_case(seed, intervals, units=8, products=2 if kind == "products" else seed % 3)
        case["system"]["demand_mw"] = (0.75 * np.array(case["system"]["demand_mw"])).tolist()
    if kind == "commitment":
        with_commitment(case | {"generators": case["generators"][:4]}, seed)
    if kind == "network":
        with_network(case, seed)
    if kind == "operator":
        with_rules(with_reserves(case, seed), seed)
    if kind == "rise":
        with_rise(case, seed)
    case["system"]["security"] = "simulated"
    # A tight RoCoF limit would leave the governors little to decide, and often no dispatch at all.
    for limits in (case["system"], *case.get("areas", [])):
        if "rocof_limit_hz_per_s" in limits:
            limits["rocof_limit_hz_per_s"] += 0.6
        if seed >= FIRST_TIGHT_SEED:
            limits |= {key: limits[key] / 2 for key in _DEVIATIONS if key in limits}
    case["penalties"].pop("uncovered_contingency", None)
    return with_governors(case, seed)


def drawn_with_hydro_and_fleets(seed):
    return with_fleets(with_stores(drawn(seed), seed), seed)


def with_governors(case, seed):
    """Every model, `as_sold` and no governor, with deadbands, lags, triggers and stages of shedding."""
    draw = random.Random(f"governors {seed}")
    system = case["system"]
    governors = [random_governor(draw, f"own_{model}", model) for model in MODELS]
    names = [*(one["name"] for one in governors), "as_sold", "none"]
    draw.shuffle(names)
    for at, keys in enumerate(case["generators"]):
        keys["governor"] = names[at % len(names)]
    for keys in case["inverters"]:
        keys["governor"] = draw.choice(["inverter", "inverter", "own_lag", "as_sold"])
        if draw.random() < 0.3:
            keys["inertia_lag_s"] = draw.uniform(0.05, 0.3)
    for keys in (*case["generators"], *case["inverters"]):
        if draw.random() < 0.3:
            keys["deadband_hz"] = draw.uniform(0, 0.1)
    for product in case.get("products", []):
        if draw.random() < 0.5:
            product |= {"trigger_hz": draw.uniform(0.05, 0.3), "full_at_hz": draw.uniform(0.05, 0.4)}

    case["dynamics"] = {"governors": governors, "deadband_hz": draw.choice([0, 0.015, 0.036])}
    if draw.random() < 0.35:
        below = system["nadir_limit_hz"] * draw.uniform(0.8, 1.2)
        case["dynamics"]["load_shedding"] = [{"below_hz": below, "delay_s": 0.2, "share_of_demand": 0.05}]
    return case
