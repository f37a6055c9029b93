"""Seeded stores, bids that change and fleets for any case, which between them use every key of those."""

import numpy as np

from tests.random_rules import Draw, top_of


def with_stores(case, seed):
    """Batteries leak, fill from outside or are cyclic, and one or two generators become hydro plants."""
    draw = Draw(f"stores {seed}", case)
    for keys in case["inverters"]:
        if "soc_max_mwh" in keys:
            _vary_store(draw, keys, chance_of_inflow=0.25)
    single = [keys for keys in case["generators"] if "count" not in keys]
    for keys in draw.sample(single, draw.randint(1, 2)):
        with_hydro(draw, keys)
    return case


def with_hydro(draw, keys):
    """Make a generator a reservoir or a pumped plant, whose water is cheap and so runs short."""
    top = top_of(keys)
    energy = top * draw.hours * draw.between(0.8, 2.5)
    keys |= {"soc_max_mwh": energy, "soc_initial_mwh": energy * draw.between(0.4, 1)}
    keys |= draw.sometimes(0.4, soc_min_mwh=energy / 20)
    keys |= draw.sometimes(0.3, soc_final_min_mwh=energy * 0.3)
    keys |= draw.sometimes(0.6, round_trip_efficiency_pct=draw.between(70, 90))
    keys |= draw.sometimes(0.25, throughput_cost=draw.between(1, 6))
    if "energy_offer" in keys:
        keys["energy_offer"] = draw.series(0, 25)
    pumps = draw.random() < 0.5
    if pumps:
        keys["p_min_mw"] = draw.series(-top, -0.4 * top)
    elif not keys.get("committable"):
        # A plant that must run would have no dispatch once it is dry.
        keys.pop("p_min_mw", None)
    _vary_store(draw, keys, chance_of_inflow=0.3 if pumps else 0.9)


def _vary_store(draw, keys, chance_of_inflow):
    top = top_of(keys)
    keys |= draw.sometimes(chance_of_inflow, inflow_mw=draw.series(0.1 * top, 1.2 * top))
    if isinstance(keys.get("inflow_mw"), list) and draw.random() < 0.5:
        keys["inflow_mw"][draw.randrange(draw.intervals)] = 0
    keys |= draw.sometimes(0.5, self_discharge_pct_per_h=draw.between(0.5, 15))
    if draw.random() < 0.5:
        keys.pop("round_trip_efficiency_pct", None)
        for way in ("charge", "discharge"):
            keys[f"{way}_efficiency_pct"] = draw.choice([100, draw.between(70, 98), draw.between(70, 98)])
    if draw.random() < 0.3:
        del keys["soc_initial_mwh"]
        keys["soc_cyclic"] = True


def with_rebids(case, seed):
    """Two generators and sometimes a battery bid three blocks whose ends and offers change."""
    draw = Draw(f"rebids {seed}", case)
    batteries = [keys for keys in case["inverters"] if "soc_max_mwh" in keys and draw.random() < 0.5]
    for keys in (*draw.sample(case["generators"], 2), *batteries):
        keys.pop("energy_offer", None)
        top, least = top_of(keys), min(0, float(np.min(keys.get("p_min_mw", 0))))
        varying = draw.choice([("up_to_mw",), ("offer",), ("up_to_mw", "offer")])

        def ends(top=top, least=least):
            # Two ends that are equal leave a block empty.
            choices = [0, top, top / 2, top / 2, draw.uniform(least, top), draw.uniform(least, top)]
            return [*sorted(draw.sample(choices, 2)), top]

        def offers():
            return sorted(draw.between(-5, 95) for _ in range(3))

        columns = {
            key: np.transpose([drawn() for _ in range(draw.intervals)]).tolist()
            if key in varying
            else drawn()
            for key, drawn in (("up_to_mw", ends), ("offer", offers))
        }
        keys["energy_blocks"] = [{key: column[at] for key, column in columns.items()} for at in range(3)]
        keys |= draw.sometimes(0.3, offered_mw=draw.series(0.65 * top, 1.1 * top))
    return case


def with_fleets(case, seed):
    """Some entries stand for many units, and most of those that are generators may be partly online.

    One generator grows to three times its size, so that its unit can be the largest loss.
    """
    draw = Draw(f"fleets {seed}", case)
    generators = [keys for keys in case["generators"] if "trip_group" not in keys]
    chosen = draw.sample(generators, min(len(generators), draw.randint(2, 4)))
    chosen[0]["size_factor"] = 3
    for keys in chosen:
        keys["unit_mw"] = top_of(keys) * draw.between(0.3, 1.3)
        if not keys.get("committable") and (keys is chosen[0] or draw.random() < 0.6):
            _commit(draw, keys)
        keys |= draw.sometimes(0.1, credible_contingency=False)
    for keys in case["inverters"]:
        if "trip_group" not in keys:
            keys |= draw.sometimes(0.4, unit_mw=top_of(keys) * draw.between(0.2, 1.2))
    return case


def _commit(draw, keys):
    top = top_of(keys)
    keys |= {"committable": True, "no_load_cost": top * draw.between(2, 15)}
    keys |= {"startup_cost": top * draw.hours * draw.between(0, 20)}
    keys |= {key: draw.hours * draw.choice([0, 1.5, 3]) for key in ("min_up_h", "min_down_h")}
    keys |= draw.sometimes(0.2, initial_hours=draw.hours)
    if "initial_mw" not in keys:
        keys.setdefault("initial_online", draw.random() < 0.5)
