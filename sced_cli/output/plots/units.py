"""The unit of a case's key, as its name implies."""

# By the end of the name, the first that fits. ¤ stands for the case's currency.
_UNITS = {
    "startup_cost": "¤", "no_load_cost": "¤/h", "throughput_cost": "¤/MWh", "energy_offer": "¤/MWh",
    "load_shed": "¤/MWh", "surplus": "¤/MWh", "uncovered_contingency": "¤/MWh", "line_overload": "¤/MWh",
    "_offer": "¤/MW·h", "_mws": "MW·s", "_pct_per_hz": "%/Hz", "_hz_per_s": "Hz/s", "_mws_per_hz": "MW·s/Hz",
    "_mw_per_min": "MW/min", "_mwh": "MWh", "_mw": "MW", "_mva": "MVA", "_hz": "Hz", "_s": "s", "_min": "min",
    "_pct": "%", "_h": "h", "_hours": "h",
}  # fmt: skip


def unit_of(key: str) -> str:
    return next((unit for ending, unit in _UNITS.items() if key.endswith(ending)), "")
