"""A case under `security: simulated` with one dispatch, whose one event has a closed form."""

import numpy as np

from tests.support import unit

# The machine that is left has an M of 100 MW·s/Hz, and a gain of 500 / (0.05 × 50) MW/Hz.
INERTIA = 100
GAIN = 200


def one_trip(loss=50, lag_s=2, sign=1, stages=(), **system):
    """Only `lost` can trip, or with a `sign` of -1 only load.

    Reserves have negative offers, so `left` holds all 100 MW of each.
    """
    services = ["pfr_ramp", "pfr_droop"]
    output = np.array(loss)
    if sign < 0:
        output = 0 * output
        services += ["pfr_ramp_down", "pfr_droop_down"]
        system = {"zenith_limit_hz": 0.8, "min_load_loss_mw": loss} | system
    left = unit("left", 500, 10, inertia_h_s=5, credible_contingency=False, governor="own")
    for service in services:
        left |= {f"{service}_max_mw": 100, f"{service}_offer": -1}
    limits = {"rocof_limit_hz_per_s": 1, "nadir_limit_hz": 0.8, "qss_limit_hz": 0.5}
    general = {"nominal_frequency_hz": 50, "pfr_time_s": 5, "interval_min": 30, "security": "simulated"}
    return {
        "system": {"demand_mw": (200 + output).tolist(), **general, **limits, **system},
        "generators": [left],
        "inverters": [unit("lost", output.tolist(), p_min_mw=output.tolist())],
        "dynamics": {
            "deadband_hz": 0,
            "governors": [{"name": "own", "model": "lag", "R": 0.05, "T": lag_s}],
            "load_shedding": list(stages),
        },
    }


def deepest(loss=50, lag_s=2):
    """Give the depth and its time, from M·x' = L − P and T·P' = K·x − P."""
    decay = 1 / (2 * lag_s)
    turn = np.sqrt(GAIN / (INERTIA * lag_s) - decay**2)
    t = np.linspace(0, 20, 200_001)
    swing = np.cos(turn * t) + (decay - GAIN / INERTIA) / turn * np.sin(turn * t)
    fall = loss / GAIN * (1 - np.exp(-decay * t) * swing)
    return float(fall.max()), float(t[fall.argmax()])
