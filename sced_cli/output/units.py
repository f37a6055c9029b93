"""The unit of a key or of a result column, as its name implies."""

# By the end of the name, the first that fits. ¤ stands for the case's currency.
_UNITS = {
    "total_cost": "¤", "startup_cost": "¤", "offer_cost": "¤", "opportunity_cost": "¤", "profit": "¤",
    "cost_per_h": "¤/h", "no_load_cost": "¤/h", "throughput_cost": "¤/MWh",
    "_price_per_mws": "¤/h per MW·s", "_mws": "MW·s", "_pct_per_hz": "%/Hz",
    "energy_price": "¤/MWh", "energy_offer": "¤/MWh", ".price": "¤/MWh", "congestion_price": "¤/MWh",
    "shadow_price": "¤/MWh", "bus_price_min": "¤/MWh", "bus_price_max": "¤/MWh",
    "_price": "¤/MW·h", "_offer": "¤/MW·h",
    "load_shed": "¤/MWh", "surplus": "¤/MWh", "uncovered_contingency": "¤/MWh", "line_overload": "¤/MWh",
    "_hz_per_s": "Hz/s", "_mws_per_hz": "MW·s/Hz", "_mw_per_min": "MW/min", "_mwh": "MWh", "_mw": "MW",
    "_payment": "¤", "_payments": "¤", "_charge": "¤", "_charges": "¤", "_imbalance": "¤", "_costs": "¤",
    "_rent": "¤", "_mva": "MVA", "_hz": "Hz", "_s": "s", "_min": "min", "_pct": "%", "_h": "h", "_hours": "h",
}  # fmt: skip


def unit_of(path: str, currency: str) -> str | None:
    plain = path.removesuffix("_low").removesuffix("_high")
    return next(
        (unit.replace("¤", currency) for ending, unit in _UNITS.items() if plain.endswith(ending)), None
    )
